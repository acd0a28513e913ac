//! What moves an instance: events, methods and integration.

use hdps_expr::{NameId, Slot};
use hdps_tape::{InitialValueProblem, Integrator};
use hdps_xml::Span;

use super::{Code, ConditionId, RoutineId};

/// An event or a method, by its place in its definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EventId(pub u32);

#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    pub span: Span,
    pub doc: Option<String>,
    pub is_method: bool,
    pub takes: Vec<NameId>,
    pub at: Option<Code>,
    pub every: Option<Code>,
    pub when: Option<ConditionId>,
    /// Whether what is pending of it is cancelled when its `WHEN` turns false.
    pub lapses: bool,
    pub order: Option<Code>,
    /// The modeller's actions, if the definition declares the event.
    pub routine: Option<RoutineId>,
    /// Whether the implementation has a part in it.
    pub claimed: bool,
    /// If anything cancels it, the slot that says when that last happened.
    pub cancelled: Option<Slot>,
}

impl Event {
    pub(crate) fn new(name: &str, span: &Span, is_method: bool) -> Self {
        Self {
            name: name.trim().into(),
            span: span.clone(),
            doc: None,
            is_method,
            takes: Vec::new(),
            at: None,
            every: None,
            when: None,
            lapses: false,
            order: None,
            routine: None,
            claimed: false,
            cancelled: None,
        }
    }

    pub fn has_timing(&self) -> bool {
        self.at.is_some() || self.every.is_some() || self.when.is_some()
    }
}

/// A way to integrate, as a paradigm supplies it.
#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub name: &'static str,
    pub start: fn(InitialValueProblem) -> Box<dyn Integrator>,
    pub fixed_step: bool,
    /// Whether states move in straight lines within a step.
    pub straight: bool,
    /// Where adaptive methods meet in one system, the highest rank integrates it.
    pub rank: u8,
}

/// How a definition's continuous states move.
#[derive(Clone, Debug)]
pub struct Integration {
    pub method: Method,
    pub step: Option<Code>,
    pub tolerance: Option<Code>,
    /// Whether a step ends where a comparison of time switches.
    pub exact_switches: bool,
    pub states: Vec<Slot>,
    /// Touched when the instance gets a new trajectory.
    pub motion: Slot,
    /// Touched when an action assigns one of its states.
    pub jolt: Slot,
}
