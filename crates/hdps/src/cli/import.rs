//! `hdps import`: another tool's model as project XML.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use hdps_xml::Diagnostic;

use super::console;
use crate::Error;

#[derive(Args)]
pub struct Arguments {
    /// An XMILE, MPS, LP or xlsx file
    file: PathBuf,
    /// The project file to write. The default is standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

pub fn import(Arguments { file, output }: &Arguments) -> Result<(), Error> {
    let output = output.as_deref().filter(|it| *it != Path::new("-"));
    if let Some(path) = output
        && !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("xml"))
    {
        let message = format!("a project is XML, so it cannot be written to {}", path.display());
        return Err(Error::input(Diagnostic::new(message).hint("write -o project.xml")));
    }
    let bytes = hdps_xml::read_file(file).map_err(Error::input)?;
    let Some(project) = hdps_formats::import(file, &bytes) else {
        let message = format!("{} is not in a format that hdps imports", file.display());
        let hint = "give a .xmile, .stmx, .mps, .lp or .xlsx file; a project needs no importing";
        return Err(Error::input(Diagnostic::new(message).hint(hint)));
    };
    let text = project.map_err(Error::inputs)?.to_xml();
    let Some(path) = output else { return console::print(&text) };
    replace(path, &text).map_err(|error| {
        Error::run(Diagnostic::new(format!("cannot write {}: {error}", path.display())))
    })?;
    console::print(&format!("wrote {}\n", path.display()))
}

/// An earlier file gives way only to a complete one.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let partial = target.with_added_extension(format!("{}.tmp", std::process::id()));
    let written = std::fs::write(&partial, text).and_then(|()| std::fs::rename(&partial, &target));
    written.inspect_err(|_| drop(std::fs::remove_file(&partial)))
}
