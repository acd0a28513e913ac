//! Writes batches as Cranelift's instructions, with exactly the meaning that `op.rs` gives.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, F64X2, I64};
use cranelift_codegen::ir::{
    AbiParam, BlockArg, Function, InstBuilder, MemFlagsData, Signature, StackSlotData,
    StackSlotKind, Type, Value,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use super::plan::{Access, Batch, Column, LANES};
use super::trees::Step;
use crate::{Binary, Op, Tape, Unary};

/// Not `aligned`, since a pair of numbers may start anywhere.
const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

pub(super) fn function(
    function: &mut Function,
    target: TargetFrontendConfig,
    tape: &Tape,
    batches: &[Batch],
) {
    function.signature.params = vec![AbiParam::new(I64); 5];
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let [variables, frame, outputs, table, tape_address] =
        std::array::from_fn(|at| builder.block_params(entry)[at]);
    let mut writer = Writer {
        builder,
        tape,
        areas: [variables, frame, outputs],
        table,
        tape_address,
        offset: None,
        at_hand: FxHashMap::default(),
    };
    for batch in batches {
        if batch.count == 1 { writer.tree(batch) } else { writer.repeat(batch) }
    }
    let mut builder = writer.builder;
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(target);
}

struct Writer<'a> {
    builder: FunctionBuilder<'a>,
    tape: &'a Tape,
    areas: [Value; 3],
    table: Value,
    tape_address: Value,
    /// Inside a loop, where every value is a pair: how many bytes along a column the turn is.
    offset: Option<Value>,
    /// Values that need not be loaded again.
    at_hand: FxHashMap<Column, Value>,
}

/// A leaf is loaded just before its use, where Cranelift can make one instruction of the two.
#[derive(Clone, Copy)]
enum Operand {
    Waiting(Column),
    Ready(Value),
}

