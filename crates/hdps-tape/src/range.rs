//! Bounds on a value.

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

    /// Whether its numbers count as true, if they all agree.
    pub fn truth(self) -> Option<bool> {
        (self.is_zero() || self.size().low > 0.0).then_some(!self.is_zero())
    }

    pub fn is_within(self, other: Self) -> bool {
        self.low >= other.low && self.high <= other.high
    }

    /// 1 if no number is below 0, and -1 if none is above it. `None` for both or neither.
    pub fn sign(self) -> Option<f64> {
        match (self.low >= 0.0, self.high <= 0.0) {
            (true, false) => Some(1.0),
            (false, true) => Some(-1.0),
            _ => None,
        }
    }

    /// Every number of the same sign.
    pub fn widened(self) -> Self {
        self.sign().map_or(Self::ANY, |sign| Self::POSITIVE.map(|it| sign * it))
    }

    pub fn padded(self, margin: f64) -> Self {
        Self::around([self.low - margin, self.high + margin])
    }

    /// The range of the absolute value.
    pub fn size(self) -> Self {
        let sizes = self.map(f64::abs);
        if self.sign().is_some() { sizes } else { Self { low: 0.0, ..sizes } }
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
        self.sign().map_or(Self::ANY, |sign| self.map(|it| sign / it.abs()))
    }
}
