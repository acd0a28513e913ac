//! A program whose objective and rows are known only by running `TRIAL`.

use hdps_expr::{Fault, FaultKind, Outcome, Value};
use hdps_kernel::{EventId, Instance, Simulation};
use hdps_solvers::nlp::{Functions, Stopped, Undefined};

use super::assembly::{self, Assembly};
use super::model::Model;
use super::{Answer, results};

pub(super) struct Trials<'t, 'p> {
    model: &'t Model,
    simulation: &'t mut Simulation<'p>,
    me: Instance,
    event: EventId,
    /// The program at the first trial.
    pub assembly: &'t Assembly,
    latest: Assembly,
    /// Why the objective or a row was first undefined. The search steers clear of such points.
    undefined: Option<Box<Fault>>,
    /// What ended the search.
    failure: Option<Box<Fault>>,
}

/// Whether a fault may be down to the decisions' values.
fn is_local(fault: &Fault) -> bool {
    matches!(fault.kind, FaultKind::Other | FaultKind::Missing)
}

impl<'t, 'p> Trials<'t, 'p> {
    /// Runs a first trial, which gives its rows to an `assembly` that has its columns.
    pub fn begin(
        model: &'t Model,
        simulation: &'t mut Simulation<'p>,
        me: Instance,
        event: EventId,
        assembly: &'t mut Assembly,
    ) -> Outcome<Self> {
        let start = assembly.start()?.into_iter().zip(&assembly.columns);
        let start: Vec<f64> = start.map(|(x, column)| column.nearest(x)).collect();
        results::set_decisions(model, simulation, me, &assembly.decisions, &start)?;
        simulation.run_event(me, event, Some(me), &[])?;
        assembly.read_outputs(model, simulation, me, Value::Empty)?;
        let latest = Assembly::default();
        Ok(Self { model, simulation, me, event, assembly, latest, undefined: None, failure: None })
    }

    pub fn conclude(self, answer: Result<Answer, Undefined>) -> Outcome<Answer> {
        match (self.failure, answer) {
            (Some(failure), _) => Err(failure),
            (None, Ok(answer)) => Ok(answer),
            (None, Err(Undefined(output))) => Err(self
                .undefined
                .unwrap_or_else(|| self.assembly.blame(self.model, output, Fault::not_finite))),
        }
    }

    fn run(&mut self, point: &[f64], outputs: &mut [f64]) -> Outcome<()> {
        let Self { model, simulation, me, latest, .. } = self;
        results::set_decisions(model, simulation, *me, &self.assembly.decisions, point)?;
        simulation.run_event(*me, self.event, Some(*me), &[])?;
        let objective = assembly::objective(model, simulation, *me);
        match objective.and_then(|objective| latest.read_outputs(model, simulation, *me, objective))
        {
            Err(fault) if is_local(&fault) => {
                self.undefined.get_or_insert(fault);
                outputs.fill(f64::NAN);
                Ok(())
            }
            Err(fault) => Err(fault),
            Ok(())
                if latest.origins != self.assembly.origins
                    || latest.relations != self.assembly.relations =>
            {
                Err(assembly::chooses_its_constraints())
            }
            Ok(()) => outputs
                .iter_mut()
                .zip(&latest.outputs)
                .try_for_each(|(to, it)| it.number().map(|it| *to = it)),
        }
    }
}

impl Functions for Trials<'_, '_> {
    fn values(&mut self, point: &[f64], outputs: &mut [f64]) -> Result<(), Stopped> {
        self.run(point, outputs).map_err(|mut fault| {
            let names = self.assembly.column_names(self.model).into_iter().zip(point);
            let tried: Vec<_> =
                names.take(8).map(|(name, &x)| format!("{name} = {}", Value::from(x))).collect();
            fault.diagnostic.message += &format!(", in the trial of {}", tried.join(", "));
            self.failure = Some(fault);
            Stopped
        })
    }
}
