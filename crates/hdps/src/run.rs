//! One run of a model, which saves rows as it goes.

use std::collections::VecDeque;

use hdps_expr::{Outcome, instant};
use hdps_kernel::{Probe, Reached, Recording, Simulation};
use hdps_xml::{Attribute, Diagnostic, Span};

use crate::options::Given;
use crate::plan::Plan;
use crate::scenario::Decision;
use crate::{Column, Error, ErrorKind, Message, Model, RunOptions, Table, Value};

self_cell::self_cell!(
    pub(crate) struct Running {
        owner: Model,
        #[not_covariant]
        dependent: Simulation,
    }
);

/// A run in progress. It stays on the thread that started it.
pub struct Run {
    pub(crate) running: Running,
    pub(crate) plan: Plan,
    pub(crate) recording: Recording,
    /// The number of the next row, and whether this run has saved any.
    pub(crate) next_row: u64,
    pub(crate) has_saved: bool,
    /// What a scenario has yet to set, soonest first.
    pub(crate) decisions: VecDeque<Decision>,
    /// Rows that are saved and not yet handed over.
    rows: VecDeque<Vec<Value>>,
    pub(crate) is_finished: bool,
    pub(crate) failure: Option<Error>,
}

/// Why [`Run::advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Advanced {
    Row,
    Limit,
    Paused,
    Finished,
}

impl Run {
    pub(crate) fn start(model: &Model, options: &RunOptions) -> Result<Self, Error> {
        let options = options.with_scenario_read(model)?;
        let mut run = Self::around(model, |model| Plan::make(model, &options))?;
        run.expect_decisions(&options.decisions)?;
        Ok(run)
    }

    /// A run of the simulation that `make` gives.
    pub(crate) fn around(
        model: &Model,
        make: impl for<'p> FnOnce(&'p Model) -> Result<(Plan, Simulation<'p>), Error>,
    ) -> Result<Self, Error> {
        let mut plan = None;
        let mut running = Running::try_new(model.clone(), |model| {
            let made = make(model)?;
            plan = Some(made.0);
            Ok(made.1)
        })?;
        let plan = plan.expect("a simulation comes with its plan");
        let probes = plan.probes(model).map_err(Error::inputs)?;
        let recording = running
            .with_dependent_mut(|_, it| Recording::new(it, probes))
            .map_err(Error::from_fault(ErrorKind::Input))?;
        Ok(Self {
            running,
            plan,
            recording,
            next_row: 0,
            has_saved: false,
            decisions: VecDeque::new(),
            rows: VecDeque::new(),
            is_finished: false,
            failure: None,
        })
    }

    pub fn model(&self) -> &Model {
        self.running.borrow_owner()
    }

    pub fn time(&self) -> f64 {
        self.running.with_dependent(|_, it| it.now(it.root()))
    }

    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// `time`, then the recorded columns. They are final once the first row is saved.
    pub fn columns(&self) -> Vec<Column> {
        let unit =
            self.model().project().run.as_ref().and_then(|run| run.get("UNIT")).map(String::from);
        let recorded = self.recording.columns.iter().cloned().map(|it| Column {
            name: it.name,
            unit: it.unit,
            doc: it.doc,
        });
        [Column { unit, ..Column::named("time") }].into_iter().chain(recorded).collect()
    }

    /// The warnings that the run has given so far.
    pub fn warnings(&self) -> Vec<Message> {
        self.running.with_dependent(|_, it| it.warnings().iter().cloned().map(Message).collect())
    }

    /// The present value of a path or an expression, such as `producer.price` or `count(firms)`.
    pub fn get(&mut self, path: &str) -> Result<Value, Error> {
        let program = self.model().program();
        let probe = Probe::new(
            program,
            program.root,
            &Attribute::new("the path", path, &Span::of_text("get", path)),
        )
        .map_err(Error::inputs)?;
        self.running.with_dependent_mut(|_, it| {
            let value = it.probe(it.root(), &probe).map_err(Error::from_fault(ErrorKind::Run))?;
            Ok(Value::from_run(&value, it))
        })
    }

    /// The same, where it must be one number.
    pub fn number(&mut self, path: &str) -> Result<f64, Error> {
        let refusal = || {
            Diagnostic::new(format!("`{path}` is not one number now"))
                .hint("name a member, as in x[1], or use `get`")
        };
        self.get(path)?.as_number().ok_or_else(|| Error::input(refusal()))
    }

    /// Sets a parameter, a variable or a state now. Derived parameters follow; initial values do not.
    pub fn set(&mut self, path: &str, value: impl Into<Value>) -> Result<(), Error> {
        self.give(&Given::Value(path.into(), value.into()))
    }

