//! The four diagrams of a model.

mod causes;
mod hierarchy;
mod instances;
mod interactions;

use clap::ValueEnum;
use hdps_web::diagram::Diagram;
use hdps_xml::Diagnostic;

use crate::{Error, Run};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DiagramKind {
    /// Types, definitions and classes
    Hierarchy,
    /// The instances, each under its parent
    Tree,
    /// Pipes, events and interaction rules between instances
    Interactions,
    /// Cause and effect, with signs and decision points
    Causes,
}

/// How much of the graph of causes is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope<'a> {
    /// All of a small one, and an overview of a large one.
    Readable,
    Whole,
    Around(&'a str),
}

impl<'a> Scope<'a> {
    pub fn new(focus: Option<&'a str>, is_whole: bool) -> Self {
        focus.map_or(if is_whole { Self::Whole } else { Self::Readable }, Self::Around)
    }
}

/// A diagram of the run as it stands.
pub fn diagram(run: &mut Run, kind: DiagramKind, scope: Scope) -> Result<Diagram, Error> {
    match (kind, scope) {
        (DiagramKind::Causes, _) => causes::diagram(run, scope),
        (_, Scope::Whole | Scope::Around(_)) => Err(Error::input(
            Diagnostic::new("only the diagram of causes takes `focus` or `all`")
                .hint("choose the kind `causes`"),
        )),
        (DiagramKind::Hierarchy, _) => Ok(hierarchy::diagram(run.model().program())),
        (DiagramKind::Tree, _) => Ok(run.running.with_dependent(|_, it| instances::diagram(it))),
        (DiagramKind::Interactions, _) => {
            Ok(run.running.with_dependent(|_, it| interactions::diagram(it)))
        }
    }
}
