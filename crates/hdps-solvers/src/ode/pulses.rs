//! Finds a pulse of the rates that a step has passed over, such as a band `50 < x < 50.2`.
//!
//! Error control sees only the points that the method tries. Here the step is split wherever the
//! rates' features leave room for a pulse, and the rates there are held against the step's slope.

use hdps_tape::sampling::{SPLIT, Samples, Shape};
use hdps_tape::{Evaluator, Tape};

use super::bounds::{Bounds, SMALL_STATE};
use super::quantities::Quantities;
use super::rounding;

/// How many times over a step is split on suspicion alone.
const DEEPEST: u32 = 20;
/// A step that needs more is too long to vouch for.
const MOST_SPLITS: u32 = 500;
/// A rounding that passes more levels than this at once is as good as smooth.
const FINE_STAIRS: f64 = 16.0;
/// How many times the tolerance a state may be off between the ends of a step.
const INTERPOLATION_ERROR: f64 = 10.0;

/// A step that has been taken.
pub(super) struct Step<'a> {
    pub start: f64,
    pub end: f64,
    /// Fills in the states at a time.
    pub states_at: &'a dyn Fn(f64, &mut [f64]),
    pub tape: &'a Tape,
    pub rates: &'a mut Evaluator,
    pub bounds: &'a Bounds,
}

struct Sample {
    time: f64,
    quantities: Vec<f64>,
}

/// What the features do in a stretch.
#[derive(Default)]
struct Signs {
    /// The pieces of the rates that begin before the split, and after it.
    pieces: [u32; 2],
    /// Whether a corner or a jump leaves another feature's quantity less smooth than it looks.
    has_inner_turn: bool,
    may_dip: bool,
    is_unresolved: bool,
}

impl Signs {
    fn add(&mut self, shape: &Shape, is_inner: bool, samples: Samples) {
        for (pieces, ends) in self.pieces.iter_mut().zip(samples.windows(2)) {
            let levels = shape.levels_between(ends[0], ends[1]);
            let more = match shape {
                Shape::AtZero => levels.min(1.0),
                Shape::AtWholes | Shape::AtHalves if levels > FINE_STAIRS => 0.0,
                _ => levels.min(2.0),
            } as u32;
            *pieces += more;
            self.has_inner_turn |= is_inner && more > 0;
        }
        self.may_dip |= shape.may_dip(samples);
        self.is_unresolved |= shape.is_unresolved(samples);
    }

    fn are_calm(&self) -> bool {
        self.pieces[0] + self.pieces[1] < 2
            && !(self.has_inner_turn || self.may_dip || self.is_unresolved)
    }
}

struct Search<'a> {
    step: Step<'a>,
    quantities: &'a mut Quantities,
    /// For each feature that hovers at a level, how near. It is left out wherever it is that near.
    hovering: Vec<Option<f64>>,
    splits: u32,
    point: Vec<f64>,
}

/// A time at which the step should have ended: one inside a pulse that it takes no account of, or
/// one up to which it can be checked.
pub(super) fn earlier_end<'a>(quantities: &'a mut Quantities, step: Step<'a>) -> Option<f64> {
    let (start, end, point) = (step.start, step.end, vec![0.0; step.tape.variables]);
    let mut search = Search { step, quantities, hovering: Vec::new(), splits: 0, point };
    if search.is_too_short(start, end) {
        return None;
    }
    let (from, to) = (search.sample(start), search.sample(end));
    let samples = [&from, &search.split(&from, &to), &to];
    if search.signs(samples).are_calm() {
        return None;
    }
    search.find_hovering_features(samples);
    search.within(samples, 0, false)
}

fn of_feature(feature: usize, samples: [&Sample; 3]) -> Samples {
    samples.map(|sample| sample.quantities[feature])
}

fn hovers(shape: &Shape, samples: Samples, noise: f64) -> bool {
    let is_near = |level: f64| samples.iter().all(|it| (it - level).abs() < noise);
    shape.nearest_level(samples[1]).is_some_and(is_near)
}

