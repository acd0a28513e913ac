//! The actions that reach other instances: `CALL`, `SCHEDULE` and `EVALUATE`.

use hdps_expr::{Activation, Fault, Instance, NameId, Outcome, Value, format_number, instant};

use crate::clock::{Parcel, What};
use crate::compile::{misfit, settable, unknown_event, until_needs_own_clock};
use crate::program::{Argument, Call, Code, Evaluate, Event, Names, Schedule};
use crate::{EventId, Simulation};

impl<'p> Simulation<'p> {
    /// The instances that an expression gives, alone, in a group or in a list.
    pub fn instances_in(&mut self, at: &Activation, code: &Code) -> Outcome<Vec<Instance>> {
        let value = self.value(at, code)?;
        value
            .leaves()
            .iter()
            .map(Value::instance)
            .collect::<Outcome<_>>()
            .map_err(|fault| fault.or_at(&code.span))
    }

    pub(crate) fn one_instance(&mut self, at: &Activation, code: &Code) -> Outcome<Instance> {
        let found = self.value(at, code)?.instance();
        let found = found.and_then(|it| self.is_alive(it).then_some(it).ok_or_else(Self::gone));
        found.map_err(|fault| fault.or_at(&code.span))
    }

    pub fn named_values(
        &mut self,
        at: &Activation,
        arguments: &[Argument],
    ) -> Outcome<Vec<(NameId, Value)>> {
        arguments.iter().map(|it| Ok((it.name, self.kept_value(at, &it.value)?))).collect()
    }

    #[inline]
    fn event_named(
        &self,
        of: Instance,
        name: NameId,
        is_method: bool,
    ) -> Outcome<(EventId, &'p Event)> {
        let blueprint = self.blueprint_of(of);
        match if is_method { &blueprint.method_ids } else { &blueprint.event_ids }.get(&name) {
            Some(&id) => Ok((id, blueprint.event(id))),
            None => Err(Self::refusal(unknown_event(
                &[blueprint],
                self.program.names.spelling(name),
                is_method,
            ))),
        }
    }

    /// The values in the order in which an event takes them.
    pub(crate) fn in_order(&self, event: &Event, given: &[(NameId, Value)]) -> Outcome<Vec<Value>> {
        let found = event.takes.iter().filter_map(|name| given.iter().find(|it| it.0 == *name));
        let values: Vec<_> = found.map(|it| it.1.clone()).collect();
        if values.len() == event.takes.len() && values.len() == given.len() {
            return Ok(values);
        }
        let names: Vec<_> = given.iter().map(|it| it.0).collect();
        misfit(&self.program.names, event, &names)
            .map_or(Ok(values), |refusal| Err(Self::refusal(refusal)))
    }

    pub(super) fn call_method(&mut self, at: &Activation, call: &Call) -> Outcome<()> {
        let callee = match &call.on {
            Some(on) => match self.value(at, on)? {
                Value::Instance(callee) if self.is_alive(callee) || callee == at.me => callee,
                others => {
                    return self
                        .call_on_each(at, call, &others)
                        .map_err(|fault| fault.or_at(&on.span));
                }
            },
            None => at.me,
        };
        let (id, method) = self.event_named(callee, call.method, true)?;
        let first = self.stack.len();
        if !(call.arguments.is_empty() && method.takes.is_empty()) {
            self.push_arguments(at, &call.arguments, method)
                .inspect_err(|_| self.stack.truncate(first))?;
        }
        self.deeper(|this| this.run_event_on_stack(callee, id, Some(at.me), first))
    }

    fn push_arguments(
        &mut self,
        at: &Activation,
        arguments: &[Argument],
        method: &Event,
    ) -> Outcome<()> {
        if !arguments.iter().map(|it| &it.name).eq(&method.takes) {
            let given = self.named_values(at, arguments)?;
            self.stack.extend(self.in_order(method, &given)?);
            return Ok(());
        }
        for argument in arguments {
            let value = self.kept_value(at, &argument.value)?;
            self.stack.push(value);
        }
        Ok(())
    }

    fn call_on_each(&mut self, at: &Activation, call: &Call, callees: &Value) -> Outcome<()> {
        if let Value::Instance(_) = callees {
            return Err(Self::gone());
        }
        let given = self.named_values(at, &call.arguments)?;
        for callee in callees.leaves() {
            let callee = callee.instance()?;
            if self.is_alive(callee) {
                let (id, method) = self.event_named(callee, call.method, true)?;
                let arguments = self.in_order(method, &given)?;
                self.deeper(|this| this.run_event(callee, id, Some(at.me), &arguments))?;
            }
        }
        Ok(())
    }

