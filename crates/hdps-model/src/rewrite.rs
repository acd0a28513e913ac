//! The steps that take a definition from its type up to the root.

mod events;
mod functions;
mod step;

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use hdps_xml::xslt::Transformation;
use hdps_xml::{Diagnostic, Element, Node, names};

pub(crate) use self::functions::Surroundings;
pub use self::functions::{FindFunction, PluginFunction};
use self::step::{Sheet, Step};
use crate::HDPS;
use crate::draft::{Draft, event_name};
use crate::implementation::Chosen;
use crate::types::{Type, files};
use crate::vocabulary::MODEL;

/// The mode of the templates that add actions to events.
const ACTION: &str = "ACTION";
/// What every declaration takes, whether its schema says so or not.
const LABELS: [&str; 2] = ["DOC", "UNIT"];

/// Keeps each type's compiled files for the next definition. A faulty one is `None`.
#[derive(Default)]
pub(crate) struct Rewriter {
    steps: HashMap<String, Option<Rc<Step>>>,
    own_sheets: HashMap<(PathBuf, String), Option<Rc<Sheet>>>,
}

impl Rewriter {
    pub fn rewrite(
        &mut self,
        mut draft: Draft,
        of_type: &Type,
        Chosen { reads, replaces, .. }: &Chosen,
        around: &mut Surroundings,
    ) -> Option<Draft> {
        let errors = around.report.errors();
        let steps: Vec<(&Type, Rc<Step>)> = of_type
            .lineage()
            .map(|it| Some((it, self.step(it, around)?)))
            .collect::<Option<_>>()?;
        let own = self.own_sheet(&draft, of_type, around)?;
        let is_replaced =
            |it: &Type| replaces.as_ref().is_some_and(|name| names::same(name, &it.name));
        let mut sheets: Vec<Option<&Sheet>> =
            steps.iter().map(|it| it.1.sheet.as_ref().filter(|_| !is_replaced(it.0))).collect();
        // A definition's own stylesheet takes the place of its type's only if it builds on that.
        match own.as_deref() {
            Some(own) if sheets[0].is_none_or(|it| own.imports(it)) => sheets[0] = Some(own),
            Some(own) => draft = transform(draft, own, around)?,
            None => {}
        }
        for (at, ((owner, step), sheet)) in steps.iter().zip(&sheets).enumerate() {
            // Imported templates rewrite an ancestor's elements before that ancestor's turn.
            let is_imported = |other: &Step| {
                sheet.zip(other.sheet.as_ref()).is_some_and(|(it, other)| it.imports(other))
            };
            let imported = steps[at + 1..].iter().filter(|it| is_imported(&it.1));
            imported
                .chain([&steps[at]])
                .for_each(|(owner, step)| validate(&mut draft, owner, step, around));
            if around.report.errors() > errors {
                return None;
            }
            events::add_invariants(&mut draft.body, &step.invariants, around.report);
            if let Some(sheet) = sheet {
                if sheet.stylesheet.mentions(&owner.namespace, "MODEL") && owner.parent.is_some() {
                    draft.body.namespace = owner.namespace.clone();
                }
                draft = transform(draft, sheet, around)?;
            }
            if let Some(parent) = owner.parent.as_ref().filter(|_| !reads.descends_from(owner))
                && draft.body.namespace == owner.namespace
            {
                draft.body.namespace = parent.namespace.clone();
            }
        }
        let used: Vec<&Sheet> = sheets.into_iter().flatten().chain(own.as_deref()).collect();
        drop_used_attributes(&mut draft.body, &used, reads);
        (around.report.errors() == errors).then_some(draft)
    }

