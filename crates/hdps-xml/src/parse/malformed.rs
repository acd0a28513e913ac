//! Says what is wrong with a malformed document in its author's terms.

use std::sync::Arc;

use roxmltree::{Error, TextPos};

use super::patched::Patched;
use super::{name_length, tags, unquoted};
use crate::{Diagnostic, Source, Span};

const CLOSE_ALL: &str = "close every tag and every quote; the slip may be a little before this";

pub(super) fn explain(source: &Arc<Source>, patched: &Patched, error: &Error) -> Diagnostic {
    let text = source.text.as_str();
    let at = match error {
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => text.trim_end().len(),
        _ => patched.source_offset(offset(&patched.text, error.pos())),
    };
    let (at, message, hint) = diagnose(source, at, error);
    let word = text[at..].find(|c: char| !c.is_alphanumeric() && !":_".contains(c));
    let span = Span::new(source, at..at + word.unwrap_or(0).max(1));
    Diagnostic::at(&span, format!("malformed XML: {message}")).hint(hint)
}

fn diagnose(source: &Arc<Source>, at: usize, error: &Error) -> (usize, String, String) {
    let text = source.text.as_str();
    let rest = &text[at..];
    let here = |message: &str, hint: &str| (at, message.to_string(), hint.to_string());
    match error {
        _ if text.trim().is_empty() => here("the file is empty", "it should hold one element"),
        _ if !text.trim_start().starts_with('<') => {
            let start = text.len() - text.trim_start().len();
            let hint = "check that this is the file that you meant, and that `<` comes first";
            (start, "the file does not start with a tag".into(), hint.into())
        }
        Error::UnknownNamespace(prefix, _) => here(
            &format!("the prefix `{prefix}` is not declared"),
            &format!("add xmlns:{prefix}=\"{}\" to the first element", usual_namespace(prefix)),
        ),
        Error::UnexpectedCloseTag(open, closed, _) => mismatched(source, at, open, closed),
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => {
            match open_tags(text, at).last() {
                Some(&(start, name)) => never_closed(start, name),
                None => here("the file ends too soon", CLOSE_ALL),
            }
        }
        Error::UnknownEntityReference(name, _) => here(
            &format!("the entity `&{name};` is not declared in this file"),
            "write the character itself, or `&amp;` for &; entities in other files are not read",
        ),
        Error::MalformedEntityReference(_) => {
            let hint = "write `&amp;` for &, or `and` in a condition";
            let start = text[..text.ceil_char_boundary(at + 1)].rfind('&').unwrap_or(at);
            (start, "a bare `&` is not allowed".into(), hint.into())
        }
        Error::EntityReferenceLoop(_) => here(
            "entities refer to one another in a loop, or too often",
            "an entity may nest 10 deep and hold 255 references in all",
        ),
        Error::DuplicatedAttribute(name, _) => {
            here(&format!("the attribute {name} is given twice"), "remove one of them")
        }
        Error::UnexpectedDeclaration(_) => {
            here("`<?xml ...?>` must come first in the file", "move it to the top, or remove it")
        }
        Error::InvalidComment(_) => here("a comment cannot hold `--`", "end it with `-->` only"),
        Error::NonXmlChar(c, _) => {
            here(&format!("the character U+{:04X} is not allowed", *c as u32), "delete it")
        }
        _ if rest.starts_with(['“', '”', '‘', '’', '„']) => {
            here("a value stands in typographic quotes", "use the plain quote \"")
        }
        _ if rest.starts_with(|c: char| c.is_whitespace() && !c.is_ascii()) => {
            here("a tag holds a special kind of space", "replace it by an ordinary space")
        }
        Error::InvalidAttributeValue(_) | Error::InvalidChar(b'"' | b'\'', b'<', _) => {
            less_than_in_value(text, at)
        }
        Error::InvalidChar2("a quote", ..) => {
            here("a value must stand in quotes", "write NAME=\"value\"")
        }
        Error::InvalidChar(b'=', ..) => here(
            "an attribute has no value",
            "write NAME=\"value\", and check that the quote before this is closed",
        ),
        Error::InvalidChar2("a whitespace", ..) => here(
            "a value ends here, and the tag goes on without a space",
            "close the earlier quote; inside a value, write text in 'single quotes'",
        ),
        Error::InvalidName(_) if rest.starts_with('<') => {
            here("the tag before this one is not finished", "end it with `>` or `/>`")
        }
        Error::InvalidName(_) if text[..at].ends_with('<') => {
            (at - 1, "a bare `<` is not allowed".into(), "write `&lt;` for < in text".into())
        }
        Error::UnknownToken(_) if tags(text).next().is_some_and(|root| root < at) => here(
            "there is more after the end of the first element",
            "a file holds one element; move this inside it",
        ),
        _ => {
            let said = error.to_string();
            here(said.strip_suffix(&format!(" at {}", error.pos())).unwrap_or(&said), CLOSE_ALL)
        }
    }
}

