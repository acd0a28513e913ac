//! What every implementation must do, built in or plugin.
//!
//! Each subject is a definition `Part` that reads `input`, and whose `result` at a whole age is
//! `input` times a known number. `HDPS_HIGHS`, a folder with `plugins/`, adds the plugin `highs`.

use hdps::{ErrorKind, LoadOptions, Model, RunOptions, Table};

use super::libraries::home;
use crate::support::{assert_rows, assert_says, csv, definition, folder_with, hdps, project, root};

struct Subject {
    of_type: &'static str,
    implementation: Option<&'static str>,
    body: &'static str,
    factor: fn(f64) -> f64,
}

const PROGRAM: &str = r#"<OPT:DECISION NAME="x" MIN="0"/><OPT:MAXIMIZE NAME="gain" IS="3 * x"/>
    <OPT:CONSTRAINT NAME="cap" IS="x le input * turns"/><FORMULA NAME="result" IS="gain + cap.dual * x"/>
    <EVENT NAME="EVAL" EVERY="1"/>"#;

const TOUR: &str = r#"<SET NAME="Town" SIZE="4"/><FORMULA NAME="result" IS="trip.length"/>
    <TSP:TOUR NAME="trip" CITIES="Town" DISTANCE="input * turns * abs(from - to)"/>
    <EVENT NAME="EVAL" EVERY="1"/>"#;

