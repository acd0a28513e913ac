//! The types that there are, and the files that a new one starts from.

use std::path::{Path, PathBuf};

use hdps_xml::{Attribute, Diagnostic, Span};

use crate::report::Report;
use crate::types::{Types, files};

#[derive(Clone, Debug)]
pub struct TypeSummary {
    pub name: String,
    pub namespace: String,
    /// How many ancestors it has.
    pub depth: usize,
    /// `None` for a type that is shipped with hdps.
    pub folder: Option<PathBuf>,
    /// `built in`, or the name of a plugin. Without one it is abstract or runs as an ancestor.
    pub implementation: Option<String>,
    /// The type whose implementation runs it, unless it is abstract.
    pub runs_as: Option<String>,
    pub doc: Option<String>,
}

/// The types that a project in `folder` can use, each followed by its descendants.
pub fn list_types(
    folder: &Path,
    search_path: &[PathBuf],
) -> Result<Vec<TypeSummary>, Vec<Diagnostic>> {
    let mut types = Types::new(&[&[folder.into()], search_path].concat());
    let mut report = Report::default();
    let mut found = Vec::new();
    for name in types.names() {
        let Some(listed) =
            types.get(&Attribute::new("TYPE", &*name, &Span::of_text("type", &name)), &mut report)
        else {
            continue;
        };
        let mut ancestry: Vec<String> = listed.lineage().map(|it| it.name.clone()).collect();
        ancestry.reverse();
        let runner = listed.lineage().find(|it| it.is_built_in || it.plugin().is_some());
        let file = listed.declaration.span.path();
        let summary = TypeSummary {
            name,
            namespace: listed.namespace.to_string(),
            depth: ancestry.len() - 1,
            folder: file.parent().filter(|_| !files::is_shipped(file)).map(PathBuf::from),
            implementation: listed
                .plugin()
                .map(|it| it.value.clone())
                .or(listed.is_built_in.then(|| "built in".into())),
            runs_as: runner
                .filter(|_| crate::implementation::abstract_ancestor(&listed).is_none())
                .map(|it| it.name.clone()),
            doc: listed.declaration.get("DOC").map(String::from),
        };
        found.push((ancestry, summary));
    }
    found.sort_by(|a, b| a.0.cmp(&b.0));
    match report.errors() {
        0 => Ok(found.into_iter().map(|it| it.1).collect()),
        _ => Err(report.into_errors()),
    }
}

/// A small working type under `types/NAME`, and a `project.xml` that uses it, as paths and texts.
pub fn starter_type(name: &str) -> Result<Vec<(PathBuf, String)>, Diagnostic> {
    let name = name.trim().to_uppercase();
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !is_plain || !name.starts_with(char::is_alphabetic) || name.starts_with("XML") {
        let hint = "it is also a prefix: use letters, digits and `_`, and start with a letter, but not with XML";
        return Err(Diagnostic::new(format!("`{name}` cannot be a type's name")).hint(hint));
    }
    if Types::new(&[]).has(&name) || ["MC", "MODEL", "SYSTEM"].contains(&&*name) {
        return Err(
            Diagnostic::new(format!("hdps already uses the name {name}")).hint("choose another")
        );
    }
    let folder = Path::new("types").join(&name);
    let files = [
        (folder.join("type.xml"), include_str!("../starter/type.xml")),
        (folder.join("schema.xsd"), include_str!("../starter/schema.xsd")),
        (folder.join("transform.xslt"), include_str!("../starter/transform.xslt")),
        ("project.xml".into(), include_str!("../starter/project.xml")),
    ];
    Ok(files.into_iter().map(|(path, text)| (path, text.replace("STARTER", &name))).collect())
}
