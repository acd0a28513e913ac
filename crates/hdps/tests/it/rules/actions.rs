//! Which matches fire, and in which order.

use super::{fact, query, rule};
use crate::support::{definition, expect, fails, folder_with, hdps, project, root};

/// A rule that appends a digit to `log`, then runs `more`.
fn noting(attributes: &str, digit: &str, more: &str) -> String {
    format!(
        r#"<RULES:RULE {attributes}><ASSIGN NAME="log" IS="10 * log + {digit}"/>{more}</RULES:RULE>"#
    )
}

#[track_caller]
fn expect_log(body: &[String], log: &str) {
    let body = body.concat() + r#"<VARIABLE NAME="log" INITIAL="0"/>"#;
    expect(&root(r#"RECORD="log""#, "FORWARD", &body), &format!("0,{log}"));
}

#[test]
fn firing_goes_by_salience_then_rule_then_fact() {
    let body = [
        r#"<PARAMETER NAME="urgency" IS="2"/>"#.into(),
        fact("a(3) and a(1) and b(5) and b(4)"),
        noting(r#"NAME="last" SALIENCE="-1" IF="true""#, "9", ""),
        noting(r#"NAME="pairs" IF="a(?x) and b(?y)" DOC="Each pair""#, "?x + ?y", ""),
        noting(r#"NAME="singles" IF="a(?x)""#, "?x", ""),
        noting(r#"NAME="first" SALIENCE="urgency" IF="b(_)""#, "2", ""),
    ];
    expect_log(&body, "228765319");
}

#[test]
fn a_fact_asserted_again_is_the_newest() {
    let build = r#"<EVENT NAME="BUILD"><RULES:RETRACT FACT="a(1)"/><RULES:ASSERT FACT="a(1) and a(2)"/></EVENT>"#;
    expect_log(
        &[build.into(), fact("a(1) and a(2) and a(3)"), noting(r#"NAME="r" IF="a(?x)""#, "?x", "")],
        "231",
    );
}

#[test]
fn a_match_fires_once_in_each_eval_even_if_its_fact_returns() {
    let again = r#"<RULES:RETRACT FACT="a(?x)"/><RULES:ASSERT FACT="a(?x)"/>"#;
    let body = [
        r#"<VARIABLE NAME="log" INITIAL="0"/><EVENT NAME="EVAL" EVERY="1"/>"#.into(),
        fact("a(1) and a(2)"),
        noting(r#"NAME="r" IF="a(?x) and ?seen = log""#, "?x", again),
    ];
    expect(&root(r#"STOP="1" SAVE_EVERY="1""#, "FORWARD", &body.concat()), "0,12 1,1212");
}

#[test]
fn a_match_that_a_firing_makes_takes_its_turn_at_once() {
    let body = [
        fact("a(1) and a(2)"),
        noting(r#"NAME="low" IF="a(?x)""#, "?x", r#"<RULES:ASSERT FACT="b(?x)"/>"#),
        rule("b(?x)", "c(?x + 5)"),
        noting(r#"NAME="high" SALIENCE="1" IF="c(?x)""#, "?x", ""),
    ];
    expect_log(&body, "1627");
}

#[test]
fn consequences_go_with_the_facts_that_they_rest_on() {
    let body = [
        fact("link(1, 2) and link(2, 3) and link(3, 1) and link(3, 4)"),
        rule("link(?a, ?b)", "path(?a, ?b)"),
        rule("path(?a, ?b) and link(?b, ?c)", "path(?a, ?c)"),
        noting(
            r#"NAME="break" IF="link(?a, ?b) and path(?b, ?a)""#,
            "?a",
            r#"<RULES:RETRACT FACT="link(?a, ?b)"/>"#,
        ),
        noting(r#"NAME="source" IF="link(?a, _) and not path(_, ?a)""#, "?a", ""),
    ];
    expect_log(&body, "12");
}

#[test]
fn a_test_is_tried_again_when_what_it_reads_changes() {
    let declarations = r#"
        <VARIABLE NAME="cash" INITIAL="2"/><VARIABLE NAME="till" OVER="[1, 2]" INITIAL="2"/>
        <FORMULA NAME="funds" IS="cash"/><FUNCTION NAME="affords" TAKES="n" IS="n le cash"/>
        <FUNCTION NAME="debt" TAKES="n" IS="-n"/>"#;
    let earn = r#"<ASSIGN NAME="cash" IS="cash + ?n"/><ASSIGN NAME="till[2]" IS="cash"/>"#;
    for test in [
        "?n le cash",
        "not ?n > funds",
        "2 * (cash - ?n) ge 0",
        "-cash le debt(?n)",
        "?n le till[2]",
        "affords(?n)",
        "?n le self.cash",
        "me(?me) and ?n le ?me.cash",
        "?left = cash - ?n and ?left ge 0",
        "?left = cash - ?n and ?twice = 2 * ?left and ?twice ge 0",
        "not (me(_) and ?n > cash)",
        "cheap(?n)",
    ] {
        let body = [
            declarations.into(),
            fact("job(8) and job(4) and job(9) and job(2) and me(self)"),
            rule("job(?n) and ?n le cash", "cheap(?n)"),
            noting(&format!(r#"NAME="work" IF="job(?n) and {test}""#), "?n", earn),
        ];
        expect_log(&body, "2489");
    }
}

#[test]
fn a_rule_may_have_consequences_and_actions_and_queries_come_last() {
    let body = [
        r#"<VARIABLE NAME="log" INITIAL="0"/><EVENT NAME="EVAL"><ASSIGN NAME="log" IS="10 * log + q"/></EVENT>"#.into(),
        fact("a(1) and a(2) and a(3)"),
        noting(r#"NAME="r" IF="a(?x)" THEN="b(?x)""#, "?x + q", r#"<IF TEST="?x = 1"><RULES:RETRACT FACT="a(2)"/></IF>"#),
        query("q", "b(?x)"),
    ];
    expect(&root(r#"RECORD="log""#, "FORWARD", &body.concat()), "0,132");
}

#[test]
fn an_allocation_of_many_orders_serves_those_that_fit() {
    let body = r#"
        <SET NAME="Order" SIZE="6000"/><VARIABLE NAME="stock" INITIAL="2500"/>
        <RULES:FACT OVER="i in Order" IS="order(i, if(i mod 2, 9999, 1))"/>
        <RULES:RULE NAME="open" IF="order(?i, ?n) and not served(?i)" THEN="open(?i, ?n)"/>
        <RULES:RULE NAME="serve" IF="open(?i, ?n) and ?n le stock">
          <RULES:ASSERT FACT="served(?i)"/><ASSIGN NAME="stock" IS="stock - ?n"/>
        </RULES:RULE>
        <RULES:QUERY NAME="last" GOAL="served(?i)" IS="max(?i)"/>"#;
    expect(&root("", "FORWARD", body), "0,0,5000");
}

#[test]
fn firing_ends_when_the_instance_is_dropped() {
    let parent = r#"
        <VARIABLE NAME="calls" INITIAL="0"/><INSTANCE NAME="child" DEFINITION="Child"/>
        <EVENT NAME="EVAL"><EVALUATE NAME="child"/></EVENT>
        <METHOD NAME="tell"><ASSIGN NAME="calls" IS="calls + 1"/>ACTION</METHOD>"#;
    let child = fact("a(1) and a(2)")
        + r#"<RULES:RULE NAME="r" IF="a(?x)"><CALL METHOD="tell" ON="parent"/></RULES:RULE>"#;
    let model = |action| {
        root("", "GENERIC", &parent.replace("ACTION", action))
            + &definition("Child", "FORWARD", &child)
    };
    expect(&model(r#"<DROP NAME="child"/>"#), "0,1");
    fails(&model(r#"<EVALUATE NAME="child"/>"#), &["rules that are firing", "child"]);
}

#[test]
fn rules_that_never_end_meet_a_limit() {
    let deriving = fact("n(0)") + &rule("n(?x)", "n(?x + 1)");
    let firing = fact("n(0)")
        + r#"<RULES:RULE NAME="grow" IF="n(?x)"><RULES:ASSERT FACT="n(?x + 1)"/></RULES:RULE>"#;
    for (body, limit, culprit) in
        [(deriving, "derived-facts", "`n`"), (firing, "events-per-instant", "rule `grow`")]
    {
        let folder = folder_with(&[("model.xml", &project(&root("", "FORWARD", &body)))]);
        let ran = hdps(folder.path(), &["run", "model.xml", "--limit", &format!("{limit}=500")]);
        assert!(ran.status == 1 && ran.err.contains(limit) && ran.err.contains(culprit), "{ran:?}");
    }
}
