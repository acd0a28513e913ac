//! `hdps resume`.

use std::path::PathBuf;

use clap::Args;

use super::arguments::ChangeArguments;
use super::console;
use super::run::{DriveArguments, drive};
use crate::state::State;
use crate::{Error, LoadOptions};

#[derive(Args)]
pub struct Arguments {
    /// A state that --save wrote
    file: PathBuf,
    /// Where the state's project is, if it has moved
    #[arg(long, value_name = "FILE")]
    project: Option<PathBuf>,
    #[command(flatten)]
    changes: ChangeArguments,
    #[command(flatten)]
    drive: DriveArguments,
}

pub fn resume(arguments: &Arguments) -> Result<(), Error> {
    drive(&arguments.drive, arguments.changes.options(), |options| {
        let state = State::read(&arguments.file)?;
        let model = state.load_model(arguments.project.as_deref(), LoadOptions::new())?;
        console::report(&model.warnings());
        state.resume(&model, options)
    })
}
