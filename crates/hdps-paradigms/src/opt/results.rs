//! What a solve leaves behind: decisions, status, slacks and duals.

use hdps_expr::{Outcome, Value};
use hdps_kernel::{Instance, Simulation};
use hdps_solvers::lp::{LinearProgram, LinearSolver};
use hdps_solvers::nlp::Relation;
use hdps_solvers::{Effort, Solution, Status};
use hdps_xml::{Diagnostic, Element, names};

use super::assembly::{Assembly, Origin, size};
use super::model::Model;
use super::{Answer, Memory, OPT, Workspace};

/// A value of the same shape, with the next of `numbers` as its members.
fn filled(shape: &Value, numbers: &mut impl Iterator<Item = f64>) -> Value {
    shape.map_leaves::<()>(&mut |_| Ok(numbers.next().unwrap_or(0.0).into())).unwrap_or_default()
}

pub(super) fn set_decisions(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
    shapes: &[Value],
    point: &[f64],
) -> Outcome<()> {
    let numbers = &mut point.iter().copied();
    let mut decisions = model.unknowns.iter().zip(shapes);
    decisions.try_for_each(|(&slot, shape)| simulation.write(me, slot, filled(shape, numbers)))
}

/// Gives each constraint's fields their shape, which without an `OVER` only its value shows.
pub(super) fn clear_slacks(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
    assembly: &Assembly,
) -> Outcome<()> {
    for (constraint, shape) in model.constraints.iter().zip(&assembly.shapes) {
        simulation.write(me, constraint.slack, filled(shape, &mut std::iter::empty()))?;
    }
    Ok(())
}

pub(super) fn keep(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
    workspace: &mut Workspace,
    answer: Answer,
) -> Outcome<()> {
    let Answer { solution: Solution { status, values, duals }, excesses } = answer;
    let assembly = &workspace.assembly;
    if let Some(point) = &values {
        set_decisions(model, simulation, me, &assembly.decisions, point)?;
    }
    simulation.write(me, model.status, model.status_text(status))?;
    let mut rows = assembly.origins.iter().zip(&assembly.relations).zip(excesses).peekable();
    let mut slacks: Vec<Option<f64>> = Vec::new();
    for (number, (constraint, shape)) in model.constraints.iter().zip(&assembly.shapes).enumerate()
    {
        slacks.resize(size(shape), None);
        while let Some(((origin, relation), excess)) =
            rows.next_if(|it| it.0.0.constraint == number)
        {
            let slack = match relation {
                Relation::AtMost => -excess,
                Relation::AtLeast => excess,
                _ => 0.0,
            };
            let least = &mut slacks[origin.member];
            *least = Some(slack.min(least.unwrap_or(slack)).max(0.0) + 0.0);
        }
        simulation.write(
            me,
            constraint.slack,
            filled(shape, &mut slacks.drain(..).map(|it| it.unwrap_or(0.0))),
        )?;
        simulation.invalidate(me, constraint.dual);
    }
    let kept = &mut simulation.private::<Memory>(me).duals;
    kept.origins.clone_from(&assembly.origins);
    (kept.by_row, kept.owed) = match (status, values, duals) {
        (Status::Optimal, _, Some(duals)) => (duals, None),
        (Status::Optimal, Some(point), None) => {
            (Vec::new(), Some(Box::new((std::mem::take(&mut workspace.linear.program), point))))
        }
        _ => (Vec::new(), None),
    };
    Ok(())
}

/// The duals of an instance's last solve.
#[derive(Default)]
pub(super) struct Duals {
    origins: Vec<Origin>,
    by_row: Vec<f64>,
    /// The program and its optimum, until the duals have been worked out from them.
    owed: Option<Box<(LinearProgram, Vec<f64>)>>,
}

impl Duals {
    pub fn are_owed(&self) -> bool {
        self.owed.is_some()
    }

    pub fn settle(&mut self, solver: &dyn LinearSolver, effort: Effort) -> Result<(), String> {
        if let Some((program, optimum)) = self.owed.as_deref() {
            self.by_row = program.duals(optimum, solver, effort)?;
            self.owed = None;
        }
        Ok(())
    }

    /// A constraint's duals. A member with two limits has the sum: the effect of moving both.
    pub fn of(&self, constraint: usize, shape: &Value) -> Value {
        let mut members = vec![0.0; size(shape)];
        let first = self.origins.partition_point(|origin| origin.constraint < constraint);
        let rows = self.origins.iter().zip(&self.by_row).skip(first);
        for (origin, dual) in rows.take_while(|row| row.0.constraint == constraint) {
            members.get_mut(origin.member).into_iter().for_each(|sum| *sum += dual);
        }
        filled(shape, &mut members.into_iter())
    }

    /// Reads the `DUAL` elements of a saved instance.
    pub fn read(model: &Model, from: &Element) -> Result<Self, Diagnostic> {
        let mut rows = Vec::new();
        let mut constraints = model.constraints.iter().enumerate();
        for element in from.elements().filter(|it| it.is(OPT, "DUAL")) {
            let damaged = || {
                Diagnostic::at(&element.span, "these duals do not fit the model's constraints")
                    .hint("resume with the model that was saved, and do not edit the state")
            };
            let name = &element.require("NAME")?.value;
            let (constraint, _) =
                constraints.find(|it| names::same(&it.1.name, name)).ok_or_else(damaged)?;
            for (member, dual) in element.require("IS")?.value.split_whitespace().enumerate() {
                let dual =
                    dual.parse().ok().filter(|it: &f64| it.is_finite()).ok_or_else(damaged)?;
                rows.push((Origin { constraint, member }, dual));
            }
        }
        let (origins, by_row) = rows.into_iter().unzip();
        Ok(Self { origins, by_row, owed: None })
    }
}
