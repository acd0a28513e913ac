//! Financial functions. Money paid out is negative, and `due` is 1 for payments in advance.

use super::{Body, Function, formula, function};

pub static ALL: &[Function] = &[
    formula("npv", "rate, flows...", "sum(flatten(flows) / (1 + rate)^range(1, count(flows)))"),
    formula(
        "xnpv",
        "rate, flows, days",
        "sum(flows / (1 + rate)^((days - flatten(days)[1]) / 365))",
    ),
    formula(
        "fv",
        "rate, periods, payment, present=0, due=0",
        "-present * (1 + rate)^periods - payment * if(rate = 0, periods, \
         (1 + rate * (due != 0)) * ((1 + rate)^periods - 1) / rate)",
    ),
    formula(
        "pv",
        "rate, periods, payment, future=0, due=0",
        "(fv(rate, periods, payment, 0, due) - future) / (1 + rate)^periods",
    ),
    formula(
        "pmt",
        "rate, periods, present, future=0, due=0",
        "(future + present * (1 + rate)^periods) / fv(rate, periods, 1, 0, due)",
    ),
    formula(
        "nper",
        "rate, payment, present, future=0, due=0",
        "if(rate = 0, -(present + future) / payment, ln((payment * (1 + rate * (due != 0)) - future * rate) \
         / (payment * (1 + rate * (due != 0)) + present * rate)) / ln(1 + rate))",
    ),
    formula(
        "ipmt",
        "rate, period, periods, present, future=0, due=0",
        "if(period lt 1 or period gt periods, 0 / 0, if(due and period = 1, 0, rate / (1 + rate * (due != 0)) \
         * fv(rate, period - 1, pmt(rate, periods, present, future, due), present, due)))",
    ),
    formula(
        "ppmt",
        "rate, period, periods, present, future=0, due=0",
        "pmt(rate, periods, present, future, due) - ipmt(rate, period, periods, present, future, due)",
    ),
    formula(
        "cumipmt",
        "rate, periods, present, first, last, due",
        "sum(ipmt(rate, k, periods, present, 0, due) for k in range(first, last))",
    ),
    formula(
        "cumprinc",
        "rate, periods, present, first, last, due",
        "sum(ppmt(rate, k, periods, present, 0, due) for k in range(first, last))",
    ),
    formula(
        "mirr",
        "flows, finance, reinvest",
        "(-npv(reinvest, flows * (flows > 0)) * (1 + reinvest)^count(flows) \
         / (npv(finance, flows * (flows lt 0)) * (1 + finance)))^(1 / (count(flows) - 1)) - 1",
    ),
    formula("effect", "rate, periods", "(1 + rate / int(periods))^int(periods) - 1"),
    formula("nominal", "rate, periods", "int(periods) * ((1 + rate)^(1 / int(periods)) - 1)"),
    formula("rri", "periods, present, future", "(future / present)^(1 / periods) - 1"),
    formula("sln", "cost, salvage, life", "(cost - salvage) / life"),
    formula(
        "syd",
        "cost, salvage, life, period",
        "(cost - salvage) * (life - period + 1) * 2 / (life * (life + 1))",
    ),
    formula(
        "ddb",
        "cost, salvage, life, period, factor=2",
        "max(salvage, cost * max(0, 1 - factor / life)^(period - 1)) - max(salvage, cost * max(0, 1 - factor / life)^period)",
    ),
    function("db", "cost, salvage, life, period, months=12", Body::Numeric(fixed_declining)),
    function("irr", "flows, guess=0.1", Body::Flattened(internal_rate)),
    function("xirr", "flows, days, guess=0.1", Body::Flattened(dated_internal_rate)),
    function(
        "rate",
        "periods, payment, present, future=0, due=0, guess=0.1",
        Body::Numeric(annuity_rate),
    ),
];

/// `months` is how much of the first year the asset was held.
fn fixed_declining(operands: &[f64]) -> f64 {
    let &[cost, salvage, life, period, months] = operands else { return f64::NAN };
    let rate = ((1.0 - (salvage / cost).powf(1.0 / life)) * 1000.0).round() / 1000.0;
    let (period, share) = (period.trunc(), months.trunc() / 12.0);
    let whole_year = cost * (1.0 - rate * share) * (1.0 - rate).powf(period - 2.0) * rate;
    match period {
        _ if !(1.0..=life + 1.0).contains(&period) || !(1.0..13.0).contains(&months) => f64::NAN,
        1.0 => cost * rate * share,
        _ if period > life => whole_year * (1.0 - share),
        _ => whole_year,
    }
}

fn internal_rate(operands: &[f64]) -> f64 {
    let Some((&guess, flows)) = operands.split_last() else { return f64::NAN };
    solve_rate(guess, |rate| {
        flows.iter().rev().fold(0.0, |later, flow| flow + later / (1.0 + rate))
    })
}

fn dated_internal_rate(operands: &[f64]) -> f64 {
    let Some((&guess, both)) = operands.split_last().filter(|it| it.1.len() % 2 == 0) else {
        return f64::NAN;
    };
    let (flows, days) = both.split_at(both.len() / 2);
    let worth =
        |rate: f64, (flow, day): (&f64, &f64)| flow / (1.0 + rate).powf((day - days[0]) / 365.0);
    solve_rate(guess, |rate| flows.iter().zip(days).map(|it| worth(rate, it)).sum())
}

fn annuity_rate(operands: &[f64]) -> f64 {
    let &[periods, payment, present, future, due, guess] = operands else { return f64::NAN };
    solve_rate(guess, |rate| {
        let growth = (periods * rate.ln_1p()).exp_m1();
        let annuity = if rate == 0.0 { periods } else { growth / rate };
        present * (1.0 + growth) + payment * (1.0 + rate * f64::from(due != 0.0)) * annuity + future
    })
}

/// The rate nearest to `guess` at which `worth` is 0: widens a bracket, then halves it.
fn solve_rate(guess: f64, worth: impl Fn(f64) -> f64) -> f64 {
    let at_guess = worth(guess);
    let crosses = |rate: f64| worth(rate) * at_guess.signum() < 0.0;
    let reach = (0..120).map(|widening| 0.001 * 1.08f64.powi(widening));
    let mut tries = reach.flat_map(|it| [it, -it]).map(|it| (1.0 + guess) * it.exp() - 1.0);
    let Some(mut far) = tries.find(|&rate| crosses(rate)) else { return f64::NAN };
    let mut near = guess;
    for _ in 0..100 {
        let middle = near.midpoint(far);
        *(if crosses(middle) { &mut far } else { &mut near }) = middle;
    }
    if near.abs() < 1e-15 { 0.0 } else { near }
}
