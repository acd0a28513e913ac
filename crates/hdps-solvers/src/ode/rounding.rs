//! How much of a rate is rounding error.
//!
//! A balance of two flows of 1e12 is uncertain by 1e-4 however short the step. Without an allowance
//! for that, a state near 0 that gathers the balance would hold every step to nothing.

use hdps_tape::{Op, Tape};

/// A first-order bound on the rounding error of each output.
pub(super) fn of_rates(tape: &Tape, point: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(tape.ops.len());
    tape.values(point, &mut values);
    let mut errors: Vec<f64> = Vec::with_capacity(values.len());
    for (op, &value) in tape.ops.iter().zip(&values) {
        let mut error =
            if matches!(op, Op::Constant(_)) { 0.0 } else { f64::EPSILON * value.abs() };
        tape.partials(op, &values, value, |operand, slope| {
            error += slope.abs() * errors[operand.0 as usize];
        });
        errors.push(if error.is_finite() { error } else { 0.0 });
    }
    tape.outputs.iter().map(|node| errors[node.0 as usize]).collect()
}
