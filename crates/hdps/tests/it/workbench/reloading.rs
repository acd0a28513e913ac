//! The workbench follows its files.

use serde_json::json;

use super::{Server, assert_line, tank};
use crate::support::{folder_with, project, write};

#[test]
fn an_error_shows_at_its_line_and_the_last_model_stays() {
    let server = Server::of(&tank());
    server.post("set", json!({ "path": "flow", "value": 3 }));
    let file = server.path().join("project.xml");
    write(&file, &tank().replace(r#"RATE="flow""#, r#"RATE="flwo + 0""#));
    let state = server.until(|it| it["messages"][0]["line"] == 4);
    assert_eq!(
        (&state["stale"], &state["messages"][0]["file"]),
        (&json!(true), &json!("project.xml"))
    );
    assert_line(&server.lines()[1], &[0, 3, 6, 9, 12]);

    write(&file, &tank().replace(r#"RATE="flow""#, r#"RATE="twice""#));
    server.until(|it| it["stale"] == false && it["status"] == "finished");
    assert_line(&server.lines()[1], &[0, 6, 12, 18, 24]);

    write(&file, &tank().replace("flow", "inflow"));
    let state = server.until(|it| it["changes"] == json!([]));
    assert!(state["messages"][0]["text"].as_str().unwrap().contains("`flow` is dropped"));
}

#[test]
fn a_project_that_starts_broken_loads_once_its_included_file_is_mended() {
    let main = project(r#"<INCLUDE FILE="parts/tank.xml"/><RUN MODEL="Main" STOP="1"/>"#);
    let folder = folder_with(&[("project.xml", &main), ("parts/tank.xml", "<PROJECT")]);
    let server = Server::start(folder, &["project.xml"]);
    assert_eq!(server.get("state")["status"], "broken");
    assert_eq!(server.get("source?file=parts/tank.xml")["text"], "<PROJECT");
    server.refuses("play", json!({}), "does not load");
    write(&server.path().join("parts/tank.xml"), &tank());
    server.until(|it| it["status"] == "finished");
}
