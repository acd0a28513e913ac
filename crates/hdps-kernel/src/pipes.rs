//! Pipes: making them, finding them, and taking them away.

mod index;
mod links;
mod messages;
mod rerouting;
mod signals;

use hdps_expr::{
    Activation, Expr, Fault, GroupId, Instance, NameId, Outcome, Place, Slot, Value,
    evaluate_keeping_groups,
};
use rustc_hash::FxHashMap;

use crate::Simulation;
use crate::compile::check_pair;
use crate::program::{Carries, EndPlan, Names, PipePlan};
use crate::store::CellId;
pub use messages::Message;

pub struct Pipe {
    pub owner: Instance,
    pub name: Option<NameId>,
    pub from: End,
    pub to: Vec<End>,
    pub preserve: bool,
    pub delay: f64,
    /// A link is a pipe inside one instance, and no connection.
    pub is_link: bool,
    /// Whether a variable that it feeds may write back to its sender.
    pub is_two_way: bool,
    /// Whether a receiver goes by when its senders last changed.
    pub is_watched: bool,
    /// For a delayed signal: each sender's observer, and the cell that holds what has arrived.
    pub relays: FxHashMap<Instance, (u32, CellId)>,
    /// When the last thing sent through it arrives.
    pub busy_until: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    pub holder: Holder,
    pub name: NameId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Holder {
    One(Instance),
    /// Each member of a group or a roster, later ones too.
    Group(GroupId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Owner,
    From,
    To,
}

/// What a connector keeps apart from its cell.
#[derive(Default)]
pub struct Port {
    /// Its value when no pipe gives it one, and the index of that value's assignment.
    pub own: Option<Value>,
    pub own_stamp: u64,
    pub mail: Vec<Message>,
    /// When an event last arrived, and the sequence number of the last one.
    pub last_arrival: Option<(f64, u64)>,
    /// The observer that notes when its computed value changes.
    pub watcher: Option<u32>,
    /// Whether the senders of all the pipes that feed it are known to be watched.
    pub watches_all: bool,
}

/// Most connectors have one pipe, and most pipes one sender.
type Few<T> = smallvec::SmallVec<[T; 2]>;

#[derive(Default)]
pub struct Plumbing {
    /// By number, in the order of making.
    pub pipes: FxHashMap<u64, Pipe>,
    pub made: u64,
    ends: index::Ends,
    pub ports: FxHashMap<CellId, Port>,
}

impl Plumbing {
    pub fn port(&mut self, cell: CellId) -> &mut Port {
        self.ports.entry(cell).or_default()
    }

    pub fn forget_port(&mut self, cell: CellId) {
        self.ports.remove(&cell);
    }

    fn at(&self, holder: Holder, side: Side, name: NameId) -> impl Iterator<Item = u64> + '_ {
        self.ends.at(holder, side, name)
    }

    pub fn all_at(&self, holder: Holder) -> Vec<(Side, NameId, u64)> {
        self.ends.all_at(holder)
    }

    fn index_entries(id: u64, pipe: &Pipe) -> Vec<(Holder, Side, NameId, u64)> {
        let owner = (Holder::One(pipe.owner), Side::Owner, Names::UNNAMED, id);
        let to = pipe.to.iter().map(|end| (end.holder, Side::To, end.name, id));
        [owner, (pipe.from.holder, Side::From, pipe.from.name, id)].into_iter().chain(to).collect()
    }

    pub fn insert(&mut self, id: u64, pipe: Pipe) {
        Self::index_entries(id, &pipe).into_iter().for_each(|entry| self.ends.insert(entry));
        self.pipes.insert(id, pipe);
    }

    fn remove(&mut self, id: u64) -> Option<Pipe> {
        let pipe = self.pipes.remove(&id)?;
        Self::index_entries(id, &pipe).into_iter().for_each(|entry| self.ends.remove(entry));
        Some(pipe)
    }

    fn pipe_mut(&mut self, id: u64) -> &mut Pipe {
        self.pipes.get_mut(&id).expect("the index lists only pipes that exist")
    }
}

impl Pipe {
    pub fn new(owner: Instance, from: End, to: Vec<End>) -> Self {
        let (relays, busy_until) = (FxHashMap::default(), f64::NEG_INFINITY);
        Self {
            owner,
            name: None,
            from,
            to,
            preserve: false,
            delay: 0.0,
            is_link: false,
            is_two_way: true,
            is_watched: false,
            relays,
            busy_until,
        }
    }
}

impl Simulation<'_> {
    /// The pipes that start or end at an instance's connector, in the order of making.
    pub(crate) fn pipes_at(&self, me: Instance, side: Side, name: NameId) -> Few<u64> {
        let mut ids = Few::new();
        self.plumbing.at(Holder::One(me), side, name).for_each(|id| ids.push(id));
        for group in self.groups_holding(me) {
            ids.extend(self.plumbing.at(group, side, name));
            ids.sort_unstable();
            ids.dedup();
        }
        ids
    }

