//! The sections of an MPS file.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use hdps_xml::{Diagnostic, Source, Span, names};

use crate::program::{Draft, LINEAR_ONLY, Row, as_bound};

type Read<T = ()> = Result<T, Diagnostic>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Spaces part the fields.
    Free,
    /// Fields have their own columns, so a name may hold spaces.
    Fixed,
}

const SECTIONS: [&str; 11] = [
    "NAME", "OBJSENSE", "OBJSENCE", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES",
    "BOUNDS", "ENDATA",
];
const LACKING: [(&str, &str); 13] = [
    ("QUADOBJ", "a quadratic objective"),
    ("QMATRIX", "a quadratic objective"),
    ("QSECTION", "quadratic terms"),
    ("QCMATRIX", "quadratic constraints"),
    ("CSECTION", "cones"),
    ("SOS", "special ordered sets"),
    ("SETS", "special ordered sets"),
    ("INDICATORS", "indicator constraints"),
    ("GENCONS", "general constraints"),
    ("PWLOBJ", "a piecewise-linear objective"),
    ("PWL", "piecewise-linear constraints"),
    ("USERCUTS", "user cuts"),
    ("SCENARIOS", "scenarios"),
];

pub(super) fn read(source: &Arc<Source>, layout: Layout) -> Read<Draft> {
    let mut reader = Reader { source, draft: Draft::new(source), seen: Seen::default() };
    let mut section = "";
    for line in source.text.lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        let Some(first) = words.first().filter(|_| !line.starts_with('*')) else { continue };
        let indented = line.starts_with(char::is_whitespace);
        let is = |name: &str| name.eq_ignore_ascii_case(first);
        let heads = words.len() == 1 || !indented;
        if let Some((name, what)) = LACKING.iter().find(|it| is(it.0) && heads && words.len() < 3) {
            let message = format!("the section {name} holds {what}, which cannot be read");
            return Err(reader.error(first, message).hint(LINEAR_ONLY));
        }
        // In the free form, a line of data may start at the margin with a set named RHS.
        let titled = section.is_empty() && is("NAME");
        let header = SECTIONS.into_iter().find(|name| {
            is(name) && (words.len() == 1 || titled || (name.starts_with("OBJ") && !indented))
        });
        match header {
            Some("ENDATA") => return reader.finish(first),
            Some("NAME") => section = "NAME",
            Some(name) => {
                section = name;
                if words.len() > 1 {
                    reader.data(section, &words[1..])?;
                }
            }
            None if first.starts_with('*') && indented && words.len() == 1 => {}
            None if words.len() == 1 && !section.starts_with("OBJ") => {
                let error =
                    reader.error(first, format!("`{first}` is not a section of an MPS file"));
                return Err(error.hint(names::suggest(first, SECTIONS)));
            }
            None if layout == Layout::Free || section.starts_with("OBJ") => {
                reader.data(section, &words)?
            }
            None => reader.data(section, &reader.fixed_fields(line)?)?,
        }
    }
    let last = source.text.trim_end().rsplit('\n').next().unwrap_or(&source.text);
    Err(reader
        .error(last, "the file ends before ENDATA")
        .hint("check that it was saved or copied whole"))
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    draft: Draft,
    seen: Seen<'a>,
}

#[derive(Default)]
struct Seen<'a> {
    row_numbers: HashMap<&'a str, usize>,
    /// Each row's type, right-hand side and range.
    rows: Vec<(char, Option<f64>, Option<f64>)>,
    entries: HashSet<(usize, usize)>,
    objective: Option<&'a str>,
    integer: bool,
    /// The name of each section's one set of values.
    sets: HashMap<&'static str, &'a str>,
    bounded: HashSet<usize>,
    floored: HashSet<usize>,
}

impl<'a> Reader<'a> {
    /// The place of `part`, which is a slice of the source.
    fn span(source: &Arc<Source>, part: &str) -> Span {
        let start = part.as_ptr().addr() - source.text.as_ptr().addr();
        Span::new(source, start..start + part.len())
    }

    fn error(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(&Self::span(self.source, part), message)
    }

    fn fixed_fields(&self, line: &'a str) -> Read<Vec<&'a str>> {
        let at = |column: usize| line.char_indices().nth(column).map_or(line.len(), |it| it.0);
        let (mut fields, mut gap) = (Vec::new(), 0);
        // A last number may run on, up to where a card's sequence number began.
        for (start, end) in [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 72)] {
            if !line[at(gap)..at(start)].trim().is_empty() {
                let error = self.error(line.trim(), "this line does not keep to the fixed columns");
                return Err(error.hint("fields start in columns 2, 5, 15, 25, 40 and 50"));
            }
            fields.extend(Some(line[at(start)..at(end)].trim()).filter(|it| !it.is_empty()));
            gap = end;
        }
        Ok(if fields.is_empty() { vec![line.trim()] } else { fields })
    }

