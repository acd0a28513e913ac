//! The distribution of one factor, as a map from the unit interval.

use statrs::distribution::{Beta, ContinuousCDF, Gamma, Normal, Triangular};

#[derive(Clone, Debug)]
pub enum Marginal {
    Uniform(f64, f64),
    LogUniform(f64, f64),
    Normal(Normal),
    Lognormal(Normal),
    Triangular(Triangular),
    /// With a scale of 1, and the scale.
    Gamma(Gamma, f64),
    Beta(Beta),
    Weibull {
        shape: f64,
        scale: f64,
    },
}

/// The distributions that [`Marginal::named`] knows, with their parameters.
pub const KNOWN: &str = "uniform(a, b), normal(mean, sd), lognormal(mu, sigma), \
    triangular(min, mode, max), exponential(mean), gamma(shape, scale), beta(a, b), weibull(shape, scale)";

pub fn is_known(name: &str) -> bool {
    KNOWN.split("), ").any(|it| it.split_once('(').is_some_and(|it| it.0 == name))
}

impl Marginal {
    /// It is `None` for an unknown name, and for parameters that leave no spread.
    pub fn named(name: &str, parameters: &[f64]) -> Option<Self> {
        Some(match (name, parameters) {
            ("uniform", &[a, b]) if a < b => Self::Uniform(a, b),
            ("normal", &[mean, sd]) => Self::Normal(Normal::new(mean, sd).ok()?),
            ("lognormal", &[mu, sigma]) => Self::Lognormal(Normal::new(mu, sigma).ok()?),
            ("triangular", &[min, mode, max]) => {
                Self::Triangular(Triangular::new(min, max, mode).ok()?)
            }
            ("exponential", &[mean]) if mean > 0.0 => Self::Weibull { shape: 1.0, scale: mean },
            ("gamma", &[shape, scale]) if scale > 0.0 => {
                Self::Gamma(Gamma::new(shape, 1.0).ok()?, scale)
            }
            ("beta", &[a, b]) => Self::Beta(Beta::new(a, b).ok()?),
            ("weibull", &[shape, scale]) if shape > 0.0 && scale > 0.0 => {
                Self::Weibull { shape, scale }
            }
            _ => return None,
        })
    }

    /// The value below which this share of the distribution lies.
    pub fn quantile(&self, share: f64) -> f64 {
        match self {
            Self::Uniform(a, b) => a + share * (b - a),
            Self::LogUniform(a, b) => a * (b / a).powf(share),
            Self::Normal(normal) => normal.inverse_cdf(share),
            Self::Lognormal(normal) => normal.inverse_cdf(share).exp(),
            Self::Triangular(triangular) => triangular.inverse_cdf(share),
            Self::Gamma(gamma, scale) => scale * invert(|x| gamma.cdf(x), share, f64::MAX),
            Self::Beta(beta) => invert(|x| beta.cdf(x), share, 1.0),
            Self::Weibull { shape, scale } => scale * (-(-share).ln_1p()).powf(1.0 / shape),
        }
    }
}

/// Bisects the positive numbers up to `most` by their bits, which is exact at any magnitude.
fn invert(cdf: impl Fn(f64) -> f64, share: f64, most: f64) -> f64 {
    let (mut low, mut high) = (0, most.to_bits());
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if cdf(f64::from_bits(middle)) < share { low = middle } else { high = middle }
    }
    f64::from_bits(high)
}
