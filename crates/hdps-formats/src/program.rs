//! A linear program as MPS and LP files hold it, and the project that says the same.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::sync::Arc;

use hdps_xml::{Diagnostic, Element, Source, Span, names};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub name: String,
    pub maximize: bool,
    /// The objective's value where all columns are 0.
    pub constant: f64,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

/// A side that is open is infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    pub cost: f64,
}

/// `lower <= sum of terms <= upper`, where a term is a column's number and its coefficient.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub terms: Vec<(usize, f64)>,
}

/// The hint for a part of a file that is refused by name.
pub(crate) const LINEAR_ONLY: &str = "hdps reads linear and mixed-integer programs only";

/// Solvers write an open side as a number of at least this size.
pub(crate) const HUGE: f64 = 1e20;

pub(crate) fn as_bound(number: f64) -> f64 {
    if number.abs() >= HUGE { number * f64::INFINITY } else { number }
}

/// The shortest text that reads back as the same number.
pub(crate) fn spell(number: f64) -> String {
    let plain = number == 0.0 || (1e-4..1e12).contains(&number.abs());
    if plain { format!("{}", number + 0.0) } else { format!("{number:e}") }
}

/// Hands out names that differ from one another, in whatever `key` keeps of them.
pub(crate) struct Namer {
    pub taken: HashSet<String>,
    pub key: fn(&str) -> String,
}

impl Namer {
    /// A name that is free stays as it is. The others get a number.
    pub fn name_all(&mut self, wanted: impl Iterator<Item = String>) -> Vec<String> {
        let mut claim = |name: &str| self.taken.insert((self.key)(name));
        let first: Vec<(bool, String)> = wanted.map(|name| (claim(&name), name)).collect();
        let mut counts: HashMap<String, usize> = HashMap::new();
        let settle = |(free, name): (bool, String)| {
            if free {
                return name;
            }
            let count = counts.entry((self.key)(&name)).or_insert(1);
            loop {
                *count += 1;
                let numbered = format!("{name}_{count}");
                if self.taken.insert((self.key)(&numbered)) {
                    return numbered;
                }
            }
        };
        first.into_iter().map(settle).collect()
    }
}

/// A program that is being read, with the place where each part was first named.
pub(crate) struct Draft {
    pub program: Program,
    pub objective_span: Span,
    pub column_spans: Vec<Span>,
    pub row_spans: Vec<Span>,
    pub column_numbers: HashMap<String, usize>,
}

/// Names that mean something else in a model.
const RESERVED: [&str; 12] = [
    "objective",
    "status",
    "time",
    "self",
    "parent",
    "sender",
    "index",
    "build",
    "eval",
    "failed",
    "trial",
    "_",
];

impl Draft {
    pub fn new(source: &Arc<Source>) -> Self {
        let name = source.path.file_stem().unwrap_or_default().to_string_lossy().into();
        Self {
            program: Program { name, ..Program::default() },
            objective_span: Span::new(source, 0..0),
            column_spans: Vec::new(),
            row_spans: Vec::new(),
            column_numbers: HashMap::new(),
        }
    }

    /// The number of the column with this name. A new one is not negative.
    pub fn column(&mut self, name: &str, span: impl FnOnce() -> Span) -> usize {
        if let Some(&number) = self.column_numbers.get(name) {
            return number;
        }
        let (lower, upper) = (0.0, f64::INFINITY);
        self.column_numbers.insert(name.into(), self.column_spans.len());
        self.program.columns.push(Column {
            name: name.into(),
            lower,
            upper,
            integer: false,
            cost: 0.0,
        });
        self.column_spans.push(span());
        self.column_spans.len() - 1
    }

