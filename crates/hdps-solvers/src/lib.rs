//! Numerical solvers for hdps: integrators, linear and non-linear programs.

pub mod ode;
