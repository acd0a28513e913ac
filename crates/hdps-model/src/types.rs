//! The type hierarchy, read from folders.

pub(crate) mod files;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use hdps_xml::{Attribute, Diagnostic, Element, names};

use crate::implementation::is_built_in_name;
use crate::report::Report;
use crate::vocabulary::{TYPE, misplaced};

pub(crate) struct Type {
    pub name: String,
    pub namespace: Arc<str>,
    pub parent: Option<Rc<Type>>,
    /// The root of its `type.xml`.
    pub declaration: Element,
    /// Whether hdps itself has an implementation of this name.
    pub is_built_in: bool,
    pub is_abstract: bool,
}

impl Type {
    /// The type, then its ancestors up to the root.
    pub fn lineage(&self) -> impl Iterator<Item = &Type> + Clone {
        std::iter::successors(Some(self), |it| it.parent.as_deref())
    }

    pub fn descends_from(&self, ancestor: &Type) -> bool {
        self.lineage().any(|it| it.name == ancestor.name)
    }

    /// Whether a body of this type may use the namespace.
    pub fn speaks(&self, namespace: &str) -> bool {
        self.lineage().any(|it| &*it.namespace == namespace)
    }

    /// The plugin that `type.xml` names.
    pub fn plugin(&self) -> Option<&Attribute> {
        self.declaration.attribute("IMPLEMENTATION").filter(|it| !is_built_in_name(&it.value))
    }
}

/// A folder that claims to be a type. Its faults are reported only if it is used.
struct Candidate {
    name: String,
    file: PathBuf,
    declaration: Result<Element, Diagnostic>,
}

pub(crate) struct Types {
    candidates: HashMap<String, Candidate>,
    loaded: HashMap<String, Option<Rc<Type>>>,
    /// The chain of types that wait for their parent.
    open: Vec<String>,
}

impl Types {
    /// The types in `types/` under each of `folders`, then hdps's own. The first of a name wins.
    pub fn new(folders: &[PathBuf]) -> Self {
        let on_disk = folders.iter().flat_map(|folder| files::types_in(&folder.join("types")));
        let mut candidates = HashMap::new();
        for file in on_disk.chain(files::shipped_types()) {
            let declaration = files::parse(&file);
            let folder =
                file.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
            let name = declaration
                .as_ref()
                .ok()
                .and_then(|it| it.get("NAME"))
                .unwrap_or(&folder)
                .to_string();
            candidates.entry(names::fold(&name)).or_insert(Candidate { name, file, declaration });
        }
        Self { candidates, loaded: HashMap::new(), open: Vec::new() }
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self.candidates.values().map(|it| it.name.clone()).collect();
        names.sort();
        names
    }

    /// The names of the types that extend `parent`.
    pub fn children(&self, parent: &str) -> Vec<String> {
        let extends = |name: &String| {
            let declaration = self.candidates[&names::fold(name)].declaration.as_ref();
            declaration.is_ok_and(|it| it.get("EXTENDS").is_some_and(|it| names::same(it, parent)))
        };
        self.names().into_iter().filter(extends).collect()
    }

    /// The name of the type whose namespace this is.
    pub fn owner_of(&self, namespace: &str) -> Option<&str> {
        let owns =
            |it: &&Candidate| it.declaration.as_ref().is_ok_and(|it| namespace_of(it) == namespace);
        self.candidates.values().filter(owns).map(|it| it.name.as_str()).min()
    }

    pub fn has(&self, name: &str) -> bool {
        self.candidates.contains_key(&names::fold(name))
    }

    /// The root of the `type.xml` of the type with that name.
    pub fn declaration(&self, name: &str) -> Result<Element, Diagnostic> {
        self.candidates
            .get(&names::fold(name))
            .ok_or_else(|| self.unknown(name))?
            .declaration
            .clone()
    }

    /// The type that an attribute names.
    pub fn get(&mut self, name: &Attribute, report: &mut Report) -> Option<Rc<Type>> {
        let key = names::fold(&name.value);
        if let Some(loaded) = self.loaded.get(&key) {
            return loaded.clone();
        }
        if let Some(start) = self.open.iter().position(|open| *open == key) {
            let cycle = self.open[start..].iter().chain([&key]);
            let cycle: Vec<&str> = cycle.map(|key| self.candidates[key].name.as_str()).collect();
            let message = format!("types extend one another in a cycle: {}", cycle.join(" → "));
            report
                .add(Diagnostic::at(&name.span, message).hint("every type must descend from HDPS"));
            return None;
        }
        let Some(candidate) = self.candidates.get(&key) else {
            report.add(self.unknown(&name.value).or_at(&name.span));
            return None;
        };
        files::note(&candidate.file, report);
        let declaration = report.take(candidate.declaration.clone());
        self.open.push(key.clone());
        let loaded = declaration.and_then(|it| self.declare(it, report)).map(Rc::new);
        self.open.pop();
        self.loaded.insert(key, loaded.clone());
        loaded
    }

    fn unknown(&self, name: &str) -> Diagnostic {
        let known = self.names();
        let hint = match names::nearest(name, known.iter().map(String::as_str)) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!(
                "the types are {}; one of your own goes in types/{name}/ beside the project or under HDPS_PATH",
                known.join(", "),
            ),
        };
        Diagnostic::new(format!("there is no type `{name}`")).hint(hint)
    }

    fn declare(&mut self, declaration: Element, report: &mut Report) -> Option<Type> {
        if !TYPE.describes(&declaration) {
            report.add(misplaced(&declaration, "type.xml", &[TYPE]));
            return None;
        }
        let errors = report.errors();
        report.check(&TYPE, &declaration);
        report.extend(declaration.elements().map(|inner| misplaced(inner, "TYPE", &[])));
        let is_abstract = declaration.attribute("ABSTRACT").and_then(|it| report.take(it.flag()));
        let name = declaration.get("NAME").filter(|_| report.errors() == errors)?.to_string();
        let parent = match name == "HDPS" {
            true => None,
            false => Some(self.get(report.take(declaration.require("EXTENDS"))?, report)?),
        };
        let shipped = || files::parse(&files::shipped(&name).join("type.xml"));
        let claims = |it: &Element| it.get("IMPLEMENTATION").is_some_and(is_built_in_name);
        Some(Type {
            is_built_in: parent.is_none()
                || claims(&declaration) && shipped().is_ok_and(|it| claims(&it)),
            is_abstract: is_abstract.unwrap_or(false),
            namespace: namespace_of(&declaration).into(),
            name,
            parent,
            declaration,
        })
    }
}

fn namespace_of(declaration: &Element) -> String {
    let usual = || format!("urn:{}", declaration.get("NAME").unwrap_or_default());
    declaration.get("NAMESPACE").map_or_else(usual, String::from)
}
