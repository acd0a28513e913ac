//! Many runs of a child.

use std::sync::{Arc, Mutex};

use hdps::RunOptions;

use crate::support::*;

fn study(record: &str, attributes: &str, body: &str) -> String {
    format!(
        r#"<RUN {record}/><MODEL NAME="Main" TYPE="MONTECARLO"><MC:MODEL DEFINITION="Child" {attributes}>{body}</MC:MODEL></MODEL>"#
    )
}

fn with_child(record: &str, attributes: &str, body: &str, child: &str) -> String {
    let record = if record.is_empty() { String::new() } else { format!(r#"RECORD="{record}""#) };
    study(&record, attributes, body) + &definition("Child", "GENERIC", child)
}

const SQUARE: &str = r#"<PARAMETER NAME="x" IS="1"/><PARAMETER NAME="z" IS="0"/>
    <PARAMETER NAME="twice" IS="2 * x"/><FORMULA NAME="y" IS="x * twice / 2 + z"/>"#;

#[test]
fn tallies_samples_and_outcomes_with_derived_parameters_recomputed() {
    let body = r#"<MC:SAMPLE NAME="x" IS="run"/><MC:OUTCOME NAME="y"/><MC:OUTCOME NAME="x"/>
        <FORMULA NAME="middle" IS="percentile(y, 0.5)"/>"#;
    let table = run(&with_child("", r#"RUNS="3""#, body, SQUARE));
    assert_says(&csv(&table), &["time,x.count,x.mean,x.sd,x.min,x.max,y.count,", "y.max,middle\n"]);
    assert_rows(&table, "0,3,2,1,1,3,3,4.66666667,4.04145188,1,9,4", 1e-8);
}

#[test]
fn a_sample_reads_earlier_ones_and_the_projects_value_of_its_own_name() {
    let body = r#"<MC:SAMPLE NAME="scale" IS="scale * run"/><MC:SAMPLE NAME="part.x" IS="scale + 1"/>
        <MC:SAMPLE NAME="part.z" IS="-part.x"/><MC:OUTCOME NAME="part.y"/>
        <MC:OUTCOME NAME="d" IS="derived + 1"/>"#;
    let model = with_child(
        "part.y.min, part.y.max, d.max",
        r#"RUNS="2""#,
        body,
        r#"<INSTANCE NAME="part" DEFINITION="Part"/>"#,
    ) + &definition("Part", "GENERIC", SQUARE)
        + r#"<PARAMETER NAME="scale" IS="2"/><PARAMETER NAME="derived" IS="10 * scale"/>"#;
    expect(&model, "0,6,20,41");
    assert_rows(&try_run(&model, &RunOptions::new().set("scale", 3.0)).unwrap(), "0,12,42,61", 0.0);
}

#[test]
fn a_setting_for_the_childs_definition_carries_over_without_a_warning() {
    let model = load(&with_child("y.mean", r#"RUNS="2""#, r#"<MC:OUTCOME NAME="y"/>"#, SQUARE));
    let mut run = model.start(&RunOptions::new().set("Child.x", 5.0)).unwrap();
    assert_rows(&run.finish().unwrap(), "0,25", 0.0);
    assert!(run.warnings().is_empty());
}

#[test]
fn arrays_are_drawn_and_tallied_member_by_member() {
    let child = r#"<PARAMETER NAME="a" OVER="P" IS="0"/><PARAMETER NAME="b" OVER="P" IS="0"/>
        <FORMULA NAME="total" IS="sum(a)"/><FORMULA NAME="c" OVER="P" IS="2 * b"/>"#;
    let body = r#"<MC:SAMPLE NAME="a" IS="normal(0, 1)"/><MC:SAMPLE NAME="b" OVER="p in P" IS="p * run"/>
        <MC:OUTCOME NAME="total"/><MC:OUTCOME NAME="c[v]"/><FORMULA NAME="top" IS="c[v].max"/>"#;
    let model = with_child("total.sd, b.max, top", r#"RUNS="2000""#, body, child);
    let table = run(&(model + r#"<SET NAME="P" OF="u, v"/>"#));
    assert_says(&csv(&table), &["b.max[u],b.max[v]"]);
    assert_rows(&table, "0,1.4142,2000,4000,8000", 0.05);
}

#[test]
fn empty_outcomes_are_left_out() {
    let child =
        r#"<PARAMETER NAME="n" IS="0"/><INSTANCE NAME="parts" DEFINITION="Part" COUNT="n"/>"#;
    let body = r#"<MC:SAMPLE NAME="n" IS="run - 1"/><MC:OUTCOME NAME="m" IS="mean(parts.y)"/>"#;
    let with = |runs| {
        with_child("m.count, m.mean, m.sd", runs, body, child)
            + &definition("Part", "GENERIC", SQUARE)
    };
    expect(&with(r#"RUNS="3""#), "0,2,1,0");
    expect(&with(r#"RUNS="1""#), "0,0,,");
}

const WALK: &str = r#"<PARAMETER NAME="x" IS="1"/><PARAMETER NAME="z" IS="0"/><VARIABLE NAME="y" INITIAL="0"/>
    <EVENT NAME="step" AT="1" EVERY="1"><ASSIGN NAME="y" IS="y + normal(x, 1)"/></EVENT>"#;

#[test]
fn runs_draw_independently_from_start_to_until() {
    let model = |times| {
        with_child(
            "y.mean, y.sd",
            &format!(r#"RUNS="2000" {times}"#),
            r#"<MC:OUTCOME NAME="y"/>"#,
            WALK,
        )
    };
    assert_rows(&run(&model(r#"UNTIL="9""#)), "0,9,3", 0.05);
    assert_rows(&run(&model(r#"START="6" UNTIL="9""#)), "0,4,2", 0.05);
}

#[test]
fn neither_another_sample_nor_the_number_of_threads_changes_a_result() {
    let model = |more: &str| {
        let body =
            format!(r#"{more}<MC:SAMPLE NAME="x" IS="uniform(0, 1)"/><MC:OUTCOME NAME="y"/>"#);
        project(&with_child("x.mean, y.mean, y.sd", r#"RUNS="500" UNTIL="5""#, &body, WALK))
    };
    let folder = folder_with(&[
        ("a.xml", &model("")),
        ("b.xml", &model(r#"<MC:SAMPLE NAME="z" IS="normal(0, 1)"/>"#)),
    ]);
    let output = |file, jobs| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_hdps"));
        command.current_dir(&folder).args(["run", file, "-o", "-"]).env("HDPS_JOBS", jobs);
        String::from_utf8(command.output().unwrap().stdout).unwrap()
    };
    assert_eq!(output("a.xml", "1").lines().count(), 2);
    assert_eq!(output("a.xml", "1"), output("a.xml", "5"));
    assert_eq!(output("a.xml", "1"), output("b.xml", "2"));
}

#[test]
fn each_eval_draws_afresh_and_earlier_rows_are_empty() {
    let body = r#"<MC:SAMPLE NAME="x" IS="uniform(0, 1)"/><EVENT NAME="EVAL" AT="1" EVERY="1"/>"#;
    let model = study(r#"STOP="2" SAVE_EVERY="1" RECORD="x.count, x.mean""#, r#"RUNS="4""#, body);
    let table = run(&(model + &definition("Child", "GENERIC", SQUARE)));
    assert_says(&csv(&table), &["\n0,0,\n1,4,"]);
    assert_ne!(table.rows[1][2], table.rows[2][2]);
}

#[test]
fn logged_lines_come_in_the_order_of_the_runs() {
    let child = r#"<PARAMETER NAME="x" IS="1"/><EVENT NAME="EVAL"><LOG IS="x"/></EVENT>"#;
    let model = with_child("", r#"RUNS="200""#, r#"<MC:SAMPLE NAME="x" IS="run"/>"#, child);
    let lines = Arc::new(Mutex::new(Vec::new()));
    let kept = lines.clone();
    try_run(&model, &RunOptions::new().on_log(move |it| kept.lock().unwrap().push(it.to_string())))
        .unwrap();
    let lines = lines.lock().unwrap();
    assert_eq!(lines.len(), 200);
    assert!((1..).zip(&*lines).all(|(run, it)| it.starts_with(&format!("run {run}:"))));
}

#[test]
fn the_first_failed_run_is_named_with_its_samples() {
    let child = r#"<PARAMETER NAME="x" IS="1"/><FORMULA NAME="y" IS="sqrt(x)"/>"#;
    let body = r#"<MC:SAMPLE NAME="x" IS="300 - run"/><MC:OUTCOME NAME="y"/>"#;
    fails(
        &with_child("", r#"RUNS="900""#, body, child),
        &["run 301 (x = -1)", "`y` in Child", "Main"],
    );
    fails(&with_child("", r#"RUNS="2.5""#, body, child), &["RUNS is 2.5"]);
}

#[test]
fn what_could_never_run_is_refused() {
    let two = r#"RUNS="2""#;
    refused(&with_child("", two, "", WALK), &["for ever", "UNTIL"]);
    refused(&with_child("", two, r#"<MC:SAMPLE NAME="y" IS="1"/>"#, WALK), &["not a parameter"]);
    refused(&with_child("", two, r#"<MC:SAMPLE NAME="y" IS="1"/>"#, SQUARE), &["not a parameter"]);
    refused(
        &with_child("", two, r#"<MC:OUTCOME NAME="twise"/>"#, SQUARE),
        &["did you mean `twice`"],
    );
    let early = r#"<MC:SAMPLE NAME="x" IS="z"/><MC:SAMPLE NAME="z" IS="1"/>"#;
    refused(&with_child("", two, early, SQUARE), &["`z` has no value yet"]);
    refused(&study("", two, "").replace("Child", "Main"), &["runs of themselves"]);
    let holder = r#"<INSTANCE NAME="again" DEFINITION="Main"/>"#;
    refused(&with_child("", two, "", holder), &["runs of themselves"]);
}
