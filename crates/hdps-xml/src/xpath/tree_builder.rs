//! Writes a tree, node by node in document order.

use std::rc::Rc;

use super::forest::{Entry, Forest, Kind, Name, NodeId};
use super::text::{Joined, Text};
use crate::{Diagnostic, Element, Node, Span, limits};

pub(crate) struct TreeBuilder {
    entries: Vec<Entry>,
    open: Vec<NodeId>,
    /// Text that more text may yet join.
    pending: Joined,
    unnamed: Rc<Name>,
}

impl TreeBuilder {
    pub fn new() -> Self {
        let mut tree = Self {
            entries: Vec::new(),
            open: Vec::new(),
            pending: Joined::default(),
            unnamed: Rc::default(),
        };
        tree.push(Kind::Root, tree.unnamed.clone(), Text::default());
        tree.open.push(0);
        tree
    }

    fn push(&mut self, kind: Kind, name: Rc<Name>, text: Text) {
        let (parent, next) = (self.open.last().copied(), self.entries.len() + 1);
        self.entries.push(Entry { kind, name, text, parent, first_child: next, end: next });
    }

    /// Ends the text so far, so that the next is a node of its own.
    pub fn end_text(&mut self) {
        if self.pending.len() > 0 {
            let text = std::mem::take(&mut self.pending).finish();
            self.push(Kind::Text, self.unnamed.clone(), text);
        }
    }

    /// Adds a text node, even an empty one, that joins no other.
    pub fn item(&mut self, text: Text) {
        self.push(Kind::Text, self.unnamed.clone(), text);
    }

    pub fn start(&mut self, name: Rc<Name>, span: Option<Span>) {
        self.end_text();
        self.push(Kind::Element, name, Text { span, ..Text::default() });
        self.open.push(self.entries.len() - 1);
    }

    pub fn end(&mut self) {
        self.end_text();
        if let Some(node) = self.open.pop() {
            self.entries[node].end = self.entries.len();
        }
    }

    pub fn text(&mut self, text: &Text) {
        self.pending.push(text);
    }

    pub fn attribute(&mut self, name: Rc<Name>, value: Text) -> Result<(), Diagnostic> {
        let element = self.open.last().copied().unwrap_or(0);
        let first_child = self.entries[element].first_child;
        if element == 0 || first_child < self.entries.len() || self.pending.len() > 0 {
            let message = format!("the attribute {} has no start tag to go into", name.local);
            return Err(Diagnostic::new(message)
                .hint("write attributes inside an element, before its children"));
        }
        let is_namesake =
            |it: &&mut Entry| it.name.local == name.local && it.name.namespace == name.namespace;
        match self.entries[element + 1..].iter_mut().find(is_namesake) {
            Some(old) => old.text = value,
            None => {
                self.push(Kind::Attribute, name, value);
                self.entries[element].first_child += 1;
            }
        }
        Ok(())
    }

    /// Refuses a tree that has outgrown what a file may be.
    pub fn check_size(&self) -> Result<(), Diagnostic> {
        if self.open.len() as u64 > limits::XML_DEPTH.get() + 1 {
            return Err(
                limits::XML_DEPTH.exceeded("the nesting of the elements that a stylesheet writes")
            );
        }
        check_length(self.pending.len() + self.entries.len() * size_of::<Entry>())
    }

    /// Copies a node with all that it holds. An element without a place takes `place`.
    pub fn copy(&mut self, forest: &Forest, node: NodeId, place: &Span) -> Result<(), Diagnostic> {
        let Entry { kind, name, text, .. } = &forest[node];
        match kind {
            Kind::Attribute => return self.attribute(name.clone(), text.clone()),
            Kind::Text => self.text(text),
            Kind::Element => {
                self.start(name.clone(), Some(text.span.as_ref().unwrap_or(place).clone()))
            }
            Kind::Root => {}
        }
        self.check_size()?;
        for inner in forest.attributes(node).chain(forest.children(node)) {
            crate::with_stack(|| self.copy(forest, inner, place))?;
        }
        if *kind == Kind::Element {
            self.end();
        }
        Ok(())
    }

    pub fn import(
        &mut self,
        element: &Element,
        has_places: bool,
        is_stripped: &dyn Fn(&Element) -> bool,
    ) {
        let place = |span: &Span| has_places.then(|| span.clone());
        let name = |namespace, local: &str| {
            Rc::new(Name { namespace, local: local.into(), prefixes: element.prefixes.clone() })
        };
        self.start(name(element.namespace.clone(), &element.name), place(&element.span));
        let at = self.entries.len() - 1;
        for attribute in &element.attributes {
            let value =
                Text { string: attribute.value.as_str().into(), span: place(&attribute.span) };
            self.push(
                Kind::Attribute,
                name(attribute.namespace.clone().unwrap_or_default(), &attribute.name),
                value,
            );
        }
        self.entries[at].first_child = self.entries.len();
        for child in &element.children {
            match child {
                Node::Element(child) => {
                    crate::with_stack(|| self.import(child, has_places, is_stripped))
                }
                Node::Text(text) if text.trim_ascii().is_empty() && is_stripped(element) => {}
                Node::Text(text) => {
                    self.text(&Text { string: text.as_str().into(), span: place(&element.span) })
                }
            }
        }
        self.end();
    }

    pub fn finish(mut self) -> Vec<Entry> {
        self.end();
        self.entries
    }

    /// All the text that was written, without the elements around it.
    pub fn into_text(self) -> Text {
        let mut joined = Joined::default();
        self.finish()
            .iter()
            .filter(|it| it.kind == Kind::Text)
            .for_each(|it| joined.push(&it.text));
        joined.finish()
    }
}

pub(crate) fn check_length(bytes: usize) -> Result<(), Diagnostic> {
    match bytes as u64 > limits::XSLT_SIZE.get() {
        true => Err(limits::XSLT_SIZE.exceeded("the size of what a stylesheet builds")),
        false => Ok(()),
    }
}
