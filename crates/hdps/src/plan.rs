//! What `RUN` and the caller's options ask for: when to start, stop and save, and what to record.

use hdps_expr::{Stream, format_number, instant};
use hdps_kernel::{Probe, Setup, Simulation};
use hdps_xml::{Attribute, Diagnostic, Span};

use crate::{Error, ErrorKind, Model, RunOptions};

#[derive(Clone, Debug)]
pub struct Plan {
    pub start: f64,
    pub stop: Option<f64>,
    pub save_every: f64,
    pub seed: u64,
    pub replication: u64,
    /// The paths to record. With none, every numeric value of the root.
    pub record: Option<Attribute>,
}

impl Plan {
    /// Makes the declared instances. `RUN`'s numbers are expressions, and may use their values.
    pub fn make<'p>(
        model: &'p Model,
        options: &RunOptions,
    ) -> Result<(Self, Simulation<'p>), Error> {
        let program = model.program();
        let written = |name| model.project().run.as_ref().and_then(|run| run.attribute(name));
        let given = options
            .record
            .as_ref()
            .map(|it| Attribute::new("RECORD", it, &Span::of_text("--record", it)));
        let replication = options.replication.unwrap_or(1);
        let mut plan = Self {
            start: 0.0,
            stop: None,
            save_every: 0.0,
            seed: 1,
            replication,
            record: given.or(written("RECORD").cloned()),
        };

        let mut errors = plan.probes(model).err().unwrap_or_default();
        let settings: Vec<_> = options
            .settings
            .iter()
            .filter_map(|it| it.resolve(program).map_err(|it| errors.push(it)).ok())
            .collect();
        let [start, seed, stop, every] = ["START", "SEED", "STOP", "SAVE_EVERY"].map(|name| {
            Probe::new(program, program.root, written(name)?)
                .map_err(|more| errors.extend(more))
                .ok()
        });
        if !errors.is_empty() {
            return Err(Error::inputs(errors));
        }

        let simulation = |plan: &Self| {
            let (seed, surroundings) =
                (Stream(plan.seed).branch(plan.replication), options.surroundings.clone());
            let setup = Setup {
                root: program.root,
                start: plan.start,
                seed,
                settings: settings.clone(),
                surroundings,
            };
            Simulation::new(program, setup).map_err(Error::from_fault(ErrorKind::Input))
        };
        // These two are needed before there is an instance, so any values come from a trial one.
        let early = |probe: &Probe, plan: &Self| {
            probe.code.constant().map_or_else(|| number(&mut simulation(plan)?, probe), Ok)
        };
        plan.start = start.map_or(Ok(0.0), |it| early(&it, &plan))?;
        plan.seed = match (options.seed, seed) {
            (None, Some(seed)) => match early(&seed, &plan)? {
                whole if whole >= 0.0 && whole.fract() == 0.0 => whole as u64,
                _ => {
                    return Err(Error::input(
                        Diagnostic::at(&seed.code.span, "SEED must be a whole number from 0 up")
                            .hint("write SEED=\"1\""),
                    ));
                }
            },
            (given, _) => given.unwrap_or(1),
        };

        let mut simulation = simulation(&plan)?;
        let mut late = |given: Option<f64>, probe: &Option<Probe>| match (given, probe) {
            (None, Some(probe)) => number(&mut simulation, probe).map(Some),
            _ => Ok(given),
        };
        let (last, interval) = (late(options.stop, &stop)?, late(options.save_every, &every)?);
        let span = |given: Option<f64>, probe: Option<Probe>| {
            probe.filter(|_| given.is_none()).map(|it| it.code.span)
        };
        let (stop_span, every_span) = (span(options.stop, stop), span(options.save_every, every));
        plan.set_stop(last)
            .map_err(|error| Error::input(Diagnostic { span: stop_span, ..error }))?;
        plan.set_interval(interval)
            .map_err(|error| Error::input(Diagnostic { span: every_span.clone(), ..error }))?;
        if last.is_none() {
            simulation.refuse_endless_run().map_err(Error::from_fault(ErrorKind::Input))?;
            if interval.is_some() {
                let warning = Diagnostic::new("without a STOP, one row is saved, at the end")
                    .hint("add a STOP, or remove SAVE_EVERY");
                simulation.warn(Diagnostic { span: every_span, ..warning });
            }
        }
        Ok((plan, simulation))
    }

    pub fn set_stop(&mut self, stop: Option<f64>) -> Result<(), Diagnostic> {
        if let Some(stop) = stop.filter(|it| !it.is_finite() || *it < self.start) {
            let message = format!(
                "the run cannot stop at {}, having started at {}",
                format_number(stop),
                format_number(self.start)
            );
            return Err(Diagnostic::new(message).hint("give a STOP that is not before START"));
        }
        self.stop = stop.map(|it| instant::after(it, 0.0));
        Ok(())
    }

    pub fn set_interval(&mut self, interval: Option<f64>) -> Result<(), Diagnostic> {
        let stop = self.stop.unwrap_or(self.start);
        let shortest = 1e-11 * stop.abs().max(self.start.abs());
        if let Some(interval) = interval.filter(|it| !it.is_finite() || *it <= shortest) {
            let message = format!("rows cannot be saved every {}", format_number(interval));
            return Err(Diagnostic::new(message)
                .hint(format!("give a SAVE_EVERY above {}", format_number(shortest))));
        }
        self.save_every = interval.unwrap_or((stop - self.start) / 100.0).max(shortest);
        Ok(())
    }

    pub fn probes(&self, model: &Model) -> Result<Option<Vec<Probe>>, Vec<Diagnostic>> {
        let program = model.program();
        self.record.as_ref().map(|paths| Probe::list(program, program.root, paths)).transpose()
    }

    /// The number of the first row that comes after an instant.
    pub fn first_row_after(&self, time: f64) -> u64 {
        if self.stop.is_none() {
            return 0;
        }
        let near = ((time - self.start) / self.save_every) as u64;
        let is_later = |&row: &u64| self.row_time(row).is_none_or(|it| it > instant::end_of(time));
        (near..near.saturating_add(3)).find(is_later).unwrap_or(near)
    }

    /// The time of the row of this number, from 0. Without a stop it is not known.
    pub fn row_time(&self, row: u64) -> Option<f64> {
        let (stop, time) =
            (self.stop?, instant::after_periods(self.start, row as f64, self.save_every));
        Some(if instant::end_of(time) >= stop { stop } else { time })
    }
}

fn number(simulation: &mut Simulation, probe: &Probe) -> Result<f64, Error> {
    let value = simulation.probe(simulation.root(), probe).and_then(|it| it.number());
    value.map_err(|fault| Error::input(fault.or_at(&probe.code.span).diagnostic))
}
