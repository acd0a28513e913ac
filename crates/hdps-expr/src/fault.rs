//! What goes wrong in a run.

use hdps_xml::{Diagnostic, Span};

/// Boxed, so that success stays small.
pub type Outcome<T> = Result<T, Box<Fault>>;

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub diagnostic: Diagnostic,
    /// Whether the message names the value or event, the instance and the time yet.
    pub placed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// Something does not exist at this time. Recorded directly, it is an empty cell.
    Missing,
    /// The model is wrong whatever its numbers are.
    Shape,
    /// A value depends on itself.
    Loop,
    /// A limit was passed, or the run was told to end. Nothing may catch it.
    Limit,
    Other,
}

impl Fault {
    #[cold]
    pub fn of(kind: FaultKind, diagnostic: Diagnostic) -> Box<Self> {
        Box::new(Self { kind, diagnostic, placed: false })
    }

    #[cold]
    pub fn new(message: impl Into<String>) -> Box<Self> {
        Self::of(FaultKind::Other, Diagnostic::new(message))
    }

    #[cold]
    pub fn missing(message: impl Into<String>) -> Box<Self> {
        Self::of(FaultKind::Missing, Diagnostic::new(message))
    }

    #[cold]
    pub fn shape(message: impl Into<String>) -> Box<Self> {
        Self::of(FaultKind::Shape, Diagnostic::new(message))
    }

    #[cold]
    pub fn limit(diagnostic: Diagnostic) -> Box<Self> {
        Self::of(FaultKind::Limit, diagnostic)
    }

    #[cold]
    pub fn not_finite(what: &str) -> Box<Self> {
        Self::new(format!("{what} is not a finite number"))
            .hint("guard the calculation, as in if(b = 0, 0, a / b)")
    }

    pub fn hint(mut self: Box<Self>, hint: impl Into<String>) -> Box<Self> {
        self.diagnostic.hint = Some(hint.into());
        self
    }

    /// Gives the fault a place in the source, unless it has one.
    #[cold]
    pub fn or_at(mut self: Box<Self>, span: &Span) -> Box<Self> {
        self.diagnostic.span.get_or_insert_with(|| span.clone());
        self
    }
}
