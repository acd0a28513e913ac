//! Flat numeric programs. Rates, objectives and constraints are traced once into a [`Graph`], and
//! solvers then work on a [`Tape`] that knows nothing of names, arrays or instances.

mod curve;
mod derivative;
#[cfg(test)]
mod dice;
mod evaluator;
mod graph;
mod integrator;
mod linear;
mod machine_code;
mod native;
mod op;
mod range;
pub mod sampling;
mod tape;

pub use curve::Curve;
pub use evaluator::Evaluator;
pub use graph::{Graph, Mark};
pub use integrator::{InitialValueProblem, Integrator, Restart, Stuck};
pub use linear::{AffineForms, NotLinear};
pub use machine_code::MachineCode;
pub use op::{Binary, Node, Op, Opaque, Unary};
pub use range::Range;
pub use tape::Tape;
