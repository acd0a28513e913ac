//! Densities, cumulative probabilities and their inverses.

use statrs::distribution::{
    Beta, Binomial, ChiSquared, Continuous, ContinuousCDF, Discrete, DiscreteCDF, Gamma, Normal,
    Poisson, StudentsT,
};

use super::{Body, Function, formula, function};

const fn numeric(name: &'static str, takes: &'static str, apply: fn(&[f64]) -> f64) -> Function {
    function(name, takes, Body::Numeric(apply))
}

// `exp(ln(sd))` makes a parameter that is not positive an error.
pub static ALL: &[Function] = &[
    formula(
        "norm.s.dist",
        "z, cumulative=1",
        "if(cumulative, erfc(-z / sqrt(2)) / 2, exp(-z^2 / 2) / sqrt(2 * pi()))",
    ),
    formula(
        "norm.dist",
        "x, centre, sd, cumulative",
        "norm.s.dist((x - centre) / exp(ln(sd)), cumulative) / if(cumulative, 1, sd)",
    ),
    numeric("norm.s.inv", "p", |it| inverse(Normal::new(0.0, 1.0), it[0])),
    formula("norm.inv", "p, centre, sd", "centre + exp(ln(sd)) * norm.s.inv(p)"),
    formula("normsdist", "z", "norm.s.dist(z)"),
    formula("normsinv", "p", "norm.s.inv(p)"),
    formula("normdist", "x, centre, sd, cumulative", "norm.dist(x, centre, sd, cumulative)"),
    formula("norminv", "p, centre, sd", "norm.inv(p, centre, sd)"),
    formula(
        "lognorm.dist",
        "x, mu, sigma, cumulative",
        "norm.dist(ln(x), mu, sigma, cumulative) / if(cumulative, 1, x)",
    ),
    formula("lognorm.inv", "p, mu, sigma", "exp(norm.inv(p, mu, sigma))"),
    formula("expon.dist", "x, rate, cumulative", "weibull.dist(x, 1, 1 / rate, cumulative)"),
    formula(
        "weibull.dist",
        "x, shape, scale, cumulative",
        "if(x lt 0, 0, if(cumulative, 1 - exp(-(x / exp(ln(scale)))^exp(ln(shape))), \
         exp(ln(shape)) / exp(ln(scale)) * (x / scale)^(shape - 1) * exp(-(x / scale)^shape)))",
    ),
    numeric("poisson.dist", "k, mean, cumulative", |it| {
        discrete(Poisson::new(it[1]), it[0], it[2])
    }),
    numeric("binom.dist", "k, trials, p, cumulative", |it| {
        let trials = Binomial::new(it[2], it[1] as u64);
        if it[0] > it[1] { f64::NAN } else { discrete(trials, it[0], it[3]) }
    }),
    numeric("gamma.dist", "x, shape, scale, cumulative", |it| {
        continuous(Gamma::new(it[1], 1.0 / it[2]), it[0], it[3])
    }),
    numeric("gamma.inv", "p, shape, scale", |it| inverse(Gamma::new(it[1], 1.0 / it[2]), it[0])),
    numeric("beta.dist", "x, a, b, cumulative", |it| {
        continuous(Beta::new(it[1], it[2]), it[0], it[3])
    }),
    numeric("beta.inv", "p, a, b", |it| inverse(Beta::new(it[1], it[2]), it[0])),
    numeric("t.dist", "x, degrees, cumulative", |it| {
        continuous(StudentsT::new(0.0, 1.0, it[1].trunc()), it[0], it[2])
    }),
    numeric("t.inv", "p, degrees", |it| inverse(StudentsT::new(0.0, 1.0, it[1].trunc()), it[0])),
    formula("t.inv.2t", "p, degrees", "t.inv(1 - p / 2, degrees)"),
    numeric("chisq.dist", "x, degrees, cumulative", |it| {
        continuous(ChiSquared::new(it[1].trunc()), it[0], it[2])
    }),
    numeric("chisq.inv", "p, degrees", |it| inverse(ChiSquared::new(it[1].trunc()), it[0])),
    formula("confidence.norm", "alpha, sd, size", "norm.s.inv(1 - alpha / 2) * sd / sqrt(size)"),
];

fn continuous<D: Continuous<f64, f64> + ContinuousCDF<f64, f64>, E>(
    of: Result<D, E>,
    x: f64,
    cumulative: f64,
) -> f64 {
    match of {
        Ok(of) if x.is_finite() => {
            if cumulative != 0.0 {
                of.cdf(x)
            } else {
                of.pdf(x)
            }
        }
        _ => f64::NAN,
    }
}

fn discrete<D: Discrete<u64, f64> + DiscreteCDF<u64, f64>, E>(
    of: Result<D, E>,
    k: f64,
    cumulative: f64,
) -> f64 {
    match of {
        Ok(of) if (0.0..1e15).contains(&k) => {
            if cumulative != 0.0 {
                of.cdf(k as u64)
            } else {
                of.pmf(k as u64)
            }
        }
        _ => f64::NAN,
    }
}

fn inverse<D: ContinuousCDF<f64, f64>, E>(of: Result<D, E>, p: f64) -> f64 {
    match of {
        Ok(of) if p > 0.0 && p < 1.0 => of.inverse_cdf(p),
        _ => f64::NAN,
    }
}
