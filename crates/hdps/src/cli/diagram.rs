//! `hdps diagram`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use hdps_formats::output::replace_file;
use hdps_xml::Diagnostic;

use super::arguments::ModelArguments;
use super::console;
use super::outputs::refuse_clashes;
use crate::presentation::diagrams::{self, DiagramKind, Scope};
use crate::{Error, Message};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Which diagram to draw
    #[arg(long, value_enum, default_value = "tree")]
    kind: DiagramKind,
    /// Write it here, as .svg or .dot, and not to standard output
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// The format on standard output
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Run to this time first
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    at: Option<f64>,
    /// Among causes, draw only this component with its causes and effects
    #[arg(long, value_name = "NAME")]
    focus: Option<String>,
    /// Among causes, draw every component of a large model, and not an overview
    #[arg(long, conflicts_with = "focus")]
    all: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Svg,
    Dot,
}

fn format_of(path: &Path, asked: Option<Format>) -> Result<Format, Error> {
    let named = match path.extension().map(|it| it.to_ascii_lowercase()) {
        _ if path == Path::new("-") => return Ok(asked.unwrap_or(Format::Svg)),
        Some(it) if it == "svg" => Some(Format::Svg),
        Some(it) if it == "dot" || it == "gv" => Some(Format::Dot),
        _ => None,
    };
    let refusal = |why: &str, hint| {
        Err(Error::input(Diagnostic::new(format!("{} {why}", path.display())).hint(hint)))
    };
    match (named, asked) {
        (Some(named), Some(asked)) if named != asked => {
            refusal("is named for another format", "leave out --format")
        }
        (Some(format), _) | (_, Some(format)) => Ok(format),
        (None, None) => refusal("names no format of a diagram", "end it in .svg or .dot"),
    }
}

pub fn diagram(arguments: &Arguments) -> Result<(), Error> {
    let stdout = [PathBuf::from("-")];
    let paths = if arguments.outputs.is_empty() { &stdout } else { &arguments.outputs[..] };
    let formats = paths.iter().map(|it| format_of(it, arguments.format));
    let formats = formats.collect::<Result<Vec<_>, _>>()?;
    let model = arguments.model.load.load()?;
    refuse_clashes(paths, &model)?;
    let mut run = model.start(&arguments.model.options())?;
    arguments.at.map_or(Ok(()), |time| run.run_until(time))?;
    let diagram = diagrams::diagram(
        &mut run,
        arguments.kind,
        Scope::new(arguments.focus.as_deref(), arguments.all),
    )?;
    if formats.contains(&Format::Svg) && diagram.left_out_of_svg() != (0, 0) {
        let warning =
            Diagnostic::new("the diagram is too large for one picture, so a part is left out")
                .hint("write DOT, which holds it all, or narrow causes with --focus");
        console::report(&[Message(warning.warning())]);
    }
    for (path, format) in paths.iter().zip(formats) {
        let text = if format == Format::Svg { diagram.to_svg() } else { diagram.to_dot() };
        match *path == stdout[0] {
            true => console::print(&text)?,
            false => replace_file(path, text).map_err(Error::input)?,
        }
    }
    Ok(())
}
