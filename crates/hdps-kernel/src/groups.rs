//! Groups of children, and the rosters that a definition's name stands for.

use hdps_expr::{DefinitionId, GroupId, Instance, Slot, Stream, Value};

use crate::Simulation;
use crate::native::Spacing;
use crate::program::Blueprint;
use crate::store::CellId;

/// Members stay listed after they are gone, until half are, so that leaving costs no search.
pub struct Group {
    pub members: Vec<Instance>,
    /// Each member's index. A roster has none.
    pub indices: Vec<u32>,
    pub live: usize,
    /// How many at the front are known to be gone.
    departed: usize,
    pub spacing: Spacing,
    pub last_index: u32,
    /// Touched when a member enters or leaves.
    pub anchor: CellId,
    /// The instance and slot that hold it. A roster has none.
    pub owner: Option<(Instance, Slot)>,
}

impl Group {
    /// A live member, at random.
    #[inline(always)]
    pub fn pick(
        &self,
        stream: &mut Stream,
        is_alive: impl Fn(Instance) -> bool,
    ) -> Option<Instance> {
        if self.live == 0 {
            return None;
        }
        loop {
            let member = self.members[stream.below(self.members.len())];
            if self.live == self.members.len() || is_alive(member) {
                return Some(member);
            }
        }
    }
}

impl Simulation<'_> {
    pub(crate) fn new_group(&mut self, owner: Option<(Instance, Slot)>) -> GroupId {
        let anchor = self.store.allocate(1);
        let group = Group {
            members: Vec::new(),
            indices: Vec::new(),
            live: 0,
            departed: 0,
            spacing: Spacing::default(),
            last_index: 0,
            anchor,
            owner,
        };
        GroupId(self.groups.insert(group))
    }

    pub(crate) fn free_group(&mut self, group: GroupId) {
        if let Some(group) = self.groups.remove(group.0) {
            self.store.release(group.anchor, 1);
        }
    }

    pub(crate) fn live_members(&self, group: GroupId) -> impl Iterator<Item = Instance> + '_ {
        let Group { members, departed, .. } = &self.groups[group.0];
        members[*departed..].iter().copied().filter(|&it| self.is_alive(it))
    }

    /// The group in a slot, whether or not its declared members are made yet.
    pub(crate) fn group_at(&self, owner: Instance, slot: Slot) -> Option<GroupId> {
        if let Value::Group(group) = self.store[self.cell_of(owner, slot)].value {
            Some(group)
        } else {
            None
        }
    }

    pub(crate) fn join(&mut self, id: GroupId, member: Instance) {
        let group = &mut self.groups[id.0];
        group.spacing.add(group.members.len(), member, self.instances.head(member));
        group.members.push(member);
        group.live += 1;
        if group.owner.is_some() {
            group.indices.push(self.instances.record(member).index);
        }
        self.store.touch(group.anchor);
    }

    /// Notes that a member has been retired.
    pub(crate) fn leave(&mut self, id: GroupId) {
        let group = &mut self.groups[id.0];
        group.live -= 1;
        group.spacing = Spacing::default();
        if group.members.len() > 2 * group.live {
            let mut alive = group.members.iter().map(|&it| self.instances.is_alive(it));
            group.indices.retain(|_| alive.next() == Some(true));
            group.members.retain(|&it| self.instances.is_alive(it));
            group.departed = 0;
        }
        let rest = group.members[group.departed..].iter();
        group.departed += rest.take_while(|&&it| !self.instances.is_alive(it)).count();
        self.store.touch(group.anchor);
    }

    /// The rosters that the instances of a definition belong on.
    pub(crate) fn rosters_of(&mut self, blueprint: &Blueprint, clock: u32) -> Vec<GroupId> {
        let mut rosters = Vec::new();
        for &definition in &blueprint.lineage {
            match self.clocks[clock].rosters.get(&definition) {
                Some(&roster) => rosters.push(roster),
                None if self.program.blueprint(definition).has_roster => {
                    rosters.push(self.new_roster(clock, definition))
                }
                None => {}
            }
        }
        rosters
    }

    /// Those of an instance's rosters that the model names, and so those where a pipe may end.
    #[inline]
    pub(crate) fn named_rosters(&self, me: Instance) -> impl Iterator<Item = GroupId> + '_ {
        let head = self.instances.head(me);
        let named =
            head.blueprint.lineage.iter().filter(|&&it| self.program.blueprint(it).has_roster);
        named.filter_map(|it| self.clocks[head.clock].rosters.get(it).copied())
    }

    /// The definition that a roster stands for.
    pub(crate) fn definition_of_roster(&self, roster: GroupId) -> Option<DefinitionId> {
        let mut all = self.clocks.iter().flat_map(|(_, clock)| &clock.rosters);
        all.find(|it| *it.1 == roster).map(|it| *it.0)
    }

    fn new_roster(&mut self, clock: u32, definition: DefinitionId) -> GroupId {
        let roster = self.new_group(None);
        self.clocks[clock].rosters.insert(definition, roster);
        roster
    }

    /// The roster of a definition. One that the model itself never names is drawn up now.
    #[inline]
    pub(crate) fn roster_on(&mut self, clock: u32, definition: DefinitionId) -> GroupId {
        match self.clocks[clock].rosters.get(&definition) {
            Some(&roster) => roster,
            None => self.draw_up_roster(clock, definition),
        }
    }

    #[cold]
    fn draw_up_roster(&mut self, clock: u32, definition: DefinitionId) -> GroupId {
        let roster = self.new_roster(clock, definition);
        if !self.program.blueprint(definition).has_roster {
            let mut members = self.subtree(self.root);
            members.retain(|&it| {
                self.instances.head(it).clock == clock
                    && self.blueprint_of(it).lineage.contains(&definition)
            });
            members.sort_by_key(|&it| self.instances.record(it).serial);
            members.into_iter().for_each(|member| self.join(roster, member));
        }
        roster
    }

    /// Puts the members that were made since `first_serial` in the order of making.
    pub(crate) fn sort_newcomers(&mut self, roster: GroupId, first_serial: u64) {
        let Group { members, spacing, .. } = &mut self.groups[roster.0];
        let serial = |it: &Instance| self.instances.record(*it).serial;
        let is_new = |it: &&Instance| self.instances.is_alive(**it) && serial(it) >= first_serial;
        let first = members.len() - members.iter().rev().take_while(is_new).count();
        if !members[first..].is_sorted_by_key(serial) {
            members[first..].sort_by_key(serial);
            *spacing = Spacing::default();
        }
    }

    pub(crate) fn member_with_index(&self, id: GroupId, index: f64) -> Option<Instance> {
        let group = &self.groups[id.0];
        let whole = Some(index as u32).filter(|&it| f64::from(it) == index && it > 0)?;
        if group.owner.is_none() && group.live == group.members.len() {
            return group.members.get(whole as usize - 1).copied();
        }
        if group.owner.is_none() {
            return self.live_members(id).nth(whole as usize - 1);
        }
        let at = match group.indices.get(whole as usize - 1) {
            Some(&found) if found == whole => whole as usize - 1,
            _ => group.indices.binary_search(&whole).ok()?,
        };
        Some(group.members[at]).filter(|&it| self.is_alive(it))
    }
}
