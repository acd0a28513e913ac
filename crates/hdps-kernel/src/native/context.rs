//! What native code sees of a simulation, and the functions that it calls for what is not a few
//! instructions. Those that find nothing give a null pointer, [`NOBODY`] or NaN.

use hdps_expr::{DefinitionId, Distribution, Instance, Stream, Value};
use hdps_tape::{Binary, Unary};
use hdps_xml::limits;

use super::{Plan, Spacing};
use crate::Simulation;
use crate::groups::Group;
use crate::instances::{Head, Record};
use crate::slab::Slab;
use crate::store::Cell;

pub const NOBODY: u64 = u64::MAX;
pub const MOST_ROSTERS: usize = 4;
/// After so many turns the interpreter takes one, and looks for an interruption.
const TURNS_AT_ONCE: u64 = 4096;

#[derive(Clone, Copy)]
pub enum Operation {
    Unary(Unary),
    Binary(Binary),
    /// With the number of its parameters.
    Draw(Distribution, usize),
}

/// It borrows the whole simulation, so its pointers hold, and the tables keep their sizes.
pub struct Context<'a, 'p> {
    pub cells: *mut Cell,
    pub heads: *mut Head<'p>,
    pub records: *const Record,
    pub instance_count: usize,
    /// The routine's locals, and after them room for those of a method.
    pub locals: *mut Value,
    pub shared_frame: u32,
    pub clock: u32,
    pub now: f64,
    pub rosters: [Option<&'a Group>; MOST_ROSTERS],
    pub turns: u64,
    pub most_turns: u64,
    /// The instance whose method was given up.
    pub callee: u64,
    pub picked_from: Option<&'a Spacing>,
    groups: &'a Slab<Group>,
    operations: &'a [Operation],
}

#[inline]
pub fn pack(instance: Instance) -> u64 {
    u64::from(instance.slot) | u64::from(instance.generation) << 32
}

#[inline]
pub fn unpack(word: u64) -> Instance {
    Instance { slot: word as u32, generation: (word >> 32) as u32 }
}

impl<'a, 'p> Context<'a, 'p> {
    /// It adds the room for a method's locals to the stack.
    #[inline(always)]
    pub(super) fn new(
        simulation: &'a mut Simulation<'p>,
        plan: &'a Plan,
        me: Instance,
        locals: u32,
    ) -> Self {
        let clock = simulation.instances.head(me).clock;
        let shared_frame = simulation.instances.head(simulation.project).frame;
        let Simulation { store, instances, groups, clocks, stack, turns, .. } = simulation;
        let groups = &*groups;
        stack.extend((0..plan.room).map(|_| Value::Empty));
        let mut rosters = [None; MOST_ROSTERS];
        for (roster, definition) in rosters.iter_mut().zip(&plan.rosters) {
            *roster = clocks[clock].rosters.get(definition).map(|it| &groups[it.0]);
        }
        let (heads, records) = instances.tables();
        Self {
            cells: store.cells.as_mut_ptr(),
            instance_count: heads.len(),
            heads: heads.as_mut_ptr(),
            records: records.as_ptr(),
            locals: stack[locals as usize..].as_mut_ptr(),
            shared_frame,
            clock,
            now: clocks[clock].now,
            rosters,
            turns: *turns,
            most_turns: limits::LOOP_TURNS.get().min(turns.saturating_add(TURNS_AT_ONCE)),
            callee: NOBODY,
            picked_from: None,
            groups,
            operations: &plan.operations,
        }
    }

    #[inline(always)]
    pub fn heads(&self) -> &[Head<'p>] {
        // SAFETY: this is the simulation's own table, and no code runs while it is borrowed.
        unsafe { std::slice::from_raw_parts(self.heads, self.instance_count) }
    }

    #[inline(always)]
    fn head_mut(&mut self, of: u64) -> &mut Head<'p> {
        // SAFETY: as for `heads`.
        let heads = unsafe { std::slice::from_raw_parts_mut(self.heads, self.instance_count) };
        &mut heads[unpack(of).slot as usize]
    }

    #[inline(always)]
    pub fn is_alive(&self, instance: Instance) -> bool {
        self.heads()[instance.slot as usize].generation == instance.generation
    }

    fn parent_of(&self, instance: &Instance) -> Option<Instance> {
        // SAFETY: as for `heads`, and there is a record for each head.
        let records = unsafe { std::slice::from_raw_parts(self.records, self.instance_count) };
        records[instance.slot as usize].parent
    }
}

pub extern "C" fn apply(
    context: &mut Context,
    me: u64,
    which: usize,
    a: f64,
    b: f64,
    c: f64,
) -> f64 {
    match context.operations[which] {
        Operation::Unary(op) => op.apply(a),
        Operation::Binary(op) => op.apply(a, b),
        Operation::Draw(from, count) => {
            from.sample(&[a, b, c][..count], &mut context.head_mut(me).stream).unwrap_or(f64::NAN)
        }
    }
}

pub extern "C" fn below(stream: &mut Stream, count: usize) -> usize {
    stream.below(count)
}

pub extern "C" fn pick(context: &mut Context, me: u64, group: &Group) -> u64 {
    let mut stream = context.head_mut(me).stream;
    let picked = group.pick(&mut stream, |it| context.is_alive(it));
    context.head_mut(me).stream = stream;
    picked.map_or(NOBODY, pack)
}

pub extern "C" fn group<'a>(context: &Context<'a, '_>, value: &Value) -> Option<&'a Group> {
    if let Value::Group(id) = value { context.groups.get(id.0) } else { None }
}

pub extern "C" fn parent(context: &Context, me: u64) -> u64 {
    context.parent_of(&unpack(me)).map_or(NOBODY, pack)
}

/// The nearest ancestor of a definition.
pub extern "C" fn enclosing(context: &Context, me: u64, definition: u64) -> u64 {
    let mut all = std::iter::successors(Some(unpack(me)), |it| context.parent_of(it)).skip(1);
    let (heads, wanted) = (context.heads(), DefinitionId(definition as u32));
    all.find(|it| heads[it.slot as usize].definition == wanted).map_or(NOBODY, pack)
}

pub extern "C" fn member_by_value<'v>(array: &'v Value, index: &Value) -> Option<&'v Value> {
    let Value::List(list) = array else { return None };
    list.items.get(list.position(index).ok()?)
}

pub extern "C" fn member_by_number(array: &Value, index: f64) -> Option<&Value> {
    member_by_value(array, &Value::Number(index))
}

pub extern "C" fn look_up(table: &Value, point: f64) -> f64 {
    if let Value::Curve(curve) = table { curve.value(point) } else { f64::NAN }
}
