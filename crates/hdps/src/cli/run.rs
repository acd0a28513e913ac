//! `hdps run`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use hdps_formats::output::is_closed_pipe;
use tracing::Level;

use super::arguments::ModelArguments;
use super::console;
use super::outputs::Outputs;
use super::saving::Saving;
use super::watch::Watch;
use crate::run::Advanced;
use crate::{Error, Run, RunOptions};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    drive: DriveArguments,
}

/// The arguments that say how a run is driven, and where its rows go.
#[derive(Args)]
pub struct DriveArguments {
    /// Write the rows here, in the format of its extension; `-` is CSV on standard output
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// Save the run's state here: at its end, at --save-at, or on Ctrl-C
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Save the state after the events of this time, and run on
    #[arg(long, value_name = "T", requires = "save", allow_negative_numbers = true)]
    save_at: Option<f64>,
    /// Show each event and pipe transfer on standard error
    #[arg(long)]
    trace: bool,
    /// End the run after this many seconds, keeping the rows so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    seconds.ok_or("give a number of seconds, such as 30")
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    drive(&arguments.drive, arguments.model.options(), |options| {
        arguments.model.load.load()?.start(options)
    })
}

/// Starts a run, and takes it to its end.
pub fn drive(
    arguments: &DriveArguments,
    options: RunOptions,
    start: impl FnOnce(&RunOptions) -> Result<Run, Error>,
) -> Result<(), Error> {
    if arguments.trace {
        let format = tracing_subscriber::fmt().without_time().with_target(false).with_level(false);
        let _ = format
            .with_max_level(Level::TRACE)
            .with_writer(std::io::stderr)
            .log_internal_errors(false)
            .try_init();
    }
    let mut watch =
        Watch::start(&options.surroundings.interrupt, arguments.timeout, !arguments.trace);
    let options = options.on_log(watch.printer());
    let mut run = start(&options).map_err(|error| watch.explain(error))?;
    let mut outputs = Outputs::new(&arguments.outputs, &mut run)?;
    let mut saving =
        Saving::new(arguments.save.as_deref(), arguments.save_at, &run, &arguments.outputs)?;
    let ran = stream(&mut run, &mut outputs, &mut watch, &mut saving)
        .map_err(|error| watch.explain(error));
    drop(watch);
    console::report(&run.warnings());
    match ran {
        Ok(()) => outputs.finish(&mut run),
        Err(error) if error.messages().iter().all(|it| is_closed_pipe(&it.0)) => Ok(()),
        Err(error) => Err(outputs.abandon(&mut run, error)),
    }
}

fn stream(
    run: &mut Run,
    outputs: &mut Outputs,
    watch: &mut Watch,
    saving: &mut Saving,
) -> Result<(), Error> {
    loop {
        let advanced = run.advance(saving.time());
        while let Some(row) = run.take_row() {
            outputs.row(run, &row)?;
        }
        match advanced? {
            Advanced::Finished => return saving.at_the_end(run),
            Advanced::Paused => {
                watch.attend(run).map_err(|error| saving.on_interruption(run, error))?
            }
            Advanced::Row | Advanced::Limit => saving.if_due(run)?,
        }
    }
}
