//! Evaluation of a tape many times over: interpreted at first, and native once that pays.
//!
//! Both give the same bits as [`Tape::values`], so the moment of the change never shows in a result.

mod cache;
mod interpreter;

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use self::interpreter::Interpreter;
use crate::Tape;
use crate::native::{Code, Plan};

/// Costs, in interpreted operations: of one evaluation beyond its operations, of planning or
/// compiling one operation, and of compiling anything at all.
const CALL_COST: usize = 8;
const PLAN_COST: usize = 128;
const COMPILE_COST: usize = 3_000;
const SETUP_COST: usize = 200_000;

/// Evaluates one tape many times.
#[derive(Clone)]
pub struct Evaluator {
    tape: Arc<Tape>,
    program: Arc<Program>,
    /// The tape's constants and room for its values, as the code or the interpreter wants them.
    frame: Vec<f64>,
    /// In place of the tape's own, once they have been set.
    constants: Option<Vec<f64>>,
    code: Option<Arc<Code>>,
}

/// What tapes share if they differ only in constants and curves.
struct Program {
    /// The first of them.
    tape: Arc<Tape>,
    interpreter: Interpreter,
    evaluations: AtomicUsize,
    plan: OnceLock<Plan>,
    /// `None` inside where this machine cannot run native code.
    code: OnceLock<Option<Arc<Code>>>,
}

impl Evaluator {
    /// Cheap for a tape whose `ops` and `outputs` were seen lately, as it shares their code.
    pub fn new(tape: Arc<Tape>) -> Self {
        let program = cache::program_for(&tape);
        let code = program.code.get().cloned().flatten();
        let mut evaluator = Self { tape, program, frame: Vec::new(), constants: None, code };
        evaluator.fill_frame();
        evaluator
    }

    pub fn set_constants(&mut self, constants: &[f64]) {
        constants.clone_into(self.constants.get_or_insert_default());
        self.fill_frame();
    }

    fn fill_frame(&mut self) {
        let constants = self.constants.as_ref().unwrap_or(&self.tape.constants);
        self.frame = match &self.code {
            Some(code) => code.frame(constants),
            None => self.program.interpreter.frame(constants),
        };
    }

    /// Panics if `outputs` has no room for all the tape's outputs.
    #[inline]
    pub fn evaluate(&mut self, variables: &[f64], outputs: &mut [f64]) {
        match &self.code {
            Some(code) => code.run(&self.tape, variables, &mut self.frame, outputs),
            None => self.interpret(variables, outputs),
        }
    }

    fn interpret(&mut self, variables: &[f64], outputs: &mut [f64]) {
        self.program.interpreter.run(&self.tape, variables, &mut self.frame, outputs);
        if let Some(code) = self.program.code_once_paid_for() {
            self.code = Some(code);
            self.fill_frame();
        }
    }
}

impl Program {
    fn new(tape: &Arc<Tape>) -> Self {
        Self {
            tape: tape.clone(),
            interpreter: Interpreter::new(tape),
            evaluations: AtomicUsize::new(0),
            plan: OnceLock::new(),
            code: OnceLock::new(),
        }
    }

    /// Counts an evaluation. Compiling when interpreting has cost as much is never worse than
    /// twice the best choice.
    fn code_once_paid_for(&self) -> Option<Arc<Code>> {
        if let Some(code) = self.code.get() {
            return code.clone();
        }
        let evaluations = self.evaluations.fetch_add(1, Ordering::Relaxed);
        if evaluations < PLAN_COST {
            return None;
        }
        let plan = self.plan.get_or_init(|| Plan::new(&self.tape));
        let spent = evaluations.saturating_mul(CALL_COST + self.interpreter.size());
        if spent < SETUP_COST + COMPILE_COST.saturating_mul(plan.size()) {
            return None;
        }
        self.code.get_or_init(|| Code::compile(&self.tape, plan).map(Arc::new)).clone()
    }
}

impl fmt::Debug for Evaluator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Evaluator"))
            .field("tape", &self.tape)
            .field("is_native", &self.code.is_some())
            .finish()
    }
}

#[cfg(test)]
mod tests;
