mod classes;
mod extending;
mod files;
mod implementations;
mod refusals;
mod types;

use std::path::Path;

use hdps_model::{Definition, LoadOptions, Project};
use hdps_xml::{Diagnostic, Element};

/// A project's text. What it holds starts on line 1.
fn project(inside: &str) -> String {
    let types = ["GENERIC", "CALCULATION", "ODE", "OPT", "LP", "DES", "T", "U"];
    let prefixes: String = types.iter().map(|it| format!(" xmlns:{it}='urn:{it}'")).collect();
    format!("<PROJECT xmlns='urn:HDPS'{prefixes}>{inside}</PROJECT>")
}

fn generic(name: &str, body: &str) -> String {
    format!("<MODEL NAME='{name}' TYPE='GENERIC'><GENERIC:MODEL>{body}</GENERIC:MODEL></MODEL>")
}

type Loaded = Result<Project, Vec<Diagnostic>>;

fn load(inside: &str) -> Loaded {
    load_with(inside, &LoadOptions::default())
}

fn load_with(inside: &str, options: &LoadOptions) -> Loaded {
    hdps_model::load_text(Path::new("nowhere/project.xml"), &project(inside), options)
}

/// Writes the files to a new folder and loads the first.
fn load_files(files: &[(&str, &str)], options: &LoadOptions) -> Loaded {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    hdps_model::load(&folder.path().join(files[0].0), options)
}

fn named<'a>(project: &'a Project, key: &str) -> &'a Definition {
    project.definitions.iter().find(|it| it.key == key).unwrap()
}

/// An element's children on one line, as `NAME(A=1 B=2)[children]`.
fn outline(parent: &Element) -> String {
    let one = |element: &Element| {
        let attributes: Vec<_> =
            element.attributes.iter().map(|it| format!("{}={}", it.name, it.value)).collect();
        let text = format!("{}({})[{}]", element.name, attributes.join(" "), outline(element));
        text.replace("()[", "[").replace("[]", "")
    };
    parent.elements().map(one).collect::<Vec<_>>().join(" ")
}

/// Asserts that loading gave one error, whose rendering holds each of `parts`.
#[track_caller]
fn assert_refused(loaded: Loaded, parts: &[&str]) {
    let errors: Vec<String> = loaded.unwrap_err().iter().map(|it| it.render(false)).collect();
    assert_eq!(errors.len(), 1, "{}", errors.join("\n"));
    parts.iter().for_each(|part| assert!(errors[0].contains(part), "no `{part}` in {}", errors[0]));
}
