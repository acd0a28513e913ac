//! `EXTENDS`: a descendant's XML laid over its ancestor's.

use std::collections::{HashMap, HashSet};

use hdps_xml::{Diagnostic, Element, Node, Span, names};

use crate::HDPS;
use crate::draft::Draft;
use crate::report::Report;
use crate::vocabulary::{CLASS, INHERITED, is_nested_definition, misplaced, walk};

/// What an event or a method keeps from its namesake unless it says otherwise.
const KEPT: [&str; 8] = ["AT", "EVERY", "WHEN", "LAPSES", "ORDER", "TAKES", "AS", "DOC"];

/// Gives `own` all that it inherits from `base`. Its head stays as it is.
pub(crate) fn merge(base: &Draft, own: &mut Draft, report: &mut Report) {
    for attribute in &base.body.attributes {
        if own.body.get(&attribute.name).is_none() {
            own.body.attributes.push(attribute.clone());
        }
    }
    merge_children(&base.body, &mut own.body, report);
    merge_children(&base.interface, &mut own.interface, report);
}

fn merge_children(base: &Element, own: &mut Element, report: &mut Report) {
    let inherited: Vec<&Element> = base.elements().collect();
    let mut added: Vec<Option<Element>> = own.take_elements().into_iter().map(Some).collect();
    let mut replacements: Vec<Option<Element>> = vec![None; inherited.len()];
    // An element of the same kind has the first claim to a namesake.
    for kind in [exact_kind, name_space] {
        let key = |element| Some((kind(element), names::fold(Element::get(element, "NAME")?)));
        let open = inherited.iter().enumerate().filter(|&(at, _)| replacements[at].is_none());
        let mut places: HashMap<_, _> =
            open.rev().filter_map(|(at, it)| Some((key(it)?, at))).collect();
        for slot in &mut added {
            let name = slot.as_ref().and_then(|it| Some((kind(it), names::fold(it.get("NAME")?))));
            if let Some(at) = name.and_then(|name| places.remove(&name)) {
                replacements[at] = slot.take().map(|new| replace(inherited[at], new, report));
            }
        }
    }
    let kept = replacements
        .into_iter()
        .zip(inherited)
        .map(|(new, old)| new.unwrap_or_else(|| old.clone()));
    own.children = kept.chain(added.into_iter().flatten()).map(Node::Element).collect();
}

/// The classes of one body that were merged before a type rewrote it.
#[derive(Default)]
pub(crate) struct EarlyMerge {
    heirs: HashSet<Span>,
    /// The places of all that they were offered.
    offered: HashSet<Span>,
}

impl EarlyMerge {
    /// What `heir` has yet to inherit, if it was merged early: only what the type added to `base`.
    pub fn rest(&self, base: &Draft, heir: &Draft) -> Option<Draft> {
        let mut rest = self.heirs.contains(&heir.head.span).then(|| base.clone())?;
        for part in [&mut rest.body, &mut rest.interface] {
            part.children
                .retain(|it| matches!(it, Node::Element(it) if !self.offered.contains(&it.span)));
        }
        Some(rest)
    }
}

/// Lets a stylesheet see each class whole, where its ancestors are classes of the same body.
pub(crate) fn merge_sibling_classes(body: &mut Element, report: &mut Report) -> EarlyMerge {
    let mut early = EarlyMerge::default();
    let mut classes: Vec<&mut Element> =
        body.elements_mut().filter(|it| CLASS.describes(it)).collect();
    let folded = |class: &Element, name| class.get(name).map(names::fold);
    let mut whole: Vec<usize> =
        (0..classes.len()).filter(|&at| classes[at].get("EXTENDS").is_none()).collect();
    let mut heirs: HashMap<_, Vec<usize>> = HashMap::new();
    for (at, class) in classes.iter().enumerate().filter(|it| it.1.get("EXTENDS").is_some()) {
        heirs.entry(folded(class, "EXTENDS")).or_default().push(at);
    }
    while let Some(base) = whole.pop() {
        for heir in heirs.remove(&folded(classes[base], "NAME")).unwrap_or_default() {
            let mut class = Draft::of_class(classes[heir].clone(), report);
            merge(&Draft::of_class(classes[base].clone(), report), &mut class, report);
            early.heirs.insert(class.head.span.clone());
            walk(classes[base], &mut |it| {
                early.offered.insert(it.span.clone());
                true
            });
            *classes[heir] = class.into_class();
            whole.push(heir);
        }
    }
    early
}

