//! Turns what was written into a flat list of definitions.
//!
//! Each definition has a slot. Finishing one may open more, for its classes and for the variants
//! that its instances ask for, and slots are finished in order until none is left.

mod ancestry;
mod lift;
mod namespaces;
mod scalars;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use hdps_xml::{Attribute, Diagnostic, Element, Span, names};

use crate::draft::{Draft, Merged};
use crate::implementation::{Chosen, Implementations, abstract_ancestor, is_built_in_name};
use crate::report::Report;
use crate::rewrite::{Rewriter, Surroundings};
use crate::sources::{Sources, no_definition};
use crate::types::{Type, Types};
use crate::vocabulary::walk;
use crate::{Definition, ImplementationChoice, LoadOptions, Project, inherit};

pub(crate) struct Builder<'a> {
    sources: Sources,
    options: &'a LoadOptions,
    types: Types,
    implementations: Implementations,
    rewriter: Rewriter,
    report: Report,
    /// Every sound `MODEL`, for stylesheets to look up.
    models: Vec<Rc<Merged>>,
    slots: Vec<Slot>,
    /// Each slot, by its enclosing slot and its folded key.
    by_key: HashMap<(Option<usize>, String), usize>,
    /// How many of the sources' models have a slot.
    opened: usize,
    /// Definitions of an abstract type, each with the error that running it would be.
    abstracts: Vec<(usize, Diagnostic)>,
}

struct Slot {
    name: String,
    key: String,
    span: Span,
    enclosing: Option<usize>,
    extends: Option<usize>,
    /// What it adds to its ancestor, until that is merged.
    written: Option<Draft>,
    merged: Option<Rc<Merged>>,
    early: inherit::EarlyMerge,
    definition: Option<Definition>,
}

impl<'a> Builder<'a> {
    pub fn new(sources: Sources, options: &'a LoadOptions, report: Report) -> Self {
        let roots = [sources.folders(), options.search_path.clone()].concat();
        Self {
            types: Types::new(&roots),
            implementations: Implementations::new(options, &roots),
            sources,
            options,
            report,
            rewriter: Rewriter::default(),
            models: Vec::new(),
            slots: Vec::new(),
            by_key: HashMap::new(),
            opened: 0,
            abstracts: Vec::new(),
        }
    }

    fn finish_all(&mut self) {
        self.open_models();
        let mut next = 0;
        while next < self.slots.len() {
            self.slots[next].definition = self.finish(next);
            next += 1;
        }
    }

    /// The project in spite of its errors, and the names of the definitions that stand empty in it.
    pub fn salvage(mut self) -> Option<(Project, Vec<String>)> {
        self.finish_all();
        let lost = self
            .slots
            .iter()
            .filter(|it| it.definition.is_none())
            .map(|it| it.name.clone())
            .collect();
        let empty = |Slot { name, key, span, enclosing, .. }| Definition {
            body: Element::new(crate::HDPS, "MODEL", &span),
            name,
            key,
            span,
            doc: None,
            types: Vec::new(),
            implementation: ImplementationChoice::BuiltIn("GENERIC".into()),
            extends: None,
            enclosing,
            interface: Vec::new(),
        };
        let definitions: Vec<_> = self
            .slots
            .into_iter()
            .map(|mut it| it.definition.take().unwrap_or_else(|| empty(it)))
            .collect();
        let (run, shared) = (self.sources.run().cloned(), self.sources.shared);
        let project = Project {
            shared,
            definitions,
            root: 0,
            run,
            experiments: Vec::new(),
            files: Vec::new(),
            warnings: Vec::new(),
        };
        (!project.definitions.is_empty()).then_some((project, lost))
    }

    pub fn build(mut self) -> Result<Project, Vec<Diagnostic>> {
        self.finish_all();
        let root = self.root();
        self.refuse_abstracts(root);
        self.refuse_unused_options();
        let definitions: Option<Vec<_>> = self.slots.into_iter().map(|it| it.definition).collect();
        let (Some(root), Some(definitions), 0) = (root, definitions, self.report.errors()) else {
            return Err(self.report.into_errors());
        };
        let mut seen = HashSet::new();
        let mut files = std::mem::take(&mut self.report.files);
        files.retain(|file| seen.insert(file.clone()));
        let (run, experiments) = (self.sources.run().cloned(), self.sources.experiments());
        let warnings = self.report.into_warnings();
        Ok(Project {
            shared: self.sources.shared,
            definitions,
            root,
            run,
            experiments,
            files,
            warnings,
        })
    }

