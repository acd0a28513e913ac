//! Compiled actions. They are a flat list with jumps, so a process is only a counter and locals.

use hdps_expr::{NameId, Slot};
use hdps_xml::Span;

use super::{Code, Creation, EventId, HandOver, Link, Move, PipePlan};
use crate::native::Native;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RoutineId(pub u32);

#[derive(Default)]
pub struct Routine {
    /// What messages call it, such as "event `plan`".
    pub title: String,
    pub actions: Vec<Action>,
    /// The place of each action.
    pub spans: Vec<Span>,
    /// How many locals it needs. What it takes comes first.
    pub locals: u32,
    pub(crate) native: Native,
}

#[derive(Clone, Debug)]
#[repr(u8)]
pub enum Action {
    /// Sets a plain variable, which is the commonest action by far.
    Assign(Slot, Code),
    /// Sets anything else. The flag says that the expression draws, once for each member.
    AssignPart(Target, Code, bool),
    Let(u32, Code),
    Jump(u32),
    JumpUnless(Code, u32),
    /// Jumps back, and counts a turn of the loop.
    Repeat(u32),
    /// Moves the list in local `list` on by the counter after it, or jumps to `end`.
    Next {
        list: u32,
        item: u32,
        end: u32,
    },
    Schedule(Box<Schedule>),
    Cancel(EventId),
    Call(Box<Call>),
    Create(Box<Creation>),
    Drop(Code),
    Move(Box<Move>),
    HandOver(Box<HandOver>),
    Evaluate(Box<Evaluate>),
    Pipe(Box<PipePlan>),
    RemovePipe(NameId),
    ClearPipe(NameId),
    Link(Box<Link>),
    Push(Slot, Vec<Argument>),
    Pull(Slot, Target),
    Log(Code),
    /// The test, and what to say if it fails.
    Assert(Code, String),
    Stop,
    /// An action of the implementation, which knows it by this number.
    Custom(u32),
}

impl Action {
    /// Whether it is of a kind at which native code may start.
    #[inline]
    pub(crate) fn may_be_plain(&self) -> bool {
        matches!(self, Self::Assign(..) | Self::Let(..) | Self::JumpUnless(..) | Self::Call(_))
    }
}

/// What an action sets.
#[derive(Clone, Debug)]
pub struct Target {
    /// A slot, or else a local.
    pub place: Result<Slot, u32>,
    pub indices: Vec<Code>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: NameId,
    pub value: Code,
}

#[derive(Clone, Debug)]
pub struct Schedule {
    pub event: NameId,
    pub to: Option<Code>,
    pub after: Option<Code>,
    pub at: Option<Code>,
    /// In place of the event's own `ORDER`, and of the instance that schedules it.
    pub order: Option<Code>,
    pub sender: Option<Code>,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub method: NameId,
    pub on: Option<Code>,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Evaluate {
    pub child: Code,
    pub event: NameId,
    pub until: Option<Code>,
    pub reset: bool,
    pub arguments: Vec<Argument>,
}
