//! Statistics of arrays. A statistic of too few values is empty.

use hdps_tape::{Binary, Opaque, Unary};

use super::{Body, Function, flatten, formula, function};
use crate::{Outcome, Tracer, Value};

pub static ALL: &[Function] = &[
    function("var", "values...", Body::Values(|tracer, it| variance(tracer, it, 1))),
    function("var.p", "values...", Body::Values(|tracer, it| variance(tracer, it, 0))),
    function("stdev", "values...", Body::Values(|tracer, it| deviation(tracer, it, 1))),
    function("stdev.p", "values...", Body::Values(|tracer, it| deviation(tracer, it, 0))),
    formula("var.s", "values...", "var(values)"),
    formula("varp", "values...", "var.p(values)"),
    formula("stdev.s", "values...", "stdev(values)"),
    formula("stdevp", "values...", "stdev.p(values)"),
    formula("devsq", "values...", "sum((flatten(values) - mean(values))^2)"),
    formula("avedev", "values...", "mean(abs(flatten(values) - mean(values)))"),
    formula("geomean", "values...", "exp(mean(ln(values)))"),
    formula("harmean", "values...", "1 / mean(1 / values)"),
    formula("covariance.p", "x, y", "mean((x - mean(x)) * (y - mean(y)))"),
    formula("covariance.s", "x, y", "covariance.p(x, y) * count(x) / (count(x) - 1)"),
    formula("covar", "x, y", "covariance.p(x, y)"),
    formula("correl", "x, y", "covariance.p(x, y) / (stdev.p(x) * stdev.p(y))"),
    formula("pearson", "x, y", "correl(x, y)"),
    formula("rsq", "y, x", "correl(x, y)^2"),
    formula("slope", "y, x", "covariance.p(x, y) / var.p(x)"),
    formula("intercept", "y, x", "mean(y) - slope(y, x) * mean(x)"),
    formula("forecast", "at, y, x", "intercept(y, x) + slope(y, x) * at"),
    formula("standardize", "x, centre, sd", "(x - centre) / sd"),
    formula("rank", "x, values, rising=0", "1 + sum(if(rising, values lt x, values gt x))"),
    function(
        "percentile",
        "values, share",
        Body::Values(|tracer, it| ordered(tracer, it, PERCENTILE)),
    ),
    function("small", "values, k", Body::Values(|tracer, it| ordered(tracer, it, SMALL))),
    formula("large", "values, k", "-small(-values, k)"),
    formula("percentile.inc", "values, share", "percentile(values, share)"),
    formula(
        "percentile.exc",
        "values, share",
        "percentile(values, (share * (count(values) + 1) - 1) / (count(values) - 1))",
    ),
    formula("quartile", "values, quarter", "percentile(values, trunc(quarter) / 4)"),
    formula("quartile.inc", "values, quarter", "quartile(values, quarter)"),
    formula("median", "values...", "percentile(values, 0.5)"),
    function("mode", "values...", Body::Flattened(mode)),
];

fn variance(tracer: &mut Tracer, values: &[Value], lost_degrees: usize) -> Outcome<Value> {
    let values = flatten(values);
    if values.len() <= lost_degrees {
        return Ok(Value::Empty);
    }
    let sum = values.iter().try_fold(0.0.into(), |sum, it| tracer.binary(Binary::Add, &sum, it))?;
    let mean = tracer.binary(Binary::Divide, &sum, &(values.len() as f64).into())?;
    let squares = values.iter().try_fold(0.0.into(), |sum, value| {
        let gap = tracer.binary(Binary::Subtract, value, &mean)?;
        let square = tracer.binary(Binary::Multiply, &gap, &gap)?;
        tracer.binary(Binary::Add, &sum, &square)
    })?;
    tracer.binary(Binary::Divide, &squares, &((values.len() - lost_degrees) as f64).into())
}

fn deviation(tracer: &mut Tracer, values: &[Value], lost_degrees: usize) -> Outcome<Value> {
    match variance(tracer, values, lost_degrees)? {
        Value::Empty => Ok(Value::Empty),
        variance => tracer.unary(Unary::Sqrt, &variance),
    }
}

/// Applies a function whose first operand is a share or rank, and whose others are the values.
fn ordered(tracer: &mut Tracer, arguments: &[Value], function: Opaque) -> Outcome<Value> {
    let values = arguments[0].leaves();
    if values.is_empty() {
        return Ok(Value::Empty);
    }
    arguments[1].map_leaves(&mut |place| {
        tracer.opaque(function, &[std::slice::from_ref(place), &values].concat())
    })
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_unstable_by(f64::total_cmp);
    values
}

const PERCENTILE: Opaque = Opaque {
    name: "percentile (share, values)",
    apply: |operands| {
        if !(0.0..=1.0).contains(&operands[0]) {
            return f64::NAN;
        }
        let values = sorted(&operands[1..]);
        let place = operands[0] * (values.len() - 1) as f64;
        let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
        below + place.fract() * (above - below)
    },
};

const SMALL: Opaque = Opaque {
    name: "small or large (k, values)",
    apply: |operands| {
        let at = (operands[0].ceil() as usize).wrapping_sub(1);
        sorted(&operands[1..]).get(at).copied().unwrap_or(f64::NAN)
    },
};

/// The first of the values that occur most often, if any occurs twice.
fn mode(values: &[f64]) -> f64 {
    let all = sorted(values);
    let occurrences = |&value: &f64| {
        all.partition_point(|&it| it <= value) - all.partition_point(|&it| it < value)
    };
    values
        .iter()
        .copied()
        .rev()
        .max_by_key(occurrences)
        .filter(|it| occurrences(it) > 1)
        .unwrap_or(f64::NAN)
}
