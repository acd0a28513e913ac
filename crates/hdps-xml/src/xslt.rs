//! XSLT 1.0, from tree to tree. Whatever a template writes keeps the place of what it was made from.

mod compile;
mod evaluate;
mod execute;
mod format_number;
mod functions;
mod instruction;
mod numbering;
mod pattern;
mod read_body;
mod run;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use self::format_number::DecimalFormat;
use self::instruction::{AttributeSet, Binding, Key, Rules, Template};
use self::run::{Run, Trees};
use crate::xpath::syntax::NameTest;
use crate::{Diagnostic, Element, Node, Span};

pub const XSL: &str = "http://www.w3.org/1999/XSL/Transform";

/// Gives the document that a reference means, in the file at that path.
pub type Reader<'a> = dyn FnMut(&str, &Path) -> Result<Element, Diagnostic> + 'a;

/// What a transformation asks of the program that runs it.
pub trait Host {
    /// The document that `document(reference)` means in the file `base`.
    fn read(&mut self, reference: &str, base: &Path) -> Result<Element, Diagnostic>;

    fn has_function(&mut self, namespace: &str, name: &str) -> bool;

    /// Calls a function in a namespace. `place` is that of the node being processed.
    fn call(
        &mut self,
        namespace: &str,
        name: &str,
        arguments: &[Datum],
        place: &Span,
    ) -> Result<Datum, Diagnostic>;

    /// Takes the text of an `xsl:message`, as a warning.
    fn message(&mut self, warning: Diagnostic);
}

/// An argument or the result of a host's function.
#[derive(Clone, Debug)]
pub enum Datum {
    Boolean(bool),
    Number(f64),
    Text(String),
    Nodes(Vec<Selected>),
}

/// One node of a node set.
#[derive(Clone, Debug)]
pub enum Selected {
    Element(Element),
    /// An attribute's value or a text, with its place.
    Text(String, Span),
}

impl Datum {
    /// What XPath's `string()` makes of it.
    pub fn text(&self) -> String {
        match self {
            Self::Boolean(truth) => truth.to_string(),
            Self::Number(number) => crate::xpath::value::write_number(*number),
            Self::Text(text) => text.clone(),
            Self::Nodes(nodes) => match nodes.first() {
                Some(Selected::Element(element)) => all_text(element),
                Some(Selected::Text(text, _)) => text.clone(),
                None => String::new(),
            },
        }
    }

    /// The place of the first node.
    pub fn span(&self) -> Option<&Span> {
        let Self::Nodes(nodes) = self else { return None };
        let (Selected::Element(Element { span, .. }) | Selected::Text(_, span)) = nodes.first()?;
        Some(span)
    }
}

fn all_text(element: &Element) -> String {
    let texts = element.children.iter().map(|node| match node {
        Node::Element(child) => all_text(child),
        Node::Text(text) => text.clone(),
    });
    texts.collect()
}

/// A stylesheet with all that it imports. Names in it are kept as `{namespace}name`, or bare.
#[derive(Default)]
pub struct Stylesheet {
    templates: Vec<Template>,
    named: HashMap<String, usize>,
    modes: HashMap<String, Rules>,
    /// Lowest precedence first.
    globals: Vec<Binding>,
    keys: HashMap<String, Vec<Key>>,
    attribute_sets: HashMap<String, Vec<AttributeSet>>,
    formats: HashMap<String, DecimalFormat>,
    aliases: HashMap<String, String>,
    /// Each test with its precedence, and whether it strips.
    spaces: Vec<(NameTest, usize, bool)>,
    /// Every name in its patterns and expressions.
    mentioned: HashSet<String>,
}

impl Stylesheet {
    pub fn compile(root: Element, read: &mut Reader) -> Result<Self, Vec<Diagnostic>> {
        compile::compile(root, read)
    }

    /// Whether any template is in the mode. The default mode is `""`.
    pub fn has_mode(&self, mode: &str) -> bool {
        self.modes.contains_key(mode)
    }

    /// Whether a pattern or an expression names this element or attribute.
    pub fn mentions(&self, namespace: &str, name: &str) -> bool {
        self.mentioned.contains(&expanded(namespace, name))
    }

    fn strips(&self, element: &Element) -> bool {
        let fitting =
            self.spaces.iter().filter(|it| it.0.admits(&element.namespace, &element.name));
        let best =
            fitting.max_by(|a, b| a.1.cmp(&b.1).then(a.0.priority().total_cmp(&b.0.priority())));
        best.is_some_and(|it| it.2) && !compile::preserves_space(element).unwrap_or(false)
    }
}

fn expanded(namespace: &str, name: &str) -> String {
    if namespace.is_empty() { name.into() } else { format!("{{{namespace}}}{name}") }
}

/// A stylesheet and one document, to which it can be applied in any of its modes.
pub struct Transformation<'a> {
    sheet: &'a Stylesheet,
    trees: Trees,
    place: Span,
}

impl<'a> Transformation<'a> {
    pub fn new(sheet: &'a Stylesheet, document: &Element) -> Self {
        let mut trees = Trees::default();
        trees.forest.add_document(document, true, &|element| sheet.strips(element));
        Self { sheet, trees, place: document.span.clone() }
    }

    /// Applies the templates of `mode` to the document's root, and gives what they write.
    pub fn apply(&mut self, mode: &str, host: &mut dyn Host) -> Result<Vec<Node>, Diagnostic> {
        Run::new(self.sheet, &mut self.trees, host, self.place.clone()).start(mode)
    }
}
