//! Dormand and Prince's explicit pair of orders 5 and 4, with its interpolant of order 4.
//!
//! diffsol has explicit methods, but this one is ours because the kernel needs more of it: the last
//! good step must outlive a failure, a restart must be exact from a few numbers, a jump in a rate
//! must be crossed, stiffness must be measured, and a small system must cost one small buffer.

use std::array;

use hdps_tape::{Evaluator, Restart, Stuck, Tape};

use super::bounds::{Bounds, SMALL_STATE};
use super::branches::Sides;
use super::control::Control;
use super::stuck::Trouble;
use super::{first_not_finite, restart_at, rounding, states_of, time_of};

/// The weights of the error estimate and of the interpolant. The second stage has none.
const ERROR: [f64; 6] = [
    71.0 / 57600.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];
const BULGE: [f64; 6] = [
    -12715105075.0 / 11282082432.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

/// Across a jump, the true error can be this many times the estimate.
const UNDERESTIMATE: f64 = 200.0;
const WARY_STEPS: f64 = 4.0;

/// The rows of the buffer, each as long as a point. The first five describe the current step.
const START: usize = 0;
const END: usize = 1;
const START_RATES: usize = 2;
const END_RATES: usize = 3;
const MIDDLE_BULGE: usize = 4;
/// A trial's sixth stage and end, and its rates at the second to seventh stages.
const SIXTH: usize = 5;
const TRIAL: usize = 6;
const STAGE_RATES: usize = 7;
const ROWS: usize = 13;

pub(super) struct DormandPrince {
    buffer: Box<[f64]>,
    width: usize,
    has_rates: bool,
    /// As it was before the current step.
    earlier: Control,
    pub control: Control,
}

/// What a step works on.
pub(super) struct System<'a> {
    pub tape: &'a Tape,
    pub evaluator: &'a mut Evaluator,
    pub bounds: &'a Bounds,
}

impl DormandPrince {
    pub fn new(point: &[f64], control: Control) -> Self {
        let width = point.len();
        let mut buffer = vec![0.0; ROWS * width].into_boxed_slice();
        buffer[..2 * width].chunks_mut(width).for_each(|row| row.copy_from_slice(point));
        Self { buffer, width, has_rates: false, earlier: control, control }
    }

    pub fn start(&self) -> &[f64] {
        self.row(START)
    }

    pub fn end(&self) -> &[f64] {
        self.row(END)
    }

    pub fn checkpoint(&self) -> Restart {
        restart_at(self.start(), self.earlier.to_memory())
    }

    /// As it was before the current step, which it will take again no longer than `length`.
    pub fn cut_to(&self, length: f64) -> Self {
        Self::new(self.start(), Control { step: length, wary_steps: WARY_STEPS, ..self.earlier })
    }

    /// The states strictly inside the current step.
    pub fn interpolate(&self, time: f64, states: &mut [f64]) {
        let [start, end, start_rates, end_rates, bulge] =
            [START, END, START_RATES, END_RATES, MIDDLE_BULGE].map(|row| self.row(row));
        let length = time_of(end) - time_of(start);
        let gone = (time - time_of(start)) / length;
        let left = 1.0 - gone;
        for (i, state) in states.iter_mut().enumerate() {
            let rise = end[i] - start[i];
            let lead = length * start_rates[i] - rise;
            let lag = rise - length * end_rates[i] - lead;
            *state = start[i] + gone * (rise + left * (lead + gone * (lag + left * bulge[i])));
        }
    }

    /// Takes one step. After a failure the current step is as it was.
    pub fn step(&mut self, system: &mut System) -> Result<(), Stuck> {
        let (bounds, time) = (system.bounds, time_of(self.end()));
        self.prepare(system)?;
        let mut control = Control { first_stop: 0.0, ..self.control };
        let (shortest, longest) = (bounds.shortest_step(time), bounds.longest_step(time));
        if longest < shortest {
            return Err(Trouble::StepTooShort.at(time, 0));
        }
        let mut wanted = control.step.clamp(shortest, longest);
        let mut growth = 10.0;
        loop {
            // A step stretches by a rounding error, so as to leave no crumb before the end.
            let is_last = time + wanted * (1.0 + 1e-9) >= bounds.until;
            let end = if is_last { bounds.until } else { time + wanted };
            let length = end - time;
            self.try_step(system.evaluator, length, end);
            let (error, state) = self.judge(system, length, control.wary_steps > 0.0);
            let factor = (0.9 * error.powf(-0.2)).clamp(0.2, growth);
            if error <= 1.0 {
                control.step = if is_last { wanted.max(length * factor) } else { length * factor };
                control.step = control.step.min(f64::MAX);
                control.wary_steps = (control.wary_steps - 1.0).max(0.0);
                let is_held_back = wanted < longest && self.looks_stiff(bounds.tolerance, length);
                control.stiff_steps += if is_held_back { 1.0 } else { -1.0 };
                control.stiff_steps = control.stiff_steps.max(0.0);
                self.accept(length, control);
                return Ok(());
            }
            if wanted.min(length) <= shortest {
                return Err(self.blame(time, state));
            }
            wanted = (wanted.min(length) * factor).max(shortest);
            (growth, control.wary_steps) = (1.0, WARY_STEPS);
        }
    }

