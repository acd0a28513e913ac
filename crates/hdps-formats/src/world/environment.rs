//! What sets one run of a world apart: its seed, its end, its temperature and its first events.

use hdps_xml::{Attribute, Diagnostic, Element, names};

use super::reader::{DTREE, HDPS, Read, Reader};
use super::tree;

/// Each setting, with the element and the attribute that it gives.
const SETTINGS: [(&str, &str, &str); 9] = [
    ("seed", "RUN", "SEED"),
    ("maxTime", "RUN", "STOP"),
    ("saveEvery", "RUN", "SAVE_EVERY"),
    ("record", "RUN", "RECORD"),
    ("temperature", "ENVIRONMENT", "TEMPERATURE"),
    ("log", "ENVIRONMENT", "LOG"),
    ("steady", "STEADY", "OF"),
    ("steadyFor", "STEADY", "FOR"),
    ("steadyWithin", "STEADY", "WITHIN"),
];

#[derive(Default)]
pub(super) struct Environment {
    /// Names and their values. A later one overrides an earlier.
    settings: Vec<(Attribute, Attribute)>,
    actions: Vec<Element>,
    world: Option<Attribute>,
}

impl Environment {
    pub fn read(reader: &mut Reader) -> Read<Self> {
        let mut read = Self::default();
        reader.block(|reader| {
            if !reader.sees_assignment_after(0) {
                return tree::action(reader).map(|it| read.actions.push(it));
            }
            let name = reader.target()?;
            let is_world = names::same(&name.value, "world");
            let is_repeated = is_world && read.world.is_some()
                || read.settings.iter().any(|it| names::same(&it.0.value, &name.value));
            if is_repeated {
                let message = format!("`{}` is set twice", name.value);
                return Err(Diagnostic::at(&name.span, message).hint("keep one"));
            }
            if is_world {
                read.world = Some(reader.text()?);
            } else if ["record", "steady"].iter().any(|it| names::same(it, &name.value)) {
                read.settings.push((name, reader.expression_before("IS", &[])?));
            } else {
                read.settings.push((name, reader.expression("IS")?));
            }
            Ok(())
        })?;
        Ok(read)
    }

    pub fn add(&mut self, later: Self) {
        self.settings.extend(later.settings);
        self.actions.extend(later.actions);
        self.world = later.world.or(self.world.take());
    }

    pub fn take_world(&mut self) -> Option<Attribute> {
        self.world.take()
    }

    pub fn apply(self, run: &mut Element, body: &mut Element) -> Read<()> {
        let mut environment = Element::new(DTREE, "ENVIRONMENT", &body.span);
        let mut steady = None;
        for (name, value) in self.settings {
            let setting = SETTINGS.iter().find(|it| names::same(it.0, &name.value));
            let (element, attribute) = match setting {
                Some((_, "RUN", attribute)) => (&mut *run, *attribute),
                Some((_, "ENVIRONMENT", attribute)) => (&mut environment, *attribute),
                Some((.., attribute)) => {
                    (steady.get_or_insert(Element::new(DTREE, "STEADY", &name.span)), *attribute)
                }
                None => (parameter(body, &name)?, "IS"),
            };
            element.set_at(attribute, value.value, &value.span);
        }
        if let Some(steady) = steady {
            if steady.get("OF").is_none() || steady.get("FOR").is_none() {
                let message = "a steady state needs both `steady` and `steadyFor`";
                return Err(Diagnostic::at(&steady.span, message).hint(
                    "say what to watch and for how long: steady = sales.count; steadyFor = 50",
                ));
            }
            body.push(steady);
        }
        body.push(environment);
        if let Some(span) = self.actions.first().map(|it| it.span.clone()) {
            let first_events = super::with_children(HDPS, "EVENT", &span, self.actions);
            body.push(first_events.with("NAME", "environment.start").with("AT", "time"));
        }
        Ok(())
    }
}

fn parameter<'a>(body: &'a mut Element, name: &Attribute) -> Read<&'a mut Element> {
    let parameters = body.elements().filter(|it| it.name == "PARAMETER");
    let known = parameters.filter_map(|it| it.get("NAME")).chain(SETTINGS.map(|it| it.0));
    let unknown = Diagnostic::at(&name.span, format!("there is no setting `{}`", name.value))
        .hint(names::suggest(&name.value, known));
    let is_named = |it: &Element| it.get("NAME").is_some_and(|it| names::same(it, &name.value));
    body.elements_mut().find(|it| it.name == "PARAMETER" && is_named(it)).ok_or(unknown)
}
