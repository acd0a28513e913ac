//! What three samples of a tape tell about the stretch of time that they span.
//!
//! A solver's step resolves the states, so samples of those are trusted, and so are samples of
//! their sums and products. Other operations can hide a pulse between two samples. Each has a
//! [`Feature`], by which a search knows where to split the stretch.

mod enclosure;
mod feature;

pub use enclosure::enclose;
pub use feature::{Feature, Shape};

/// Where a stretch is split. It is off the middle, so that no period keeps in step with the samples.
pub const SPLIT: f64 = 0.447;

/// A value at the start, the split and the end of a stretch.
pub type Samples = [f64; 3];

/// Generously, how far a smooth value may stray from the straight line between its ends.
pub fn sag([start, split, end]: Samples) -> f64 {
    8.0 * (split - (start + SPLIT * (end - start))).abs()
}

/// A curve like an S has little sag at the split, and may overshoot an end by this share of its change.
const OVERSHOOT: f64 = 0.1;
