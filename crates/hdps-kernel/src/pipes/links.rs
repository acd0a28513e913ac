//! Variables that are joined both ways, and `LINK`, which is a pipe inside one instance.

use hdps_expr::{Instance, Outcome, Slot, Value};

use super::{End, Holder, Pipe, Side};
use crate::Simulation;
use crate::program::{Declaration, Direction, Link, Role};
use crate::store::flag;

impl Simulation<'_> {
    /// Whether an assignment to the receiver goes back up this pipe.
    pub(super) fn is_two_way(
        &self,
        id: u64,
        sender: Instance,
        slot: Slot,
        receiver: &Declaration,
    ) -> bool {
        let (pipe, sender) =
            (&self.plumbing.pipes[&id], self.blueprint_of(sender).declaration(slot));
        let is_variable = sender.role == Role::Variable && receiver.role == Role::Variable;
        pipe.is_two_way
            && if pipe.is_link { is_variable } else { sender.is_two_way() && receiver.is_two_way() }
    }

    /// The variables that an assignment to this one goes back to.
    fn upstream(&self, me: Instance, slot: Slot) -> Vec<(Instance, Slot)> {
        let receiver = self.blueprint_of(me).declaration(slot);
        let mut senders = Vec::new();
        for id in self.pipes_at(me, Side::To, receiver.id) {
            let at_end = self.slots_at(self.plumbing.pipes[&id].from).into_iter();
            senders.extend(
                at_end.filter(|&(sender, slot)| self.is_two_way(id, sender, slot, receiver)),
            );
        }
        senders
    }

    /// Assigns a variable that a pipe feeds. Its value is then the newer one, at both ends.
    pub(crate) fn assign_fed(&mut self, me: Instance, slot: Slot, value: Value) -> Outcome<()> {
        if !self.blueprint_of(me).declaration(slot).is_two_way()
            && self.upstream(me, slot).is_empty()
        {
            return Err(self.fed_refusal(me, slot));
        }
        self.stamp += 1;
        self.spread_back(me, slot, &value, self.stamp);
        Ok(())
    }

    fn spread_back(&mut self, me: Instance, slot: Slot, value: &Value, stamp: u64) {
        let mut pending = vec![(me, slot)];
        while let Some((me, slot)) = pending.pop() {
            let cell = self.cell_of(me, slot);
            self.store.stamps[cell as usize] = stamp;
            self.store[cell].flags = self.store[cell].flags & !flag::GIVEN | flag::ASSIGNED;
            if !self.store.has(cell, flag::FED) {
                self.store[cell].value = value.clone();
                self.store[cell].flags &= !flag::STALE;
                self.store.touch(cell);
            } else if std::mem::replace(&mut self.plumbing.port(cell).own_stamp, stamp) != stamp {
                self.plumbing.port(cell).own = Some(value.clone());
                self.store.invalidate(cell);
                let name = self.blueprint_of(me).declaration(slot).id;
                self.pipes_at(me, Side::To, name).into_iter().for_each(|id| self.watch_senders(id));
                pending.extend(self.upstream(me, slot));
            }
        }
    }

    /// When a pipe is laid to a variable that has been assigned: both ways the newer value wins,
    /// and one way the sender's does.
    pub(super) fn settle_two_way(&mut self, id: u64, me: Instance, slot: Slot) {
        let cell = self.cell_of(me, slot);
        let Some(port) = self.plumbing.ports.get_mut(&cell).filter(|port| port.own_stamp > 0)
        else {
            return;
        };
        let (stamp, own) = (std::mem::take(&mut port.own_stamp), port.own.clone());
        let receiver = self.blueprint_of(me).declaration(slot);
        let is_older = |&(sender, slot): &(Instance, Slot)| {
            self.is_two_way(id, sender, slot, receiver)
                && self.store.stamps[self.cell_of(sender, slot) as usize] < stamp
        };
        let pipe = &self.plumbing.pipes[&id];
        if let Some(own) =
            own.filter(|_| !pipe.is_link && self.slots_at(pipe.from).iter().all(is_older))
        {
            self.spread_back(me, slot, &own, stamp);
        }
    }

    /// Binds a connector to another value, in place of any that it was bound to.
    pub(crate) fn link(&mut self, me: Instance, link: &Link) -> Outcome<()> {
        let blueprint = self.blueprint_of(me);
        let end = |slot| End { holder: Holder::One(me), name: blueprint.declaration(slot).id };
        let (connector, object) = (end(link.connector), end(link.object));
        for side in [Side::From, Side::To] {
            for id in self.pipes_at(me, side, connector.name) {
                if self.plumbing.pipes[&id].is_link {
                    self.unlink(me, id)?;
                }
            }
        }
        let (from, to) = match link.direction {
            Direction::Out => (object, connector),
            Direction::In | Direction::Both => {
                let start = self.read(me, link.object)?;
                let cell = self.cell_of(me, link.connector);
                self.set_own_value(cell, start);
                match self.store.has(cell, flag::FED) {
                    true => self.store.invalidate(cell),
                    false => {
                        self.store[cell].flags &= !flag::STALE;
                        self.store.touch(cell);
                    }
                }
                (connector, object)
            }
        };
        self.lay(Pipe {
            is_link: true,
            is_two_way: link.direction == Direction::Both,
            ..Pipe::new(me, from, vec![to])
        })
    }

    /// What was linked keeps the value that it has now.
    fn unlink(&mut self, me: Instance, id: u64) -> Outcome<()> {
        for (_, slot) in self.slots_at(self.plumbing.pipes[&id].to[0]) {
            let value = self.read(me, slot)?;
            self.set_own_value(self.cell_of(me, slot), value);
        }
        self.remove_pipe(id);
        Ok(())
    }
}
