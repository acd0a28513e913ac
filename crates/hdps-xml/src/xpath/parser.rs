//! Tokens to an expression. What XPath 1.0's grammar does not cover is compiled by xee.

use std::ops::Range;

use super::general::{self, Program};
use super::lexer::{Token, Tokens, check_size, nesting, tokens};
use super::syntax::{Axis, Comparison, Expr, FUNCTIONS, NameTest, Operator, Step, Test};
use crate::write::XML_NAMESPACE;
use crate::{Diagnostic, Span, names};

/// Far more than anyone writes, and few enough for any stack.
const MOST_NESTING: isize = 60;

pub(crate) fn parse(
    text: &str,
    prefixes: &[(String, String)],
    span: &Span,
) -> Result<Expr, Diagnostic> {
    let mut parser = Parser { text, tokens: tokens(text), at: 0, prefixes, span };
    check_size(&parser.tokens, MOST_NESTING, span)?;
    parser.up_to(parser.tokens.len() - 1)
}

enum Stop {
    /// It may still be XPath 3.1.
    Unknown,
    Refused(Diagnostic),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Refused(error)
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Tokens<'a>,
    at: usize,
    prefixes: &'a [(String, String)],
    span: &'a Span,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.at + ahead).map_or(Token::End, |it| it.0)
    }

    fn take(&mut self, token: Token) -> bool {
        let is_next = self.peek(0) == token;
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, token: Token) -> Result<(), Stop> {
        if self.take(token) { Ok(()) } else { Err(Stop::Unknown) }
    }

    fn place(&self, token: usize) -> Span {
        self.span.within(self.text, self.tokens[token].1.clone())
    }

    /// The token that closes the bracket at `open`.
    fn closing(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        (open..self.tokens.len()).find(|&at| {
            depth += nesting(&self.tokens[at].0);
            depth == 0
        })
    }

    /// The expression that ends before the token `end`.
    fn up_to(&mut self, end: usize) -> Result<Expr, Diagnostic> {
        let start = self.at;
        let expr = match self.expression() {
            Ok(expr) if self.at == end => Ok(expr),
            Err(Stop::Refused(error)) => Err(error),
            _ => self.general(start..end),
        };
        self.at = end;
        expr
    }

    fn expression(&mut self) -> Result<Expr, Stop> {
        if (self.peek(0), self.peek(1)) != (Token::Name("if"), Token::Symbol("(")) {
            return crate::with_stack(|| self.binary(0));
        }
        self.at += 1;
        let test = self.primary()?;
        self.expect(Token::Name("then"))?;
        let then = self.expression()?;
        self.expect(Token::Name("else"))?;
        Ok(Expr::If(Box::new([test, then, self.expression()?])))
    }

    fn binary(&mut self, least: u8) -> Result<Expr, Stop> {
        let mut left = match self.take(Token::Symbol("-")) {
            true => Expr::Binary(
                Operator::Multiply,
                Expr::Number(-1.0).into(),
                crate::with_stack(|| self.binary(6))?.into(),
            ),
            false => self.path()?,
        };
        while let Some((level, operator)) = operator(self.peek(0)).filter(|it| it.0 >= least) {
            self.at += 1;
            left = Expr::Binary(operator, left.into(), self.binary(level + 1)?.into());
        }
        Ok(left)
    }

    fn path(&mut self) -> Result<Expr, Stop> {
        let mut steps = Vec::new();
        let start = match self.peek(0) {
            Token::Symbol("/" | "//") => Expr::Root,
            _ if self.is_at_step() => {
                steps.push(self.step()?);
                Expr::Context
            }
            _ => match (self.primary()?, self.predicates()?) {
                (primary, predicates) if predicates.is_empty() => primary,
                (primary, predicates) => Expr::Filter(primary.into(), predicates),
            },
        };
        while let Token::Symbol(slash @ ("/" | "//")) = self.peek(0) {
            self.at += 1;
            if slash == "/" && matches!(start, Expr::Root) && steps.is_empty() && !self.is_at_step()
            {
                break;
            }
            let mut step = self.step()?;
            if slash == "//"
                && step.axis == Axis::Child
                && step.predicates.iter().all(Expr::is_plain_test)
            {
                step.axis = Axis::Descendant;
            } else if slash == "//" {
                steps.push(Step {
                    axis: Axis::DescendantOrSelf,
                    test: Test::Any,
                    predicates: Vec::new(),
                });
            }
            steps.push(step);
        }
        Ok(if steps.is_empty() { start } else { Expr::Path(start.into(), steps) })
    }

    fn is_at_step(&self) -> bool {
        match self.peek(0) {
            Token::Name(name) => self.peek(1) != Token::Symbol("(") || kind_test(name).is_some(),
            token => matches!(token, Token::Symbol("." | ".." | "@" | "*")),
        }
    }

    fn step(&mut self) -> Result<Step, Stop> {
        let (axis, length) = match (self.peek(0), self.peek(1)) {
            (Token::Symbol("."), _) => (Axis::Itself, 1),
            (Token::Symbol(".."), _) => (Axis::Parent, 1),
            (Token::Symbol("@"), _) => (Axis::Attribute, 1),
            (Token::Name(name), Token::Symbol("::")) => (axis(name).ok_or(Stop::Unknown)?, 2),
            _ => (Axis::Child, 0),
        };
        self.at += length;
        let test = if length == 1 && axis != Axis::Attribute { Test::Any } else { self.test()? };
        Ok(Step { axis, test, predicates: self.predicates()? })
    }

    fn test(&mut self) -> Result<Test, Stop> {
        let (Token::Name(name) | Token::Symbol(name @ "*")) = self.peek(0) else {
            return Err(Stop::Unknown);
        };
        self.at += 1;
        if self.take(Token::Symbol("(")) {
            self.at += usize::from(matches!(self.peek(0), Token::Literal(_)));
            self.expect(Token::Symbol(")"))?;
            return kind_test(name).ok_or(Stop::Unknown);
        }
        Ok(Test::Name(
            name_test(name, self.prefixes).map_err(|it| it.or_at(&self.place(self.at - 1)))?,
        ))
    }

    fn predicates(&mut self) -> Result<Vec<Expr>, Stop> {
        let mut predicates = Vec::new();
        while self.take(Token::Symbol("[")) {
            predicates.push(self.up_to(self.closing(self.at - 1).ok_or(Stop::Unknown)?)?);
            self.expect(Token::Symbol("]"))?;
        }
        Ok(predicates)
    }

    fn primary(&mut self) -> Result<Expr, Stop> {
        let token = self.peek(0);
        self.at += 1;
        match token {
            Token::Literal(text) => Ok(Expr::Text(text.into())),
            Token::Number(number) => Ok(Expr::Number(number)),
            Token::Variable(name) => Ok(Expr::Variable(name.into(), self.place(self.at - 1))),
            Token::Symbol("(") => {
                let inner = self.expression()?;
                self.expect(Token::Symbol(")")).map(|()| inner)
            }
            Token::Name(name) => self.call(name),
            _ => Err(Stop::Unknown),
        }
    }

    fn call(&mut self, name: &str) -> Result<Expr, Stop> {
        let place = self.place(self.at - 1);
        self.expect(Token::Symbol("("))?;
        let mut arguments = Vec::new();
        while !self.take(Token::Symbol(")")) {
            if !arguments.is_empty() {
                self.expect(Token::Symbol(","))?;
            }
            arguments.push(self.expression()?);
        }
        let (namespace, local) = expand(name, self.prefixes).map_err(|it| it.or_at(&place))?;
        if !general::owns(namespace) {
            return Ok(Expr::Extension(namespace.into(), local.into(), arguments));
        }
        let count = arguments.len();
        let known = FUNCTIONS.iter().find(|it| it.0 == name);
        if let Some(&(name, ..)) = known.filter(|it| (it.1..=it.2).contains(&count)) {
            return Ok(Expr::Call(name, arguments));
        }
        let variables: Vec<String> = (0..count).map(|at| format!("a{at}")).collect();
        let listed: Vec<String> = variables.iter().map(|it| format!("${it}")).collect();
        let text = format!("{name}({})", listed.join(", "));
        let mut program = Program::compile(&text, &self.named_prefixes(), &variables, &place)
            .map_err(|_| {
                let message =
                    format!("there is no XPath function `{name}` with {count} argument(s)");
                let nearest =
                    names::nearest(name, FUNCTIONS.iter().map(|it| it.0)).filter(|it| *it != name);
                let hint = nearest.map_or("check its name, prefix and arguments".into(), |it| {
                    format!("did you mean `{it}`?")
                });
                Diagnostic::at(&place, message).hint(hint)
            })?;
        program.uses_focus = count == 0 || ["lang", "id"].contains(&name);
        Ok(Expr::General(program.into(), arguments))
    }

    /// In a stylesheet a name without a prefix is in no namespace.
    fn named_prefixes(&self) -> Vec<(String, String)> {
        self.prefixes.iter().filter(|(prefix, _)| !prefix.is_empty()).cloned().collect()
    }

    /// Hands these tokens to xee. It cannot call back, so the calls that only a stylesheet knows
    /// are made beforehand, and reach it as variables.
    fn general(&mut self, range: Range<usize>) -> Result<Expr, Diagnostic> {
        let tokens = self.tokens[range.clone()].to_vec();
        let is_bound_inside = |name: &str| {
            let binds = |it: &[(Token, _)]| {
                it[0].0 == Token::Variable(name)
                    && matches!(it[1].0, Token::Name("in") | Token::Symbol(":="))
            };
            tokens.windows(2).any(binds)
        };
        let (mut text, mut variables, mut values) = (String::new(), Vec::new(), Vec::new());
        // For each open bracket, whether the focus has moved inside it.
        let (mut moved, mut is_mapped) = (vec![false], false);
        self.at = range.start;
        while self.at < range.end {
            let (start, token) = (self.at, self.peek(0));
            let follows_step = start > range.start
                && matches!(self.tokens[start - 1].0, Token::Symbol("/" | "//"));
            let has_moved = is_mapped || follows_step || moved.contains(&true);
            if let Some(call) = self.own_call(has_moved, &is_bound_inside)? {
                variables.push(format!("call.{start}"));
                values.push(call);
                text += &format!("$call.{start} ");
                continue;
            }
            match token {
                Token::Variable(name)
                    if !is_bound_inside(name) && !variables.iter().any(|it| it == name) =>
                {
                    variables.push(name.into());
                    values.push(Expr::Variable(name.into(), self.place(start)));
                }
                Token::Symbol(open @ ("(" | "[")) => moved.push(open == "[" || follows_step),
                Token::Symbol(")" | "]") => drop(moved.pop()),
                Token::Symbol("!") => is_mapped = true,
                _ => {}
            }
            text += &self.text[self.tokens[start].1.start..self.tokens[start + 1].1.start];
            self.at = start + 1;
        }
        let place = self
            .span
            .within(self.text, self.tokens[range.start].1.start..self.tokens[range.end].1.start);
        Ok(Expr::General(
            Program::compile(&text, &self.named_prefixes(), &variables, &place)?.into(),
            values,
        ))
    }

    /// Parses the call that stands next, if xee could not make it.
    fn own_call(
        &mut self,
        has_moved: bool,
        is_bound_inside: &dyn Fn(&str) -> bool,
    ) -> Result<Option<Expr>, Diagnostic> {
        let (start, Token::Name(name), Token::Symbol("(")) = (self.at, self.peek(0), self.peek(1))
        else {
            return Ok(None);
        };
        let is_own = match name {
            "position" | "last" => !has_moved,
            "current" | "key" | "document" | "generate-id" | "format-number" => true,
            _ => expand(name, self.prefixes).is_ok_and(|(namespace, _)| !general::owns(namespace)),
        };
        if !is_own {
            return Ok(None);
        }
        let call = self.primary();
        let inside = &self.tokens[start..self.at.min(self.tokens.len())];
        let is_free =
            !inside.iter().any(|it| matches!(it.0, Token::Variable(name) if is_bound_inside(name)));
        let has_effect = |call: &Expr| matches!(call, Expr::Extension(_, name, _) if ["error", "warning"].contains(&&*name.to_lowercase()));
        match call {
            Ok(call) if is_free && !has_effect(&call) && !(has_moved && call.uses_focus()) => Ok(Some(call)),
            Err(Stop::Refused(error)) => Err(error),
            _ => Err(Diagnostic::at(&self.place(start), format!("`{name}` cannot be called here, among the forms of XPath 2 and 3"))
                .hint("check its brackets, or call it in an expression of its own, with xsl:for-each or xsl:variable")),
        }
    }
}

