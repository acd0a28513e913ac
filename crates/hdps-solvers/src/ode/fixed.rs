//! Euler's method and the classical Runge-Kutta method, on a grid.

use std::mem::swap;

use hdps_tape::{Evaluator, InitialValueProblem, Integrator, Restart, Stuck, Tape};

use super::grid::{Grid, Place};
use super::stuck::Trouble;
use super::{first_not_finite, point_of, restart_at, states_of, time_of};

#[derive(Clone, Copy, Debug)]
pub(super) enum Scheme {
    Euler,
    Rk4,
}

pub(super) struct Fixed {
    stepper: Stepper,
    until: f64,
    step_limit: u64,
    start: Node,
    end: Node,
    /// Where a step is tried, so that a failure spoils nothing.
    trial: Node,
}

/// One end of a step.
#[derive(Clone)]
struct Node {
    point: Vec<f64>,
    place: Place,
    /// The time that the kernel knows it by, which may differ from the place's by rounding.
    time: f64,
}

impl Node {
    fn new(from: &Restart, grid: Grid) -> Self {
        let mut node =
            Self { point: point_of(from), place: grid.place(from.time), time: from.time };
        node.point[from.states.len()] = node.place.time;
        node
    }
}

impl Fixed {
    pub fn new(scheme: Scheme, problem: InitialValueProblem) -> Self {
        let grid = Grid { origin: problem.origin, step: problem.step.unwrap_or(f64::NAN) };
        let (start, count) = (Node::new(&problem.from, grid), problem.from.states.len());
        let stages = match scheme {
            Scheme::Euler => 1,
            Scheme::Rk4 => 4,
        };
        let stepper = Stepper {
            scheme,
            grid,
            evaluator: Evaluator::new(problem.rates),
            rates: vec![0.0; stages * count],
        };
        Self {
            stepper,
            until: problem.until,
            step_limit: problem.step_limit,
            end: start.clone(),
            trial: start.clone(),
            start,
        }
    }

    /// Refuses at once what would be refused only after a long wait.
    fn check_reach(&self, goal: Place) -> Result<(), Stuck> {
        let grid = self.stepper.grid;
        let trouble = if !(grid.step > 0.0 && grid.step.is_finite()) {
            Trouble::NoStep
        } else if goal.index - self.end.place.index > self.step_limit as f64 {
            Trouble::FixedSteps(self.step_limit)
        } else if !(grid.is_distinct_at(goal.time) && grid.is_distinct_at(self.end.time)) {
            Trouble::StepTooShort
        } else {
            return Ok(());
        };
        Err(trouble.at(self.end.time, 0))
    }
}

impl Integrator for Fixed {
    fn advance(&mut self, time: f64, interrupted: &dyn Fn() -> bool) -> Result<(), Stuck> {
        let grid = self.stepper.grid;
        let goal = grid.place(time.min(self.until));
        if self.end.place.time > goal.time || self.end.time >= self.until {
            return Ok(());
        }
        self.check_reach(goal)?;
        let last = grid.place(self.until);
        while self.end.place.time <= goal.time && self.end.time < self.until && !interrupted() {
            if self.end.place.time >= last.time {
                self.end.time = self.until;
                break;
            }
            let next = grid.point(self.end.place.index + 1.0);
            (self.trial.place, self.trial.time) =
                if next.time < last.time { (next, next.time) } else { (last, self.until) };
            if !self.stepper.step(&self.end, self.trial.place, &mut self.trial.point) {
                return Err(self.stepper.blame(self.end.time, &self.trial.point));
            }
            swap(&mut self.start, &mut self.end);
            swap(&mut self.end, &mut self.trial);
        }
        Ok(())
    }

    fn restart(&mut self, rates: &Tape, from: &Restart) -> bool {
        self.stepper.evaluator.set_constants(&rates.constants);
        self.start = Node::new(from, self.stepper.grid);
        self.end.clone_from(&self.start);
        true
    }

    fn current_step(&self) -> (f64, f64) {
        (self.start.time, self.end.time)
    }

    fn states_at(&mut self, time: f64, states: &mut [f64]) {
        let place = self.stepper.grid.place(time);
        let node = if place.time <= self.start.place.time {
            &self.start
        } else if place.time >= self.end.place.time {
            &self.end
        } else {
            self.stepper.step(&self.start, place, &mut self.trial.point);
            &self.trial
        };
        states.copy_from_slice(states_of(&node.point));
    }

    fn memory(&self) -> Vec<f64> {
        Vec::new()
    }

    fn checkpoint(&self) -> Restart {
        Restart { time: self.start.time, ..restart_at(&self.start.point, Vec::new()) }
    }
}

struct Stepper {
    scheme: Scheme,
    grid: Grid,
    evaluator: Evaluator,
    /// The rates of each stage of the last step.
    rates: Vec<f64>,
}

impl Stepper {
    /// Puts the point at `place` in `to`, and tells whether it is finite.
    #[inline]
    fn step(&mut self, from: &Node, place: Place, to: &mut [f64]) -> bool {
        let length = self.grid.length(from.place, place);
        let (from, count) = (&from.point[..], to.len() - 1);
        let (first, rest) = self.rates.split_at_mut(count);
        self.evaluator.evaluate(from, first);
        match self.scheme {
            Scheme::Euler => shift(from, first.iter().copied(), length, place.time, to),
            Scheme::Rk4 => {
                let (second, rest) = rest.split_at_mut(count);
                let (third, fourth) = rest.split_at_mut(count);
                let mut stage = |along: &[f64], length, time, rates: &mut [f64]| {
                    shift(from, along.iter().copied(), length, time, to);
                    self.evaluator.evaluate(to, rates);
                };
                let middle = time_of(from) + length / 2.0;
                stage(first, length / 2.0, middle, second);
                stage(second, length / 2.0, middle, third);
                stage(third, length, place.time, fourth);
                let mean = (first.iter().zip(&*second).zip(&*third).zip(&*fourth))
                    .map(|(((a, b), c), d)| (a + 2.0 * (b + c) + d) / 6.0);
                shift(from, mean, length, place.time, to)
            }
        }
    }

    /// Explains a step that ended on a `point` that is not finite.
    fn blame(&self, time: f64, point: &[f64]) -> Stuck {
        match first_not_finite(&self.rates) {
            Some(at) => Trouble::RateNotFinite.at(time, at % (point.len() - 1)),
            None => Trouble::Overflow.at(time, first_not_finite(point).unwrap_or(0)),
        }
    }
}

/// Moves a point along `rates`, and tells whether it stays finite.
#[inline]
fn shift(
    from: &[f64],
    rates: impl Iterator<Item = f64>,
    length: f64,
    time: f64,
    to: &mut [f64],
) -> bool {
    // A finite number times 0 has no bit but its sign. Unlike a test, this vectorises.
    let mut bits = 0;
    for ((to, from), rate) in to.iter_mut().zip(from).zip(rates) {
        *to = from + length * rate;
        bits |= (*to * 0.0).to_bits();
    }
    to[to.len() - 1] = time;
    bits << 1 == 0
}
