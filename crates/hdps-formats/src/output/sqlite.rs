//! SQLite. Rows go to a database of their own, so a long run holds no lock on the user's.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, TransactionBehavior, params_from_iter};

use super::format::{Encoder, distinct_names, refusal};
use super::{Cell, Column};

/// The most that a stock build of SQLite can open.
const MOST_COLUMNS: usize = 2000;
/// Rows wait until there are this many cells, since a statement is dear to prepare.
const BATCH_CELLS: usize = 1 << 13;

pub(super) struct Sqlite {
    database: Connection,
    insert: String,
    width: usize,
    waiting: Vec<Cell>,
}

impl Sqlite {
    pub fn new(path: &Path) -> io::Result<Self> {
        let database = Connection::open(path).map_err(to_io)?;
        // The file is thrown away unless it is complete, so it needs no journal.
        let setup = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN";
        database.execute_batch(setup).map_err(to_io)?;
        Ok(Self { database, insert: String::new(), width: 0, waiting: Vec::new() })
    }

    fn flush(&mut self) -> rusqlite::Result<()> {
        if !self.waiting.is_empty() {
            let mut insert = self.database.prepare(&self.insert)?;
            for row in self.waiting.chunks(self.width) {
                insert.execute(params_from_iter(row.iter().map(bound)))?;
            }
            self.waiting.clear();
        }
        Ok(())
    }
}

impl Encoder for Sqlite {
    fn begin(&mut self, table: &str, columns: &[Column]) -> io::Result<()> {
        self.flush().map_err(to_io)?;
        self.width = columns.len();
        if self.width > MOST_COLUMNS {
            return Err(refusal(format!(
                "an SQLite table holds {MOST_COLUMNS} columns, not {}; record fewer, or write CSV \
                 or Parquet",
                self.width
            )));
        }
        let names = distinct_names(columns, str::to_ascii_lowercase);
        // A column with a declared type would turn text that looks like a number into one.
        let names: Vec<String> = names.iter().map(|name| quote(name)).collect();
        let table = quote(table);
        self.insert = format!("INSERT INTO {table} VALUES ({})", vec!["?"; self.width].join(","));
        let create = format!("CREATE TABLE {table} ({})", names.join(", "));
        self.database.execute(&create, []).map(drop).map_err(to_io)
    }

    fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        self.waiting.extend_from_slice(cells);
        if self.waiting.len() < BATCH_CELLS { Ok(()) } else { self.flush().map_err(to_io) }
    }

    fn close(mut self: Box<Self>) -> io::Result<()> {
        self.flush().and_then(|()| self.database.execute_batch("COMMIT")).map_err(to_io)
    }
}

/// A cell as the value of a statement's parameter.
pub(crate) fn bound(cell: &Cell) -> ValueRef<'_> {
    match cell {
        Cell::Number(number) => ValueRef::Real(*number),
        Cell::Text(text) => ValueRef::Text(text.as_bytes()),
        Cell::Empty => ValueRef::Null,
    }
}

/// Any text as an SQL name.
pub(crate) fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('\0', "\u{fffd}"))
}

pub(crate) fn is_database(path: &Path) -> bool {
    let mut start = [0; 16];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && &start == b"SQLite format 3\0"
}

/// Copies the tables of `staged` into `target` in one transaction. Each takes the place of its
/// namesake, unless it is one of the `appended`.
pub(super) fn merge(staged: &Path, target: &Path, appended: &[&str]) -> io::Result<()> {
    let merge = || {
        let source = Connection::open(staged)?;
        let mut database = Connection::open(target)?;
        database.busy_timeout(Duration::from_secs(10))?;
        // Dropping a table must not cascade into the user's other tables.
        database.pragma_update(None, "foreign_keys", false)?;
        let transaction = database.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let mut tables = source.prepare("SELECT name, sql FROM sqlite_schema")?;
        for table in tables.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))? {
            let (name, create): (String, String) = table?;
            if !appended.contains(&name.as_str()) {
                transaction.execute(&format!("DROP TABLE IF EXISTS {}", quote(&name)), [])?;
            }
            transaction.execute(&create.replacen("TABLE", "TABLE IF NOT EXISTS", 1), [])?;
            copy_rows(&source, &transaction, &quote(&name))?;
        }
        transaction.commit()
    };
    merge().map_err(to_io)
}

fn copy_rows(source: &Connection, target: &Connection, table: &str) -> rusqlite::Result<()> {
    let mut select = source.prepare(&format!("SELECT * FROM {table}"))?;
    let names: Vec<String> = select.column_names().map(quote).collect();
    let marks = vec!["?"; names.len()].join(",");
    let mut insert =
        target.prepare(&format!("INSERT INTO {table} ({}) VALUES ({marks})", names.join(",")))?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        for at in 0..names.len() {
            insert.raw_bind_parameter(at + 1, row.get_ref(at)?)?;
        }
        insert.raw_execute()?;
    }
    Ok(())
}

fn to_io(error: rusqlite::Error) -> io::Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => io::ErrorKind::StorageFull.into(),
        Some(ErrorCode::DatabaseBusy) => io::Error::other("another program keeps it locked"),
        _ => io::Error::other(error),
    }
}
