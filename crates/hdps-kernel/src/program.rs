//! A compiled project. It never changes, so any number of runs may share it.

mod action;
mod code;
mod declaration;
mod event;
mod structure;

use hdps_expr::{DefinitionId, NameId, Slot};
use hdps_xml::{Diagnostic, Span, names};
use rustc_hash::FxHashMap;

use crate::{Implementation, Plain};
pub use action::{Action, Argument, Call, Evaluate, Routine, RoutineId, Schedule, Target};
pub use code::{Arrayed, Code, ConditionId, Loops, Over};
pub use declaration::{Carries, Connector, Declaration, Direction, Role, Use, ValueType};
pub use event::{Event, EventId, Integration, Method};
pub use structure::{Creation, EndPlan, HandOver, Home, Link, Move, PipePlan};

pub struct Program {
    /// A blueprint for each definition of the project, in its order, then one for what they share.
    pub blueprints: Vec<Blueprint>,
    pub root: DefinitionId,
    pub names: Names,
    pub warnings: Vec<Diagnostic>,
}

impl Program {
    pub fn blueprint(&self, id: DefinitionId) -> &Blueprint {
        &self.blueprints[id.0 as usize]
    }

    /// The blueprint of the project's own sets, parameters, tables and functions.
    pub fn shared(&self) -> DefinitionId {
        DefinitionId(self.blueprints.len() as u32 - 1)
    }

    /// Gives [`crate::Simulation::project`] an implementation, for what belongs to a whole run.
    pub fn implement_project(&mut self, implementation: Box<dyn Implementation>) {
        let shared = self.shared();
        self.blueprints[shared.0 as usize].implementation = implementation;
    }

    pub fn ids(&self) -> impl Iterator<Item = DefinitionId> + use<> {
        (0..self.shared().0).map(DefinitionId)
    }

    /// A definition and those that it is nested in, innermost first.
    pub fn nest(&self, id: DefinitionId) -> impl Iterator<Item = DefinitionId> + '_ {
        std::iter::successors(Some(id), |&id| self.blueprint(id).enclosing)
    }

    /// The definition that a name means inside `from`: the nearest class, or else a model.
    pub fn find_definition(&self, name: &str, from: DefinitionId) -> Option<DefinitionId> {
        let key = names::fold(name);
        self.nest(from)
            .chain([self.shared()])
            .find_map(|id| self.blueprint(id).nested.get(&key).copied())
    }

    /// The names of the definitions that can be meant inside `from`.
    pub fn definition_names(&self, from: DefinitionId) -> impl Iterator<Item = &str> {
        let scopes = self.nest(from).chain([self.shared()]);
        scopes
            .flat_map(|id| self.blueprint(id).nested.values())
            .map(|&id| self.blueprint(id).name.as_str())
    }

    /// The definitions whose instances `of` stands for, or with `None` all of them.
    pub fn family(&self, of: Option<DefinitionId>) -> impl Iterator<Item = &Blueprint> {
        let belongs = move |it: &&Blueprint| of.is_none_or(|of| it.lineage.contains(&of));
        self.blueprints[..self.blueprints.len() - 1].iter().filter(belongs)
    }
}

/// A compiled definition.
pub struct Blueprint {
    pub name: String,
    pub span: Span,
    pub doc: Option<String>,
    /// Its type, then that type's ancestors.
    pub types: Vec<String>,
    /// Itself, then the definitions that it extends.
    pub lineage: Vec<DefinitionId>,
    pub enclosing: Option<DefinitionId>,
    /// The definitions nested in it, by folded key. In the shared blueprint, the models.
    pub nested: FxHashMap<String, DefinitionId>,
    /// One for each slot of an instance's frame.
    pub declarations: Vec<Declaration>,
    pub slots: FxHashMap<NameId, Slot>,
    /// Functions and tables, which have names of their own.
    pub callables: FxHashMap<NameId, Slot>,
    /// The connectors for messages and events.
    pub ports: FxHashMap<NameId, Slot>,
    /// Events and methods, in the order of the definition.
    pub events: Vec<Event>,
    pub event_ids: FxHashMap<NameId, EventId>,
    pub method_ids: FxHashMap<NameId, EventId>,
    pub routines: Vec<Routine>,
    pub conditions: Vec<Code>,
    /// The slots that hold a child or a group, in the order written.
    pub child_slots: Vec<Slot>,
    pub children: Vec<Creation>,
    pub pipes: Vec<PipePlan>,
    pub links: Vec<Link>,
    pub integration: Option<Integration>,
    /// What keeps an instance busy for ever, if anything does.
    pub endless: Option<(Span, String)>,
    /// Whether the model uses its name to stand for its instances.
    pub has_roster: bool,
    /// Whether its actions can give an instance another parent.
    pub moves_instances: bool,
    pub implementation: Box<dyn Implementation>,
}

