//! Finding and reading a user's files.

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::{Attribute, Diagnostic, limits, names};

/// Reads a whole file, within the limit on its size.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let limit = limits::FILE_SIZE.get();
    let too_large = || limits::FILE_SIZE.exceeded(&format!("the size of {}", path.display()));
    let file = std::fs::File::open(path).map_err(|error| unreadable(path, &error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe or a device does not know its size.
    let read = file.take(limit.saturating_add(1)).read_to_end(&mut bytes);
    match read.map_err(|error| unreadable(path, &error))? as u64 > limit {
        true => Err(too_large()),
        false => Ok(bytes),
    }
}

fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    let shown = path.display();
    if path.is_dir() {
        return Diagnostic::new(format!("cannot read {shown}: it is a folder"))
            .hint("name a file in it, such as project.xml");
    }
    if error.kind() != ErrorKind::NotFound {
        return Diagnostic::new(format!("cannot read {shown}: {error}"))
            .hint("check the file's permissions, and that no other program holds it");
    }
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().take(10_000);
    let beside: Vec<String> = entries.map(|it| it.file_name().to_string_lossy().into()).collect();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let hint = match names::nearest(&name, beside.iter().map(String::as_str)) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => "check the path; one that a file names is relative to that file".into(),
    };
    Diagnostic::new(format!("cannot read {shown}: there is no such file")).hint(hint)
}

impl Attribute {
    /// The value as a path, relative to the file that holds it. `\` may separate folders.
    pub fn path(&self) -> PathBuf {
        let folder = self.span.path().parent().unwrap_or(Path::new(""));
        let written = folder.join(self.value.trim());
        match self.value.contains('\\') && !written.exists() {
            true => folder.join(self.value.trim().replace('\\', "/")),
            false => written,
        }
    }
}