    pub(crate) fn give(&mut self, given: &Given) -> Result<(), Error> {
        let setting = given.resolve(self.model().program()).map_err(Error::input)?;
        self.running
            .with_dependent_mut(|_, it| it.set(setting))
            .map_err(Error::from_fault(ErrorKind::Input))
    }

    /// Runs through the next instant at which an event is due or a row is saved. Says whether the
    /// run can go on.
    pub fn step(&mut self) -> Result<bool, Error> {
        let event = self.running.with_dependent_mut(|_, it| it.next_event_time());
        while self.advance(event)? == Advanced::Paused {}
        Ok(!self.is_finished)
    }

    /// Runs through all events of the instant `time`, or to the end if that comes first.
    pub fn run_until(&mut self, time: f64) -> Result<(), Error> {
        while !self.run_until_paused(time)? {}
        Ok(())
    }

    /// The same, but a pause makes it return early. Says whether it got there.
    #[doc(hidden)]
    pub fn run_until_paused(&mut self, time: f64) -> Result<bool, Error> {
        if time.is_nan() || instant::end_of(time) < self.time() {
            return Err(Error::input(
                Diagnostic::new(format!(
                    "the run is at time {}, and cannot go to {time}",
                    self.time()
                ))
                .hint("start a new run"),
            ));
        }
        loop {
            match self.advance(Some(time).filter(|it| it.is_finite()))? {
                Advanced::Row => {}
                reached => return Ok(reached != Advanced::Paused),
            }
        }
    }

    /// Hands over the oldest saved row, running on if there is none. Rows taken this way use no
    /// memory, however many there are.
    pub fn next_row(&mut self) -> Result<Option<Vec<Value>>, Error> {
        while self.rows.is_empty() && self.advance(None)? != Advanced::Finished {}
        Ok(self.rows.pop_front())
    }

    /// Hands over the rows saved so far, also after a failure.
    pub fn take_rows(&mut self) -> Table {
        Table { columns: self.columns(), rows: std::mem::take(&mut self.rows).into() }
    }

    /// Runs to the end, and hands over the saved rows.
    pub fn finish(&mut self) -> Result<Table, Error> {
        while self.advance(None)? != Advanced::Finished {}
        Ok(self.take_rows())
    }

    pub(crate) fn take_row(&mut self) -> Option<Vec<Value>> {
        self.rows.pop_front()
    }

    /// Runs until the next row is saved, or `limit` is reached if that comes first.
    pub(crate) fn advance(&mut self, limit: Option<f64>) -> Result<Advanced, Error> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if self.is_finished {
            return Ok(Advanced::Finished);
        }
        let advanced = self.advance_deciding(limit).map_err(Error::from_fault(ErrorKind::Run));
        advanced.inspect_err(|failure| self.failure = Some(failure.clone()))
    }

    pub(crate) fn try_advance(&mut self, limit: Option<f64>) -> Outcome<Advanced> {
        let row_time = self.plan.row_time(self.next_row);
        let limit = limit.filter(|&limit| row_time.is_none_or(|row| instant::end_of(limit) < row));
        let reached = self.running.with_dependent_mut(|_, it| match row_time {
            Some(row) => it.run(Some(limit.unwrap_or(row))),
            None => it.run_while_pending(limit),
        })?;
        match reached {
            Reached::Pause => return Ok(Advanced::Paused),
            Reached::Time if limit.is_some() => return Ok(Advanced::Limit),
            _ => {}
        }
        let time = row_time.filter(|_| reached == Reached::Time).unwrap_or(self.time());
        self.save_row(time)?;
        if reached != Reached::Time || row_time == self.plan.stop {
            self.running.with_dependent_mut(|_, it| it.finish())?;
            self.is_finished = true;
        }
        Ok(Advanced::Row)
    }

    fn save_row(&mut self, time: f64) -> Outcome<()> {
        let is_first = !std::mem::replace(&mut self.has_saved, true);
        let probes =
            if is_first { self.plan.probes(self.model()).unwrap_or_default() } else { None };
        let row = self.running.with_dependent_mut(|_, it| {
            if is_first {
                self.recording = Recording::new(it, probes)?;
            }
            let mut cells = Vec::new();
            self.recording.row(it, &mut cells)?;
            Outcome::Ok(
                [Value::Number(time)]
                    .into_iter()
                    .chain(cells.iter().map(|cell| Value::from_run(cell, it)))
                    .collect(),
            )
        })?;
        self.rows.push_back(row);
        self.next_row += 1;
        Ok(())
    }
}
