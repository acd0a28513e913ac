//! Bounds on a tape's value over a stretch, which show when the stretch need not be split.

use super::{OVERSHOOT, Samples, sag};
use crate::{Binary, Curve, Node, Op, Range, Tape, Unary};

/// A straight line through the stretch, and the range of what is added to it. With the line kept
/// apart, two values that rise together have a difference that is known closely.
#[derive(Clone, Copy)]
struct Enclosure {
    /// From the middle of the stretch to its end.
    rise: f64,
    rest: Range,
}

impl From<Range> for Enclosure {
    fn from(rest: Range) -> Self {
        Self { rise: 0.0, rest }
    }
}

impl Enclosure {
    fn through(samples: Samples) -> Self {
        let [start, _, end] = samples;
        if !samples.iter().all(|it| it.is_finite()) {
            return Range::ANY.into();
        }
        let rounding = if start == end { 0.0 } else { f64::EPSILON * (start.abs() + end.abs()) };
        let rest = Range::point(start.midpoint(end)).padded(sag(samples) + rounding);
        Self { rise: (end - start) / 2.0, rest }
    }

    fn range(self) -> Range {
        self.rest.padded((1.0 + 2.0 * OVERSHOOT) * self.rise.abs())
    }

    fn number(self) -> Option<f64> {
        let Range { low, high } = self.range();
        (low == high && low.is_finite()).then_some(low)
    }

    fn times(self, factor: f64) -> Self {
        Self { rise: self.rise * factor, rest: self.rest.times(Range::point(factor)) }
    }

    fn minus(self, other: Self) -> Self {
        Self { rise: self.rise - other.rise, rest: self.rest.minus(other.rest) }
    }
}

/// The range of a tape's last operation, given the values of all at three samples. Samples are
/// trusted, except for the operations at the sites in `doubted` and those that follow from them.
pub fn enclose(tape: &Tape, values: [&[f64]; 3], doubted: impl Iterator<Item = usize>) -> Range {
    let mut is_doubted = vec![false; tape.ops.len()];
    doubted.for_each(|site| is_doubted[site] = true);
    let mut all: Vec<Enclosure> = Vec::with_capacity(tape.ops.len());
    for (site, op) in tape.ops.iter().enumerate() {
        op.for_each_operand(|operand| is_doubted[site] |= is_doubted[operand.0 as usize]);
        let of = |node: Node| all[node.0 as usize];
        let jumps = |node: &Node| {
            let op = &tape.ops[node.0 as usize];
            is_doubted[node.0 as usize] && matches!(op, Op::Select(..) | Op::Unary(Unary::Floor, _))
        };
        all.push(match *op {
            _ if !is_doubted[site] => Enclosure::through(values.map(|it| it[site])),
            Op::Unary(op, a) => unary(op, of(a)),
            Op::Binary(op, a, b) => binary(op, of(a), of(b)),
            Op::Select(test, a, b) => match of(test).range().truth() {
                Some(holds) => of(if holds { a } else { b }),
                None => of(a).range().or(of(b).range()).into(),
            },
            Op::Lookup(curve, a) => lookup(&tape.curves[curve as usize], of(a).range()).into(),
            Op::Opaque(_, ref operands) if operands.iter().any(jumps) => Range::ANY.into(),
            _ => Enclosure::through(values.map(|it| it[site])),
        });
    }
    all.last().map_or(Range::ANY, |it| it.range())
}

fn unary(op: Unary, a: Enclosure) -> Enclosure {
    let (range, apply) = (a.range(), |it| op.apply(it));
    let is_wide = range.high - range.low > 2.0;
    match op {
        Unary::Negate => a.times(-1.0),
        Unary::Abs if range.low >= 0.0 => a,
        Unary::Floor if is_wide => a.minus(Range::TRUTH.into()),
        Unary::Round if is_wide => Enclosure { rest: a.rest.padded(0.5), ..a },
        Unary::Not => binary(Binary::Equal, a, Range::point(0.0).into()),
        Unary::Abs | Unary::Cosh => range.size().map(apply).into(),
        Unary::Sin | Unary::Cos | Unary::Tan if range.low == range.high => range.map(apply).into(),
        Unary::Sin | Unary::Cos => Range::around([-1.0, 1.0]).into(),
        Unary::Tan => Range::ANY.into(),
        _ => range.map(apply).into(),
    }
}

fn binary(op: Binary, a: Enclosure, b: Enclosure) -> Enclosure {
    let (x, y, gap) = (a.range(), b.range(), a.minus(b).range());
    match (op, a.number(), b.number()) {
        (_, Some(a), Some(b)) => Range::point(op.apply(a, b)).into(),
        (Binary::Add, ..) => a.minus(b.times(-1.0)),
        (Binary::Subtract, ..) => a.minus(b),
        (Binary::Multiply, Some(factor), _) => b.times(factor),
        (Binary::Multiply, _, Some(factor)) => a.times(factor),
        (Binary::Multiply, ..) => x.times(y).into(),
        (Binary::Divide, _, Some(divisor)) if divisor.is_normal() => a.times(1.0 / divisor),
        (Binary::Divide, ..) => x.times(y.reciprocal()).into(),
        (Binary::Power, _, Some(exponent)) if exponent % 2.0 == 0.0 => {
            x.size().map(|it| op.apply(it, exponent)).into()
        }
        (Binary::Power, _, Some(exponent))
            if exponent > 0.0 && (x.low >= 0.0 || exponent % 2.0 == 1.0) =>
        {
            x.map(|it| op.apply(it, exponent)).into()
        }
        (Binary::Power, ..) if x.low > 0.0 => x.corners(y, f64::powf).into(),
        (Binary::Power | Binary::Atan2, ..) => Range::ANY.into(),
        (Binary::Modulo, ..) => y.or(Range::point(0.0)).into(),
        (Binary::Min, ..) if gap.high <= 0.0 => a,
        (Binary::Max, ..) if gap.low >= 0.0 => a,
        (Binary::Min | Binary::Max, ..) if gap.sign().is_some() => b,
        (Binary::Min | Binary::Max, ..) => x.corners(y, |a, b| op.apply(a, b)).into(),
        (Binary::Equal | Binary::NotEqual, ..) if gap.truth().is_none() => Range::TRUTH.into(),
        _ => gap.map(|it| op.apply(it, 0.0)).into(),
    }
}

fn lookup(curve: &Curve, at: Range) -> Range {
    let inside = &curve.y[curve.passed(at.low)..curve.passed(at.high)];
    Range::around(inside.iter().copied().chain([curve.value(at.low), curve.value(at.high)]))
}

#[cfg(test)]
mod tests;
