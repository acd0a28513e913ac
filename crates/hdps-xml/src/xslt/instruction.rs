//! A compiled stylesheet's parts.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::pattern::Pattern;
use crate::Span;
use crate::xpath::forest::Name;
use crate::xpath::syntax::Expr;

pub(super) type Prefixes = Arc<[(String, String)]>;
pub(super) type Body = Vec<(Instruction, Span)>;

/// An expression with the start tag that it stands in. A value template is a `concat`.
pub(super) struct Select {
    pub expr: Expr,
    pub span: Span,
    pub prefixes: Prefixes,
}

pub(super) enum Instruction {
    Text(crate::xpath::text::Text),
    /// With a separator, every node is written.
    ValueOf(Select, Option<Select>),
    Literal {
        name: Rc<Name>,
        sets: Vec<String>,
        attributes: Vec<(Rc<Name>, Select)>,
        body: Body,
    },
    Element {
        name: Select,
        namespace: Option<Select>,
        sets: Vec<String>,
        body: Body,
    },
    Attribute {
        name: Select,
        namespace: Option<Select>,
        body: Body,
    },
    Copy {
        sets: Vec<String>,
        body: Body,
    },
    CopyOf(Select),
    /// The first branch whose test holds, or that has none.
    Choose(Vec<(Option<Select>, Body)>),
    ForEach {
        select: Select,
        sorts: Vec<Sort>,
        body: Body,
    },
    Apply {
        select: Option<Select>,
        mode: String,
        sorts: Vec<Sort>,
        arguments: Vec<Binding>,
    },
    ApplyImports(Vec<Binding>),
    Call {
        name: String,
        arguments: Vec<Binding>,
    },
    Variable(Binding),
    Number(Box<Numbering>),
    Message {
        body: Body,
        terminates: bool,
    },
    /// A comment or a processing instruction, which a tree does not keep.
    Remark(Body),
}

/// A variable, a parameter or an argument.
pub(super) struct Binding {
    pub name: String,
    pub select: Option<Select>,
    pub body: Body,
}

pub(super) struct Sort {
    pub select: Select,
    pub data_type: Option<Select>,
    pub order: Option<Select>,
    pub case_order: Option<Select>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    Single,
    Multiple,
    Any,
}

pub(super) struct Numbering {
    pub value: Option<Select>,
    pub level: Level,
    pub count: Option<Pattern>,
    pub from: Option<Pattern>,
    pub format: Option<Select>,
    pub grouping: Option<(Select, Select)>,
}

pub(super) struct Template {
    pub pattern: Option<Pattern>,
    pub mode: String,
    pub parameters: Vec<Binding>,
    pub body: Body,
    /// The precedences of what its stylesheet imports. Its own is the next.
    pub imported: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Rule {
    pub precedence: usize,
    pub priority: f64,
    pub template: usize,
    pub alternative: usize,
}

/// One mode's rules, the best first: by the local name that they match, or else among the others.
#[derive(Default)]
pub(super) struct Rules {
    pub by_name: HashMap<String, Vec<Rule>>,
    pub others: Vec<Rule>,
}

pub(super) struct Key {
    pub pattern: Pattern,
    pub value: Select,
}

pub(super) struct AttributeSet {
    pub sets: Vec<String>,
    pub body: Body,
}
