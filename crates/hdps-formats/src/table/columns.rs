//! A column as numbers, as names, or as whichever it holds. A blank cell gives `None`.

use hdps_xml::Diagnostic;

use super::Table;
use super::grid::{Medium, Raw};
use super::number::{self, Decimal, Reading};
use crate::calendar;
use crate::output::Cell;

impl Table {
    pub fn labels(&self, column: usize) -> Result<Vec<Option<String>>, Diagnostic> {
        let label = |row| match self.usable(row, column)? {
            Raw::Blank => Ok(None),
            cell => Ok(Some(cell.label())),
        };
        (0..self.height()).map(label).collect()
    }

    /// Flags count as 1 and 0.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<f64>>, Diagnostic> {
        let mut decimal = self.request.decimal;
        // The first cell that showed a decimal mark, and the first with a currency.
        let mut marked: Option<(usize, Decimal)> = None;
        let mut priced: Option<(usize, &str)> = None;
        let mut number = |row: usize| {
            let text = match self.usable(row, column)? {
                Raw::Number(number) => return Ok(Some(*number)),
                Raw::Text(text) => text,
                Raw::Date(_) => return Err(self.date_for_number(row, column)),
                _ => return Ok(None),
            };
            let Some(reading) = number::read(text) else {
                return flag(text).map(Some).ok_or_else(|| self.not_a_number(row, column, text));
            };
            if let Some(currency) = reading.currency {
                let (first, other) = *priced.get_or_insert((row, currency));
                if other != currency {
                    let problem =
                        format!("is in {currency}, but row {} is in {other}", self.line(first));
                    return Err(self.fault(row, column, &problem).hint("use one currency"));
                }
            }
            if let Some(mark) = reading.evidence().filter(|_| self.request.decimal.is_none()) {
                let (first, other) = *marked.get_or_insert((row, mark));
                if other != mark {
                    let problem = format!("has another decimal mark than row {}", self.line(first));
                    return Err(self.fault(row, column, &problem).hint(SETTLE_DECIMAL));
                }
                return Ok(reading.with(mark));
            }
            if reading.with_point == reading.with_comma {
                return Ok(reading.with_point);
            }
            decimal = decimal.or_else(|| self.infer_decimal(column, text));
            self.settle(row, column, &reading, decimal).map(Some)
        };
        (0..self.height()).map(&mut number).collect()
    }

    /// Numbers if the column holds only numbers, and text if it holds none.
    pub fn values(&self, column: usize) -> Result<Vec<Cell>, Diagnostic> {
        let is_number = |row| match self.row(row).cell(column) {
            Raw::Number(_) => Some(true),
            Raw::Text(text) => Some(
                number::read(text).is_some()
                    || ["true", "false"].iter().any(|it| text.eq_ignore_ascii_case(it)),
            ),
            Raw::Date(_) => Some(false),
            Raw::Blank | Raw::Unusable(_) => None,
        };
        // A zero in front marks a code, such as a postcode.
        let is_code = |row| {
            matches!(self.row(row).cell(column), Raw::Text(text) if text.len() > 1
                && text.starts_with('0') && text.bytes().all(|it| it.is_ascii_digit()))
        };
        let first = |kind| (0..self.height()).find(|&row| is_number(row) == Some(kind));
        if first(true).is_none() || (0..self.height()).any(is_code) {
            let text = |label: Option<String>| label.map_or(Cell::Empty, Cell::Text);
            return Ok(self.labels(column)?.into_iter().map(text).collect());
        }
        if let Some(row) = first(false) {
            let heading = self.heading(column);
            return Err(self.fault(row, column, "is text among numbers").hint(format!(
                "correct it, or add TEXT=\"{heading}\" to read the whole column as text"
            )));
        }
        let number = |number: Option<f64>| number.map_or(Cell::Empty, Cell::Number);
        Ok(self.numbers(column)?.into_iter().map(number).collect())
    }

    pub(super) fn usable(&self, row: usize, column: usize) -> Result<&Raw, Diagnostic> {
        match self.row(row).cell(column) {
            Raw::Unusable(problem) => Err(self.fault(row, column, problem).hint(
                "correct it at its source; a workbook gets its results when a spreadsheet saves it",
            )),
            cell => Ok(cell),
        }
    }

    /// The decimal mark for a `text` such as `1.234`: by its column, or else by the whole table.
    fn infer_decimal(&self, column: usize, text: &str) -> Option<Decimal> {
        let evidence = |cell: &Raw| match cell {
            Raw::Text(text) => number::read(text)?.evidence(),
            _ => None,
        };
        let rows = &self.grid.rows;
        if let Some(mark) = rows.iter().find_map(|row| evidence(row.cell(column))) {
            return Some(mark);
        }
        let is_clean = text.contains('.')
            && matches!(
                self.grid.medium,
                Medium::Text { separator: ',', .. } | Medium::Database { .. }
            );
        let mut marks = rows.iter().flat_map(|row| &row.cells).filter_map(evidence);
        let mark = if is_clean { Decimal::Point } else { marks.next()? };
        marks.all(|it| it == mark).then_some(mark)
    }

    fn settle(
        &self,
        row: usize,
        column: usize,
        reading: &Reading,
        decimal: Option<Decimal>,
    ) -> Result<f64, Diagnostic> {
        decimal.and_then(|it| reading.with(it)).ok_or_else(|| {
            match (reading.with_point, reading.with_comma) {
                (Some(one), Some(other)) => self
                    .fault(row, column, &format!("may be {one} or {other}"))
                    .hint(SETTLE_DECIMAL),
                _ => self
                    .fault(row, column, "does not have the decimal mark that DECIMAL gives")
                    .hint("correct the cell or DECIMAL"),
            }
        })
    }

    fn date_for_number(&self, row: usize, column: usize) -> Diagnostic {
        self.fault(row, column, "is a date, not a number")
            .hint("give the cell a number format; a spreadsheet may have taken 1.5 for 1 May")
    }

    fn not_a_number(&self, row: usize, column: usize, text: &str) -> Diagnostic {
        let mut hint = format!("write a number there, or add MISSING=\"{text}\" if it marks a gap");
        if calendar::parse(text, None).is_ok() || text.len() > 30 || text.contains(',') {
            hint = "write a number there".into();
        }
        self.fault(row, column, "is not a number").hint(hint + &self.way_around(row))
    }

    /// The error for a blank cell that is needed. `remedy` is what to do besides filling it in.
    pub fn gap(&self, row: usize, column: usize, remedy: Option<&str>) -> Diagnostic {
        let remedy = remedy.map_or(String::new(), |it| format!(", or {it}"));
        self.fault(row, column, "is blank")
            .hint(format!("fill it in{remedy}{}", self.way_around(row)))
    }

    /// More advice for the first or the last row, which may hold units or a note.
    fn way_around(&self, row: usize) -> String {
        let (line, count) = (self.line(row), self.grid.rows.len());
        match self.rows[row] {
            _ if count == 1 || matches!(self.grid.medium, Medium::Database { .. }) => String::new(),
            0 => format!("; FIRST_ROW=\"{}\" leaves the row out", line + 1),
            at if at + 1 == count => format!("; LAST_ROW=\"{}\" leaves the row out", line - 1),
            _ => String::new(),
        }
    }
}

const SETTLE_DECIMAL: &str = "add DECIMAL=\".\" or DECIMAL=\",\" to say which is the decimal mark; the other marks thousands";

fn flag(text: &str) -> Option<f64> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" => Some(1.0),
        "false" | "no" => Some(0.0),
        _ => None,
    }
}
