//! Discrete-event models. Most tests are short stories whose times are worked out by hand.

mod arrivals;
mod interruptions;
mod mistakes;
mod resources;
mod sharing;
mod statistics;
mod stores;

use hdps::{Model, RunOptions};

use crate::support::{assert_says, csv, expect, load, root};

/// A root of this type. In `body`, `<NOTE IS="x"/>` adds `x@time` to the root's `trail`.
fn des(run: &str, body: &str) -> String {
    let trail = r#"<VARIABLE NAME="trail" INITIAL="''"/><PARAMETER NAME="top" IS="self"/>
        <METHOD NAME="note" TAKES="what">
          <ASSIGN NAME="trail" IS="concat(trail, what, '@', time, ' ')"/>
        </METHOD>"#;
    let mut parts = body.split("<NOTE ");
    let mut body = parts.next().unwrap().to_string();
    for part in parts {
        body += r#"<CALL METHOD="note" ON="top"><WITH NAME="what" "#;
        body += &part.replacen("/>", "/></CALL>", 1);
    }
    root(run, "DES", &format!("{trail}{body}"))
}

/// An event that starts `process` at each of the `times`, with `n` counting from 1.
fn starting(process: &str, times: &str) -> String {
    format!(
        r#"<EVENT NAME="start {process}" AT="0"><FOR_EACH OVER="n in range(1, count([{times}]))">
          <DES:START PROCESS="{process}" AT="[{times}][n]"><WITH NAME="n" IS="n"/></DES:START>
        </FOR_EACH></EVENT>"#
    )
}

/// What was noted, and the warnings.
fn told(run: &str, body: &str) -> (String, String) {
    let model = load(&des(run, body));
    assert_resumes(&model);
    let mut run = model.start(&RunOptions::new()).unwrap();
    run.finish().unwrap();
    let warnings = run.warnings().iter().map(|it| format!("{}\n", it.text())).collect();
    (run.get("trail").unwrap().to_string().trim().into(), warnings)
}

#[track_caller]
fn story(body: &str, trail: &str) {
    assert_eq!(told("", body), (trail.into(), String::new()));
}

/// A run that is saved and resumed at each of several times ends as the unbroken one does.
pub fn assert_resumes(model: &Model) {
    let (options, folder) = (RunOptions::new(), tempfile::tempdir().unwrap());
    let whole = csv(&model.run(&options).unwrap());
    let (mut run, file) = (model.start(&options).unwrap(), folder.path().join("state.xml"));
    for time in [0.0, 1.0, 2.5, 4.0, 7.0] {
        run.run_until(time).unwrap();
        if run.is_finished() {
            break;
        }
        run.save(&file).unwrap();
        run = model.resume(&file, &options).unwrap();
    }
    assert_eq!(csv(&run.finish().unwrap()).lines().last(), whole.lines().last());
}

#[test]
fn processes_go_after_their_instances_events_in_the_order_of_scheduling() {
    story(
        r#"<DES:PROCESS NAME="p" TAKES="name, nap"><DES:WAIT FOR="nap"/><NOTE IS="name"/></DES:PROCESS>
        <EVENT NAME="BUILD">
          <DES:START PROCESS="p" AFTER="1"><WITH NAME="nap" IS="2"/><WITH NAME="name" IS="'b'"/></DES:START>
          <DES:START PROCESS="p"><WITH NAME="name" IS="'a'"/><WITH NAME="nap" IS="3"/></DES:START>
        </EVENT>
        <EVENT NAME="late" AT="3" ORDER="1"><NOTE IS="'late'"/></EVENT>
        <EVENT NAME="plain" AT="3"><NOTE IS="'event'"/></EVENT>"#,
        "event@3 a@3 b@3 late@3",
    );
}

#[test]
fn locals_and_loops_last_across_waits() {
    story(
        &(starting("p", "0, 0.5")
            + r#"<DES:PROCESS NAME="p" TAKES="n"><LET NAME="total" IS="100 * n"/>
            <FOR_EACH OVER="step in [1, 2, 4]">
              <DES:WAIT FOR="step"/><LET NAME="total" IS="total + step"/>
              <IF TEST="n = 2 and step = 2"><NOTE IS="total"/><RETURN/></IF>
            </FOR_EACH><NOTE IS="total"/></DES:PROCESS>"#),
        "203@3.5 107@7",
    );
}

#[test]
fn a_condition_is_tested_again_when_an_earlier_process_has_used_it_up() {
    story(
        &(starting("p", "0, 0, 9")
            + r#"<VARIABLE NAME="stock" INITIAL="0"/>
            <EVENT NAME="one" AT="2"><ASSIGN NAME="stock" IS="1"/></EVENT>
            <EVENT NAME="two" AT="5"><ASSIGN NAME="stock" IS="2"/></EVENT>
            <DES:PROCESS NAME="p" TAKES="n">
              <DES:WAIT UNTIL="stock > 0"/><ASSIGN NAME="stock" IS="stock - 1"/><NOTE IS="n"/>
            </DES:PROCESS>"#),
        "1@2 2@5 3@9",
    );
}

#[test]
fn a_condition_may_follow_time() {
    story(
        &(starting("p", "1")
            + r#"<DES:PROCESS NAME="p" TAKES="n"><LET NAME="deadline" IS="time + 4.5"/>
              <DES:WAIT UNTIL="time ge deadline"/><NOTE IS="n"/></DES:PROCESS>"#),
        "1@5.5",
    );
}

#[test]
fn running_counts_the_processes_that_have_not_ended() {
    let body = r#"<DES:ARRIVALS PROCESS="p" EVERY="1" LIMIT="3"/>
        <DES:PROCESS NAME="p"><DES:WAIT FOR="2"/></DES:PROCESS>"#;
    expect(&des(r#"STOP="4" SAVE_EVERY="1" RECORD="p.running""#, body), "0,1 1,2 2,2 3,1 4,0");
}

#[test]
fn a_descendant_replaces_a_process_and_inherits_its_actions() {
    let heir = r#"<MODEL NAME="Heir" EXTENDS="Main"><DES:MODEL>
        <DES:PROCESS NAME="p"><INHERITED/><DES:WAIT FOR="10"/></DES:PROCESS>
        <DES:ARRIVALS NAME="door" PROCESS="p" EVERY="5" LIMIT="2"/></DES:MODEL></MODEL>"#;
    let body = r#"<DES:ARRIVALS NAME="door" PROCESS="p" EVERY="100" LIMIT="2"/>
        <DES:PROCESS NAME="p"><DES:WAIT FOR="1"/><RETURN/></DES:PROCESS>"#;
    expect(&(des(r#"MODEL="Heir" RECORD="p.running""#, body) + heir), "16,0");
}

#[test]
fn a_run_that_ends_with_blocked_processes_names_them_unless_it_has_a_stop() {
    let body = starting("eater", "1, 2")
        + r#"<DES:STORE NAME="plate"/>
        <DES:PROCESS NAME="eater" TAKES="n"><DES:GET STORE="plate"/></DES:PROCESS>"#;
    assert_says(&told("", &body).1, &["time 2", "2 processes `eater`", "still wait"]);
    assert_eq!(told(r#"STOP="5""#, &body).1, "");
}
