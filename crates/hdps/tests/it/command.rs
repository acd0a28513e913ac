//! The command: what it prints, what it writes, and its exit status.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::*;

const COUNTDOWN: &str = r#"<PARAMETER NAME="first" IS="3" UNIT="clerks"/><VARIABLE NAME="staff" INITIAL="first" DOC="On the payroll"/>
    <VARIABLE NAME="name" INITIAL="'x'"/><FORMULA NAME="load" IS="6 / staff"/><EVENT NAME="quit" AT="1" EVERY="1"><ASSIGN NAME="staff" IS="staff - 1"/></EVENT>"#;

fn with_model(content: &str) -> tempfile::TempDir {
    folder_with(&[("m.xml", &project(content))])
}

fn countdown() -> tempfile::TempDir {
    with_model(&root(r#"STOP="2" SAVE_EVERY="1""#, "GENERIC", COUNTDOWN))
}

#[test]
fn csv_has_every_number_of_the_root_and_nothing_else() {
    let folder = countdown();
    let ran = hdps(folder.path(), &["run", "m.xml", "-o", "-", "-o", "out.json"]);
    assert_eq!(
        (ran.status, &*ran.out, &*ran.err),
        (0, "time,first,staff,load\n0,3,3,2\n1,3,2,3\n2,3,1,6\n", "")
    );
    assert_says(&std::fs::read_to_string(folder.path().join("out.json")).unwrap(), &["staff"]);
    let ran = hdps(
        folder.path(),
        &[
            "run",
            "m.xml",
            "--set",
            "first=2 + 5",
            "--record",
            "load, name",
            "--stop",
            "0",
            "-o",
            "-",
        ],
    );
    assert_eq!(ran.out, format!("time,load,name\n0,{},x\n", 6.0 / 7.0));
}

#[test]
fn the_summary_has_a_sparkline_with_units_and_docs() {
    let ran = hdps(countdown().path(), &["run", "m.xml"]);
    assert_says(
        &ran.out,
        &["Main from time 0 to 2, 3 rows", "first (clerks)", "█▅▁", "On the payroll"],
    );
}

#[test]
fn a_failure_keeps_the_rows_so_far_and_exits_with_1() {
    let folder = countdown();
    let ran = hdps(folder.path(), &["run", "m.xml", "--stop", "5", "-o", "-", "-o", "out.csv"]);
    assert_eq!((ran.status, ran.out.lines().count()), (1, 4));
    assert_says(&ran.err, &["`load` in Main, at time 3", "m.xml:2:", "hint", "out.csv"]);
    assert_eq!(std::fs::read_to_string(folder.path().join("out.csv")).unwrap(), ran.out);
}

#[test]
fn a_wrong_call_exits_with_2() {
    let folder = countdown();
    for (arguments, word) in [
        (&["run", "none.xml"][..], "none.xml"),
        (&["run", "m.xml", "--set", "frist=1"], "`first`"),
        (&["run", "m.xml", "--set", "first"], "PATH=VALUE"),
        (&["run", "m.xml", "--set", "first=abc"], "unknown name"),
        (&["run", "m.xml", "--set", "load=1"], "a formula"),
        (&["run", "m.xml", "--record", "staf"], "`staff`"),
        (&["run", "m.xml", "--type", "Main=ODD"], "ODE"),
        (&["run", "m.xml", "--stop", "-1"], "cannot stop"),
        (&["run", "m.xml", "-o", "out.txt2"], "csv"),
        (&["run", "m.xml", "-o", "missing/out.csv"], "folder"),
        (&["run", "m.xml", "--save", "m.xml"], "own files"),
        (&["run", "m.xml", "--save", "s.xml", "--save-at", "9"], "never comes"),
        (&["run", "m.xml", "--limit", "loops=1"], "loop-turns"),
        (&["run", "m.xml", "--sed", "1"], "--seed"),
    ] {
        let ran = hdps(folder.path(), arguments);
        assert_eq!((ran.status, &*ran.out), (2, ""), "{arguments:?}: {}", ran.err);
        assert_says(&ran.err, &[word]);
    }
}

#[test]
fn check_reports_every_error_with_its_line() {
    let body = "\n<PARAMETER NAME=\"a\" Is=\"1\"/>\n<FORMULA NAME=\"b\" IS=\"a + c\"/>\n<Variable NAME=\"d\" INITIAL=\"1\"/>
<EVENT NAME=\"e\" AT=\"1\"><ASSIGN NAME=\"d\" IS=\"b +\"/></EVENT>\n<ASSIGN NAME=\"d\" IS=\"1\"/>\n<PARAMETER NAME=\"A\" IS=\"2\">3</PARAMETER>";
    let ran = hdps(with_model(&root("", "GENERIC", body)).path(), &["check", "m.xml"]);
    assert_eq!(ran.status, 2);
    assert_says(
        &ran.err,
        &[
            "m.xml:2:21",
            "did you mean `IS`",
            "m.xml:3:27",
            "IS=\"a + c\"",
            "m.xml:4:",
            "`VARIABLE`",
            "m.xml:5:",
            "m.xml:6:",
            "it is an action",
            "cannot hold the text",
        ],
    );
    assert_says(&hdps(countdown().path(), &["check", "m.xml"]).out, &["no errors"]);
}

#[test]
fn tree_and_trace_show_structure_and_traffic() {
    let cases = repository().join("tests/cases/core");
    let tree = hdps(&cases, &["tree", "event-pipe.xml"]).out;
    assert_eq!(
        tree,
        "Chain (GENERIC)\n├─ depot: Depot (GENERIC)\n└─ pipe shipment → depot.delivery (events, delay 1.5)\n"
    );
    assert_says(&hdps(&cases, &["tree", "use-folds.xml", "--at", "2"]).out, &["firms[4]: Firm"]);
    let traced = hdps(&cases, &["run", "event-pipe.xml", "--trace", "-o", "-"]);
    assert_says(&traced.err, &["event ship", "pipe delivery(amount = 10)", "time=1.5"]);
    assert!(traced.out.starts_with("time,depot.stock\n"));
    assert_says(&hdps(&cases, &["run", "reroute.xml", "--trace"]).err, &["pipe signal x = 7"]);
}

#[test]
fn new_writes_a_project_that_runs_and_overwrites_nothing() {
    let folder = folder_with(&[]);
    assert_eq!(hdps(folder.path(), &["new", "shop"]).status, 0);
    assert_says(&hdps(folder.path(), &["run", "shop/project.xml"]).out, &["warehouse.stock"]);
    assert_eq!(hdps(folder.path(), &["new", "shop"]).status, 2);
    assert_eq!(hdps(folder.path(), &["new", "--example", "mgsam"]).status, 0);
    let case = repository().join("tests/cases/mgsam");
    assert_eq!(
        hdps(folder.path(), &["run", "mgsam/project.xml", "-o", "-"]).out,
        hdps(&case, &["run", "project.xml", "-o", "-"]).out
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = with_model(&root(
        r#"STOP="1e9" SAVE_EVERY="1""#,
        "GENERIC",
        r#"<FORMULA NAME="x" IS="time"/>"#,
    ));
    let mut command = Command::new(env!("CARGO_BIN_EXE_hdps"));
    let mut child = command
        .current_dir(folder.path())
        .args(["run", "m.xml", "-o", "-"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr.len()), (Some(0), 0));
}

#[test]
fn a_timeout_ends_a_long_run_and_an_endless_event() {
    let long = with_model(&root(r#"STOP="1e12""#, "GENERIC", r#"<EVENT NAME="tick" EVERY="1"/>"#));
    let endless =
        with_model(&root("", "GENERIC", r#"<EVENT NAME="spin" AT="4"><WHILE TEST="1"/></EVENT>"#));
    let spring = r#"<ODE:STATE NAME="x" INITIAL="1" RATE="v"/><ODE:STATE NAME="v" INITIAL="0" RATE="-1e12 * x"/>"#;
    let fast = with_model(&root(r#"STOP="1e3" SAVE_EVERY="1e3""#, "ODE", spring));
    for (folder, word) in [(long, "time "), (endless, "`spin`"), (fast, "`x` in Main")] {
        let ran = hdps(
            folder.path(),
            &[
                "run",
                "m.xml",
                "--timeout",
                "0.2",
                "--limit",
                "loop-turns=1e18",
                "--limit",
                "solver-steps=1e18",
            ],
        );
        assert_eq!(ran.status, 1);
        assert_says(&ran.err, &["timeout", word]);
    }
}