    /// The `MODEL` of that name, or else the root, as its types leave it.
    pub fn expand(mut self, name: Option<&str>) -> Result<Element, Vec<Diagnostic>> {
        self.open_models();
        let slot = match name {
            Some(name) => {
                let found = self.meanings(name, None).next();
                self.report.take(found.ok_or_else(|| no_definition(name, self.visible_names(None))))
            }
            None => self.root(),
        };
        let expanded = slot.and_then(|slot| {
            let merged = self.merged(slot)?;
            let (mut draft, chosen) = self.rewritten(slot, &merged)?;
            draft.head.set("TYPE", chosen.reads.name.clone());
            draft.head.attributes.retain(|it| !["EXTENDS", "TRANSFORM"].contains(&&*it.name));
            Some(draft.into_model())
        });
        expanded.ok_or_else(|| self.report.into_errors())
    }

    fn open_models(&mut self) {
        let first = self.slots.len();
        while let Some(model) = self.sources.models.get(self.opened) {
            let mut draft = model.draft.clone();
            let name = draft.name().to_string();
            if let Some(original) = &model.alias_of {
                draft.head.set(ancestry::KIN, original.clone());
            }
            for (target, new_type) in
                self.options.types.iter().filter(|it| names::same(&it.0, &name))
            {
                let span = Span::of_text("--type", &format!("{target}={new_type}"));
                draft.head.set_at(ancestry::NEW_TYPE, new_type.clone(), &span);
            }
            self.open(name.clone(), name, None, draft);
            self.opened += 1;
        }
        for slot in first..self.slots.len() {
            let merged = self.merged(slot);
            self.models.extend(merged);
        }
    }

    fn open(&mut self, name: String, key: String, enclosing: Option<usize>, draft: Draft) {
        self.by_key.insert((enclosing, names::fold(&key)), self.slots.len());
        let (span, written) = (draft.head.span.clone(), Some(draft));
        self.slots.push(Slot {
            name,
            key,
            span,
            enclosing,
            extends: None,
            written,
            merged: None,
            early: inherit::EarlyMerge::default(),
            definition: None,
        });
    }

    /// The slot, those that enclose it, and then the project.
    fn scopes(&self, from: Option<usize>) -> impl Iterator<Item = Option<usize>> {
        std::iter::successors(Some(from), |scope| Some(self.slots[(*scope)?].enclosing))
    }

    /// What `key` could mean inside `from`, the nearest first.
    fn meanings(
        &self,
        key: &str,
        from: Option<usize>,
    ) -> impl Iterator<Item = usize> + use<'_, 'a> {
        let key = names::fold(key);
        self.scopes(from).filter_map(move |scope| self.by_key.get(&(scope, key.clone())).copied())
    }

    fn visible_names(&self, from: Option<usize>) -> impl Iterator<Item = &str> {
        let scopes: Vec<_> = self.scopes(from).collect();
        let visible = self.slots.iter().filter(move |it| scopes.contains(&it.enclosing));
        visible.filter(|it| it.name == it.key).map(|it| it.name.as_str())
    }

    fn unknown(&self, name: &Attribute, from: Option<usize>) -> Diagnostic {
        no_definition(&name.value, self.visible_names(from)).or_at(&name.span)
    }

    /// The definition after its types' steps, and its implementation.
    fn rewritten(&mut self, slot: usize, merged: &Merged) -> Option<(Draft, Chosen)> {
        let errors = self.report.errors();
        let (mut draft, of_type) = (merged.draft.clone(), &merged.of_type);
        let requested =
            self.implementations.requested(&self.slots[slot].name, merged.rewriting.as_deref());
        let named = requested.as_ref().or(draft.head.attribute("IMPLEMENTATION"));
        let chosen = self.implementations.choose(of_type, named, &mut self.types, &mut self.report);
        // A definition's own stylesheet may read any vocabulary.
        if !draft.head.attribute("TRANSFORM").is_some_and(|it| it.path().exists()) {
            namespaces::check_namespaces(&draft, of_type, &self.types, &mut self.report);
        }
        let chosen = chosen?;
        if named.is_none_or(|it| is_built_in_name(&it.value))
            && let Some(ancestor) = abstract_ancestor(of_type)
        {
            self.abstracts.push((slot, self.cannot_run(&draft, ancestor)));
            draft.body = Element::new(crate::HDPS, "MODEL", &draft.body.span);
            draft.interface.children.clear();
        } else if let Some(rewriting) = &merged.rewriting {
            if self.report.errors() > errors {
                return None;
            }
            let has_stylesheet = |element: &Element| element.get("TRANSFORM").is_some();
            if has_stylesheet(&draft.head)
                || rewriting.lineage().any(|it| has_stylesheet(&it.declaration))
            {
                self.slots[slot].early =
                    inherit::merge_sibling_classes(&mut draft.body, &mut self.report);
            }
            let of_types = rewriting
                .lineage()
                .filter_map(|it| self.implementations.library(&it.plugin()?.value).ok());
            let mut around = Surroundings {
                libraries: chosen.library().into_iter().chain(of_types).collect(),
                types: &mut self.types,
                report: &mut self.report,
                models: &self.models,
                shared: &self.sources.shared,
                implementations: &self.implementations,
                find_function: self.options.functions,
            };
            draft = self.rewriter.rewrite(draft, rewriting, &chosen, &mut around)?;
        }
        Some((draft, chosen))
    }

