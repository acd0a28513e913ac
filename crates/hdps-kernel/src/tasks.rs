//! Routines that can wait. A task is a counter and its locals, so it can be saved.

use hdps_expr::{Activation, Instance, Outcome, Value};
use rustc_hash::FxHashMap;

use crate::Simulation;
use crate::clock::What;
use crate::observers::Purpose;
use crate::program::{ConditionId, RoutineId};

/// Names one task, for as long as the run lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TaskId {
    pub(crate) slot: u32,
    pub(crate) serial: u64,
}

impl TaskId {
    /// Its place in the order in which tasks were started, which a state file keeps.
    #[inline]
    pub fn serial(self) -> u64 {
        self.serial
    }
}

pub struct Task {
    /// 0 once it has ended.
    pub serial: u64,
    pub instance: Instance,
    pub sender: Option<Instance>,
    pub routine: RoutineId,
    /// Where it goes on.
    pub counter: u32,
    pub locals: Vec<Value>,
    /// The sequence number of the queue entry that will resume it.
    pub ticket: u64,
    /// The observer of the condition that it waits for.
    pub observer: Option<u32>,
    /// A number by which its implementation finds what it keeps for it. It is not saved.
    pub tag: u32,
}

/// The most room for values that a waiting task keeps, if its locals need less.
const SPARE_ROOM: usize = 32;

/// Ended tasks keep their place and their buffer, for the next to use.
#[derive(Default)]
pub struct Tasks {
    pub all: Vec<Task>,
    pub free: Vec<u32>,
    pub serials: u64,
    pub current: Option<TaskId>,
    /// The number of tasks at which those of dropped instances are next cleared out.
    sweep_at: usize,
    /// Slots by serial. It is kept only from the first time that a task is looked for.
    index: Option<FxHashMap<u64, u32>>,
}

impl Tasks {
    #[inline]
    pub fn expects(&self, slot: u32, sequence: u64) -> bool {
        self.all[slot as usize].ticket == sequence
    }

    #[inline]
    pub fn needs_sweep(&self) -> bool {
        self.free.is_empty() && self.all.len() >= self.sweep_at
    }

    #[inline(always)]
    pub fn add(
        &mut self,
        instance: Instance,
        routine: RoutineId,
        sender: Option<Instance>,
    ) -> TaskId {
        self.serials += 1;
        let serial = self.serials;
        let slot = self.free.pop().unwrap_or_else(|| {
            let (counter, locals, ticket, observer, tag) = (0, Vec::new(), 0, None, 0);
            self.all.push(Task {
                serial,
                instance,
                sender,
                routine,
                counter,
                locals,
                ticket,
                observer,
                tag,
            });
            self.all.len() as u32 - 1
        });
        let task = &mut self.all[slot as usize];
        (task.serial, task.instance, task.sender) = (serial, instance, sender);
        (task.routine, task.counter) = (routine, 0);
        if let Some(index) = &mut self.index {
            index.insert(serial, slot);
        }
        TaskId { slot, serial }
    }

    /// Ends a live task that waits for nothing.
    #[inline(always)]
    pub fn remove(&mut self, id: TaskId) {
        let task = &mut self.all[id.slot as usize];
        task.serial = 0;
        while let Some(local) = task.locals.pop() {
            local.discard();
        }
        self.free.push(id.slot);
        if let Some(index) = &mut self.index {
            index.remove(&id.serial);
        }
    }
}

