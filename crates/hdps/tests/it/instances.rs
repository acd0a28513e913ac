//! Children and groups that come and go, and children with a clock of their own.

use hdps::RunOptions;

use crate::support::*;

fn firm() -> String {
    generic(
        "Firm",
        r#"<PARAMETER NAME="size" IS="1"/><VARIABLE NAME="cash" INITIAL="size * index"/>"#,
    )
}

#[test]
fn indices_are_never_reused_and_what_is_gone_is_an_empty_cell() {
    let body = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="2"><WITH NAME="size" IS="10"/></INSTANCE><FORMULA NAME="average" IS="mean(firms.cash)"/>
        <EVENT NAME="exit" AT="1"><DROP NAME="firms"/></EVENT>
        <EVENT NAME="entry" AT="2"><INSTANCE IN="firms" DEFINITION="Firm" COUNT="2"><WITH NAME="size" IS="time"/></INSTANCE></EVENT>"#;
    gives(
        &(story(2, "firms[2].cash, firms[4].cash, average, count(Firm)", body) + &firm()),
        "0,20,,15,2 1,,,,0 2,,8,7,2",
    );
}

#[test]
fn any_instance_has_an_index_and_a_parent() {
    let body =
        r#"<PARAMETER NAME="tax" IS="5"/><INSTANCE NAME="firms" DEFINITION="Firm" COUNT="3"/>"#;
    gives(&(story(0, "sum(f.index for f in firms), firms[2].parent.tax", body) + &firm()), "0,6,5");
}

#[test]
fn reading_what_is_gone_is_an_error() {
    let body = |is: &str| {
        format!(
            r#"<INSTANCE NAME="a" DEFINITION="Firm"/><VARIABLE NAME="kept" INITIAL="a"/><FORMULA NAME="y" IS="{is}"/>
        <EVENT NAME="exit" AT="1"><DROP NAME="a"/></EVENT><EVENT NAME="again" AT="2"><INSTANCE NAME="a" DEFINITION="Firm"/></EVENT>"#
        )
    };
    fails(&(story(2, "y", &body("a.cash")) + &firm()), &["no instance `a`", "time 1"]);
    fails(&(story(2, "y", &body("kept.cash")) + &firm()), &["dropped", "time 1"]);
    gives(&(story(2, "y", &body("10 * exists(a) + exists(kept)")) + &firm()), "0,11 1,0 2,10");
    fails(
        &(story(
            1,
            "a.cash",
            r#"<INSTANCE NAME="a" DEFINITION="Firm"/><EVENT NAME="e" AT="1"><INSTANCE NAME="a" DEFINITION="Firm"/></EVENT>"#,
        ) + &firm()),
        &["already"],
    );
}

