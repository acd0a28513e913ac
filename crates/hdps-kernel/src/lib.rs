//! Instances, clocks and pipes. The kernel names no paradigm and does no I/O.
//!
//! [`compile`] turns a loaded project into a [`Program`], once. A [`Simulation`] is one run of it.

mod actions;
mod arrays;
mod clock;
pub mod compile;
mod continuous;
mod creation;
mod crowds;
mod events;
mod express;
mod groups;
mod host;
mod implementation;
mod instances;
mod instants;
mod moving;
mod native;
mod observers;
mod outline;
mod overrides;
mod pipes;
pub mod program;
mod recording;
mod removal;
mod series;
mod settings;
mod simulation;
mod slab;
pub mod snapshot;
mod store;
mod succession;
mod symbolic;
mod tasks;
mod totals;
mod values;

pub use actions::Flow;
pub use compile::compile;
pub use express::Express;
pub use hdps_expr::{Activation, Instance};
pub use implementation::{Ending, Implementation, Paradigm, Plain};
pub use instants::Reached;
pub use outline::{InstanceOutline, PendingEvent, PipeOutline};
pub use program::{EventId, Program};
pub use recording::{Column, Probe, Recording};
pub use settings::{Setting, constant};
pub use simulation::{Interrupt, Log, Setup, Simulation, Surroundings};
pub use tasks::TaskId;
