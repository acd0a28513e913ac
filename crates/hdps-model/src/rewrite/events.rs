//! What a type adds to a definition's events.

use std::collections::{HashMap, HashSet};

use hdps_xml::{Element, Node, Span, names};

use crate::draft::{Draft, event_name};
use crate::report::Report;
use crate::{HDPS, inherit};

/// Where each event of a body is.
pub(super) fn places(body: &Element) -> HashSet<Span> {
    body.elements().filter(|it| event_name(it).is_some()).map(|it| it.span.clone()).collect()
}

pub(super) fn add_invariants(body: &mut Element, invariants: &[Element], report: &mut Report) {
    if !invariants.is_empty() {
        let own = places(body);
        invariants.iter().for_each(|it| body.push(it.clone()));
        join_namesakes(body, &own, report);
    }
}

/// Makes one event of each name. What a type wrote runs before the event that was there, which is
/// at one of the places in `own`.
pub(super) fn join_namesakes(body: &mut Element, own: &HashSet<Span>, report: &mut Report) {
    let mut known: HashMap<String, usize> = HashMap::new();
    for node in std::mem::take(&mut body.children) {
        let (name, next) = (
            if let Node::Element(it) = &node { event_name(it) } else { None },
            body.children.len(),
        );
        let at = name.map_or(next, |it| *known.entry(names::fold(&it.value)).or_insert(next));
        match (body.children.get_mut(at), node) {
            (Some(Node::Element(event)), Node::Element(mut earlier)) => {
                if !own.contains(&event.span) {
                    std::mem::swap(event, &mut earlier);
                }
                inherit::keep_timing(&earlier, event);
                inherit::fill_inherited(event, &[], report);
                put_first(event, earlier.children, report);
            }
            (_, node) => body.children.push(node),
        }
    }
}

pub(super) fn put_first(event: &mut Element, mut actions: Vec<Node>, report: &mut Report) {
    actions.retain(|node| matches!(node, Node::Element(_)));
    if !actions.is_empty() {
        let block = Element { children: actions, ..Element::new(HDPS, "BLOCK", &event.span) };
        event.children.insert(0, Node::Element(Draft::shortened(block, report)));
    }
}
