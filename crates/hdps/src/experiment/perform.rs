//! Makes one run, here or on another machine.

use std::panic::{AssertUnwindSafe, catch_unwind};

use hdps_experiment::parallel;
use hdps_expr::{Stream, Value};
use hdps_kernel::{Interrupt, Surroundings};
use hdps_xml::Diagnostic;

use super::record::Record;
use super::{Options, Study};
use crate::{Column, Error, Message};

#[derive(Clone, Debug)]
pub struct Task {
    /// The run's number, from 0.
    pub run: usize,
    /// In a calibration, the values that are tried.
    pub trial: Vec<f64>,
}

impl Task {
    /// What its record is filed under.
    pub(super) fn key(&self) -> u64 {
        self.trial.iter().fold(Stream(self.run as u64), |key, it| key.branch(it.to_bits())).0
    }
}

impl Study {
    /// Makes runs on behalf of the same study elsewhere, and gives their records as bytes.
    #[doc(hidden)]
    pub fn work(&self, tasks: &[Task], options: &Options) -> Result<Vec<u8>, Error> {
        let records = parallel::try_map(tasks.len(), options.jobs, |at| {
            Ok::<_, Error>(self.perform(&tasks[at], &options.surroundings)?.encode(tasks[at].key()))
        });
        Ok(records?.concat())
    }

    pub(super) fn perform(
        &self,
        task: &Task,
        surroundings: &Surroundings,
    ) -> Result<Record, Error> {
        recorded(surroundings, || self.attempt(task, surroundings))
    }

    pub(super) fn attempt(
        &self,
        task: &Task,
        surroundings: &Surroundings,
    ) -> Result<Record, Error> {
        let case = self.0.case(task.run);
        match &self.0.calibration {
            Some(calibration) => {
                let values: Vec<_> = task.trial.iter().copied().map(Value::Number).collect();
                calibration.observe(self.0.arms[0].start(
                    &values,
                    case.replication + 1,
                    surroundings,
                )?)
            }
            None => self.run_case(task.run, &self.0.values(case.point), surroundings),
        }
    }

    pub(super) fn run_case(
        &self,
        run: usize,
        values: &[Value],
        surroundings: &Surroundings,
    ) -> Result<Record, Error> {
        let case = self.0.case(run);
        let mut run = self.0.arms[case.arm].start(values, case.replication + 1, surroundings)?;
        let mut record = Record::default();
        while let Some(row) = run.next_row()? {
            if self.0.keeps_last {
                record = Record::default();
            }
            record.push(row);
        }
        record.numbers.shrink_to_fit();
        record.columns = run.columns().into_iter().map(|it| Column { doc: None, ..it }).collect();
        record.warnings = run.warnings().iter().map(in_one_line).collect();
        Ok(record)
    }
}

/// The record of an attempt, also of one that fails. Only an interruption is an error.
pub fn recorded(
    surroundings: &Surroundings,
    attempt: impl FnOnce() -> Result<Record, Error>,
) -> Result<Record, Error> {
    let is_stopped = || surroundings.interrupt.is_aborted();
    if is_stopped() {
        return Err(stopped());
    }
    match catch_unwind(AssertUnwindSafe(attempt)) {
        Ok(Ok(record)) => Ok(record),
        _ if is_stopped() => Err(stopped()),
        Ok(Err(error)) => {
            let first = error.messages().iter().find(|it| !it.is_warning());
            Ok(Record::failed(first.map(in_one_line).unwrap_or_default()))
        }
        Err(_) => Ok(Record::failed("a fault in hdps itself".into())),
    }
}

pub fn stopped() -> Error {
    Error::run(Diagnostic::new(Interrupt::MESSAGE))
}

/// It names no folder, since that differs from one machine to the next.
fn in_one_line(message: &Message) -> String {
    let text = message.text().replace('\n', " ");
    let file = message.file().filter(|it| it.extension().is_some()).and_then(|it| it.file_name());
    match file.zip(message.position()) {
        Some((file, (line, _))) => format!("{text} ({}:{line})", file.display()),
        None => text,
    }
}
