//! Loading a library, and making sure that it is a plugin of this version.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use hdps_plugin::abi::{self, INTERFACE_VERSION, read_text};
use hdps_xml::Diagnostic;
use libloading::Library;

pub(super) struct Plugin {
    pub name: String,
    pub implements: String,
    pub table: abi::Plugin,
    /// Each XSLT function, with its number of arguments.
    pub functions: Vec<(String, usize)>,
    pub function_namespace: Option<String>,
}

/// A library is never unloaded, since its threads and their destructors may outlive any run.
static LOADED: Mutex<BTreeMap<PathBuf, &'static Plugin>> = Mutex::new(BTreeMap::new());

const REBUILD: &str =
    "build it again with this version's header, which `hdps new --plugin NAME` writes";

impl Plugin {
    pub fn load(path: &Path) -> Result<&'static Self, Diagnostic> {
        let refusal = |(reason, hint): (String, &str)| {
            Diagnostic::new(format!("{} {reason}", path.display())).hint(hint)
        };
        // With a bare file name, the system would search its own folders.
        let whole = path.canonicalize().map_err(|error| {
            refusal((format!("cannot be opened: {error}"), "if it is a link, mend the link"))
        })?;
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(plugin) = loaded.get(&whole) {
            return Ok(plugin);
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = stem.strip_prefix("lib").unwrap_or(&stem);
        let plugin = read_table(&whole).and_then(|it| Self::new(name, it)).map_err(refusal)?;
        Ok(loaded.entry(whole).or_insert(Box::leak(Box::new(plugin))))
    }

    fn new(name: &str, table: abi::Plugin) -> Result<Self, Refusal> {
        // SAFETY: the header asks for texts or null here, and a plugin is trusted.
        let [implements, functions, function_namespace] =
            [table.implements, table.functions, table.function_namespace]
                .map(|text| unsafe { read_text(text) });
        let implements = implements.unwrap_or_default();
        let implements = implements.rsplit(':').next().unwrap_or_default().to_string();
        let with_count = |written: &str| {
            let (name, count) = written.split_once('/')?;
            Some((name.to_string(), count.parse().ok()?))
        };
        let functions: Option<Vec<_>> =
            functions.unwrap_or_default().split_whitespace().map(with_count).collect();
        let (is_paradigm, is_solver) = (table.define.is_some(), table.solve.is_some());
        let flaw = match functions {
            None => "`functions` must be like \"twice/1 join/2\"",
            Some(ref all) if all.is_empty() != table.function.is_none() => {
                "`functions` and `function` go together"
            }
            _ if is_paradigm && is_solver => "it has both `define` and `solve`",
            _ if !is_paradigm && !is_solver && table.function.is_none() => {
                "it has no `define`, `solve` or `function`"
            }
            _ if is_paradigm && implements.is_empty() => "`implements` names no type",
            _ if table.save.is_some() != table.restore.is_some() => {
                "`save` and `restore` go together"
            }
            _ if table.flags & !abi::REPLACES_STYLESHEET != 0 => {
                "it has flags that this hdps does not know"
            }
            Some(functions) => {
                return Ok(Self {
                    name: name.into(),
                    implements,
                    table,
                    functions,
                    function_namespace,
                });
            }
        };
        Err((format!("is a faulty plugin: {flaw}"), "mend what its hdps_plugin_entry gives"))
    }
}

/// What is wrong with the file, and a hint.
type Refusal = (String, &'static str);

fn read_table(path: &Path) -> Result<abi::Plugin, Refusal> {
    let unusable = "a plugin is a shared library for this system, built with `cc -shared -fPIC` or as a Rust cdylib";
    if !path.is_file() || is_cut_short(path) {
        return Err(("is not a plugin: it is not a whole library".into(), unusable));
    }
    let library = open(path).map_err(|error| {
        let reason = error.source().map_or(error.to_string(), ToString::to_string);
        let reason = reason.trim_start_matches(&format!("{}: ", path.display()));
        (format!("is not a plugin that can be loaded: {reason}"), unusable)
    })?;
    let library = Box::leak(Box::new(library));
    // SAFETY: the header declares the symbol so, and a plugin is trusted.
    let entry =
        unsafe { library.get::<unsafe extern "C" fn() -> *const abi::Plugin>("hdps_plugin_entry") };
    let entry = entry.map_err(|_| {
        let hint = "a plugin defines it as in hdps_plugin.h, or with hdps_plugin::export!";
        ("is not a plugin: it does not export hdps_plugin_entry".to_string(), hint)
    })?;
    // SAFETY: as above.
    let table = unsafe { entry() };
    if table.is_null() {
        return Err(("is a plugin that would not start".into(), "its hdps_plugin_entry gave NULL"));
    }
    // SAFETY: in every version, the table begins with the version.
    let version = unsafe { table.cast::<u32>().read() };
    if version != INTERFACE_VERSION {
        let reason = format!(
            "is a plugin for interface version {version}, and this hdps has version {INTERFACE_VERSION}"
        );
        return Err((reason, REBUILD));
    }
    // SAFETY: in this version the size comes next, and says whether the rest is there.
    if (unsafe { table.cast::<u32>().add(1).read() } as usize) < size_of::<abi::Plugin>() {
        return Err(("is a faulty plugin: its table is too small".into(), REBUILD));
    }
    // SAFETY: as above.
    let table = unsafe { table.read() };
    if table.host_size as usize > size_of::<abi::Host>() {
        return Err(("is a plugin that needs functions of a later hdps".into(), REBUILD));
    }
    Ok(table)
}

/// Binds every symbol now, so that a missing one is an error here, and no crash in mid-run.
#[cfg(unix)]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    // SAFETY: this runs the library's own code, which the user has named and so trusts.
    unsafe { unix::Library::open(Some(path), unix::RTLD_NOW | unix::RTLD_LOCAL) }.map(Into::into)
}

#[cfg(not(unix))]
fn open(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: this runs the library's own code, which the user has named and so trusts.
    unsafe { Library::new(path) }
}

/// The system would crash on a 64-bit ELF file that was only partly copied. Its table of sections
/// comes last, and the header says where.
fn is_cut_short(path: &Path) -> bool {
    let (mut header, Ok(mut file)) = ([0; 48], File::open(path)) else { return false };
    if file.read_exact(&mut header).is_err() || !header.starts_with(b"\x7fELF\x02\x01") {
        return false;
    }
    let sections = header.last_chunk().copied().map_or(0, u64::from_le_bytes);
    file.metadata().is_ok_and(|it| it.len() < sections)
}
