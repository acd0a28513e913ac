//! The operations that can do something sudden while their operands change smoothly.

use std::sync::Arc;

use super::{OVERSHOOT, Samples, sag};
use crate::{Binary, Curve, Graph, Node, Op, Range, Tape, Unary};

/// Beyond this distance from 0, `exp`, `tanh` and their kin do nothing new.
const RAMP: f64 = 40.0;

#[derive(Clone, Debug)]
pub struct Feature {
    /// The operation's place in its tape.
    pub site: usize,
    pub shape: Shape,
    /// The quantity that decides what it does is an operand, perhaps combined with the other.
    first: Node,
    second: Option<(Binary, Node)>,
}

/// Where an operation jumps or has a corner, or else how it curves.
#[derive(Clone, Debug)]
pub enum Shape {
    AtZero,
    /// An equality, which is a band of no width.
    OnlyAtZero,
    AtWholes,
    AtHalves,
    AtPoints(Arc<Curve>),
    Wave,
    Ramp,
    /// It goes by the quantity's order of size, this many times as fast.
    Power(f64),
}

impl Feature {
    pub fn all_of(tape: &Tape) -> Vec<Self> {
        (0..tape.ops.len()).filter_map(|site| Self::at(tape, site)).collect()
    }

    fn at(tape: &Tape, site: usize) -> Option<Self> {
        use {Binary::*, Unary::*};
        let constant = |node: Node| match tape.ops[node.0 as usize] {
            Op::Constant(index) => Some(tape.constants[index as usize]),
            _ => None,
        };
        let (shape, first, second) = match tape.ops[site] {
            Op::Unary(Abs | Sign, a) => (Shape::AtZero, a, None),
            Op::Unary(Not, a) => (Shape::OnlyAtZero, a, None),
            Op::Unary(Floor, a) => (Shape::AtWholes, a, None),
            Op::Unary(Round, a) => (Shape::AtHalves, a, None),
            Op::Unary(Sin | Cos | Tan, a) => (Shape::Wave, a, None),
            Op::Unary(Exp | Sinh | Cosh | Tanh | Atan | Erfc, a) => (Shape::Ramp, a, None),
            Op::Unary(Ln | Log10 | Sqrt, a) => (Shape::Power(1.0), a, None),
            Op::Binary(Modulo, a, b) => (Shape::AtWholes, a, Some((Divide, b))),
            Op::Binary(Equal | NotEqual, a, b) => (Shape::OnlyAtZero, a, Some((Subtract, b))),
            Op::Binary(Less | LessOrEqual | Greater | GreaterOrEqual | Min | Max, a, b) => {
                (Shape::AtZero, a, Some((Subtract, b)))
            }
            Op::Binary(Divide, _, b) if constant(b).is_none() => (Shape::Power(1.0), b, None),
            Op::Binary(Power, a, b) => match constant(b) {
                Some(2.0 | 3.0) => return None,
                Some(exponent) => (Shape::Power(exponent.abs().max(1.0)), a, None),
                None => (Shape::Ramp, b, None),
            },
            Op::Lookup(curve, a) => (Shape::AtPoints(tape.curves[curve as usize].clone()), a, None),
            _ => return None,
        };
        Some(Self { site, shape, first, second })
    }

    /// Its quantity, given the values of the tape's operations.
    pub fn quantity(&self, values: &[f64]) -> f64 {
        let first = values[self.first.0 as usize];
        self.second.map_or(first, |(op, second)| op.apply(first, values[second.0 as usize]))
    }

    /// Its quantity's rounding error, given those of the tape's operations.
    pub fn rounding_error(&self, values: &[f64], errors: &[f64]) -> f64 {
        let first = errors[self.first.0 as usize];
        match self.second.map(|(op, node)| (op, node.0 as usize)) {
            None => first,
            Some((Binary::Divide, at)) => {
                (first + self.quantity(values).abs() * errors[at]) / values[at].abs()
            }
            Some((_, at)) => first + errors[at],
        }
    }

    /// Its quantity as a node of the tape's graph.
    pub fn node(&self, graph: &mut Graph) -> Node {
        self.second.map_or(self.first, |(op, b)| graph.push(Op::Binary(op, self.first, b)))
    }
}

impl Shape {
    /// How many levels lie between two values. Leaving or reaching 0 counts as one, and so
    /// passing it as two.
    pub fn levels_between(&self, from: f64, to: f64) -> f64 {
        let side = |value: f64| match self {
            Self::AtZero | Self::OnlyAtZero => Unary::Sign.apply(value),
            Self::AtWholes => value.floor(),
            Self::AtHalves => value.round(),
            Self::AtPoints(curve) if !value.is_nan() => curve.passed(value) as f64,
            _ => 0.0,
        };
        // NaN, as in the unused arm of an `if`, is on no side.
        (side(to) - side(from)).abs().max(0.0)
    }

    /// `None` for a smooth shape.
    pub fn nearest_level(&self, value: f64) -> Option<f64> {
        Some(match self {
            Self::AtZero | Self::OnlyAtZero => 0.0,
            Self::AtWholes => value.round(),
            Self::AtHalves => value.floor() + 0.5,
            Self::AtPoints(curve) => {
                let passed = curve.passed(value);
                let below = curve.x[passed.saturating_sub(1)];
                let above = curve.x[passed.min(curve.x.len() - 1)];
                if value - below < above - value { below } else { above }
            }
            Self::Wave | Self::Ramp | Self::Power(_) => return None,
        })
    }

    /// Whether the quantity bends enough that it may pass a level and come back.
    pub fn may_dip(&self, samples: Samples) -> bool {
        let [start, split, end] = samples;
        let Some(level) = self.nearest_level(split) else { return false };
        let clearance =
            samples.iter().fold(f64::INFINITY, |least, it| least.min((it - level).abs()));
        let (sag, change) = (sag(samples), (end - start).abs());
        let is_straight = sag <= 1e-3 * change;
        match self.levels_between(start, end) {
            0.0 => sag + if is_straight { 0.0 } else { OVERSHOOT * change } > clearance,
            // On its way through a level it has no clearance, and need only be nearly straight.
            1.0 | 2.0 => sag > clearance && !is_straight,
            _ => false,
        }
    }

    /// Whether a smooth shape curves too much for three samples to show it.
    pub fn is_unresolved(&self, samples: Samples) -> bool {
        let range = Range::around(samples).padded(sag(samples));
        let width = range.high - range.low;
        width.is_finite()
            && match *self {
                Self::Wave => width > 1.5,
                Self::Ramp => width > 2.0 && range.low < RAMP && range.high > -RAMP,
                Self::Power(speed) => speed * width > 2.0 * range.size().low,
                _ => false,
            }
    }
}
