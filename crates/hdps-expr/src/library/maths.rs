//! Mathematical functions.

use hdps_tape::{Binary, Unary};

use super::{Body, Function, formula, function};

const fn unary(name: &'static str, op: Unary) -> Function {
    function(name, "x", Body::Unary(op))
}

// The factors 1.0000000000000004 and 0.9999999999999996 undo the error of storing a decimal in
// binary, so that round(1.005, 2) is 1.01 and floor(0.3, 0.1) is 0.3, as in a spreadsheet.
pub static ALL: &[Function] = &[
    unary("abs", Unary::Abs),
    unary("sign", Unary::Sign),
    unary("int", Unary::Floor),
    unary("sqrt", Unary::Sqrt),
    unary("exp", Unary::Exp),
    unary("ln", Unary::Ln),
    unary("log10", Unary::Log10),
    unary("sin", Unary::Sin),
    unary("cos", Unary::Cos),
    unary("tan", Unary::Tan),
    unary("asin", Unary::Asin),
    unary("acos", Unary::Acos),
    unary("atan", Unary::Atan),
    unary("sinh", Unary::Sinh),
    unary("cosh", Unary::Cosh),
    unary("tanh", Unary::Tanh),
    unary("erfc", Unary::Erfc),
    unary("nearest", Unary::Round),
    function("power", "x, exponent", Body::Binary(Binary::Power)),
    function("mod", "x, divisor", Body::Binary(Binary::Modulo)),
    function(
        "atan2",
        "x, y",
        Body::Values(|tracer, it| tracer.binary(Binary::Atan2, &it[1], &it[0])),
    ),
    formula("pi", "", "3.141592653589793"),
    formula("log", "x, base=10", "if(base = 10, log10(x), log10(x) / log10(base))"),
    formula("asinh", "x", "sign(x) * ln(abs(x) + sqrt(x^2 + 1))"),
    formula("acosh", "x", "ln(x + sqrt(x^2 - 1))"),
    formula("atanh", "x", "ln((1 + x) / (1 - x)) / 2"),
    formula("cot", "x", "1 / tan(x)"),
    formula("erf", "x", "1 - erfc(x)"),
    formula("degrees", "x", "x * 180 / pi()"),
    formula("radians", "x", "x * pi() / 180"),
    formula(
        "round",
        "x, digits=0",
        "if(digits = 0, nearest(x), if(digits > 0, nearest(x * 10^trunc(digits) * 1.0000000000000004) \
         / 10^trunc(digits), nearest(x / 10^trunc(-digits)) * 10^trunc(-digits)))",
    ),
    formula(
        "trunc",
        "x, digits=0",
        "sign(x) * if(digits = 0, int(abs(x)), if(digits > 0, \
         int(abs(x) * 10^digits * 1.0000000000000004) / 10^digits, int(abs(x) / 10^-digits) * 10^-digits))",
    ),
    formula("rounddown", "x, digits=0", "trunc(x, digits)"),
    formula(
        "roundup",
        "x, digits=0",
        "-sign(x) * if(digits >= 0, int(-abs(x) * 10^digits * 0.9999999999999996) / 10^digits, \
         int(-abs(x) / 10^-digits) * 10^-digits)",
    ),
    formula(
        "floor",
        "x, step=1",
        "if(step = 1, int(x), step * int(x / step + abs(x / step) * 4e-16))",
    ),
    formula("ceiling", "x, step=1", "if(step = 0, 0, -floor(-x, step))"),
    formula(
        "floor.math",
        "x, step=1, inward=0",
        "if(step = 0, 0, if(x lt 0 and inward, ceiling(x, abs(step)), floor(x, abs(step))))",
    ),
    formula(
        "ceiling.math",
        "x, step=1, outward=0",
        "if(step = 0, 0, if(x lt 0 and outward, floor(x, abs(step)), ceiling(x, abs(step))))",
    ),
    formula("iseven", "x", "trunc(x) mod 2 = 0"),
    formula("isodd", "x", "trunc(x) mod 2 = 1"),
    formula("mround", "x, step", "if(step = 0, 0, step * nearest(x / step * 1.0000000000000004))"),
    function("significant", "x, digits=15", Body::Numeric(|it| significant(it[0], it[1]))),
    formula("quotient", "x, divisor", "trunc(x / divisor)"),
    formula("even", "x", "sign(x) * ceiling(abs(x), 2)"),
    formula("odd", "x", "if(x lt 0, -1, 1) * (ceiling(abs(x) + 1, 2) - 1)"),
    formula("xor", "tests...", "sum(t != 0 for t in flatten(tests)) mod 2"),
    formula("sumsq", "values...", "sum(flatten(values)^2)"),
    function(
        "gammaln",
        "x",
        Body::Numeric(|it| if it[0] > 0.0 { libm::lgamma(it[0]) } else { f64::NAN }),
    ),
    function("fact", "n", Body::Numeric(|it| permutations(it[0], it[0]))),
    function("permut", "n, k", Body::Numeric(|it| permutations(it[0], it[1]))),
    function("combin", "n, k", Body::Numeric(|it| combinations(it[0].trunc(), it[1].trunc()))),
    function(
        "gcd",
        "numbers...",
        Body::Flattened(|it| it.iter().fold(0.0, |a, b| gcd(a, b.trunc()))),
    ),
    function(
        "lcm",
        "numbers...",
        Body::Flattened(|it| it.iter().fold(1.0, |a, b| lcm(a, b.trunc()))),
    ),
];

fn significant(x: f64, digits: f64) -> f64 {
    let Some(decimals) = (digits.min(17.0) as usize).checked_sub(1) else { return f64::NAN };
    format!("{x:.decimals$e}").parse().unwrap_or(x)
}

fn permutations(n: f64, k: f64) -> f64 {
    if !(0.0..=n).contains(&k) || k >= 171.0 {
        return f64::NAN;
    }
    (0..k as u32).map(|taken| n.trunc() - f64::from(taken)).product()
}

fn combinations(n: f64, k: f64) -> f64 {
    let fewer = k.min(n - k);
    if !(0.0..=1030.0).contains(&fewer) {
        return f64::NAN;
    }
    let more =
        |ways: f64, taken: u32| (ways * (n - f64::from(taken)) / f64::from(taken + 1)).round();
    (0..fewer as u32).fold(1.0, more)
}

fn gcd(a: f64, b: f64) -> f64 {
    match b {
        _ if !(a >= 0.0 && b >= 0.0) => f64::NAN,
        0.0 => a,
        _ => gcd(b, a % b),
    }
}

fn lcm(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a / gcd(a, b) * b }
}
