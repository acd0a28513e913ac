//! Pipes that change their ends, when an instance leaves a group or hands over to another.

use hdps_expr::{GroupId, Instance, NameId, Outcome};

use super::{End, Holder, Pipe, Side};
use crate::Simulation;
use crate::clock::{Entry, What};
use crate::compile::check_pair;
use crate::observers::Purpose;
use crate::succession::Succession;

impl Simulation<'_> {
    /// Ends an instance's share in the pipes of a group that it has left.
    pub(crate) fn disconnect_leaver(&mut self, group: GroupId, me: Instance) {
        for (side, name, id) in self.plumbing.all_at(Holder::Group(group)) {
            if side == Side::To {
                let slot = self.blueprint_of(me).pipe_end(name);
                slot.into_iter().for_each(|slot| self.detach_receiver(me, slot));
            } else if let Some(relay) = self.plumbing.pipe_mut(id).relays.remove(&me) {
                self.end_relay(relay);
            }
        }
    }

    /// Gives the heir the pipes that name the old instance or one of its groups, and those it made.
    pub(crate) fn hand_over_pipes(&mut self, it: Succession) -> Outcome<()> {
        let slots = self.blueprint_of(it.old).child_slots.iter();
        let groups = slots.filter_map(|&slot| self.group_at(it.old, slot)).map(Holder::Group);
        let holders = groups.chain([Holder::One(it.old)]);
        let mut ids: Vec<_> =
            holders.flat_map(|at| self.plumbing.all_at(at)).map(|at| at.2).collect();
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().try_for_each(|id| self.reroute(id, it))
    }

    /// What stands for a holder after the hand-over. There is nothing for a part that stays behind.
    fn successor(&self, holder: Holder, it: Succession) -> Option<Holder> {
        let owner = match holder {
            Holder::One(me) if me == it.old => return Some(Holder::One(it.heir)),
            Holder::One(me) => Some(me),
            Holder::Group(group) => match self.groups[group.0].owner {
                Some((owner, slot)) if owner == it.old => {
                    let name = self.blueprint_of(owner).declaration(slot).id;
                    let same = self.place_named(it.heir, name)?;
                    return self.group_at(it.heir, same).map(Holder::Group);
                }
                other => other.map(|it| it.0),
            },
        };
        let stays_behind = owner.is_some_and(|me| self.ancestry(me).any(|me| me == it.old));
        (!stays_behind).then_some(holder)
    }

    fn reroute(&mut self, id: u64, it: Succession) -> Outcome<()> {
        let pipe = &self.plumbing.pipes[&id];
        let (was_owner, was_from, was_to) = (pipe.owner, pipe.from, pipe.to.clone());
        let owner = if was_owner == it.old { it.heir } else { was_owner };
        let moved =
            |this: &Self, end: End| Some(End { holder: this.successor(end.holder, it)?, ..end });
        let Some(from) = moved(self, was_from).filter(|_| !pipe.is_link) else { return Ok(()) };
        let mut to = Vec::new();
        for &was in &was_to {
            let Some(end) = moved(self, was) else { continue };
            let is_same = (owner, from, end) == (was_owner, was_from, was);
            let is_between_the_two = [from.holder, end.holder] == [Holder::One(it.heir); 2];
            let is_fit = is_same
                || !is_between_the_two
                    && (end == was || !was_to.contains(&end))
                    && !self.are_joined(from, end, id)
                    && self.suits_heir(it, (was_owner, owner), from, end);
            to.extend(is_fit.then_some(end));
        }
        if to.is_empty() {
            self.remove_pipe(id);
            return Ok(());
        }
        let Some(mut pipe) = self.plumbing.remove(id) else { return Ok(()) };
        if let Some(name) = pipe.name.filter(|_| owner != was_owner) {
            self.instances.extras(was_owner).named_pipes.remove(&name);
            let known = *self.instances.extras(owner).named_pipes.entry(name).or_insert(id);
            pipe.name = pipe.name.filter(|_| known == id);
        }
        self.plumbing.insert(id, Pipe { owner, from, to: to.clone(), ..pipe });
        for &end in was_to.iter().filter(|end| !to.contains(end)) {
            let receivers = self.slots_at(end);
            receivers.into_iter().for_each(|(me, slot)| self.detach_receiver(me, slot));
        }
        self.reroute_transits(id, it, from != was_from);
        if from != was_from {
            self.change_senders(id, it)?;
        }
        for end in to.into_iter().filter(|end| from != was_from || !was_to.contains(end)) {
            for receiver in self.held_by(end.holder) {
                self.attach(id, Side::To, receiver, end.name)?;
            }
        }
        Ok(())
    }

    /// Whether another pipe joins these ends already. A second would count the sender twice.
    fn are_joined(&self, from: End, to: End, except: u64) -> bool {
        let at = |end: End, side| match end.holder {
            Holder::One(me) => self.pipes_at(me, side, end.name),
            group => self.plumbing.at(group, side, end.name).collect(),
        };
        let inlets = at(to, Side::To);
        at(from, Side::From).iter().any(|id| *id != except && inlets.binary_search(id).is_ok())
    }

    /// Whether the heir has the connectors that the pipe needs of it.
    fn suits_heir(
        &mut self,
        it: Succession,
        (was_owner, owner): (Instance, Instance),
        from: End,
        to: End,
    ) -> bool {
        let side = |end: End| {
            let me = *self.held_by(end.holder).first()?;
            Some((self.blueprint_of(me), end.name, me == owner))
        };
        let heirs: Option<NameId> =
            [from, to].iter().find(|end| end.holder == Holder::One(it.heir)).map(|end| end.name);
        let fits = match (side(from), side(to), heirs) {
            (Some(from), Some(to), _) => check_pair(self.program, from, to).is_ok(),
            (.., Some(name)) => self.blueprint_of(it.heir).pipe_end(name).is_some(),
            _ => true,
        };
        // What the old instance wired up for itself is no loss to anyone else.
        if let Some(name) = heirs.filter(|_| !fits && was_owner != it.old) {
            self.warn_of_loss(it, "such connector as", self.program.names.spelling(name));
        }
        fits
    }

    /// A delayed signal travels to the pipe's owner, under its sender's name.
    fn reroute_transits(&mut self, id: u64, it: Succession, has_new_sender: bool) {
        let Pipe { owner, delay, .. } = self.plumbing.pipes[&id];
        if delay == 0.0 {
            return;
        }
        let is_meant = |entry: &Entry| matches!(&entry.what, What::Arrival(it) if it.is_signal && it.pipe == id);
        for (time, mut entry) in self.take_entries(self.instances.head(owner).clock, is_meant) {
            if let What::Arrival(arrival) = &mut entry.what
                && has_new_sender
                && arrival.cargo.sender == it.old
            {
                arrival.cargo.sender = it.heir;
            }
            self.requeue(time, Entry { target: owner, ..entry });
        }
    }

    /// Attaches the senders that a pipe has gained. What has arrived of a delayed signal stays.
    fn change_senders(&mut self, id: u64, it: Succession) -> Outcome<()> {
        let from = self.plumbing.pipes[&id].from;
        if from.holder == Holder::One(it.heir)
            && let Some(slot) = self.blueprint_of(it.heir).pipe_end(from.name)
            && let Some((observer, arrived)) = self.plumbing.pipe_mut(id).relays.remove(&it.old)
        {
            self.remove_observer(observer);
            let observer = self.watch_value(it.heir, Purpose::Relay { slot, pipe: id });
            self.plumbing.pipe_mut(id).relays.insert(it.heir, (observer, arrived));
        }
        for sender in self.held_by(from.holder) {
            if !self.plumbing.pipes[&id].relays.contains_key(&sender) {
                self.attach(id, Side::From, sender, from.name)?;
            }
        }
        Ok(())
    }
}
