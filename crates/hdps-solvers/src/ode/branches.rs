//! The places where rates jump or bend. Error estimates assume that there are none.

use hdps_tape::{Binary, Node, Op, Tape, Unary};

pub(super) fn is_branch(op: &Op) -> bool {
    match op {
        Op::Unary(op, _) => {
            matches!(op, Unary::Not | Unary::Abs | Unary::Sign | Unary::Floor | Unary::Round)
        }
        Op::Binary(op, ..) => {
            op.is_comparison() || matches!(op, Binary::Min | Binary::Max | Binary::Modulo)
        }
        Op::Select(..) | Op::Lookup(..) => true,
        Op::Constant(_) | Op::Variable(_) | Op::Opaque(..) => false,
    }
}

/// The values of a tape at one point, which tell what side of each branch it is on.
pub(super) struct Sides<'a> {
    tape: &'a Tape,
    values: Vec<f64>,
}

impl<'a> Sides<'a> {
    pub fn at(tape: &'a Tape, point: &[f64]) -> Self {
        let mut values = Vec::with_capacity(tape.ops.len());
        tape.values(point, &mut values);
        Self { tape, values }
    }

    pub fn rates(&self) -> Vec<f64> {
        self.tape.outputs.iter().map(|node| self.values[node.0 as usize]).collect()
    }

    pub fn differ(&self, other: &Self) -> bool {
        self.tape.ops.iter().enumerate().filter(|(_, op)| is_branch(op)).any(|(at, op)| {
            // NaN, as in the unused arm of an `if`, is on no side.
            (self.side(at, op) - other.side(at, op)).abs() > 0.0
        })
    }

    fn side(&self, at: usize, op: &Op) -> f64 {
        let of = |node: Node| self.values[node.0 as usize];
        match *op {
            Op::Unary(Unary::Abs, a) => f64::from(of(a) < 0.0),
            Op::Binary(Binary::Min | Binary::Max, a, b) => f64::from(of(a) < of(b)),
            Op::Binary(Binary::Modulo, a, b) => (of(a) / of(b)).floor(),
            Op::Select(test, ..) => f64::from(of(test) != 0.0),
            Op::Lookup(curve, a) => self.tape.curves[curve as usize].passed(of(a)) as f64,
            _ => self.values[at],
        }
    }
}