/// A name's namespace and local part. Without a prefix it is in no namespace.
pub(crate) fn expand<'a>(
    name: &'a str,
    prefixes: &'a [(String, String)],
) -> Result<(&'a str, &'a str), Diagnostic> {
    let Some((prefix, local)) = name.split_once(':') else { return Ok(("", name)) };
    let bound =
        prefixes.iter().find(|it| it.0 == prefix && !prefix.is_empty()).map(|it| it.1.as_str());
    match bound.or((prefix == "xml").then_some(XML_NAMESPACE)) {
        Some(namespace) => Ok((namespace, local)),
        None => {
            Err(Diagnostic::new(format!("the prefix `{prefix}` is not declared")).hint(format!(
                "add xmlns:{prefix}=\"{}\" to the stylesheet",
                crate::parse::usual_namespace(prefix)
            )))
        }
    }
}

pub(crate) fn name_test(name: &str, prefixes: &[(String, String)]) -> Result<NameTest, Diagnostic> {
    let (namespace, local) = match name.strip_prefix('*') {
        Some(rest) => (None, rest.strip_prefix(':').unwrap_or("*")),
        None => expand(name, prefixes).map(|(namespace, local)| (Some(namespace.into()), local))?,
    };
    Ok(NameTest { namespace, local: (local != "*").then(|| local.into()) })
}

