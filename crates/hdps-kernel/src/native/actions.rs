//! Writes a routine as one function, with the methods that it calls written out in it.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, Block, Function, InstBuilder, Value as Word};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use hdps_expr::{DefinitionId, Expr, Kind};

use super::context::Context;
use super::expressions::MOST_CANDIDATES;
use super::writer::{INSTANCE, NUMBER, Scope, Variant, Writer};
use super::{Exit, MOST_ACTIONS, Plan};
use crate::Program;
use crate::instances::Head;
use crate::program::{Action, Call, Code, Routine, RoutineId};

pub(super) fn function(
    function: &mut Function,
    target: TargetFrontendConfig,
    program: &Program,
    definition: DefinitionId,
    routine: &Routine,
) -> Plan {
    function.signature.params = vec![AbiParam::new(I64); 4];
    function.signature.returns = vec![AbiParam::new(I64)];
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let [context, me, sender, counter] = std::array::from_fn(|at| builder.block_params(entry)[at]);
    let (plan, budget) = (Plan::default(), MOST_ACTIONS - routine.actions.len());
    let mut writer =
        Writer { builder, program, plan, context, exit: entry, is_hopeless: false, budget };

    let head = writer.head_of(me);
    let at = Scope { definition, me, sender, head, frame: writer.frame_of(head), locals: 0 };
    let (blocks, midway) = (writer.blocks_for(routine), writer.builder.create_block());
    writer.builder.ins().brif(counter, midway, &[], blocks[0], &[]);
    writer.plan.entries = writer.actions(&at, routine, &blocks, None);
    let done = writer.integer(I64, 0);
    writer.builder.ins().return_(&[done]);

    let mut switch = Switch::new();
    for (counter, _) in writer.plan.entries.iter().enumerate().skip(1).filter(|it| *it.1) {
        switch.set_entry(counter as u128, blocks[counter]);
    }
    writer.builder.switch_to_block(midway);
    switch.emit(&mut writer.builder, counter, blocks[routine.actions.len()]);
    writer.builder.seal_all_blocks();
    writer.builder.finalize(target);
    writer.plan
}

/// The expressions that an action evaluates, if it is of a kind that is written.
fn expressions_of(action: &Action) -> Vec<&Code> {
    match action {
        Action::Assign(_, code) | Action::Let(_, code) | Action::JumpUnless(code, _) => vec![code],
        Action::Call(call) => {
            call.on.iter().chain(call.arguments.iter().map(|it| &it.value)).collect()
        }
        _ => Vec::new(),
    }
}

impl<'a> Writer<'a> {
    /// A block for each action, and one for the end.
    fn blocks_for(&mut self, routine: &Routine) -> Vec<Block> {
        (0..=routine.actions.len()).map(|_| self.builder.create_block()).collect()
    }

    /// Fills the blocks, and goes on in the last. Says for each action whether it can ever be done.
    /// For a method, `called` is the counter of the call, and the method.
    fn actions(
        &mut self,
        at: &Scope,
        routine: &Routine,
        blocks: &[Block],
        called: Option<(u32, RoutineId)>,
    ) -> Vec<bool> {
        let block = |counter: u32| blocks[routine.actions.len().min(counter as usize)];
        let mut can_be_done = Vec::new();
        for (counter, action) in (0..).zip(&routine.actions) {
            self.builder.switch_to_block(block(counter));
            let exit = self.builder.create_block();
            (self.exit, self.is_hopeless) = (exit, false);
            let draws = expressions_of(action).iter().any(|it| it.expr.draws());
            let stream = draws.then(|| self.load(I64, at.head, offset_of!(Head, stream)));
            let mut next = counter + 1;
            match action {
                Action::Assign(slot, value) => {
                    let (number, cell) = (self.number(at, &value.expr), self.cell(at.frame, *slot));
                    self.assign(cell, number);
                }
                Action::Let(local, value) => {
                    let (variant, content) = self.number_or_instance(at, value);
                    self.set_local(at.locals + local, variant, content);
                }
                Action::JumpUnless(test, to) => self.test(at, &test.expr, block(*to)),
                Action::Jump(to) => next = *to,
                Action::Repeat(to) => {
                    self.count_turn();
                    next = *to;
                }
                Action::Call(call) if called.is_none() => {
                    self.call_method(at, routine, counter, call)
                }
                _ => _ = self.give_up(I64),
            }
            self.jump(block(next));
            can_be_done.push(!self.is_hopeless);

            self.builder.switch_to_block(exit);
            self.builder.set_cold_block(exit);
            if let Some(stream) = stream {
                self.store(stream, at.head, offset_of!(Head, stream));
            }
            self.leave(at, counter, called);
        }
        self.builder.switch_to_block(block(u32::MAX));
        can_be_done
    }