    /// Whether a pipe other than `except` starts or ends there. It looks at no more than it must.
    fn has_pipe_at(&self, me: Instance, side: Side, name: NameId, except: Option<u64>) -> bool {
        let mut holders = [Holder::One(me)].into_iter().chain(self.groups_holding(me));
        holders.any(|holder| self.plumbing.at(holder, side, name).any(|id| Some(id) != except))
    }

    fn groups_holding(&self, me: Instance) -> impl Iterator<Item = Holder> {
        self.named_rosters(me).chain(self.instances.record(me).group).map(Holder::Group)
    }

    pub(crate) fn held_by(&self, holder: Holder) -> Vec<Instance> {
        match holder {
            Holder::One(instance) => vec![instance],
            Holder::Group(group) => self.live_members(group).collect(),
        }
    }

    /// Each instance at an end, with its slot of the end's name.
    pub(crate) fn slots_at(&self, end: End) -> Few<(Instance, Slot)> {
        let with_slot = |it| Some((it, self.blueprint_of(it).pipe_end(end.name)?));
        match end.holder {
            Holder::One(instance) => with_slot(instance).into_iter().collect(),
            Holder::Group(group) => self.live_members(group).filter_map(with_slot).collect(),
        }
    }

    fn resolve_end(&mut self, at: &Activation, plan: &EndPlan) -> Outcome<Vec<End>> {
        let end = |holder| End { holder, name: plan.name };
        let Some(code) = &plan.holder else { return Ok(vec![end(Holder::One(at.me))]) };
        if let Expr::Load(Place::Own(slot)) = code.expr
            && let Some(group) = self.group_at(at.me, slot)
        {
            return Ok(vec![end(Holder::Group(group))]);
        }
        let ends = match evaluate_keeping_groups(self, &code.expr, at) {
            Ok(Value::Group(group)) => Ok(vec![end(Holder::Group(group))]),
            Ok(value) => (value.leaves().iter())
                .map(|it| {
                    it.instance().and_then(|it| {
                        if self.is_alive(it) { Ok(end(Holder::One(it))) } else { Err(Self::gone()) }
                    })
                })
                .collect(),
            Err(fault) => Err(fault),
        };
        ends.map_err(|fault| fault.or_at(&plan.span))
    }

    pub(crate) fn add_pipe(&mut self, at: &Activation, plan: &PipePlan) -> Outcome<()> {
        if !self.is_alive(at.me) {
            return Err(Self::gone().hint("make pipes before the DROP"));
        }
        let [from] = self.resolve_end(at, &plan.from)?[..] else {
            return Err(Fault::shape("a pipe starts at one instance or one group")
                .hint("make a pipe for each, with FOR_EACH")
                .or_at(&plan.from.span));
        };
        let mut to = Vec::new();
        for end in &plan.to {
            for end in self.resolve_end(at, end)? {
                if to.contains(&end) {
                    return Err(Fault::shape("TO lists one connector twice").hint("remove one"));
                }
                to.push(end);
            }
        }
        let delay = plan.delay.as_ref().map_or(Ok(0.0), |delay| self.number(at, delay))?;
        self.time_after(at.me, delay)?;
        let id = self.plumbing.made + 1;
        if let Some(name) = plan.name
            && *self.instances.extras(at.me).named_pipes.entry(name).or_insert(id) != id
        {
            let message =
                format!("there is a pipe `{}` already", self.program.names.spelling(name));
            return Err(Fault::new(message).hint("use REMOVE_PIPE first, or another NAME"));
        }
        self.lay(Pipe {
            name: plan.name,
            preserve: plan.preserve,
            delay,
            is_two_way: delay == 0.0,
            ..Pipe::new(at.me, from, to)
        })
    }

