//! The document tree. Every node keeps its source position.

use std::sync::Arc;

use crate::{Diagnostic, Span, names};

#[derive(Clone, Debug)]
pub struct Element {
    /// Empty for an element in no namespace.
    pub namespace: Arc<str>,
    pub name: String,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Node>,
    /// The prefixes in scope, each with its namespace. The default namespace has the prefix "".
    pub prefixes: Arc<[(String, String)]>,
    /// The element's name in its start tag.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub namespace: Option<Arc<str>>,
    pub name: String,
    pub value: String,
    /// The value, without its quotes.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Node {
    Element(Element),
    Text(String),
}

impl Element {
    /// An element that a program makes on behalf of the source at `span`.
    pub fn new(namespace: &str, name: &str, span: &Span) -> Self {
        Self {
            namespace: namespace.into(),
            name: name.into(),
            attributes: Vec::new(),
            children: Vec::new(),
            prefixes: Arc::default(),
            span: span.clone(),
        }
    }

    pub fn is(&self, namespace: &str, name: &str) -> bool {
        self.name == name && &*self.namespace == namespace
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|it| it.name == name && it.namespace.is_none())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attribute(name).map(|it| it.value.as_str())
    }

    pub fn require(&self, name: &str) -> Result<&Attribute, Diagnostic> {
        self.attribute(name).ok_or_else(|| {
            Diagnostic::at(&self.span, format!("{} needs the attribute {name}", self.name))
                .hint(format!("add {name}=\"...\""))
        })
    }

    /// Sets an attribute. A new one takes the element's position.
    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        let span = self.attribute(name).map_or(&self.span, |it| &it.span).clone();
        self.set_at(name, value, &span);
    }

    pub fn set_at(&mut self, name: &str, value: impl Into<String>, span: &Span) {
        let attribute = Attribute::new(name, value, span);
        match self.attributes.iter_mut().find(|it| it.name == name && it.namespace.is_none()) {
            Some(old) => *old = attribute,
            None => self.attributes.push(attribute),
        }
    }

    pub fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.set(name, value);
        self
    }

    pub fn remove(&mut self, name: &str) -> Option<Attribute> {
        let at = self.attributes.iter().position(|it| it.name == name && it.namespace.is_none())?;
        Some(self.attributes.remove(at))
    }

    pub fn push(&mut self, child: Element) {
        self.children.push(Node::Element(child));
    }

    pub fn elements(&self) -> impl DoubleEndedIterator<Item = &Element> + Clone {
        self.children.iter().filter_map(|node| match node {
            Node::Element(element) => Some(element),
            Node::Text(_) => None,
        })
    }

    pub fn elements_mut(&mut self) -> impl Iterator<Item = &mut Element> {
        self.children.iter_mut().filter_map(|node| match node {
            Node::Element(element) => Some(element),
            Node::Text(_) => None,
        })
    }

    /// Takes the child elements out, and drops the text between them.
    pub fn take_elements(&mut self) -> Vec<Element> {
        let children = std::mem::take(&mut self.children).into_iter();
        let elements = children.filter_map(|node| match node {
            Node::Element(element) => Some(element),
            Node::Text(_) => None,
        });
        elements.collect()
    }

    /// The text directly inside the element.
    pub fn text(&self) -> String {
        let texts = self.children.iter().filter_map(|node| match node {
            Node::Text(text) => Some(text.as_str()),
            Node::Element(_) => None,
        });
        texts.collect()
    }
}

impl Attribute {
    pub fn new(name: &str, value: impl Into<String>, span: &Span) -> Self {
        Self { namespace: None, name: name.into(), value: value.into(), span: span.clone() }
    }

    /// Reads one of the keywords in `choices`, in any case.
    pub fn keyword<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Diagnostic> {
        let chosen = choices.iter().find(|(keyword, _)| names::same(keyword, &self.value));
        chosen.map(|&(_, meaning)| meaning).ok_or_else(|| {
            Diagnostic::at(&self.span, format!("{} cannot be `{}`", self.name, self.value))
                .hint(names::suggest(&self.value, choices.iter().map(|&(keyword, _)| keyword)))
        })
    }

    pub fn flag(&self) -> Result<bool, Diagnostic> {
        self.keyword(&[("YES", true), ("NO", false), ("TRUE", true), ("FALSE", false)])
    }
}