    /// Finds the rates at the starting point, and a first step if none is known.
    pub fn prepare(&mut self, system: &mut System) -> Result<(), Stuck> {
        if self.has_rates {
            return Ok(());
        }
        let [_, point, _, rates, ..] = self.rows_mut();
        let (time, rates) = (time_of(point), &mut rates[..point.len() - 1]);
        system.evaluator.evaluate(point, rates);
        if let Some(state) = first_not_finite(point) {
            return Err(Trouble::Overflow.at(time, state));
        }
        if let Some(state) = first_not_finite(rates) {
            return Err(Trouble::RateNotFinite.at(time, state));
        }
        if self.control.step == 0.0 {
            let moving = self.end().iter().zip(states_of(self.row(END_RATES)));
            let turnovers = moving.filter(|(state, _)| **state != 0.0).map(|(x, rate)| x / rate);
            let quickest = turnovers.map(f64::abs).fold(1.0, f64::min);
            let guess = quickest * system.bounds.tolerance.powf(0.2);
            self.control.step = guess.max(system.bounds.sliver(time));
        }
        self.has_rates = true;
        Ok(())
    }

    fn try_step(&mut self, evaluator: &mut Evaluator, h: f64, end: f64) {
        let [_, from, _, k1, _, sixth, trial, k2, k3, k4, k5, k6, k7] = self.rows_mut();
        let at = |share: f64| time_of(from) + share * h;
        let mut run = |point: &[f64], rates: &mut [f64]| {
            evaluator.evaluate(point, &mut rates[..point.len() - 1]);
        };
        run(stage(trial, from, h, at(0.2), [k1], [0.2]), k2);
        run(stage(trial, from, h, at(0.3), [k1, k2], [3.0 / 40.0, 9.0 / 40.0]), k3);
        let weights = [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0];
        run(stage(trial, from, h, at(0.8), [k1, k2, k3], weights), k4);
        let weights = [19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0];
        run(stage(trial, from, h, at(8.0 / 9.0), [k1, k2, k3, k4], weights), k5);
        let weights =
            [9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0];
        run(stage(sixth, from, h, end, [k1, k2, k3, k4, k5], weights), k6);
        let weights = [35.0 / 384.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0];
        run(stage(trial, from, h, end, [k1, k3, k4, k5, k6], weights), k7);
    }

    /// The trial's error as a share of what is allowed, and the state that has it.
    fn judge(&self, system: &System, length: f64, is_wary: bool) -> (f64, usize) {
        let bounds = system.bounds;
        let (mut error, mut state) = self.error(bounds.tolerance, length, |_| 0.0);
        if error == f64::INFINITY || (error <= 1.0 && !is_wary) {
            return (error, state);
        }
        let sliver = bounds.sliver(time_of(self.end()));
        let is_sliver = length <= sliver;
        if error > 1.0 {
            let mut rounding = rounding::of_rates(system.tape, self.end());
            // Next to a pole a rate is all rounding error, which must not excuse a step across it.
            if is_sliver {
                let beyond = rounding::of_rates(system.tape, &self.straight_ahead(16.0 * sliver));
                rounding.iter_mut().zip(beyond).for_each(|(here, beyond)| *here = here.min(beyond));
            }
            (error, state) = self.error(bounds.tolerance, length, |state| rounding[state]);
        }
        let hangs_on_branch = error * UNDERESTIMATE > 1.0 && (error <= 1.0 || is_sliver);
        if hangs_on_branch && bounds.has_branches && self.crosses_branch(system.tape, length) {
            error = if is_sliver { error.min(1.0) } else { error * UNDERESTIMATE };
        }
        (error, state)
    }

    /// The largest error, not a mean, so that calm neighbours cannot hide a state's.
    fn error(&self, tolerance: f64, length: f64, rounding: impl Fn(usize) -> f64) -> (f64, usize) {
        let (from, to, rates) = (self.end(), self.row(TRIAL), self.weighted_rates());
        let mut worst = (0.0, 0);
        for i in 0..self.width - 1 {
            let size = from[i].abs().max(to[i].abs()) + SMALL_STATE;
            let error = (length * combine(&rates, &ERROR, i)).abs();
            let share = error / (tolerance * size + length * rounding(i));
            if !(share.is_finite() && to[i].is_finite() && self.row(STAGE_RATES)[i].is_finite()) {
                return (f64::INFINITY, i);
            }
            if share > worst.0 {
                worst = (share, i);
            }
        }
        worst
    }