impl Search<'_> {
    fn move_to(&mut self, time: f64) {
        if let Some((last, states)) = self.point.split_last_mut() {
            (self.step.states_at)(time, states);
            *last = time;
        }
    }

    fn sample(&mut self, time: f64) -> Sample {
        self.move_to(time);
        Sample { time, quantities: self.quantities.at(&self.point) }
    }

    fn split(&mut self, from: &Sample, to: &Sample) -> Sample {
        self.splits += 1;
        self.sample(from.time + SPLIT * (to.time - from.time))
    }

    fn is_too_short(&self, from: f64, to: f64) -> bool {
        to - from <= 4.0 * self.step.bounds.sliver(from)
    }

    /// Two values that are equal but for the solver's own error pass each other all the time.
    fn find_hovering_features(&mut self, samples: [&Sample; 3]) {
        let share = INTERPOLATION_ERROR * self.step.bounds.tolerance;
        let noise = self.quantities.noise(&self.point, share);
        let each = self.quantities.shapes.iter().zip(noise).enumerate();
        let hovering = each.map(|(feature, (shape, noise))| {
            hovers(shape, of_feature(feature, samples), noise).then_some(noise)
        });
        self.hovering = hovering.collect();
    }

    fn signs(&self, samples: [&Sample; 3]) -> Signs {
        let mut signs = Signs::default();
        for (feature, shape) in self.quantities.shapes.iter().enumerate() {
            let (samples, noise) = (of_feature(feature, samples), self.hovering.get(feature));
            if !matches!(noise, Some(&Some(noise)) if hovers(shape, samples, noise)) {
                signs.add(shape, self.quantities.is_inner[feature], samples);
            }
        }
        signs
    }

    /// `is_near_pulse` says that a sample has met one, perhaps only at its edge.
    fn within(&mut self, samples: [&Sample; 3], depth: u32, is_near_pulse: bool) -> Option<f64> {
        let [from, middle, to] = samples;
        let Signs { pieces: [before, after], has_inner_turn, may_dip, is_unresolved } =
            self.signs(samples);
        let is_near_pulse = is_near_pulse || before > 0 && after > 0;
        if (is_near_pulse || is_unresolved) && self.strays_at(middle.time, to.time - from.time) {
            return Some(middle.time);
        }
        // Two corners can make an S that looks straight.
        let is_unsure = is_unresolved
            || (may_dip || before + after > 1) && depth < DEEPEST
            || has_inner_turn && depth < DEEPEST / 2;
        [(from, middle, before), (middle, to, after)].into_iter().find_map(|(from, to, pieces)| {
            if !(is_unsure || pieces > 1) || self.is_too_short(from.time, to.time) {
                return None;
            }
            if self.splits >= MOST_SPLITS {
                return Some(self.step.start.midpoint(to.time));
            }
            let middle = self.split(from, to);
            self.within([from, &middle, to], depth + 1, is_near_pulse)
        })
    }

    /// Whether the rates at a time, if they held for `width`, would lead away from the step.
    fn strays_at(&mut self, time: f64, width: f64) -> bool {
        let Step { start, end, bounds, tape, .. } = self.step;
        let nearby = 1e-4 * (end - start);
        let (earlier, later) = ((time - nearby).max(start), (time + nearby).min(end));
        let [before, after] = [earlier, later].map(|time| {
            self.move_to(time);
            self.point.clone()
        });
        self.move_to(time);
        let mut rates = vec![0.0; tape.outputs.len()];
        self.step.rates.evaluate(&self.point, &mut rates);
        // The floor is the rounding error of the slope.
        let share = (INTERPOLATION_ERROR * bounds.tolerance).max(1e-11);
        let excess = |state: usize| {
            let slope = (after[state] - before[state]) / (later - earlier);
            (rates[state] - slope).abs() - share * (self.point[state].abs() + SMALL_STATE) / width
        };
        // A stiff rate magnifies the states' own error, which is no sign of a pulse.
        (0..rates.len()).any(|state| excess(state) > 0.0) && {
            let noise = rounding::scaled_to(share, tape, &self.point);
            (0..rates.len()).any(|state| excess(state) > noise[state])
        }
    }
}
