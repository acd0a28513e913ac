//! Writes expressions, with exactly the meaning that the evaluator gives to finite numbers.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value as Word};
use hdps_expr::{Expr, Fold, NameId, Place};
use hdps_tape::{Binary, Unary};

use super::Spacing;
use super::context::{self, Context, MOST_ROSTERS, Operation};
use super::writer::{INSTANCE, Living, NUMBER, Scope, Writer};
use crate::groups::Group;
use crate::instances::{Head, Record};

/// The most definitions among which a name is looked for.
pub const MOST_CANDIDATES: usize = 16;

fn comparison(op: Binary) -> Option<FloatCC> {
    Some(match op {
        Binary::Less => FloatCC::LessThan,
        Binary::LessOrEqual => FloatCC::LessThanOrEqual,
        Binary::Greater => FloatCC::GreaterThan,
        Binary::GreaterOrEqual => FloatCC::GreaterThanOrEqual,
        Binary::Equal => FloatCC::Equal,
        Binary::NotEqual => FloatCC::NotEqual,
        _ => return None,
    })
}

impl Writer<'_> {
    pub fn number(&mut self, at: &Scope, expr: &Expr) -> Word {
        match expr {
            Expr::Number(number) if number.is_finite() => self.builder.ins().f64const(*number),
            Expr::Time => self.field(F64, offset_of!(Context, now)),
            Expr::MemberIndex => {
                let slot = self.slot_of(at.me);
                let record = self.row::<Record>(offset_of!(Context, records), slot);
                let index = self.load(I32, record, offset_of!(Record, index));
                self.builder.ins().fcvt_from_uint(F64, index)
            }
            Expr::Unary(op, operand) => {
                let operand = self.number(at, operand);
                self.unary(at, *op, operand)
            }
            Expr::Binary(op, both) => {
                let left = self.number(at, &both[0]);
                self.binary(at, *op, left, &both[1])
            }
            Expr::Run(first, rest) => {
                let first = self.number(at, first);
                rest.iter().fold(first, |left, (op, right)| self.binary(at, *op, left, right))
            }
            Expr::If(parts) => self.choice(at, &parts[0], &parts[1], &parts[2]),
            Expr::And(_) | Expr::Or(_) => {
                self.choice(at, expr, &Expr::Number(1.0), &Expr::Number(0.0))
            }
            Expr::Draw(from, parameters) => {
                let parameters: Vec<_> = parameters.iter().map(|it| self.number(at, it)).collect();
                self.plan.picks_first.get_or_insert(false);
                self.apply(at, Operation::Draw(*from, parameters.len()), &parameters)
            }
            Expr::Lookup(table, point) => {
                let (point, table) = (self.number(at, point), self.value_at(at, *table));
                let found = self.call(context::look_up as _, &[table, point], F64);
                self.require_finite(found)
            }
            Expr::Fold(Fold::Count, of) if let [group] = &**of => {
                let group = self.group(at, group);
                let size = self.load(I64, group, offset_of!(Group, live));
                self.builder.ins().fcvt_from_sint(F64, size)
            }
            Expr::Fold(fold @ (Fold::Min | Fold::Max), of) if let [first, rest @ ..] = &**of => {
                let op = if *fold == Fold::Min { Binary::Min } else { Binary::Max };
                let first = self.number(at, first);
                rest.iter().fold(first, |left, right| self.binary(at, op, left, right))
            }
            _ => {
                let value = self.value(at, expr);
                self.read(value, NUMBER)
            }
        }
    }

    fn unary(&mut self, at: &Scope, op: Unary, operand: Word) -> Word {
        match op {
            Unary::Negate => self.builder.ins().fneg(operand),
            Unary::Abs => self.builder.ins().fabs(operand),
            Unary::Not => self.binary(at, Binary::Equal, operand, &Expr::Number(0.0)),
            _ => self.apply(at, Operation::Unary(op), &[operand]),
        }
    }

    fn binary(&mut self, at: &Scope, op: Binary, a: Word, right: &Expr) -> Word {
        let b = self.number(at, right);
        if let Some(test) = comparison(op) {
            let holds = self.builder.ins().fcmp(test, a, b);
            let holds = self.builder.ins().uextend(I32, holds);
            return self.builder.ins().fcvt_from_sint(F64, holds);
        }
        let result = match op {
            Binary::Add => self.builder.ins().fadd(a, b),
            Binary::Subtract => self.builder.ins().fsub(a, b),
            Binary::Multiply => self.builder.ins().fmul(a, b),
            Binary::Divide => self.builder.ins().fdiv(a, b),
            Binary::Min | Binary::Max => {
                let (low, high) = if op == Binary::Min { (b, a) } else { (a, b) };
                let takes_second = self.builder.ins().fcmp(FloatCC::LessThan, low, high);
                return self.builder.ins().select(takes_second, b, a);
            }
            _ => return self.apply(at, Operation::Binary(op), &[a, b]),
        };
        self.require_finite(result)
    }

    fn apply(&mut self, at: &Scope, operation: Operation, operands: &[Word]) -> Word {
        let which = self.integer(I64, self.plan.operations.len() as i64);
        self.plan.operations.push(operation);
        let [a, b, c] = std::array::from_fn(|at| operands[at.min(operands.len() - 1)]);
        let result = self.call(context::apply as _, &[self.context, at.me, which, a, b, c], F64);
        self.require_finite(result)
    }

    fn choice(&mut self, at: &Scope, test: &Expr, yes: &Expr, no: &Expr) -> Word {
        let (otherwise, done) = (self.builder.create_block(), self.builder.create_block());
        self.test(at, test, otherwise);
        for (side, next) in [(yes, otherwise), (no, done)] {
            let value = self.number(at, side);
            self.builder.ins().jump(done, &[BlockArg::Value(value)]);
            self.builder.switch_to_block(next);
        }
        self.builder.append_block_param(done, F64)
    }

    /// Goes on if the test holds, and else to `otherwise`.
    pub fn test(&mut self, at: &Scope, expr: &Expr, otherwise: Block) {
        let (test, left, right) = match expr {
            Expr::And(operands) => {
                return operands.iter().for_each(|it| self.test(at, it, otherwise));
            }
            Expr::Or(operands) => {
                let holds = self.builder.create_block();
                for operand in operands {
                    let next = self.builder.create_block();
                    self.test(at, operand, next);
                    self.jump(holds);
                    self.builder.switch_to_block(next);
                }
                self.jump(otherwise);
                return self.builder.switch_to_block(holds);
            }
            Expr::Binary(op, both) if let Some(test) = comparison(*op) => {
                (test, &both[0], &both[1])
            }
            _ => (FloatCC::NotEqual, expr, &Expr::Number(0.0)),
        };
        let (left, right) = (self.number(at, left), self.number(at, right));
        let holds = self.builder.ins().fcmp(test, left, right);
        self.unless(holds, otherwise);
    }

    pub fn instance(&mut self, at: &Scope, expr: &Expr) -> Word {
        let found = match expr {
            Expr::This => return at.me,
            Expr::Sender => at.sender,
            Expr::Parent => self.call(context::parent as _, &[self.context, at.me], I64),
            Expr::Fold(Fold::Pick, from) if let [group] = &**from => {
                return self.pick(at, group).me;
            }
            _ => {
                let value = self.value(at, expr);
                return self.read(value, INSTANCE);
            }
        };
        self.require_somebody(found)
    }

    /// An instance that must be alive.
    pub fn living(&mut self, at: &Scope, expr: &Expr) -> Living {
        match expr {
            Expr::Fold(Fold::Pick, from) if let [group] = &**from => self.pick(at, group),
            _ => {
                let instance = self.instance(at, expr);
                self.require_alive(instance)
            }
        }
    }

    fn pick(&mut self, at: &Scope, group: &Expr) -> Living {
        let group = self.group(at, group);
        self.plan.picks_first.get_or_insert(true);
        let spacing = self.offset(group, offset_of!(Group, spacing));
        self.store(spacing, self.context, offset_of!(Context, picked_from));
        let (uneven, done) = (self.builder.create_block(), self.builder.create_block());
        let finish = |this: &mut Self, Living { me, frame, definition, clock }, next| {
            this.builder.ins().jump(done, &[me, frame, definition, clock].map(BlockArg::Value));
            this.builder.switch_to_block(next);
        };
        let count = self.load(I64, spacing, offset_of!(Spacing, count));
        self.unless(count, uneven);
        let stream = self.offset(at.head, offset_of!(Head, stream));
        let place = self.call(context::below as _, &[stream, count], I64);
        let picked = self.spaced_member(spacing, place);
        finish(self, picked, uneven);
        let picked = self.call(context::pick as _, &[self.context, at.me, group], I64);
        let picked = self.require_alive(picked);
        finish(self, picked, done);
        let [me, frame, definition, clock] =
            [I64, I32, I32, I32].map(|kind| self.builder.append_block_param(done, kind));
        Living { me, frame, definition, clock }
    }

    fn spaced_member(&mut self, spacing: Word, place: Word) -> Living {
        let short_place = self.builder.ins().ireduce(I32, place);
        let mut along = |kind, place, first, step| {
            let (first, step) = (self.load(kind, spacing, first), self.load(kind, spacing, step));
            let distance = self.builder.ins().imul(place, step);
            self.builder.ins().iadd(first, distance)
        };
        Living {
            me: along(I64, place, offset_of!(Spacing, first), offset_of!(Spacing, step)),
            frame: along(
                I32,
                short_place,
                offset_of!(Spacing, frame),
                offset_of!(Spacing, frame_step),
            ),
            definition: self.load(I32, spacing, offset_of!(Spacing, definition)),
            clock: self.load(I32, spacing, offset_of!(Spacing, clock)),
        }
    }

    /// The address of a group.
    fn group(&mut self, at: &Scope, expr: &Expr) -> Word {
        let group = if let Expr::Roster(definition) = expr {
            let rosters = &mut self.plan.rosters;
            if !rosters.contains(definition) && rosters.len() < MOST_ROSTERS {
                rosters.push(*definition);
            }
            match rosters.iter().position(|it| it == definition) {
                Some(at) => self.field(I64, offset_of!(Context, rosters) + 8 * at),
                None => self.give_up(I64),
            }
        } else {
            let value = self.value(at, expr);
            self.call(context::group as _, &[self.context, value], I64)
        };
        self.require(group)
    }

    /// The address of a value that is stored.
    fn value(&mut self, at: &Scope, expr: &Expr) -> Word {
        match expr {
            Expr::Local(local) => self.local(at.locals + local),
            Expr::Load(place) => self.value_at(at, *place),
            Expr::Member(of, name) => self.member(at, of, *name),
            Expr::Element(of, indices) if let Expr::Load(place) = **of => {
                let whole = self.value_at(at, place);
                indices.iter().fold(whole, |array, index| self.element(at, array, index))
            }
            _ => self.give_up(I64),
        }
    }

    fn value_at(&mut self, at: &Scope, place: Place) -> Word {
        let (frame, slot) = match place {
            Place::Own(slot) => (at.frame, slot),
            Place::Shared(slot) => {
                let frame = self.field(I32, offset_of!(Context, shared_frame));
                (self.cells_from(frame), slot)
            }
            Place::Outer(definition, slot) => {
                let arguments = [self.context, at.me, self.integer(I64, definition.0.into())];
                let owner = self.call(context::enclosing as _, &arguments, I64);
                self.require_somebody(owner);
                let head = self.head_of(owner);
                (self.frame_of(head), slot)
            }
        };
        let cell = self.cell(frame, slot);
        self.value_in(cell)
    }

    fn member(&mut self, at: &Scope, of: &Expr, name: NameId) -> Word {
        let program = self.program;
        let slot_in = |id| Some((id, *program.blueprint(id).slots.get(&name)?));
        let candidates: Vec<_> = program.ids().filter_map(slot_in).collect();
        if !(1..=MOST_CANDIDATES).contains(&candidates.len()) {
            return self.give_up(I64);
        }
        let owner = self.living(at, of);
        let (frame, found) = (self.cells_from(owner.frame), self.builder.create_block());
        let cell = self.builder.append_block_param(found, I64);
        for (definition, slot) in candidates {
            let otherwise = self.if_it_is(owner, definition);
            let cell = self.cell(frame, slot);
            self.builder.ins().jump(found, &[BlockArg::Value(cell)]);
            self.builder.switch_to_block(otherwise);
        }
        self.jump(self.exit);
        self.builder.switch_to_block(found);
        self.value_in(cell)
    }

    fn element(&mut self, at: &Scope, array: Word, index: &Expr) -> Word {
        let (function, index) = match index {
            Expr::Local(_) | Expr::Load(_) => {
                (context::member_by_value as _, self.value(at, index))
            }
            _ => (context::member_by_number as _, self.number(at, index)),
        };
        let member = self.call(function, &[array, index], I64);
        self.require(member)
    }
}
