//! CSV and its kin. Fields are split here and not by a CSV crate, since errors need each field's
//! place, and files have blanks before an opening quote.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use encoding_rs::Encoding;
use hdps_xml::{Diagnostic, Source, Span};

use super::grid::{Grid, HEADER_REACH, Medium, Raw, Row, find_header};
use super::request::{Header, Request};
use crate::output::looks_like_formula;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

pub(super) fn read(request: &Request, headings: &[&str]) -> Result<Grid, Diagnostic> {
    let source = decode(request)?;
    let (start, declared) = declared_separator(&source.text);
    let separator = match request.separator.or(declared) {
        Some(separator) => separator,
        None => detect_separator(&source, request, headings)?,
    };
    let lines = ..=request.last_row.unwrap_or(u32::MAX);
    let mut rows = Vec::new();
    for row in Records::new(&source, start, separator) {
        match row {
            Ok(row) if !lines.contains(&row.line) => break,
            row => rows.push(row?),
        }
    }
    let name = request.path.display().to_string();
    Ok(Grid { name, medium: Medium::Text { source, separator }, first_column: 0, rows })
}

fn decode(request: &Request) -> Result<Arc<Source>, Diagnostic> {
    let bytes = hdps_xml::read_file(&request.path)?;
    let Some(label) = &request.encoding else {
        let hint = "save the file as UTF-8, or name its code page, as in ENCODING=\"windows-1252\"";
        return hdps_xml::decode(&request.path, &bytes).map_err(|error| error.hint(hint));
    };
    let name = label.value.to_lowercase().replace("cp932", "sjis").replace("cp936", "gbk");
    let name = name.replace("cp949", "euc-kr").replace("cp950", "big5");
    let encoding = Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| {
        Diagnostic::at(&label.span, format!("there is no encoding `{}`", label.value))
            .hint("expected a name such as utf-8, utf-16, windows-1252, gbk or shift_jis")
    })?;
    let (text, _, is_damaged) = encoding.decode(&bytes);
    if is_damaged {
        let message = format!("{} is not valid {}", request.path.display(), encoding.name());
        return Err(Diagnostic::at(&label.span, message).hint("correct ENCODING, or leave it out"));
    }
    Ok(Source::new(&request.path, text.replace("\r\n", "\n").replace('\r', "\n")))
}

/// Where the rows start, and the separator, if the first line is Excel's `sep=;`.
fn declared_separator(text: &str) -> (usize, Option<char>) {
    let line = text.split('\n').next().unwrap_or_default();
    match line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', sign] => {
            (line.len(), Some(char::from(*sign)))
        }
        _ => (0, None),
    }
}

/// The separator that brings out the headings, and then the one that the rows fit.
fn detect_separator(
    source: &Arc<Source>,
    request: &Request,
    headings: &[&str],
) -> Result<char, Diagnostic> {
    let first_line = match request.header {
        Header::Row(line) => line,
        Header::None => request.first_row.unwrap_or(0),
        Header::Find => 0,
    };
    let sample = |separator| -> Vec<Row> {
        let rows = Records::new(source, 0, separator).map_while(Result::ok);
        rows.skip_while(|row| row.line < first_line).take(HEADER_REACH).collect()
    };
    let has_header = request.header != Header::None && !headings.is_empty();
    let merit = |separator: &char| {
        let rows = sample(*separator);
        let (at, matches) = if has_header { find_header(&rows, headings) } else { (0, 0) };
        let Some(header) = rows.get(at) else { return (0, false, false) };
        // Commas also stand in numbers and in prose, so the others go first where they split.
        let splits = header.cells.len() > 1;
        (matches, splits, splits && *separator != ',')
    };
    let best = SEPARATORS.into_iter().rev().max_by_key(merit).unwrap_or(',');
    let rows = if best == ',' { sample(best) } else { Vec::new() };
    if has_header {
        // Under a single heading, a comma can only be part of a value.
        let at = find_header(&rows, headings).0;
        let has_commas = |row: &Row| row.cells.len() > 1;
        let is_list = rows.get(at).is_some_and(|header| !has_commas(header))
            && rows[at..].iter().any(has_commas);
        return Ok(if is_list { ';' } else { best });
    }
    let is_digits = |cell: &Raw| cell.label().parse::<i64>().is_ok();
    match rows.first() {
        Some(row)
            if rows.iter().all(|it| it.cells.len() == 2 && it.cells.iter().all(is_digits)) =>
        {
            let span = Span::new(source, locate(&source.text, row.offset, ';', 0));
            Err(Diagnostic::at(&span, "this may be two numbers, or one with a decimal comma")
                .hint("add SEPARATOR=\",\" for two, or SEPARATOR=\";\" for one"))
        }
        _ => Ok(best),
    }
}

