//! A program as a free MPS file.

use std::fmt::Write;

use crate::program::{Column, Namer, Program, spell};

/// A name loses its spaces, and gets a number if it is then like another.
pub fn write(program: &Program) -> String {
    let Program { columns, rows, .. } = program;
    let namer = |taken: &str| Namer { taken: [taken.into()].into(), key: str::to_owned };
    let column_names = namer("MARKER").name_all(columns.iter().map(|it| word(&it.name)));
    let row_names = namer(OBJECTIVE).name_all(rows.iter().map(|it| word(&it.name)));
    let mut file = File(format!("NAME          {}\n", word(&program.name)));
    if program.maximize {
        file.0.push_str("OBJSENSE\n    MAX\n");
    }
    let mut entries: Vec<_> = columns.iter().map(|it| vec![(OBJECTIVE, it.cost)]).collect();
    let (mut sides, mut ranges) = (vec![(OBJECTIVE, -program.constant)], Vec::new());
    let _ = writeln!(file.0, "ROWS\n N  {OBJECTIVE}");
    for (row, name) in rows.iter().zip(&row_names) {
        let (kind, side) = match (row.lower.is_finite(), row.upper.is_finite()) {
            (false, false) => ('N', 0.0),
            (false, true) => ('L', row.upper),
            _ if row.lower == row.upper => ('E', row.lower),
            _ => ('G', row.lower),
        };
        let _ = writeln!(file.0, " {kind}  {name}");
        sides.push((name, side));
        ranges.extend((kind == 'G' && row.upper.is_finite()).then_some((name, row.upper - side)));
        row.terms.iter().for_each(|&(column, factor)| entries[column].push((name, factor)));
    }
    file.0.push_str("COLUMNS\n");
    let mut integer = false;
    for ((column, name), entries) in columns.iter().zip(&column_names).zip(entries) {
        file.mark(&mut integer, column.integer);
        // A column that stands nowhere is still declared, by its cost of 0.
        let skipped = usize::from(column.cost == 0.0 && entries.len() > 1);
        entries[skipped..].iter().for_each(|&(row, factor)| file.line("", name, row, Some(factor)));
    }
    file.mark(&mut integer, false);
    file.0.push_str("RHS\n");
    sides.iter().filter(|it| it.1 != 0.0).for_each(|it| file.line("", "RHS", it.0, Some(it.1)));
    file.0.push_str(if ranges.is_empty() { "" } else { "RANGES\n" });
    ranges.iter().for_each(|it| file.line("", "RANGE", it.0, Some(it.1)));
    file.0.push_str("BOUNDS\n");
    columns.iter().zip(&column_names).for_each(|(column, name)| file.bounds(column, name));
    file.0 + "ENDATA\n"
}

const OBJECTIVE: &str = "objective";

/// A name as one field that starts no comment.
fn word(name: &str) -> String {
    let word = name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    if word.starts_with(['$', '*', '\'']) || word.is_empty() { format!("_{word}") } else { word }
}

struct File(String);

impl File {
    fn line(&mut self, kind: &str, first: &str, second: &str, number: Option<f64>) {
        let line =
            format!(" {kind:2} {first:8}  {second:8}  {}", number.map(spell).unwrap_or_default());
        let _ = writeln!(self.0, "{}", line.trim_end());
    }

    fn mark(&mut self, integer: &mut bool, wanted: bool) {
        if std::mem::replace(integer, wanted) != wanted {
            let kind = if wanted { "INTORG" } else { "INTEND" };
            let _ = writeln!(self.0, "    MARKER    'MARKER'                 '{kind}'");
        }
    }

    /// Writes whatever some reader would not assume.
    fn bounds(&mut self, &Column { lower, upper, integer, .. }: &Column, name: &str) {
        let mut bound = |kind, number| self.line(kind, "BOUND", name, number);
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => return bound("FR", None),
            (true, true) if lower == upper => return bound("FX", Some(lower)),
            (false, true) => bound("MI", None),
            _ if lower != 0.0 || upper < 0.0 => bound("LO", Some(lower)),
            _ => {}
        }
        if upper.is_finite() {
            bound("UP", Some(upper));
        } else if integer {
            bound("PL", None);
        }
    }
}
