//! Running a clock: instant by instant, and event by event.

use hdps_expr::{Instance, Outcome, instant};
use hdps_xml::Diagnostic;

use crate::clock::{Due, Entry, Timed, What};
use crate::program::Names;
use crate::{EventId, Simulation};

/// Why a clock returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reached {
    /// The time that was asked for.
    Time,
    /// The last event.
    End,
    /// A `STOP` action.
    Stop,
    /// A pause from outside. The clock can go on.
    Pause,
}

/// Where the short ways through a clock must end.
#[derive(Clone, Copy)]
pub struct Horizon {
    pub until: f64,
    pub heeds_pause: bool,
}

impl Simulation<'_> {
    /// Runs the root's clock through all events of the instant `until`. With none, it runs while
    /// an event is pending.
    pub fn run(&mut self, until: Option<f64>) -> Outcome<Reached> {
        self.begin()?;
        self.run_clock(0, until, until.is_none())
    }

    /// Runs the root's clock while an event is pending, but not past `limit`.
    pub fn run_while_pending(&mut self, limit: Option<f64>) -> Outcome<Reached> {
        self.begin()?;
        self.run_clock(0, limit, true)
    }

    /// The time of the next thing that will happen on the root's clock.
    pub fn next_event_time(&mut self) -> Option<f64> {
        let clock = &self.clocks[0];
        if !clock.has_started || !clock.due.is_empty() {
            Some(clock.now)
        } else {
            self.next_time(0)
        }
    }

    /// Whether the root's first instant has begun.
    pub fn has_started(&self) -> bool {
        self.clocks[0].has_started
    }

    /// Whether a `STOP` action has ended the run.
    pub fn is_stopped(&self) -> bool {
        self.clocks[0].is_stopped
    }

    /// Whether any timed event has run on an instance's clock.
    pub fn has_begun(&self, me: Instance) -> bool {
        self.clocks[self.instances.head(me).clock].has_begun
    }

    /// Whether an instance's clock ran with no end in time, until no event was pending.
    pub fn has_run_out(&self, me: Instance) -> bool {
        self.clocks[self.instances.head(me).clock].has_run_out
    }

    /// Gives the root its `EVAL`, ahead of all timed events.
    fn begin(&mut self) -> Outcome<()> {
        if std::mem::replace(&mut self.clocks[0].has_started, true) {
            return Ok(());
        }
        let blueprint = self.blueprint_of(self.root);
        match blueprint.event_ids.get(&Names::EVAL) {
            Some(&eval) if !blueprint.event(eval).has_timing() => {
                self.run_event(self.root, eval, None, &[])
            }
            _ => Ok(()),
        }
    }

    /// Fails if the root's clock would never run out of events.
    pub fn refuse_endless_run(&self) -> Outcome<()> {
        self.refuse_endless(0)
    }

    fn refuse_endless(&self, clock: u32) -> Outcome<()> {
        if self.clocks[clock].endless == 0 {
            return Ok(());
        }
        let on_clock = self
            .subtree(self.root)
            .into_iter()
            .filter(|&it| self.instances.head(it).clock == clock);
        let Some((me, (span, what))) =
            on_clock.into_iter().find_map(|it| Some((it, self.blueprint_of(it).endless.as_ref()?)))
        else {
            return Ok(());
        };
        let (lack, hint) = match clock {
            0 => (
                "the run has no STOP",
                "give RUN a STOP, or pass --stop; a Monte Carlo model takes UNTIL",
            ),
            _ => ("EVALUATE has no UNTIL", "give EVALUATE an UNTIL"),
        };
        let message = format!("{what} of {} goes on for ever, and {lack}", self.path(me));
        Err(Self::refusal(Diagnostic::at(span, message).hint(hint)))
    }

    pub(crate) fn run_clock(
        &mut self,
        id: u32,
        until: Option<f64>,
        while_pending: bool,
    ) -> Outcome<Reached> {
        let outer = (self.turns, self.tasks.current.take());
        self.clocks[id].is_running = true;
        let reached = self.run_instants(id, until, while_pending);
        self.clocks[id].is_running = false;
        self.clocks[id].has_run_out = matches!(reached, Ok(Reached::End));
        (self.turns, self.tasks.current) = outer;
        reached
    }

    fn run_instants(
        &mut self,
        id: u32,
        until: Option<f64>,
        while_pending: bool,
    ) -> Outcome<Reached> {
        let heeds_pause = id == 0 && !self.surroundings.is_one_of_many;
        let horizon = Horizon { until: until.unwrap_or(f64::MAX), heeds_pause };
        loop {
            self.finish_instant(id)?;
            self.run_plain_instants(id, horizon, while_pending)?;
            if self.clocks[id].is_stopped {
                return Ok(Reached::Stop);
            }
            let now = self.clocks[id].now;
            let next = self.next_time(id);
            if while_pending {
                self.refuse_endless(id)?;
                if next.is_none() || !self.has_pending_event(id) {
                    return Ok(self.end_at_last_event(id));
                }
            }
            let time = match (next, horizon.until) {
                (_, until) if until <= instant::end_of(now) => return Ok(Reached::Time),
                (Some(next), until) if next <= instant::end_of(until) => next,
                (_, until) => until,
            };
            if heeds_pause && self.surroundings.interrupt.take_pause() {
                return Ok(Reached::Pause);
            }
            self.surroundings
                .interrupt
                .check()
                .map_err(|fault| self.place(fault, self.root, "the run"))?;
            self.move_to(id, time);
        }
    }

    /// The short way from one instant to the next, for as long as each begins with an event or a
    /// task. One that is alone in its instant need not be ranked.
    fn run_plain_instants(
        &mut self,
        id: u32,
        horizon: Horizon,
        while_pending: bool,
    ) -> Outcome<()> {
        loop {
            let clock = &self.clocks[id];
            let is_plain = |next: &Timed| {
                matches!(next.entry.what, What::Task(_) | What::Own { .. } | What::Event(_))
                    && next.time <= horizon.until
                    && self.is_live(&next.entry)
            };
            if !clock.future.peek().is_some_and(is_plain)
                || clock.is_stopped
                || while_pending && clock.endless > 0
                || self.surroundings.interrupt.is_raised(horizon.heeds_pause)
            {
                return Ok(());
            }
            let future = &mut self.clocks[id].future;
            let Some(Timed { time, entry }) = future.pop() else { return Ok(()) };
            let is_alone = future.peek().is_none_or(|it| it.time > instant::end_of(time));
            self.set_time(id, time);
            if !is_alone || !self.store.alerted.is_empty() {
                self.requeue(time, entry);
                self.move_to(id, time);
            } else if let What::Task(slot) = entry.what {
                self.before_event(id, entry.target, None)?;
                self.resume_tasks(slot, horizon)?;
            } else {
                self.dispatch(id, entry)?;
            }
            self.finish_instant(id)?;
        }
    }

    #[inline]
    fn has_pending_event(&self, id: u32) -> bool {
        self.clocks[id].future.iter().any(|it| match it.entry.what {
            What::Switch(_) => false,
            What::Wake(observer) => self.is_live(&it.entry) && self.observers[observer].is_pending,
            _ => self.is_live(&it.entry),
        })
    }

    /// The clock may have gone past its last event, to look at a condition that stayed false.
    fn end_at_last_event(&mut self, id: u32) -> Reached {
        let clock = &mut self.clocks[id];
        if id == 0 && clock.last_event < clock.now && self.systems.len() == 0 {
            clock.now = clock.last_event;
            self.store.touch(clock.time_cell);
        }
        Reached::End
    }

    /// Runs all that is due now, and readies continuous states and conditions for what follows.
    #[inline(always)]
    fn finish_instant(&mut self, id: u32) -> Outcome<()> {
        loop {
            self.after_event(id)?;
            while let Some(Due { entry, .. }) = self.clocks[id].due.pop() {
                match self.is_live(&entry) {
                    true => self.dispatch(id, entry)?,
                    false => self.discard(id, &entry),
                }
                self.after_event(id)?;
            }
            let clock = &self.clocks[id];
            if clock.unsettled.is_empty() && clock.unplanned.is_empty() && clock.untested.is_empty()
            {
                return Ok(());
            }
            self.settle_and_plan(id)?;
        }
    }

    #[inline(never)]
    fn settle_and_plan(&mut self, id: u32) -> Outcome<()> {
        self.count_crowd(id, |_| "conditions and continuous states that keep switching".into())?;
        self.turns = 0;
        self.settle_systems(id)?;
        self.route_alerts()?;
        if self.clocks[id].untested.is_empty() {
            self.plan_observers(id)?;
        }
        Ok(())
    }

    /// Runs an entry that is live.
    fn dispatch(&mut self, clock: u32, entry: Entry) -> Outcome<()> {
        let me = entry.target;
        match entry.what {
            What::Series(id) => return self.fire_series(clock, id, entry),
            What::Own { event, has_sender } => {
                self.before_event(clock, me, Some(event))?;
                self.run_event(me, event, has_sender.then_some(me), &[])?;
            }
            What::Event(parcel) if self.is_overtaken(me, &parcel, entry.sequence) => {}
            What::Event(parcel) => {
                self.before_event(clock, me, Some(parcel.event))?;
                self.run_event(me, parcel.event, parcel.sender, &parcel.arguments)?;
            }
            What::Task(id) => {
                self.before_event(clock, me, None)?;
                self.resume_task(id)?;
            }
            What::Arrival(arrival) => {
                self.clocks[clock].last_event = self.clocks[clock].now;
                self.arrive(me, &arrival, entry.sequence)
                    .map_err(|fault| self.place(fault, me, "an arrival through a pipe"))?;
            }
            What::Wake(observer) => self.wake_observer(observer)?,
            What::Switch(system) => self.unsettle(system),
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn before_event(
        &mut self,
        id: u32,
        me: Instance,
        event: Option<EventId>,
    ) -> Outcome<()> {
        self.turns = 0;
        let clock = &mut self.clocks[id];
        (clock.last_event, clock.has_begun) = (clock.now, true);
        self.count_crowd(id, |this| match event {
            Some(event) => format!(
                "the event `{}` of {}",
                this.blueprint_of(me).event(event).name,
                this.path(me)
            ),
            None => format!("the processes of {}", this.path(me)),
        })
    }

    #[inline(always)]
    pub(crate) fn after_event(&mut self, id: u32) -> Outcome<()> {
        let clock = &self.clocks[id];
        if self.store.alerted.is_empty() && clock.untested.is_empty() && clock.graveyard.is_empty()
        {
            return Ok(());
        }
        self.follow_changes(id)
    }

    #[inline(never)]
    fn follow_changes(&mut self, id: u32) -> Outcome<()> {
        self.route_alerts()?;
        let clock = &self.clocks[id];
        if clock.untested.is_empty() && clock.graveyard.is_empty() {
            return Ok(());
        }
        self.bury(id);
        self.route_alerts()?;
        self.test_observers(id)
    }
}
