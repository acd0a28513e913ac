//! Controls, read-outs and charts. Each is an ordinary value with a connector, so a batch run needs
//! nothing more, and the workbench only has to know which is which.

use hdps_expr::{Fault, Instance, Outcome, Slot, Value, format_number};
use hdps_kernel::compile::{Compiler, Declarer};
use hdps_kernel::program::{Role, ValueType};
use hdps_kernel::{Implementation, Simulation};
use hdps_model::{Definition, HDPS};
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, names};

const NAMESPACE: &str = "urn:UI";

const LINE: ElementSpec =
    ElementSpec::new(NAMESPACE, "LINE", &["NAME"], &["IS", "LABEL", "OVER", "DOC", "UNIT"]);

pub(crate) const VOCABULARY: &[ElementSpec] = &[
    ElementSpec::new(NAMESPACE, "MODEL", &[], &[]),
    ElementSpec::new(
        NAMESPACE,
        "SLIDER",
        &["NAME", "DEFAULT", "MIN", "MAX"],
        &["STEP", "LABEL", "OVER", "DOC", "UNIT"],
    ),
    ElementSpec::new(NAMESPACE, "SWITCH", &["NAME"], &["DEFAULT", "LABEL", "OVER", "DOC", "UNIT"]),
    ElementSpec::new(
        NAMESPACE,
        "READOUT",
        &["NAME"],
        &["IS", "DECIMALS", "LABEL", "OVER", "DOC", "UNIT"],
    ),
    ElementSpec::new(NAMESPACE, "CHART", &["NAME"], &["DOC", "UNIT"]),
    LINE,
];

/// Something that a definition shows.
#[derive(Clone, Debug)]
pub struct Widget {
    /// The name of its value, or a chart's title.
    pub name: String,
    pub label: Option<String>,
    pub doc: Option<String>,
    pub unit: Option<String>,
    pub kind: WidgetKind,
}

#[derive(Clone, Debug)]
pub enum WidgetKind {
    /// Its range is in the values `NAME.min`, `NAME.max` and perhaps `NAME.step`.
    Slider,
    Switch,
    /// It may have the value `NAME.decimals`.
    Readout,
    /// It holds its lines, as read-outs.
    Chart(Vec<Widget>),
}

/// What a definition shows, in the order written.
pub fn widgets(definition: &Definition) -> Vec<Widget> {
    widgets_in(&definition.body)
}

fn widgets_in(parent: &Element) -> Vec<Widget> {
    let widget = |element: &Element| {
        let text = |name| element.get(name).map(|it| it.trim().to_owned());
        let kind = match element.name.as_str() {
            "SLIDER" => WidgetKind::Slider,
            "SWITCH" => WidgetKind::Switch,
            "CHART" => WidgetKind::Chart(widgets_in(element)),
            _ => WidgetKind::Readout,
        };
        let name = text("NAME").unwrap_or_default();
        Widget { name, label: text("LABEL"), doc: text("DOC"), unit: text("UNIT"), kind }
    };
    parent.elements().filter(|it| &*it.namespace == NAMESPACE).map(widget).collect()
}

#[derive(Default)]
struct Panel {
    sliders: Vec<Slider>,
    decimals: Vec<Slot>,
}

struct Slider {
    value: Slot,
    min: Slot,
    max: Slot,
    step: Option<Slot>,
}

pub(crate) fn declare(declarer: &mut Declarer) -> Box<dyn Implementation> {
    let mut panel = Panel::default();
    for element in declarer.elements() {
        match element.name.as_str() {
            "SLIDER" => {
                let value = control(declarer, element, element.attribute("DEFAULT"));
                let [min, max, step] =
                    ["MIN", "MAX", "STEP"].map(|it| field(declarer, element, it));
                let slider = min.zip(max).map(|(min, max)| Slider { value, min, max, step });
                panel.sliders.extend(slider);
            }
            "SWITCH" => {
                let default = element.attribute("DEFAULT").map(|it| match it.flag() {
                    Ok(flag) => Attribute::new(&it.name, u8::from(flag).to_string(), &it.span),
                    Err(_) => it.clone(),
                });
                let slot = control(declarer, element, default.as_ref());
                declarer.declaration(slot).value_type = Some(ValueType::Boolean);
            }
            "CHART" => chart(declarer, element),
            "LINE" => declarer.report(
                Diagnostic::at(&element.span, "this LINE is in no chart")
                    .hint("put it inside a CHART"),
            ),
            _ => {
                display(declarer, element);
                panel.decimals.extend(field(declarer, element, "DECIMALS"));
            }
        }
    }
    Box::new(panel)
}

