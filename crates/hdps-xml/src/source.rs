//! Decoded files and places in them.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The decoded text of one file, or of one command-line argument.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { path: path.into(), text: text.into() })
    }
}

/// A range of bytes in a source.
#[derive(Clone)]
pub struct Span {
    source: Arc<Source>,
    start: u32,
    end: u32,
    pieces: Option<Arc<Pieces>>,
}

/// Where the parts of a value came from, if a stylesheet put it together.
struct Pieces {
    length: usize,
    parts: Vec<(Range<usize>, Span)>,
}

impl Span {
    pub fn new(source: &Arc<Source>, range: Range<usize>) -> Self {
        let start = source.text.floor_char_boundary(range.start);
        let end = source.text.ceil_char_boundary(range.end.max(start));
        Self { source: source.clone(), start: start as u32, end: end as u32, pieces: None }
    }

    /// The whole of a text that is in no file, such as the value of `--set`.
    pub fn of_text(label: &str, text: &str) -> Self {
        Self::new(&Source::new(label, text), 0..text.len())
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// The line and column of the start, both from 1.
    pub fn position(&self) -> (usize, usize) {
        let before = &self.source.text[..self.start as usize];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// The place of a value of `length` bytes, given those of its parts. As a whole it is at the first.
    pub(crate) fn pieced(length: usize, pieces: Vec<(Range<usize>, Span)>) -> Option<Self> {
        let (range, first) = pieces.first()?.clone();
        if range.len() == length {
            return Some(first);
        }
        let mut parts = Vec::with_capacity(pieces.len());
        for (range, span) in pieces {
            let shifted = |inner: &Range<usize>| inner.start + range.start..inner.end + range.start;
            match span.parts(range.len()) {
                Some(inner) => parts.extend(inner.iter().map(|it| (shifted(&it.0), it.1.clone()))),
                None => parts.push((range, span.plain())),
            }
        }
        Some(Self { pieces: Some(Arc::new(Pieces { length, parts })), ..first })
    }

    /// Moves the whole to `place` if its parts come from several places. They keep theirs.
    pub(crate) fn gathered_at(self, place: &Span) -> Self {
        match self.pieces.as_ref().is_some_and(|it| it.parts.iter().any(|part| part.1 != self)) {
            true => Self { pieces: self.pieces, ..place.clone() },
            false => self,
        }
    }

    fn parts(&self, length: usize) -> Option<&[(Range<usize>, Span)]> {
        self.pieces.as_ref().filter(|it| it.length == length).map(|it| &it.parts[..])
    }

    fn plain(&self) -> Self {
        Self { pieces: None, ..self.clone() }
    }

    /// The place of `value[range]`, where `value` was read from this span or put together by a
    /// stylesheet. A value that was changed otherwise has no finer place than the span itself.
    pub fn within(&self, value: &str, range: Range<usize>) -> Self {
        let Some(parts) = self.parts(value.len()) else { return self.within_written(value, range) };
        let after = &parts[parts.partition_point(|it| it.0.end <= range.start)..];
        let touched =
            after.iter().take_while(|it| it.0.start < range.end).filter_map(|(part, span)| {
                let (start, end) = (part.start.max(range.start), part.end.min(range.end));
                let place = span
                    .within_written(value.get(part.clone())?, start - part.start..end - part.start);
                Some((start - range.start..end - range.start, place))
            });
        Self::pieced(range.len(), touched.collect()).unwrap_or_else(|| self.plain())
    }

    fn within_written(&self, value: &str, range: Range<usize>) -> Self {
        let base = self.start as usize;
        if self.text() == value && range.start.max(range.end) <= value.len() {
            return Self::new(&self.source, base + range.start..base + range.end);
        }
        let blank = |byte: u8| if byte.is_ascii_whitespace() { b' ' } else { byte };
        let offsets = self.unescaped_offsets();
        let written = self.text().as_bytes();
        let same = offsets.len() == value.len() + 1
            && (value.bytes().zip(&offsets))
                .all(|(byte, &at)| written[at] == b'&' || blank(written[at]) == blank(byte));
        match (offsets.get(range.start), offsets.get(range.end)) {
            (Some(start), Some(end)) if same => Self::new(&self.source, base + start..base + end),
            _ => self.plain(),
        }
    }

    /// Where each byte of the unescaped text starts, and then the end.
    fn unescaped_offsets(&self) -> Vec<usize> {
        let text = self.text();
        let mut offsets = Vec::with_capacity(text.len() + 1);
        let mut at = 0;
        while at < text.len() {
            offsets.push(at);
            let rest = &text.as_bytes()[at..];
            let entity = ["&lt;", "&gt;", "&amp;", "&quot;", "&apos;"]
                .into_iter()
                .find(|entity| rest.starts_with(entity.as_bytes()));
            at += entity.map_or(1, str::len);
        }
        offsets.push(text.len());
        offsets
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        self.range() == other.range() && self.path() == other.path()
    }
}

impl Eq for Span {}

impl std::hash::Hash for Span {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.range().hash(state);
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.position();
        write!(f, "{}:{line}:{column}", self.path().display())
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
