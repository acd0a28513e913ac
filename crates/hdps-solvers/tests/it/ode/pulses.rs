//! A pulse of the rates that is much narrower than a step is not stepped over.

use std::f64::consts::PI;

use hdps_solvers::ode::Method;
use hdps_tape::{Binary, InitialValueProblem, Unary};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::model::{ADAPTIVE, Run, assert_near, problem};
use super::repeatability::assert_resumes;
use crate::term::Term;

/// The first state goes up by 1 in each unit of time, and the second gathers a function of it.
fn gathering(pulse: impl Fn(Term) -> Term) -> InitialValueProblem {
    problem(&[0.0, 0.0], |y, _| vec![1.0.into(), pulse(y[0])])
}

fn between(x: Term, low: f64, high: f64) -> Term {
    x.with(Binary::Greater, low) * x.with(Binary::Less, high)
}

/// Each way to write a pulse of area `width` around `at`.
fn pulse(way: usize, x: Term, at: f64, width: f64) -> Term {
    let (distance, half) = (x - at, width / 2.0);
    match way {
        0 => between(x, at - half, at + half),
        1 => distance.then(Unary::Abs).with(Binary::Less, half),
        2 => (1.0 - distance.then(Unary::Abs) / width).with(Binary::Max, 0.0),
        3 => (distance / width).then(Unary::Floor).with(Binary::Equal, 0.0),
        4 => x.look_up(&[at - width, at, at + width], &[0.0, 1.0, 0.0]),
        5 => (-PI * (distance / width).pow(2.0)).then(Unary::Exp),
        6 => {
            let ramp = |from: Term| (4.0 * from / width).then(Unary::Tanh) / 2.0;
            ramp(distance + half) - ramp(distance - half)
        }
        _ => (distance * distance).with(Binary::Less, half * half),
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_pulse_counts_in_full(
        method in prop::sample::select(&ADAPTIVE[..]),
        way in 0..8_usize,
        at in 5.0..500.0,
        power in -2.5..0.0,
    ) {
        let width = 10_f64.powf(power);
        let found = Run::new(method, &gathering(|x| pulse(way, x, at, width))).at(2.0 * at)[1];
        assert_near(method, found, width, 1e-4);
    }
}

#[test]
fn a_band_is_met_in_a_stiff_system() {
    let stiff = problem(&[0.0, 0.0, 0.0], |y, _| {
        vec![1.0.into(), 1e6 * (y[0] - y[1]), between(y[1], 300.0, 300.01)]
    });
    for method in [Method::Auto, Method::Bdf] {
        let mut run = Run::new(method, &stiff);
        assert!(run.steps_to(600.0).len() < 2000, "{method:?}");
        assert_near(method, run.at(600.0)[2], 0.01, 1e-4);
    }
}

#[test]
fn every_band_of_a_series_is_met() {
    let weekly = gathering(|x| between(x.with(Binary::Modulo, 7.0), 3.0, 3.01));
    let crests = problem(&[0.0, 0.0], |_, t| {
        vec![0.0.into(), t.then(Unary::Sin).if_above(0.9999, 1.0, 0.0)]
    });
    for method in ADAPTIVE {
        assert_near(method, Run::new(method, &weekly).at(700.0)[1], 1.0, 1e-4);
        let found = Run::new(method, &crests).at(200.0 * PI)[1];
        assert_near(method, found, 200.0 * 0.9999_f64.acos(), 1e-5);
    }
}

#[test]
fn the_tip_of_a_swing_is_met() {
    let swing =
        problem(&[0.0, 1.0, 0.0], |y, _| vec![y[1], -1.0 * y[0], y[0].if_above(0.99999, 1.0, 0.0)]);
    for method in ADAPTIVE {
        let found = Run::new(method, &swing).at(20.0 * PI)[2];
        assert_near(method, found, 20.0 * 0.99999_f64.acos(), 0.02);
    }
}

#[test]
fn a_checkpoint_resumes_exactly_at_every_step_through_a_band() {
    let band = InitialValueProblem { tolerance: 1e-4, ..gathering(|x| between(x, 2.0, 2.001)) };
    for method in ADAPTIVE {
        for (start, end) in Run::new(method, &band).steps_to(2.1) {
            assert_resumes(method, &band, &mut Run::new(method, &band), &[start, end, 2.2]);
        }
    }
}

#[test]
fn switches_that_change_nothing_cost_no_steps() {
    // Two ways to the same value, a stiff balance on its corner, and a sum rounded to cents.
    let same = problem(&[1.0, 1.0], |y, _| {
        vec![-0.3 * y[0].with(Binary::Min, y[1]), (-0.1 - 0.2) * y[1].with(Binary::Max, y[0])]
    });
    let balance = problem(&[1.0, 1.0], |y, _| {
        let flow = |from: usize| 1e6 * (y[from] - y[1 - from]).with(Binary::Max, 0.0);
        vec![flow(1) - flow(0) - 0.3 * y[0], flow(0) - flow(1) - 0.1 * y[1] - 0.2 * y[1]]
    });
    let cents = problem(&[1e12], |y, _| vec![-0.003 * (100.0 * y[0]).then(Unary::Round)]);
    for problem in [same, balance, cents] {
        let mut run = Run::new(Method::Bdf, &problem);
        assert!(run.steps_to(10.0).len() < 300);
        let exact = problem.from.states[0] * (-3_f64).exp();
        assert_near(Method::Bdf, run.at(10.0)[0], exact, 1e-6);
    }
}
