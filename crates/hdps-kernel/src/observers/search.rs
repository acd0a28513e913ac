//! Searches a stretch of time for the first moment at which a guard's condition may change.

use hdps_expr::{Fault, Outcome, instant};
use hdps_tape::sampling::{Feature, SPLIT, Shape, enclose, sag};
use hdps_tape::{Binary, Op};
use hdps_xml::limits;

use super::guard::{Guard, Sample};
use crate::Simulation;

/// Enough halvings to bring any stretch down to its last bit, unless that is at time 0.
const HALVINGS: u32 = 100;
/// A quantity within so many rounding errors of a level may be on either side of it.
const FLICKER: f64 = 32.0;
/// A crossing is behind once its gap is so many rounding errors wide, and so many instants old.
const BLUR: f64 = 4096.0;
const BLURRED_INSTANTS: f64 = 8.0;

/// The samples on both sides of a crossing.
pub type Crossing = (Sample, Sample);

pub struct Search<'a, 'p> {
    simulation: &'a mut Simulation<'p>,
    guard: &'a Guard,
    /// The guard's, less the corners that only rounding turns in this stretch.
    features: Vec<&'a Feature>,
    pub splits: u64,
}

fn quantities<const N: usize>(feature: &Feature, samples: [&Sample; N]) -> [f64; N] {
    samples.map(|it| feature.quantity(&it.values))
}

fn is_near_level(feature: &Feature, sample: &Sample, distance: f64) -> bool {
    let quantity = feature.quantity(&sample.values);
    feature.shape.nearest_level(quantity).is_some_and(|level| (quantity - level).abs() < distance)
}

impl<'a, 'p> Search<'a, 'p> {
    pub fn new(simulation: &'a mut Simulation<'p>, guard: &'a Guard) -> Self {
        Self { simulation, guard, features: guard.features.iter().collect(), splits: 0 }
    }

    pub fn sample(&mut self, time: f64) -> Sample {
        self.guard.sample(self.simulation, time)
    }

    fn split(&mut self, from: &Sample, to: &Sample) -> Sample {
        self.sample(from.time + SPLIT * (to.time - from.time))
    }

    fn is_comparison(&self, feature: &Feature) -> bool {
        matches!(self.guard.tape.ops[feature.site], Op::Binary(op, ..) if op.is_comparison())
    }

    /// A crossing counts once, and not both where its gap reaches 0 and where it leaves it.
    fn has_passed(&self, feature: &Feature, from: &Sample, to: &Sample) -> bool {
        let [a, b] = quantities(feature, [from, to]);
        match feature.shape {
            Shape::AtZero if self.is_comparison(feature) => {
                (to.values[feature.site] - from.values[feature.site]).abs() > 0.0
            }
            Shape::AtZero if a == 0.0 => false,
            _ => feature.shape.levels_between(a, b) > 0.0,
        }
    }

    fn has_crossed(&self, from: &Sample, to: &Sample) -> bool {
        let condition = |sample: &Sample| sample.values.last().map(|it| it.partial_cmp(&0.0));
        condition(from) != condition(to)
            || self.features.iter().any(|it| self.has_passed(it, from, to))
    }

    /// Whether a jump or a corner other than a comparison's lies between two samples.
    fn has_turned(&self, from: &Sample, to: &Sample) -> bool {
        self.features.iter().any(|it| !self.is_comparison(it) && self.has_passed(it, from, to))
    }

    /// The sites of the features that may do more in a stretch than its samples show.
    fn hiding_places(&self, samples: [&Sample; 3]) -> Vec<usize> {
        let (values, mut errors) = (&samples[1].values, None);
        let mut may_hide = |feature: &Feature| {
            let samples = quantities(feature, samples);
            feature.shape.is_unresolved(samples)
                || feature.shape.may_dip(samples) && {
                    let errors =
                        errors.get_or_insert_with(|| self.guard.tape.rounding_errors(values));
                    sag(samples) > FLICKER * feature.rounding_error(values, errors)
                }
        };
        self.features.iter().filter(|it| may_hide(it)).map(|it| it.site).collect()
    }

    /// Whether the condition is sure to stay as it is.
    fn is_settled(&self, samples: [&Sample; 3], hiding_places: Vec<usize>) -> bool {
        let [from, middle, to] = samples;
        let passed = (self.features.iter())
            .filter(|it| self.has_passed(it, from, middle) || self.has_passed(it, middle, to));
        let doubted = passed.map(|it| it.site).chain(hiding_places);
        let truth = enclose(&self.guard.tape, samples.map(|it| &it.values[..]), doubted).truth();
        samples.iter().all(|it| truth == Some(it.holds()))
    }

