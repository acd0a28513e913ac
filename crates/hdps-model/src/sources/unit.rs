//! One project file, read once however often it is named.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, Span, limits};

use crate::draft::Draft;
use crate::report::Report;
use crate::types::files::{self, identity};
use crate::vocabulary::{self, INCLUDE, MODEL, PROJECT, misplaced, refuse_text};
use crate::{HDPS, Importer};

const fn named(name: &'static str) -> ElementSpec {
    ElementSpec::new(HDPS, name, &[], &[])
}

const IN_PROJECT: [ElementSpec; 9] = [
    MODEL,
    INCLUDE,
    named("RUN"),
    named("EXPERIMENT"),
    named("SCENARIO"),
    named("SET"),
    named("PARAMETER"),
    named("TABLE"),
    named("FUNCTION"),
];

pub(super) struct Unit {
    pub path: PathBuf,
    pub span: Span,
    pub models: Vec<Draft>,
    pub shared: Vec<Element>,
    pub run: Option<Element>,
    pub experiments: Vec<Element>,
    /// Whether it was made from another tool's file.
    pub is_imported: bool,
    includes: Vec<usize>,
}

pub(super) struct Units {
    pub all: Vec<Unit>,
    /// Whether every file that was named could be read.
    pub is_complete: bool,
    importer: Option<Importer>,
    by_path: HashMap<PathBuf, Option<usize>>,
    /// The chain of units whose includes are being read.
    open: Vec<usize>,
}

impl Units {
    pub fn new(importer: Option<Importer>) -> Self {
        Self {
            all: Vec::new(),
            is_complete: true,
            importer,
            by_path: HashMap::new(),
            open: Vec::new(),
        }
    }

    pub fn named_by(&mut self, file: &Attribute, report: &mut Report) -> Option<usize> {
        let path = file.path();
        let unit = match self.by_path.get(&identity(&path)) {
            Some(&known) => known,
            None if self.open.len() as u64 > limits::INCLUDE_DEPTH.get() => {
                report.add(
                    limits::INCLUDE_DEPTH.exceeded("the chain of included files").or_at(&file.span),
                );
                None
            }
            None => report
                .take(files::read(&path).map_err(|error| error.or_at(&file.span)))
                .and_then(|bytes| self.add(&path, &bytes, report)),
        };
        self.is_complete &= unit.is_some();
        unit
    }

    pub fn add(&mut self, path: &Path, bytes: &[u8], report: &mut Report) -> Option<usize> {
        files::note(path, report);
        self.by_path.insert(identity(path), None);
        let imported = self.importer.and_then(|importer| importer(path, bytes));
        let is_imported = imported.is_some();
        let parse = || hdps_xml::decode(path, bytes).and_then(|source| hdps_xml::parse(&source));
        let project = imported.unwrap_or_else(|| parse().map_err(|error| vec![error]));
        let project = project.map_err(|errors| report.extend(errors)).ok()?;
        if is_imported {
            note_parts(&project, report);
        }
        let (unit, includes) = split(path, report.take(expect_project(project))?, report);
        let index = self.all.len();
        self.all.push(Unit { is_imported, ..unit });
        self.by_path.insert(identity(path), Some(index));
        self.open.push(index);
        let includes = includes.iter().filter_map(|file| self.include(file, report)).collect();
        self.all[index].includes = includes;
        self.open.pop();
        Some(index)
    }

    fn include(&mut self, file: &Attribute, report: &mut Report) -> Option<usize> {
        let unit = self.named_by(file, report)?;
        let Some(start) = self.open.iter().position(|&open| open == unit) else {
            return Some(unit);
        };
        let cycle = self.open[start..].iter().chain([&unit]);
        let cycle: Vec<_> = cycle.map(|&it| self.all[it].path.display().to_string()).collect();
        let message = format!("files include one another in a cycle: {}", cycle.join(" → "));
        report.add(
            Diagnostic::at(&file.span, message).hint(
                "remove this INCLUDE; all the files of a project see one another's definitions",
            ),
        );
        None
    }