fn exact_kind(element: &Element) -> String {
    format!("{} {}", element.namespace, element.name)
}

/// Values, instances and sets share their names. The others each have names of their own.
fn name_space(element: &Element) -> String {
    match element.name.as_str() {
        "FUNCTION" | "TABLE" => "FUNCTION".into(),
        "PIPE" | "ADD_PIPE" => "PIPE".into(),
        "EVENT" | "METHOD" | "CLASS" | "PROCESS" | "RULE" | "SAMPLE" | "TREE"
        | "LOAD_MODEL_DEF" => exact_kind(element),
        _ => String::new(),
    }
}

fn replace(old: &Element, mut new: Element, report: &mut Report) -> Element {
    if CLASS.describes(&new) {
        return replace_class(old, new, report);
    }
    if !new.is(&old.namespace, &old.name) || is_nested_definition(&new) {
        return new;
    }
    if new.is(HDPS, "EVENT") || new.is(HDPS, "METHOD") || ["PROCESS", "TREE"].contains(&&*new.name)
    {
        keep_timing(old, &mut new);
    }
    fill_inherited(&mut new, &old.children, report);
    new
}

/// A class that extends its own name builds on the class that it replaces.
fn replace_class(old: &Element, new: Element, report: &mut Report) -> Element {
    if !new.get("EXTENDS").zip(new.get("NAME")).is_some_and(|(base, own)| names::same(base, own)) {
        return new;
    }
    let mut class = Draft::of_class(new, report);
    merge(&Draft::of_class(old.clone(), report), &mut class, report);
    class.head.remove("EXTENDS");
    class.head.attributes.extend(old.attribute("EXTENDS").cloned());
    class.into_class()
}

pub(crate) fn keep_timing(old: &Element, new: &mut Element) {
    for attribute in KEPT.iter().filter_map(|name| old.attribute(name)) {
        if new.get(&attribute.name).is_none() {
            new.attributes.push(attribute.clone());
        }
    }
}

/// Turns each `INHERITED` into a block of `actions`.
pub(crate) fn fill_inherited(parent: &mut Element, actions: &[Node], report: &mut Report) {
    for child in parent.elements_mut() {
        if INHERITED.describes(child) {
            report.check(&INHERITED, child);
            report.extend(child.elements().map(|inner| misplaced(inner, "INHERITED", &[])));
            *child =
                Element { children: actions.to_vec(), ..Element::new(HDPS, "BLOCK", &child.span) };
        } else if !is_nested_definition(child) {
            fill_inherited(child, actions, report);
        }
    }
}

/// Deals with each `INHERITED` that replaced nothing. The type's own actions run in any case.
pub(crate) fn settle_inherited(body: &mut Element, report: &mut Report) {
    for declaration in body.elements_mut() {
        let name = declaration.get("NAME").unwrap_or_default();
        let is_the_types = ["BUILD", "EVAL"].iter().any(|own| names::same(own, name));
        if declaration.is(HDPS, "EVENT") && is_the_types {
            fill_inherited(declaration, &[], report);
            continue;
        }
        let mut refuse = |element: &Element| {
            if INHERITED.describes(element) {
                let hint = "INHERITED stands in an event or a method that replaces one of the same name; check that name and EXTENDS";
                let message = match name {
                    "" => "there is nothing to inherit here".into(),
                    name => format!("`{name}` has nothing to inherit"),
                };
                report.add(Diagnostic::at(&element.span, message).hint(hint));
            }
            true
        };
        refuse(declaration);
        walk(declaration, &mut refuse);
    }
}
