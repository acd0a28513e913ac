//! A system from a state file. It stands still until its equations have been traced again. If they
//! are the same, its solver goes on from the saved checkpoint; if not, from the present states.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use hdps_expr::{Instance, Outcome};
use hdps_tape::{Integrator, Node, Restart, Stuck, Tape};
use rustc_hash::FxHasher;

use super::{Equations, System};
use crate::Simulation;

pub struct Frozen {
    pub method: String,
    /// Of the equations that it was saved with.
    pub digest: u64,
    pub checkpoint: Restart,
    pub memory: Vec<f64>,
}

struct StandingStill {
    present: Restart,
    checkpoint: Restart,
}

impl Integrator for StandingStill {
    fn advance(&mut self, _: f64, _: &dyn Fn() -> bool) -> Result<(), Stuck> {
        Ok(())
    }

    fn current_step(&self) -> (f64, f64) {
        (self.present.time, self.present.time)
    }

    fn states_at(&mut self, _: f64, states: &mut [f64]) {
        states.copy_from_slice(&self.present.states);
    }

    fn memory(&self) -> Vec<f64> {
        self.present.memory.clone()
    }

    fn checkpoint(&self) -> Restart {
        self.checkpoint.clone()
    }
}

impl Equations {
    pub fn digest(&self) -> u64 {
        let (tape, mut hasher) = (&self.rates, FxHasher::default());
        (&tape.ops, &tape.outputs, self.method.name).hash(&mut hasher);
        let points = tape
            .curves
            .iter()
            .flat_map(|it| it.x.iter().chain(&it.y).copied().chain([f64::from(it.hold)]));
        let numbers = tape
            .constants
            .iter()
            .copied()
            .chain(points)
            .chain(self.step)
            .chain([self.tolerance, self.until]);
        numbers.for_each(|number| hasher.write_u64(number.to_bits().rotate_left(23)));
        hasher.finish()
    }
}

impl System {
    pub fn digest(&self) -> u64 {
        self.frozen_as.unwrap_or_else(|| self.equations.digest())
    }
}

impl Simulation<'_> {
    pub(crate) fn freeze_system(
        &mut self,
        clock: u32,
        units: Vec<Instance>,
        frozen: Frozen,
        until: f64,
    ) -> Outcome<u32> {
        let methods = units.iter().map(|&me| self.integration_of(me).method);
        let method = methods.max_by_key(|it| it.rank).expect("a system has an instance");
        let memory = if method.name == frozen.method { frozen.memory } else { Vec::new() };
        let present = Restart { memory, ..self.restart(clock, &units, None)? };
        let rates =
            Arc::new(Tape { outputs: vec![Node(0); present.states.len()], ..Tape::default() });
        let can_thaw = frozen.checkpoint.states.len() == present.states.len()
            && frozen.checkpoint.time <= hdps_expr::instant::end_of(present.time);
        let integrator = Box::new(StandingStill { present, checkpoint: frozen.checkpoint });
        let id = self.add_system(
            clock,
            units,
            Equations { rates, method, step: None, tolerance: 0.0, until },
            integrator,
        );
        self.systems[id].frozen_as = Some(if can_thaw { frozen.digest } else { 0 });
        Ok(id)
    }

    /// Gives a frozen system its solver back, if these are the equations that it was saved with.
    pub(super) fn thaw(&mut self, id: u32, equations: &Equations) {
        let system = &self.systems[id];
        if system.frozen_as.is_some_and(|digest| digest == equations.digest()) {
            let integrator =
                self.integrator(system.clock, equations, system.integrator.checkpoint());
            let system = &mut self.systems[id];
            (system.integrator, system.equations, system.frozen_as) =
                (integrator, equations.clone(), None);
            system.samples.clear();
            system.next_sample = 0;
        }
    }
}
