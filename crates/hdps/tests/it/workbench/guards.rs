//! What the server refuses.

use serde_json::json;

use super::{Server, tank};
use crate::support::{hdps, write};

#[test]
fn only_its_own_host_and_origin_are_served() {
    let server = Server::of(&tank());
    let (host, port) = (&server.host, server.host.strip_prefix("127.0.0.1:").unwrap());
    for (headers, status) in [
        (format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}"), 200),
        (format!("Host: other.example:{port}"), 403),
        (format!("Host: {host}\r\nHost: other.example"), 403),
        ("Accept: */*".into(), 403),
        (format!("Host: {host}\r\nOrigin: http://other.example"), 403),
        (format!("Host: {host}\r\nOrigin: http://127.0.0.1:1"), 403),
        (format!("Host: {host}\r\nOrigin: null"), 403),
        (format!("Host: {host}\r\nSec-Fetch-Site: cross-site"), 403),
    ] {
        let request = format!("GET /api/state HTTP/1.1\r\n{headers}\r\n\r\n");
        assert_eq!(server.send(&request).0, status, "{headers}");
    }
}

#[test]
fn a_change_needs_the_token_of_this_start() {
    let (server, other) = (Server::of(&tank()), Server::of(&tank()));
    for token in ["", &server.token[..31], &other.token] {
        let head = format!("Host: {}\r\nAuthorization: Bearer {token}", server.host);
        assert_eq!(server.send(&format!("POST /api/reset HTTP/1.1\r\n{head}\r\n\r\n")).0, 401);
    }
    assert_eq!(server.try_get("reset").0, 405);
    assert_eq!(server.get("state")["status"], "finished");
}

#[test]
fn bad_requests_get_an_answer_and_the_server_lives() {
    let server = Server::of(&tank());
    assert_eq!(server.try_post("set", &json!([1])).0, 400);
    assert_eq!(server.try_get("stat").0, 404);
    for call in ["tree?offset=-1", "tree?pth=", "value", "value?path=%ff%", "diagram?kind=pie"] {
        assert_eq!(server.try_get(call).0, 400, "{call}");
    }
    let head = format!("Host: {}\r\nAuthorization: Bearer {}", server.host, server.token);
    let huge =
        format!("POST /api/set HTTP/1.1\r\n{head}\r\nContent-Length: 900000000000000\r\n\r\n");
    assert_eq!(server.send(&huge).0, 413);
    assert_eq!(server.get("state")["status"], "finished");
}

#[test]
fn only_the_projects_own_files_are_shown() {
    let server = Server::of(&tank());
    write(&server.path().join("notes.txt"), "private");
    assert_eq!(server.try_get("source?file=notes.txt").0, 400);
    let request = format!("GET /notes.txt HTTP/1.1\r\nHost: {}\r\n\r\n", server.host);
    assert_eq!(server.send(&request).0, 404);
}

#[test]
#[cfg(unix)]
fn no_scenario_is_written_outside_the_folder() {
    let (server, elsewhere) = (Server::of(&tank()), tempfile::tempdir().unwrap());
    server.refuses("scenario", json!({ "name": "../up" }), "cannot be");
    std::os::unix::fs::symlink(elsewhere.path(), server.path().join("scenarios")).unwrap();
    server.refuses("scenario", json!({ "name": "linked" }), "outside");
    assert_eq!(elsewhere.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_missing_file_and_a_taken_port_are_errors() {
    let server = Server::of(&tank());
    let port = server.host.rsplit(':').next().unwrap();
    assert_eq!(hdps(server.path(), &["serve", "missing.xml"]).status, 2);
    let second = hdps(server.path(), &["serve", "project.xml", "--port", port]);
    assert!(second.status == 2 && second.err.contains("--port"), "{}", second.err);
}
