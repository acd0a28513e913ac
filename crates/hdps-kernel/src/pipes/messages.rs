//! What travels through pipes: messages, events, and signals that have a delay.

use hdps_expr::{Instance, NameId, Outcome, Slot, Value, instant};

use super::Side;
use crate::Simulation;
use crate::clock::{Arrival, Cargo, Entry, Parcel, What};
use crate::program::{Carries, Names, Use};

#[derive(Clone, Debug)]
pub struct Message {
    pub pipe: u64,
    pub preserve: bool,
    pub stamp: u64,
    pub value: Value,
}

impl Simulation<'_> {
    /// Sends a message, which is one unnamed value, or an event with its arguments.
    pub fn push(
        &mut self,
        me: Instance,
        slot: Slot,
        mut values: Vec<(NameId, Value)>,
    ) -> Outcome<()> {
        let declaration = self.blueprint_of(me).declaration(slot);
        if let (Carries::Messages, [(_, value)]) = (declaration.carries(), &mut values[..]) {
            declaration.value_type.map_or(Ok(()), |it| it.check(value))?;
            *value = self.shaped(me, &declaration.over, value)?;
        }
        self.changed(self.cell_of(me, slot));
        self.send(me, declaration.id, None, &Cargo { sender: me, stamp: self.stamp, values })
            .map(drop)
    }

    /// Sends through a connector's pipes: all of them, or only those inside or outside its
    /// instance. Says whether there were any.
    fn send(
        &mut self,
        me: Instance,
        name: NameId,
        inside: Option<bool>,
        cargo: &Cargo,
    ) -> Outcome<bool> {
        let mut ids = self.pipes_at(me, Side::From, name);
        ids.retain(|id| {
            inside.is_none_or(|inside| inside == (self.plumbing.pipes[id].owner == me))
        });
        for &id in &ids {
            let pipe = &self.plumbing.pipes[&id];
            let (owner, preserve, delay) = (pipe.owner, pipe.preserve, pipe.delay);
            for end in pipe.to.clone() {
                for receiver in self.held_by(end.holder) {
                    let arrival = Arrival {
                        pipe: id,
                        name: end.name,
                        from_outside: owner != receiver,
                        preserve,
                        is_signal: false,
                        cargo: cargo.clone(),
                    };
                    let time = self.time_after(receiver, delay)?;
                    self.note_transit(id, owner, time, receiver);
                    if delay > 0.0 {
                        self.enqueue(receiver, time, What::Arrival(arrival.into()));
                    } else {
                        let sequence = self.next_sequence();
                        self.deeper(|this| this.arrive(receiver, &arrival, sequence))?;
                    }
                }
            }
        }
        Ok(!ids.is_empty())
    }

    fn note_transit(&mut self, id: u64, owner: Instance, time: f64, receiver: Instance) {
        let time = if self.shares_clock(owner, receiver) { time } else { f64::MAX };
        let pipe = self.plumbing.pipe_mut(id);
        pipe.busy_until = pipe.busy_until.max(time);
    }

    /// Sends a signal's new value down a pipe that has a delay.
    pub(crate) fn relay(&mut self, id: u64, sender: Instance, value: Value) -> Outcome<()> {
        let pipe = &self.plumbing.pipes[&id];
        let (owner, name, time) =
            (pipe.owner, pipe.from.name, self.time_after(pipe.owner, pipe.delay)?);
        let cargo = Cargo { sender, stamp: 0, values: vec![(Names::UNNAMED, value)] };
        self.note_transit(id, owner, time, owner);
        self.enqueue(
            owner,
            time,
            What::Arrival(
                Arrival {
                    pipe: id,
                    name,
                    from_outside: false,
                    preserve: false,
                    is_signal: true,
                    cargo,
                }
                .into(),
            ),
        );
        Ok(())
    }

    pub(crate) fn arrive(&mut self, me: Instance, arrival: &Arrival, sequence: u64) -> Outcome<()> {
        let (blueprint, cargo) = (self.blueprint_of(me), &arrival.cargo);
        if arrival.is_signal {
            if let Some(&(_, into)) =
                self.plumbing.pipes.get(&arrival.pipe).and_then(|it| it.relays.get(&cargo.sender))
            {
                self.overwrite(into, cargo.only_value());
            }
            return Ok(());
        }
        if self.is_traced {
            self.trace_arrival(me, arrival);
        }
        let Some(&slot) = blueprint.ports.get(&arrival.name) else {
            return self.deliver_event(me, None, arrival, sequence);
        };
        let (cell, declaration) = (self.cell_of(me, slot), blueprint.declaration(slot));
        self.store.stamps[cell as usize] = cargo.stamp;
        self.store.touch(cell);
        let is_passed_on = self.send(me, arrival.name, Some(arrival.from_outside), cargo)?;
        if declaration.carries() == Carries::Events {
            return if blueprint.event_ids.contains_key(&arrival.name) {
                self.deliver_event(me, Some(slot), arrival, sequence)
            } else {
                Ok(())
            };
        }
        if !is_passed_on || declaration.connector.as_ref().is_some_and(|it| it.is_pulled) {
            let value = self.shaped(me, &declaration.over, &cargo.only_value())?;
            declaration.value_type.map_or(Ok(()), |it| it.check(&value))?;
            let message = Message {
                pipe: arrival.pipe,
                preserve: arrival.preserve,
                stamp: cargo.stamp,
                value,
            };
            self.plumbing.port(cell).mail.push(message);
        }
        Ok(())
    }

    #[cold]
    fn trace_arrival(&self, me: Instance, arrival: &Arrival) {
        let names = &self.program.names;
        let show = |(name, value): &(NameId, Value)| {
            if *name == Names::UNNAMED {
                value.to_string()
            } else {
                format!("{} = {value}", names.spelling(*name))
            }
        };
        let values: Vec<_> = arrival.cargo.values.iter().map(show).collect();
        let from = hdps_expr::Host::path(self, arrival.cargo.sender);
        tracing::trace!(target: "hdps", time = self.now(me), instance = self.path(me), from, "pipe {}({})", names.spelling(arrival.name), values.join(", "));
    }

    fn deliver_event(
        &mut self,
        me: Instance,
        port: Option<Slot>,
        arrival: &Arrival,
        sequence: u64,
    ) -> Outcome<()> {
        let blueprint = self.blueprint_of(me);
        let Some(&id) = blueprint.event_ids.get(&arrival.name) else { return Ok(()) };
        let (event, now) = (blueprint.event(id), self.now(me));
        let mut order = self.order_of(me, event)?;
        if let Some((slot, fold)) = port
            .and_then(|slot| Some((slot, blueprint.declaration(slot).connector.as_ref()?.fold?)))
        {
            let last = self
                .plumbing
                .port(self.instances.head(me).frame + slot.0)
                .last_arrival
                .replace((now, sequence));
            match fold {
                Use::First if last.is_some_and(|(time, _)| instant::same(time, now)) => {
                    return Ok(());
                }
                // Only when the instant's other events are done is it known which is the last.
                Use::Last => order = f64::INFINITY,
                _ => {}
            }
        }
        // One sender may serve receivers that each want only some of what it sends.
        let named =
            arrival.cargo.values.iter().map(|(name, value)| match (*name, event.takes.first()) {
                (Names::UNNAMED, Some(&first)) => (first, value.clone()),
                _ => (*name, value.clone()),
            });
        let given: Vec<_> = named.filter(|it| event.takes.contains(&it.0)).collect();
        let parcel = Parcel {
            event: id,
            order,
            sender: Some(arrival.cargo.sender),
            arguments: self.in_order(event, &given)?,
            pipe: Some(arrival.pipe),
        };
        self.requeue(now, Entry { target: me, sequence, what: What::Event(parcel.into()) });
        Ok(())
    }

    /// Whether a later event of this instant takes this one's place.
    pub(crate) fn is_overtaken(&self, me: Instance, parcel: &Parcel, sequence: u64) -> bool {
        let latest = || {
            let blueprint = self.blueprint_of(me);
            let slot = blueprint
                .ports
                .get(&self.program.names.find(&blueprint.event(parcel.event).name)?)?;
            self.plumbing.ports.get(&self.cell_of(me, *slot))?.last_arrival
        };
        parcel.order == f64::INFINITY && latest().is_some_and(|(_, latest)| latest != sequence)
    }

    /// Folds and removes the waiting messages, if there are any.
    pub fn pull(&mut self, me: Instance, slot: Slot) -> Outcome<Option<Value>> {
        let cell = self.cell_of(me, slot);
        let Some(port) = self.plumbing.ports.get_mut(&cell).filter(|port| !port.mail.is_empty())
        else {
            return Ok(None);
        };
        let values = port.mail.iter().map(|it| (it.value.clone(), it.stamp as f64)).collect();
        port.mail.retain(|it| it.preserve);
        let folded = self.fold(self.blueprint_of(me).declaration(slot).fold(), values)?;
        folded.check_finite().map(|()| Some(folded))
    }

    /// Empties a pipe of its messages, and of whatever is in transit.
    pub(super) fn clear_pipe(&mut self, id: u64) {
        let pipe = &self.plumbing.pipes[&id];
        let is_busy = instant::end_of(pipe.busy_until) >= self.now(pipe.owner);
        let mut clocks = vec![self.instances.head(pipe.owner).clock];
        for end in pipe.to.clone() {
            for receiver in self.held_by(end.holder) {
                clocks.push(self.instances.head(receiver).clock);
                let cell = self
                    .blueprint_of(receiver)
                    .ports
                    .get(&end.name)
                    .map(|&slot| self.cell_of(receiver, slot));
                if let Some(port) = cell.and_then(|cell| self.plumbing.ports.get_mut(&cell)) {
                    port.mail.retain(|it| it.pipe != id);
                }
            }
        }
        clocks.sort_unstable();
        clocks.dedup();
        for clock in clocks.into_iter().filter(|_| is_busy) {
            self.retain_entries(clock, |_, entry| match &entry.what {
                What::Arrival(arrival) => arrival.pipe != id,
                What::Event(parcel) => parcel.pipe != Some(id),
                _ => true,
            });
        }
    }
}
