//! Machine code for routines that run often, by Cranelift.
//!
//! It does plain actions: arithmetic, tests, draws and calls, on numbers and instances. Where a
//! value is not as it hoped, it gives the action up, having changed nothing, and the interpreter
//! runs that. So it never fails or wakes an observer, and the two cannot disagree about faults.

#![allow(unsafe_code)]

mod actions;
mod context;
mod expressions;
mod spacing;
mod writer;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hdps_expr::{Activation, DefinitionId, Instance};
use hdps_tape::MachineCode;

use self::context::{Context, NOBODY, Operation, pack, unpack};
pub use self::spacing::Spacing;
use self::spacing::prefetch_pick;
use crate::program::{Routine, RoutineId};
use crate::{Program, Simulation};

/// What it costs to compile one action, in interpreted ones, and how many more a routine counts for.
const COMPILE_COST: usize = 2000;
const OVERHEAD: usize = 5;
/// Register allocation is worse than linear, so no function has more actions than this.
const MOST_ACTIONS: usize = 1000;
/// How many members ahead a series looks, for whom they will pick.
const LEAD: usize = 8;

/// Takes the context, the instance, the sender and the counter. Gives 0 at the routine's end, or
/// else the number of an exit, from 1.
type Function = unsafe extern "C" fn(*mut Context, u64, u64, u64) -> u64;

/// A routine's code, once it has run often enough to pay for that.
#[derive(Default)]
pub struct Native {
    interpreted: AtomicUsize,
    code: OnceLock<Option<Code>>,
}

pub struct Code {
    function: Function,
    plan: Plan,
    _memory: MachineCode,
}

/// What the code needs around it.
#[derive(Default)]
struct Plan {
    /// For each action, whether the code may start there.
    entries: Vec<bool>,
    exits: Vec<Exit>,
    operations: Vec<Operation>,
    rosters: Vec<DefinitionId>,
    /// The most locals of a method that it calls.
    room: u32,
    /// Whether its first draw is a `pick`, if it draws.
    picks_first: Option<bool>,
}

/// The action that is given up. If it is a call that has begun: the method, and the action there.
#[derive(Clone, Copy)]
struct Exit {
    counter: u32,
    inside: Option<(RoutineId, u32)>,
}

/// Where the interpreter must go on.
pub struct Halt<'p> {
    pub counter: u32,
    /// If that action is a call that has begun: the method, where it runs, and its own counter.
    pub inside: Option<(&'p Routine, Activation, u32)>,
}

impl Code {
    fn compile(program: &Program, definition: DefinitionId, routine: &Routine) -> Option<Self> {
        // The code takes an instance's two numbers as one word.
        if routine.actions.len() > MOST_ACTIONS || cfg!(target_endian = "big") {
            return None;
        }
        let mut plan = Plan::default();
        let (memory, addresses) = MachineCode::compile(true, [()], |function, target, ()| {
            plan = actions::function(function, target, program, definition, routine);
        })?;
        // SAFETY: `actions` gives the function these words and the system's C convention.
        let function = unsafe { std::mem::transmute::<*const u8, Function>(addresses[0]) };
        Some(Self { function, plan, _memory: memory })
    }
}

impl<'p> Simulation<'p> {
    /// The code of an instance's routine, if it can start at `counter` now. This counts a use.
    #[inline]
    pub(crate) fn native_code(
        &self,
        me: Instance,
        routine: &'p Routine,
        counter: u32,
    ) -> Option<&'p Code> {
        let Native { interpreted, code } = &routine.native;
        let Some(code) = code.get() else {
            // A count that another thread loses is no matter.
            let count = interpreted.load(Relaxed);
            interpreted.store(count + 1, Relaxed);
            if count > COMPILE_COST * (routine.actions.len() + OVERHEAD) {
                self.compile_routine(me, routine);
            }
            return None;
        };
        let can_start = |code: &&Code| code.plan.entries.get(counter as usize) == Some(&true);
        code.as_ref().filter(can_start).filter(|_| self.is_unobserved())
    }

    #[cold]
    fn compile_routine(&self, me: Instance, routine: &Routine) {
        let compile = || Code::compile(self.program, self.definition_of(me), routine);
        routine.native.code.get_or_init(|| stacker::maybe_grow(2 << 20, 8 << 20, compile));
    }

    /// Runs a routine's code from `counter` on. It gives `None` if the routine has ended.
    #[inline(never)]
    pub(crate) fn run_natively(
        &mut self,
        (routine, code): (&'p Routine, &Code),
        at: &Activation,
        counter: u32,
    ) -> Option<Halt<'p>> {
        let (top, sender) = (self.stack.len(), at.sender.map_or(NOBODY, pack));
        if top != (at.locals + routine.locals) as usize {
            return Some(Halt { counter, inside: None });
        }
        let mut context = Context::new(self, &code.plan, at.me, at.locals);
        // SAFETY: the code is that of a routine of `me`, and the context was made for both.
        let exit = unsafe { (code.function)(&mut context, pack(at.me), sender, counter.into()) };
        let callee = context.callee;
        self.turns = context.turns;
        self.halt_at(code, exit, at.me, callee, top)
    }

    /// Runs a routine's code in each of `members`, which share a definition and a clock, until one
    /// is dead or halts. Says how many ended. The routine's locals are the top of the stack.
    #[inline(never)]
    pub(crate) fn run_natively_in_each(
        &mut self,
        (routine, code): (&'p Routine, &Code),
        members: &[Instance],
    ) -> (usize, Option<Halt<'p>>) {
        let (top, mut done, mut exit) = (self.stack.len(), 0, 0);
        self.turns = 0;
        let mut context = Context::new(self, &code.plan, members[0], top as u32 - routine.locals);
        let picks_first = code.plan.picks_first == Some(true);
        while let Some(&me) = members.get(done).filter(|&&it| context.is_alive(it)) {
            if picks_first && let Some(&later) = members.get(done + LEAD) {
                prefetch_pick(&context, later);
            }
            context.turns = 0;
            // SAFETY: as above, since the members are alike.
            exit = unsafe { (code.function)(&mut context, pack(me), NOBODY, 0) };
            if exit != 0 {
                break;
            }
            done += 1;
        }
        let (me, callee) = (members[done.min(members.len() - 1)], context.callee);
        self.turns = context.turns;
        (done, self.halt_at(code, exit, me, callee, top))
    }

    /// Where an exit leads. It leaves on the stack, above `top`, the locals of a call that has begun.
    #[inline]
    fn halt_at(
        &mut self,
        code: &Code,
        exit: u64,
        me: Instance,
        callee: u64,
        top: usize,
    ) -> Option<Halt<'p>> {
        let exit = code.plan.exits.get((exit as usize).wrapping_sub(1));
        let inside = exit.and_then(|it| it.inside).map(|(method, counter)| {
            let callee = unpack(callee);
            let at = Activation { locals: top as u32, ..self.activation(callee, Some(me)) };
            (self.blueprint_of(callee).routine(method), at, counter)
        });
        self.stack.truncate(top + inside.map_or(0, |it| it.0.locals as usize));
        exit.map(|exit| Halt { counter: exit.counter, inside })
    }
}
