//! A definition as XML, on its way from what was written to the base vocabulary.

use std::collections::HashMap;
use std::rc::Rc;

use hdps_xml::{Attribute, Diagnostic, Element, Node, names};

use crate::report::Report;
use crate::types::Type;
use crate::vocabulary::{
    ACTIONS, INTERFACE, OBJECTS, declared_twice, is_nested_definition, refuse_text,
    replace_children,
};
use crate::{HDPS, MATHML};

#[derive(Clone)]
pub(crate) struct Draft {
    /// The `MODEL`, `CLASS` or `OBJECT` element, without its children.
    pub head: Element,
    pub body: Element,
    pub interface: Element,
}

/// A definition with all that it inherits, before any rewriting.
pub(crate) struct Merged {
    pub draft: Draft,
    pub of_type: Rc<Type>,
    /// The type whose steps it has yet to go through. A class has been through its enclosing
    /// definition's.
    pub rewriting: Option<Rc<Type>>,
}

impl Draft {
    pub fn of_model(mut model: Element, report: &mut Report) -> Self {
        refuse_text(&model, report);
        let mut interface = Element::new(HDPS, "INTERFACE", &model.span);
        let mut body = None;
        let mut has_stray = false;
        for child in model.take_elements() {
            if INTERFACE.describes(&child) {
                add_interface(&mut interface, child, report);
            } else if child.name == "MODEL" && body.is_none() {
                body = Some(child);
            } else {
                has_stray = true;
                report.add(stray_in_model(&child, &model, body.is_some()));
            }
        }
        if body.is_none() && !has_stray && model.get("EXTENDS").is_none() {
            let message = format!("`{}` has no body", model.get("NAME").unwrap_or_default());
            report.add(Diagnostic::at(&model.span, message).hint(body_hint(&model)));
        }
        let mut body = body.unwrap_or_else(|| Element::new(HDPS, "MODEL", &model.span));
        refuse_text(&body, report);
        shorten(&mut body, report);
        Self { head: model, body, interface }
    }

    /// A class, or what an object overrides. The element has been through [`shorten`].
    pub fn of_class(mut class: Element, report: &mut Report) -> Self {
        refuse_text(&class, report);
        let mut interface = Element::new(HDPS, "INTERFACE", &class.span);
        let mut body = Element::new(HDPS, "MODEL", &class.span);
        for child in class.take_elements() {
            match INTERFACE.describes(&child) {
                true => add_interface(&mut interface, child, report),
                false => body.push(child),
            }
        }
        Self { head: class, body, interface }
    }

    /// Declarations or actions that a type supplies, in their short forms.
    pub fn shortened(mut parent: Element, report: &mut Report) -> Element {
        shorten(&mut parent, report);
        parent
    }

    pub fn into_model(self) -> Element {
        let mut model = Element { namespace: HDPS.into(), name: "MODEL".into(), ..self.head };
        model.push(self.body);
        if self.interface.elements().next().is_some() {
            model.push(self.interface);
        }
        model
    }

    pub fn into_class(self) -> Element {
        let mut class = Element { children: self.body.children, ..self.head };
        if self.interface.elements().next().is_some() {
            class.push(self.interface);
        }
        class
    }

    pub fn name(&self) -> &str {
        self.head.get("NAME").unwrap_or_default()
    }

    /// Only a type may add to an event of the same definition, so this is asked before any does.
    pub fn refuse_repeated_events(&self, report: &mut Report) {
        let mut seen: HashMap<String, &Attribute> = HashMap::new();
        for name in self.body.elements().filter_map(event_name) {
            if let Some(first) = seen.insert(names::fold(&name.value), name) {
                report.add(declared_twice("events", name, &first.span));
            }
        }
    }
}

pub(crate) fn event_name(element: &Element) -> Option<&Attribute> {
    element.is(HDPS, "EVENT").then(|| element.attribute("NAME"))?
}

fn add_interface(interface: &mut Element, mut written: Element, report: &mut Report) {
    report.check(&INTERFACE, &written);
    refuse_text(&written, report);
    interface.span = written.span.clone();
    written.take_elements().into_iter().for_each(|port| interface.push(port));
}

fn body_hint(model: &Element) -> String {
    let prefix = model.get("TYPE").unwrap_or("GENERIC").to_uppercase();
    let prefix = if prefix == "MONTECARLO" { "MC" } else { &prefix };
    format!("declarations go inside one <{prefix}:MODEL>, which INTERFACE may follow")
}

fn stray_in_model(stray: &Element, model: &Element, has_body: bool) -> Diagnostic {
    let meant = names::nearest(&stray.name, ["MODEL", "INTERFACE"]).filter(|it| *it != stray.name);
    let hint = match meant {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if stray.name == "INTERFACE" => crate::vocabulary::namespace_hint(HDPS, "INTERFACE"),
        None => body_hint(model),
    };
    let message = match has_body && stray.name == "MODEL" {
        true => "a definition has only one body".into(),
        false => format!("`{}` cannot stand directly in a definition's MODEL", stray.name),
    };
    Diagnostic::at(&stray.span, message).hint(hint)
}

/// Brings the long forms to the short ones, and drops the blanks between elements.
fn shorten(parent: &mut Element, report: &mut Report) {
    if parent.elements().next().is_some() && parent.text().trim().is_empty() {
        parent.children.retain(|node| matches!(node, Node::Element(_)));
    }
    let is_body = parent.name == "MODEL" || is_nested_definition(parent);
    replace_children(parent, |mut child, parent| {
        if &*child.namespace == MATHML {
            return parent.push(child);
        }
        shorten(&mut child, report);
        if let Some(wrapper) = [&ACTIONS, &OBJECTS].into_iter().find(|it| it.describes(&child)) {
            report.check(wrapper, &child);
            refuse_text(&child, report);
            if is_body && wrapper.name == "ACTIONS" {
                let error =
                    Diagnostic::at(&child.span, "ACTIONS must stand in an event or a method");
                return report.add(error.hint("put it inside <EVENT NAME=\"BUILD\">"));
            }
            return child.take_elements().into_iter().for_each(|inner| parent.push(inner));
        }
        if child.is(HDPS, "INSTANCE")
            && let Some(name) = child.remove("INSTANCE")
        {
            if child.get("NAME").is_some() {
                let error = Diagnostic::at(&name.span, "INSTANCE= is another way to write NAME=");
                report.add(error.hint("give only one of them"));
            }
            child.set_at("NAME", name.value, &name.span);
        }
        parent.push(child);
    });
}
