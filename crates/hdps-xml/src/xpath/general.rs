//! XPath 3.1 through xee, over copies of the trees that it is asked about.

use std::cell::Cell;
use std::collections::HashMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use xee_xpath::context::{StaticContextBuilder, Variables};
use xee_xpath::query::SequenceQuery;
use xee_xpath::{Atomic, Documents, Item, Queries, Query, Sequence};
use xot::xmlname::OwnedName;

use super::forest::{Forest, Kind, NodeId};
use super::lexer::{Token, check_size, tokens};
use super::tree_builder::TreeBuilder;
use super::value::{Value, read_number};
use crate::{Diagnostic, Span};

/// The time that xee takes to parse grows exponentially with the depth of brackets.
const MOST_NESTING: isize = 12;

/// Whether the functions of a namespace are XPath's own.
pub(super) fn owns(namespace: &str) -> bool {
    namespace.is_empty()
        || namespace.starts_with("http://www.w3.org/2005/xpath-functions")
        || namespace == "http://www.w3.org/2001/XMLSchema"
}

pub(crate) struct Program {
    query: SequenceQuery,
    variables: Vec<OwnedName>,
    span: Span,
    pub uses_focus: bool,
}

impl Program {
    pub fn compile(
        text: &str,
        prefixes: &[(String, String)],
        variables: &[String],
        span: &Span,
    ) -> Result<Self, Diagnostic> {
        check_supported(text, span)?;
        let variables: Vec<_> = variables.iter().map(|it| OwnedName::name(it)).collect();
        let mut context = StaticContextBuilder::default();
        context.variable_names(variables.iter().cloned());
        for (prefix, namespace) in prefixes {
            match prefix.is_empty() {
                true => context.default_element_namespace(namespace),
                false => context.add_namespace(prefix, namespace),
            };
        }
        let query = guarded(span, || Queries::new(context).sequence(text))?;
        let query = query.map_err(|error| failure(&error, text, span))?;
        Ok(Self { query, variables, span: span.clone(), uses_focus: true })
    }
}

/// xee panics at what it has not built yet, such as some options of `serialize`. That is an error
/// in the user's file, and no panic is shown.
fn guarded<T>(span: &Span, work: impl FnOnce() -> T) -> Result<T, Diagnostic> {
    thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
    static HUSH: Once = Once::new();
    HUSH.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_INSIDE.get() {
                earlier(panic);
            }
        }));
    });
    IS_INSIDE.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_INSIDE.set(false);
    result.map_err(|_| {
        Diagnostic::at(span, "XPath: this expression is beyond what is supported").hint(
            "look for a cast to a type that is not atomic, or a rare function, and do without it",
        )
    })
}

fn check_supported(text: &str, span: &Span) -> Result<(), Diagnostic> {
    let tokens = tokens(text);
    let asks_schema = |pair: &[(Token, _)]| {
        matches!(
            (pair[0].0, pair[1].0),
            (Token::Name("schema-element" | "schema-attribute"), Token::Symbol("("))
        )
    };
    if tokens.windows(2).any(asks_schema) {
        return Err(
            Diagnostic::at(span, "XPath: no schema is in scope").hint("select by name instead")
        );
    }
    check_size(&tokens, MOST_NESTING, span)
}

fn failure(error: &xee_xpath::error::Error, text: &str, span: &Span) -> Diagnostic {
    let marked = error.span.map(|it| it.range()).filter(|it| text.get(it.clone()).is_some());
    let span = marked.map_or_else(|| span.clone(), |range| span.within(text, range));
    let code = error.error.code();
    let hint = match code.as_str() {
        "XPST0003" => "check its brackets and quotes, and that it divides with `div`".into(),
        "XPST0081" => "use only prefixes that the file declares".into(),
        _ => format!("XPath 3.1 describes this as the error {code}"),
    };
    Diagnostic::at(&span, format!("XPath: {}", error.error.message().trim_end_matches('.')))
        .hint(hint)
}

#[derive(Default)]
pub(crate) struct Engine {
    documents: Documents,
    copies: HashMap<NodeId, xot::Node>,
    originals: HashMap<xot::Node, NodeId>,
}

