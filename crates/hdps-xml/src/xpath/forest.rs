//! Every tree that one transformation reads, as one list of nodes in document order.

use std::ops::{Index, Range};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::syntax::{Axis, Test};
use super::text::{Joined, Text};
use super::tree_builder::TreeBuilder;
use crate::write::XML_NAMESPACE;
use crate::{Attribute, Element, Node, Span};

pub(crate) type NodeId = usize;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Root,
    Element,
    Attribute,
    Text,
}

#[derive(Default)]
pub(crate) struct Name {
    pub namespace: Arc<str>,
    pub local: String,
    pub prefixes: Arc<[(String, String)]>,
}

impl Name {
    pub fn qualified(&self) -> String {
        let bound = self.prefixes.iter().filter(|(_, uri)| *uri == *self.namespace);
        let reserved = (&*self.namespace == XML_NAMESPACE).then_some("xml");
        match bound.map(|(prefix, _)| prefix.as_str()).min().or(reserved) {
            Some(prefix) if !prefix.is_empty() => format!("{prefix}:{}", self.local),
            _ => self.local.clone(),
        }
    }
}

/// A node. Its attributes follow it, then its descendants.
pub(crate) struct Entry {
    pub kind: Kind,
    pub name: Rc<Name>,
    /// The value of an attribute or a text, and the place of any node. A node that belongs to the
    /// stylesheet's author has no place, so that errors go to the document's.
    pub text: Text,
    pub parent: Option<NodeId>,
    pub first_child: NodeId,
    pub end: NodeId,
}

#[derive(Default)]
pub(crate) struct Forest {
    entries: Vec<Entry>,
    /// The roots that were read from files.
    files: Vec<(NodeId, PathBuf)>,
}

impl Index<NodeId> for Forest {
    type Output = Entry;

    fn index(&self, node: NodeId) -> &Entry {
        &self.entries[node]
    }
}

impl Forest {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Adds a tree and gives its root.
    pub fn add(&mut self, tree: TreeBuilder) -> NodeId {
        let root = self.entries.len();
        self.entries.extend(tree.finish().into_iter().map(|entry| Entry {
            parent: entry.parent.map(|parent| parent + root),
            first_child: entry.first_child + root,
            end: entry.end + root,
            ..entry
        }));
        root
    }

    /// Blank text is dropped from the elements that `is_stripped` picks.
    pub fn add_document(
        &mut self,
        root: &Element,
        has_places: bool,
        is_stripped: &dyn Fn(&Element) -> bool,
    ) -> NodeId {
        let mut tree = TreeBuilder::new();
        tree.import(root, has_places, is_stripped);
        let document = self.add(tree);
        self.files.push((document, root.span.path().into()));
        document
    }

    pub fn root_of(&self, node: NodeId) -> NodeId {
        self.lineage(node).last().unwrap_or(node)
    }

