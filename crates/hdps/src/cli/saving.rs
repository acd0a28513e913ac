//! `--save`: when a run's state is written.

use std::path::{Path, PathBuf};

use hdps_expr::{format_number, instant};
use hdps_xml::Diagnostic;

use super::outputs::is_same_file;
use crate::{Error, Run};

pub struct Saving<'a> {
    /// Where the state goes, until it has been written.
    path: Option<&'a Path>,
    at: Option<f64>,
}

impl<'a> Saving<'a> {
    /// Refuses, before the run, a state that could not be written.
    pub fn new(
        path: Option<&'a Path>,
        at: Option<f64>,
        run: &Run,
        outputs: &[PathBuf],
    ) -> Result<Self, Error> {
        let refuse =
            |message: String, hint: &str| Err(Error::input(Diagnostic::new(message).hint(hint)));
        let is_in_run = |at: f64| {
            instant::end_of(at) >= run.time()
                && at <= instant::end_of(run.plan.stop.unwrap_or(f64::MAX / 2.0))
        };
        match (path, at) {
            (Some(path), _)
                if run.model().files().iter().chain(outputs).any(|it| is_same_file(it, path)) =>
            {
                refuse(
                    format!("{} is an output or one of the model's own files", path.display()),
                    "save to another file",
                )
            }
            (Some(path), _)
                if path.is_dir() || !path.parent().is_some_and(|it| it.join(".").is_dir()) =>
            {
                refuse(
                    format!("cannot write {}", path.display()),
                    "name a file in a folder that exists",
                )
            }
            (_, Some(at)) if !is_in_run(at) => refuse(
                format!("the run never comes to time {}", format_number(at)),
                "give --save-at a time from START to STOP",
            ),
            _ => Ok(Self { path, at }),
        }
    }

    /// The time at which the run must halt to be saved.
    pub fn time(&self) -> Option<f64> {
        self.path.and(self.at)
    }

    pub fn if_due(&mut self, run: &mut Run) -> Result<(), Error> {
        let is_due = self.time().is_some_and(|at| at <= instant::end_of(run.time()));
        self.path.take_if(|_| is_due).map_or(Ok(()), |path| run.save(path))
    }

    pub fn at_the_end(&mut self, run: &mut Run) -> Result<(), Error> {
        if self.time().is_some() {
            let message = format!(
                "the run ended before --save-at, so its state is that of time {}",
                format_number(run.time())
            );
            super::console::report(&[crate::Message(Diagnostic::new(message).warning())]);
        }
        self.path.take().map_or(Ok(()), |path| run.save(path))
    }

    /// Saves a run that was told to end, and has its error say how to go on.
    pub fn on_interruption(&mut self, run: &mut Run, error: Error) -> Error {
        let Some(path) = self.path.take() else { return error };
        let hinted = error.messages().iter().map(|it| {
            it.0.clone()
                .hint(format!("its state is saved: go on with `hdps resume {}`", path.display()))
        });
        run.save(path).err().unwrap_or(Error::new(error.kind(), hinted))
    }
}
