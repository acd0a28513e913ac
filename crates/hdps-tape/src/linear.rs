//! The outputs of a tape as sums of its variables times numbers.

use crate::{Binary, Node, Op, Tape, Unary};

/// An output that is not linear in the variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotLinear {
    pub output: usize,
    /// The first operation on the way to it that is not linear.
    pub cause: Node,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Constant,
    Linear,
    NotLinear(Node),
}

/// Reads affine forms off a tape, each in time linear in the operations that lead to it. It keeps
/// its memory from one tape to the next.
#[derive(Clone, Debug, Default)]
pub struct AffineForms {
    kinds: Vec<Kind>,
    /// Each operation's value where all variables are 0.
    values: Vec<f64>,
    origin: Vec<f64>,
    weights: Vec<f64>,
    seen: Vec<bool>,
    /// Operations to visit, and whether their operands have been.
    stack: Vec<(Node, bool)>,
    order: Vec<Node>,
    terms: Vec<(usize, f64)>,
}

impl AffineForms {
    /// Gives `visit` each output in turn: its number, its constant, and its terms as a variable
    /// and a coefficient, by rising variable and with no zeros.
    pub fn extract(
        &mut self,
        tape: &Tape,
        mut visit: impl FnMut(usize, f64, &[(usize, f64)]),
    ) -> Result<(), NotLinear> {
        self.origin.resize(tape.variables, 0.0);
        tape.values(&self.origin, &mut self.values);
        self.kinds.clear();
        for (at, op) in tape.ops.iter().enumerate() {
            self.kinds.push(self.classify(op, Node(at as u32)));
        }
        self.weights.resize(tape.ops.len(), 0.0);
        self.seen.resize(tape.ops.len(), false);
        for (output, &node) in tape.outputs.iter().enumerate() {
            self.terms.clear();
            match self.kinds[node.0 as usize] {
                Kind::NotLinear(cause) => return Err(NotLinear { output, cause }),
                Kind::Linear => self.gather(tape, node),
                Kind::Constant => {}
            }
            visit(output, self.values[node.0 as usize], &self.terms);
        }
        Ok(())
    }

    fn classify(&self, op: &Op, node: Node) -> Kind {
        let kind = |node: Node| self.kinds[node.0 as usize];
        let value = |node: Node| self.values[node.0 as usize];
        let fixed = |node: Node| kind(node) == Kind::Constant;
        let mut worst = Kind::Constant;
        op.for_each_operand(|operand| {
            if !fixed(operand) && !matches!(worst, Kind::NotLinear(_)) {
                worst = kind(operand);
            }
        });
        match *op {
            Op::Variable(_) => Kind::Linear,
            Op::Select(test, a, b) if fixed(test) => kind(if value(test) != 0.0 { a } else { b }),
            _ if worst != Kind::Linear => worst,
            Op::Unary(Unary::Negate, _) | Op::Binary(Binary::Add | Binary::Subtract, ..) => worst,
            Op::Binary(Binary::Multiply, a, b) if fixed(a) || fixed(b) => worst,
            Op::Binary(Binary::Divide, _, b) if fixed(b) => worst,
            Op::Binary(Binary::Power, _, b) if fixed(b) && value(b) == 1.0 => worst,
            Op::Binary(Binary::Power, _, b) if fixed(b) && value(b) == 0.0 => Kind::Constant,
            _ => Kind::NotLinear(node),
        }
    }

    /// Passes a weight of 1 down from `root` to the variables.
    fn gather(&mut self, tape: &Tape, root: Node) {
        let Self { kinds, values, weights, seen, stack, order, terms, .. } = self;
        let linear_operands = |node: Node, visit: &mut dyn FnMut(Node, f64)| {
            let at = node.0 as usize;
            tape.partials(&tape.ops[at], values, values[at], |operand, slope| {
                if kinds[operand.0 as usize] == Kind::Linear {
                    visit(operand, slope);
                }
            });
        };
        stack.push((root, false));
        while let Some((node, expanded)) = stack.pop() {
            if expanded {
                order.push(node);
            } else if !std::mem::replace(&mut seen[node.0 as usize], true) {
                stack.push((node, true));
                linear_operands(node, &mut |operand, _| stack.push((operand, false)));
            }
        }
        weights[root.0 as usize] = 1.0;
        while let Some(node) = order.pop() {
            let at = node.0 as usize;
            let weight = std::mem::take(&mut weights[at]);
            seen[at] = false;
            if let Op::Variable(index) = tape.ops[at] {
                terms.push((index as usize, weight));
            }
            linear_operands(node, &mut |to, slope| weights[to.0 as usize] += weight * slope);
        }
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 += if same { next.1 } else { 0.0 };
            same
        });
        terms.retain(|term| term.1 != 0.0);
    }
}
