//! What each value is, and what is known of its numbers.

use std::collections::{HashMap, HashSet};

use hdps_expr::{Outcome, Slot, Value};
use hdps_kernel::EventId;
use hdps_kernel::program::{self, Action, Declaration, Direction};
use hdps_tape::Range;
use hdps_xml::{Element, names};

use super::draft::Draft;
use super::sites::SHARED;
use super::{Component, Role};

/// A definition that has this set has just its members as decision points.
const DECISION_POINTS: &str = "decision_points";

impl Component {
    pub(super) fn new(path: String, role: Role, doc: Option<String>) -> Self {
        Self { path, role, doc, unit: None, is_decision: false, expression: None, extremes: None }
    }
}

impl Draft<'_, '_> {
    pub fn declare_components(&mut self, site: usize) {
        let blueprint = self.blueprint(site);
        let elements: Vec<&Element> = match self.definition(site) {
            Some(definition) => definition.body.elements().collect(),
            None => self.project.shared.iter().collect(),
        };
        let (events, values): (Vec<_>, Vec<_>) =
            elements.into_iter().partition(|it| matches!(&*it.name, "EVENT" | "METHOD"));
        let events: HashSet<_> =
            events.iter().filter_map(|it| it.get("NAME")).map(names::fold).collect();
        let written: HashMap<_, _> = values
            .into_iter()
            .filter(|it| !matches!(&*it.name, "TABLE" | "FUNCTION"))
            .filter_map(|it| Some((names::fold(it.get("NAME")?), it)))
            .collect();
        let named: Option<HashSet<_>> = written.get(DECISION_POINTS).and_then(|it| {
            Some(it.get("OF")?.split(',').map(|it| names::fold(it.trim())).collect())
        });
        for (slot, declaration) in blueprint.all_slots() {
            let key = names::fold(&declaration.name);
            let element = written.get(&key).copied();
            let Some(role) = self.role_of(site, slot, element) else { continue };
            let is_named = named.as_ref().is_some_and(|it| it.contains(&key));
            let is_free = named.is_none() && role == Role::Parameter;
            let attribute = if role == Role::State { "RATE" } else { "IS" };
            let has_namesake = role == Role::Table && blueprint.slots.contains_key(&declaration.id);
            let brackets = if has_namesake { "()" } else { "" };
            let path = format!("{}{}{brackets}", self.sites[site].prefix, declaration.name);
            let present = Some(self.present_range(site, slot)).filter(|&it| it != Range::ANY);
            let component = Component {
                unit: declaration.unit.clone(),
                is_decision: is_named || is_free || matches!(role, Role::Control | Role::Choice),
                expression: element.and_then(|it| it.get(attribute)).map(String::from),
                extremes: present.map(|it| (it.low, it.high)),
                ..Component::new(path, role, declaration.doc.clone())
            };
            let node = self.slot_node(site, slot);
            self.named_decisions.extend(is_named.then_some(node));
            self.nodes[node].get_or_insert(component);
        }
        for (id, event) in (0..).map(EventId).zip(&blueprint.events) {
            let actions = event.routine.map(|it| &blueprint.routine(it).actions);
            let is_written = !event.is_method && events.contains(&names::fold(&event.name));
            if is_written && actions.is_some_and(|it| !is_only_a_check(it)) {
                let path = format!("{}{}", self.sites[site].prefix, event.name);
                let node = self.event_node(site, id);
                self.nodes[node].get_or_insert(Component::new(
                    path,
                    Role::Event,
                    event.doc.clone(),
                ));
            }
        }
    }

    fn role_of(&self, site: usize, slot: Slot, element: Option<&Element>) -> Option<Role> {
        use program::Role::*;
        let blueprint = self.blueprint(site);
        let declaration = blueprint.declaration(slot);
        let is_value = blueprint.slots.get(&declaration.id) == Some(&slot);
        Some(match (declaration.role, element.map(|it| it.name.as_str())) {
            (Table { .. }, _) => Role::Table,
            (Port, _) => Role::Port,
            (Set | SizedSet | Function | Child | Hidden, _) => return None,
            _ if !is_value => return None,
            (Parameter, Some("SLIDER" | "SWITCH")) => Role::Control,
            (Parameter, None | Some("READOUT")) if is_fed(declaration) => Role::Input,
            (Parameter, _) => Role::Parameter,
            (Variable, Some("DECISION")) => Role::Choice,
            (Variable, None) if is_fed(declaration) => Role::Input,
            (Variable, _) => Role::Variable,
            (State(_), _) => Role::State,
            (Formula, _) => Role::Formula,
            (Result | Provided(_), _) => Role::Result,
            (Group, _) => Role::Group,
        })
    }

    /// What can be assumed of a value: a constant stays as it is, and anything else keeps its sign.
    pub fn range(&mut self, site: usize, slot: Slot) -> Range {
        if let Some(known) = self.ranges.get(&(site, slot)) {
            return *known;
        }
        let declaration = self.blueprint(site).declaration(slot);
        let mut range = self.present_range(site, slot);
        if let Some(rate) = declaration.rate.as_ref().filter(|_| range.is_zero()) {
            // A state at 0 is about to have the sign of its rate.
            let instances = self.sites[site].instances.clone().into_iter();
            range = around(instances.map(|me| self.simulation.evaluate_arrayed(me, rate)));
        }
        let range = if self.is_constant(site, slot) { range } else { range.widened() };
        self.ranges.insert((site, slot), range);
        range
    }

    fn is_constant(&self, site: usize, slot: Slot) -> bool {
        let blueprint = self.blueprint(site);
        let declaration = blueprint.declaration(slot);
        let mut ends = blueprint.pipes.iter().flat_map(|it| &it.to);
        (declaration.role == program::Role::Parameter || declaration.role.is_set())
            && !is_fed(declaration)
            && (site == SHARED || !self.sites[site].is_open)
            && !ends.any(|it| it.holder.is_none() && it.name == declaration.id)
    }

    fn present_range(&mut self, site: usize, slot: Slot) -> Range {
        if self.blueprint(site).declaration(slot).role == program::Role::Port {
            return Range::ANY;
        }
        let instances = &self.sites[site].instances;
        around(instances.iter().map(|&me| self.simulation.read(me, slot)))
    }
}

fn is_only_a_check(actions: &[Action]) -> bool {
    !actions.is_empty()
        && actions.iter().all(|it| matches!(it, Action::Log(_) | Action::Assert(..)))
}

fn is_fed(declaration: &Declaration) -> bool {
    let direction = declaration.connector.as_ref().map(|it| it.direction);
    direction.or(declaration.argument).is_some_and(|it| it != Direction::Out)
}

fn around(values: impl Iterator<Item = Outcome<Value>>) -> Range {
    let leaves = values.flat_map(|it| it.unwrap_or_default().leaves());
    Range::around(leaves.map(|it| if let Value::Number(number) = it { number } else { f64::NAN }))
}
