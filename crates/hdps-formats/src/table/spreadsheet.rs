//! A sheet, a range or a named range of a spreadsheet, with the results that were saved in it.

use std::io::Cursor;

use calamine::{Data, Reader};
use hdps_xml::{Attribute, Diagnostic, limits, names};

use super::grid::{Grid, Medium, Raw, Row, find_header};
use super::request::Request;
use crate::calendar;
use crate::xlsx::address::{Address, Area};
use crate::xlsx::{Book, Cell, Value};

/// What a spreadsheet file has to choose from.
struct Contents {
    /// Each sheet's name, and whether it is a grid that the user sees.
    sheets: Vec<(String, bool)>,
    ranges: Vec<NamedRange>,
}

struct NamedRange {
    name: String,
    /// The one sheet on which the name holds.
    scope: Option<usize>,
    reference: String,
}

/// A sheet's cells, row by row.
type Cells = Vec<(Address, Raw)>;

pub(super) fn read_xlsx(request: &Request, headings: &[&str]) -> Result<Grid, Diagnostic> {
    let bytes = hdps_xml::read_file(&request.path)?;
    let mut book = Book::open(&request.path, &bytes)?;
    let names = book.names.iter().map(|it| NamedRange {
        name: it.name.clone(),
        scope: it.sheet,
        reference: it.formula.clone(),
    });
    let tables = book.tables.iter().map(|table| {
        let mut area = table.area;
        area.last.row = area.last.row.saturating_sub(table.total_rows);
        let sheet = book.sheets[table.sheet].name.replace('\'', "''");
        NamedRange { name: table.name.clone(), scope: None, reference: format!("'{sheet}'!{area}") }
    });
    let contents = Contents {
        sheets: book.sheets.iter().map(|it| (it.name.clone(), it.is_visible_grid)).collect(),
        ranges: names.chain(tables).collect(),
    };
    choose(request, headings, &contents, |index| {
        let cells = book.read_sheet(index)?.cells;
        // A program that cannot calculate writes 0 for every result and asks for a recalculation.
        let mut results = cells.values().filter(|cell| cell.formula.is_some());
        let has_stand_ins = book.is_uncalculated
            && results
                .all(|it| matches!(it.value, Value::Blank | Value::Number(0.0) | Value::Date(0.0)));
        let epoch = if book.counts_from_1904 { calendar::DAYS_TO_1904 } else { 0.0 };
        Ok(cells.into_iter().map(|(at, cell)| (at, raw(cell, has_stand_ins, epoch))).collect())
    })
}

fn raw(cell: Cell, has_stand_ins: bool, epoch: f64) -> Raw {
    if cell.formula.is_some() && (has_stand_ins || cell.value == Value::Blank) {
        return Raw::Unusable("has a formula whose result was never saved");
    }
    match cell.value {
        Value::Blank => Raw::Blank,
        Value::Number(number) => Raw::Number(number),
        Value::Date(days) => Raw::Date(calendar::from_days(days + epoch)),
        Value::Flag(flag) => Raw::text(if flag { "TRUE" } else { "FALSE" }),
        Value::Text(text) | Value::Error(text) => Raw::text(&text),
    }
}

pub(super) fn read_other(request: &Request, headings: &[&str]) -> Result<Grid, Diagnostic> {
    let damaged = |error: calamine::Error| {
        Diagnostic::new(format!("cannot read {}: {error}", request.path.display()))
            .hint("open it in a spreadsheet program and save it as .xlsx")
    };
    let bytes = hdps_xml::read_file(&request.path)?;
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(&bytes)).map_err(damaged)?;
    let sheets = book.sheets_metadata().iter();
    let named = |(name, reference): &(String, String)| NamedRange {
        name: name.clone(),
        scope: None,
        // OpenDocument writes $Sheet.$A$1:.$B$2.
        reference: match reference.contains('!') {
            true => reference.clone(),
            false => reference.trim_start_matches('$').replace(":.", ":").replace(".$", "!$"),
        },
    };
    let contents = Contents {
        sheets: sheets
            .map(|it| (it.name.clone(), it.visible == calamine::SheetVisible::Visible))
            .collect(),
        ranges: book.defined_names().iter().map(named).collect(),
    };
    choose(request, headings, &contents, |index| {
        let sheet = book.worksheet_range(&contents.sheets[index].0).map_err(damaged)?;
        let (top, left) = sheet.start().unwrap_or_default();
        let cell = |(row, column, data): (usize, usize, &Data)| {
            let raw = match data {
                Data::Int(whole) => Raw::Number(*whole as f64),
                Data::Float(number) if number.is_finite() => Raw::Number(*number),
                Data::DateTime(date) => {
                    let (y, m, d, hour, minute, second, _) = date.to_ymd_hms_milli();
                    let text = format!("{y}-{m}-{d} {hour}:{minute}:{second}");
                    calendar::parse(&text, None).map_or(Raw::text(&text), Raw::Date)
                }
                other => Raw::text(&other.to_string()),
            };
            (Address { row: top + row as u32, column: left + column as u32 }, raw)
        };
        Ok(sheet.used_cells().map(cell).collect())
    })
}

