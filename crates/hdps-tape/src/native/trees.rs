//! Cuts a tape into small expression trees, and gathers those of one shape.
//!
//! Repeated subexpressions are merged first. A value that is then used twice, or would make its
//! tree too large, gets a tree of its own, and is a leaf of the trees that use it.

use rustc_hash::FxHashMap;

use crate::{Node, Op, Tape};

/// Bounds the registers that a tree needs, and the depth of recursion here.
const TREE_SIZE: usize = 64;

/// A step of a tree in postfix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// Takes the tree's next leaf.
    Take(Source),
    /// Does what the tape's operation at this place does, whatever its operands are there.
    Apply(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Variable,
    Constant,
    /// The number of a curve, which a lookup takes as a second operand.
    Curve,
    /// The value of another tree, by its root.
    Tree,
}

/// Trees of one shape, none of which depends on another.
pub(super) struct Family {
    pub shape: Vec<Step>,
    /// Whether the trees' roots are numbers of outputs, rather than of nodes.
    pub are_outputs: bool,
    pub trees: Vec<Tree>,
    depth: u32,
}

pub(super) struct Tree {
    pub root: u32,
    /// For each `Take`, an index into its source.
    pub leaves: Vec<u32>,
}

/// Every family comes after those whose values it takes.
pub(super) fn families(tape: &Tape) -> Vec<Family> {
    let forest = Forest::new(tape);
    let inner = (0..tape.ops.len() as u32).filter(|&at| forest.is_root[at as usize]);
    let outputs = tape.outputs.iter().zip(0..).map(|(node, index)| (Some(*node), index));
    let mut families: Vec<Family> = Vec::new();
    let mut numbers = FxHashMap::default();
    for (output, root) in inner.map(|at| (None, at)).chain(outputs) {
        let mut walk = Walk { forest: &forest, shape: Vec::new(), leaves: Vec::new() };
        // Outputs feed nothing, so all may wait for the end, where more of them can be gathered.
        let depth = match output {
            Some(node) => {
                walk.operand(node);
                u32::MAX
            }
            None => {
                walk.operation(root as usize);
                forest.depths[root as usize]
            }
        };
        let Walk { shape, leaves, .. } = walk;
        let number = *numbers.entry((depth, shape)).or_insert_with_key(|(_, shape)| {
            let are_outputs = output.is_some();
            families.push(Family { shape: shape.clone(), are_outputs, trees: Vec::new(), depth });
            families.len() - 1
        });
        families[number].trees.push(Tree { root, leaves });
    }
    families.sort_by_key(|family| family.depth);
    families
}

struct Forest<'a> {
    tape: &'a Tape,
    /// For each node, the first that has the same value.
    firsts: Vec<u32>,
    /// For each node, the first that does the same to its operands.
    likes: Vec<u32>,
    is_root: Vec<bool>,
    /// The longest chain of other trees that each node waits for.
    depths: Vec<u32>,
}

impl<'a> Forest<'a> {
    fn new(tape: &'a Tape) -> Self {
        let count = tape.ops.len();
        let (mut firsts, mut likes) = (Vec::<u32>::new(), Vec::new());
        let (mut by_value, mut by_operator) = (FxHashMap::default(), FxHashMap::default());
        for (op, at) in tape.ops.iter().zip(0..) {
            let value = with_operands(op, |node| Node(firsts[node.0 as usize]));
            firsts.push(*by_value.entry(value).or_insert(at));
            likes.push(match op {
                Op::Constant(_) | Op::Variable(_) => at,
                Op::Lookup(..) => *by_operator.entry(Op::Lookup(0, Node(0))).or_insert(at),
                _ => *by_operator.entry(with_operands(op, |_| Node(0))).or_insert(at),
            });
        }
        let first = |node: Node| firsts[node.0 as usize] as usize;

        let mut uses = vec![0_usize; count];
        tape.outputs.iter().for_each(|&node| uses[first(node)] += 1);
        for (at, op) in tape.ops.iter().enumerate().rev() {
            if uses[at] > 0 {
                op.for_each_operand(|node| uses[first(node)] += 1);
            }
        }

        let (mut is_root, mut depths, mut sizes) =
            (vec![false; count], vec![0; count], vec![1; count]);
        for (at, op) in tape.ops.iter().enumerate().filter(|&(at, _)| uses[at] > 0) {
            op.for_each_operand(|node| {
                let operand = first(node);
                depths[at] = depths[at].max(depths[operand] + u32::from(is_root[operand]));
                sizes[at] += if is_root[operand] { 1 } else { sizes[operand] };
            });
            let is_leaf = matches!(op, Op::Constant(_) | Op::Variable(_));
            is_root[at] = !is_leaf && (uses[at] > 1 || sizes[at] > TREE_SIZE);
        }
        Self { tape, firsts, likes, is_root, depths }
    }
}

struct Walk<'a> {
    forest: &'a Forest<'a>,
    shape: Vec<Step>,
    leaves: Vec<u32>,
}

impl Walk<'_> {
    fn operand(&mut self, node: Node) {
        let at = self.forest.firsts[node.0 as usize];
        match self.forest.tape.ops[at as usize] {
            Op::Constant(index) => self.take(Source::Constant, index),
            Op::Variable(index) => self.take(Source::Variable, index),
            _ if self.forest.is_root[at as usize] => self.take(Source::Tree, at),
            _ => self.operation(at as usize),
        }
    }

    fn operation(&mut self, at: usize) {
        let op = &self.forest.tape.ops[at];
        op.for_each_operand(|node| self.operand(node));
        if let Op::Lookup(curve, _) = op {
            self.take(Source::Curve, *curve);
        }
        self.shape.push(Step::Apply(self.forest.likes[at]));
    }

    fn take(&mut self, source: Source, index: u32) {
        self.shape.push(Step::Take(source));
        self.leaves.push(index);
    }
}

fn with_operands(op: &Op, replace: impl Fn(Node) -> Node) -> Op {
    match *op {
        Op::Constant(_) | Op::Variable(_) => op.clone(),
        Op::Unary(op, a) => Op::Unary(op, replace(a)),
        Op::Binary(op, a, b) => Op::Binary(op, replace(a), replace(b)),
        Op::Select(test, a, b) => Op::Select(replace(test), replace(a), replace(b)),
        Op::Lookup(curve, a) => Op::Lookup(curve, replace(a)),
        Op::Opaque(function, ref operands) => {
            Op::Opaque(function, operands.iter().copied().map(replace).collect())
        }
    }
}
