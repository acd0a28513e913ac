//! The short way through the tasks of one instance, while nothing else is due and nothing watches
//! what they change. It goes from task to task, and moves time on, without the clock's ranking.
//!
//! An action that is not plain is given up, having changed nothing, and the interpreter runs that.
//! So the two cannot disagree about faults.

use std::collections::VecDeque;

use hdps_expr::{
    Expr, Instance, Numbers, Outcome, Place, Slot, Stream, Value, instant, quick_number,
};

use crate::clock::{Clock, Entry, Timed, What};
use crate::events::{Horizon, UNCOUNTED};
use crate::program::{Action, Blueprint, Code, RoutineId};
use crate::store::{Cell, CellId, flag};
use crate::tasks::Tasks;
use crate::{Flow, Interrupt, Simulation, TaskId};

/// The most turns of loops in one go. The interpreter takes more, and counts them.
const TURNS: u64 = 100;

/// Tasks that go on in this instant, each with its ticket. Their order is that of the clock.
pub type Ready = VecDeque<(u32, u64)>;

pub struct Express<'a> {
    me: Instance,
    blueprint: &'a Blueprint,
    clock: &'a mut Clock,
    tasks: &'a mut Tasks,
    cells: &'a mut [Cell],
    ready: &'a mut Ready,
    interrupt: &'a Interrupt,
    horizon: Horizon,
    frame: CellId,
    shared_frame: CellId,
    stream: Stream,
    sequence: u64,
    task: TaskId,
    /// Whether the interpreter must go on with the task.
    is_halted: bool,
    turns: u64,
}

impl Simulation<'_> {
    /// Resumes a task that is alone in its instant, and those of its instance that follow it.
    pub(crate) fn resume_tasks(&mut self, slot: u32, horizon: Horizon) -> Outcome<()> {
        let first = &mut self.tasks.all[slot as usize];
        if first.observer.is_some() {
            return self.resume_task(slot);
        }
        first.ticket = 0;
        let (me, task) = (first.instance, TaskId { slot, serial: first.serial });
        let (head, is_unobserved) = (*self.instances.head(me), self.is_unobserved());
        let shared_frame = self.instances.head(self.project).frame;
        let Some(private) = self.instances.extras(me).private.as_mut().filter(|_| is_unobserved)
        else {
            return self.resume_task(slot);
        };
        let mut express = Express {
            me,
            blueprint: head.blueprint,
            clock: &mut self.clocks[head.clock],
            tasks: &mut self.tasks,
            cells: &mut self.store.cells,
            ready: &mut self.ready,
            interrupt: &self.surroundings.interrupt,
            horizon,
            frame: head.frame,
            shared_frame,
            stream: head.stream,
            sequence: self.sequence,
            task,
            is_halted: true,
            turns: 0,
        };
        head.blueprint.implementation.run_tasks(&mut express, &mut **private);
        let Express { clock, stream, sequence, task, is_halted, turns, .. } = express;
        clock.last_event = clock.now;
        (self.instances.head_mut(me).stream, self.sequence, self.turns) = (stream, sequence, turns);
        while let Some((slot, sequence)) = self.ready.pop_front() {
            self.requeue(self.now(me), Entry { target: me, sequence, what: What::Task(slot) });
        }
        self.sweep_if_full(head.clock);
        if is_halted { self.resume_task(task.slot) } else { Ok(()) }
    }
}

