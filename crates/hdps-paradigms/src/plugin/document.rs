//! A definition's body as a plugin walks it: elements by number.

use std::collections::BTreeSet;

use hdps_plugin::abi::NONE;
use hdps_xml::{Diagnostic, Element, Span};

/// The body comes first, and every element stands before those inside it.
pub(super) struct Document(Vec<Entry>);

pub(super) struct Entry {
    pub element: Element,
    pub first_child: i32,
    pub next_sibling: i32,
    parent: i32,
}

/// What a plugin has looked at, so that nothing that the modeller wrote is silently ignored.
#[derive(Default)]
pub(super) struct Seen {
    pub elements: BTreeSet<i32>,
    pub attributes: BTreeSet<(i32, String)>,
    /// Those that it took as XML.
    pub wholes: BTreeSet<i32>,
}

impl Document {
    /// `own` are the body's children that the kernel does not run.
    pub fn new(body: &Element, own: &[&Element]) -> Self {
        let mut document = Self(Vec::new());
        document.add(body, NONE, own);
        document
    }

    fn add(&mut self, element: &Element, parent: i32, children: &[&Element]) -> i32 {
        let (at, mut previous) = (self.0.len(), None::<i32>);
        self.0.push(Entry {
            element: element.clone(),
            first_child: NONE,
            next_sibling: NONE,
            parent,
        });
        for child in children {
            let added = self.add(child, at as i32, &child.elements().collect::<Vec<_>>());
            match previous.replace(added) {
                Some(previous) => self.0[previous as usize].next_sibling = added,
                None => self.0[at].first_child = added,
            }
        }
        at as i32
    }

    pub fn get(&self, handle: i32) -> Option<&Entry> {
        self.0.get(usize::try_from(handle).ok()?)
    }

    pub fn span(&self, handle: i32, attribute: Option<&str>) -> Option<&Span> {
        let element = &self.get(handle)?.element;
        Some(
            attribute.and_then(|name| element.attribute(name)).map_or(&element.span, |it| &it.span),
        )
    }

    /// An error for each element that the plugin passed over, and a warning for each attribute.
    pub fn unread(&self, seen: &Seen, plugin: &str) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        let mut is_settled = vec![false; self.0.len()];
        for (handle, Entry { element, parent, .. }) in (0..).zip(&self.0) {
            let is_inside_settled = *parent != NONE && is_settled[*parent as usize];
            if is_inside_settled || seen.wholes.contains(&handle) {
                is_settled[handle as usize] = true;
                continue;
            }
            let mut unread = element.attributes.iter().filter(|it| {
                let is_label = it.namespace.is_some() || ["DOC", "UNIT"].contains(&&*it.name);
                !is_label && !seen.attributes.contains(&(handle, it.name.clone()))
            });
            // The name alone may be all that there is to read of an element without attributes.
            if *parent != NONE && !seen.elements.contains(&handle) && unread.next().is_some() {
                is_settled[handle as usize] = true;
                let message = format!("the plugin `{plugin}` cannot run {}", element.name);
                let hint = "check its spelling and its place, or choose another implementation";
                found.push(Diagnostic::at(&element.span, message).hint(hint));
                continue;
            }
            found.extend(unread.map(|it| {
                let message = format!("{} has no effect under the plugin `{plugin}`", it.name);
                Diagnostic::at(&it.span, message).hint("check its spelling, or remove it").warning()
            }));
        }
        found
    }
}