fn subjects() -> Vec<Subject> {
    let subject =
        |of_type, implementation, body, factor| Subject { of_type, implementation, body, factor };
    let events = r#"<VARIABLE NAME="result" INITIAL="0"/>
        <EVENT NAME="add" EVERY="1"><ASSIGN NAME="result" IS="result + input"/></EVENT>"#;
    let shelf = r#"<SHELF:STOCK NAME="milk" DELIVERY="input" LIFE="2.5"/><EVENT NAME="TRADE" EVERY="1"/>
        <FORMULA NAME="result" IS="milk + 10 * milk.wasted"/>"#;
    let mut all = vec![
        subject("GENERIC", None, events, |age| age + 1.0),
        subject("ODE", None, r#"<ODE:STATE NAME="result" INITIAL="0" RATE="input"/>"#, |age| age),
        subject("LP", None, PROGRAM, |age| 6.0 * (age + 1.0)),
        subject("LP", Some("box"), PROGRAM, |age| 6.0 * (age + 1.0)),
        subject("TSP", None, TOUR, |age| 6.0 * (age + 1.0)),
        subject("TSP", Some("tsp"), TOUR, |age| 6.0 * (age + 1.0)),
        subject("SHELF", None, shelf, |age| (age + 1.0).min(3.0) + 10.0 * (age - 2.0).max(0.0)),
        subject("TALLY", None, r#"<TALLY:SUM NAME="result" OF="input"/>"#, |age| age + 1.0),
    ];
    if std::env::var_os("HDPS_HIGHS").is_some() {
        all.push(subject("LP", Some("highs"), PROGRAM, |age| 6.0 * (age + 1.0)));
        all.push(subject("TSP", Some("highs"), TOUR, |age| 6.0 * (age + 1.0)));
    }
    all
}

impl Subject {
    fn project(&self, run: &str, main: &str) -> String {
        println!("{} by {:?}", self.of_type, self.implementation);
        let shared = r#"<PARAMETER NAME="size" IS="1"/><VARIABLE NAME="divisor" INITIAL="1"/>
            <FORMULA NAME="input" IS="size * piped / divisor"/>
            <VARIABLE NAME="born" INITIAL="time"/><FORMULA NAME="turns" IS="time - born + 1"/>
            <EVENT NAME="divide_by_zero"><ASSIGN NAME="divisor" IS="0"/></EVENT>
            <INTERFACE><CONNECTOR NAME="piped" DIRECTION="IN" DEFAULT="1"/></INTERFACE>"#;
        let mut part = definition("Part", self.of_type, &format!("{}{shared}", self.body));
        if let Some(name) = self.implementation {
            part = part.replacen("<MODEL", &format!(r#"<MODEL IMPLEMENTATION="{name}""#), 1);
        }
        let prefixes = r#"<PROJECT xmlns:SHELF="urn:SHELF" xmlns:TALLY="urn:TALLY""#;
        project(&(root(run, "GENERIC", main) + &part)).replacen("<PROJECT", prefixes, 1)
    }

    fn load(&self, run: &str, main: &str) -> Model {
        let options = LoadOptions::new().search(home());
        let options = std::env::var_os("HDPS_HIGHS").into_iter().fold(options, LoadOptions::search);
        Model::from_xml_with(&self.project(run, main), &options).unwrap()
    }

    fn run(&self, run: &str, main: &str) -> Table {
        self.load(run, main).run(&RunOptions::new()).unwrap()
    }
}

/// Rows for the times 0 to `stop`.
fn rows(stop: u32, cells: impl Fn(f64) -> String) -> String {
    (0..=stop).map(|time| format!("{time},{} ", cells(time.into()))).collect()
}

const ONE: &str = r#"<INSTANCE NAME="a" DEFINITION="Part"/>"#;
const TO_FIVE: &str = r#"STOP="5" SAVE_EVERY="1" RECORD="a.result""#;

#[test]
fn runs_give_the_same_result_on_any_thread() {
    for subject in subjects() {
        let model = subject.load(TO_FIVE, ONE);
        let run = |size: f64| model.run(&RunOptions::new().set("a.size", size)).unwrap();
        let sizes = [1.0, 2.0, 3.0];
        let together = std::thread::scope(|scope| {
            sizes.map(|size| scope.spawn(move || run(size))).map(|it| it.join().unwrap())
        });
        for (size, table) in sizes.into_iter().zip(together) {
            assert_rows(&table, &rows(5, |age| (size * (subject.factor)(age)).to_string()), 1e-9);
            assert_eq!(csv(&table), csv(&run(size)));
        }
    }
}

#[test]
fn instances_are_independent_and_take_their_inputs_through_pipes() {
    let main = r#"<INSTANCE NAME="a" DEFINITION="Part"><WITH NAME="size" IS="2"/></INSTANCE>
        <INSTANCE NAME="b" DEFINITION="Part" COUNT="2"/>
        <PARAMETER NAME="sent" IS="7"/><PIPE FROM="sent" TO="b.piped"/>"#;
    for subject in subjects() {
        let table = subject.run(r#"STOP="4" SAVE_EVERY="1" RECORD="a.result, b[2].result""#, main);
        let factor = subject.factor;
        assert_rows(
            &table,
            &rows(4, |age| format!("{},{}", 2.0 * factor(age), 7.0 * factor(age))),
            1e-9,
        );
    }
}

#[test]
fn a_reset_forgets_everything_and_a_pause_nothing() {
    let main = r#"<INSTANCE NAME="a" DEFINITION="Part" CLOCK="OWN"/><INSTANCE NAME="b" DEFINITION="Part" CLOCK="OWN"/>
        <EVENT NAME="again" EVERY="1">
          <EVALUATE NAME="a" UNTIL="4 - time" RESET="YES"/><EVALUATE NAME="b" UNTIL="2 * time"/>
        </EVENT>"#;
    for subject in subjects() {
        let table = subject.run(r#"STOP="3" SAVE_EVERY="1" RECORD="a.result, b.result""#, main);
        let factor = subject.factor;
        assert_rows(
            &table,
            &rows(3, |time| format!("{},{}", factor(4.0 - time), factor(2.0 * time))),
            1e-9,
        );
    }
}

#[test]
fn instances_enter_and_leave_in_mid_run() {
    let main = r#"<EVENT NAME="enter" AT="1" EVERY="4" ORDER="-1"><INSTANCE NAME="a" DEFINITION="Part"/></EVENT>
        <EVENT NAME="leave" AT="3.25"><DROP NAME="a"/></EVENT>"#;
    for subject in subjects() {
        let table = subject.run(r#"STOP="8" SAVE_EVERY="1" RECORD="a.result""#, main);
        let cell = |time| match time {
            0.0 | 4.0 => String::new(),
            _ => (subject.factor)((time - 1.0) % 4.0).to_string(),
        };
        assert_rows(&table, &rows(8, cell), 1e-9);
    }
}

#[test]
fn a_failure_names_the_value_the_instance_the_time_and_the_line() {
    let main = format!(
        r#"{ONE}<EVENT NAME="harm" AT="2" ORDER="-1"><EVALUATE NAME="a" EVENT="divide_by_zero"/></EVENT>"#
    );
    for subject in subjects() {
        let error = subject.load(TO_FIVE, &main).run(&RunOptions::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Run);
        assert_says(
            &error.to_string(),
            &["`input`", "a (Part)", "time 2", "size * piped / divisor"],
        );
    }
}

#[test]
fn a_new_process_resumes_to_the_same_rows() {
    for subject in subjects() {
        let folder = folder_with(&[("p.xml", &subject.project(TO_FIVE, ONE))]);
        let highs =
            std::env::var_os("HDPS_HIGHS").filter(|_| subject.implementation == Some("highs"));
        let plugins = highs.map_or(home().into(), std::path::PathBuf::from).join("plugins");
        std::os::unix::fs::symlink(plugins, folder.path().join("plugins")).unwrap();
        std::os::unix::fs::symlink(home().join("types"), folder.path().join("types")).unwrap();
        let whole =
            hdps(folder.path(), &["run", "p.xml", "-o", "-", "--save", "s.xml", "--save-at", "2"]);
        let resumed = hdps(folder.path(), &["resume", "s.xml", "-o", "-"]);
        assert_eq!((whole.status, resumed.status), (0, 0), "{}{}", whole.err, resumed.err);
        let last = |text: &str| text.lines().rev().take(3).collect::<Vec<_>>().join(" ");
        assert!(last(&whole.out).starts_with("5,"), "{}", whole.out);
        assert_eq!(last(&resumed.out), last(&whole.out));
    }
}
