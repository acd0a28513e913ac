//! What an element's attributes say about a table.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use hdps_xml::{Attribute, Diagnostic, Element, Span};

use super::grid::comparable;
use super::number::Decimal;
use crate::calendar::Order;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Text,
    Xlsx,
    /// xls, xlsb and ods.
    OtherSpreadsheet,
    Database,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Header {
    Find,
    Row(u32),
    None,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dates {
    Written(Order),
    /// A spreadsheet's numbers of days.
    Serial,
}

pub(super) struct Request {
    pub path: PathBuf,
    /// The place of the `FILE` attribute.
    pub file: Span,
    pub kind: Kind,
    pub sheet: Option<Attribute>,
    pub range: Option<Attribute>,
    pub table: Option<Attribute>,
    pub query: Option<Attribute>,
    pub separator: Option<char>,
    pub encoding: Option<Attribute>,
    pub decimal: Option<Decimal>,
    pub dates: Option<Dates>,
    /// What stands for a blank cell, in comparable form.
    pub missing: Vec<String>,
    pub header: Header,
    pub first_row: Option<u32>,
    pub last_row: Option<u32>,
}

impl Request {
    pub fn of(element: &Element) -> Result<Self, Diagnostic> {
        let path = element.require("FILE")?.path();
        let file = element.require("FILE")?.span.clone();
        let kind = kind_of(&path).map_err(|error| error.or_at(&file))?;
        refuse_misplaced(element, kind, &path)?;
        let get = |name| element.attribute(name);
        let decimals = [
            (".", Decimal::Point),
            (",", Decimal::Comma),
            ("POINT", Decimal::Point),
            ("COMMA", Decimal::Comma),
        ];
        let dates = [
            ("DMY", Dates::Written(Order::Dmy)),
            ("MDY", Dates::Written(Order::Mdy)),
            ("YMD", Dates::Written(Order::Ymd)),
            ("SERIAL", Dates::Serial),
        ];
        let missing = element.get("MISSING").into_iter().flat_map(|it| it.split(','));
        Ok(Self {
            path,
            file,
            kind,
            sheet: get("SHEET").cloned(),
            range: get("RANGE").cloned(),
            table: get("TABLE").cloned(),
            query: get("QUERY").cloned(),
            separator: get("SEPARATOR").map(separator).transpose()?,
            encoding: get("ENCODING").cloned(),
            decimal: get("DECIMAL").map(|it| it.keyword(&decimals)).transpose()?,
            dates: get("DATES").map(|it| it.keyword(&dates)).transpose()?,
            missing: missing.map(comparable).collect(),
            header: match get("HEADER_ROW") {
                None => Header::Find,
                Some(none) if none.value.trim().eq_ignore_ascii_case("NONE") => Header::None,
                Some(row) => Header::Row(row_number(row)?),
            },
            first_row: get("FIRST_ROW").map(row_number).transpose()?,
            last_row: get("LAST_ROW").map(row_number).transpose()?,
        })
    }
}

/// The first bytes of a file. A pipe or a device could block, and could not be read again.
fn read_start(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut start = Vec::new();
    if path.exists() && !path.is_file() {
        let message = format!("cannot read {}: it is not a plain file", path.display());
        return Err(Diagnostic::new(message).hint("name a CSV, xlsx or SQLite file"));
    }
    match File::open(path).and_then(|file| file.take(16).read_to_end(&mut start)) {
        Ok(_) => Ok(start),
        // This fails too, and says why.
        Err(_) => hdps_xml::read_file(path),
    }
}

/// By content first, since exports often have the wrong extension.
fn kind_of(path: &Path) -> Result<Kind, Diagnostic> {
    let start = read_start(path)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    Ok(match extension.as_str() {
        _ if start == b"SQLite format 3\0" => Kind::Database,
        "xls" if start.starts_with(b"\xd0\xcf\x11\xe0") => Kind::OtherSpreadsheet,
        "xlsb" | "ods" => Kind::OtherSpreadsheet,
        "xlsx" | "xlsm" => Kind::Xlsx,
        _ if start.starts_with(b"PK\x03\x04") => Kind::Xlsx,
        "db" | "sqlite" | "sqlite3" => Kind::Database,
        "parquet" | "json" => {
            return Err(Diagnostic::new(format!("tables are not read from .{extension} files"))
                .hint("use CSV, xlsx or SQLite"));
        }
        _ => Kind::Text,
    })
}

fn refuse_misplaced(element: &Element, kind: Kind, path: &Path) -> Result<(), Diagnostic> {
    let (what, foreign): (_, &[&str]) = match kind {
        Kind::Text => ("a text file", &["SHEET", "RANGE", "TABLE", "QUERY"]),
        Kind::Xlsx | Kind::OtherSpreadsheet => {
            ("a spreadsheet", &["SEPARATOR", "ENCODING", "TABLE", "QUERY"])
        }
        Kind::Database => (
            "a database",
            &["SHEET", "RANGE", "SEPARATOR", "ENCODING", "HEADER_ROW", "FIRST_ROW", "LAST_ROW"],
        ),
    };
    let Some(attribute) = foreign.iter().find_map(|name| element.attribute(name)) else {
        return Ok(());
    };
    let message = format!("{} does not apply to {}, {what}", attribute.name, path.display());
    Err(Diagnostic::at(&attribute.span, message)
        .hint("SHEET and RANGE choose from a spreadsheet, TABLE and QUERY from a database"))
}

fn separator(attribute: &Attribute) -> Result<char, Diagnostic> {
    match attribute.value.to_uppercase().as_bytes() {
        b"TAB" | b"\\T" => Ok('\t'),
        b"SPACE" => Ok(' '),
        &[byte] if !byte.is_ascii_alphanumeric() && !b"\"\n".contains(&byte) => Ok(byte.into()),
        _ => Err(Diagnostic::at(&attribute.span, format!("`{}` is no separator", attribute.value))
            .hint("write one sign, such as ; or |, or else TAB or SPACE")),
    }
}

fn row_number(attribute: &Attribute) -> Result<u32, Diagnostic> {
    attribute.value.trim().parse().ok().filter(|&row| row > 0).ok_or_else(|| {
        Diagnostic::at(&attribute.span, format!("{} needs a row's number", attribute.name))
            .hint("rows are counted from 1, from the top of the file or sheet")
    })
}
