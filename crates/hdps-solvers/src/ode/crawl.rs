//! Notices a run that takes step after step and gets nowhere.
//!
//! The watch only ever stops a run. It changes no step, so a checkpoint can leave it out.

use hdps_tape::{Stuck, Tape};

use super::bounds::Bounds;
use super::branches::Sides;
use super::stuck::Trouble;
use super::{first_not_finite, states_of, time_of};

const WINDOW: u32 = 1000;
/// Needing this many steps to double the time since the origin is a crawl, and is looked into.
const CRAWL: f64 = 1e6;
/// Needing this many is hopeless, whatever the cause.
const HOPELESS: f64 = 1e13;
/// How many steps of a window must end against an obstacle to show that it is the cause.
const EVIDENCE: u32 = 20;

#[derive(Default)]
pub(super) struct Watch {
    steps: u32,
    longest: f64,
    is_crawling: bool,
    obstacles: u32,
}

impl Watch {
    /// Takes note of a step of that `length`, which ended on `point`.
    pub fn note(
        &mut self,
        tape: &Tape,
        bounds: &Bounds,
        length: f64,
        point: &[f64],
    ) -> Result<(), Stuck> {
        let time = time_of(point);
        self.steps += 1;
        self.longest = self.longest.max(length);
        if self.is_crawling
            && let Some(stuck) = obstacle(tape, point, 4.0 * length)
        {
            self.obstacles += 1;
            if self.obstacles >= EVIDENCE && self.steps_needed(bounds, time) > CRAWL {
                return Err(stuck);
            }
        }
        if self.steps >= WINDOW {
            let needed = self.steps_needed(bounds, time);
            if needed > HOPELESS && self.is_crawling {
                return Err(Trouble::TooFast.at(time, fastest_state(tape, point)));
            }
            *self = Self { is_crawling: needed > CRAWL, ..Self::default() };
        }
        Ok(())
    }

    fn steps_needed(&self, bounds: &Bounds, time: f64) -> f64 {
        // Steps that the modeller asked to be short are no crawl.
        if self.longest > 0.4 * bounds.longest_step(time) {
            return 0.0;
        }
        bounds.age(time).min(bounds.until - time) / self.longest
    }
}

/// The state that changes most, for its size.
pub(super) fn fastest_state(tape: &Tape, point: &[f64]) -> usize {
    let rates = Sides::at(tape, point).rates();
    largest(rates.iter().zip(point).map(|(rate, state)| rate.abs() / (state.abs() + 1e-300)))
}

/// What the states would run into if they kept their rates for a while.
fn obstacle(tape: &Tape, point: &[f64], length: f64) -> Option<Stuck> {
    let (here, time) = (Sides::at(tape, point), time_of(point));
    let before = here.rates();
    let moved = states_of(point).iter().zip(&before).map(|(state, rate)| state + length * rate);
    let ahead = Sides::at(tape, &moved.chain([time]).collect::<Vec<_>>());
    let after = ahead.rates();
    if let Some(state) = first_not_finite(&after) {
        return Some(Trouble::RateNotFinite.at(time, state));
    }
    let changes = before.iter().zip(&after).map(|(a, b)| (a - b).abs() / (a.abs() + b.abs()));
    here.differ(&ahead).then(|| Trouble::Chatter.at(time, largest(changes)))
}

fn largest(numbers: impl Iterator<Item = f64>) -> usize {
    let larger = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    numbers.enumerate().fold((0, 0.0), larger).0
}
