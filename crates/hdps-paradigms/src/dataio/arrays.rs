//! Parameters, series and curves.

use hdps_expr::format_number;
use hdps_formats::output::Cell;
use hdps_formats::table::{Origin, Table};
use hdps_xml::{Diagnostic, Element};

use super::layout::{Entry, Layout};
use super::source::{as_text, code, declaration, nested, skips_gaps, text_columns};

/// How several rows for one member or time become one value.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    First,
    Last,
    Min,
    Max,
    Sum,
    Average,
}

fn use_of(element: &Element) -> Result<Option<Use>, Diagnostic> {
    use Use::*;
    let choices = [
        ("FIRST", First),
        ("LAST", Last),
        ("MIN", Min),
        ("MAX", Max),
        ("SUM", Sum),
        ("AVERAGE", Average),
    ];
    element.attribute("USE").map(|it| it.keyword(&choices)).transpose()
}

/// The one value of `cells`, of which there is at least one. `what` is what they are for.
fn combine(
    table: &Table,
    cells: &[(&Entry, Cell)],
    how: Option<Use>,
    what: impl Fn() -> String,
) -> Result<Cell, Diagnostic> {
    let numbers = || {
        cells
            .iter()
            .filter_map(|it| if let Cell::Number(number) = it.1 { Some(number) } else { None })
    };
    Ok(match (cells, how) {
        ([(_, only)], _)
        | ([(_, only), ..], Some(Use::First))
        | ([.., (_, only)], Some(Use::Last)) => only.clone(),
        (_, Some(how)) if numbers().count() == cells.len() => Cell::Number(match how {
            Use::Min => numbers().fold(f64::INFINITY, f64::min),
            Use::Max => numbers().fold(f64::NEG_INFINITY, f64::max),
            Use::Sum => numbers().sum(),
            _ => numbers().sum::<f64>() / cells.len() as f64,
        }),
        _ => {
            let (first, second) = (cells[0].0, cells[1].0);
            let problem =
                format!("is a second value for {}, after row {}", what(), table.line(first.row));
            let hint = "choose rows with WHERE, or add USE: FIRST, LAST, or for numbers SUM, AVERAGE, MIN or MAX";
            return Err(table.fault(second.row, second.column, &problem).hint(hint));
        }
    })
}

fn as_numbers(table: &Table, column: usize) -> Result<Vec<Cell>, Diagnostic> {
    Ok(table.numbers(column)?.into_iter().map(|it| it.map_or(Cell::Empty, Cell::Number)).collect())
}

fn no_value(element: &Element, label: &str) -> Diagnostic {
    let file = element.get("FILE").unwrap_or_default();
    Diagnostic::at(&element.span, format!("{file} has no value for `{label}`"))
}

pub(super) fn parameter(element: &Element, scope: &[&Element]) -> Result<Element, Diagnostic> {
    let (name, default, how) =
        (&element.require("NAME")?.value, element.attribute("DEFAULT"), use_of(element)?);
    let layout = Layout::read(element, scope, None)?;
    let (table, texts) = (&layout.table, text_columns(element, &layout.table, &layout.columns)?);
    let value = layout.values(|it| {
        if texts.contains(&it) { as_text(table, it) } else { as_numbers(table, it) }
    })?;
    let hint = "add DEFAULT with the value that stands for a gap";
    let member =
        |(at, entries): (usize, &Vec<Entry>)| {
            let cells: Vec<_> = entries.iter().map(|entry| (entry, value(entry))).collect();
            match (cells.iter().find(|it| it.1 == Cell::Empty), default) {
                (Some(_), Some(default)) if cells.len() == 1 => Ok(default.value.clone()),
                (Some((blank, _)), _) if cells.len() > 1 && how.is_some() => {
                    Err(table.gap(blank.row, blank.column, None))
                }
                (Some((blank, _)), None) => Err(table.gap(blank.row, blank.column, Some(hint))),
                (None, Some(default)) if cells.is_empty() => Ok(default.value.clone()),
                (None, None) if cells.is_empty() => Err(no_value(element, &layout.label(name, at))
                    .hint(format!("add its row, or {hint}"))),
                _ => combine(table, &cells, how, || format!("`{}`", layout.label(name, at)))
                    .map(|it| code(&it)),
            }
        };
    let members = layout.members.iter().enumerate().map(member).collect::<Result<_, _>>()?;
    let mut parameter = declaration("PARAMETER", element, &["NAME", "OVER", "DOC", "UNIT"]);
    parameter.set_at(
        "IS",
        nested(members, &layout.sizes),
        default.map_or(&element.span, |it| &it.span),
    );
    Ok(parameter)
}

