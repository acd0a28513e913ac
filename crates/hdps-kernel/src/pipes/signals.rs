//! Signals. A fed value is computed like a formula, as the fold of its senders' current values.

use hdps_expr::{Fault, Instance, Outcome, Slot, Value};
use hdps_tape::Binary;

use super::{Few, Holder, Side};
use crate::Simulation;
use crate::observers::Purpose;
use crate::program::Use;
use crate::store::{CellId, NONE, flag};
use crate::values::Reading;

impl Simulation<'_> {
    pub(super) fn attach_sender(&mut self, id: u64, me: Instance, slot: Slot) {
        let pipe = &self.plumbing.pipes[&id];
        if pipe.delay > 0.0 {
            let into = self.store.allocate_one(Value::Empty, flag::STAMPED);
            let observer = self.watch_value(me, Purpose::Relay { slot, pipe: id });
            self.plumbing.pipe_mut(id).relays.insert(me, (observer, into));
        } else if pipe.is_watched {
            self.watch_changes(me, slot);
        }
    }

    pub(super) fn end_relay(&mut self, (observer, into): (u32, CellId)) {
        self.remove_observer(observer);
        self.store.release(into, 1);
    }

    pub(super) fn attach_receiver(&mut self, id: u64, me: Instance, slot: Slot) {
        let (cell, declaration) = (self.cell_of(me, slot), self.blueprint_of(me).declaration(slot));
        let flags = self.store[cell].flags;
        if flags & flag::FED == 0 {
            let own = (flags & flag::STALE == 0 || flags & flag::GIVEN != 0)
                .then(|| self.store[cell].value.clone());
            if own.is_some() {
                let port = self.plumbing.port(cell);
                port.own = own;
                port.own_stamp =
                    if flags & flag::ASSIGNED != 0 { self.store.stamps[cell as usize] } else { 0 };
            }
            self.store[cell].flags |= flag::FED;
            if self
                .pipes_at(me, Side::From, declaration.id)
                .iter()
                .any(|id| self.plumbing.pipes[id].is_watched)
            {
                self.watch_changes(me, slot);
            }
        }
        self.store.invalidate(cell);
        let is_crowd = || {
            matches!(self.plumbing.pipes[&id].from.holder, Holder::Group(_))
                || self.has_pipe_at(me, Side::To, declaration.id, Some(id))
        };
        let is_read = declaration.connector.as_ref().is_some_and(|it| it.stamp_is_read);
        if is_read || matches!(declaration.fold(), Use::First | Use::Last) && is_crowd() {
            let inlets = match std::mem::replace(&mut self.plumbing.port(cell).watches_all, true) {
                true => Few::from_slice(&[id]),
                false => self.pipes_at(me, Side::To, declaration.id),
            };
            inlets.into_iter().for_each(|id| self.watch_senders(id));
        } else if let Some(port) = self.plumbing.ports.get_mut(&cell) {
            port.watches_all = false;
        }
        self.settle_two_way(id, me, slot);
    }

    pub(super) fn detach_receiver(&mut self, me: Instance, slot: Slot) {
        let cell = self.cell_of(me, slot);
        if !self.store.has(cell, flag::FED) {
            return;
        }
        self.store.invalidate(cell);
        if !self.has_pipe_at(me, Side::To, self.blueprint_of(me).declaration(slot).id, None) {
            self.store[cell].flags &= !(flag::FED | flag::TAINTS);
            if let Some(own) = self.plumbing.ports.get_mut(&cell).and_then(|port| port.own.take()) {
                self.store[cell].value = own;
                // What a maker gave has yet to get its shape and any setting.
                if !self.store.has(cell, flag::GIVEN) {
                    self.store[cell].flags &= !flag::STALE;
                }
            }
        }
    }

    /// The value that a cell has of its own, apart from any pipe.
    pub(crate) fn own_value(&self, cell: CellId) -> Option<Value> {
        match self.store.has(cell, flag::FED) {
            true => self.plumbing.ports.get(&cell)?.own.clone(),
            false => Some(self.store[cell].value.clone()),
        }
    }

    pub(crate) fn set_own_value(&mut self, cell: CellId, value: Value) {
        match self.store.has(cell, flag::FED) {
            true => self.plumbing.port(cell).own = Some(value),
            false => self.store[cell].value = value,
        }
    }

    pub(super) fn watch_senders(&mut self, id: u64) {
        let pipe = self.plumbing.pipe_mut(id);
        if !std::mem::replace(&mut pipe.is_watched, true) && pipe.delay == 0.0 {
            let from = pipe.from;
            self.slots_at(from)
                .into_iter()
                .for_each(|(sender, slot)| self.watch_changes(sender, slot));
        }
    }

    /// Has an observer keep a value's stamp, if the value can change without being assigned.
    fn watch_changes(&mut self, me: Instance, slot: Slot) {
        let (cell, declaration) = (self.cell_of(me, slot), self.blueprint_of(me).declaration(slot));
        let changes_by_itself =
            declaration.role.is_computed() || self.store.has(cell, flag::STATE | flag::FED);
        if changes_by_itself && self.plumbing.port(cell).watcher.is_none() {
            let watcher = self.watch_value(me, Purpose::Stamp(slot));
            self.plumbing.port(cell).watcher = Some(watcher);
        }
    }

    /// Starts keeping the stamps that an instance's own expressions read.
    pub(crate) fn watch_read_stamps(&mut self, me: Instance) {
        for (slot, declaration) in self.blueprint_of(me).all_slots() {
            if declaration.role.is_computed()
                && declaration.connector.as_ref().is_some_and(|it| it.stamp_is_read)
            {
                self.watch_changes(me, slot);
            }
        }
    }

    /// After a reset, watches again what others' pipes carry from an instance.
    pub(crate) fn watch_senders_in(&mut self, me: Instance) {
        for (slot, declaration) in
            self.blueprint_of(me).all_slots().filter(|it| it.1.connector.is_some())
        {
            if self
                .pipes_at(me, Side::From, declaration.id)
                .iter()
                .any(|id| self.plumbing.pipes[id].is_watched)
            {
                self.watch_changes(me, slot);
            }
        }
    }

    /// The index of a value's last change. One that changes all the time is always the newest.
    pub(super) fn stamp_of(&mut self, cell: CellId) -> Outcome<f64> {
        if let Some(watcher) = self.plumbing.ports.get(&cell).and_then(|port| port.watcher) {
            if self.reading.reader == NONE && !self.store.alerted.is_empty() {
                self.route_alerts()?;
            }
            if self.observers[watcher].is_moving {
                return Ok(self.stamp as f64 + 0.5);
            }
        }
        Ok(self.store.stamps[cell as usize] as f64)
    }

    /// What each sender offers now, with its stamp.
    fn offers(&mut self, me: Instance, slot: Slot) -> Outcome<Few<(Value, f64)>> {
        let mut offers = Few::new();
        let receiver = self.blueprint_of(me).declaration(slot);
        for id in self.pipes_at(me, Side::To, receiver.id) {
            let pipe = &self.plumbing.pipes[&id];
            let (from, has_relays) = (pipe.from, !pipe.relays.is_empty());
            if let Holder::Group(group) = from.holder {
                if let Some((owner, holder)) = self.groups[group.0].owner {
                    self.read(owner, holder)?;
                }
                self.note(self.groups[group.0].anchor);
            }
            for (sender, slot) in self.slots_at(from) {
                let cell = self.cell_of(sender, slot);
                if has_relays
                    && let Some(&(_, arrived)) = self.plumbing.pipes[&id].relays.get(&sender)
                {
                    self.note(arrived);
                    if !matches!(self.store[arrived].value, Value::Empty) {
                        offers.push((
                            self.store[arrived].value.clone(),
                            self.store.stamps[arrived as usize] as f64,
                        ));
                    }
                } else if self.store.has(cell, flag::BUSY)
                    && self.store.has(cell, flag::FED)
                    && self.is_two_way(id, sender, slot, receiver)
                {
                    // Two variables that feed each other: each offers what it was last assigned.
                    self.note(cell);
                    offers.push((
                        self.unfed_value(sender, slot)?,
                        self.plumbing.port(cell).own_stamp as f64,
                    ));
                } else {
                    offers.push((self.read_cell(sender, slot, cell)?, self.stamp_of(cell)?));
                }
            }
        }
        Ok(offers)
    }

    fn unfed_value(&mut self, me: Instance, slot: Slot) -> Outcome<Value> {
        let cell = self.cell_of(me, slot);
        if let Some(own) = self.own_value(cell).filter(|_| !self.store.has(cell, flag::GIVEN)) {
            return Ok(own);
        }
        let initial = self.reading_for(NONE, |this| this.initial_value(me, slot)).0?;
        if !self.store.has(cell, flag::GIVEN) {
            self.set_own_value(cell, initial.clone());
        }
        Ok(initial)
    }

    pub(crate) fn fold_signals(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
    ) -> Outcome<Value> {
        let declaration = self.blueprint_of(me).declaration(slot);
        let mut offers = self.offers(me, slot)?;
        let own_stamp = self.plumbing.ports.get(&cell).map_or(0, |port| port.own_stamp) as f64;
        if offers.iter().all(|it| it.1 < own_stamp) {
            return self.unfed_value(me, slot);
        }
        let is_one_number = !declaration.is_array()
            && declaration.source.as_ref().is_none_or(|it| it.code.constant().is_some());
        for (value, _) in &mut offers {
            if is_one_number && matches!(value, Value::List(_)) {
                return Err(value
                    .not_a("one value from its pipe")
                    .hint("give the connector the sender's OVER"));
            }
            *value = self.shaped(me, &declaration.over, value)?;
        }
        let value = self.fold(declaration.fold(), offers)?;
        if self.is_traced
            && self.reading.reader != Reading::TRACE
            && !value.same(&self.store[cell].value)
        {
            tracing::trace!(target: "hdps", time = self.now(me), instance = self.path(me), "pipe signal {} = {value}", declaration.name);
        }
        Ok(value)
    }

    /// Folds values that have stamps. Of equal stamps, the earlier pipe's is first.
    pub(super) fn fold(&mut self, how: Use, values: Few<(Value, f64)>) -> Outcome<Value> {
        let (count, mut values) = (values.len() as f64, values.into_iter());
        let op = match how {
            Use::First => {
                return Ok(values.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default().0);
            }
            Use::Last => {
                return Ok(values.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default().0);
            }
            Use::Min => Binary::Min,
            Use::Max => Binary::Max,
            Use::Product => Binary::Multiply,
            Use::Sum | Use::Average => Binary::Add,
        };
        let first = values.next().unwrap_or_default().0;
        let total =
            values.try_fold(first, |total, (value, _)| self.tracer.binary(op, &total, &value))?;
        if how == Use::Average {
            self.tracer.binary(Binary::Divide, &total, &count.into())
        } else {
            Ok(total)
        }
    }

    pub(crate) fn connector_stamp(&mut self, me: Instance, slot: Slot) -> Outcome<f64> {
        let cell = self.cell_of(me, slot);
        self.read_or_empty(me, slot, cell)?;
        if !self.store.has(cell, flag::FED) {
            return self.stamp_of(cell);
        }
        let own_stamp = self.plumbing.ports.get(&cell).map_or(0, |port| port.own_stamp) as f64;
        let stamps = self.offers(me, slot)?.into_iter().map(|it| it.1);
        Ok(match self.blueprint_of(me).declaration(slot).fold() {
            Use::First => stamps.min_by(f64::total_cmp).unwrap_or(own_stamp),
            _ => stamps.fold(own_stamp, f64::max),
        })
    }

    /// The error of assigning what only a pipe may change.
    pub(crate) fn fed_refusal(&self, me: Instance, slot: Slot) -> Box<Fault> {
        Fault::new(format!("`{}` is fed by a pipe, so it cannot be set", self.value_path(me, slot)))
            .hint("copy it to another VARIABLE, or make it a connector with DIRECTION=\"BOTH\" and USE=\"LAST\"")
    }
}
