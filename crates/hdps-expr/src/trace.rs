//! Records arithmetic on unknown numbers as a graph.

mod pieces;

use std::sync::Arc;

use hdps_tape::{Binary, Curve, Graph, Mark, Node, Op, Opaque, Unary};

use crate::{Outcome, Value};
use pieces::Line;
pub use pieces::Pieces;

#[derive(Debug, Default)]
pub struct Tracer {
    pub graph: Graph,
    /// How expressions of time are split into pieces, and how long the present ones last.
    pub pieces: Pieces,
    /// How many values folds, generators and functions of lists have taken, as a measure of work.
    pub values_taken: u64,
    /// For each node that is a straight line in time, that line.
    lines: Vec<Option<Line>>,
}

impl Tracer {
    pub fn new(graph: Graph, pieces: Pieces) -> Self {
        Self { pieces, graph, values_taken: 0, lines: Vec::new() }
    }

    pub fn variable(&mut self, index: u32) -> Value {
        Value::Term(self.graph.push(Op::Variable(index)))
    }

    /// The variable that stands for time.
    pub fn time(&mut self, index: u32) -> Value {
        let node = self.graph.push(Op::Variable(index));
        self.with_line(node, Some(Line::TIME))
    }

    /// The node of a number or a term. A choice is NaN wherever it is no number.
    #[inline]
    pub fn node(&mut self, value: &Value) -> Outcome<Node> {
        match value {
            Value::Term(node) => Ok(*node),
            Value::Number(number) => Ok(self.graph.constant(*number)),
            _ => self.node_of_other(value),
        }
    }

    fn node_of_other(&mut self, value: &Value) -> Outcome<Node> {
        match value {
            Value::Choice(choice) => {
                let number =
                    self.distribute(choice, |this, side| this.node(side).map(Value::Term))?;
                self.node(&number)
            }
            _ => Ok(self.graph.constant(value.number()?)),
        }
    }

    /// Whether a node is a straight line in time.
    pub fn is_line(&self, node: Node) -> bool {
        self.line(&Value::Term(node)).is_some()
    }

    /// Forgets what was recorded since a mark.
    pub fn rewind(&mut self, to: Mark) {
        self.graph.rewind(to);
        self.lines.truncate(self.graph.ops().len());
    }

    fn line(&self, value: &Value) -> Option<Line> {
        match value {
            Value::Number(number) => Some(Line::level(*number)),
            Value::Term(node) => self.lines.get(node.0 as usize).copied().flatten(),
            _ => None,
        }
    }

    fn with_line(&mut self, node: Node, line: Option<Line>) -> Value {
        if line.is_some() {
            self.lines.resize(node.0 as usize, None);
            self.lines.push(line);
        }
        Value::Term(node)
    }

    pub(crate) fn record_unary(&mut self, op: Unary, node: Node) -> Outcome<Value> {
        let node = if op == Unary::Sqrt { self.kept_from_negative(node) } else { node };
        let operand = Value::Term(node);
        let line = self.line(&operand);
        if let Some(piece) = self.unary_piece(op, &operand, line)? {
            return Ok(piece);
        }
        let node = self.graph.push(Op::Unary(op, node));
        Ok(self.with_line(node, line.filter(|_| op == Unary::Negate).map(|it| it.times(-1.0))))
    }

    pub(crate) fn record_binary(&mut self, op: Binary, a: &Value, b: &Value) -> Outcome<Value> {
        // A factor of 0 cuts a dependence, which keeps systems apart and programs sparse.
        match (op, a, b) {
            (Binary::Multiply, Value::Number(0.0), Value::Term(_))
            | (Binary::Multiply, Value::Term(_), Value::Number(0.0)) => {
                return Ok(Value::Number(0.0));
            }
            (Binary::Add, Value::Number(0.0), term @ Value::Term(_))
            | (Binary::Add | Binary::Subtract, term @ Value::Term(_), Value::Number(0.0))
            | (Binary::Power, term @ Value::Term(_), Value::Number(1.0)) => return Ok(term.clone()),
            _ => {}
        }
        let lines = self.line(a).zip(self.line(b));
        if let Some(lines) = lines
            && let Some(piece) = self.binary_piece(op, a, b, lines)?
        {
            return Ok(piece);
        }
        let is_root = op == Binary::Power && matches!(b, Value::Number(it) if it.fract() != 0.0);
        let (a, b) = (self.node(a)?, self.node(b)?);
        let a = if is_root { self.kept_from_negative(a) } else { a };
        let node = self.graph.push(Op::Binary(op, a, b));
        Ok(self.with_line(node, lines.and_then(|(a, b)| a.combine(op, b))))
    }

    pub(crate) fn record_select(&mut self, test: Node, a: &Value, b: &Value) -> Outcome<Value> {
        let (a, b) = (self.node(a)?, self.node(b)?);
        Ok(Value::Term(self.graph.push(Op::Select(test, a, b))))
    }

    pub(crate) fn record_lookup(&mut self, curve: &Arc<Curve>, at: Node) -> Outcome<Value> {
        match self.lookup_piece(curve, &Value::Term(at))? {
            Some(piece) => Ok(piece),
            None => Ok(Value::Term(self.graph.lookup(curve, at))),
        }
    }

    pub(crate) fn record_opaque(&mut self, function: Opaque, operands: &[Value]) -> Outcome<Value> {
        let nodes = operands.iter().map(|operand| self.node(operand)).collect::<Outcome<_>>()?;
        Ok(Value::Term(self.graph.push(Op::Opaque(function, nodes))))
    }
}
