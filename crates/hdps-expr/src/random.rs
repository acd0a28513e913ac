//! Seeded streams, and the distributions drawn from them.

use std::convert::Infallible;

use rand::{RngExt, TryRng};
use rand_distr::{Beta, Exp1, Gamma, Poisson, StandardNormal, Triangular, Weibull};

use crate::{Fault, Outcome, format_number};

/// SplitMix64: one word of state, so that every agent can own a stream and a state file can hold it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stream(pub u64);

impl Stream {
    #[inline]
    pub fn next_word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let word = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        word ^ (word >> 31)
    }

    /// An unrelated stream that depends only on this one and on `key`.
    pub fn branch(mut self, key: u64) -> Self {
        Self(Self(self.next_word() ^ Self(!key).next_word()).next_word())
    }

    pub fn branch_by_name(self, name: &str) -> Self {
        let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        name.as_bytes().chunks(8).map(word).fold(self.branch(name.len() as u64), Self::branch)
    }

    /// A whole number from 0 up to, but not including, `count`.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.next_word()) * count as u128) >> 64) as usize
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.next_word() >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.next_word())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.next_word() as u8);
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distribution {
    Uniform,
    Normal,
    Exponential,
    Lognormal,
    Triangular,
    Poisson,
    Gamma,
    Beta,
    Weibull,
    Bernoulli,
}

/// Each distribution with its name, its parameters and what they must satisfy.
pub const DISTRIBUTIONS: [(Distribution, &str, &str, &str); 10] = [
    (Distribution::Uniform, "uniform", "a, b", "a must not exceed b"),
    (Distribution::Normal, "normal", "mean, sd", "sd must not be negative"),
    (Distribution::Exponential, "exponential", "mean", "the mean must not be negative"),
    (Distribution::Lognormal, "lognormal", "mu, sigma", "sigma must not be negative"),
    (Distribution::Triangular, "triangular", "min, mode, max", "they must be in rising order"),
    (Distribution::Poisson, "poisson", "mean", "the mean must not be negative"),
    (Distribution::Gamma, "gamma", "shape, scale", "both must be above 0"),
    (Distribution::Beta, "beta", "a, b", "both must be above 0"),
    (Distribution::Weibull, "weibull", "shape, scale", "both must be above 0"),
    (Distribution::Bernoulli, "bernoulli", "p", "p must be from 0 to 1"),
];

impl Distribution {
    #[inline]
    pub fn draw(self, parameters: &[f64], stream: &mut Stream) -> Outcome<f64> {
        self.sample(parameters, stream)
            .filter(|it| it.is_finite())
            .ok_or_else(|| self.refusal(parameters))
    }

    /// `None` if the parameters are not fit.
    #[inline(always)]
    pub fn sample(self, parameters: &[f64], stream: &mut Stream) -> Option<f64> {
        Some(match (self, parameters) {
            (Self::Uniform, &[a, b]) if a <= b => a + (b - a) * stream.random::<f64>(),
            (Self::Normal, &[mean, sd]) if sd >= 0.0 => {
                mean + sd * stream.sample::<f64, _>(StandardNormal)
            }
            (Self::Exponential, &[mean]) if mean >= 0.0 => {
                mean * rand_distr::Distribution::<f64>::sample(&Exp1, stream)
            }
            (Self::Lognormal, &[mean, sd]) if sd >= 0.0 => {
                (mean + sd * stream.sample::<f64, _>(StandardNormal)).exp()
            }
            (Self::Bernoulli, &[p]) if (0.0..=1.0).contains(&p) => {
                f64::from(stream.random::<f64>() < p)
            }
            _ => return self.sample_rarer(parameters, stream),
        })
    }

    #[inline(never)]
    fn sample_rarer(self, parameters: &[f64], stream: &mut Stream) -> Option<f64> {
        Some(match (self, parameters) {
            (Self::Triangular, &[min, mode, max]) => {
                stream.sample(Triangular::new(min, max, mode).ok()?)
            }
            (Self::Poisson, &[0.0]) => 0.0,
            (Self::Poisson, &[mean]) => stream.sample(Poisson::new(mean).ok()?),
            (Self::Gamma, &[shape, scale]) => stream.sample(Gamma::new(shape, scale).ok()?),
            (Self::Beta, &[a, b]) if (a + b).is_finite() => stream.sample(Beta::new(a, b).ok()?),
            (Self::Weibull, &[shape, scale]) => stream.sample(Weibull::new(scale, shape).ok()?),
            _ => return None,
        })
    }

    #[cold]
    fn refusal(self, parameters: &[f64]) -> Box<Fault> {
        let (_, name, takes, rule) = DISTRIBUTIONS[self as usize];
        let given: Vec<_> = parameters.iter().map(|&it| format_number(it)).collect();
        Fault::new(format!("{name}({}) cannot be drawn", given.join(", ")))
            .hint(format!("in {name}({takes}), {rule}"))
    }
}
