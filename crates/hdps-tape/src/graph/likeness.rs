//! Whether a part of a graph that was traced again differs only in its numbers.

use std::mem::discriminant;
use std::sync::Arc;

use super::Graph;
use crate::{Node, Op};

/// How far a graph had grown.
#[derive(Clone, Copy)]
pub struct Mark {
    ops: usize,
    constants: usize,
    curves: usize,
}

impl Graph {
    pub fn mark(&self) -> Mark {
        Mark { ops: self.ops.len(), constants: self.constants.len(), curves: self.curves.len() }
    }

    pub fn rewind(&mut self, to: Mark) {
        self.ops.truncate(to.ops);
        self.constants.truncate(to.constants);
        self.curves.truncate(to.curves);
    }

    /// Pairs the nodes that were added since `mark` one to one with old ones that are `replaceable`,
    /// from the pairs of old and new that are given. If they have one structure, it gives each old
    /// constant with its new value.
    pub fn new_constants(
        &self,
        mut pairs: Vec<(Node, Node)>,
        mark: Mark,
        replaceable: impl Fn(Node) -> bool,
    ) -> Option<Vec<(Node, f64)>> {
        let mut partners = vec![None; self.ops.len() - mark.ops];
        let mut constants = Vec::with_capacity(self.constants.len() - mark.constants);
        while let Some((old, new)) = pairs.pop() {
            let Some(fresh) = (new.0 as usize).checked_sub(mark.ops) else {
                (old == new).then_some(())?;
                continue;
            };
            if let Some(partner) = partners[fresh].replace(old) {
                (partner == old).then_some(())?;
                continue;
            }
            let (was, is) = (&self.ops[old.0 as usize], &self.ops[new.0 as usize]);
            (replaceable(old) && self.does_the_same(was, is)).then_some(())?;
            if let Op::Constant(index) = is {
                constants.push((old, self.constants[*index as usize]));
            }
            let mut next = pairs.len();
            was.for_each_operand(|operand| pairs.push((operand, operand)));
            is.for_each_operand(|operand| {
                pairs[next].1 = operand;
                next += 1;
            });
        }
        partners.retain(Option::is_some);
        partners.sort_unstable();
        partners.windows(2).all(|it| it[0] != it[1]).then_some(constants)
    }

    fn does_the_same(&self, a: &Op, b: &Op) -> bool {
        match (a, b) {
            (Op::Variable(a), Op::Variable(b)) => a == b,
            (Op::Unary(a, _), Op::Unary(b, _)) => a == b,
            (Op::Binary(a, ..), Op::Binary(b, ..)) => a == b,
            (Op::Lookup(a, _), Op::Lookup(b, _)) => {
                Arc::ptr_eq(&self.curves[*a as usize], &self.curves[*b as usize])
            }
            (Op::Opaque(a, these), Op::Opaque(b, those)) => a == b && these.len() == those.len(),
            _ => discriminant(a) == discriminant(b),
        }
    }
}
