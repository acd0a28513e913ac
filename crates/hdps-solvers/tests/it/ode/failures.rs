//! What cannot be integrated is refused promptly, with the state to blame, and spoils nothing.

use hdps_solvers::ode::{Method, start};
use hdps_tape::{InitialValueProblem, Stuck, Unary};

use super::model::{ADAPTIVE, ALL, FIXED, Run, assert_near, problem, robertson};

#[track_caller]
fn assert_stuck(method: Method, stuck: &Stuck, state: usize, words: &str) {
    let is_as_expected = stuck.state == state && stuck.reason.contains(words);
    assert!(is_as_expected && !stuck.hint.is_empty(), "{method:?}: {stuck:?}");
}

#[test]
fn a_bad_rate_at_the_start_leaves_the_start_readable() {
    let bad = problem(&[1.0, 0.0], |y, _| vec![y[0], 1.0 / y[1]]);
    for method in ALL {
        let mut run = Run::new(method, &bad);
        let stuck = run.stuck_before(0.0);
        assert_stuck(method, &stuck, 1, "not a finite number");
        assert_eq!((stuck.time, run.integrator.current_step()), (0.0, (0.0, 0.0)));
        assert_eq!(run.read(0.0), [1.0, 0.0]);
    }
}

#[test]
fn the_last_good_step_outlives_a_failure() {
    let root = problem(&[0.0, 1.0], |_, t| vec![2.0.into(), (3.0 - t).then(Unary::Sqrt)]);
    for method in ALL {
        let mut run = Run::new(method, &root);
        let stuck = run.stuck_before(5.0);
        assert_stuck(method, &stuck, 1, "not a finite number");
        assert_near(method, stuck.time, 3.0, 0.01);
        let (start, end) = run.integrator.current_step();
        assert!(start < end && end == stuck.time);
        for time in [start, (start + end) / 2.0, end] {
            assert_near(method, run.read(time)[0], 2.0 * time, 1e-9);
        }
        assert_eq!(run.stuck_before(end), stuck);
    }
}

#[test]
fn a_blow_up_is_placed_in_time() {
    let square = problem(&[1.0, 1.0], |y, _| vec![-1.0 * y[0], y[1] * y[1]]);
    let pole = problem(&[1.0, 0.0], |y, t| vec![-1.0 * y[0], 1.0 / (1.0 - t)]);
    let collapse = problem(&[1.0, 1.0], |y, _| vec![-1.0 * y[0], -0.5 / y[1]]);
    for method in ADAPTIVE {
        for problem in [&square, &pole, &collapse] {
            let stuck = Run::new(method, problem).stuck_before(2.0);
            assert_eq!(stuck.state, 1, "{method:?}: {stuck:?}");
            assert_near(method, stuck.time, 1.0, 1e-6);
        }
    }
}

#[test]
fn growth_past_the_largest_number_is_refused() {
    let growth = problem(&[1.0, 1e280], |y, _| vec![0.0.into(), 0.5 * y[1]]);
    for method in ALL {
        let stuck = Run::new(method, &growth).stuck_before(500.0);
        assert_eq!(stuck.state, 1, "{method:?}: {stuck:?}");
        assert_near(method, stuck.time, (f64::MAX / 1e280).ln() / 0.5, 0.05);
    }
}

#[test]
fn chatter_is_named_with_its_remedies() {
    for method in ADAPTIVE {
        for (level, inflow) in [(0.0, 1e-3), (1.0, 1.0)] {
            let stock = problem(&[1.0, level + 2.0], |y, _| {
                vec![-1.0 * y[0], y[1].if_above(level, -1.0, inflow)]
            });
            let stuck = Run::new(method, &stock).stuck_before(100.0);
            assert_stuck(method, &stuck, 1, "chatters");
            assert!(stuck.hint.contains("STEP") && stuck.hint.contains("WHEN"));
            assert_near(method, stuck.time, 2.0, 1e-2);
        }
    }
}

#[test]
fn switching_that_makes_headway_is_no_chatter() {
    // A ball under a constant pull towards 0, with a period of 8.
    let relay = problem(&[2.0, 0.0], |y, _| vec![y[1], -1.0 * y[0].then(Unary::Sign)]);
    for method in ADAPTIVE {
        assert_near(method, Run::new(method, &relay).at(160.0)[0], 2.0, 1e-5);
    }
}

#[test]
fn creeping_along_the_edge_of_a_domain_is_refused() {
    let creep = problem(&[0.999, 0.0], |y, _| vec![1e-4.into(), (1.0 - y[0]).then(Unary::Sqrt)]);
    for method in ADAPTIVE {
        let stuck = Run::new(method, &creep).stuck_before(20.0);
        assert_stuck(method, &stuck, 1, "not a finite number");
        assert_near(method, stuck.time, 10.0, 1e-6);
    }
}

#[test]
fn the_step_limit_holds_for_one_advance() {
    let limited = InitialValueProblem { step_limit: 20, ..robertson() };
    for method in ALL {
        let stuck = Run::new(method, &limited).stuck_before(1e5);
        assert!(stuck.reason.contains("limit of 20") && stuck.hint.contains("solver-steps"));
    }
    assert!(Run::new(Method::Auto, &limited).steps_to(1.0).len() > 20);
}

#[test]
fn a_fixed_method_needs_a_usable_step() {
    let decay = problem(&[1.0], |y, _| vec![-1.0 * y[0]]);
    for method in FIXED {
        for step in [None, Some(0.0), Some(-1.0), Some(f64::NAN), Some(f64::INFINITY), Some(1e-300)]
        {
            let mut integrator = start(method, InitialValueProblem { step, ..decay.clone() });
            assert!(integrator.advance(1.0, &|| false).unwrap_err().hint.contains("STEP"));
        }
    }
}
