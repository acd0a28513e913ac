//! Projects, the type hierarchy, and rewriting definitions to the base vocabulary.

mod build;
mod draft;
mod implementation;
mod inherit;
mod load;
mod project;
mod report;
mod rewrite;
mod sources;
mod types;
mod vocabulary;

pub use load::{Importer, LoadOptions, load, load_text};
pub use project::{Definition, ImplementationChoice, Project};
pub use vocabulary::VOCABULARY;

/// The namespace of the elements that every type has.
pub const HDPS: &str = "urn:HDPS";
pub const MATHML: &str = "http://www.w3.org/1998/Math/MathML";
const GENERIC: &str = "urn:GENERIC";
