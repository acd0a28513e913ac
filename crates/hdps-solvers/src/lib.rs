//! Numerical solvers for hdps: integrators, linear and non-linear programs.

pub mod lp;
pub mod nlp;
pub mod ode;
mod search;

pub use search::{Column, Conflict, Effort, Solution, Status};