fn operator(token: Token) -> Option<(u8, Operator)> {
    let (Token::Name(written) | Token::Symbol(written)) = token else { return None };
    Some(match written {
        "or" => (0, Operator::Or),
        "and" => (1, Operator::And),
        "=" => (2, Operator::Compare(Comparison::Equal)),
        "!=" => (2, Operator::Compare(Comparison::Unequal)),
        "<" => (3, Operator::Compare(Comparison::Less)),
        "<=" => (3, Operator::Compare(Comparison::AtMost)),
        ">" => (3, Operator::Compare(Comparison::Greater)),
        ">=" => (3, Operator::Compare(Comparison::AtLeast)),
        "+" => (4, Operator::Add),
        "-" => (4, Operator::Subtract),
        "*" => (5, Operator::Multiply),
        "div" => (5, Operator::Divide),
        "mod" => (5, Operator::Modulo),
        "|" => (6, Operator::Union),
        _ => return None,
    })
}

fn axis(name: &str) -> Option<Axis> {
    Some(match name {
        "ancestor" => Axis::Ancestor,
        "ancestor-or-self" => Axis::AncestorOrSelf,
        "attribute" => Axis::Attribute,
        "child" => Axis::Child,
        "descendant" => Axis::Descendant,
        "descendant-or-self" => Axis::DescendantOrSelf,
        "following" => Axis::Following,
        "following-sibling" => Axis::FollowingSibling,
        "parent" => Axis::Parent,
        "preceding" => Axis::Preceding,
        "preceding-sibling" => Axis::PrecedingSibling,
        "self" => Axis::Itself,
        _ => return None,
    })
}

fn kind_test(name: &str) -> Option<Test> {
    match name {
        "node" => Some(Test::Any),
        "text" => Some(Test::Text),
        "element" => Some(Test::Name(NameTest { namespace: None, local: None })),
        "comment" | "processing-instruction" => Some(Test::Never),
        _ => None,
    }
}
