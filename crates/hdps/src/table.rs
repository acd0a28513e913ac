//! The rows that a run saved.

use std::path::Path;

use hdps_formats::output::{self, Cell};
use hdps_xml::names;

use crate::{Error, Value};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    pub name: String,
    pub unit: Option<String>,
    pub doc: Option<String>,
}

/// Columns, the first of which is `time`, and a row for each saved time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Value>>,
}

impl Column {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.into(), unit: None, doc: None }
    }

    pub(crate) fn for_output(&self) -> output::Column {
        output::Column { name: self.name.clone(), unit: self.unit.clone(), doc: self.doc.clone() }
    }
}

impl Table {
    /// A column by its name, such as `users[A]`. A cell that holds no number is NaN.
    pub fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        let at = self.columns.iter().position(|it| names::same(&it.name, name))?;
        Some(self.rows.iter().map(|row| row[at].as_number().unwrap_or(f64::NAN)).collect())
    }

    /// Writes the table in the format that the extension names: CSV, JSON, xlsx, Parquet or SQLite.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let columns: Vec<_> = self.columns.iter().map(Column::for_output).collect();
        let mut writer = output::create(path.as_ref(), &columns).map_err(Error::input)?;
        self.rows
            .iter()
            .try_for_each(|row| writer.row(&cells(row)))
            .and_then(|()| writer.finish())
            .map_err(Error::run)
    }
}

pub(crate) fn cells(row: &[Value]) -> Vec<Cell> {
    let cell = |value: &Value| match value {
        Value::Empty => Cell::Empty,
        Value::Number(number) => Cell::Number(*number),
        _ => Cell::Text(value.to_string()),
    };
    row.iter().map(cell).collect()
}
