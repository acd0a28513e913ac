//! One suite for every integrator, against closed forms and published figures.

mod accuracy;
mod failures;
mod grid;
mod model;
mod pulses;
mod repeatability;
mod stiffness;
