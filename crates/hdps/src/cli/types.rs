//! `hdps types`: the hierarchy of types, with the implementations of each.

use std::path::{Path, PathBuf};

use clap::Args;
use hdps_model::{PluginFile, TypeSummary};
use hdps_xml::{Diagnostic, names};

use super::console;
use crate::{Error, LoadOptions};

#[derive(Args)]
pub struct Arguments {
    /// A project, or its folder, whose own types and plugins are shown too. The default is this one
    folder: Option<PathBuf>,
}

pub fn types(arguments: &Arguments) -> Result<(), Error> {
    let folder = match arguments.folder.as_deref() {
        None => Path::new(""),
        Some(path) if path.is_dir() => path,
        Some(path) if path.exists() => path.parent().unwrap_or(path),
        Some(path) => {
            let error = Diagnostic::new(format!("there is no folder {}", path.display()));
            return Err(Error::input(error.hint("name the folder that holds types/ and plugins/")));
        }
    };
    let search_path = LoadOptions::new().0.search_path;
    let types = hdps_model::list_types(folder, &search_path).map_err(Error::inputs)?;
    let plugins = hdps_model::list_plugins(folder, &search_path);

    let mut rows = vec![["Type", "Implementations", "What it is for"].map(String::from)];
    for (at, listed) in types.iter().enumerate() {
        let home = listed.folder.as_ref().map(|it| format!(" ({})", it.display()));
        let purpose = listed.doc.clone().unwrap_or_default() + &home.unwrap_or_default();
        let branch = branch(&types[at..]) + &listed.name;
        rows.push([branch, implementations(listed, &plugins), purpose.trim().into()]);
    }
    let mut text = aligned(&rows);
    if !plugins.is_empty() {
        let mut rows = vec![["Plugin", "Implements", "Library"].map(String::from)];
        rows.extend(plugins.into_iter().map(|it| {
            [it.name, it.implements.unwrap_or("-".into()), it.library.display().to_string()]
        }));
        text = text + "\n" + &aligned(&rows);
    }
    console::print(&text)
}

/// The lines that lead to the first of these types, from the rest of the list.
fn branch(types: &[TypeSummary]) -> String {
    let depth = types[0].depth;
    let step = |level: usize| {
        let next = types[1..].iter().find(|it| it.depth <= level);
        match (level == depth, next.is_some_and(|it| it.depth == level)) {
            (true, true) => "├─ ",
            (true, false) => "└─ ",
            (false, true) => "│  ",
            (false, false) => "   ",
        }
    };
    (1..=depth).map(step).collect()
}

/// The type's usual implementation, and then the plugins that may take its place.
fn implementations(listed: &TypeSummary, plugins: &[PluginFile]) -> String {
    let own = listed.implementation.as_deref();
    let usual = match (own, &listed.runs_as) {
        (_, None) => "abstract".into(),
        (None, Some(ancestor)) => format!("as {ancestor}"),
        (Some(name), _) if name == "built in" || plugins.iter().any(|it| it.is_named(name)) => {
            name.into()
        }
        (Some(name), _) => format!("{name} (not found)"),
    };
    let others = plugins.iter().filter(|plugin| {
        plugin.implements.as_ref().is_some_and(|it| names::same(it, &listed.name))
            && !own.is_some_and(|name| plugin.is_named(name))
    });
    others.fold(usual, |all, plugin| format!("{all}, {}", plugin.name))
}

fn aligned(rows: &[[String; 3]]) -> String {
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    let (first, second) = (width(0), width(1));
    let line = |[a, b, c]: &[String; 3]| format!("{a:first$}  {b:second$}  {c}");
    rows.iter().map(|row| line(row).trim_end().to_string() + "\n").collect()
}
