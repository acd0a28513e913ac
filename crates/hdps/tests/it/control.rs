//! The type CONTROL.

use hdps::RunOptions;

use crate::support::*;

fn element(record: &str, content: &str) -> String {
    let body = format!(
        r#"<CONTROL:ELEMENT NAME="E">{content}</CONTROL:ELEMENT><GENERIC:OBJECT NAME="e" TYPE="E"/>"#
    );
    root(&format!(r#"STOP="4" SAVE_EVERY="1" RECORD="{record}""#), "CONTROL", &body)
}

#[test]
fn the_queue_agrees_with_erlangs_formula() {
    // Two servers at half load: the line's mean length is 1/3, and this estimate's error is about 0.04.
    let mut run = example("parallel-service").start(&RunOptions::new().stop(4000.0)).unwrap();
    run.finish().unwrap();
    assert!((run.number("mean_length").unwrap() - 1.0 / 3.0).abs() < 0.1);
    assert_eq!(
        run.number("line.release.count").unwrap(),
        run.number("sum(servers.serve.count)").unwrap()
    );
}

#[test]
fn both_formulations_give_one_trajectory() {
    for (name, options) in [
        (
            "parallel-service",
            RunOptions::new()
                .stop(60.0)
                .save_every(0.25)
                .set("server_count", 3)
                .set("arrival_rate", 2.7),
        ),
        ("convoy", RunOptions::new()),
    ] {
        let table = |formulation| {
            example(name).run(&options.clone().set("formulation", formulation)).unwrap()
        };
        assert_eq!(table(1), table(2), "{name}");
    }
}

#[test]
fn in_the_second_formulation_looks_do_not_grow_with_the_elements() {
    let ring = r#"<PARAMETER NAME="size" IS="1"/><PARAMETER NAME="way" IS="2"/><GENERIC:OBJECT NAME="ring" TYPE="Post" COUNT="size"/>
        <CONTROL:ELEMENT NAME="Post"><CONTROL:MANIPULATION NAME="lit" INITIAL="index = size"/>
          <CONTROL:ALTER NAME="relay" WHEN="ring[(index - 2) mod size + 1].lit"><CONTROL:PLAN MANIPULATION="lit" IS="1" AFTER="1"/></CONTROL:ALTER>
        </CONTROL:ELEMENT>"#;
    let content = root(
        r#"STOP="10" SAVE_EVERY="10" RECORD="sum(ring.lit), sum(ring.looks)""#,
        "CONTROL",
        ring,
    );
    let model = load(&content.replace("<CONTROL:MODEL>", r#"<CONTROL:MODEL FORMULATION="way">"#));
    let last = |way, size| {
        model.run(&RunOptions::new().set("way", way).set("size", size)).unwrap().rows[1].clone()
    };
    assert_eq!(last(2, 20), [10.into(), 11.into(), 11.into()]);
    assert_eq!(last(2, 200), last(2, 20));
    assert_eq!(last(1, 200), [10.into(), 11.into(), 2011.into()]);
}

#[test]
fn the_convoy_keeps_its_distance_and_ends_at_the_leaders_speed() {
    let table = example("convoy").run(&RunOptions::new()).unwrap();
    assert!(table.numbers("closest").unwrap().iter().all(|&gap| gap > 5.0));
    let last = table.numbers("followers[4].speed").unwrap();
    assert!((last[40] - 15.0).abs() < 1.0 && (last[90] - 25.0).abs() < 1.0, "{last:?}");
}

#[test]
fn an_alteration_rewrites_the_future_and_keeps_the_past() {
    let content = |keep: &str, action: &str| {
        element(
            "e.m, e.then, e.soon",
            &format!(
                r#"<CONTROL:MANIPULATION NAME="m" INITIAL="5" HISTORY="YES"/>
        <FORMULA NAME="then" IS="m.at(time - 1)"/><FORMULA NAME="soon" IS="m.at(4)"/>
        <EVENT NAME="BUILD"><CONTROL:PLAN MANIPULATION="m" AT="4" IS="40"/><CONTROL:PLAN MANIPULATION="m" AT="1" IS="10"/></EVENT>
        <CONTROL:ALTER NAME="change" WHEN="time > 1.5" {keep}>{action}</CONTROL:ALTER>"#
            ),
        )
    };
    let plan = r#"<CONTROL:PLAN MANIPULATION="m" AT="3" IS="7"/>"#;
    gives(&content("", plan), "0,5,5,40 1,10,5,40 2,10,10,7 3,7,10,7 4,7,7,7");
    gives(&content(r#"KEEP="YES""#, plan), "0,5,5,40 1,10,5,40 2,10,10,40 3,7,10,40 4,40,7,40");
    gives(
        &content("", r#"<CONTROL:DISCARD MANIPULATION="m"/>"#),
        "0,5,5,40 1,10,5,40 2,10,10,10 3,10,10,10 4,10,10,10",
    );
    fails(&content("", r#"<CONTROL:PLAN MANIPULATION="m" AT="1" IS="7"/>"#), &["keeps its past"]);
}

#[test]
fn controllers_of_one_round_see_the_same_states() {
    let body = r#"<GENERIC:OBJECT NAME="pair" TYPE="Trader" COUNT="2"/><CONTROL:ELEMENT NAME="Trader"><CONTROL:MANIPULATION NAME="goods" INITIAL="index"/>
        <CONTROL:ALTER NAME="swap" WHEN="time ge 1"><CONTROL:PLAN MANIPULATION="goods" IS="pair[3 - index].goods"/></CONTROL:ALTER></CONTROL:ELEMENT>"#;
    gives(&root(r#"STOP="1" SAVE_EVERY="1" RECORD="pair.goods""#, "CONTROL", body), "0,1,2 1,2,1");
}

#[test]
fn repeat_alters_again_while_the_states_are_in_the_set() {
    let content = |repeat| {
        element(
            "e.x",
            &format!(
                r#"<VARIABLE NAME="x" INITIAL="0"/><CONTROL:MANIPULATION NAME="step"><ASSIGN NAME="x" IS="x + step"/></CONTROL:MANIPULATION>
        <CONTROL:ALTER NAME="climb" WHEN="x lt 3" REPEAT="{repeat}"><CONTROL:PLAN MANIPULATION="step" IS="1"/></CONTROL:ALTER>"#
            ),
        )
    };
    gives(&content("NO"), "0,1 1,1 2,1 3,1 4,1");
    gives(&content("YES"), "0,3 1,3 2,3 3,3 4,3");
}

#[test]
fn mistakes_are_told_in_the_modellers_terms() {
    let m = r#"<CONTROL:MANIPULATION NAME="m"/>"#;
    let altering = |when: &str, action: &str| {
        element(
            "e.m",
            &format!(r#"{m}<CONTROL:ALTER NAME="a" WHEN="{when}">{action}</CONTROL:ALTER>"#),
        )
    };
    refused(
        &altering("m", r#"<CONTROL:PLAN MANIPULATION="n" IS="1"/>"#),
        &["E has no manipulation `n`"],
    );
    refused(
        &altering("m", r#"<CONTROL:PLAN MANIPULATION="m" IS="1"/><ASSIGN NAME="m" IS="1"/>"#),
        &["only follows its plan"],
    );
    refused(
        &altering("speed > 1", r#"<CONTROL:PLAN MANIPULATION="m" IS="1"/>"#),
        &["unknown name `speed`"],
    );
    refused(&root("", "CONTROL", m), &["belongs to an element"]);
    refused(
        &root("", "CONTROL", r#"<CONTROL:ELEMENT NAME="E" SYSTEM="Car"/>"#),
        &["no model `Car`"],
    );
}
