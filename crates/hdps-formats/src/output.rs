//! Rows out: to CSV, TSV, JSON, xlsx, Parquet and SQLite, in constant memory.
//!
//! Rows go to a temporary file beside the target, which takes the target's place only when it is
//! complete.

mod batch;
mod delimited;
mod format;
mod json;
mod parquet;
mod spool;
mod sqlite;
mod staging;
mod writer;
mod xlsx;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use hdps_xml::Diagnostic;

pub use self::batch::{Batch, Destination};
pub(crate) use self::delimited::looks_like_formula;
pub(crate) use self::format::digits;
pub(crate) use self::sqlite::{bound, quote};
use self::staging::Staged;
use self::writer::Writer;

/// The name of the sheet or the database table that [`create`] writes.
const RESULTS: &str = "results";

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// Not every format has NaN or infinity, so NaN is written as empty and infinity as text.
    Number(f64),
    Text(String),
    Empty,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub name: String,
    pub unit: Option<String>,
    pub doc: Option<String>,
}

/// A table that is being written. Dropping it leaves no file behind and changes none.
pub trait TableWriter {
    /// Adds a row, with a cell for each column.
    fn row(&mut self, cells: &[Cell]) -> Result<(), Diagnostic>;

    /// Completes the table and puts it in place.
    fn finish(self: Box<Self>) -> Result<(), Diagnostic>;

    /// Keeps the rows of a failed run, and says where: beside an earlier output, as
    /// `out.partial.csv`, or else at the path that was asked for. There is no such place if no row
    /// was written, if writing itself failed, or if the rows went to a stream.
    fn abandon(self: Box<Self>) -> Result<Option<PathBuf>, Diagnostic>;
}

/// Starts a table in the format that the extension of `path` names.
pub fn create(path: &Path, columns: &[Column]) -> Result<Box<dyn TableWriter>, Diagnostic> {
    let mut writer = Writer::open(path)?;
    writer.begin(RESULTS, columns)?;
    Ok(Box::new(writer))
}

/// Starts CSV on standard output. See [`is_closed_pipe`] for a reader that stops reading.
pub fn stdout_csv(columns: &[Column]) -> Result<Box<dyn TableWriter>, Diagnostic> {
    let mut writer = Writer::standard_output();
    writer.begin(RESULTS, columns)?;
    Ok(Box::new(writer))
}

const CLOSED_PIPE: &str = "its reader closed the pipe";

/// Whether a writer failed only because nobody reads any more, as in `hdps run -o - | head`.
pub fn is_closed_pipe(error: &Diagnostic) -> bool {
    error.message.ends_with(CLOSED_PIPE)
}

/// Writes a whole file, or leaves the earlier one as it was. The file keeps its permissions, and a
/// symbolic link keeps pointing to it.
pub fn replace_file(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Diagnostic> {
    let write = || {
        let (staged, mut file) = Staged::open(path)?;
        file.write_all(bytes.as_ref())?;
        drop(file);
        staged.commit()
    };
    write().map_err(|error| cannot_write(path, &error))
}

/// Fails as [`replace_file`] would, and changes nothing.
pub fn check_writable(path: &Path) -> Result<(), Diagnostic> {
    Staged::open(path).map(drop).map_err(|error| cannot_write(path, &error))
}

fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    let failure = |why: &str| Diagnostic::new(format!("cannot write {}: {why}", path.display()));
    match error.kind() {
        io::ErrorKind::BrokenPipe => failure(CLOSED_PIPE),
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => failure("the disk is full")
            .hint("free some space or write elsewhere; an earlier file is left as it was"),
        io::ErrorKind::NotFound => {
            failure("its folder does not exist").hint("make the folder, or correct the path")
        }
        io::ErrorKind::IsADirectory => failure("it is a folder").hint("name a file in it"),
        io::ErrorKind::PermissionDenied => failure("permission denied")
            .hint("the file and its folder must be writable, and not held by another program"),
        _ => failure(&error.to_string()),
    }
}
