//! What a caller asks for. It is an `EXPERIMENT` element, whether or not a project holds it.

use hdps_expr::format_number;
use hdps_xml::{Diagnostic, Element, Node, Source, Span, names};

use super::Study;
use super::reading::EXPERIMENT;
use crate::scenario::{literal, made};
use crate::{Error, Model, Scenario, Value};

/// How the values of the varied parameters are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Design {
    /// Every combination of their values.
    Grid,
    LatinHypercube,
    Sobol,
    /// The points that Sobol indices need.
    Sensitivity,
    /// Whatever fits the data best.
    Calibration,
}

impl Design {
    pub(crate) const KEYWORDS: [(&str, Self); 5] = [
        ("GRID", Self::Grid),
        ("LHS", Self::LatinHypercube),
        ("SOBOL", Self::Sobol),
        ("SENSITIVITY", Self::Sensitivity),
        ("CALIBRATION", Self::Calibration),
    ];

    pub(crate) fn keyword(self) -> &'static str {
        Self::KEYWORDS[self as usize].0
    }
}

/// An experiment of the project's, changes to one, or a new one.
#[derive(Clone, Debug)]
pub struct Experiment {
    name: Option<String>,
    pub(crate) changes: Element,
    scenarios: Vec<Scenario>,
}

impl Default for Experiment {
    fn default() -> Self {
        Self::new()
    }
}

impl Experiment {
    /// Until it is given something to vary, compare or fit, it stands for the project's first
    /// experiment, or else for all its scenarios.
    pub fn new() -> Self {
        Self { name: None, changes: made("EXPERIMENT", &[]), scenarios: Vec::new() }
    }

    /// The same, with all that an `EXPERIMENT` element says.
    pub fn from_xml(text: &str) -> Result<Self, Error> {
        let changes = hdps_xml::parse(&Source::new("experiment", text)).map_err(Error::input)?;
        if !EXPERIMENT.describes(&changes) {
            let refusal = Diagnostic::at(&changes.span, "this is not an experiment");
            return Err(Error::input(refusal.hint("start with <EXPERIMENT xmlns=\"urn:HDPS\">")));
        }
        Ok(Self { changes, ..Self::new() })
    }

    /// Starts from the project's experiment of this name.
    pub fn based_on(mut self, name: &str) -> Self {
        self.name = Some(name.into());
        self
    }

    pub fn replications(self, count: usize) -> Self {
        self.with("REPLICATIONS", count)
    }

    pub fn seed(self, seed: u64) -> Self {
        self.with("SEED", seed)
    }

    pub fn stop(self, time: f64) -> Self {
        self.with("STOP", format_number(time))
    }

    /// Records these paths, separated by commas.
    pub fn record(self, paths: &str) -> Self {
        self.with("RECORD", paths)
    }

    /// Replaces a parameter in every run, unless a scenario or the design does.
    pub fn set(self, path: &str, value: impl Into<Value>) -> Self {
        self.add(made("SET", &[("PATH", path), ("IS", &literal(&value.into()))]))
    }

    pub fn scenario(mut self, scenario: Scenario) -> Self {
        self.scenarios.push(scenario);
        self
    }

    pub fn vary(self, path: &str, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        let values: Vec<_> = values.into_iter().map(|it| literal(&it.into())).collect();
        self.add(made("VARY", &[("PATH", path), ("VALUES", &values.join(", "))]))
    }

    pub fn vary_between(self, path: &str, min: f64, max: f64) -> Self {
        let [min, max] = [min, max].map(format_number);
        self.add(made("VARY", &[("PATH", path), ("MIN", &min), ("MAX", &max)]))
    }

    /// Samples this many points, and not a grid.
    pub fn sample(self, design: Design, points: usize) -> Self {
        self.with("DESIGN", design.keyword()).with("POINTS", points)
    }

    /// Checks the experiment against a model.
    pub fn prepare(&self, model: &Model) -> Result<Study, Error> {
        Study::read(model, self.element(model).map_err(Error::input)?)
    }

    pub(crate) fn with(mut self, name: &str, value: impl ToString) -> Self {
        let value = value.to_string();
        self.changes.set_at(name, &value, &Span::of_text(&name.to_lowercase(), &value));
        self
    }

    pub(crate) fn add(mut self, child: Element) -> Self {
        self.changes.push(child);
        self
    }

