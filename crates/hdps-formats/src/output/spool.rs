//! Cells that wait on disk, in a file with no name, so that nothing is left if the process dies.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use super::Cell;

const EMPTY: u8 = 0;
const NUMBER: u8 = 1;
const TEXT: u8 = 2;

pub(super) struct Spool {
    file: BufWriter<File>,
    rows: usize,
    width: usize,
}

impl Spool {
    pub fn new(folder: &Path) -> io::Result<Self> {
        Ok(Self { file: BufWriter::new(tempfile::tempfile_in(folder)?), rows: 0, width: 0 })
    }

    pub fn push(&mut self, row: &[Cell]) -> io::Result<()> {
        for cell in row {
            match cell {
                Cell::Empty => self.file.write_all(&[EMPTY])?,
                Cell::Number(number) => {
                    self.file.write_all(&[NUMBER])?;
                    self.file.write_all(&number.to_le_bytes())?;
                }
                Cell::Text(text) => {
                    self.file.write_all(&[TEXT])?;
                    self.file.write_all(&(text.len() as u64).to_le_bytes())?;
                    self.file.write_all(text.as_bytes())?;
                }
            }
        }
        self.rows += 1;
        self.width = row.len();
        Ok(())
    }

    /// The rows so far. More may be pushed once all of these have been read.
    pub fn rows(&mut self) -> io::Result<impl Iterator<Item = io::Result<Vec<Cell>>>> {
        self.file.rewind()?;
        let mut input = BufReader::new(self.file.get_ref());
        let width = self.width;
        Ok((0..self.rows).map(move |_| (0..width).map(|_| read_cell(&mut input)).collect()))
    }
}

fn read_cell(input: &mut impl Read) -> io::Result<Cell> {
    let (mut tag, mut word) = ([0], [0; 8]);
    input.read_exact(&mut tag)?;
    if tag == [EMPTY] {
        return Ok(Cell::Empty);
    }
    input.read_exact(&mut word)?;
    if tag == [NUMBER] {
        return Ok(Cell::Number(f64::from_le_bytes(word)));
    }
    io::read_to_string(input.take(u64::from_le_bytes(word))).map(Cell::Text)
}