    /// The stylesheet that the definition itself names, if any. A fault gives `None`.
    fn own_sheet(
        &mut self,
        draft: &Draft,
        of_type: &Type,
        around: &mut Surroundings,
    ) -> Option<Option<Rc<Sheet>>> {
        let Some(named) = draft.head.attribute("TRANSFORM") else { return Some(None) };
        let is_the_types = |it: &Type| {
            ["xslt", "xsl"]
                .iter()
                .any(|ending| names::same(&named.value, &format!("{}.{ending}", it.name)))
        };
        let path = named.path();
        if of_type.lineage().any(is_the_types) && !path.exists() {
            return Some(None);
        }
        let key = (path, of_type.name.clone());
        if !self.own_sheets.contains_key(&key) {
            let sheet = self.sheet(named, of_type.parent.as_deref(), around).map(Rc::new);
            self.own_sheets.insert(key.clone(), sheet);
        }
        self.own_sheets[&key].clone().map(Some)
    }
}

fn validate(draft: &mut Draft, owner: &Type, step: &Step, around: &mut Surroundings) {
    let Some(schema) = &step.schema else { return };
    let namespace = &*owner.namespace;
    let is_declared =
        &*draft.body.namespace == namespace && schema.elements(namespace).contains(&"MODEL");
    let in_body =
        if is_declared { vec![&mut draft.body] } else { draft.body.elements_mut().collect() };
    let elements = in_body.into_iter().chain(draft.interface.elements_mut());
    around.report.extend(schema.validate(elements, namespace, &LABELS));
}

/// Rewrites the definition, and puts the actions that the stylesheet adds ahead of each event's own.
fn transform(mut draft: Draft, sheet: &Sheet, around: &mut Surroundings) -> Option<Draft> {
    let errors = around.report.errors();
    let mut transformation = Transformation::new(&sheet.stylesheet, &draft.clone().into_model());
    if sheet.stylesheet.has_mode("") {
        let written = around.apply(&mut transformation, "", "")?;
        let model = around.report.take(only_model(written, &draft, sheet))?;
        let mut rewritten = Draft::of_model(model, around.report);
        events::join_namesakes(&mut rewritten.body, &events::places(&draft.body), around.report);
        draft = Draft { head: draft.head, ..rewritten };
    }
    for event in draft.body.elements_mut().filter(|_| sheet.stylesheet.has_mode(ACTION)) {
        let Some(name) = event_name(event) else { continue };
        let actions = around.apply(&mut transformation, ACTION, &name.value)?;
        events::put_first(event, actions, around.report);
    }
    (around.report.errors() == errors).then_some(draft)
}

fn only_model(written: Vec<Node>, draft: &Draft, sheet: &Sheet) -> Result<Element, Diagnostic> {
    let mut elements =
        Element { children: written, ..Element::new(HDPS, "", &draft.head.span) }.take_elements();
    let message =
        format!("{} must rewrite `{}` into one MODEL", sheet.path.display(), draft.name());
    let hint = "begin the stylesheet with <xsl:import href=\"hdps:HDPS\"/>, which copies whatever no template matches";
    let model = elements.pop().filter(|it| elements.is_empty() && MODEL.describes(it));
    model.ok_or_else(|| Diagnostic::at(&draft.head.span, message).hint(hint))
}

/// The body keeps its attributes through every step. One that a stylesheet has read and that the
/// built-in implementation does not know has done its work.
fn drop_used_attributes(body: &mut Element, sheets: &[&Sheet], reads: &Type) {
    let is_used = |name: &str| sheets.iter().any(|it| it.stylesheet.mentions("", name));
    if !reads.is_built_in || !body.attributes.iter().any(|it| is_used(&it.name)) {
        return;
    }
    let mut known = Vec::new();
    for schema in reads
        .lineage()
        .filter_map(|it| files::parse(&it.declaration.attribute("SCHEMA")?.path()).ok())
    {
        for declaration in schema.elements().filter(|it| it.get("name") == Some("MODEL")) {
            crate::vocabulary::walk(declaration, &mut |it| {
                known.extend(it.get("name").filter(|_| it.name == "attribute").map(String::from));
                true
            });
        }
    }
    body.attributes.retain(|it| !is_used(&it.name) || known.contains(&it.name));
}
