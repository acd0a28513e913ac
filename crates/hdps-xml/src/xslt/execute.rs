//! Runs instructions.

use std::cmp::Ordering;
use std::rc::Rc;

use super::instruction::{Body, Instruction, Select, Sort};
use super::run::{Focus, Outcome, Run};
use crate::xpath::expand;
use crate::xpath::forest::{Kind, Name, NodeId};
use crate::xpath::lexer::plain_name_length;
use crate::xpath::text::Text;
use crate::xpath::tree_builder::TreeBuilder;
use crate::xpath::value::{Value, read_number};
use crate::{Attribute, Diagnostic};

impl<'a> Run<'a> {
    pub fn execute(&mut self, body: &'a Body, focus: Focus, out: &mut TreeBuilder) -> Outcome<()> {
        let outer = self.locals.len();
        for (instruction, span) in body {
            let done = crate::with_stack(|| self.instruction(instruction, focus, out));
            done.and_then(|()| out.check_size()).map_err(|error| error.or_at(span))?;
        }
        self.locals.truncate(outer);
        Ok(())
    }

    fn instruction(
        &mut self,
        instruction: &'a Instruction,
        focus: Focus,
        out: &mut TreeBuilder,
    ) -> Outcome<()> {
        match instruction {
            Instruction::Text(text) => out.text(text),
            Instruction::ValueOf(select, None) => out.text(&self.text(select, focus)?),
            Instruction::ValueOf(select, Some(separator)) => {
                let separator = self.text(separator, focus)?;
                for (at, text) in
                    self.select(select, focus)?.texts(&self.trees.forest).iter().enumerate()
                {
                    [&separator, text][usize::from(at == 0)..].iter().for_each(|it| out.text(it));
                }
            }
            Instruction::Literal { name, sets, attributes, body } => {
                out.start(self.aliased(name), Some(self.place.clone()));
                self.use_sets(sets, focus, out)?;
                for (name, value) in attributes {
                    let value = self.text(value, focus)?;
                    self.write_attribute(
                        if name.namespace.is_empty() { name.clone() } else { self.aliased(name) },
                        value,
                        out,
                    )?;
                }
                self.fill(&[], body, focus, out)?;
            }
            Instruction::Element { name, namespace, sets, body } => {
                out.start(
                    self.computed_name(name, namespace, true, focus)?,
                    Some(self.place.clone()),
                );
                self.fill(sets, body, focus, out)?;
            }
            Instruction::Attribute { name, namespace, body } => {
                let name = self.computed_name(name, namespace, false, focus)?;
                let value = self.build(body, focus)?.into_text();
                self.write_attribute(name, value, out)?;
            }
            Instruction::Copy { sets, body } => match self.trees.forest[focus.node].kind {
                Kind::Root => self.execute(body, focus, out)?,
                Kind::Element => {
                    out.start(self.trees.forest[focus.node].name.clone(), Some(self.place.clone()));
                    self.fill(sets, body, focus, out)?;
                }
                _ => out.copy(&self.trees.forest, focus.node, &self.place)?,
            },
            Instruction::CopyOf(select) => match self.select(select, focus)? {
                Value::Nodes(nodes) => nodes
                    .iter()
                    .try_for_each(|&it| out.copy(&self.trees.forest, it, &self.place))?,
                value => out.text(&value.text(&self.trees.forest)),
            },
            Instruction::Variable(binding) => {
                let value = self.bind(binding, focus)?;
                self.locals.push((&binding.name, value));
            }
            Instruction::Number(numbering) => {
                out.text(&self.number_text(numbering, focus)?.as_str().into())
            }
            Instruction::Message { body, terminates } => {
                let text = self.build(body, focus)?.into_text();
                let words: Vec<&str> = text.split_whitespace().collect();
                let message = Diagnostic::at(&self.place, words.join(" "));
                if *terminates {
                    return Err(message.hint("the stylesheet that rewrites this refuses it"));
                }
                self.host.message(message.warning());
            }
            Instruction::Remark(body) => drop(self.build(body, focus)?),
            control => self.control(control, focus, out)?,
        }
        Ok(())
    }

    fn control(
        &mut self,
        instruction: &'a Instruction,
        focus: Focus,
        out: &mut TreeBuilder,
    ) -> Outcome<()> {
        match instruction {
            Instruction::Choose(branches) => {
                for (test, body) in branches {
                    if test
                        .as_ref()
                        .map_or(Ok(true), |it| self.select(it, focus).map(|it| it.boolean()))?
                    {
                        return self.execute(body, focus, out);
                    }
                }
                Ok(())
            }
            Instruction::ForEach { select, sorts, body } => {
                let nodes = self.sorted(Some(select), sorts, focus)?;
                Focus::each(&nodes)
                    .try_for_each(|it| self.visit(it.node, |run| run.execute(body, it, out)))
            }
            Instruction::Apply { select, mode, sorts, arguments } => {
                let (nodes, arguments) = (
                    self.sorted(select.as_ref(), sorts, focus)?,
                    self.arguments(arguments, focus)?,
                );
                Focus::each(&nodes).try_for_each(|it| self.apply(mode, it, &arguments, None, out))
            }
            Instruction::ApplyImports(arguments) => {
                let hint = "use it in a template that has `match`";
                let rule = self.rule.ok_or_else(|| {
                    Diagnostic::new("xsl:apply-imports has no rule to go on from").hint(hint)
                })?;
                let arguments = self.arguments(arguments, focus)?;
                self.apply(&rule.mode, focus, &arguments, Some(rule), out)
            }
            Instruction::Call { name, arguments } => {
                let (template, arguments) = (
                    &self.sheet.templates[self.sheet.named[name]],
                    self.arguments(arguments, focus)?,
                );
                self.visit(focus.node, |run| run.call(template, focus, &arguments, out))
            }
            _ => self.instruction(instruction, focus, out),
        }
    }

