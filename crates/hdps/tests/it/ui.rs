//! The UI type in a batch run.

use hdps::RunOptions;

use crate::support::{assert_resumes, assert_rows, definition, expect, load, refused, root};

const PANEL: &str = r#"
    <UI:SLIDER NAME="flow" DEFAULT="2" MIN="0" MAX="10"/>
    <UI:SWITCH NAME="open" DEFAULT="YES"/>
    <UI:READOUT NAME="level"/>
    <UI:CHART NAME="Tank"><UI:LINE NAME="double" IS="2 * level"/></UI:CHART>"#;

fn tank() -> String {
    let body = r#"
        <PARAMETER NAME="flow" IS="0"/><PARAMETER NAME="open" IS="0"/>
        <ODE:STATE NAME="level" INITIAL="0" RATE="flow * open"/>
        <INSTANCE NAME="panel" DEFINITION="Panel"/>
        <PIPE FROM="panel.flow" TO="flow"/><PIPE FROM="panel.open" TO="open"/>
        <PIPE FROM="level" TO="panel.level"/>"#;
    root(r#"STOP="2" SAVE_EVERY="1" RECORD="panel.double""#, "ODE", body)
        + &definition("Panel", "UI", PANEL)
}

#[test]
fn controls_hold_their_defaults_and_pipes_join_them() {
    expect(&tank(), "0,0 1,4 2,8");
    assert_resumes(&load(&tank()));
}

#[test]
fn a_control_can_be_set_at_the_start_and_in_mid_run() {
    let mut run = load(&tank()).start(&RunOptions::new().set("panel.flow", 5)).unwrap();
    run.run_until(1.5).unwrap();
    assert!(run.set("panel.open", 0.5).is_err());
    run.set("panel.open", false).unwrap();
    assert_rows(&run.finish().unwrap(), "0,0 1,10 2,15", 1e-9);
}

#[test]
fn a_value_beyond_its_slider_is_used_with_a_warning() {
    let mut run = load(&tank()).start(&RunOptions::new().set("panel.flow", 11)).unwrap();
    assert_eq!(run.warnings()[0].text(), "`flow` is 11, but its slider runs from 0 to 10");
    assert_eq!(run.number("flow").unwrap(), 11.0);
}

#[test]
fn a_range_may_differ_by_member_and_is_not_recorded() {
    let body = r#"<SET NAME="Shop" OF="a, b"/>
        <UI:SLIDER NAME="price" OVER="Shop" DEFAULT="[1, 20]" MIN="0" MAX="[2, 40]"/>"#;
    expect(&root("", "UI", body), "0,1,20");
}

#[test]
fn mistakes_are_refused() {
    for (widget, word) in [
        (r#"<UI:SLIDER NAME="x" DEFAULT="1" MIN="3" MAX="2"/>"#, "MIN below MAX"),
        (r#"<UI:SLIDER NAME="x" DEFAULT="1" MIN="0" MAX="2" STEP="0"/>"#, "STEP"),
        (r#"<UI:SLIDER NAME="x" DEFAULT="1" MIN="0"/>"#, "MAX"),
        (r#"<UI:SWITCH NAME="x" DEFAULT="2"/>"#, "BOOLEAN"),
        (r#"<UI:READOUT NAME="x" IS="1" DECIMALS="0.5"/>"#, "DECIMALS"),
        (r#"<UI:READOUT NAME="x" IS="prise"/>"#, "prise"),
        (r#"<UI:LINE NAME="x"/>"#, "LINE"),
        (r#"<UI:CHART NAME="x"/>"#, "LINE"),
    ] {
        refused(&root("", "UI", widget), &[word]);
    }
}
