//! A clock and its queue, which holds the total order of events.
//!
//! The future is ordered by time alone. When an instant comes, its entries move to a second heap,
//! ordered by the event's `ORDER`, the instance's `ORDER`, the order in which instances were made,
//! the event's place in its definition, and the order of scheduling.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use hdps_expr::{DefinitionId, GroupId, Instance, NameId, Value, instant};
use rustc_hash::FxHashMap;

use crate::series::SeriesKey;
use crate::store::{CellId, Store, flag};
use crate::{EventId, Simulation};

pub struct Clock {
    pub now: f64,
    pub origin: f64,
    /// Touched whenever time moves on.
    pub time_cell: CellId,
    pub future: BinaryHeap<Timed>,
    pub due: BinaryHeap<Due>,
    /// The size of the future at which its dead entries are next cleared out.
    pub sweep_at: usize,
    pub rosters: FxHashMap<DefinitionId, GroupId>,
    /// Series that new instances can still join.
    pub open_series: FxHashMap<SeriesKey, u32>,
    /// Observers to test after this event, and those that must look ahead before time moves on.
    pub untested: Vec<u32>,
    pub unplanned: Vec<u32>,
    /// Instances whose continuous states need their equations traced again.
    pub unsettled: Vec<Instance>,
    /// What fixed-step systems hold of other systems' states, by step and cell, and until when.
    pub held: FxHashMap<(u64, CellId), (f64, Value)>,
    pub graveyard: Vec<Instance>,
    /// How many of its instances would keep it going for ever.
    pub endless: usize,
    pub last_event: f64,
    /// Whether its first instant has started, and whether any timed event has run.
    pub has_started: bool,
    pub has_begun: bool,
    pub is_running: bool,
    pub is_stopped: bool,
    /// Whether it last returned because no event was pending.
    pub has_run_out: bool,
    /// The events since time last moved on by more than a hair, and when that was.
    pub crowd: u64,
    pub crowd_since: f64,
}

impl Clock {
    pub fn new(start: f64, store: &mut Store) -> Self {
        Self::at(start, store.allocate_one(Value::Empty, flag::FLOWING))
    }

    fn at(start: f64, time_cell: CellId) -> Self {
        Self {
            now: start,
            origin: start,
            time_cell,
            future: BinaryHeap::new(),
            due: BinaryHeap::new(),
            sweep_at: 1024,
            rosters: FxHashMap::default(),
            open_series: FxHashMap::default(),
            untested: Vec::new(),
            unplanned: Vec::new(),
            unsettled: Vec::new(),
            held: FxHashMap::default(),
            graveyard: Vec::new(),
            endless: 0,
            last_event: start,
            has_started: false,
            has_begun: false,
            is_running: false,
            is_stopped: false,
            has_run_out: false,
            crowd: 0,
            crowd_since: start,
        }
    }

    pub fn rewind(&mut self) {
        let (rosters, graveyard) =
            (std::mem::take(&mut self.rosters), std::mem::take(&mut self.graveyard));
        *self = Self { rosters, graveyard, ..Self::at(self.origin, self.time_cell) };
    }

    #[inline]
    pub fn set_time(&mut self, time: f64) {
        self.now = time;
        if time - self.crowd_since > 1e-9 * time.abs() {
            (self.crowd, self.crowd_since) = (0, time);
        }
    }

    /// Whether nothing is due, to be tested or to be freed.
    #[inline]
    pub fn is_quiet(&self) -> bool {
        self.due.is_empty() && self.untested.is_empty() && self.graveyard.is_empty()
    }

