//! What a caller may change about loading and running.

use std::path::PathBuf;
use std::sync::Arc;

use hdps_kernel::{Program, Setting, Surroundings};
use hdps_xml::{Attribute, Diagnostic, Span};

use crate::scenario::Decision;
use crate::{Scenario, Value};

/// Changes to how a project is loaded.
#[derive(Clone, Debug)]
pub struct LoadOptions(pub(crate) hdps_model::LoadOptions);

impl Default for LoadOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl LoadOptions {
    /// Looks for types and plugins under the entries of `HDPS_PATH`, too.
    pub fn new() -> Self {
        let entries = std::env::var_os("HDPS_PATH").unwrap_or_default();
        let search_path =
            std::env::split_paths(&entries).filter(|it| !it.as_os_str().is_empty()).collect();
        Self(hdps_model::LoadOptions {
            search_path,
            importer: Some(hdps_formats::import),
            functions: Some(hdps_paradigms::plugin::find_function),
            roles: Some(hdps_paradigms::plugin::role_of),
            ..Default::default()
        })
    }

    /// Runs a definition under another type.
    pub fn retype(mut self, definition: &str, type_name: &str) -> Self {
        self.0.types.push((definition.into(), type_name.into()));
        self
    }

    /// Runs a definition, or all of a type, with another implementation.
    pub fn implementation(mut self, definition_or_type: &str, name: &str) -> Self {
        self.0.implementations.push((definition_or_type.into(), name.into()));
        self
    }

    /// Adds a folder that holds `types/` or `plugins/`.
    pub fn search(mut self, folder: impl Into<PathBuf>) -> Self {
        self.0.search_path.push(folder.into());
        self
    }
}

/// Changes to what the project's `RUN` says.
#[derive(Clone, Default)]
pub struct RunOptions {
    pub(crate) settings: Vec<Given>,
    pub(crate) scenario: Option<Scenario>,
    pub(crate) decisions: Vec<Decision>,
    pub(crate) record: Option<String>,
    pub(crate) stop: Option<f64>,
    pub(crate) save_every: Option<f64>,
    pub(crate) seed: Option<u64>,
    pub(crate) replication: Option<u64>,
    pub(crate) surroundings: Surroundings,
}

/// A path with the value that it is given.
#[derive(Clone, Debug)]
pub(crate) enum Given {
    Value(String, Value),
    /// `PATH=EXPRESSION`, as on the command line.
    Written(String),
    /// One that is ready, for the many runs of an experiment.
    Resolved(Box<Setting>),
}

impl Given {
    pub(crate) fn resolve(&self, program: &Program) -> Result<Setting, Diagnostic> {
        match self {
            Self::Resolved(setting) => Ok((**setting).clone()),
            Self::Value(path, value) => {
                let path = Attribute::new("the path", path, &Span::of_text("set", path));
                let value =
                    value.for_run().filter(|it| it.check_finite().is_ok()).ok_or_else(|| {
                        Diagnostic::at(&path.span, "the value is empty or not finite")
                            .hint("give a number, a text or a list")
                    })?;
                Ok(Setting::new(program, program.root, &path)?.with(value))
            }
            Self::Written(text) => {
                let whole = Span::of_text("--set", text);
                let (path, value) = text.split_once('=').ok_or_else(|| {
                    Diagnostic::at(&whole, "there is no `=` here").hint("write PATH=VALUE")
                })?;
                let part = |name, part: &str, at: usize| {
                    Attribute::new(name, part, &Span::new(whole.source(), at..at + part.len()))
                };
                Setting::parse(
                    program,
                    program.root,
                    &part("the path", path, 0),
                    &part("the value", value, path.len() + 1),
                )
            }
        }
    }
}

impl RunOptions {
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces a parameter, such as `market_scale`, `producer.network.lead_time` or `market[A]`.
    pub fn set(mut self, path: &str, value: impl Into<Value>) -> Self {
        self.settings.push(Given::Value(path.into(), value.into()));
        self
    }

    /// Follows a scenario. The other options take precedence over it.
    pub fn scenario(mut self, scenario: Scenario) -> Self {
        self.scenario = Some(scenario);
        self
    }

    /// Records these paths, separated by commas.
    pub fn record(mut self, paths: &str) -> Self {
        self.record = Some(paths.into());
        self
    }

    pub fn stop(mut self, time: f64) -> Self {
        self.stop = Some(time);
        self
    }

    pub fn save_every(mut self, interval: f64) -> Self {
        self.save_every = Some(interval);
        self
    }

    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Chooses one of the seed's independent sets of draws. The default is 1.
    pub fn replication(mut self, number: u64) -> Self {
        self.replication = Some(number);
        self
    }

    /// What lets another thread pause or end the run.
    #[doc(hidden)]
    pub fn interrupt(&self) -> hdps_kernel::Interrupt {
        self.surroundings.interrupt.clone()
    }

    /// Takes each line that `LOG` writes. Without this they are dropped.
    pub fn on_log(mut self, take: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.surroundings.log = Some(Arc::new(take));
        self
    }
}
