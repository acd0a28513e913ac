//! Parquet. A column has one type, which is known only after the last row, so rows are spooled.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::format::{Encoder, digits, distinct_names};
use super::spool::Spool;
use super::{Cell, Column};

/// How many cells are in memory at once.
const GROUP_CELLS: usize = 1 << 18;

pub(super) struct Parquet {
    file: File,
    spool: Spool,
    columns: Vec<Column>,
    holds_text: Vec<bool>,
}

impl Parquet {
    pub fn new(file: File, scratch_folder: &Path) -> io::Result<Self> {
        let spool = Spool::new(scratch_folder)?;
        Ok(Self { file, spool, columns: Vec::new(), holds_text: Vec::new() })
    }

    fn write(mut self) -> Result<(), ParquetError> {
        let names = distinct_names(&self.columns, str::to_owned);
        let fields = names.iter().zip(&self.holds_text).map(|(name, &text)| field(name, text));
        let fields = fields.collect::<Result<_, _>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_key_value_metadata(Some(labels(&names, &self.columns)))
            .build();
        let mut out = SerializedFileWriter::new(self.file, schema.into(), properties.into())?;
        let mut rows = self.spool.rows()?.peekable();
        while rows.peek().is_some() {
            let batch = rows.by_ref().take((GROUP_CELLS / names.len()).max(64));
            let batch = batch.collect::<io::Result<Vec<_>>>()?;
            let mut group = out.next_row_group()?;
            for (at, &holds_text) in self.holds_text.iter().enumerate() {
                let Some(column) = group.next_column()? else { break };
                let cells = batch.iter().map(|row| &row[at]);
                match holds_text {
                    true => write_column::<ByteArrayType>(column, cells.map(as_text))?,
                    false => write_column::<DoubleType>(column, cells.map(as_number))?,
                }
            }
            group.close()?;
        }
        out.close().map(drop)
    }
}

impl Encoder for Parquet {
    fn begin(&mut self, _table: &str, columns: &[Column]) -> io::Result<()> {
        self.columns = columns.to_vec();
        self.holds_text = vec![false; columns.len()];
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        for (holds_text, cell) in self.holds_text.iter_mut().zip(cells) {
            *holds_text |= matches!(cell, Cell::Text(_));
        }
        self.spool.push(cells)
    }

    fn close(self: Box<Self>) -> io::Result<()> {
        self.write().map_err(|error| match error {
            ParquetError::External(cause) => {
                cause.downcast::<io::Error>().map_or_else(io::Error::other, |error| *error)
            }
            other => io::Error::other(other),
        })
    }
}

fn field(name: &str, holds_text: bool) -> Result<Arc<Type>, ParquetError> {
    let physical = if holds_text { Physical::BYTE_ARRAY } else { Physical::DOUBLE };
    Type::primitive_type_builder(name, physical)
        .with_repetition(Repetition::OPTIONAL)
        .with_logical_type(holds_text.then_some(LogicalType::String))
        .build()
        .map(Arc::new)
}

fn labels(names: &[String], columns: &[Column]) -> Vec<KeyValue> {
    let mut labels = Vec::new();
    for (name, column) in names.iter().zip(columns) {
        for (kind, label) in [("unit", &column.unit), ("doc", &column.doc)] {
            labels.extend(label.clone().map(|it| KeyValue::new(format!("{kind}:{name}"), it)));
        }
    }
    labels
}

fn as_number(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Number(number) => Some(*number),
        _ => None,
    }
}

fn as_text(cell: &Cell) -> Option<ByteArray> {
    match cell {
        Cell::Number(number) => Some(digits(*number, &mut ryu::Buffer::new()).into()),
        Cell::Text(text) => Some(text.as_str().into()),
        Cell::Empty => None,
    }
}

fn write_column<T: DataType>(
    mut column: SerializedColumnWriter,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Result<(), ParquetError> {
    let (mut present, mut values) = (Vec::new(), Vec::new());
    for cell in cells {
        present.push(i16::from(cell.is_some()));
        values.extend(cell);
    }
    column.typed::<T>().write_batch(&values, Some(&present), None)?;
    column.close()
}
