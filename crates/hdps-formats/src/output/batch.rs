//! Tables that wait on disk and are put in place together, or not at all.

use std::path::PathBuf;

use hdps_xml::{Diagnostic, Element};

use super::format::Format;
use super::spool::Spool;
use super::writer::Writer;
use super::{Cell, Column, RESULTS, TableWriter, cannot_write, staging};

/// A file, and the sheet or the database table in it.
#[derive(Clone, Debug)]
pub struct Destination {
    pub path: PathBuf,
    pub table: String,
    pub appends: bool,
    pub is_database: bool,
    /// The same for every path to the file.
    pub identity: PathBuf,
}

impl Destination {
    /// Reads an element's `FILE`, and its `SHEET`, `TABLE` and `APPEND` where they apply.
    pub fn of(element: &Element) -> Result<Self, Diagnostic> {
        let file = element.require("FILE")?;
        let path = file.path();
        let format = Format::of(&path).map_err(|error| error.or_at(&file.span))?;
        for (name, owner) in
            [("SHEET", Format::Xlsx), ("TABLE", Format::Sqlite), ("APPEND", Format::Sqlite)]
        {
            if let Some(attribute) = element.attribute(name).filter(|_| format != owner) {
                let message = format!("{name} does not apply to {}", path.display());
                let hint = "SHEET is for xlsx, and TABLE and APPEND are for SQLite";
                return Err(Diagnostic::at(&attribute.span, message).hint(hint));
            }
        }
        Ok(Self {
            table: element.get("SHEET").or(element.get("TABLE")).unwrap_or(RESULTS).trim().into(),
            appends: element.attribute("APPEND").map_or(Ok(false), |it| it.flag())?,
            is_database: format == Format::Sqlite,
            identity: identity(path.clone()),
            path,
        })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.identity == other.identity && self.table.eq_ignore_ascii_case(&other.table)
    }
}

fn identity(path: PathBuf) -> PathBuf {
    let file = staging::replaceable(&path).ok().flatten().unwrap_or(path);
    let folder = file.parent().and_then(|it| it.canonicalize().ok());
    folder.zip(file.file_name()).map_or(file.clone(), |(folder, name)| folder.join(name))
}

/// Dropping it writes nothing.
#[derive(Default)]
pub struct Batch {
    tables: Vec<(Destination, Vec<Column>, Spool)>,
}

impl Batch {
    pub fn find(&self, destination: &Destination) -> Option<usize> {
        self.tables.iter().position(|it| it.0.is_same(destination))
    }

    /// The number of the table for `destination`. A new one is checked now, not after a long run.
    pub fn table(
        &mut self,
        destination: &Destination,
        columns: &[Column],
    ) -> Result<usize, Diagnostic> {
        if let Some(known) = self.find(destination) {
            return Ok(known);
        }
        let Destination { path, table, identity, .. } = destination;
        Writer::open(path)?.begin(table, columns)?;
        let spool = Spool::new(identity.parent().unwrap_or(identity));
        let spool = spool.map_err(|error| cannot_write(path, &error))?;
        self.tables.push((destination.clone(), columns.to_vec(), spool));
        Ok(self.tables.len() - 1)
    }

    pub fn push(&mut self, table: usize, row: &[Cell]) -> Result<(), Diagnostic> {
        let (destination, _, spool) = &mut self.tables[table];
        spool.push(row).map_err(|error| cannot_write(&destination.path, &error))
    }

    /// Visits a table's rows so far.
    pub fn for_each_row(
        &mut self,
        table: usize,
        mut visit: impl FnMut(&[Cell]) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let (destination, _, spool) = &mut self.tables[table];
        let failed = |error| cannot_write(&destination.path, &error);
        spool.rows().map_err(failed)?.try_for_each(|row| visit(&row.map_err(failed)?))
    }

    /// Completes every file before it replaces any. Databases go first, since they may refuse.
    pub fn commit(&mut self) -> Result<(), Diagnostic> {
        self.tables.sort_by(|(a, ..), (b, ..)| {
            (!a.is_database, &a.identity).cmp(&(!b.is_database, &b.identity))
        });
        let heads: Vec<_> = self
            .tables
            .iter()
            .enumerate()
            .map(|(at, it)| (at, it.0.clone(), it.1.clone()))
            .collect();
        let mut files = Vec::new();
        for of_file in heads.chunk_by(|a, b| a.1.identity == b.1.identity) {
            let mut writer = Writer::open(&of_file[0].1.path)?;
            for (table, destination, columns) in of_file {
                writer.begin(&destination.table, columns)?;
                self.for_each_row(*table, |row| writer.row(row))?;
            }
            let appended = of_file.iter().filter(|it| it.1.appends).map(|it| it.1.table.as_str());
            files.push((writer.close()?, appended.collect::<Vec<_>>()));
        }
        files.into_iter().try_for_each(|(file, appended)| file.commit(&appended))
    }
}
