//! A fixed step keeps to `origin + k * step`.

use hdps_solvers::ode::Method;
use hdps_tape::{InitialValueProblem, Restart};

use super::model::{FIXED, Run, problem};

fn tenths() -> InitialValueProblem {
    InitialValueProblem { step: Some(0.1), ..problem(&[1.0], |y, t| vec![t - y[0] * y[0]]) }
}

#[test]
fn euler_gives_eulers_numbers() {
    let (mut run, mut x) = (Run::new(Method::Euler, &tenths()), 1.0);
    for k in 0..1000 {
        assert_eq!(run.at(f64::from(k) / 10.0), [x]);
        x += 0.1 * (f64::from(k) * 0.1 - x * x);
    }
}

#[test]
fn a_time_within_rounding_of_a_grid_point_is_that_point() {
    for method in FIXED {
        let states = Run::new(method, &tenths()).at(3.0 * 0.1);
        for time in [0.3, 0.3 + 2e-14, 0.3 - 2e-14] {
            let mut run = Run::new(method, &tenths());
            assert_eq!(run.at(time), states);
            assert_eq!(run.integrator.current_step(), (3.0 * 0.1, 0.4));

            let mut cut = Run::new(method, &InitialValueProblem { until: time, ..tenths() });
            assert_eq!(cut.at(time), states);
            assert_eq!(cut.integrator.current_step(), (0.2, time));

            let from = Restart { time, states: states.clone(), memory: Vec::new() };
            let mut resumed = Run::new(method, &InitialValueProblem { from, ..tenths() });
            assert_eq!(resumed.at(0.5), run.at(0.5));
        }
    }
}

#[test]
fn a_start_between_grid_points_returns_to_the_grid() {
    for method in FIXED {
        let from = Restart { time: 1.2, ..tenths().from };
        let problem = InitialValueProblem { from, origin: 0.25, step: Some(0.5), ..tenths() };
        assert_eq!(
            Run::new(method, &problem).steps_to(2.0),
            [(1.2, 1.25), (1.25, 1.75), (1.75, 2.25)]
        );
    }
}

#[test]
fn reading_inside_a_step_gives_what_cutting_it_would() {
    for method in FIXED {
        let mut run = Run::new(method, &tenths());
        for until in [0.013, 0.37, 0.399, 2.55] {
            let mut cut = Run::new(method, &InitialValueProblem { until, ..tenths() });
            assert_eq!(run.at(until), cut.at(until));
        }
    }
}
