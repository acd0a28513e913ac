//! `hdps expand`: a definition as its types leave it.

use clap::Args;

use super::arguments::LoadArguments;
use super::console;
use crate::Error;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    load: LoadArguments,
    /// The default is the definition that runs
    definition: Option<String>,
}

pub fn expand(Arguments { load, definition }: &Arguments) -> Result<(), Error> {
    let expanded = hdps_model::expand(&load.file, definition.as_deref(), &load.options().0);
    console::print(&expanded.map_err(Error::inputs)?)
}
