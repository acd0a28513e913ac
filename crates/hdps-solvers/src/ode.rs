//! Integrators of ordinary differential equations.
//!
//! In these modules a *point* is the states followed by the time, as a tape of rates takes them.

mod adaptive;
mod bdf;
mod bounds;
mod branches;
mod control;
mod crawl;
mod dormand_prince;
mod fixed;
mod grid;
mod pulses;
mod quantities;
mod rounding;
mod stuck;

use hdps_tape::{InitialValueProblem, Integrator, Restart};

use self::adaptive::Adaptive;
use self::fixed::{Fixed, Scheme};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// `Rk45`, and `Bdf` for as long as stiffness makes that cheaper.
    Auto,
    /// Dormand and Prince's adaptive method of order 5.
    Rk45,
    /// Backward differences of order 1 to 5, for stiff systems. `Rk45` carries it over a jump.
    Bdf,
    /// Euler's method on a fixed grid.
    Euler,
    /// The classical Runge-Kutta method on a fixed grid.
    Rk4,
}

/// An integrator whose current step is empty, at the problem's starting point.
///
/// An adaptive method aims to keep the error in a state `x` within
/// `tolerance * (|x| + 1e-12)`, or within the rounding error of the state's rate if that is more.
/// Where rates read the time or have branches, its steps are no longer than 0.1 or 2% of the time
/// since the origin, whichever is more. One that passes over a pulse all the same is taken again.
pub fn start(method: Method, problem: InitialValueProblem) -> Box<dyn Integrator> {
    match method {
        Method::Euler => Box::new(Fixed::new(Scheme::Euler, problem)),
        Method::Rk4 => Box::new(Fixed::new(Scheme::Rk4, problem)),
        Method::Auto | Method::Rk45 | Method::Bdf => Box::new(Adaptive::new(method, problem)),
    }
}

fn point_of(from: &Restart) -> Vec<f64> {
    [&from.states[..], &[from.time]].concat()
}

fn time_of(point: &[f64]) -> f64 {
    point[point.len() - 1]
}

fn states_of(point: &[f64]) -> &[f64] {
    &point[..point.len() - 1]
}

fn restart_at(point: &[f64], memory: Vec<f64>) -> Restart {
    Restart { time: time_of(point), states: states_of(point).to_vec(), memory }
}

fn first_not_finite(numbers: &[f64]) -> Option<usize> {
    numbers.iter().position(|number| !number.is_finite())
}
