//! The text of an LP file as tokens.

use std::cmp::Ordering;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Objective {
        maximize: bool,
    },
    Rows,
    Bounds,
    Integers,
    Binaries,
    /// One that holds what hdps lacks.
    Lacking(&'static str),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Section(Section),
    Name,
    Number(f64),
    Sign(f64),
    /// As in all solvers, `<` means `<=`.
    Comparison(Ordering),
    Colon,
    /// The `->` of an indicator constraint.
    Arrow,
    /// A `[`, `*` or `^`, which only products have.
    Product,
    EndOfFile,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
    pub starts_line: bool,
}

const SECTIONS: [(&[&str], Section); 12] = [
    (&["maximize", "maximise", "maximum", "max"], Section::Objective { maximize: true }),
    (&["minimize", "minimise", "minimum", "min"], Section::Objective { maximize: false }),
    (&["subject to", "such that", "st", "s.t.", "st.", "lazy constraints"], Section::Rows),
    (&["bounds", "bound"], Section::Bounds),
    (&["general constraints", "gencons"], Section::Lacking("general constraints")),
    (&["generals", "general", "gen", "integers", "integer"], Section::Integers),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (&["semi-continuous", "semis", "semi"], Section::Lacking("semi-continuous variables")),
    (&["sos"], Section::Lacking("special ordered sets (SOS)")),
    (&["pwl", "pwlobj"], Section::Lacking("piecewise-linear functions")),
    (&["user cuts"], Section::Lacking("user cuts")),
    (&["end"], Section::End),
];

const SYMBOLS: [(&str, Kind); 15] = [
    ("<=", Kind::Comparison(Ordering::Less)),
    ("=<", Kind::Comparison(Ordering::Less)),
    (">=", Kind::Comparison(Ordering::Greater)),
    ("=>", Kind::Comparison(Ordering::Greater)),
    ("==", Kind::Comparison(Ordering::Equal)),
    ("->", Kind::Arrow),
    ("<", Kind::Comparison(Ordering::Less)),
    (">", Kind::Comparison(Ordering::Greater)),
    ("=", Kind::Comparison(Ordering::Equal)),
    ("+", Kind::Sign(1.0)),
    ("-", Kind::Sign(-1.0)),
    (":", Kind::Colon),
    ("[", Kind::Product),
    ("*", Kind::Product),
    ("^", Kind::Product),
];

pub(super) fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut line_start = 0;
    for line in text.split('\n') {
        let code = line.split('\\').next().unwrap_or_default();
        let (mut rest, mut starts_line) = (code.trim_start(), true);
        while !rest.is_empty() {
            let header = if starts_line { section(rest) } else { None };
            let (kind, length) = header.unwrap_or_else(|| token(rest));
            let start = line_start + code.len() - rest.len();
            tokens.push(Token { kind, range: start..start + length, starts_line });
            (rest, starts_line) = (rest[length..].trim_start(), false);
        }
        line_start += line.len() + 1;
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::EndOfFile, range: end..end, starts_line: true });
    tokens
}

/// A keyword at the start of a line, unless what follows shows that it is a name.
fn section(line: &str) -> Option<(Kind, usize)> {
    let after = |keyword: &str| {
        keyword.split(' ').try_fold(line, |rest, word| {
            let (head, rest) = rest.trim_start().split_at_checked(word.len())?;
            let whole = rest.chars().next().is_none_or(|c| c.is_whitespace() || c == ':');
            (whole && head.eq_ignore_ascii_case(word)).then_some(rest)
        })
    };
    let mut spellings =
        SECTIONS.iter().flat_map(|(words, it)| words.iter().map(move |word| (word, *it)));
    let (rest, section) = spellings.find_map(|(word, section)| Some((after(word)?, section)))?;
    let next = rest.trim();
    let takes_sum = matches!(section, Section::Objective { .. } | Section::Rows | Section::Bounds);
    let is_name = next.starts_with([':', '<', '>', '='])
        || next.eq_ignore_ascii_case("free")
        || (next.starts_with(['+', '-']) && !takes_sum)
        || (section == Section::End && !next.is_empty());
    (!is_name).then_some((Kind::Section(section), line.len() - rest.len()))
}

fn token(rest: &str) -> (Kind, usize) {
    if let Some((symbol, kind)) = SYMBOLS.into_iter().find(|it| rest.starts_with(it.0)) {
        return (kind, symbol.len());
    }
    let digits = |from: usize| from + rest[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    if rest[end..].starts_with('.') {
        end = digits(end + 1);
    }
    if rest[end..].starts_with(['e', 'E']) {
        let exponent = end + 1 + usize::from(rest[end + 1..].starts_with(['+', '-']));
        end = if digits(exponent) > exponent { digits(exponent) } else { end };
    }
    if let Ok(number) = rest[..end].parse() {
        return (Kind::Number(number), end);
    }
    let end =
        rest.find(|c: char| c.is_whitespace() || "+-<>=:*^".contains(c)).unwrap_or(rest.len());
    let infinite = ["inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(&rest[..end]));
    (if infinite { Kind::Number(f64::INFINITY) } else { Kind::Name }, end)
}
