//! The project's files: their names in the page, whether they have changed, and writing one.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hdps_formats::output::replace_file;
use hdps_xml::{Diagnostic, Severity};
use serde_json::{Value as Json, json};

use crate::Error;

type Stamp = Option<(SystemTime, u64)>;

pub struct Files {
    /// The project's own file is the first.
    watched: Vec<(PathBuf, Stamp)>,
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Files {
    pub fn new(project: &Path) -> Self {
        Self { watched: vec![(project.into(), None)] }
    }

    pub fn project(&self) -> &Path {
        &self.watched[0].0
    }

    pub fn folder(&self) -> &Path {
        self.project().parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.watched.iter().map(|it| it.0.as_path())
    }

    pub fn name(&self, path: &Path) -> String {
        path.strip_prefix(self.folder()).unwrap_or(path).display().to_string()
    }

    pub fn has_changed(&self) -> bool {
        self.watched.iter().any(|(path, seen)| stamp(path) != *seen)
    }

    /// Notes the files as they are. It comes before reading them, so that no change is missed.
    pub fn note(&mut self) {
        self.watched.iter_mut().for_each(|(path, seen)| *seen = stamp(path));
    }

    pub fn watch<'a>(&mut self, paths: impl IntoIterator<Item = &'a Path>) {
        for path in paths {
            if path.is_file() && !self.paths().any(|it| it == path) {
                self.watched.push((path.into(), stamp(path)));
            }
        }
    }

    /// Watches these and the project's own file, and no other.
    pub fn watch_only(&mut self, paths: &[PathBuf]) {
        let project = self.project().to_owned();
        self.watched.retain(|it| it.0 == project || paths.contains(&it.0));
        self.watch(paths.iter().map(PathBuf::as_path));
    }

    /// Where a path leads through any links, which must be inside the project's folder.
    pub fn inside(&self, path: &Path) -> Result<PathBuf, Error> {
        let folder = self.folder().canonicalize();
        let real =
            path.canonicalize().ok().filter(|it| folder.is_ok_and(|folder| it.starts_with(folder)));
        real.ok_or_else(|| self.left_alone(path, "is outside the project's folder"))
    }

    pub fn rewrite(&self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let real = self.inside(path)?;
        match real.metadata().is_ok_and(|it| it.permissions().readonly()) {
            true => Err(self.left_alone(path, "is read-only")),
            false => replace_file(&real, bytes).map_err(Error::input),
        }
    }

    fn left_alone(&self, path: &Path, why: &str) -> Error {
        let message = format!("{} {why}, so it is left alone", self.name(path));
        Error::input(Diagnostic::new(message).hint("make this change in an editor"))
    }

    /// A message as the API gives it.
    pub fn describe(&self, message: &Diagnostic) -> Json {
        let span = message.span.as_ref();
        let position = span.map(|it| it.position());
        let line = span.zip(position).and_then(|(it, at)| it.source().text.lines().nth(at.0 - 1));
        let is_in_file = span.is_some_and(|it| self.paths().any(|path| path == it.path()));
        json!({
            "severity": if message.severity == Severity::Error { "error" } else { "warning" },
            "text": message.message,
            "hint": message.hint,
            "file": span.filter(|_| is_in_file).map(|it| self.name(it.path())),
            "line": position.filter(|_| is_in_file).map(|it| it.0),
            "column": position.map(|it| it.1),
            "excerpt": line.filter(|it| it.len() <= 2000),
        })
    }
}
