//! Text that remembers which parts of a source it was taken from.

use std::ops::{Deref, Range};
use std::rc::Rc;

use crate::Span;

#[derive(Clone, Default)]
pub(crate) struct Text {
    pub string: Rc<str>,
    pub span: Option<Span>,
}

impl Text {
    pub fn slice(&self, range: Range<usize>) -> Self {
        let span = self.span.as_ref().filter(|_| !range.is_empty());
        let span = span.map(|span| span.within(&self.string, range.clone()));
        Self { string: self.string[range].into(), span }
    }

    /// Another text, made from this one.
    pub fn changed(&self, string: &str) -> Self {
        Self { string: string.into(), span: self.span.clone() }
    }
}

impl From<&str> for Text {
    fn from(string: &str) -> Self {
        Self { string: string.into(), span: None }
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.string
    }
}

/// Texts, end to end.
#[derive(Default)]
pub(crate) struct Joined {
    string: String,
    pieces: Vec<(Range<usize>, Span)>,
}

impl Joined {
    pub fn push(&mut self, text: &Text) {
        let start = self.string.len();
        self.string.push_str(text);
        if let Some(span) = text.span.as_ref().filter(|_| !text.is_empty()) {
            self.pieces.push((start..self.string.len(), span.clone()));
        }
    }

    pub fn len(&self) -> usize {
        self.string.len()
    }

    pub fn finish(self) -> Text {
        Text { span: Span::pieced(self.string.len(), self.pieces), string: self.string.into() }
    }
}
