//! `hdps tree`: the instance hierarchy, with types and pipes.

use std::collections::HashMap;
use std::fmt::Write;

use clap::Args;
use hdps_expr::format_number;
use hdps_kernel::program::Carries;
use hdps_kernel::{Instance, PipeOutline, Simulation};

use super::arguments::ModelArguments;
use super::console;
use crate::Error;

/// How many members of a group are shown, unless all are asked for.
const MEMBERS_SHOWN: usize = 5;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Run to this time first
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    at: Option<f64>,
    /// Show every member of a large group
    #[arg(long)]
    all: bool,
}

pub fn tree(arguments: &Arguments) -> Result<(), Error> {
    let model = arguments.model.load.load()?;
    let mut run = model.start(&arguments.model.options())?;
    arguments.at.map_or(Ok(()), |time| run.run_until(time))?;
    let text = run.running.with_dependent(|_, simulation| {
        let mut drawing =
            Drawing { simulation, pipes: HashMap::new(), all: arguments.all, text: String::new() };
        for pipe in simulation.pipes() {
            drawing.pipes.entry(pipe.owner).or_default().push(pipe_line(&pipe));
        }
        drawing.instance(simulation.root(), "");
        drawing.text
    });
    console::print(&text)
}

struct Drawing<'a, 'p> {
    simulation: &'a Simulation<'p>,
    pipes: HashMap<Instance, Vec<String>>,
    all: bool,
    text: String,
}

impl Drawing<'_, '_> {
    fn instance(&mut self, me: Instance, indent: &str) {
        let (outline, blueprint) = (self.simulation.outline(me), self.simulation.blueprint_of(me));
        let definition = if outline.name == blueprint.name {
            String::new()
        } else {
            format!(": {}", blueprint.name)
        };
        let clock = if outline.owns_clock { ", own clock" } else { "" };
        let _ = writeln!(self.text, "{}{definition} ({}{clock})", outline.name, blueprint.types[0]);

        let mut lines: Vec<Result<Instance, String>> = Vec::new();
        let children: Vec<_> = self
            .simulation
            .children(me)
            .into_iter()
            .map(|it| (it, self.simulation.outline(it).group))
            .collect();
        for group in children.chunk_by(|a, b| a.1.is_some() && a.1 == b.1) {
            let shown = if self.all || group.len() <= 2 * MEMBERS_SHOWN {
                group.len()
            } else {
                MEMBERS_SHOWN
            };
            lines.extend(group[..shown].iter().map(|it| Ok(it.0)));
            if let Some((_, Some(name))) = group.get(shown) {
                lines.push(Err(format!("... and {} more in {name}", group.len() - shown)));
            }
        }
        lines.extend(self.pipes.remove(&me).into_iter().flatten().map(Err));
        let count = lines.len();
        for (at, line) in lines.into_iter().enumerate() {
            let (branch, stem) =
                if at + 1 == count { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            let _ = write!(self.text, "{indent}{branch}");
            match line {
                Ok(child) => self.instance(child, &format!("{indent}{stem}")),
                Err(text) => self.text += &(text + "\n"),
            }
        }
    }
}

fn pipe_line(pipe: &PipeOutline) -> String {
    let mut notes = Vec::new();
    notes.extend((pipe.carries != Carries::Signal).then(|| pipe.carries.keyword().to_lowercase()));
    notes.extend(pipe.preserve.then(|| "preserved".to_string()));
    notes.extend((pipe.delay > 0.0).then(|| format!("delay {}", format_number(pipe.delay))));
    let notes = if notes.is_empty() { String::new() } else { format!(" ({})", notes.join(", ")) };
    let name = pipe.name.as_ref().map_or(String::new(), |name| format!(" {name}:"));
    format!(
        "{}{name} {} → {}{notes}",
        if pipe.is_link { "link" } else { "pipe" },
        pipe.from,
        pipe.to.join(", ")
    )
}
