//! Writes small systems as formulas, and runs them.

use std::sync::Arc;

use hdps_solvers::ode::{Method, start};
use hdps_tape::{InitialValueProblem, Integrator, Restart, Stuck};

use crate::term::{Term, tape};

pub const ADAPTIVE: [Method; 3] = [Method::Auto, Method::Rk45, Method::Bdf];
pub const FIXED: [Method; 2] = [Method::Euler, Method::Rk4];
pub const ALL: [Method; 5] = [Method::Auto, Method::Rk45, Method::Bdf, Method::Euler, Method::Rk4];

/// A problem from time 0 with no end. `rates` takes the states and the time.
pub fn problem(initial: &[f64], rates: impl Fn(&[Term], Term) -> Vec<Term>) -> InitialValueProblem {
    let count = initial.len();
    InitialValueProblem {
        rates: Arc::new(tape(count + 1, |point| rates(&point[..count], point[count]))),
        from: Restart { time: 0.0, states: initial.to_vec(), memory: Vec::new() },
        until: f64::INFINITY,
        origin: 0.0,
        step: None,
        tolerance: 1e-8,
        step_limit: 1_000_000,
    }
}

pub fn robertson() -> InitialValueProblem {
    problem(&[1.0, 0.0, 0.0], |y, _| {
        let (slow, back, fast) = (0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] * y[1]);
        vec![back - slow, slow - back - fast, fast]
    })
}

pub fn van_der_pol(mu: f64) -> InitialValueProblem {
    problem(&[2.0, 0.0], |y, _| vec![y[1], mu * (1.0 - y[0] * y[0]) * y[1] - y[0]])
}

pub struct Run {
    pub integrator: Box<dyn Integrator>,
    count: usize,
}

impl Run {
    /// A fixed step is 1/64 unless the problem has one.
    pub fn new(method: Method, problem: &InitialValueProblem) -> Self {
        let step = problem.step.or(FIXED.contains(&method).then_some(1.0 / 64.0));
        let integrator = start(method, InitialValueProblem { step, ..problem.clone() });
        Self { integrator, count: problem.from.states.len() }
    }

    pub fn read(&mut self, time: f64) -> Vec<f64> {
        let mut states = vec![0.0; self.count];
        self.integrator.states_at(time, &mut states);
        states
    }

    pub fn at(&mut self, time: f64) -> Vec<f64> {
        self.integrator.advance(time, &|| false).unwrap();
        self.read(time)
    }

    pub fn stuck_before(&mut self, time: f64) -> Stuck {
        self.integrator.advance(time, &|| false).unwrap_err()
    }

    /// Goes to `time` one step at a time, and gives the steps.
    pub fn steps_to(&mut self, time: f64) -> Vec<(f64, f64)> {
        let mut steps = Vec::new();
        while self.integrator.current_step().1 < time {
            self.integrator.advance(self.integrator.current_step().1, &|| false).unwrap();
            steps.push(self.integrator.current_step());
        }
        steps
    }
}

#[track_caller]
pub fn assert_near(method: Method, found: f64, expected: f64, share: f64) {
    let error = (found - expected).abs() / expected.abs();
    assert!(error <= share, "{method:?} gave {found} for {expected}, off by {error:.1e}");
}

/// Counts of steps may differ a little between machines, as their powers and roots do.
#[track_caller]
pub fn assert_work<const N: usize>(found: [usize; N], pinned: [usize; N]) {
    let is_near =
        found.iter().zip(pinned).all(|(found, pinned)| found.abs_diff(pinned) <= pinned / 10);
    assert!(is_near, "took {found:?} steps, not {pinned:?}");
}
