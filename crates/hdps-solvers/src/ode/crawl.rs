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
    covered: f64,
    longest: f64,
    is_crawling: bool,
    obstacles: u32,
}

struct Obstacle {
    stuck: Stuck,
    /// Whether there is no way through, as against a switch that is merely crossed often.
    is_wall: bool,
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
        self.covered += length;
        self.longest = self.longest.max(length);
        if self.is_crawling
            && self.steps > WINDOW / 2
            && let Some(Obstacle { stuck, is_wall }) = obstacle(tape, point, 4.0 * length)
        {
            // Honest switching takes short steps at each switch, but long ones in between.
            let pace = if is_wall { self.mean_step() } else { self.longest };
            self.obstacles += u32::from(steps_needed(bounds, time, pace) > CRAWL);
            if self.obstacles >= EVIDENCE {
                return Err(stuck);
            }
        }
        if self.steps >= WINDOW {
            if self.is_crawling && steps_needed(bounds, time, self.longest) > HOPELESS {
                return Err(Trouble::TooFast.at(time, fastest_state(tape, point)));
            }
            let is_crawling = steps_needed(bounds, time, self.mean_step()) > CRAWL;
            *self = Self { is_crawling, ..Self::default() };
        }
        Ok(())
    }

    fn mean_step(&self) -> f64 {
        self.covered / f64::from(self.steps)
    }
}

fn steps_needed(bounds: &Bounds, time: f64, step: f64) -> f64 {
    // Steps that the modeller asked to be short are no crawl.
    if step > 0.4 * bounds.longest_step(time) {
        return 0.0;
    }
    bounds.age(time).min(bounds.until - time) / step
}

/// The state that changes most, for its size.
pub(super) fn fastest_state(tape: &Tape, point: &[f64]) -> usize {
    let rates = Sides::at(tape, point).rates();
    largest(rates.iter().zip(point).map(|(rate, state)| rate.abs() / (state.abs() + 1e-300)))
}

/// What the states would run into if they kept their rates for a while.
fn obstacle(tape: &Tape, point: &[f64], length: f64) -> Option<Obstacle> {
    let (here, time) = (Sides::at(tape, point), time_of(point));
    let before = here.rates();
    let beyond = moved(point, &before, length);
    let there = Sides::at(tape, &beyond);
    let after = there.rates();
    if let Some(state) = first_not_finite(&after) {
        return Some(Obstacle { stuck: Trouble::RateNotFinite.at(time, state), is_wall: true });
    }
    if !here.differ(&there) {
        return None;
    }
    let turns_back = |length| !here.differ(&Sides::at(tape, &moved(&beyond, &after, length)));
    let changes = before.iter().zip(&after).map(|(a, b)| (a - b).abs() / (a.abs() + b.abs()));
    let is_wall = turns_back(2.0 * length) || turns_back(2e3 * length);
    Some(Obstacle { stuck: Trouble::Chatter.at(time, largest(changes)), is_wall })
}

/// The point with its states moved along `rates`, and its time left alone.
fn moved(point: &[f64], rates: &[f64], length: f64) -> Vec<f64> {
    let states = states_of(point).iter().zip(rates).map(|(state, rate)| state + length * rate);
    states.chain([time_of(point)]).collect()
}

fn largest(numbers: impl Iterator<Item = f64>) -> usize {
    let larger = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    numbers.enumerate().fold((0, 0.0), larger).0
}
