//! `hdps check`: loads a model and makes its declared instances, and runs no timed event.

use super::arguments::ModelArguments;
use super::console::{self, counted};
use crate::Error;

pub fn check(arguments: &ModelArguments) -> Result<(), Error> {
    let model = arguments.load.load()?;
    let run = model.start(&arguments.options())?;
    console::report(&run.warnings());
    crate::experiment::Study::check_declared(&model)?;
    let (instances, pipes) =
        run.running.with_dependent(|_, it| (it.subtree(it.root()).len(), it.pipes().len()));
    let parts = [
        (model.project().definitions.len(), "definition"),
        (instances, "instance"),
        (pipes, "pipe"),
    ];
    let parts = parts.map(|(count, noun)| counted(count, noun)).join(", ");
    console::print(&format!("{}: no errors ({parts})\n", arguments.load.file.display()))
}
