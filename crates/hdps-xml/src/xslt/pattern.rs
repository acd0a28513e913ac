//! Patterns: paths that are read from right to left, to ask whether they would select a node.

use super::instruction::Select;
use super::run::{Focus, Outcome, Run};
use crate::Diagnostic;
use crate::xpath::forest::{Kind, NodeId};
use crate::xpath::syntax::{Axis, Expr, Operator, Step, Test};
use crate::xpath::value::Value;

pub(super) struct Pattern(Select);

impl Pattern {
    pub fn new(select: Select) -> Result<Self, Diagnostic> {
        let pattern = Self(select);
        let is_downward = |step: &Step| {
            matches!(
                step.axis,
                Axis::Child | Axis::Attribute | Axis::Descendant | Axis::DescendantOrSelf
            )
        };
        let is_sound = |(start, steps): (&Expr, &[Step])| {
            matches!(start, Expr::Root | Expr::Context | Expr::Call("key", _))
                && steps.iter().all(is_downward)
        };
        if pattern.alternatives().into_iter().all(is_sound) {
            return Ok(pattern);
        }
        Err(Diagnostic::at(&pattern.0.span, "this is not a pattern")
            .hint("a pattern is paths that lead down, joined by `|`; put other tests in [ ]"))
    }

    /// Where each path starts, and its steps.
    fn alternatives(&self) -> Vec<(&Expr, &[Step])> {
        let (mut paths, mut pending) = (Vec::new(), vec![&self.0.expr]);
        while let Some(expr) = pending.pop() {
            match expr {
                Expr::Binary(Operator::Union, left, right) => pending.extend([&**right, left]),
                Expr::Path(start, steps) => paths.push((&**start, &steps[..])),
                _ => paths.push((expr, &[])),
            }
        }
        paths
    }

    /// For each alternative, the local name that it asks for and its default priority.
    pub fn summaries(&self) -> impl Iterator<Item = (Option<&str>, f64)> {
        self.alternatives().into_iter().map(|(start, steps)| {
            let name = steps
                .last()
                .and_then(|step| if let Test::Name(name) = &step.test { Some(name) } else { None });
            let is_simple =
                matches!((start, steps), (Expr::Context, [step]) if step.predicates.is_empty());
            let priority = if is_simple { name.map_or(-0.5, |it| it.priority()) } else { 0.5 };
            (name.and_then(|it| it.local.as_deref()), priority)
        })
    }
}

impl<'a> Run<'a> {
    /// Whether the node fits that alternative of the pattern, or with `None` any.
    pub fn matches(
        &mut self,
        pattern: &'a Pattern,
        alternative: Option<usize>,
        node: NodeId,
    ) -> Outcome<bool> {
        for (at, (start, steps)) in pattern.alternatives().into_iter().enumerate() {
            if alternative.is_none_or(|it| it == at)
                && self.within(&pattern.0, node, |run| run.fits(start, steps, node))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn fits(&mut self, start: &'a Expr, steps: &'a [Step], node: NodeId) -> Outcome<bool> {
        let forest = &self.trees.forest;
        let Some((step, before)) = steps.split_last() else {
            return Ok(matches!(start, Expr::Context)
                || self.nodes(start, Focus::on(node))?.contains(&node));
        };
        let is_attribute = forest[node].kind == Kind::Attribute;
        if is_attribute != (step.axis == Axis::Attribute)
            || !forest.passes(node, step.axis, &step.test)
        {
            return Ok(false);
        }
        let back = match step.axis {
            Axis::Descendant => Axis::Ancestor,
            Axis::DescendantOrSelf => Axis::AncestorOrSelf,
            _ => Axis::Parent,
        };
        for origin in forest.along(back, node).collect::<Vec<_>>() {
            if self.fits(start, before, origin)? && self.is_kept(step, origin, node)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the step's predicates keep the node. Its siblings matter only if its position does.
    fn is_kept(&mut self, step: &'a Step, origin: NodeId, node: NodeId) -> Outcome<bool> {
        for predicate in &step.predicates {
            match if predicate.uses_position() {
                None
            } else {
                Some(self.evaluate(predicate, Focus::on(node))?)
            } {
                None | Some(Value::Number(_)) => {
                    return Ok(self.step(step, origin)?.contains(&node));
                }
                Some(value) if !value.boolean() => return Ok(false),
                Some(_) => {}
            }
        }
        Ok(true)
    }
}