/// The declarations for a series or a curve, and its time 0 if it has dates.
pub(super) type Curves = (Vec<Element>, Option<Origin>);

/// A series is a table of time, so that a solver meets each of its points exactly.
pub(super) fn series(element: &Element, scope: &[&Element]) -> Result<Curves, Diagnostic> {
    let layout = Layout::read(element, scope, element.get("TIME"))?;
    let (mut tables, origin) = curves(element, &layout, "TIME")?;
    let call =
        |table: &Element| format!("`{}`(time)", table.get("NAME").unwrap_or("").replace('`', "``"));
    let calls = nested(tables.iter().map(call).collect(), &layout.sizes);
    tables
        .push(declaration("FORMULA", element, &["NAME", "OVER", "DOC", "UNIT"]).with("IS", calls));
    Ok((tables, origin))
}

pub(super) fn curve(element: &Element) -> Result<Curves, Diagnostic> {
    let values = element.clone().with("COLUMN", element.get("Y").unwrap_or_default());
    curves(element, &Layout::read(&values, &[], element.get("X"))?, "X")
}

/// A `TABLE` for each member, over the column that the attribute `axis` names.
fn curves(element: &Element, layout: &Layout, axis: &str) -> Result<Curves, Diagnostic> {
    let (name, table) = (&element.require("NAME")?.value, &layout.table);
    let (how, skips_gaps) = (use_of(element)?, skips_gaps(element)?);
    if table.height() == 0 {
        return Err(no_value(element, name)
            .hint("it has no rows under its header that every WHERE lets through"));
    }
    let axis = table.column(&element.require(axis)?.value)?;
    let times = table.times(axis, element.attribute("ORIGIN"), element.attribute("TIME_UNIT"))?;
    let value = layout.values(|column| as_numbers(table, column))?;
    let member = |(at, entries): (usize, &Vec<Entry>)| {
        let (label, time) = (layout.label(name, at), |entry: &Entry| times.values[entry.row] + 0.0);
        let mut cells: Vec<_> = entries.iter().map(|entry| (entry, value(entry))).collect();
        if let Some((blank, _)) = cells.iter().find(|it| it.1 == Cell::Empty && !skips_gaps) {
            let hint = "add GAPS=\"SKIP\" to go from the value before to the one after";
            return Err(table.gap(blank.row, blank.column, Some(hint)));
        }
        cells.retain(|it| it.1 != Cell::Empty);
        cells.sort_by(|a, b| time(a.0).total_cmp(&time(b.0)));
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for point in cells.chunk_by(|a, b| time(a.0) == time(b.0)) {
            let at = format_number(time(point[0].0));
            y.push(code(&combine(table, point, how, || format!("`{label}` at {at}"))?));
            x.push(at);
        }
        if x.is_empty() {
            return Err(no_value(element, &label).hint("give it at least one"));
        }
        let curve = declaration("TABLE", element, &["NAME", "BETWEEN", "DOC", "UNIT"]);
        Ok(curve.with("NAME", label).with("X", x.join(", ")).with("Y", y.join(", ")))
    };
    let tables = layout.members.iter().enumerate().map(member).collect::<Result<_, _>>()?;
    Ok((tables, times.origin))
}
