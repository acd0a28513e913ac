//! From sheets, names and table columns to cells.

use hdps_xml::names;

use super::operand::{Operand, Range};
use super::syntax;
use super::translator::Translator;
use super::{Translated, refuse};
use crate::xlsx::ListTable;
use crate::xlsx::address::{Address, Area};

impl Translator<'_> {
    pub fn cells_on(&self, sheets: Option<&str>, area: Area) -> Translated<Operand> {
        let Some(sheets) = sheets else {
            return Ok(Operand::Cells(Range { sheet: self.context.sheet, area }));
        };
        let Some((first, last)) = sheets.split_once(':') else {
            return Ok(Operand::Cells(Range { sheet: self.sheet(sheets)?, area }));
        };
        let (first, last) = (self.sheet(first)?, self.sheet(last)?);
        let sheets = first.min(last)..=first.max(last);
        Ok(Operand::Stack(sheets.map(|sheet| Range { sheet, area }).collect()))
    }

    fn sheet(&self, name: &str) -> Translated<usize> {
        let known = self.book.sheets.iter().map(|it| it.name.as_str());
        self.book.find_sheet(name).map_or_else(
            || refuse(format!("refers to a missing sheet `{name}`"), names::suggest(name, known)),
            Ok,
        )
    }

    pub fn name(&mut self, sheet: Option<&str>, name: &str) -> Translated<Operand> {
        if let Some(local) = self.context.locals.iter().rfind(|it| names::same(&it.0, name)) {
            return Ok(local.1.clone());
        }
        let sheet = sheet.map_or(Ok(self.context.sheet), |it| self.sheet(it))?;
        match self.book.find_name(name, Some(sheet)) {
            Some(index) => self.defined_name(index),
            None if self.book.find_table(name).is_some() => self.table_part(name, ""),
            None => refuse(
                format!("uses the unknown name `{name}`"),
                names::suggest(name, self.book.names.iter().map(|it| it.name.as_str())),
            ),
        }
    }

    pub fn defined_name(&mut self, index: usize) -> Translated<Operand> {
        if let Some(constant) = self.constants.get(&index) {
            return Ok(constant.clone());
        }
        let name = &self.book.names[index];
        if self.context.open_names.contains(&index) {
            let problem = format!("uses the name `{}`, which depends on itself", name.name);
            return refuse(problem, "correct it in the name manager");
        }
        self.spend(name.formula.len() as u64)?;
        let syntax = syntax::parse(&name.formula, Address::default(), self.context.area.first)?;
        self.context.open_names.push(index);
        let locals = std::mem::take(&mut self.context.locals);
        let operand = self.evaluate_array(&syntax);
        self.context.locals = locals;
        self.context.open_names.pop();
        Ok(match operand? {
            Operand::Value(term) => Operand::Value(self.named(term)),
            other => other,
        })
    }

    /// The cells of `Sales[price]` or `Sales[[#This Row],[first]:[last]]`.
    pub fn table_part(&self, table: &str, part: &str) -> Translated<Operand> {
        let (sheet, here) = (self.context.sheet, self.context.area.first);
        let around =
            || self.book.tables.iter().find(|it| it.sheet == sheet && it.area.contains(here));
        let found = if table.is_empty() { around() } else { self.book.find_table(table) };
        match found.and_then(|it| Some((it.sheet, table_area(it, part, here.row)?))) {
            Some((sheet, area)) => Ok(Operand::Cells(Range { sheet, area })),
            None => refuse(
                format!("refers to {table}[{part}], which does not exist"),
                "check the table's name and its columns",
            ),
        }
    }
}

fn table_area(table: &ListTable, part: &str, own_row: u32) -> Option<Area> {
    let Area { first, last } = table.area;
    let (top, bottom) = (first.row + table.header_rows, last.row.checked_sub(table.total_rows)?);
    let (mut rows, mut columns) = (Vec::new(), Vec::new());
    for item in items(&part.replacen('@', "[#This Row],", usize::from(part.starts_with('@')))) {
        match item.as_str() {
            "#all" => rows.extend([first.row, last.row]),
            "#data" => rows.extend([top, bottom]),
            "#headers" if table.header_rows > 0 => rows.push(first.row),
            "#totals" if table.total_rows > 0 => rows.push(last.row),
            "#this row" if (top..=bottom).contains(&own_row) => rows.push(own_row),
            name => {
                let at = table.columns.iter().position(|it| it.trim().to_lowercase() == name)?;
                columns.push(first.column + at as u32);
            }
        }
    }
    let ends = |all: &[u32], whole| {
        all.iter().min().copied().zip(all.iter().max().copied()).unwrap_or(whole)
    };
    let (rows, columns) = (ends(&rows, (top, bottom)), ends(&columns, (first.column, last.column)));
    Some(Area::between(
        Address { row: rows.0, column: columns.0 },
        Address { row: rows.1, column: columns.1 },
    ))
}

/// The bracketed items of a part, or the part itself, in lower case.
fn items(part: &str) -> Vec<String> {
    let mut is_inside = !part.trim_start().starts_with('[');
    let (mut items, mut characters) = (vec![String::new()], part.chars());
    while let Some(c) = characters.next() {
        match (c, items.last_mut()) {
            ('\'', Some(item)) => item.extend(characters.next()),
            ('[' | ']', _) => {
                is_inside = c == '[';
                items.push(String::new());
            }
            (',' | ':' | ' ', _) if !is_inside => {}
            (_, Some(item)) => {
                is_inside = true;
                item.push(c);
            }
            _ => {}
        }
    }
    items.iter().map(|it| it.trim().to_lowercase()).filter(|it| !it.is_empty()).collect()
}
