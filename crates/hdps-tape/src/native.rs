//! Machine code for a tape, by Cranelift.
//!
//! A [`Plan`] says what to compute and where each number lives, `lower` writes it as Cranelift's
//! instructions, and this module alone runs the result.

#![allow(unsafe_code)]

mod lower;
mod plan;
mod trees;

pub(crate) use self::plan::Plan;
use self::plan::{Area, Layout};
use crate::{MachineCode, Op, Tape};

/// Register allocation is worse than linear, so a function ends after about this many steps.
const FUNCTION_SIZE: usize = 1000;

/// Takes the variables, the frame, the outputs, the table of offsets and the tape.
type Function = unsafe extern "C" fn(*const f64, *mut f64, *mut f64, *const u64, *const Tape);

pub(crate) struct Code {
    functions: Vec<Function>,
    layout: Layout,
    _memory: MachineCode,
}

impl Code {
    /// `None` where Cranelift has no back end, or memory cannot be made executable.
    pub fn compile(tape: &Tape, plan: &Plan) -> Option<Self> {
        let layout = &plan.layout;
        let sizes = [Area::Variables, Area::Frame, Area::Outputs].map(|area| layout.size(area));
        if sizes.into_iter().chain([layout.table.len()]).any(|size| size > i32::MAX as usize / 16) {
            return None;
        }
        let mut size = 0;
        let parts = plan.batches.split_inclusive(|batch| {
            size = if size >= FUNCTION_SIZE { 0 } else { size } + batch.shape.len();
            size >= FUNCTION_SIZE
        });
        let (memory, addresses) =
            MachineCode::compile(false, parts, |function, target, batches| {
                lower::function(function, target, tape, batches)
            })?;
        let functions = addresses.into_iter().map(|address| {
            // SAFETY: `lower` gives each function five pointers and the system's C convention.
            unsafe { std::mem::transmute::<*const u8, Function>(address) }
        });
        Some(Self { functions: functions.collect(), layout: layout.clone(), _memory: memory })
    }

    pub fn frame(&self, constants: &[f64]) -> Vec<f64> {
        self.layout.frame(constants)
    }

    /// `tape` has the operations of the one that was compiled, and `frame` was made for it.
    #[inline]
    pub fn run(&self, tape: &Tape, variables: &[f64], frame: &mut [f64], outputs: &mut [f64]) {
        let layout = &self.layout;
        assert!(
            variables.len() >= layout.size(Area::Variables)
                && frame.len() >= layout.size(Area::Frame)
                && outputs.len() >= layout.size(Area::Outputs),
            "a slice is too short for the tape"
        );
        let (frame, outputs) = (frame.as_mut_ptr(), outputs.as_mut_ptr());
        for function in &self.functions {
            // SAFETY: the code lives as long as `self`. It touches only places that the layout
            // counted in the sizes checked above, and writes to none but the frame and outputs.
            unsafe { function(variables.as_ptr(), frame, outputs, layout.table.as_ptr(), tape) };
        }
    }
}

/// What the code calls for an operation that is not a few instructions: the one at `site`, or one
/// like it. A lookup's second operand is its curve's number.
extern "C" fn apply(tape: &Tape, site: usize, a: f64, b: f64) -> f64 {
    match tape.ops[site] {
        Op::Unary(op, _) => op.apply(a),
        Op::Binary(op, ..) => op.apply(a, b),
        Op::Lookup(..) => tape.curves[b as usize].value(a),
        _ => f64::NAN,
    }
}

/// What the code calls for an opaque function.
///
/// # Safety
/// `operands` points to `count` numbers.
unsafe extern "C" fn call(tape: &Tape, site: usize, operands: *const f64, count: usize) -> f64 {
    // SAFETY: the code passes a slot on its own stack, which it has filled.
    tape.call(site, unsafe { std::slice::from_raw_parts(operands, count) })
}
