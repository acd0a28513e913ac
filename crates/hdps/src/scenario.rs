//! Named settings, and decisions that are made at given times in mid-run.

mod decision;

use std::borrow::Cow;

use hdps_expr::format_number;
use hdps_kernel::{Program, Setting, constant};
use hdps_model::HDPS;
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, Node, Span, names};

use crate::options::Given;
use crate::{Error, Model, RunOptions, Value};
pub(crate) use decision::Decision;

pub(crate) const SCENARIO: ElementSpec = ElementSpec::new(
    HDPS,
    "SCENARIO",
    &["NAME"],
    &["SEED", "REPLICATION", "STOP", "SAVE_EVERY", "DOC"],
);
pub(crate) const SET: ElementSpec = ElementSpec::new(HDPS, "SET", &["PATH", "IS"], &["AT", "DOC"]);

/// Settings and timed decisions under a name. Pass it to [`RunOptions::scenario`].
#[derive(Clone, Debug)]
pub struct Scenario {
    element: Element,
    /// Whether the element only names a scenario that is written elsewhere.
    is_reference: bool,
}

impl Scenario {
    /// A scenario that changes nothing yet.
    pub fn new(name: &str) -> Self {
        Self { element: made("SCENARIO", &[("NAME", name)]), is_reference: false }
    }

    /// The project's scenario of this name, or else the one in the file of this name.
    pub fn named(name_or_file: &str) -> Self {
        Self { is_reference: true, ..Self::new(name_or_file) }
    }

    /// Replaces a parameter from the start.
    pub fn set(mut self, path: &str, value: impl Into<Value>) -> Self {
        self.element.push(made("SET", &[("PATH", path), ("IS", &literal(&value.into()))]));
        self
    }

    /// Does what [`Run::run_until`](crate::Run::run_until) and then [`Run::set`](crate::Run::set) do.
    pub fn set_at(mut self, time: f64, path: &str, value: impl Into<Value>) -> Self {
        let (value, time) = (literal(&value.into()), format_number(time));
        self.element.push(made("SET", &[("PATH", path), ("IS", &value), ("AT", &time)]));
        self
    }

    pub fn seed(mut self, seed: u64) -> Self {
        self.element.set("SEED", seed.to_string());
        self
    }

    pub fn replication(mut self, number: u64) -> Self {
        self.element.set("REPLICATION", number.to_string());
        self
    }

    pub fn stop(mut self, time: f64) -> Self {
        self.element.set("STOP", format_number(time));
        self
    }

    pub fn save_every(mut self, interval: f64) -> Self {
        self.element.set("SAVE_EVERY", format_number(interval));
        self
    }

    /// The text of a file for `hdps run --scenario`. The element may also stand in a project.
    pub fn to_xml(&self) -> String {
        self.element.to_xml()
    }

    /// Its `SCENARIO` element, with all that it refers to.
    pub(crate) fn element(&self, model: &Model) -> Result<Element, Diagnostic> {
        if !self.is_reference {
            return Ok(self.element.clone());
        }
        let mut found = find(model, self.element.require("NAME")?)?;
        found.children.extend(self.element.children.iter().cloned());
        for added in self.element.attributes.iter().filter(|it| it.name != "NAME") {
            found.set_at(&added.name, &added.value, &added.span);
        }
        Ok(found)
    }
}

/// The project's scenarios: its own first, then those that its experiments spell out.
pub(crate) fn declared(model: &Model) -> impl Iterator<Item = &Element> {
    let all = &model.project().experiments;
    let inner = all.iter().filter(|it| it.name == "EXPERIMENT").flat_map(Element::elements);
    all.iter().chain(inner).filter(|it| SCENARIO.describes(it))
}

pub(crate) fn find(model: &Model, name: &Attribute) -> Result<Element, Diagnostic> {
    let is_meant = |it: &&Element| it.get("NAME").is_some_and(|it| names::same(it, &name.value));
    let is_own = |it: &&Element| model.project().experiments.iter().any(|own| own.span == it.span);
    let meant: Vec<_> = declared(model).filter(is_meant).collect();
    let written: Vec<_> =
        meant.iter().filter(|it| is_own(it) || it.elements().count() > 0).collect();
    match (&written[..], meant.first()) {
        ([first, second, ..], _) if is_own(first) == is_own(second) => {
            let message = format!("there are two scenarios `{}`", name.value);
            let hint = format!("the other is at {}; rename one of them", first.span);
            return Err(Diagnostic::at(&second.span, message).hint(hint));
        }
        (&[&first, ..], _) | (_, Some(&first)) => return Ok(first.clone()),
        _ if names::same(&name.value, "base") => return Ok(made("SCENARIO", &[("NAME", "base")])),
        _ => {}
    }
    let path = &name.path();
    if path.extension().is_none() && !path.is_file() {
        let known: Vec<_> = declared(model).filter_map(|it| it.get("NAME")).collect();
        let hint = match known.is_empty() {
            true => "declare a SCENARIO in the project, or name a file that holds one".into(),
            false => names::suggest(&name.value, known),
        };
        let message = format!("there is no scenario `{}`", name.value);
        return Err(Diagnostic::at(&name.span, message).hint(hint));
    }
    let root = hdps_xml::parse(&hdps_xml::decode(path, &hdps_xml::read_file(path)?)?)?;
    if !SCENARIO.describes(&root) {
        let hint = format!("a scenario file starts with <SCENARIO xmlns=\"{HDPS}\" NAME=\"...\">");
        return Err(Diagnostic::at(&root.span, "this is not a scenario").hint(hint));
    }
    Ok(root)
}