#[test]
fn a_member_may_add_a_sibling_and_go_on_after_dropping_itself() {
    let cell = generic(
        "Cell",
        r#"<VARIABLE NAME="x" INITIAL="5"/><EVENT NAME="divide" AT="1" EVERY="1"><DROP NAME="self"/>
        <INSTANCE IN="parent.cells" DEFINITION="Cell" COUNT="x - 3"/></EVENT>"#,
    );
    gives(
        &(story(3, "count(cells)", r#"<INSTANCE NAME="cells" DEFINITION="Cell" COUNT="1"/>"#)
            + &cell),
        "0,1 1,2 2,4 3,8",
    );
}

#[test]
fn a_count_may_come_through_a_pipe_from_a_later_sibling() {
    let industry = generic(
        "Industry",
        r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="n"/><INTERFACE><CONNECTOR NAME="n" DIRECTION="IN"/></INTERFACE>"#,
    );
    let law = generic(
        "Law",
        r#"<PARAMETER NAME="licences" IS="3"/><INTERFACE><CONNECTOR NAME="licences" DIRECTION="OUT"/></INTERFACE>"#,
    );
    let body = r#"<VARIABLE NAME="first" INITIAL="count(Firm)"/><INSTANCE NAME="industry" DEFINITION="Industry"/><INSTANCE NAME="law" DEFINITION="Law"/><PIPE FROM="law.licences" TO="industry.n"/>"#;
    gives(&(story(0, "first", body) + &industry + &law + &firm()), "0,3");
}

#[test]
fn a_definition_extends_another_and_a_class_sees_what_it_is_nested_in() {
    let base = generic(
        "Base",
        r#"<PARAMETER NAME="step" IS="1"/><VARIABLE NAME="x" INITIAL="0"/><EVENT NAME="tick" AT="1" EVERY="1"><ASSIGN NAME="x" IS="x + step"/><RETURN/></EVENT>"#,
    );
    let derived = r#"<MODEL NAME="Derived" TYPE="GENERIC" EXTENDS="Base"><GENERIC:MODEL><PARAMETER NAME="step" IS="2"/>
        <EVENT NAME="tick"><LET NAME="step" IS="10"/><INHERITED/><ASSIGN NAME="x" IS="x * step"/></EVENT></GENERIC:MODEL></MODEL>"#;
    let body = r#"<INSTANCE NAME="a" DEFINITION="Base"/><INSTANCE NAME="b" DEFINITION="Derived"/><PARAMETER NAME="tax" IS="3"/>
        <GENERIC:CLASS NAME="Inner"><FORMULA NAME="due" IS="tax * index"/></GENERIC:CLASS><GENERIC:OBJECT NAME="c" TYPE="Inner" COUNT="2"/>"#;
    gives(
        &(story(1, "sum(Base.x), count(Derived), sum(c.due)", body) + &base + derived),
        "0,0,1,9 1,21,1,9",
    );
}

#[test]
fn settings_reach_children_groups_definitions_members_and_the_project() {
    let body = r#"<SET NAME="S" OF="a, b"/><PARAMETER NAME="p" OVER="S" IS="scale"/><INSTANCE NAME="one" DEFINITION="Firm"><WITH NAME="size" IS="2"/></INSTANCE>
        <INSTANCE NAME="firms" DEFINITION="Firm" COUNT="2"/><EVENT NAME="entry" AT="0"><INSTANCE IN="firms" DEFINITION="Firm"/></EVENT>"#;
    let content =
        story(0, "p, one.size, firms.size", body) + &firm() + r#"<PARAMETER NAME="scale" IS="1"/>"#;
    let with =
        |options: RunOptions, rows| assert_rows(&try_run(&content, &options).unwrap(), rows, 0.0);
    with(
        RunOptions::new()
            .set("scale", 4)
            .set("p[b]", 5)
            .set("one.size", 6)
            .set("firms.size", 7)
            .set("firms[2].size", 8),
        "0,4,5,6,7,8,7",
    );
    with(RunOptions::new().set("p", vec![2, 3]).set("Firm.size", 9), "0,2,3,9,9,9,9");
    for (path, word) in [
        ("one.sise", "`size`"),
        ("one.cash", "not a parameter"),
        ("p[c]", "no member"),
        ("scael", "`scale`"),
    ] {
        assert_says(
            &try_run(&content, &RunOptions::new().set(path, 1)).unwrap_err().to_string(),
            &[word],
        );
    }
}

#[test]
fn with_names_a_parameter() {
    let with = |name: &str| {
        root(
            "",
            "GENERIC",
            &format!(
                r#"<INSTANCE NAME="a" DEFINITION="Firm"><WITH NAME="{name}" IS="1"/></INSTANCE>"#
            ),
        ) + &firm()
    };
    refused(&with("sise"), &["no parameter `sise`", "`size`"]);
    refused(&with("cash"), &["a variable"]);
    refused(
        &(root("", "GENERIC", r#"<INSTANCE NAME="a" DEFINITION="Frim"/>"#) + &firm()),
        &["unknown definition", "`Firm`"],
    );
}

fn project_of_its_own() -> String {
    generic(
        "Job",
        r#"<PARAMETER NAME="pace" IS="1"/><PARAMETER NAME="double" IS="2 * pace"/><VARIABLE NAME="done" INITIAL="head_start"/><VARIABLE NAME="luck" INITIAL="0"/>
        <INSTANCE NAME="firms" DEFINITION="Firm" COUNT="1"/><EVENT NAME="work" AT="1"><ASSIGN NAME="done" IS="done + double"/><ASSIGN NAME="luck" IS="uniform(0, 1)"/>
          <INSTANCE IN="firms" DEFINITION="Firm"/><IF TEST="time lt 3"><SCHEDULE EVENT="work" AFTER="1"/></IF></EVENT>
        <EVENT NAME="bonus" TAKES="amount"><ASSIGN NAME="done" IS="done + amount"/></EVENT><FORMULA NAME="clock" IS="time"/>
        <INTERFACE><ARGUMENT NAME="head_start" DIRECTION="IN" DEFAULT="0"/><ARGUMENT NAME="done" DIRECTION="OUT"/></INTERFACE>"#,
    ) + &firm()
}

#[test]
fn an_own_clock_runs_only_inside_evaluate() {
    let body = r#"<INSTANCE NAME="job" DEFINITION="Job" CLOCK="OWN"/>
        <EVENT NAME="a" AT="1"><EVALUATE NAME="job" UNTIL="1.5"/></EVENT>
        <EVENT NAME="b" AT="2"><EVALUATE NAME="job" EVENT="bonus"><WITH NAME="amount" IS="100"/><WITH NAME="pace" IS="5"/></EVALUATE></EVENT>
        <EVENT NAME="c" AT="3"><EVALUATE NAME="job" UNTIL="2" RESET="YES"><WITH NAME="head_start" IS="1000"/></EVALUATE></EVENT>"#;
    let content = story(3, "job.clock, job.done, count(job.firms), count(Firm)", body)
        + &project_of_its_own();
    gives(&content, "0,0,0,1,0 1,1.5,2,2,0 2,3,122,4,0 3,2,1004,3,0");
}

#[test]
fn reset_brings_back_the_draws_and_what_the_maker_gave() {
    let body = r#"<VARIABLE NAME="first" INITIAL="0"/><EVENT NAME="BUILD"><INSTANCE NAME="job" DEFINITION="Job" CLOCK="OWN"><WITH NAME="pace" IS="2"/></INSTANCE></EVENT>
        <EVENT NAME="a" AT="0"><EVALUATE NAME="job"><WITH NAME="pace" IS="3"/></EVALUATE><ASSIGN NAME="first" IS="job.luck"/></EVENT>
        <EVENT NAME="b" AT="1" EVERY="1"><EVALUATE NAME="job" RESET="YES"/></EVENT>"#;
    gives(
        &(story(2, "job.done, first = job.luck and first > 0", body) + &project_of_its_own()),
        "0,18,1 1,12,1 2,12,1",
    );
}

#[test]
fn until_needs_an_own_clock_and_an_endless_child_needs_until() {
    let body = |clock: &str, until: &str| {
        format!(
            r#"<INSTANCE NAME="job" DEFINITION="Ticker" {clock}/><EVENT NAME="a" AT="1" EVERY="1"><EVALUATE NAME="job" {until}/></EVENT>"#
        )
    };
    let content = |clock, until| {
        story(2, "time", &body(clock, until))
            + &generic("Ticker", r#"<EVENT NAME="tick" EVERY="1"/>"#)
    };
    refused(&content("", r#"UNTIL="3""#), &["CLOCK=\"OWN\""]);
    fails(&content(r#"CLOCK="OWN""#, ""), &["for ever", "UNTIL"]);
    fails(&content(r#"CLOCK="OWN""#, r#"UNTIL="3 - time""#), &["RESET"]);
}

#[test]
fn reset_on_a_shared_clock_starts_its_series_afresh() {
    let ticker = generic(
        "Ticker",
        r#"<VARIABLE NAME="n" INITIAL="0"/><EVENT NAME="tick" EVERY="2"><ASSIGN NAME="n" IS="n + 1"/></EVENT>"#,
    );
    let body = r#"<INSTANCE NAME="all" DEFINITION="Ticker" COUNT="2"/><EVENT NAME="again" AT="3"><EVALUATE NAME="all[1]" RESET="TRUE"/></EVENT>"#;
    gives(&(story(5, "all.n", body) + &ticker), "0,1,1 1,1,1 2,2,2 3,1,2 4,1,3 5,2,3");
}

#[test]
fn each_instance_notices_when_the_one_that_it_asks_about_goes() {
    let body = r#"<GENERIC:CLASS NAME="Link">
          <FORMULA NAME="has_next" IS="exists(links[index + 1])"/>
          <EVENT NAME="follow" WHEN="not has_next and time > 0"><SCHEDULE EVENT="go" AFTER="1"/></EVENT>
          <EVENT NAME="go"><DROP NAME="self"/></EVENT>
        </GENERIC:CLASS>
        <INSTANCE NAME="links" DEFINITION="Link" COUNT="3"/>"#;
    let run = r#"STOP="3.6" SAVE_EVERY="1.2" RECORD="count(links), sum(links.has_next)""#;
    gives(&root(run, "GENERIC", body), "0,3,2 1.2,2,1 2.4,1,0 3.6,0,0");
}

#[test]
fn the_last_change_wins_among_entrants_that_each_lay_a_pipe() {
    let body = r#"<GENERIC:CLASS NAME="Bidder">
          <VARIABLE NAME="raise" INITIAL="0"/><FORMULA NAME="bid" IS="index + raise"/>
          <EVENT NAME="BUILD"><PIPE FROM="bid" TO="parent.latest"/></EVENT>
          <METHOD NAME="outbid"><ASSIGN NAME="raise" IS="10"/></METHOD>
          <INTERFACE><CONNECTOR NAME="bid" DIRECTION="OUT"/></INTERFACE>
        </GENERIC:CLASS>
        <INSTANCE NAME="bidders" DEFINITION="Bidder" COUNT="0"/>
        <EVENT NAME="enter" EVERY="1">
          <IF TEST="time lt 4"><INSTANCE IN="bidders" DEFINITION="Bidder"/>
            <ELSE><CALL METHOD="outbid" ON="bidders[8 - time]"/></ELSE></IF>
        </EVENT>
        <INTERFACE><CONNECTOR NAME="latest" DIRECTION="IN" USE="LAST"/></INTERFACE>"#;
    gives(&story(7, "latest", body), "0,1 1,2 2,3 3,4 4,14 5,13 6,12 7,11");
}
