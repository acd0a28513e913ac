//! A function given by points.

/// Flat beyond its ends. `x` rises, and has at least one point and as many as `y`.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Whether a value holds until the next point, rather than running straight to it.
    pub hold: bool,
}

impl Curve {
    /// How many points lie at or before `at`.
    pub fn passed(&self, at: f64) -> usize {
        self.x.partition_point(|&x| x <= at)
    }

    /// The piece after `passed` points, as a point on it and its slope.
    pub fn piece(&self, passed: usize) -> (f64, f64, f64) {
        let left = passed.saturating_sub(1);
        let flat = self.hold || passed == 0 || passed == self.x.len();
        let rise = |of: &[f64]| of[passed] - of[left];
        (self.x[left], self.y[left], if flat { 0.0 } else { rise(&self.y) / rise(&self.x) })
    }

    pub fn value(&self, at: f64) -> f64 {
        let (x, y, slope) = self.piece(self.passed(at));
        if slope == 0.0 && !at.is_nan() { y } else { y + slope * (at - x) }
    }

    pub fn slope(&self, at: f64) -> f64 {
        self.piece(self.passed(at)).2
    }
}
