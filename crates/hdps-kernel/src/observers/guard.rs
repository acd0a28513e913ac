//! A condition on continuous values as a tape, and the search for its next change.

use hdps_expr::{Fault, Outcome, instant};
use hdps_tape::sampling::{DEEPEST, Feature, SPLIT, Shape, enclose};
use hdps_tape::{Binary, Graph, Node, Op, Tape};
use hdps_xml::limits;

use crate::Simulation;
use crate::symbolic::Trace;

/// How many rounding errors from its level a gap may flicker. It covers the width of an instant.
const BLUR: f64 = 4096.0;
/// Enough halvings to bring any stretch down to its last bit, unless that is at time 0.
const HALVINGS: u32 = 100;

pub struct Guard {
    tape: Tape,
    /// The system and the state of each variable, or none for time.
    inputs: Vec<Option<(u32, u32)>>,
    pub systems: Vec<u32>,
    features: Vec<Feature>,
    pub until: f64,
}

/// The values of a guard's operations at one time.
#[derive(Clone)]
pub struct Sample {
    pub time: f64,
    values: Vec<f64>,
}

impl Sample {
    pub fn holds(&self) -> bool {
        self.values.last().is_some_and(|&it| it != 0.0)
    }
}

/// The samples on both sides of a crossing.
pub type Crossing = (Sample, Sample);

impl Guard {
    pub fn new(
        simulation: &Simulation,
        mut graph: Graph,
        condition: Node,
        trace: &Trace,
        until: f64,
    ) -> Self {
        let mut inputs = Vec::new();
        let mut tape = graph.cut(&[condition], 0, |variable| {
            let unit = trace
                .units
                .partition_point(|it| it.1 <= variable)
                .checked_sub(1)
                .map(|at| trace.units[at]);
            inputs.push(unit.and_then(|(me, first)| {
                simulation.system_of(me).map(|(id, offset)| (id, offset + variable - first))
            }));
            inputs.len() as u32 - 1
        });
        tape.variables = inputs.len();
        let mut systems: Vec<_> = inputs.iter().flatten().map(|it| it.0).collect();
        systems.sort_unstable();
        systems.dedup();
        Self { features: Feature::all_of(&tape), tape, inputs, systems, until }
    }

    pub fn reads_time(&self) -> bool {
        self.inputs.contains(&None)
    }

    fn variables(&self, simulation: &mut Simulation, time: f64) -> Vec<f64> {
        let value = |input: &Option<(u32, u32)>| {
            input.map_or(time, |(id, state)| simulation.systems[id].states_at(time)[state as usize])
        };
        self.inputs.iter().map(value).collect()
    }

    pub fn sample(&self, simulation: &mut Simulation, time: f64) -> Sample {
        let mut values = Vec::with_capacity(self.tape.ops.len());
        self.tape.values(&self.variables(simulation, time), &mut values);
        Sample { time, values }
    }

    fn is_comparison(&self, feature: &Feature) -> bool {
        matches!(self.tape.ops[feature.site], Op::Binary(op, ..) if op.is_comparison())
    }

