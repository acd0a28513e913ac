//! How much of a rate is rounding error.
//!
//! A balance of two flows of 1e12 is uncertain by 1e-4 however short the step. Without an allowance
//! for that, a state near 0 that gathers the balance would hold every step to nothing.

use hdps_tape::Tape;

/// A first-order bound on the rounding error of each output.
pub(super) fn of_rates(tape: &Tape, point: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(tape.ops.len());
    tape.values(point, &mut values);
    let errors = tape.rounding_errors(&values);
    tape.outputs.iter().map(|node| errors[node.0 as usize]).collect()
}

/// The same bound, were each number off by this share and not by its last bit.
pub(super) fn scaled_to(share: f64, tape: &Tape, point: &[f64]) -> Vec<f64> {
    let mut errors = of_rates(tape, point);
    errors.iter_mut().for_each(|error| *error *= share / f64::EPSILON);
    errors
}