impl Engine {
    /// A sequence that is not all nodes becomes a text node for each item.
    pub fn evaluate(
        &mut self,
        program: &Program,
        forest: &mut Forest,
        focus: NodeId,
        variables: &[Value],
    ) -> Result<Value, Diagnostic> {
        let items = self.items(program, forest, program.uses_focus.then_some(focus), variables)?;
        if let Some(nodes) = items.iter().map(|item| self.node_of(item)).collect() {
            return Ok(Value::Nodes(nodes));
        }
        let source = variables
            .iter()
            .map(|it| it.text(forest))
            .find(|it| it.span.is_some())
            .unwrap_or_default();
        let mut texts = items
            .iter()
            .map(|item| Ok::<_, Diagnostic>(source.changed(&self.text_of(item, program)?)));
        match &items[..] {
            [Item::Atomic(Atomic::Boolean(truth))] => Ok(Value::Boolean(*truth)),
            [Item::Atomic(Atomic::Double(number))] => Ok(Value::Number(number.0)),
            [item @ Item::Atomic(atom)] if atom.is_numeric() => {
                Ok(Value::Number(read_number(&self.text_of(item, program)?)))
            }
            [item] => Ok(Value::Text(source.changed(&self.text_of(item, program)?))),
            _ => {
                let mut tree = TreeBuilder::new();
                texts.try_for_each(|text| text.map(|text| tree.item(text)))?;
                let root = forest.add(tree);
                Ok(Value::Nodes(forest.children(root).collect()))
            }
        }
    }

    pub fn items(
        &mut self,
        program: &Program,
        forest: &Forest,
        focus: Option<NodeId>,
        values: &[Value],
    ) -> Result<Vec<Item>, Diagnostic> {
        let values = values.iter().map(|value| self.sequence(value, forest));
        let variables: Variables = program.variables.iter().cloned().zip(values).collect();
        let focus = focus.map(|node| self.copy_of(node, forest));
        let result = guarded(&program.span, || {
            program.query.execute_build_context(&mut self.documents, |context| {
                context.variables(variables);
                if let Some(node) = focus {
                    context.context_node(node);
                }
            })
        })?;
        Ok(result.map_err(|error| failure(&error, "", &program.span))?.iter().collect())
    }

    pub fn node_of(&self, item: &Item) -> Option<NodeId> {
        self.originals.get(&item.to_node().ok()?).copied()
    }

    pub fn text_of(&self, item: &Item, program: &Program) -> Result<String, Diagnostic> {
        item.string_value(self.documents.xot()).map_err(|_| {
            Diagnostic::at(&program.span, "XPath: the result is a map, an array or a function")
                .hint("select values from it, for instance with `?*`")
        })
    }

    fn sequence(&mut self, value: &Value, forest: &Forest) -> Sequence {
        match value {
            Value::Boolean(truth) => Atomic::from(*truth).into(),
            // Ranges and positions take only integers.
            Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                Atomic::from(*number as i64).into()
            }
            Value::Number(number) => Atomic::from(*number).into(),
            Value::Text(text) => Atomic::from(&**text).into(),
            Value::Nodes(nodes) => nodes.iter().map(|&node| self.copy_of(node, forest)).collect(),
        }
    }

    fn copy_of(&mut self, node: NodeId, forest: &Forest) -> xot::Node {
        if !self.copies.contains_key(&node) {
            let root = forest.root_of(node);
            self.documents.xot_mut().set_text_consolidation(false);
            (root..forest[root].end).for_each(|node| self.copy_node(node, forest));
        }
        self.copies[&node]
    }

    fn copy_node(&mut self, node: NodeId, forest: &Forest) {
        let (xot, entry) = (self.documents.xot_mut(), &forest[node]);
        let namespace = xot.add_namespace(&entry.name.namespace);
        let name = xot.add_name_ns(&entry.name.local, namespace);
        let copy = match entry.kind {
            Kind::Root => xot.new_document(),
            Kind::Element => xot.new_element(name),
            Kind::Attribute => xot.new_attribute_node(name, entry.text.to_string()),
            Kind::Text => xot.new_text(&entry.text),
        };
        if let Some(parent) = entry.parent {
            if entry.kind == Kind::Element
                && !Arc::ptr_eq(&entry.name.prefixes, &forest[parent].name.prefixes)
            {
                for (prefix, namespace) in entry.name.prefixes.iter() {
                    let (prefix, namespace) =
                        (xot.add_prefix(prefix), xot.add_namespace(namespace));
                    xot.set_namespace(copy, prefix, namespace);
                }
            }
            // A new node under an element or a root is always in order.
            let _ = xot.any_append(self.copies[&parent], copy);
        }
        self.copies.insert(node, copy);
        self.originals.insert(copy, node);
    }
}
