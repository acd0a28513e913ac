//! An expression's text to tokens.

use std::ops::Range;

use crate::{Diagnostic, Span};

const MOST_TOKENS: usize = 2000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Token<'a> {
    /// A name with any prefix, or a wildcard with one.
    Name(&'a str),
    Variable(&'a str),
    Literal(&'a str),
    Number(f64),
    Symbol(&'a str),
    End,
}

pub(crate) type Tokens<'a> = Vec<(Token<'a>, Range<usize>)>;

pub(crate) fn tokens(text: &str) -> Tokens<'_> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    loop {
        at = text.len() - text[at..].trim_start().len();
        if text[at..].starts_with("(:")
            && let Some(end) = text[at..].find(":)")
        {
            at += end + 2;
            continue;
        }
        let (token, length) = first(&text[at..]);
        tokens.push((token, at..at + length));
        if token == Token::End {
            return tokens;
        }
        at += length;
    }
}

pub(super) fn nesting(token: &Token) -> isize {
    match token {
        Token::Symbol("(" | "[" | "{") => 1,
        Token::Symbol(")" | "]" | "}") => -1,
        _ => 0,
    }
}

pub(super) fn check_size(
    tokens: &Tokens,
    most_nesting: isize,
    span: &Span,
) -> Result<(), Diagnostic> {
    let depths = tokens.iter().scan(0, |depth, (token, _)| {
        *depth += nesting(token);
        Some(*depth)
    });
    if depths.max() > Some(most_nesting) || tokens.len() > MOST_TOKENS {
        let error = Diagnostic::at(span, "this XPath expression is too long or too deeply nested");
        return Err(error.hint("put parts of it in variables"));
    }
    Ok(())
}

fn first(rest: &str) -> (Token<'_>, usize) {
    let Some(start) = rest.chars().next() else { return (Token::End, 0) };
    if let '"' | '\'' = start
        && let Some(length) = rest[1..].find(start)
    {
        return (Token::Literal(&rest[1..=length]), length + 2);
    }
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        return number(rest);
    }
    if start == '$' && name_length(&rest[1..]) > 0 {
        let length = name_length(&rest[1..]);
        return (Token::Variable(&rest[1..=length]), length + 1);
    }
    if let length @ 1.. = name_length(rest) {
        return (Token::Name(&rest[..length]), length);
    }
    let is_pair = ["//", "::", "..", "!=", "<=", ">=", "||", ":=", "=>", "<<", ">>"]
        .iter()
        .any(|it| rest.starts_with(it));
    let length = if is_pair { 2 } else { start.len_utf8() };
    (Token::Symbol(&rest[..length]), length)
}

fn number(rest: &str) -> (Token<'_>, usize) {
    let digits = |from: usize| from + rest[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut length = digits(0);
    if rest[length..].starts_with('.') {
        length = digits(length + 1);
    }
    if rest[length..].starts_with(['e', 'E']) {
        let exponent = length + 1 + usize::from(rest[length + 1..].starts_with(['+', '-']));
        length = if digits(exponent) > exponent { digits(exponent) } else { length };
    }
    (Token::Number(rest[..length].parse().unwrap_or(f64::NAN)), length)
}

fn name_length(text: &str) -> usize {
    let first = if text.starts_with("*:") { 1 } else { plain_name_length(text) };
    match text[first..].strip_prefix(':').filter(|_| first > 0) {
        Some(local) if local.starts_with('*') => first + 2,
        Some(local) if plain_name_length(local) > 0 => first + 1 + plain_name_length(local),
        _ => first,
    }
}

pub(crate) fn plain_name_length(text: &str) -> usize {
    match text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        true => {
            text.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c)).unwrap_or(text.len())
        }
        false => 0,
    }
}
