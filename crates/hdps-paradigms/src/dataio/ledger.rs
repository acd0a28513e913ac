//! The rows that a run has written. They belong to the run, and outlive the instances that wrote
//! them.

use hdps_expr::{Fault, FaultKind, Outcome, format_number};
use hdps_formats::output::{Batch, Cell};
use hdps_kernel::compile::Compiler;
use hdps_kernel::{Ending, Implementation, Instance, Simulation};
use hdps_model::Project;
use hdps_xml::{Diagnostic, Element};

use super::DATAIO;
use super::writing::{Target, targets};

/// The implementation of the instance that holds a project's shared values.
pub struct Ledger {
    targets: Vec<Target>,
}

/// What a run keeps.
#[derive(Default)]
pub(super) struct Open {
    pub batch: Batch,
    is_committed: bool,
}

impl Open {
    pub fn of<'a>(simulation: &'a mut Simulation) -> &'a mut Self {
        simulation.private(simulation.project())
    }

    pub fn table(&mut self, target: &Target) -> Outcome<usize> {
        let table = self.batch.table(&target.destination, &target.columns);
        table.map_err(|error| fault(error.or_at(&target.span)))
    }
}

pub(super) fn fault(error: Diagnostic) -> Box<Fault> {
    Fault::of(FaultKind::Other, error)
}

impl Ledger {
    pub fn new(project: &Project) -> Self {
        let mut distinct: Vec<Target> = Vec::new();
        for target in targets(project) {
            if !distinct.iter().any(|it| it.destination.is_same(&target.destination)) {
                distinct.push(target);
            }
        }
        Self { targets: distinct }
    }
}

/// What finds a target again in a resumed run, even in another folder.
fn key(target: &Target) -> String {
    let file = target.destination.path.file_name().unwrap_or_default().to_string_lossy();
    let columns: Vec<&str> = target.columns.iter().map(|it| it.name.as_str()).collect();
    format!("{file}: {} ({})", target.destination.table, columns.join(", "))
}

impl Implementation for Ledger {
    fn compile(&mut self, _: &mut Compiler) {}

    fn end(&self, simulation: &mut Simulation, _: Instance, why: Ending) -> Outcome<()> {
        let open = Open::of(simulation);
        if why == Ending::Finished && !open.is_committed {
            open.batch.commit().map_err(fault)?;
            open.is_committed = true;
        }
        Ok(())
    }

    /// The rows go into the state, so that a resumed run writes what an unbroken one would.
    fn save(&self, simulation: &mut Simulation, _: Instance, into: &mut Element) -> Outcome<()> {
        let Open { batch, is_committed } = Open::of(simulation);
        for target in self.targets.iter().filter(|it| !(it.destination.appends && *is_committed)) {
            let new = |name| Element::new(DATAIO, name, &target.span);
            let mut saved = new("ROWS").with("OF", key(target));
            if let Some(table) = batch.find(&target.destination) {
                let keep = |cells: &[Cell]| {
                    let mut row = new("ROW");
                    for (at, cell) in (1..).zip(cells) {
                        match cell {
                            Cell::Number(number) => {
                                row.set(&format!("N{at}"), format_number(*number))
                            }
                            Cell::Text(text) => row.set(&format!("T{at}"), text),
                            Cell::Empty => {}
                        }
                    }
                    saved.push(row);
                    Ok(())
                };
                batch.for_each_row(table, keep).map_err(fault)?;
            }
            into.push(saved);
        }
        Ok(())
    }

    fn restore(&self, simulation: &mut Simulation, _: Instance, from: &Element) -> Outcome<()> {
        if simulation.surroundings().is_one_of_many {
            return Ok(());
        }
        let mut saved: Vec<&Element> = from.elements().filter(|it| it.is(DATAIO, "ROWS")).collect();
        for target in &self.targets {
            let Some(at) = saved.iter().position(|it| it.get("OF") == Some(&key(target))) else {
                continue;
            };
            for row in saved.remove(at).elements() {
                if target.destination.appends {
                    let path = target.destination.path.display();
                    let message = format!(
                        "the saved run wrote rows for {path}, and may have appended them already"
                    );
                    return Err(fault(
                        Diagnostic::at(&target.span, message)
                            .hint("leave APPEND out, or run from the start"),
                    ));
                }
                let cells = (1..=target.columns.len()).map(|at| saved_cell(row, at));
                let cells = cells.collect::<Result<Vec<_>, _>>().map_err(fault)?;
                let open = Open::of(simulation);
                let table = open.table(target)?;
                open.batch.push(table, &cells).map_err(fault)?;
            }
        }
        match saved.iter().find(|it| it.elements().next().is_some()) {
            Some(rows) => {
                let message = format!(
                    "the saved run wrote rows to {}, which this project does not",
                    rows.get("OF").unwrap_or("")
                );
                Err(fault(
                    Diagnostic::at(&rows.span, message)
                        .hint("resume with the project that was saved"),
                ))
            }
            None => Ok(()),
        }
    }
}

fn saved_cell(row: &Element, at: usize) -> Result<Cell, Diagnostic> {
    match (row.attribute(&format!("N{at}")), row.get(&format!("T{at}"))) {
        (Some(number), _) => (number.value.parse().map(Cell::Number)).map_err(|_| {
            Diagnostic::at(&number.span, "this is not a number").hint("the state file is damaged")
        }),
        (None, text) => Ok(text.map_or(Cell::Empty, |it| Cell::Text(it.into()))),
    }
}
