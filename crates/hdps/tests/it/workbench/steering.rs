//! Running, moving levers, and replaying what was done.

use serde_json::json;

use super::{Server, assert_line, each, tank};
use crate::support::{folder_with, hdps, project, root};

#[test]
fn a_lever_redraws_the_run_beside_the_previous_one() {
    let server = Server::of(&tank());
    let run = server.post("set", json!({ "path": "flow", "value": 5 }))["run"].take();
    assert_eq!(each(&run["controls"], "path"), json!(["flow"]), "a derived parameter has no lever");
    assert_eq!([&run["controls"][0]["value"], &run["controls"][0]["max"]], [5.0, 10.0]);
    let state = server.post("set", json!({ "path": "flow", "value": 3, "keep_previous": true }));
    assert_eq!(state["run"]["controls"][0]["max"], 4.0, "within its first range, that range stays");
    assert_line(&server.lines()[0], &[0, 2, 4, 6, 8]);
    assert_line(&server.lines()[1], &[0, 3, 6, 9, 12]);
}

#[test]
fn a_change_in_mid_run_is_a_decision_that_can_be_undone() {
    let server = Server::of(&tank());
    assert_eq!(server.post("reset", json!({}))["status"], "ready");
    assert_eq!(server.post("step", json!({}))["run"]["time"], 1.0);
    assert_eq!(server.post("play", json!({ "until": 1.5 }))["status"], "paused");
    let state = server.post("set", json!({ "path": "flow", "value": 10 }));
    assert_eq!(state["changes"], json!([{ "path": "flow", "value": 10.0, "time": 1.5 }]));
    for _ in ["goes on", "runs again"] {
        assert_eq!(server.post("play", json!({}))["status"], "finished");
        assert_line(&server.lines()[1], &[0, 2, 8, 18, 28]);
    }
    server.post("undo", json!({ "index": 0 }));
    assert_line(&server.lines()[1], &[0, 2, 4, 6, 8]);
}

#[test]
fn a_saved_scenario_replays_to_the_last_digit() {
    let body = r#"
        <PARAMETER NAME="pace" IS="1"/><PARAMETER NAME="decay" IS="0.1"/>
        <ODE:STATE NAME="stock" INITIAL="1" RATE="-decay * stock"/>
        <EVENT NAME="top_up" EVERY="exponential(1 / pace)"><ASSIGN NAME="stock" IS="stock + uniform(0, 1)"/></EVENT>"#;
    let text = project(&root(r#"STOP="30" SAVE_EVERY="1" RECORD="stock""#, "ODE", body));
    let arguments = ["project.xml", "--seed", "9", "--set", "decay=1/7", "--stop", "20"];
    let server = Server::start(folder_with(&[("project.xml", &text)]), &arguments);
    server.post("set", json!({ "path": "pace", "value": 2.5 }));
    server.post("reset", json!({}));
    server.post("play", json!({ "until": 3 }));
    server.post("set", json!({ "path": "stock", "value": 0.1 + 0.2 }));
    for decay in [0.5, 0.05, 0.3] {
        server.post("step", json!({ "to": "event" }));
        server.post("set", json!({ "path": "decay", "value": decay }));
    }
    server.post("play", json!({}));
    let saved = server.post("scenario", json!({ "name": "my try" }));
    assert_eq!(saved["command"], "hdps run project.xml --scenario scenarios/my-try.xml");

    let words = ["run", "project.xml", "--scenario", "scenarios/my-try.xml", "-o", "-"];
    let out = hdps(server.path(), &words).out;
    let replayed = out.lines().skip(1).map(|it| it.split_once(',').unwrap().1.parse().unwrap());
    assert_eq!(replayed.collect::<Vec<f64>>(), server.lines()[1]);
    assert_eq!(server.lines()[1].len(), 21);
    server.refuses("scenario", json!({ "name": "my try" }), "exists already");
}

#[test]
fn a_paced_run_can_be_paused() {
    let server = Server::of(&tank());
    assert!(server.try_post("play", &json!({ "seconds": 4000 })).1.contains("running"));
    let state = server.post("pause", json!({}));
    assert_eq!((&state["status"], &state["run"]["time"]), (&json!("paused"), &json!(0.0)));
}

#[test]
fn a_refused_change_leaves_the_run_as_it_was() {
    let server = Server::of(&tank());
    server.refuses("set", json!({ "path": "flwo", "value": 1 }), "`flow`");
    server.refuses("set", json!({ "path": "flow", "value": null }), "empty");
    server.refuses("set", json!({ "path": "flow", "value": 1, "when": "now" }), "over");
    server.refuses("set", json!({ "path": "flow", "valeu": 1 }), "valeu");
    server.refuses("undo", json!({ "index": 0 }), "no change");
    server.refuses("step", json!({}), "over");
    assert_eq!(server.get("state")["changes"], json!([]));
    assert_line(&server.lines()[0], &[0, 2, 4, 6, 8]);
}

#[test]
fn a_failure_keeps_its_rows_and_names_its_line() {
    let body = "<PARAMETER NAME='pole' IS='2'/>\n<FORMULA NAME='x' IS='2 / (pole - time)'/>";
    let server =
        Server::of(&project(&root(r#"STOP="3" SAVE_EVERY="1" RECORD="x""#, "GENERIC", body)));
    let state = server.get("state");
    assert_eq!((&state["status"], &state["messages"][0]["line"]), (&json!("failed"), &json!(2)));
    assert_line(&server.lines()[0], &[1, 2]);
    assert_eq!(server.post("set", json!({ "path": "pole", "value": 9 }))["status"], "finished");
}

#[test]
fn reset_ends_a_run_that_is_stuck_at_one_instant() {
    let body = r#"<PARAMETER NAME="stuck" IS="0"/><EVENT NAME="e" AT="1"><WHILE TEST="stuck"><LET NAME="x" IS="1"/></WHILE></EVENT>"#;
    let folder = folder_with(&[("project.xml", &project(&root(r#"STOP="2""#, "GENERIC", body)))]);
    let server = Server::start(folder, &["project.xml", "--limit", "loop-turns=1e15"]);
    server.post("reset", json!({}));
    server.post("set", json!({ "path": "stuck", "value": 1 }));
    std::thread::scope(|threads| {
        let stuck = threads.spawn(|| server.post("play", json!({})));
        while !stuck.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(200));
            assert_eq!(server.post("reset", json!({}))["status"], "ready");
        }
    });
}
