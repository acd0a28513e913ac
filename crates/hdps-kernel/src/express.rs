//! The short way through the tasks of one instance, while nothing else is due and nothing watches
//! what they change. It goes from task to task, and moves time on, without the clock's ranking.
//!
//! An action that is not plain is given up, having changed nothing, and the interpreter runs that.
//! So the two cannot disagree about faults.

use hdps_expr::{Instance, Numbers, Outcome, Place, Slot, Stream, Value, instant, quick_number};

use crate::clock::{Clock, Entry, Timed, What};
use crate::crowds::UNCOUNTED;
use crate::instants::Horizon;
use crate::program::{Action, Blueprint, Code, RoutineId};
use crate::store::{Cell, CellId, flag};
use crate::tasks::Tasks;
use crate::{Flow, Interrupt, Simulation, TaskId};

/// The most turns of loops in one go. The interpreter takes more, and counts them.
const TURNS: u64 = 100;

/// Up to this length, a sorted list is quicker than the clock's heap.
const NEAR: usize = 12;

#[derive(Clone, Copy)]
struct Waking {
    time: f64,
    ticket: u64,
    slot: u32,
}

impl Waking {
    fn entry(self, target: Instance) -> Entry {
        Entry { target, sequence: self.ticket, what: What::Task(self.slot) }
    }
}

/// What an express keeps out of the clock's queue, until it ends.
#[derive(Default)]
pub struct Agenda {
    /// The tasks of this instant, in the clock's order, and how many of them have had their turn.
    ready: Vec<Waking>,
    taken: usize,
    /// Some of those of later ones, the soonest last.
    near: Vec<Waking>,
}

impl Agenda {
    #[inline(always)]
    fn next_ready(&mut self) -> Option<Waking> {
        let Some(&next) = self.ready.get(self.taken) else {
            self.ready.clear();
            self.taken = 0;
            return None;
        };
        self.taken += 1;
        Some(next)
    }
}

pub struct Express<'a> {
    me: Instance,
    blueprint: &'a Blueprint,
    clock: &'a mut Clock,
    tasks: &'a mut Tasks,
    cells: &'a mut [Cell],
    agenda: &'a mut Agenda,
    interrupt: &'a Interrupt,
    horizon: Horizon,
    frame: CellId,
    shared_frame: CellId,
    stream: Stream,
    sequence: u64,
    task: TaskId,
    tag: u32,
    /// Where the interpreter must go on with the task, if it must.
    halt: Option<u32>,
    /// False once the clock's queue needs a sweep.
    may_go_on: bool,
    turns: u64,
}

impl Simulation<'_> {
    /// Resumes a task that is alone in its instant, and those of its instance that follow it.
    pub(crate) fn resume_tasks(&mut self, slot: u32, horizon: Horizon) -> Outcome<()> {
        let first = &self.tasks.all[slot as usize];
        if first.observer.is_some() {
            return self.resume_task(slot);
        }
        let (me, counter, task) =
            (first.instance, first.counter, TaskId { slot, serial: first.serial });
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
            agenda: &mut self.agenda,
            interrupt: &self.surroundings.interrupt,
            horizon,
            frame: head.frame,
            shared_frame,
            stream: head.stream,
            sequence: self.sequence,
            task,
            tag: 0,
            halt: Some(counter),
            may_go_on: true,
            turns: 0,
        };
        head.blueprint.implementation.run_tasks(&mut express, &mut **private);
        let Express { clock, stream, sequence, task, halt, turns, .. } = express;
        clock.last_event = clock.now;
        (self.instances.head_mut(me).stream, self.sequence, self.turns) = (stream, sequence, turns);
        while let Some(it) = self.agenda.next_ready().or_else(|| self.agenda.near.pop()) {
            self.requeue(it.time, it.entry(me));
        }
        self.sweep_if_full(head.clock);
        halt.map_or(Ok(()), |counter| self.run_task_from(task.slot, counter))
    }
}

