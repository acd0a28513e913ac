//! Looks ahead for the moment at which a condition on continuous values may change.

use hdps_expr::{Outcome, instant};

use super::Wake;
use super::guard::{Crossing, Guard, Sample};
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
        let (mut from, truth) = (guard.sample(self, start), self.observers[id].truth);
        if self.observers[id].crossed_at == now {
            let longest = start + LONGEST_BLUR * elapsed.max(1.0);
            let (past, is_clear) = guard.past_blur(self, &from, end.min(longest));
            if !is_clear && end < longest {
                self.observers[id].crossed_at = end;
                return Ok(go_on);
            }
            match (from.holds() == truth, past.holds() == truth) {
                (_, true) => from = past,
                // The look at the crossing came a rounding error too early.
                (false, false) => return Ok((past.time.max(soon), Wake::Retest)),
                (true, false) => {
                    let crossing = guard.narrowed(self, (from.clone(), past));
                    return Ok(self.wake_for(id, guard, [start, end], &from, &crossing));
                }
            }
        }
        // A crossing may hide in the hair's breadth between one stretch and the next.
        if goes_on && from.holds() != truth {
            return Ok((soon, Wake::Retest));
        }
        let (to, mut splits) = (guard.sample(self, end), 0);
        let found = guard.first_crossing(self, &from, &to, 0, &mut splits)?;
        let observer = &mut self.observers[id];
        observer.reach = (observer.reach * if splits > 2 { 0.7 } else { 2.0 })
            .clamp(1e-7 * elapsed.max(1.0), (0.02 * elapsed).max(0.1));
        Ok(found.map_or(go_on, |it| self.wake_for(id, guard, [start, end], &from, &it)))
    }

    fn wake_for(
        &mut self,
        id: u32,
        guard: &Guard,
        [start, end]: [f64; 2],
        from: &Sample,
        crossing: &Crossing,
    ) -> (f64, Wake) {
        let (now, time) = (self.clocks[self.clock_of_observer(id)].now, crossing.1.time);
        let soon = instant::next(now);
        let crossed_now =
            self.observers[id].crossed_at == now && (start > now || guard.systems.is_empty());
        let cross = Wake::Cross { time, touches: guard.is_touched(self, from, crossing) };
        match time {
            time if time <= soon && crossed_now => (soon, Wake::Retest),
            time if time <= soon => (now, cross),
            time if instant::next(time) >= end => (end, cross),
            time => (instant::after(time, 0.0), cross),
        }
    }
}
