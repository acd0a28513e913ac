//! The functions of XPath 1.0 and XSLT 1.0, and calls to the host's.

use std::path::Path;

use super::format_number::DecimalFormat;
use super::read_body::INSTRUCTIONS;
use super::run::{Focus, Index, Outcome, Run};
use super::{Datum, Selected, XSL, expanded};
use crate::xpath::expand;
use crate::xpath::forest::{Forest, Kind, NodeId};
use crate::xpath::syntax::FUNCTIONS;
use crate::xpath::text::{Joined, Text};
use crate::xpath::tree_builder::{TreeBuilder, check_length};
use crate::xpath::value::{Value, read_number};
use crate::{Diagnostic, names};

impl Run<'_> {
    /// The parser has checked the number of arguments. One that is left out is the context node.
    pub fn function(&mut self, name: &str, arguments: &[Value], focus: Focus) -> Outcome<Value> {
        let forest = &self.trees.forest;
        let value =
            |at: usize| arguments.get(at).cloned().unwrap_or_else(|| Value::node(focus.node));
        let (text, number) = (|at| value(at).text(forest), |at| value(at).number(forest));
        let about_first = |say: &dyn Fn(NodeId) -> String| {
            Outcome::Ok(
                self.as_nodes(&value(0))?
                    .first()
                    .map_or(String::new(), |&it| say(it))
                    .as_str()
                    .into(),
            )
        };
        Ok(match name {
            "current" => Value::node(self.site.map_or(focus.node, |it| it.1)),
            "concat" => {
                let mut joined = Joined::default();
                arguments.iter().for_each(|it| joined.push(&it.text(forest)));
                check_length(joined.len())?;
                Value::Text(joined.finish())
            }
            "not" | "boolean" => Value::Boolean(value(0).boolean() != (name == "not")),
            "true" | "false" => Value::Boolean(name == "true"),
            "position" => Value::Number(focus.position as f64),
            "last" => Value::Number(focus.size as f64),
            "count" => Value::Number(self.as_nodes(&value(0))?.len() as f64),
            "sum" => Value::Number(
                self.as_nodes(&value(0))?.iter().map(|&it| read_number(&forest.text(it))).sum(),
            ),
            "number" => Value::Number(number(0)),
            "floor" => Value::Number(number(0).floor()),
            "ceiling" => Value::Number(number(0).ceil()),
            "round" => Value::Number(round(number(0))),
            "name" => about_first(&|it| forest[it].name.qualified())?,
            "local-name" => about_first(&|it| forest[it].name.local.clone())?,
            "namespace-uri" => about_first(&|it| forest[it].name.namespace.to_string())?,
            "generate-id" => about_first(&|it| format!("id{it}"))?,
            "substring" => {
                Value::Text(substring(&text(0), number(1), arguments.get(2).map(|_| number(2))))
            }
            "format-number" => {
                let name = if arguments.len() > 2 { self.expand(&text(2))? } else { String::new() };
                let usual = DecimalFormat::default();
                let format = self.sheet.formats.get(&name).or(name.is_empty().then_some(&usual));
                let format = format
                    .ok_or_else(|| unknown("decimal format", &name, self.sheet.formats.keys()))?;
                format.write(number(0), &text(1))?.as_str().into()
            }
            "system-property" => match self.expand(&text(0))?.strip_prefix(&expanded(XSL, "")) {
                Some("version") => Value::Number(1.0),
                Some("vendor") => "hdps".into(),
                _ => "".into(),
            },
            "key" => self.key(
                &self.expand(&text(0))?,
                &value(1),
                self.as_nodes(&value(2))?.first().copied(),
            )?,
            "document" => self.documents(&value(0), arguments.get(1))?,
            "function-available" | "element-available" => {
                Value::Boolean(self.is_available(name, &text(0))?)
            }
            _ => text_function(name, &text(0), &arguments[arguments.len().min(1)..], forest),
        })
    }

    fn prefixes(&self) -> super::instruction::Prefixes {
        self.site.map(|it| it.0.prefixes.clone()).unwrap_or_default()
    }

    fn expand(&self, name: &str) -> Outcome<String> {
        expand(name, &self.prefixes()).map(|(namespace, local)| expanded(namespace, local))
    }

    fn is_available(&mut self, question: &str, name: &str) -> Outcome<bool> {
        let prefixes = self.prefixes();
        Ok(match (question, expand(name, &prefixes)?) {
            ("element-available", (namespace, local)) => {
                namespace == XSL && INSTRUCTIONS.iter().any(|it| it.name == local)
            }
            (_, ("", local)) => FUNCTIONS.iter().any(|it| it.0 == local),
            (_, (namespace, local)) => {
                is_node_set(namespace, local) || self.host.has_function(namespace, local)
            }
        })
    }

    fn key(&mut self, name: &str, sought: &Value, among: Option<NodeId>) -> Outcome<Value> {
        let Some(among) = among else { return Ok(Value::set(Vec::new())) };
        let which = (name.to_string(), self.trees.forest.root_of(among));
        if !self.trees.keys.contains_key(&which) {
            self.trees.keys.insert(which.clone(), None);
            let index = self.nest(|run| run.index(name, which.1))?;
            self.trees.keys.insert(which.clone(), Some(index));
        }
        let circular = || {
            Diagnostic::new(format!("the key `{name}` depends on itself"))
                .hint("do without key() in its match and use")
        };
        let index = self.trees.keys[&which].as_ref().ok_or_else(circular)?;
        let sought = sought.texts(&self.trees.forest);
        Ok(Value::set(
            sought.iter().filter_map(|it| index.get(&it.string)).flatten().copied().collect(),
        ))
    }

    fn index(&mut self, name: &str, root: NodeId) -> Outcome<Index> {
        let mut index = Index::new();
        for key in
            self.sheet.keys.get(name).ok_or_else(|| unknown("key", name, self.sheet.keys.keys()))?
        {
            for node in root..self.trees.forest[root].end {
                if self.matches(&key.pattern, None, node)? {
                    let texts = self.select(&key.value, Focus::on(node))?.texts(&self.trees.forest);
                    texts
                        .into_iter()
                        .for_each(|text| index.entry(text.string).or_default().push(node));
                }
            }
        }
        Ok(index)
    }

    /// A path is relative to the file that holds it, or to that of `base`.
    fn documents(&mut self, references: &Value, base: Option<&Value>) -> Outcome<Value> {
        let base = base.map(|it| self.as_nodes(it)).transpose()?.and_then(|it| it.first().copied());
        let stylesheet = self.site.map_or(&self.place, |it| &it.0.span).path().to_owned();
        let mut roots = Vec::new();
        for (at, reference) in references.texts(&self.trees.forest).into_iter().enumerate() {
            let holder =
                base.or(if let Value::Nodes(nodes) = references { Some(nodes[at]) } else { None });
            let file = holder
                .and_then(|it| self.trees.forest.file_of(it))
                .unwrap_or(&stylesheet)
                .to_owned();
            // Faults in a file that the document names are best shown in that file.
            let named_at = reference.span.as_ref().filter(|_| file != stylesheet);
            let root = self.document(&reference, &file, named_at.is_some());
            roots.push(
                root.map_err(|error| Diagnostic {
                    span: error.span.or(named_at.cloned()),
                    ..error
                })?,
            );
        }
        Ok(Value::set(roots))
    }

    fn document(&mut self, reference: &str, file: &Path, has_places: bool) -> Outcome<NodeId> {
        let reference = if reference.is_empty() {
            file.file_name().unwrap_or_default().to_string_lossy()
        } else {
            reference.into()
        };
        let path = file.with_file_name(&*reference);
        if let Some(&root) = self.trees.documents.get(&path) {
            return Ok(root);
        }
        let element = self.host.read(&reference, file)?;
        let root =
            self.trees.forest.add_document(&element, has_places, &|it| self.sheet.strips(it));
        self.trees.documents.insert(path, root);
        Ok(root)
    }

    pub fn extension(
        &mut self,
        namespace: &str,
        name: &str,
        arguments: &[Value],
    ) -> Outcome<Value> {
        let result = match arguments {
            [nodes @ Value::Nodes(_)] if is_node_set(namespace, name) => return Ok(nodes.clone()),
            [other] if is_node_set(namespace, name) => Datum::Nodes(vec![Selected::Text(
                other.text(&self.trees.forest).to_string(),
                self.place.clone(),
            )]),
            _ => {
                let arguments: Vec<Datum> = arguments.iter().map(|it| self.datum(it)).collect();
                self.host.call(namespace, name, &arguments, &self.place)?
            }
        };
        Ok(match result {
            Datum::Boolean(truth) => Value::Boolean(truth),
            Datum::Number(number) => Value::Number(number),
            Datum::Text(text) => text.as_str().into(),
            Datum::Nodes(nodes) => {
                let mut tree = TreeBuilder::new();
                for node in nodes {
                    match node {
                        Selected::Element(element) => tree.import(&element, true, &|_| false),
                        Selected::Text(text, span) => {
                            tree.item(Text { string: text.into(), span: Some(span) })
                        }
                    }
                }
                let root = self.trees.forest.add(tree);
                Value::Nodes(self.trees.forest.children(root).collect())
            }
        })
    }

    fn datum(&self, value: &Value) -> Datum {
        let forest = &self.trees.forest;
        let selected = |&node: &NodeId| match forest[node].kind {
            Kind::Element => Selected::Element(forest.to_element(node, &self.place)),
            _ => Selected::Text(
                forest.text(node).to_string(),
                forest.place(node).unwrap_or(&self.place).clone(),
            ),
        };
        match value {
            Value::Boolean(truth) => Datum::Boolean(*truth),
            Value::Number(number) => Datum::Number(*number),
            Value::Text(text) => Datum::Text(text.to_string()),
            Value::Nodes(nodes) => Datum::Nodes(nodes.iter().map(selected).collect()),
        }
    }
}