impl Writer<'_> {
    fn repeat(&mut self, batch: &Batch) {
        let (body, exit) = (self.builder.create_block(), self.builder.create_block());
        let offset = self.builder.append_block_param(body, I64);
        let start = self.integer(0);
        self.builder.ins().jump(body, &[BlockArg::Value(start)]);
        self.builder.switch_to_block(body);
        self.offset = Some(offset);
        self.at_hand.clear();
        self.tree(batch);
        self.at_hand.clear();
        self.offset = None;
        let (stride, end) = (self.integer(8 * LANES), self.integer(8 * batch.count));
        let next = self.builder.ins().iadd(offset, stride);
        let has_more = self.builder.ins().icmp(IntCC::UnsignedLessThan, next, end);
        self.builder.ins().brif(has_more, body, &[BlockArg::Value(next)], exit, &[]);
        self.builder.switch_to_block(exit);
    }

    fn tree(&mut self, batch: &Batch) {
        let mut stack = Vec::new();
        let mut leaves = batch.leaves.iter().copied().map(Operand::Waiting);
        for step in &batch.shape {
            let Step::Apply(site) = *step else {
                stack.extend(leaves.next());
                continue;
            };
            let op = &self.tape.ops[site as usize];
            let mut count = usize::from(matches!(op, Op::Lookup(..)));
            op.for_each_operand(|_| count += 1);
            let operands = stack.drain(stack.len() - count..);
            let operands: Vec<Value> = operands.map(|operand| self.value(operand)).collect();
            stack.push(Operand::Ready(self.apply(site as usize, &operands)));
        }
        let result = self.value(stack[0]);
        self.store(batch.result, result);
    }

    fn value(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Waiting(column) => self.load(column),
            Operand::Ready(value) => value,
        }
    }

    fn load(&mut self, column: Column) -> Value {
        if let Some(&value) = self.at_hand.get(&column) {
            return value;
        }
        let is_run = matches!(column.access, Access::Run(_));
        let loaded: Vec<Value> = (self.addresses(column).into_iter())
            .map(|(base, at)| {
                self.builder.ins().load(if is_run { F64X2 } else { F64 }, MEMORY, base, at)
            })
            .collect();
        if self.offset.is_none() {
            // Loading again costs less than holding a register from tree to tree.
            return loaded[0];
        }
        let value = if is_run { loaded[0] } else { self.pair(&loaded) };
        self.at_hand.insert(column, value);
        value
    }

    fn store(&mut self, column: Column, value: Value) {
        let is_listed = matches!(column.access, Access::Listed(_));
        for ((base, at), lane) in self.addresses(column).into_iter().zip(0_u8..) {
            let part = if is_listed { self.builder.ins().extractlane(value, lane) } else { value };
            self.builder.ins().store(MEMORY, part, base, at);
        }
        self.at_hand.insert(column, value);
    }

    /// Where this turn's part of a column is: one address, or one for each lane if it is listed.
    fn addresses(&mut self, column: Column) -> Vec<(Value, i32)> {
        let area = self.areas[column.area as usize];
        let bytes = |place: usize| 8 * place as i32;
        match (column.access, self.offset) {
            (Access::Same(place), _) => vec![(area, bytes(place))],
            (Access::Run(first), Some(offset)) => {
                vec![(self.builder.ins().iadd(area, offset), bytes(first))]
            }
            (Access::Listed(first), Some(offset)) => {
                let entries = self.builder.ins().iadd(self.table, offset);
                let address = |lane| {
                    let listed = self.builder.ins().load(I64, MEMORY, entries, bytes(first + lane));
                    (self.builder.ins().iadd(area, listed), 0)
                };
                (0..LANES).map(address).collect()
            }
            (_, None) => unreachable!("a single tree has one place for each column"),
        }
    }

    fn apply(&mut self, site: usize, operands: &[Value]) -> Value {
        match (&self.tape.ops[site], operands) {
            (Op::Unary(Unary::Negate, _), &[a]) => self.builder.ins().fneg(a),
            (Op::Unary(Unary::Abs, _), &[a]) => self.builder.ins().fabs(a),
            (Op::Unary(Unary::Sqrt, _), &[a]) => self.builder.ins().sqrt(a),
            (Op::Unary(Unary::Not, _), &[a]) => {
                let zero = self.number(0.0);
                self.truth(FloatCC::Equal, a, zero)
            }
            (Op::Binary(op, ..), &[a, b]) => match op {
                Binary::Add => self.builder.ins().fadd(a, b),
                Binary::Subtract => self.builder.ins().fsub(a, b),
                Binary::Multiply => self.builder.ins().fmul(a, b),
                Binary::Divide => self.builder.ins().fdiv(a, b),
                Binary::Min => self.pick(FloatCC::LessThan, [b, a], b, a),
                Binary::Max => self.pick(FloatCC::GreaterThan, [b, a], b, a),
                Binary::Less => self.truth(FloatCC::LessThan, a, b),
                Binary::LessOrEqual => self.truth(FloatCC::LessThanOrEqual, a, b),
                Binary::Greater => self.truth(FloatCC::GreaterThan, a, b),
                Binary::GreaterOrEqual => self.truth(FloatCC::GreaterThanOrEqual, a, b),
                Binary::Equal => self.truth(FloatCC::Equal, a, b),
                Binary::NotEqual => self.truth(FloatCC::NotEqual, a, b),
                Binary::Power => self.by_lane(site, operands, Self::power),
                Binary::Modulo | Binary::Atan2 => self.by_lane(site, operands, Self::call_apply),
            },
            (Op::Select(..), &[test, a, b]) => {
                let zero = self.number(0.0);
                self.pick(FloatCC::NotEqual, [test, zero], a, b)
            }
            (Op::Opaque(..), _) => self.by_lane(site, operands, Self::call_opaque),
            _ => self.by_lane(site, operands, Self::call_apply),
        }
    }

    fn truth(&mut self, test: FloatCC, a: Value, b: Value) -> Value {
        let (one, zero) = (self.number(1.0), self.number(0.0));
        self.pick(test, [a, b], one, zero)
    }

    /// One of two values by a comparison, or NaN if that meets NaN.
    fn pick(&mut self, test: FloatCC, [a, b]: [Value; 2], yes: Value, no: Value) -> Value {
        let is_pair = self.offset.is_some();
        let nan = self.number(f64::NAN);
        let mut select = |test, yes, no| {
            let holds = self.builder.ins().fcmp(test, a, b);
            if !is_pair {
                return self.builder.ins().select(holds, yes, no);
            }
            let mask = self.builder.ins().bitcast(F64X2, MemFlagsData::new(), holds);
            self.builder.ins().bitselect(mask, yes, no)
        };
        let picked = select(test, yes, no);
        select(FloatCC::Unordered, nan, picked)
    }

    /// Does to each lane what can only be done to single numbers.
    fn by_lane(
        &mut self,
        site: usize,
        operands: &[Value],
        single: fn(&mut Self, usize, &[Value]) -> Value,
    ) -> Value {
        if self.offset.is_none() {
            return single(self, site, operands);
        }
        let results: [Value; LANES] = std::array::from_fn(|lane| {
            let part = |&pair: &Value| self.builder.ins().extractlane(pair, lane as u8);
            let parts: Vec<Value> = operands.iter().map(part).collect();
            single(self, site, &parts)
        });
        self.pair(&results)
    }

    /// Squares are common, and need no call.
    fn power(&mut self, site: usize, operands: &[Value]) -> Value {
        let (general, done) = (self.builder.create_block(), self.builder.create_block());
        let result = self.builder.append_block_param(done, F64);
        let two = self.builder.ins().f64const(2.0);
        let is_square = self.builder.ins().fcmp(FloatCC::Equal, operands[1], two);
        let square = self.builder.ins().fmul(operands[0], operands[0]);
        self.builder.ins().brif(is_square, done, &[BlockArg::Value(square)], general, &[]);
        self.builder.switch_to_block(general);
        let power = self.call_apply(site, operands);
        self.builder.ins().jump(done, &[BlockArg::Value(power)]);
        self.builder.switch_to_block(done);
        result
    }

    fn call_apply(&mut self, site: usize, operands: &[Value]) -> Value {
        self.call(super::apply as *const (), site, F64, [operands[0], operands[operands.len() - 1]])
    }

    fn call_opaque(&mut self, site: usize, operands: &[Value]) -> Value {
        let size = 8 * operands.len().max(1) as u32;
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, size, 3);
        let slot = self.builder.create_sized_stack_slot(slot);
        let address = self.builder.ins().stack_addr(I64, slot, 0);
        for (&operand, at) in operands.iter().zip(0..) {
            self.builder.ins().store(MEMORY, operand, address, 8 * at);
        }
        let count = self.integer(operands.len());
        self.call(super::call as *const (), site, I64, [address, count])
    }

    /// Calls a function of the tape, a site and two arguments of that `kind`.
    fn call(&mut self, callee: *const (), site: usize, kind: Type, [a, b]: [Value; 2]) -> Value {
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        signature.params = [I64, I64, kind, kind].map(AbiParam::new).into();
        signature.returns = vec![AbiParam::new(F64)];
        let signature = self.builder.import_signature(signature);
        let callee = self.integer(callee.expose_provenance());
        let arguments = [self.tape_address, self.integer(site), a, b];
        let call = self.builder.ins().call_indirect(signature, callee, &arguments);
        // A call takes every register, and loading again is no dearer than saving them.
        self.at_hand.clear();
        self.builder.inst_results(call)[0]
    }

    /// Two numbers as a pair, or one in both lanes.
    fn pair(&mut self, numbers: &[Value]) -> Value {
        let both = self.builder.ins().splat(F64X2, numbers[0]);
        numbers.get(1).map_or(both, |&second| self.builder.ins().insertlane(both, second, 1))
    }

    fn number(&mut self, value: f64) -> Value {
        let single = self.builder.ins().f64const(value);
        if self.offset.is_some() { self.pair(&[single]) } else { single }
    }

    fn integer(&mut self, value: usize) -> Value {
        self.builder.ins().iconst(I64, value as i64)
    }
}
