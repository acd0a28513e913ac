//! Reads xlsx files, for tables and for workbooks that are models.
//!
//! The usual crate hides what both need in order to be right: which sheet a name belongs to, which
//! formulas are arrays or data tables, and whether the saved results were ever calculated.

pub mod address;
mod archive;
mod sheet;
mod styles;

use std::path::Path;

use hdps_xml::Diagnostic;

use self::address::Area;
use self::archive::{Archive, Item};
pub use self::sheet::{Cell, Formula, Sheet, Value};

pub struct Book<'a> {
    archive: Archive<'a>,
    pub sheets: Vec<SheetEntry>,
    pub names: Vec<DefinedName>,
    pub tables: Vec<ListTable>,
    /// Day 0 is 1 January 1904, as on early Macs.
    pub counts_from_1904: bool,
    /// The program that wrote the file asks for a recalculation, so its results may be stand-ins.
    pub is_uncalculated: bool,
    /// Results are rounded to the digits shown.
    pub rounds_as_shown: bool,
    strings: Vec<String>,
    /// For each cell style, whether it shows a date or a time.
    date_styles: Vec<bool>,
}

pub struct SheetEntry {
    pub name: String,
    pub is_visible_grid: bool,
    part: String,
}

pub struct DefinedName {
    pub name: String,
    /// The one sheet on which the name holds.
    pub sheet: Option<usize>,
    pub formula: String,
    pub comment: Option<String>,
    pub is_hidden: bool,
}

/// A range that was formatted as a table.
pub struct ListTable {
    pub name: String,
    pub sheet: usize,
    pub area: Area,
    pub header_rows: u32,
    pub total_rows: u32,
    pub columns: Vec<String>,
}

impl<'a> Book<'a> {
    pub fn open(path: &'a Path, bytes: &'a [u8]) -> Result<Self, Diagnostic> {
        let mut archive = Archive::open(path, bytes)?;
        let main = archive.relations("")?.into_iter().find(|it| it.kind == "officeDocument");
        let main = main.ok_or_else(|| archive.damaged("it has no workbook part"))?.target;
        let relations = archive.relations(&main)?;
        let mut book = Self {
            archive,
            sheets: Vec::new(),
            names: Vec::new(),
            tables: Vec::new(),
            counts_from_1904: false,
            is_uncalculated: false,
            rounds_as_shown: false,
            strings: Vec::new(),
            date_styles: Vec::new(),
        };
        book.read_index(&main, &relations)?;
        for relation in relations {
            match relation.kind.as_str() {
                "sharedStrings" => book.strings = book.read_strings(&relation.target)?,
                "styles" => book.date_styles = styles::dates(&mut book.archive, &relation.target)?,
                _ => {}
            }
        }
        for sheet in 0..book.sheets.len() {
            let relations = book.archive.relations(&book.sheets[sheet].part)?;
            for relation in relations.iter().filter(|it| it.kind == "table") {
                book.read_table(sheet, &relation.target)?;
            }
        }
        match book.sheets.is_empty() {
            true => Err(book.archive.damaged("it has no sheets")),
            false => Ok(book),
        }
    }

    pub fn find_sheet(&self, name: &str) -> Option<usize> {
        let name = name.to_lowercase();
        self.sheets.iter().position(|it| it.name.to_lowercase() == name)
    }

    /// What `name` means on `sheet`: the sheet's own name, or else the workbook's.
    pub fn find_name(&self, name: &str, sheet: Option<usize>) -> Option<usize> {
        let name = name.to_lowercase();
        let within = |scope| {
            self.names.iter().position(|it| it.sheet == scope && it.name.to_lowercase() == name)
        };
        within(sheet).or_else(|| within(None))
    }

    pub fn find_table(&self, name: &str) -> Option<&ListTable> {
        self.tables.iter().find(|it| it.name.to_lowercase() == name.to_lowercase())
    }

    fn read_index(&mut self, part: &str, related: &[archive::Relation]) -> Result<(), Diagnostic> {
        self.archive.walk(part, |item| {
            match item {
                Item::Start("sheet", tag) => {
                    let id = tag.get("id").unwrap_or_default();
                    let relation =
                        related.iter().find(|it| it.id == id).ok_or("a sheet is lost")?;
                    self.sheets.push(SheetEntry {
                        name: unescape(&tag.get("name").unwrap_or_default()),
                        is_visible_grid: relation.kind == "worksheet"
                            && tag.get("state").is_none_or(|it| it == "visible"),
                        part: relation.target.clone(),
                    });
                }
                Item::Start("workbookPr", tag) => self.counts_from_1904 |= tag.flag("date1904"),
                Item::Start("calcPr", tag) => {
                    self.is_uncalculated = tag.flag("fullCalcOnLoad");
                    self.rounds_as_shown =
                        tag.get("fullPrecision").is_some() && !tag.flag("fullPrecision");
                }
                Item::Start("definedName", tag) => self.names.push(DefinedName {
                    name: tag.get("name").unwrap_or_default().into(),
                    sheet: tag.number("localSheetId").map(|it| it as usize),
                    formula: String::new(),
                    comment: tag.get("comment").map(|it| unescape(&it)),
                    is_hidden: tag.flag("hidden"),
                }),
                Item::End("definedName", text) => {
                    if let Some(name) = self.names.last_mut() {
                        name.formula = text.trim().trim_start_matches('=').into();
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
        self.names.retain(|name| name.sheet.is_none_or(|it| it < self.sheets.len()));
        Ok(())
    }

    fn read_strings(&mut self, part: &str) -> Result<Vec<String>, Diagnostic> {
        let (mut strings, mut runs) = (Vec::new(), String::new());
        self.archive.walk(part, |item| {
            match item {
                Item::End("t", text) => runs += text,
                Item::End("si", _) => strings.push(unescape(&std::mem::take(&mut runs))),
                _ => {}
            }
            Ok(())
        })?;
        Ok(strings)
    }

    fn read_table(&mut self, sheet: usize, part: &str) -> Result<(), Diagnostic> {
        self.archive.walk(part, |item| {
            match (item, self.tables.last_mut()) {
                (Item::Start("table", tag), _) => self.tables.push(ListTable {
                    name: tag.get("displayName").or(tag.get("name")).unwrap_or_default().into(),
                    sheet,
                    area: tag.area("ref").ok_or("a table has no range")?,
                    header_rows: tag.number("headerRowCount").unwrap_or(1).min(1),
                    total_rows: tag.number("totalsRowCount").unwrap_or(0).min(1),
                    columns: Vec::new(),
                }),
                (Item::Start("tableColumn", tag), Some(table)) => {
                    table.columns.push(unescape(&tag.get("name").unwrap_or_default()));
                }
                _ => {}
            }
            Ok(())
        })
    }
}

/// The UTF-16 unit that `text` starts with, if it is written as `_xHHHH_`.
pub fn escaped_unit(text: &str) -> Option<u16> {
    let digits = text.get(..7)?.strip_prefix("_x")?.strip_suffix('_')?;
    u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

fn unescape(mut text: &str) -> String {
    if !text.contains("_x") {
        return text.into();
    }
    let mut units = Vec::new();
    while let Some(c) = text.chars().next() {
        let escaped = escaped_unit(text);
        match escaped {
            Some(unit) => units.push(unit),
            None => units.extend_from_slice(c.encode_utf16(&mut [0; 2])),
        }
        text = &text[escaped.map_or(c.len_utf8(), |_| 7)..];
    }
    String::from_utf16_lossy(&units)
}