fn control(declarer: &mut Declarer, element: &Element, default: Option<&Attribute>) -> Slot {
    declarer.refuse_children(element);
    let slot = declarer.value(element, Role::Parameter, default);
    connect(declarer, element, "OUT");
    slot
}

fn display(declarer: &mut Declarer, element: &Element) {
    declarer.refuse_children(element);
    match element.attribute("IS") {
        Some(formula) => drop(declarer.value(element, Role::Formula, Some(formula))),
        None => {
            declarer.value(element, Role::Parameter, None);
            connect(declarer, element, "IN");
        }
    }
}

fn chart(declarer: &mut Declarer, chart: &Element) {
    let mut errors = Vec::new();
    let hint = "write <UI:LINE NAME=\"...\"/> inside it";
    if chart.elements().next().is_none() {
        errors.push(Diagnostic::at(&chart.span, "this CHART has no LINE").hint(hint));
    }
    for line in chart.elements() {
        if !LINE.describes(line) {
            let message = format!("a CHART cannot hold {}", line.name);
            errors.push(Diagnostic::at(&line.span, message).hint(hint));
        } else if LINE.check(line, &mut errors) {
            display(declarer, line);
        }
    }
    errors.into_iter().for_each(|error| declarer.report(error));
}

/// Gives a widget its connector, unless the `INTERFACE` does.
fn connect(declarer: &mut Declarer, element: &Element, direction: &str) {
    let name = element.get("NAME").unwrap_or("");
    let is_its = |it: &Element| {
        it.name == "CONNECTOR" && it.get("NAME").is_some_and(|it| names::same(it, name))
    };
    if !declarer.definition().interface.iter().any(is_its) {
        let connector = Element::new(HDPS, "CONNECTOR", &element.span);
        declarer.expose(&connector.with("NAME", name).with("DIRECTION", direction));
    }
}

fn field(declarer: &mut Declarer, element: &Element, attribute: &str) -> Option<Slot> {
    let source = element.attribute(attribute)?;
    let slot = declarer.field(element, &attribute.to_lowercase(), Role::Formula, Some(source));
    declarer.declaration(slot).listed = false;
    Some(slot)
}

impl Implementation for Panel {
    fn compile(&mut self, _: &mut Compiler) {}

    fn start(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        for &slot in &self.decimals {
            let is_count = |it: &f64| (0.0..=15.0).contains(it) && it.fract() == 0.0;
            if !numbers(simulation, me, slot)?.iter().all(is_count) {
                let fault = Fault::shape("DECIMALS must be a whole number from 0 to 15");
                let span = &simulation.blueprint_of(me).declaration(slot).span;
                return Err(fault.hint("write DECIMALS=\"2\"").or_at(span));
            }
        }
        self.sliders.iter().try_for_each(|slider| slider.check(simulation, me))
    }
}

impl Slider {
    fn check(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        let declaration = simulation.blueprint_of(me).declaration(self.value);
        let (name, span) = (&declaration.name, &declaration.span);
        let steps = self.step.map_or(Ok(Vec::new()), |slot| numbers(simulation, me, slot))?;
        if steps.iter().any(|&step| step <= 0.0) {
            let fault = Fault::shape(format!("the STEP of `{name}` is not above 0"));
            return Err(fault.hint("give a STEP above 0, or none").or_at(span));
        }
        let lows = numbers(simulation, me, self.min)?;
        let highs = numbers(simulation, me, self.max)?;
        let values = numbers(simulation, me, self.value)?;
        for ((low, high), value) in lows.into_iter().zip(highs).zip(values) {
            let range = format!("from {} to {}", format_number(low), format_number(high));
            if low >= high {
                let fault = Fault::shape(format!("the slider `{name}` cannot run {range}"));
                return Err(fault.hint("give a MIN below MAX").or_at(span));
            }
            if !(low..=high).contains(&value) {
                let value = format_number(value);
                let message = format!("`{name}` is {value}, but its slider runs {range}");
                simulation.warn(Diagnostic::at(span, message).hint("widen MIN and MAX"));
            }
        }
        Ok(())
    }
}

fn numbers(simulation: &mut Simulation, me: Instance, slot: Slot) -> Outcome<Vec<f64>> {
    let span = &simulation.blueprint_of(me).declaration(slot).span;
    let numbers: Outcome<_> =
        simulation.read(me, slot)?.leaves().iter().map(Value::number).collect();
    numbers.map_err(|fault| fault.or_at(span))
}
