//! Cranelift's instructions for reading and writing a simulation's tables.
//!
//! Only an instance that a value names is checked against its table. A slot lies in the frame of
//! the definition that it was compiled for, and a local on the stack.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, InstBuilder, MemFlagsData, Signature, Type, Value as Word,
};
use cranelift_frontend::FunctionBuilder;
use hdps_expr::{DefinitionId, Slot, Value};

use super::Plan;
use super::context::{Context, NOBODY};
use crate::Program;
use crate::instances::Head;
use crate::store::{Cell, NONE, flag};

/// Not `aligned`, since an instance's two numbers are taken as one word.
const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

/// A kind of [`Value`]: its tag, and the type and place of what it holds.
#[derive(Clone, Copy)]
pub struct Variant(i64, pub Type, usize);

pub const NUMBER: Variant = Variant(0, F64, 8);
pub const INSTANCE: Variant = Variant(2, I64, 4);
/// Those from this tag on own memory.
const FIRST_OWNER: i64 = 5;

/// Where actions run.
#[derive(Clone, Copy)]
pub struct Scope {
    pub definition: DefinitionId,
    pub me: Word,
    pub sender: Word,
    /// The addresses of its head and of its first cell.
    pub head: Word,
    pub frame: Word,
    /// Its first local.
    pub locals: u32,
}

/// An instance, with what its head says.
#[derive(Clone, Copy)]
pub struct Living {
    pub me: Word,
    pub frame: Word,
    pub definition: Word,
    pub clock: Word,
}

pub struct Writer<'a> {
    pub builder: FunctionBuilder<'a>,
    pub program: &'a Program,
    pub plan: Plan,
    pub context: Word,
    /// Gives up the present action.
    pub exit: Block,
    /// Whether the present action has a part that is always given up.
    pub is_hopeless: bool,
    /// How many more actions of methods may be written out.
    pub budget: usize,
}

