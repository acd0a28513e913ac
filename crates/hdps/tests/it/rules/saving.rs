//! Facts that go through a state file come back as they were.

use crate::support::{Finished, assert_says, definition, folder_with, hdps, project, root, write};

const BODY: &str = r#"
    <INSTANCE NAME="firms" DEFINITION="Firm" COUNT="3"/>
    <RULES:QUERY NAME="left" GOAL="item(?name, ?n)"/><VARIABLE NAME="gone" INITIAL="firms[1]"/>
    <RULES:FACT OVER="f in firms" IS="firm(f)"/>
    <RULES:FACT IS="item(concat('O''', 'Hare'), 0.1) and item(concat(' b', '&lt;'), -1e300) and item(concat('Gon', 'e'), 3) and ready"/>
    <EVENT NAME="change" AT="1">
      <RULES:RETRACT FACT="item(_, 0.1) and item(_, 3)"/><RULES:ASSERT FACT="item(concat('O''', 'HARE'), 1 / 3)"/>
      <DROP NAME="firms[1]"/><DROP NAME="firms[2]"/>
    </EVENT>
    <EVENT NAME="EVAL" AT="3"/><EVENT NAME="again" AT="2"><RULES:ASSERT FACT="item(concat('GON', 'E'), 4)"/></EVENT>
    <RULES:RULE NAME="items" IF="ready and item(?name, ?n)"><LOG IS="[?name, ?n]"/></RULES:RULE>
    <RULES:RULE NAME="firms" IF="firm(?f) and ?f != gone"><LOG IS="?f"/></RULES:RULE>"#;

/// The unbroken run, and the one that resumes from time 1 once the model has had `edit`.
fn run_and_resume(edit: impl Fn(String) -> String) -> (Finished, Finished) {
    let model = root(r#"STOP="3" SAVE_EVERY="1" RECORD="left""#, "FORWARD", BODY)
        + &definition("Firm", "GENERIC", "");
    let folder = folder_with(&[("model.xml", &project(&model))]);
    let unbroken = hdps(
        folder.path(),
        &["run", "model.xml", "-o", "-", "--save", "state.xml", "--save-at", "1"],
    );
    assert_eq!(unbroken.status, 0, "{}", unbroken.err);
    write(&folder.path().join("model.xml"), &edit(project(&model)));
    (unbroken, hdps(folder.path(), &["resume", "state.xml", "-o", "-"]))
}

#[test]
fn order_digits_spelling_and_instances_survive() {
    let expected = [
        "[ b<, -1e300]",
        "[O'Hare, 0.3333333333333333]",
        "[Gone, 4]",
        "a dropped instance",
        "firms[3]",
    ];
    let (unbroken, resumed) = run_and_resume(|text| text);
    for ran in [unbroken, resumed] {
        let logged: Vec<_> =
            ran.err.lines().filter_map(|it| it.strip_prefix("time 3, Main: ")).collect();
        assert_eq!(logged, expected, "{}", ran.err);
    }
}

#[test]
fn facts_that_do_not_fit_the_model_are_refused() {
    let (_, resumed) = run_and_resume(|text| text.replace("ready", "ready(1)"));
    assert_eq!(resumed.status, 2);
    assert_says(&resumed.err, &["`ready` of 0 arguments"]);
}
