//! Replaces each element that reads a table by the ordinary declarations that it stands for.

use std::collections::HashMap;
use std::path::PathBuf;

use hdps_formats::table;
use hdps_model::{HDPS, Project};
use hdps_xml::{Diagnostic, Element, ElementSpec, Node, Severity, Span, names};

use super::source::{WHERE, WITH};
use super::{DATAIO, arrays, rows, writing};

/// A reading element: the attributes that it needs, and those that it takes besides a table's.
macro_rules! reader {
    ($name:literal, [$($required:literal),*], [$($optional:literal),*]) => {{
        const OWN: &[&str] = &["DOC", $($optional),*];
        const ALL: [&str; OWN.len() + table::ATTRIBUTES.len()] = with_table_attributes(OWN);
        ElementSpec::new(DATAIO, $name, &[$($required),*, "FILE"], &ALL)
    }};
}

const fn with_table_attributes<const N: usize>(own: &[&'static str]) -> [&'static str; N] {
    let mut all = [""; N];
    let (first, rest) = all.split_at_mut(own.len());
    first.copy_from_slice(own);
    rest.copy_from_slice(&table::ATTRIBUTES);
    all
}

/// The elements that read a table.
pub const READERS: [ElementSpec; 6] = [
    reader!("SET", ["NAME"], ["UNIT", "COLUMN", "GAPS"]),
    reader!(
        "PARAMETER",
        ["NAME"],
        ["UNIT", "COLUMN", "OVER", "KEY", "OTHERS", "DEFAULT", "USE", "TEXT"]
    ),
    reader!(
        "SERIES",
        ["NAME", "TIME"],
        [
            "UNIT",
            "COLUMN",
            "OVER",
            "KEY",
            "OTHERS",
            "BETWEEN",
            "GAPS",
            "USE",
            "ORIGIN",
            "TIME_UNIT"
        ]
    ),
    reader!("TABLE", ["NAME", "X", "Y"], ["UNIT", "BETWEEN", "GAPS", "USE", "ORIGIN", "TIME_UNIT"]),
    reader!("FACTS", ["PREDICATE", "COLUMNS"], ["GAPS", "TEXT"]),
    reader!("GROUP", ["NAME", "DEFINITION", "COLUMNS"], ["UNIT", "GAPS", "TEXT", "CLOCK", "ORDER"]),
];

/// Reads the tables that a loaded project names, and adds their files to its list. This comes
/// before compiling, so that any definition can use a set or a parameter from a file.
pub fn read_tables(project: &mut Project) -> Result<(), Vec<Diagnostic>> {
    let mut reading = Reading::default();
    // Sets go first, since the others are laid out by them.
    for wants_sets in [true, false] {
        for place in [None].into_iter().chain((0..project.definitions.len()).map(Some)) {
            reading.replace_in(project, place, wants_sets);
        }
        if reading.has_errors() {
            break;
        }
    }
    reading.check_origins();
    for file in std::mem::take(&mut reading.files) {
        if !project.files.contains(&file) {
            project.files.push(file);
        }
    }
    writing::check_destinations(project, &mut reading.findings);
    // An inherited element is read for every descendant.
    let mut findings: Vec<Diagnostic> = Vec::new();
    for finding in &reading.findings {
        findings.extend((!findings.contains(finding)).then(|| finding.clone()));
    }
    if reading.has_errors() {
        return Err(findings);
    }
    project.warnings.extend(findings);
    Ok(())
}

#[derive(Default)]
struct Reading {
    findings: Vec<Diagnostic>,
    files: Vec<PathBuf>,
    /// The date that each series of dates counts from.
    origins: Vec<(Span, table::Origin)>,
}

impl Reading {
    fn has_errors(&self) -> bool {
        self.findings.iter().any(|it| it.severity == Severity::Error)
    }

    /// `place` is a definition, or else the project itself.
    fn replace_in(&mut self, project: &mut Project, place: Option<usize>, wants_sets: bool) {
        let is_wanted = |it: &Element| {
            &*it.namespace == DATAIO && it.name != "WRITE" && (it.name == "SET") == wants_sets
        };
        let own = || match place {
            Some(at) => project.definitions[at].body.elements().collect(),
            None => project.shared.iter().collect::<Vec<_>>(),
        };
        if !own().into_iter().any(is_wanted) {
            return;
        }
        let nest = std::iter::successors(place, |&at| project.definitions[at].enclosing);
        let visible =
            nest.flat_map(|at| project.definitions[at].body.elements()).chain(&project.shared);
        let scope: Vec<&Element> = visible.filter(|it| it.is(HDPS, "SET")).collect();
        let types = place.map(|at| &project.definitions[at].types[..]);
        let mut made = HashMap::new();
        for (at, element) in own().into_iter().enumerate().filter(|it| is_wanted(it.1)) {
            let outcome = self.is_sound(element).then(|| self.read(element, &scope, types));
            let outcome = outcome.unwrap_or(Ok(Vec::new()));
            made.insert(
                at,
                outcome.unwrap_or_else(|error| {
                    self.findings.push(error.or_at(&element.span));
                    Vec::new()
                }),
            );
        }
        let mut replaced = |all: Vec<Element>| -> Vec<Element> {
            all.into_iter()
                .enumerate()
                .flat_map(|(at, it)| made.remove(&at).unwrap_or_else(|| vec![it]))
                .collect()
        };
        match place {
            Some(at) => {
                let body = &mut project.definitions[at].body;
                let elements = replaced(body.take_elements());
                body.children.extend(elements.into_iter().map(Node::Element));
            }
            None => project.shared = replaced(std::mem::take(&mut project.shared)),
        }
    }

    /// Checks an element's name, attributes and children.
    fn is_sound(&mut self, element: &Element) -> bool {
        let before = self.findings.len();
        let mut check = |element: &Element, known: &[ElementSpec], place: &str| {
            match known.iter().find(|it| it.describes(element)) {
                Some(spec) => drop(spec.check(element, &mut self.findings)),
                None => {
                    let hint = match known.iter().find(|it| it.name == element.name) {
                        Some(spec) => format!("its namespace is {}", spec.namespace),
                        None => names::suggest(&element.name, known.iter().map(|it| it.name)),
                    };
                    let message = format!("`{}` cannot stand {place}", element.name);
                    self.findings.push(Diagnostic::at(&element.span, message).hint(hint));
                }
            }
            if !element.text().trim().is_empty() {
                let message = format!("{} cannot hold text", element.name);
                self.findings
                    .push(Diagnostic::at(&element.span, message).hint("use its attributes"));
            }
        };
        check(element, &READERS, "among the elements that read tables");
        for child in element.elements() {
            check(child, &[WHERE, WITH], &format!("inside {}", element.name));
            child.elements().for_each(|inner| check(inner, &[], &format!("inside {}", child.name)));
        }
        self.findings.len() == before
    }

    /// `types` are those of the definition that the element stands in, if it stands in one.
    fn read(
        &mut self,
        element: &Element,
        scope: &[&Element],
        types: Option<&[String]>,
    ) -> Result<Vec<Element>, Diagnostic> {
        let file = element.require("FILE")?;
        self.files.push(file.path());
        let misplaced = |hint: &str| {
            Err(Diagnostic::new(format!("{} cannot stand here", element.name)).hint(hint))
        };
        let (made, is_empty) = match (element.name.as_str(), types) {
            ("SET", _) => rows::set(element)?,
            ("PARAMETER", _) => (vec![arrays::parameter(element, scope)?], false),
            ("TABLE", _) => (self.noting_origin(element, arrays::curve(element)?), false),
            ("SERIES", Some(_)) => {
                (self.noting_origin(element, arrays::series(element, scope)?), false)
            }
            ("SERIES", None) => {
                return misplaced(
                    "put it in a definition, or share a DATAIO:TABLE and call it with `time`",
                );
            }
            ("GROUP", Some(_)) => rows::group(element)?,
            ("GROUP", None) => return misplaced("put it in the definition that owns the group"),
            (_, Some(types)) if types.iter().any(|it| it == "RULES") => rows::facts(element)?,
            _ => return misplaced("put it in a definition of type FORWARD or BACKWARD"),
        };
        if is_empty {
            let warning =
                Diagnostic::at(&file.span, format!("no rows were read from {}", file.value));
            self.findings.push(warning.hint("check the file, and any WHERE or QUERY").warning());
        }
        Ok(made)
    }

    fn noting_origin(&mut self, element: &Element, (made, origin): arrays::Curves) -> Vec<Element> {
        self.origins.extend(origin.map(|origin| (element.span.clone(), origin)));
        made
    }

    /// Series that each count from their own first date would be out of step.
    fn check_origins(&mut self) {
        let mut assumed = self.origins.iter().filter(|it| it.1.is_assumed);
        let clash = assumed
            .find_map(|own| Some((own, self.origins.iter().find(|it| it.1.date != own.1.date)?)));
        if let Some(((span, own), (place, other))) = clash {
            let message =
                format!("time 0 would be {} here, but is {} at {place}", own.date, other.date);
            let hint = format!("give each an ORIGIN, such as ORIGIN=\"{}\"", other.date);
            self.findings.push(Diagnostic::at(span, message).hint(hint));
        }
    }
}
