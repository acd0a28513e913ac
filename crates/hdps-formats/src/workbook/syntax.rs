//! Formulas as xlsx files hold them: in English, with commas and A1 references.

use hdps_xml::limits;

use super::{Translated, refuse};
use crate::xlsx::address::{Address, Area, MOST_COLUMNS, MOST_ROWS, split};

pub(super) enum Syntax {
    Number(f64),
    Text(String),
    Flag(bool),
    Error(String),
    /// An argument that was left out.
    Omitted,
    Cells {
        sheets: Option<String>,
        area: Area,
        is_relative: bool,
    },
    Name {
        sheet: Option<String>,
        name: String,
    },
    /// `Sales[[#This Row],[price]]`, with what is inside the outer brackets.
    TablePart {
        table: String,
        part: String,
    },
    Array(Vec<Vec<Syntax>>),
    Negate(Box<Syntax>),
    Percent(Box<Syntax>),
    /// Operators of one rank, which go from left to right.
    Run(Box<Syntax>, Vec<(&'static str, Syntax)>),
    /// The name is in upper case.
    Call(String, Vec<Syntax>),
}

/// From the loosest to the tightest. A sign binds tighter than all but the last, so -2^2 is 4.
const RANKS: [&[&str]; 6] =
    [&["<=", ">=", "<>", "=", "<", ">"], &["&"], &["+", "-"], &["*", "/"], &["^"], &[":"]];
const RANGE_RANK: usize = 5;
const ERRORS: [&str; 9] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"];

/// Parses a formula that was written at `from` as it reads when copied to `to`.
pub(super) fn parse(text: &str, from: Address, to: Address) -> Translated<Syntax> {
    let mut parser = Parser { rest: text, from, to, depth: 0 };
    let syntax = parser.run(0)?;
    if parser.rest.trim().is_empty() { Ok(syntax) } else { parser.unreadable() }
}

struct Parser<'a> {
    rest: &'a str,
    from: Address,
    to: Address,
    depth: u64,
}

impl<'a> Parser<'a> {
    fn take(&mut self, sign: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(sign);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn unreadable<T>(&self) -> Translated<T> {
        let place = match self.rest.trim() {
            "" => "at its end".into(),
            rest => format!("from `{}`", String::from_iter(rest.chars().take(20))),
        };
        refuse(
            format!("has a formula that cannot be read {place}"),
            "unions and intersections of ranges are not supported",
        )
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Translated<Syntax>) -> Translated<Syntax> {
        self.depth += 1;
        if self.depth > limits::EXPRESSION_DEPTH.get() {
            let refusal = limits::EXPRESSION_DEPTH.exceeded("has a formula whose depth");
            return refuse(refusal.message, refusal.hint.unwrap_or_default());
        }
        let parsed = stacker::maybe_grow(128 << 10, 2 << 20, || parse(self));
        self.depth -= 1;
        parsed
    }

    fn run(&mut self, rank: usize) -> Translated<Syntax> {
        let operand = |parser: &mut Self| match rank + 1 {
            RANGE_RANK => parser.signed(),
            next if next < RANGE_RANK => parser.run(next),
            _ => parser.atom(),
        };
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(operator) = RANKS[rank].iter().find(|it| self.take(it)) {
            rest.push((*operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Syntax::Run(first.into(), rest) })
    }

    fn signed(&mut self) -> Translated<Syntax> {
        if self.take("-") {
            return Ok(Syntax::Negate(self.nested(Self::signed)?.into()));
        }
        if self.take("+") {
            return self.nested(Self::signed);
        }
        let mut operand = self.run(RANGE_RANK)?;
        for _ in 0..100 {
            if !self.take("%") {
                break;
            }
            operand = Syntax::Percent(operand.into());
        }
        Ok(operand)
    }

    fn atom(&mut self) -> Translated<Syntax> {
        self.rest = self.rest.trim_start();
        if self.take("(") {
            let inner = self.nested(|parser| parser.run(0))?;
            return if self.take(")") { Ok(inner) } else { self.unreadable() };
        }
        if self.take("{") {
            return self.array();
        }
        if self.rest.starts_with('"') {
            return self.quoted('"').map(Syntax::Text);
        }
        let sheets = self.sheets()?;
        if let Some(error) = ERRORS.iter().find(|it| self.take(it)) {
            // What is left of a reference to a sheet that was deleted.
            self.cells();
            return Ok(Syntax::Error(error.to_string()));
        }
        if let Some((area, is_relative)) = self.cells() {
            return Ok(Syntax::Cells { sheets, area, is_relative });
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let name = self.advance(word_length(self.rest)).to_owned();
        if self.rest.starts_with('[') {
            return Ok(Syntax::TablePart { table: name, part: self.bracketed()? });
        }
        match name.to_uppercase() {
            upper if upper.is_empty() => self.unreadable(),
            upper if self.rest.starts_with('(') => self.call(&upper),
            upper if upper == "TRUE" || upper == "FALSE" => Ok(Syntax::Flag(upper == "TRUE")),
            _ => Ok(Syntax::Name { sheet: sheets, name }),
        }
    }

    fn call(&mut self, name: &str) -> Translated<Syntax> {
        let name = name.trim_start_matches("_XLFN.").trim_start_matches("_XLWS.").into();
        self.take("(");
        let mut arguments = Vec::new();
        while !self.take(")") {
            if !arguments.is_empty() && !self.take(",") {
                return self.unreadable();
            }
            arguments.push(match self.rest.trim_start().starts_with([',', ')']) {
                true => Syntax::Omitted,
                false => self.nested(|parser| parser.run(0))?,
            });
        }
        Ok(Syntax::Call(name, arguments))
    }

    fn array(&mut self) -> Translated<Syntax> {
        let mut rows: Vec<Vec<Syntax>> = Vec::new();
        loop {
            let mut row = vec![self.nested(Self::signed)?];
            while self.take(",") {
                row.push(self.nested(Self::signed)?);
            }
            if rows.first().is_some_and(|first| first.len() != row.len()) {
                return self.unreadable();
            }
            rows.push(row);
            if !self.take(";") {
                return if self.take("}") { Ok(Syntax::Array(rows)) } else { self.unreadable() };
            }
        }
    }

    fn number(&mut self) -> Translated<Syntax> {
        let bytes = self.rest.as_bytes();
        let belongs = |&at: &usize| match bytes[at] {
            b'0'..=b'9' | b'.' | b'e' | b'E' => true,
            b'+' | b'-' => bytes[at - 1].eq_ignore_ascii_case(&b'e'),
            _ => false,
        };
        let length = (0..bytes.len()).take_while(belongs).count();
        match self.rest[..length].parse::<f64>() {
            Ok(number) if number.is_finite() => {
                self.advance(length);
                Ok(Syntax::Number(number))
            }
            _ => self.unreadable(),
        }
    }

    /// The text between two of `quote`, in which a doubled one stands for itself.
    fn quoted(&mut self, quote: char) -> Translated<String> {
        let mut parts = Vec::new();
        while self.rest.starts_with(quote) {
            let Some(length) = self.rest[1..].find(quote) else { return self.unreadable() };
            parts.push(&self.advance(length + 2)[1..=length]);
        }
        Ok(parts.join(&quote.to_string()))
    }

    fn bracketed(&mut self) -> Translated<String> {
        let (mut depth, mut characters) = (0, self.rest.char_indices());
        while let Some((at, c)) = characters.next() {
            match c {
                '\'' => drop(characters.next()),
                '[' => depth += 1,
                ']' if depth == 1 => return Ok(self.advance(at + 1)[1..at].into()),
                ']' => depth -= 1,
                _ => {}
            }
        }
        self.unreadable()
    }

    /// The `Sheet` or `First:Last` before an exclamation mark.
    fn sheets(&mut self) -> Translated<Option<String>> {
        let start = self.rest;
        let sheets = if start.starts_with('\'') {
            self.quoted('\'')?
        } else {
            if start.starts_with('[') {
                self.bracketed()?;
            }
            let first = self.advance(word_length(self.rest));
            if self.rest.starts_with(':') && Address::parse(first).is_none() {
                self.advance(1 + word_length(&self.rest[1..]));
            }
            start[..start.len() - self.rest.len()].into()
        };
        if sheets.is_empty() || !self.take("!") {
            self.rest = start;
            return Ok(None);
        }
        if sheets.contains('[') {
            return refuse(
                "refers to another workbook",
                "make it a named input, and pipe the other workbook's output to it",
            );
        }
        Ok(Some(sheets))
    }

    /// `B2`, `B:D` or `2:9`, and whether a part of it moves when it is copied.
    fn cells(&mut self) -> Option<(Area, bool)> {
        let first = &self.rest[..word_length(self.rest)];
        let mut length = first.len();
        let last = match Address::parse(first) {
            Some(_) => first,
            None => {
                let rest = self.rest[length..].strip_prefix(':')?;
                length += 1 + word_length(rest);
                Area::parse(&self.rest[..length]).map(|_| &rest[..word_length(rest)])?
            }
        };
        if self.rest[length..].starts_with(['(', '[', '!']) {
            return None;
        }
        let (first, last) =
            (self.corner(first, Area::SHEET.first)?, self.corner(last, Area::SHEET.last)?);
        self.advance(length);
        Some((Area::between(first.0, last.0), first.1 || last.1))
    }

    /// A place that runs off the sheet comes back in at the other side, as in a name's formula.
    fn corner(&self, text: &str, edge: Address) -> Option<(Address, bool)> {
        let (column, row) = split(text)?;
        let column_moves = column.is_some() && !text.starts_with('$');
        let row_moves =
            row.is_some() && !text.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with('$');
        let mut at =
            Address { row: row.unwrap_or(edge.row), column: column.unwrap_or(edge.column) };
        if column_moves {
            at.column =
                (at.column + MOST_COLUMNS + self.to.column - self.from.column) % MOST_COLUMNS;
        }
        if row_moves {
            at.row = (at.row + MOST_ROWS + self.to.row - self.from.row) % MOST_ROWS;
        }
        Some((at, column_moves || row_moves))
    }
}

fn word_length(text: &str) -> usize {
    let belongs = |c: char| c.is_alphanumeric() || !c.is_ascii() || "_.$\\?".contains(c);
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}
