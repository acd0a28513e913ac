//! What a plugin does to an instance in `start`, `handle` and `end`.

use hdps_expr::{Fault, Outcome, Slot, Value};
use hdps_kernel::program::{Arrayed, Declaration, Role};
use hdps_kernel::{EventId, Instance, Simulation};
use hdps_xml::Diagnostic;

use super::call::misuse;

/// What a value's handle stands for.
pub(super) enum Bound {
    Input(Box<Arrayed>),
    Named(Slot),
}

pub(super) struct Running<'a, 'p> {
    pub simulation: &'a mut Simulation<'p>,
    pub me: Instance,
    pub values: &'a [Bound],
    pub events: &'a [EventId],
}

impl<'p> Running<'_, 'p> {
    pub fn now(&self) -> f64 {
        self.simulation.now(self.me)
    }

    pub fn warn(&mut self, said: Diagnostic) {
        self.simulation.warn(said.or_at(&self.simulation.blueprint_of(self.me).span));
    }

    pub fn random(&mut self) -> f64 {
        (self.simulation.stream_of(self.me).next_word() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn read<T>(
        &mut self,
        handle: i32,
        convert: impl FnOnce(&Value) -> Outcome<T>,
    ) -> Outcome<T> {
        match self.values.get(handle as usize) {
            Some(Bound::Input(input)) => self
                .simulation
                .evaluate_arrayed(self.me, input)
                .and_then(|value| value.check_finite().and_then(|()| convert(&value)))
                .map_err(|fault| fault.or_at(&input.code.span)),
            Some(&Bound::Named(slot)) => convert(&self.simulation.read(self.me, slot)?),
            None => Err(misuse("it reads a value that it has not declared")),
        }
    }

    fn output(&self, handle: i32) -> Outcome<(Slot, &'p Declaration)> {
        let blueprint = self.simulation.blueprint_of(self.me);
        match self.values.get(handle as usize) {
            Some(&Bound::Named(slot)) if blueprint.declaration(slot).role == Role::Result => {
                Ok((slot, blueprint.declaration(slot)))
            }
            _ => Err(misuse("it sets a value that is not one of its outputs")),
        }
    }

    /// Sets an output, or every member of one that is an array.
    pub fn set(&mut self, handle: i32, value: Value) -> Outcome<()> {
        let (slot, declaration) = self.output(handle)?;
        let value = self.simulation.shaped(self.me, &declaration.over, &value)?;
        if value.check_finite().is_err() {
            let message =
                format!("the plugin's result for `{}` is not a finite number", declaration.name);
            return Err(Fault::new(message).or_at(&declaration.span));
        }
        declaration.value_type.map_or(Ok(()), |it| it.check(&value))?;
        self.simulation.write(self.me, slot, value)
    }

    pub fn set_members(&mut self, handle: i32, numbers: &[f64]) -> Outcome<()> {
        let (_, declaration) = self.output(handle)?;
        let shape = self.simulation.shaped(self.me, &declaration.over, &0.0.into())?;
        let mut count = 0;
        let value = shape.map_leaves(&mut |_| -> Outcome<_> {
            count += 1;
            Ok(numbers.get(count - 1).copied().unwrap_or_default().into())
        })?;
        if count != numbers.len() {
            let what = format!(
                "it gives {} numbers for the {count} of `{}`",
                numbers.len(),
                declaration.name
            );
            return Err(misuse(&what).or_at(&declaration.span));
        }
        self.set(handle, value)
    }

    fn event(&self, handle: i32) -> Outcome<EventId> {
        self.events
            .get(handle as usize)
            .copied()
            .ok_or_else(|| misuse("it uses an event that it has not declared"))
    }

    pub fn schedule(&mut self, handle: i32, delay: f64) -> Outcome<()> {
        if !(self.now() + delay).is_finite() {
            return Err(Fault::new("the plugin's delay is not a finite number"));
        }
        let (event, time) = (self.event(handle)?, self.simulation.time_after(self.me, delay)?);
        self.simulation.schedule_event(self.me, event, time, Some(self.me), Vec::new())
    }

    pub fn cancel(&mut self, handle: i32) -> Outcome<()> {
        self.event(handle).map(|event| self.simulation.cancel(self.me, event))
    }
}
