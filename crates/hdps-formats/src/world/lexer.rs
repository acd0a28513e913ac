//! Text to tokens.

use std::sync::Arc;

use hdps_xml::{Diagnostic, Source, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A name, a keyword or the digits of a number.
    Word,
    /// Anything between quotes.
    Text,
    Mark,
    End,
}

pub(super) struct Token {
    pub class: Class,
    pub span: Span,
}

const PAIRS: [&str; 8] = ["&&", "||", "==", "!=", "<=", ">=", "<>", ":="];

/// The tokens, without comments. The last is of the class `End`.
pub(super) fn tokens(source: &Arc<Source>) -> Result<Vec<Token>, Diagnostic> {
    let text = source.text.as_str();
    let (mut tokens, mut at) = (Vec::new(), 0);
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        let unclosed = |what: &str, closing: &str| {
            Diagnostic::at(&Span::new(source, at..at + 1), format!("this {what} is never closed"))
                .hint(format!("add {closing}"))
        };
        let line = || rest.split(['\n', '\r']).next().unwrap_or_default();
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let (class, length) = match rest.chars().next() {
            None => break,
            _ if rest.starts_with("//") => (None, line().len()),
            _ if rest.starts_with("/*") => {
                (None, 4 + rest[2..].find("*/").ok_or_else(|| unclosed("comment", "*/"))?)
            }
            Some(quote @ ('"' | '\'' | '`')) => {
                let end =
                    rest[1..].find([quote, '\n']).filter(|&it| rest[1 + it..].starts_with(quote));
                (Some(Class::Text), 2 + end.ok_or_else(|| unclosed("quote", &rest[..1]))?)
            }
            Some(first) if is_in_word(first) => {
                (Some(Class::Word), rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()))
            }
            _ if PAIRS.iter().any(|it| rest.starts_with(it)) => (Some(Class::Mark), 2),
            Some(first) => (Some(Class::Mark), first.len_utf8()),
        };
        tokens.extend(class.map(|class| Token { class, span: Span::new(source, at..at + length) }));
        at += length;
    }
    let end = tokens.last().map_or(0, |it| it.span.range().end);
    tokens.push(Token { class: Class::End, span: Span::new(source, end..end) });
    Ok(tokens)
}
