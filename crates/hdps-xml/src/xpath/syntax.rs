//! A parsed expression.

use super::general::Program;
use super::text::Text;
use crate::Span;

pub(crate) enum Expr {
    Text(Text),
    Number(f64),
    Variable(String, Span),
    Root,
    Context,
    Binary(Operator, Box<Expr>, Box<Expr>),
    If(Box<[Expr; 3]>),
    Path(Box<Expr>, Vec<Step>),
    Filter(Box<Expr>, Vec<Expr>),
    /// A function of XPath 1.0 or XSLT 1.0.
    Call(&'static str, Vec<Expr>),
    /// A function in a namespace, by that and its name.
    Extension(String, String, Vec<Expr>),
    /// What xee evaluates, given the values of these as its variables.
    General(Box<Program>, Vec<Expr>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operator {
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Union,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Equal => a == b,
            Self::Unequal => a != b,
            Self::Less => a < b,
            Self::AtMost => a <= b,
            Self::Greater => a > b,
            Self::AtLeast => a >= b,
        }
    }
}

pub(crate) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Itself,
    Parent,
    Preceding,
    PrecedingSibling,
}

pub(crate) enum Test {
    Any,
    Text,
    /// Comments and processing instructions, which no tree holds.
    Never,
    Name(NameTest),
}

/// A part that is missing is a wildcard.
pub(crate) struct NameTest {
    pub namespace: Option<String>,
    pub local: Option<String>,
}

impl NameTest {
    pub fn admits(&self, namespace: &str, local: &str) -> bool {
        self.local.as_ref().is_none_or(|it| it == local)
            && self.namespace.as_ref().is_none_or(|it| it == namespace)
    }

    pub fn priority(&self) -> f64 {
        match (&self.namespace, &self.local) {
            (Some(_), Some(_)) => 0.0,
            (None, None) => -0.5,
            _ => -0.25,
        }
    }
}

/// The functions of XPath 1.0 and XSLT 1.0, each with its least and most arguments.
pub(crate) const FUNCTIONS: &[(&str, usize, usize)] = &[
    ("boolean", 1, 1),
    ("ceiling", 1, 1),
    ("concat", 2, usize::MAX),
    ("contains", 2, 2),
    ("count", 1, 1),
    ("current", 0, 0),
    ("document", 1, 2),
    ("element-available", 1, 1),
    ("false", 0, 0),
    ("floor", 1, 1),
    ("format-number", 2, 3),
    ("function-available", 1, 1),
    ("generate-id", 0, 1),
    ("key", 2, 3),
    ("last", 0, 0),
    ("local-name", 0, 1),
    ("name", 0, 1),
    ("namespace-uri", 0, 1),
    ("normalize-space", 0, 1),
    ("not", 1, 1),
    ("number", 0, 1),
    ("position", 0, 0),
    ("round", 1, 1),
    ("starts-with", 2, 2),
    ("string", 0, 1),
    ("string-length", 0, 1),
    ("substring", 2, 3),
    ("substring-after", 2, 2),
    ("substring-before", 2, 2),
    ("sum", 1, 1),
    ("system-property", 1, 1),
    ("translate", 3, 3),
    ("true", 0, 0),
];

impl Expr {
    /// Whether `is_it` holds for a part that is evaluated with the same focus as the whole.
    fn has_part(&self, is_it: &impl Fn(&Expr) -> bool) -> bool {
        is_it(self)
            || match self {
                Self::Binary(_, left, right) => left.has_part(is_it) || right.has_part(is_it),
                Self::Path(start, _) | Self::Filter(start, _) => start.has_part(is_it),
                Self::If(parts) => parts.iter().any(|it| it.has_part(is_it)),
                Self::Call(_, parts) | Self::Extension(_, _, parts) | Self::General(_, parts) => {
                    parts.iter().any(|it| it.has_part(is_it))
                }
                _ => false,
            }
    }

    pub fn uses_position(&self) -> bool {
        self.has_part(&|part| matches!(part, Self::Call("position" | "last", _)))
    }

    /// Whether it may differ between two nodes of one tree.
    pub fn uses_focus(&self) -> bool {
        self.has_part(&|part| match part {
            Self::Call(name, arguments) => {
                arguments.is_empty() && !["current", "true", "false"].contains(name)
            }
            Self::General(program, _) => program.uses_focus,
            _ => matches!(part, Self::Context),
        })
    }

    /// Whether, as a predicate, it surely asks nothing about a node's position.
    pub fn is_plain_test(&self) -> bool {
        use Operator::{And, Compare, Or, Union};
        let is_no_number = matches!(
            self,
            Self::Binary(Or | And | Compare(_) | Union, ..)
                | Self::Path(..)
                | Self::Call("not" | "contains" | "starts-with", _)
        );
        is_no_number && !self.uses_position()
    }
}
