//! Exact derivatives of a tape.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use crate::{Binary, Node, Op, Tape, Unary};

/// Where a slope is infinite, as that of a root at 0, it is taken this far away instead.
const BESIDE: f64 = 1e-16;

impl Tape {
    /// Visits each operand of `op` with the partial derivative of `result` towards it. `values`
    /// holds the operands' values. An operand that stands twice is visited twice.
    ///
    /// An operand that has no effect here is not visited, and a slope is finite wherever a root
    /// is. So a caller that passes over nodes of weight 0 never multiplies 0 by NaN.
    #[inline]
    pub fn partials(&self, op: &Op, values: &[f64], result: f64, mut visit: impl FnMut(Node, f64)) {
        let of = |node: Node| values[node.0 as usize];
        let varies = |node: Node| !matches!(self.ops[node.0 as usize], Op::Constant(_));
        let mut visit = |node: Node, slope: f64| {
            if slope != 0.0 {
                visit(node, slope);
            }
        };
        match *op {
            Op::Constant(_) | Op::Variable(_) => {}
            Op::Unary(op, a) => visit(a, unary_slope(op, of(a), result)),
            Op::Binary(Binary::Power, a, b) => {
                visit(a, base_slope(of(a), of(b), result));
                if varies(b) && of(a) > 0.0 {
                    visit(b, result * of(a).ln());
                }
            }
            Op::Binary(op, a, b) => {
                let (left, right) = binary_slopes(op, of(a), of(b), result);
                visit(a, left);
                visit(b, right);
            }
            Op::Select(test, a, b) => visit(if of(test) != 0.0 { a } else { b }, 1.0),
            Op::Lookup(curve, a) => visit(a, self.curves[curve as usize].slope(of(a))),
            Op::Opaque(function, ref operands) => {
                let mut point: Vec<f64> = operands.iter().map(|&node| of(node)).collect();
                for (at, &node) in operands.iter().enumerate().filter(|(_, node)| varies(**node)) {
                    visit(node, difference(function.apply, &mut point, at, result));
                }
            }
        }
    }

    /// A first-order bound on the rounding error in each of the operations' `values`.
    pub fn rounding_errors(&self, values: &[f64]) -> Vec<f64> {
        let mut errors: Vec<f64> = Vec::with_capacity(values.len());
        for (op, &value) in self.ops.iter().zip(values) {
            let mut error =
                if matches!(op, Op::Constant(_)) { 0.0 } else { f64::EPSILON * value.abs() };
            self.partials(op, values, value, |operand, slope| {
                error += slope.abs() * errors[operand.0 as usize];
            });
            errors.push(if error.is_finite() { error } else { 0.0 });
        }
        errors
    }

    /// Puts the derivative of an output towards each variable in `gradient`, given the `values`
    /// of all operations. `weights` is working space.
    pub fn gradient(
        &self,
        output: usize,
        values: &[f64],
        weights: &mut Vec<f64>,
        gradient: &mut [f64],
    ) {
        let last = self.outputs[output].0 as usize;
        gradient.fill(0.0);
        weights.clear();
        weights.resize(last + 1, 0.0);
        weights[last] = 1.0;
        for (at, op) in self.ops[..=last].iter().enumerate().rev() {
            let weight = weights[at];
            match op {
                _ if weight == 0.0 => {}
                Op::Constant(_) => {}
                Op::Variable(index) => gradient[*index as usize] += weight,
                _ => self.partials(op, values, values[at], |node, slope| {
                    weights[node.0 as usize] += weight * slope;
                }),
            }
        }
    }
}

fn unary_slope(op: Unary, x: f64, result: f64) -> f64 {
    let inverse_root = |of: f64| 1.0 / if of == 0.0 { BESIDE } else { of }.sqrt();
    match op {
        Unary::Negate => -1.0,
        Unary::Not | Unary::Sign | Unary::Floor | Unary::Round => 0.0,
        Unary::Abs => Unary::Sign.apply(x),
        Unary::Sqrt => 0.5 * inverse_root(x),
        Unary::Exp => result,
        Unary::Ln => 1.0 / x,
        Unary::Log10 => 1.0 / (x * LN_10),
        Unary::Sin => x.cos(),
        Unary::Cos => -x.sin(),
        Unary::Tan => 1.0 + result * result,
        Unary::Asin => inverse_root(1.0 - x * x),
        Unary::Acos => -inverse_root(1.0 - x * x),
        Unary::Atan => 1.0 / (1.0 + x * x),
        Unary::Sinh => x.cosh(),
        Unary::Cosh => x.sinh(),
        Unary::Tanh => 1.0 - result * result,
        Unary::Erfc => -FRAC_2_SQRT_PI * (-x * x).exp(),
    }
}

#[inline]
fn binary_slopes(op: Binary, a: f64, b: f64, result: f64) -> (f64, f64) {
    match op {
        Binary::Add => (1.0, 1.0),
        Binary::Subtract => (1.0, -1.0),
        Binary::Multiply => (b, a),
        Binary::Divide => (1.0 / b, -result / b),
        Binary::Modulo => (1.0, -((a - result) / b).round()),
        Binary::Min | Binary::Max if result == a => (1.0, 0.0),
        Binary::Min | Binary::Max => (0.0, 1.0),
        Binary::Atan2 if a != 0.0 || b != 0.0 => (b / (a * a + b * b), -a / (a * a + b * b)),
        _ => (0.0, 0.0),
    }
}

fn base_slope(base: f64, exponent: f64, result: f64) -> f64 {
    if exponent == 2.0 {
        2.0 * base
    } else if exponent == 0.0 {
        0.0
    } else if result.is_normal() {
        exponent * (result / base)
    } else if base == 0.0 && exponent < 1.0 {
        exponent * BESIDE.powf(exponent - 1.0)
    } else {
        exponent * base.powf(exponent - 1.0)
    }
}

/// A central difference, or a one-sided one at the edge of the function's domain.
fn difference(function: fn(&[f64]) -> f64, point: &mut [f64], at: usize, result: f64) -> f64 {
    let x = point[at];
    let step = f64::EPSILON.cbrt() * x.abs().max(1e-2);
    let [below, above] = [x - step, x + step].map(|beside| {
        point[at] = beside;
        let value = function(point);
        if value.is_finite() { (beside, value) } else { (x, result) }
    });
    point[at] = x;
    if above.0 == below.0 { 0.0 } else { (above.1 - below.1) / (above.0 - below.0) }
}
