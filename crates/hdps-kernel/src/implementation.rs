//! The one trait behind which every paradigm stands, built in or plugin.

use std::any::Any;

use hdps_expr::{Outcome, Value};
use hdps_xml::{Element, ElementSpec};

use crate::compile::{Block, Compiler, Declarer};
use crate::{Activation, EventId, Express, Flow, Instance, Simulation};

/// A paradigm's part in one definition. It is made once and shared by all instances and runs, so
/// what changes lives in the instance's values or in [`Simulation::private`].
pub trait Implementation: Any + Send + Sync {
    /// Compiles the paradigm's expressions, once every definition has declared its names.
    fn compile(&mut self, compiler: &mut Compiler);

    /// Compiles an element of the paradigm's vocabulary that stands among actions.
    fn compile_action(&mut self, element: &Element, block: &mut Block) {
        block.refuse(element);
    }

    /// Readies a new instance, after its initial values and before its `BUILD`.
    fn start(&self, _simulation: &mut Simulation, _me: Instance) -> Outcome<()> {
        Ok(())
    }

    /// Does the type's part of an event that it claimed, ahead of the modeller's actions.
    fn handle(&self, _simulation: &mut Simulation, _me: Instance, _event: EventId) -> Outcome<()> {
        Ok(())
    }

    /// Runs an action that [`Self::compile_action`] emitted.
    fn act(&self, _simulation: &mut Simulation, _at: &Activation, _action: u32) -> Outcome<Flow> {
        Ok(Flow::Next)
    }

    /// Runs an instance's tasks the short way, for as long as it can. `private` is what it keeps
    /// for that instance.
    fn run_tasks(&self, _express: &mut Express, _private: &mut dyn Any) {}

    /// Computes a value that the paradigm declared as provided.
    fn provide(&self, _simulation: &mut Simulation, _me: Instance, _which: u32) -> Outcome<Value> {
        Ok(Value::Empty)
    }

    /// Winds an instance up. Its values can still be read.
    fn end(&self, _simulation: &mut Simulation, _me: Instance, _why: Ending) -> Outcome<()> {
        Ok(())
    }

    /// Adds what the instance keeps outside its values to `into`, as attributes and children.
    fn save(
        &self,
        _simulation: &mut Simulation,
        _me: Instance,
        _into: &mut Element,
    ) -> Outcome<()> {
        Ok(())
    }

    /// Takes the place of [`Self::start`] in a resumed run, with what [`Self::save`] wrote.
    fn restore(&self, _simulation: &mut Simulation, _me: Instance, _from: &Element) -> Outcome<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It was dropped or reset.
    Removed,
    /// The run reached its end without a failure.
    Finished,
}

/// The implementation of a definition that needs only the kernel's own vocabulary.
pub struct Plain;

impl Implementation for Plain {
    fn compile(&mut self, _: &mut Compiler) {}
}

/// How a definition gets its implementation.
pub struct Paradigm {
    /// The elements of its own namespaces, the body element among them.
    pub vocabulary: &'static [ElementSpec],
    /// Reads the definition's body and declares the names that the paradigm adds.
    pub declare: Box<DeclareFn>,
}

type DeclareFn = dyn FnOnce(&mut Declarer) -> Box<dyn Implementation>;
