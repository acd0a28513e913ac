//! Dropping instances, and returning one to its initial state.

use hdps_expr::{Fault, Instance, Outcome, Slot, Value};

use crate::program::Role;
use crate::store::flag;
use crate::{Ending, Simulation};

impl Simulation<'_> {
    /// Removes an instance with its children, its pipes and the events due to it.
    pub fn drop_instance(&mut self, top: Instance) -> Outcome<()> {
        if !self.is_alive(top) {
            return Ok(());
        }
        let Some(parent) = self.parent_of(top) else {
            return Err(Fault::new("the root cannot be dropped").hint("end the run with STOP"));
        };
        let doomed = self.subtree(top);
        for &instance in &doomed {
            self.blueprint_of(instance).implementation.end(self, instance, Ending::Removed)?;
        }
        let record = self.instances.record(top);
        if record.group.is_none() {
            self.overwrite(self.cell_of(parent, record.holder), Value::Empty);
        }
        // An event that drops its own instance runs on, so frames are released only after it.
        let clock_of = |it| self.instances.head(it).clock;
        let clock =
            self.ancestry(parent).map(clock_of).find(|&it| self.clocks[it].is_running).unwrap_or(0);
        for &instance in doomed.iter().rev() {
            self.disconnect(instance);
            self.halt(instance);
            self.retire(instance);
            self.clocks[clock].graveyard.push(instance);
        }
        Ok(())
    }

    /// Stops what an instance does by itself.
    fn halt(&mut self, me: Instance) {
        let head = *self.instances.head(me);
        self.clocks[head.clock].endless -= usize::from(head.blueprint.endless.is_some());
        if self.instances.extras_if_any(me).is_some() {
            self.leave_system(me);
            for observer in std::mem::take(&mut self.instances.extras(me).observers) {
                self.remove_observer(observer);
            }
        }
    }

    fn retire(&mut self, me: Instance) {
        let rosters = self.rosters_of(self.blueprint_of(me), self.instances.head(me).clock);
        self.instances.retire(me);
        if let Some(life) = self.lives.remove(&me) {
            self.store.release(life, 1);
        }
        for group in rosters.into_iter().chain(self.instances.record(me).group) {
            self.leave(group);
        }
        for (slot, _) in self.blueprint_of(me).all_slots() {
            self.store.touch(self.cell_of(me, slot));
        }
    }

    /// Frees what the instances dropped on a clock still hold.
    pub(crate) fn bury(&mut self, clock: u32) {
        for me in std::mem::take(&mut self.clocks[clock].graveyard) {
            let head = *self.instances.head(me);
            for (slot, declaration) in head.blueprint.all_slots() {
                if let (Role::Group, Some(group)) = (declaration.role, self.group_at(me, slot)) {
                    self.free_group(group);
                }
                if declaration.stamped || self.store.has(head.frame + slot.0, flag::FED) {
                    self.plumbing.forget_port(head.frame + slot.0);
                }
            }
            if self.instances.record(me).owns_clock {
                self.bury(head.clock);
                self.empty_clock(head.clock);
                self.clocks[head.clock]
                    .rosters
                    .clone()
                    .into_values()
                    .for_each(|roster| self.free_group(roster));
                if let Some(clock) = self.clocks.remove(head.clock) {
                    self.store.release(clock.time_cell, 1);
                }
            }
            self.store.release(head.frame, head.blueprint.declarations.len() as u32);
            self.instances.release(me);
        }
        self.sweep_totals();
    }

    /// Returns an instance to its initial state, with some values passed in. It keeps its
    /// identity, and the pipes that others made to it.
    pub(crate) fn reset(&mut self, me: Instance, passed: Vec<(Slot, Value)>) -> Outcome<()> {
        let head = *self.instances.head(me);
        let owns_clock = self.instances.record(me).owns_clock;
        for child in self.children(me) {
            self.drop_instance(child)?;
        }
        head.blueprint.implementation.end(self, me, Ending::Removed)?;
        self.remove_own_pipes(me);
        self.halt(me);
        if owns_clock {
            self.empty_clock(head.clock);
            self.clocks[head.clock].rewind();
            self.store.touch(self.clocks[head.clock].time_cell);
        } else {
            self.cancel_all(me);
        }
        self.end_tasks_of(me);
        let given =
            self.instances.record_mut(me).extras.take().map(|it| it.given).unwrap_or_default();
        self.instances.head_mut(me).stream = self.instances.record(me).seed;
        for (slot, _) in head.blueprint.all_slots() {
            self.reset_slot(me, slot, given.iter().find(|it| it.0 == slot).map(|it| it.1.clone()));
        }
        for (slot, value) in passed {
            self.store[head.frame + slot.0].flags |= flag::PASSED;
            self.set_own_value(head.frame + slot.0, value);
        }
        self.make_declared_structure(me)?;
        self.complete(&[me])?;
        self.watch_senders_in(me);
        Ok(())
    }

    fn reset_slot(&mut self, me: Instance, slot: Slot, given: Option<Value>) {
        let cell = self.cell_of(me, slot);
        let flags = self.store[cell].flags;
        let given =
            given.or_else(|| (flags & flag::GIVEN != 0).then(|| self.own_value(cell)).flatten());
        self.store.forget_sources(cell);
        self.store.touch(cell);
        self.plumbing.forget_port(cell);
        self.clear_slot(me, slot);
        self.store[cell].flags |= flags & flag::FED;
        if let Some(given) = given {
            self.store[cell].flags |= flag::GIVEN;
            self.set_own_value(cell, given.clone());
            self.instances.extras(me).given.push((slot, given));
        }
        if let Some(group) = self.group_at(me, slot) {
            self.groups[group.0].last_index = 0;
        }
    }

    /// Notes that `EVALUATE` is about to replace a value, and keeps what its maker gave it.
    pub(crate) fn mark_passed(&mut self, me: Instance, slot: Slot) {
        let cell = self.cell_of(me, slot);
        let is_kept = |this: &Self| {
            this.instances
                .extras_if_any(me)
                .is_some_and(|it| it.given.iter().any(|it| it.0 == slot))
        };
        if self.store.has(cell, flag::GIVEN) && !is_kept(self) {
            let given = self.own_value(cell).unwrap_or_default();
            self.instances.extras(me).given.push((slot, given));
        }
        self.store[cell].flags |= flag::PASSED;
    }
}