/// The range or sheet that is asked for, or else the only sheet that has the headings.
fn choose(
    request: &Request,
    headings: &[&str],
    contents: &Contents,
    mut read_sheet: impl FnMut(usize) -> Result<Cells, Diagnostic>,
) -> Result<Grid, Diagnostic> {
    let sheet = request.sheet.as_ref().map(|it| contents.sheet(&it.value, it)).transpose()?;
    let (sheet, area) = match &request.range {
        Some(range) => contents.range(range, sheet)?,
        None => (sheet, Area::SHEET),
    };
    let is_candidate = |&at: &usize| sheet.map_or(contents.sheets[at].1, |it| it == at);
    let mut grids = Vec::new();
    for index in (0..contents.sheets.len()).filter(is_candidate) {
        let name = &contents.sheets[index].0;
        let grid = lay_out(request, name, area, read_sheet(index)?)?;
        let merit = (find_header(&grid.rows, headings).1, !grid.rows.is_empty());
        grids.push((merit, name.as_str(), grid));
    }
    let best = grids.iter().map(|it| it.0).max().unwrap_or_default();
    grids.retain(|it| it.0 == best);
    if grids.len() == 1 || (best.0 < headings.len() && best.0 > 0) {
        return Ok(grids.swap_remove(0).2);
    }
    let file = request.path.display();
    let message = match best.0 < headings.len() {
        true => format!("no sheet of {file} has the column `{}`", headings[0]),
        false => format!("which sheet of {file} is meant?"),
    };
    let sheets: Vec<&str> = grids.iter().map(|it| it.1).collect();
    Err(Diagnostic::new(message).hint(format!("add SHEET, one of: {}", sheets.join(", "))))
}

impl Contents {
    fn sheet(&self, name: &str, asked: &Attribute) -> Result<usize, Diagnostic> {
        let sheets = || self.sheets.iter().map(|it| it.0.as_str());
        let found = sheets().position(|it| it == name);
        found.or_else(|| sheets().position(|it| names::same(it, name))).ok_or_else(|| {
            Diagnostic::at(&asked.span, format!("there is no sheet `{name}`"))
                .hint(names::suggest(name, sheets()))
        })
    }

    fn range(
        &self,
        asked: &Attribute,
        sheet: Option<usize>,
    ) -> Result<(Option<usize>, Area), Diagnostic> {
        let refuse = |message: String| Diagnostic::at(&asked.span, message);
        let text = asked.value.trim();
        let named = || self.ranges.iter().filter(|it| names::same(&it.name, text));
        let within = |scope| named().find(|it| it.scope == scope);
        let reference = match within(sheet).or(within(None)) {
            Some(range) => &range.reference,
            None if named().count() > 1 => {
                let message = format!("several sheets have a range `{text}`");
                return Err(refuse(message).hint("add SHEET"));
            }
            None => named().next().map_or(text, |range| &range.reference),
        };
        let (own_sheet, area) = reference.rsplit_once('!').unwrap_or(("", reference));
        let area = Area::parse(area).filter(|_| !own_sheet.contains('!')).ok_or_else(|| {
            match named().next() {
                Some(_) => refuse(format!("`{text}` stands for {reference}, not for one range"))
                    .hint("give the cells themselves, as in B2:D9"),
                None => refuse(format!("there is no range `{text}`")).hint(format!(
                    "write cells as in B2:D9; as for names, {}",
                    names::suggest(text, self.ranges.iter().map(|it| it.name.as_str()))
                )),
            }
        })?;
        if own_sheet.is_empty() {
            return Ok((sheet, area));
        }
        let name = own_sheet.trim_matches('\'').replace("''", "'");
        match self.sheet(&name, asked)? {
            found if sheet.is_none_or(|it| it == found) => Ok((Some(found), area)),
            _ => Err(refuse(format!("`{text}` is on sheet `{name}`")).hint("leave SHEET out")),
        }
    }
}

fn lay_out(request: &Request, sheet: &str, area: Area, cells: Cells) -> Result<Grid, Diagnostic> {
    let name = match &request.range {
        Some(_) => format!("{sheet}!{area} of {}", request.path.display()),
        None => format!("sheet `{sheet}` of {}", request.path.display()),
    };
    let is_wanted = |(at, cell): &(Address, Raw)| area.contains(*at) && *cell != Raw::Blank;
    let leftmost = cells.iter().filter(|it| is_wanted(it)).map(|it| it.0.column).min();
    let first_column = leftmost.filter(|_| area == Area::SHEET).unwrap_or(area.first.column);
    let (mut rows, mut size) = (Vec::<Row>::new(), 0);
    for (at, cell) in cells.into_iter().filter(is_wanted) {
        if rows.last().is_none_or(|row| row.line != at.row + 1) {
            size += rows.last().map_or(0, |row| row.cells.len() as u64);
            rows.push(Row { line: at.row + 1, offset: 0, cells: Vec::new() });
        }
        if size > limits::ARRAY_SIZE.get() {
            return Err(limits::ARRAY_SIZE.exceeded(&format!("the number of cells in {name}")));
        }
        if let Some(row) = rows.last_mut() {
            row.cells.resize((at.column - first_column) as usize, Raw::Blank);
            row.cells.push(cell);
        }
    }
    let medium = Medium::Sheet { path: request.path.clone(), sheet: sheet.into() };
    Ok(Grid { name, medium, first_column, rows })
}
