//! The attributes that an element takes.

use crate::{Diagnostic, Element, Span, names};

/// What a reader accepts on one element. Anything else is an error, so nothing is ignored.
#[derive(Clone, Copy, Debug)]
pub struct ElementSpec {
    pub namespace: &'static str,
    pub name: &'static str,
    pub required: &'static [&'static str],
    pub optional: &'static [&'static str],
}

impl ElementSpec {
    pub const fn new(
        namespace: &'static str,
        name: &'static str,
        required: &'static [&'static str],
        optional: &'static [&'static str],
    ) -> Self {
        Self { namespace, name, required, optional }
    }

    pub fn describes(&self, element: &Element) -> bool {
        element.is(self.namespace, self.name)
    }

    /// Reports unknown and missing attributes, and says whether the required ones are there.
    /// An attribute in a namespace belongs to another tool, such as `xsi:schemaLocation`.
    pub fn check(&self, element: &Element, errors: &mut Vec<Diagnostic>) -> bool {
        let known = || self.required.iter().chain(self.optional).copied();
        let mut meant = Vec::new();
        for attribute in &element.attributes {
            let name = attribute.name.as_str();
            if attribute.namespace.is_some() || known().any(|it| it == name) {
                continue;
            }
            meant.extend(names::nearest(name, known()));
            let hint = match known().next() {
                Some(_) => names::suggest(name, known()),
                None => format!("{} takes no attributes", self.name),
            };
            let message = format!("{} has no attribute `{name}`", self.name);
            errors.push(Diagnostic::at(&name_span(name, &attribute.span), message).hint(hint));
        }
        let mut complete = true;
        for name in self.required {
            if let Err(missing) = element.require(name) {
                complete = false;
                if !meant.contains(name) {
                    errors.push(missing);
                }
            }
        }
        complete
    }
}

/// The place of an attribute's name, given the place of its value.
pub(crate) fn name_span(name: &str, value: &Span) -> Span {
    let before = &value.source().text[..value.range().start];
    let before = before.trim_end_matches(|c: char| "\"'=".contains(c) || c.is_whitespace());
    match before.strip_suffix(name) {
        Some(rest) => Span::new(value.source(), rest.len()..before.len()),
        None => value.clone(),
    }
}
