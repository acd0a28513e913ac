//! Observers watch a condition or a value, and are looked at only when something that it read has
//! changed. One that follows time also plans, before time moves on, when to be looked at next.

mod crossing;
mod guard;
mod pile_up;
mod planning;
mod search;

use hdps_expr::{Fault, Instance, Outcome, Slot, Value, instant};

use crate::program::ConditionId;
use crate::store::{CellId, flag};
use crate::{EventId, Simulation};
use guard::Guard;
use pile_up::PileUp;
pub use planning::Wake;

#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// Schedules an event when its `WHEN` turns true.
    Event(EventId, ConditionId),
    /// Resumes the task in this slot.
    Task(u32, ConditionId),
    /// Keeps the stamp of a computed value.
    Stamp(Slot),
    /// Sends a value's changes down a pipe with a delay.
    Relay { slot: Slot, pipe: u64 },
}

pub struct Observer {
    pub me: Instance,
    pub purpose: Purpose,
    /// The reader of whatever it reads.
    pub cell: CellId,
    /// Observers are looked at in the order in which they were made.
    pub serial: u64,
    /// For a condition, whether it held when last looked at. For a value, that value.
    pub truth: bool,
    pub last: Option<Value>,
    /// Whether an equality was met in passing, and so never seen to hold.
    pub was_touched: bool,
    /// Whether its value changes all the time.
    pub is_moving: bool,
    /// The sequence number of the queue entry that will wake it, and what for.
    pub ticket: u64,
    pub wake: Wake,
    /// Whether that entry keeps a run with no stop going.
    pub is_pending: bool,
    /// The instant at which a comparison of time counts as it will be just after.
    pub switch_at: f64,
    /// The last instant at which it crossed, or up to which rounding blurs that crossing.
    pub crossed_at: f64,
    /// How far ahead it looks at once, if it follows time in a curve.
    pub reach: f64,
    guard: Option<Box<Guard>>,
    pile_up: Option<Box<PileUp>>,
    is_untested: bool,
    is_unplanned: bool,
}

impl Observer {
    pub fn was_met(&self) -> bool {
        self.truth || self.was_touched
    }

    pub fn is_waiting_for_a_look(&self) -> bool {
        self.is_untested || self.is_unplanned
    }

    fn is_condition(&self) -> bool {
        matches!(self.purpose, Purpose::Event(..) | Purpose::Task(..))
    }
}

