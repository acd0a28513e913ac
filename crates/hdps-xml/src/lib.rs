//! Bytes to a tree with positions, errors that point into it, XSD and XSLT. Knows nothing of models.

mod decode;
mod diagnostic;
pub mod edit;
mod file;
pub mod limits;
pub mod names;
mod parse;
mod schema;
mod source;
mod tree;
mod vocabulary;
mod write;
mod xpath;
pub mod xslt;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Severity};
pub use file::read_file;
pub use parse::{parse, parse_lenient};
pub use schema::Schema;
pub use source::{Source, Span};
pub use tree::{Attribute, Element, Node};
pub use vocabulary::ElementSpec;
pub use xpath::query;

/// Runs one level of a recursion whose depth the input decides, on more stack if little is left.
fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
