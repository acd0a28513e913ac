//! The operations recorded by a trace, from which tapes are cut.

mod likeness;

use std::mem::take;
use std::sync::Arc;

use crate::{Curve, Node, Op, Tape};
pub use likeness::Mark;

#[derive(Clone, Debug, Default)]
pub struct Graph {
    ops: Vec<Op>,
    constants: Vec<f64>,
    curves: Vec<Arc<Curve>>,
    /// Each node's place in the tape being cut. Kept, so that a cut costs only its own size.
    places: Vec<Option<Node>>,
    cut_constants: Vec<Node>,
    /// The nodes that a cut has placed, and those that it has yet to.
    placed: Vec<usize>,
    pending: Vec<Node>,
}

/// Most traces are this small, and growing to it would be a large part of their cost.
const USUAL_SIZE: usize = 128;

impl Graph {
    pub fn with_room() -> Self {
        let (ops, constants) = (Vec::with_capacity(USUAL_SIZE), Vec::with_capacity(USUAL_SIZE / 2));
        Self { ops, constants, ..Self::default() }
    }

    /// With no nodes, if its memory is worth keeping.
    pub fn emptied(mut self) -> Option<Self> {
        self.ops.clear();
        self.constants.clear();
        self.curves.clear();
        (self.ops.capacity() <= 64 * USUAL_SIZE).then_some(self)
    }

    /// A graph with a tape's nodes, from which to cut another.
    pub fn of(tape: &Tape) -> Self {
        let Tape { ops, constants, curves, .. } = tape.clone();
        Self { ops, constants, curves, ..Self::default() }
    }

    pub fn ops(&self) -> &[Op] {
        &self.ops
    }

    #[inline]
    pub fn push(&mut self, op: Op) -> Node {
        self.ops.push(op);
        Node(self.ops.len() as u32 - 1)
    }

    #[inline]
    pub fn constant(&mut self, value: f64) -> Node {
        self.constants.push(value);
        self.push(Op::Constant(self.constants.len() as u32 - 1))
    }

    pub fn lookup(&mut self, curve: &Arc<Curve>, at: Node) -> Node {
        self.curves.push(curve.clone());
        self.push(Op::Lookup(self.curves.len() as u32 - 1, at))
    }

    /// The tape that computes `outputs`, with its variables numbered by `renumber`. Its order
    /// depends only on the outputs, not on what else was traced or when.
    pub fn cut(
        &mut self,
        outputs: &[Node],
        variables: usize,
        renumber: impl FnMut(u32) -> u32,
    ) -> Tape {
        // Of a larger graph, it may be one of many small tapes.
        let room = |whole: usize| if self.ops.len() <= USUAL_SIZE { whole } else { 0 };
        let ops = Vec::with_capacity(room(self.ops.len()));
        let constants = Vec::with_capacity(room(self.constants.len()));
        let mut tape = Tape { ops, constants, variables, ..Tape::default() };
        self.cut_into(&mut tape, outputs, renumber);
        tape
    }

    /// As [`Self::cut`], in the memory of an earlier tape.
    pub fn cut_into(
        &mut self,
        tape: &mut Tape,
        outputs: &[Node],
        mut renumber: impl FnMut(u32) -> u32,
    ) {
        self.places.resize(self.ops.len(), None);
        tape.ops.clear();
        tape.constants.clear();
        tape.curves.clear();
        self.cut_constants.clear();
        let (mut placed, mut stack) = (take(&mut self.placed), take(&mut self.pending));
        placed.reserve(tape.ops.capacity());
        stack.extend(outputs.iter().rev().copied());
        while let Some(&node) = stack.last() {
            let at = node.0 as usize;
            if self.places[at].is_none() {
                let depth = stack.len();
                self.ops[at].for_each_operand(|operand| {
                    if self.places[operand.0 as usize].is_none() {
                        stack.push(operand);
                    }
                });
                if stack.len() > depth {
                    stack[depth..].reverse();
                    continue;
                }
                let op = self.transplant(at, tape, &mut renumber);
                self.places[at] = Some(Node(tape.ops.len() as u32));
                self.cut_constants.extend(matches!(op, Op::Constant(_)).then_some(node));
                tape.ops.push(op);
                placed.push(at);
            }
            stack.pop();
        }
        tape.outputs.clear();
        tape.outputs.extend(outputs.iter().map(|&node| self.place(node)));
        placed.drain(..).for_each(|at| self.places[at] = None);
        (self.placed, self.pending) = (placed, stack);
    }

    /// The node that each constant of the last tape came from.
    pub fn constants_of_last_cut(&self) -> &[Node] {
        &self.cut_constants
    }

    fn place(&self, node: Node) -> Node {
        self.places[node.0 as usize].expect("operands are placed first")
    }

    fn transplant(&self, at: usize, tape: &mut Tape, renumber: &mut impl FnMut(u32) -> u32) -> Op {
        match &self.ops[at] {
            Op::Constant(index) => {
                tape.constants.push(self.constants[*index as usize]);
                Op::Constant(tape.constants.len() as u32 - 1)
            }
            Op::Variable(index) => Op::Variable(renumber(*index)),
            Op::Unary(op, a) => Op::Unary(*op, self.place(*a)),
            Op::Binary(op, a, b) => Op::Binary(*op, self.place(*a), self.place(*b)),
            Op::Select(a, b, c) => Op::Select(self.place(*a), self.place(*b), self.place(*c)),
            Op::Lookup(curve, a) => {
                tape.curves.push(self.curves[*curve as usize].clone());
                Op::Lookup(tape.curves.len() as u32 - 1, self.place(*a))
            }
            Op::Opaque(function, operands) => {
                Op::Opaque(*function, operands.iter().map(|&node| self.place(node)).collect())
            }
        }
    }
}