impl Blueprint {
    pub(crate) fn new(name: &str, span: &Span) -> Self {
        Self {
            name: name.into(),
            span: span.clone(),
            doc: None,
            types: Vec::new(),
            lineage: Vec::new(),
            enclosing: None,
            nested: FxHashMap::default(),
            declarations: Vec::new(),
            slots: FxHashMap::default(),
            callables: FxHashMap::default(),
            ports: FxHashMap::default(),
            events: Vec::new(),
            event_ids: FxHashMap::default(),
            method_ids: FxHashMap::default(),
            routines: Vec::new(),
            conditions: Vec::new(),
            child_slots: Vec::new(),
            children: Vec::new(),
            pipes: Vec::new(),
            links: Vec::new(),
            integration: None,
            endless: None,
            has_roster: false,
            moves_instances: false,
            implementation: Box::new(Plain),
        }
    }

    pub fn declaration(&self, slot: Slot) -> &Declaration {
        &self.declarations[slot.0 as usize]
    }

    pub(crate) fn declaration_mut(&mut self, slot: Slot) -> &mut Declaration {
        &mut self.declarations[slot.0 as usize]
    }

    /// The slot that a pipe's end means: a connector, or else any value.
    pub fn pipe_end(&self, name: NameId) -> Option<Slot> {
        self.ports.get(&name).or_else(|| self.slots.get(&name)).copied()
    }

    pub fn event(&self, id: EventId) -> &Event {
        &self.events[id.0 as usize]
    }

    pub fn routine(&self, id: RoutineId) -> &Routine {
        &self.routines[id.0 as usize]
    }

    pub fn all_slots(&self) -> impl Iterator<Item = (Slot, &Declaration)> {
        (0..).map(Slot).zip(&self.declarations)
    }

    /// The names that an expression can read.
    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        self.slots.values().map(|&slot| self.declaration(slot).name.as_str())
    }

    pub fn event_names(&self, of_methods: bool) -> impl Iterator<Item = &str> {
        self.events.iter().filter(move |it| it.is_method == of_methods).map(|it| it.name.as_str())
    }

    pub fn connector_names(&self) -> impl Iterator<Item = &str> {
        self.declarations.iter().filter(|it| it.connector.is_some()).map(|it| it.name.as_str())
    }
}

/// Every name in the project, numbered so that a run compares no text.
pub struct Names {
    ids: FxHashMap<String, NameId>,
    spellings: Vec<String>,
}

impl Names {
    pub const BUILD: NameId = NameId(0);
    pub const EVAL: NameId = NameId(1);
    /// The name of the one value that `PUSH IS` gives an event.
    pub const UNNAMED: NameId = NameId(2);

    /// What every instance has, unless its definition uses the name.
    pub const INDEX: NameId = NameId(3);
    pub const PARENT: NameId = NameId(4);

    pub(crate) fn new() -> Self {
        let mut names = Self { ids: FxHashMap::default(), spellings: Vec::new() };
        for name in ["BUILD", "EVAL", "", "index", "parent"] {
            names.add(name);
        }
        names
    }

    pub(crate) fn add(&mut self, name: &str) -> NameId {
        *self.ids.entry(names::fold(name)).or_insert_with(|| {
            self.spellings.push(name.trim().into());
            NameId(self.spellings.len() as u32 - 1)
        })
    }

    pub fn find(&self, name: &str) -> Option<NameId> {
        self.find_key(&names::fold(name))
    }

    pub fn find_key(&self, key: &str) -> Option<NameId> {
        self.ids.get(key).copied()
    }

    pub fn spelling(&self, id: NameId) -> &str {
        &self.spellings[id.0 as usize]
    }
}
