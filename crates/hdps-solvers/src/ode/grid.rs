//! The times of a fixed step, found by multiplication so that no error builds up.

/// Times that differ by this share are one instant.
const SAME: f64 = 1e-13;

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub origin: f64,
    pub step: f64,
}

/// A time as a grid sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Place {
    /// The number of the last grid point at or before the time.
    pub index: f64,
    pub on_grid: bool,
    /// The time itself, or that of the grid point that it counts as.
    pub time: f64,
}

impl Grid {
    #[inline]
    pub fn point(self, index: f64) -> Place {
        Place { index, on_grid: true, time: self.origin + index * self.step }
    }

    pub fn place(self, time: f64) -> Place {
        let nearest = self.point(((time - self.origin) / self.step).round());
        if time.is_finite() && (time - nearest.time).abs() <= self.blur(time) {
            return nearest;
        }
        let index = nearest.index - if time < nearest.time { 1.0 } else { 0.0 };
        Place { index, on_grid: false, time }
    }

    /// Whether neighbouring grid points are different instants at this time.
    pub fn is_distinct_at(self, time: f64) -> bool {
        self.step > 2.0 * self.blur(time)
    }

    /// The length of the step between two places, the second no later than the next grid point.
    #[inline]
    pub fn length(self, from: Place, to: Place) -> f64 {
        if from.on_grid && to.on_grid { self.step } else { to.time - from.time }
    }

    fn blur(self, time: f64) -> f64 {
        SAME * time.abs().max(self.origin.abs())
    }
}