    fn data(&mut self, section: &'static str, fields: &[&'a str]) -> Read {
        // A `$` where a row's name is due starts a comment.
        let is_name = |it: &str| {
            self.seen.row_numbers.contains_key(it) || self.draft.column_numbers.contains_key(it)
        };
        let comment = fields.iter().skip(2).position(|it| it.starts_with('$') && !is_name(it));
        let fields = &fields[..comment.map_or(fields.len(), |at| at + 2)];
        match (section, fields) {
            ("OBJSENSE" | "OBJSENCE", [sense]) => self.sense(sense),
            ("OBJNAME", [name]) => {
                self.seen.objective = Some(name);
                Ok(())
            }
            ("ROWS" | "LAZYCONS", [kind, name]) => self.row(kind, name),
            ("COLUMNS", [.., marker, kind]) if marker.eq_ignore_ascii_case("'MARKER'") => {
                self.marker(kind)
            }
            ("COLUMNS", [column, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                self.column(column, pairs)
            }
            ("RHS" | "RANGES", _) if (2..=5).contains(&fields.len()) => self.sides(section, fields),
            ("BOUNDS", [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => {
                self.bound(kind, rest)
            }
            _ => {
                let form = match section {
                    "" | "NAME" => "a section's name, such as ROWS",
                    "ROWS" | "LAZYCONS" => "a type (N, L, G or E) and a row's name",
                    "COLUMNS" => "a column's name, then one or two pairs of a row and a number",
                    "RHS" | "RANGES" => "a set's name, then one or two pairs of a row and a number",
                    "BOUNDS" => "a type, a set's name, a column and a number",
                    _ => "one word",
                };
                Err(self
                    .error(fields[0], "this line cannot be read as MPS")
                    .hint(format!("expected {form}")))
            }
        }
    }

    fn number(&self, field: &str) -> Read<f64> {
        let number = field.parse().or_else(|_| field.replace(['d', 'D'], "e").parse::<f64>());
        number.ok().filter(|it| !it.is_nan()).ok_or_else(|| {
            self.error(field, format!("`{field}` is not a number"))
                .hint("write it with a decimal point and no separators, as in 1250.5")
        })
    }

    fn sense(&mut self, sense: &str) -> Read {
        self.draft.program.maximize = match &*sense.to_uppercase() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => {
                return Err(self
                    .error(sense, format!("OBJSENSE cannot be `{sense}`"))
                    .hint("write MAX or MIN"));
            }
        };
        Ok(())
    }

    fn row(&mut self, kind: &str, name: &'a str) -> Read {
        let Some(kind) = kind.to_uppercase().parse().ok().filter(|&it| "NLGE".contains(it)) else {
            return Err(self
                .error(kind, format!("`{kind}` is not a type of row"))
                .hint("write N, L, G or E"));
        };
        if self.seen.row_numbers.insert(name, self.seen.rows.len()).is_some() {
            return Err(self
                .error(name, format!("there are two rows named `{name}`"))
                .hint("rename one"));
        }
        if kind == 'N' {
            self.seen.objective.get_or_insert(name);
        }
        self.seen.rows.push((kind, None, None));
        let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
        self.draft.program.rows.push(Row { name: name.into(), lower, upper, terms: Vec::new() });
        self.draft.row_spans.push(Self::span(self.source, name));
        Ok(())
    }

    fn row_number(&self, name: &str) -> Read<usize> {
        self.seen.row_numbers.get(name).copied().ok_or_else(|| {
            self.error(name, format!("there is no row `{name}` in ROWS"))
                .hint(names::suggest(name, self.seen.row_numbers.keys().copied()))
        })
    }

    fn marker(&mut self, kind: &str) -> Read {
        self.seen.integer = match &*kind.to_uppercase() {
            "'INTORG'" => true,
            "'INTEND'" => false,
            "'SOSORG'" | "'SOSEND'" => {
                return Err(self
                    .error(kind, "special ordered sets (SOS) cannot be read")
                    .hint(LINEAR_ONLY));
            }
            _ => {
                return Err(self
                    .error(kind, format!("{kind} is not a marker"))
                    .hint("write 'INTORG' or 'INTEND'"));
            }
        };
        Ok(())
    }

    fn column(&mut self, name: &str, pairs: &[&str]) -> Read {
        let column = self.draft.column(name, || Self::span(self.source, name));
        self.draft.program.columns[column].integer |= self.seen.integer;
        for pair in pairs.chunks(2) {
            let (row, factor) = (self.row_number(pair[0])?, self.number(pair[1])?);
            if !self.seen.entries.insert((row, column)) {
                let message =
                    format!("the column `{name}` has two coefficients in the row `{}`", pair[0]);
                return Err(self.error(pair[0], message).hint("give their sum once"));
            } else if factor.is_infinite() {
                return Err(self
                    .error(pair[1], "a coefficient cannot be infinite")
                    .hint("give a finite number"));
            }
            self.draft.program.rows[row].terms.push((column, factor));
        }
        Ok(())
    }

    /// Solvers differ on whether a second set is an alternative or an addition, so it is refused.
    fn set(&mut self, section: &'static str, name: &'a str) -> Read {
        let first = *self.seen.sets.entry(section).or_insert(name);
        if first == name {
            return Ok(());
        }
        Err(self
            .error(name, format!("{section} has a second set of values, `{name}`"))
            .hint(format!("remove one set, or name both `{first}` if they belong together")))
    }

    fn sides(&mut self, section: &'static str, fields: &[&'a str]) -> Read {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        set.iter().try_for_each(|name| self.set(section, name))?;
        for pair in pairs.chunks(2) {
            let (row, value) = (self.row_number(pair[0])?, self.number(pair[1])?);
            let (_, side, range) = &mut self.seen.rows[row];
            if (if section == "RHS" { side } else { range }).replace(value).is_some() {
                let message = format!("the row `{}` stands twice in {section}", pair[0]);
                return Err(self.error(pair[0], message).hint("remove one"));
            }
        }
        Ok(())
    }

    fn bound(&mut self, written: &str, fields: &[&'a str]) -> Read {
        const KINDS: [&str; 9] = ["UP", "LO", "FX", "LI", "UI", "FR", "MI", "PL", "BV"];
        let kind = &*written.to_uppercase();
        let Some(takes_number) = KINDS.iter().position(|&it| it == kind).map(|at| at < 5) else {
            return Err(match kind {
                "SC" | "SI" => self
                    .error(written, format!("semi-continuous bounds ({kind}) cannot be read"))
                    .hint("model the gap with a 0-or-1 column and two rows"),
                _ => self
                    .error(written, format!("`{written}` is not a type of bound"))
                    .hint(format!("expected one of: {}", KINDS.join(", "))),
            });
        };
        let numbers = &self.draft.column_numbers;
        let has_set = match fields {
            [_] => false,
            [first, last] if takes_number => {
                !numbers.contains_key(*first) && numbers.contains_key(*last)
            }
            [first, last] => numbers.contains_key(*last) || !numbers.contains_key(*first),
            _ => true,
        };
        let (set, fields) = fields.split_at(has_set.into());
        let name = fields[0];
        let number = *numbers.get(name).ok_or_else(|| {
            self.error(name, format!("there is no column `{name}` in COLUMNS"))
                .hint(names::suggest(name, numbers.keys().map(String::as_str)))
        })?;
        set.iter().try_for_each(|name| self.set("BOUNDS", name))?;
        let value = match fields.get(1) {
            Some(field) => as_bound(self.number(field)?),
            None if takes_number => {
                return Err(self
                    .error(name, format!("the bound {kind} needs a number"))
                    .hint("add it after the column"));
            }
            None => 0.0,
        };
        let (column, open) = (&mut self.draft.program.columns[number], f64::INFINITY);
        (column.lower, column.upper) = match kind {
            "UP" | "UI" if value < 0.0 && !self.seen.floored.contains(&number) => (-open, value),
            "UP" | "UI" => (column.lower, value),
            "LO" | "LI" => (value, column.upper),
            "FX" => (value, value),
            "FR" => (-open, open),
            "MI" => (-open, column.upper),
            "PL" => (column.lower, open),
            _ => (0.0, 1.0),
        };
        column.integer |= matches!(kind, "LI" | "UI" | "BV");
        self.seen.bounded.insert(number);
        self.seen.floored.extend((!matches!(kind, "UP" | "UI" | "PL")).then_some(number));
        Ok(())
    }

    fn finish(mut self, end: &str) -> Read<Draft> {
        if self.draft.program.columns.is_empty() {
            return Err(self
                .error(end, "the program has no columns")
                .hint("list them under COLUMNS"));
        }
        let objective = self.seen.objective.map(|name| self.row_number(name)).transpose()?;
        let Draft { program, objective_span, row_spans, .. } = &mut self.draft;
        for (row, &(kind, side, range)) in program.rows.iter_mut().zip(&self.seen.rows) {
            let side = as_bound(side.unwrap_or(0.0));
            let reach =
                |way: f64| range.map_or(way * f64::INFINITY, |it| as_bound(side + way * it.abs()));
            (row.lower, row.upper) = match (kind, range) {
                ('N', _) => continue,
                ('E', None) => (side, side),
                ('L', _) | ('E', Some(..0.0)) => (reach(-1.0), side),
                _ => (side, reach(1.0)),
            };
        }
        if let Some(row) = objective {
            program.constant = -self.seen.rows[row].1.unwrap_or(0.0);
            program.rows.remove(row).terms.iter().for_each(|it| program.columns[it.0].cost = it.1);
            *objective_span = row_spans.remove(row);
            if program.constant.is_infinite() {
                return Err(Diagnostic::at(objective_span, "the objective's constant is infinite")
                    .hint("give this row a finite number in RHS"));
            }
        }
        for (number, column) in program.columns.iter_mut().enumerate() {
            if column.integer && !self.seen.bounded.contains(&number) {
                column.upper = 1.0;
            }
        }
        Ok(self.draft)
    }
}
