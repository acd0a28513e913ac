//! An instance's program for the inputs of this moment, as columns and rows.

use hdps_expr::{Fault, Outcome, Value};
use hdps_kernel::{Instance, Simulation};
use hdps_solvers::Column;
use hdps_solvers::nlp::Relation;
use hdps_tape::Tape;
use hdps_xml::Span;

use super::model::{Constraint, Decision, Model};

/// A bound of this size leaves its side open, so that only some members of an array need have one.
const OPEN: f64 = 1e20;

/// The member of a constraint that a row belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Origin {
    pub constraint: usize,
    pub member: usize,
}

#[derive(Default)]
pub(super) struct Assembly {
    /// Each decision's value before the solve. Their members are the columns.
    pub decisions: Vec<Value>,
    pub columns: Vec<Column>,
    /// For each constraint, a value of its shape.
    pub shapes: Vec<Value>,
    pub origins: Vec<Origin>,
    pub relations: Vec<Relation>,
    /// The objective, then each row's left side less its right.
    pub outputs: Vec<Value>,
    /// The outputs as functions of the columns, after a trace.
    pub tape: Tape,
}

impl Assembly {
    /// Gathers the program with the decisions as unknowns.
    pub fn trace(
        &mut self,
        model: &Model,
        simulation: &mut Simulation,
        me: Instance,
    ) -> Outcome<()> {
        self.read_decisions(model, simulation, me)?;
        let ((), mut tracer) =
            simulation.trace_with_unknowns(me, &model.unknowns, |simulation| {
                self.read_bounds(model, simulation, me)?;
                let objective = objective(model, simulation, me)?;
                self.read_outputs(model, simulation, me, objective)
            })?;
        let nodes =
            self.outputs.iter().map(|output| tracer.node(output)).collect::<Outcome<Vec<_>>>()?;
        self.tape.variables = self.columns.len();
        tracer.graph.cut_into(&mut self.tape, &nodes, |variable| variable);
        simulation.recycle(tracer);
        Ok(())
    }

    pub fn read_decisions(
        &mut self,
        model: &Model,
        simulation: &mut Simulation,
        me: Instance,
    ) -> Outcome<()> {
        self.decisions.clear();
        for &slot in &model.unknowns {
            self.decisions.push(simulation.read(me, slot)?);
        }
        Ok(())
    }

    /// The decisions' members before the solve.
    pub fn start(&self) -> Outcome<Vec<f64>> {
        let mut start = Vec::with_capacity(self.columns.len());
        for decision in &self.decisions {
            decision.for_each_leaf(&mut |leaf| leaf.number().map(|it| start.push(it)))?;
        }
        Ok(start)
    }

    /// `MIN` and `MAX`. It takes a trace to see that one depends on a decision.
    pub fn read_bounds(
        &mut self,
        model: &Model,
        simulation: &mut Simulation,
        me: Instance,
    ) -> Outcome<()> {
        self.columns.clear();
        for (decision, value) in model.decisions.iter().zip(&self.decisions) {
            let first = self.columns.len();
            self.columns
                .resize(first + size(value), Column { integer: decision.integer, ..Column::FREE });
            for (bound, is_upper) in decision.bounds.iter().zip([false, true]) {
                let Some(bound) = bound else { continue };
                let limits = match bound.code.constant() {
                    Some(number) => number.into(),
                    None => simulation.evaluate_arrayed(me, bound)?,
                };
                let set = set_side(&mut self.columns[first..], is_upper, &limits, decision);
                set.map_err(|fault| fault.or_at(&bound.code.span))?;
            }
        }
        Ok(())
    }

    /// The rows, as terms in a trace and else as numbers.
    pub fn read_outputs(
        &mut self,
        model: &Model,
        simulation: &mut Simulation,
        me: Instance,
        objective: Value,
    ) -> Outcome<()> {
        self.outputs.clear();
        self.shapes.clear();
        self.origins.clear();
        self.relations.clear();
        self.outputs.push(objective);
        for constraint in &model.constraints {
            let added = self.add_rows(constraint, simulation, me);
            added.map_err(|fault| {
                simulation.place(
                    fault.or_at(&constraint.span),
                    me,
                    &format!("`{}`", constraint.name),
                )
            })?;
        }
        Ok(())
    }

