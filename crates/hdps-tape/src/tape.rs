//! A straight-line program from variables to outputs, and its evaluation.

use std::sync::Arc;

use crate::{Curve, Node, Op};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tape {
    pub ops: Vec<Op>,
    pub constants: Vec<f64>,
    pub curves: Vec<Arc<Curve>>,
    pub variables: usize,
    pub outputs: Vec<Node>,
}

impl Tape {
    /// Puts the value of every operation in `values`.
    pub fn values(&self, variables: &[f64], values: &mut Vec<f64>) {
        values.clear();
        for op in &self.ops {
            values.push(self.apply(op, variables, values));
        }
    }

    /// The value of one operation, given the values of those before it.
    #[inline(always)]
    pub fn apply(&self, op: &Op, variables: &[f64], values: &[f64]) -> f64 {
        let of = |node: &Node| values[node.0 as usize];
        match op {
            Op::Constant(index) => self.constants[*index as usize],
            Op::Variable(index) => variables[*index as usize],
            Op::Unary(op, a) => op.apply(of(a)),
            Op::Binary(op, a, b) => op.apply(of(a), of(b)),
            Op::Select(test, _, _) if of(test).is_nan() => f64::NAN,
            Op::Select(test, a, b) => of(if of(test) != 0.0 { a } else { b }),
            Op::Lookup(curve, a) => self.curves[*curve as usize].value(of(a)),
            Op::Opaque(function, operands) => {
                (function.apply)(&operands.iter().map(of).collect::<Vec<_>>())
            }
        }
    }

    /// Calls the opaque function of the operation at `site`.
    pub(crate) fn call(&self, site: usize, operands: &[f64]) -> f64 {
        match &self.ops[site] {
            Op::Opaque(function, _) => (function.apply)(operands),
            _ => f64::NAN,
        }
    }
}
