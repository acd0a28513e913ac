mod linear;
mod nonlinear;
mod ode;
mod term;
