//! One application of a stylesheet: its templates, their parameters and its variables.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::instruction::{Binding, Body, Rule, Select, Template};
use super::{Host, Stylesheet};
use crate::xpath::forest::{Forest, Kind, NodeId};
use crate::xpath::general::Engine;
use crate::xpath::tree_builder::{TreeBuilder, check_length};
use crate::xpath::value::Value;
use crate::{Diagnostic, Node, Span, limits, names};

pub(super) type Outcome<T> = Result<T, Diagnostic>;
pub(super) type Index = HashMap<Rc<str>, Vec<NodeId>>;
pub(super) type Arguments<'a> = [(&'a str, Value)];

/// The root of the document that is being transformed.
const SOURCE: NodeId = 0;

/// What lasts from one application to the next.
#[derive(Default)]
pub(super) struct Trees {
    pub forest: Forest,
    pub engine: Engine,
    pub documents: HashMap<PathBuf, NodeId>,
    /// By name and root. A key that is being built is `None`.
    pub keys: HashMap<(String, NodeId), Option<Index>>,
    /// The nodes of a step from a node, by the attribute that the step's first predicate asks about.
    pub indices: HashMap<(*const (), NodeId), Index>,
}

#[derive(Clone, Copy)]
pub(super) struct Focus {
    pub node: NodeId,
    pub position: usize,
    pub size: usize,
}

impl Focus {
    pub fn on(node: NodeId) -> Self {
        Self { node, position: 1, size: 1 }
    }

    pub fn each(nodes: &[NodeId]) -> impl Iterator<Item = Self> {
        nodes.iter().enumerate().map(|(at, &node)| Self {
            node,
            position: at + 1,
            size: nodes.len(),
        })
    }
}

