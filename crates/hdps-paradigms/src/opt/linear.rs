//! An assembled program as a linear one.

use hdps_expr::{Fault, Outcome};
use hdps_kernel::{Instance, Simulation};
use hdps_solvers::Effort;
use hdps_solvers::lp::{LinearProgram, LinearSolver};
use hdps_solvers::nlp::Relation;
use hdps_tape::{AffineForms, Binary, NotLinear, Op};

use super::assembly::Assembly;
use super::model::Model;
use super::{Answer, Workspace, failure};

/// A program with the names that its model gives, such as `make[chairs]`.
#[derive(Clone, Debug)]
pub struct NamedProgram {
    pub program: LinearProgram,
    pub columns: Vec<String>,
    /// A constraint that makes two comparisons has two rows of one name.
    pub rows: Vec<String>,
}

#[derive(Default)]
pub(super) struct Builder {
    forms: AffineForms,
    pub program: LinearProgram,
}

impl Builder {
    pub fn build(&mut self, model: &Model, assembly: &Assembly) -> Outcome<()> {
        let Self { forms, program } = self;
        program.clear();
        program.maximize = model.objective.as_ref().is_some_and(|it| it.maximize);
        assembly.columns.iter().for_each(|&column| program.push_column(column, 0.0));
        let mut undefined = None;
        let extracted = forms.extract(&assembly.tape, |output, constant, terms| {
            if !constant.is_finite() || terms.iter().any(|term| !term.1.is_finite()) {
                undefined.get_or_insert(output);
            }
            let Some(row) = output.checked_sub(1) else {
                program.constant = constant;
                return terms.iter().for_each(|&(column, cost)| program.costs[column] = cost);
            };
            let (lower, upper) = match assembly.relations[row] {
                Relation::AtMost => (f64::NEG_INFINITY, -constant),
                Relation::AtLeast => (-constant, f64::INFINITY),
                _ => (-constant, -constant),
            };
            program.push_row(lower, upper, terms.iter().copied());
        });
        extracted.map_err(|bend| not_linear(model, assembly, bend))?;
        let not_finite = |name: &str| Fault::not_finite(&format!("a coefficient of {name}"));
        undefined.map_or(Ok(()), |output| Err(assembly.blame(model, output, not_finite)))
    }
}

fn not_linear(model: &Model, assembly: &Assembly, bend: NotLinear) -> Box<Fault> {
    let reason = match &assembly.tape.ops[bend.cause.0 as usize] {
        Op::Binary(Binary::Multiply, ..) => "multiplies a decision by a decision",
        Op::Binary(Binary::Divide, ..) => "divides by a decision",
        Op::Binary(Binary::Power, ..) => "has a decision in a power",
        Op::Binary(Binary::Min | Binary::Max, ..) => "has a decision in min or max",
        Op::Binary(op, ..) if op.is_comparison() => "tests a decision",
        Op::Select(..) => "tests a decision",
        Op::Lookup(..) => "looks a decision up in a table",
        _ => "has a decision inside a function",
    };
    assembly.blame(model, bend.output, |name| {
        Fault::shape(format!("{name} is not linear, because it {reason}"))
            .hint("give the MODEL TYPE=\"NLP\", or restate it as a sum of decisions times numbers")
    })
}

pub(super) fn solve(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
    Workspace { assembly, linear }: &mut Workspace,
    solver: &dyn LinearSolver,
    effort: Effort,
) -> Outcome<Answer> {
    assembly.trace(model, simulation, me)?;
    linear.build(model, assembly)?;
    let solution =
        linear.program.solve(solver, effort).map_err(|reason| failure::breakdown(&reason))?;
    let excesses = solution.values.as_ref().map(|values| {
        let limit = |lower: f64, upper: f64| if lower.is_finite() { lower } else { upper };
        linear
            .program
            .rows()
            .map(|row| row.activity(values) - limit(row.lower, row.upper))
            .collect()
    });
    Ok(Answer { solution, excesses: excesses.unwrap_or_default() })
}

pub(super) fn named(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
) -> Outcome<NamedProgram> {
    let Workspace { mut assembly, mut linear } = Workspace::default();
    assembly.trace(model, simulation, me)?;
    linear.build(model, &assembly)?;
    let (columns, rows) = (assembly.column_names(model), assembly.row_names(model));
    Ok(NamedProgram { program: linear.program, columns, rows })
}
