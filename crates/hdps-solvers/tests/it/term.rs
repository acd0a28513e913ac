//! Arithmetic that records itself, so that a test's functions read as formulas.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Sub};

use hdps_tape::{Binary, Curve, Graph, Node, Op, Tape, Unary};

thread_local!(static GRAPH: RefCell<Graph> = RefCell::default());

#[derive(Clone, Copy)]
pub struct Term(Node);

fn push(op: Op) -> Term {
    Term(GRAPH.with_borrow_mut(|graph| graph.push(op)))
}

pub fn tape(variables: usize, outputs: impl FnOnce(&[Term]) -> Vec<Term>) -> Tape {
    let x: Vec<Term> = (0..variables as u32).map(|index| push(Op::Variable(index))).collect();
    let outputs: Vec<Node> = outputs(&x).iter().map(|term| term.0).collect();
    GRAPH.with_borrow_mut(|graph| graph.cut(&outputs, variables, |index| index))
}

impl Term {
    pub fn then(self, op: Unary) -> Self {
        push(Op::Unary(op, self.0))
    }

    pub fn with(self, op: Binary, other: impl Into<Self>) -> Self {
        push(Op::Binary(op, self.0, other.into().0))
    }

    pub fn if_above(self, level: f64, yes: impl Into<Self>, no: impl Into<Self>) -> Self {
        push(Op::Select(self.with(Binary::Greater, level).0, yes.into().0, no.into().0))
    }

    pub fn look_up(self, x: &[f64], y: &[f64]) -> Self {
        let curve = Curve { x: x.to_vec(), y: y.to_vec(), hold: false }.into();
        Self(GRAPH.with_borrow_mut(|graph| graph.lookup(&curve, self.0)))
    }

    pub fn pow(self, exponent: f64) -> Self {
        self.with(Binary::Power, exponent)
    }
}

impl From<f64> for Term {
    fn from(value: f64) -> Self {
        Self(GRAPH.with_borrow_mut(|graph| graph.constant(value)))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $op:ident,)*) => {$(
        impl<T: Into<Term>> $name<T> for Term {
            type Output = Term;

            fn $method(self, other: T) -> Term {
                self.with(Binary::$op, other)
            }
        }

        impl $name<Term> for f64 {
            type Output = Term;

            fn $method(self, other: Term) -> Term {
                Term::from(self).with(Binary::$op, other)
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide,);
