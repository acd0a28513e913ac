//! A faulty industry is refused in its own terms.

use hdps::RunOptions;

use super::industry;
use crate::support::*;

fn with_change(attributes: &str) -> String {
    industry(2, "log", &format!(r#"<VSDEVS:STRUCTURE_EVENT NAME="e" {attributes}/>"#), "")
}

#[test]
fn faulty_structure_events_are_refused() {
    for (attributes, words) in [
        (r#"AT="1" ACTION="MERGE""#, "no structure action `MERGE`"),
        (r#"ACTION="EXIT""#, "`e` never fires"),
        (r#"AT="1" REPEAT="YES" ACTION="EXIT""#, "would never settle"),
        (r#"AT="1" ACTION="COMBINE""#, "COMBINE needs a RECEIVER"),
        (r#"AT="1" ACTION="ADD_CHILD" DEFINITION="Firm""#, "needs an IN"),
        (r#"AT="1" ACTION="ADD_CHILD" DEFINITION="Frim" IN="firms""#, "did you mean `Firm`"),
        (
            r#"AT="1" ACTION="ADD_CHILD" RECEIVER="firms" DEFINITION="Firm" IN="labs""#,
            "group `labs`",
        ),
        (r#"AT="1" ACTION="ADD_SIBLING" RECEIVER="firms[1]""#, "needs a DEFINITION"),
        (r#"AT="1" ACTION="EXIT" DEFINITION="Firm""#, "EXIT has no use for DEFINITION"),
        (
            r#"AT="1" ACTION="ADD_INTERACTION" RECEIVER="firms" INTERACTION="x""#,
            "no interaction rule `x`",
        ),
        (r#"AT="1" ACTION="EXIT" BEFORE="tock""#, "no method or event `tock`"),
        (r#"AT="1" ACTION="EXIT" AFTER="note""#, "takes `digit`"),
        (r#"AT="1" ACTION="EXIT" DELAY="-1""#, "below 0"),
        (r#"AT="1" ACTION="EXIT" RECEIVER="frims""#, "did you mean `firms`"),
        (r#"CONDITION="suply gt 1" ACTION="EXIT""#, "did you mean `supply`"),
    ] {
        refused(&with_change(attributes), &[words]);
    }
}

#[test]
fn faulty_rules_are_refused() {
    for (attributes, words) in [
        (r#"ON="tock" TO="Firm" SELECTOR="pay""#, "no event or method `tock`"),
        (r#"FROM="Firm" ON="tock" TO="self" SELECTOR="tick""#, "no agent has an event or method"),
        (r#"ON="tick" SELECTOR="tick""#, "never has a receiver"),
        (r#"ON="tick" TO="Firm" SELECTOR="pay""#, "takes `amount`"),
        (r#"ON="tick" TO="Firm" SELECTOR="note""#, "Firm has no event `note`"),
        (
            r#"FROM="Firm" ON="tick" TO="self" SELECTOR="tick""#,
            "Firm has no event or method `tick`",
        ),
        (r#"ON="tick" TO="Frim" SELECTOR="tick""#, "did you mean `Firm`"),
    ] {
        let rule = format!(r#"<VSDEVS:INTERACTION NAME="r" {attributes}/>"#);
        refused(&industry(2, "log", &rule, ""), &[words]);
    }
}

#[test]
fn an_error_marks_the_modellers_own_word() {
    let model = with_change("ACTION=\"EXIT\"\n CONDITION=\"1 lt suply\"");
    let error = try_run(&model, &RunOptions::new()).unwrap_err();
    let line = model.lines().position(|it| it.contains("suply")).unwrap() + 1;
    assert_eq!(error.messages().len(), 1, "{error}");
    assert_says(&error.to_string(), &[&format!(":{line}:18")]);
}

#[test]
fn structure_events_that_never_settle_are_named() {
    let entry = r#"ACTION="ADD_CHILD" DEFINITION="Firm" IN="firms" LIMIT="50""#;
    fails(
        &with_change(&format!(r#"CONDITION="time ge 1" REPEAT="YES" {entry}"#)),
        &["never settle", "`e`", "time 1"],
    );

    let revolving =
        format!(r#"<VSDEVS:STRUCTURE_EVENT NAME="enter" CONDITION="count(firms) = 0" {entry}/>"#);
    let leaving = r#"<VSDEVS:STRUCTURE_EVENT NAME="leave" CONDITION="time ge 1" ACTION="EXIT"/>"#;
    fails(&industry(2, "log", &revolving, leaving), &["never settle", "`enter`"]);

    let doubling = r#"<VSDEVS:STRUCTURE_EVENT NAME="a" CONDITION="time ge 1" ACTION="ADD_SIBLING" LIMIT="50"/>
        <VSDEVS:STRUCTURE_EVENT NAME="b" CONDITION="time ge 1" ACTION="ADD_SIBLING" LIMIT="50"/>"#;
    fails(&industry(2, "log", "", doubling), &["never settle"]);

    let rebirth = r#"<VSDEVS:STRUCTURE_EVENT NAME="a" CONDITION="time ge 1" ACTION="ADD_SIBLING" LIMIT="50"/>"#;
    fails(&industry(2, "log", "", &format!("{rebirth}{leaving}")), &["never settle", "`a`"]);
}
