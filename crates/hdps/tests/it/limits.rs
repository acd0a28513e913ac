//! Past a limit, the refusal is quick and names the option that raises it. Each runs under a cap
//! on memory and processor time.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::*;

/// `lower` gives limits whose defaults an unoptimised build would take too long to reach.
#[track_caller]
fn assert_limited(files: &[(&str, &str)], lower: &str, limit: &str, status: i32) {
    let folder = folder_with(files);
    let script = format!("ulimit -v 2000000; ulimit -t 30; exec \"$0\" run m.xml -o - {lower}");
    let ran = Command::new("sh")
        .current_dir(folder.path())
        .args(["-c", &script, env!("CARGO_BIN_EXE_hdps")])
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&ran.stderr);
    assert_eq!(ran.status.code(), Some(status), "{said}");
    assert_says(&said, &[&format!("--limit {limit}=")]);
}

#[track_caller]
fn assert_body_limited(body: &str, lower: &str, limit: &str, status: i32) {
    assert_limited(
        &[("m.xml", &project(&root(r#"STOP="9""#, "GENERIC", body)))],
        lower,
        limit,
        status,
    );
}

#[test]
fn files_and_their_nesting() {
    assert_body_limited("", "--limit file-size=100", "file-size", 2);
    assert_body_limited(&("<IF>".repeat(100_000) + &"</IF>".repeat(100_000)), "", "xml-depth", 2);
    let entities: String = (1..12)
        .map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10)))
        .collect();
    assert_limited(
        &[(
            "m.xml",
            &format!(
                "<!DOCTYPE PROJECT [<!ENTITY e0 \"laugh\">{entities}]><PROJECT>&e11;</PROJECT>"
            ),
        )],
        "",
        "entity-expansion",
        2,
    );
    let chain: Vec<_> = (0..150)
        .map(|n| (format!("{n}.xml"), project(&format!(r#"<INCLUDE FILE="{}.xml"/>"#, n + 1))))
        .collect();
    let first = project(r#"<INCLUDE FILE="0.xml"/>"#);
    let files: Vec<_> =
        chain.iter().map(|it| (&*it.0, &*it.1)).chain([("m.xml", &*first)]).collect();
    assert_limited(&files, "", "include-depth", 2);
}

#[test]
fn an_external_entity_is_never_read() {
    let model = project(&root("", "GENERIC", r#"<PARAMETER NAME="p" IS="&secret;"/>"#));
    let folder = folder_with(&[
        ("secret.txt", "31415"),
        ("m.xml", &format!("<!DOCTYPE PROJECT [<!ENTITY secret SYSTEM \"secret.txt\">]>{model}")),
    ]);
    let ran = hdps(folder.path(), &["run", "m.xml"]);
    assert!(ran.status == 2 && !(ran.out + &ran.err).contains("31415"));
}

#[test]
fn expressions_arrays_and_calls() {
    for (open, close) in [("(", ")"), ("-", ""), ("2 * ", ""), ("[", "]"), ("abs(", ")")] {
        assert_body_limited(
            &format!(
                r#"<FORMULA NAME="f" IS="{}1{}"/>"#,
                open.repeat(50_000),
                close.repeat(50_000)
            ),
            "",
            "expression-depth",
            2,
        );
    }
    assert_body_limited(r#"<SET NAME="S" SIZE="1e12"/>"#, "", "array-size", 2);
    assert_body_limited(
        r#"<SET NAME="S" SIZE="1e4"/><VARIABLE NAME="v" OVER="S, S, S" INITIAL="0"/>"#,
        "",
        "array-size",
        2,
    );
    assert_body_limited(r#"<FORMULA NAME="f" IS="sum(range(1, 1e15))"/>"#, "", "array-size", 2);
    assert_body_limited(
        r#"<FUNCTION NAME="f" TAKES="x" IS="f(x + 1)"/><PARAMETER NAME="p" IS="f(1)"/>"#,
        "",
        "call-depth",
        2,
    );
    assert_body_limited(
        r#"<METHOD NAME="m"><CALL METHOD="m"/></METHOD><EVENT NAME="e" AT="1"><CALL METHOD="m"/></EVENT>"#,
        "",
        "call-depth",
        1,
    );
}

#[test]
fn what_is_deep_but_within_the_limits_runs() {
    expect(
        &root(
            r#"RECORD="f""#,
            "GENERIC",
            &format!(
                r#"<FORMULA NAME="f" IS="{}time{}"/>"#,
                "abs(1 + ".repeat(900),
                ")".repeat(900)
            ),
        ),
        "0,900",
    );
    let chain: String =
        (0..5000).map(|n| format!(r#"<FORMULA NAME="f{n}" IS="f{} + 1"/>"#, n + 1)).collect();
    expect(
        &root(r#"RECORD="f0""#, "GENERIC", &(chain + r#"<PARAMETER NAME="f5000" IS="0"/>"#)),
        "0,5000",
    );
}

#[test]
fn instances_loops_and_instants() {
    assert_body_limited(
        r#"<INSTANCE NAME="all" DEFINITION="Main" COUNT="1e12"/>"#,
        "",
        "instances",
        2,
    );
    assert_body_limited(
        r#"<INSTANCE NAME="all" DEFINITION="Main" COUNT="2"/>"#,
        "",
        "instance-depth",
        2,
    );
    assert_body_limited(
        r#"<EVENT NAME="BUILD"><INSTANCE NAME="a" DEFINITION="Main"/></EVENT>"#,
        "",
        "instance-depth",
        2,
    );
    assert_body_limited(
        r#"<EVENT NAME="e" AT="1"><WHILE TEST="true"/></EVENT>"#,
        "--limit loop-turns=1e5",
        "loop-turns",
        1,
    );
    assert_body_limited(
        r#"<EVENT NAME="e" AT="1"><SCHEDULE EVENT="e"/><SCHEDULE EVENT="e"/></EVENT>"#,
        "--limit events-per-instant=1e5",
        "events-per-instant",
        1,
    );
    let rules = r#"<RULES:FACT IS="n(0)"/><RULES:RULE NAME="next" IF="n(?x)" THEN="n(?x + 1)"/><RULES:QUERY NAME="q" GOAL="n(?x)"/>"#;
    assert_limited(
        &[("m.xml", &project(&root("", "FORWARD", rules)))],
        "--limit derived-facts=1e4",
        "derived-facts",
        1,
    );
}

#[test]
fn a_full_disk_is_an_error_and_no_panic() {
    let folder = folder_with(&[
        ("m.xml", &project(&root(r#"STOP="1e5" SAVE_EVERY="1""#, "GENERIC", ""))),
        ("out.csv", "earlier"),
        ("s.xml", "earlier"),
    ]);
    for arguments in ["-o out.csv", "--stop 1 --save s.xml"] {
        // A limit on the size of files fails a write as a full disk does.
        let script = format!("trap '' XFSZ; ulimit -f 0; exec \"$0\" run m.xml {arguments}");
        let ran = Command::new("sh")
            .current_dir(folder.path())
            .args(["-c", &script, env!("CARGO_BIN_EXE_hdps")])
            .output()
            .unwrap();
        assert!(matches!(ran.status.code(), Some(1 | 2)), "{ran:?}");
        assert_says(&String::from_utf8_lossy(&ran.stderr), &["cannot write"]);
    }
    for file in ["out.csv", "s.xml"] {
        assert_eq!(std::fs::read_to_string(folder.path().join(file)).unwrap(), "earlier");
    }
}

#[test]
fn a_kill_during_a_save_leaves_the_earlier_file_whole() {
    let big = r#"<SET NAME="S" SIZE="2e4"/><VARIABLE NAME="v" OVER="S" INITIAL="uniform(0, 1)"/>"#;
    let model = project(&root(r#"STOP="1" RECORD="v""#, "GENERIC", big));
    let folder = folder_with(&[("m.xml", &model), ("out.csv", "earlier"), ("s.xml", "earlier")]);
    for (arguments, file) in [("-o out.csv", "out.csv"), ("--record time --save s.xml", "s.xml")] {
        // The system kills a process at the very write that passes the limit.
        let script = format!("ulimit -c 0; ulimit -f 64; exec \"$0\" run m.xml {arguments}");
        let ran = Command::new("sh")
            .current_dir(folder.path())
            .args(["-c", &script, env!("CARGO_BIN_EXE_hdps")])
            .output()
            .unwrap();
        assert_eq!(ran.status.code(), None, "{ran:?}");
        assert_eq!(std::fs::read_to_string(folder.path().join(file)).unwrap(), "earlier");
    }
}
