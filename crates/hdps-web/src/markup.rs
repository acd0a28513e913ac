//! Text inside HTML and SVG.

use std::fmt::{self, Write};

/// Text that stays text, in an element or in a quoted attribute.
pub struct Text<'a>(pub &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            other => f.write_char(printable(other)),
        })
    }
}

/// XML cannot hold control characters, even escaped.
fn printable(character: char) -> char {
    let is_refused = character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    if is_refused { ' ' } else { character }
}

/// One line of at most this many characters.
pub fn clipped(text: &str, most: usize) -> String {
    let characters = text.chars().map(printable);
    match text.chars().count() > most {
        true => characters.take(most.saturating_sub(1)).chain(['…']).collect(),
        false => characters.collect(),
    }
}

/// About how wide a text is in a sans-serif font of this size.
pub fn width(text: &str, size: f64) -> f64 {
    let ems = text.chars().map(|character| match character {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | ' ' | '.' | ',' | '[' | ']' | '(' | ')' => 0.36,
        'm' | 'w' | 'A'..='Z' => 0.76,
        '\u{1100}'.. => 1.0,
        _ => 0.6,
    });
    ems.sum::<f64>() * size
}
