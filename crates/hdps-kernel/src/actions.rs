//! Runs routines.

mod calls;

use hdps_expr::{Activation, Fault, Host, Instance, Outcome, Slot, Value, format_number};

use crate::Simulation;
use crate::arrays::put;
use crate::native::Halt;
use crate::program::{Action, Code, Routine, RoutineId, Target};
use crate::store::flag;

/// Where a routine goes after an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    Jump(u32),
    /// The running task waits. Something must wake it.
    Suspend,
}

impl<'p> Simulation<'p> {
    /// Runs a routine now, with the first of its locals given.
    pub fn run_routine(
        &mut self,
        me: Instance,
        routine: RoutineId,
        locals: &[Value],
    ) -> Outcome<()> {
        let first = self.stack.len();
        self.stack.extend_from_slice(locals);
        self.run_routine_on_stack(me, self.blueprint_of(me).routine(routine), None, first)
    }

    #[inline]
    pub(crate) fn run_routine_on_stack(
        &mut self,
        me: Instance,
        routine: &'p Routine,
        sender: Option<Instance>,
        first: usize,
    ) -> Outcome<()> {
        let at =
            Activation { me, frame: self.instances.head(me).frame, locals: first as u32, sender };
        if routine.locals == 0 {
            return self.execute(routine, &at, 0).map(drop);
        }
        self.stack.resize(first + routine.locals as usize, Value::Empty);
        let done = self.execute(routine, &at, 0);
        self.stack.truncate(first);
        done.map(drop)
    }

