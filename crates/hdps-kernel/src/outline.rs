//! A run's structure in words, for tools that show it.

use hdps_expr::{Instance, Value};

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

    /// Every pipe, in the order of making.
    pub fn pipes(&self) -> Vec<PipeOutline> {
        let mut pipes: Vec<_> = self.plumbing.pipes.iter().collect();
        pipes.sort_by_key(|it| it.0);
        let outlines = pipes.into_iter().map(|(_, pipe)| {
            let ends = [pipe.from].into_iter().chain(pipe.to.iter().copied());
            let first = ends.flat_map(|end| self.slots_at(end)).next();
            PipeOutline {
                name: pipe.name.map(|it| self.program.names.spelling(it).into()),
                owner: pipe.owner,
                from: self.end_title(pipe.owner, pipe.from),
                to: pipe.to.iter().map(|&end| self.end_title(pipe.owner, end)).collect(),
                carries: first.map_or(Carries::Signal, |(me, slot)| {
                    self.blueprint_of(me).declaration(slot).carries()
                }),
                preserve: pipe.preserve,
                delay: pipe.delay,
                is_link: pipe.is_link,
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
