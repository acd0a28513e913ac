//! One value, as an expression of the model's language with the types that it may have.
//!
//! That language has only numbers and text. A term of one type is written in the natural way, with
//! a flag as 1 or 0. In a term of several types, flags and blanks are marked texts.

use std::fmt;
use std::rc::Rc;

use crate::output::digits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Types(u8);

impl Types {
    pub const NUMBER: Self = Self(1);
    pub const BLANK: Self = Self(2);
    pub const FLAG: Self = Self(4);
    pub const TEXT: Self = Self(8);

    pub fn of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Self {
        Self(terms.into_iter().fold(0, |all, term| all | term.types.0))
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_mixed(self) -> bool {
        self.0.count_ones() > 1
    }
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Rank {
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Call,
    /// A name or a member of one, which costs nothing to repeat.
    Name,
    /// The same, and it can never be an error.
    Literal,
}

#[derive(Clone)]
pub(super) struct Term {
    pub code: Rc<str>,
    pub rank: Rank,
    pub types: Types,
}

const BLANK: &str = "'(blank)'";
/// What stands for an error where an error must be a value.
pub(super) const ERROR: &str = "'(error)'";

impl Term {
    pub fn new(code: impl Into<Rc<str>>, rank: Rank, types: Types) -> Self {
        Self { code: code.into(), rank, types }
    }

    pub fn call(function: &str, arguments: &[impl fmt::Display], types: Types) -> Self {
        Self::new(format!("{function}({})", listed(arguments)), Rank::Call, types)
    }

    pub fn number(number: f64) -> Self {
        Self::new(digits(number, &mut ryu::Buffer::new()), Rank::Literal, Types::NUMBER)
    }

    pub fn text(text: &str) -> Self {
        Self::new(format!("'{}'", text.replace('\'', "''")), Rank::Literal, Types::TEXT)
    }

    pub fn flag(holds: bool) -> Self {
        Self::new(if holds { "1" } else { "0" }, Rank::Literal, Types::FLAG)
    }

    pub fn blank() -> Self {
        Self::new(BLANK, Rank::Literal, Types::BLANK)
    }

    pub fn error(name: &str) -> Self {
        match name {
            "#N/A" => Self::new("na()", Rank::Call, Types::NUMBER),
            _ => Self::call("error", &[Self::text(name)], Types::NUMBER),
        }
    }

    pub fn comparison(code: String) -> Self {
        Self::new(code, Rank::Comparison, Types::FLAG)
    }

    /// The number or flag that this is, whatever the inputs.
    pub fn known(&self) -> Option<f64> {
        self.code.parse().ok().filter(|_| self.rank == Rank::Literal)
    }

    pub fn typed(&self, types: Types) -> Self {
        Self { types, ..self.clone() }
    }

    /// Its code, in brackets unless it holds together at least as tightly as `rank`.
    pub fn within(&self, rank: Rank) -> String {
        let own = if self.known().is_some_and(|it| it < 0.0) { Rank::Sign } else { self.rank };
        if own < rank { format!("({self})") } else { self.to_string() }
    }

    /// The same value as one of a term that has all of `types`.
    pub fn among(&self, types: Types) -> Self {
        match self.types == Types::FLAG && types.is_mixed() {
            true => self.flag_as_text().typed(types),
            false => self.typed(types),
        }
    }

    pub fn choice(test: &Self, yes: &Self, no: &Self) -> Self {
        let types = Types::of([yes, no]);
        match test.known() {
            Some(0.0) => no.clone(),
            Some(_) => yes.clone(),
            None => Self::call("if", &[test, &yes.among(types), &no.among(types)], types),
        }
    }

    /// Applies `map` to the term under each type that it may have. A mixed term is repeated, so it
    /// should be a name.
    pub fn by_type(&self, map: &mut dyn FnMut(Self) -> Self) -> Self {
        if !self.types.is_mixed() {
            return map(self.clone());
        }
        let is = |marked: &str| format!("{} = {marked}", self.within(Rank::Sum));
        let cases = [
            (format!("isnumber({self})"), self.typed(Types::NUMBER)),
            (is(BLANK), Self::blank()),
            (format!("{} or {}", is("'TRUE'"), is("'FALSE'")), Self::comparison(is("'TRUE'"))),
            (String::new(), self.typed(Types::TEXT)),
        ];
        let mut cases = cases.into_iter().rev().filter(|case| self.types.has(case.1.types));
        let last = cases.next().map_or_else(Self::blank, |case| map(case.1));
        cases.fold(last, |otherwise, (test, case)| {
            Self::choice(&Self::comparison(test), &map(case), &otherwise)
        })
    }

    pub fn as_number(&self) -> Self {
        self.by_type(&mut |term| match term.types {
            Types::BLANK => Self::number(0.0),
            Types::TEXT => Self::call("value", &[term], Types::NUMBER),
            _ => term.typed(Types::NUMBER),
        })
    }

    pub fn as_text(&self) -> Self {
        self.by_type(&mut |term| match term.types {
            Types::BLANK => Self::text(""),
            Types::FLAG => term.flag_as_text(),
            Types::NUMBER => Self::call("text", &[term], Types::TEXT),
            _ => term,
        })
    }

    /// A number that is 0 for false.
    pub fn as_test(&self) -> Self {
        self.by_type(&mut |term| match term.types {
            Types::BLANK => Self::number(0.0),
            Types::TEXT => {
                let arguments = [term.to_string(), "['FALSE', 'TRUE']".into()];
                let place = Self::call("xmatch", &arguments, Types::NUMBER);
                Self::new(format!("{place} - 1"), Rank::Sum, Types::NUMBER)
            }
            _ => term.typed(Types::NUMBER),
        })
    }

    /// What a cell shows when its formula gives this: a blank becomes 0.
    pub fn as_result(&self) -> Self {
        self.with_blank_as(&Self::number(0.0))
    }

    /// Whether the rest of a model could not use it as it is, since it may be a marked text.
    pub fn is_marked(&self) -> bool {
        self.types.has(Types::BLANK) || (self.types.is_mixed() && self.types.has(Types::FLAG))
    }

    /// The value as the rest of a model sees it: a number or a text.
    pub fn as_output(&self) -> Self {
        match self.is_marked() {
            true => {
                self.by_type(&mut |it| if it.types == Types::TEXT { it } else { it.as_number() })
            }
            false => self.clone(),
        }
    }

    pub fn with_blank_as(&self, stand_in: &Self) -> Self {
        match self.types.has(Types::BLANK) {
            true => {
                self.by_type(&mut |it| if it.types == Types::BLANK { stand_in.clone() } else { it })
            }
            false => self.clone(),
        }
    }

    /// For a function that tells flags from numbers: a flag becomes text.
    pub fn as_key(&self) -> Self {
        if self.types == Types::FLAG { self.flag_as_text() } else { self.clone() }
    }

    /// The value, or `fallback` in place of an error.
    pub fn or_else(&self, fallback: &Self) -> Self {
        let types = Types::of([self, fallback]);
        match self.rank {
            Rank::Literal => self.clone(),
            _ => Self::call("iferror", &[self.among(types), fallback.among(types)], types),
        }
    }

    fn flag_as_text(&self) -> Self {
        Self::choice(self, &Self::text("TRUE"), &Self::text("FALSE"))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.code)
    }
}

pub(super) fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    items.into_iter().map(|it| it.to_string()).collect::<Vec<_>>().join(", ")
}
