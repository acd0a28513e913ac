//! What is still to happen, in a state: events, series, things in transit, and processes.

use hdps_expr::{Instance, NameId, Outcome, Value};
use hdps_xml::Element;

use super::{Fields, Parts, children, damaged, listed};
use crate::clock::{Arrival, Cargo, Entry, Parcel, What};
use crate::program::{Action, Routine, RoutineId};
use crate::series::Series;
use crate::tasks::Task;
use crate::{EventId, Simulation};

/// The counters of the actions that an implementation gave a routine. A process waits at or just
/// after one of them, whatever the other actions compile to.
fn landmarks(routine: &Routine) -> impl Iterator<Item = u32> + '_ {
    (0..).zip(&routine.actions).filter(|it| matches!(it.1, Action::Custom(_))).map(|it| it.0)
}

impl Simulation<'_> {
    pub(super) fn save_queues(&self, parts: &mut Parts) {
        let mut entries: Vec<_> = self
            .clocks
            .iter()
            .flat_map(|(_, clock)| clock.entries())
            .filter(|it| self.is_live(it.1))
            .collect();
        entries.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.sequence.cmp(&b.1.sequence)));
        let mut times = rustc_hash::FxHashMap::default();
        for (time, entry) in entries {
            times.insert(entry.sequence, time);
            if let Some((me, saved)) = self.save_entry(entry, parts) {
                parts.add(
                    me,
                    "EVENT_QUEUE",
                    saved.with_number("TIME", time).with_count("ID", entry.sequence),
                );
            }
        }
        let mut tasks: Vec<_> = self
            .tasks
            .all
            .iter()
            .filter(|it| it.serial != 0 && self.is_alive(it.instance))
            .collect();
        tasks.sort_by_key(|it| it.serial);
        for task in tasks {
            parts.add(
                task.instance,
                "PROCESSES",
                self.save_task(task, times.get(&task.ticket), parts),
            );
        }
        self.save_observers(&times, parts);
    }

    fn with_sender(&self, saved: Element, sender: Option<Instance>) -> Element {
        sender
            .into_iter()
            .fold(saved, |saved, sender| saved.with("SENDER", self.save_instance_id(sender)))
    }

    fn sender_in(&mut self, saved: &Element) -> Outcome<Option<Instance>> {
        saved.get("SENDER").map(|id| self.identify(saved, id)).transpose()
    }

    fn with_values<'v>(
        &self,
        mut saved: Element,
        values: impl Iterator<Item = (NameId, &'v Value)>,
    ) -> Element {
        values.for_each(|(name, value)| {
            saved.push(self.attr(&saved, self.program.names.spelling(name), value))
        });
        saved
    }

    fn values_in(&mut self, saved: &Element) -> Outcome<Vec<(NameId, Value)>> {
        children(saved, "ATTR")
            .map(|attr| Ok((self.name_in(attr, "NAME")?, self.restore_value(attr)?)))
            .collect()
    }

    fn save_entry(&self, entry: &Entry, parts: &Parts) -> Option<(Instance, Element)> {
        let event = |me, id, order| {
            parts
                .element("EVENT")
                .with("NAME", &self.blueprint_of(me).event(id).name)
                .with_number("PRIORITY", order)
        };
        let me = entry.target;
        Some(match &entry.what {
            What::Own { event: id, has_sender } => {
                (me, self.with_sender(event(me, *id, 0.0), has_sender.then_some(me)))
            }
            What::Event(parcel) => {
                let saved = self.with_sender(event(me, parcel.event, parcel.order), parcel.sender);
                let saved = parcel
                    .pipe
                    .into_iter()
                    .fold(saved, |saved, pipe| saved.with_count("PIPE", pipe));
                let takes = self.blueprint_of(me).event(parcel.event).takes.iter().copied();
                (me, self.with_values(saved, takes.zip(&parcel.arguments)))
            }
            What::Series(id) => {
                let series = &self.series[*id];
                let me = series.next_member(&self.instances)?;
                let members = series
                    .members
                    .iter()
                    .filter(|&&it| self.is_alive(it))
                    .map(|&it| self.save_instance_id(it));
                let saved = (event(me, series.event, series.order)
                    .with("MEMBERS", members.collect::<Vec<_>>().join(" ")))
                .with_number("ANCHOR", series.anchor)
                .with_number("TURNS", series.turns)
                .flagged(
                    "OPEN",
                    series.key.is_some_and(|key| {
                        self.clocks[self.instances.head(me).clock].open_series.get(&key) == Some(id)
                    }),
                );
                (
                    me,
                    if series.period.is_nan() {
                        saved
                    } else {
                        saved.with_number("EVERY", series.period)
                    },
                )
            }
            What::Arrival(arrival) => {
                let saved = (parts
                    .element("TRANSIT")
                    .with("CONNECTOR", self.program.names.spelling(arrival.name)))
                .with_count("PIPE", arrival.pipe)
                .with_count("INDEX", arrival.cargo.stamp)
                .flagged("FROM_OUTSIDE", arrival.from_outside)
                .flagged("PRESERVE", arrival.preserve)
                .flagged("SIGNAL", arrival.is_signal);
                let values = arrival.cargo.values.iter().map(|it| (it.0, &it.1));
                (me, self.with_values(self.with_sender(saved, Some(arrival.cargo.sender)), values))
            }
            // These are saved with what they wake.
            What::Task(_) | What::Wake(_) | What::Switch(_) => return None,
        })
    }

    pub(super) fn event_in(
        &self,
        me: Instance,
        saved: &Element,
        attribute: &str,
    ) -> Outcome<EventId> {
        let id = self.blueprint_of(me).event_ids.get(&self.name_in(saved, attribute)?);
        id.copied().ok_or_else(|| damaged(saved, "names no event"))
    }

    pub(super) fn restore_queue(&mut self, me: Instance, saved: &Element) -> Outcome<()> {
        for saved in listed(saved, "EVENT_QUEUE") {
            let (time, sequence) = (saved.number("TIME")?, saved.count("ID")?);
            let what = match (saved.name.as_str(), saved.get("MEMBERS")) {
                ("TRANSIT", _) => What::Arrival(self.restore_arrival(saved)?.into()),
                (_, Some(members)) => What::Series(self.restore_series(me, saved, members, time)?),
                (_, None) => {
                    let (event, order, sender) = (
                        self.event_in(me, saved, "NAME")?,
                        saved.number("PRIORITY")?,
                        self.sender_in(saved)?,
                    );
                    let given = self.values_in(saved)?;
                    let arguments = self.in_order(self.blueprint_of(me).event(event), &given)?;
                    let pipe = saved.get("PIPE").map(|_| saved.count("PIPE")).transpose()?;
                    What::Event(Parcel { event, order, sender, arguments, pipe }.into())
                }
            };
            self.requeue(time, Entry { target: me, sequence, what });
        }
        Ok(())
    }

    fn restore_arrival(&mut self, saved: &Element) -> Outcome<Arrival> {
        let cargo = Cargo {
            sender: self.restore_instance_id(saved, "SENDER")?,
            stamp: saved.count("INDEX")?,
            values: self.values_in(saved)?,
        };
        let (from_outside, preserve, is_signal) =
            (saved.flag("FROM_OUTSIDE"), saved.flag("PRESERVE"), saved.flag("SIGNAL"));
        Ok(Arrival {
            pipe: saved.count("PIPE")?,
            name: self.name_in(saved, "CONNECTOR")?,
            from_outside,
            preserve,
            is_signal,
            cargo,
        })
    }

    fn restore_series(
        &mut self,
        me: Instance,
        saved: &Element,
        members: &str,
        time: f64,
    ) -> Outcome<u32> {
        let (event, order, head) = (
            self.event_in(me, saved, "NAME")?,
            saved.number("PRIORITY")?,
            *self.instances.head(me),
        );
        let members = members
            .split_whitespace()
            .map(|id| self.living(saved, id))
            .collect::<Outcome<Vec<_>>>()?;
        if members
            .iter()
            .any(|&it| self.definition_of(it) != head.definition || !self.shares_clock(it, me))
        {
            return Err(damaged(saved, "has members that are not alike"));
        }
        let key = saved.flag("OPEN").then(|| {
            (
                head.definition,
                event,
                [time, order, self.instances.record(me).order].map(f64::to_bits),
            )
        });
        let (anchor, turns, period) =
            (saved.number("ANCHOR")?, saved.number("TURNS")?, saved.number_or("EVERY", f64::NAN)?);
        let id = self.series.insert(Series {
            event,
            order,
            members,
            cursor: 0,
            kept: 0,
            anchor,
            turns,
            period,
            sequence: saved.count("ID")?,
            key,
        });
        self.clocks[head.clock].open_series.extend(key.map(|key| (key, id)));
        Ok(id)
    }

    fn save_task(&self, task: &Task, time: Option<&f64>, parts: &Parts) -> Element {
        let routine = self.blueprint_of(task.instance).routine(task.routine);
        let passed: Vec<_> = landmarks(routine).take_while(|&it| it <= task.counter).collect();
        let mut saved = (parts
            .element("PROCESS")
            .with("NAME", &routine.title)
            .with_count("SERIAL", task.serial))
        .with_count("STEP", passed.len() as u64)
        .with_count("BEYOND", (task.counter - passed.last().unwrap_or(&0)).into());
        if let Some(&time) = time {
            saved = saved.with_number("TIME", time).with_count("ID", task.ticket);
        }
        (1..)
            .zip(&task.locals)
            .for_each(|(number, value)| saved.push(self.attr(&saved, &format!("{number}"), value)));
        self.with_sender(saved, task.sender)
    }

    pub(super) fn restore_tasks(&mut self, me: Instance, saved: &Element) -> Outcome<()> {
        let routines = &self.blueprint_of(me).routines;
        for saved in listed(saved, "PROCESSES") {
            let number = routines
                .iter()
                .position(|it| Some(&*it.title) == saved.get("NAME"))
                .ok_or_else(|| damaged(saved, "is unknown"))?;
            let landmark = saved
                .count("STEP")?
                .checked_sub(1)
                .map_or(Some(0), |step| landmarks(&routines[number]).nth(step as usize));
            let counter = landmark
                .ok_or_else(|| damaged(saved, "is past its end"))?
                .saturating_add(saved.count("BEYOND")? as u32);
            let locals = children(saved, "ATTR")
                .map(|attr| self.restore_value(attr))
                .collect::<Outcome<_>>()?;
            let (slot, ticket, sender) =
                (self.tasks.all.len() as u32, saved.count_or("ID", 0)?, self.sender_in(saved)?);
            let routine = RoutineId(number as u32);
            self.tasks.all.push(Task {
                tag: 0,
                serial: saved.count("SERIAL")?,
                instance: me,
                sender,
                routine,
                counter,
                locals,
                ticket,
                observer: None,
            });
            if ticket != 0 {
                self.requeue(
                    saved.number("TIME")?,
                    Entry { target: me, sequence: ticket, what: What::Task(slot) },
                );
            }
        }
        Ok(())
    }
}
