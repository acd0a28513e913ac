//! One `EVAL`: samples are drawn on the caller's thread, and the children run on all cores.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use hdps_experiment::parallel;
use hdps_expr::{Fault, FaultKind, Instance, Outcome, Stream, Value, format_number, instant};
use hdps_kernel::program::Code;
use hdps_kernel::{Program, Setting, Setup, Simulation, Surroundings};
use hdps_xml::{Attribute, Diagnostic, limits, names};

use super::Study;

/// How many runs' results wait at most to be filed.
const BATCH: usize = 16_384;

pub fn recursion(named: &Attribute) -> Diagnostic {
    let message = format!("runs of {} would start runs of themselves, without end", named.value);
    Diagnostic::at(&named.span, message)
        .hint("name a definition that is not this Monte Carlo model and holds no instance of it")
}

pub fn evaluate(study: &Study, outer: &mut Simulation, me: Instance, turn: u64) -> Outcome<()> {
    let count = number_of_runs(outer, me, &study.runs)?;
    let launcher = Launcher::new(study, outer, me)?.timed(outer, me)?;
    let drawn = draw(&launcher, outer, me, turn, count)?;
    let seed = outer.named_stream(me, "<runs>").branch(turn);
    let jobs = if outer.surroundings().is_one_of_many { 1 } else { parallel::default_jobs() };

    let mut outcomes = vec![Vec::new(); study.outcomes.len()];
    for first in (0..count).step_by(BATCH) {
        let results = parallel::try_map_brief(BATCH.min(count - first), jobs, |at| {
            let at = first + at;
            let samples = drawn.iter().map(|it| it[at].clone());
            let ran = launcher.run(seed.branch(at as u64 + 1), samples);
            ran.map_err(|fault| failure(study, fault, at, &drawn))
        })?;
        for (run, ran) in (first + 1..).zip(results) {
            outcomes.iter_mut().zip(ran.outcomes).for_each(|(all, one)| all.push(one));
            ran.warnings.into_iter().for_each(|it| outer.warn(it));
            if let Some(log) = &outer.surroundings().log {
                ran.lines.iter().for_each(|line| log(&format!("run {run}: {line}")));
            }
        }
    }
    launcher.report_to(outer);

    let sampled = study.samples.iter().map(|it| (&it.setting.path.span, it.tally));
    let read = study.outcomes.iter().map(|it| (&it.0.code.span, it.1));
    for ((span, tally), all) in sampled.chain(read).zip(drawn.into_iter().chain(outcomes)) {
        tally.fill(outer, me, all).map_err(|it| it.or_at(span))?;
    }
    Ok(())
}

fn number_of_runs(outer: &mut Simulation, me: Instance, runs: &Code) -> Outcome<usize> {
    let count = outer.evaluate_number(me, runs, &[])?;
    if count < 0.0 || (count - count.round()).abs() > 1e-9 {
        let message = format!("RUNS is {}, not a whole number from 0 up", format_number(count));
        return Err(Fault::shape(message).hint("round it: round(x)").or_at(&runs.span));
    }
    if count > limits::ARRAY_SIZE.get() as f64 {
        return Err(Fault::limit(limits::ARRAY_SIZE.exceeded("RUNS")).or_at(&runs.span));
    }
    Ok(count.round() as usize)
}

/// For each sample, its value in each run.
fn draw(
    launcher: &Launcher,
    outer: &mut Simulation,
    me: Instance,
    turn: u64,
    count: usize,
) -> Outcome<Vec<Vec<Value>>> {
    let study = launcher.study;
    let mut sources = Vec::new();
    for sample in &study.samples {
        let name = names::fold(&sample.setting.path.value);
        let stream = outer.named_stream(me, "<samples>").branch(turn).branch_by_name(&name);
        let undrawn = sample.undrawn.as_ref().map(|it| outer.evaluate(me, it, &[])).transpose()?;
        let shape = match sample.needs_shape(outer, study.child) {
            true => sample.shape(&mut launcher.unsampled()?),
            false => Value::Empty,
        };
        sources.push((sample, stream, undrawn, shape));
    }
    let mut drawn = vec![Vec::new(); sources.len()];
    for run in 1..=count {
        outer.surroundings().interrupt.check()?;
        // While a run's samples are drawn, each name holds that run's value for later ones to read.
        for ((sample, stream, undrawn, shape), all) in sources.iter().zip(&mut drawn) {
            if let Some(value) = undrawn {
                outer.write(me, sample.tally.values, value.clone())?;
            }
            let value = sample.draw(outer, me, run, stream.branch(run as u64), shape);
            let value = value.map_err(|fault| {
                let what = format!("the sample `{}` for run {run}", sample.setting.path.value);
                outer.place(sample.place(fault), me, &what)
            })?;
            outer.write(me, sample.tally.values, value.clone())?;
            all.push(value);
        }
    }
    Ok(drawn)
}

/// Makes a child's fault name its run and samples.
fn failure(study: &Study, mut fault: Box<Fault>, at: usize, drawn: &[Vec<Value>]) -> Box<Fault> {
    let given = study.samples.iter().zip(drawn);
    let given: Vec<_> =
        given.map(|(it, all)| format!("{} = {}", it.setting.path.value, all[at])).collect();
    let with = if given.is_empty() { String::new() } else { format!(" ({})", given.join(", ")) };
    fault.diagnostic.message = format!("run {}{with} failed: {}", at + 1, fault.diagnostic.message);
    fault.placed = false;
    fault.or_at(&study.named.span)
}

/// What all the runs of one `EVAL` have in common.
pub struct Launcher<'a, 'p> {
    study: &'a Study,
    program: &'p Program,
    start: f64,
    until: Option<f64>,
    /// The outer run's settings, each with whether it has had an effect in a child.
    carried: Vec<(Setting, AtomicBool)>,
    surroundings: Surroundings,
    is_logged: bool,
}

