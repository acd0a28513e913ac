//! A loaded and compiled project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hdps_kernel::Program;
use hdps_model::Project;
use hdps_paradigms::dataio;
use hdps_xml::Diagnostic;

use crate::{Error, LoadOptions, Message, Run, RunOptions, Table};

/// A project that is ready to run, any number of times and on any thread. Cloning it is cheap.
#[derive(Clone)]
pub struct Model(Arc<(Project, Program, LoadOptions)>, Option<Arc<str>>);

impl Model {
    /// Loads a project, or another tool's model, by its file's extension.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with(path, &LoadOptions::new())
    }

    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self, Error> {
        Self::compile(hdps_model::load(path.as_ref(), &options.0), options)
    }

    /// Loads a project from text. Paths in it are relative to the working folder.
    pub fn from_xml(text: &str) -> Result<Self, Error> {
        Self::from_xml_with(text, &LoadOptions::new())
    }

    pub fn from_xml_with(text: &str, options: &LoadOptions) -> Result<Self, Error> {
        let model = Self::compile(
            hdps_model::load_text(Path::new("project.xml"), text, &options.0),
            options,
        )?;
        Ok(Self(model.0, Some(text.into())))
    }

    fn compile(
        loaded: Result<Project, Vec<Diagnostic>>,
        options: &LoadOptions,
    ) -> Result<Self, Error> {
        let mut project = loaded.map_err(Error::inputs)?;
        dataio::read_tables(&mut project).map_err(Error::inputs)?;
        let mut program = hdps_kernel::compile(&project, &mut hdps_paradigms::paradigm_of)
            .map_err(Error::inputs)?;
        program.implement_project(Box::new(dataio::Ledger::new(&project)));
        Ok(Self(Arc::new((project, program, options.clone())), None))
    }

    /// The name of the definition that runs.
    pub fn name(&self) -> &str {
        &self.program().blueprint(self.program().root).name
    }

    /// The project's file, then every other file that it read.
    pub fn files(&self) -> &[PathBuf] {
        &self.project().files
    }

    pub fn warnings(&self) -> Vec<Message> {
        self.program().warnings.iter().cloned().map(Message).collect()
    }

    /// Makes the declared instances, and stands ready before the first event.
    pub fn start(&self, options: &RunOptions) -> Result<Run, Error> {
        Run::start(self, options)
    }

    /// Runs to the end.
    pub fn run(&self, options: &RunOptions) -> Result<Table, Error> {
        self.start(options)?.finish()
    }

    pub(crate) fn project(&self) -> &Project {
        &self.0.0
    }

    /// The same file or text, loaded with other options.
    pub(crate) fn reload(&self, options: &LoadOptions) -> Result<Self, Error> {
        match &self.1 {
            Some(text) => Self::from_xml_with(text, options),
            None => Self::load_with(&self.files()[0], options),
        }
    }

    pub(crate) fn load_options(&self) -> &LoadOptions {
        &self.0.2
    }

    pub(crate) fn program(&self) -> &Program {
        &self.0.1
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Model").field(&self.name()).finish()
    }
}
