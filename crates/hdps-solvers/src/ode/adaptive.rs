//! Steps of varying length, by the explicit method or the implicit one.
//!
//! Whatever the implicit method cannot do is left to the explicit one, which either gets past or
//! finds out what is wrong. Each choice depends only on a point and its [`Control`], so a
//! checkpoint needs no more.

use std::rc::Rc;
use std::sync::Arc;

use hdps_tape::{Evaluator, InitialValueProblem, Integrator, Restart, Stuck, Tape};

use super::bdf::{Bdf, Jacobian};
use super::bounds::Bounds;
use super::control::{Control, KNOWN_STIFF};
use super::crawl::{self, Watch};
use super::dormand_prince::{DormandPrince, System};
use super::pulses;
use super::quantities::Quantities;
use super::stuck::Trouble;
use super::{Method, point_of, restart_at, states_of, time_of};

/// About what it costs to start the implicit method, in its own steps.
const START_COST: f64 = 50.0;
/// The implicit method starts afresh after this many steps, to renew its tolerances and to bound
/// what a checkpoint replays.
const SPELL: u64 = 2000;

pub(super) struct Adaptive {
    method: Method,
    tape: Arc<Tape>,
    evaluator: Evaluator,
    bounds: Bounds,
    step_limit: u64,
    phase: Phase,
    /// Found when first needed. The inner `None` is one too dense to use.
    jacobian: Option<Option<Rc<Jacobian>>>,
    quantities: Option<Box<Quantities>>,
    watch: Watch,
}

enum Phase {
    Explicit(DormandPrince),
    Implicit(Box<Bdf>),
}

impl Phase {
    /// The points at which the current step starts and ends.
    fn ends(&self) -> (&[f64], &[f64]) {
        match self {
            Self::Explicit(explicit) => (explicit.start(), explicit.end()),
            Self::Implicit(implicit) => (implicit.start(), implicit.end()),
        }
    }

    fn states_at(&self, time: f64, states: &mut [f64]) {
        let (start, end) = self.ends();
        match self {
            _ if time <= time_of(start) => states.copy_from_slice(states_of(start)),
            _ if time >= time_of(end) => states.copy_from_slice(states_of(end)),
            Self::Explicit(explicit) => explicit.interpolate(time, states),
            Self::Implicit(implicit) => implicit.interpolate(time, states),
        }
    }

    /// Back at the start of the current step, and bound to end a step within `length` of it.
    fn cut_to(&self, length: f64) -> Self {
        Self::Explicit(match self {
            Self::Explicit(explicit) => explicit.cut_to(length),
            Self::Implicit(implicit) => {
                let control = implicit.control();
                let step = control.step.min(length);
                let control = Control { step, first_stop: length, ..control };
                DormandPrince::new(implicit.start(), control)
            }
        })
    }
}

impl Adaptive {
    pub fn new(method: Method, problem: InitialValueProblem) -> Self {
        let stiff_steps = if method == Method::Bdf { KNOWN_STIFF } else { 0.0 };
        let control = Control::from_memory(&problem.from.memory)
            .unwrap_or(Control { stiff_steps, ..Control::default() });
        Self {
            method,
            bounds: Bounds::new(&problem),
            quantities: Quantities::of(&problem.rates).map(Box::new),
            step_limit: problem.step_limit,
            phase: Phase::Explicit(DormandPrince::new(&point_of(&problem.from), control)),
            evaluator: Evaluator::new(problem.rates.clone()),
            tape: problem.rates,
            jacobian: None,
            watch: Watch::default(),
        }
    }

    fn step(&mut self) -> Result<(), Stuck> {
        loop {
            self.try_step()?;
            let Some(earlier) = self.earlier_end() else { return Ok(()) };
            // A step that ends in a pulse shows it to the error control.
            let (start, end) = self.current_step();
            self.phase = self.phase.cut_to((earlier - start).min(0.9 * (end - start)));
        }
    }

    fn earlier_end(&mut self) -> Option<f64> {
        let (start, end) = self.current_step();
        let Self { phase, tape, evaluator: rates, bounds, quantities, .. } = self;
        let states_at = &|time, states: &mut [f64]| phase.states_at(time, states);
        let step = pulses::Step { start, end, states_at, tape, rates, bounds };
        pulses::earlier_end(quantities.as_mut()?, step)
    }

    fn try_step(&mut self) -> Result<(), Stuck> {
        let system =
            &mut System { tape: &self.tape, evaluator: &mut self.evaluator, bounds: &self.bounds };
        let next = match &mut self.phase {
            Phase::Explicit(explicit) => {
                step_explicit(self.method, explicit, system, &self.tape, &mut self.jacobian)?
            }
            Phase::Implicit(implicit) => step_implicit(self.method, implicit, system)?,
        };
        if let Some(phase) = next {
            self.phase = phase;
        }
        Ok(())
    }
}

