//! `hdps explain`: three questions about a component, or the list of decision points.

use clap::Args;

use super::arguments::ModelArguments;
use super::console;
use crate::Error;
use crate::explain::Causes;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// A path, such as producer.price. Without one, the decision points are listed
    name: Option<String>,
    /// Run to this time first
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    at: Option<f64>,
    /// List the signed links in place of the answers: all of them, or those of NAME
    #[arg(long)]
    links: bool,
}

pub fn explain(arguments: &Arguments) -> Result<(), Error> {
    let model = arguments.model.load.load()?;
    let mut run = model.start(&arguments.model.options())?;
    arguments.at.map_or(Ok(()), |time| run.run_until(time))?;
    let causes = Causes::of(&mut run);
    let asked = arguments.name.as_deref().map(|name| causes.find(name)).transpose()?;
    console::print(&match asked {
        _ if arguments.links => links(&causes, asked),
        Some(at) => {
            let it = causes.answers(at);
            format!("{}\n\n{}\n\n{}\n", it.what, it.affected_by, it.affects)
        }
        None => decision_points(&causes),
    })
}

fn links(causes: &Causes, of: Option<usize>) -> String {
    let links = causes.links.iter().filter(|it| of.is_none_or(|of| it.from == of || it.to == of));
    let path = |at: usize| &causes.components[at].path;
    links.map(|it| format!("{} → {} ({})\n", path(it.from), path(it.to), it.sign.mark())).collect()
}

fn decision_points(causes: &Causes) -> String {
    let points: Vec<_> = causes.components.iter().filter(|it| it.is_decision).collect();
    let width = points.iter().map(|it| it.path.chars().count()).max().unwrap_or(0);
    let lines = points.iter().map(|it| {
        let line = format!("  {:width$}  {}", it.path, it.doc.as_deref().unwrap_or(""));
        format!("{}\n", line.trim_end())
    });
    let heading = console::counted(points.len(), "decision point");
    format!("{heading}\n{}", lines.collect::<String>())
}
