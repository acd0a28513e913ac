//! What follows time, in a state: continuous systems, and the observers that look ahead.

use hdps_expr::{Instance, Outcome};
use hdps_tape::Restart;
use hdps_xml::Element;
use rustc_hash::FxHashMap;

use super::instances::{object_names, slot_named};
use super::{Fields, Parts, damaged, element, listed};
use crate::Simulation;
use crate::clock::{Entry, What};
use crate::continuous::Frozen;
use crate::observers::{Observer, Purpose, Wake};
use crate::program::ConditionId;

impl Simulation<'_> {
    pub(super) fn save_systems(&mut self, parts: &mut Parts) -> Outcome<()> {
        for id in self.systems.iter().map(|(id, _)| id).collect::<Vec<_>>() {
            self.catch_up(id)?;
            let system = &self.systems[id];
            let is_user = |it: &Instance| {
                self.is_alive(*it) && self.system_of(*it).is_some_and(|it| it.0 == id)
            };
            let units: Vec<_> = system.units.iter().copied().filter(is_user).collect();
            let (from, ids) =
                (system.integrator.checkpoint(), units.iter().map(|&it| self.save_instance_id(it)));
            let mut saved =
                (parts.element("SYSTEM").with("MEMBERS", ids.collect::<Vec<_>>().join(" ")))
                    .with("METHOD", system.equations.method.name)
                    .with_count("EQUATIONS", if system.is_jolted { 0 } else { system.digest() })
                    .with_number("UNTIL", system.equations.until)
                    .with_count("ID", system.ticket)
                    .with_numbers("MEMORY", &system.integrator.memory())
                    .with_numbers("LEAN", &system.lean.map_or(Vec::new(), |it| vec![it.0, it.1]));
            let checkpoint = parts
                .element("CHECKPOINT")
                .with_number("TIME", from.time)
                .with_numbers("STATES", &from.states);
            saved.push(checkpoint.with_numbers("MEMORY", &from.memory));
            units.first().into_iter().for_each(|&first| parts.add(first, "SYSTEMS", saved.clone()));
        }
        Ok(())
    }

    pub(super) fn save_held_inputs(&self, clock: u32, into: &mut Element) {
        let held = &self.clocks[clock].held;
        let movers = self
            .subtree(self.root)
            .into_iter()
            .filter(|&it| !held.is_empty() && self.blueprint_of(it).integration.is_some());
        let states = movers
            .flat_map(|me| self.integration_of(me).states.iter().map(move |&slot| (me, slot)));
        let owners: FxHashMap<_, _> =
            states.map(|(me, slot)| (self.cell_of(me, slot), (me, slot))).collect();
        let mut held: Vec<_> = held
            .iter()
            .filter_map(|(&(step, cell), it)| Some((*owners.get(&cell)?, step, it)))
            .collect();
        held.sort_by_key(|&((me, slot), step, _)| (self.instances.record(me).serial, slot, step));
        for ((me, slot), step, (until, value)) in held {
            let saved = element(into, "HELD")
                .with("INSTANCE", self.save_instance_id(me))
                .with("NAME", &self.blueprint_of(me).declaration(slot).name);
            into.push(self.holding(
                saved.with_number("STEP", f64::from_bits(step)).with_number("UNTIL", *until),
                value,
            ));
        }
    }

    pub(super) fn restore_systems(&mut self, me: Instance, saved: &Element) -> Outcome<()> {
        let clock = self.instances.head(me).clock;
        for held in listed(saved, "CLOCK").filter(|it| it.name == "HELD") {
            let owner = self.living(held, held.field("INSTANCE")?)?;
            let cell = self
                .cell_of(owner, slot_named(self.blueprint_of(owner), held, held.field("NAME")?)?);
            let entry = (held.number("UNTIL")?, self.held(held)?);
            self.clocks[clock].held.insert((held.number("STEP")?.to_bits(), cell), entry);
        }
        if self.blueprint_of(me).integration.is_some() {
            self.clocks[clock].unsettled.push(me);
        }
        for saved in listed(saved, "SYSTEMS") {
            let units = saved
                .field("MEMBERS")?
                .split_whitespace()
                .map(|id| self.living(saved, id))
                .collect::<Outcome<Vec<_>>>()?;
            let can_join = |&it: &Instance| {
                self.blueprint_of(it).integration.is_some()
                    && self.shares_clock(it, me)
                    && self.system_of(it).is_none()
            };
            if units.is_empty() || !units.iter().all(can_join) {
                return Err(damaged(saved, "has a member with no states"));
            }
            let from = saved.child("CHECKPOINT")?;
            let checkpoint = Restart {
                time: from.number("TIME")?,
                states: from.numbers("STATES")?,
                memory: from.numbers("MEMORY")?,
            };
            let frozen = Frozen {
                method: saved.field("METHOD")?.into(),
                digest: saved.count("EQUATIONS")?,
                checkpoint,
                memory: saved.numbers("MEMORY")?,
            };
            let (until, sequence) = (saved.number("UNTIL")?, saved.count("ID")?);
            let id = self.freeze_system(clock, units, frozen, until)?;
            self.systems[id].ticket = sequence;
            self.systems[id].lean = if let [instant, time] = saved.numbers("LEAN")?[..] {
                Some((instant, time))
            } else {
                None
            };
            if until.is_finite() {
                self.requeue(until, Entry { target: me, sequence, what: What::Switch(id) });
            }
        }
        Ok(())
    }

    pub(super) fn save_observers(&self, times: &FxHashMap<u64, f64>, parts: &mut Parts) {
        let mut observers: Vec<_> =
            self.observers.iter().map(|it| it.1).filter(|it| self.is_alive(it.me)).collect();
        observers.sort_by_key(|it| it.serial);
        for observer in observers {
            let mut saved = (self
                .save_purpose(observer, parts.element("WATCH"))
                .with_count("SERIAL", observer.serial))
            .flagged("HOLDS", observer.truth)
            .flagged("TOUCHED", observer.was_touched)
            .flagged("MOVING", observer.is_moving)
            .flagged("PENDING", observer.is_pending)
            .flagged("UNSEEN", observer.is_waiting_for_a_look())
            .with_numbers("MARKS", &[observer.switch_at, observer.crossed_at, observer.reach]);
            if let Some(&time) = times.get(&observer.ticket) {
                saved = saved
                    .with_number("TIME", time)
                    .with_count("ID", observer.ticket)
                    .flagged("SCANS", observer.wake == Wake::Rescan);
                if let Wake::Cross { time, touches } = observer.wake {
                    saved = saved.with_number("CROSSES", time).flagged("TOUCHES", touches);
                }
            }
            observer.last.iter().for_each(|last| saved.push(self.attr(&saved, "VALUE", last)));
            parts.add(observer.me, "WATCHES", saved);
        }
    }

    fn save_purpose(&self, observer: &Observer, saved: Element) -> Element {
        let blueprint = self.blueprint_of(observer.me);
        match observer.purpose {
            Purpose::Event(event, _) => saved.with("EVENT", &blueprint.event(event).name),
            Purpose::Task(task, condition) => saved
                .with_count("PROCESS", self.tasks.all[task as usize].serial)
                .with_count("CONDITION", condition.0.into()),
            Purpose::Stamp(slot) => saved.with("OBJECT", &object_names(blueprint)[slot.0 as usize]),
            Purpose::Relay { slot, pipe } => saved
                .with("OBJECT", &object_names(blueprint)[slot.0 as usize])
                .with_count("PIPE", pipe),
        }
    }

    fn restore_purpose(
        &self,
        me: Instance,
        saved: &Element,
        tasks: &FxHashMap<u64, u32>,
    ) -> Outcome<Purpose> {
        let blueprint = self.blueprint_of(me);
        let purpose = match (saved.get("EVENT"), saved.get("OBJECT"), saved.get("PIPE")) {
            (Some(_), ..) => self
                .event_in(me, saved, "EVENT")
                .map(|id| blueprint.event(id).when.map(|when| Purpose::Event(id, when)))?,
            (_, Some(name), None) => Some(Purpose::Stamp(slot_named(blueprint, saved, name)?)),
            (_, Some(name), _) => Some(Purpose::Relay {
                slot: slot_named(blueprint, saved, name)?,
                pipe: saved.count("PIPE")?,
            }),
            _ => {
                let condition = Some(saved.count("CONDITION")?)
                    .filter(|&it| it < blueprint.conditions.len() as u64);
                let task = tasks
                    .get(&saved.count("PROCESS")?)
                    .filter(|&&it| self.tasks.all[it as usize].instance == me);
                task.zip(condition)
                    .map(|(&task, condition)| Purpose::Task(task, ConditionId(condition as u32)))
            }
        };
        purpose.ok_or_else(|| damaged(saved, "watches nothing"))
    }

    pub(super) fn restore_observers(&mut self, all: &[(Instance, &Element)]) -> Outcome<()> {
        let tasks = (0..).zip(&self.tasks.all).map(|(slot, task)| (task.serial, slot)).collect();
        let mut restored = Vec::new();
        for (me, saved) in
            all.iter().flat_map(|&(me, saved)| listed(saved, "WATCHES").map(move |it| (me, it)))
        {
            let purpose = self.restore_purpose(me, saved, &tasks)?;
            let id = self.new_observer(me, purpose);
            match purpose {
                Purpose::Event(..) => {}
                Purpose::Task(task, _) => self.tasks.all[task as usize].observer = Some(id),
                Purpose::Stamp(slot) => {
                    self.plumbing.port(self.instances.head(me).frame + slot.0).watcher = Some(id)
                }
                Purpose::Relay { pipe, .. } => {
                    let relay =
                        self.plumbing.pipes.get_mut(&pipe).and_then(|it| it.relays.get_mut(&me));
                    relay.ok_or_else(|| damaged(saved, "has no pipe"))?.0 = id;
                }
            }
            let [switch_at, crossed_at, reach] = saved.numbers("MARKS")?[..] else {
                return Err(damaged(saved, "has no MARKS"));
            };
            let last = self.attr_value(saved, "VALUE")?;
            let observer = &mut self.observers[id];
            (observer.serial, observer.last) = (saved.count("SERIAL")?, last);
            (observer.switch_at, observer.crossed_at, observer.reach) =
                (switch_at, crossed_at, reach);
            (observer.truth, observer.was_touched) = (saved.flag("HOLDS"), saved.flag("TOUCHED"));
            (observer.is_moving, observer.is_pending) =
                (saved.flag("MOVING"), saved.flag("PENDING"));
            restored.push((id, me, saved));
        }
        for (id, me, saved) in restored {
            self.rejoin(id, saved.flag("UNSEEN"));
            if saved.get("TIME").is_some() {
                let observer = &mut self.observers[id];
                observer.ticket = saved.count("ID")?;
                observer.wake = match saved.get("CROSSES") {
                    Some(_) => Wake::Cross {
                        time: saved.number("CROSSES")?,
                        touches: saved.flag("TOUCHES"),
                    },
                    None if saved.flag("SCANS") => Wake::Rescan,
                    None => Wake::Retest,
                };
                self.requeue(
                    saved.number("TIME")?,
                    Entry { target: me, sequence: saved.count("ID")?, what: What::Wake(id) },
                );
            }
        }
        Ok(())
    }
}