    pub fn into_project(self) -> Result<Element, Diagnostic> {
        let Program { name, maximize, constant, columns, rows } = &self.program;
        let mut namer = Namer { taken: RESERVED.map(String::from).into(), key: names::fold };
        let column_names = namer.name_all(columns.iter().map(|it| it.name.clone()));
        let row_names = namer.name_all(rows.iter().map(|it| it.name.clone()));
        let quoted: Vec<String> = column_names.iter().map(|name| quote(name)).collect();
        let whole = &self.objective_span;
        let mut body = Element::new("urn:OPT", "MODEL", whole);
        for ((column, name), span) in columns.iter().zip(column_names).zip(&self.column_spans) {
            check_range(&column.name, column.lower, column.upper, span)?;
            let mut decision = Element::new("urn:OPT", "DECISION", span).with("NAME", name);
            for (side, bound) in [("MIN", column.lower), ("MAX", column.upper)] {
                if bound.is_finite() {
                    decision.set(side, spell(bound));
                }
            }
            body.push(if column.integer { decision.with("INTEGER", "YES") } else { decision });
        }
        let costs = columns.iter().map(|column| column.cost).enumerate();
        let goal = Element::new("urn:OPT", if *maximize { "MAXIMIZE" } else { "MINIMIZE" }, whole);
        body.push(goal.with("NAME", "objective").with("IS", sum(costs, &quoted, *constant)));
        for ((row, name), span) in rows.iter().zip(row_names).zip(&self.row_spans) {
            check_range(&row.name, row.lower, row.upper, span)?;
            let sum = sum(row.terms.iter().copied(), &quoted, 0.0);
            let test = match (row.lower.is_finite(), row.upper.is_finite()) {
                (false, false) => continue,
                (true, false) => format!("{sum} ge {}", spell(row.lower)),
                (false, true) => format!("{sum} le {}", spell(row.upper)),
                _ if row.lower == row.upper => format!("{sum} = {}", spell(row.upper)),
                _ => format!("{} le {sum} le {}", spell(row.lower), spell(row.upper)),
            };
            body.push(
                Element::new("urn:OPT", "CONSTRAINT", span).with("NAME", name).with("IS", test),
            );
        }
        let name = if name.trim().is_empty() { "Program" } else { name };
        let mut model =
            Element::new("urn:HDPS", "MODEL", whole).with("NAME", name).with("TYPE", "LP");
        model.push(body);
        let recorded: Vec<&str> =
            ["objective"].into_iter().chain(quoted.iter().map(|it| &**it)).collect();
        let mut project = Element::new("urn:HDPS", "PROJECT", whole);
        project.prefixes =
            [("", "urn:HDPS"), ("OPT", "urn:OPT")].map(|it| (it.0.into(), it.1.into())).into();
        project.push(Element::new("urn:HDPS", "RUN", whole).with("RECORD", recorded.join(", ")));
        project.push(model);
        Ok(project)
    }
}

fn check_range(name: &str, lower: f64, upper: f64, span: &Span) -> Result<(), Diagnostic> {
    if lower < f64::INFINITY && upper > f64::NEG_INFINITY {
        return Ok(());
    }
    Err(Diagnostic::at(span, format!("the bounds of `{name}` leave it no finite value"))
        .hint(format!("a bound of {HUGE:e} or more in size counts as infinite")))
}

/// A name as an expression holds it.
fn quote(name: &str) -> String {
    const KEYWORDS: [&str; 13] =
        ["and", "or", "not", "mod", "lt", "le", "gt", "ge", "for", "in", "if", "true", "false"];
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(name));
    if plain { name.into() } else { format!("`{}`", name.replace('`', "``")) }
}

fn sum(terms: impl Iterator<Item = (usize, f64)>, names: &[String], constant: f64) -> String {
    let named = terms.map(|(column, factor)| (factor, Some(&names[column])));
    let mut text = String::new();
    for (factor, name) in named.chain([(constant, None)]).filter(|it| it.0 != 0.0) {
        text.push_str(match (factor < 0.0, text.is_empty()) {
            (true, true) => "-",
            (true, false) => " - ",
            (false, true) => "",
            (false, false) => " + ",
        });
        let _ = match name {
            Some(name) if factor.abs() == 1.0 => write!(text, "{name}"),
            Some(name) => write!(text, "{} * {name}", spell(factor.abs())),
            None => write!(text, "{}", spell(factor.abs())),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}