impl Writer<'_> {
    pub fn integer(&mut self, kind: Type, value: i64) -> Word {
        self.builder.ins().iconst(kind, value)
    }

    pub fn load(&mut self, kind: Type, address: Word, offset: usize) -> Word {
        self.builder.ins().load(kind, MEMORY, address, offset as i32)
    }

    pub fn store(&mut self, value: Word, address: Word, offset: usize) {
        self.builder.ins().store(MEMORY, value, address, offset as i32);
    }

    pub fn field(&mut self, kind: Type, offset: usize) -> Word {
        self.load(kind, self.context, offset)
    }

    pub fn compare(&mut self, test: IntCC, word: Word, with: i64) -> Word {
        let with = self.integer(self.builder.func.dfg.value_type(word), with);
        self.builder.ins().icmp(test, word, with)
    }

    pub fn jump(&mut self, to: Block) {
        self.builder.ins().jump(to, &[]);
    }

    /// Goes on if `holds`, and else to `otherwise`.
    pub fn unless(&mut self, holds: Word, otherwise: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(holds, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// Gives up the action unless `holds` is not 0.
    pub fn require(&mut self, holds: Word) -> Word {
        self.unless(holds, self.exit);
        holds
    }

    pub fn require_that(&mut self, test: IntCC, word: Word, with: i64) -> Word {
        let holds = self.compare(test, word, with);
        self.require(holds);
        word
    }

    pub fn require_somebody(&mut self, instance: Word) -> Word {
        self.require_that(IntCC::NotEqual, instance, NOBODY as i64)
    }

    pub fn require_finite(&mut self, number: Word) -> Word {
        let zero = self.builder.ins().fsub(number, number);
        let is_finite = self.builder.ins().fcmp(FloatCC::Ordered, zero, zero);
        self.require(is_finite);
        number
    }

    /// Gives up the action. What it gives stands for a value that is never reached.
    pub fn give_up(&mut self, kind: Type) -> Word {
        self.is_hopeless = true;
        let never = self.integer(I64, 0);
        self.require(never);
        if kind == F64 { self.builder.ins().f64const(0.0) } else { never }
    }

    pub fn call(&mut self, callee: *const (), arguments: &[Word], result: Type) -> Word {
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        let kinds = arguments.iter().map(|&it| self.builder.func.dfg.value_type(it));
        (signature.params, signature.returns) =
            (kinds.map(AbiParam::new).collect(), vec![AbiParam::new(result)]);
        let signature = self.builder.import_signature(signature);
        let callee = self.integer(I64, callee.expose_provenance() as i64);
        let call = self.builder.ins().call_indirect(signature, callee, arguments);
        self.builder.inst_results(call)[0]
    }

    pub fn offset(&mut self, address: Word, bytes: usize) -> Word {
        if bytes == 0 {
            return address;
        }
        let bytes = self.integer(I64, bytes as i64);
        self.builder.ins().iadd(address, bytes)
    }

    /// The address of a row of the table that the context has at `table`. `index` has 32 bits.
    pub fn row<T>(&mut self, table: usize, index: Word) -> Word {
        let index = self.builder.ins().uextend(I64, index);
        let bytes = match size_of::<T>() {
            size if size.is_power_of_two() => {
                let bits = self.integer(I64, size.ilog2().into());
                self.builder.ins().ishl(index, bits)
            }
            size => {
                let size = self.integer(I64, size as i64);
                self.builder.ins().imul(index, size)
            }
        };
        let first = self.field(I64, table);
        self.builder.ins().iadd(first, bytes)
    }

    pub fn slot_of(&mut self, instance: Word) -> Word {
        self.builder.ins().ireduce(I32, instance)
    }

    pub fn head_of(&mut self, instance: Word) -> Word {
        let slot = self.slot_of(instance);
        self.row::<Head>(offset_of!(Context, heads), slot)
    }

    pub fn require_alive(&mut self, instance: Word) -> Living {
        let slot = self.slot_of(instance);
        let slot = self.builder.ins().uextend(I64, slot);
        let count = self.field(I64, offset_of!(Context, instance_count));
        let is_listed = self.builder.ins().icmp(IntCC::UnsignedLessThan, slot, count);
        self.require(is_listed);
        let (head, half) = (self.head_of(instance), self.integer(I64, 32));
        let claimed = self.builder.ins().ushr(instance, half);
        let claimed = self.builder.ins().ireduce(I32, claimed);
        let present = self.load(I32, head, offset_of!(Head, generation));
        let is_alive = self.builder.ins().icmp(IntCC::Equal, present, claimed);
        self.require(is_alive);
        let [frame, definition, clock] =
            [offset_of!(Head, frame), offset_of!(Head, definition), offset_of!(Head, clock)]
                .map(|offset| self.load(I32, head, offset));
        Living { me: instance, frame, definition, clock }
    }

    pub fn frame_of(&mut self, head: Word) -> Word {
        let frame = self.load(I32, head, offset_of!(Head, frame));
        self.cells_from(frame)
    }

    pub fn cells_from(&mut self, frame: Word) -> Word {
        self.row::<Cell>(offset_of!(Context, cells), frame)
    }

    /// Goes on if the instance is of a definition, and else to the block that it gives.
    pub fn if_it_is(&mut self, it: Living, definition: DefinitionId) -> Block {
        let holds = self.compare(IntCC::Equal, it.definition, definition.0.into());
        let otherwise = self.builder.create_block();
        self.unless(holds, otherwise);
        otherwise
    }

    pub fn cell(&mut self, frame: Word, slot: Slot) -> Word {
        self.offset(frame, slot.0 as usize * size_of::<Cell>())
    }

    fn require_none_of(&mut self, cell: Word, flags: u16) {
        let own = self.load(I16, cell, offset_of!(Cell, flags));
        let own = self.builder.ins().uextend(I32, own);
        let flags = self.integer(I32, flags.into());
        let common = self.builder.ins().band(own, flags);
        self.require_that(IntCC::Equal, common, 0);
    }

    /// The address of a cell's value, which must be current.
    pub fn value_in(&mut self, cell: Word) -> Word {
        self.require_none_of(cell, flag::UNSETTLED);
        self.offset(cell, offset_of!(Cell, value))
    }

    pub fn local(&mut self, local: u32) -> Word {
        let first = self.field(I64, offset_of!(Context, locals));
        self.offset(first, local as usize * size_of::<Value>())
    }

    fn require_tag(&mut self, value: Word, test: IntCC, tag: i64) {
        let own = self.load(I32, value, 0);
        self.require_that(test, own, tag);
    }

    pub fn read(&mut self, value: Word, Variant(tag, kind, offset): Variant) -> Word {
        self.require_tag(value, IntCC::Equal, tag);
        self.load(kind, value, offset)
    }

    pub fn set_local(&mut self, local: u32, Variant(tag, _, offset): Variant, content: Word) {
        let value = self.local(local);
        self.require_tag(value, IntCC::UnsignedLessThan, FIRST_OWNER);
        let tag = self.integer(I32, tag);
        self.store(tag, value, 0);
        self.store(content, value, offset);
    }

    /// Does what [`Cell::set_if_unwatched`] does.
    pub fn assign(&mut self, cell: Word, number: Word) {
        self.require_none_of(cell, flag::WATCHED);
        let readers = self.load(I32, cell, offset_of!(Cell, readers));
        self.require_that(IntCC::Equal, readers, NONE.into());
        let value = self.offset(cell, offset_of!(Cell, value));
        self.require_tag(value, IntCC::Equal, NUMBER.0);
        self.store(number, value, NUMBER.2);
    }
}

#[cfg(test)]
mod tests {
    use hdps_expr::Instance;

    use super::*;
    use crate::native::context::pack;

    fn part<T>(value: &Value, offset: usize) -> T {
        // SAFETY: the test names only parts that the variant has.
        unsafe { std::ptr::from_ref(value).byte_add(offset).cast::<T>().read_unaligned() }
    }

    #[test]
    fn values_lie_as_the_code_expects() {
        let instance = Instance { slot: 7, generation: 9 };
        let tag = |value: &Value| i64::from(part::<u32>(value, 0));
        let (number, named) = (Value::Number(2.5), Value::Instance(instance));
        assert_eq!((tag(&number), part(&number, NUMBER.2)), (NUMBER.0, 2.5));
        assert_eq!((tag(&named), part(&named, INSTANCE.2)), (INSTANCE.0, pack(instance)));
        assert!(tag(&Value::Empty) < FIRST_OWNER);
        assert!([Value::text("a"), Value::list(vec![])].iter().all(|it| tag(it) >= FIRST_OWNER));
    }
}
