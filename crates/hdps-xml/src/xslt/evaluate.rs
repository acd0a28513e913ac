//! Evaluates expressions.

use std::rc::Rc;

use super::instruction::Select;
use super::run::{Focus, Index, Outcome, Run};
use crate::Diagnostic;
use crate::xpath::forest::NodeId;
use crate::xpath::syntax::{Axis, Comparison, Expr, NameTest, Operator, Step, Test};
use crate::xpath::text::Text;
use crate::xpath::value::{Value, compare};

/// Below this many nodes, looking at each is quicker than an index.
const WORTH_AN_INDEX: usize = 64;

impl<'a> Run<'a> {
    /// Does `work` as part of `select`, which takes the blame for a failure.
    pub fn within<T>(
        &mut self,
        select: &'a Select,
        current: NodeId,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let outer = self.site.replace((select, current));
        let result = work(self).map_err(|error| error.or_at(&select.span));
        self.site = outer;
        result
    }

    pub fn select(&mut self, select: &'a Select, focus: Focus) -> Outcome<Value> {
        self.within(select, focus.node, |run| run.evaluate(&select.expr, focus))
    }

    pub fn text(&mut self, select: &'a Select, focus: Focus) -> Outcome<Text> {
        Ok(self.select(select, focus)?.text(&self.trees.forest))
    }

    pub fn nodes(&mut self, expr: &'a Expr, focus: Focus) -> Outcome<Rc<[NodeId]>> {
        let value = self.evaluate(expr, focus)?;
        self.as_nodes(&value)
    }

    pub fn as_nodes(&self, value: &Value) -> Outcome<Rc<[NodeId]>> {
        let Value::Nodes(nodes) = value else {
            let message = format!(
                "nodes are needed here, not the value `{}`",
                &*value.text(&self.trees.forest)
            );
            return Err(Diagnostic::new(message).hint("select elements or attributes with a path"));
        };
        Ok(nodes.clone())
    }

    pub fn evaluate(&mut self, expr: &'a Expr, focus: Focus) -> Outcome<Value> {
        Ok(match expr {
            Expr::Text(text) => Value::Text(text.clone()),
            Expr::Number(number) => Value::Number(*number),
            Expr::Variable(name, span) => self.variable(name, span)?,
            Expr::Root => Value::node(self.trees.forest.root_of(focus.node)),
            Expr::Context => Value::node(focus.node),
            Expr::Binary(operator, left, right) => {
                crate::with_stack(|| self.binary(*operator, left, right, focus))?
            }
            Expr::If(parts) => {
                let holds = self.evaluate(&parts[0], focus)?.boolean();
                crate::with_stack(|| self.evaluate(&parts[if holds { 1 } else { 2 }], focus))?
            }
            Expr::Path(start, steps) => crate::with_stack(|| self.path(start, steps, focus))?,
            Expr::Filter(start, predicates) => {
                let nodes = self.nodes(start, focus)?.to_vec();
                Value::Nodes(self.filter(nodes, predicates)?.into())
            }
            Expr::Call(name, arguments) => {
                let arguments = self.values(arguments, focus)?;
                self.function(name, &arguments, focus)?
            }
            Expr::Extension(namespace, name, arguments) => {
                let arguments = self.values(arguments, focus)?;
                self.extension(namespace, name, &arguments)?
            }
            Expr::General(program, variables) => {
                let variables = self.values(variables, focus)?;
                self.trees.engine.evaluate(
                    program,
                    &mut self.trees.forest,
                    focus.node,
                    &variables,
                )?
            }
        })
    }

    fn values(&mut self, exprs: &'a [Expr], focus: Focus) -> Outcome<Vec<Value>> {
        crate::with_stack(|| exprs.iter().map(|expr| self.evaluate(expr, focus)).collect())
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &'a Expr,
        right: &'a Expr,
        focus: Focus,
    ) -> Outcome<Value> {
        let left = self.evaluate(left, focus)?;
        if matches!(operator, Operator::Or | Operator::And)
            && left.boolean() == (operator == Operator::Or)
        {
            return Ok(Value::Boolean(left.boolean()));
        }
        let right = self.evaluate(right, focus)?;
        let forest = &self.trees.forest;
        let arithmetic = |how: fn(f64, f64) -> f64| {
            Value::Number(how(left.number(forest), right.number(forest)))
        };
        Ok(match operator {
            Operator::Or | Operator::And => Value::Boolean(right.boolean()),
            Operator::Compare(how) => Value::Boolean(compare(how, &left, &right, forest)),
            Operator::Add => arithmetic(|a, b| a + b),
            Operator::Subtract => arithmetic(|a, b| a - b),
            Operator::Multiply => arithmetic(|a, b| a * b),
            Operator::Divide => arithmetic(|a, b| a / b),
            Operator::Modulo => arithmetic(|a, b| a % b),
            Operator::Union => Value::set([self.as_nodes(&left)?, self.as_nodes(&right)?].concat()),
        })
    }

