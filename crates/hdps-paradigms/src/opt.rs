//! LP and NLP: at `EVAL`, the decisions become the optimum for the inputs of that moment.

mod assembly;
mod constraint;
mod failure;
mod linear;
mod model;
mod nonlinear;
mod results;
mod trials;

use std::sync::Arc;

use hdps_expr::{Fault, FaultKind, Outcome, Value};
use hdps_kernel::compile::{Compiler, Declarer};
use hdps_kernel::{EventId, Implementation, Instance, Paradigm, Simulation};
pub use hdps_solvers::lp::{LinearProgram, LinearSolver, Row, Simplex};
pub use hdps_solvers::{Column, Effort, Solution, Status};
use hdps_xml::{Element, ElementSpec, limits};

use assembly::Assembly;
pub use linear::NamedProgram;
use model::{Declared, Model};
use results::Duals;

const OPT: &str = "urn:OPT";

pub(crate) const VOCABULARY: &[ElementSpec] = &[
    ElementSpec::new(OPT, "MODEL", &[], &["GAP", "LIMIT"]),
    ElementSpec::new(
        OPT,
        "DECISION",
        &["NAME"],
        &["OVER", "MIN", "MAX", "INTEGER", "INITIAL", "DOC", "UNIT"],
    ),
    ElementSpec::new(OPT, "MAXIMIZE", &["NAME"], &["IS", "DOC", "UNIT"]),
    ElementSpec::new(OPT, "MINIMIZE", &["NAME"], &["IS", "DOC", "UNIT"]),
    ElementSpec::new(OPT, "CONSTRAINT", &["NAME"], &["OVER", "IS", "DOC", "UNIT"]),
];

pub(crate) fn declare_lp(declarer: &mut Declarer) -> Box<dyn Implementation> {
    declare(declarer, Some(Arc::new(Simplex)))
}

pub(crate) fn declare_nlp(declarer: &mut Declarer) -> Box<dyn Implementation> {
    declare(declarer, None)
}

/// LP, with another solver. Its points are checked, and duals are found if it gives none.
pub fn lp_with(solver: Arc<dyn LinearSolver>) -> Paradigm {
    Paradigm {
        vocabulary: VOCABULARY,
        declare: Box::new(|declarer| declare(declarer, Some(solver))),
    }
}

/// Whether an instance is solved as an LP, by whichever solver.
pub fn is_linear(simulation: &Simulation, instance: Instance) -> bool {
    linear_model(simulation, instance).is_some()
}

/// The program that an LP instance would solve now.
pub fn linear_program(simulation: &mut Simulation, of: Instance) -> Outcome<NamedProgram> {
    let model = linear_model(simulation, of).ok_or_else(|| Fault::shape("it is not an LP"));
    let named = model.and_then(|model| linear::named(model, simulation, of));
    named.map_err(|fault| simulation.place(fault, of, "the program"))
}

fn linear_model<'p>(simulation: &Simulation<'p>, of: Instance) -> Option<&'p Model> {
    let implementation: &dyn std::any::Any = &*simulation.blueprint_of(of).implementation;
    let optimizer = implementation.downcast_ref::<Optimizer>()?;
    optimizer.solver.as_ref().map(|_| &optimizer.model)
}

fn declare(
    declarer: &mut Declarer,
    solver: Option<Arc<dyn LinearSolver>>,
) -> Box<dyn Implementation> {
    let (model, declared) = Model::declare(declarer, solver.is_some());
    Box::new(Optimizer { model, declared: Some(declared), solver })
}

struct Optimizer {
    model: Model,
    /// What is still to be compiled.
    declared: Option<Declared>,
    /// NLP has none.
    solver: Option<Arc<dyn LinearSolver>>,
}

/// What an instance keeps between solves. Only the duals are state; the rest saves allocation.
#[derive(Default)]
struct Memory {
    duals: Duals,
    workspace: Option<Box<Workspace>>,
}

#[derive(Default)]
struct Workspace {
    assembly: Assembly,
    linear: linear::Builder,
}

/// How a solve ended.
struct Answer {
    solution: Solution,
    /// Each row's left side less its right, at the solution's point.
    excesses: Vec<f64>,
}

impl Optimizer {
    /// Runs `work` with the effort that the definition allows.
    fn with_effort<T>(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        work: impl FnOnce(&mut Simulation, Effort) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut setting = |code: &Option<_>| {
            code.as_ref().map(|it| model::setting(simulation, me, it)).transpose()
        };
        let (gap, nodes) = (setting(&self.model.gap)?, setting(&self.model.limit)?);
        let nodes = nodes.map_or(limits::SOLVER_STEPS.get(), |it| it as u64);
        let interrupt = simulation.surroundings().interrupt.clone();
        let interrupted = &|| interrupt.is_aborted();
        let result = work(simulation, Effort { nodes, gap: gap.unwrap_or(0.0), interrupted });
        interrupt.check().and(result)
    }