    fn lay(&mut self, pipe: Pipe) -> Outcome<()> {
        self.plumbing.made += 1;
        let (id, from, to) = (self.plumbing.made, pipe.from, pipe.to.clone());
        self.plumbing.insert(id, pipe);
        for sender in self.held_by(from.holder) {
            self.attach(id, Side::From, sender, from.name)?;
        }
        for end in to {
            self.held_by(end.holder)
                .into_iter()
                .try_for_each(|receiver| self.attach(id, Side::To, receiver, end.name))?;
        }
        Ok(())
    }

    /// Gives a group's new member its share in the group's pipes.
    pub(crate) fn connect_newcomer(&mut self, group: GroupId, member: Instance) -> Outcome<()> {
        if self.plumbing.pipes.is_empty() {
            return Ok(());
        }
        for (side, name, id) in self.plumbing.all_at(Holder::Group(group)) {
            self.attach(id, side, member, name)?;
        }
        Ok(())
    }

    /// Joins one instance to a pipe that is listed already.
    fn attach(&mut self, id: u64, side: Side, me: Instance, name: NameId) -> Outcome<()> {
        let pipe = &self.plumbing.pipes[&id];
        let others = if side == Side::From { pipe.to.clone() } else { vec![pipe.from] };
        let (owner, is_link, mut carries) = (pipe.owner, pipe.is_link, None);
        // One instance stands for the others at its end, which were each checked when they joined.
        for other in others.into_iter().filter(|_| !is_link) {
            let partner = match other.holder {
                Holder::One(instance) => Some(instance),
                Holder::Group(group) => {
                    self.groups[group.0].members.iter().rev().copied().find(|&it| self.is_alive(it))
                }
            };
            let Some(partner) = partner else { continue };
            let mine = (self.blueprint_of(me), name, me == owner);
            let theirs = (self.blueprint_of(partner), other.name, partner == owner);
            let (from, to) = if side == Side::From { (mine, theirs) } else { (theirs, mine) };
            carries = Some(check_pair(self.program, from, to).map_err(Self::refusal)?);
            self.note_connections(partner, other.name);
        }
        self.note_connections(me, name);
        let Some(slot) = self.blueprint_of(me).pipe_end(name) else { return Ok(()) };
        let declared = self.blueprint_of(me).declaration(slot).carries();
        match (side, carries.unwrap_or(declared)) {
            (Side::From, Carries::Signal) => self.attach_sender(id, me, slot),
            (_, Carries::Signal) => self.attach_receiver(id, me, slot),
            _ => {}
        }
        Ok(())
    }

    fn note_connections(&mut self, me: Instance, name: NameId) {
        let blueprint = self.blueprint_of(me);
        let Some(slot) = blueprint.pipe_end(name) else { return };
        let is_limited = blueprint
            .declaration(slot)
            .connector
            .as_ref()
            .is_some_and(|it| it.max_connections.is_some());
        if is_limited && self.making.crowded.last() != Some(&(me, slot)) {
            self.making.crowded.push((me, slot));
        }
    }