    pub fn first_crossing(&mut self, from: &Sample, end: f64) -> Outcome<Option<Crossing>> {
        let to = self.sample(end);
        let middle = self.split(from, &to);
        if self.features.iter().any(|it| !self.is_comparison(it)) {
            let errors = self.guard.tape.rounding_errors(&middle.values);
            let hovers = |feature: &Feature| {
                let flicker = FLICKER * feature.rounding_error(&middle.values, &errors);
                let [a, b] = quantities(feature, [from, &to]);
                (a - b).abs() < flicker
                    && [from, &middle, &to].iter().all(|it| is_near_level(feature, it, flicker))
            };
            let all = self.guard.features.iter();
            self.features = all.filter(|it| self.is_comparison(it) || !hovers(it)).collect();
        }
        self.in_either_part([from, &middle, &to], 0)
    }

    fn in_either_part(&mut self, samples: [&Sample; 3], depth: u32) -> Outcome<Option<Crossing>> {
        self.splits += 1;
        if self.splits > limits::SOLVER_STEPS.get() {
            let what = "the number of samples that it takes to follow this condition";
            return Err(Fault::limit(limits::SOLVER_STEPS.exceeded(what)));
        }
        self.simulation.surroundings.interrupt.check()?;
        match self.within(samples[0], samples[1], depth + 1)? {
            None => self.within(samples[1], samples[2], depth + 1),
            found => Ok(found),
        }
    }

    /// A stretch is split wherever something could hide in it, so that a crossing and its return
    /// are not both missed.
    fn within(&mut self, from: &Sample, to: &Sample, depth: u32) -> Outcome<Option<Crossing>> {
        let middle = self.split(from, to);
        let samples = [from, &middle, to];
        let hiding_places = self.hiding_places(samples);
        if !hiding_places.is_empty()
            || self.has_turned(from, &middle)
            || self.has_turned(&middle, to)
        {
            if self.is_settled(samples, hiding_places) {
                return Ok(None);
            }
            if depth < HALVINGS && !instant::same(from.time, to.time) {
                return self.in_either_part(samples, depth);
            }
        }
        let ends = match (self.has_crossed(from, &middle), self.has_crossed(from, to)) {
            (true, _) => (from.clone(), middle),
            (_, true) => (middle, to.clone()),
            _ => return Ok(None),
        };
        Ok(Some(self.narrowed(ends)))
    }

    pub fn narrowed(&mut self, (mut before, mut after): Crossing) -> Crossing {
        for _ in 0..HALVINGS {
            let time = before.time.midpoint(after.time);
            if time <= before.time || time >= after.time {
                break;
            }
            let between = self.sample(time);
            if self.has_crossed(&before, &between) { after = between } else { before = between }
        }
        (before, after)
    }

    /// Just after a crossing, rounding makes its gap flicker. This is the first sample up to `end`
    /// that is clear of that, or else the one at `end`, and whether it is clear.
    pub fn past_blur(&mut self, from: &Sample, end: f64) -> (Sample, bool) {
        let errors = self.guard.tape.rounding_errors(&from.values);
        let mut ahead = BLURRED_INSTANTS * (instant::next(from.time) - from.time);
        loop {
            let sample = self.sample(end.min(from.time + ahead));
            let is_clear = !self.features.iter().any(|it| {
                is_near_level(it, &sample, BLUR * it.rounding_error(&from.values, &errors))
            });
            if is_clear || sample.time >= end {
                return (sample, is_clear);
            }
            ahead *= 4.0;
        }
    }

    /// Whether the condition would hold inside a crossing: where an equality's sides pass each
    /// other, or meet at a corner or a jump, as in `x mod 7 = 0`. `start` gives the scale.
    pub fn is_touched(&mut self, start: &Sample, (before, after): &Crossing) -> bool {
        let (tape, has_turned) = (&self.guard.tape, self.has_turned(before, after));
        let is_met = |feature: &Feature| {
            let [far, a, b] = quantities(feature, [start, before, after]);
            let (least, most) = (a.abs().min(b.abs()), a.abs().max(b.abs()).max(far.abs()));
            match tape.ops[feature.site] {
                _ if a == 0.0 => false,
                Op::Binary(Binary::Equal | Binary::LessOrEqual, ..) if has_turned => {
                    least <= 1e-7 * most
                }
                Op::Binary(Binary::Equal, ..) => a.signum() * b <= 0.0,
                _ => false,
            }
        };
        let met: Vec<_> = self.features.iter().filter(|it| is_met(it)).map(|it| it.site).collect();
        if met.is_empty() {
            return false;
        }
        let variables = self.guard.variables(self.simulation, after.time);
        let mut values = Vec::new();
        for (at, op) in tape.ops.iter().enumerate() {
            let value = tape.apply(op, &variables, &values);
            values.push(if met.contains(&at) { 1.0 } else { value });
        }
        // An equality that holds for a single moment may no longer hold when it is looked at.
        let is_fleeting = !has_turned;
        Sample { values, ..*after }.holds() && (is_fleeting || !after.holds())
    }
}