fn is_node_set(namespace: &str, name: &str) -> bool {
    name == "node-set"
        && ["http://exslt.org/common", "urn:schemas-microsoft-com:xslt"].contains(&namespace)
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a String>) -> Diagnostic {
    Diagnostic::new(format!("there is no {what} named `{name}`"))
        .hint(names::suggest(name, known.map(String::as_str)))
}

fn text_function(name: &str, text: &Text, others: &[Value], forest: &Forest) -> Value {
    let other = |at: usize| others[at].text(forest);
    let changed = |new: String| Value::Text(text.changed(&new));
    match name {
        "string-length" => Value::Number(text.chars().count() as f64),
        "contains" => Value::Boolean(text.contains(&*other(0))),
        "starts-with" => Value::Boolean(text.starts_with(&*other(0))),
        "substring-before" => Value::Text(text.slice(0..text.find(&*other(0)).unwrap_or(0))),
        "substring-after" => {
            let mark = other(0);
            Value::Text(
                text.slice(text.find(&*mark).map_or(text.len(), |at| at + mark.len())..text.len()),
            )
        }
        "normalize-space" => changed(text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")),
        "translate" => {
            let (from, to) = (other(0), other(1));
            changed(
                text.chars()
                    .filter_map(|c| {
                        from.chars().position(|it| it == c).map_or(Some(c), |at| to.chars().nth(at))
                    })
                    .collect(),
            )
        }
        _ => Value::Text(text.clone()),
    }
}

/// Halves go up.
pub(super) fn round(number: f64) -> f64 {
    if number - number.floor() >= 0.5 { number.ceil() } else { number.floor() }
}

fn substring(text: &Text, start: f64, length: Option<f64>) -> Text {
    let wanted = round(start)..length.map_or(f64::INFINITY, |length| round(start) + round(length));
    let mut inside =
        text.char_indices().zip(1..).filter(|it| wanted.contains(&f64::from(it.1))).map(|it| it.0);
    let Some(first) = inside.next() else { return Text::default() };
    let (last, character) = inside.last().unwrap_or(first);
    text.slice(first.0..last + character.len_utf8())
}
