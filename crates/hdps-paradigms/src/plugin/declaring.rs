//! What a plugin declares in `define`.

use hdps_expr::{Outcome, Slot};
use hdps_kernel::EventId;
use hdps_kernel::compile::Declarer;
use hdps_kernel::program::Role;
use hdps_plugin::abi::NONE;
use hdps_xml::{Attribute, Diagnostic, Element, Severity, Span};

use super::call::misuse;
use super::document::Seen;

/// The handle of a value or an event is its place in its list.
#[derive(Default)]
pub(super) struct Draft {
    pub values: Vec<Declared>,
    pub events: Vec<EventId>,
    pub seen: Seen,
    pub is_refused: bool,
}

pub(super) enum Declared {
    Input { source: Attribute, over: Option<Attribute> },
    Named(Slot),
}

pub(super) struct Declaring<'a, 'p> {
    pub declarer: &'a mut Declarer<'p>,
    pub draft: &'a mut Draft,
}

impl Declaring<'_, '_> {
    pub fn report(&mut self, said: Diagnostic) {
        self.draft.is_refused |= said.severity == Severity::Error;
        self.declarer.report(said.or_at(&self.declarer.definition().span));
    }

    pub fn input(
        &mut self,
        element: &Element,
        name: &str,
        fallback: Option<String>,
        over: Option<String>,
    ) -> i32 {
        let source = match (element.require(name), fallback) {
            (Ok(written), _) => written.clone(),
            (_, Some(fallback)) => Attribute::new(name, fallback, &element.span),
            (Err(missing), None) => {
                self.report(missing);
                return NONE;
            }
        };
        self.add(Declared::Input { source, over: over.map(|it| placed(element, "OVER", it)) })
    }

    /// Declares an output, whose source is its initial value, or a formula.
    pub fn value(
        &mut self,
        element: &Element,
        is_body: bool,
        role: Role,
        [field, over, source]: [Option<String>; 3],
    ) -> Outcome<i32> {
        let name = match (element.require("NAME"), &field) {
            (_, Some(field)) if is_body => Attribute::new("NAME", field, &element.span),
            (_, None) if is_body => return Err(misuse("a value of the body needs a field")),
            (Ok(name), None) => name.clone(),
            (Ok(name), Some(field)) => {
                Attribute::new("NAME", format!("{}.{field}", name.value.trim()), &name.span)
            }
            (Err(missing), _) => {
                self.report(missing);
                return Ok(NONE);
            }
        };
        let mut declaration = Element::new(&element.namespace, &element.name, &element.span);
        let labels = ["DOC", "UNIT"].into_iter().filter(|_| field.is_none());
        declaration.attributes.extend(labels.filter_map(|it| element.attribute(it)).cloned());
        declaration.attributes.push(name);
        declaration.attributes.extend(over.map(|it| placed(element, "OVER", it)));
        let source = source.map(|it| placed(element, "IS", it));
        let slot = self.declarer.value(&declaration, role, source.as_ref());
        Ok(self.add(Declared::Named(slot)))
    }

    fn add(&mut self, value: Declared) -> i32 {
        self.draft.values.push(value);
        self.draft.values.len() as i32 - 1
    }

    pub fn event(&mut self, name: &str) -> i32 {
        let (event, events) = (self.declarer.claim(name), &mut self.draft.events);
        events.iter().position(|&it| it == event).unwrap_or_else(|| {
            events.push(event);
            events.len() - 1
        }) as i32
    }

    pub fn endless(&mut self, element: &Element) {
        let name = element.get("NAME").map(|it| format!(" `{it}`")).unwrap_or_default();
        self.declarer.runs_for_ever(&element.span, format!("the {}{name}", element.name));
    }
}

/// A text from the plugin, at the attribute that it was taken from, if there is one.
fn placed(element: &Element, name: &str, text: String) -> Attribute {
    let origin =
        element.attributes.iter().filter(|it| !it.value.is_empty() && text.ends_with(&it.value));
    let span: &Span = origin.max_by_key(|it| it.value.len()).map_or(&element.span, |it| &it.span);
    Attribute::new(name, text, span)
}