    fn add_rows(
        &mut self,
        constraint: &Constraint,
        simulation: &mut Simulation,
        me: Instance,
    ) -> Outcome<()> {
        let mut shape: Option<Value> = None;
        for part in &constraint.parts {
            let excess = simulation.evaluate_arrayed(me, &part.excess)?;
            let (first, mut member) = (self.origins.len(), 0);
            excess.for_each_leaf(&mut |leaf| {
                match leaf {
                    Value::Text(_) => {}
                    Value::Choice(_) => return Err(chooses_its_constraints()),
                    _ => {
                        leaf.check_finite()?;
                        self.outputs.push(leaf.clone());
                        self.relations.push(part.relation);
                        self.origins.push(Origin { constraint: self.shapes.len(), member });
                    }
                }
                member += 1;
                Ok(())
            })?;
            match &shape {
                _ if self.origins.len() == first => {}
                Some(earlier) if size(earlier) != member => {
                    return Err(Fault::shape(
                        "shape mismatch: its comparisons have different numbers of members",
                    )
                    .hint("make each a CONSTRAINT of its own"));
                }
                _ => shape = Some(excess),
            }
        }
        self.shapes.push(shape.map_or_else(|| simulation.read(me, constraint.slack), Ok)?);
        Ok(())
    }

    pub fn column_names(&self, model: &Model) -> Vec<String> {
        let names = model.decisions.iter().zip(&self.decisions).flat_map(|(decision, value)| {
            value.leaf_labels().into_iter().map(|label| format!("{}{label}", decision.name))
        });
        names.collect()
    }

    pub fn row_names(&self, model: &Model) -> Vec<String> {
        let labels: Vec<_> = self.shapes.iter().map(Value::leaf_labels).collect();
        let name = |it: &Origin| {
            format!("{}{}", model.constraints[it.constraint].name, labels[it.constraint][it.member])
        };
        self.origins.iter().map(name).collect()
    }

    /// A fault of an output, which `words` describes given its name.
    pub fn blame(
        &self,
        model: &Model,
        output: usize,
        words: impl FnOnce(&str) -> Box<Fault>,
    ) -> Box<Fault> {
        match (output.checked_sub(1), &model.objective) {
            (Some(row), _) => {
                words(&format!("`{}`", self.row_names(model)[row])).or_at(self.row_span(model, row))
            }
            (None, Some(objective)) => {
                words(&format!("`{}`", objective.name)).or_at(&objective.span)
            }
            (None, None) => words("the objective"),
        }
    }

    pub fn row_span<'m>(&self, model: &'m Model, row: usize) -> &'m Span {
        &model.constraints[self.origins[row].constraint].span
    }
}

pub(super) fn objective(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
) -> Outcome<Value> {
    let Some(objective) = &model.objective else { return Ok(0.0.into()) };
    match simulation.read(me, objective.slot)? {
        value @ (Value::Number(_) | Value::Term(_)) => Ok(value),
        other => Err(other.not_a("one number as the objective").or_at(&objective.span)),
    }
}

/// How many members a value has.
pub(super) fn size(value: &Value) -> usize {
    match value {
        Value::List(list) => list.items.iter().map(size).sum(),
        _ => 1,
    }
}

fn set_side(
    columns: &mut [Column],
    is_upper: bool,
    limits: &Value,
    decision: &Decision,
) -> Outcome<()> {
    let title = || format!("the {} of `{}`", if is_upper { "MAX" } else { "MIN" }, decision.name);
    let share = if let Value::List(_) = limits { 1 } else { columns.len().max(1) };
    if share == 1 && size(limits) != columns.len() && !columns.is_empty() {
        let message = format!(
            "shape mismatch: {} has {} values for {}",
            title(),
            size(limits),
            columns.len()
        );
        return Err(Fault::shape(message)
            .hint("give the DECISION an OVER, and the bound one value for all or for each"));
    }
    let mut shares = columns.chunks_mut(share);
    limits.for_each_leaf(&mut |leaf| {
        let limit = match leaf {
            Value::Term(_) => {
                return Err(Fault::shape(format!("{} depends on a decision", title()))
                    .hint("write it as a CONSTRAINT; for a decision's last value, keep that in a VARIABLE"));
            }
            Value::Number(limit) if !limit.is_finite() => return Err(Fault::not_finite(&title())),
            _ => leaf.number()?,
        };
        for column in shares.next().into_iter().flatten() {
            match is_upper {
                true if limit < OPEN => column.upper = limit,
                false if limit > -OPEN => column.lower = limit,
                _ => {}
            }
        }
        Ok(())
    })
}

pub(super) fn chooses_its_constraints() -> Box<Fault> {
    Fault::shape("whether a constraint applies cannot depend on a decision")
        .hint("switch it with a 0-or-1 INTEGER decision, as in x le 10 + 1000 * (1 - applies)")
}
