//! Expressions of time that switch at known moments.
//!
//! `time > 5`, `time mod 7` or a table of time is traced as the piece that holds now, and the
//! trace notes when that piece ends. A solver then stops there, and never steps over a switch.

use hdps_tape::{Binary, Curve, Node, Op, Unary};

use super::Tracer;
use crate::{Outcome, Value, instant};

#[derive(Clone, Copy, Debug)]
pub struct Pieces {
    pub now: f64,
    /// Whether to split at jumps: comparisons, whole parts, remainders and held tables.
    pub jumps: bool,
    /// Whether to split at corners too: `min`, `max`, `abs` and linear tables.
    pub corners: bool,
    /// At a switch, whether to take the value at this very instant, not the one just after it.
    pub at_instant: bool,
    /// The next switch.
    pub until: f64,
    /// Whether there is a switch at `now`.
    pub on_switch: bool,
    /// Whether switches go on for ever.
    pub endless: bool,
}

impl Default for Pieces {
    fn default() -> Self {
        Self::new(0.0, false, false)
    }
}

impl Pieces {
    pub fn new(now: f64, jumps: bool, corners: bool) -> Self {
        let until = f64::INFINITY;
        Self { now, jumps, corners, at_instant: false, until, on_switch: false, endless: false }
    }

    /// The sign of `line - level` on the present piece.
    fn side(&mut self, line: Line, level: f64) -> f64 {
        let switch = instant::after(level / line.slope, -line.offset / line.slope);
        if !switch.is_finite() {
            return Unary::Sign.apply(line.offset - level);
        }
        if instant::same(switch, self.now) {
            self.on_switch = true;
            return if self.at_instant { 0.0 } else { line.slope.signum() };
        }
        if switch < self.now {
            return line.slope.signum();
        }
        self.until = self.until.min(switch);
        -line.slope.signum()
    }

    fn floor(&mut self, line: Line) -> f64 {
        self.endless |= line.slope != 0.0;
        let nearest = line.at(self.now).round();
        let floor = if self.side(line, nearest) >= 0.0 { nearest } else { nearest - 1.0 };
        self.side(line, if line.slope > 0.0 { floor + 1.0 } else { floor });
        floor
    }
}

/// `slope * time + offset`.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    slope: f64,
    offset: f64,
}

impl Line {
    pub const TIME: Self = Self { slope: 1.0, offset: 0.0 };

    pub fn level(offset: f64) -> Self {
        Self { slope: 0.0, offset }
    }

    fn at(self, time: f64) -> f64 {
        self.slope * time + self.offset
    }

    pub fn times(self, factor: f64) -> Self {
        Self { slope: self.slope * factor, offset: self.offset * factor }
    }

    fn plus(self, other: Self) -> Self {
        Self { slope: self.slope + other.slope, offset: self.offset + other.offset }
    }

    pub fn combine(self, op: Binary, other: Self) -> Option<Self> {
        let line = match op {
            Binary::Add => self.plus(other),
            Binary::Subtract => self.plus(other.times(-1.0)),
            Binary::Multiply if other.slope == 0.0 => self.times(other.offset),
            Binary::Multiply if self.slope == 0.0 => other.times(self.offset),
            Binary::Divide if other.slope == 0.0 => self.times(1.0 / other.offset),
            _ => return None,
        };
        (line.slope + line.offset).is_finite().then_some(line)
    }
}

impl Tracer {
    pub(super) fn unary_piece(
        &mut self,
        op: Unary,
        a: &Value,
        line: Option<Line>,
    ) -> Outcome<Option<Value>> {
        let Some(line) = line.filter(|_| self.pieces.jumps) else { return Ok(None) };
        Ok(Some(match op {
            Unary::Floor => self.pieces.floor(line).into(),
            Unary::Round => self.pieces.floor(line.plus(Line::level(0.5))).into(),
            Unary::Sign | Unary::Not => op.apply(self.pieces.side(line, 0.0)).into(),
            Unary::Abs if self.pieces.corners => match self.pieces.side(line, 0.0) < 0.0 {
                true => self.unary(Unary::Negate, a)?,
                false => a.clone(),
            },
            _ => return Ok(None),
        }))
    }

    pub(super) fn binary_piece(
        &mut self,
        op: Binary,
        a: &Value,
        b: &Value,
        (left, right): (Line, Line),
    ) -> Outcome<Option<Value>> {
        if !self.pieces.jumps {
            return Ok(None);
        }
        let gap = Line { slope: left.slope - right.slope, offset: left.offset };
        Ok(Some(match op {
            _ if op.is_comparison() => op.apply(self.pieces.side(gap, right.offset), 0.0).into(),
            Binary::Min | Binary::Max if self.pieces.corners => {
                let first_is_less = self.pieces.side(gap, right.offset) < 0.0;
                if first_is_less == (op == Binary::Min) { a.clone() } else { b.clone() }
            }
            Binary::Modulo if let Some(turns) = left.combine(Binary::Divide, right) => {
                let whole = self.pieces.floor(turns) * right.offset;
                self.binary(Binary::Subtract, a, &whole.into())?
            }
            _ => return Ok(None),
        }))
    }

    /// A line that starts or ends its piece at 0 may be a rounding error below it, where it has no root.
    pub(super) fn kept_from_negative(&mut self, node: Node) -> Node {
        match self.line(&Value::Term(node)) {
            Some(line) if self.pieces.corners && self.pieces.side(line, 0.0) >= 0.0 => {
                let zero = self.graph.constant(0.0);
                self.graph.push(Op::Binary(Binary::Max, node, zero))
            }
            _ => node,
        }
    }

    pub(super) fn lookup_piece(&mut self, curve: &Curve, at: &Value) -> Outcome<Option<Value>> {
        let splits = if curve.hold { self.pieces.jumps } else { self.pieces.corners };
        let Some(line) = self.line(at).filter(|_| splits) else { return Ok(None) };
        // The search looks at the points on both sides, so it finds the next switch too.
        let passed = curve.x.partition_point(|&x| self.pieces.side(line, x) >= 0.0);
        let (x, y, slope) = curve.piece(passed);
        let beyond = self.binary(Binary::Subtract, at, &x.into())?;
        let rise = self.binary(Binary::Multiply, &slope.into(), &beyond)?;
        self.binary(Binary::Add, &y.into(), &rise).map(Some)
    }
}
