//! CSV and TSV.

use std::io::{self, BufWriter, Write};

use super::format::{Encoder, digits};
use super::{Cell, Column};

pub(super) struct Delimited<W: Write> {
    out: BufWriter<W>,
    delimiter: u8,
    guard_formulas: bool,
    flush_rows: bool,
}

impl<W: Write> Delimited<W> {
    /// For a file, which a spreadsheet may open: an apostrophe goes before text that it would run.
    pub fn guarded(out: W, delimiter: u8) -> Self {
        Self { guard_formulas: true, ..Self::exact(out, delimiter, false) }
    }

    /// For a stream, which a program or a person reads.
    pub fn exact(out: W, delimiter: u8, flush_rows: bool) -> Self {
        let out = BufWriter::with_capacity(1 << 16, out);
        Self { out, delimiter, guard_formulas: false, flush_rows }
    }

    fn text(&mut self, text: &str, is_header: bool) -> io::Result<()> {
        let guard = if self.guard_formulas && looks_like_formula(text) { "'" } else { "" };
        // Quotes are all that CSV has to tell text from a number or a gap.
        let needs_quotes = text.is_empty()
            || text.trim() != text
            || text.contains([',', ';', '\t', '"', '\n', '\r'])
            || (!is_header && text.parse::<f64>().is_ok());
        match needs_quotes {
            true => write!(self.out, "\"{guard}{}\"", text.replace('"', "\"\"")),
            false => write!(self.out, "{guard}{text}"),
        }
    }

    fn line(&mut self, cells: &[Cell], is_header: bool) -> io::Result<()> {
        let mut buffer = ryu::Buffer::new();
        for (at, cell) in cells.iter().enumerate() {
            if at > 0 {
                self.out.write_all(&[self.delimiter])?;
            }
            match cell {
                Cell::Number(number) => {
                    self.out.write_all(digits(*number, &mut buffer).as_bytes())?;
                }
                Cell::Text(text) => self.text(text, is_header)?,
                // Readers skip a line with nothing on it.
                Cell::Empty if cells.len() == 1 => self.out.write_all(b"\"\"")?,
                Cell::Empty => {}
            }
        }
        self.out.write_all(b"\n")?;
        if self.flush_rows { self.out.flush() } else { Ok(()) }
    }
}

/// Text that is already guarded counts too, so that taking one apostrophe off is always right.
pub(crate) fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').trim_start().starts_with(['=', '+', '-', '@'])
}

impl<W: Write> Encoder for Delimited<W> {
    fn begin(&mut self, _table: &str, columns: &[Column]) -> io::Result<()> {
        let names: Vec<Cell> = columns.iter().map(|it| Cell::Text(it.name.clone())).collect();
        self.line(&names, true)
    }

    fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        self.line(cells, false)
    }

    fn close(mut self: Box<Self>) -> io::Result<()> {
        self.out.flush()
    }
}