impl Simulation<'_> {
    /// Makes a task that will run a routine from its start, once it is woken.
    #[inline]
    pub fn new_task(
        &mut self,
        me: Instance,
        routine: RoutineId,
        sender: Option<Instance>,
        arguments: &[Value],
    ) -> TaskId {
        if self.tasks.needs_sweep() {
            self.end_tasks_where(|this, task| !this.is_alive(task.instance));
            self.tasks.sweep_at = 2 * self.tasks.all.len() - self.tasks.free.len() + 64;
        }
        let id = self.tasks.add(me, routine, sender);
        if !arguments.is_empty() {
            self.tasks.all[id.slot as usize].locals.extend_from_slice(arguments);
        }
        id
    }

    /// The live task with a serial.
    pub fn find_task(&mut self, serial: u64) -> Option<TaskId> {
        let Tasks { all, index, .. } = &mut self.tasks;
        let live = all.iter().map(|it| it.serial).zip(0..).filter(|it| it.0 != 0);
        let slot = *index.get_or_insert_with(|| live.collect()).get(&serial)?;
        Some(TaskId { slot, serial }).filter(|&id| self.is_task_alive(id))
    }

    /// Whether a time or a condition will resume a task.
    pub fn is_task_waiting(&self, id: TaskId) -> bool {
        let task = &self.tasks.all[id.slot as usize];
        task.ticket != 0 || task.observer.is_some()
    }

    /// The task that is running.
    #[inline]
    pub fn current_task(&self) -> Option<TaskId> {
        self.tasks.current
    }

    #[inline]
    pub fn is_task_alive(&self, id: TaskId) -> bool {
        let task = &self.tasks.all[id.slot as usize];
        task.serial == id.serial && self.is_alive(task.instance)
    }

    #[inline]
    pub fn task_tag(&mut self, id: TaskId) -> &mut u32 {
        &mut self.tasks.all[id.slot as usize].tag
    }

    #[inline]
    pub fn task_instance(&self, id: TaskId) -> Instance {
        self.tasks.all[id.slot as usize].instance
    }

    /// The routine of a task that is not running, and where it will go on.
    pub fn task_position(&self, id: TaskId) -> (RoutineId, u32) {
        let task = &self.tasks.all[id.slot as usize];
        (task.routine, task.counter)
    }

    /// Sets a local of the routine that is running.
    #[inline]
    pub fn set_local(&mut self, at: &Activation, local: u32, value: Value) {
        self.stack[(at.locals + local) as usize] = value;
    }

    /// Has a task go on from `counter` at a time on its clock, in place of any earlier arrangement.
    #[inline]
    pub fn wake_task(&mut self, id: TaskId, time: f64, counter: u32) {
        self.stop_waiting(id.slot);
        self.tasks.all[id.slot as usize].counter = counter;
        self.queue_task(id.slot, time);
    }

    #[inline]
    pub(crate) fn queue_task(&mut self, slot: u32, time: f64) {
        let ticket = self.enqueue(self.tasks.all[slot as usize].instance, time, What::Task(slot));
        self.tasks.all[slot as usize].ticket = ticket;
    }

    #[inline]
    fn stop_waiting(&mut self, slot: u32) {
        let task = &mut self.tasks.all[slot as usize];
        task.ticket = 0;
        if let Some(observer) = task.observer.take() {
            self.remove_observer(observer);
        }
    }

    /// Says whether a condition holds. If not, the running task must suspend, and goes on from
    /// `counter` once it does.
    pub fn holds_or_wait(
        &mut self,
        at: &Activation,
        id: TaskId,
        condition: ConditionId,
        counter: u32,
    ) -> Outcome<bool> {
        self.stop_waiting(id.slot);
        let task = &mut self.tasks.all[id.slot as usize];
        let size = self.instances.head(at.me).blueprint.routine(task.routine).locals as usize;
        task.counter = counter;
        task.locals.clear();
        task.locals.extend_from_slice(&self.stack[at.locals as usize..][..size]);
        let observer = self.new_observer(at.me, Purpose::Task(id.slot, condition));
        self.tasks.all[id.slot as usize].observer = Some(observer);
        let holds = self.holds_at_once(observer)?;
        if holds {
            self.stop_waiting(id.slot);
        }
        Ok(holds)
    }

    #[inline]
    pub fn end_task(&mut self, id: TaskId) {
        if self.tasks.all[id.slot as usize].serial == id.serial {
            self.stop_waiting(id.slot);
            self.tasks.remove(id);
        }
    }

    pub(crate) fn end_tasks_of(&mut self, me: Instance) {
        self.end_tasks_where(|this, task| task.instance == me || !this.is_alive(task.instance));
    }

    fn end_tasks_where(&mut self, is_doomed: impl Fn(&Self, &Task) -> bool) {
        for slot in 0..self.tasks.all.len() as u32 {
            let task = &self.tasks.all[slot as usize];
            if task.serial != 0 && is_doomed(self, task) {
                self.end_task(TaskId { slot, serial: task.serial });
            }
        }
    }

    pub(crate) fn resume_task(&mut self, slot: u32) -> Outcome<()> {
        let task = &mut self.tasks.all[slot as usize];
        // An earlier task of this instant may have used up what this one waited for.
        if task.observer.is_some_and(|observer| !self.observers[observer].was_met()) {
            task.ticket = 0;
            return Ok(());
        }
        let counter = task.counter;
        self.run_task_from(slot, counter)
    }

    pub(crate) fn run_task_from(&mut self, slot: u32, counter: u32) -> Outcome<()> {
        self.stop_waiting(slot);
        let task = &self.tasks.all[slot as usize];
        let id = TaskId { slot, serial: task.serial };
        let routine = self.blueprint_of(task.instance).routine(task.routine);
        let at = self.activation(task.instance, task.sender);
        if self.is_traced {
            self.trace_task(id, &routine.title);
        }
        // With nothing beneath them, the locals serve as the stack and need not be copied.
        let locals = &mut self.tasks.all[slot as usize].locals;
        match at.locals {
            0 => std::mem::swap(&mut self.stack, locals),
            _ => self.stack.append(locals),
        }
        while self.stack.len() < (at.locals + routine.locals) as usize {
            self.stack.push(Value::Empty);
        }
        self.tasks.current = Some(id);
        let suspended = self.execute(routine, &at, counter);
        self.tasks.current = None;
        let task = &mut self.tasks.all[slot as usize];
        match suspended {
            Ok(true) if task.serial == id.serial => {
                task.locals.clear();
                match at.locals {
                    0 if self.stack.capacity() <= SPARE_ROOM.max(2 * self.stack.len()) => {
                        std::mem::swap(&mut self.stack, &mut task.locals)
                    }
                    first => task.locals.extend(self.stack.drain(first as usize..)),
                }
            }
            _ => {
                self.stack.truncate(at.locals as usize);
                self.end_task(id);
            }
        }
        suspended.map(drop)
    }

    #[cold]
    fn trace_task(&self, id: TaskId, title: &str) {
        let task = &self.tasks.all[id.slot as usize];
        let (time, instance) = (self.now(task.instance), self.path(task.instance));
        let verb = if task.counter == 0 { "start" } else { "resume" };
        tracing::trace!(target: "hdps", time, instance, "{verb} {title} #{}", id.serial);
    }
}
