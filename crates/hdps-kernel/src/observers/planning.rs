//! Looking ahead: when an observer that follows time must next be looked at.

use hdps_expr::{Fault, Outcome, Pieces, Tracer, Value, instant};

use super::Purpose;
use super::guard::Guard;
use crate::Simulation;
use crate::clock::What;
use crate::symbolic::{Read, Trace, Unknowns};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wake {
    Retest,
    /// It has seen no crossing up to here, and must look further.
    Rescan,
    /// A comparison crosses at this exact time. If `touches`, an equality is met in passing.
    Cross {
        time: f64,
        touches: bool,
    },
}

impl Simulation<'_> {
    pub(crate) fn plan_observers(&mut self, clock: u32) -> Outcome<()> {
        let ids = std::mem::take(&mut self.clocks[clock].unplanned);
        for id in self.in_turn(clock, ids, |it| &mut it.is_unplanned) {
            self.turns = 0;
            let planned = if self.observers[id].guard.is_some() {
                self.scan(id, true)
            } else {
                self.plan(id, clock)
            };
            planned.map_err(|fault| self.place_in_observer(fault, id))?;
        }
        Ok(())
    }

    pub(super) fn wake_at(&mut self, id: u32, time: f64, wake: Wake) {
        let ticket = if time.is_finite() {
            self.enqueue(self.observers[id].me, time, What::Wake(id))
        } else {
            0
        };
        (self.observers[id].ticket, self.observers[id].wake) = (ticket, wake);
    }

    pub(super) fn is_crossing_now(&self, id: u32) -> bool {
        let observer = &self.observers[id];
        let Wake::Cross { time, .. } = observer.wake else { return false };
        let now = self.now(observer.me);
        observer.ticket != 0 && time <= instant::next(now) && now <= instant::next(time)
    }

    pub(crate) fn wake_observer(&mut self, id: u32) -> Outcome<()> {
        let now = self.now(self.observers[id].me);
        let observer = &mut self.observers[id];
        observer.ticket = 0;
        match observer.wake {
            Wake::Rescan => {
                self.queue_plan(id);
                return Ok(());
            }
            Wake::Retest => {
                observer.switch_at = if observer.is_condition() { now } else { observer.switch_at }
            }
            Wake::Cross { time, touches } => {
                observer.crossed_at = now;
                let fires = touches && !observer.truth;
                let systems =
                    observer.guard.as_ref().map(|it| it.systems.clone()).unwrap_or_default();
                systems.into_iter().for_each(|system| self.lean_past(system, time));
                if fires {
                    (self.observers[id].was_touched, self.observers[id].truth) = (true, true);
                    self.fire(id)?;
                }
            }
        }
        self.store.alerted.push(self.observers[id].cell);
        Ok(())
    }

    /// Whether a condition holds on a switch of time, free of rounding, or just after it.
    pub(super) fn holds_on_switch(&mut self, id: u32) -> Outcome<bool> {
        Ok(self.holds_just_after(id)? || self.holds_at_instant(id))
    }

    fn holds_just_after(&mut self, id: u32) -> Outcome<bool> {
        self.holds_in_piece(id, false)
    }

    /// A fault here, such as an index past the end, is one that the plain look did not meet.
    fn holds_at_instant(&mut self, id: u32) -> bool {
        self.holds_in_piece(id, true).unwrap_or(false)
    }

    /// Whether a condition holds at this instant or a moment later, were the states to stand still.
    fn holds_in_piece(&mut self, id: u32, at_instant: bool) -> Outcome<bool> {
        let clock = self.clock_of_observer(id);
        let now = self.clocks[clock].now;
        let pieces = Pieces { at_instant, ..Pieces::new(now, true, true) };
        let ((value, scope), mut tracer, trace) =
            self.traced(Unknowns::Time(clock), pieces, |this| {
                this.in_scope(|this| this.observed(id))
            });
        // In `time > 5 and x`, only this look gets as far as `x`.
        let cell = self.observers[id].cell;
        trace.visit([scope], &mut vec![1; trace.scopes.len()], 0, |read| {
            if let Read::Cell(source) = read {
                self.store.link(source, cell);
            }
        });
        let node = tracer.node(&value?)?;
        let mut values = Vec::new();
        tracer.graph.cut(&[node], 1, |_| 0).values(&[now], &mut values);
        Ok(values.last().is_some_and(|&it| it != 0.0 && !it.is_nan()))
    }

    /// Has a restored observer read what it had read, without planning anew.
    pub(crate) fn rejoin(&mut self, id: u32, needs_a_look: bool) {
        if needs_a_look {
            return self.store.alerted.push(self.observers[id].cell);
        }
        // A fault here is one that the saved run had got past.
        let _ = self.look(id);
        if std::mem::take(&mut self.observers[id].is_unplanned) {
            let (value, tracer, trace, until) = self.trace_observed(id, self.clock_of_observer(id));
            if let (Ok(Value::Term(node)), true) = (value, self.observers[id].is_condition()) {
                self.observers[id].guard =
                    Some(Guard::new(self, tracer.graph, node, &trace, until).into());
            }
        }
    }

    /// Traces what an observer watches, and has it depend on the discrete values and the
    /// trajectories in that. The last result is the time of the next switch.
    fn trace_observed(&mut self, id: u32, clock: u32) -> (Outcome<Value>, Tracer, Trace, f64) {
        let (now, cell) = (self.clocks[clock].now, self.observers[id].cell);
        let ((value, scope), tracer, trace) =
            self.traced(Unknowns::States(clock), Pieces::new(now, true, true), |this| {
                this.in_scope(|this| this.observed(id))
            });
        self.store.forget_sources(cell);
        let until = trace.visit([scope], &mut vec![1; trace.scopes.len()], 0, |read| match read {
            Read::Cell(source) => self.store.link(source, cell),
            Read::Unit(unit) => {
                let me = trace.units[unit as usize].0;
                let integration = self.integration_of(me);
                [integration.motion, integration.jolt]
                    .into_iter()
                    .for_each(|slot| self.store.link(self.cell_of(me, slot), cell));
            }
            Read::Scope(_) => {}
        });
        (value, tracer, trace, until)
    }

    fn plan(&mut self, id: u32, clock: u32) -> Outcome<()> {
        let (value, tracer, trace, until) = self.trace_observed(id, clock);
        let (now, pieces) = (self.clocks[clock].now, tracer.pieces);
        if !self.observers[id].is_condition() {
            return self.plan_for_value(id, value, until);
        }
        let value = value?;
        let just_after = match value {
            Value::Term(_) if pieces.on_switch => self.holds_just_after(id)?,
            Value::Term(_) => self.observers[id].truth,
            _ => value.number()? != 0.0,
        };
        let is_unseen = !just_after && !self.observers[id].truth && pieces.on_switch;
        if is_unseen && self.observers[id].switch_at != now && self.holds_at_instant(id) {
            self.observers[id].switch_at = now;
            self.set_truth(id, true)?;
        }
        let observer = &mut self.observers[id];
        observer.is_pending = !just_after && !pieces.endless && !matches!(value, Value::Term(_));
        if observer.truth && !just_after {
            // It holds at this very instant, as `time = 5` does.
            self.wake_at(id, instant::next(now), Wake::Retest);
            return Ok(());
        }
        if just_after && !observer.truth {
            observer.switch_at = now;
            self.set_truth(id, true)?;
        }
        match value {
            Value::Term(node) => {
                self.observers[id].guard =
                    Some(Guard::new(self, tracer.graph, node, &trace, until).into());
                self.scan(id, false)
            }
            _ => {
                self.wake_at(id, until, Wake::Retest);
                Ok(())
            }
        }
    }

    fn plan_for_value(&mut self, id: u32, just_after: Outcome<Value>, until: f64) -> Outcome<()> {
        let now = self.now(self.observers[id].me);
        let just_after = just_after.unwrap_or_default();
        let is_moving =
            just_after.leaves().iter().any(|it| matches!(it, Value::Term(_) | Value::Choice(_)));
        let observer = &mut self.observers[id];
        let was_moving = std::mem::replace(&mut observer.is_moving, is_moving);
        let is_about_to_change =
            !is_moving && observer.last.as_ref().is_some_and(|it| !it.same(&just_after));
        let (me, purpose) = (observer.me, observer.purpose);
        match purpose {
            Purpose::Relay { .. } if is_moving => {
                return Err(Fault::new("it changes all the time, so a pipe cannot DELAY it")
                    .hint("sample it into a VARIABLE in an event with EVERY and pipe that, or use a chain of states as a delay"));
            }
            Purpose::Stamp(slot) if is_moving != was_moving => self.restamp(self.cell_of(me, slot)),
            _ => {}
        }
        self.wake_at(id, if is_about_to_change { instant::next(now) } else { until }, Wake::Retest);
        Ok(())
    }
}
