//! The built-in functions. They have a spreadsheet's names and conventions.

mod dates;
mod distributions;
mod finance;
mod lists;
mod lookup;
mod maths;
mod statistics;
mod texts;

use hdps_tape::{Binary, Opaque, Unary};

use crate::expr::Fold;
use crate::random::DISTRIBUTIONS;
use crate::{Outcome, Tracer, Value};
pub use lists::CONCAT;
pub use lookup::ERROR;

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    /// Its parameters: `rate, periods, future=0`. A last one that ends in `...` takes the rest.
    pub takes: &'static str,
    pub body: Body,
}

#[derive(Clone, Copy, Debug)]
pub enum Body {
    Unary(Unary),
    Binary(Binary),
    /// Written in the language itself, so its derivatives are exact. The rest comes as a list.
    Formula(&'static str),
    /// A function of numbers, applied member by member.
    Numeric(fn(&[f64]) -> f64),
    /// A function of all the numbers in its arguments, in order.
    Flattened(fn(&[f64]) -> f64),
    Values(fn(&mut Tracer, &[Value]) -> Outcome<Value>),
    /// A function that gets each instance as its path.
    Textual(fn(&[Value]) -> Outcome<Value>),
    /// Compiled by the checker.
    Special,
}

const fn function(name: &'static str, takes: &'static str, body: Body) -> Function {
    Function { name, takes, body }
}

const fn formula(name: &'static str, takes: &'static str, text: &'static str) -> Function {
    function(name, takes, Body::Formula(text))
}

pub const FOLDS: [(&str, Fold); 10] = [
    ("sum", Fold::Sum),
    ("product", Fold::Product),
    ("min", Fold::Min),
    ("max", Fold::Max),
    ("mean", Fold::Mean),
    ("average", Fold::Mean),
    ("count", Fold::Count),
    ("any", Fold::Any),
    ("all", Fold::All),
    ("pick", Fold::Pick),
];

static SPECIAL: &[Function] = &[
    function("if", "test, then, otherwise", Body::Special),
    function("iferror", "value, fallback", Body::Special),
    function("choose", "n, values...", Body::Special),
    function("and", "tests...", Body::Special),
    function("or", "tests...", Body::Special),
    function("exists", "value", Body::Special),
    function("stamp", "connector", Body::Special),
];

fn all() -> impl Iterator<Item = &'static Function> {
    let topics = [
        SPECIAL,
        maths::ALL,
        lists::ALL,
        statistics::ALL,
        distributions::ALL,
        finance::ALL,
        lookup::ALL,
        texts::ALL,
        dates::ALL,
    ];
    topics.into_iter().flatten()
}

pub fn find(key: &str) -> Option<&'static Function> {
    all().find(|function| function.name == key)
}

pub fn function_names() -> impl Iterator<Item = &'static str> {
    let language = FOLDS.iter().map(|it| it.0).chain(DISTRIBUTIONS.iter().map(|it| it.1));
    language.chain(all().map(|function| function.name))
}

impl Function {
    fn entries(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.takes.trim_end_matches("...").split(", ").filter(|it| !it.is_empty())
    }

    pub fn parameters(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.entries().map(|it| it.split_once('=').map_or(it, |(name, _)| name))
    }

    pub fn defaults(&self) -> impl Iterator<Item = Option<f64>> + use<> {
        self.entries().map(|it| it.split_once('=')?.1.parse().ok())
    }

    pub fn takes_lists(&self) -> bool {
        matches!(self.body, Body::Flattened(_) | Body::Values(_))
    }

    pub fn reads_paths(&self) -> bool {
        matches!(self.body, Body::Textual(_))
    }

    pub fn apply(&self, tracer: &mut Tracer, arguments: &[Value]) -> Outcome<Value> {
        let opaque = |apply| Opaque { name: self.name, apply };
        match self.body {
            Body::Numeric(apply) => {
                tracer.member_wise(arguments, &mut |tracer, row| tracer.opaque(opaque(apply), row))
            }
            Body::Flattened(apply) => tracer.opaque(opaque(apply), &flatten(arguments)),
            Body::Values(apply) => apply(tracer, arguments),
            Body::Textual(apply) => apply(arguments),
            Body::Unary(_) | Body::Binary(_) | Body::Formula(_) | Body::Special => {
                unreachable!("the checker compiles {} in place", self.name)
            }
        }
    }
}

/// Applies `map` member by member, and to both sides of a choice.
fn each(
    tracer: &mut Tracer,
    arguments: &[Value],
    map: &dyn Fn(&mut Tracer, &[Value]) -> Outcome<Value>,
) -> Outcome<Value> {
    for (at, argument) in arguments.iter().enumerate() {
        match argument {
            Value::List(_) => {
                return tracer.member_wise(arguments, &mut |tracer, row| each(tracer, row, map));
            }
            Value::Choice(choice) => {
                return tracer.distribute(choice, |tracer, side| {
                    let mut arguments = arguments.to_vec();
                    arguments[at] = side.clone();
                    each(tracer, &arguments, map)
                });
            }
            _ => {}
        }
    }
    map(tracer, arguments)
}

fn flatten(values: &[Value]) -> Vec<Value> {
    values.iter().flat_map(Value::leaves).collect()
}