    /// Runs from `counter` on. Says whether the routine suspended rather than ended.
    #[inline]
    pub(crate) fn execute(
        &mut self,
        routine: &'p Routine,
        at: &Activation,
        mut counter: u32,
    ) -> Outcome<bool> {
        while let Some(action) = routine.actions.get(counter as usize) {
            let mut halt = Halt { counter, inside: None };
            if action.may_be_plain()
                && let Some(code) = self.native_code(at.me, routine, counter)
            {
                let Some(later) = self.run_natively((routine, code), at, counter) else { break };
                halt = later;
            }
            match self.interpret(routine, at, &halt)? {
                Flow::Next => counter = halt.counter + 1,
                Flow::Jump(to) => counter = to,
                Flow::Suspend => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Runs the rest of a routine that cannot wait, from where its native code halted.
    pub(crate) fn execute_after(
        &mut self,
        routine: &'p Routine,
        at: &Activation,
        halt: &Halt<'p>,
    ) -> Outcome<()> {
        let counter = match self.interpret(routine, at, halt)? {
            Flow::Next => halt.counter + 1,
            Flow::Jump(to) => to,
            Flow::Suspend => return Ok(()),
        };
        self.execute(routine, at, counter).map(drop)
    }

    /// Runs one action.
    #[inline(always)]
    fn interpret(
        &mut self,
        routine: &'p Routine,
        at: &Activation,
        halt: &Halt<'p>,
    ) -> Outcome<Flow> {
        let flow = match (&halt.inside, &routine.actions[halt.counter as usize]) {
            (Some((method, inside, counter)), _) => self.finish_call(method, inside, *counter),
            (_, Action::Custom(action)) => {
                self.blueprint_of(at.me).implementation.act(self, at, *action)
            }
            (_, action) => self.perform(at, action),
        };
        let flow = match flow {
            Ok(flow) if !self.store.alerted.is_empty() => self.route_alerts().map(|()| flow),
            _ => flow,
        };
        flow.map_err(|fault| {
            self.place(fault.or_at(&routine.spans[halt.counter as usize]), at.me, &routine.title)
        })
    }

    #[inline(never)]
    fn finish_call(
        &mut self,
        method: &'p Routine,
        inside: &Activation,
        counter: u32,
    ) -> Outcome<Flow> {
        let halt = Halt { counter, inside: None };
        let done = self.deeper(|this| this.execute_after(method, inside, &halt));
        self.stack.truncate(inside.locals as usize);
        done.map(|()| Flow::Next)
    }

    #[inline(never)]
    fn perform(&mut self, at: &Activation, action: &'p Action) -> Outcome<Flow> {
        match action {
            Action::Jump(to) => return Ok(Flow::Jump(*to)),
            Action::JumpUnless(test, to) => {
                return Ok(if self.number(at, test)? == 0.0 {
                    Flow::Jump(*to)
                } else {
                    Flow::Next
                });
            }
            Action::Assign(slot, value) => {
                let value = self.kept_value(at, value);
                let value = value.map_err(|fault| self.name_target(fault, at.me, *slot))?;
                self.set_whole(at.me, *slot, value)?
            }
            Action::Call(call) => self.call_method(at, call)?,
            Action::Let(local, value) => {
                let value = self.kept_value(at, value)?;
                self.set_local(at, *local, value);
            }
            Action::Repeat(to) => return self.count_turns(1).map(|()| Flow::Jump(*to)),
            Action::Next { list, item, end } => return self.next_item(at, *list, *item, *end),
            Action::AssignPart(target, value, draws) => {
                self.assign_part(at, target, value, *draws)?
            }
            Action::Schedule(schedule) => self.schedule(at, schedule)?,
            Action::Cancel(event) => self.cancel(at.me, *event),
            Action::Create(creation) => self.deeper(|this| this.create(at, creation))?,
            Action::Drop(whom) => self
                .instances_in(at, whom)?
                .into_iter()
                .try_for_each(|it| self.drop_instance(it))?,
            Action::Move(plan) => self.move_instances(at, plan)?,
            Action::HandOver(plan) => self.hand_over(at, plan)?,
            Action::Evaluate(evaluate) => {
                self.deeper(|this| this.evaluate_children(at, evaluate))?
            }
            Action::Pipe(plan) => {
                self.add_pipe(at, plan).and_then(|()| self.check_connections())?
            }
            Action::RemovePipe(name) => self.remove_named_pipe(at.me, *name),
            Action::ClearPipe(name) => self.clear_named_pipe(at.me, *name),
            Action::Link(link) => self.link(at.me, link)?,
            Action::Push(slot, arguments) => {
                let values = self.named_values(at, arguments)?;
                self.push(at.me, *slot, values)?;
            }
            Action::Pull(slot, target) => {
                if let Some(value) = self.pull(at.me, *slot)? {
                    self.set_target(at, target, value)?;
                }
            }
            Action::Log(value) => self.log(at, value)?,
            Action::Assert(test, complaint) => {
                let leaves = self.kept_value(at, test)?.leaves();
                if leaves.iter().map(Value::number).collect::<Outcome<Vec<_>>>()?.contains(&0.0) {
                    return Err(Fault::new(format!("the assertion {complaint}"))
                        .hint("LOG the values, or run with --trace, to see why"));
                }
            }
            Action::Stop => self.clocks[self.instances.head(at.me).clock].is_stopped = true,
            Action::Custom(_) => unreachable!("`interpret` passes it to the implementation"),
        }
        Ok(Flow::Next)
    }

    /// A value that is fit to keep: it exists, and is finite.
    #[inline]
    pub fn kept_value(&mut self, at: &Activation, code: &Code) -> Outcome<Value> {
        let value = self.value(at, code)?;
        let fit = if let Value::Empty = value {
            Err(value.not_a("a value"))
        } else {
            value.check_finite()
        };
        fit.map(|()| value).map_err(|fault| fault.or_at(&code.span))
    }

    fn next_item(&mut self, at: &Activation, list: u32, item: u32, end: u32) -> Outcome<Flow> {
        let first = (at.locals + list) as usize;
        let items = &self.stack[first].as_list()?.items;
        let done = self.stack[first + 1].number()? as usize;
        // A member that has been dropped since the loop began misses its turn.
        let is_there = |(_, it): &(usize, &Value)| !matches!(it, Value::Instance(it) if !self.instances.is_alive(*it));
        let Some((skipped, value)) = items[done..].iter().enumerate().find(is_there) else {
            return Ok(Flow::Jump(end));
        };
        self.set_local(at, item, value.clone());
        self.stack[first + 1] = Value::Number((done + skipped + 1) as f64);
        Ok(Flow::Next)
    }

    #[cold]
    fn name_target(&self, mut fault: Box<Fault>, me: Instance, slot: Slot) -> Box<Fault> {
        if !fault.placed {
            let name = &self.blueprint_of(me).declaration(slot).name;
            fault.diagnostic.message =
                format!("`{name}` cannot be set: {}", fault.diagnostic.message);
        }
        fault
    }

    fn assign_part(
        &mut self,
        at: &Activation,
        target: &Target,
        code: &Code,
        draws: bool,
    ) -> Outcome<()> {
        let value = match target.place {
            Ok(slot) if target.indices.is_empty() => {
                let over = &self.blueprint_of(at.me).declaration(slot).over;
                self.for_array(at.me, over, draws, |this| this.kept_value(at, code))
            }
            _ => self.kept_value(at, code),
        };
        let value = value.map_err(|fault| {
            if let Ok(slot) = target.place { self.name_target(fault, at.me, slot) } else { fault }
        })?;
        self.set_target(at, target, value)
    }

    /// Sets what a compiled target names.
    pub fn set_target(&mut self, at: &Activation, target: &Target, value: Value) -> Outcome<()> {
        let indices =
            target.indices.iter().map(|it| self.value(at, it)).collect::<Outcome<Vec<_>>>()?;
        let slot = match target.place {
            Ok(slot) => slot,
            Err(local) if indices.is_empty() => {
                self.set_local(at, local, value);
                return Ok(());
            }
            Err(local) => {
                return put(&mut self.stack[(at.locals + local) as usize], &indices, &value);
            }
        };
        let (cell, declaration) = (at.frame + slot.0, self.blueprint_of(at.me).declaration(slot));
        declaration
            .value_type
            .map_or(Ok(()), |it| it.check(&value))
            .map_err(|it| self.name_target(it, at.me, slot))?;
        if indices.is_empty() {
            let value = self.shaped(at.me, &declaration.over, &value)?;
            return self.set_whole(at.me, slot, value);
        }
        if self.store.has(cell, flag::STALE | flag::FED | flag::STATE | flag::STAMPED) {
            let mut whole = self.read(at.me, slot)?;
            put(&mut whole, &indices, &value)?;
            return self.write(at.me, slot, whole);
        }
        // In place, so that setting one member does not copy the array.
        self.store.touch(cell);
        put(&mut self.store[cell].value, &indices, &value)
    }

    fn set_whole(&mut self, me: Instance, slot: Slot, value: Value) -> Outcome<()> {
        if let (Value::Number(_), Value::List(_)) =
            (&self.store[self.cell_of(me, slot)].value, &value)
        {
            let fault = value
                .not_a("one value")
                .hint("give the variable an OVER, or start it as a list: INITIAL=\"[]\"");
            return Err(self.name_target(fault, me, slot));
        }
        self.write(me, slot, value)
    }

    fn log(&mut self, at: &Activation, code: &Code) -> Outcome<()> {
        let value = self.value(at, code)?.map_leaves::<Box<Fault>>(&mut |leaf| match leaf {
            Value::Instance(instance) => Ok(Value::text(&Host::path(self, *instance))),
            _ => Ok(leaf.clone()),
        })?;
        if let Some(log) = &self.surroundings.log {
            log(&format!("time {}, {}: {value}", format_number(self.now(at.me)), self.path(at.me)));
        }
        Ok(())
    }
}
