//! A file that takes its target's place only when it is complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub(super) enum Staged {
    /// A device, a pipe or an open descriptor. It cannot be replaced, so it is written directly.
    Stream,
    File {
        temporary: NamedTempFile,
        /// The path that was asked for, with its symbolic links followed.
        target: PathBuf,
    },
}

impl Staged {
    /// Returns the file to write to as well.
    pub fn open(path: &Path) -> io::Result<(Self, File)> {
        let Some(target) = replaceable(path)? else {
            return Ok((Self::Stream, File::options().append(true).open(path)?));
        };
        let earlier = fs::metadata(&target).ok().map(|it| it.permissions());
        if earlier.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        // Opened in the ordinary way, so that a new output gets the user's usual permissions.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let folder = target.parent().ok_or(io::ErrorKind::IsADirectory)?;
        let temporary =
            tempfile::Builder::new().prefix(".hdps-").suffix(".tmp").make_in(folder, create)?;
        if let Some(permissions) = earlier {
            // Some file systems have no permissions to set.
            let _ = temporary.as_file().set_permissions(permissions);
        }
        let file = temporary.as_file().try_clone()?;
        Ok((Self::File { temporary, target }, file))
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Self::Stream => Ok(()),
            Self::File { temporary, target } => persist(temporary, &target),
        }
    }

    /// Keeps the file without harm to an earlier one at `path`, and says where.
    pub fn keep_aside(self, path: &Path) -> io::Result<Option<PathBuf>> {
        let Self::File { temporary, target } = self else { return Ok(None) };
        if !target.exists() {
            return persist(temporary, &target).map(|()| Some(path.to_owned()));
        }
        let linked = path.is_symlink();
        let aside = if linked { &target } else { path }.with_extension("partial");
        let aside = aside.with_added_extension(path.extension().unwrap_or_default());
        persist(temporary, &aside).map(|()| Some(aside))
    }
}

fn persist(temporary: NamedTempFile, path: &Path) -> io::Result<()> {
    // Some file systems report a full disk only now.
    temporary.as_file().sync_data()?;
    temporary.persist(path).map(drop).map_err(|failure| failure.error)
}

pub(super) fn is_stream(path: &Path) -> bool {
    matches!(replaceable(path), Ok(None))
}

/// The absolute path of the plain file that `path` leads to, whether that exists yet or not.
pub(super) fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        // These lead to whatever file the shell opened, which is not ours to replace.
        let descriptor = path.starts_with("/dev/fd")
            || (path.starts_with("/proc") && path.parent().is_some_and(|it| it.ends_with("fd")));
        if descriptor {
            return Ok(None);
        }
        match fs::symlink_metadata(&path) {
            Ok(found) if found.is_symlink() => path = path.with_file_name(fs::read_link(&path)?),
            Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => return Ok(None),
            _ => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}
