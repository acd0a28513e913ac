//! How a system sees the states of one that moves by another scheme.

use hdps_expr::{Fault, Instance, Outcome, Slot, Value, instant};
use hdps_tape::Binary;

use super::Scheme;
use crate::Simulation;
use crate::store::NONE;

impl Simulation<'_> {
    pub(crate) fn scheme_of(&mut self, me: Instance) -> Outcome<Scheme> {
        let integration = self.integration_of(me);
        if !integration.method.fixed_step {
            return Ok(Scheme::Adaptive);
        }
        let step = self.reading_for(NONE, |this| this.step_and_tolerance(me)).0?.0.unwrap_or(1.0);
        Ok(Scheme::Fixed {
            method: integration.method.name,
            step,
            exact_switches: integration.exact_switches,
        })
    }

    pub(super) fn step_and_tolerance(&mut self, me: Instance) -> Outcome<(Option<f64>, f64)> {
        let integration = self.integration_of(me);
        let mut positive = |code: &Option<_>, what: &str| {
            let Some(code) = code else { return Ok(None) };
            let number =
                self.evaluate_number(me, code, &[]).and_then(|number| match number > 0.0 {
                    true => Ok(Some(number)),
                    false => Err(Fault::shape(format!("it is {number}, and must be above 0"))
                        .hint("give a small positive number")
                        .or_at(&code.span)),
                });
            number.map_err(|fault| self.place(fault, me, what))
        };
        Ok((
            positive(&integration.step, "STEP")?,
            positive(&integration.tolerance, "TOLERANCE")?.unwrap_or(1e-8),
        ))
    }

    /// In a trace for `scheme`, a state that moves by another.
    pub(crate) fn foreign_state(
        &mut self,
        me: Instance,
        slot: Slot,
        scheme: Scheme,
    ) -> Outcome<Value> {
        match scheme {
            Scheme::Fixed { step, .. } => self.held_state(me, slot, step),
            Scheme::Adaptive => self.state_within_step(me, slot),
        }
    }

    /// A fixed step holds the value that it found, until its grid's next point.
    fn held_state(&mut self, me: Instance, slot: Slot, step: f64) -> Outcome<Value> {
        let (cell, id) = (self.cell_of(me, slot), self.instances.head(me).clock);
        self.note_in_trace(self.cell_of(me, self.integration_of(me).jolt));
        let (clock, key) = (&self.clocks[id], (step.to_bits(), cell));
        let is_ahead = |time: f64| time > instant::end_of(clock.now);
        let (until, value) = match clock.held.get(&key).filter(|it| is_ahead(it.0)) {
            Some(held) => held.clone(),
            None => {
                let turns = ((clock.now - clock.origin) / step).floor();
                let points =
                    [0.0, 1.0, 2.0].map(|more| instant::after(clock.origin, (turns + more) * step));
                let until =
                    points.into_iter().find(|&it| is_ahead(it)).unwrap_or(instant::next(clock.now));
                (until, self.reading_for(NONE, |this| this.read(me, slot)).0?)
            }
        };
        self.clocks[id].held.insert(key, (until, value.clone()));
        self.tracer.pieces.until = self.tracer.pieces.until.min(until);
        Ok(value)
    }

    /// An adaptive method sees a fixed-step state as the curve in time that it follows in this step.
    fn state_within_step(&mut self, me: Instance, slot: Slot) -> Outcome<Value> {
        let integration = self.integration_of(me);
        self.note_in_trace(self.cell_of(me, integration.motion));
        let Some((id, _)) = self.system_of(me) else {
            return self.read_plainly(me, slot, self.cell_of(me, slot));
        };
        let can_go_on = self.catch_up(id)?;
        let (start, end) = self.systems[id].integrator.current_step();
        let now = self.now(me);
        self.tracer.pieces.until = self.tracer.pieces.until.min(end.max(instant::next(now)));
        if !can_go_on || end <= start {
            return Ok(self.state_at(me, slot, now));
        }
        // Newton's divided differences, through two points or four.
        let degree = if integration.method.straight { 1 } else { 3 };
        let times: Vec<_> =
            (0..=degree)
                .map(|it| {
                    if it == degree {
                        end
                    } else {
                        start + (end - start) * it as f64 / degree as f64
                    }
                })
                .collect();
        let mut terms: Vec<_> = times.iter().map(|&time| self.state_at(me, slot, time)).collect();
        for level in 1..=degree {
            for at in (level..=degree).rev() {
                let rise = self.tracer.binary(Binary::Subtract, &terms[at], &terms[at - 1])?;
                terms[at] = self.tracer.binary(
                    Binary::Divide,
                    &rise,
                    &(times[at] - times[at - level]).into(),
                )?;
            }
        }
        let time = self.flowing_time(me);
        (0..degree).rev().try_fold(terms[degree].clone(), |inner, at| {
            let elapsed = self.tracer.binary(Binary::Subtract, &time, &times[at].into())?;
            let scaled = self.tracer.binary(Binary::Multiply, &inner, &elapsed)?;
            self.tracer.binary(Binary::Add, &terms[at], &scaled)
        })
    }
}