/// The place of a field in the record at `offset`, or the record's end if it is too short.
pub(super) fn locate(
    text: &str,
    mut offset: usize,
    separator: char,
    column: usize,
) -> Range<usize> {
    for at in 0.. {
        let Some(field) = field(text, offset, separator) else { break };
        match field.next {
            _ if at == column => return field.range,
            Some(next) => offset = next,
            None => return field.range.end..field.range.end,
        }
    }
    offset..offset
}

struct Field<'a> {
    value: Cow<'a, str>,
    range: Range<usize>,
    /// Where the record's next field starts.
    next: Option<usize>,
}

/// The field at `start`, unless its quote is never closed.
fn field(text: &str, start: usize, separator: char) -> Option<Field<'_>> {
    let skip_spaces = |at: usize| text.len() - text[at..].trim_start_matches(' ').len();
    let end_from = |at: usize| text[at..].find([separator, '\n']).map_or(text.len(), |it| at + it);
    let start = skip_spaces(start);
    let (value, end) = if text[start..].starts_with('"') {
        let mut close = start + 1 + text[start + 1..].find('"')?;
        while text[close + 1..].starts_with('"') {
            close += 2 + text[close + 2..].find('"')?;
        }
        let (inside, end) = (&text[start + 1..close], end_from(close + 1));
        match text[close + 1..end].trim() {
            "" => (Cow::Owned(inside.replace("\"\"", "\"")), end),
            // A stray quote would otherwise swallow the rows up to the next one.
            _ if inside.contains('\n') => return None,
            _ => (Cow::Borrowed(&text[start..end]), end),
        }
    } else {
        let end = end_from(start);
        (Cow::Borrowed(&text[start..end]), end)
    };
    Some(Field {
        value,
        range: start..end,
        next: text[end..].starts_with(separator).then_some(end + 1),
    })
}

/// The records that hold something.
struct Records<'a> {
    source: &'a Arc<Source>,
    separator: char,
    offset: usize,
    line: u32,
}

impl<'a> Records<'a> {
    fn new(source: &'a Arc<Source>, offset: usize, separator: char) -> Self {
        Self { source, separator, offset, line: 1 }
    }

    fn record(&mut self) -> Result<Row, Diagnostic> {
        let text = &self.source.text;
        let mut row = Row { line: self.line, offset: self.offset, cells: Vec::new() };
        loop {
            let Some(field) = field(text, self.offset, self.separator) else {
                let span = Span::new(self.source, self.offset..self.offset + 1);
                self.offset = text.len();
                return Err(Diagnostic::at(&span, "this quote is never closed")
                    .hint("close it, and write a quote inside a value twice"));
            };
            let unguarded = field.value.strip_prefix('\'').filter(|it| looks_like_formula(it));
            row.cells.push(Raw::text(unguarded.unwrap_or(&field.value)));
            self.line += field.value.bytes().filter(|&it| it == b'\n').count() as u32;
            self.offset = field.range.end + 1;
            if field.next.is_none() {
                self.line += 1;
                return Ok(row);
            }
        }
    }
}

impl Iterator for Records<'_> {
    type Item = Result<Row, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.offset < self.source.text.len() {
            match self.record() {
                Ok(row) if row.filled_width() == 0 => {}
                row => return Some(row),
            }
        }
        None
    }
}
