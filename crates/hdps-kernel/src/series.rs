//! Timed events. Instances that fire one event at the same times share one entry in the queue.

use hdps_expr::{Activation, DefinitionId, Fault, Instance, Outcome, Value, instant};

use crate::clock::{Due, Entry, What};
use crate::instances::Instances;
use crate::program::{Code, Event, Routine};
use crate::{EventId, Simulation, native};

/// How many members fire between two looks at the limits and for an interruption.
const STRETCH: usize = 4096;

pub struct Series {
    pub event: EventId,
    pub order: f64,
    /// In the order of making, and all of one definition and instance `ORDER`.
    pub members: Vec<Instance>,
    /// Within a firing: the next member, and how many of those before it stay.
    pub cursor: usize,
    pub kept: usize,
    /// Firings are at `anchor + turns * period`, so that no error adds up.
    pub anchor: f64,
    pub turns: f64,
    pub period: f64,
    /// When its present entry was scheduled.
    pub sequence: u64,
    /// How new instances find it, until it first fires.
    pub key: Option<SeriesKey>,
}

/// The definition, the event, and the bits of the time, the `ORDER` and the instance's `ORDER`.
pub type SeriesKey = (DefinitionId, EventId, [u64; 3]);

impl Series {
    #[inline]
    pub fn next_member(&self, instances: &Instances) -> Option<Instance> {
        self.members[self.cursor..].iter().copied().find(|&it| instances.is_alive(it))
    }
}

impl<'p> Simulation<'p> {
    pub(crate) fn start_timers(&mut self, me: Instance) -> Outcome<()> {
        for (id, event) in (0..).map(EventId).zip(&self.blueprint_of(me).events) {
            if event.has_timing() {
                self.start_timer(me, id, event)
                    .map_err(|fault| self.place_in_event(fault, me, event))?;
            }
        }
        Ok(())
    }

    fn start_timer(&mut self, me: Instance, id: EventId, event: &'p Event) -> Outcome<()> {
        if let Some(condition) = event.when {
            self.watch_for_event(me, id, condition);
        }
        let clock = &self.clocks[self.instances.head(me).clock];
        let (now, has_begun) = (clock.now, clock.has_begun);
        let at = event.at.as_ref().map(|at| self.evaluate_number(me, at, &[])).transpose()?;
        let first = at.map_or(now, |at| instant::after(at, 0.0));
        let Some(every) = &event.every else {
            if at.is_some() && instant::end_of(first) >= now {
                self.schedule_event(me, id, first, None, Vec::new())?;
            }
            return Ok(());
        };
        let is_missed = |time: f64| {
            if has_begun { time <= instant::end_of(now) } else { instant::end_of(time) < now }
        };
        let (mut turns, mut period) = (0.0, f64::NAN);
        if at.is_some() && is_missed(first) {
            period = self.period(me, every)?;
            turns = ((now - first) / period).floor().max(1.0);
            for _ in 0..2 {
                turns += f64::from(is_missed(instant::after_periods(first, turns, period)));
            }
        }
        let order = self.order_of(me, event)?;
        self.join_series(
            me,
            Series {
                event: id,
                order,
                members: Vec::new(),
                cursor: 0,
                kept: 0,
                anchor: first,
                turns,
                period,
                sequence: 0,
                key: None,
            },
        );
        Ok(())
    }

    #[inline]
    fn period(&mut self, me: Instance, every: &Code) -> Outcome<f64> {
        match self.evaluate_number(me, every, &[])? {
            period if period > 0.0 => Ok(period),
            period => Err(Fault::new(format!("EVERY is {period}, and must be above 0"))
                .hint("to end a series, CANCEL the event")
                .or_at(&every.span)),
        }
    }