    fn finish(&mut self, slot: usize) -> Option<Definition> {
        let merged = self.merged(slot)?;
        let (mut draft, Chosen { choice, reads, .. }) = self.rewritten(slot, &merged)?;
        let (name, of_type) = (self.slots[slot].name.clone(), &merged.of_type);
        self.sources.load_all_in(&draft.body, &mut self.report);
        self.open_models();
        self.lift(slot, &mut draft.body);
        inherit::settle_inherited(&mut draft.body, &mut self.report);
        namespaces::check_namespaces(&draft, of_type, &self.types, &mut self.report);
        namespaces::check_rewritten(&mut draft, of_type, &reads, &mut self.report);
        let Slot { key, span, extends, enclosing, .. } = &self.slots[slot];
        Some(Definition {
            name,
            key: key.clone(),
            span: span.clone(),
            doc: draft.head.get("DOC").map(String::from),
            types: of_type.lineage().map(|it| it.name.clone()).collect(),
            implementation: choice,
            extends: *extends,
            enclosing: *enclosing,
            body: draft.body,
            interface: draft.interface.take_elements(),
        })
    }

    fn cannot_run(&self, draft: &Draft, abstract_type: &Type) -> Diagnostic {
        let span = draft.head.attribute("TYPE").map_or(&draft.head.span, |it| &it.span);
        let (name, children) = (&abstract_type.name, self.types.children(&abstract_type.name));
        let message = format!("`{}` cannot run, because the type {name} is abstract", draft.name());
        Diagnostic::at(span, message)
            .hint(format!("use a type that extends it: {}", children.join(" or ")))
    }

    /// A definition of an abstract type may only be extended, or be given another type.
    fn refuse_abstracts(&mut self, root: Option<usize>) {
        if self.abstracts.is_empty() {
            return;
        }
        let extended: HashSet<usize> = self.slots.iter().filter_map(|it| it.extends).collect();
        let mut run: HashSet<usize> = root.into_iter().collect();
        for (at, slot) in self.slots.iter().enumerate() {
            let Some(Definition { body, .. }) = &slot.definition else { continue };
            let mut note = |element: &Element| {
                run.extend(
                    element.get("DEFINITION").and_then(|it| self.meanings(it, Some(at)).next()),
                );
                true
            };
            note(body);
            walk(body, &mut note);
        }
        for (slot, error) in std::mem::take(&mut self.abstracts) {
            if run.contains(&slot) || !extended.contains(&slot) {
                self.report.add(error);
            }
        }
    }

    fn root(&mut self) -> Option<usize> {
        let found = match (
            self.sources.run().and_then(|run| run.attribute("MODEL")),
            self.sources.first_written(),
        ) {
            (Some(name), _) => {
                self.meanings(&name.value, None).next().ok_or_else(|| self.unknown(name, None))
            }
            (None, Some(name)) => return self.meanings(name, None).next(),
            (None, None) if self.report.errors() > 0 => return None,
            (None, None) => {
                Err(Diagnostic::at(self.sources.span(), "this file has no MODEL to run")
                    .hint("add a MODEL, or name an included one with <RUN MODEL=\"...\"/>"))
            }
        };
        self.report.take(found)
    }

    fn refuse_unused_options(&mut self) {
        for (target, new_type) in &self.options.types {
            if self.meanings(target, None).next().is_none() {
                let span = Span::of_text("--type", &format!("{target}={new_type}"));
                self.report.add(no_definition(target, self.visible_names(None)).or_at(&span));
            }
        }
        // A definition that failed early has not been asked about.
        if self.slots.iter().all(|it| it.merged.is_some()) {
            let types =
                self.slots.iter().filter_map(|it| Some(it.merged.as_ref()?.of_type.name.as_str()));
            let known: Vec<&str> =
                self.slots.iter().map(|it| it.name.as_str()).chain(types).collect();
            self.implementations.refuse_unused(&known, &mut self.report);
        }
    }
}
