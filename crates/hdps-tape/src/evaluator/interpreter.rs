//! A tape decoded for quick interpretation. Constants and variables cost no instruction.
//!
//! The frame holds the constants, the variables, each instruction's result, and then room for the
//! operands of an opaque function.

use crate::{Binary, Node, Op, Tape, Unary};

pub(super) struct Interpreter {
    constants: Vec<u32>,
    variables: Vec<u32>,
    instructions: Vec<Instruction>,
    outputs: Vec<u32>,
    /// Each opaque call's place in the tape, and its operands.
    calls: Vec<(usize, Vec<u32>)>,
}

/// Operands are places in the frame. Arithmetic has variants of its own, to spare a second jump.
#[derive(Clone, Copy)]
enum Instruction {
    Add(u32, u32),
    Subtract(u32, u32),
    Multiply(u32, u32),
    Divide(u32, u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
    Select(u32, u32, u32),
    Lookup { curve: u32, at: u32 },
    Call(u32),
}

impl Interpreter {
    pub fn new(tape: &Tape) -> Self {
        let count = |is_kind: fn(&Op) -> bool| tape.ops.iter().filter(|op| is_kind(op)).count();
        let first_variable = count(|op| matches!(op, Op::Constant(_)));
        let first_result = first_variable + count(|op| matches!(op, Op::Variable(_)));
        let (mut constants, mut variables) = (Vec::new(), Vec::new());
        let (mut instructions, mut calls) = (Vec::new(), Vec::new());
        let mut places: Vec<u32> = Vec::with_capacity(tape.ops.len());
        for (site, op) in tape.ops.iter().enumerate() {
            let of = |node: Node| places[node.0 as usize];
            let instruction = match *op {
                Op::Constant(index) => {
                    places.push(append(&mut constants, index, 0));
                    continue;
                }
                Op::Variable(index) => {
                    places.push(append(&mut variables, index, first_variable));
                    continue;
                }
                Op::Binary(Binary::Add, a, b) => Instruction::Add(of(a), of(b)),
                Op::Binary(Binary::Subtract, a, b) => Instruction::Subtract(of(a), of(b)),
                Op::Binary(Binary::Multiply, a, b) => Instruction::Multiply(of(a), of(b)),
                Op::Binary(Binary::Divide, a, b) => Instruction::Divide(of(a), of(b)),
                Op::Binary(op, a, b) => Instruction::Binary(op, of(a), of(b)),
                Op::Unary(op, a) => Instruction::Unary(op, of(a)),
                Op::Select(test, a, b) => Instruction::Select(of(test), of(a), of(b)),
                Op::Lookup(curve, at) => Instruction::Lookup { curve, at: of(at) },
                Op::Opaque(_, ref operands) => {
                    let operands = operands.iter().copied().map(of).collect();
                    Instruction::Call(append(&mut calls, (site, operands), 0))
                }
            };
            places.push(append(&mut instructions, instruction, first_result));
        }
        let outputs = tape.outputs.iter().map(|node| places[node.0 as usize]).collect();
        Self { constants, variables, instructions, outputs, calls }
    }

    /// The work of one run, in operations.
    pub fn size(&self) -> usize {
        self.instructions.len() + (self.variables.len() + self.outputs.len()) / 2
    }

    pub fn frame(&self, constants: &[f64]) -> Vec<f64> {
        let room = self.calls.iter().map(|(_, operands)| operands.len()).max().unwrap_or(0);
        let mut frame = vec![0.0; self.values() + room];
        gather(&mut frame, constants, &self.constants);
        frame
    }

    pub fn run(&self, tape: &Tape, variables: &[f64], frame: &mut [f64], outputs: &mut [f64]) {
        let (frame, room) = frame.split_at_mut(self.values());
        gather(&mut frame[self.constants.len()..], variables, &self.variables);
        let first_result = self.constants.len() + self.variables.len();
        for (place, instruction) in (first_result..frame.len()).zip(&self.instructions) {
            let of = |place: u32| frame[place as usize];
            frame[place] = match *instruction {
                Instruction::Add(a, b) => of(a) + of(b),
                Instruction::Subtract(a, b) => of(a) - of(b),
                Instruction::Multiply(a, b) => of(a) * of(b),
                Instruction::Divide(a, b) => of(a) / of(b),
                Instruction::Unary(op, a) => op.apply(of(a)),
                Instruction::Binary(op, a, b) => op.apply(of(a), of(b)),
                Instruction::Select(test, ..) if of(test).is_nan() => f64::NAN,
                Instruction::Select(test, a, b) => of(if of(test) != 0.0 { a } else { b }),
                Instruction::Lookup { curve, at } => tape.curves[curve as usize].value(of(at)),
                Instruction::Call(call) => {
                    let (site, operands) = &self.calls[call as usize];
                    gather(room, frame, operands);
                    tape.call(*site, &room[..operands.len()])
                }
            };
        }
        gather(&mut outputs[..self.outputs.len()], frame, &self.outputs);
    }

    fn values(&self) -> usize {
        self.constants.len() + self.variables.len() + self.instructions.len()
    }
}

/// Adds to a list whose items are numbered from `first`, and gives the new item's number.
fn append<T>(list: &mut Vec<T>, item: T, first: usize) -> u32 {
    list.push(item);
    (first + list.len() - 1) as u32
}

#[inline]
fn gather(into: &mut [f64], from: &[f64], places: &[u32]) {
    for (into, &place) in into.iter_mut().zip(places) {
        *into = from[place as usize];
    }
}
