//! Continuous states. Those that depend on one another are one system, with one tape.
//!
//! A tape has the discrete values that it reads built in, so a system moves on only when it is
//! read, and can catch up after those values have changed. It is traced again when they do.

mod coupling;
mod frozen;
mod retune;
mod settle;

use std::sync::Arc;

use hdps_expr::{Fault, Instance, Outcome, Slot, Value, instant};
use hdps_tape::{Integrator, Stuck, Tape};

use crate::Simulation;
use crate::program::{Integration, Method, Role};
use crate::store::{CellId, NONE, flag};
pub use frozen::Frozen;

/// States are in one system only if they move by the same scheme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    Adaptive,
    Fixed { method: &'static str, step: f64, exact_switches: bool },
}

pub struct System {
    /// Its instances, in the order of making.
    pub units: Vec<Instance>,
    /// How many instances still take their states from it.
    pub users: usize,
    pub clock: u32,
    pub equations: Equations,
    pub integrator: Box<dyn Integrator>,
    /// Alerted when a discrete value that it read changes.
    pub cell: CellId,
    /// The sequence number of the queue entry for its next switch.
    pub ticket: u64,
    /// Whether an action has assigned one of its states.
    pub is_jolted: bool,
    /// At the instant of a crossing, the time just past it at which the states are read.
    pub lean: Option<(f64, f64)>,
    /// If it comes from a state file and has not moved yet, the digest of its equations.
    frozen_as: Option<u64>,
    /// Its trace, if that is kept, and else how many more traces will not be.
    kept: Option<Box<retune::Kept>>,
    wait: u8,
    /// The states at the last few times asked for.
    samples: Vec<(f64, Vec<f64>)>,
    next_sample: usize,
}

#[derive(Clone)]
pub struct Equations {
    pub rates: Arc<Tape>,
    pub method: Method,
    pub step: Option<f64>,
    pub tolerance: f64,
    pub until: f64,
}

/// Where an instance's states are.
#[derive(Default)]
pub struct Motion {
    /// Its system, and its first state there.
    pub system: Option<(u32, u32)>,
    /// Where each of its states starts among its own, and then how many there are.
    offsets: Vec<u32>,
}

const SAMPLES_KEPT: usize = 6;

impl System {
    /// The states at a time within the current step.
    pub fn states_at(&mut self, time: f64) -> &[f64] {
        if let Some(at) = self.samples.iter().position(|it| it.0 == time) {
            return &self.samples[at].1;
        }
        let at = self.next_sample;
        self.next_sample = (at + 1) % SAMPLES_KEPT;
        if at == self.samples.len() {
            self.samples.push((time, vec![0.0; self.equations.rates.outputs.len()]));
        }
        let (start, end) = self.integrator.current_step();
        self.samples[at].0 = time;
        self.integrator.states_at(time.min(end).max(start), &mut self.samples[at].1);
        &self.samples[at].1
    }

    /// The time at which its states are read during an instant.
    pub fn reading_time(&self, now: f64) -> f64 {
        self.lean.filter(|it| it.0 == now).map_or(now, |it| it.1)
    }
}