/// Takes a step, and gives the phase that took it if that is a new one.
fn step_explicit(
    method: Method,
    explicit: &mut DormandPrince,
    system: &mut System,
    tape: &Arc<Tape>,
    jacobian: &mut Option<Option<Rc<Jacobian>>>,
) -> Result<Option<Phase>, Stuck> {
    let stiff_steps = explicit.control.stiff_steps;
    if method != Method::Rk45 && stiff_steps >= START_COST && !tape.outputs.is_empty() {
        explicit.prepare(system)?;
        match jacobian.get_or_insert_with(|| Jacobian::new(tape.clone()).map(Rc::new)) {
            Some(jacobian) if stiff_steps >= START_COST * step_cost(method, jacobian) => {
                match Bdf::first_step(jacobian, system.bounds, explicit.end(), explicit.control) {
                    Some(implicit) => return Ok(Some(Phase::Implicit(implicit))),
                    None => explicit.control.stiff_steps = 0.0,
                }
            }
            None if method == Method::Bdf => {
                return Err(Trouble::TooDense.at(time_of(explicit.end()), 0));
            }
            _ => {}
        }
    }
    let stiff_steps = explicit.control.stiff_steps;
    explicit.step(system)?;
    if method == Method::Bdf {
        explicit.control.stiff_steps = stiff_steps + 1.0;
    }
    Ok(None)
}

fn step_implicit(
    method: Method,
    implicit: &mut Bdf,
    system: &mut System,
) -> Result<Option<Phase>, Stuck> {
    let mut control = implicit.control();
    let is_spell_over = implicit.steps().is_multiple_of(SPELL);
    if !is_spell_over || pays(method, implicit) {
        if is_spell_over
            && let Some(fresh) =
                Bdf::first_step(implicit.jacobian(), system.bounds, implicit.end(), control)
        {
            return Ok(Some(Phase::Implicit(fresh)));
        }
        if implicit.step() {
            return Ok(None);
        }
    }
    control = Control { step: control.step.min(control.implicit_step), ..Control::default() };
    let mut explicit = DormandPrince::new(implicit.end(), control);
    explicit.step(system).inspect_err(|_| implicit.replay())?;
    if method == Method::Bdf {
        explicit.control.stiff_steps = 1.0;
    }
    Ok(Some(Phase::Explicit(explicit)))
}

/// What an implicit step costs, in explicit ones. It is not weighed where `Bdf` was asked for.
fn step_cost(method: Method, jacobian: &Jacobian) -> f64 {
    if method == Method::Bdf { 1.0 } else { jacobian.step_cost() }
}

fn pays(method: Method, implicit: &Bdf) -> bool {
    let explicit_step = implicit.control().step;
    method == Method::Bdf || implicit.mean_step() >= explicit_step * implicit.jacobian().step_cost()
}

impl Integrator for Adaptive {
    fn advance(&mut self, time: f64, interrupted: &dyn Fn() -> bool) -> Result<(), Stuck> {
        let mut end = self.current_step().1;
        let mut steps = 0;
        while end <= time && end < self.bounds.until && !interrupted() {
            if steps == self.step_limit {
                let state = crawl::fastest_state(&self.tape, self.phase.ends().1);
                return Err(Trouble::AdaptiveSteps(steps).at(end, state));
            }
            let (from, to) = self.phase.ends();
            self.watch.note(&self.tape, &self.bounds, end - time_of(from), to)?;
            self.step()?;
            (steps, end) = (steps + 1, self.current_step().1);
        }
        Ok(())
    }

    fn current_step(&self) -> (f64, f64) {
        let (start, end) = self.phase.ends();
        (time_of(start), time_of(end))
    }

    fn states_at(&mut self, time: f64, states: &mut [f64]) {
        self.phase.states_at(time, states);
    }

    fn memory(&self) -> Vec<f64> {
        // The implicit method starts from nothing in each stretch, so it must earn its place in one.
        let (control, is_stiff) = match &self.phase {
            Phase::Explicit(explicit) => (explicit.control, self.method == Method::Bdf),
            Phase::Implicit(implicit) => (implicit.control(), pays(self.method, implicit)),
        };
        let stiff_steps = if is_stiff { KNOWN_STIFF } else { 0.0 };
        Control { stiff_steps, wary_steps: 0.0, ..control }.to_memory()
    }

    fn checkpoint(&self) -> Restart {
        match &self.phase {
            Phase::Explicit(explicit) => explicit.checkpoint(),
            Phase::Implicit(implicit) => {
                let (point, control) = implicit.origin();
                restart_at(point, control.to_memory())
            }
        }
    }
}
