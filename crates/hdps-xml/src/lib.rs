//! Bytes to a tree with positions, and errors that point into it. Knows nothing of models.

mod decode;
mod diagnostic;
pub mod limits;
pub mod names;
mod parse;
mod source;
mod tree;
mod vocabulary;
mod write;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Severity};
pub use parse::parse;
pub use source::{Source, Span};
pub use tree::{Attribute, Element, Node};
pub use vocabulary::ElementSpec;
