//! MPS files, in fixed and in free form.

mod read;
mod write;

use std::path::Path;

use hdps_xml::{Diagnostic, Element};

pub use crate::program::{Column, Program, Row};
use read::Layout;
pub use write::write;

/// The project that solves the file's program, and records `objective` and the decisions.
pub fn import(path: &Path, bytes: &[u8]) -> Result<Element, Vec<Diagnostic>> {
    let source = hdps_xml::decode(path, bytes).map_err(|error| vec![error])?;
    // Nothing in a file says which form it has. A name with a space always breaks the free form,
    // and the reading that gets further has met the real mistake.
    let draft = read::read(&source, Layout::Free).or_else(|free| {
        read::read(&source, Layout::Fixed).map_err(|fixed| {
            let line = |error: &Diagnostic| error.span.as_ref().map(|span| span.position().0);
            if line(&fixed) > line(&free) { fixed } else { free }
        })
    });
    draft.and_then(|draft| draft.into_project()).map_err(|error| vec![error])
}
