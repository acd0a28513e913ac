//! `ARRIVALS`: a task that starts one process after another. All its state is in its locals.

use hdps_expr::{Host, Kind, Outcome, Value, instant};
use hdps_kernel::compile::{Compiler, Declarer};
use hdps_kernel::program::{Code, RoutineId};
use hdps_kernel::{Activation, Flow, Instance, Simulation};
use hdps_xml::{Diagnostic, Element};

use super::Des;
use super::process::Start;
use super::queueing::negative;
use super::steps::Step;

pub struct Arrivals {
    pub start: Start,
    pub every: Code,
    at: Option<Code>,
    limit: Option<Code>,
    until: Option<Code>,
    routine: RoutineId,
    title: String,
}

/// Arrivals are at `anchor + turns * period`, so that no error adds up while the period stays.
#[derive(Clone, Copy)]
pub struct Progress {
    /// How many more there may be, and until when.
    pub left: f64,
    until: f64,
    anchor: f64,
    turns: f64,
    period: f64,
}

impl Progress {
    pub const LOCALS: usize = 5;

    #[inline(always)]
    pub fn in_locals(locals: &[Value]) -> Self {
        let locals = &locals[..Self::LOCALS];
        let number = |at| if let Value::Number(number) = locals[at] { number } else { 0.0 };
        let [left, until, anchor, turns, period] =
            [number(0), number(1), number(2), number(3), number(4)];
        Self { left, until, anchor, turns, period }
    }

    #[inline]
    pub fn numbers(self) -> [f64; Self::LOCALS] {
        [self.left, self.until, self.anchor, self.turns, self.period]
    }

    fn values(self) -> [Value; Self::LOCALS] {
        self.numbers().map(Value::Number)
    }

    #[inline]
    pub fn time(self) -> f64 {
        instant::after_periods(self.anchor, self.turns, self.period)
    }

    /// Moves on from the arrival at `time` to the one after it.
    #[inline]
    pub fn step(&mut self, time: f64, period: f64) {
        if period != self.period {
            (self.anchor, self.turns, self.period) = (time, 0.0, period);
        }
        self.turns += 1.0;
    }

    #[inline]
    pub fn allows(self, time: f64) -> bool {
        self.left >= 1.0 - 1e-9 && time <= instant::end_of(self.until)
    }
}

impl Des {
    pub(super) fn declare_arrivals(&mut self, declarer: &mut Declarer, element: &Element) {
        if element.attribute("LIMIT").or(element.attribute("UNTIL")).is_none() {
            let span = element.attribute("EVERY").map_or(&element.span, |it| &it.span);
            let process = element.get("PROCESS").unwrap_or("");
            declarer.runs_for_ever(span, format!("ARRIVALS with no LIMIT for `{process}`"));
            if element.get("EVERY").is_some_and(|it| it.trim().parse() == Ok(0.0)) {
                let error = Diagnostic::at(span, "with EVERY 0, arrivals never end");
                declarer.report(error.hint("add a LIMIT"));
            }
        }
        self.written.push(element.clone());
    }

    pub(super) fn compile_arrivals(&mut self, compiler: &mut Compiler, element: &Element) {
        let title = format!("the arrivals of `{}`", element.get("PROCESS").unwrap_or(""));
        let mut setting = |name| element.attribute(name).map(|it| compiler.number(it, None));
        let (every, at) = (setting("EVERY"), setting("AT"));
        let (limit, until) = (setting("LIMIT"), setting("UNTIL"));
        let mut start = None;
        let routine = compiler.routine(&title, &[], |block| {
            (0..Progress::LOCALS).for_each(|_| _ = block.locals.add("", Kind::Number));
            start = self.compile_launch(element, block);
            self.emit(block, Step::Arrive(self.arrivals.len()), &element.span);
        });
        if let (Some(start), Some(every)) = (start, every) {
            self.arrivals.push(Arrivals { start, every, at, limit, until, routine, title });
        }
    }

    #[inline]
    pub(super) fn arrive(
        &self,
        simulation: &mut Simulation,
        at: &Activation,
        which: usize,
    ) -> Outcome<Flow> {
        let arrivals = &self.arrivals[which];
        self.start_process(simulation, at, &arrivals.start)?;
        let mut progress = Progress::in_locals(&simulation.stack()[at.locals as usize..]);
        let now = simulation.now(at.me);
        progress.left -= 1.0;
        if !progress.allows(now) {
            return Ok(Flow::Next);
        }
        progress.step(now, arrivals.period(simulation, at.me)?);
        let time = progress.time();
        let Some(task) = simulation.current_task().filter(|_| progress.allows(time)) else {
            return Ok(Flow::Next);
        };
        (0..)
            .zip(progress.values())
            .for_each(|(local, value)| simulation.set_local(at, local, value));
        simulation.wake_task(task, time, 0);
        Ok(Flow::Suspend)
    }
}

impl Arrivals {
    #[inline]
    fn period(&self, simulation: &mut Simulation, me: Instance) -> Outcome<f64> {
        match simulation.evaluate_number(me, &self.every, &[])? {
            period if period >= 0.0 => Ok(period),
            period => Err(negative("EVERY", period).or_at(&self.every.span)),
        }
    }

    /// Schedules the first arrival of a new instance.
    pub fn begin(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        let first = self.first(simulation, me);
        let first = first.map_err(|fault| simulation.place(fault, me, &self.title))?;
        if let Some(progress) = first.filter(|it| it.allows(it.time())) {
            let task = simulation.new_task(me, self.routine, None, &progress.values());
            simulation.wake_task(task, progress.time(), 0);
        }
        Ok(())
    }

    fn first(&self, simulation: &mut Simulation, me: Instance) -> Outcome<Option<Progress>> {
        let (now, has_begun) = (simulation.now(me), simulation.has_begun(me));
        let mut setting = |code: &Option<Code>, default| {
            code.as_ref().map_or(Ok(default), |it| simulation.evaluate_number(me, it, &[]))
        };
        let (anchor, left) = (setting(&self.at, now)?, setting(&self.limit, f64::MAX)?);
        let until = setting(&self.until, 1e308)?;
        if let Some(limit) = self.limit.as_ref().filter(|_| left < 0.0) {
            return Err(negative("LIMIT", left).or_at(&limit.span));
        }
        let mut progress = Progress { left, until, anchor, turns: 0.0, period: 0.0 };
        if instant::end_of(anchor) >= now {
            return Ok(Some(progress));
        }
        // The series has begun, so the instance joins it as it would an event's.
        let is_missed = |time: f64| match has_begun {
            true => time <= instant::end_of(now),
            false => instant::end_of(time) < now,
        };
        let is_random = self.every.expr.draws();
        while is_missed(progress.time()) {
            simulation.count_turns(1)?;
            let period = self.period(simulation, me)?;
            if period == 0.0 && !is_random {
                return Ok(None);
            }
            progress.step(progress.time(), period);
            if !is_random {
                progress.turns = progress.turns.max(((now - anchor) / period).floor());
            }
        }
        Ok(Some(progress))
    }
}
