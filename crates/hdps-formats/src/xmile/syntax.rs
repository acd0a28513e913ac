//! Equations as trees, with XMILE's order of operations.

use std::ops::Range;

use hdps_xml::{Attribute, Diagnostic, Element, Span, limits};

use super::Read;
use super::document::content_span;
use super::lexer::{self, Token};

pub struct Equation {
    text: String,
    pub span: Span,
}

pub struct Expr {
    pub form: Form,
    pub range: Range<usize>,
}

pub enum Form {
    Number(f64),
    /// A name, perhaps with subscripts.
    Name(String, Vec<Subscript>),
    Call(String, Vec<Expr>),
    Negated(Box<Expr>),
    Not(Box<Expr>),
    Transposed(Box<Expr>),
    Power(Box<[Expr; 2]>),
    /// Operations of one level, from left to right.
    Chain(Level, Box<Expr>, Vec<(&'static str, Expr)>),
    If(Box<[Expr; 3]>),
}

pub enum Subscript {
    At(Expr),
    /// `*`, or `*:Part` for the members of another dimension.
    All(Option<String>),
    Range(Expr, Expr),
    /// `@2`: the index of the equation's own second dimension.
    Own(usize),
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Or,
    And,
    Equality,
    Order,
    Sum,
    Product,
}

const LEVELS: [(Level, &[&str]); 6] = [
    (Level::Or, &["or"]),
    (Level::And, &["and"]),
    (Level::Equality, &["=", "<>"]),
    (Level::Order, &["<", "<=", ">", ">="]),
    (Level::Sum, &["+", "-"]),
    (Level::Product, &["*", "/", "//", "mod"]),
];

/// Runs one level of a recursion over a tree, on more stack if little is left.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

impl Equation {
    pub fn of(element: &Element) -> Self {
        Self { text: element.text(), span: content_span(element) }
    }

    pub fn of_attribute(attribute: &Attribute) -> Self {
        Self { text: attribute.value.clone(), span: attribute.span.clone() }
    }

    /// The expression. An array's may be a list of them, and one of only comments has none.
    pub fn parse(&self) -> Read<Vec<Expr>> {
        let tokens =
            lexer::tokens(&self.text).map_err(|it| self.error(&it.range, it.message, it.hint))?;
        let (mut parser, mut list) = (Parser { equation: self, tokens, at: 0, depth: 0 }, vec![]);
        while parser.next() != Token::End {
            list.push(parser.expression()?);
            if parser.next() != Token::End && !parser.take(",") && !parser.take(";") {
                return Err(parser.unexpected("an operator"));
            }
        }
        Ok(list)
    }

    pub fn error(
        &self,
        range: &Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic::at(&self.span.within(&self.text, range.clone()), message).hint(hint)
    }
}

impl Expr {
    pub fn operands(&self) -> Vec<&Expr> {
        match &self.form {
            Form::Number(_) => Vec::new(),
            Form::Name(_, subscripts) => {
                let computed = subscripts.iter().filter_map(|it| match it {
                    Subscript::At(position) => Some(position),
                    _ => None,
                });
                computed.collect()
            }
            Form::Call(_, arguments) => arguments.iter().collect(),
            Form::Negated(it) | Form::Not(it) | Form::Transposed(it) => vec![&**it],
            Form::Power(both) => both.iter().collect(),
            Form::Chain(_, first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|it| &it.1)).collect()
            }
            Form::If(parts) => parts.iter().collect(),
        }
    }

    /// Whether it is arithmetic on numbers alone.
    pub fn is_constant(&self) -> bool {
        !matches!(self.form, Form::Name(..) | Form::Call(..))
            && deeper(|| self.operands().into_iter().all(Self::is_constant))
    }
}

struct Parser<'a> {
    equation: &'a Equation,
    tokens: Vec<(Token, Range<usize>)>,
    at: usize,
    depth: u64,
}

