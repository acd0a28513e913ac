//! Moving an instance, with all that it holds, to another parent or group.

use hdps_expr::{Activation, Fault, Instance, NameId, Outcome, Slot, Value};
use hdps_xml::{limits, names};

use crate::Simulation;
use crate::program::{Move, Role};
use crate::store::{NONE, flag};

impl Simulation<'_> {
    /// Runs a `MOVE` action.
    pub(crate) fn move_instances(&mut self, at: &Activation, plan: &Move) -> Outcome<()> {
        let movers = self.instances_in(at, &plan.whom)?;
        let parent = plan.to.as_ref().map_or(Ok(at.me), |to| self.one_instance(at, to))?;
        for mover in movers {
            if !self.is_alive(mover) || !self.is_alive(parent) {
                return Err(Self::gone());
            }
            let name = plan.group.map_or_else(|| self.place_name(mover), Ok)?;
            let holder = match plan.group {
                None => self.place_named(parent, name).ok_or_else(|| self.no_group(parent, name)),
                Some(_) => self.group_named(parent, name),
            };
            self.move_instance(mover, parent, holder?)?;
        }
        self.check_connections()
    }

    /// The name of the child or the group that an instance is in its parent.
    pub(crate) fn place_name(&self, me: Instance) -> Outcome<NameId> {
        let parent = self.parent_of(me).ok_or_else(|| {
            Fault::new("the root cannot be moved").hint("name one of its descendants")
        })?;
        Ok(self.blueprint_of(parent).declaration(self.instances.record(me).holder).id)
    }

    pub(crate) fn place_named(&self, parent: Instance, name: NameId) -> Option<Slot> {
        let blueprint = self.blueprint_of(parent);
        blueprint.slots.get(&name).copied().filter(|it| blueprint.child_slots.contains(it))
    }

    pub(crate) fn group_named(&self, parent: Instance, name: NameId) -> Outcome<Slot> {
        self.place_named(parent, name)
            .filter(|&slot| self.group_at(parent, slot).is_some())
            .ok_or_else(|| self.no_group(parent, name))
    }

    pub(crate) fn no_group(&self, parent: Instance, name: NameId) -> Box<Fault> {
        let (name, blueprint) = (self.program.names.spelling(name), self.blueprint_of(parent));
        let groups = blueprint.declarations.iter().filter(|it| it.role == Role::Group);
        let hint = match names::nearest(name, groups.map(|it| it.name.as_str())) {
            Some(nearest) => format!("did you mean IN=\"{nearest}\"?"),
            None => format!(
                "name one of its groups with IN, or give {} an INSTANCE `{name}` with COUNT=\"0\"",
                blueprint.name
            ),
        };
        Fault::shape(format!("{} has no group `{name}`", self.path(parent))).hint(hint)
    }

    pub(crate) fn is_vacant(&self, parent: Instance, holder: Slot) -> bool {
        !matches!(self.store[self.cell_of(parent, holder)].value, Value::Instance(_))
    }

    /// It keeps its identity, and so its values, its draws, its events and the pipes that name it.
    pub(crate) fn move_instance(
        &mut self,
        me: Instance,
        parent: Instance,
        holder: Slot,
    ) -> Outcome<()> {
        let record = self.instances.record(me);
        if (record.parent, record.holder) == (Some(parent), holder) {
            return Ok(());
        }
        self.check_move(me, parent, holder)?;
        self.keep_declared_values(me)?;
        self.leave_place(me);
        let group = self.group_at(parent, holder);
        let index = group.map_or(1, |group| {
            self.groups[group.0].last_index += 1;
            self.groups[group.0].last_index
        });
        let record = self.instances.record_mut(me);
        (record.parent, record.holder, record.group, record.index, record.plan) =
            (Some(parent), holder, group, index, None);
        for below in self.subtree(me) {
            let depth = self.parent_of(below).map_or(0, |it| self.instances.record(it).depth + 1);
            if u64::from(depth) > limits::INSTANCE_DEPTH.get() {
                let what = "the depth of instances within instances";
                return Err(Fault::limit(limits::INSTANCE_DEPTH.exceeded(what)));
            }
            self.instances.record_mut(below).depth = depth;
        }
        self.store.touch(self.homes);
        match group {
            Some(group) => {
                self.join(group, me);
                self.connect_newcomer(group, me)
            }
            None => {
                self.overwrite(self.cell_of(parent, holder), Value::Instance(me));
                Ok(())
            }
        }
    }

    fn check_move(&self, me: Instance, parent: Instance, holder: Slot) -> Outcome<()> {
        let (problem, hint) = if self.ancestry(parent).any(|it| it == me) {
            ("that is inside it", "move the inner one out first")
        } else if self.parent_of(me).is_some_and(|it| !self.shares_clock(it, parent)) {
            ("that is on another clock", "DROP it, and make a new INSTANCE there")
        } else if !self.is_vacant(parent, holder) {
            ("its place there is taken", "DROP the other first, or name a group with IN")
        } else {
            return Ok(());
        };
        let message = format!("{} cannot move to {}: {problem}", self.path(me), self.path(parent));
        Err(Fault::new(message).hint(hint))
    }

    /// What its parent's declaration gave it stays, although that parent can no longer be asked.
    fn keep_declared_values(&mut self, me: Instance) -> Outcome<()> {
        let record = self.instances.record(me);
        let Some((parent, plan)) = record.parent.zip(record.plan) else { return Ok(()) };
        for &(slot, _) in &self.blueprint_of(parent).children[plan as usize].with {
            let cell = self.cell_of(me, slot);
            let passed = self.store[cell].flags & flag::PASSED;
            self.store[cell].flags &= !flag::PASSED;
            let given = self.reading_for(NONE, |this| this.initial_value(me, slot)).0?;
            self.store[cell].flags |= passed | flag::GIVEN;
            if passed == 0 && self.own_value(cell).is_none_or(|_| self.store.has(cell, flag::STALE))
            {
                self.set_own_value(cell, given.clone());
            }
            self.instances.extras(me).given.push((slot, given));
        }
        Ok(())
    }

    fn leave_place(&mut self, me: Instance) {
        let record = self.instances.record(me);
        match (record.parent, record.holder, record.group) {
            (_, _, Some(group)) => {
                // A dead identity keeps its place, as a dropped member's does.
                let members = self.groups[group.0].members.iter_mut();
                members.filter(|it| **it == me).for_each(|it| it.generation = u32::MAX);
                self.leave(group);
                self.instances.record_mut(me).group = None;
                self.disconnect_leaver(group, me);
            }
            (Some(parent), holder, _) => self.overwrite(self.cell_of(parent, holder), Value::Empty),
            _ => {}
        }
    }

    /// Notes that what is being read depends on where an instance stands in the hierarchy.
    #[inline]
    pub(crate) fn note_home(&mut self) {
        if self.can_move {
            self.note(self.homes);
        }
    }
}