    pub(super) fn schedule(&mut self, at: &Activation, schedule: &Schedule) -> Outcome<()> {
        let receivers =
            schedule.to.as_ref().map_or(Ok(Value::Instance(at.me)), |to| self.value(at, to))?;
        let after = schedule.after.as_ref().map_or(Ok(0.0), |after| self.number(at, after))?;
        let moment = schedule.at.as_ref().map(|moment| self.number(at, moment)).transpose()?;
        let given = self.named_values(at, &schedule.arguments)?;
        let order = schedule.order.as_ref().map(|order| self.number(at, order)).transpose()?;
        let sender = match &schedule.sender {
            Some(code) => self.value(at, code)?.instance().map_err(|it| it.or_at(&code.span))?,
            None => at.me,
        };
        receivers.for_each_leaf(&mut |receiver| {
            let receiver = receiver.instance()?;
            let has_nothing_to_do = |this: &Self| {
                schedule.event == Names::EVAL
                    && !this.blueprint_of(receiver).event_ids.contains_key(&Names::EVAL)
            };
            if !self.is_alive(receiver) || has_nothing_to_do(self) {
                return Ok(());
            }
            let (id, event) = self.event_named(receiver, schedule.event, false)?;
            let time = match moment {
                Some(moment) => self.not_past(receiver, moment, "AT")?,
                None => self.time_after(receiver, after)?,
            };
            let arguments = self.in_order(event, &given)?;
            let Some(order) = order else {
                return self.schedule_event(receiver, id, time, Some(sender), arguments);
            };
            let parcel = Parcel { event: id, order, sender: Some(sender), arguments, pipe: None };
            self.enqueue(receiver, time, What::Event(parcel.into()));
            Ok(())
        })
    }

    fn not_past(&self, me: Instance, time: f64, what: &str) -> Outcome<f64> {
        let (time, now) = (instant::after(time, 0.0), self.now(me));
        if instant::end_of(time) < now {
            let message = format!(
                "{what} is {}, but it is {} already for {}",
                format_number(time),
                format_number(now),
                self.path(me)
            );
            let hint = if what == "AT" {
                "use AFTER for a delay from now"
            } else {
                "add RESET=\"YES\" to start again from 0"
            };
            return Err(Fault::new(message).hint(hint));
        }
        Ok(time)
    }

    /// Cancels all that is pending of an event, if the compiler allowed for that.
    pub fn cancel(&mut self, me: Instance, event: EventId) {
        if let Some(slot) = self.blueprint_of(me).event(event).cancelled {
            let cell = self.cell_of(me, slot);
            self.store[cell].value = Value::Number(self.sequence as f64);
        }
    }

    pub(super) fn evaluate_children(
        &mut self,
        at: &Activation,
        evaluate: &Evaluate,
    ) -> Outcome<()> {
        let children = self.value(at, &evaluate.child)?;
        let until = evaluate.until.as_ref().map(|until| self.number(at, until)).transpose()?;
        let given = self.named_values(at, &evaluate.arguments)?;
        children.for_each_leaf(&mut |child| match child.instance()? {
            child if self.is_alive(child) => {
                self.evaluate_child(at.me, child, evaluate, until, &given)
            }
            _ if children.rank() == 0 => Err(Self::gone()),
            _ => Ok(()),
        })
    }

    fn evaluate_child(
        &mut self,
        me: Instance,
        child: Instance,
        evaluate: &Evaluate,
        until: Option<f64>,
        given: &[(NameId, Value)],
    ) -> Outcome<()> {
        let head = *self.instances.head(child);
        let runs_clock =
            self.instances.record(child).owns_clock && !self.clocks[head.clock].is_running;
        if until.is_some() && !runs_clock {
            return Err(Self::refusal(until_needs_own_clock()));
        }
        if evaluate.reset
            && (self.ancestry(me).any(|it| it == child)
                || self.instances.record(child).owns_clock && !runs_clock)
        {
            return Err(Fault::shape("an instance cannot be RESET from inside itself")
                .hint("let its parent do it"));
        }
        let event = match self.event_named(child, evaluate.event, false) {
            Err(_) if evaluate.event == Names::EVAL => None,
            found => Some(found?),
        };
        let (arguments, values): (Vec<_>, Vec<_>) = given
            .iter()
            .cloned()
            .partition(|it| event.is_some_and(|(_, event)| event.takes.contains(&it.0)));
        let slots = values.into_iter().map(|(name, value)| {
            Ok((settable(self.program, head.blueprint, name).map_err(Self::refusal)?, value))
        });
        let passed = slots.collect::<Outcome<Vec<_>>>()?;
        if evaluate.reset {
            self.clocks[head.clock].is_running |= runs_clock;
            let reset = self.reset(child, passed);
            self.clocks[head.clock].is_running &= !runs_clock;
            reset?;
        } else {
            self.pass_values(child, passed)?;
        }
        let until = until.map(|until| self.not_past(child, until, "UNTIL")).transpose()?;
        if runs_clock {
            self.clocks[head.clock].is_stopped = false;
        }
        if let Some((id, event)) = event {
            let arguments = self.in_order(event, &arguments)?;
            self.run_event(child, id, Some(me), &arguments)?;
        }
        if runs_clock && self.is_alive(child) {
            self.run_clock(head.clock, until, until.is_none())?;
        }
        Ok(())
    }
}