pub(crate) fn usual_namespace(prefix: &str) -> String {
    match prefix {
        "xsl" => "http://www.w3.org/1999/XSL/Transform".into(),
        "xs" | "xsd" => "http://www.w3.org/2001/XMLSchema".into(),
        "xsi" => "http://www.w3.org/2001/XMLSchema-instance".into(),
        "exsl" => "http://exslt.org/common".into(),
        "m" | "mml" => "http://www.w3.org/1998/Math/MathML".into(),
        _ => format!("urn:{}", prefix.to_uppercase()),
    }
}

/// A `<` that starts a line after a `>` is the next tag, so the value before it lacks its quote.
fn less_than_in_value(text: &str, at: usize) -> (usize, String, String) {
    let before = text[..at].trim_end();
    if before.ends_with('>') {
        let quote = before.rfind(['"', '\'']).unwrap_or(at);
        return (quote, "a quote is never closed".into(), "close the value with a quote".into());
    }
    let hint = "write `lt` for < and `le` for <= in an expression, or `&lt;` anywhere";
    (at, "a bare `<` is not allowed in a value".into(), hint.into())
}

fn mismatched(
    source: &Arc<Source>,
    at: usize,
    open: &str,
    closed: &str,
) -> (usize, String, String) {
    let stack = open_tags(&source.text, at);
    let Some(&(start, _)) = stack.last() else {
        return (at, format!("`</{closed}>` closes nothing"), "remove it".into());
    };
    if stack.iter().any(|&(_, name)| name == closed) {
        let line = Span::new(source, at..at).position().0;
        let (start, message, hint) = never_closed(start, open);
        return (start, format!("{message} before `</{closed}>` on line {line}"), hint);
    }
    let line = Span::new(source, start..start).position().0;
    let hint = format!("write `</{open}>`, or remove this if its own start tag ends with `/>`");
    (at + 2, format!("`</{closed}>` does not match `<{open}>` on line {line}"), hint)
}

fn never_closed(start: usize, name: &str) -> (usize, String, String) {
    let hint = format!("end the tag with `/>`, or add `</{name}>`");
    (start, format!("`<{name}>` is not closed"), hint)
}

/// The offsets and names of the elements that are open at `end`, outermost first.
fn open_tags(text: &str, end: usize) -> Vec<(usize, &str)> {
    let mut open = Vec::new();
    for start in tags(text).take_while(|&start| start < end) {
        let tag = &text[start + 1..];
        if tag.starts_with('/') {
            open.pop();
        } else if !unquoted(tag, b">").is_some_and(|end| tag[..end].ends_with('/')) {
            open.push((start + 1, &tag[..name_length(tag)]));
        }
    }
    open
}

fn offset(text: &str, position: TextPos) -> usize {
    let lines = text.split_inclusive('\n').take(position.row as usize - 1);
    let line_start: usize = lines.map(str::len).sum();
    let columns = text[line_start..].chars().take(position.col as usize - 1);
    line_start + columns.map(char::len_utf8).sum::<usize>()
}
