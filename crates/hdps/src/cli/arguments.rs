//! The arguments that say which model to load and how to start it.

use std::path::PathBuf;

use clap::Args;

use super::console;
use crate::options::Given;
use crate::{Error, LoadOptions, Model, RunOptions, Scenario};

#[derive(Args)]
pub struct LoadArguments {
    /// A project, or an XMILE, MPS, LP, xlsx or world file
    pub file: PathBuf,
    /// Run a definition under another type
    #[arg(long = "type", value_name = "DEFINITION=TYPE", value_parser = pair)]
    types: Vec<(String, String)>,
    /// Run a definition, or all of a type, with another implementation
    #[arg(long = "implementation", value_name = "DEFINITION_OR_TYPE=NAME", value_parser = pair)]
    implementations: Vec<(String, String)>,
}

#[derive(Args)]
pub struct ModelArguments {
    #[command(flatten)]
    pub load: LoadArguments,
    #[command(flatten)]
    changes: ChangeArguments,
    /// Seed the random draws
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Use this one of the seed's independent sets of draws
    #[arg(long, value_name = "N")]
    replication: Option<u64>,
}

/// What may be changed about a run, also when it is resumed.
#[derive(Args)]
pub struct ChangeArguments {
    /// Replace a parameter, such as producer.network.lead_time=2
    #[arg(long = "set", value_name = "PATH=VALUE")]
    settings: Vec<String>,
    /// Follow a scenario: one that the project declares, or a file
    #[arg(long, value_name = "NAME_OR_FILE")]
    scenario: Option<String>,
    /// Record these paths, separated by commas, in place of RUN's
    #[arg(long, value_name = "PATHS")]
    record: Vec<String>,
    /// Stop at this time
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    stop: Option<f64>,
    /// Save a row at this interval
    #[arg(long, value_name = "T")]
    save_every: Option<f64>,
}

impl LoadArguments {
    pub fn options(&self) -> LoadOptions {
        let options = self
            .types
            .iter()
            .fold(LoadOptions::new(), |it, (definition, name)| it.retype(definition, name));
        self.implementations.iter().fold(options, |it, (of, name)| it.implementation(of, name))
    }

    /// Loads the model, and shows its warnings.
    pub fn load(&self) -> Result<Model, Error> {
        let model = Model::load_with(&self.file, &self.options())?;
        console::report(&model.warnings());
        Ok(model)
    }
}

impl ModelArguments {
    pub fn options(&self) -> RunOptions {
        RunOptions { seed: self.seed, replication: self.replication, ..self.changes.options() }
    }
}

impl ChangeArguments {
    pub fn options(&self) -> RunOptions {
        RunOptions {
            settings: self.settings.iter().cloned().map(Given::Written).collect(),
            scenario: self.scenario.as_deref().map(Scenario::named),
            record: (!self.record.is_empty()).then(|| self.record.join(", ")),
            stop: self.stop,
            save_every: self.save_every,
            ..RunOptions::new()
        }
    }
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (left, right) = text.split_once('=').ok_or("write two names with `=` between them")?;
    Ok((left.trim().into(), right.trim().into()))
}

pub fn limit(text: &str) -> Result<(String, u64), &'static str> {
    let (name, value) = pair(text)?;
    let value =
        value.replace('_', "").parse::<f64>().ok().filter(|it| *it >= 0.0 && it.fract() == 0.0);
    Ok((name, value.ok_or("a limit is a whole number")? as u64))
}
