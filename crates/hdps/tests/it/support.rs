//! Short ways to write a model, run it and compare what it gives.

use std::path::{Path, PathBuf};
use std::process::Command;

use hdps::{Error, ErrorKind, Model, RunOptions, Table};

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A project around `content`, with every shipped type's prefix declared. It adds no line.
pub fn project(content: &str) -> String {
    let folders = std::fs::read_dir(repository().join("types")).unwrap();
    let names =
        folders.map(|it| it.unwrap().file_name().into_string().unwrap()).chain(["MC".into()]);
    let prefixes: String = names.map(|name| format!(r#" xmlns:{name}="urn:{name}""#)).collect();
    format!(r#"<PROJECT xmlns="urn:HDPS"{prefixes}>{content}</PROJECT>"#)
}

/// A definition. An `<INTERFACE>` at the end of `body` is put after the body.
pub fn definition(name: &str, type_name: &str, body: &str) -> String {
    let prefix = match type_name {
        "LP" | "NLP" => "OPT",
        "FORWARD" | "BACKWARD" => "RULES",
        "MONTECARLO" => "MC",
        other => other,
    };
    let is_last = body.trim_end().ends_with("</INTERFACE>");
    let (body, interface) =
        body.split_at(body.rfind("<INTERFACE>").filter(|_| is_last).unwrap_or(body.len()));
    format!(
        r#"<MODEL NAME="{name}" TYPE="{type_name}"><{prefix}:MODEL>{body}</{prefix}:MODEL>{interface}</MODEL>"#
    )
}

/// `RUN` with these attributes, and a root named Main.
pub fn root(run: &str, type_name: &str, body: &str) -> String {
    format!("<RUN {run}/>{}", definition("Main", type_name, body))
}

pub fn example(name: &str) -> Model {
    Model::load(repository().join("definitions").join(name).join("project.xml")).unwrap()
}

pub fn load(content: &str) -> Model {
    Model::from_xml(&project(content)).unwrap()
}

pub fn try_run(content: &str, options: &RunOptions) -> Result<Table, Error> {
    Model::from_xml(&project(content))?.run(options)
}

#[track_caller]
pub fn run(content: &str) -> Table {
    try_run(content, &RunOptions::new()).unwrap()
}

pub fn csv(table: &Table) -> String {
    let header = table.columns.iter().map(|it| it.name.clone()).collect::<Vec<_>>();
    let rows = table.rows.iter().map(|row| row.iter().map(ToString::to_string).collect());
    [header].into_iter().chain(rows).map(|cells| cells.join(",") + "\n").collect()
}

/// Compares the rows, without their header, with `time,a,b` lines that white space separates.
#[track_caller]
pub fn assert_rows(table: &Table, expected: &str, tolerance: f64) {
    let found = csv(table);
    let rows = found.split_once('\n').unwrap().1.replace(' ', "_");
    assert!(is_alike(&rows, expected, tolerance), "expected {expected}\nfound\n{found}");
}

#[track_caller]
pub fn expect(content: &str, rows: &str) {
    assert_rows(&run(content), rows, 1e-12);
}

pub fn is_alike(found: &str, expected: &str, tolerance: f64) -> bool {
    let cells = |text: &str| {
        text.split_whitespace()
            .map(|row| row.split(',').map(String::from).collect())
            .collect::<Vec<Vec<_>>>()
    };
    let is_close = |(a, b): (&String, &String)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= tolerance * b.abs().max(1e-2),
        _ => a == b,
    };
    let (found, expected) = (cells(found), cells(expected));
    found.len() == expected.len()
        && found
            .iter()
            .zip(&expected)
            .all(|(a, b)| a.len() == b.len() && a.iter().zip(b).all(is_close))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1e-9),
        "found {found}, expected {expected}"
    );
}

#[track_caller]
pub fn assert_says(message: &str, words: &[&str]) {
    for word in words {
        assert!(message.contains(word), "`{word}` is not in:\n{message}");
    }
}

#[track_caller]
fn assert_error(content: &str, kind: ErrorKind, words: &[&str]) {
    let error = try_run(content, &RunOptions::new()).expect_err("an error");
    assert_eq!(error.kind(), kind, "{error}");
    // The source line is left out, since it would contain most of the words.
    let said =
        error.messages().iter().map(|it| format!("{}\n{}\n", it.text(), it.hint().unwrap_or("")));
    assert_says(&said.collect::<String>(), words);
    let first = &error.messages()[0];
    assert!(
        first.position().is_some() && first.hint().is_some(),
        "no place or no hint in:\n{error}"
    );
}

/// The model is refused before it runs, with a place, a hint and these words.
#[track_caller]
pub fn refused(content: &str, words: &[&str]) {
    assert_error(content, ErrorKind::Input, words);
}

/// The model fails in mid-run, with a place, a hint and these words.
#[track_caller]
pub fn fails(content: &str, words: &[&str]) {
    assert_error(content, ErrorKind::Run, words);
}

#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// Runs the command in a folder.
pub fn hdps(folder: &Path, arguments: &[&str]) -> Finished {
    let output = Command::new(env!("CARGO_BIN_EXE_hdps"))
        .current_dir(folder)
        .args(arguments)
        .env_remove("HDPS_PATH")
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Finished {
        status: output.status.code().unwrap_or(-1),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// A temporary folder that holds these files.
pub fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        write(&folder.path().join(name), text);
    }
    folder
}

pub fn write(path: &Path, text: &str) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, text).unwrap();
}

/// The files with an extension in a folder and below it, in order.
pub fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        match path.is_dir() {
            true => found.extend(files_under(&path, extension)),
            false => found
                .extend(Some(path).filter(|it| it.extension().is_some_and(|it| it == extension))),
        }
    }
    found.sort();
    found
}

/// Saving at any row and resuming gives the unbroken run's later rows, to the last digit.
#[track_caller]
pub fn assert_resumes(model: &Model) {
    let (options, folder) = (RunOptions::new(), tempfile::tempdir().unwrap());
    let (state, whole) = (folder.path().join("state.xml"), model.run(&options).unwrap());
    let mut run = model.start(&options).unwrap();
    for saved in 0..whole.rows.len() {
        if saved < 3 || saved % whole.rows.len().div_ceil(8) == 0 {
            run.save(&state).unwrap();
            let rest = model.resume(&state, &options).and_then(|mut it| it.finish()).unwrap();
            assert_eq!(rest.rows, whole.rows[saved..], "resumed after {saved} rows");
        }
        assert_eq!(run.next_row().unwrap().as_ref(), Some(&whole.rows[saved]), "after saving");
    }
}

/// The model gives these rows, also when it is saved and resumed on the way.
#[track_caller]
pub fn gives_within(content: &str, rows: &str, tolerance: f64) {
    assert_rows(&run(content), rows, tolerance);
    assert_resumes(&load(content));
}

#[track_caller]
pub fn gives(content: &str, rows: &str) {
    gives_within(content, rows, 1e-12);
}

pub fn generic(name: &str, body: &str) -> String {
    definition(name, "GENERIC", body)
}

/// A GENERIC root that runs to `stop`, and saves a row at each whole time.
pub fn story(stop: u32, record: &str, body: &str) -> String {
    root(&format!(r#"STOP="{stop}" SAVE_EVERY="1" RECORD="{record}""#), "GENERIC", body)
}
