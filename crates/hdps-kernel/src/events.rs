//! Running one event or method, and scheduling one.

use hdps_expr::{Fault, Instance, Outcome, Value, instant};
use hdps_xml::Diagnostic;

use crate::clock::{Parcel, What};
use crate::program::Event;
use crate::{EventId, Simulation};

impl Simulation<'_> {
    /// Runs an event or a method now: the implementation's part, then the modeller's actions.
    #[inline]
    pub fn run_event(
        &mut self,
        me: Instance,
        event: EventId,
        sender: Option<Instance>,
        arguments: &[Value],
    ) -> Outcome<()> {
        let first = self.stack.len();
        if !arguments.is_empty() {
            self.stack.extend_from_slice(arguments);
        }
        self.run_event_on_stack(me, event, sender, first)
    }

    /// The same, with the arguments on the stack from `first` on. It takes them off.
    #[inline]
    pub(crate) fn run_event_on_stack(
        &mut self,
        me: Instance,
        id: EventId,
        sender: Option<Instance>,
        first: usize,
    ) -> Outcome<()> {
        let blueprint = self.blueprint_of(me);
        let event = blueprint.event(id);
        if self.is_traced {
            self.trace_event(me, event, sender);
        }
        if event.claimed || event.takes.len() != self.stack.len() - first {
            let handled = self.handle(me, id, first);
            if handled.is_err() {
                self.stack.truncate(first);
                return handled.map_err(|fault| self.place_in_event(fault, me, event));
            }
        }
        match event.routine {
            Some(routine) => {
                self.run_routine_on_stack(me, blueprint.routine(routine), sender, first)
            }
            None => Ok(()),
        }
    }

    fn handle(&mut self, me: Instance, id: EventId, first: usize) -> Outcome<()> {
        let blueprint = self.blueprint_of(me);
        let event = blueprint.event(id);
        if event.takes.len() != self.stack.len() - first {
            let refusal = crate::compile::misfit(&self.program.names, event, &[]);
            return Err(Self::refusal(
                refusal.unwrap_or_else(|| Diagnostic::new("it takes no arguments")),
            ));
        }
        blueprint.implementation.handle(self, me, id)
    }

    #[cold]
    fn trace_event(&self, me: Instance, event: &Event, sender: Option<Instance>) {
        let (time, instance) = (self.now(me), self.path(me));
        let from = sender.filter(|&it| it != me && self.is_alive(it)).map(|it| self.path(it));
        let what = if event.is_method { "method" } else { "event" };
        tracing::trace!(target: "hdps", time, instance, from, "{what} {}", event.name);
    }

    #[cold]
    pub(crate) fn place_in_event(
        &self,
        fault: Box<Fault>,
        me: Instance,
        event: &Event,
    ) -> Box<Fault> {
        self.place(fault.or_at(&event.span), me, &format!("event `{}`", event.name))
    }

    #[inline]
    pub(crate) fn order_of(&mut self, me: Instance, event: &Event) -> Outcome<f64> {
        event.order.as_ref().map_or(Ok(0.0), |order| self.evaluate_number(me, order, &[]))
    }

    /// Schedules an event for a time on the instance's clock, with its arguments in the order taken.
    #[inline]
    pub fn schedule_event(
        &mut self,
        me: Instance,
        event: EventId,
        time: f64,
        sender: Option<Instance>,
        arguments: Vec<Value>,
    ) -> Outcome<()> {
        let order = self.order_of(me, self.blueprint_of(me).event(event))?;
        let what = match sender {
            _ if order != 0.0 || !arguments.is_empty() || sender.is_some_and(|it| it != me) => {
                What::Event(Parcel { event, order, sender, arguments, pipe: None }.into())
            }
            _ => What::Own { event, has_sender: sender.is_some() },
        };
        self.enqueue(me, time, what);
        Ok(())
    }

    /// The time that lies `delay` ahead on an instance's clock.
    #[inline]
    pub fn time_after(&self, me: Instance, delay: f64) -> Outcome<f64> {
        match delay {
            0.0 => Ok(self.now(me)),
            _ if delay > 0.0 => Ok(instant::after(self.now(me), delay)),
            _ if instant::same(self.now(me) + delay, self.now(me)) => Ok(self.now(me)),
            _ => Err(Fault::new(format!("the delay is {delay}, and time cannot go back"))
                .hint("keep it from below 0: max(0, ...)")),
        }
    }
}
