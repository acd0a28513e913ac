//! Tokens to a syntax tree, by recursive descent from the loosest operator to the tightest.

use std::ops::Range;

use hdps_tape::Binary;
use hdps_xml::{Attribute, Diagnostic, limits};

use super::lexer::{self, Mistake, Token};
use super::{Clause, Form, Syntax};

type Parsed<T> = Result<T, Mistake>;

pub fn parse(attribute: &Attribute) -> Result<Syntax, Diagnostic> {
    parse_whole(attribute, |parser| parser.expression())
}

/// Parses `a, b, c`.
pub fn parse_list(attribute: &Attribute) -> Result<Vec<Syntax>, Diagnostic> {
    parse_whole(attribute, |parser| parser.separated(Parser::expression))
}

/// Parses `Product` or `s in Shop, p in Product`, each with an optional `if`.
pub fn parse_over(attribute: &Attribute) -> Result<Vec<Clause>, Diagnostic> {
    parse_whole(attribute, |parser| parser.separated(Parser::clause))
}

fn parse_whole<T>(
    attribute: &Attribute,
    parse: impl FnOnce(&mut Parser) -> Parsed<T>,
) -> Result<T, Diagnostic> {
    let text = attribute.value.as_str();
    let parsed = lexer::tokens(text).and_then(|tokens| {
        let mut parser = Parser { text, tokens, at: 0, depth: 0 };
        let whole = parse(&mut parser)?;
        if *parser.peek() == Token::End { Ok(whole) } else { Err(parser.expected("an operator")) }
    });
    parsed.map_err(|mistake| {
        let span = attribute.span.within(text, mistake.range);
        Diagnostic::at(&span, format!("in {}: {}", attribute.name, mistake.message))
            .hint(mistake.hint)
    })
}

