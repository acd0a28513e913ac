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
}

impl Span {
    pub fn new(source: &Arc<Source>, range: Range<usize>) -> Self {
        let start = source.text.floor_char_boundary(range.start);
        let end = source.text.ceil_char_boundary(range.end.max(start));
        Self { source: source.clone(), start: start as u32, end: end as u32 }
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

    /// The place of `value[range]`, where `value` was read from this span. A value that was
    /// rewritten on the way has no finer place than the span itself.
    pub fn within(&self, value: &str, range: Range<usize>) -> Self {
        let blank = |byte: u8| if byte.is_ascii_whitespace() { b' ' } else { byte };
        let offsets = self.unescaped_offsets();
        let written = self.text().as_bytes();
        let same = offsets.len() == value.len() + 1
            && (value.bytes().zip(&offsets))
                .all(|(byte, &at)| written[at] == b'&' || blank(written[at]) == blank(byte));
        match (offsets.get(range.start), offsets.get(range.end)) {
            (Some(start), Some(end)) if same => {
                let base = self.start as usize;
                Self::new(&self.source, base + start..base + end)
            }
            _ => self.clone(),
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
