//! The way in: a file to a [`Project`].

use std::path::{Path, PathBuf};

use hdps_xml::{Diagnostic, Element};

use crate::build::Builder;
use crate::report::Report;
use crate::sources::Sources;
use crate::{FindFunction, FindRole, Project};

/// Turns another tool's file into a `PROJECT` element, or gives `None` if the file is not its kind.
pub type Importer = fn(&Path, &[u8]) -> Option<Result<Element, Vec<Diagnostic>>>;

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Definitions, each with the type that replaces its own.
    pub types: Vec<(String, String)>,
    /// Definitions or types, each with the implementation that replaces its own.
    pub implementations: Vec<(String, String)>,
    /// Folders that may hold `types/` and `plugins/`: the entries of `HDPS_PATH`.
    pub search_path: Vec<PathBuf>,
    /// Asked first about every model file.
    pub importer: Option<Importer>,
    /// Finds the XSLT functions that plugins add.
    pub functions: Option<FindFunction>,
    /// Asks a plugin's library what it reads. Without this, each is taken for a paradigm.
    pub roles: Option<FindRole>,
}

/// Loads a project and all that it names. A failure gives every error that could be found.
pub fn load(path: &Path, options: &LoadOptions) -> Result<Project, Vec<Diagnostic>> {
    let bytes = hdps_xml::read_file(path).map_err(|error| vec![error])?;
    builder(path, &bytes, options)?.build()
}

/// Loads a project held in `text`, as if that were the file `path`.
pub fn load_text(
    path: &Path,
    text: &str,
    options: &LoadOptions,
) -> Result<Project, Vec<Diagnostic>> {
    builder(path, text.as_bytes(), options)?.build()
}

/// What can be loaded of a project that [`load`] refuses, so that later stages can report their
/// errors too. It comes with the names of the definitions that could not be, which stand empty.
pub fn salvage(path: &Path, options: &LoadOptions) -> Option<(Project, Vec<String>)> {
    builder(path, &hdps_xml::read_file(path).ok()?, options).ok()?.salvage()
}

/// A definition as XML, after inheritance and every type's rewriting. The default is the one that
/// runs. Faults elsewhere in the project, or in what the types wrote, do not hold it back.
pub fn expand(
    path: &Path,
    definition: Option<&str>,
    options: &LoadOptions,
) -> Result<String, Vec<Diagnostic>> {
    let bytes = hdps_xml::read_file(path).map_err(|error| vec![error])?;
    builder(path, &bytes, options)?.expand(definition).map(|model| model.to_xml())
}

fn builder<'a>(
    path: &Path,
    bytes: &[u8],
    options: &'a LoadOptions,
) -> Result<Builder<'a>, Vec<Diagnostic>> {
    let mut report = Report::default();
    match Sources::gather(path, bytes, options.importer, &mut report) {
        Some(sources) => Ok(Builder::new(sources, options, report)),
        None => Err(report.into_errors()),
    }
}
