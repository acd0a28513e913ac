//! `hdps serve`.

use clap::Args;
use hdps_web::server::Server;

use super::arguments::ModelArguments;
use super::console;
use crate::Error;
use crate::workbench::Workbench;

/// Taken if it is free, so that the address stays the same from one start to the next.
const USUAL_PORT: u16 = 8770;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Listen on this port of 127.0.0.1, or with 0 on any that is free
    #[arg(long, value_name = "N")]
    port: Option<u16>,
}

pub fn serve(arguments: &Arguments) -> Result<(), Error> {
    let (model, file) = (&arguments.model, &arguments.model.load.file);
    // Errors in the file are for the page to show, but there must be a file.
    hdps_xml::read_file(file).map_err(Error::input)?;
    let server = match arguments.port {
        Some(port) => Server::bind(port),
        None => Server::bind(USUAL_PORT).or_else(|_| Server::bind(0)),
    };
    let server = server.map_err(Error::input)?;
    let (workbench, door) = Workbench::new(file, model.load.options(), model.options());
    console::print(&format!("{}\n", server.address()))?;
    console::remark("Open this address in a browser. Ctrl-C ends the workbench.");
    server.start(door);
    workbench.attend();
    Ok(())
}