pub(super) struct Run<'a> {
    pub sheet: &'a Stylesheet,
    pub trees: &'a mut Trees,
    pub host: &'a mut dyn Host,
    /// The place that new elements take: that of the node being processed.
    pub place: Span,
    /// The expression being evaluated, and what `current()` means in it.
    pub site: Option<(&'a Select, NodeId)>,
    /// The template rule that `xsl:apply-imports` looks beneath.
    pub rule: Option<&'a Template>,
    pub locals: Vec<(&'a str, Value)>,
    /// A variable that is being evaluated is `None`.
    globals: HashMap<&'a str, Option<Value>>,
    depth: u64,
    turns: u64,
}

impl<'a> Run<'a> {
    pub fn new(
        sheet: &'a Stylesheet,
        trees: &'a mut Trees,
        host: &'a mut dyn Host,
        place: Span,
    ) -> Self {
        Self {
            sheet,
            trees,
            host,
            place,
            site: None,
            rule: None,
            locals: Vec::new(),
            globals: HashMap::new(),
            depth: 0,
            turns: 0,
        }
    }

    pub fn start(mut self, mode: &str) -> Outcome<Vec<Node>> {
        let mut out = TreeBuilder::new();
        // A variable that nothing reads may be there for the check that it makes.
        let mut globals = self.sheet.globals.iter().filter(|_| mode.is_empty());
        let done = globals.try_for_each(|it| self.global(it).map(drop));
        if let Err(error) =
            done.and_then(|()| self.apply(mode, Focus::on(SOURCE), &[], None, &mut out))
        {
            return Err(match &error.span {
                Some(span) if span.path() != self.place.path() => Diagnostic {
                    message: format!("{}, while rewriting {}", error.message, self.place),
                    ..error
                },
                _ => error.or_at(&self.place),
            });
        }
        let mut result = Forest::default();
        let root = result.add(out);
        Ok(result.content(root, &self.place))
    }

    /// Does `work` with the node as the one being processed. After a failure it stays so.
    pub fn visit(
        &mut self,
        node: NodeId,
        work: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        self.turns += 1;
        if self.turns > limits::LOOP_TURNS.get() {
            return Err(limits::LOOP_TURNS.exceeded("the number of a stylesheet's steps"));
        }
        let place = self.trees.forest.place(node).unwrap_or(&self.place).clone();
        let outer = std::mem::replace(&mut self.place, place);
        work(self)?;
        self.place = outer;
        Ok(())
    }

    /// Does `work` one call deeper, where the caller's variables cannot be seen.
    pub fn nest<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.depth += 1;
        if self.depth > limits::XSLT_DEPTH.get() {
            return Err(limits::XSLT_DEPTH.exceeded("the chain of templates that call one another"));
        }
        let outer = std::mem::take(&mut self.locals);
        let result = crate::with_stack(|| work(self));
        self.locals = outer;
        self.depth -= 1;
        result
    }

    /// Runs the best rule for the node, among those that `importer`'s stylesheet imports if given.
    pub fn apply(
        &mut self,
        mode: &str,
        focus: Focus,
        arguments: &Arguments<'a>,
        importer: Option<&Template>,
        out: &mut TreeBuilder,
    ) -> Outcome<()> {
        self.visit(focus.node, |run| {
            let Some(template) = run.best_rule(mode, focus.node, importer)? else {
                return run.nest(|run| run.apply_built_in(mode, focus.node, arguments, out));
            };
            let outer = run.rule.replace(template);
            run.call(template, focus, arguments, out)?;
            run.rule = outer;
            Ok(())
        })
    }

    fn best_rule(
        &mut self,
        mode: &str,
        node: NodeId,
        importer: Option<&Template>,
    ) -> Outcome<Option<&'a Template>> {
        let Some(rules) = self.sheet.modes.get(mode) else { return Ok(None) };
        let rules = rules.by_name.get(&self.trees.forest[node].name.local).unwrap_or(&rules.others);
        let is_open =
            |rule: &&Rule| importer.is_none_or(|it| it.imported.contains(&rule.precedence));
        for rule in rules.iter().filter(is_open) {
            let template = &self.sheet.templates[rule.template];
            if let Some(pattern) = &template.pattern
                && self.matches(pattern, Some(rule.alternative), node)?
            {
                return Ok(Some(template));
            }
        }
        Ok(None)
    }

    fn apply_built_in(
        &mut self,
        mode: &str,
        node: NodeId,
        arguments: &Arguments<'a>,
        out: &mut TreeBuilder,
    ) -> Outcome<()> {
        let forest = &self.trees.forest;
        if matches!(forest[node].kind, Kind::Attribute | Kind::Text) {
            out.text(&forest[node].text);
        }
        let children: Vec<_> = forest.children(node).collect();
        Focus::each(&children).try_for_each(|focus| self.apply(mode, focus, arguments, None, out))
    }

    pub fn call(
        &mut self,
        template: &'a Template,
        focus: Focus,
        arguments: &Arguments<'a>,
        out: &mut TreeBuilder,
    ) -> Outcome<()> {
        self.nest(|run| {
            for parameter in &template.parameters {
                let value = match arguments.iter().find(|it| it.0 == parameter.name) {
                    Some((_, value)) => value.clone(),
                    None => run.bind(parameter, focus)?,
                };
                run.locals.push((&parameter.name, value));
            }
            run.execute(&template.body, focus, out)
        })
    }

    pub fn arguments(
        &mut self,
        bindings: &'a [Binding],
        focus: Focus,
    ) -> Outcome<Vec<(&'a str, Value)>> {
        bindings.iter().map(|it| Ok((it.name.as_str(), self.bind(it, focus)?))).collect()
    }

    pub fn bind(&mut self, binding: &'a Binding, focus: Focus) -> Outcome<Value> {
        match &binding.select {
            Some(select) => self.select(select, focus),
            None if binding.body.is_empty() => Ok("".into()),
            None => {
                let fragment = self.build(&binding.body, focus)?;
                check_length(self.trees.forest.len() * size_of::<crate::xpath::forest::Entry>())?;
                Ok(Value::node(self.trees.forest.add(fragment)))
            }
        }
    }

    pub fn build(&mut self, body: &'a Body, focus: Focus) -> Outcome<TreeBuilder> {
        let mut tree = TreeBuilder::new();
        self.execute(body, focus, &mut tree).map(|()| tree)
    }

    pub fn variable(&mut self, name: &str, span: &Span) -> Outcome<Value> {
        if let Some((_, value)) = self.locals.iter().rev().find(|it| it.0 == name) {
            return Ok(value.clone());
        }
        let Some(global) = self.sheet.globals.iter().find(|it| it.name == name) else {
            let known = self
                .locals
                .iter()
                .map(|it| it.0)
                .chain(self.sheet.globals.iter().map(|it| &*it.name));
            return Err(Diagnostic::at(span, format!("there is no variable `${name}` here"))
                .hint(names::suggest(name, known)));
        };
        self.global(global)
    }

    fn global(&mut self, binding: &'a Binding) -> Outcome<Value> {
        let name = binding.name.as_str();
        if let Some(known) = self.globals.get(name) {
            let circular = || {
                Diagnostic::new(format!("`${name}` depends on itself"))
                    .hint("break the circle of variables")
            };
            return known.clone().ok_or_else(circular);
        }
        self.globals.insert(name, None);
        let value = self.nest(|run| run.bind(binding, Focus::on(SOURCE)))?;
        self.globals.insert(name, Some(value.clone()));
        Ok(value)
    }
}
