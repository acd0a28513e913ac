//! Compiled expressions, with what it takes to run them.

use hdps_expr::{Expr, Kind};
use hdps_xml::Span;

#[derive(Clone, Debug)]
pub struct Code {
    pub expr: Expr,
    pub kind: Kind,
    pub span: Span,
    /// How many locals it needs.
    pub locals: u32,
    /// Whether it may be worked out without the evaluator.
    pub(crate) is_plain: bool,
}

impl Code {
    pub fn new(expr: Expr, kind: Kind, span: &Span, locals: u32) -> Self {
        Self { is_plain: expr.is_plain(), expr, kind, span: span.clone(), locals }
    }

    pub fn number(number: f64, span: &Span) -> Self {
        Self::new(Expr::Number(number), Kind::Number, span, 0)
    }

    pub fn constant(&self) -> Option<f64> {
        if let Expr::Number(number) = self.expr { Some(number) } else { None }
    }
}

/// The dimensions of an array. The index of each is the local of the same number.
#[derive(Clone, Debug, Default)]
pub struct Over {
    pub dimensions: Vec<Code>,
}

/// An expression that gives one member, one value for all, or a whole array.
#[derive(Clone, Debug)]
pub struct Arrayed {
    pub over: Over,
    pub code: Code,
    /// Whether it uses an index or draws at random, and so is evaluated for each member.
    pub per_member: bool,
}

/// `x in Over if test, ...`: each loop's local, what it runs over, and its filter.
#[derive(Clone, Debug, Default)]
pub struct Loops {
    pub loops: Vec<(u32, Code, Option<Code>)>,
}

/// A condition that a task can wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConditionId(pub u32);
