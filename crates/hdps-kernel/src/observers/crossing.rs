//! Looks ahead for the moment at which a condition on continuous values may change.

use hdps_expr::{Outcome, instant};

use super::guard::Guard;
use super::search::Search;
use super::{Observer, Wake};
use crate::Simulation;

/// How long rounding may blur a crossing, as a share of the time since the start.
const LONGEST_BLUR: f64 = 1e-7;

impl Simulation<'_> {
    /// Looks as far ahead as the systems' current steps go, and arranges the next wake.
    pub(super) fn scan(&mut self, id: u32, goes_on: bool) -> Outcome<()> {
        let Some(guard) = self.observers[id].guard.take() else { return Ok(()) };
        let (time, wake) = self.look_ahead(id, &guard, goes_on)?;
        self.observers[id].guard = Some(guard);
        self.wake_at(id, time, wake);
        Ok(())
    }

    fn look_ahead(&mut self, id: u32, guard: &Guard, goes_on: bool) -> Outcome<(f64, Wake)> {
        let clock = &self.clocks[self.clock_of_observer(id)];
        let (now, elapsed, soon) = (clock.now, clock.now - clock.origin, instant::next(clock.now));
        let (mut start, mut end) = (now, guard.until);
        for &system in &guard.systems {
            if !self.catch_up(system)? {
                return Ok((soon + 1e-9 * now.abs(), Wake::Retest));
            }
            start = start.max(self.systems[system].reading_time(now));
            end = end.min(self.systems[system].integrator.current_step().1);
        }
        if guard.reads_time() || !end.is_finite() {
            end = end.min(start + self.observers[id].reach);
        }
        if end < soon {
            return Ok((soon, Wake::Retest));
        }
        let go_on = (end, if end == guard.until { Wake::Retest } else { Wake::Rescan });
        let Observer { truth, crossed_at, .. } = self.observers[id];
        let mut search = Search::new(self, guard);
        let (mut from, mut found) = (search.sample(start), None);
        if crossed_at == now {
            let longest = start + LONGEST_BLUR * elapsed.max(1.0);
            let (past, is_clear) = search.past_blur(&from, end.min(longest));
            if !is_clear && end < longest {
                self.observers[id].crossed_at = end;
                return Ok(go_on);
            }
            match (from.holds() == truth, past.holds() == truth) {
                (_, true) => from = past,
                // The look at the crossing came a rounding error too early.
                (false, false) => return Ok((past.time.max(soon), Wake::Retest)),
                (true, false) => found = Some(search.narrowed((from.clone(), past))),
            }
        }
        // A crossing may hide in the hair's breadth between one stretch and the next.
        if goes_on && from.holds() != truth {
            return Ok((soon, Wake::Retest));
        }
        if found.is_none() {
            found = search.first_crossing(&from, end)?;
        }
        let found = found.map(|it| (it.1.time, search.is_touched(&from, &it)));
        let growth = if search.splits > 2 { 0.7 } else { 2.0 };
        let reach = &mut self.observers[id].reach;
        *reach = (*reach * growth).clamp(1e-7 * elapsed.max(1.0), (0.02 * elapsed).max(0.1));
        let Some((time, touches)) = found else { return Ok(go_on) };
        let crossed_now = crossed_at == now && (start > now || guard.systems.is_empty());
        let cross = Wake::Cross { time, touches };
        Ok(match time {
            time if time <= soon && crossed_now => (soon, Wake::Retest),
            time if time <= soon => (now, cross),
            time if instant::next(time) >= end => (end, cross),
            time => (instant::after(time, 0.0), cross),
        })
    }
}
