//! Finds the moment at which a condition on continuous values may change.

use hdps_expr::{Outcome, instant};
use hdps_tape::{Binary, Graph, Node, Op, Tape, Unary};

use super::Wake;
use crate::Simulation;
use crate::symbolic::Trace;

/// A condition as a tape. It can change only where one of its comparisons does.
pub struct Guard {
    tape: Tape,
    /// The system and the state of each variable, or none for time.
    inputs: Vec<Option<(u32, u32)>>,
    pub systems: Vec<u32>,
    /// Each comparison with its two sides.
    comparisons: Vec<(usize, Node, Node)>,
    until: f64,
}

/// The two sides' gaps at one time, and then the condition's value.
#[derive(Clone)]
struct Sample {
    time: f64,
    gaps: Vec<f64>,
}

impl Sample {
    fn has_crossed_since(&self, earlier: &Self) -> bool {
        let side = |gap: &f64| Unary::Sign.apply(*gap) as i8;
        !self.gaps.iter().map(side).eq(earlier.gaps.iter().map(side))
    }
}

/// Where a stretch is split. It is off the middle, so that no period keeps in step with the samples.
const SPLIT: f64 = 0.447;
const DEEPEST: u32 = 12;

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
        let comparison = |(at, op): (usize, &Op)| match *op {
            Op::Binary(op, a, b) if op.is_comparison() => Some((at, a, b)),
            _ => None,
        };
        let comparisons = tape.ops.iter().enumerate().filter_map(comparison).collect();
        Self { tape, inputs, systems, comparisons, until }
    }

    fn variables(&self, simulation: &mut Simulation, time: f64) -> Vec<f64> {
        let value = |input: &Option<(u32, u32)>| {
            input.map_or(time, |(id, state)| simulation.systems[id].states_at(time)[state as usize])
        };
        self.inputs.iter().map(value).collect()
    }

    fn sample(&self, simulation: &mut Simulation, time: f64) -> Sample {
        let mut values = Vec::with_capacity(self.tape.ops.len());
        self.tape.values(&self.variables(simulation, time), &mut values);
        let gaps =
            self.comparisons.iter().map(|&(_, a, b)| values[a.0 as usize] - values[b.0 as usize]);
        Sample { time, gaps: gaps.chain(values.last().copied()).collect() }
    }

    /// The samples on both sides of the first crossing. A stretch is split wherever a gap bends
    /// enough to come near 0, so that a crossing and its return are not both missed.
    fn first_crossing(
        &self,
        simulation: &mut Simulation,
        from: &Sample,
        to: &Sample,
        depth: u32,
        splits: &mut u32,
    ) -> Option<(Sample, Sample)> {
        let middle = self.sample(simulation, from.time + SPLIT * (to.time - from.time));
        let bends = (from.gaps.iter().zip(&middle.gaps).zip(&to.gaps).take(self.comparisons.len()))
            .any(|((a, m), b)| {
                8.0 * (m - (a + SPLIT * (b - a))).abs()
                    > a.abs().min(m.abs()).min(b.abs()).max(1e-3 * (b - a).abs())
            });
        if depth == 0 || bends && depth < DEEPEST && *splits < 1000 {
            *splits += 1;
            return (self.first_crossing(simulation, from, &middle, depth + 1, splits))
                .or_else(|| self.first_crossing(simulation, &middle, to, depth + 1, splits));
        }
        let (mut before, mut after) =
            match (middle.has_crossed_since(from), to.has_crossed_since(from)) {
                (true, _) => (from.clone(), middle),
                (_, true) => (middle, to.clone()),
                _ => return None,
            };
        for _ in 0..100 {
            let time = before.time.midpoint(after.time);
            if time <= before.time || time >= after.time {
                break;
            }
            let between = self.sample(simulation, time);
            if between.has_crossed_since(&before) { after = between } else { before = between }
        }
        Some((before, after))
    }

    /// Whether the condition would hold between two samples, where an equality's sides pass each other.
    fn is_touched(&self, simulation: &mut Simulation, before: &Sample, after: &Sample) -> bool {
        let gaps = self.comparisons.iter().zip(before.gaps.iter().zip(&after.gaps));
        let passed: Vec<_> = gaps
            .filter(|(_, (a, b))| a.signum() != b.signum() && **a != 0.0)
            .map(|it| it.0.0)
            .collect();
        let (variables, mut values) = (self.variables(simulation, after.time), Vec::new());
        for (at, op) in self.tape.ops.iter().enumerate() {
            let is_met = matches!(op, Op::Binary(Binary::Equal, ..)) && passed.contains(&at);
            values.push(if is_met { 1.0 } else { self.tape.apply(op, &variables, &values) });
        }
        values.last().is_some_and(|&it| it != 0.0) && after.gaps.last() == Some(&0.0)
    }
}

impl Simulation<'_> {
    /// Looks as far ahead as the systems' current steps go, and arranges the next wake.
    pub(super) fn scan(&mut self, id: u32, goes_on: bool) -> Outcome<()> {
        let Some(guard) = self.observers[id].guard.take() else { return Ok(()) };
        let (time, wake) = self.look_ahead(id, &guard, goes_on)?;
        self.observers[id].guard = Some(guard);
        self.wake_at(id, time, wake);
        Ok(())
    }

    fn look_ahead(&mut self, id: u32, guard: &Guard, goes_on: bool) -> Outcome<(f64, Wake)> {
        let clock = &self.clocks[self.clock_of_observer(id)];
        let (now, elapsed, soon) = (clock.now, clock.now - clock.origin, instant::next(clock.now));
        let (mut start, mut end) = (now, guard.until);
        for &system in &guard.systems {
            if !self.catch_up(system)? {
                return Ok((soon + 1e-9 * now.abs(), Wake::Retest));
            }
            start = start.max(self.systems[system].reading_time(now));
            end = end.min(self.systems[system].integrator.current_step().1);
        }
        if guard.inputs.contains(&None) || !end.is_finite() {
            end = end.min(start + self.observers[id].reach);
        }
        let from = guard.sample(self, start);
        // A crossing may hide in the hair's breadth between one stretch and the next.
        let is_news =
            goes_on && from.gaps.last().is_some_and(|&it| (it != 0.0) != self.observers[id].truth);
        if is_news || end < soon {
            return Ok((soon, Wake::Retest));
        }
        let (to, mut splits) = (guard.sample(self, end), 0);
        let found = guard.first_crossing(self, &from, &to, 0, &mut splits);
        let observer = &mut self.observers[id];
        observer.reach = (observer.reach * if splits > 2 { 0.7 } else { 2.0 })
            .clamp(1e-7 * elapsed.max(1.0), (0.02 * elapsed).max(0.1));
        let crossed_now = observer.crossed_at == now && (start > now || guard.systems.is_empty());
        let Some((before, after)) = found else {
            return Ok((end, if end == guard.until { Wake::Retest } else { Wake::Rescan }));
        };
        let cross =
            Wake::Cross { time: after.time, touches: guard.is_touched(self, &before, &after) };
        Ok(match after.time {
            time if time <= soon && crossed_now => (soon, Wake::Retest),
            time if time <= soon => (now, cross),
            time if instant::next(time) >= end => (end, cross),
            time => (instant::after(time, 0.0), cross),
        })
    }
}
