//! Projects, the type hierarchy, and rewriting definitions to the base vocabulary.

mod build;
mod catalogue;
mod draft;
mod implementation;
mod inherit;
mod libraries;
mod load;
mod project;
mod report;
mod rewrite;
mod sources;
mod types;
mod vocabulary;

pub use catalogue::{TypeSummary, list_types, starter_type};
pub use implementation::{FindRole, PluginRole};
pub use libraries::{PluginFile, list_plugins};
pub use load::{Importer, LoadOptions, expand, load, load_text, salvage};
pub use project::{Definition, ImplementationChoice, Project};
pub use rewrite::{FindFunction, PluginFunction};
pub use vocabulary::VOCABULARY;

/// The namespace of the elements that every type has.
pub const HDPS: &str = "urn:HDPS";
pub const MATHML: &str = "http://www.w3.org/1998/Math/MathML";
const GENERIC: &str = "urn:GENERIC";