    /// The unit and all that it includes, each once, and each after its own includes.
    pub fn with_included(&self, unit: usize) -> Vec<usize> {
        let (mut order, mut seen) = (Vec::new(), HashSet::from([unit]));
        let mut chain = vec![(unit, 0)];
        while let Some((unit, next)) = chain.pop() {
            match self.all[unit].includes.get(next) {
                Some(&included) => {
                    chain.push((unit, next + 1));
                    chain.extend(seen.insert(included).then_some((included, 0)));
                }
                None => order.push(unit),
            }
        }
        order
    }
}

/// An importer may have read further files, which its elements then point into.
fn note_parts(project: &Element, report: &mut Report) {
    let mut seen = HashSet::new();
    vocabulary::walk(project, &mut |it| {
        let path = it.span.path();
        if !seen.contains(path) && seen.insert(path.to_owned()) && path.is_file() {
            files::note(path, report);
        }
        true
    });
}

fn expect_project(root: Element) -> Result<Element, Diagnostic> {
    let (message, hint) = match root.name.as_str() {
        _ if PROJECT.describes(&root) => return Ok(root),
        "PROJECT" => {
            ("PROJECT is not in its namespace".into(), vocabulary::namespace_hint(HDPS, "PROJECT"))
        }
        name => (
            format!("a project starts with PROJECT, not `{name}`"),
            match name.eq_ignore_ascii_case("PROJECT") {
                true => "did you mean `PROJECT`?".into(),
                false => format!("put definitions inside <PROJECT xmlns=\"{HDPS}\">"),
            },
        ),
    };
    Err(Diagnostic::at(&root.span, message).hint(hint))
}

/// Sorts a project's children by their kind. The files that it includes come apart.
fn split(path: &Path, mut project: Element, report: &mut Report) -> (Unit, Vec<Attribute>) {
    report.check(&PROJECT, &project);
    refuse_text(&project, report);
    let (mut models, mut shared, mut includes) = (Vec::new(), Vec::new(), Vec::new());
    let (mut run, mut experiments) = (None::<Element>, Vec::new());
    for mut child in project.take_elements() {
        match IN_PROJECT.iter().find(|it| it.describes(&child)).map(|it| it.name) {
            Some("MODEL") => {
                if report.check(&MODEL, &child) && report.take(expect_name(&child)).is_some() {
                    models.push(Draft::of_model(child, report));
                }
            }
            Some("INCLUDE") => {
                report.check(&INCLUDE, &child);
                report.extend(child.elements().map(|inner| misplaced(inner, "INCLUDE", &[])));
                includes.extend(child.remove("FILE"));
            }
            Some("RUN") => match &run {
                Some(first) => report.add(
                    Diagnostic::at(&child.span, "a project has at most one RUN")
                        .hint(format!("the other is at {}; remove one of them", first.span)),
                ),
                None => run = Some(child),
            },
            Some("EXPERIMENT" | "SCENARIO") => experiments.push(child),
            Some(_) => {
                refuse_text(&child, report);
                shared.push(child);
            }
            None if vocabulary::reads_table(&child) => shared.push(child),
            None => report.add(misplaced(&child, "PROJECT", &IN_PROJECT)),
        }
    }
    let (path, span) = (path.into(), project.span);
    (
        Unit {
            path,
            span,
            models,
            shared,
            run,
            experiments,
            is_imported: false,
            includes: Vec::new(),
        },
        includes,
    )
}

fn expect_name(model: &Element) -> Result<(), Diagnostic> {
    let name = model.require("NAME")?;
    match name.value.trim().is_empty() {
        true => {
            Err(Diagnostic::at(&name.span, "a definition's NAME is empty").hint("give it a name"))
        }
        false => Ok(()),
    }
}
