//! A run's structure in words, for tools that show it.

use std::collections::BTreeSet;

use hdps_expr::{Instance, Slot, Value};

use crate::Simulation;
use crate::clock::What;
use crate::pipes::{End, Holder};
use crate::program::Carries;

#[derive(Clone, Debug)]
pub struct InstanceOutline {
    /// Its name in its parent, and its path from the root.
    pub name: String,
    pub path: String,
    /// The name of its group, if it is in one.
    pub group: Option<String>,
    pub owns_clock: bool,
    pub order: f64,
}

#[derive(Clone, Debug)]
pub struct PipeOutline {
    pub name: Option<String>,
    pub owner: Instance,
    /// The ends, as seen from the owner.
    pub from: String,
    pub to: Vec<String>,
    pub carries: Carries,
    pub preserve: bool,
    pub delay: f64,
    pub is_link: bool,
    /// The instances at its ends, each with the slot of its connector.
    pub senders: Vec<(Instance, Slot)>,
    pub receivers: Vec<(Instance, Slot)>,
}

#[derive(Clone, Debug)]
pub struct PendingEvent {
    pub time: f64,
    pub title: String,
    pub arguments: Vec<Value>,
}

impl Simulation<'_> {
    pub fn outline(&self, me: Instance) -> InstanceOutline {
        let record = self.instances.record(me);
        let holder = record
            .parent
            .map(|parent| self.blueprint_of(parent).declaration(record.holder).name.clone());
        let group = holder.filter(|_| record.group.is_some());
        InstanceOutline {
            name: self.name_of(me),
            path: self.path(me),
            group,
            owns_clock: record.owns_clock,
            order: record.order,
        }
    }

    /// The child in a slot, or the members of the group there, by index.
    pub fn held_at(&self, me: Instance, slot: Slot) -> Vec<Instance> {
        match &self.store[self.cell_of(me, slot)].value {
            Value::Instance(child) => vec![*child],
            Value::Group(group) => self.live_members(*group).collect(),
            _ => Vec::new(),
        }
    }

    /// The member that has this index, of the group in a slot.
    pub fn member_at(&self, me: Instance, slot: Slot, index: u32) -> Option<Instance> {
        self.member_with_index(self.group_at(me, slot)?, index.into())
    }

    /// Every pipe, in the order of making.
    pub fn pipes(&self) -> Vec<PipeOutline> {
        self.pipe_outlines(self.plumbing.pipes.keys().copied().collect())
    }

    /// The pipes that an instance made, or is at an end of.
    pub fn pipes_of(&self, me: Instance) -> Vec<PipeOutline> {
        let holders = self.instances.record(me).group.map(Holder::Group).into_iter();
        let ends = holders.chain([Holder::One(me)]).flat_map(|it| self.plumbing.all_at(it));
        self.pipe_outlines(ends.map(|it| it.2).collect())
    }

    /// The messages that wait at a connector, oldest first.
    pub fn waiting_messages(&self, me: Instance, slot: Slot) -> Vec<Value> {
        let port = self.plumbing.ports.get(&self.cell_of(me, slot));
        port.iter().flat_map(|it| &it.mail).map(|it| it.value.clone()).collect()
    }

    fn pipe_outlines(&self, ids: BTreeSet<u64>) -> Vec<PipeOutline> {
        let outlines = ids.iter().map(|id| {
            let pipe = &self.plumbing.pipes[id];
            let senders = self.slots_at(pipe.from);
            let receivers: Vec<_> = pipe.to.iter().flat_map(|&end| self.slots_at(end)).collect();
            PipeOutline {
                name: pipe.name.map(|it| self.program.names.spelling(it).into()),
                owner: pipe.owner,
                from: self.end_title(pipe.owner, pipe.from),
                to: pipe.to.iter().map(|&end| self.end_title(pipe.owner, end)).collect(),
                carries: senders.first().or(receivers.first()).map_or(Carries::Signal, |it| {
                    self.blueprint_of(it.0).declaration(it.1).carries()
                }),
                preserve: pipe.preserve,
                delay: pipe.delay,
                is_link: pipe.is_link,
                senders: senders.into_vec(),
                receivers,
            }
        });
        outlines.collect()
    }

    fn end_title(&self, owner: Instance, end: End) -> String {
        let name = self.program.names.spelling(end.name);
        let holder = match end.holder {
            Holder::One(me) if me == owner => return name.into(),
            Holder::One(me) => self.path(me),
            Holder::Group(group) => self.groups[group.0]
                .owner
                .map(|(me, slot)| self.value_path(me, slot))
                .or_else(|| {
                    Some(self.program.blueprint(self.definition_of_roster(group)?).name.clone())
                })
                .unwrap_or_default(),
        };
        format!(
            "{}.{name}",
            holder.strip_prefix(&format!("{}.", self.path(owner))).unwrap_or(&holder)
        )
    }

    /// What is due to an instance, soonest first.
    pub fn pending_events(&self, me: Instance) -> Vec<PendingEvent> {
        let blueprint = self.blueprint_of(me);
        let entries =
            self.clocks[self.instances.head(me).clock].entries().filter(|it| self.is_live(it.1));
        let pending = entries.filter_map(|(time, entry)| {
            let named = |event| blueprint.event(event).name.clone();
            let (title, arguments) = match &entry.what {
                What::Series(id) if self.series[*id].members.contains(&me) => {
                    (named(self.series[*id].event), Vec::new())
                }
                _ if entry.target != me => return None,
                What::Own { event, .. } => (named(*event), Vec::new()),
                What::Event(parcel) => (named(parcel.event), parcel.arguments.clone()),
                What::Task(slot) => (
                    blueprint.routine(self.tasks.all[*slot as usize].routine).title.clone(),
                    Vec::new(),
                ),
                What::Arrival(arrival) => {
                    let values = arrival.cargo.values.iter().map(|it| it.1.clone());
                    (
                        format!("{}, through a pipe", self.program.names.spelling(arrival.name)),
                        values.collect(),
                    )
                }
                What::Series(_) | What::Wake(_) | What::Switch(_) => return None,
            };
            Some((entry.sequence, PendingEvent { time, title, arguments }))
        });
        let mut pending: Vec<_> = pending.collect();
        pending.sort_by(|a, b| a.1.time.total_cmp(&b.1.time).then(a.0.cmp(&b.0)));
        pending.into_iter().map(|it| it.1).collect()
    }
}
