//! A model and its run as charts, diagrams and reports, which `hdps_web` draws.

mod curves;
pub mod diagrams;
mod experiment;
mod levers;
mod panel;
mod pictures;
mod report;

use crate::Model;
pub use curves::{Curves, View};
pub use experiment::write_experiment;
pub use levers::{Lever, LeverKind};
pub use panel::Panel;
pub use pictures::{Picture, Pictures};
pub use report::{parameters, run_report};

/// A name as a person would write it.
pub fn spoken(name: &str) -> String {
    name.replace('_', " ")
}

/// What the project says of its run, or else of its root.
pub fn description(model: &Model) -> Option<&str> {
    let written = model.project().run.as_ref().and_then(|it| it.get("DOC"));
    written.or(model.program().blueprint(model.program().root).doc.as_deref())
}
