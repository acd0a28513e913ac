//! The `hdps` command, with a module for each subcommand.

mod arguments;
mod check;
mod console;
mod diagram;
mod expand;
mod experiment;
mod explain;
mod export;
mod import;
mod new;
mod outputs;
mod query;
mod resume;
mod run;
mod saving;
mod serve;
mod summary;
mod tree;
mod types;
mod watch;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use crate::{Error, ErrorKind};

/// Runs business models that mix paradigms.
#[derive(Parser)]
#[command(
    name = "hdps",
    version,
    after_help = "Start with `hdps new my-model`, then `hdps run my-model/project.xml`."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Raise or lower a limit, such as loop-turns=1000000000
    #[arg(long = "limit", value_name = "NAME=N", global = true, value_parser = arguments::limit)]
    limits: Vec<(String, u64)>,
}

#[derive(Subcommand)]
enum Command {
    /// Run a model
    Run(run::Arguments),
    /// Go on from a saved state
    Resume(resume::Arguments),
    /// Run a model many times: scenarios, replications, sweeps, sensitivity, calibration
    Experiment(Box<experiment::Arguments>),
    /// Load a model and report every error, without running it
    Check(arguments::ModelArguments),
    /// Show the instance hierarchy, with types and pipes
    Tree(tree::Arguments),
    /// Say what a component is, which decisions affect it, and what it affects
    Explain(explain::Arguments),
    /// Show the hierarchy of types, with the implementations of each
    Types(types::Arguments),
    /// Print a definition after its types have rewritten it
    Expand(expand::Arguments),
    /// Answer an XPath question about a state or a project
    Query(query::Arguments),
    /// Write another tool's model as project XML
    Import(import::Arguments),
    /// Write the program of an LP instance as an MPS file
    Export(export::Arguments),
    /// Draw the types, the instances, their interactions, or cause and effect
    Diagram(diagram::Arguments),
    /// Open a model in the browser, to run, steer and inspect it
    Serve(serve::Arguments),
    /// Start a small working project
    New(new::Arguments),
}

/// Runs the command with these arguments, the first being its name. Gives the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            let _ = usage.print();
            return usage.exit_code() as u8;
        }
    };
    match dispatch(cli) {
        Ok(()) => 0,
        Err(error) => {
            console::report(error.messages());
            if error.kind() == ErrorKind::Input { 2 } else { 1 }
        }
    }
}

fn dispatch(cli: Cli) -> Result<(), Error> {
    for (name, value) in &cli.limits {
        hdps_xml::limits::set(name, *value).map_err(Error::input)?;
    }
    match cli.command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Resume(arguments) => resume::resume(&arguments),
        Command::Experiment(arguments) => experiment::experiment(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Tree(arguments) => tree::tree(&arguments),
        Command::Explain(arguments) => explain::explain(&arguments),
        Command::Types(arguments) => types::types(&arguments),
        Command::Expand(arguments) => expand::expand(&arguments),
        Command::Query(arguments) => query::query(&arguments),
        Command::Import(arguments) => import::import(&arguments),
        Command::Export(arguments) => export::export(&arguments),
        Command::Diagram(arguments) => diagram::diagram(&arguments),
        Command::Serve(arguments) => serve::serve(&arguments),
        Command::New(arguments) => new::new(&arguments),
    }
}
