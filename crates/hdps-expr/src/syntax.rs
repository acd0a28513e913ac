//! Expressions as they are written.

mod lexer;
mod parser;

use std::ops::Range;

use hdps_tape::Binary;

pub use parser::{parse, parse_list, parse_over};

#[derive(Clone, Debug)]
pub struct Syntax {
    pub form: Form,
    /// Its bytes in the text that was parsed.
    pub range: Range<usize>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Number(f64),
    Text(String),
    /// `?x` and `_` are names too.
    Name(String),
    Member(Box<Syntax>, String),
    Index(Box<Syntax>, Vec<Syntax>),
    Call(String, Vec<Syntax>),
    List(Vec<Syntax>),
    Negate(Box<Syntax>),
    Not(Box<Syntax>),
    /// Anything but `+` and `-`, single comparisons included.
    Binary(Binary, Box<Syntax>, Box<Syntax>),
    /// A first term, then terms to add or subtract. Flat, because programs have very long sums.
    Sum(Box<Syntax>, Vec<(Binary, Syntax)>),
    /// Two or more comparisons in a row, as in `0 le x le 5`.
    Chain(Box<Syntax>, Vec<(Binary, Syntax)>),
    And(Vec<Syntax>),
    Or(Vec<Syntax>),
    /// Texts joined by `&`.
    Join(Vec<Syntax>),
    Generator(Box<Syntax>, Vec<Clause>),
}

/// `x in Over`, with the `if` that follows it in a generator. In `OVER` the name may be left out.
#[derive(Clone, Debug)]
pub struct Clause {
    pub name: Option<String>,
    pub over: Syntax,
    pub filter: Option<Syntax>,
}

impl Syntax {
    /// The text of `a.b.c`, if this is only names and dots.
    pub fn dotted_name(&self) -> Option<String> {
        match &self.form {
            Form::Name(name) => Some(name.clone()),
            Form::Member(of, name) => Some(format!("{}.{name}", of.dotted_name()?)),
            _ => None,
        }
    }

    /// The expressions directly inside this one.
    pub fn parts(&self) -> Vec<&Syntax> {
        match &self.form {
            Form::Number(_) | Form::Text(_) | Form::Name(_) => Vec::new(),
            Form::Member(a, _) | Form::Negate(a) | Form::Not(a) => vec![a],
            Form::Binary(_, a, b) => vec![a, b],
            Form::Index(of, indices) => [&**of].into_iter().chain(indices).collect(),
            Form::Call(_, parts)
            | Form::List(parts)
            | Form::And(parts)
            | Form::Or(parts)
            | Form::Join(parts) => parts.iter().collect(),
            Form::Sum(first, rest) | Form::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, it)| it)).collect()
            }
            Form::Generator(item, clauses) => {
                let of_clauses =
                    clauses.iter().flat_map(|it| [&it.over].into_iter().chain(&it.filter));
                of_clauses.chain([&**item]).collect()
            }
        }
    }
}
