//! A file to which each run is added as it ends, so that a kill loses only the runs under way.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use hdps_xml::Diagnostic;

use super::record::Record;

const SIGNATURE: &str = "hdps journal ";

pub struct Journal {
    file: File,
    path: PathBuf,
}

pub type Entries = Vec<(u64, Record)>;

impl Journal {
    /// Starts a journal, or goes on with one of the same study and gives what it holds.
    pub fn open(
        path: &Path,
        fingerprint: u64,
        restart: bool,
    ) -> Result<(Self, Entries), Diagnostic> {
        let failed = |error| unusable(path, &error);
        if path.exists() && !path.is_file() {
            return Err(foreign(path));
        }
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(failed)?;
        // Some network disks have no locks, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Diagnostic::new(format!("another experiment is using {}", path.display()))
                .hint("wait for it to end, or write elsewhere; each shard needs its own output"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        let heading = heading(fingerprint);
        let is_fresh = heading.as_bytes().starts_with(&bytes)
            || restart && bytes.starts_with(SIGNATURE.as_bytes());
        let (entries, length) =
            if is_fresh { (Vec::new(), 0) } else { parse(path, &bytes, fingerprint)? };
        file.set_len(length as u64)
            .and_then(|()| file.seek(io::SeekFrom::End(0)))
            .map_err(failed)?;
        let mut journal = Self { file, path: path.into() };
        if is_fresh {
            journal.append(heading.as_bytes())?;
        }
        Ok((journal, entries))
    }

    pub fn read(path: &Path, fingerprint: u64) -> Result<Entries, Diagnostic> {
        if path.exists() && !path.is_file() {
            return Err(foreign(path));
        }
        let bytes = std::fs::read(path).map_err(|error| unusable(path, &error))?;
        Ok(parse(path, &bytes, fingerprint)?.0)
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Diagnostic> {
        self.file.write_all(bytes).map_err(|error| unusable(&self.path, &error))
    }
}

fn heading(fingerprint: u64) -> String {
    format!("{SIGNATURE}1 {fingerprint:016x}\n")
}

/// The records up to the first that is not whole, and how many bytes that is.
fn parse(path: &Path, bytes: &[u8], fingerprint: u64) -> Result<(Entries, usize), Diagnostic> {
    let Some(mut rest) = bytes.strip_prefix(heading(fingerprint).as_bytes()) else {
        if !bytes.starts_with(SIGNATURE.as_bytes()) {
            return Err(foreign(path));
        }
        let message =
            format!("{} holds runs of another model, design or version of hdps", path.display());
        return Err(Diagnostic::new(message)
            .hint("use the same files and options as then, or discard those runs with --restart"));
    };
    let entries = std::iter::from_fn(|| Record::decode(&mut rest)).collect();
    Ok((entries, bytes.len() - rest.len()))
}

fn foreign(path: &Path) -> Diagnostic {
    Diagnostic::new(format!("{} is not the journal of an experiment", path.display()))
        .hint("a journal lies beside its output, with .journal added to the name")
}

fn unusable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot use the journal {}: {error}", path.display()))
        .hint("check the path, its permissions and the free space; the runs that it holds are kept")
}
