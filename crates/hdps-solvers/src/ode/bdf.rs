//! Backward differences, by diffsol. Matrices are always sparse: one path serves every size.

mod equations;
mod jacobian;
mod lu;

use std::mem::swap;
use std::rc::Rc;

use diffsol::{
    BdfState, FaerSparseMat, FaerVec, OdeBuilder, OdeSolverMethod, OdeSolverProblem,
    OdeSolverState, Vector, VectorCommon,
};

use self::equations::Equations;
pub(super) use self::jacobian::Jacobian;
use self::lu::Lu;
use super::bounds::{Bounds, SMALL_STATE};
use super::control::{Control, KNOWN_STIFF};
use super::{rounding, states_of, time_of};

/// The first steps, of a low order, may well be tiny.
const SETTLING_STEPS: u64 = 100;

type Matrix = FaerSparseMat<f64>;
type Column = FaerVec<f64>;
type Solver<'a> = diffsol::Bdf<'a, Equations, Lu>;

self_cell::self_cell!(
    struct Session {
        owner: OdeSolverProblem<Equations>,
        #[not_covariant]
        dependent: Solver,
    }
);

pub(super) struct Bdf {
    session: Session,
    bounds: Bounds,
    /// As it was at the start.
    control: Control,
    steps: u64,
    start: Vec<f64>,
    end: Vec<f64>,
}

impl Bdf {
    /// Starts at `point` and takes one step, if it can.
    pub fn first_step(
        jacobian: &Rc<Jacobian>,
        bounds: &Bounds,
        point: &[f64],
        control: Control,
    ) -> Option<Box<Self>> {
        let control = Control { stiff_steps: KNOWN_STIFF, wary_steps: 0.0, ..control };
        let problem = problem(jacobian, bounds, point, control)?;
        let session = Session::try_new(problem, |problem| {
            Solver::new(problem, BdfState::new_without_initialise(problem)?, Lu::default())
        });
        let (start, end) = (point.to_vec(), point.to_vec());
        let mut bdf =
            Self { session: session.ok()?, bounds: *bounds, control, steps: 0, start, end };
        bdf.step().then(|| Box::new(bdf))
    }

    /// Takes one step, if it can. If not, the ends of the current step stand, but nothing between
    /// them can be read before a [`replay`](Self::replay).
    pub fn step(&mut self) -> bool {
        let (time, bounds) = (time_of(&self.end), &self.bounds);
        // Steps that collapse have met a jump or a pole, which diffsol would never get past.
        let is_settled = self.steps >= SETTLING_STEPS;
        let shortest = if is_settled { bounds.sliver(time) } else { bounds.shortest_step(time) };
        if is_settled && self.control().implicit_step < shortest {
            return false;
        }
        let longest = bounds.longest_step(time);
        let first_stop = time_of(self.origin().0) + self.control.first_stop;
        let until = match first_stop > time + bounds.sliver(time) {
            true => first_stop.min(bounds.until),
            false => bounds.until,
        };
        self.session.with_dependent_mut(|problem, solver| {
            solver.config_mut().minimum_timestep = shortest;
            // A stop time is the only way to cap a step. A far one cancels an earlier one.
            let reach = if solver.state().h > longest { longest } else { 4.0 * longest };
            let stop = if time + reach * (1.0 + 1e-9) < until { time + reach } else { until };
            if solver.set_stop_time(stop).is_err() || solver.step().is_err() {
                return false;
            }
            let (states, reached) = (numbers(solver.state().y), solver.state().t);
            if reached <= time || !problem.eqn.is_sound_at(states, reached) {
                return false;
            }
            swap(&mut self.start, &mut self.end);
            self.end.clear();
            self.end.extend(states.iter().chain([&reached]));
            self.steps += 1;
            true
        })
    }

    /// Takes the good steps again, to restore what a failed one spoiled.
    pub fn replay(&mut self) {
        let (point, control) = self.origin();
        if let Some(mut again) = Self::first_step(self.jacobian(), &self.bounds, point, control) {
            while again.steps < self.steps && again.step() {}
            *self = *again;
        }
    }

    /// The states strictly inside the current step.
    pub fn interpolate(&self, time: f64, states: &mut [f64]) {
        match self.session.with_dependent(|_, solver| solver.interpolate(time)) {
            Ok(column) => states.copy_from_slice(numbers(&column)),
            Err(_) => states.fill(f64::NAN),
        }
    }

    pub fn start(&self) -> &[f64] {
        &self.start
    }

    pub fn end(&self) -> &[f64] {
        &self.end
    }

    /// What the first step was given.
    pub fn origin(&self) -> (&[f64], Control) {
        (&self.session.borrow_owner().eqn.origin, self.control)
    }

    /// What to go on with from the end of the current step.
    pub fn control(&self) -> Control {
        let implicit_step = time_of(&self.end) - time_of(&self.start);
        Control { implicit_step, first_stop: 0.0, ..self.control }
    }

    pub fn jacobian(&self) -> &Rc<Jacobian> {
        &self.session.borrow_owner().eqn.jacobian
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn mean_step(&self) -> f64 {
        (time_of(&self.end) - time_of(self.origin().0)) / self.steps as f64
    }
}

fn problem(
    jacobian: &Rc<Jacobian>,
    bounds: &Bounds,
    point: &[f64],
    control: Control,
) -> Option<OdeSolverProblem<Equations>> {
    let (time, count) = (time_of(point), states_of(point).len());
    // diffsol bounds the root mean square of the errors, behind which one state's could hide. Nor
    // does it extrapolate as the explicit method does, so its errors add up sooner.
    let tolerance = (bounds.tolerance / (count as f64).sqrt().max(3.0)).max(1e-14);
    // A state gathers its rate's rounding error over a step, or until it has relaxed.
    let span = 100.0 * control.step.max(control.implicit_step);
    let floors = (rounding::of_rates(jacobian.tape(), point).into_iter())
        .zip(jacobian.diagonal(point))
        .map(|(error, slope)| tolerance * SMALL_STATE + error * span / (1.0 + span * slope.abs()));
    let first_step = (0.01 * control.step).max(100.0 * bounds.shortest_step(time));
    let mut problem = OdeBuilder::<Matrix>::new()
        .t0(time)
        .h0(first_step.min(bounds.longest_step(time)))
        .rtol(tolerance)
        .atol(floors.collect::<Vec<_>>())
        .build_from_eqn(Equations::new(jacobian.clone(), point))
        .ok()?;
    let options = &mut problem.ode_options;
    options.max_number_timesteps = usize::MAX;
    options.max_nonlinear_solver_failures = 40;
    options.min_timestep_growth = Some(1.5);
    options.max_timestep_growth = Some(10.0);
    options.min_timestep_shrink = Some(0.2);
    Some(problem)
}

fn numbers(column: &Column) -> &[f64] {
    column.inner().col_as_slice(0)
}

fn numbers_mut(column: &mut Column) -> &mut [f64] {
    column.inner_mut().col_as_slice_mut(0)
}
