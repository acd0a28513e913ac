//! Boxes and arrows, written as SVG or as DOT.

mod dot;
mod placement;
mod svg;

use std::collections::BTreeSet;

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Diagram {
    pub title: String,
    /// Whether arrows run from left to right, rather than down.
    pub sideways: bool,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// What the shapes and lines mean.
    pub key: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Node {
    /// The path or the name that it stands for.
    pub id: String,
    pub label: String,
    /// A second line, in smaller print.
    pub detail: Option<String>,
    pub doc: Option<String>,
    pub shape: Shape,
    /// Whether the diagram is about this one.
    #[serde(skip)]
    pub is_stressed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    /// A type, or a constant.
    Given,
    /// A definition, an instance or a state.
    Thing,
    /// Many instances.
    Group,
    /// A value that follows from others.
    Derived,
    Decision,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Edge {
    /// Places in `nodes`.
    pub from: usize,
    pub to: usize,
    pub label: Option<String>,
    pub link: Link,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Link {
    /// A line with no arrowhead, from a whole to its part or from a kind to a narrower one.
    Branch,
    Flow,
    /// A dashed arrow, for what happens now and then.
    Event,
    /// More of the cause gives more of the effect.
    Positive,
    Negative,
}

impl Node {
    pub fn new(id: impl Into<String>, label: impl Into<String>, shape: Shape) -> Self {
        Self {
            id: id.into(),
            label: label.into(),
            detail: None,
            doc: None,
            shape,
            is_stressed: false,
        }
    }
}

impl Diagram {
    /// Adds a node, and gives its place.
    pub fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn join(&mut self, from: usize, to: usize, link: Link) {
        self.edges.push(Edge { from, to, label: None, link });
    }

    /// Removes the nodes that no edge touches.
    pub fn drop_unjoined(&mut self) {
        let joined: BTreeSet<_> = self.edges.iter().flat_map(|it| [it.from, it.to]).collect();
        let joined = Vec::from_iter(joined);
        self.nodes = joined.iter().map(|&at| self.nodes[at].clone()).collect();
        for end in self.edges.iter_mut().flat_map(|it| [&mut it.from, &mut it.to]) {
            *end = joined.partition_point(|at| at < end);
        }
    }
}

impl Shape {
    /// The colours of its inside and its border.
    fn colours(self) -> (&'static str, &'static str) {
        match self {
            Self::Given => ("#f1f3f6", "#aab3c0"),
            Self::Thing | Self::Group => ("#e6effc", "#2563c9"),
            Self::Derived => ("#ffffff", "#7b8796"),
            Self::Decision => ("#fdf0dc", "#d9730d"),
        }
    }
}

impl Link {
    fn colour(self) -> &'static str {
        match self {
            Self::Branch => "#aab3c0",
            Self::Flow | Self::Event => "#64748b",
            Self::Positive => "#2563c9",
            Self::Negative => "#cc3d55",
        }
    }

    fn sign(self) -> Option<&'static str> {
        match self {
            Self::Positive => Some("+"),
            Self::Negative => Some("−"),
            _ => None,
        }
    }
}