    pub fn entries(&self) -> impl Iterator<Item = (f64, &Entry)> {
        let due = self.due.iter().map(|it| (self.now, &it.entry));
        due.chain(self.future.iter().map(|it| (it.time, &it.entry)))
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub target: Instance,
    /// Its number in the order of scheduling. Tasks, observers and systems honour only their latest.
    pub sequence: u64,
    pub what: What,
}

#[derive(Clone, Debug)]
pub enum What {
    /// An event with `ORDER` 0 and no arguments, from the instance itself or from its timing.
    Own {
        event: EventId,
        has_sender: bool,
    },
    Event(Box<Parcel>),
    Series(u32),
    Task(u32),
    /// Something that was sent through a pipe reaches a connector.
    Arrival(Box<Arrival>),
    /// An observer's condition may change.
    Wake(u32),
    /// A system's equations change.
    Switch(u32),
}

#[derive(Clone, Debug)]
pub struct Parcel {
    pub event: EventId,
    pub order: f64,
    pub sender: Option<Instance>,
    /// In the order in which the event takes them.
    pub arguments: Vec<Value>,
    /// The pipe that brought it.
    pub pipe: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Arrival {
    pub pipe: u64,
    pub name: NameId,
    pub from_outside: bool,
    pub preserve: bool,
    /// A delayed signal goes to the pipe's owner, and is kept in the pipe.
    pub is_signal: bool,
    pub cargo: Cargo,
}

/// What is sent: one message or signal, or an event's arguments.
#[derive(Clone, Debug)]
pub struct Cargo {
    pub sender: Instance,
    pub stamp: u64,
    pub values: Vec<(NameId, Value)>,
}

impl Cargo {
    pub fn only_value(&self) -> Value {
        self.values.first().map(|it| it.1.clone()).unwrap_or_default()
    }
}

pub struct Timed {
    pub time: f64,
    pub entry: Entry,
}

/// Lower goes first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rank {
    pub order: f64,
    pub instance_order: f64,
    pub serial: u64,
    pub place: u32,
    pub sequence: u64,
}

pub struct Due {
    pub rank: Rank,
    pub entry: Entry,
}

/// Orders a heap's items so that the least comes out first.
macro_rules! least_first {
    ($item:ty, |$it:ident| $key:expr) => {
        impl Ord for $item {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                let key = |$it: &Self| $key;
                key(other).partial_cmp(&key(self)).unwrap_or(Ordering::Equal)
            }
        }

        impl PartialOrd for $item {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }

            // What a heap asks, in one comparison.
            #[inline]
            fn le(&self, other: &Self) -> bool {
                let key = |$it: &Self| $key;
                key(other) <= key(self)
            }
        }

        impl PartialEq for $item {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $item {}
    };
}

least_first!(Timed, |it| it.time);
least_first!(Due, |it| it.rank);