impl Express<'_> {
    /// Runs task after task. `act` does an action of the implementation, or gives it up with `None`.
    #[inline(always)]
    pub fn run(&mut self, mut act: impl FnMut(&mut Self, u32) -> Option<Flow>) {
        while self.is_halted {
            let task = &mut self.tasks.all[self.task.slot as usize];
            let (routine, mut counter) = (self.blueprint.routine(task.routine), task.counter);
            while task.locals.len() < routine.locals as usize {
                task.locals.push(Value::Empty);
            }
            loop {
                let Some(action) = routine.actions.get(counter as usize) else {
                    break self.tasks.remove(self.task);
                };
                let stream = self.stream;
                let flow = match action {
                    Action::Custom(action) => act(self, *action),
                    _ => self.perform(action),
                };
                match flow {
                    Some(Flow::Next) => counter += 1,
                    Some(Flow::Jump(to)) => counter = to,
                    Some(Flow::Suspend) => break,
                    None => {
                        self.tasks.all[self.task.slot as usize].counter = counter;
                        self.stream = stream;
                        return;
                    }
                }
            }
            self.is_halted = self.take_next_task().is_some();
        }
    }

    #[inline(always)]
    fn perform(&mut self, action: &Action) -> Option<Flow> {
        match action {
            Action::Let(local, value) => {
                let number = self.number(value)?;
                self.locals()[*local as usize] = Value::Number(number);
            }
            Action::Assign(slot, value) => {
                let number = self.number(value)?;
                self.cells[(self.frame + slot.0) as usize].set_if_unwatched(number)?;
            }
            Action::JumpUnless(test, to) => {
                return Some(if self.number(test)? == 0.0 { Flow::Jump(*to) } else { Flow::Next });
            }
            Action::Jump(to) => return Some(Flow::Jump(*to)),
            Action::Repeat(to) if self.turns < TURNS.min(hdps_xml::limits::LOOP_TURNS.get()) => {
                self.turns += 1;
                return Some(Flow::Jump(*to));
            }
            _ => return None,
        }
        Some(Flow::Next)
    }

    #[inline(always)]
    fn take_next_task(&mut self) -> Option<()> {
        if self.clock.crowd + 1 >= UNCOUNTED {
            return None;
        }
        let slot = loop {
            match self.ready.pop_front() {
                Some((slot, ticket)) if self.tasks.expects(slot, ticket) => break slot,
                Some(_) => {}
                None => break self.move_on()?,
            }
        };
        let task = &mut self.tasks.all[slot as usize];
        task.ticket = 0;
        (self.task, self.turns) = (TaskId { slot, serial: task.serial }, 0);
        self.clock.crowd += 1;
        Some(())
    }

    /// Goes to the next instant, if it holds only a task of this instance.
    #[inline(always)]
    fn move_on(&mut self) -> Option<u32> {
        let future = &mut self.clock.future;
        if self.interrupt.is_raised(self.horizon.heeds_pause) || future.len() >= self.clock.sweep_at
        {
            return None;
        }
        loop {
            let &Timed { time, entry: Entry { target, sequence, what: What::Task(slot) } } =
                future.peek()?
            else {
                return None;
            };
            let task = &self.tasks.all[slot as usize];
            let is_live = task.ticket == sequence;
            if is_live
                && (target != self.me || time > self.horizon.until || task.observer.is_some())
            {
                return None;
            }
            let taken = future.pop()?;
            if !is_live {
                continue;
            }
            if future.peek().is_some_and(|it| it.time <= instant::end_of(time)) {
                future.push(taken);
                return None;
            }
            // It holds nothing to free.
            std::mem::forget(taken);
            self.clock.set_time(time);
            return Some(slot);
        }
    }

    #[inline]
    pub fn me(&self) -> Instance {
        self.me
    }

    #[inline]
    pub fn now(&self) -> f64 {
        self.clock.now
    }

    /// The task that is running.
    #[inline]
    pub fn task(&self) -> TaskId {
        self.task
    }

    #[inline]
    pub fn tag(&mut self, of: TaskId) -> &mut u32 {
        &mut self.tasks.all[of.slot as usize].tag
    }

    #[inline]
    pub fn locals(&mut self) -> &mut [Value] {
        &mut self.tasks.all[self.task.slot as usize].locals
    }

    #[inline(always)]
    pub fn number(&mut self, code: &Code) -> Option<f64> {
        let number = match code.expr {
            _ if !code.is_plain => return None,
            Expr::Number(number) => number,
            _ => quick_number(self, &code.expr),
        };
        number.is_finite().then_some(number)
    }

    #[inline(always)]
    pub fn time_after(&self, delay: f64) -> Option<f64> {
        match delay {
            0.0 => Some(self.now()),
            _ => (delay > 0.0).then(|| instant::after(self.now(), delay)),
        }
    }

    /// Whether nothing has read these provided values since they last changed.
    #[inline(always)]
    pub fn are_unread(&self, slots: &[Slot]) -> bool {
        let mut cells = slots.iter().map(|slot| &self.cells[(self.frame + slot.0) as usize]);
        cells.all(|cell| cell.flags & flag::STALE != 0 && !cell.has_readers())
    }

    /// Whether [`Self::new_task`] may be called.
    #[inline]
    pub fn has_room_for_task(&self) -> bool {
        !self.tasks.needs_sweep()
    }

    /// Makes a task of this instance, which is its sender too.
    #[inline(always)]
    pub fn new_task(&mut self, routine: RoutineId, arguments: &[f64]) -> TaskId {
        let id = self.tasks.add(self.me, routine, Some(self.me));
        for &argument in arguments {
            self.tasks.all[id.slot as usize].locals.push(Value::Number(argument));
        }
        id
    }

    /// As [`Simulation::wake_task`], for a task of this instance that waits for no condition.
    #[inline(always)]
    pub fn wake_task(&mut self, id: TaskId, time: f64, counter: u32) {
        self.sequence += 1;
        let (task, sequence) = (&mut self.tasks.all[id.slot as usize], self.sequence);
        (task.counter, task.ticket) = (counter, sequence);
        if time <= instant::end_of(self.clock.now) {
            self.ready.push_back((id.slot, sequence));
        } else {
            let entry = Entry { target: self.me, sequence, what: What::Task(id.slot) };
            self.clock.future.push(Timed { time, entry });
        }
    }
}

impl Numbers for Express<'_> {
    #[inline(always)]
    fn at(&self, place: Place) -> f64 {
        match place {
            Place::Own(slot) => self.cells[(self.frame + slot.0) as usize].peek(),
            Place::Shared(slot) => self.cells[(self.shared_frame + slot.0) as usize].peek(),
            Place::Outer(..) => f64::NAN,
        }
    }

    #[inline(always)]
    fn local(&self, local: u32) -> Option<&Value> {
        self.tasks.all[self.task.slot as usize].locals.get(local as usize)
    }

    #[inline(always)]
    fn time(&self) -> f64 {
        self.clock.now
    }

    #[inline(always)]
    fn stream(&mut self) -> &mut Stream {
        &mut self.stream
    }
}