    fn crosses_branch(&self, tape: &Tape, length: f64) -> bool {
        let here = Sides::at(tape, self.end());
        let differs = |point: &[f64]| here.differ(&Sides::at(tape, point));
        // Stages beyond a branch may turn the trial back, so look straight ahead too.
        differs(self.row(TRIAL)) || differs(&self.straight_ahead(length))
    }

    fn straight_ahead(&self, length: f64) -> Vec<f64> {
        let (mut ahead, time) = (vec![0.0; self.width], time_of(self.end()) + length);
        stage(&mut ahead, self.end(), length, time, [self.row(END_RATES)], [1.0]);
        ahead
    }

    /// Whether the step spans a mode too fast to have been followed to the tolerance. Such a mode
    /// has died away, and only stability keeps the step short. The last two stages, which share a
    /// time, measure its speed.
    fn looks_stiff(&self, tolerance: f64, length: f64) -> bool {
        let (sixth, seventh) = (self.row(SIXTH), self.row(TRIAL));
        let [.., sixth_rates, seventh_rates] = self.weighted_rates();
        let (mut rates_apart, mut states_apart) = (0.0, 0.0);
        for i in 0..self.width - 1 {
            let weight = 1.0 / (seventh[i].abs() + SMALL_STATE);
            let square = |difference: f64| (weight * difference) * (weight * difference);
            rates_apart += square(length * (seventh_rates[i] - sixth_rates[i]));
            states_apart += square(seventh[i] - sixth[i]);
        }
        // Stability ends near 3.3, and a mode that is followed has about 4 * tolerance^(1/5).
        let speed = (rates_apart / states_apart).sqrt();
        let fifth_power = speed * (speed * speed) * (speed * speed);
        states_apart > 0.0 && (speed > 2.5 || fifth_power > 1e7 * tolerance)
    }

    fn accept(&mut self, length: f64, control: Control) {
        let [start, end, start_rates, k1, bulge, _, trial, _, k3, k4, k5, k6, k7] = self.rows_mut();
        let rates = [&*k1, k3, k4, k5, k6, k7];
        for (i, bulge) in bulge.iter_mut().enumerate() {
            *bulge = length * combine(&rates, &BULGE, i);
        }
        start.copy_from_slice(end);
        end.copy_from_slice(trial);
        start_rates.copy_from_slice(k1);
        k1.copy_from_slice(k7);
        (self.earlier, self.control) = (self.control, control);
    }

    /// Explains why even the shortest trial failed, with its largest error in `state`.
    fn blame(&self, time: f64, state: usize) -> Stuck {
        let huge = states_of(self.end()).iter().position(|state| state.abs() > 1e300);
        match (huge, first_not_finite(&self.buffer[STAGE_RATES * self.width..])) {
            (Some(state), _) => Trouble::Overflow.at(time, state),
            (None, Some(at)) => Trouble::RateNotFinite.at(time, at % self.width),
            (None, None) => Trouble::TooFast.at(time, state),
        }
    }

    fn weighted_rates(&self) -> [&[f64]; 6] {
        array::from_fn(|at| self.row(if at == 0 { END_RATES } else { STAGE_RATES + at }))
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.buffer[row * self.width..][..self.width]
    }

    fn rows_mut(&mut self) -> [&mut [f64]; ROWS] {
        let mut rows = self.buffer.chunks_mut(self.width);
        array::from_fn(|_| rows.next().unwrap_or_default())
    }
}

/// Fills `point` with the point at `time` that lies along a weighted sum of `rates`.
#[inline(always)]
fn stage<'a, const N: usize>(
    point: &'a mut [f64],
    from: &[f64],
    length: f64,
    time: f64,
    rates: [&[f64]; N],
    weights: [f64; N],
) -> &'a [f64] {
    let count = point.len() - 1;
    let (from, rates) = (&from[..count], rates.map(|rates| &rates[..count]));
    for (i, state) in point[..count].iter_mut().enumerate() {
        *state = from[i] + length * combine(&rates, &weights, i);
    }
    point[count] = time;
    point
}

#[inline(always)]
fn combine<const N: usize>(rates: &[&[f64]; N], weights: &[f64; N], state: usize) -> f64 {
    (1..N).fold(weights[0] * rates[0][state], |sum, at| sum + weights[at] * rates[at][state])
}
