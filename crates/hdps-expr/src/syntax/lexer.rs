//! Text to tokens.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Text(String),
    /// A name or a keyword.
    Word(&'a str),
    /// A name in backquotes, which is never a keyword.
    Quoted(String),
    Symbol(&'static str),
    End,
}

pub struct Mistake {
    pub range: Range<usize>,
    pub message: String,
    pub hint: String,
}

impl Mistake {
    pub fn new(range: Range<usize>, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { range, message: message.into(), hint: hint.into() }
    }
}

const SYMBOLS: [&str; 20] = [
    "<=", ">=", "<>", "!=", "==", "+", "-", "*", "/", "^", "=", "<", ">", "(", ")", "[", "]", ",",
    ".", "&",
];

pub fn tokens(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, Mistake> {
    let mut tokens = Vec::new();
    let mut at = 0;
    loop {
        at = text.len() - text[at..].trim_start().len();
        let rest = &text[at..];
        let Some(first) = rest.chars().next() else { break };
        let starts_fraction = first == '.' && rest[1..].starts_with(|c: char| c.is_ascii_digit());
        let (token, length) = if first.is_ascii_digit() || starts_fraction {
            number(rest, at)?
        } else if first.is_alphabetic() || first == '_' || first == '?' {
            // The last part of `t.inv.2t` is no fraction.
            let ends = |&(at, c): &(usize, char)| {
                !c.is_alphanumeric()
                    && c != '_'
                    && !rest[at..].get(..3).is_some_and(|it| it.eq_ignore_ascii_case(".2t"))
            };
            let length = rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(end, _)| end);
            (Token::Word(&rest[..length]), length)
        } else if matches!(first, '\'' | '"' | '`') {
            let (content, length) = quoted(rest, first).ok_or_else(|| {
                Mistake::new(at..text.len(), "this quote is never closed", format!("add {first}"))
            })?;
            (if first == '`' { Token::Quoted(content) } else { Token::Text(content) }, length)
        } else if let Some(symbol) = SYMBOLS.into_iter().find(|it| rest.starts_with(it)) {
            (Token::Symbol(symbol), symbol.len())
        } else {
            let hint = match first {
                '%' => "write 0.05 for 5%, and `mod` for a remainder",
                '!' => "write `not`",
                '|' => "write `or`",
                ';' => "separate arguments with commas",
                '‘' | '’' | '“' | '”' => "put text between plain quotes: 'text'",
                _ => "put a name with such characters in backquotes",
            };
            let range = at..at + first.len_utf8();
            return Err(Mistake::new(range, format!("`{first}` has no meaning here"), hint));
        };
        tokens.push((token, at..at + length));
        at += length;
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn number(rest: &str, at: usize) -> Result<(Token<'static>, usize), Mistake> {
    let bytes = rest.as_bytes();
    let digits_end =
        |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = digits_end(0);
    if bytes.get(end) == Some(&b'.') {
        end = digits_end(end + 1);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let digits = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digits_end(digits) > digits {
            end = digits_end(digits);
        }
    }
    match rest[..end].parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((Token::Number(number), end)),
        _ => Err(Mistake::new(at..at + end, "this number is too large", "the largest is 1.7e308")),
    }
}

/// The content and the whole length of a quotation, in which a doubled quote stands for one.
fn quoted(rest: &str, quote: char) -> Option<(String, usize)> {
    let mut content = String::new();
    let mut at = 1;
    loop {
        let end = at + rest[at..].find(quote)?;
        content.push_str(&rest[at..end]);
        if !rest[end + 1..].starts_with(quote) {
            return Some((content, end + 1));
        }
        content.push(quote);
        at = end + 2;
    }
}
