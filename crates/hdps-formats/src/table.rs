//! Tables in: from text, spreadsheets and SQLite, as people save them.
//!
//! An element's attributes say where the table is and settle what the file leaves open. Nothing is
//! guessed that could change a number: the error names the cell and the attribute to add.

mod columns;
mod database;
mod delimited;
mod grid;
mod number;
mod request;
mod spreadsheet;
mod times;

use hdps_xml::{Diagnostic, Element, Span, names};

pub use self::grid::comparable;
use self::grid::{Grid, Raw, Row};
use self::request::{Header, Kind, Request};
pub use self::times::{Origin, Times};
use crate::output::Cell;
use crate::xlsx::address::column_letters;

/// The attributes that [`Table::read`] takes besides `FILE`.
pub const ATTRIBUTES: [&str; 12] = [
    "SHEET",
    "RANGE",
    "TABLE",
    "QUERY",
    "SEPARATOR",
    "ENCODING",
    "DECIMAL",
    "DATES",
    "MISSING",
    "HEADER_ROW",
    "FIRST_ROW",
    "LAST_ROW",
];

/// The rows under a header, without the empty ones. Rows and columns are counted from 0.
pub struct Table {
    request: Request,
    grid: Grid,
    header: Option<Row>,
    /// The rows in use, as positions in the grid.
    rows: Vec<usize>,
}

impl Table {
    /// Reads the table that `element` names. Its header is the row that has the `required` headings
    /// and most of the `likely` ones; with none of either, all its cells are data. `parameters` are
    /// bound to the names in a `QUERY`.
    pub fn read(
        element: &Element,
        required: &[&str],
        likely: &[&str],
        parameters: &[(String, Cell)],
    ) -> Result<Self, Diagnostic> {
        let request = Request::of(element)?;
        let headings = &[required, likely].concat();
        if request.query.is_none() && !parameters.is_empty() {
            let message = "WITH gives values to a QUERY, and there is none";
            return Err(Diagnostic::at(&element.span, message).hint("use WHERE to choose rows"));
        }
        let grid = match request.kind {
            Kind::Text => delimited::read(&request, headings),
            Kind::Xlsx => spreadsheet::read_xlsx(&request, headings),
            Kind::OtherSpreadsheet => spreadsheet::read_other(&request, headings),
            Kind::Database => database::read(&request, parameters),
        };
        let grid = grid.map_err(|error| error.or_at(&request.file))?;
        let mut table = Self { request, grid, header: None, rows: Vec::new() };
        table.take_header(headings)?;
        required.iter().try_for_each(|heading| table.column(heading).map(drop))?;
        table.choose_rows()?;
        Ok(table)
    }

    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn width(&self) -> usize {
        match &self.header {
            Some(header) => header.filled_width(),
            None => self.grid.rows.iter().map(Row::filled_width).max().unwrap_or(0),
        }
    }

    /// A column's name: in a table with no header, its letter.
    pub fn heading(&self, column: usize) -> String {
        match &self.header {
            Some(header) => header.cell(column).label(),
            None => column_letters(self.grid.first_column + column as u32),
        }
    }

