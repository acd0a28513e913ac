//! One thing for each row: a set's member, a fact, or a group's member.

use std::collections::HashSet;

use hdps_formats::output::Cell;
use hdps_formats::table::{Table, comparable};
use hdps_model::HDPS;
use hdps_xml::{Diagnostic, Element};

use super::source::{as_text, code, declaration, listed, open, skips_gaps, text_columns};

/// What was made, and whether the table had no rows to make it from.
pub(super) type Made = (Vec<Element>, bool);

/// The different values of a column, or of all the cells, in the order in which they first stand.
pub(super) fn set(element: &Element) -> Result<Made, Diagnostic> {
    let (heading, skips_gaps) = (element.get("COLUMN"), skips_gaps(element)?);
    let table = open(element, heading.as_slice(), &[])?;
    let columns = match heading {
        Some(heading) => vec![table.column(heading)?],
        None => (0..table.width()).collect(),
    };
    // In a file with a header, the heading would pass for a member.
    let is_bare =
        table.has_header() || element.get("RANGE").or(element.get("HEADER_ROW")).is_some();
    if heading.is_none() && (!is_bare || table.height().min(columns.len()) > 1) {
        let hint = "name the COLUMN, or give a RANGE of one row or column, or HEADER_ROW=\"NONE\" for a bare list";
        return Err(Diagnostic::at(&element.span, "which cells are the set's members?").hint(hint));
    }
    let (mut members, mut seen) = (Vec::new(), HashSet::new());
    for column in columns {
        for (row, label) in table.labels(column)?.into_iter().enumerate() {
            match label {
                Some(label) => {
                    let key = comparable(&label);
                    let spelling = if key.parse::<i64>().is_ok() { key.clone() } else { label };
                    members.extend(seen.insert(key).then(|| code(&Cell::Text(spelling))));
                }
                None if skips_gaps => {}
                None => return Err(blank(&table, row, column, "to pass over it")),
            }
        }
    }
    let set = declaration("SET", element, &["NAME", "DOC", "UNIT"]).with("OF", members.join(", "));
    Ok((vec![set], members.is_empty()))
}

fn blank(table: &Table, row: usize, column: usize, effect: &str) -> Diagnostic {
    table.gap(row, column, Some(&format!("add GAPS=\"SKIP\" {effect}")))
}

/// Each row's cells under the `headings`. A cell is empty only if `GAPS` allows it.
fn records(
    element: &Element,
    headings: &[&str],
    effect_of_skipping: &str,
) -> Result<Vec<Vec<Cell>>, Diagnostic> {
    if headings.is_empty() {
        let columns = element.require("COLUMNS")?;
        return Err(
            Diagnostic::at(&columns.span, "COLUMNS is empty").hint("write COLUMNS=\"a, b\"")
        );
    }
    let (table, skips_gaps) = (open(element, headings, &[])?, skips_gaps(element)?);
    let columns = headings.iter().map(|it| table.column(it)).collect::<Result<Vec<_>, _>>()?;
    let texts = text_columns(element, &table, &columns)?;
    let mut records = vec![Vec::new(); table.height()];
    for column in columns {
        let cells =
            if texts.contains(&column) { as_text(&table, column) } else { table.values(column) }?;
        for (row, cell) in cells.into_iter().enumerate() {
            if cell == Cell::Empty && !skips_gaps {
                return Err(blank(&table, row, column, effect_of_skipping));
            }
            records[row].push(cell);
        }
    }
    Ok(records)
}

/// One `FACT` over all the rows, so that the predicate is known even if there are none.
pub(super) fn facts(element: &Element) -> Result<Made, Diagnostic> {
    let (predicate, headings) = (element.require("PREDICATE")?, listed(element, "COLUMNS"));
    let headings: Vec<&str> = headings.iter().map(String::as_str).collect();
    let mut records = records(element, &headings, "to leave its row out")?;
    records.retain(|record| !record.contains(&Cell::Empty));
    let list = |items: Vec<String>| items.join(", ");
    let rows =
        records.iter().map(|record| format!("[{}]", list(record.iter().map(code).collect())));
    let arguments = list((1..=headings.len()).map(|at| format!("row[{at}]")).collect());
    let mut fact = Element::new("urn:RULES", "FACT", &element.span);
    fact.set("OVER", format!("row in [{}]", list(rows.collect())));
    fact.set_at(
        "IS",
        format!("`{}`({arguments})", predicate.value.trim().replace('`', "``")),
        &predicate.span,
    );
    fact.attributes.extend(element.attribute("DOC").cloned());
    Ok((vec![fact], records.is_empty()))
}

/// An empty group, and a member for each row with the row's cells as its parameters.
pub(super) fn group(element: &Element) -> Result<Made, Diagnostic> {
    let (name, place) = (element.require("NAME")?, &element.require("COLUMNS")?.span);
    let items = listed(element, "COLUMNS");
    let (parameters, headings): (Vec<&str>, Vec<&str>) = items
        .iter()
        .map(|it| it.split_once('=').unwrap_or((it, it)))
        .map(|(a, b)| (a.trim(), b.trim()))
        .unzip();
    let records = records(element, &headings, "to keep the definition's own value")?;
    let group =
        declaration("INSTANCE", element, &["NAME", "DEFINITION", "CLOCK", "ORDER", "DOC", "UNIT"]);
    let mut made = vec![group.with("COUNT", "0")];
    for record in &records {
        let mut member = declaration("INSTANCE", element, &["DEFINITION", "CLOCK", "ORDER"]);
        member.set_at("IN", &name.value, &name.span);
        for (parameter, cell) in parameters.iter().zip(record).filter(|it| *it.1 != Cell::Empty) {
            member.push(
                Element::new(HDPS, "WITH", place).with("NAME", *parameter).with("IS", code(cell)),
            );
        }
        made.push(member);
    }
    Ok((made, records.is_empty()))
}
