//! Saving and resuming through the command.

use std::path::Path;

use crate::support::*;

/// Saves at a row in the middle, resumes in a new process, and compares the bytes.
fn check_resumption(project: &Path) {
    let (folder, file) = (folder_with(&[]), project.to_str().unwrap());
    let written = std::fs::read_to_string(project).unwrap_or_default();
    if !written.contains(" STOP=")
        || written.contains("IMPLEMENTATION=\"") && !written.contains("HDPSLib")
    {
        return;
    }
    // The longest cases are cut short, which changes nothing about how they resume.
    let shorter: &[&str] = if written.contains(r#"STOP="1000000""#) {
        &["--stop", "4000", "--save-every", "1000"]
    } else {
        &[]
    };
    let whole = hdps(folder.path(), &[&["run", file, "-o", "-"], shorter].concat());
    let rows: Vec<_> = whole.out.lines().collect();
    if whole.status != 0 {
        return assert!(file.contains("cases"), "{file}: {}", whole.err);
    }
    let middle = rows.len() / 2;
    let time = rows[middle].split(',').next().unwrap();
    let saving = hdps(
        folder.path(),
        &[&["run", file, "-o", "-", "--save", "state.xml", "--save-at", time], shorter].concat(),
    );
    assert_eq!(saving.out, whole.out, "{file}: {}", saving.err);
    let resumed = hdps(folder.path(), &["resume", "state.xml", "-o", "-"]);
    assert_eq!(
        resumed.out.lines().collect::<Vec<_>>(),
        [&rows[..1], &rows[middle + 1..]].concat(),
        "{file}: {}",
        resumed.err
    );
}

#[test]
fn every_case_resumes_exactly() {
    files_under(&repository().join("tests/cases"), "xml")
        .iter()
        .for_each(|it| check_resumption(it));
}

#[test]
fn every_example_resumes_exactly() {
    files_under(&repository().join("definitions"), "xml")
        .iter()
        .for_each(|it| check_resumption(it));
}

/// Each `NAME.xml` in `instances/` was saved by a release, and `NAME.csv` holds the rows that follow it.
#[test]
fn stored_states_still_open() {
    let states = files_under(&repository().join("instances"), "xml");
    assert!(!states.is_empty());
    for state in states {
        let resumed = hdps(&repository(), &["resume", state.to_str().unwrap(), "-o", "-"]);
        let expected = std::fs::read_to_string(state.with_extension("csv")).unwrap();
        assert!(
            is_alike(&resumed.out, &expected, 1e-6),
            "{}: {}{}",
            state.display(),
            resumed.err,
            resumed.out
        );
    }
}

const GROWTH: &str = r#"<PARAMETER NAME="rate" IS="1"/><PARAMETER NAME="twice" IS="2 * rate"/><ODE:STATE NAME="x" INITIAL="rate" RATE="twice"/>"#;

fn saved() -> tempfile::TempDir {
    let folder = folder_with(&[(
        "m.xml",
        &project(&root(r#"STOP="3" SAVE_EVERY="1" RECORD="x""#, "ODE", GROWTH)),
    )]);
    assert_eq!(
        hdps(folder.path(), &["run", "m.xml", "--save", "s.xml", "--save-at", "1.5"]).status,
        0
    );
    folder
}

fn edit(folder: &Path, file: &str, old: &str, new: &str) {
    let text = std::fs::read_to_string(folder.join(file)).unwrap();
    assert!(text.contains(old), "{text}");
    write(&folder.join(file), &text.replacen(old, new, 1));
}

#[track_caller]
fn assert_resumed(folder: &Path, more: &[&str], rows: &str) -> String {
    let ran = hdps(folder, &[&["resume", "s.xml", "-o", "-"], more].concat());
    assert!(is_alike(&ran.out, &format!("time,x {rows}"), 1e-9), "{ran:?}");
    ran.err
}

#[test]
fn policies_branch_from_one_state() {
    let folder = saved();
    assert_resumed(folder.path(), &[], "2,5 3,7");
    assert_resumed(folder.path(), &["--set", "rate=10"], "2,14 3,34");
    assert_resumed(
        folder.path(),
        &["--set", "x=0", "--stop", "4", "--save", "s.xml"],
        "2,1 3,3 4,5",
    );
    assert_says(&assert_resumed(folder.path(), &[], ""), &["no more rows"]);
    assert_resumed(folder.path(), &["--stop", "5"], "5,7");
}

#[test]
fn an_edited_formula_applies_from_the_saved_time_on() {
    let folder = saved();
    edit(folder.path(), "m.xml", r#"RATE="twice""#, r#"RATE="-twice""#);
    assert_says(&assert_resumed(folder.path(), &[], "2,3 3,1"), &["has been edited"]);
}

#[test]
fn a_state_that_does_not_fit_is_refused_with_the_reason() {
    for (file, old, new, words) in [
        (
            "m.xml",
            "<ODE:STATE",
            r#"<VARIABLE NAME="more" INITIAL="0"/><ODE:STATE"#,
            &["structurally different", "gained a variable `more`"][..],
        ),
        (
            "m.xml",
            r#"<PARAMETER NAME="twice""#,
            r#"<FORMULA NAME="twice""#,
            &["lost a parameter `twice`"],
        ),
        ("s.xml", ">2<", ">3<", &["damaged", "checksum"]),
        ("s.xml", "</STATE:PROJECT>", "", &["damaged"]),
        ("s.xml", r#"VERSION="1""#, r#"VERSION="99""#, &["version 99"]),
    ] {
        let folder = saved();
        edit(folder.path(), file, old, new);
        let ran = hdps(folder.path(), &["resume", "s.xml"]);
        assert_eq!(ran.status, 2);
        assert_says(&ran.err, words);
    }
    assert_says(&hdps(saved().path(), &["resume", "m.xml"]).err, &["not a saved state"]);
}

#[test]
fn a_project_that_has_moved_can_be_named() {
    let folder = saved();
    std::fs::rename(folder.path().join("m.xml"), folder.path().join("moved.xml")).unwrap();
    assert_says(&hdps(folder.path(), &["resume", "s.xml"]).err, &["--project"]);
    assert_resumed(folder.path(), &["--project", "moved.xml"], "2,5 3,7");
}

#[cfg(unix)]
#[test]
fn ctrl_c_saves_a_state_that_resumes() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let body = r#"<VARIABLE NAME="n" INITIAL="0"/><EVENT NAME="tick" EVERY="1"><ASSIGN NAME="n" IS="n + 1"/></EVENT><EVENT NAME="hello" AT="5"><LOG IS="1"/></EVENT>"#;
    let folder = folder_with(&[("m.xml", &project(&root(r#"STOP="1e12""#, "GENERIC", body)))]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_hdps"));
    let mut child = command
        .current_dir(folder.path())
        .args(["run", "m.xml", "--save", "s.xml"])
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    said.next();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_says(&said.collect::<String>(), &["interrupted", "hdps resume s.xml"]);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let time: f64 =
        hdps(folder.path(), &["query", "s.xml", "string(/*/@TIME)"]).out.trim().parse().unwrap();
    let resumed =
        hdps(folder.path(), &["resume", "s.xml", "--stop", &(time + 1.0).to_string(), "-o", "-"]);
    assert_eq!(resumed.out, format!("time,n\n{},{}\n", time + 1.0, time + 2.0));
}
