//! The action `WRITE`, which adds a row to a table that is put in place when the run finishes.

use hdps_expr::{Fault, Outcome, Value};
use hdps_formats::output::{Cell, Column, Destination};
use hdps_kernel::compile::{Block, Compiler, Declarer};
use hdps_kernel::program::{Action, Argument};
use hdps_kernel::{Activation, Flow, Implementation, Instance, Simulation};
use hdps_model::Project;
use hdps_xml::{Diagnostic, Element, ElementSpec, Span, names};

use super::DATAIO;
use super::ledger::{Open, fault};

const WRITE: ElementSpec =
    ElementSpec::new(DATAIO, "WRITE", &["FILE"], &["SHEET", "TABLE", "APPEND", "DOC"]);
pub(crate) const VOCABULARY: &[ElementSpec] = &[ElementSpec::new(DATAIO, "MODEL", &[], &[]), WRITE];

pub(crate) fn declare(declarer: &mut Declarer) -> Box<dyn Implementation> {
    for element in declarer.elements() {
        let error = Diagnostic::at(&element.span, format!("{} is an action", element.name));
        declarer.report(error.hint("put it in an EVENT or a METHOD"));
    }
    Box::new(Writer::default())
}

/// The table that a `WRITE` adds to.
pub(super) struct Target {
    pub destination: Destination,
    pub columns: Vec<Column>,
    pub span: Span,
}

impl Target {
    fn of(write: &Element) -> Result<Self, Diagnostic> {
        let column = |with: &Element| {
            Some(Column { name: with.get("NAME")?.trim().into(), ..Column::default() })
        };
        let columns: Vec<Column> = write.elements().filter_map(column).collect();
        if write.elements().next().is_none() {
            let hint = "add a <WITH NAME=\"...\" IS=\"...\"/> for each";
            return Err(Diagnostic::at(&write.span, "this WRITE has no columns").hint(hint));
        }
        Ok(Self { destination: Destination::of(write)?, columns, span: write.span.clone() })
    }
}

/// Every `WRITE` of a project. Those in error are reported when they are compiled.
pub(super) fn targets(project: &Project) -> Vec<Target> {
    let mut pending: Vec<&Element> = project.definitions.iter().rev().map(|it| &it.body).collect();
    let mut targets = Vec::new();
    while let Some(element) = pending.pop() {
        match WRITE.describes(element) {
            true => targets.extend(Target::of(element).ok()),
            false => pending.extend(element.elements().rev()),
        }
    }
    targets
}

/// Refuses to write over what the project reads, and to write one table in two ways.
pub(super) fn check_destinations(project: &Project, errors: &mut Vec<Diagnostic>) {
    let targets = targets(project);
    for Target { destination, columns, span } in &targets {
        let is_input = |file: &std::path::PathBuf| {
            file.canonicalize().is_ok_and(|it| it == destination.identity)
        };
        if !destination.is_database && project.files.iter().any(is_input) {
            let message = format!(
                "this would replace {}, which the project reads",
                destination.path.display()
            );
            errors.push(Diagnostic::at(span, message).hint("write to another file"));
        }
        let Some(first) = targets.iter().find(|it| it.destination.is_same(destination)) else {
            continue;
        };
        let agree = columns.len() == first.columns.len()
            && columns.iter().zip(&first.columns).all(|(a, b)| names::same(&a.name, &b.name));
        if !agree || destination.appends != first.destination.appends {
            let message = format!("this WRITE does not agree with the one at {}", first.span);
            errors.push(
                Diagnostic::at(span, message)
                    .hint("give both the same columns in the same order, and the same APPEND"),
            );
        }
    }
}

#[derive(Default)]
struct Writer {
    writes: Vec<(Target, Vec<Argument>)>,
}

impl Implementation for Writer {
    fn compile(&mut self, _: &mut Compiler) {}

    fn compile_action(&mut self, element: &Element, block: &mut Block) {
        let arguments = block.compiler.arguments(element, &mut block.locals);
        if let Some(target) = block.compiler.checked(Target::of(element)) {
            block.emit(Action::Custom(self.writes.len() as u32), &element.span);
            self.writes.push((target, arguments));
        }
    }

    /// A table gets its header even if no row is ever written, so that no stale one is left.
    fn start(&self, simulation: &mut Simulation, _: Instance) -> Outcome<()> {
        if !simulation.surroundings().is_one_of_many {
            for (target, _) in &self.writes {
                Open::of(simulation).table(target)?;
            }
        }
        Ok(())
    }

    fn restore(&self, simulation: &mut Simulation, me: Instance, _: &Element) -> Outcome<()> {
        self.start(simulation, me)
    }

    fn act(&self, simulation: &mut Simulation, at: &Activation, action: u32) -> Outcome<Flow> {
        let (target, arguments) = &self.writes[action as usize];
        if simulation.surroundings().is_one_of_many {
            let path = target.destination.path.display();
            return Err(Fault::new(format!("this is one of many runs, which would all write {path}"))
                .hint("record an outcome instead, or put the WRITE in an IF on a parameter that these runs turn off"));
        }
        let mut row = Vec::with_capacity(arguments.len());
        for argument in arguments {
            let value = simulation.value(at, &argument.value)?;
            value.check_finite().map_err(|fault| fault.or_at(&argument.value.span))?;
            row.push(match value {
                Value::Number(number) => Cell::Number(number),
                Value::Text(text) => Cell::Text(text.spelling.to_string()),
                Value::Instance(instance) => Cell::Text(simulation.path(instance)),
                Value::Empty => Cell::Empty,
                _ => {
                    let fault = value.not_a("one number or text").or_at(&argument.value.span);
                    return Err(fault.hint("write a row for each member, in a FOR_EACH"));
                }
            });
        }
        let open = Open::of(simulation);
        let table = open.table(target)?;
        open.batch.push(table, &row).map_err(fault)?;
        Ok(Flow::Next)
    }
}