impl Simulation<'_> {
    pub(crate) fn new_observer(&mut self, me: Instance, purpose: Purpose) -> u32 {
        let id = self.observers.next_id();
        let observer = Observer {
            me,
            purpose,
            cell: self.store.allocate_one(f64::from(id).into(), flag::OBSERVER),
            serial: self.next_sequence(),
            truth: false,
            last: None,
            was_touched: false,
            is_moving: false,
            ticket: 0,
            wake: Wake::Retest,
            is_pending: false,
            switch_at: f64::NEG_INFINITY,
            crossed_at: f64::NEG_INFINITY,
            reach: 1e-3,
            guard: None,
            pile_up: None,
            is_untested: false,
            is_unplanned: false,
        };
        // The others end with their task or their pipe.
        if matches!(purpose, Purpose::Event(..) | Purpose::Stamp(_)) {
            self.instances.extras(me).observers.push(id);
        }
        self.observers.insert(observer)
    }

    pub(crate) fn remove_observer(&mut self, id: u32) {
        if let Some(observer) = self.observers.remove(id) {
            self.store.release(observer.cell, 1);
        }
    }

    pub(crate) fn watch_for_event(&mut self, me: Instance, event: EventId, condition: ConditionId) {
        let id = self.new_observer(me, Purpose::Event(event, condition));
        self.queue_test(id);
    }

    pub(crate) fn watch_value(&mut self, me: Instance, purpose: Purpose) -> u32 {
        let id = self.new_observer(me, purpose);
        self.store.alerted.push(self.observers[id].cell);
        id
    }

    fn clock_of_observer(&self, id: u32) -> u32 {
        self.instances.head(self.observers[id].me).clock
    }

    fn queue_test(&mut self, id: u32) {
        if !std::mem::replace(&mut self.observers[id].is_untested, true) {
            let clock = self.clock_of_observer(id);
            self.clocks[clock].untested.push(id);
        }
    }

    fn queue_plan(&mut self, id: u32) {
        if !std::mem::replace(&mut self.observers[id].is_unplanned, true) {
            let clock = self.clock_of_observer(id);
            self.clocks[clock].unplanned.push(id);
        }
    }

    /// Takes the queued observers that still wait on this clock, oldest first.
    fn in_turn(
        &mut self,
        clock: u32,
        mut ids: Vec<u32>,
        waits: fn(&mut Observer) -> &mut bool,
    ) -> Vec<u32> {
        ids.retain(|&id| {
            let is_here = self.observers.get(id).is_some_and(|it| self.is_alive(it.me))
                && self.clock_of_observer(id) == clock;
            is_here && std::mem::take(waits(&mut self.observers[id]))
        });
        ids.sort_by_key(|&id| self.observers[id].serial);
        ids
    }

    /// Deals with the observers and systems whose sources have changed. Values are looked at now,
    /// so that their stamps are in the order of the changes; conditions wait for the event's end.
    pub(crate) fn route_alerts(&mut self) -> Outcome<()> {
        while !self.store.alerted.is_empty() {
            let mut values = Vec::new();
            for cell in std::mem::take(&mut self.store.alerted) {
                let Value::Number(id) = self.store[cell].value else { continue };
                if self.store.has(cell, flag::SYSTEM) {
                    self.alert_system(id as u32, cell);
                } else if self.store.has(cell, flag::OBSERVER)
                    && self.is_alive(self.observers[id as u32].me)
                {
                    if self.observers[id as u32].is_condition() {
                        self.queue_test(id as u32)
                    } else {
                        values.push(id as u32)
                    }
                }
            }
            values.sort_by_key(|&id| self.observers[id].serial);
            values.dedup();
            values.into_iter().try_for_each(|id| self.test(id))?;
        }
        Ok(())
    }

    pub(crate) fn test_observers(&mut self, clock: u32) -> Outcome<()> {
        let ids = std::mem::take(&mut self.clocks[clock].untested);
        self.in_turn(clock, ids, |it| &mut it.is_untested)
            .into_iter()
            .try_for_each(|id| self.test(id))
    }

    /// Evaluates what an observer watches, for whoever is reading.
    fn observed(&mut self, id: u32) -> Outcome<Value> {
        let Observer { me, purpose, .. } = self.observers[id];
        let (condition, locals) = match purpose {
            Purpose::Stamp(slot) | Purpose::Relay { slot, .. } => return self.read(me, slot),
            Purpose::Event(_, condition) => (condition, Vec::new()),
            Purpose::Task(task, condition) => {
                (condition, self.tasks.all[task as usize].locals.clone())
            }
        };
        let code = &self.blueprint_of(me).conditions[condition.0 as usize];
        match self.evaluate(me, code, &locals)? {
            term @ Value::Term(_) => Ok(term),
            value => value.number().map(Value::Number).map_err(|fault| fault.or_at(&code.span)),
        }
    }

    #[cold]
    fn place_in_observer(&self, fault: Box<Fault>, id: u32) -> Box<Fault> {
        let Observer { me, purpose, .. } = self.observers[id];
        let blueprint = self.blueprint_of(me);
        let (what, condition) = match purpose {
            Purpose::Event(event, condition) => {
                (format!("the WHEN of `{}`", blueprint.event(event).name), condition)
            }
            Purpose::Task(task, condition) => {
                let routine = blueprint.routine(self.tasks.all[task as usize].routine);
                (format!("what {} waits for", routine.title), condition)
            }
            Purpose::Stamp(slot) | Purpose::Relay { slot, .. } => {
                return self.place_in_value(fault, me, slot);
            }
        };
        self.place(fault.or_at(&blueprint.conditions[condition.0 as usize].span), me, &what)
    }

    /// Looks at the present value, and notes what it read.
    fn look(&mut self, id: u32) -> Outcome<Value> {
        let observer = &mut self.observers[id];
        (observer.ticket, observer.guard) = (0, None);
        let (cell, me, switch_at) = (observer.cell, observer.me, observer.switch_at);
        self.store.forget_sources(cell);
        let (mut value, taints) = self.reading_for(cell, |this| this.observed(id));
        if taints & flag::FLOWING == 0 {
            self.observers[id].is_moving = false;
        } else {
            self.queue_plan(id);
            if matches!(value, Ok(Value::Number(0.0))) && instant::same(switch_at, self.now(me)) {
                value = self.holds_on_switch(id).map(Value::truth);
            }
        }
        value.map_err(|fault| self.place_in_observer(fault, id))
    }

    fn test(&mut self, id: u32) -> Outcome<()> {
        // A look ends the plan, so a crossing that is due must be taken first.
        if self.is_crossing_now(id) {
            self.wake_observer(id)?;
        }
        let value = self.look(id);
        let observer = &mut self.observers[id];
        let (me, purpose) = (observer.me, observer.purpose);
        let value = match purpose {
            Purpose::Event(..) | Purpose::Task(..) => {
                return self.set_truth(id, value?.number()? != 0.0);
            }
            // Whoever reads the value meets its fault.
            Purpose::Stamp(_) => value.unwrap_or_default(),
            Purpose::Relay { .. } => value?,
        };
        let before = observer.last.replace(value.clone());
        match purpose {
            _ if before.as_ref().is_some_and(|it| it.same(&value)) => {}
            Purpose::Relay { pipe, .. } => self.relay(pipe, me, value)?,
            Purpose::Stamp(slot) if before.is_some() && !observer.is_moving => {
                self.restamp(self.cell_of(me, slot))
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives a watched value a new stamp, which those who fold it must hear of.
    fn restamp(&mut self, cell: CellId) {
        self.stamp += 1;
        self.store.stamps[cell as usize] = self.stamp;
        self.store.touch(cell);
    }

    fn set_truth(&mut self, id: u32, holds: bool) -> Outcome<()> {
        let held = std::mem::replace(&mut self.observers[id].truth, holds);
        if held && !holds {
            self.lapse(id);
        }
        if holds && !held { self.fire(id) } else { Ok(()) }
    }

    /// An equality that was met in passing is false at once, and fires all the same.
    fn lapse(&mut self, id: u32) {
        let Observer { me, purpose, was_touched, crossed_at, .. } = self.observers[id];
        if let Purpose::Event(event, _) = purpose
            && self.blueprint_of(me).event(event).lapses
            && !(was_touched && crossed_at == self.now(me))
        {
            self.cancel(me, event);
        }
    }

    fn fire(&mut self, id: u32) -> Outcome<()> {
        let Observer { me, purpose, crossed_at, .. } = self.observers[id];
        if crossed_at == self.now(me) {
            let noted = self.observers[id].pile_up.get_or_insert_default().note(crossed_at);
            noted.map_err(|fault| self.place_in_observer(fault, id))?;
        }
        match purpose {
            Purpose::Event(event, _) => {
                self.schedule_event(me, event, self.now(me), None, Vec::new())?
            }
            Purpose::Task(task, _) if self.tasks.all[task as usize].ticket == 0 => {
                self.queue_task(task, self.now(me))
            }
            _ => {}
        }
        Ok(())
    }

    /// The first look at what a task is about to wait for.
    pub(crate) fn holds_at_once(&mut self, id: u32) -> Outcome<bool> {
        self.observers[id].switch_at = self.now(self.observers[id].me);
        Ok(self.look(id)?.number()? != 0.0)
    }
}
