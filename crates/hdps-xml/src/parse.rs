//! Text to a tree.

mod entities;
mod malformed;
mod patched;

use std::collections::HashMap;
use std::sync::Arc;

use roxmltree::{Document, Error, ParsingOptions};

pub(crate) use self::malformed::usual_namespace;
use self::patched::Patched;
use crate::{Attribute, Diagnostic, Element, Node, Source, limits};

/// Parses a document and gives its root element. No external entity or DTD is ever read.
pub fn parse(source: &Arc<Source>) -> Result<Element, Diagnostic> {
    parse_declaring(source, 0)
}

/// Like [`parse`], but a prefix that is not declared stands for `urn:undeclared:PREFIX`.
pub fn parse_lenient(source: &Arc<Source>) -> Result<Element, Diagnostic> {
    parse_declaring(source, 32)
}

fn parse_declaring(source: &Arc<Source>, most_prefixes: usize) -> Result<Element, Diagnostic> {
    entities::check_expansion(source)?;
    let mut undeclared = Vec::new();
    loop {
        let patched = Patched::new(source, &undeclared);
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        match Document::parse_with_options(&patched.text, options) {
            Ok(document) => {
                let mut converter = Converter { patched: &patched, namespaces: HashMap::new() };
                return converter.element(document.root_element(), None, 1);
            }
            Err(Error::UnknownNamespace(prefix, _)) if undeclared.len() < most_prefixes => {
                undeclared.push(prefix);
            }
            Err(error) => return Err(malformed::explain(source, &patched, &error)),
        }
    }
}

struct Converter<'a> {
    patched: &'a Patched<'a>,
    namespaces: HashMap<String, Arc<str>>,
}

impl Converter<'_> {
    fn namespace(&mut self, uri: &str) -> Arc<str> {
        match self.namespaces.get(uri) {
            Some(shared) => shared.clone(),
            None => self.namespaces.entry(uri.into()).or_insert(uri.into()).clone(),
        }
    }

    fn element(
        &mut self,
        node: roxmltree::Node,
        parent: Option<&Element>,
        depth: u64,
    ) -> Result<Element, Diagnostic> {
        let mut element = self.start_tag(node, parent);
        if depth > limits::XML_DEPTH.get() {
            return Err(limits::XML_DEPTH.exceeded("the nesting of elements").or_at(&element.span));
        }
        for child in node.children() {
            if child.is_element() {
                let child = crate::with_stack(|| self.element(child, Some(&element), depth + 1))?;
                element.push(child);
            } else if child.is_text() {
                let text = self.patched.restore(child.text().unwrap_or(""));
                match element.children.last_mut() {
                    Some(Node::Text(before)) => before.push_str(&text),
                    _ => element.children.push(Node::Text(text)),
                }
            }
        }
        Ok(element)
    }

    fn start_tag(&mut self, node: roxmltree::Node, parent: Option<&Element>) -> Element {
        let start = node.range().start + 1;
        let span = self.patched.span(start..start + name_length(&self.patched.text[start..]));
        let name = node.tag_name();
        let uri = name.namespace().unwrap_or("");
        let in_scope = || node.namespaces().map(|it| (it.name().unwrap_or(""), it.uri()));
        let prefixes = match parent.map(|parent| &parent.prefixes) {
            Some(outer) if in_scope().eq(outer.iter().map(|(p, uri)| (&**p, &**uri))) => {
                outer.clone()
            }
            _ => in_scope().map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
        };
        let namespace = self.namespace(uri);
        let attributes = node.attributes().map(|attribute| Attribute {
            namespace: attribute.namespace().map(|uri| self.namespace(uri)),
            name: attribute.name().into(),
            value: self.patched.restore(attribute.value()),
            span: self.patched.span(attribute.range_value()),
        });
        let (name, attributes) = (name.name().into(), attributes.collect());
        Element { namespace, name, attributes, children: Vec::new(), prefixes, span }
    }
}

/// The length of the name that `tag` starts with.
fn name_length(tag: &str) -> usize {
    tag.find(|c: char| c.is_whitespace() || "/<>".contains(c)).unwrap_or(tag.len())
}

/// The offset of each `<` that opens a start or an end tag, in text that may be malformed.
pub(crate) fn tags(text: &str) -> impl Iterator<Item = usize> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let start = at + text[at..].find('<')?;
            let rest = &text[start..];
            let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
            at = start + 1;
            match skipped.iter().find(|(open, _)| rest.starts_with(open)) {
                Some((_, close)) => at = start + rest.find(close)?,
                None if rest.starts_with("<!") => at += unquoted(&rest[1..], b"[>")?,
                None => return Some(start),
            }
        }
    })
}

/// The offset of the first of `ends` that stands outside quotes.
pub(crate) fn unquoted(text: &str, ends: &[u8]) -> Option<usize> {
    let mut quote = None;
    text.bytes().position(|byte| {
        match quote {
            None if byte == b'"' || byte == b'\'' => quote = Some(byte),
            Some(open) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && ends.contains(&byte)
    })
}
