//! What a running expression asks of the world around it.

use std::sync::Arc;

use crate::{
    DefinitionId, Expr, GroupId, Instance, NameId, Outcome, Place, Stream, Total, Tracer, Value,
    evaluate,
};

/// Where an expression runs: in which instance, and with which locals.
#[derive(Clone, Copy, Debug)]
pub struct Activation {
    pub me: Instance,
    /// Where the instance's frame starts in the host's store.
    pub frame: u32,
    /// Where the locals start on the host's stack.
    pub locals: u32,
    pub sender: Option<Instance>,
}

pub trait Host {
    fn stack(&mut self) -> &mut Vec<Value>;

    fn tracer(&mut self) -> &mut Tracer;

    fn stream(&mut self, at: &Activation) -> &mut Stream;

    /// Counts turns of a loop, and fails past the limit or when the run must end.
    fn count_turns(&mut self, turns: usize) -> Outcome<()>;

    fn time(&mut self, at: &Activation) -> Value;

    fn read(&mut self, at: &Activation, place: Place) -> Outcome<Value>;

    /// One member of the array at a place. Its indices are the stack from `indices` on.
    fn read_element(&mut self, at: &Activation, place: Place, indices: usize) -> Outcome<Value>;

    /// A short cut to what [`Self::read_element`] gives for one index, where the host has one.
    fn element_at_hand(&mut self, _at: &Activation, _place: Place, _index: &Expr) -> Option<Value> {
        None
    }

    fn read_member(&mut self, of: Instance, name: NameId) -> Outcome<Value>;

    /// Calls the modeller's function. Its arguments are the stack from `arguments` on.
    fn call(&mut self, at: &Activation, function: Place, arguments: usize) -> Outcome<Value>;

    /// A host may keep the result for all who share it.
    fn total(&mut self, at: &Activation, total: &Arc<Total>) -> Outcome<Value>
    where
        Self: Sized,
    {
        evaluate(self, &total.expr, at)
    }

    fn stamp(&mut self, at: &Activation, connector: Place) -> Outcome<Value>;

    fn parent(&mut self, of: Instance) -> Outcome<Instance>;

    fn member_index(&mut self, of: Instance) -> f64;

    fn is_alive(&mut self, instance: Instance) -> bool;

    fn path(&self, of: Instance) -> String;

    fn roster(&mut self, at: &Activation, definition: DefinitionId) -> Outcome<GroupId>;

    fn members(&mut self, group: GroupId) -> Vec<Value>;

    fn group_size(&mut self, group: GroupId) -> usize;

    /// The member with an index.
    fn group_member(&mut self, group: GroupId, index: f64) -> Outcome<Instance>;

    fn pick_member(&mut self, at: &Activation, group: GroupId) -> Option<Instance>;
}
