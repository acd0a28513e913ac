//! Where a run's rows go: each `-o`, or else the summary.

use std::path::{Path, PathBuf};

use hdps_formats::output::{self, TableWriter, is_closed_pipe};
use hdps_xml::{Diagnostic, Severity};

use super::console;
use super::summary::Summary;
use crate::presentation::{Picture, Pictures};
use crate::table::cells;
use crate::{Column, Error, Message, Model, Run, Value};

pub struct Outputs {
    /// Those of the tables.
    paths: Vec<PathBuf>,
    /// Opened at the first row, when the columns are final.
    writers: Option<Vec<Box<dyn TableWriter>>>,
    pictures: Option<Pictures>,
    summary: Option<Summary>,
}

fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Refuses an output that is named twice, or that would overwrite what the model reads.
pub fn refuse_clashes(paths: &[PathBuf], model: &Model) -> Result<(), Error> {
    for (at, path) in paths.iter().enumerate() {
        let is_same = |other: &PathBuf| is_same_file(other, path);
        let clash = match (paths[..at].iter().any(is_same), model.files().iter().any(is_same)) {
            (true, _) => "is named twice as an output",
            (_, true) => "is one of the model's own files",
            _ => continue,
        };
        return Err(Error::input(
            Diagnostic::new(format!("{} {clash}", path.display())).hint("write to another file"),
        ));
    }
    Ok(())
}

impl Outputs {
    /// Refuses, before the run, an output that could not be written after it.
    pub fn new(paths: &[PathBuf], run: &mut Run) -> Result<Self, Error> {
        refuse_clashes(paths, run.model())?;
        let columns: Vec<_> = run.columns().iter().map(Column::for_output).collect();
        let is_device = |it: &Path| it.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        for path in paths.iter().filter(|it| !is_stdout(it) && !is_device(it)) {
            let tried = match Picture::of(path) {
                Some(_) => output::check_writable(path),
                None => output::create(path, &columns).map(drop),
            };
            tried.map_err(Error::input)?;
        }
        Ok(Self {
            paths: paths.iter().filter(|it| Picture::of(it).is_none()).cloned().collect(),
            writers: None,
            pictures: Pictures::new(paths, run),
            summary: paths.is_empty().then(Summary::default),
        })
    }

    fn writers(&mut self, run: &Run) -> Result<&mut Vec<Box<dyn TableWriter>>, Diagnostic> {
        if self.writers.is_none() {
            let columns: Vec<_> = run.columns().iter().map(Column::for_output).collect();
            let open = |path: &PathBuf| {
                if is_stdout(path) {
                    output::stdout_csv(&columns)
                } else {
                    output::create(path, &columns)
                }
            };
            self.writers = Some(self.paths.iter().map(open).collect::<Result<_, _>>()?);
        }
        Ok(self.writers.get_or_insert_default())
    }

    pub fn row(&mut self, run: &mut Run, row: &[Value]) -> Result<(), Error> {
        if let Some(pictures) = &mut self.pictures {
            pictures.row(run, row);
        }
        if let Some(summary) = &mut self.summary {
            summary.add(row);
            return Ok(());
        }
        let has_pictures = self.pictures.is_some();
        let (cells, writers) = (cells(row), self.writers(run).map_err(Error::run)?);
        for at in (0..writers.len()).rev() {
            match writers[at].row(&cells) {
                // The other outputs are still wanted.
                Err(error) if is_closed_pipe(&error) && (writers.len() > 1 || has_pictures) => {
                    drop(writers.remove(at))
                }
                written => written.map_err(Error::run)?,
            }
        }
        Ok(())
    }

    pub fn finish(mut self, run: &mut Run) -> Result<(), Error> {
        if let Some(summary) = &self.summary {
            return console::print(&summary.render(run));
        }
        let finished = std::mem::take(self.writers(run).map_err(Error::run)?)
            .into_iter()
            .map(TableWriter::finish);
        let drawn = self.pictures.iter().flat_map(|it| it.finish(run));
        let messages =
            finished.filter_map(Result::err).chain(drawn).filter(|it| !is_closed_pipe(it));
        let (errors, warnings): (Vec<_>, Vec<_>) =
            messages.partition(|it| it.severity == Severity::Error);
        console::report(&warnings.into_iter().map(Message).collect::<Vec<_>>());
        if errors.is_empty() { Ok(()) } else { Err(Error::new(crate::ErrorKind::Run, errors)) }
    }

    /// Keeps the rows of a failed run, and adds to its error where they are.
    pub fn abandon(self, run: &mut Run, error: Error) -> Error {
        if let Some(summary) = self.summary.filter(Summary::has_rows) {
            let _ = console::print(&(summary.render(run) + "\n"));
        }
        let mut diagnostics: Vec<_> = error.messages().iter().map(|it| it.0.clone()).collect();
        for writer in self.writers.into_iter().flatten() {
            match writer.abandon() {
                Ok(None) => {}
                Ok(Some(path)) => diagnostics.push(
                    Diagnostic::new(format!("the rows so far are in {}", path.display())).warning(),
                ),
                Err(error) => diagnostics.extend(Some(error).filter(|it| !is_closed_pipe(it))),
            }
        }
        diagnostics.extend(self.pictures.iter().flat_map(|it| it.abandon(run, &error)));
        Error::new(error.kind(), diagnostics)
    }
}