impl Express<'_> {
    /// Runs task after task. `act` does an action of the implementation, or gives it up with `None`.
    #[inline(always)]
    pub fn run(&mut self, mut act: impl FnMut(&mut Self, u32) -> Option<Flow>) {
        loop {
            let task = &mut self.tasks.all[self.task.slot as usize];
            let (routine, mut counter) = (self.blueprint.routine(task.routine), task.counter);
            (task.ticket, self.task.serial, self.tag) = (0, task.serial, task.tag);
            let actions = &routine.actions[..];
            if task.locals.len() < routine.locals as usize {
                task.locals.resize_with(routine.locals as usize, Value::default);
            }
            loop {
                let Some(action) = actions.get(counter as usize) else {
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
                        (self.halt, self.stream) = (Some(counter), stream);
                        return;
                    }
                }
            }
            if self.take_next_task().is_none() {
                self.halt = None;
                return;
            }
        }
    }

    #[inline(always)]
    fn perform(&mut self, action: &Action) -> Option<Flow> {
        match action {
            Action::Let(local, value) => {
                let number = self.number(value)?;
                self.set_local(*local, number);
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
            match self.agenda.next_ready() {
                Some(it) if self.tasks.expects(it.slot, it.ticket) => break it.slot,
                Some(_) => {}
                None => break self.move_on()?,
            }
        };
        (self.task.slot, self.turns) = (slot, 0);
        self.clock.crowd += 1;
        Some(())
    }

    /// Goes to the next instant, if it holds only a task of this instance.
    #[inline(always)]
    fn move_on(&mut self) -> Option<u32> {
        if !self.may_go_on || self.interrupt.is_raised(self.horizon.heeds_pause) {
            return None;
        }
        loop {
            let far = self.clock.future.peek().map_or(f64::INFINITY, |it| it.time);
            let Some((&soonest, later)) =
                self.agenda.near.split_last().filter(|it| it.0.time <= far)
            else {
                self.bring_near()?;
                continue;
            };
            let is_live = self.tasks.expects(soonest.slot, soonest.ticket);
            let end = instant::end_of(soonest.time);
            let is_alone = far > end && later.last().is_none_or(|it| it.time > end);
            if is_live && !(is_alone && soonest.time <= self.horizon.until) {
                return None;
            }
            self.agenda.near.pop();
            if is_live {
                self.clock.set_time(soonest.time);
                return Some(soonest.slot);
            }
        }
    }

    /// Takes the clock's next entry, if that is a plain task of this instance.
    #[inline(never)]
    fn bring_near(&mut self) -> Option<()> {
        let future = &mut self.clock.future;
        let &Timed { time, entry: Entry { target, sequence, what: What::Task(slot) } } =
            future.peek()?
        else {
            return None;
        };
        if target != self.me || self.tasks.all[slot as usize].observer.is_some() {
            return None;
        }
        future.pop();
        self.agenda.near.push(Waking { time, ticket: sequence, slot });
        Some(())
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

    /// The tag of the task that is running.
    #[inline]
    pub fn tag(&self) -> u32 {
        self.tag
    }

    #[inline]
    pub fn tag_of(&mut self, of: TaskId) -> &mut u32 {
        &mut self.tasks.all[of.slot as usize].tag
    }

    #[inline]
    pub fn locals(&mut self) -> &mut [Value] {
        &mut self.tasks.all[self.task.slot as usize].locals
    }

    #[inline(always)]
    pub fn set_local(&mut self, local: u32, number: f64) {
        self.locals()[local as usize].set_number(number);
    }

    #[inline(always)]
    pub fn number(&mut self, code: &Code) -> Option<f64> {
        code.is_plain.then(|| quick_number(self, &code.expr)).filter(|it| !it.is_nan())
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

    #[inline(always)]
    fn waking(&mut self, id: TaskId, time: f64, counter: u32) -> Waking {
        self.sequence += 1;
        let task = &mut self.tasks.all[id.slot as usize];
        (task.counter, task.ticket) = (counter, self.sequence);
        Waking { time, ticket: self.sequence, slot: id.slot }
    }

    #[inline(always)]
    pub fn wake_task_now(&mut self, id: TaskId, counter: u32) {
        let waking = self.waking(id, self.now(), counter);
        self.agenda.ready.push(waking);
    }

    /// As [`Simulation::wake_task`], for a task of this instance that waits for no condition.
    #[inline(always)]
    pub fn wake_task(&mut self, id: TaskId, time: f64, counter: u32) {
        let (waking, near) = (self.waking(id, time, counter), &mut self.agenda.near);
        if time <= instant::end_of(self.clock.now) {
            self.agenda.ready.push(waking);
        } else if near.len() < NEAR {
            let mut at = near.len();
            near.push(waking);
            while at > 0 && near[at - 1].time < time {
                near[at] = near[at - 1];
                at -= 1;
            }
            near[at] = waking;
        } else {
            self.clock.future.push(Timed { time, entry: waking.entry(self.me) });
            self.may_go_on &= self.clock.future.len() < self.clock.sweep_at;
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
