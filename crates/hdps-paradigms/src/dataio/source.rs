//! The table that a reading element names, and the declarations that are made from it.

use hdps_expr::format_number;
use hdps_expr::syntax::{self, Form, Syntax};
use hdps_formats::output::Cell;
use hdps_formats::table::{Table, comparable};
use hdps_model::HDPS;
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, names};

use super::DATAIO;

pub(super) const WITH: ElementSpec = ElementSpec::new(HDPS, "WITH", &["NAME", "IS"], &[]);
pub const WHERE: ElementSpec = ElementSpec::new(DATAIO, "WHERE", &["COLUMN", "IS"], &[]);

/// The rows that the element's `WHERE`s let through.
pub(super) fn open(
    element: &Element,
    required: &[&str],
    likely: &[&str],
) -> Result<Table, Diagnostic> {
    let (mut required, mut parameters, mut filters) = (required.to_vec(), Vec::new(), Vec::new());
    for child in element.elements() {
        let is = child.require("IS")?;
        let syntax = syntax::parse(is)?;
        if WITH.describes(child) {
            parameters.push((child.require("NAME")?.value.clone(), literal(&syntax, is)?));
            continue;
        }
        let allowed = match &syntax.form {
            Form::List(items) => {
                items.iter().map(|it| literal(it, is)).collect::<Result<_, _>>()?
            }
            _ => vec![literal(&syntax, is)?],
        };
        let heading = child.require("COLUMN")?.value.as_str();
        required.push(heading);
        filters.push((heading, allowed));
    }
    let mut table = Table::read(element, &required, likely, &parameters)?;
    for (heading, allowed) in filters {
        let allowed: Vec<String> = allowed.iter().map(|it| comparable(&plain(it))).collect();
        let labels = table.labels(table.column(heading)?)?;
        table.keep(
            labels.iter().map(|it| allowed.contains(&comparable(it.as_deref().unwrap_or("")))),
        );
    }
    Ok(table)
}

fn literal(syntax: &Syntax, is: &Attribute) -> Result<Cell, Diagnostic> {
    match &syntax.form {
        Form::Number(number) => Ok(Cell::Number(*number)),
        Form::Negate(operand) if let Form::Number(number) = operand.form => {
            Ok(Cell::Number(-number))
        }
        Form::Text(text) => Ok(Cell::Text(text.clone())),
        _ => Err(Diagnostic::at(
            &is.span,
            "a table is read before the run, so this must be a number or a 'text'",
        )
        .hint("to choose by a parameter, read all the rows OVER a set, and index the array")),
    }
}

fn plain(cell: &Cell) -> String {
    match cell {
        Cell::Number(number) => format_number(*number),
        Cell::Text(text) => text.clone(),
        Cell::Empty => String::new(),
    }
}

/// A cell as an expression.
pub(super) fn code(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) => format!("'{}'", text.replace('\'', "''")),
        _ => plain(cell),
    }
}

/// The names in an attribute such as `KEY="plant, 'market, main'"`.
pub(super) fn listed(element: &Element, attribute: &str) -> Vec<String> {
    hdps_kernel::compile::split_members(element.get(attribute).unwrap_or(""))
}

/// Whether `GAPS` lets blank cells be passed over.
pub(super) fn skips_gaps(element: &Element) -> Result<bool, Diagnostic> {
    element
        .attribute("GAPS")
        .map_or(Ok(false), |it| it.keyword(&[("REFUSE", false), ("SKIP", true)]))
}

/// The columns that `TEXT` says to read as text, which must be among those `in_use`.
pub(super) fn text_columns(
    element: &Element,
    table: &Table,
    in_use: &[usize],
) -> Result<Vec<usize>, Diagnostic> {
    let Some(text) = element.attribute("TEXT") else { return Ok(Vec::new()) };
    let headings: Vec<String> = in_use.iter().map(|&it| table.heading(it)).collect();
    let find = |name: &String| {
        let found = headings.iter().position(|it| comparable(it) == comparable(name));
        found.map(|at| in_use[at]).ok_or_else(|| {
            Diagnostic::at(&text.span, format!("`{name}` is not one of the columns that are read"))
                .hint(names::suggest(name, headings.iter().map(String::as_str)))
        })
    };
    listed(element, "TEXT").iter().map(find).collect()
}

pub(super) fn as_text(table: &Table, column: usize) -> Result<Vec<Cell>, Diagnostic> {
    Ok(table.labels(column)?.into_iter().map(|it| it.map_or(Cell::Empty, Cell::Text)).collect())
}

/// An element of the kernel's vocabulary, with those attributes of `reader` that are `kept`.
pub(super) fn declaration(kind: &str, reader: &Element, kept: &[&str]) -> Element {
    let mut element = Element::new(HDPS, kind, &reader.span);
    element.attributes = kept.iter().filter_map(|name| reader.attribute(name).cloned()).collect();
    element
}

/// Items as lists in lists, with the last of `sizes` innermost.
pub(super) fn nested(mut items: Vec<String>, sizes: &[usize]) -> String {
    if sizes.contains(&0) {
        return "0".into();
    }
    for &size in sizes.iter().rev() {
        items = items.chunks(size).map(|it| format!("[{}]", it.join(", "))).collect();
    }
    items.concat()
}
