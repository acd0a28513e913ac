//! `hdps new`: a small project, one of the examples, a type, or a plugin.

use std::path::{Path, PathBuf};

use clap::Args;
use hdps_xml::{Diagnostic, names};
use include_dir::{Dir, include_dir};

use super::console;
use crate::Error;

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/definitions");

const STARTER: &str = "starter";

#[derive(Args)]
pub struct Arguments {
    /// The folder to write into. The default is this one, or the example's name
    folder: Option<PathBuf>,
    /// Copy one of the example projects, such as mgsam
    #[arg(long, value_name = "NAME", conflicts_with = "type_name")]
    example: Option<String>,
    /// Start a type of this name, in the folder's types/
    #[arg(long = "type", value_name = "NAME")]
    type_name: Option<String>,
    /// Start a plugin in C of this name, with its header and its type
    #[arg(long, value_name = "NAME", conflicts_with_all = ["example", "type_name"])]
    plugin: Option<String>,
}

pub fn new(arguments: &Arguments) -> Result<(), Error> {
    let folder = arguments
        .folder
        .clone()
        .or(arguments.example.as_ref().map(PathBuf::from))
        .unwrap_or_default();
    let files = match (&arguments.type_name, &arguments.plugin) {
        (Some(name), _) => type_files(name)?,
        (_, Some(name)) => plugin_files(name)?,
        _ => example_files(arguments.example.as_deref().unwrap_or(STARTER))?,
    };
    let files: Vec<_> = files.into_iter().map(|(path, bytes)| (folder.join(path), bytes)).collect();
    if let Some((path, _)) = files.iter().find(|it| it.0.symlink_metadata().is_ok()) {
        return Err(Error::input(
            Diagnostic::new(format!("{} exists already", path.display()))
                .hint("name another folder: hdps new my-model"),
        ));
    }
    let mut text = String::new();
    for (path, bytes) in &files {
        let written = path
            .parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .and_then(|()| std::fs::write(path, bytes));
        written.map_err(|error| {
            Error::run(Diagnostic::new(format!("cannot write {}: {error}", path.display())))
        })?;
        text += &format!("wrote {}\n", path.display());
    }
    let is_project =
        |path: &&PathBuf| path.ends_with("project.xml") || path.ends_with("example.xml");
    let source = files.iter().map(|it| &it.0).find(|it| it.extension().is_some_and(|it| it == "c"));
    text.extend(source.map(|source| {
        let library = source.with_extension(std::env::consts::DLL_EXTENSION);
        format!("\nBuild: cc -shared -fPIC -O2 -o {} {}", library.display(), source.display())
    }));
    text.extend(
        files
            .iter()
            .map(|it| &it.0)
            .find(is_project)
            .map(|it| format!("\nNext: hdps run {}\n", it.display())),
    );
    console::print(&text)
}

fn example_files(name: &str) -> Result<Vec<(PathBuf, Vec<u8>)>, Error> {
    let known = || EXAMPLES.dirs().filter_map(|it| it.path().to_str());
    let Some(example) =
        known().find(|it| names::same(it, name)).and_then(|it| EXAMPLES.get_dir(it))
    else {
        return Err(Error::input(
            Diagnostic::new(format!("there is no example `{name}`"))
                .hint(names::suggest(name, known())),
        ));
    };
    let (mut files, mut folders) = (Vec::new(), vec![example]);
    while let Some(folder) = folders.pop() {
        let inner = |path: &Path| path.strip_prefix(example.path()).unwrap_or(path).to_owned();
        files.extend(folder.files().map(|file| (inner(file.path()), file.contents().to_vec())));
        folders.extend(folder.dirs());
    }
    Ok(files)
}

fn type_files(name: &str) -> Result<Vec<(PathBuf, Vec<u8>)>, Error> {
    let files = hdps_model::starter_type(name).map_err(Error::input)?;
    Ok(files.into_iter().map(|(path, text)| (path, text.into_bytes())).collect())
}

/// The shipped plugin `shelf`, under another name.
fn plugin_files(name: &str) -> Result<Vec<(PathBuf, Vec<u8>)>, Error> {
    // The plugin's type needs a name that a type may have.
    hdps_model::starter_type(name).map_err(Error::input)?;
    let (upper, lower) = (name.trim().to_uppercase(), name.trim().to_lowercase());
    let files = [
        ("plugins/shelf.c", include_str!("../../starter-plugin/shelf.c")),
        ("plugins/hdps_plugin.h", hdps_plugin::abi::HEADER),
        ("types/SHELF/type.xml", include_str!("../../starter-plugin/types/SHELF/type.xml")),
        ("types/SHELF/schema.xsd", include_str!("../../starter-plugin/types/SHELF/schema.xsd")),
        ("project.xml", include_str!("../../starter-plugin/project.xml")),
    ];
    let renamed = |text: &str| text.replace("SHELF", &upper).replace("shelf", &lower);
    Ok(files
        .into_iter()
        .map(|(path, text)| (renamed(path).into(), renamed(text).into_bytes()))
        .collect())
}
