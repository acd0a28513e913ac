//! The cells of one sheet.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use hdps_xml::{Diagnostic, limits};

use super::address::{Address, Area};
use super::archive::{Damage, Item, Tag};
use super::{Book, unescape};
use crate::calendar;

#[derive(Default)]
pub struct Sheet {
    /// Only the cells that hold something.
    pub cells: BTreeMap<Address, Cell>,
    pub hidden_rows: BTreeSet<u32>,
}

#[derive(Default)]
pub struct Cell {
    /// For a formula, its saved result.
    pub value: Value,
    pub formula: Option<Formula>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Blank,
    Number(f64),
    /// A number of days that is shown as a date or a time.
    Date(f64),
    Flag(bool),
    Text(String),
    /// Such as `#DIV/0!`.
    Error(String),
}

#[derive(Clone)]
pub enum Formula {
    /// Relative references in `text` are as seen from `written_at`, which is another cell if the
    /// formula was filled down or across.
    Plain { text: Rc<str>, written_at: Address },
    /// One formula whose result fills an area. Each cell of the area has it.
    Array { text: Rc<str>, area: Area },
    /// A result of a what-if data table.
    DataTable,
}

impl Sheet {
    /// The cells in `area` that hold something, row by row.
    pub fn within(&self, area: Area) -> impl Iterator<Item = (Address, &Cell)> {
        let rows = self.cells.range(area.first..=area.last);
        rows.filter(move |(at, _)| area.contains(**at)).map(|(at, cell)| (*at, cell))
    }
}

impl Book<'_> {
    pub fn read_sheet(&mut self, index: usize) -> Result<Sheet, Diagnostic> {
        let mut reader = Reader {
            strings: &self.strings,
            date_styles: &self.date_styles,
            epoch: if self.counts_from_1904 { calendar::DAYS_TO_1904 } else { 0.0 },
            ..Reader::default()
        };
        self.archive.walk(&self.sheets[index].part, |item| reader.visit(item))?;
        let Reader { mut sheet, fills, .. } = reader;
        let filled: u64 = fills.iter().map(|(it, _)| it.rows() as u64 * it.columns() as u64).sum();
        if filled > limits::ARRAY_SIZE.get() {
            return Err(limits::ARRAY_SIZE.exceeded("the size of a sheet's array formulas"));
        }
        for (area, formula) in fills {
            for row in area.first.row..=area.last.row {
                for column in area.first.column..=area.last.column {
                    let cell = sheet.cells.entry(Address { row, column }).or_default();
                    cell.formula = Some(formula.clone());
                }
            }
        }
        Ok(sheet)
    }
}

#[derive(Default)]
struct Reader<'a> {
    strings: &'a [String],
    date_styles: &'a [bool],
    epoch: f64,
    sheet: Sheet,
    shared: HashMap<u32, Formula>,
    /// The areas of array formulas and data tables, which only their first cell names.
    fills: Vec<(Area, Formula)>,
    at: Address,
    kind: String,
    is_date: bool,
    text: Option<String>,
    formula_kind: FormulaKind,
    formula: Option<Formula>,
}

#[derive(Clone, Copy, Default)]
enum FormulaKind {
    #[default]
    Own,
    Shared(u32),
    Array(Area),
    DataTable(Area),
}

impl Reader<'_> {
    fn visit(&mut self, item: Item) -> Result<(), Damage> {
        match item {
            Item::Start("row", tag) => {
                let row = tag.number("r").map_or(self.at.row, |it| it.saturating_sub(1));
                self.at = Address { row, column: 0 };
                if tag.flag("hidden") {
                    self.sheet.hidden_rows.insert(row);
                }
            }
            Item::End("row", _) => self.at.row = self.at.row.saturating_add(1),
            Item::Start("c", tag) => {
                if let Some(address) = tag.get("r") {
                    self.at = Address::parse(&address).ok_or("a cell has no valid address")?;
                }
                self.kind.clear();
                self.kind += &tag.get("t").unwrap_or_default();
                let style = tag.number("s").unwrap_or(0) as usize;
                self.is_date = self.date_styles.get(style) == Some(&true);
            }
            Item::Start("f", tag) => self.formula_kind = self.formula_kind(&tag),
            Item::End("f", text) => self.end_formula(text)?,
            Item::End("v", text) if self.kind != "inlineStr" => self.text = Some(text.into()),
            Item::End("t", text) => *self.text.get_or_insert_default() += text,
            Item::End("c", _) => {
                let cell = Cell { value: self.value()?, formula: self.formula.take() };
                if !Area::SHEET.contains(self.at) {
                    return Err("a cell lies beyond the sheet's edge".into());
                }
                if cell.value != Value::Blank || cell.formula.is_some() {
                    self.sheet.cells.insert(self.at, cell);
                }
                self.at.column += 1;
            }
            _ => {}
        }
        Ok(())
    }

    fn formula_kind(&self, tag: &Tag) -> FormulaKind {
        let area = || tag.area("ref").unwrap_or(Area::between(self.at, self.at));
        match tag.get("t").as_deref() {
            Some("shared") => FormulaKind::Shared(tag.number("si").unwrap_or(0)),
            Some("array") => FormulaKind::Array(area()),
            Some("dataTable") => FormulaKind::DataTable(area()),
            _ => FormulaKind::Own,
        }
    }

    fn end_formula(&mut self, text: &str) -> Result<(), Damage> {
        let text: Rc<str> = unescape(text.trim().trim_start_matches('=')).into();
        match self.formula_kind {
            FormulaKind::Array(area) => self.fills.push((area, Formula::Array { text, area })),
            FormulaKind::DataTable(area) => self.fills.push((area, Formula::DataTable)),
            FormulaKind::Shared(index) if text.is_empty() => {
                let shared = self.shared.get(&index).ok_or("a shared formula is lost")?;
                self.formula = Some(shared.clone());
            }
            FormulaKind::Own if text.is_empty() => {}
            kind => {
                let formula = Formula::Plain { text, written_at: self.at };
                if let FormulaKind::Shared(index) = kind {
                    self.shared.insert(index, formula.clone());
                }
                self.formula = Some(formula);
            }
        }
        Ok(())
    }

    fn value(&mut self) -> Result<Value, Damage> {
        let Some(text) = self.text.take() else { return Ok(Value::Blank) };
        let invalid = || format!("cell {} holds `{text}`", self.at);
        Ok(match self.kind.as_str() {
            "str" | "inlineStr" => Value::Text(unescape(&text)),
            _ if text.trim().is_empty() => Value::Blank,
            "s" => {
                let string = text.trim().parse().ok().and_then(|it: usize| self.strings.get(it));
                Value::Text(string.ok_or_else(invalid)?.clone())
            }
            "b" => Value::Flag(matches!(text.trim(), "1" | "true")),
            "e" => Value::Error(text),
            "d" => {
                let seconds = calendar::parse(&text, None).map_err(|_| invalid())?;
                Value::Date(seconds / calendar::DAY - self.epoch)
            }
            _ => {
                let number = text.trim().parse().ok().filter(|it: &f64| it.is_finite());
                let number = number.ok_or_else(invalid)?;
                if self.is_date { Value::Date(number) } else { Value::Number(number) }
            }
        })
    }
}
