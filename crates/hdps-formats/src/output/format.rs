//! The formats, and what their encoders share.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use hdps_xml::Diagnostic;

use super::{Cell, Column};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Csv,
    Tsv,
    Json,
    Xlsx,
    Parquet,
    Sqlite,
}

const EXTENSIONS: [(&str, Format); 8] = [
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("json", Format::Json),
    ("xlsx", Format::Xlsx),
    ("parquet", Format::Parquet),
    ("sqlite", Format::Sqlite),
    ("sqlite3", Format::Sqlite),
    ("db", Format::Sqlite),
];

impl Format {
    pub fn of(path: &Path) -> Result<Self, Diagnostic> {
        let extension = path.extension().unwrap_or_default();
        let known = EXTENSIONS.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        known.map(|&(_, format)| format).ok_or_else(|| {
            Diagnostic::new(format!("cannot tell the format of {} by its name", path.display()))
                .hint(format!("end it in one of: .{}", EXTENSIONS.map(|it| it.0).join(", .")))
        })
    }
}

/// Turns rows into one format's bytes. Numbers are finite, and a row has a cell for each column.
///
/// An error of the kind `InvalidInput` refuses the table or row and leaves the file sound.
pub(super) trait Encoder {
    /// Starts a table. Only a workbook and a database take more than one.
    fn begin(&mut self, table: &str, columns: &[Column]) -> io::Result<()>;
    fn row(&mut self, cells: &[Cell]) -> io::Result<()>;
    fn close(self: Box<Self>) -> io::Result<()>;
}

pub(super) fn refusal(why: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, why.into())
}

/// The shortest digits that read back as the same finite number.
pub(crate) fn digits(number: f64, buffer: &mut ryu::Buffer) -> &str {
    if number == 0.0 {
        return "0";
    }
    let text = buffer.format(number);
    text.strip_suffix(".0").unwrap_or(text)
}

/// The columns' names, with `_2`, `_3`... after those that `key` cannot tell from an earlier one.
pub(super) fn distinct_names(columns: &[Column], key: fn(&str) -> String) -> Vec<String> {
    let given: HashSet<String> = columns.iter().map(|column| key(&column.name)).collect();
    let mut taken = HashSet::new();
    let distinct = |column: &Column| {
        let mut name = column.name.clone();
        let mut count = 1;
        while (count > 1 && given.contains(&key(&name))) || !taken.insert(key(&name)) {
            count += 1;
            name = format!("{}_{count}", column.name);
        }
        name
    };
    columns.iter().map(distinct).collect()
}
