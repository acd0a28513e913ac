//! The files of types: on disk, or embedded, with a path that starts with `hdps:types`.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};

use hdps_xml::{Diagnostic, Element};
use include_dir::{Dir, include_dir};

use crate::report::Report;

static SHIPPED: Dir = include_dir!("$CARGO_MANIFEST_DIR/types");
const ROOT: &str = "hdps:types";

/// The folder of the shipped type of that name.
pub(crate) fn shipped(name: &str) -> PathBuf {
    Path::new(ROOT).join(name)
}

/// The `type.xml` of each shipped type.
pub(crate) fn shipped_types() -> impl Iterator<Item = PathBuf> {
    let files = SHIPPED.dirs().map(|folder| folder.path().join("type.xml"));
    files.filter(|file| SHIPPED.contains(file)).map(|file| Path::new(ROOT).join(file))
}

/// The `type.xml` of each folder in `folder`.
pub(crate) fn types_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> =
        entries.map(|it| it.path().join("type.xml")).filter(|it| it.is_file()).collect();
    files.sort();
    files
}

pub(crate) fn is_shipped(path: &Path) -> bool {
    path.starts_with(ROOT)
}

pub(crate) fn read(path: &Path) -> Result<Cow<'static, [u8]>, Diagnostic> {
    let Ok(inside) = path.strip_prefix(ROOT) else {
        return hdps_xml::read_file(path).map(Cow::Owned);
    };
    let file = SHIPPED.get_file(without_dots(inside)).map(|file| Cow::Borrowed(file.contents()));
    file.ok_or_else(|| Diagnostic::new(format!("there is no shipped file {}", path.display())))
}

/// The same for every path to one file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| without_dots(path))
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    plain
}

pub(crate) fn parse(path: &Path) -> Result<Element, Diagnostic> {
    let path = &if is_shipped(path) { without_dots(path) } else { path.into() };
    hdps_xml::parse(&hdps_xml::decode(path, &read(path)?)?)
}

/// Counts a file among those that the project was read from.
pub(crate) fn note(path: &Path, report: &mut Report) {
    if !is_shipped(path) {
        report.files.push(path.into());
    }
}