    /// A crossing counts once, and not both where its gap reaches 0 and where it leaves it.
    fn has_passed(&self, feature: &Feature, from: &Sample, to: &Sample) -> bool {
        let [a, b] = [from, to].map(|it| feature.quantity(&it.values));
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

    /// Whether the condition is sure to stay as it is.
    fn is_settled(&self, samples: [&Sample; 3]) -> bool {
        let [from, middle, to] = samples;
        let doubted = self.features.iter().filter(|it| {
            self.has_passed(it, from, middle)
                || self.has_passed(it, middle, to)
                || may_hide(it, samples)
        });
        let values = samples.map(|it| &it.values[..]);
        let truth = enclose(&self.tape, values, doubted.map(|it| it.site)).truth();
        samples.iter().all(|it| truth == Some(it.holds()))
    }

    /// The first moment at which the condition may change. A stretch is split wherever something
    /// could hide in it, so that a crossing and its return are not both missed.
    pub fn first_crossing(
        &self,
        simulation: &mut Simulation,
        from: &Sample,
        to: &Sample,
        depth: u32,
        splits: &mut u64,
    ) -> Outcome<Option<Crossing>> {
        let middle = self.sample(simulation, from.time + SPLIT * (to.time - from.time));
        let samples = [from, &middle, to];
        let is_doubtful = self.has_turned(from, &middle)
            || self.has_turned(&middle, to)
            || depth < DEEPEST && self.features.iter().any(|it| may_hide(it, samples));
        if is_doubtful && depth > 0 && self.is_settled(samples) {
            return Ok(None);
        }
        if depth == 0 || is_doubtful && depth < HALVINGS && !instant::same(from.time, to.time) {
            count_split(simulation, splits)?;
            return match self.first_crossing(simulation, from, &middle, depth + 1, splits)? {
                None => self.first_crossing(simulation, &middle, to, depth + 1, splits),
                found => Ok(found),
            };
        }
        let ends = match (self.has_crossed(from, &middle), self.has_crossed(from, to)) {
            (true, _) => (from.clone(), middle),
            (_, true) => (middle, to.clone()),
            _ => return Ok(None),
        };
        Ok(Some(self.narrowed(simulation, ends)))
    }

    /// Just after a crossing, rounding makes its gap flicker. This is the first sample up to `end`
    /// that is clear of that, or else the one at `end`, and whether it is clear.
    pub fn past_blur(
        &self,
        simulation: &mut Simulation,
        from: &Sample,
        end: f64,
    ) -> (Sample, bool) {
        let errors = self.tape.rounding_errors(&from.values);
        let is_blurred = |sample: &Sample| {
            self.features.iter().any(|it| {
                let blur = BLUR * it.rounding_error(&from.values, &errors);
                let quantity = it.quantity(&sample.values);
                it.shape
                    .nearest_level(quantity)
                    .is_some_and(|level| (quantity - level).abs() < blur)
            })
        };
        let (mut sample, mut ahead) = (from.clone(), instant::next(from.time) - from.time);
        while is_blurred(&sample) {
            if sample.time >= end {
                return (sample, false);
            }
            sample = self.sample(simulation, end.min(from.time + ahead));
            ahead *= 4.0;
        }
        (sample, true)
    }

    pub fn narrowed(
        &self,
        simulation: &mut Simulation,
        (mut before, mut after): Crossing,
    ) -> Crossing {
        for _ in 0..HALVINGS {
            let time = before.time.midpoint(after.time);
            if time <= before.time || time >= after.time {
                break;
            }
            let between = self.sample(simulation, time);
            if self.has_crossed(&before, &between) { after = between } else { before = between }
        }
        (before, after)
    }

    /// Whether the condition would hold inside a crossing: where an equality's sides pass each
    /// other, or meet at a corner or a jump, as in `x mod 7 = 0`. `start` gives the scale.
    pub fn is_touched(
        &self,
        simulation: &mut Simulation,
        start: &Sample,
        (before, after): &Crossing,
    ) -> bool {
        let has_turned = self.has_turned(before, after);
        let is_met = |feature: &&Feature| {
            let [far, a, b] = [start, before, after].map(|it| feature.quantity(&it.values));
            let (least, most) = (a.abs().min(b.abs()), a.abs().max(b.abs()).max(far.abs()));
            let meets = a != 0.0 && least <= 1e-7 * most;
            match self.tape.ops[feature.site] {
                Op::Binary(Binary::Equal | Binary::LessOrEqual, ..) if has_turned => meets,
                Op::Binary(Binary::Equal, ..) => a != 0.0 && a.signum() * b <= 0.0,
                _ => false,
            }
        };
        let met: Vec<_> = self.features.iter().filter(is_met).map(|it| it.site).collect();
        let (variables, mut values) = (self.variables(simulation, after.time), Vec::new());
        for (at, op) in self.tape.ops.iter().enumerate() {
            let value = self.tape.apply(op, &variables, &values);
            values.push(if met.contains(&at) { 1.0 } else { value });
        }
        // An equality that holds for a single moment may no longer hold when it is looked at.
        let is_fleeting = !has_turned && !met.is_empty();
        Sample { values, ..*after }.holds() && (is_fleeting || !after.holds())
    }
}

fn may_hide(feature: &Feature, samples: [&Sample; 3]) -> bool {
    let samples = samples.map(|it| feature.quantity(&it.values));
    feature.shape.may_dip(samples) || feature.shape.is_unresolved(samples)
}

fn count_split(simulation: &Simulation, splits: &mut u64) -> Outcome<()> {
    *splits += 1;
    if *splits > limits::SOLVER_STEPS.get() {
        let what = "the number of samples that it takes to follow this condition";
        return Err(Fault::limit(limits::SOLVER_STEPS.exceeded(what)));
    }
    simulation.surroundings.interrupt.check()
}
