//! The expression language: parse, check, compile and run.
//!
//! One evaluator serves numbers and traces. A [`Value::Term`] stands for a number that is not
//! known yet, and arithmetic on it is recorded in the [`Tracer`]'s graph for a solver.

mod arithmetic;
mod check;
mod eval;
mod expr;
mod fault;
mod host;
pub mod instant;
mod library;
mod mathml;
mod random;
pub mod syntax;
mod total;
mod trace;
mod value;

pub use check::{Callable, Checker, Kind, Locals, Scope};
pub use eval::{Numbers, evaluate, evaluate_keeping_groups, index, number, quick_number};
pub use expr::{DefinitionId, Expr, Fold, NameId, Place, Slot};
pub use fault::{Fault, FaultKind, Outcome};
pub use host::{Activation, Host};
pub use library::function_names;
pub use mathml::{MATHML, mathml_to_text};
pub use random::{Distribution, Stream};
pub use total::{Sharers, Total};
pub use trace::{Pieces, Tracer};
pub use value::{Axis, GroupId, Instance, List, Text, Value, format_number};
