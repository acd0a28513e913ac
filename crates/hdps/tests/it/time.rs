//! When events run, and in what order.

use hdps::RunOptions;

use crate::support::*;

const TRAIL: &str = r#"<VARIABLE NAME="trail" INITIAL="0"/><METHOD NAME="note" TAKES="digit"><ASSIGN NAME="trail" IS="10 * trail + digit"/></METHOD>"#;

fn note(on: &str, digit: &str) -> String {
    format!(r#"<CALL METHOD="note" ON="{on}"><WITH NAME="digit" IS="{digit}"/></CALL>"#)
}

fn counting(timing: &str, more: &str) -> String {
    format!(
        r#"<VARIABLE NAME="n" INITIAL="0"/><EVENT NAME="tick" {timing}><ASSIGN NAME="n" IS="n + 1"/>{more}</EVENT>"#
    )
}

#[test]
fn rows_are_at_start_every_interval_and_stop() {
    gives(
        &root(r#"START="-1" STOP="1.5" SAVE_EVERY="1""#, "GENERIC", &counting(r#"EVERY="1""#, "")),
        "-1,1 0,2 1,3 1.5,3",
    );
    let table = run(&root(r#"STOP="3""#, "GENERIC", ""));
    assert_eq!((table.rows.len(), table.numbers("time").unwrap()[11]), (101, 0.33));
    gives(
        &root(
            r#"STOP="horizon" SAVE_EVERY="horizon / 2""#,
            "GENERIC",
            r#"<PARAMETER NAME="horizon" IS="4"/>"#,
        ),
        "0,4 2,4 4,4",
    );
    gives(&root(r#"START="2" STOP="2""#, "GENERIC", &counting(r#"AT="2""#, "")), "2,1");
    refused(&root(r#"START="2" STOP="1""#, "GENERIC", ""), &["cannot stop at 1"]);
    refused(&root(r#"STOP="1" SAVE_EVERY="0""#, "GENERIC", ""), &["every 0"]);
}

#[test]
fn with_no_stop_the_run_ends_at_its_last_event() {
    let cancelled = r#"<EVENT NAME="late" AT="9"/>"#.to_string()
        + &counting(r#"AT="2""#, r#"<CANCEL EVENT="late"/>"#);
    gives(&root("", "GENERIC", &cancelled), "2,1");
    gives(&root("", "GENERIC", &counting(r#"WHEN="time ge 7""#, "")), "7,1");
    gives(&root("", "GENERIC", &counting(r#"AT="1" WHEN="time ge 7 and n = 0""#, "")), "1,1");
    refused(&root("", "GENERIC", &counting(r#"EVERY="1""#, "")), &["`tick`", "for ever", "STOP"]);
    refused(
        &root("", "ODE", r#"<ODE:STATE NAME="x" INITIAL="0" RATE="1"/>"#),
        &["`x`", "for ever"],
    );
}

#[test]
fn ties_go_by_order_instance_order_making_place_and_scheduling() {
    let child = generic(
        "Child",
        &format!(
            r#"<PARAMETER NAME="d" IS="0"/><EVENT NAME="e" AT="1">{}</EVENT>"#,
            note("parent", "d")
        ),
    );
    let body = format!(
        r#"{TRAIL}<EVENT NAME="last" AT="1" ORDER="1">{}</EVENT>
        <INSTANCE NAME="b" DEFINITION="Child"><WITH NAME="d" IS="6"/></INSTANCE><INSTANCE NAME="c" DEFINITION="Child"><WITH NAME="d" IS="7"/></INSTANCE>
        <INSTANCE NAME="a" DEFINITION="Child" ORDER="-1"><WITH NAME="d" IS="2"/></INSTANCE>
        <EVENT NAME="placed_first" TAKES="d">{}</EVENT><EVENT NAME="placed_second" AT="1">{}</EVENT>
        <EVENT NAME="first" AT="1" ORDER="-1">{}<FOR_EACH OVER="d in [3, 4]"><SCHEDULE EVENT="placed_first"><WITH NAME="d" IS="d"/></SCHEDULE></FOR_EACH></EVENT>"#,
        note("self", "8"),
        note("self", "d"),
        note("self", "5"),
        note("self", "1")
    );
    gives(&(story(1, "trail", &body) + &child), "0,0 1,12345678");
}

#[test]
fn a_groups_periodic_event_gives_way_to_what_ranks_between_its_members() {
    let member = generic(
        "Member",
        &format!(
            r#"<EVENT NAME="step" AT="1" EVERY="1">{}<IF TEST="index = 1"><SCHEDULE EVENT="echo"/></IF></EVENT><EVENT NAME="echo">{}</EVENT>"#,
            note("parent", "index"),
            note("parent", "9")
        ),
    );
    gives(
        &(story(
            2,
            "trail",
            &format!(r#"{TRAIL}<INSTANCE NAME="all" DEFINITION="Member" COUNT="3"/>"#),
        ) + &member),
        "0,0 1,1923 2,19231923",
    );
}

#[test]
fn every_is_evaluated_again_after_each_firing() {
    gives(&story(7, "n", &counting(r#"EVERY="n""#, "")), "0,1 1,2 2,2 3,3 4,3 5,3 6,4 7,4");
    let member = generic("Member", &counting(r#"EVERY="if(index = 2, 2, 1)""#, ""));
    gives(
        &(story(2, "all.n", r#"<INSTANCE NAME="all" DEFINITION="Member" COUNT="3"/>"#) + &member),
        "0,1,1,1 1,2,1,2 2,3,2,3",
    );
    gives(
        &story(
            3,
            "n",
            &counting(r#"EVERY="1""#, r#"<IF TEST="n = 2"><CANCEL EVENT="tick"/></IF>"#),
        ),
        "0,1 1,2 2,2 3,2",
    );
    gives(&story(1, "n", &counting(r#"EVERY="1/3""#, "")), "0,1 1,4");
    fails(&story(1, "n", &counting(r#"EVERY="0""#, "")), &["EVERY is 0"]);
}

#[test]
fn a_latecomer_joins_a_series_at_its_next_time() {
    let content = |timing: &str| {
        story(
            4,
            "late.n",
            r#"<EVENT NAME="enter" AT="2"><INSTANCE NAME="late" DEFINITION="Late"/></EVENT>"#,
        ) + &generic("Late", &counting(timing, ""))
    };
    gives(&content(r#"AT="1" EVERY="1""#), "0, 1, 2,0 3,1 4,2");
    gives(&content(r#"AT="2" EVERY="2""#), "0, 1, 2,0 3,0 4,1");
    gives(&content(r#"EVERY="2""#), "0, 1, 2,1 3,1 4,2");
    gives(&content(r#"AT="1""#), "0, 1, 2,0 3,0 4,0");
}

#[test]
fn schedule_takes_a_time_a_delay_and_any_receivers() {
    let member = generic("Member", &counting("", ""));
    let body = r#"<INSTANCE NAME="one" DEFINITION="Member"/><INSTANCE NAME="all" DEFINITION="Member" COUNT="2"/>
        <EVENT NAME="go" AT="1"><SCHEDULE EVENT="tick" TO="one"/><SCHEDULE EVENT="tick" TO="all" AFTER="1"/><SCHEDULE EVENT="tick" TO="Member" AT="3"/></EVENT>"#;
    gives(&(story(3, "one.n, all[2].n", body) + &member), "0,0,0 1,1,0 2,1,1 3,2,2");
    fails(
        &story(3, "n", &counting(r#"AT="2""#, r#"<SCHEDULE EVENT="tick" AT="1"/>"#)),
        &["AT is 1", "time 2"],
    );
    fails(
        &story(3, "n", &counting(r#"AT="2""#, r#"<SCHEDULE EVENT="tick" AFTER="-1"/>"#)),
        &["cannot go back"],
    );
}

#[test]
fn cancel_removes_what_is_pending_and_no_later_scheduling() {
    let body = counting("", "")
        + r#"<EVENT NAME="go" AT="0"><SCHEDULE EVENT="tick" AFTER="1"/><SCHEDULE EVENT="tick" AFTER="2"/><CANCEL EVENT="tick"/><SCHEDULE EVENT="tick" AFTER="3"/></EVENT>"#;
    gives(&story(3, "n", &body), "0,0 1,0 2,0 3,1");
}

#[test]
fn when_fires_each_time_its_condition_turns_true() {
    let flipping = r#"<VARIABLE NAME="on" INITIAL="1"/><EVENT NAME="flip" AT="1" EVERY="1"><ASSIGN NAME="on" IS="time != 2"/></EVENT>"#;
    gives(&story(4, "n", &(counting(r#"WHEN="on""#, "") + flipping)), "0,1 1,1 2,1 3,2 4,2");
    let within_one_event = r#"<VARIABLE NAME="on" INITIAL="0"/><EVENT NAME="blink" AT="1"><ASSIGN NAME="on" IS="1"/><ASSIGN NAME="on" IS="0"/></EVENT>"#;
    gives(&story(1, "n", &(counting(r#"WHEN="on""#, "") + within_one_event)), "0,0 1,0");
}

#[test]
fn when_on_time_fires_at_the_moment_itself() {
    let at = |when: &str| {
        root(
            r#"STOP="10" SAVE_EVERY="10""#,
            "GENERIC",
            &(counting(&format!(r#"WHEN="{when}""#), r#"<ASSIGN NAME="at" IS="time"/>"#)
                + r#"<VARIABLE NAME="at" INITIAL="-1"/>"#),
        )
    };
    gives(&at("time > 2.5"), "0,0,-1 10,1,2.5");
    gives(&at("time = 0.3"), "0,0,-1 10,1,0.3");
    gives(&at("2 * time ge 3 + 8 * n"), "0,0,-1 10,3,9.5");
    gives(&at("time mod 3 > 2"), "0,0,-1 10,3,8");
    gives(&at("time^2 > 2"), &format!("0,0,-1 10,1,{}", 2f64.sqrt()));
    gives(
        &at("sin(2 * pi() * time) > 0.999"),
        &format!("0,0,-1 10,10,{}", 9.0 + 0.999f64.asin() / std::f64::consts::TAU),
    );
}

#[test]
fn build_runs_children_first_and_then_the_root_gets_eval() {
    let child = generic(
        "Child",
        &format!(
            r#"<EVENT NAME="BUILD">{}</EVENT><EVENT NAME="EVAL">{}</EVENT>"#,
            note("parent", "index"),
            note("parent", "9")
        ),
    );
    let body = |eval: &str| {
        format!(
            r#"{TRAIL}<EVENT NAME="timed" AT="0" ORDER="-5">{}</EVENT><EVENT NAME="EVAL" {eval}>{}</EVENT>
        <EVENT NAME="BUILD">{}</EVENT><INSTANCE NAME="all" DEFINITION="Child" COUNT="2"/>"#,
            note("self", "5"),
            note("self", "4"),
            note("self", "3")
        )
    };
    gives(&(story(0, "trail", &body("")) + &child), "0,12345");
    gives(&(story(1, "trail", &body(r#"AT="1""#)) + &child), "0,1235 1,12354");
}

#[test]
fn a_run_can_be_stepped_read_and_set() {
    let body = counting(r#"AT="0.5" EVERY="1""#, "")
        + r#"<PARAMETER NAME="rate" IS="1"/><PARAMETER NAME="twice" IS="2 * rate"/><VARIABLE NAME="start" INITIAL="rate"/>
        <PARAMETER NAME="born" IS="time + n"/><INSTANCE NAME="c" DEFINITION="C"><WITH NAME="p" IS="twice + 1"/></INSTANCE>"#;
    let mut run = load(&(story(2, "n", &body) + &generic("C", r#"<PARAMETER NAME="p" IS="0"/>"#)))
        .start(&RunOptions::new())
        .unwrap();
    let mut times = Vec::new();
    while run.step().unwrap() {
        times.push(run.time());
    }
    assert_eq!(times, [0.0, 0.5, 1.0, 1.5]);
    run.set("rate", 5).unwrap();
    assert_eq!(run.get("[twice, start, born, c.p]").unwrap(), vec![10, 1, 0, 11].into());
    assert_rows(&run.take_rows(), "0,0 1,1 2,2", 0.0);
}

#[test]
fn an_equality_of_time_is_met_whatever_the_rounding() {
    let mark = r#"<ASSIGN NAME="n" IS="n + 1"/><ASSIGN NAME="last" IS="time"/>"#;
    for (timing, test, count) in [
        (r#"WHEN="time - last = 0.7""#, "true", 14),
        (r#"WHEN="3 * time = n + 1""#, "true", 30),
        (r#"WHEN="time mod 0.1 = 0""#, "true", 101),
        (r#"WHEN="(time + 0.1) / 0.3 = floor((time + 0.1) / 0.3)""#, "true", 33),
        (r#"EVERY="0.1""#, "time mod 0.2 = 0", 51),
        (r#"EVERY="1 / 12""#, "time * 12 = n", 121),
        (r#"EVERY="1 / 52""#, "floor(time * 52) = n", 521),
    ] {
        let body = format!(
            r#"<VARIABLE NAME="n" INITIAL="0"/><VARIABLE NAME="last" INITIAL="0"/>
            <EVENT NAME="mark" {timing}><IF TEST="{test}">{mark}</IF></EVENT>"#
        );
        let model = root(r#"STOP="10" SAVE_EVERY="10" RECORD="n * (time > 0)""#, "GENERIC", &body);
        gives(&model, &format!("0,0 10,{count}"));
    }
}
