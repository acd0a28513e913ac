//! Experiments, through the library and the command.

mod calibration;
mod designs;
mod workers;

use hdps::Table;
use hdps::experiment::{Experiment, Options, Results, View};

use crate::support::*;

/// A random walk whose step has the mean `drift` and a standard deviation of 1.
fn walk(more: &str) -> String {
    let body = r#"<PARAMETER NAME="drift" IS="1"/><VARIABLE NAME="x" INITIAL="0"/>
        <EVENT NAME="step" AT="1" EVERY="1"><ASSIGN NAME="x" IS="x + normal(drift, 1)"/></EVENT>"#;
    root(r#"STOP="4" SAVE_EVERY="2" RECORD="x""#, "GENERIC", body) + more
}

#[track_caller]
fn results(content: &str) -> Results {
    Experiment::new().prepare(&load(content)).unwrap().run(&Options::new()).unwrap()
}

#[track_caller]
fn table(content: &str, view: View) -> Table {
    results(content).table(view).unwrap()
}

#[track_caller]
fn refuses(content: &str, words: &[&str]) {
    let error = Experiment::new().prepare(&load(content)).err().expect("an error");
    let first = &error.messages()[0];
    assert!(first.position().is_some(), "no place in:\n{error}");
    assert_says(&format!("{}\n{}", first.text(), first.hint().expect("a hint")), words);
}
