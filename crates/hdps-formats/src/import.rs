//! Other tools' models, by the extensions of their files.

use std::path::Path;

use hdps_xml::{Diagnostic, Element};

type Reader = fn(&Path, &[u8]) -> Result<Element, Vec<Diagnostic>>;

const READERS: &[(&str, Reader)] = &[
    ("environment", crate::world::import_environment),
    ("kind", crate::world::refuse_kind),
    ("lp", crate::lp_file::import),
    ("mps", crate::mps::import),
    ("world", crate::world::import),
    ("xlsx", crate::workbook::import),
    ("xlsm", crate::workbook::import),
    ("xmile", crate::xmile::import),
    ("stmx", crate::xmile::import),
    ("itmx", crate::xmile::import),
    ("xmi", crate::xmile::import),
];

/// The `PROJECT` that a file means, or nothing if it is not in another tool's format.
pub fn import(path: &Path, bytes: &[u8]) -> Option<Result<Element, Vec<Diagnostic>>> {
    let extension = path.extension()?;
    let (_, read) = READERS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known))?;
    Some(read(path, bytes))
}
