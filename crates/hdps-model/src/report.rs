//! The errors and warnings of one load.

use std::collections::HashSet;
use std::path::PathBuf;

use hdps_xml::{Diagnostic, Element, ElementSpec, Severity};

#[derive(Default)]
pub(crate) struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// The files that were read from disk, perhaps more than once each.
    pub files: Vec<PathBuf>,
}

impl Report {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.severity == Severity::Error);
        self.diagnostics.push(diagnostic);
    }

    pub fn extend(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        diagnostics.into_iter().for_each(|diagnostic| self.add(diagnostic));
    }

    pub fn take<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    /// Checks an element's attributes, and says whether the required ones are there.
    pub fn check(&mut self, spec: &ElementSpec, element: &Element) -> bool {
        let mut errors = Vec::new();
        let is_complete = spec.check(element, &mut errors);
        self.extend(errors);
        is_complete
    }

    pub fn errors(&self) -> usize {
        self.errors
    }

    /// Each error once, however many definitions inherit its cause.
    pub fn into_errors(self) -> Vec<Diagnostic> {
        self.distinct(Severity::Error)
    }

    pub fn into_warnings(self) -> Vec<Diagnostic> {
        self.distinct(Severity::Warning)
    }

    fn distinct(mut self, severity: Severity) -> Vec<Diagnostic> {
        let mut seen = HashSet::new();
        let mut is_new = |it: &Diagnostic| seen.insert((it.message.clone(), it.span.clone()));
        self.diagnostics.retain(|it| it.severity == severity && is_new(it));
        self.diagnostics
    }
}
