//! Service patterns, against the same equations written by hand.

use hdps::{Model, RunOptions};

use crate::support::*;

const PROFIT: &str = r#"<P:USE PATTERN="Profit"/><P:COMPONENT NAME="unit price" INITIAL="12"/>
    <P:COMPONENT NAME="unit_cost" INITIAL="10"/><P:COMPONENT NAME="target_profit_margin" INITIAL="0.5"/>"#;

fn model(record: &str, body: &str) -> String {
    let body = body.replace("<P:", "<PATTERN:").replace("</P:", "</PATTERN:");
    root(&format!(r#"STOP="2" SAVE_EVERY="2" RECORD="{record}""#), "PATTERN", &body)
}

fn matches_by_hand(name: &str, record: &str, equations: &str) {
    let shipped = example(name);
    let by_hand =
        run(&root(&format!(r#"STOP="24" SAVE_EVERY="1" RECORD="{record}""#), "ODE", equations));
    let expected = csv(&by_hand);
    assert_rows(
        &shipped.run(&RunOptions::new()).unwrap(),
        expected.split_once('\n').unwrap().1,
        1e-6,
    );
    assert_resumes(&shipped);
}

#[test]
fn revenue_and_profit_match_their_equations() {
    matches_by_hand(
        "revenue-profit",
        "p, n, n * p, t - n * p, p / c - 1, 1.25 - p / c",
        r#"<ODE:STATE NAME="t" INITIAL="120000" RATE="500"/>
           <ODE:STATE NAME="n" INITIAL="100" RATE="min(1, (t / p - n) / 12)"/>
           <ODE:STATE NAME="p" INITIAL="1000" RATE="((t / n - p) + (1.25 * c - p)) / 18"/>
           <ODE:STATE NAME="c" INITIAL="850" RATE="2"/>"#,
    );
}

#[test]
fn three_patterns_match_their_closed_form() {
    matches_by_hand(
        "three-patterns",
        "p, c, p / c - 1, r, 120000 - r, sales, 60 - sales",
        r#"<FORMULA NAME="p" IS="1000 + 5 * time"/><FORMULA NAME="staff" IS="10 + 0.2 * time"/>
           <FORMULA NAME="c" IS="700 + 15 * staff"/><FORMULA NAME="r" IS="p * (100 + time / 2)"/>
           <FORMULA NAME="sales" IS="5 * staff * (1 - 0.3 * (p - 1000) / 200)"/>"#,
    );
}

#[test]
fn revenue_and_profit_unify_to_five_decision_points() {
    let listed = hdps(&repository(), &["explain", "definitions/revenue-profit/project.xml"]).out;
    assert!(listed.starts_with("5 decision points\n"), "{listed}");
    assert_says(
        &listed,
        &["change_in_unit_price", "in view of revenue_pressure and profit_margin_gap"],
    );
}

#[test]
fn each_rule_of_profit_closes_the_gap_exponentially() {
    let decided =
        |name: &str| format!(r#"{PROFIT}<P:DECISION NAME="change_in_{name}" WITHIN="2"/>"#);
    for (name, start, goal) in
        [("unit_price", 12.0, 15.0), ("unit_cost", 10.0, 8.0), ("target_profit_margin", 0.5, 0.2)]
    {
        let found = run(&model(name, &decided(name))).numbers(name).unwrap()[1];
        assert_close(found, goal + (start - goal) * (-1f64).exp(), 1e-7);
    }
}

#[test]
fn each_rule_of_sense_and_respond_closes_the_gap_exponentially() {
    for name in ["work_demand", "number_of_workers", "work_per_worker"] {
        let body = format!(
            r#"<P:USE PATTERN="work resource"/><P:COMPONENT NAME="work_demand" INITIAL="100"/>
               <P:COMPONENT NAME="number_of_workers" INITIAL="4"/><P:COMPONENT NAME="work_per_worker" INITIAL="20"/>
               <P:DECISION NAME="change_in_{name}" WITHIN="2"/>"#
        );
        assert_close(
            run(&model("work_gap", &body)).numbers("work_gap").unwrap()[1],
            20.0 * (-1f64).exp(),
            1e-6,
        );
    }
}

#[test]
fn links_act_by_their_signs() {
    let links = r#"<PARAMETER NAME="two" IS="2"/><STOCKFLOW:FLOW NAME="drift" TO="unit_cost" IS="1"/>
        <P:LINK FROM="1 + 2" TO="unit_cost" AS="TERM" SIGN="-"/><P:LINK FROM="two" TO="unit_cost" AS="FACTOR" SIGN="-"/>
        <P:LINK FROM="two" TO="unit_profit" AS="FACTOR"/><P:LINK FROM="two" TO="unit_price.flow" AS="TERM"/>"#;
    gives_within(
        &model("unit_price, unit_cost, unit_profit", &format!("{PROFIT}{links}")),
        "0,12,2,20 2,16,3,26",
        1e-9,
    );
}

#[test]
fn a_chain_of_unions_leaves_one_stock_and_an_outside_value_leaves_none() {
    let body = r#"<P:DEFINE NAME="Twice"><P:STOCK NAME="x" INITIAL="1"/><P:AUXILIARY NAME="xx" IS="2*x+if('x'='x',0,`x`)"/></P:DEFINE>
        <P:USE PATTERN="Twice" PREFIX="a_"/><P:USE PATTERN="Twice" PREFIX="b_"/><P:USE PATTERN="Twice" PREFIX="d_"/>
        <P:USE PATTERN="Twice" PREFIX="c_"><P:RENAME COMPONENT="X" TO="the one"/></P:USE>
        <P:UNIFY COMPONENT="a_x" WITH="b_x"/><P:UNIFY COMPONENT="b_x" WITH="the_one"/>
        <FORMULA NAME="given" IS="7"/><P:UNIFY COMPONENT="d_x" WITH="given"/>
        <P:DECISION NAME="change_in_the_one" IS="1"/>"#;
    gives_within(
        &model("a_xx, b_xx, c_xx, d_xx, count(decision_points)", body),
        "0,2,2,2,14,1 2,6,6,6,14,1",
        1e-9,
    );
}

#[test]
fn a_decision_follows_its_pipe() {
    let body = format!(
        r#"{PROFIT}<INSTANCE NAME="boss" DEFINITION="Boss"/><PIPE FROM="boss.pace" TO="change_in_unit_price"/>"#
    );
    let boss = generic(
        "Boss",
        r#"<VARIABLE NAME="pace" INITIAL="1"/><EVENT NAME="e" AT="1"><ASSIGN NAME="pace" IS="3"/></EVENT>
           <INTERFACE><CONNECTOR NAME="pace" DIRECTION="OUT"/></INTERFACE>"#,
    );
    gives_within(&(model("unit_price", &body) + &boss), "0,12 2,16", 1e-9);
}

#[test]
fn a_file_of_patterns_extends_a_shipped_one_and_is_checked() {
    let library = r#"<PATTERNS xmlns="urn:PATTERN"><DEFINE NAME="Profit" EXTENDS="Profit">
        <AUXILIARY NAME="profit_margin" IS="unit_profit / 8"/></DEFINE></PATTERNS>"#;
    let content =
        project(&model("profit_margin", &PROFIT.replacen("/>", r#" FILE="own.xml"/>"#, 1)));
    let result = |library: &str| {
        let folder = folder_with(&[("model/m.xml", &content), ("model/own.xml", library)]);
        hdps(folder.path(), &["run", "model/m.xml", "-o", "-"])
    };
    assert_eq!(result(library).out, "time,profit_margin\n0,0.25\n2,0.25\n");
    assert_says(
        &result(&library.replace(" IS=", " IZ=")).err,
        &["own.xml:2", "AUXILIARY has no attribute IZ"],
    );
}

#[test]
fn mistakes_are_named_at_the_modellers_line() {
    for (mistake, words) in [
        (
            r#"<P:UNIFY COMPONENT="price" WITH="unit_cost"/>"#,
            "no pattern here has the component `price`",
        ),
        (
            r#"<P:UNIFY COMPONENT="unit_profit" WITH="unit_cost"/>"#,
            "`unit_profit` follows from other components",
        ),
        (
            r#"<P:UNIFY COMPONENT="unit_cost" WITH="unit_cost"/>"#,
            "`unit_cost` is unified with itself",
        ),
        (r#"<P:USE PATTERN="Proft"/>"#, "there is no pattern `Proft`"),
        (r#"<P:USE PATTERN="Profit"/>"#, "brings a second `unit_price`"),
        (r#"<P:USE PATTERN="Revenue"/>"#, "`target_revenue` has no first value"),
        (
            r#"<P:USE PATTERN="Revenue"><P:RENAME COMPONENT="x" TO="y"/></P:USE>"#,
            "the pattern has no component `x`",
        ),
        (r#"<P:DEFINE NAME="A" EXTENDS="A"/><P:USE PATTERN="A"/>"#, "`A` extends itself"),
        (r#"<P:DECISION NAME="unit_price" IS="1"/>"#, "there is no decision point `unit_price`"),
        (r#"<P:DECISION NAME="change_in_unit_price" IS="1" RULE="2"/>"#, "more than one way"),
        (r#"<P:DECISION NAME="change_in_unit_price" RULE="gap"/>"#, "unknown name `gap`"),
        (r#"<P:LINK FROM="1" TO="cost" AS="TERM"/>"#, "there is no `cost`"),
        (r#"<P:COMPONENT NAME="unit_profit" INITIAL="1"/>"#, "has no first value"),
        (r#"<PARAMETER NAME="unit_cost" IS="1"/>"#, "part of the pattern `Profit` already"),
    ] {
        let error =
            Model::from_xml(&project(&model("unit_price", &format!("{PROFIT}\n{mistake}"))))
                .unwrap_err();
        let found = error.messages().iter().find(|it| it.text().contains(words));
        let line = found.and_then(|it| it.position()).map(|it| it.0);
        assert_eq!(line, Some(3), "{words}:\n{error}");
    }
}
