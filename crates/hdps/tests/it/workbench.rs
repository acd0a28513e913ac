//! `hdps serve`, through its JSON API.

mod forms;
mod guards;
mod looking;
mod reloading;
mod steering;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{folder_with, project, root};

/// Fills at the rate `flow`, from time 0 to 4.
fn tank() -> String {
    let body = r#"
        <PARAMETER NAME="flow" IS="2" UNIT="litres"/>
        <PARAMETER NAME="twice" IS="2 * flow"/>
        <ODE:STATE NAME="level" INITIAL="0" RATE="flow"/>"#;
    project(&root(r#"STOP="4" SAVE_EVERY="1" RECORD="level""#, "ODE", body))
}

struct Server {
    process: Child,
    folder: tempfile::TempDir,
    host: String,
    token: String,
}

impl Server {
    fn of(text: &str) -> Self {
        Self::start(folder_with(&[("project.xml", text)]), &["project.xml"])
    }

    fn start(folder: tempfile::TempDir, arguments: &[&str]) -> Self {
        let mut process = Command::new(env!("CARGO_BIN_EXE_hdps"))
            .current_dir(folder.path())
            .args(["serve", "--port", "0"])
            .args(arguments)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let address =
            BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (host, token) =
            address.strip_prefix("http://").unwrap().split_once("/#token=").unwrap();
        let server = Self { process, folder, host: host.into(), token: token.into() };
        server.until(|state| state["status"] != "running");
        server
    }

    fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Sends a request as it is written, and gives the status and the body.
    fn send(&self, request: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut reader = BufReader::new(stream);
        let head: Vec<_> =
            (&mut reader).lines().map(Result::unwrap).take_while(|it| !it.is_empty()).collect();
        let length = head.iter().find_map(|it| it.strip_prefix("Content-Length: ")?.parse().ok());
        let mut body = String::new();
        reader.take(length.unwrap_or(0)).read_to_string(&mut body).unwrap();
        (head[0][9..12].parse().unwrap(), body)
    }

    fn try_get(&self, call: &str) -> (u16, String) {
        self.send(&format!("GET /api/{call} HTTP/1.1\r\nHost: {}\r\n\r\n", self.host))
    }

    fn try_post(&self, call: &str, body: &Value) -> (u16, String) {
        let (Self { host, token, .. }, body) = (self, body.to_string());
        self.send(&format!(
            "POST /api/{call} HTTP/1.1\r\nHost: {host}\r\nAuthorization: Bearer {token}\r\n\
             Content-Length: {}\r\n\r\n{body}",
            body.len()
        ))
    }

    #[track_caller]
    fn get(&self, call: &str) -> Value {
        accepted(self.try_get(call))
    }

    /// Makes a change, and waits for the run to stand still.
    #[track_caller]
    fn post(&self, call: &str, mut body: Value) -> Value {
        body["wait"] = json!(true);
        accepted(self.try_post(call, &body))
    }

    #[track_caller]
    fn refuses(&self, call: &str, body: Value, words: &str) {
        let (status, reply) = self.try_post(call, &body);
        assert!([400, 409].contains(&status) && reply.contains(words), "{status} {reply}");
    }

    #[track_caller]
    fn until(&self, holds: impl Fn(&Value) -> bool) -> Value {
        let deadline = Instant::now() + Duration::from_secs(120);
        loop {
            let state: Value = serde_json::from_str(&self.try_get("state").1).unwrap();
            if state["status"].is_string() && holds(&state) {
                return state;
            }
            assert!(Instant::now() < deadline, "{state}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// The values of each line of the first chart. Those of the previous run come first.
    fn lines(&self) -> Vec<Vec<f64>> {
        let lines = self.get("charts")["charts"][0]["lines"].take();
        let values = each(&lines, "y");
        serde_json::from_value(values).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[track_caller]
fn accepted((status, body): (u16, String)) -> Value {
    assert_eq!(status, 200, "{body}");
    serde_json::from_str(&body).unwrap()
}

/// One member of each object in a list.
fn each(list: &Value, member: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it[member].clone()).collect()
}

#[track_caller]
fn assert_line(found: &[f64], expected: &[i32]) {
    let rounded: Vec<_> = found.iter().map(|it| (it * 1e6).round() / 1e6).collect();
    assert_eq!(rounded, expected.iter().map(|&it| f64::from(it)).collect::<Vec<_>>());
}