    /// Writes the rest of the element that has been started.
    fn fill(
        &mut self,
        sets: &[String],
        body: &'a Body,
        focus: Focus,
        out: &mut TreeBuilder,
    ) -> Outcome<()> {
        out.check_size()?;
        self.use_sets(sets, focus, out)?;
        self.execute(body, focus, out)?;
        out.end();
        Ok(())
    }

    fn use_sets(&mut self, names: &[String], focus: Focus, out: &mut TreeBuilder) -> Outcome<()> {
        let sheet = self.sheet;
        names.iter().flat_map(|name| &sheet.attribute_sets[name]).try_for_each(|set| {
            self.nest(|run| {
                run.use_sets(&set.sets, focus, out)
                    .and_then(|()| run.execute(&set.body, focus, out))
            })
        })
    }

    /// A value made of several others is, as a whole, where the node being processed is.
    fn write_attribute(&self, name: Rc<Name>, value: Text, out: &mut TreeBuilder) -> Outcome<()> {
        let span =
            value.span.map_or_else(|| self.place.clone(), |span| span.gathered_at(&self.place));
        out.attribute(name, Text { span: Some(span), ..value })
    }

    fn aliased(&self, name: &Rc<Name>) -> Rc<Name> {
        let renamed = |alias: &String| Name {
            namespace: alias.as_str().into(),
            local: name.local.clone(),
            prefixes: name.prefixes.clone(),
        };
        self.sheet
            .aliases
            .get(&*name.namespace)
            .map_or_else(|| name.clone(), |alias| renamed(alias).into())
    }

    fn computed_name(
        &mut self,
        name: &'a Select,
        namespace: &'a Option<Select>,
        is_element: bool,
        focus: Focus,
    ) -> Outcome<Rc<Name>> {
        let (written, prefixes) = (self.text(name, focus)?, name.prefixes.clone());
        let local = written.split_once(':').map_or(&*written, |it| it.1);
        if local.is_empty() || plain_name_length(local) < local.len() {
            let error = Diagnostic::new(format!("`{}` is not an XML name", &*written));
            return Err(error
                .hint("a name has letters, digits, `_`, `-` and `.`, and starts with a letter"));
        }
        let namespace = match namespace {
            Some(namespace) => (*self.text(namespace, focus)?).into(),
            None if is_element && local == &*written => {
                prefixes.iter().find(|it| it.0.is_empty()).map_or("", |it| &it.1).into()
            }
            None => expand(&written, &prefixes)?.0.into(),
        };
        Ok(Rc::new(Name { namespace, local: local.into(), prefixes }))
    }

    /// What `select` gives, or else the children, in the order of `sorts`.
    fn sorted(
        &mut self,
        select: Option<&'a Select>,
        sorts: &'a [Sort],
        focus: Focus,
    ) -> Outcome<Rc<[NodeId]>> {
        let nodes = match select {
            Some(select) => {
                self.within(select, focus.node, |run| run.nodes(&select.expr, focus))?
            }
            None => self.trees.forest.children(focus.node).collect(),
        };
        if sorts.is_empty() {
            return Ok(nodes);
        }
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        for sort in sorts.iter().rev() {
            let is_numeric =
                self.is_second(&sort.data_type, "data-type", ["text", "number"], focus)?;
            let is_descending =
                self.is_second(&sort.order, "order", ["ascending", "descending"], focus)?;
            let is_upper_first = self.is_second(
                &sort.case_order,
                "case-order",
                ["lower-first", "upper-first"],
                focus,
            )?;
            let keys: Vec<Text> = Focus::each(&nodes)
                .map(|it| self.text(&sort.select, it))
                .collect::<Outcome<_>>()?;
            order.sort_by(|&a, &b| {
                let (a, b) =
                    if is_descending { (&keys[b], &keys[a]) } else { (&keys[a], &keys[b]) };
                if is_numeric { compare_numbers(a, b) } else { compare_words(a, b, is_upper_first) }
            });
        }
        Ok(order.into_iter().map(|at| nodes[at]).collect())
    }

    /// Whether an option is given, as the second of its two keywords.
    fn is_second(
        &mut self,
        option: &'a Option<Select>,
        name: &str,
        [first, second]: [&str; 2],
        focus: Focus,
    ) -> Outcome<bool> {
        let Some(option) = option else { return Ok(false) };
        Attribute::new(name, &*self.text(option, focus)?, &option.span)
            .keyword(&[(first, false), (second, true)])
    }
}

/// What is no number comes first.
fn compare_numbers(a: &str, b: &str) -> Ordering {
    let (a, b) = (read_number(a), read_number(b));
    a.partial_cmp(&b).unwrap_or_else(|| b.is_nan().cmp(&a.is_nan()))
}

/// As in a dictionary: case only breaks ties.
fn compare_words(a: &str, b: &str, is_upper_first: bool) -> Ordering {
    let folded = a.chars().flat_map(char::to_lowercase).cmp(b.chars().flat_map(char::to_lowercase));
    folded.then_with(|| if is_upper_first { a.cmp(b) } else { b.cmp(a) })
}