    /// Adds an instance to the series like this one, or starts it.
    fn join_series(&mut self, me: Instance, mut series: Series) {
        let (head, record) = (self.instances.head(me), self.instances.record(me));
        let time = if series.turns == 0.0 {
            series.anchor
        } else {
            instant::after_periods(series.anchor, series.turns, series.period)
        };
        let key =
            (head.definition, series.event, [time, series.order, record.order].map(f64::to_bits));
        let event = head.blueprint.event(series.event);
        let is_shared = event.cancelled.is_none() && record.group.is_some();
        if let Some(&id) = self.clocks[head.clock].open_series.get(&key).filter(|_| is_shared) {
            let open = &mut self.series[id];
            while open.members.len() > open.cursor
                && open.members.pop_if(|it| !self.instances.is_alive(*it)).is_some()
            {}
            let last = open.members[open.cursor..].last();
            if open.anchor == series.anchor
                && last.is_some_and(|&it| self.instances.record(it).serial < record.serial)
            {
                return open.members.push(me);
            }
        }
        let clock = head.clock;
        series.members.push(me);
        (series.key, series.sequence) = (is_shared.then_some(key), self.next_sequence());
        let sequence = series.sequence;
        let id = self.series.insert(series);
        if is_shared {
            self.clocks[clock].open_series.insert(key, id);
        }
        self.requeue(time, Entry { target: me, sequence, what: What::Series(id) });
    }

    pub(crate) fn is_series_live(&self, id: u32) -> bool {
        let series = &self.series[id];
        let is_firing = series.kept > 0;
        is_firing
            || series
                .next_member(&self.instances)
                .is_some_and(|it| !self.is_cancelled(it, series.event, series.sequence))
    }

    fn close_series(&mut self, clock: u32, id: u32) {
        if let Some(key) = self.series[id].key.take()
            && self.clocks[clock].open_series.get(&key) == Some(&id)
        {
            self.clocks[clock].open_series.remove(&key);
        }
    }

    pub(crate) fn end_series(&mut self, clock: u32, id: u32) {
        self.close_series(clock, id);
        self.series.remove(id);
    }

    /// Takes an instance out of every series, by leaving a dead identity in its place.
    pub(crate) fn leave_all_series(&mut self, me: Instance) {
        let ids: Vec<_> = self.series.iter().map(|(id, _)| id).collect();
        for id in ids {
            for member in self.series[id].members.iter_mut().filter(|it| **it == me) {
                member.generation = u32::MAX;
            }
        }
    }

    /// Fires the members in turn, until one must wait for another entry that ranks before it.
    pub(crate) fn fire_series(&mut self, clock: u32, id: u32, entry: Entry) -> Outcome<()> {
        self.close_series(clock, id);
        let Series { event, order, sequence, .. } = self.series[id];
        loop {
            self.fire_in_step(clock, id)?;
            let Some(&member) = self.series[id].members.get(self.series[id].cursor) else { break };
            if !self.is_alive(member) {
                self.series[id].cursor += 1;
                continue;
            }
            if let Some(next) = self.clocks[clock].due.peek() {
                let rank = self.rank_of(member, order, event.0, sequence);
                if next.rank < rank {
                    self.clocks[clock].due.push(Due { rank, entry });
                    return Ok(());
                }
            }
            self.before_event(clock, member, Some(event))?;
            self.run_event(member, event, None, &[])?;
            let is_still_member = self.series[id].members[self.series[id].cursor] == member;
            self.series[id].cursor += 1;
            if is_still_member
                && self.is_alive(member)
                && !self.is_cancelled(member, event, sequence)
            {
                let declared = self.blueprint_of(member).event(event);
                self.keep_or_move(id, member, declared)
                    .map_err(|fault| self.place_in_event(fault, member, declared))?;
            }
            self.after_event(clock)?;
        }
        let sequence = self.next_sequence();
        let series = &mut self.series[id];
        series.members.truncate(series.kept);
        (series.cursor, series.kept, series.sequence) = (0, 0, sequence);
        series.turns += 1.0;
        let time = instant::after_periods(series.anchor, series.turns, series.period);
        match series.next_member(&self.instances) {
            Some(target) if !self.is_cancelled(target, event, entry.sequence) => {
                self.requeue(time, Entry { target, sequence, ..entry })
            }
            _ => self.end_series(clock, id),
        }
        Ok(())
    }

