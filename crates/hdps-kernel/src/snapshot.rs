//! A run as a document, in the `STATE:` and `PIPE:` vocabulary, and back.
//!
//! The document holds what a run cannot work out again, by name. Formulas, dependencies and tapes
//! are rebuilt on demand, and give the same numbers.

mod fields;
mod instances;
mod motion;
mod pipes;
mod queue;
mod structure;
mod values;

use std::sync::Arc;

use hdps_expr::{Axis, Instance, Outcome, Stream};
use hdps_xml::{Element, Span};
use rustc_hash::FxHashMap;

use crate::{Program, Setting, Setup, Simulation, Surroundings};
pub use fields::{Fields, damaged};

pub const STATE: &str = "urn:STATE";
pub const PIPE: &str = "urn:PIPE";

/// How the numbers in a document map to the run that is being restored from it.
#[derive(Default)]
pub(crate) struct Identities {
    live: FxHashMap<u64, Instance>,
    dropped: FxHashMap<String, Instance>,
    axes: FxHashMap<Vec<String>, Arc<Axis>>,
}

/// A new element of the state vocabulary, to go inside `parent`.
pub fn element(parent: &Element, name: &str) -> Element {
    Element::new(STATE, name, &parent.span)
}

fn children<'e>(parent: &'e Element, name: &'e str) -> impl Iterator<Item = &'e Element> {
    parent.elements().filter(move |it| it.name == name)
}

/// The elements in `parent`'s list of this name.
fn listed<'e>(parent: &'e Element, list: &'e str) -> impl Iterator<Item = &'e Element> {
    children(parent, list).flat_map(Element::elements)
}

fn push_list(parent: &mut Element, name: &str, items: impl IntoIterator<Item = Element>) {
    let mut list = element(parent, name);
    items.into_iter().for_each(|item| list.push(item));
    if !list.children.is_empty() {
        parent.push(list);
    }
}

/// The parts of a document that belong to instances, gathered before the instances are written.
struct Parts {
    span: Span,
    lists: FxHashMap<(Instance, &'static str), Vec<Element>>,
}

impl Parts {
    fn element(&self, name: &str) -> Element {
        Element::new(STATE, name, &self.span)
    }

    fn add(&mut self, to: Instance, list: &'static str, item: Element) {
        self.lists.entry((to, list)).or_default().push(item);
    }

    fn take(&mut self, of: Instance, list: &'static str) -> Vec<Element> {
        self.lists.remove(&(of, list)).unwrap_or_default()
    }
}

impl<'p> Simulation<'p> {
    /// Adds the whole run to `document`. It must stand between two instants.
    pub fn save(&mut self, document: &mut Element) -> Outcome<()> {
        self.route_alerts()?;
        let mut parts = Parts { span: document.span.clone(), lists: FxHashMap::default() };
        push_list(document, "DEFINITIONS", structure::describe(self.program, &parts));
        let settings = self.settings.iter().map(|(setting, is_used)| {
            let saved = parts
                .element("SETTING")
                .with("PATH", &setting.path.value)
                .flagged("USED", *is_used);
            self.holding(saved, &setting.value)
        });
        push_list(document, "SETTINGS", settings.collect::<Vec<_>>());
        let counters = (parts
            .element("CURRENT_INDEX")
            .with_count("IS", self.stamp)
            .with_count("EVENTS", self.sequence))
        .with_count("INSTANCES", self.instances.serials)
        .with_count("PROCESSES", self.tasks.serials)
        .with_count("PIPES", self.plumbing.made);
        document.push(counters);
        self.save_systems(&mut parts)?;
        self.save_pipes(&mut parts);
        self.save_queues(&mut parts);
        let keys = structure::keys(self.program);
        let mut shared =
            parts.element("SHARED").with_count("SEED", self.instances.record(self.project).seed.0);
        push_list(&mut shared, "OBJECTS", self.save_objects(self.project, &parts)?);
        self.save_implementation(self.project, &parts, &mut shared)?;
        document.push(shared);
        document.push(self.save_instance(self.root, &keys, &mut parts)?);
        Ok(())
    }

    /// The run that `document` holds, unless the program's structure is not the one it was saved with.
    pub fn restore(
        program: &'p Program,
        document: &Element,
        surroundings: Surroundings,
    ) -> Outcome<Self> {
        structure::compare(program, document)?;
        let setup = Setup {
            root: program.root,
            start: 0.0,
            seed: Stream(0),
            settings: Vec::new(),
            surroundings,
        };
        let mut simulation = Self::empty(program, setup);
        simulation.restore_all(document)?;
        simulation.identities = Identities::default();
        Ok(simulation)
    }

    fn restore_all(&mut self, document: &Element) -> Outcome<()> {
        let (counters, shared) = (document.child("CURRENT_INDEX")?, document.child("SHARED")?);
        self.project =
            self.allocate(self.program.shared(), 0, Self::orphan(Stream(shared.count("SEED")?)));
        let saved = self.restore_hierarchy(document.child("INSTANCE")?)?;
        for setting in listed(document, "SETTINGS") {
            let path = setting
                .require("PATH")
                .and_then(|path| Setting::new(self.program, self.program.root, path));
            let value = self.held(setting)?;
            self.settings.push((path.map_err(Self::refusal)?.with(value), setting.flag("USED")));
        }
        self.restore_objects(self.project, shared)?;
        self.restore_implementation(self.project, shared)?;
        type Step<'p> = fn(&mut Simulation<'p>, Instance, &Element) -> Outcome<()>;
        let steps: [Step<'p>; 7] = [
            Self::restore_objects,
            Self::restore_rosters,
            Self::restore_pipes,
            Self::restore_systems,
            Self::restore_tasks,
            Self::restore_queue,
            Self::restore_implementation,
        ];
        (self.stamp, self.sequence) = (counters.count("IS")?, counters.count("EVENTS")?);
        (self.instances.serials, self.tasks.serials) =
            (counters.count("INSTANCES")?, counters.count("PROCESSES")?);
        self.plumbing.made = counters.count("PIPES")?;
        for step in steps {
            saved.iter().try_for_each(|&(me, element)| {
                step(self, me, element).map_err(|it| it.or_at(&element.span))
            })?;
        }
        self.restore_observers(&saved)
    }
}