    fn path(&mut self, start: &'a Expr, steps: &'a [Step], focus: Focus) -> Outcome<Value> {
        let mut nodes = self.nodes(start, focus)?.to_vec();
        for step in steps {
            let mut reached = Vec::new();
            for node in nodes {
                reached.extend(self.step(step, node)?);
            }
            reached.sort();
            reached.dedup();
            nodes = reached;
        }
        Ok(Value::Nodes(nodes.into()))
    }

    /// What a step selects from one node, the nearest first.
    pub fn step(&mut self, step: &'a Step, origin: NodeId) -> Outcome<Vec<NodeId>> {
        if let Some(found) = self.look_up(step, origin)? {
            return self.filter(found, &step.predicates[1..]);
        }
        let forest = &self.trees.forest;
        let passing =
            forest.along(step.axis, origin).filter(|&it| forest.passes(it, step.axis, &step.test));
        let needed = if let Some(Expr::Number(position)) = step.predicates.first() {
            *position as usize
        } else {
            usize::MAX
        };
        let nodes = passing.take(needed).collect();
        self.filter(nodes, &step.predicates)
    }

    fn filter(&mut self, mut nodes: Vec<NodeId>, predicates: &'a [Expr]) -> Outcome<Vec<NodeId>> {
        for predicate in predicates {
            let mut kept = Vec::new();
            for focus in Focus::each(&nodes) {
                let is_kept = match self.evaluate(predicate, focus)? {
                    Value::Number(position) => position == focus.position as f64,
                    value => value.boolean(),
                };
                kept.extend(is_kept.then_some(focus.node));
            }
            nodes = kept;
        }
        Ok(nodes)
    }

    /// Answers `MOVE[@TO = $name]` from an index, so that asking it for every name takes linear time.
    fn look_up(&mut self, step: &'a Step, origin: NodeId) -> Outcome<Option<Vec<NodeId>>> {
        let is_large = self.trees.forest[origin].end - origin > WORTH_AN_INDEX
            && matches!(step.axis, Axis::Child | Axis::Descendant);
        let Some((attribute, sought)) =
            step.predicates.first().filter(|_| is_large).and_then(attribute_equality)
        else {
            return Ok(None);
        };
        let sought = match self.evaluate(sought, Focus::on(origin))? {
            Value::Boolean(_) | Value::Number(_) => return Ok(None),
            value => value.texts(&self.trees.forest),
        };
        let forest = &self.trees.forest;
        let index = self
            .trees
            .indices
            .entry((std::ptr::from_ref(step).cast(), origin))
            .or_insert_with(|| {
                let mut index = Index::new();
                for node in forest
                    .along(step.axis, origin)
                    .filter(|&it| forest.passes(it, step.axis, &step.test))
                {
                    let named = forest
                        .attributes(node)
                        .map(|it| &forest[it])
                        .filter(|it| attribute.admits(&it.name.namespace, &it.name.local));
                    named
                        .for_each(|it| index.entry(it.text.string.clone()).or_default().push(node));
                }
                index
            });
        let mut found: Vec<NodeId> =
            sought.iter().filter_map(|text| index.get(&text.string)).flatten().copied().collect();
        found.sort();
        found.dedup();
        Ok(Some(found))
    }
}

/// The two sides of `@name = value`, if the value is the same for every node that is tested.
fn attribute_equality(predicate: &Expr) -> Option<(&NameTest, &Expr)> {
    let Expr::Binary(Operator::Compare(Comparison::Equal), left, right) = predicate else {
        return None;
    };
    [(left, right), (right, left)].into_iter().find_map(|(attribute, value)| {
        let Expr::Path(start, steps) = &**attribute else { return None };
        let (Expr::Context, [Step { axis: Axis::Attribute, test: Test::Name(name), predicates }]) =
            (&**start, &steps[..])
        else {
            return None;
        };
        (predicates.is_empty() && !value.uses_focus()).then_some((name, &**value))
    })
}
