//! The plugin libraries that a project could name. None of them is loaded.

use std::path::{Path, PathBuf};

use hdps_xml::names;

use crate::implementation::{is_alike, plugin_folders, plugin_name};

/// What stands before the name of its type in a plugin's file: `HDPS_IMPLEMENTS` in the header.
const MARK: &[u8] = b"hdps-implements:";

#[derive(Clone, Debug)]
pub struct PluginFile {
    pub name: String,
    pub library: PathBuf,
    /// The type that it says it implements.
    pub implements: Option<String>,
}

impl PluginFile {
    pub fn is_named(&self, written: &str) -> bool {
        let name = plugin_name(written);
        is_alike(&self.name, name) || is_alike(&format!("lib{}", self.name), name)
    }
}

/// The libraries that a project in `folder` can find, but for those that a nearer one hides.
pub fn list_plugins(folder: &Path, search_path: &[PathBuf]) -> Vec<PluginFile> {
    let mut found: Vec<PluginFile> = Vec::new();
    for folder in plugin_folders(&[&[folder.into()], search_path].concat()) {
        let entries = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        let mut files: Vec<String> =
            entries.map(|it| it.file_name().to_string_lossy().into()).collect();
        files.sort();
        for file in files.iter().filter(|file| plugin_name(file) != *file) {
            let (name, library) = (plugin_name(file), folder.join(file));
            let name = name.strip_prefix("lib").unwrap_or(name);
            if !library.is_file() || found.iter().any(|it| it.is_named(name)) {
                continue;
            }
            let implements = implemented_type(&library);
            // Other programs' libraries may lie beside the binary.
            if implements.is_some() || folder.ends_with("plugins") {
                let implements = implements.filter(|it| !it.is_empty());
                found.push(PluginFile { name: name.into(), library, implements });
            }
        }
    }
    found.sort_by_key(|it| names::fold(&it.name));
    found
}

fn implemented_type(library: &Path) -> Option<String> {
    let bytes = hdps_xml::read_file(library).ok()?;
    let mut texts = bytes.split(|&byte| byte == 0).filter(|text| text.len() >= MARK.len());
    texts.find_map(|text| {
        let start = text.iter().rposition(|&byte| byte == b':')? + 1;
        text[..start].ends_with(MARK).then(|| String::from_utf8_lossy(&text[start..]).into())
    })
}
