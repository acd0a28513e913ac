//! Changing a part of a document, so that every other byte of its file stays as it is.

use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::decode::{declared_label, encoding_of, from_encoding, from_utf32, utf32_order};
use crate::parse::{tags, unquoted};
use crate::vocabulary::name_span;
use crate::{Diagnostic, Element, decode};

/// New text for a range of the decoded document. The splices of one edit must not overlap.
#[derive(Clone, Debug)]
pub struct Splice {
    range: Range<usize>,
    text: String,
}

/// Where an element's parts lie in the text.
struct Extent {
    start: usize,
    /// Just after its last attribute.
    attributes_end: usize,
    /// What lies between its tags, unless it is one empty tag.
    content: Option<Range<usize>>,
    end: usize,
}

/// A value as it must stand between two of `quote`.
pub fn escaped(value: &str, quote: char) -> String {
    let entity = if quote == '"' { "&quot;" } else { "&apos;" };
    let plain = value.replace('&', "&amp;").replace('<', "&lt;").replace(quote, entity);
    plain.replace('\n', "&#10;").replace('\r', "&#13;").replace('\t', "&#9;")
}

/// The blanks with which the line at `at` starts.
fn indent_at(text: &str, at: usize) -> &str {
    let line = &text[text[..at].rfind('\n').map_or(0, |it| it + 1)..at];
    &line[..line.len() - line.trim_start().len()]
}

fn indented(lines: &str, indent: &str) -> String {
    let line =
        |it: &str| if it.trim().is_empty() { "\n".into() } else { format!("\n{indent}{it}") };
    lines.lines().map(line).collect()
}

/// These methods are for an element as it was parsed from its file.
impl Element {
    fn document(&self) -> &str {
        &self.span.source().text
    }

    fn extent(&self) -> Extent {
        let (text, start) = (self.document(), self.span.range().start.saturating_sub(1));
        let tag_end = |at: usize| unquoted(&text[at..], b">").map_or(text.len(), |it| at + it + 1);
        let opened = tag_end(start);
        let attributes_end = text[..opened].trim_end_matches(['/', '>']).trim_end().len();
        let mut depth = 0;
        for at in tags(&text[start..]).map(|it| start + it) {
            let end = tag_end(at);
            depth += match &text[at..end] {
                tag if tag.starts_with("</") => -1,
                tag => i32::from(!tag.ends_with("/>")),
            };
            if depth == 0 {
                return Extent {
                    start,
                    attributes_end,
                    content: (at > start).then_some(opened..at),
                    end,
                };
            }
        }
        Extent { start, attributes_end, content: None, end: opened }
    }

    /// The indentation of its children: as they have it, or else one step more than its own.
    fn inner_indent(&self) -> String {
        let (text, start) = (self.document(), self.span.range().start);
        let own = indent_at(text, start);
        let child = self.elements().next_back().map(|it| indent_at(text, it.span.range().start));
        match child.filter(|it| it.len() > own.len()) {
            Some(indent) => indent.into(),
            None => format!("{own}{}", if own.contains('\t') { "\t" } else { "  " }),
        }
    }

    /// Gives an attribute a value, or with none removes it. There is no splice if nothing changes.
    pub fn splice_attribute(&self, name: &str, value: Option<&str>) -> Option<Splice> {
        let text = self.document();
        let (range, text) = match (self.attribute(name), value) {
            (old, new) if old.map(|it| it.value.as_str()) == new => return None,
            (Some(old), Some(new)) => {
                let quote = text[old.span.range().end..].chars().next()?;
                (old.span.range(), escaped(new, quote))
            }
            (Some(old), None) => {
                let start = text[..name_span(name, &old.span).range().start].trim_end().len();
                (start..old.span.range().end + 1, String::new())
            }
            (None, new) => {
                let end = self.extent().attributes_end;
                (end..end, format!(" {name}=\"{}\"", escaped(new?, '"')))
            }
        };
        Some(Splice { range, text })
    }

    /// Puts lines of XML after its last child.
    pub fn splice_append(&self, lines: &str) -> Splice {
        let (text, extent) = (self.document(), self.extent());
        let lines = indented(lines, &self.inner_indent());
        let closing = format!("\n{}", indent_at(text, extent.start));
        let Some(content) = extent.content else {
            let text = format!(">{lines}{closing}</{}>", self.span.text());
            return Splice { range: extent.attributes_end..extent.end, text };
        };
        let last = content.start + text[content.clone()].trim_end().len();
        let line_end = text[last..content.end].find('\n').map(|it| last + it);
        let at = line_end.unwrap_or(last);
        Splice { range: at..at, text: lines + line_end.map_or(&closing, |_| "") }
    }

