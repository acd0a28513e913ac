//! A loaded project.

use std::path::PathBuf;

use hdps::LoadOptions;
use pyo3::prelude::*;

use crate::convert::{Diagnostic, diagnostics, exception};
use crate::waiting::finish;

#[pyclass(frozen, module = "hdps._native")]
pub struct Model(pub hdps::Model);

#[pymethods]
impl Model {
    /// Loads `text` if there is any, and else the file.
    #[new]
    fn new(
        py: Python,
        path: PathBuf,
        text: Option<String>,
        types: Vec<(String, String)>,
        implementations: Vec<(String, String)>,
        search: Vec<PathBuf>,
    ) -> PyResult<Self> {
        let options = search.into_iter().fold(LoadOptions::new(), LoadOptions::search);
        let options = types.iter().fold(options, |it, (of, name)| it.retype(of, name));
        let options =
            implementations.iter().fold(options, |it, (of, name)| it.implementation(of, name));
        let loaded = finish(py, move || match text {
            Some(text) => hdps::Model::from_xml_with(&text, &options),
            None => hdps::Model::load_with(path, &options),
        });
        loaded?.map(Self).map_err(exception)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files().to_vec()
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        diagnostics(&self.0.warnings())
    }
}
