//! Objects of the types `INTEGER`, `REAL`, `BOOLEAN` and `STRING`, which are variables.

use std::collections::HashMap;

use hdps_xml::{Attribute, Diagnostic, Element, names};

use crate::HDPS;
use crate::report::Report;
use crate::vocabulary::{ATTR, DEFAULT, VAL, declared_twice, misplaced, refuse_text};

pub(super) const SCALAR_TYPES: [&str; 4] = ["INTEGER", "REAL", "BOOLEAN", "STRING"];

/// The names of each such object's attributes, by the object's folded name.
#[derive(Default)]
pub(super) struct Scalars(HashMap<String, Vec<String>>);

impl Scalars {
    pub fn declare(&mut self, object: &Element, body: &mut Element, report: &mut Report) {
        let (Some(name), Some(of_object)) = (object.attribute("NAME"), object.attribute("TYPE"))
        else {
            return;
        };
        for unused in ["ORDER", "CLOCK"].iter().filter_map(|it| object.attribute(it)) {
            let message = format!("an object of type {} has no {}", of_object.value, unused.name);
            report.add(
                Diagnostic::at(&unused.span, message)
                    .hint("it is a variable; remove the attribute"),
            );
        }
        let over = object.attribute("COUNT").map(|count| {
            let set = format!("{} index", name.value);
            let mut declaration = Element::new(HDPS, "SET", &count.span).with("NAME", &*set);
            declaration.set("SIZE", &*count.value);
            body.push(declaration);
            Attribute::new("OVER", format!("`{set}`"), &count.span)
        });
        let implied = Element::new(ATTR.namespace, "ATTR", &object.span).with("NAME", "VALUE");
        let fields = fields(object, &implied, report);
        let known: Vec<String> =
            fields.iter().filter_map(|it| it.get("NAME").map(String::from)).collect();
        let initials = initials(object, &known, report);
        for ((field, field_name), initial) in fields.iter().zip(&known).zip(initials) {
            let written = field.attribute("TYPE").unwrap_or(of_object);
            let Some(kind) = report.take(written.keyword(&SCALAR_TYPES.map(|it| (it, it)))) else {
                continue;
            };
            let mut variable = Element::new(HDPS, "VARIABLE", &object.span);
            variable.set_at("NAME", variable_name(&name.value, field_name, &known), &name.span);
            match (initial, kind) {
                (Some(initial), _) => variable.set_at("INITIAL", &*initial.value, &initial.span),
                (None, "STRING") => variable.set("INITIAL", "''"),
                (None, _) => variable.set("INITIAL", "0"),
            }
            variable.set_at("TYPE", kind, &written.span);
            let labels = ["DOC", "UNIT"]
                .iter()
                .filter_map(|it| field.attribute(it).or(object.attribute(it)));
            variable.attributes.extend(labels.chain(&over).cloned());
            body.push(variable);
        }
        self.0.insert(names::fold(&name.value), known);
    }

    /// Points each `LINK` to the variable that its `OBJECT` and `ATTR` have become.
    pub fn redirect_links(&self, parent: &mut Element, report: &mut Report) {
        for child in parent.elements_mut().filter(|_| !self.0.is_empty()) {
            self.redirect_links(child, report);
            let Some(object) = child.attribute("OBJECT").filter(|_| child.is(HDPS, "LINK")) else {
                continue;
            };
            let Some(known) = self.0.get(&names::fold(&object.value)) else { continue };
            match field_meant(child, known) {
                Ok(at) if known.len() == 1 && names::same(&known[at], "VALUE") => {}
                Ok(at) => {
                    child.set("OBJECT", variable_name(&object.value, &known[at], known));
                    child.remove("ATTR");
                }
                Err(error) => report.add(error),
            }
        }
    }
}

fn variable_name(object: &str, field: &str, known: &[String]) -> String {
    if known.len() == 1 { object.into() } else { format!("{object}.{field}") }
}

/// The object's `ATTR` elements, or else the implied one.
fn fields<'a>(object: &'a Element, implied: &'a Element, report: &mut Report) -> Vec<&'a Element> {
    refuse_text(object, report);
    let mut fields: Vec<&Element> = Vec::new();
    for child in object.elements().filter(|it| !DEFAULT.describes(it)) {
        if !ATTR.describes(child) {
            report.add(misplaced(child, "an object that is a variable", &[ATTR, DEFAULT]));
            continue;
        }
        report.check(&ATTR, child);
        report.extend(child.elements().map(|inner| misplaced(inner, "ATTR", &[])));
        if let Some(state) = child.attribute("STATE")
            && report.take(state.flag()) == Some(false)
        {
            let warning =
                Diagnostic::at(&state.span, "a value is kept between events, whatever STATE says");
            report.add(warning.hint("use LET for a value that lasts one event").warning());
        }
        let Some(name) = child.attribute("NAME") else { continue };
        match fields.iter().find(|it| it.get("NAME").is_some_and(|it| names::same(it, &name.value)))
        {
            Some(first) => report.add(declared_twice("attributes", name, &first.span)),
            None => fields.push(child),
        }
    }
    if fields.is_empty() { vec![implied] } else { fields }
}

/// The initial value of each of the `known` attributes.
fn initials<'a>(
    object: &'a Element,
    known: &[String],
    report: &mut Report,
) -> Vec<Option<&'a Attribute>> {
    let mut initials = vec![None; known.len()];
    for default in object.elements().filter(|it| DEFAULT.describes(it)) {
        report.check(&DEFAULT, default);
        let Some(at) = report.take(field_meant(default, known)) else { continue };
        if default.elements().next().is_none() {
            report.add(
                Diagnostic::at(&default.span, "DEFAULT has no value")
                    .hint("put <VAL IS=\"...\"/> in it"),
            );
        }
        for value in default.elements() {
            if !VAL.describes(value) {
                report.add(misplaced(value, "DEFAULT", &[VAL]));
            } else if report.check(&VAL, value)
                && std::mem::replace(&mut initials[at], value.attribute("IS")).is_some()
            {
                let message = format!("`{}` has two initial values", known[at]);
                report.add(Diagnostic::at(&value.span, message).hint("remove one of them"));
            }
        }
    }
    initials
}

/// Which of the `known` attributes the element's `ATTR` names.
fn field_meant(element: &Element, known: &[String]) -> Result<usize, Diagnostic> {
    let written = element.attribute("ATTR");
    let name = written.map_or(if known.len() == 1 { &known[0] } else { "VALUE" }, |it| &it.value);
    known.iter().position(|it| names::same(it, name)).ok_or_else(|| {
        let span = written.map_or(&element.span, |it| &it.span);
        Diagnostic::at(span, format!("the object has no attribute `{name}`"))
            .hint(names::suggest(name, known.iter().map(String::as_str)))
    })
}
