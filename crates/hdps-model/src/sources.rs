//! The files of a project, gathered into one list of definitions and one of shared declarations.

mod loaded;
mod unit;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use hdps_xml::{Diagnostic, Element, Span, names};

use self::unit::Units;
use crate::Importer;
use crate::draft::Draft;
use crate::report::Report;
use crate::vocabulary::declared_twice;

pub(crate) struct Sources {
    units: Units,
    pub models: Vec<Model>,
    by_name: HashMap<String, usize>,
    pub shared: Vec<Element>,
    /// Where each shared name is declared, and whether it is one that is called.
    shared_names: HashMap<(bool, String), Span>,
    /// The units whose shared declarations have been taken.
    sharing: HashSet<usize>,
}

/// A `MODEL` under the name by which the project knows it.
pub(crate) struct Model {
    pub draft: Draft,
    /// Its unit, and its place there.
    origin: (usize, usize),
    /// The name under which it was written, if it was loaded under another and refers to itself.
    pub alias_of: Option<String>,
}

impl Sources {
    /// Gives nothing if a file could not be read, since further errors would only follow from that.
    pub fn gather(
        path: &Path,
        bytes: &[u8],
        importer: Option<Importer>,
        report: &mut Report,
    ) -> Option<Self> {
        let mut sources = Self {
            units: Units::new(importer),
            models: Vec::new(),
            by_name: HashMap::new(),
            shared: Vec::new(),
            shared_names: HashMap::new(),
            sharing: HashSet::new(),
        };
        let root = sources.units.add(path, bytes, report)?;
        for unit in sources.units.with_included(root) {
            sources.share(unit, report);
            for (place, draft) in sources.units.all[unit].models.clone().into_iter().enumerate() {
                let name = draft.head.attribute("NAME")?;
                match sources.named(&name.value) {
                    Some(first) => {
                        report.add(declared_twice("definitions", name, &first.draft.head.span))
                    }
                    None => sources.add(Model { draft, origin: (unit, place), alias_of: None }),
                }
            }
        }
        sources.follow_loads(0, report);
        sources.units.is_complete.then_some(sources)
    }

    pub fn run(&self) -> Option<&Element> {
        self.units.all[0].run.as_ref()
    }

    pub fn experiments(&self) -> Vec<Element> {
        let mut units = self.units.with_included(0);
        units.sort_unstable();
        units.into_iter().flat_map(|unit| self.units.all[unit].experiments.clone()).collect()
    }

    /// The `PROJECT` of the file itself.
    pub fn span(&self) -> &Span {
        &self.units.all[0].span
    }

    /// The name of the first definition written in the file itself.
    pub fn first_written(&self) -> Option<&str> {
        self.units.all[0].models.first().map(Draft::name)
    }

    /// The folders of the project's files, the project's own first.
    pub fn folders(&self) -> Vec<PathBuf> {
        let mut seen = HashSet::new();
        let folders = self.units.all.iter().filter_map(|unit| unit.path.parent());
        folders.filter(|&folder| seen.insert(folder)).map(PathBuf::from).collect()
    }

    fn named(&self, name: &str) -> Option<&Model> {
        self.by_name.get(&names::fold(name)).map(|&at| &self.models[at])
    }

    fn add(&mut self, model: Model) {
        self.by_name.insert(names::fold(model.draft.name()), self.models.len());
        self.models.push(model);
    }

    fn share(&mut self, unit: usize, report: &mut Report) {
        if !self.sharing.insert(unit) {
            return;
        }
        for element in std::mem::take(&mut self.units.all[unit].shared) {
            if let Some(name) = element.attribute("NAME") {
                let is_called = matches!(element.name.as_str(), "FUNCTION" | "TABLE");
                let key = (is_called, names::fold(&name.value));
                if let Some(first) = self.shared_names.insert(key, name.span.clone()) {
                    report.add(declared_twice("shared declarations", name, &first));
                    continue;
                }
            }
            self.shared.push(element);
        }
    }
}

/// The refusal of a name that is no definition's.
pub(crate) fn no_definition<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    Diagnostic::new(format!("there is no definition `{name}`")).hint(names::suggest(name, known))
}
