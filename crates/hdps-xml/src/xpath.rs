//! XPath: the trees that it reads, its values and its syntax.
//!
//! Stylesheets evaluate XPath 1.0's own forms directly, since those need 1.0's conversions, must
//! call back into Rust, and carry positions along. Everything else in XPath 3.1 goes to xee.

pub(crate) mod forest;
pub(crate) mod general;
pub(crate) mod lexer;
mod parser;
pub(crate) mod syntax;
pub(crate) mod text;
pub(crate) mod tree_builder;
pub(crate) mod value;

use xee_xpath::Item;

use self::forest::{Forest, Kind};
use self::general::{Engine, Program};
pub(crate) use self::parser::{expand, name_test, parse};
use crate::{Diagnostic, Element, Span};

/// Evaluates XPath 3.1 over a document, with the document's own prefixes, and gives each item as
/// text: an element as XML, and anything else as its value.
pub fn query(root: &Element, xpath: &str) -> Result<Vec<String>, Diagnostic> {
    let mut prefixes = Vec::new();
    collect_prefixes(root, &mut prefixes);
    if !prefixes.iter().any(|(prefix, _)| prefix.is_empty()) {
        prefixes.push((String::new(), root.namespace.to_string()));
    }
    let span = Span::of_text("XPath", xpath);
    let program = Program::compile(xpath, &prefixes, &[], &span)?;
    let (mut forest, mut engine) = (Forest::default(), Engine::default());
    let document = forest.add_document(root, true, &|_| false);
    let items = engine.items(&program, &forest, Some(document), &[])?;
    let shown = |item: Item| match engine.node_of(&item) {
        Some(node) if matches!(forest[node].kind, Kind::Root | Kind::Element) => {
            let element = if node == document { node + 1 } else { node };
            Ok(forest.to_element(element, &span).to_xml().trim_end().into())
        }
        _ => engine.text_of(&item, &program),
    };
    items.into_iter().map(shown).collect()
}

fn collect_prefixes(element: &Element, prefixes: &mut Vec<(String, String)>) {
    let unqualified = (String::new(), String::new());
    for binding in
        element.prefixes.iter().chain(element.namespace.is_empty().then_some(&unqualified))
    {
        if prefixes.iter().all(|(known, _)| *known != binding.0) {
            prefixes.push(binding.clone());
        }
    }
    element.elements().for_each(|child| crate::with_stack(|| collect_prefixes(child, prefixes)));
}
