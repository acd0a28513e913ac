//! `hdps export`: the program of an LP instance, as an MPS file.

use std::path::PathBuf;

use clap::Args;
use hdps_formats::{mps, output};
use hdps_kernel::{Instance, Simulation};
use hdps_paradigms::opt::{self, NamedProgram};
use hdps_xml::{Diagnostic, names};

use super::arguments::ModelArguments;
use super::console;
use crate::{Error, ErrorKind};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The instance's path, such as producer.supply, if there is more than one LP
    instance: Option<String>,
    /// The MPS file to write, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Run to this time first
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    at: Option<f64>,
}

pub fn export(arguments: &Arguments) -> Result<(), Error> {
    let path = &arguments.output;
    let is_printed = path.as_os_str() == "-";
    if !is_printed && !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mps")) {
        let refusal = Diagnostic::new(format!("{} is not the name of an MPS file", path.display()));
        return Err(Error::input(refusal.hint("end the name in .mps, or write -o -")));
    }
    let model = arguments.model.load.load()?;
    let mut run = model.start(&arguments.model.options())?;
    arguments.at.map_or(Ok(()), |time| run.run_until(time))?;
    let program = run.running.with_dependent_mut(|_, simulation| {
        let instance = choose(simulation, arguments.instance.as_deref()).map_err(Error::input)?;
        let named =
            opt::linear_program(simulation, instance).map_err(Error::from_fault(ErrorKind::Run))?;
        Ok::<_, Error>(as_file(&simulation.blueprint_of(instance).name, named))
    })?;
    let text = mps::write(&program);
    match is_printed {
        true => console::print(&text),
        false => output::replace_file(path, text).map_err(Error::input),
    }
}

fn choose(simulation: &Simulation, wanted: Option<&str>) -> Result<Instance, Diagnostic> {
    let all = simulation.subtree(simulation.root()).into_iter();
    let linear = all.filter(|&it| opt::is_linear(simulation, it));
    let known: Vec<(String, Instance)> = linear.map(|it| (simulation.path(it), it)).collect();
    let paths = || known.iter().map(|it| it.0.as_str());
    match (wanted, &known[..]) {
        (_, []) => Err(Diagnostic::new("the model has no LP instance to export")
            .hint("--at T finds one that is made later, and --type DEFINITION=LP changes an NLP")),
        (None, [(_, only)]) => Ok(*only),
        (None, _) => Err(Diagnostic::new(format!("the model has {} LP instances", known.len()))
            .hint(format!(
                "name one after the file: {}",
                paths().take(8).collect::<Vec<_>>().join(", ")
            ))),
        (Some(wanted), _) => {
            let found = known.iter().find(|it| names::same(&it.0, wanted)).map(|it| it.1);
            found.ok_or_else(|| {
                Diagnostic::new(format!("there is no LP instance `{wanted}`"))
                    .hint(names::suggest(wanted, paths()))
            })
        }
    }
}

fn as_file(name: &str, NamedProgram { program, columns, rows }: NamedProgram) -> mps::Program {
    let column = |(at, name): (usize, String)| {
        let opt::Column { lower, upper, integer } = program.columns[at];
        mps::Column { name, lower, upper, integer, cost: program.costs[at] }
    };
    let mut joined: Vec<mps::Row> = Vec::new();
    for (row, name) in program.rows().zip(rows) {
        let (lower, upper) = (row.lower, row.upper);
        match joined.last_mut() {
            // The two ends of a range are one row of the file.
            Some(last)
                if last.name == name
                    && last.terms == row.terms
                    && last.lower.max(lower) <= last.upper.min(upper) =>
            {
                (last.lower, last.upper) = (last.lower.max(lower), last.upper.min(upper));
            }
            _ => joined.push(mps::Row { name, lower, upper, terms: row.terms.into() }),
        }
    }
    mps::Program {
        name: name.into(),
        maximize: program.maximize,
        constant: program.constant,
        columns: columns.into_iter().enumerate().map(column).collect(),
        rows: joined,
    }
}
