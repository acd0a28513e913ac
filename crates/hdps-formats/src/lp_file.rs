//! Linear programs in the CPLEX LP format.

mod lexer;
mod parser;

use std::path::Path;

use hdps_xml::{Diagnostic, Element};

/// The project that solves the file's program, and records `objective` and the decisions.
pub fn import(path: &Path, bytes: &[u8]) -> Result<Element, Vec<Diagnostic>> {
    let draft = hdps_xml::decode(path, bytes).and_then(|source| parser::parse(&source));
    draft.and_then(|draft| draft.into_project()).map_err(|error| vec![error])
}