impl<'p> Simulation<'p> {
    pub(crate) fn integration_of(&self, me: Instance) -> &'p Integration {
        self.blueprint_of(me)
            .integration
            .as_ref()
            .expect("a definition with states says how they move")
    }

    pub(crate) fn system_of(&self, me: Instance) -> Option<(u32, u32)> {
        self.instances.extras_if_any(me)?.motion.as_ref()?.system
    }

    pub(crate) fn state_offsets(&mut self, me: Instance) -> &[u32] {
        if self.instances.extras(me).motion.is_none() {
            let mut offsets = vec![0];
            let mut total = 0;
            for &slot in &self.integration_of(me).states {
                total += self.store[self.cell_of(me, slot)].value.leaves().len() as u32;
                offsets.push(total);
            }
            self.instances.extras(me).motion = Some(Motion { system: None, offsets });
        }
        &self.instances.extras(me).motion.get_or_insert_default().offsets
    }

    /// Steps a system up to now. Says whether it can go further.
    pub(crate) fn catch_up(&mut self, id: u32) -> Outcome<bool> {
        let system = &mut self.systems[id];
        let target = self.clocks[system.clock].now.min(system.equations.until);
        // In stretches, so that a long run of fixed steps meets no step limit.
        let stretch = system
            .equations
            .step
            .filter(|_| system.equations.method.fixed_step)
            .map_or(f64::INFINITY, |it| it * 16384.0);
        let stepped = loop {
            let time = target.min(system.integrator.current_step().1 + stretch);
            let interrupt = &self.surroundings.interrupt;
            let stepped = system.integrator.advance(time, &|| interrupt.is_aborted());
            interrupt.check()?;
            if stepped.is_err() || time >= target {
                break stepped;
            }
        };
        let reached = system.integrator.current_step().1;
        match stepped {
            Ok(()) => Ok(true),
            Err(_) if target <= reached + 1e-9 * reached.abs() => Ok(false),
            Err(stuck) => Err(self.stuck_fault(id, stuck)),
        }
    }

    #[cold]
    fn stuck_fault(&mut self, id: u32, stuck: Stuck) -> Box<Fault> {
        let state = stuck.state as u32;
        let holds = |it: &Instance| {
            self.is_alive(*it) && self.system_of(*it).is_some_and(|(_, first)| first <= state)
        };
        let me = self.systems[id].units.iter().copied().rfind(holds).unwrap_or(self.root);
        let fault = Fault::new(format!("it {}", stuck.reason)).hint(stuck.hint);
        let Some((_, first)) = self.system_of(me) else {
            return self.place_at_time(fault, me, "a state", stuck.time);
        };
        let states = &self.integration_of(me).states;
        let offsets = self.state_offsets(me);
        let number = (offsets.partition_point(|&it| it <= state - first) - 1).min(states.len() - 1);
        let member = (state - first - offsets[number]) as usize;
        let label = self.store[self.cell_of(me, states[number])]
            .value
            .leaf_labels()
            .get(member)
            .cloned()
            .unwrap_or_default();
        let declaration = self.blueprint_of(me).declaration(states[number]);
        let span = declaration.rate.as_ref().map_or(&declaration.span, |it| &it.code.span);
        let time = format!("{:.9e}", stuck.time).parse().unwrap_or(stuck.time);
        self.place_at_time(
            fault.or_at(span),
            me,
            &format!("the state `{}{label}`", declaration.name),
            time,
        )
    }

    /// The present value of a state.
    pub(crate) fn state_value(&mut self, me: Instance, slot: Slot) -> Outcome<Value> {
        self.note(self.clocks[self.instances.head(me).clock].time_cell);
        let Some((id, _)) = self.system_of(me) else {
            let initial = self.reading_for(NONE, |this| this.initial_value(me, slot)).0?;
            return initial.map_leaves(&mut |leaf| leaf.number().map(Value::Number));
        };
        self.catch_up(id)?;
        Ok(self.state_at(me, slot, self.systems[id].reading_time(self.now(me))))
    }

    /// A state at a time within its system's current step.
    fn state_at(&mut self, me: Instance, slot: Slot, time: f64) -> Value {
        let (Some((id, first)), Role::State(number)) =
            (self.system_of(me), self.blueprint_of(me).declaration(slot).role)
        else {
            return Value::Empty;
        };
        let first = first + self.state_offsets(me)[number as usize];
        let shape = &self.store[self.instances.head(me).frame + slot.0].value;
        let mut states = self.systems[id].states_at(time)[first as usize..].iter();
        shape
            .map_leaves(&mut |_| states.next().map(|&it| Value::Number(it)).ok_or(()))
            .unwrap_or_default()
    }

    pub(crate) fn assign_state(&mut self, me: Instance, slot: Slot, value: Value) -> Outcome<()> {
        let value = value.map_leaves(&mut |leaf| leaf.number().map(Value::Number))?;
        let (cell, head) = (self.cell_of(me, slot), *self.instances.head(me));
        let old = self.reading_for(NONE, |this| this.read(me, slot)).0?;
        if old.leaf_labels().len() != value.leaf_labels().len() || old.rank() != value.rank() {
            return Err(Fault::shape("shape mismatch: a state keeps its shape")
                .hint("assign one number for each member"));
        }
        if old.same(&value) {
            return Ok(());
        }
        self.store[cell].value = value;
        self.changed(cell);
        self.store.touch(self.cell_of(me, self.integration_of(me).jolt));
        self.clocks[head.clock].held.retain(|key, _| key.1 != cell);
        if let Some((id, _)) = self.system_of(me) {
            self.systems[id].is_jolted = true;
            self.queue_system(id);
        }
        Ok(())
    }

    /// Has a system traced again before time moves on.
    pub(crate) fn unsettle(&mut self, id: u32) {
        self.drop_trace(id);
        self.queue_system(id);
    }

    fn queue_system(&mut self, id: u32) {
        let system = &self.systems[id];
        let is_user = |it: &&Instance| {
            self.is_alive(**it) && self.system_of(**it).is_some_and(|it| it.0 == id)
        };
        // Its other instances come along with this one.
        if let Some(&unit) = system.units.iter().rfind(is_user) {
            self.clocks[system.clock].unsettled.push(unit);
        }
    }

    pub(crate) fn leave_system(&mut self, me: Instance) {
        let Some((id, _)) =
            self.instances.extras(me).motion.as_mut().and_then(|it| it.system.take())
        else {
            return;
        };
        self.systems[id].is_jolted = true;
        self.release_system(id);
        if self.systems.get(id).is_some() {
            self.unsettle(id);
        }
    }

    fn release_system(&mut self, id: u32) {
        self.drop_trace(id);
        self.systems[id].users -= 1;
        if self.systems[id].users == 0
            && let Some(system) = self.systems.remove(id)
        {
            self.store.release(system.cell, 1);
        }
    }

    /// Has a system's states read a hair later for the rest of this instant, past a crossing.
    pub(crate) fn lean_past(&mut self, id: u32, time: f64) {
        let system = &mut self.systems[id];
        let now = self.clocks[system.clock].now;
        if system.is_jolted
            || time <= system.reading_time(now)
            || time > instant::next(instant::next(now))
        {
            return;
        }
        system.lean = Some((now, time));
        for me in system.units.clone() {
            for &slot in &self.integration_of(me).states {
                let cell = self.cell_of(me, slot);
                if !self.store.has(cell, flag::STALE) {
                    self.store.invalidate(cell);
                }
            }
        }
    }
}