    /// The node and its ancestors.
    pub fn lineage(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self[node].parent)
    }

    /// The place of the node, or of the nearest ancestor that has one.
    pub fn place(&self, node: NodeId) -> Option<&Span> {
        self.lineage(node).find_map(|node| self[node].text.span.as_ref())
    }

    /// The file against which a path in the node is read.
    pub fn file_of(&self, node: NodeId) -> Option<&Path> {
        let root = self.root_of(node);
        let read = || self.files.iter().find(|it| it.0 == root).map(|it| it.1.as_path());
        self.place(node).map(Span::path).or_else(read)
    }

    pub fn attributes(&self, node: NodeId) -> Range<NodeId> {
        node + 1..self[node].first_child
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.siblings(self[node].first_child, self[node].end)
    }

    fn siblings(&self, first: NodeId, end: NodeId) -> impl Iterator<Item = NodeId> {
        let before_end = move |node: NodeId| (node < end).then_some(node);
        std::iter::successors(before_end(first), move |&node| before_end(self[node].end))
    }

    fn previous_sibling(&self, node: NodeId) -> Option<NodeId> {
        let parent = self[node].parent.filter(|&parent| self[parent].first_child < node)?;
        self.lineage(node - 1).find(|&before| self[before].parent == Some(parent))
    }

    /// The nodes on an axis, the nearest first.
    pub fn along(&self, axis: Axis, node: NodeId) -> Box<dyn Iterator<Item = NodeId> + '_> {
        let entry = &self[node];
        let is_content = |node: &NodeId| self[*node].kind != Kind::Attribute;
        match axis {
            Axis::Itself => Box::new(std::iter::once(node)),
            Axis::Attribute => Box::new(self.attributes(node)),
            Axis::Child => Box::new(self.children(node)),
            Axis::Parent => Box::new(entry.parent.into_iter()),
            Axis::Ancestor => Box::new(self.lineage(node).skip(1)),
            Axis::AncestorOrSelf => Box::new(self.lineage(node)),
            Axis::Descendant => Box::new((entry.first_child..entry.end).filter(is_content)),
            Axis::DescendantOrSelf => {
                Box::new(std::iter::once(node).chain(self.along(Axis::Descendant, node)))
            }
            Axis::FollowingSibling => {
                let parent = entry.parent.filter(|_| is_content(&node));
                Box::new(self.siblings(entry.end, parent.map_or(0, |parent| self[parent].end)))
            }
            Axis::PrecedingSibling => {
                Box::new(std::iter::successors(self.previous_sibling(node), |&it| {
                    self.previous_sibling(it)
                }))
            }
            Axis::Following => {
                Box::new((entry.end..self[self.root_of(node)].end).filter(is_content))
            }
            Axis::Preceding => {
                let before = (self.root_of(node)..node).rev().filter(is_content);
                Box::new(before.filter(move |&it| self[it].end <= node))
            }
        }
    }

    pub fn passes(&self, node: NodeId, axis: Axis, test: &Test) -> bool {
        let entry = &self[node];
        match test {
            Test::Any => true,
            Test::Text => entry.kind == Kind::Text,
            Test::Never => false,
            Test::Name(name) => {
                entry.kind == if axis == Axis::Attribute { Kind::Attribute } else { Kind::Element }
                    && name.admits(&entry.name.namespace, &entry.name.local)
            }
        }
    }

    /// The node's string value.
    pub fn text(&self, node: NodeId) -> Text {
        if matches!(self[node].kind, Kind::Attribute | Kind::Text) {
            return self[node].text.clone();
        }
        let mut joined = Joined::default();
        let inside = &self.entries[self[node].first_child..self[node].end];
        inside.iter().filter(|it| it.kind == Kind::Text).for_each(|it| joined.push(&it.text));
        joined.finish()
    }

    /// What has no place of its own takes its parent's, and at last `outer`.
    pub fn to_element(&self, node: NodeId, outer: &Span) -> Element {
        let Entry { name, text, .. } = &self[node];
        let span = text.span.as_ref().unwrap_or(outer);
        let attributes = self.attributes(node).map(|it| &self[it]).map(|it| Attribute {
            namespace: Some(it.name.namespace.clone()).filter(|namespace| !namespace.is_empty()),
            ..Attribute::new(&it.name.local, &*it.text, it.text.span.as_ref().unwrap_or(span))
        });
        Element {
            namespace: name.namespace.clone(),
            name: name.local.clone(),
            attributes: attributes.collect(),
            children: crate::with_stack(|| self.content(node, span)),
            prefixes: name.prefixes.clone(),
            span: span.clone(),
        }
    }

    pub fn content(&self, node: NodeId, outer: &Span) -> Vec<Node> {
        let convert = |child| match self[child].kind {
            Kind::Element => Node::Element(self.to_element(child, outer)),
            _ => Node::Text(self[child].text.to_string()),
        };
        self.children(node).map(convert).collect()
    }
}
