//! Every method meets closed forms, at and between its steps, with a known amount of work.

use std::f64::consts::PI;

use hdps_solvers::ode::Method;
use hdps_tape::{Binary, InitialValueProblem, Restart, Unary};

use super::model::{ADAPTIVE, ALL, FIXED, Run, assert_near, assert_work, problem};

/// Checks the first state up to time 10, and the number of steps that each of `ALL` takes.
#[track_caller]
fn check(problem: &InitialValueProblem, exact: impl Fn(f64) -> f64, steps: [usize; 5]) {
    for (method, share) in ALL.into_iter().zip([1e-8, 1e-8, 1e-7, 0.1, 1e-7]) {
        let mut run = Run::new(method, problem);
        for time in (1..=137).map(|k| f64::from(k) / 13.7) {
            assert_near(method, run.at(time)[0], exact(time), share);
        }
    }
    assert_work(ALL.map(|method| Run::new(method, problem).steps_to(10.0).len()), steps);
}

#[test]
fn decay_is_as_accurate_at_any_size() {
    let steps = [52, 52, 136, 640, 640];
    for size in [1e-10, 1.0, 1e12] {
        check(&problem(&[size], |y, _| vec![-0.3 * y[0]]), |t| size * (-0.3 * t).exp(), steps);
    }
}

#[test]
fn bass_diffusion() {
    let (p, q) = (0.03, 0.5);
    let bass = problem(&[0.0], |y, _| vec![(p + q * y[0]) * (1.0 - y[0])]);
    check(
        &bass,
        |t| (1.0 - (-(p + q) * t).exp()) / (1.0 + q / p * (-(p + q) * t).exp()),
        [58, 58, 200, 640, 640],
    );
}

#[test]
fn an_oscillator() {
    let spring = problem(&[3.0, 0.0], |y, _| vec![y[1], 2.0 - y[0]]);
    check(&spring, |t| 2.0 + t.cos(), [186, 186, 367, 640, 640]);
}

#[test]
fn a_rate_that_reads_time() {
    check(
        &problem(&[1.0], |y, t| vec![y[0] * t.then(Unary::Cos)]),
        |t| t.sin().exp(),
        [130, 130, 530, 640, 640],
    );
}

#[test]
fn fixed_methods_converge_at_their_order() {
    let growth = problem(&[1.0], |y, t| vec![y[0] * t]);
    for (method, ratio) in FIXED.into_iter().zip([2.0, 16.0]) {
        let [coarse, fine] = [0.02, 0.01].map(|step| {
            let problem = InitialValueProblem { step: Some(step), ..growth.clone() };
            Run::new(method, &problem).at(2.0)[0] - 2_f64.exp()
        });
        assert_near(method, coarse / fine, ratio, 0.05);
    }
}

#[test]
fn the_error_follows_the_tolerance() {
    let logistic = problem(&[0.01], |y, _| vec![y[0] * (1.0 - y[0])]);
    for method in ADAPTIVE {
        for tolerance in [1e-3, 1e-6, 1e-11] {
            let mut run = Run::new(method, &InitialValueProblem { tolerance, ..logistic.clone() });
            let exact = 1.0 / (1.0 + 99.0 * (-6_f64).exp());
            assert_near(method, run.at(6.0)[0], exact, 20.0 * tolerance);
        }
    }
}

#[test]
fn a_pulse_after_a_quiet_spell_is_not_missed() {
    for method in ADAPTIVE {
        for (centre, width) in [(3.0, 0.02), (50.0, 0.2), (777.0, 3.0)] {
            let pulse = problem(&[1.0], |_, t| {
                let distance = (t - centre) / width;
                vec![(0.0 - distance * distance).then(Unary::Exp)]
            });
            let found = Run::new(method, &pulse).at(2.0 * centre)[0];
            assert_near(method, found, 1.0 + width * PI.sqrt(), 1e-6);
        }
    }
}

