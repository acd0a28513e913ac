//! Where a program's numbers come from.

use hdps_tape::{Binary, Op, Tape, Unary};

/// Ends a solve at once, with the status `Limit`. Whoever gives it knows the reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

/// A program's objective and rows. They are asked only about points within the columns' ranges.
pub trait Functions {
    /// Puts the objective and then each row in `outputs`. What is undefined here is NaN.
    fn values(&mut self, point: &[f64], outputs: &mut [f64]) -> Result<(), Stopped>;

    /// Whether [`Self::gradients`] works. If not, derivatives are central differences, and whole
    /// numbers are never tried at a fraction.
    fn is_exact(&self) -> bool {
        false
    }

    /// Whether an output is known to have steps, beyond which slopes say nothing.
    fn may_jump(&self) -> bool {
        false
    }

    /// Puts the gradient of each output in `jacobian`, one after the other, at the point that
    /// [`Self::values`] was last given.
    fn gradients(&mut self, _jacobian: &mut [f64]) -> Result<(), Stopped> {
        Ok(())
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> Result<(), Stopped>> Functions for F {
    fn values(&mut self, point: &[f64], outputs: &mut [f64]) -> Result<(), Stopped> {
        self(point, outputs)
    }
}

/// The outputs of a tape, with exact derivatives.
pub struct TapeFunctions<'a> {
    tape: &'a Tape,
    values: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a> TapeFunctions<'a> {
    pub fn new(tape: &'a Tape) -> Self {
        Self { tape, values: Vec::with_capacity(tape.ops.len()), weights: Vec::new() }
    }
}

impl Functions for TapeFunctions<'_> {
    fn values(&mut self, point: &[f64], outputs: &mut [f64]) -> Result<(), Stopped> {
        self.tape.values(point, &mut self.values);
        for (output, node) in outputs.iter_mut().zip(&self.tape.outputs) {
            *output = self.values[node.0 as usize];
        }
        Ok(())
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn may_jump(&self) -> bool {
        self.tape.ops.iter().any(|op| match *op {
            Op::Select(..) | Op::Binary(Binary::Modulo, ..) => true,
            Op::Binary(op, ..) => op.is_comparison(),
            Op::Unary(op, _) => matches!(op, Unary::Floor | Unary::Round | Unary::Sign),
            Op::Lookup(curve, _) => self.tape.curves[curve as usize].hold,
            _ => false,
        })
    }

    fn gradients(&mut self, jacobian: &mut [f64]) -> Result<(), Stopped> {
        for (output, gradient) in jacobian.chunks_mut(self.tape.variables.max(1)).enumerate() {
            self.tape.gradient(output, &self.values, &mut self.weights, gradient);
        }
        Ok(())
    }
}
