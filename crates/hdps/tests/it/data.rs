//! Tables into a model, and rows out of it.

use std::fs;
use std::path::Path;

use hdps::{Error, Model, RunOptions, Table};
use rusqlite::Connection;
use tempfile::TempDir;

use crate::support::{assert_rows, assert_says, definition, folder_with, hdps, project, root};

const SETS: &str = r#"<SET NAME="Plant" OF="Oslo, New York"/><SET NAME="Item" OF="saw, axe"/>"#;

/// A folder with `content` as `project.xml` and `table` as `t.csv`.
fn folder(table: &str, content: &str) -> TempDir {
    folder_with(&[("t.csv", table), ("project.xml", &project(content))])
}

fn run_in(folder: &Path) -> Result<Table, Error> {
    Model::load(folder.join("project.xml"))?.run(&RunOptions::new())
}

/// The recorded `x`, which the element reads from `table`.
fn read(table: &str, run: &str, element: &str, attributes: &str) -> Result<Table, Error> {
    let reader = format!(r#"<DATAIO:{element} NAME="x" FILE="t.csv" {attributes}/>"#);
    run_in(folder(table, &(root(run, "CALCULATION", &reader) + SETS)).path())
}

fn parameter(table: &str, attributes: &str) -> Result<Table, Error> {
    read(table, "", "PARAMETER", attributes)
}

fn series(table: &str, attributes: &str) -> Result<Table, Error> {
    read(table, r#"STOP="2" SAVE_EVERY="1""#, "SERIES", &format!(r#"TIME="t" {attributes}"#))
}

#[track_caller]
fn gives(outcome: Result<Table, Error>, rows: &str) {
    assert_rows(&outcome.unwrap(), rows, 1e-9);
}

#[track_caller]
fn says(outcome: Result<Table, Error>, words: &[&str]) {
    assert_says(&outcome.expect_err("an error").to_string(), words);
}

#[test]
fn every_layout_gives_the_same_array() {
    for (table, attributes) in [
        ("plant,item,v\nnew_york,axe,4\nOSLO,saw,1\nOslo,axe,2\nNew York,saw,3", r#"COLUMN="v""#),
        (
            "b,v,a\naxe,4,New York\nsaw,1,Oslo\naxe,2,Oslo\nsaw,3,New York",
            r#"COLUMN="v" KEY="a, b""#,
        ),
        ("Costs\n\naxe,site,saw\n2,Oslo,1\n4,New York,3", r#"KEY="site""#),
        (",saw,axe\nNew York,3,4\nOslo,1,2", ""),
        ("plant,saw,note,axe\nOslo,1,a,2\nRome,?,b,\nNew York,3,c,4", r#"OTHERS="SKIP""#),
        ("1;2\n3;4", r#"HEADER_ROW="NONE""#),
        ("plant,item,v\nOslo,saw,1\nOslo,axe,2\nNew York,saw,", r#"COLUMN="v" DEFAULT="x0""#),
    ] {
        let outcome = parameter(
            table,
            &format!(r#"OVER="Plant, Item" {}"#, attributes.replace("x0", "2 + 1")),
        );
        gives(outcome, if attributes.contains("DEFAULT") { "0,1,2,3,3" } else { "0,1,2,3,4" });
    }
    gives(parameter("axe,saw\n2,1", r#"OVER="Item""#), "0,1,2");
    gives(parameter("v\n1\n2", r#"OVER="Item" COLUMN="v" KEY="NONE""#), "0,1,2");
    gives(
        parameter(
            "a,1\nsaw,5\naxe,6",
            r#"OVER="Item" HEADER_ROW="NONE" FIRST_ROW="2" KEY="A" COLUMN="B""#,
        ),
        "0,5,6",
    );
    gives(parameter("7%", ""), "0,0.07");
}

#[test]
fn rows_that_do_not_fit_the_array_are_refused() {
    let long = r#"OVER="Item" COLUMN="v""#;
    says(parameter("item,v\nsaw,1", long), &["no value for `x[axe]`", "DEFAULT"]);
    says(parameter("item,v\nsaw,1\naxe,", long), &["t.csv:3:5", "blank", "DEFAULT"]);
    says(parameter("item,v\nsaw,1\nax,2", long), &["t.csv:3:1", "did you mean `axe`", "OTHERS"]);
    says(parameter("item,v\nsaw,1\naxe,2\nSaw,3", long), &["t.csv:4", "row 2", "USE"]);
    says(parameter("tool,v\nsaw,1\naxe,2", long), &["no column `Item`", "KEY"]);
    says(parameter("saw,ax\n1,2", r#"OVER="Item""#), &["t.csv:1:5", "did you mean `axe`"]);
    says(parameter("1;2;3", r#"OVER="Item" HEADER_ROW="NONE""#), &["shape mismatch"]);
    says(parameter("v\n1", r#"OVER="Items" COLUMN="v""#), &["did you mean `Item`"]);
    says(parameter("v\n1", r#"COLUM="v""#), &["did you mean `COLUMN`"]);
}

#[test]
fn several_rows_become_one_value_as_use_says() {
    for (how, value) in
        [("FIRST", 2), ("LAST", 3), ("MIN", 1), ("MAX", 6), ("SUM", 12), ("AVERAGE", 3)]
    {
        gives(
            parameter("v\n2\n6\n1\n3", &format!(r#"COLUMN="v" USE="{how}""#)),
            &format!("0,{value}"),
        );
    }
    gives(series("t,v\n0,1\n2,2\n2,3", r#"COLUMN="v" USE="SUM""#), "0,1 1,3 2,5");
}

#[test]
fn a_set_and_parameters_of_the_project_serve_every_definition() {
    let table = "year,code,city,rate\n2,007,\"Paris, TX\",5\n1.0,12,O'Hare,4\n1,12,,3\n";
    let content = r#"<DATAIO:SET NAME="City" FILE="t.csv" COLUMN="city" GAPS="SKIP"/>
        <SET NAME="Year" SIZE="1 + 1"/>
        <DATAIO:PARAMETER NAME="rate" OVER="Year" FILE="t.csv" COLUMN="rate" USE="MAX" UNIT="%" DOC="Interest"/>
        <DATAIO:PARAMETER NAME="code" FILE="t.csv" COLUMN="code" TEXT="code">
          <DATAIO:WHERE COLUMN="year" IS="[2, 3]"/></DATAIO:PARAMETER>
        <DATAIO:TABLE NAME="curve" FILE="t.csv" X="rate" Y="year" BETWEEN="HOLD"/>"#;
    let body = r#"<FORMULA NAME="place" OVER="c in City" IS="len(c)"/><FORMULA NAME="y" IS="curve(4.9) + curve(5)"/>"#;
    let folder =
        folder(table, &(root(r#"RECORD="place, rate, code, y""#, "GENERIC", body) + content));
    let model = Model::load(folder.path().join("project.xml")).unwrap();
    assert_eq!(model.files()[1..], [folder.path().join("t.csv")]);
    let found = model.run(&RunOptions::new()).unwrap();
    assert_eq!(found.columns[1].name, "place[Paris, TX]");
    assert_eq!(found.columns[3].unit.as_deref(), Some("%"));
    assert_eq!(found.rows[0][5].to_string(), "007");
    assert_rows(&found, "0,9,6,4,5,7,3", 0.0);
    let changed = hdps(folder.path(), &["run", "project.xml", "-o", "-", "--set", "rate=[8, 9]"]);
    assert_says(&changed.out, &[",8,9,"]);
}

#[test]
fn a_series_may_be_an_array_have_gaps_and_come_in_any_order() {
    let expected = "0,0,10 1,2,20 2,4,20";
    gives(series("t,saw,axe\n2,4,\n0,0,10\n1,,20", r#"OVER="Item" GAPS="SKIP""#), expected);
    let long = "t,tool,v\n0,saw,0\n2,saw,4\n0,axe,10\n1,axe,20\n0,awl,";
    gives(series(long, r#"OVER="Item" KEY="tool" COLUMN="v" OTHERS="SKIP""#), expected);
    let dated = r#"COLUMN="v" TIME_UNIT="WEEK" ORIGIN="2026-01-08" DATES="DMY" DECIMAL=",""#;
    gives(series("t;v\n01/01/2026;1.000\n12/02/2026;7.000", dated), "0,2000 1,3000 2,4000");
    says(series("t,v\n0,1\n1,\n2,3", r#"COLUMN="v""#), &["t.csv:3", "GAPS"]);
    says(series("t,v\n0,1\n0,2", r#"COLUMN="v""#), &["t.csv:3", "second value"]);
    says(series("t,v\n", r#"COLUMN="v""#), &["no value"]);
    says(series("t,v\n0,1", ""), &["needs the attribute COLUMN"]);
}

#[test]
fn series_of_dates_share_their_origin() {
    let body = r#"<DATAIO:SERIES NAME="a" FILE="t.csv" TIME="t" COLUMN="v"/>
                  <DATAIO:SERIES NAME="b" FILE="t.csv" TIME="u" COLUMN="v"/>"#;
    let table = "t,u,v\n2026-01-01,2026-01-02,1\n2026-01-02,2026-01-03,2";
    says(
        run_in(folder(table, &root(r#"STOP="1""#, "DATAIO", body)).path()),
        &["ORIGIN=\"2026-01-02\""],
    );
}

#[test]
fn a_solver_does_not_step_over_a_spike_in_a_series() {
    let body = r#"<DATAIO:SERIES NAME="inflow" FILE="t.csv" TIME="t" COLUMN="v" BETWEEN="HOLD"/>
                  <ODE:STATE NAME="stock" INITIAL="0" RATE="inflow"/>"#;
    let content = root(r#"STOP="1000" SAVE_EVERY="1000" RECORD="stock""#, "ODE", body);
    gives(run_in(folder("t,v\n0,0\n500,4096\n500.0009765625,0", &content).path()), "0,0 1000,4");
}

#[test]
fn a_group_has_a_member_for_each_row() {
    let firm = definition(
        "Firm",
        "GENERIC",
        r#"<PARAMETER NAME="size" IS="9"/><PARAMETER NAME="name" IS="''"/>"#,
    );
    let run = |table: &str, attributes: &str| {
        let body = format!(
            r#"<DATAIO:GROUP NAME="firms" DEFINITION="Firm" FILE="t.csv" COLUMNS="name, size = Head count" {attributes}/>
               <FORMULA NAME="n" IS="count(firms)"/>
               <FORMULA NAME="y" IS="sum(firms.size * len(firms.name) * [1, 2])"/>"#
        );
        run_in(folder(table, &(root(r#"RECORD="n, y""#, "GENERIC", &body) + &firm)).path())
    };
    let table = "Name,head_count\nAcme,10\n3,\n";
    gives(run(table, r#"TEXT="name" GAPS="SKIP" ORDER="1" CLOCK="OWN""#), "0,2,58");
    says(run(table, r#"TEXT="name""#), &["t.csv:3", "GAPS"]);
    says(run(table, r#"GAPS="SKIP""#), &["TEXT=\"Name\""]);
    says(run("name,head count\n", ""), &["an array of 0"]);
}

#[test]
fn each_row_is_a_fact() {
    let body = r#"<DATAIO:FACTS PREDICATE="owns" FILE="t.csv" COLUMNS="owner, firm, share" GAPS="SKIP" TEXT="firm"/>
        <RULES:RULE NAME="direct" IF="owns(?a, ?b, ?s) and ?s > 0.5" THEN="controls(?a, ?b)"/>
        <RULES:RULE NAME="chain" IF="controls(?a, ?b) and controls(?b, ?c)" THEN="controls(?a, ?c)"/>
        <RULES:QUERY NAME="n" GOAL="controls('ash', ?firm)"/>"#;
    for kind in ["FORWARD", "BACKWARD"] {
        let run = |rows| {
            run_in(folder(&format!("owner;firm;share\n{rows}"), &root("", kind, body)).path())
        };
        gives(run("Ash;birch;60%\nbirch;3;0,8\nbirch;elm;30%\nash;fir;"), "0,2");
        gives(run(""), "0,0");
    }
}

#[test]
fn a_reader_in_the_wrong_place_is_refused() {
    let facts = r#"<DATAIO:FACTS PREDICATE="p" FILE="t.csv" COLUMNS="v"/>"#;
    says(run_in(folder("v\n1", &root("", "GENERIC", facts)).path()), &["FORWARD or BACKWARD"]);
    let series = r#"<DATAIO:SERIES NAME="x" FILE="t.csv" TIME="v" COLUMN="v"/>"#;
    says(run_in(folder("v\n1", &(root("", "GENERIC", "") + series)).path()), &["DATAIO:TABLE"]);
    says(read("v\n1", "", "SET", ""), &["COLUMN"]);
    says(read("v\n1", "", "SERIE", ""), &["did you mean `SERIES`"]);
}

/// Three clerks, who each write a row to `target` at time 1 and are then dropped.
fn writers(target: &str, more: &str) -> String {
    let clerk = format!(
        r#"<EVENT NAME="note" AT="1"><DATAIO:WRITE {target}>
             <WITH NAME="who" IS="self"/><WITH NAME="amount" IS="index / 2"/>
           </DATAIO:WRITE><DROP NAME="self"/></EVENT>"#
    );
    let body = format!(r#"<INSTANCE NAME="clerks" DEFINITION="Clerk" COUNT="3"/>{more}"#);
    root(r#"STOP="2""#, "DATAIO", &body) + &definition("Clerk", "DATAIO", &clerk)
}

#[test]
fn rows_are_written_only_when_the_run_finishes() {
    let text = |folder: &TempDir| fs::read_to_string(folder.path().join("t.csv")).unwrap();
    let finished = folder("earlier", &writers(r#"FILE="t.csv""#, ""));
    run_in(finished.path()).unwrap();
    assert_eq!(text(&finished), "who,amount\nclerks[1],0.5\nclerks[2],1\nclerks[3],1.5\n");

    let failure = r#"<EVENT NAME="fail" AT="2"><ASSERT TEST="0"/></EVENT>"#;
    let failed = folder("earlier", &writers(r#"FILE="t.csv""#, failure));
    assert!(run_in(failed.path()).is_err());
    assert_eq!(text(&failed), "earlier");
    assert_eq!(fs::read_dir(failed.path()).unwrap().count(), 2);

    let idle = folder("earlier", &writers(r#"FILE="t.csv""#, "").replace(r#"AT="1""#, r#"AT="9""#));
    run_in(idle.path()).unwrap();
    assert_eq!(text(&idle), "who,amount\n");
}

#[test]
fn written_sheets_and_tables_can_be_read_again() {
    for (file, part, appends, total) in [
        ("o.xlsx", "SHEET", "", 3),
        ("o.db", "TABLE", "", 3),
        ("o.db", "TABLE", r#"APPEND="YES""#, 6),
    ] {
        let second = format!(
            r#"<EVENT NAME="EVAL"><DATAIO:WRITE FILE="./{file}"><WITH NAME="v" IS="7"/></DATAIO:WRITE></EVENT>"#
        );
        let folder =
            folder("", &writers(&format!(r#"FILE="{file}" {part}="a b" {appends}"#), &second));
        (0..2).for_each(|_| drop(run_in(folder.path()).unwrap()));
        let body = format!(
            r#"<DATAIO:PARAMETER NAME="total" FILE="{file}" {part}="a b" COLUMN="amount" USE="SUM"/>
               <DATAIO:PARAMETER NAME="v" FILE="{file}" {part}="results" COLUMN="v"/>"#
        );
        fs::write(folder.path().join("project.xml"), project(&root("", "DATAIO", &body))).unwrap();
        gives(run_in(folder.path()), &format!("0,{total},7"));
    }
}

#[test]
fn a_database_that_refuses_a_row_leaves_every_file_as_it_was() {
    let second = r#"<EVENT NAME="EVAL"><DATAIO:WRITE FILE="t.csv"><WITH NAME="v" IS="7"/></DATAIO:WRITE></EVENT>"#;
    let folder = folder("earlier", &writers(r#"FILE="z.db" TABLE="log" APPEND="YES""#, second));
    let database = Connection::open(folder.path().join("z.db")).unwrap();
    database.execute("CREATE TABLE log (amount CHECK (amount < 1.5), who)", []).unwrap();
    says(run_in(folder.path()), &["z.db", "CHECK"]);
    assert_eq!(database.query_row("SELECT count(*) FROM log", [], |row| row.get(0)), Ok(0));
    assert_eq!(fs::read_to_string(folder.path().join("t.csv")).unwrap(), "earlier");
}

#[test]
fn a_query_takes_its_values_from_with() {
    let body = r#"<DATAIO:PARAMETER NAME="x" FILE="z.db" QUERY="SELECT sum(v) FROM t WHERE k = :k AND v > :least">
                    <WITH NAME="k" IS="'it''s'"/><WITH NAME="least" IS="-1"/></DATAIO:PARAMETER>"#;
    let folder = folder("", &root("", "DATAIO", body));
    let setup = "CREATE TABLE t (k, v); INSERT INTO t VALUES ('it''s', 2), ('it''s', -5), ('b', 9)";
    Connection::open(folder.path().join("z.db")).unwrap().execute_batch(setup).unwrap();
    gives(run_in(folder.path()), "0,2");
    fs::write(
        folder.path().join("project.xml"),
        project(&root("", "DATAIO", &body.replace("-1", "x"))),
    )
    .unwrap();
    says(run_in(folder.path()), &["before the run"]);
}

#[test]
fn writes_that_cannot_be_right_are_refused() {
    let attempt = |target, more| run_in(folder("v\n1", &writers(target, more)).path());
    let reader = r#"<DATAIO:PARAMETER NAME="v" FILE="t.csv" COLUMN="v"/>"#;
    says(attempt(r#"FILE="./t.csv""#, reader), &["which the project reads"]);
    let write = r#"<DATAIO:WRITE FILE="o.csv"><WITH NAME="v" IS="[1, 2]"/></DATAIO:WRITE>"#;
    let event = format!(r#"<EVENT NAME="EVAL">{write}</EVENT>"#);
    says(attempt(r#"FILE="o.csv""#, &event), &["does not agree"]);
    says(attempt(r#"FILE="p.csv""#, &event), &["FOR_EACH"]);
    says(attempt(r#"FILE="p.csv""#, write), &["is an action"]);
    says(attempt(r#"FILE="o.csv" APPEND="YES""#, ""), &["APPEND does not apply"]);
    says(attempt(r#"FILE="missing/o.csv""#, ""), &["time 0", "folder does not exist"]);
}

#[test]
fn the_many_runs_of_a_monte_carlo_model_may_not_write() {
    let many = r#"<MODEL NAME="Many" TYPE="MONTECARLO"><MC:MODEL DEFINITION="Main" RUNS="2" UNTIL="2"/></MODEL>"#;
    let content = writers(r#"FILE="t.csv""#, "").replace(r#"STOP="2""#, r#"MODEL="Many""#) + many;
    let folder = folder("earlier", &content);
    says(run_in(folder.path()), &["one of many runs"]);
    assert_eq!(fs::read_to_string(folder.path().join("t.csv")).unwrap(), "earlier");
}

#[test]
fn a_resumed_run_writes_what_an_unbroken_one_would() {
    let resumed = |target: &str, ends_first: bool| {
        let folder = folder("", &writers(target, ""));
        let (model, state) =
            (Model::load(folder.path().join("project.xml"))?, folder.path().join("state.xml"));
        let mut run = model.start(&RunOptions::new())?;
        run.run_until(if ends_first { 2.0 } else { 1.5 })?;
        run.save(&state)?;
        fs::write(folder.path().join("t.csv"), "").unwrap();
        model.resume(&state, &RunOptions::new().stop(3.0))?.finish().map(|_| folder)
    };
    for ends_first in [false, true] {
        let folder = resumed(r#"FILE="t.csv""#, ends_first).unwrap();
        let written = fs::read_to_string(folder.path().join("t.csv")).unwrap();
        assert_eq!(written, "who,amount\nclerks[1],0.5\nclerks[2],1\nclerks[3],1.5\n");
    }
    let appending = r#"FILE="z.db" APPEND="YES""#;
    assert_says(&resumed(appending, false).unwrap_err().to_string(), &["may have appended"]);
    let folder = resumed(appending, true).unwrap();
    let database = Connection::open(folder.path().join("z.db")).unwrap();
    assert_eq!(database.query_row("SELECT count(*) FROM results", [], |row| row.get(0)), Ok(3));
}