struct Ran {
    outcomes: Vec<Value>,
    warnings: Vec<Diagnostic>,
    lines: Vec<String>,
}

impl<'a, 'p> Launcher<'a, 'p> {
    fn new(study: &'a Study, outer: &Simulation<'p>, me: Instance) -> Outcome<Self> {
        let mut surroundings = outer.surroundings().clone();
        if surroundings.started_by.contains(&outer.definition_of(me)) {
            let mut fault = Fault::of(FaultKind::Loop, recursion(&study.named));
            fault.placed = true;
            return Err(fault);
        }
        surroundings.started_by.push(outer.definition_of(me));
        surroundings.is_one_of_many = true;
        Ok(Self {
            study,
            program: outer.program(),
            start: 0.0,
            until: None,
            carried: outer.portable_settings().into_iter().map(|it| (it, false.into())).collect(),
            is_logged: surroundings.log.take().is_some(),
            surroundings,
        })
    }

    fn timed(mut self, outer: &mut Simulation, me: Instance) -> Outcome<Self> {
        let mut time = |it: &Option<Code>| {
            it.as_ref().map(|it| outer.evaluate_number(me, it, &[])).transpose()
        };
        self.start = time(&self.study.start)?.unwrap_or(0.0);
        self.until = time(&self.study.until)?.map(|it| instant::after(it, 0.0));
        match self.until.zip(self.study.until.as_ref()) {
            Some((until, code)) if instant::end_of(until) < self.start => {
                let (until, start) = (format_number(until), format_number(self.start));
                Err(Fault::new(format!("UNTIL is {until}, but each run starts at {start}"))
                    .hint("give an UNTIL that is not before START")
                    .or_at(&code.span))
            }
            _ => Ok(self),
        }
    }

    /// A child with no sample, unless it needs them. It fails only as every run would.
    pub fn trial(
        study: &'a Study,
        outer: &Simulation<'p>,
        me: Instance,
    ) -> Outcome<Option<Simulation<'p>>> {
        match Self::new(study, outer, me)?.unsampled() {
            Ok(child) if study.until.is_none() => match child.refuse_endless_run() {
                Ok(()) => Ok(Some(child)),
                Err(fault) => Err(endless(fault)),
            },
            Err(fault) if fault.kind == FaultKind::Loop => Err(fault),
            made => Ok(made.ok()),
        }
    }

    fn unsampled(&self) -> Outcome<Simulation<'p>> {
        Simulation::new(self.program, self.setup(Stream(0), std::iter::empty()))
    }

    fn setup(&self, seed: Stream, samples: impl Iterator<Item = Value>) -> Setup {
        let sampled = self.study.samples.iter().zip(samples);
        let sampled = sampled.map(|(sample, value)| sample.setting.clone().with(value));
        Setup {
            root: self.study.child,
            start: self.start,
            seed,
            settings: self.carried.iter().map(|it| it.0.clone()).chain(sampled).collect(),
            surroundings: self.surroundings.clone(),
        }
    }

    fn run(&self, seed: Stream, samples: impl Iterator<Item = Value>) -> Outcome<Ran> {
        self.surroundings.interrupt.check()?;
        let mut setup = self.setup(seed, samples);
        // Lines are held back, so that they come out in the order of the runs.
        let lines = self.is_logged.then(|| Arc::new(Mutex::new(Vec::new())));
        if let Some(lines) = lines.clone() {
            let keep = move |line: &str| _ = lines.lock().map(|mut it| it.push(line.to_string()));
            setup.surroundings.log = Some(Arc::new(keep));
        }
        let mut child = Simulation::new(self.program, setup)?;
        if self.until.is_none() {
            child.refuse_endless_run().map_err(endless)?;
        }
        child.run(self.until)?;
        let outcomes = self.read_outcomes(&mut child)?;
        child.finish()?;

        for (setting, is_used) in self.carried.iter().filter(|it| !it.1.load(Relaxed)) {
            is_used.fetch_or(child.used_settings().any(|it| it == setting.path.value), Relaxed);
        }
        // A carried setting may be meant for the outer run alone.
        let is_news = |warning: &&Diagnostic| {
            !self.carried.iter().any(|it| warning.span.as_ref() == Some(&it.0.path.span))
        };
        let warnings = child.warnings().iter().filter(is_news).cloned().collect();
        let lines = lines.and_then(|it| Some(std::mem::take(&mut *it.lock().ok()?)));
        Ok(Ran { outcomes, warnings, lines: lines.unwrap_or_default() })
    }

    fn read_outcomes(&self, child: &mut Simulation) -> Outcome<Vec<Value>> {
        let mut outcomes = Vec::with_capacity(self.study.outcomes.len());
        for (probe, _) in &self.study.outcomes {
            let value = child.probe(child.root(), probe)?;
            value.for_each_leaf(&mut |leaf| match leaf {
                Value::Number(_) | Value::Text(_) | Value::Empty => Ok(()),
                _ => Err(leaf.not_a("a number or a text").or_at(&probe.code.span)),
            })?;
            outcomes.push(value);
        }
        Ok(outcomes)
    }

    fn report_to(&self, outer: &mut Simulation) {
        for (setting, _) in self.carried.iter().filter(|it| it.1.load(Relaxed)) {
            outer.note_setting_used(&setting.path.value);
        }
    }
}

fn endless(mut fault: Box<Fault>) -> Box<Fault> {
    let message = &mut fault.diagnostic.message;
    *message = message.replace("the run has no STOP", "the Monte Carlo model has no UNTIL");
    fault.hint("give the Monte Carlo model an UNTIL: the time at which each run ends")
}
