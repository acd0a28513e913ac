//! Text to a tree.

use std::sync::Arc;

use crate::{Attribute, Diagnostic, Element, Node, Source, Span};

/// Parses a document and gives its root element.
pub fn parse(source: &Arc<Source>) -> Result<Element, Diagnostic> {
    let document = roxmltree::Document::parse(&source.text).map_err(|e| malformed(source, &e))?;
    Ok(convert(source, document.root_element(), None))
}

fn malformed(source: &Arc<Source>, error: &roxmltree::Error) -> Diagnostic {
    let position = error.pos();
    let lines = source.text.split_inclusive('\n').take(position.row as usize - 1);
    let line_start: usize = lines.map(str::len).sum();
    let columns = source.text[line_start..].chars().take(position.col as usize - 1);
    let at = line_start + columns.map(char::len_utf8).sum::<usize>();
    Diagnostic::at(&Span::new(source, at..at + 1), format!("malformed XML: {error}"))
        .hint("close every tag and quote, and write `lt` or `&lt;` for < in a value")
}

fn convert(source: &Arc<Source>, node: roxmltree::Node, parent: Option<&Element>) -> Element {
    let start = node.range().start + 1;
    let tag = &source.text[start..];
    let length = tag.find(|c: char| c.is_whitespace() || c == '/' || c == '>').unwrap_or(0);
    let span = Span::new(source, start..start + length);
    let name = node.tag_name();
    let mut element = Element::new(name.namespace().unwrap_or(""), name.name(), &span);
    let prefixes = || node.namespaces().map(|it| (it.name().unwrap_or(""), it.uri()));
    element.prefixes = match parent.map(|parent| &parent.prefixes) {
        Some(outer) if prefixes().eq(outer.iter().map(|(p, uri)| (&**p, &**uri))) => outer.clone(),
        _ => prefixes().map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
    };
    element.attributes.extend(node.attributes().map(|attribute| Attribute {
        namespace: attribute.namespace().map(Arc::from),
        name: attribute.name().into(),
        value: attribute.value().into(),
        span: Span::new(source, attribute.range_value()),
    }));
    for child in node.children() {
        if child.is_element() {
            let child = convert(source, child, Some(&element));
            element.push(child);
        } else if child.is_text() {
            element.children.push(Node::Text(child.text().unwrap_or("").into()));
        }
    }
    element
}