impl RunOptions {
    /// The same options, with their scenario spelt out in them.
    pub(crate) fn with_scenario_read(&self, model: &Model) -> Result<Cow<'_, Self>, Error> {
        let Some(scenario) = &self.scenario else { return Ok(Cow::Borrowed(self)) };
        let element = scenario.element(model).map_err(Error::input)?;
        let mut options = Self { scenario: None, settings: Vec::new(), ..self.clone() };
        let mut errors = Vec::new();
        options.follow(model.program(), &element, &mut errors);
        options.settings.extend(self.settings.iter().cloned());
        if errors.is_empty() { Ok(Cow::Owned(options)) } else { Err(Error::inputs(errors)) }
    }

    /// Adds a `SCENARIO`'s settings, and takes from its attributes what is still open.
    pub(crate) fn follow(
        &mut self,
        program: &Program,
        scenario: &Element,
        errors: &mut Vec<Diagnostic>,
    ) {
        SCENARIO.check(scenario, errors);
        for set in children(scenario, &[SET], errors) {
            self.add_set(program, set, errors);
        }
        let [seed, replication] = ["SEED", "REPLICATION"].map(|name| {
            whole_number(program, scenario.attribute(name)?, 0).map_err(|it| errors.push(it)).ok()
        });
        let [stop, save_every] = ["STOP", "SAVE_EVERY"].map(|name| {
            number(program, scenario.attribute(name)?).map_err(|it| errors.push(it)).ok()
        });
        (self.seed, self.replication) = (self.seed.or(seed), self.replication.or(replication));
        (self.stop, self.save_every) = (self.stop.or(stop), self.save_every.or(save_every));
    }

    pub(crate) fn add_set(
        &mut self,
        program: &Program,
        set: &Element,
        errors: &mut Vec<Diagnostic>,
    ) {
        children(set, &[], errors);
        let added = match set.attribute("AT") {
            Some(_) => Decision::read(program, set).map(|it| self.decisions.push(it)),
            None => setting(program, set)
                .and_then(parameter)
                .map(|it| self.settings.push(Given::Resolved(it.into()))),
        };
        errors.extend(added.err());
    }
}

fn setting(program: &Program, set: &Element) -> Result<Setting, Diagnostic> {
    Setting::parse(program, program.root, set.require("PATH")?, set.require("IS")?)
}

/// Refuses a setting that could be made only in mid-run.
pub(crate) fn parameter(setting: Setting) -> Result<Setting, Diagnostic> {
    if !setting.is_assignment() {
        return Ok(setting);
    }
    Err(Diagnostic::at(&setting.path.span, format!("`{}` is not a parameter", setting.path.value))
        .hint("declare a PARAMETER and use it as this value's INITIAL, or SET it AT a time"))
}

/// The children that are among `allowed` and have their attributes. The rest is reported.
pub(crate) fn children<'e>(
    parent: &'e Element,
    allowed: &[ElementSpec],
    errors: &mut Vec<Diagnostic>,
) -> Vec<&'e Element> {
    if parent.children.iter().any(|it| matches!(it, Node::Text(text) if !text.trim().is_empty())) {
        let refusal = Diagnostic::at(&parent.span, format!("{} holds text", parent.name));
        errors.push(refusal.hint("put values in attributes, and notes in DOC"));
    }
    let mut is_sound = |child: &&Element| match allowed.iter().find(|it| it.describes(child)) {
        Some(spec) => spec.check(child, errors),
        None => {
            let hint = match allowed {
                [] => format!("{} holds no elements", parent.name),
                _ if &*child.namespace != HDPS => {
                    format!("elements here are in the namespace {HDPS}")
                }
                _ => names::suggest(&child.name, allowed.iter().map(|it| it.name)),
            };
            let message = format!("`{}` cannot stand inside {}", child.name, parent.name);
            errors.push(Diagnostic::at(&child.span, message).hint(hint));
            false
        }
    };
    parent.elements().filter(|it| is_sound(it)).collect()
}

pub(crate) fn number(program: &Program, text: &Attribute) -> Result<f64, Diagnostic> {
    constant(program, text)?.number().map_err(|fault| fault.diagnostic.or_at(&text.span))
}

pub(crate) fn whole_number(
    program: &Program,
    text: &Attribute,
    least: u64,
) -> Result<u64, Diagnostic> {
    // A seed may have more digits than an expression keeps.
    let whole = match text.value.trim().parse() {
        Ok(whole) => Some(whole),
        Err(_) => Some(number(program, text)?)
            .filter(|it| *it >= 0.0 && it.fract() == 0.0)
            .map(|it| it as u64),
    };
    whole.filter(|it| *it >= least).ok_or_else(|| {
        Diagnostic::at(&text.span, format!("{} cannot be `{}`", text.name, text.value))
            .hint(format!("give a whole number from {least} up"))
    })
}

/// An element for what a caller gave. An error shows the value that it is about.
pub(crate) fn made(name: &str, attributes: &[(&str, &str)]) -> Element {
    let label = name.to_lowercase();
    let first = attributes.first().map_or("", |it| it.1);
    let mut element = Element::new(HDPS, name, &Span::of_text(&label, first));
    for (name, value) in attributes {
        element.set_at(name, *value, &Span::of_text(&label, value));
    }
    element
}

/// A value as an expression.
pub(crate) fn literal(value: &Value) -> String {
    match value {
        Value::Text(text) => format!("'{}'", text.replace('\'', "''")),
        Value::List(items) => {
            format!("[{}]", items.iter().map(literal).collect::<Vec<_>>().join(", "))
        }
        plain => plain.to_string(),
    }
}
