//! What a run's instances of the type UI show.

use hdps_expr::{DefinitionId, Instance, Value as Held};
use hdps_kernel::{Probe, Simulation};
use hdps_model::Project;
use hdps_paradigms::ui::{Widget, WidgetKind, widgets};
use hdps_xml::{Attribute, Span};

use super::levers::{self, Lever, LeverKind};
use super::spoken;
use crate::{Run, Value};

/// More members of one array than this would crowd everything else out.
const MOST_MEMBERS: usize = 30;

#[derive(Default)]
pub struct Panel {
    pub levers: Vec<Lever>,
    /// Each with its number of decimals, if that is fixed.
    pub readouts: Vec<(Gauge, Option<f64>)>,
    pub charts: Vec<(Widget, Vec<Gauge>)>,
}

/// One number or text of one instance, which can be read again and again.
#[derive(Clone)]
pub struct Gauge {
    /// What `--set` and `--record` call it.
    pub path: String,
    pub label: String,
    pub doc: Option<String>,
    pub unit: Option<String>,
    instance: Instance,
    probe: Probe,
    /// Its place in its array.
    leaf: usize,
}

impl Gauge {
    /// A gauge for the value `name` of an instance, or one for each of its members.
    pub(super) fn all(
        simulation: &mut Simulation,
        instance: Instance,
        name: &str,
        path: &str,
        label: &str,
    ) -> Vec<Self> {
        let (program, definition) = (simulation.program(), simulation.definition_of(instance));
        let Some(probe) = probe(simulation, definition, name) else { return Vec::new() };
        let declaration = probe.declaration(program, definition);
        let value = simulation.probe(instance, &probe).unwrap_or_default();
        let members = value.leaf_labels().into_iter().zip(subscripts(&value)).take(MOST_MEMBERS);
        let gauges = members.enumerate().map(|(leaf, (member, subscript))| Self {
            path: if member.is_empty() { path.into() } else { format!("{path}[{subscript}]") },
            label: format!("{label} {member}").trim_end().into(),
            doc: declaration.and_then(|it| it.doc.clone()),
            unit: declaration.and_then(|it| it.unit.clone()),
            instance,
            probe: probe.clone(),
            leaf,
        });
        gauges.collect()
    }

    /// What cannot be worked out now is empty: looking at a run must not end it.
    pub fn read(&self, simulation: &mut Simulation) -> Value {
        if !simulation.is_alive(self.instance) {
            return Value::Empty;
        }
        let leaves = simulation.probe(self.instance, &self.probe).unwrap_or_default().leaves();
        leaves.get(self.leaf).map_or(Value::Empty, |leaf| Value::from_run(leaf, simulation))
    }

    /// The same member of the value `NAME.field`, if there is one.
    fn field(&self, simulation: &mut Simulation, field: &str) -> Option<f64> {
        let name = format!("{}.{field}", self.probe.title);
        let definition = simulation.definition_of(self.instance);
        let program = simulation.program();
        program.blueprint(definition).slots.get(&program.names.find(&name)?)?;
        let probe = probe(simulation, definition, &name)?;
        Self { probe, ..self.clone() }.read(simulation).as_number()
    }
}

fn probe(simulation: &Simulation, definition: DefinitionId, name: &str) -> Option<Probe> {
    let name = Attribute::new("the name", name, &Span::of_text("name", name));
    Probe::new(simulation.program(), definition, &name).ok()
}

/// What stands between the brackets in the path of each member.
fn subscripts(value: &Held) -> Vec<String> {
    let Held::List(list) = value else { return vec![String::new()] };
    let of_item = |(at, item): (usize, &Held)| {
        let label = match list.label(at) {
            Held::Text(text) => quoted(&text.spelling),
            number => number.to_string(),
        };
        subscripts(item).into_iter().map(move |inner| match inner.is_empty() {
            true => label.clone(),
            false => format!("{label},{inner}"),
        })
    };
    list.items.iter().enumerate().take(MOST_MEMBERS).flat_map(of_item).collect()
}

/// A name as an expression must have it.
pub(super) fn quoted(name: &str) -> String {
    let is_plain = name.starts_with(char::is_alphabetic)
        && name.chars().all(|it| it.is_alphanumeric() || it == '_' || it == ' ');
    if is_plain { name.replace(' ', "_") } else { format!("`{name}`") }
}

/// What the paths of an instance's values start with.
fn prefix(simulation: &Simulation, me: Instance) -> String {
    let Some(parent) = simulation.parent_of(me) else { return String::new() };
    let outline = simulation.outline(me);
    let holder = outline.group.as_ref().unwrap_or(&outline.name);
    format!("{}{}{}.", prefix(simulation, parent), quoted(holder), &outline.name[holder.len()..])
}

impl Panel {
    /// What the instances that exist now declare.
    pub fn of(run: &mut Run) -> Self {
        run.running.with_dependent_mut(|model, it| Self::declared(model.project(), it))
    }

    /// The same, with levers for the parameters if none is declared.
    pub fn with_levers(run: &mut Run) -> Self {
        let mut panel = Self::of(run);
        if panel.levers.is_empty() {
            panel.levers = run.running.with_dependent_mut(|_, it| levers::for_parameters(it));
        }
        panel
    }

    fn declared(project: &Project, simulation: &mut Simulation) -> Self {
        let shown: Vec<_> = project.definitions.iter().map(widgets).collect();
        let mut panel = Self::default();
        let mut owners = simulation.subtree(simulation.root());
        owners.retain(|&it| !shown[simulation.definition_of(it).0 as usize].is_empty());
        owners.truncate(MOST_MEMBERS);
        for &me in &owners {
            let definition = simulation.definition_of(me);
            let has_twin =
                owners.iter().any(|&it| it != me && simulation.definition_of(it) == definition);
            let whose = if has_twin { format!("{}: ", simulation.path(me)) } else { String::new() };
            for widget in &shown[definition.0 as usize] {
                panel.add(simulation, me, widget, &whose);
            }
        }
        panel
    }

    fn add(&mut self, simulation: &mut Simulation, me: Instance, widget: &Widget, whose: &str) {
        let gauges = |simulation: &mut Simulation, widget: &Widget, whose: &str| {
            let path = prefix(simulation, me) + &quoted(&widget.name);
            let label = widget.label.clone().unwrap_or_else(|| spoken(&widget.name));
            Gauge::all(simulation, me, &widget.name, &path, &format!("{whose}{label}"))
        };
        if let WidgetKind::Chart(lines) = &widget.kind {
            let lines = lines.iter().flat_map(|line| gauges(simulation, line, "")).collect();
            let name = format!("{whose}{}", widget.name);
            return self.charts.push((Widget { name, ..widget.clone() }, lines));
        }
        for gauge in gauges(simulation, widget, whose) {
            let mut field = |name| gauge.field(simulation, name);
            let kind = match widget.kind {
                WidgetKind::Switch => LeverKind::Switch,
                WidgetKind::Slider => LeverKind::slider(
                    field("min").unwrap_or(0.0),
                    field("max").unwrap_or(1.0),
                    field("step"),
                ),
                _ => {
                    let decimals = field("decimals");
                    self.readouts.push((gauge, decimals));
                    continue;
                }
            };
            self.levers.push(Lever { gauge, kind, is_declared: true });
        }
    }
}