    /// The short way through a large series: fires members for as long as each stays in step,
    /// nothing else is due, and nothing has to be looked at between two of them.
    fn fire_in_step(&mut self, clock: u32, id: u32) -> Outcome<()> {
        let series = &self.series[id];
        let (Some(&first), true) = (series.members.first(), series.kept > 0 && !self.is_traced)
        else {
            return Ok(());
        };
        if !self.is_alive(first) {
            return Ok(());
        }
        let blueprint = self.blueprint_of(first);
        let event = blueprint.event(series.event);
        let is_steady = event.every.as_ref().is_some_and(|it| it.constant().is_some())
            && event.order.as_ref().is_none_or(|it| it.constant().is_some());
        let Some(routine) =
            event.routine.filter(|_| is_steady && !event.claimed && event.cancelled.is_none())
        else {
            return Ok(());
        };
        let routine = blueprint.routine(routine);
        let last = series.members.len().min(series.cursor + STRETCH);
        while self.clocks[clock].is_quiet() && self.store.alerted.is_empty() {
            let Series { ref members, cursor, .. } = self.series[id];
            let Some(&member) = members[..last].get(cursor).filter(|&&it| self.is_alive(it)) else {
                break;
            };
            if let Some(code) = self.native_code(member, routine, 0) {
                self.fire_natively(id, (routine, code), last)?;
            } else {
                self.turns = 0;
                self.run_routine_on_stack(member, routine, None, self.stack.len())?;
                self.keep_if_present(id, member);
            }
        }
        self.after_event(clock)
    }

    /// Fires members up to `last` by native code, until one has needed the interpreter.
    fn fire_natively(
        &mut self,
        id: u32,
        (routine, code): (&'p Routine, &native::Code),
        last: usize,
    ) -> Outcome<()> {
        let locals = self.stack.len();
        self.stack.resize(locals + routine.locals as usize, Value::Empty);
        let series = &mut self.series[id];
        let (mut members, cursor) = (std::mem::take(&mut series.members), series.cursor);
        let (done, halt) = self.run_natively_in_each((routine, code), &members[cursor..last]);
        let series = &mut self.series[id];
        if series.kept < cursor {
            members.copy_within(cursor..cursor + done, series.kept);
        }
        (series.members, series.cursor, series.kept) = (members, cursor + done, series.kept + done);
        let mut finished = Ok(());
        if let Some(halt) = halt {
            let member = series.members[series.cursor];
            let at = Activation { locals: locals as u32, ..self.activation(member, None) };
            finished = self.execute_after(routine, &at, &halt);
            self.keep_if_present(id, member);
        }
        self.stack.truncate(locals);
        finished
    }

    /// Moves on from a member that has fired in step.
    #[inline]
    fn keep_if_present(&mut self, id: u32, member: Instance) {
        let series = &mut self.series[id];
        if series.members[series.cursor] == member && self.instances.is_alive(member) {
            series.members[series.kept] = member;
            series.kept += 1;
        }
        series.cursor += 1;
    }

    /// Passes over the members at the front that have left, so that none is looked at twice.
    pub(crate) fn skip_departed(&mut self, id: u32) {
        let series = &mut self.series[id];
        while series.members.get(series.cursor).is_some_and(|&it| !self.instances.is_alive(it)) {
            series.cursor += 1;
        }
    }

    /// After a member has fired: it stays if it goes on in step with the others.
    #[inline]
    fn keep_or_move(&mut self, id: u32, member: Instance, event: &Event) -> Outcome<()> {
        let Some(every) = &event.every else { return Ok(()) };
        let (period, order) = (self.period(member, every)?, self.order_of(member, event)?);
        let series = &mut self.series[id];
        if period != series.period || order != series.order {
            return self.change_step(id, member, period, order);
        }
        series.members[series.kept] = member;
        series.kept += 1;
        Ok(())
    }

    fn change_step(&mut self, id: u32, member: Instance, period: f64, order: f64) -> Outcome<()> {
        let now = self.now(member);
        let series = &mut self.series[id];
        let is_last = series.cursor == series.members.len();
        if series.kept == 0 && (order == series.order || is_last) {
            (series.anchor, series.turns, series.period, series.order) = (now, 0.0, period, order);
            (series.members[0], series.kept) = (member, 1);
        } else {
            let event = series.event;
            self.join_series(
                member,
                Series {
                    event,
                    order,
                    members: Vec::new(),
                    cursor: 0,
                    kept: 0,
                    anchor: now,
                    turns: 1.0,
                    period,
                    sequence: 0,
                    key: None,
                },
            );
        }
        Ok(())
    }
}