impl Simulation<'_> {
    #[inline]
    pub(crate) fn next_sequence(&mut self) -> u64 {
        self.sequence += 1;
        self.sequence
    }

    /// Queues something for an instance, on its clock. Gives the entry's sequence number.
    #[inline]
    pub(crate) fn enqueue(&mut self, target: Instance, time: f64, what: What) -> u64 {
        let sequence = self.next_sequence();
        self.requeue(time, Entry { target, sequence, what });
        sequence
    }

    #[inline]
    pub(crate) fn requeue(&mut self, time: f64, entry: Entry) {
        let id = self.instances.head(entry.target).clock;
        if time <= instant::end_of(self.clocks[id].now) {
            let rank = self.rank(&entry);
            return self.clocks[id].due.push(Due { rank, entry });
        }
        self.clocks[id].future.push(Timed { time, entry });
        self.sweep_if_full(id);
    }

    #[inline]
    pub(crate) fn sweep_if_full(&mut self, id: u32) {
        let clock = &self.clocks[id];
        if clock.future.len() >= clock.sweep_at {
            self.retain_entries(id, |this, entry| this.is_live(entry));
        }
    }

    #[inline]
    pub(crate) fn rank(&self, entry: &Entry) -> Rank {
        let (member, order, place) = match &entry.what {
            What::Own { event, .. } => (entry.target, 0.0, event.0),
            What::Event(parcel) => (entry.target, parcel.order, parcel.event.0),
            What::Task(_) => (entry.target, 0.0, u32::MAX),
            What::Series(id) => {
                let series = &self.series[*id];
                (
                    series.next_member(&self.instances).unwrap_or(entry.target),
                    series.order,
                    series.event.0,
                )
            }
            // The kernel's own entries come before any event, in the order of scheduling.
            What::Arrival(_) | What::Wake(_) | What::Switch(_) => {
                let first = f64::NEG_INFINITY;
                return Rank {
                    order: first,
                    instance_order: first,
                    serial: 0,
                    place: 0,
                    sequence: entry.sequence,
                };
            }
        };
        self.rank_of(member, order, place, entry.sequence)
    }

    #[inline]
    pub(crate) fn rank_of(
        &self,
        instance: Instance,
        order: f64,
        place: u32,
        sequence: u64,
    ) -> Rank {
        let record = self.instances.record(instance);
        Rank { order, instance_order: record.order, serial: record.serial, place, sequence }
    }

    /// Whether an entry will still do anything.
    #[inline]
    pub(crate) fn is_live(&self, entry: &Entry) -> bool {
        let stands = |event| {
            self.is_alive(entry.target) && !self.is_cancelled(entry.target, event, entry.sequence)
        };
        match &entry.what {
            What::Own { event, .. } => stands(*event),
            What::Event(parcel) => stands(parcel.event),
            What::Series(id) => self.is_series_live(*id),
            What::Task(id) => {
                self.tasks.expects(*id, entry.sequence) && self.is_alive(entry.target)
            }
            What::Arrival(_) => self.is_alive(entry.target),
            What::Wake(id) => self.observers.get(*id).is_some_and(|it| it.ticket == entry.sequence),
            What::Switch(id) => self.systems.get(*id).is_some_and(|it| it.ticket == entry.sequence),
        }
    }

    #[inline]
    pub(crate) fn is_cancelled(&self, me: Instance, event: EventId, sequence: u64) -> bool {
        self.blueprint_of(me).event(event).cancelled.is_some_and(|slot| {
            matches!(self.store[self.cell_of(me, slot)].value, Value::Number(last) if last >= sequence as f64)
        })
    }

    /// Keeps only the entries that pass a test.
    pub(crate) fn retain_entries(&mut self, id: u32, keep: impl Fn(&Self, &Entry) -> bool) {
        let clock = &mut self.clocks[id];
        let (future, due) = (std::mem::take(&mut clock.future), std::mem::take(&mut clock.due));
        let (future, dead_future): (Vec<_>, Vec<_>) =
            future.into_iter().partition(|it| keep(self, &it.entry));
        let (due, dead_due): (Vec<_>, Vec<_>) =
            due.into_iter().partition(|it| keep(self, &it.entry));
        let clock = &mut self.clocks[id];
        clock.sweep_at = (2 * future.len()).max(1024);
        (clock.future, clock.due) = (future.into(), due.into());
        for entry in dead_future
            .into_iter()
            .map(|it| it.entry)
            .chain(dead_due.into_iter().map(|it| it.entry))
        {
            self.discard(id, &entry);
        }
    }

    pub(crate) fn discard(&mut self, clock: u32, entry: &Entry) {
        if let What::Series(id) = entry.what {
            self.end_series(clock, id);
        }
    }

    pub(crate) fn empty_clock(&mut self, id: u32) {
        self.retain_entries(id, |_, _| false);
    }

    /// Cancels all that is due to one instance on a clock that it shares.
    pub(crate) fn cancel_all(&mut self, me: Instance) {
        let clock = self.instances.head(me).clock;
        self.leave_all_series(me);
        self.retain_entries(clock, |this, entry| match entry.what {
            What::Series(_) | What::Switch(_) => this.is_live(entry),
            _ => entry.target != me,
        });
    }

    /// The time of the next entry that will do anything.
    #[inline]
    pub(crate) fn next_time(&mut self, id: u32) -> Option<f64> {
        loop {
            if let What::Series(series) = self.clocks[id].future.peek()?.entry.what {
                self.skip_departed(series);
            }
            let next = self.clocks[id].future.peek()?;
            if self.is_live(&next.entry) {
                return Some(next.time);
            }
            let dead = self.clocks[id].future.pop()?;
            self.discard(id, &dead.entry);
        }
    }

    /// Moves time on, and makes the entries of the new instant due.
    pub(crate) fn move_to(&mut self, id: u32, time: f64) {
        self.set_time(id, time);
        let end = instant::end_of(time);
        while self.clocks[id].future.peek().is_some_and(|it| it.time <= end) {
            let Some(Timed { entry, .. }) = self.clocks[id].future.pop() else { break };
            let rank = self.rank(&entry);
            self.clocks[id].due.push(Due { rank, entry });
        }
    }

    #[inline]
    pub(crate) fn set_time(&mut self, id: u32, time: f64) {
        let clock = &mut self.clocks[id];
        clock.set_time(time);
        self.store.touch(clock.time_cell);
    }
}
