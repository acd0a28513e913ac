//! `hdps check`: loads a model and makes its declared instances, and runs no timed event.

use hdps_paradigms::{dataio, paradigm_of};
use hdps_xml::{Diagnostic, Severity};

use super::arguments::{LoadArguments, ModelArguments};
use super::console::{self, counted};
use crate::Error;

pub fn check(arguments: &ModelArguments) -> Result<(), Error> {
    let model = arguments.load.load().map_err(|error| with_later_errors(error, &arguments.load))?;
    let run = model.start(&arguments.options())?;
    console::report(&run.warnings());
    console::report(&crate::experiment::Study::check_declared(&model)?);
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

/// Adds what compiling finds in a project that failed to load, apart from mere consequences.
fn with_later_errors(error: Error, load: &LoadArguments) -> Error {
    let Some((mut project, lost)) = hdps_model::salvage(&load.file, &load.options().0) else {
        return error;
    };
    let later = dataio::read_tables(&mut project)
        .and_then(|()| hdps_kernel::compile(&project, &mut paradigm_of).map(drop));
    let mut all: Vec<_> = error.messages().iter().map(|it| it.0.clone()).collect();
    let line =
        |it: &Diagnostic| it.span.as_ref().map(|span| (span.path().to_owned(), span.position().0));
    let lines: std::collections::HashSet<_> = all.iter().map(line).collect();
    let is_consequence = |it: &Diagnostic| {
        let lacks_a_member =
            it.message.contains("has no") && !it.message.contains("has no attribute");
        lines.contains(&line(it)) || !lost.is_empty() && lacks_a_member
    };
    all.extend(
        later
            .err()
            .into_iter()
            .flatten()
            .filter(|it| it.severity == Severity::Error && !is_consequence(it)),
    );
    all.sort_by_cached_key(line);
    Error::inputs(all)
}
