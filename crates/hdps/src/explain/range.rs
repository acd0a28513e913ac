//! Bounds on a value, which tell the sign of a factor.

use super::Sign;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const POSITIVE: Self = Self { low: 0.0, high: f64::INFINITY };
    pub const TRUTH: Self = Self { low: 0.0, high: 1.0 };

    pub fn point(number: f64) -> Self {
        Self::around([number])
    }

    /// The narrowest range that holds all the numbers. With none, or with a NaN, nothing is known.
    pub fn around(numbers: impl IntoIterator<Item = f64>) -> Self {
        let each = |it: f64| if it.is_nan() { Self::ANY } else { Self { low: it, high: it } };
        numbers.into_iter().map(each).reduce(Self::or).unwrap_or(Self::ANY)
    }

    pub fn or(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn is_zero(self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }

    pub fn is_within(self, other: Self) -> bool {
        self.low >= other.low && self.high <= other.high
    }

    pub fn sign(self) -> Sign {
        match (self.low >= 0.0, self.high <= 0.0) {
            (true, false) => Sign::Positive,
            (false, true) => Sign::Negative,
            _ => Sign::Unknown,
        }
    }

    /// Every number of the same sign.
    pub fn widened(self) -> Self {
        match self.sign() {
            Sign::Positive => Self::POSITIVE,
            Sign::Negative => Self::POSITIVE.map(|it| -it),
            _ => Self::ANY,
        }
    }

    /// Through a function that only rises or only falls.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::around([function(self.low), function(self.high)])
    }

    /// Through a function whose extremes lie at the corners.
    pub fn corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let edge = |a| other.map(|b| function(a, b));
        edge(self.low).or(edge(self.high))
    }

    pub fn times(self, other: Self) -> Self {
        self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
    }

    pub fn minus(self, other: Self) -> Self {
        Self::around([self.low - other.high, self.high - other.low])
    }

    pub fn reciprocal(self) -> Self {
        match self.sign() {
            Sign::Positive => self.map(|it| 1.0 / it.abs()),
            Sign::Negative => self.map(|it| -1.0 / it.abs()),
            _ => Self::ANY,
        }
    }
}
