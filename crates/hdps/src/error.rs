//! Errors and warnings, as a caller sees them.

use std::fmt;
use std::path::Path;

use hdps_expr::Fault;
use hdps_xml::{Diagnostic, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A fault in the call or the input, found by loading and making the declared instances.
    Input,
    /// A failure after that.
    Run,
}

/// One or more errors, perhaps with warnings among them. It displays as the command shows it.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    messages: Vec<Message>,
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq)]
pub struct Message(pub(crate) Diagnostic);

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Self {
        Self { kind, messages: diagnostics.into_iter().map(Message).collect() }
    }

    pub(crate) fn input(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Input, [diagnostic])
    }

    pub(crate) fn inputs(diagnostics: Vec<Diagnostic>) -> Self {
        Self::new(ErrorKind::Input, diagnostics)
    }

    pub(crate) fn run(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Run, [diagnostic])
    }

    pub(crate) fn from_fault(kind: ErrorKind) -> impl Fn(Box<Fault>) -> Self {
        move |fault| Self::new(kind, [fault.diagnostic])
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl Message {
    pub fn is_warning(&self) -> bool {
        self.0.severity == Severity::Warning
    }

    pub fn text(&self) -> &str {
        &self.0.message
    }

    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    pub fn file(&self) -> Option<&Path> {
        self.0.span.as_ref().map(|span| span.path())
    }

    /// The line and the column, both from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.span.as_ref().map(|span| span.position())
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all: Vec<_> = self.messages.iter().map(Message::to_string).collect();
        f.write_str(&all.join("\n\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}
