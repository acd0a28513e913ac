//! Plugins, which these tests build with `cc` and `rustc`.

mod conformance;
mod highs;
mod interface;
mod libraries;
mod loading;
mod solvers;
mod tours;

use hdps::{Error, LoadOptions, Model, RunOptions, Table};

use crate::support::{assert_says, project};

/// Loads with the tests' plugins and types at hand, and with these implementations.
fn load(content: &str, implementations: &[(&str, &str)]) -> Result<Model, Error> {
    let options = LoadOptions::new().search(libraries::home());
    let options =
        implementations.iter().fold(options, |it, (of, name)| it.implementation(of, name));
    let prefixes =
        ["SHELF", "TALLY", "ODD"].map(|it| format!(r#" xmlns:{it}="urn:{it}""#)).concat();
    Model::from_xml_with(
        &project(content).replacen("<PROJECT", &format!("<PROJECT{prefixes}"), 1),
        &options,
    )
}

fn run(content: &str, implementations: &[(&str, &str)]) -> Result<Table, Error> {
    load(content, implementations)?.run(&RunOptions::new())
}

/// The first error has a hint, is on this line, and says these words.
#[track_caller]
fn assert_error<T: std::fmt::Debug>(
    result: Result<T, Error>,
    line: usize,
    words: &[&str],
) -> Error {
    let error = result.expect_err("an error");
    let first = error.messages().iter().find(|it| !it.is_warning()).unwrap();
    assert_says(&format!("{}\n{}", first.text(), first.hint().unwrap()), words);
    assert_eq!(first.position().map(|it| it.0), Some(line), "{error}");
    error
}
