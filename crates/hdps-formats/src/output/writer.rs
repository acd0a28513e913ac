//! Joins an encoder to a staged file.

use std::borrow::Cow;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use hdps_xml::Diagnostic;

use super::delimited::Delimited;
use super::format::{Encoder, Format, refusal};
use super::json::Json;
use super::parquet::Parquet;
use super::sqlite::{self, Sqlite};
use super::staging::{self, Staged};
use super::xlsx::Xlsx;
use super::{Cell, Column, TableWriter, cannot_write};

pub(super) struct Writer {
    path: PathBuf,
    format: Format,
    // Declared before `staged`, so that the file is closed before it is removed.
    encoder: Box<dyn Encoder>,
    staged: Staged,
    width: usize,
    has_rows: bool,
    /// Set once a write has failed, since the file may then end in the middle of a row.
    damage: Option<Diagnostic>,
}

impl Writer {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let format = match Format::of(path) {
            Err(_) if staging::is_stream(path) => Format::Csv,
            format => format?,
        };
        let open = || {
            let (staged, file) = Staged::open(path)?;
            let encoder: Box<dyn Encoder> = match (format, &staged) {
                (Format::Csv, Staged::Stream) => Box::new(Delimited::exact(file, b',', false)),
                (Format::Tsv, Staged::Stream) => Box::new(Delimited::exact(file, b'\t', false)),
                (Format::Csv, _) => Box::new(Delimited::guarded(file, b',')),
                (Format::Tsv, _) => Box::new(Delimited::guarded(file, b'\t')),
                (Format::Json, _) => Box::new(Json::new(file)),
                (Format::Xlsx, _) => Box::new(Xlsx::new(file)),
                (Format::Parquet, Staged::Stream) => {
                    Box::new(Parquet::new(file, &std::env::temp_dir())?)
                }
                (Format::Parquet, Staged::File { target, .. }) => {
                    Box::new(Parquet::new(file, target.parent().unwrap_or(target))?)
                }
                (Format::Sqlite, Staged::Stream) => {
                    return Err(refusal("a database needs a plain file"));
                }
                (Format::Sqlite, Staged::File { temporary, .. }) => {
                    Box::new(Sqlite::new(temporary.path())?)
                }
            };
            Ok(Self::new(path, format, encoder, staged))
        };
        open().map_err(|error| cannot_write(path, &error))
    }

    pub fn standard_output() -> Self {
        let encoder = Delimited::exact(io::stdout(), b',', io::stdout().is_terminal());
        Self::new(Path::new("standard output"), Format::Csv, Box::new(encoder), Staged::Stream)
    }

    fn new(path: &Path, format: Format, encoder: Box<dyn Encoder>, staged: Staged) -> Self {
        Self { path: path.into(), format, encoder, staged, width: 0, has_rows: false, damage: None }
    }

    pub fn begin(&mut self, table: &str, columns: &[Column]) -> Result<(), Diagnostic> {
        self.width = columns.len();
        self.encode(|encoder| match columns {
            [] => Err(refusal("there are no columns")),
            _ => encoder.begin(table, columns),
        })
    }

    fn encode(
        &mut self,
        step: impl FnOnce(&mut dyn Encoder) -> io::Result<()>,
    ) -> Result<(), Diagnostic> {
        if let Some(damage) = &self.damage {
            return Err(damage.clone());
        }
        step(&mut *self.encoder).map_err(|error| {
            let failure = cannot_write(&self.path, &error);
            if error.kind() != io::ErrorKind::InvalidInput {
                self.damage = Some(failure.clone());
            }
            failure
        })
    }

    /// Completes the temporary file.
    pub fn close(self) -> Result<Complete, Diagnostic> {
        if let Some(damage) = self.damage {
            return Err(damage);
        }
        self.encoder.close().map_err(|error| cannot_write(&self.path, &error))?;
        Ok(Complete { path: self.path, format: self.format, staged: self.staged })
    }
}

impl TableWriter for Writer {
    fn row(&mut self, cells: &[Cell]) -> Result<(), Diagnostic> {
        let width = self.width;
        self.encode(|encoder| {
            if cells.len() != width {
                let count = cells.len();
                return Err(refusal(format!("a row has {count} cells for {width} columns")));
            }
            encoder.row(&finite(cells))
        })?;
        self.has_rows = true;
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<(), Diagnostic> {
        self.close()?.commit(&[])
    }

    fn abandon(self: Box<Self>) -> Result<Option<PathBuf>, Diagnostic> {
        let is_stream = matches!(self.staged, Staged::Stream);
        if self.damage.is_some() || !(self.has_rows || is_stream) {
            return Ok(None);
        }
        let Complete { path, staged, .. } = self.close()?;
        staged.keep_aside(&path).map_err(|error| cannot_write(&path, &error))
    }
}

/// A complete file that is not yet in place.
pub(super) struct Complete {
    path: PathBuf,
    format: Format,
    staged: Staged,
}

impl Complete {
    /// In a database, the tables in `appended` add to their namesakes.
    pub fn commit(self, appended: &[&str]) -> Result<(), Diagnostic> {
        let outcome = match &self.staged {
            Staged::File { temporary, target }
                if self.format == Format::Sqlite && sqlite::is_database(target) =>
            {
                sqlite::merge(temporary.path(), target, appended)
            }
            _ => self.staged.commit(),
        };
        outcome.map_err(|error| cannot_write(&self.path, &error))
    }
}

fn finite(cells: &[Cell]) -> Cow<'_, [Cell]> {
    let is_unwritable = |cell: &Cell| matches!(cell, Cell::Number(number) if !number.is_finite());
    if !cells.iter().any(is_unwritable) {
        return Cow::Borrowed(cells);
    }
    let writable = |cell: &Cell| match cell {
        Cell::Number(number) if number.is_nan() => Cell::Empty,
        Cell::Number(number) if number.is_infinite() => Cell::Text(number.to_string()),
        other => other.clone(),
    };
    cells.iter().map(writable).collect()
}
