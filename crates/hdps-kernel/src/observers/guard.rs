//! A condition on continuous values, as a tape that can be sampled at any time within a step.

use hdps_tape::sampling::Feature;
use hdps_tape::{Graph, Node, Tape};

use crate::Simulation;
use crate::symbolic::Trace;

pub struct Guard {
    pub tape: Tape,
    /// The system and the state of each variable, or none for time.
    inputs: Vec<Option<(u32, u32)>>,
    pub systems: Vec<u32>,
    pub features: Vec<Feature>,
    pub until: f64,
}

/// The values of a guard's operations at one time.
#[derive(Clone)]
pub struct Sample {
    pub time: f64,
    pub values: Vec<f64>,
}

impl Sample {
    pub fn holds(&self) -> bool {
        self.values.last().is_some_and(|&it| it != 0.0)
    }
}

impl Guard {
    pub fn new(
        simulation: &Simulation,
        mut graph: Graph,
        condition: Node,
        trace: &Trace,
        until: f64,
    ) -> Self {
        let mut inputs = Vec::new();
        let mut tape = graph.cut(&[condition], 0, |variable| {
            let unit = trace
                .units
                .partition_point(|it| it.1 <= variable)
                .checked_sub(1)
                .map(|at| trace.units[at]);
            inputs.push(unit.and_then(|(me, first)| {
                simulation.system_of(me).map(|(id, offset)| (id, offset + variable - first))
            }));
            inputs.len() as u32 - 1
        });
        tape.variables = inputs.len();
        let mut systems: Vec<_> = inputs.iter().flatten().map(|it| it.0).collect();
        systems.sort_unstable();
        systems.dedup();
        Self { features: Feature::all_of(&tape), tape, inputs, systems, until }
    }

    pub fn reads_time(&self) -> bool {
        self.inputs.contains(&None)
    }

    pub fn variables(&self, simulation: &mut Simulation, time: f64) -> Vec<f64> {
        let value = |input: &Option<(u32, u32)>| {
            input.map_or(time, |(id, state)| simulation.systems[id].states_at(time)[state as usize])
        };
        self.inputs.iter().map(value).collect()
    }

    pub fn sample(&self, simulation: &mut Simulation, time: f64) -> Sample {
        let mut values = Vec::with_capacity(self.tape.ops.len());
        self.tape.values(&self.variables(simulation, time), &mut values);
        Sample { time, values }
    }
}
