//! Compiled expressions: every name is a slot, a local or an index.

use std::sync::Arc;

use hdps_tape::{Binary, Unary};

use crate::library::Function;
use crate::random::Distribution;
use crate::{Total, Value};

/// A value's place in its instance's frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DefinitionId(pub u32);

/// A name that is looked up in whichever definition an instance turns out to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Own(Slot),
    /// A value of the project.
    Shared(Slot),
    /// A value of the nearest ancestor of the definition in which a class is nested.
    Outer(DefinitionId, Slot),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Number(f64),
    Constant(Value),
    Local(u32),
    Load(Place),
    Time,
    This,
    Parent,
    Sender,
    MemberIndex,
    /// All live instances of a definition on this clock.
    Roster(DefinitionId),
    Member(Box<Expr>, NameId),
    Element(Box<Expr>, Box<[Expr]>),
    List(Box<[Expr]>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    /// A long run of operations, left to right.
    Run(Box<Expr>, Box<[(Binary, Expr)]>),
    And(Box<[Expr]>),
    Or(Box<[Expr]>),
    If(Box<[Expr; 3]>),
    /// The first, or the second if the first fails.
    IfError(Box<[Expr; 2]>),
    Exists(Box<Expr>),
    Fold(Fold, Box<[Expr]>),
    Generator(Box<Generator>),
    /// Sets the locals from the given one on, then gives the last expression.
    Let(u32, Box<[Expr]>),
    Call(Place, Box<[Expr]>),
    Lookup(Place, Box<Expr>),
    Library(&'static Function, Box<[Expr]>),
    Draw(Distribution, Box<[Expr]>),
    Stamp(Place),
    Total(Arc<Total>),
    /// A point in a deep expression at which the stack may grow.
    Deep(Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Product,
    Min,
    Max,
    Mean,
    Count,
    Any,
    All,
    Pick,
}

#[derive(Clone, Debug)]
pub struct Generator {
    pub loops: Vec<Loop>,
    pub item: Expr,
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub local: u32,
    pub over: Expr,
    pub filter: Option<Expr>,
}

impl Expr {
    /// Visits this expression and all that it holds.
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            visit(expr);
            expr.push_parts(&mut pending);
        }
    }

    pub fn contains(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |expr| found |= test(expr));
        found
    }

    pub fn draws(&self) -> bool {
        self.contains(|expr| matches!(expr, Self::Draw(..) | Self::Fold(Fold::Pick, _)))
    }

    /// Whether [`crate::quick_number`] can give its value, when all that it reads are numbers.
    pub fn is_plain(&self) -> bool {
        !self.contains(|expr| {
            !matches!(
                expr,
                Self::Number(_)
                    | Self::Local(_)
                    | Self::Load(Place::Own(_) | Place::Shared(_))
                    | Self::Time
                    | Self::Unary(..)
                    | Self::Binary(..)
                    | Self::And(_)
                    | Self::Or(_)
                    | Self::If(_)
                    | Self::Draw(..)
                    | Self::Run(..)
                    | Self::Fold(Fold::Min | Fold::Max, _)
            )
        })
    }

    fn push_parts<'a>(&'a self, parts: &mut Vec<&'a Expr>) {
        match self {
            Self::Member(a, _)
            | Self::Unary(_, a)
            | Self::Exists(a)
            | Self::Lookup(_, a)
            | Self::Deep(a) => parts.push(a),
            Self::Total(total) => parts.push(&total.expr),
            Self::Element(of, indices) => parts.extend([&**of].into_iter().chain(indices)),
            Self::Binary(_, both) | Self::IfError(both) => parts.extend(&**both),
            Self::If(three) => parts.extend(&**three),
            Self::Run(first, rest) => {
                parts.extend([&**first].into_iter().chain(rest.iter().map(|it| &it.1)))
            }
            Self::List(all)
            | Self::And(all)
            | Self::Or(all)
            | Self::Fold(_, all)
            | Self::Let(_, all)
            | Self::Call(_, all)
            | Self::Library(_, all)
            | Self::Draw(_, all) => parts.extend(all),
            Self::Generator(generator) => {
                parts.push(&generator.item);
                parts.extend(
                    generator.loops.iter().flat_map(|it| [&it.over].into_iter().chain(&it.filter)),
                );
            }
            Self::Number(_)
            | Self::Constant(_)
            | Self::Local(_)
            | Self::Load(_)
            | Self::Time
            | Self::This
            | Self::Parent
            | Self::Sender
            | Self::MemberIndex
            | Self::Roster(_)
            | Self::Stamp(_) => {}
        }
    }
}
