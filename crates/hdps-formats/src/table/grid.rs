//! Cells as a file holds them, before any is read as a number, a date or a name.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use hdps_xml::{Source, Span, names};
use unicode_normalization::UnicodeNormalization;

use super::delimited;
use crate::calendar;
use crate::output::digits;
use crate::xlsx::address::Address;

/// How far down a header is looked for.
pub(super) const HEADER_REACH: usize = 200;

#[derive(Clone, PartialEq)]
pub(super) enum Raw {
    Blank,
    Number(f64),
    /// A moment, as in [`calendar`].
    Date(f64),
    Text(Box<str>),
    /// Something that is no value at all, with the rest of a sentence that says so.
    Unusable(&'static str),
}

pub(super) struct Row {
    pub line: u32,
    /// Where the row starts in a text file.
    pub offset: usize,
    pub cells: Vec<Raw>,
}

/// Rows with something in them.
pub(super) struct Grid {
    /// What messages call it.
    pub name: String,
    pub medium: Medium,
    pub first_column: u32,
    pub rows: Vec<Row>,
}

pub(super) enum Medium {
    Text { source: Arc<Source>, separator: char },
    Sheet { path: PathBuf, sheet: String },
    Database { path: PathBuf },
}

impl Raw {
    /// Text without the blanks and invisible marks around it, with accents in one form.
    pub fn text(text: &str) -> Self {
        let is_invisible = |c| matches!(c, '\0' | '\u{1a}' | '\u{200b}'..='\u{200f}' | '\u{feff}');
        match text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c)) {
            "" => Self::Blank,
            text if text.is_ascii() => Self::Text(text.into()),
            text => Self::Text(text.nfc().collect::<String>().into()),
        }
    }

    pub fn label(&self) -> String {
        match self {
            Self::Blank | Self::Unusable(_) => String::new(),
            Self::Number(number) => digits(*number, &mut ryu::Buffer::new()).into(),
            Self::Date(moment) => calendar::show(*moment),
            Self::Text(text) => text.to_string(),
        }
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> &Raw {
        self.cells.get(column).unwrap_or(&Raw::Blank)
    }

    /// The number of cells up to the last that holds something.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|it| *it != Raw::Blank).map_or(0, |last| last + 1)
    }

    pub fn overflows(&self, header: &Row) -> bool {
        self.cells.len() > header.cells.len() && self.filled_width() > header.filled_width()
    }
}

impl Grid {
    /// A file that has no lines gets a stand-in, with the row's cells on the line of its number.
    pub fn span(&self, row: &Row, column: usize) -> Span {
        let path = match &self.medium {
            Medium::Text { source, separator } => {
                let range = delimited::locate(&source.text, row.offset, *separator, column);
                return Span::new(source, range);
            }
            Medium::Sheet { path, .. } | Medium::Database { path } => path,
        };
        let mut text = "\n".repeat(row.line.saturating_sub(1) as usize);
        let mut range = 0..0;
        for at in 0..row.filled_width().max(column + 1) {
            let start = text.len();
            text += &row.cell(at).label().replace('\n', " ");
            if at == column {
                range = start..text.len();
            }
            text += " | ";
        }
        Span::new(&Source::new(path, text), range)
    }

    /// What a message needs to add to a column's name to say which cell is meant.
    pub fn place(&self, row: &Row, column: usize) -> String {
        match &self.medium {
            Medium::Text { .. } => String::new(),
            Medium::Sheet { sheet, .. } => {
                let column = self.first_column + column as u32;
                format!(" ({sheet}!{})", Address { row: row.line - 1, column })
            }
            Medium::Database { .. } => format!(" (row {} of {})", row.line, self.name),
        }
    }
}

/// The form in which headings and keys are compared: as names are, and with `1.0` the same as `1`.
pub fn comparable(text: &str) -> String {
    let whole = text.trim().strip_suffix(".0").filter(|it| it.parse::<i64>().is_ok());
    match whole.unwrap_or(text) {
        text if text.is_ascii() => names::fold(text),
        text => names::fold(&text.nfc().collect::<String>()),
    }
}

/// The row that is most likely the header, and how many of the `headings` it has. A title may
/// have a heading's very words, but it does not span the table.
pub(super) fn find_header(rows: &[Row], headings: &[&str]) -> (usize, usize) {
    let wanted: Vec<String> = headings.iter().map(|it| comparable(it)).collect();
    let mut best = (0, (0, 0));
    for (at, row) in rows.iter().take(HEADER_REACH).enumerate() {
        let filled = row.cells.iter().filter(|it| **it != Raw::Blank);
        let labels: HashSet<String> = filled.map(|cell| comparable(&cell.label())).collect();
        let matches = wanted.iter().filter(|it| labels.contains(*it)).count();
        let width = if matches == 0 { labels.len() } else { labels.len().min(2) };
        let is_title_of_list = matches > 0 && width == 1 && at == best.0 + 1;
        if (matches, width) > best.1 || ((matches, width) == best.1 && is_title_of_list) {
            best = (at, (matches, width));
        }
    }
    (best.0, best.1.0)
}