    /// The one column called `name`, in any case.
    pub fn column(&self, name: &str) -> Result<usize, Diagnostic> {
        let headings: Vec<String> = (0..self.width()).map(|at| self.heading(at)).collect();
        let those = |is_meant: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..headings.len()).filter(|&at| is_meant(&headings[at])).collect()
        };
        let mut found = those(&|heading| heading == name.trim());
        if found.is_empty() {
            found = those(&|heading| comparable(heading) == comparable(name));
        }
        let (file, known) = (&self.grid.name, headings.iter().filter(|it| !it.is_empty()));
        match found[..] {
            [column] => Ok(column),
            [] => Err(self
                .heading_fault(0, format!("{file} has no column `{name}`"))
                .hint(names::suggest(name, known.map(String::as_str)))),
            [_, second, ..] => Err(self
                .heading_fault(second, format!("{file} has two columns called `{name}`"))
                .hint("rename one of them")),
        }
    }

    /// Keeps the rows for which `wanted` is true.
    pub fn keep(&mut self, wanted: impl IntoIterator<Item = bool>) {
        let mut wanted = wanted.into_iter();
        self.rows.retain(|_| wanted.next() == Some(true));
    }

    /// The place of a cell.
    pub fn span(&self, row: usize, column: usize) -> Span {
        self.grid.span(self.row(row), column)
    }

    /// The row's number in its file.
    pub fn line(&self, row: usize) -> u32 {
        self.row(row).line
    }

    /// An error at a cell. `problem` continues a sentence that starts with the cell.
    pub fn fault(&self, row: usize, column: usize, problem: &str) -> Diagnostic {
        let place = self.grid.place(self.row(row), column);
        let column_name = format!("column `{}`{place}", self.heading(column));
        let cell = match self.row(row).cell(column).label().as_str() {
            "" => format!("the cell in {column_name}"),
            text => format!("`{}` in {column_name}", shortened(text)),
        };
        Diagnostic::at(&self.span(row, column), format!("{cell} {problem}"))
    }

    /// An error at a column's heading.
    pub fn heading_fault(&self, column: usize, message: String) -> Diagnostic {
        match self.header.as_ref().or(self.grid.rows.first()) {
            Some(row) => Diagnostic::at(&self.grid.span(row, column), message),
            None => Diagnostic::at(&self.request.file, message),
        }
    }

    fn row(&self, row: usize) -> &Row {
        &self.grid.rows[self.rows[row]]
    }

    fn take_header(&mut self, headings: &[&str]) -> Result<(), Diagnostic> {
        let (rows, name) = (&mut self.grid.rows, &self.grid.name);
        let refuse = |message: String| Diagnostic::at(&self.request.file, message);
        if rows.is_empty() {
            return Err(refuse(format!("{name} is empty")).hint("save or export it again"));
        }
        let at = match self.request.header {
            _ if self.request.kind == Kind::Database => 0,
            Header::Row(line) => rows.iter().position(|it| it.line == line).ok_or_else(|| {
                refuse(format!("row {line} of {name} is empty, so it is not the header"))
                    .hint("correct HEADER_ROW, or leave it out")
            })?,
            Header::Find if !headings.is_empty() => grid::find_header(rows, headings).0,
            Header::Find | Header::None => return Ok(()),
        };
        self.header = rows.drain(..=at).next_back();
        Ok(())
    }

    fn choose_rows(&mut self) -> Result<(), Diagnostic> {
        let Request { first_row, last_row, kind, missing, .. } = &self.request;
        let lines = first_row.unwrap_or(0)..=last_row.unwrap_or(u32::MAX);
        let mut rows = std::mem::take(&mut self.grid.rows);
        rows.retain(|row| lines.contains(&row.line));
        if let Some(header) = self.header.as_ref().filter(|_| *kind != Kind::Database) {
            // Files that were joined end to end repeat their header.
            rows.retain(|row| row.cells != header.cells);
        }
        for cell in rows.iter_mut().flat_map(|row| &mut row.cells) {
            if !missing.is_empty() && missing.contains(&comparable(&cell.label())) {
                *cell = Raw::Blank;
            }
        }
        self.rows = (0..rows.len()).collect();
        self.grid.rows = rows;
        self.refuse_overflow()?;
        self.refuse_total()
    }

    /// A separator inside a value that has no quotes shifts the rest of its row.
    fn refuse_overflow(&self) -> Result<(), Diagnostic> {
        let Some(header) = self.header.as_ref().filter(|_| self.request.kind == Kind::Text) else {
            return Ok(());
        };
        let Some(row) = self.grid.rows.iter().find(|row| row.overflows(header)) else {
            return Ok(());
        };
        let (cells, columns) = (row.filled_width(), header.filled_width());
        let message = format!("this row has {cells} cells, but the header names {columns}");
        Err(Diagnostic::at(&self.grid.span(row, cells - 1), message).hint(
            "put quotes round a value that holds the separator, or give SEPARATOR or LAST_ROW",
        ))
    }

    /// A total that passed for one more product or region would double every sum.
    fn refuse_total(&self) -> Result<(), Diagnostic> {
        const WORDS: &str =
            "total totals grand_total sum summe gesamt totaal totale totalt итого 合計 合计";
        let is_settled = self.request.last_row.is_some() || self.request.kind == Kind::Database;
        let Some(row) = self.height().checked_sub(1).filter(|&it| it > 0 && !is_settled) else {
            return Ok(());
        };
        let is_total = |cell: &Raw| {
            let word = comparable(cell.label().trim_end_matches(':'));
            WORDS.split(' ').any(|it| it == word)
        };
        let Some(column) = self.row(row).cells.iter().position(is_total) else { return Ok(()) };
        let (before, line) = (self.line(row - 1), self.line(row));
        Err(self.fault(row, column, "looks like the start of a row of totals").hint(format!(
            "add LAST_ROW=\"{before}\" to leave it out, or LAST_ROW=\"{line}\" to read it"
        )))
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}