const COMPARISONS: [(&str, Binary); 12] = [
    ("=", Binary::Equal),
    ("==", Binary::Equal),
    ("!=", Binary::NotEqual),
    ("<>", Binary::NotEqual),
    ("<", Binary::Less),
    ("lt", Binary::Less),
    ("<=", Binary::LessOrEqual),
    ("le", Binary::LessOrEqual),
    (">", Binary::Greater),
    ("gt", Binary::Greater),
    (">=", Binary::GreaterOrEqual),
    ("ge", Binary::GreaterOrEqual),
];
const ADDITIONS: [(&str, Binary); 2] = [("+", Binary::Add), ("-", Binary::Subtract)];
const PRODUCTS: [(&str, Binary); 3] =
    [("*", Binary::Multiply), ("/", Binary::Divide), ("mod", Binary::Modulo)];

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    at: usize,
    depth: u64,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at].0
    }

    fn start(&self) -> usize {
        self.tokens[self.at].1.start
    }

    fn is_at(&self, ahead: usize, wanted: &str) -> bool {
        match self.tokens.get(self.at + ahead) {
            Some((Token::Symbol(symbol), _)) => *symbol == wanted,
            Some((Token::Word(word), _)) => word.eq_ignore_ascii_case(wanted),
            _ => false,
        }
    }

    fn take(&mut self, wanted: &str) -> bool {
        let found = self.is_at(0, wanted);
        self.at += usize::from(found);
        found
    }

    fn take_operator(&mut self, operators: &[(&str, Binary)]) -> Option<Binary> {
        operators.iter().find(|(spelling, _)| self.take(spelling)).map(|&(_, op)| op)
    }

    fn close(&mut self, bracket: &str) -> Parsed<()> {
        if self.take(bracket) { Ok(()) } else { Err(self.expected(&format!("`{bracket}`"))) }
    }

    fn expected(&self, wanted: &str) -> Mistake {
        let range = self.tokens[self.at].1.clone();
        let found = &self.text[range.clone()];
        let before = self.at.checked_sub(1).map(|at| &self.tokens[at].0);
        let hint = match (before, self.peek()) {
            (None, Token::End) => "write an expression, or leave the attribute out",
            (_, Token::End) => "the expression ends too early",
            (None, Token::Symbol("=")) => "leave out the leading `=`",
            (Some(Token::Word(_)), Token::Word(_) | Token::Number(_)) => {
                "in an expression, write a name's spaces as underscores"
            }
            (Some(Token::Number(_)), Token::Word(_) | Token::Symbol("(")) => {
                "write `*` to multiply"
            }
            (Some(Token::Number(_)), Token::Symbol(",")) => {
                "write decimals with a point, and a list in brackets: [1, 2]"
            }
            (Some(Token::Symbol("*")), Token::Symbol("*")) => "write `^` for a power",
            (Some(Token::Symbol("&")), Token::Symbol("&")) => "write `and`",
            _ => "check the brackets, commas and operators",
        };
        let found = if found.is_empty() { "the end".into() } else { format!("`{found}`") };
        Mistake::new(range, format!("expected {wanted}, found {found}"), hint)
    }

    fn node(&self, start: usize, form: Form) -> Syntax {
        Syntax { form, range: start..self.tokens[self.at - 1].1.end }
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= limits::EXPRESSION_DEPTH.get() {
            return Ok(());
        }
        let refusal = limits::EXPRESSION_DEPTH.exceeded("the expression's depth");
        let range = self.tokens[self.at].1.clone();
        Err(Mistake::new(range, refusal.message, refusal.hint.unwrap_or_default()))
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Parsed<Syntax>) -> Parsed<Syntax> {
        let outer = self.depth;
        self.deepen()?;
        let parsed = stacker::maybe_grow(128 << 10, 2 << 20, || parse(self));
        self.depth = outer;
        parsed
    }

    fn separated<T>(&mut self, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.take(",") {
            items.push(parse(self)?);
        }
        Ok(items)
    }

    fn joined(
        &mut self,
        operator: &str,
        part: fn(&mut Self) -> Parsed<Syntax>,
        form: fn(Vec<Syntax>) -> Form,
    ) -> Parsed<Syntax> {
        let start = self.start();
        let first = part(self)?;
        if !self.is_at(0, operator) {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.take(operator) {
            parts.push(part(self)?);
        }
        Ok(self.node(start, form(parts)))
    }

    fn expression(&mut self) -> Parsed<Syntax> {
        self.nested(|parser| parser.joined("or", Self::conjunction, Form::Or))
    }

    fn conjunction(&mut self) -> Parsed<Syntax> {
        self.joined("and", Self::negation, Form::And)
    }

    fn negation(&mut self) -> Parsed<Syntax> {
        let start = self.start();
        if !self.is_at(0, "not") || self.is_at_not_call() {
            return self.comparison();
        }
        self.at += 1;
        let operand = self.nested(Self::negation)?;
        Ok(self.node(start, Form::Not(operand.into())))
    }

    /// `not(x) + 1` is a call, as in a spreadsheet; `not (x) > 1` negates the comparison.
    fn is_at_not_call(&self) -> bool {
        self.is_at(1, "(") && self.tokens[self.at].1.end == self.tokens[self.at + 1].1.start
    }

    fn comparison(&mut self) -> Parsed<Syntax> {
        let start = self.start();
        let first = self.joined("&", Self::sum, Form::Join)?;
        let mut rest = Vec::new();
        while let Some(op) = self.take_operator(&COMPARISONS) {
            rest.push((op, self.joined("&", Self::sum, Form::Join)?));
        }
        if rest.len() > 1 {
            return Ok(self.node(start, Form::Chain(first.into(), rest)));
        }
        Ok(match rest.pop() {
            Some((op, second)) => self.node(start, Form::Binary(op, first.into(), second.into())),
            None => first,
        })
    }

    fn sum(&mut self) -> Parsed<Syntax> {
        let start = self.start();
        let first = self.product()?;
        let mut rest = Vec::new();
        while let Some(op) = self.take_operator(&ADDITIONS) {
            rest.push((op, self.product()?));
        }
        Ok(if rest.is_empty() { first } else { self.node(start, Form::Sum(first.into(), rest)) })
    }

    fn product(&mut self) -> Parsed<Syntax> {
        let (start, outer) = (self.start(), self.depth);
        let mut left = self.signed()?;
        while let Some(op) = self.take_operator(&PRODUCTS) {
            self.deepen()?;
            let right = self.signed()?;
            left = self.node(start, Form::Binary(op, left.into(), right.into()));
        }
        self.depth = outer;
        Ok(left)
    }

    fn signed(&mut self) -> Parsed<Syntax> {
        let start = self.start();
        match self.take_operator(&ADDITIONS) {
            Some(Binary::Subtract) => {
                let operand = self.nested(Self::signed)?;
                Ok(self.node(start, Form::Negate(operand.into())))
            }
            Some(_) => self.nested(Self::signed),
            None => self.power(),
        }
    }

    fn power(&mut self) -> Parsed<Syntax> {
        let start = self.start();
        let base = self.postfix()?;
        if !self.take("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.node(start, Form::Binary(Binary::Power, base.into(), exponent.into())))
    }

    fn postfix(&mut self) -> Parsed<Syntax> {
        let (start, outer) = (self.start(), self.depth);
        let mut left = self.atom()?;
        loop {
            let form = if self.take(".") {
                Form::Member(left.into(), self.name()?)
            } else if self.take("[") {
                let indices = self.separated(Self::expression)?;
                self.close("]")?;
                Form::Index(left.into(), indices)
            } else if let Some(name) = self.is_at(0, "(").then(|| left.dotted_name()).flatten() {
                self.at += 1;
                let mut arguments = self.items(")")?;
                match arguments.pop_if(|_| name.eq_ignore_ascii_case("not")) {
                    Some(operand) if arguments.is_empty() => Form::Not(operand.into()),
                    last => Form::Call(name, arguments.into_iter().chain(last).collect()),
                }
            } else {
                self.depth = outer;
                return Ok(left);
            };
            self.deepen()?;
            left = self.node(start, form);
        }
    }

    fn name(&mut self) -> Parsed<String> {
        let name = match self.peek() {
            Token::Word(word) => word.to_string(),
            Token::Quoted(name) => name.clone(),
            _ => return Err(self.expected("a name")),
        };
        self.at += 1;
        Ok(name)
    }

    fn atom(&mut self) -> Parsed<Syntax> {
        let start = self.start();
        if self.take("(") {
            let inner = self.item()?;
            self.close(")")?;
            return Ok(self.node(start, inner.form));
        }
        if self.take("[") {
            let mut items = self.items("]")?;
            let form = match &items[..] {
                [Syntax { form: Form::Generator(..), range }]
                    if !self.text[range.clone()].starts_with('[') =>
                {
                    items.remove(0).form
                }
                _ => Form::List(items),
            };
            return Ok(self.node(start, form));
        }
        for (word, number) in [("true", 1.0), ("false", 0.0)] {
            if self.take(word) {
                if self.is_at(0, "(") && self.is_at(1, ")") {
                    self.at += 2;
                }
                return Ok(self.node(start, Form::Number(number)));
            }
        }
        let form = match self.peek() {
            Token::Number(number) => Form::Number(*number),
            Token::Text(text) => Form::Text(text.clone()),
            Token::Word(word) => Form::Name(word.to_string()),
            Token::Quoted(name) => Form::Name(name.clone()),
            _ => return Err(self.expected("a value")),
        };
        self.at += 1;
        Ok(self.node(start, form))
    }

    fn items(&mut self, bracket: &str) -> Parsed<Vec<Syntax>> {
        if self.take(bracket) {
            return Ok(Vec::new());
        }
        let items = self.separated(Self::item)?;
        self.close(bracket)?;
        Ok(items)
    }

    /// An expression, or a generator.
    fn item(&mut self) -> Parsed<Syntax> {
        let (start, outer) = (self.start(), self.depth);
        let item = self.expression()?;
        let mut clauses = Vec::new();
        while self.take("for") || !clauses.is_empty() && self.is_at(2, "in") && self.take(",") {
            if !self.is_at(1, "in") {
                return Err(self.expected("`name in ...`"));
            }
            self.deepen()?;
            clauses.push(self.clause()?);
        }
        self.depth = outer;
        Ok(if clauses.is_empty() {
            item
        } else {
            self.node(start, Form::Generator(item.into(), clauses))
        })
    }

    fn clause(&mut self) -> Parsed<Clause> {
        let name = if self.is_at(1, "in") { Some(self.name()?) } else { None };
        self.at += usize::from(name.is_some());
        let over = self.expression()?;
        let filter = if self.take("if") { Some(self.expression()?) } else { None };
        Ok(Clause { name, over, filter })
    }
}