impl Parser<'_> {
    fn next(&self) -> Token {
        self.tokens[self.at].0
    }

    fn place(&self) -> Range<usize> {
        self.tokens[self.at].1.clone()
    }

    fn take(&mut self, symbol: &'static str) -> bool {
        let is_there = self.next() == Token::Symbol(symbol);
        self.at += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, symbol: &'static str) -> Read<()> {
        match self.take(symbol) {
            true => Ok(()),
            false => Err(self.unexpected(&format!("`{}`", symbol.to_uppercase()))),
        }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let message = match self.next() {
            Token::End => format!("the equation ends where {wanted} is expected"),
            _ => format!("expected {wanted}, but found `{}`", &self.equation.text[self.place()]),
        };
        let hint = "check the brackets and operators, and that each IF has a THEN and an ELSE";
        self.equation.error(&self.place(), message, hint)
    }

    fn made(&self, start: usize, form: Form) -> Expr {
        Expr { form, range: start..self.tokens[self.at - 1].1.end }
    }

    fn expression(&mut self) -> Read<Expr> {
        self.chain(0)
    }

    fn chain(&mut self, number: usize) -> Read<Expr> {
        let Some(&(level, operators)) = LEVELS.get(number) else { return self.nested() };
        let start = self.place().start;
        let (first, mut rest) = (self.chain(number + 1)?, Vec::new());
        while let Some(&operator) = operators.iter().find(|it| self.take(it)) {
            rest.push((operator, self.chain(number + 1)?));
        }
        Ok(match rest.is_empty() {
            true => first,
            false => self.made(start, Form::Chain(level, first.into(), rest)),
        })
    }

    fn nested(&mut self) -> Read<Expr> {
        self.depth += 1;
        if self.depth > limits::EXPRESSION_DEPTH.get() {
            let error = limits::EXPRESSION_DEPTH.exceeded("the nesting of this equation");
            return Err(error.or_at(&self.equation.span));
        }
        let expr = deeper(|| self.signed());
        self.depth -= 1;
        expr
    }

    fn signed(&mut self) -> Read<Expr> {
        let start = self.place().start;
        let form = if self.take("+") {
            return self.nested();
        } else if self.take("-") {
            Form::Negated(self.nested()?.into())
        } else if self.take("not") {
            Form::Not(self.nested()?.into())
        } else {
            let mut base = self.primary()?;
            if self.take("'") {
                base = self.made(start, Form::Transposed(base.into()));
            }
            if !self.take("^") {
                return Ok(base);
            }
            Form::Power([base, self.nested()?].into())
        };
        Ok(self.made(start, form))
    }

    fn primary(&mut self) -> Read<Expr> {
        let start = self.place().start;
        let form = match self.next() {
            Token::Number(number) => {
                self.at += 1;
                Form::Number(number)
            }
            Token::Name => {
                let name = self.name()?;
                if self.take("(") {
                    Form::Call(name, self.list(")", Self::expression)?)
                } else if self.take("[") {
                    Form::Name(name, self.list("]", Self::subscript)?)
                } else {
                    Form::Name(name, Vec::new())
                }
            }
            _ if self.take("(") => {
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            _ if self.take("mod") => {
                self.expect("(")?;
                Form::Call("MOD".into(), self.list(")", Self::expression)?)
            }
            _ if self.take("if") => {
                let test = self.expression()?;
                self.expect("then")?;
                let yes = self.expression()?;
                self.expect("else")?;
                Form::If([test, yes, self.expression()?].into())
            }
            _ => return Err(self.unexpected("a value")),
        };
        Ok(self.made(start, form))
    }

    /// Some tools leave a name's spaces unquoted, so words in a row are one name.
    fn name(&mut self) -> Read<String> {
        let mut words = Vec::new();
        while self.next() == Token::Name {
            words.push(&self.equation.text[self.place()]);
            self.at += 1;
        }
        if words.is_empty() { Err(self.unexpected("a name")) } else { Ok(words.join(" ")) }
    }

    fn list<T>(&mut self, end: &'static str, item: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = Vec::new();
        if self.take(end) {
            return Ok(items);
        }
        loop {
            items.push(item(self)?);
            if !self.take(",") {
                return self.expect(end).map(|()| items);
            }
        }
    }

    fn subscript(&mut self) -> Read<Subscript> {
        if self.take("*") {
            return Ok(Subscript::All(if self.take(":") { Some(self.name()?) } else { None }));
        }
        if self.take("@") {
            let Token::Number(number) = self.next() else {
                return Err(self.unexpected("a dimension's number"));
            };
            self.at += 1;
            return Ok(Subscript::Own(number as usize));
        }
        let first = self.expression()?;
        if let Form::Name(name, _) = &first.form
            && let Some(part) = name.strip_suffix(".*")
        {
            return Ok(Subscript::All(Some(part.into())));
        }
        Ok(match self.take(":") {
            true => Subscript::Range(first, self.expression()?),
            false => Subscript::At(first),
        })
    }
}