    /// Removes the element, and its line if nothing else is on it.
    pub fn splice_removal(&self) -> Splice {
        let (text, Extent { start, end, .. }) = (self.document(), self.extent());
        let before = text[..start].trim_end_matches([' ', '\t']);
        let after = text[end..].trim_start_matches([' ', '\t']);
        let range = match before.ends_with('\n') && after.starts_with('\n') {
            true => before.len() - 1..text.len() - after.len(),
            false => start..end,
        };
        Splice { range, text: String::new() }
    }
}

/// How a file's characters are stored.
enum Storage {
    Utf32 { is_little_endian: bool },
    Other(&'static Encoding),
}

impl Storage {
    fn bytes(&self, text: &str) -> Vec<u8> {
        let (units, points) = (text.encode_utf16(), text.chars().map(u32::from));
        match *self {
            Self::Utf32 { is_little_endian: true } => points.flat_map(u32::to_le_bytes).collect(),
            Self::Utf32 { .. } => points.flat_map(u32::to_be_bytes).collect(),
            Self::Other(it) if it == UTF_16LE => units.flat_map(u16::to_le_bytes).collect(),
            Self::Other(it) if it == UTF_16BE => units.flat_map(u16::to_be_bytes).collect(),
            Self::Other(encoding) => encoding.encode(text).0.into_owned(),
        }
    }

    /// Whether every reader of the file would take a new character for the same one.
    fn is_unicode(&self, file: &[u8]) -> bool {
        let declared = declared_label(file).and_then(|it| Encoding::for_label(it.as_bytes()));
        match self {
            Self::Other(it) if *it == UTF_8 => {
                declared.is_none_or(|it| it.output_encoding() == UTF_8)
            }
            Self::Other(it) => it.output_encoding() == UTF_8,
            Self::Utf32 { .. } => true,
        }
    }
}

/// The file's bytes with the splices made, in its own encoding and with its own line ends.
pub fn spliced(path: &Path, file: &[u8], splices: &[Splice]) -> Result<Vec<u8>, Diagnostic> {
    let source = decode(path, file)?;
    let (storage, raw) = match utf32_order(file) {
        Some(order) => {
            (Storage::Utf32 { is_little_endian: order([1, 0, 0, 0]) == 1 }, from_utf32(file, order))
        }
        None => encoding_of(path, file).map(|it| (Storage::Other(it), from_encoding(file, it)))?,
    };
    let (raw, is_unicode) = (raw.unwrap_or_default(), storage.is_unicode(file));
    let byte_at = |at| storage.bytes(&raw[..raw_offset(&raw, at)]).len().min(file.len());
    let refusal = || {
        Diagnostic::new(format!("{} cannot be changed without disturbing the rest", path.display()))
            .hint("make this change in an editor")
    };
    let mut splices = splices.to_vec();
    splices.sort_by_key(|it| (it.range.start, it.range.end));
    let (mut bytes, mut expected, mut done) = (Vec::new(), String::new(), (0, 0));
    for Splice { range, text } in splices {
        let stored = text.chars().map(|it| match it.is_ascii() || is_unicode {
            true => it.to_string(),
            false => format!("&#{};", u32::from(it)),
        });
        let text: String = stored.collect();
        let line_end = line_end_near(&raw, raw_offset(&raw, range.start));
        expected += source.text.get(done.0..range.start).ok_or_else(refusal)?;
        expected += &text;
        bytes.extend(file.get(done.1..byte_at(range.start)).ok_or_else(refusal)?);
        bytes.extend(storage.bytes(&text.replace('\n', line_end)));
        done = (range.end, byte_at(range.end));
    }
    expected += source.text.get(done.0..).ok_or_else(refusal)?;
    bytes.extend(&file[done.1..]);
    decode(path, &bytes).is_ok_and(|it| it.text == expected).then_some(bytes).ok_or_else(refusal)
}

const LINE_ENDS: [&str; 4] = ["\r\r\n", "\r\n", "\r", "\n"];

fn line_end(text: &[u8]) -> Option<&'static str> {
    LINE_ENDS.into_iter().find(|it| text.starts_with(it.as_bytes()))
}

/// The place in the text as stored of a place in the decoded text.
fn raw_offset(raw: &str, decoded: usize) -> usize {
    let start = raw.len() - raw.trim_start_matches('\u{feff}').len();
    let step = |at: usize, _| at + raw.as_bytes().get(at..).and_then(line_end).map_or(1, str::len);
    raw.floor_char_boundary((0..decoded).fold(start, step))
}

/// The next line end, or else the first.
fn line_end_near(raw: &str, at: usize) -> &'static str {
    let next = raw[at..].find(['\r', '\n']).map(|it| at + it).or(raw.find(['\r', '\n']));
    next.and_then(|at| line_end(&raw.as_bytes()[at..])).unwrap_or("\n")
}
