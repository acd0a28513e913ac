//! An equation's text as tokens.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Number(f64),
    /// A name with its quotes and dots, as in `sales."unit price"`, `.cost` or `Region.*`.
    Name,
    /// An operator, a bracket, or a keyword in lower case.
    Symbol(&'static str),
    End,
}

pub struct Mistake {
    pub range: Range<usize>,
    pub message: String,
    pub hint: &'static str,
}

const KEYWORDS: [&str; 7] = ["if", "then", "else", "and", "or", "not", "mod"];
const SYMBOLS: [&str; 21] = [
    "<=", ">=", "<>", "//", "+", "-", "*", "/", "^", "=", "<", ">", "(", ")", "[", "]", ",", ";",
    ":", "@", "'",
];

pub fn tokens(text: &str) -> Result<Vec<(Token, Range<usize>)>, Mistake> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    loop {
        at = text.len() - text[at..].trim_start().len();
        let rest = &text[at..];
        let Some(first) = rest.chars().next() else { break };
        let mistake = |length: usize, message: &str, hint| Mistake {
            range: at..at + length,
            message: message.into(),
            hint,
        };
        let undotted = rest.strip_prefix('.').unwrap_or(rest);
        let (token, length) = if first == '{' {
            let end = rest.find('}');
            at += 1 + end.ok_or_else(|| mistake(1, "this comment is never closed", "add }"))?;
            continue;
        } else if undotted.starts_with(|c: char| c.is_ascii_digit()) {
            let length = number_length(rest.as_bytes());
            match rest[..length].parse::<f64>() {
                Ok(number) if number.is_finite() => (Token::Number(number), length),
                _ => return Err(mistake(length, "this number is too large", "write INF")),
            }
        } else if undotted.starts_with(|c| c == '"' || is_in_word(c)) {
            let length = name_length(rest)
                .ok_or_else(|| mistake(1, "this name's quote is never closed", "add \""))?;
            let keyword = KEYWORDS.into_iter().find(|it| it.eq_ignore_ascii_case(&rest[..length]));
            (keyword.map_or(Token::Name, Token::Symbol), length)
        } else if let Some(symbol) = SYMBOLS.into_iter().find(|it| rest.starts_with(it)) {
            (Token::Symbol(symbol), symbol.len())
        } else {
            let message = format!("`{first}` has no meaning in an XMILE equation");
            let hint = "put a name with such characters in double quotes";
            return Err(mistake(first.len_utf8(), &message, hint));
        };
        tokens.push((token, at..at + length));
        at += length;
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '$') || !c.is_ascii() && !c.is_whitespace()
}

fn number_length(text: &[u8]) -> usize {
    let digits =
        |from: usize| from + text[from..].iter().take_while(|it| it.is_ascii_digit()).count();
    let mut end = digits(0);
    if text.get(end) == Some(&b'.') {
        end = digits(end + 1);
    }
    if matches!(text.get(end), Some(b'e' | b'E')) {
        let exponent = end + 1 + usize::from(matches!(text.get(end + 1), Some(b'+' | b'-')));
        if digits(exponent) > exponent {
            end = digits(exponent);
        }
    }
    end
}

fn name_length(text: &str) -> Option<usize> {
    let mut at = usize::from(text.starts_with('.'));
    loop {
        let rest = &text[at..];
        at += match rest.strip_prefix('"') {
            Some(quoted) => 2 + closing_quote(quoted)?,
            None => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
        };
        match text[at..].strip_prefix('.').and_then(|it| it.chars().next()) {
            Some('*') => return Some(at + 2),
            Some(c) if c == '"' || is_in_word(c) => at += 1,
            _ => return Some(at),
        }
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    text.bytes().position(|byte| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    })
}