#[test]
fn jumps_and_bends_are_crossed_accurately() {
    for method in ADAPTIVE {
        for (base, height) in [(0.0, 1.0), (1e4, 1e12)] {
            for delay in [0.0, 0.7, 6.1] {
                let level = base + delay;
                let ramp = problem(&[base, 0.0, 0.0], |y, _| {
                    let bend = height * (y[0] - level).with(Binary::Max, 0.0);
                    vec![1.0.into(), y[0].if_above(level, height, 0.0), bend]
                });
                let (states, span) = (Run::new(method, &ramp).at(10.0), 10.0 - delay);
                assert_near(method, states[1], height * span, 1e-7);
                assert_near(method, states[2], height * span * span / 2.0, 1e-7);
            }
        }
        for level in (1..10).map(|k| 1.0 + 0.37 * f64::from(k)) {
            let faster = problem(&[1.0], |y, _| vec![y[0].if_above(level, 0.2, 0.1) * y[0]]);
            let exact = level * (0.2 * (20.0 - level.ln() / 0.1)).exp();
            assert_near(method, Run::new(method, &faster).at(20.0)[0], exact, 2e-7);
        }
    }
}

#[test]
fn a_balance_of_huge_flows_that_is_only_rounding_costs_no_more() {
    let books = problem(&[1e12, 0.0], |y, _| vec![0.1 * y[0], y[0] - 0.3 * y[0] - 0.7 * y[0]]);
    for method in ADAPTIVE {
        let mut run = Run::new(method, &books);
        assert!(run.steps_to(10.0).len() < 200, "{method:?}");
        assert_near(method, run.at(10.0)[0], 1e12 * 1_f64.exp(), 1e-7);
        assert!(run.at(10.0)[1].abs() < 0.1);
    }
}

#[test]
fn a_trial_outside_the_domain_is_shortened() {
    let root = problem(&[1.0, 0.0], |y, _| vec![-1.0 * y[0], y[0].then(Unary::Sqrt)]);
    for method in ADAPTIVE {
        assert_near(method, Run::new(method, &root).at(200.0)[1], 2.0, 1e-7);
    }
}

#[test]
fn steps_join_up_keep_within_the_longest_and_end_exactly() {
    let decay = problem(&[1.0], |y, _| vec![-0.01 * y[0]]);
    for method in ALL {
        for (origin, until) in [(0.0, 7.77), (2020.0, 2031.0), (-5.0, 0.0), (1.7e9, 1.7e9 + 9.0)] {
            let from = Restart { time: origin, ..decay.from.clone() };
            let problem =
                InitialValueProblem { from, origin, until, step: Some(0.25), ..decay.clone() };
            let mut run = Run::new(method, &problem);
            let steps = run.steps_to(until);
            assert!(steps.windows(2).all(|pair| pair[0].1 == pair[1].0));
            assert!(steps.iter().all(|(start, end)| start < end && end - start < 0.25 + 1e-6));
            assert_eq!((steps[0].0, steps[steps.len() - 1].1), (origin, until));
            let share = if method == Method::Euler { 1e-3 } else { 1e-7 };
            assert_near(method, run.at(until)[0], (-0.01 * (until - origin)).exp(), share);
        }
    }
}

#[test]
fn stretches_of_no_length_and_systems_with_no_states_are_fine() {
    for method in ALL {
        for until in [0.0, 1e-200, 1e-17] {
            let problem = InitialValueProblem { until, ..problem(&[4.0], |y, _| vec![y[0]]) };
            assert_eq!(Run::new(method, &problem).at(until), [4.0]);
        }
        assert!(Run::new(method, &problem(&[], |_, _| Vec::new())).at(5.0).is_empty());
    }
}

#[test]
fn a_system_at_rest_reaches_any_time() {
    let rest = problem(&[5.0], |_, _| vec![0.0.into()]);
    for method in ADAPTIVE {
        let mut run = Run::new(method, &rest);
        assert!(run.steps_to(1e6).len() < 200);
        assert_eq!(run.at(1e300), [5.0]);
        run.integrator.advance(f64::INFINITY, &|| false).unwrap();
        assert_eq!(run.read(f64::MAX), [5.0]);
    }
}
