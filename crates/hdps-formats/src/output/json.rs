//! JSON: a list with an object for each row.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::format::{Encoder, digits, distinct_names};
use super::{Cell, Column};

pub(super) struct Json {
    out: BufWriter<File>,
    /// Each column's name, quoted and escaped.
    keys: Vec<String>,
    has_rows: bool,
}

impl Json {
    pub fn new(file: File) -> Self {
        Self { out: BufWriter::with_capacity(1 << 16, file), keys: Vec::new(), has_rows: false }
    }
}

impl Encoder for Json {
    fn begin(&mut self, _table: &str, columns: &[Column]) -> io::Result<()> {
        let names = distinct_names(columns, str::to_owned);
        self.keys = names.iter().map(serde_json::to_string).collect::<Result<_, _>>()?;
        self.out.write_all(b"[")
    }

    fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        let mut buffer = ryu::Buffer::new();
        self.out.write_all(if self.has_rows { b",\n{" } else { b"\n{" })?;
        self.has_rows = true;
        for (at, (key, cell)) in self.keys.iter().zip(cells).enumerate() {
            write!(self.out, "{}{key}:", if at > 0 { "," } else { "" })?;
            match cell {
                Cell::Number(number) => {
                    self.out.write_all(digits(*number, &mut buffer).as_bytes())?;
                }
                Cell::Text(text) => serde_json::to_writer(&mut self.out, text)?,
                Cell::Empty => self.out.write_all(b"null")?,
            }
        }
        self.out.write_all(b"}")
    }

    fn close(mut self: Box<Self>) -> io::Result<()> {
        self.out.write_all(b"\n]\n")?;
        self.out.flush()
    }
}
