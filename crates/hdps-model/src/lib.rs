//! Projects, the type hierarchy, and rewriting definitions to the base vocabulary.

mod project;

pub use project::{Definition, ImplementationChoice, Project};

/// The namespace of the elements that every type has.
pub const HDPS: &str = "urn:HDPS";
