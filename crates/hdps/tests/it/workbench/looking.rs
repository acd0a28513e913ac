//! The tree, the inspector, the panel and the charts.

use serde_json::json;

use super::{Server, each};
use crate::support::{definition, project, root};

#[test]
fn the_tree_comes_a_page_at_a_time_and_follows_the_run() {
    let body = r#"
        <INSTANCE NAME="my shops" DEFINITION="Shop" COUNT="300"/>
        <EVENT NAME="churn" AT="1"><DROP NAME="my_shops[299]"/><INSTANCE IN="my shops" DEFINITION="Shop"/></EVENT>"#;
    let shop = definition("Shop", "GENERIC", r#"<VARIABLE NAME="number" INITIAL="index"/>"#);
    let server = Server::of(&project(&(root(r#"STOP="2""#, "GENERIC", body) + &shop)));
    assert_eq!(each(&server.get("tree")["children"], "count"), json!([300]));
    let last = || each(&server.get("tree?path=my+shops&offset=298&limit=5")["children"], "name");
    assert_eq!(last(), json!(["my shops[300]", "my shops[301]"]));
    assert_eq!(server.get("instance?path=my%20shops[301]")["values"][0]["value"], 301.0);
    assert_eq!(server.try_get("instance?path=my%20shops[299]").0, 400);
    server.post("reset", json!({}));
    assert_eq!(last(), json!(["my shops[299]", "my shops[300]"]));
}

#[test]
fn an_instance_shows_its_queue_and_what_its_pipes_hold() {
    let body = r#"
        <VARIABLE NAME="price" INITIAL="7"/><INSTANCE NAME="shop" DEFINITION="Shop"/>
        <PIPE FROM="price" TO="shop.price"/><PIPE FROM="orders" TO="shop.orders"/>
        <EVENT NAME="order" AT="1">
          <PUSH CONNECTOR="orders" IS="40"/>
          <SCHEDULE EVENT="deliver" TO="shop" AFTER="5"><WITH NAME="crates" IS="3"/></SCHEDULE>
        </EVENT>
        <INTERFACE><CONNECTOR NAME="orders" DIRECTION="OUT" CARRIES="MESSAGES"/></INTERFACE>"#;
    let shop = r#"<EVENT NAME="deliver" TAKES="crates"/>
        <INTERFACE><CONNECTOR NAME="price" DIRECTION="IN"/><CONNECTOR NAME="orders" DIRECTION="IN" CARRIES="MESSAGES"/></INTERFACE>"#;
    let text = root(r#"STOP="2""#, "GENERIC", body) + &definition("Shop", "GENERIC", shop);
    let server = Server::of(&project(&text));
    let shop = server.get("instance?path=shop");
    assert_eq!(shop["queue"], json!([{ "time": 6.0, "event": "deliver", "arguments": ["3"] }]));
    assert_eq!(each(&shop["pipes"], "value"), json!([7.0, null]));
    assert_eq!(each(&shop["pipes"], "waiting"), json!([[], ["40"]]));
    assert_eq!(server.get("value?path=2*shop.price")["value"], 14.0);
}

#[test]
fn every_lever_of_a_model_without_a_panel_can_be_moved() {
    let body = r#"
        <SET NAME="Region" OF="north, south east, R&amp;D"/>
        <PARAMETER NAME="share" OVER="Region" IS="[0.1, 0.2, 0.7]"/>
        <PARAMETER NAME="cost ($)" IS="-3"/><PARAMETER NAME="open" IS="true"/>
        <INSTANCE NAME="shops" DEFINITION="Shop" COUNT="2"><WITH NAME="rent" IS="2 * tax"/></INSTANCE>"#;
    let shop = r#"<PARAMETER NAME="rent" IS="0"/><PARAMETER NAME="staff" IS="4"/><PARAMETER NAME="id" IS="index"/>"#;
    let shared = r#"<PARAMETER NAME="tax" IS="5"/>"#.to_owned();
    let text =
        shared + &root(r#"STOP="1""#, "GENERIC", body) + &definition("Shop", "GENERIC", shop);
    let server = Server::of(&project(&text));
    let controls = server.get("state")["run"]["controls"].take();
    assert_eq!(each(&controls, "value"), json!([5.0, 0.1, 0.2, 0.7, -3.0, 1.0, 4.0]));
    assert_eq!(controls[5]["kind"], "switch");
    for (at, control) in controls.as_array().unwrap().iter().enumerate() {
        let state = server.post("set", json!({ "path": control["path"], "value": 0 }));
        assert_eq!(state["run"]["controls"][at]["value"], 0.0, "{control}");
    }
}

#[test]
fn a_panel_takes_the_place_of_the_parameters() {
    let body = r#"
        <PARAMETER NAME="hidden" IS="3"/>
        <UI:SLIDER NAME="slope" LABEL="Steepness" DEFAULT="2" MIN="1" MAX="3 * hidden" STEP="0.5"/>
        <UI:READOUT NAME="height" IS="slope * time" DECIMALS="1"/>
        <UI:CHART NAME="Hill"><UI:LINE NAME="depth" IS="-height"/></UI:CHART>"#;
    let server = Server::of(&project(&root(r#"STOP="2" SAVE_EVERY="1""#, "UI", body)));
    let run = server.post("set", json!({ "path": "slope", "value": 3 }))["run"].take();
    let slider = json!({
        "path": "slope", "label": "Steepness", "doc": null, "unit": null, "value": 3.0,
        "kind": "slider", "min": 1.0, "max": 9.0, "step": 0.5,
    });
    assert_eq!(run["controls"], json!([slider]));
    assert_eq!(
        ["value", "previous", "decimals"].map(|it| &run["readouts"][0][it]),
        [6.0, 4.0, 1.0]
    );
    assert_eq!(server.lines()[1], [0.0, -3.0, -6.0]);
    let window = server.get("charts?of=record&from=1.5&to=9")["charts"][0].take();
    assert_eq!(
        (&window["title"], &window["lines"][1]["x"]),
        (&json!("hidden"), &json!([1.0, 2.0]))
    );
}

#[test]
fn the_three_answers_are_those_of_the_command() {
    let server = Server::of(&super::tank());
    assert_eq!(
        each(&server.get("components")["components"], "name"),
        json!(["flow", "twice", "level"])
    );
    let printed =
        crate::support::hdps(server.path(), &["explain", "project.xml", "level", "--at", "4"]).out;
    let answers = server.get("explain?name=level");
    let answers = ["what", "affected_by", "affects"].map(|it| answers[it].as_str().unwrap());
    assert_eq!(answers.join("\n\n"), printed.trim_end());
}
