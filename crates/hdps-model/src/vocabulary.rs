//! The elements that loading consumes, and the refusal of those that stand in the wrong place.

use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, Node, Span, names};

use crate::report::Report;
use crate::{GENERIC, HDPS};

macro_rules! vocabulary {
    ($($namespace:ident $name:ident [$($required:ident)*] [$($optional:ident)*])*) => {
        $(pub(crate) const $name: ElementSpec = ElementSpec::new(
            $namespace,
            stringify!($name),
            &[$(stringify!($required)),*],
            &[$(stringify!($optional)),*],
        );)*
        /// The elements that loading checks and consumes.
        pub const VOCABULARY: &[ElementSpec] = &[$($name),*];
    };
}

vocabulary! {
    HDPS PROJECT [] [NAME DOC]
    HDPS INCLUDE [FILE] [DOC]
    HDPS MODEL [NAME] [TYPE EXTENDS TRANSFORM IMPLEMENTATION DOC UNIT]
    HDPS INTERFACE [] [DOC]
    HDPS ACTIONS [] []
    HDPS INHERITED [] []
    HDPS LOAD_MODEL_DEF [FILE NAME] [TYPE TRANSFORM IMPLEMENTATION DOC]
    HDPS VAL [IS] []
    HDPS TYPE [NAME] [EXTENDS NAMESPACE SCHEMA TRANSFORM INVARIANTS IMPLEMENTATION ABSTRACT DOC]
    HDPS INVARIANTS [] [DOC]
    GENERIC CLASS [NAME] [EXTENDS DOC UNIT]
    GENERIC OBJECTS [] [DOC]
    GENERIC OBJECT [NAME TYPE] [COUNT ORDER CLOCK DOC UNIT]
    GENERIC ATTR [NAME] [TYPE STATE DOC UNIT]
    GENERIC DEFAULT [] [ATTR]
}

/// An element that reads a table stands for ordinary declarations, so it may stand wherever they do.
pub(crate) fn reads_table(element: &Element) -> bool {
    &*element.namespace == "urn:DATAIO" && !["MODEL", "WRITE"].contains(&element.name.as_str())
}

/// Whether the element holds a definition of its own, which its surroundings leave alone.
pub(crate) fn is_nested_definition(element: &Element) -> bool {
    CLASS.describes(element) || OBJECT.describes(element)
}

/// Calls `visit` on each element inside `parent`, and goes into those for which it says so.
pub(crate) fn walk(parent: &Element, visit: &mut impl FnMut(&Element) -> bool) {
    for child in parent.elements() {
        if visit(child) {
            walk(child, visit);
        }
    }
}

/// Lets `edit` put any elements in the place of each child. Text stays where it is.
pub(crate) fn replace_children(parent: &mut Element, mut edit: impl FnMut(Element, &mut Element)) {
    for node in std::mem::take(&mut parent.children) {
        match node {
            Node::Element(child) => edit(child, parent),
            text => parent.children.push(text),
        }
    }
}

/// The refusal of `element` in `place`, which takes `expected`.
pub(crate) fn misplaced(element: &Element, place: &str, expected: &[ElementSpec]) -> Diagnostic {
    let hint = match expected.iter().find(|it| it.name == element.name) {
        Some(meant) => namespace_hint(meant.namespace, meant.name),
        None if expected.is_empty() => format!("{place} holds nothing; end its tag with `/>`"),
        None => names::suggest(&element.name, expected.iter().map(|it| it.name)),
    };
    Diagnostic::at(&element.span, format!("{place} cannot hold `{}`", shown(element))).hint(hint)
}

pub(crate) fn namespace_hint(namespace: &str, name: &str) -> String {
    match namespace.strip_prefix("urn:").unwrap_or("T") {
        "HDPS" => format!(
            "{name} is in the namespace {HDPS}: declare xmlns=\"{HDPS}\" on the first element, and write no other prefix"
        ),
        prefix => format!("write {prefix}:{name}, with xmlns:{prefix}=\"{namespace}\" on PROJECT"),
    }
}

/// The element's name with the prefix that its author gave it.
pub(crate) fn shown(element: &Element) -> &str {
    let written = element.span.text();
    if written.rsplit(':').next() == Some(&element.name) { written } else { &element.name }
}

pub(crate) fn refuse_text(element: &Element, report: &mut Report) {
    for node in &element.children {
        if let Node::Text(text) = node
            && !text.trim().is_empty()
        {
            let start: String = text.trim().lines().next().unwrap_or("").chars().take(40).collect();
            let message = format!("{} cannot hold the text `{start}`", element.name);
            let hint = "put a value in an attribute, and a remark in DOC or in <!-- -->";
            return report.add(Diagnostic::at(&place_of(&start, element), message).hint(hint));
        }
    }
}

fn place_of(text: &str, element: &Element) -> Span {
    let (source, start) = (element.span.source(), element.span.range().end);
    let rest = &source.text[start..];
    let stands_between_tags = |&at: &usize| rest[..at].trim_end().ends_with('>');
    match rest.match_indices(text).map(|(at, _)| at).find(stands_between_tags) {
        Some(at) => Span::new(source, start + at..start + at + text.len()),
        None => element.span.clone(),
    }
}

pub(crate) fn declared_twice(what: &str, name: &Attribute, first: &Span) -> Diagnostic {
    Diagnostic::at(&name.span, format!("there are two {what} named `{}`", name.value))
        .hint(format!("the other is at {first}; rename one of them"))
}
