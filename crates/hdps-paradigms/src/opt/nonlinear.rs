//! An assembled program as a non-linear one: a tape of its formulas, or trials of a simulation.

use hdps_expr::{Fault, Outcome};
use hdps_kernel::{Instance, Simulation};
use hdps_solvers::nlp::{Functions, Goal, NonlinearProgram, TapeFunctions, Undefined};
use hdps_solvers::{Conflict, Effort};

use super::assembly::Assembly;
use super::model::Model;
use super::trials::Trials;
use super::{Answer, results};

fn program(model: &Model, assembly: &Assembly) -> NonlinearProgram {
    let goal = match &model.objective {
        Some(objective) if objective.maximize => Goal::Maximize,
        Some(_) => Goal::Minimize,
        None => Goal::Satisfy,
    };
    NonlinearProgram { goal, columns: assembly.columns.clone(), rows: assembly.relations.clone() }
}

pub(super) fn solve(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
    assembly: &mut Assembly,
    effort: Effort,
) -> Outcome<Answer> {
    let Some(event) = model.trial else {
        assembly.trace(model, simulation, me)?;
        let functions = &mut TapeFunctions::new(&assembly.tape);
        return search(model, assembly, functions, effort)?.map_err(|Undefined(output)| {
            assembly.blame(model, output, |name| {
                Fault::new(format!(
                    "{name} is not a finite number at the start, nor at any other point tried"
                ))
                .hint("give the decisions an INITIAL, or a MIN and a MAX, at which it is defined")
            })
        });
    };
    assembly.read_decisions(model, simulation, me)?;
    simulation
        .trace_with_unknowns(me, &model.unknowns, |it| assembly.read_bounds(model, it, me))?;
    let mut trials = Trials::begin(model, simulation, me, event, assembly)?;
    let answer = search(model, trials.assembly, &mut trials, effort)?;
    let answer = trials.conclude(answer)?;
    if answer.solution.values.is_none() {
        results::set_decisions(model, simulation, me, &assembly.decisions, &assembly.start()?)?;
    }
    Ok(answer)
}

/// Solves, and evaluates the functions once more at the point that was found.
fn search(
    model: &Model,
    assembly: &Assembly,
    functions: &mut dyn Functions,
    effort: Effort,
) -> Outcome<Result<Answer, Undefined>> {
    Ok(program(model, assembly).solve(functions, &assembly.start()?, effort).map(|solution| {
        let mut excesses = Vec::new();
        let matters = model.trial.is_some() || !assembly.relations.is_empty();
        if let Some(point) = solution.values.as_ref().filter(|_| matters) {
            excesses.resize(assembly.outputs.len(), 0.0);
            // A trial that fails keeps its own fault.
            let _ = functions.values(point, &mut excesses);
            excesses.remove(0);
        }
        Answer { solution, excesses }
    }))
}

pub(super) fn conflict(
    model: &Model,
    simulation: &mut Simulation,
    me: Instance,
    assembly: &mut Assembly,
    effort: Effort,
) -> Outcome<Conflict> {
    let (program, start) = (program(model, assembly), assembly.start()?);
    Ok(match model.trial {
        Some(event) => program.conflict(
            &mut Trials::begin(model, simulation, me, event, assembly)?,
            &start,
            effort,
        ),
        None => program.conflict(&mut TapeFunctions::new(&assembly.tape), &start, effort),
    })
}