    /// Checks `MAX_CONNECTIONS` wherever connections were added. It waits until values can be read.
    pub(crate) fn check_connections(&mut self) -> Outcome<()> {
        for (me, slot) in std::mem::take(&mut self.making.crowded) {
            let declaration = self.blueprint_of(me).declaration(slot);
            let Some(most) =
                declaration.connector.as_ref().and_then(|it| it.max_connections.as_ref())
            else {
                continue;
            };
            let size = |end: &End| {
                if let Holder::Group(group) = end.holder { self.groups[group.0].live } else { 1 }
            };
            let pipes = |side| {
                self.pipes_at(me, side, declaration.id)
                    .into_iter()
                    .map(|id| &self.plumbing.pipes[&id])
                    .filter(|it| !it.is_link)
            };
            let count = pipes(Side::To).map(|it| size(&it.from)).sum::<usize>()
                + pipes(Side::From).flat_map(|it| &it.to).map(size).sum::<usize>();
            let allowed = self.evaluate_number(me, most, &[])?;
            if count as f64 > allowed {
                let message = format!(
                    "too many connections: `{}` has {count}, and its MAX_CONNECTIONS is {allowed}",
                    self.value_path(me, slot)
                );
                let fault = Fault::shape(message)
                    .hint("remove a pipe, or raise MAX_CONNECTIONS")
                    .or_at(&most.span);
                return Err(self.place(fault, me, "making a pipe"));
            }
        }
        Ok(())
    }

    fn named_pipe(&self, me: Instance, name: NameId) -> Option<u64> {
        self.instances.extras_if_any(me)?.named_pipes.get(&name).copied()
    }

    /// Removes a pipe with what it holds. One that went with a dropped instance is gone already.
    pub(crate) fn remove_named_pipe(&mut self, me: Instance, name: NameId) {
        self.clear_named_pipe(me, name);
        self.named_pipe(me, name).into_iter().for_each(|id| self.remove_pipe(id));
    }

    pub(crate) fn clear_named_pipe(&mut self, me: Instance, name: NameId) {
        self.named_pipe(me, name).into_iter().for_each(|id| self.clear_pipe(id));
    }

    /// What has been sent through the pipe still arrives.
    fn remove_pipe(&mut self, id: u64) {
        let Some(pipe) = self.plumbing.remove(id) else { return };
        if let Some(name) = pipe.name {
            self.instances.extras(pipe.owner).named_pipes.remove(&name);
        }
        pipe.relays.into_values().for_each(|relay| self.end_relay(relay));
        for end in pipe.to {
            self.slots_at(end)
                .into_iter()
                .for_each(|(receiver, slot)| self.detach_receiver(receiver, slot));
        }
    }

    pub(crate) fn remove_own_pipes(&mut self, me: Instance) {
        for id in self.plumbing.at(Holder::One(me), Side::Owner, Names::UNNAMED).collect::<Vec<_>>()
        {
            self.remove_pipe(id);
        }
    }

    /// Takes away the pipes of an instance that is being dropped, and those of its groups.
    pub(crate) fn disconnect(&mut self, me: Instance) {
        if self.plumbing.pipes.is_empty() {
            return;
        }
        let shared: Vec<_> =
            self.named_rosters(me).chain(self.instances.record(me).group).collect();
        for group in shared {
            for (_, _, id) in self.plumbing.all_at(Holder::Group(group)) {
                self.plumbing
                    .pipe_mut(id)
                    .relays
                    .remove(&me)
                    .into_iter()
                    .for_each(|relay| self.end_relay(relay));
            }
        }
        let groups: Vec<_> = self
            .blueprint_of(me)
            .child_slots
            .iter()
            .filter_map(|&slot| self.group_at(me, slot))
            .collect();
        for holder in groups.into_iter().map(Holder::Group).chain([Holder::One(me)]) {
            for (side, name, id) in self.plumbing.all_at(holder) {
                match self.plumbing.pipes.get_mut(&id) {
                    Some(pipe) if side == Side::To && pipe.to.len() > 1 => {
                        pipe.to.retain(|end| *end != End { holder, name });
                        self.plumbing.ends.remove((holder, side, name, id));
                    }
                    _ => self.remove_pipe(id),
                }
            }
        }
    }
}
