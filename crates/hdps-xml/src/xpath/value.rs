//! XPath 1.0's four kinds of value, and how it converts and compares them.

use std::collections::HashSet;
use std::rc::Rc;

use super::forest::{Forest, NodeId};
use super::syntax::Comparison;
use super::text::Text;

#[derive(Clone)]
pub(crate) enum Value {
    Boolean(bool),
    Number(f64),
    Text(Text),
    Nodes(Rc<[NodeId]>),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Value {
    pub fn node(node: NodeId) -> Self {
        Self::Nodes([node].into())
    }

    /// The nodes in document order, each once.
    pub fn set(mut nodes: Vec<NodeId>) -> Self {
        nodes.sort();
        nodes.dedup();
        Self::Nodes(nodes.into())
    }

    pub fn boolean(&self) -> bool {
        match self {
            Self::Boolean(truth) => *truth,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Text(text) => !text.is_empty(),
            Self::Nodes(nodes) => !nodes.is_empty(),
        }
    }

    pub fn number(&self, forest: &Forest) -> f64 {
        match self {
            Self::Boolean(truth) => f64::from(*truth),
            Self::Number(number) => *number,
            _ => read_number(&self.text(forest)),
        }
    }

    pub fn text(&self, forest: &Forest) -> Text {
        match self {
            Self::Boolean(truth) => if *truth { "true" } else { "false" }.into(),
            Self::Number(number) => write_number(*number).as_str().into(),
            Self::Text(text) => text.clone(),
            Self::Nodes(nodes) => nodes.first().map_or_else(Text::default, |&it| forest.text(it)),
        }
    }

    /// The text of each node, or of the value itself.
    pub fn texts(&self, forest: &Forest) -> Vec<Text> {
        match self {
            Self::Nodes(nodes) => nodes.iter().map(|&node| forest.text(node)).collect(),
            _ => vec![self.text(forest)],
        }
    }
}

/// An exponent is allowed, since modellers write `1e-6`.
pub(crate) fn read_number(text: &str) -> f64 {
    let text = text.trim_ascii();
    let is_numeral = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    text.parse().ok().filter(|_| is_numeral).unwrap_or(f64::NAN)
}

pub(crate) fn write_number(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ => (number + 0.0).to_string(),
    }
}

pub(crate) fn compare(how: Comparison, left: &Value, right: &Value, forest: &Forest) -> bool {
    use Value::{Boolean, Nodes, Number};
    let is_equality = matches!(how, Comparison::Equal | Comparison::Unequal);
    let numbers = |value: &Value| match value {
        Nodes(nodes) => nodes.iter().map(|&node| read_number(&forest.text(node))).collect(),
        _ => vec![value.number(forest)],
    };
    match (left, right) {
        (Boolean(_), other) | (other, Boolean(_)) if is_equality || matches!(other, Nodes(_)) => {
            how.holds(f64::from(left.boolean()), f64::from(right.boolean()))
        }
        (a, b) if !is_equality || matches!(a, Number(_)) || matches!(b, Number(_)) => {
            let right = numbers(right);
            numbers(left).into_iter().any(|a| right.iter().any(|&b| how.holds(a, b)))
        }
        _ => {
            let (left, right) = (left.texts(forest), right.texts(forest));
            if how == Comparison::Equal && left.len().min(right.len()) > 8 {
                let right: HashSet<&str> = right.iter().map(|it| &**it).collect();
                return left.iter().any(|it| right.contains(&**it));
            }
            left.iter()
                .any(|a| right.iter().any(|b| (a.string == b.string) == (how == Comparison::Equal)))
        }
    }
}