    fn leave(&mut self, at: &Scope, counter: u32, called: Option<(u32, RoutineId)>) {
        self.store(at.me, self.context, offset_of!(Context, callee));
        self.plan.exits.push(match called {
            Some((call, method)) => Exit { counter: call, inside: Some((method, counter)) },
            None => Exit { counter, inside: None },
        });
        let number = self.integer(I64, self.plan.exits.len() as i64);
        self.builder.ins().return_(&[number]);
    }

    /// What is not known to be an instance is tried as a number.
    fn number_or_instance(&mut self, at: &Scope, value: &Code) -> (Variant, Word) {
        match value.kind {
            Kind::Instance(_) => (INSTANCE, self.instance(at, &value.expr)),
            Kind::Number | Kind::Unknown => (NUMBER, self.number(at, &value.expr)),
            _ => (NUMBER, self.give_up(NUMBER.1)),
        }
    }

    fn count_turn(&mut self) {
        let turns = self.field(I64, offset_of!(Context, turns));
        let most = self.field(I64, offset_of!(Context, most_turns));
        let is_within = self.builder.ins().icmp(IntCC::UnsignedLessThan, turns, most);
        self.require(is_within);
        let more = self.offset(turns, 1);
        self.store(more, self.context, offset_of!(Context, turns));
    }

    /// The methods that a call may mean, of those that take just its arguments in their order.
    fn methods_for(&self, at: &Scope, call: &Call) -> Vec<(DefinitionId, RoutineId)> {
        let is_possible = |id: &DefinitionId| call.on.is_some() || *id == at.definition;
        let method_in = |id| {
            let blueprint = self.program.blueprint(id);
            let method = blueprint.event(*blueprint.method_ids.get(&call.method)?);
            let fits = call.arguments.iter().map(|it| &it.name).eq(&method.takes);
            Some((id, method.routine.filter(|_| fits && !method.claimed)?))
        };
        self.program.ids().filter(is_possible).filter_map(method_in).collect()
    }

    fn call_method(&mut self, at: &Scope, caller: &Routine, counter: u32, call: &Call) {
        let (methods, program) = (self.methods_for(at, call), self.program);
        let routine_of = |&(definition, id): &(_, _)| program.blueprint(definition).routine(id);
        let size: usize = methods.iter().map(|it| routine_of(it).actions.len()).sum();
        if !(1..=MOST_CANDIDATES).contains(&methods.len()) || size > self.budget {
            self.give_up(I64);
            return;
        }
        self.budget -= size;
        let most_locals = methods.iter().map(|it| routine_of(it).locals).max().unwrap_or(0);
        self.plan.room = self.plan.room.max(most_locals).max(call.arguments.len() as u32);

        let callee = self.living(at, call.on.as_ref().map_or(&Expr::This, |on| &on.expr));
        let own_clock = self.field(I32, offset_of!(Context, clock));
        let shares_clock = self.builder.ins().icmp(IntCC::Equal, callee.clock, own_clock);
        self.require(shares_clock);
        for (local, argument) in (caller.locals..).zip(&call.arguments) {
            let (variant, content) = self.number_or_instance(at, &argument.value);
            self.set_local(local, variant, content);
        }

        let (me, head) = (callee.me, self.head_of(callee.me));
        let (frame, done) = (self.cells_from(callee.frame), self.builder.create_block());
        let (exit, is_hopeless) = (self.exit, self.is_hopeless);
        for found @ (definition, id) in methods {
            let otherwise = self.if_it_is(callee, definition);
            let inside =
                Scope { definition, me, sender: at.me, head, frame, locals: caller.locals };
            let blocks = self.blocks_for(routine_of(&found));
            self.jump(blocks[0]);
            self.actions(&inside, routine_of(&found), &blocks, Some((counter, id)));
            self.jump(done);
            self.builder.switch_to_block(otherwise);
        }
        (self.exit, self.is_hopeless) = (exit, is_hopeless);
        self.jump(exit);
        self.builder.switch_to_block(done);
    }
}
