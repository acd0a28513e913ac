//! Control flow, methods and the actions that report.

use std::sync::{Arc, Mutex};

use hdps::RunOptions;

use crate::support::*;

fn acting(actions: &str) -> String {
    root(
        r#"RECORD="x""#,
        "GENERIC",
        &format!(r#"<VARIABLE NAME="x" INITIAL="0"/><EVENT NAME="go" AT="1">{actions}</EVENT>"#),
    )
}

fn digit(is: &str) -> String {
    format!(r#"<ASSIGN NAME="x" IS="10 * x + {is}"/>"#)
}

#[test]
fn if_else_while_and_return() {
    let (one, two, n) = (digit("1"), digit("2"), digit("n"));
    gives(
        &acting(&format!(
            r#"<IF TEST="x = 0">{one}<ELSE>{two}</ELSE></IF><IF TEST="x = 0">{one}<ELSE>{two}</ELSE></IF>"#
        )),
        "1,12",
    );
    gives(
        &acting(&format!(
            r#"<LET NAME="n" IS="1"/><WHILE TEST="n le 3">{n}<LET NAME="n" IS="n + 1"/></WHILE>"#
        )),
        "1,123",
    );
    gives(
        &acting(&format!(
            r#"<FOR_EACH OVER="n in [4, 5, 6]">{n}<IF TEST="n = 5"><RETURN/></IF></FOR_EACH>{one}"#
        )),
        "1,45",
    );
    gives(
        &acting(&format!(
            r#"<FOR_EACH OVER="m in [1, 2], n in range(m, 3) if n != 2">{n}</FOR_EACH>"#
        )),
        "1,133",
    );
    refused(&acting(&format!(r#"<IF TEST="1"><ELSE/>{one}</IF>"#)), &["last child"]);
    refused(
        &acting(&format!(r#"<IF TEST="1"><LET NAME="n" IS="1"/></IF>{n}"#)),
        &["unknown name `n`"],
    );
}

#[test]
fn a_method_runs_now_with_its_arguments_and_its_sender() {
    let counter = generic(
        "Counter",
        r#"<VARIABLE NAME="n" INITIAL="0"/><METHOD NAME="add" TAKES="a, b"><ASSIGN NAME="n" IS="n + a - b + sender.base"/></METHOD>"#,
    );
    let body = r#"<PARAMETER NAME="base" IS="100"/><INSTANCE NAME="all" DEFINITION="Counter" COUNT="2"/><VARIABLE NAME="seen" INITIAL="0"/>
        <EVENT NAME="go" AT="1"><CALL METHOD="add" ON="all"><WITH NAME="b" IS="1"/><WITH NAME="a" IS="5"/></CALL>
          <CALL METHOD="add" ON="all[2]"><WITH NAME="a" IS="1"/><WITH NAME="b" IS="0"/></CALL><CALL METHOD="look"/></EVENT>
        <METHOD NAME="look"><ASSIGN NAME="seen" IS="sum(all.n)"/></METHOD>"#;
    gives(&(story(1, "all.n, seen", body) + &counter), "0,0,0,0 1,104,205,309");
}

#[test]
fn calls_are_checked_at_load() {
    let with = |action: &str| {
        root(
            "",
            "GENERIC",
            &format!(
                r#"<METHOD NAME="pay" TAKES="amount"/><EVENT NAME="bill"/><EVENT NAME="go" AT="1">{action}</EVENT>"#
            ),
        )
    };
    refused(&with(r#"<CALL METHOD="pya"/>"#), &["no method `pya`", "`pay`"]);
    refused(&with(r#"<CALL METHOD="pay"/>"#), &["takes `amount`"]);
    refused(&with(r#"<CALL METHOD="bill"/>"#), &["SCHEDULE it"]);
    refused(
        &with(r#"<SCHEDULE EVENT="bill"><WITH NAME="amount" IS="1"/></SCHEDULE>"#),
        &["does not take `amount`"],
    );
    refused(&with(r#"<SCHEDULE EVENT="bill" AT="2" AFTER="1"/>"#), &["both"]);
    refused(&with(r#"<CANCEL EVENT="bil"/>"#), &["`bill`"]);
}

#[test]
fn only_own_variables_are_assigned() {
    let with = |name: &str| {
        root(
            "",
            "GENERIC",
            &format!(
                r#"<PARAMETER NAME="p" IS="1"/><FORMULA NAME="f" IS="1"/><INSTANCE NAME="c" DEFINITION="C"/>
        <EVENT NAME="go" AT="1"><ASSIGN NAME="{name}" IS="1"/></EVENT>"#
            ),
        ) + &generic("C", r#"<VARIABLE NAME="v" INITIAL="0"/>"#)
    };
    refused(&with("p"), &["a parameter"]);
    refused(&with("f"), &["a formula"]);
    refused(&with("c.v"), &["another instance", "CALL"]);
    fails(&acting(r#"<ASSIGN NAME="x" IS="1 / x"/>"#), &["`x`", "event `go`", "Main", "time 1"]);
    fails(&acting(r#"<ASSIGN NAME="x" IS="[1, 2]"/>"#), &["shape mismatch"]);
}

#[test]
fn typed_objects_keep_their_types() {
    let with = |type_name: &str, first: &str, next: &str| {
        root(
            r#"RECORD="x""#,
            "GENERIC",
            &format!(
                r#"<GENERIC:OBJECT NAME="x" TYPE="{type_name}">
        <GENERIC:ATTR NAME="VALUE" STATE="TRUE"/><GENERIC:DEFAULT ATTR="VALUE"><VAL IS="{first}"/></GENERIC:DEFAULT></GENERIC:OBJECT>
        <EVENT NAME="go" AT="1"><ASSIGN NAME="x" IS="{next}"/></EVENT>"#
            ),
        )
    };
    gives(&with("REAL", "1", "x / 2"), "1,0.5");
    gives(&with("BOOLEAN", "true", "not x"), "1,0");
    gives(&with("STRING", "'a'", "concat(x, 'b')"), "1,ab");
    fails(&with("INTEGER", "1", "x / 2"), &["INTEGER"]);
}

#[test]
fn log_assert_and_stop() {
    let lines = Arc::new(Mutex::new(Vec::new()));
    let kept = lines.clone();
    let options = RunOptions::new().on_log(move |line| kept.lock().unwrap().push(line.to_string()));
    try_run(&acting(r#"<LOG IS="concat('x is ', x)"/><ASSERT TEST="x = 0"/>"#), &options).unwrap();
    assert_eq!(*lines.lock().unwrap(), ["time 1, Main: x is 0"]);
    fails(
        &acting(r#"<ASSERT TEST="x > 0" DOC="stock ran out"/>"#),
        &["x > 0", "stock ran out", "time 1"],
    );
    let body = r#"<VARIABLE NAME="n" INITIAL="0"/><EVENT NAME="tick" EVERY="0.5"><ASSIGN NAME="n" IS="n + 1"/><IF TEST="n = 4"><STOP/></IF></EVENT>"#;
    gives(&story(9, "n", body), "0,1 1,3 1.5,4");
}
