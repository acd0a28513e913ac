//! Cell addresses in the A1 style.

use std::fmt;

pub const MOST_ROWS: u32 = 1 << 20;
pub const MOST_COLUMNS: u32 = 1 << 14;

/// A cell's place, counted from 0. Places sort row by row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub row: u32,
    pub column: u32,
}

/// A rectangle of cells, with both corners in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Area {
    pub first: Address,
    pub last: Address,
}

impl Address {
    pub fn parse(text: &str) -> Option<Self> {
        match split(text)? {
            (Some(column), Some(row)) => Some(Self { row, column }),
            _ => None,
        }
    }
}

impl Area {
    pub const SHEET: Self = Self {
        first: Address { row: 0, column: 0 },
        last: Address { row: MOST_ROWS - 1, column: MOST_COLUMNS - 1 },
    };

    /// The smallest area with both cells in it.
    pub fn between(a: Address, b: Address) -> Self {
        Self {
            first: Address { row: a.row.min(b.row), column: a.column.min(b.column) },
            last: Address { row: a.row.max(b.row), column: a.column.max(b.column) },
        }
    }

    /// Reads `B2`, `B2:D9`, `B:D` or `2:9`, with or without `$` signs.
    pub fn parse(text: &str) -> Option<Self> {
        let Some((first, last)) = text.split_once(':') else {
            return Address::parse(text).map(|it| Self::between(it, it));
        };
        let (first, last) = (split(first)?, split(last)?);
        let corner = |(column, row): (Option<u32>, Option<u32>), edge: Address| Address {
            row: row.unwrap_or(edge.row),
            column: column.unwrap_or(edge.column),
        };
        (first.0.is_some() == last.0.is_some() && first.1.is_some() == last.1.is_some()).then(
            || Self::between(corner(first, Self::SHEET.first), corner(last, Self::SHEET.last)),
        )
    }

    pub fn contains(self, at: Address) -> bool {
        (self.first.row..=self.last.row).contains(&at.row)
            && (self.first.column..=self.last.column).contains(&at.column)
    }

    pub fn rows(self) -> u32 {
        self.last.row - self.first.row + 1
    }

    pub fn columns(self) -> u32 {
        self.last.column - self.first.column + 1
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", column_letters(self.column), self.row + 1)
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first == self.last {
            true => self.first.fmt(f),
            false => write!(f, "{}:{}", self.first, self.last),
        }
    }
}

/// The column and the row in `B2`, `B` or `2`.
pub fn split(text: &str) -> Option<(Option<u32>, Option<u32>)> {
    let text = text.strip_prefix('$').unwrap_or(text);
    let (letters, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let digits = rest.strip_prefix('$').unwrap_or(rest);
    if text.is_empty() || letters.len() > 3 || !digits.bytes().all(|it| it.is_ascii_digit()) {
        return None;
    }
    let place = |sum: u32, letter: u8| sum * 26 + u32::from(letter.to_ascii_uppercase() - b'A') + 1;
    let column = letters.bytes().fold(0, place).checked_sub(1);
    let row = match rest {
        "" => None,
        _ => Some(digits.parse::<u32>().ok()?.checked_sub(1)?),
    };
    (column < Some(MOST_COLUMNS) && row < Some(MOST_ROWS)).then_some((column, row))
}

/// `A` for column 0, `AA` for column 26.
pub fn column_letters(column: u32) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    let mut letters = if column < 26 { String::new() } else { column_letters(column / 26 - 1) };
    letters.push(last);
    letters
}
