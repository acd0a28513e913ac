//! What one run gave, and its bytes in a journal or on their way from another machine.

use std::sync::Arc;

use crate::{Column, Value};

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// `time`, then what was recorded.
    pub columns: Arc<[Column]>,
    /// Row after row. A cell that holds no number is NaN.
    pub numbers: Vec<f64>,
    /// The cells that hold text, by their place in `numbers`.
    pub texts: Vec<(usize, String)>,
    /// Why it failed. Such a run has no rows.
    pub failure: Option<String>,
    pub warnings: Vec<String>,
}

impl Record {
    pub fn failed(reason: String) -> Self {
        Self { failure: Some(reason), ..Self::default() }
    }

    pub fn push(&mut self, row: Vec<Value>) {
        for cell in row {
            self.numbers.push(cell.as_number().unwrap_or(f64::NAN));
            if let Value::Text(text) = cell {
                self.texts.push((self.numbers.len() - 1, text));
            }
        }
    }

    pub fn rows(&self) -> usize {
        self.numbers.len().checked_div(self.columns.len()).unwrap_or(0)
    }

    pub fn number(&self, row: usize, column: usize) -> f64 {
        self.numbers[row * self.columns.len() + column]
    }

    pub fn cell(&self, row: usize, column: usize) -> Value {
        let at = row * self.columns.len() + column;
        if !self.numbers[at].is_nan() {
            return Value::Number(self.numbers[at]);
        }
        let text = self.texts.binary_search_by_key(&at, |it| it.0);
        text.map_or(Value::Empty, |it| Value::Text(self.texts[it].1.clone()))
    }

    /// Its length, its content under a key, and a checksum that shows a write that was cut short.
    pub fn encode(&self, key: u64) -> Vec<u8> {
        let mut out = Writer(vec![0; 8]);
        out.word(key);
        out.list(&self.columns, |out, it| {
            out.text(&it.name);
            out.list(it.unit.as_slice(), |out, it| out.text(it));
        });
        out.list(&self.numbers, |out, it| out.word(it.to_bits()));
        out.list(&self.texts, |out, it| {
            out.word(it.0 as u64);
            out.text(&it.1);
        });
        out.list(self.failure.as_slice(), |out, it| out.text(it));
        out.list(&self.warnings, |out, it| out.text(it));
        let length = out.0.len() as u64 - 8;
        out.0[..8].copy_from_slice(&length.to_le_bytes());
        out.word(crc32fast::hash(&out.0).into());
        out.0
    }

    /// Takes a whole record, with its key, off the front of `bytes`, or leaves them as they are.
    pub fn decode(bytes: &mut &[u8]) -> Option<(u64, Self)> {
        let mut frame = Reader(bytes);
        let mut content = Reader(frame.bytes()?);
        if frame.word()? != u64::from(crc32fast::hash(&bytes[..8 + content.0.len()])) {
            return None;
        }
        let key = content.word()?;
        let columns = content.list(|it| {
            Some(Column { name: it.text()?, unit: it.list(Reader::text)?.pop(), doc: None })
        })?;
        let record = Self {
            columns: columns.into(),
            numbers: content.list(|it| it.word().map(f64::from_bits))?,
            texts: content.list(|it| Some((it.word()? as usize, it.text()?)))?,
            failure: content.list(Reader::text)?.pop(),
            warnings: content.list(Reader::text)?,
        };
        *bytes = frame.0;
        Some((key, record))
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn word(&mut self, word: u64) {
        self.0.extend_from_slice(&word.to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.word(text.len() as u64);
        self.0.extend_from_slice(text.as_bytes());
    }

    fn list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.word(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn word(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.0.split_off(..8)?.try_into().ok()?))
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = usize::try_from(self.word()?).ok()?;
        self.0.split_off(..length)
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?.to_vec()).ok()
    }

    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.word()?).map(|_| read(self)).collect()
    }
}
