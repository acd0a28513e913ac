//! Scenarios, and decisions in mid-run.

use hdps::{RunOptions, Scenario};

use crate::support::*;

fn tank(more: &str) -> String {
    let body = r#"<PARAMETER NAME="flow" IS="1"/><PARAMETER NAME="label" IS="'a'"/>
        <VARIABLE NAME="noise" INITIAL="uniform(0, 1)"/><ODE:STATE NAME="level" INITIAL="0" RATE="flow"/>"#;
    root(r#"STOP="4" SAVE_EVERY="1" RECORD="level, flow""#, "ODE", body) + more
}

const SURGE: &str = r#"<SCENARIO NAME="surge"><SET PATH="level" IS="0" AT="3"/>
    <SET PATH="flow" IS="2"/><SET PATH="flow" IS="10" AT="1.5"/></SCENARIO>"#;

#[test]
fn decisions_follow_the_events_and_the_row_of_their_time() {
    let table = try_run(&tank(SURGE), &RunOptions::new().scenario(Scenario::named("Surge")));
    assert_rows(&table.unwrap(), "0,0,2 1,2,2 2,8,10 3,18,10 4,10,10", 1e-9);
}

#[test]
fn a_file_replays_what_was_done_by_hand() {
    let (model, record) = (load(&tank("")), "level, noise, label");
    let mut run = model.start(&RunOptions::new().seed(u64::MAX).record(record)).unwrap();
    run.run_until(0.7).unwrap();
    run.set("flow", 1.0 / 3.0).unwrap();
    run.run_until(2.0).unwrap();
    run.set("label", "it's").unwrap();
    let scenario = Scenario::new("mine").seed(u64::MAX);
    let scenario = scenario.set_at(0.7, "flow", 1.0 / 3.0).set_at(2.0, "label", "it's");
    let folder = folder_with(&[("p.xml", &project(&tank(""))), ("s.xml", &scenario.to_xml())]);
    let ran = hdps(
        folder.path(),
        &["run", "p.xml", "--scenario", "s.xml", "--record", record, "-o", "-"],
    );
    assert_eq!(ran.out, csv(&run.finish().unwrap()), "{}", ran.err);
}

#[test]
fn a_saved_run_keeps_the_decisions_to_come() {
    let (model, folder) = (load(&tank(SURGE)), folder_with(&[]));
    let mut run = model.start(&RunOptions::new().scenario(Scenario::named("surge"))).unwrap();
    run.run_until(1.5).unwrap();
    run.save(folder.path().join("state.xml")).unwrap();
    let mut resumed = model.resume(folder.path().join("state.xml"), &RunOptions::new()).unwrap();
    assert_rows(&resumed.finish().unwrap(), "2,8,10 3,18,10 4,10,10", 1e-9);
}

#[test]
fn mistakes_are_named() {
    let says = |scenario: Scenario, words: &[&str]| {
        let error = try_run(&tank(SURGE), &RunOptions::new().scenario(scenario)).unwrap_err();
        assert_says(&error.to_string(), words);
    };
    says(Scenario::named("surg"), &["no scenario", "did you mean `surge`"]);
    says(Scenario::new("a").set("level", 1), &["not a parameter"]);
    says(Scenario::new("a").set_at(-1.0, "flow", 1), &["the run starts at 0"]);
    let late = RunOptions::new().scenario(Scenario::new("a").set_at(9.0, "flow", 1));
    let mut run = load(&tank("")).start(&late).unwrap();
    run.finish().unwrap();
    assert_says(run.warnings()[0].text(), &["time 9, when the run is over"]);
}