    /// Solves and keeps the results. Says whether it found the optimum.
    fn solve(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        workspace: &mut Workspace,
    ) -> Outcome<bool> {
        let model = &self.model;
        self.with_effort(simulation, me, |simulation, effort| {
            let answer = match &self.solver {
                Some(solver) => linear::solve(model, simulation, me, workspace, &**solver, effort)?,
                None => nonlinear::solve(model, simulation, me, &mut workspace.assembly, effort)?,
            };
            let status = answer.solution.status;
            if status != Status::Optimal && model.failed.is_none() {
                let conflict = match &self.solver {
                    _ if status != Status::Infeasible => None,
                    Some(solver) => Some(workspace.linear.program.conflict(&**solver, effort)),
                    None => Some(nonlinear::conflict(
                        model,
                        simulation,
                        me,
                        &mut workspace.assembly,
                        effort,
                    )?),
                };
                return Err(failure::explain(
                    model,
                    &workspace.assembly,
                    status,
                    conflict,
                    self.solver.is_some(),
                ));
            }
            results::keep(model, simulation, me, workspace, answer)?;
            Ok(status == Status::Optimal)
        })
    }

    /// The duals of the last solve. If the solver gave none, they are worked out now.
    fn dual_of(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        constraint: usize,
    ) -> Outcome<Value> {
        if let (Some(solver), true) =
            (&self.solver, simulation.private::<Memory>(me).duals.are_owed())
        {
            let interrupt = simulation.surroundings().interrupt.clone();
            let effort = Effort { interrupted: &|| interrupt.is_aborted(), ..Effort::default() };
            let settled = simulation.private::<Memory>(me).duals.settle(&**solver, effort);
            interrupt.check().and(settled.map_err(|reason| failure::breakdown(&reason)))?;
        }
        let shape = simulation.read(me, self.model.constraints[constraint].slack)?;
        Ok(simulation.private::<Memory>(me).duals.of(constraint, &shape))
    }
}

impl Implementation for Optimizer {
    fn compile(&mut self, compiler: &mut Compiler) {
        if let Some(declared) = self.declared.take() {
            self.model.compile(declared, compiler);
        }
    }

    /// Refuses at once what no input could mend. Any other fault may be gone by `EVAL`.
    fn start(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        let (model, Workspace { mut assembly, mut linear }) = (&self.model, Workspace::default());
        let checked = match assembly.trace(model, simulation, me) {
            Ok(()) => {
                results::clear_slacks(model, simulation, me, &assembly)?;
                self.solver.as_ref().map_or(Ok(()), |_| linear.build(model, &assembly))
            }
            Err(fault) if fault.kind == FaultKind::Shape && model.has_variables(simulation, me) => {
                Ok(())
            }
            Err(fault) => Err(fault),
        };
        match checked {
            Err(fault) if matches!(fault.kind, FaultKind::Shape | FaultKind::Limit) => {
                Err(simulation.place(fault, me, "the program"))
            }
            _ => Ok(()),
        }
    }

    fn handle(&self, simulation: &mut Simulation, me: Instance, _: EventId) -> Outcome<()> {
        let mut workspace = simulation.private::<Memory>(me).workspace.take().unwrap_or_default();
        let solved = self.solve(simulation, me, &mut workspace)?;
        simulation.private::<Memory>(me).workspace = Some(workspace);
        match self.model.failed {
            Some(failed) if !solved => simulation.run_event(me, failed, Some(me), &[]),
            _ => Ok(()),
        }
    }

    fn provide(&self, simulation: &mut Simulation, me: Instance, which: u32) -> Outcome<Value> {
        self.dual_of(simulation, me, which as usize)
    }

    fn save(&self, simulation: &mut Simulation, me: Instance, into: &mut Element) -> Outcome<()> {
        for (number, constraint) in self.model.constraints.iter().enumerate() {
            let duals = self.dual_of(simulation, me, number)?.leaves();
            if duals.iter().any(|dual| !dual.same(&0.0.into())) {
                let duals: Vec<String> = duals.iter().map(Value::to_string).collect();
                let element = Element::new(OPT, "DUAL", &into.span).with("NAME", &constraint.name);
                into.push(element.with("IS", duals.join(" ")));
            }
        }
        Ok(())
    }

    fn restore(&self, simulation: &mut Simulation, me: Instance, from: &Element) -> Outcome<()> {
        let duals =
            Duals::read(&self.model, from).map_err(|error| Fault::of(FaultKind::Shape, error))?;
        simulation.private::<Memory>(me).duals = duals;
        Ok(())
    }
}
