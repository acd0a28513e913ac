//! What the kernel asks of a solver of differential equations.

use std::sync::Arc;

use crate::Tape;

/// A system over a stretch of time in which its equations do not change.
#[derive(Clone, Debug)]
pub struct InitialValueProblem {
    /// Its variables are the states and then time. Its outputs are the states' rates.
    pub rates: Arc<Tape>,
    pub from: Restart,
    /// No step goes past this time, and the last ends exactly on it. It may be infinite.
    pub until: f64,
    /// When the clock started. A fixed step's grid is `origin + k * step`.
    pub origin: f64,
    /// The step of a fixed-step method, or the longest step of an adaptive one.
    pub step: Option<f64>,
    pub tolerance: f64,
    /// The most steps that one `advance` may take.
    pub step_limit: u64,
}

/// A point from which an integrator starts.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Restart {
    pub time: f64,
    pub states: Vec<f64>,
    /// What an integrator of the same method learned, such as its step size. It may be empty.
    pub memory: Vec<f64>,
}

/// Why an integrator cannot go on.
#[derive(Clone, Debug, PartialEq)]
pub struct Stuck {
    pub time: f64,
    /// The state most to blame.
    pub state: usize,
    /// Completes "the state `x` ...", such as "has a rate that is not a finite number".
    pub reason: String,
    pub hint: String,
}

/// Steps depend only on the problem, never on the times asked for, so reading changes nothing.
pub trait Integrator {
    /// Steps until the current step ends after `time`, or on `until`. Times never go back.
    /// It returns early once it is `interrupted`.
    fn advance(&mut self, time: f64, interrupted: &dyn Fn() -> bool) -> Result<(), Stuck>;

    /// Becomes as a new integrator would be, for rates that differ only in their constants. Says
    /// whether it could.
    fn restart(&mut self, _rates: &Tape, _from: &Restart) -> bool {
        false
    }

    /// The start and end of the current step.
    fn current_step(&self) -> (f64, f64);

    /// The states at a time within the current step.
    fn states_at(&mut self, time: f64, states: &mut [f64]);

    /// What is worth passing on to the integrator of the next stretch.
    fn memory(&self) -> Vec<f64>;

    /// A point from which a new integrator repeats the current step and all later ones exactly.
    fn checkpoint(&self) -> Restart;
}