    /// The declared experiment with the changes made, and each scenario spelt out.
    fn element(&self, model: &Model) -> Result<Element, Diagnostic> {
        let mut changes = self.changes.clone();
        spell_out_scenarios(&mut changes, model)?;
        for scenario in &self.scenarios {
            changes.push(scenario.element(model)?);
        }
        let is_new = changes.elements().any(|it| it.name != "SET");
        let mut whole = match (&self.name, declared(model).next()) {
            (Some(name), _) => find(model, name)?.clone(),
            (None, _) if is_new => return Ok(changes),
            (None, Some(first)) => first.clone(),
            (None, None) => all_scenarios(model),
        };
        spell_out_scenarios(&mut whole, model)?;
        for attribute in &changes.attributes {
            whole.attributes.retain(|it| it.name != attribute.name);
            whole.attributes.push(attribute.clone());
        }
        let is_replaced = |old: &Element| changes.elements().any(|new| replaces(new, old));
        whole.children.retain(|it| !matches!(it, Node::Element(old) if is_replaced(old)));
        whole.children.append(&mut changes.children);
        Ok(whole)
    }
}

fn replaces(new: &Element, old: &Element) -> bool {
    let is_same = |name| names::same(new.get(name).unwrap_or(""), old.get(name).unwrap_or(""));
    match (new.name.as_str(), old.name.as_str()) {
        // A value that the caller fixes is no longer varied.
        ("SET", "VARY" | "FIT") => is_same("PATH") && new.get("AT").is_none(),
        ("SET", _) => false,
        (new, old) => new == old && is_same("PATH") && is_same("DEFINITION"),
    }
}

pub(crate) fn declared(model: &Model) -> impl Iterator<Item = &Element> {
    model.project().experiments.iter().filter(|it| it.name == "EXPERIMENT")
}

fn find<'m>(model: &'m Model, name: &str) -> Result<&'m Element, Diagnostic> {
    let mut meant =
        declared(model).filter(|it| it.get("NAME").is_some_and(|it| names::same(it, name)));
    match (meant.next(), meant.next()) {
        (Some(first), Some(second)) => {
            Err(Diagnostic::at(&second.span, format!("there are two experiments `{name}`"))
                .hint(format!("the other is at {}; rename one of them", first.span)))
        }
        (Some(only), _) => Ok(only),
        _ => {
            let known: Vec<_> = declared(model).filter_map(|it| it.get("NAME")).collect();
            let hint = match known.is_empty() {
                true => "declare an EXPERIMENT in the project, or leave the name out".into(),
                false => names::suggest(name, known),
            };
            Err(Diagnostic::new(format!("there is no experiment `{name}`")).hint(hint))
        }
    }
}

/// The base case and each of the project's own scenarios, if it has any.
pub(crate) fn all_scenarios(model: &Model) -> Element {
    let mut whole = made("EXPERIMENT", &[]);
    let own: Vec<_> =
        model.project().experiments.iter().filter(|it| it.name == "SCENARIO").collect();
    if !own.is_empty()
        && !own.iter().any(|it| it.get("NAME").is_some_and(|it| names::same(it, "base")))
    {
        whole.push(made("SCENARIO", &[("NAME", "base")]));
    }
    own.into_iter().for_each(|it| whole.push(it.clone()));
    whole
}

/// Puts the scenarios that an experiment only names in the place of their names.
pub(crate) fn spell_out_scenarios(
    experiment: &mut Element,
    model: &Model,
) -> Result<(), Diagnostic> {
    for inner in experiment.elements_mut().filter(|it| it.name == "SCENARIO") {
        let is_bare = inner.elements().count() == 0 && inner.attributes.len() == 1;
        let is_namesake = |it: &&Element| {
            it.name == "SCENARIO"
                && it.get("NAME").zip(inner.get("NAME")).is_some_and(|(a, b)| names::same(a, b))
        };
        if let Some(outer) =
            model.project().experiments.iter().find(is_namesake).filter(|_| is_bare)
        {
            *inner = outer.clone();
        }
    }
    let Some(listed) = experiment.remove("SCENARIOS") else { return Ok(()) };
    for (at, name) in super::factor::items(&listed).iter().enumerate() {
        experiment.children.insert(at, Node::Element(crate::scenario::find(model, name)?));
    }
    Ok(())
}
