//! What an instance keeps between evaluations.

use hdps_expr::{Fault, Instance, Outcome, Value};
use hdps_kernel::Simulation;

use super::engine::{Change, Engine, Program, Term};
use super::terms::Terms;

/// Less litter than this is never worth a sweep.
const TOLERATED_LITTER: usize = 4096;

pub struct Memory {
    pub engine: Engine,
    pub terms: Terms,
    /// Facts retracted and terms computed since the last sweep: a bound on what is kept in vain.
    pub litter: usize,
    pub is_evaluating: bool,
    /// What the last firing did to each expression.
    pub changes: Vec<Change>,
    // Buffers, so that a small evaluation allocates nothing.
    pub fact: Vec<Term>,
    pub locals: Vec<Value>,
    pub results: Vec<Value>,
}

/// It is empty while the memory is in use, so that the rules can read the simulation.
#[derive(Default)]
struct Shelf(Option<Box<Memory>>);

impl Memory {
    pub fn new(program: &Program, constants: &Terms) -> Self {
        Self {
            engine: Engine::new(program),
            terms: constants.clone(),
            litter: 0,
            is_evaluating: false,
            changes: Vec::new(),
            fact: Vec::new(),
            locals: Vec::new(),
            results: Vec::new(),
        }
    }

    pub fn give_to(self, simulation: &mut Simulation, me: Instance) {
        simulation.private::<Shelf>(me).0 = Some(self.into());
    }

    /// Lends an instance's memory to `work`, which may read the model but must run no actions.
    pub fn with<T>(
        simulation: &mut Simulation,
        me: Instance,
        work: impl FnOnce(&mut Simulation, &mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let mut memory =
            simulation.private::<Shelf>(me).0.take().ok_or_else(|| {
                Fault::new("the facts are not ready").hint("use them from BUILD on")
            })?;
        let result = work(simulation, &mut memory);
        simulation.private::<Shelf>(me).0 = Some(memory);
        result
    }

    /// Frees retracted facts and unused terms, once they may outnumber the facts.
    pub fn sweep(&mut self, program: &Program, constants: &Terms) {
        if self.litter < TOLERATED_LITTER
            || self.is_evaluating
            || self.litter < self.engine.count(program)
        {
            return;
        }
        let old = std::mem::replace(&mut self.terms, constants.clone());
        self.engine.compact(program, |term| self.terms.adopt(&old, term));
        self.litter = 0;
    }
}
