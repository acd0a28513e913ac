//! Notices crossings that come ever closer, like the bounces of a ball, so that there are
//! endlessly many before some time. What a model does after that time is not defined.
//!
//! It only ever stops a run, so a saved state leaves it out.

use hdps_expr::{Fault, Outcome};

/// An interval of this share of the time is about to be lost in rounding.
const SHORTEST: f64 = 1e-10;
/// How often the intervals must have shrunk in the same ratio. Chance hardly ever does that.
const EVIDENCE: u32 = 3;

#[derive(Default)]
pub struct PileUp {
    last: f64,
    interval: f64,
    ratio: f64,
    repeats: u32,
}

impl PileUp {
    pub fn note(&mut self, time: f64) -> Outcome<()> {
        let interval = time - self.last;
        let ratio = interval / self.interval;
        let is_repeat = ratio < 1.0 && (ratio / self.ratio - 1.0).abs() < 0.01;
        let repeats = if is_repeat { self.repeats.saturating_add(1) } else { 0 };
        *self = Self { last: time, interval, ratio, repeats };
        if repeats < EVIDENCE || interval * ratio > SHORTEST * time.abs() {
            return Ok(());
        }
        Err(Fault::new("it turns true at ever shorter intervals, so time cannot get past here")
            .hint("end the series in its event, for example by stopping a motion once it is slow"))
    }
}
