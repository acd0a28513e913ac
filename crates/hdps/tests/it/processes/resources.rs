use super::{des, starting, story, told};
use crate::support::{assert_says, expect, fails};

/// Customer `n` comes at the `n`th time, seizes the desk in this way, and keeps it for 4.
fn customers(capacity: &str, times: &str, how: &str) -> String {
    starting("visit", times)
        + &format!(
            r#"<DES:RESOURCE NAME="desk" CAPACITY="{capacity}"/>
            <DES:PROCESS NAME="visit" TAKES="n">
              <DES:SEIZE RESOURCE="desk" {how}><ELSE><NOTE IS="-n"/><RETURN/></ELSE></DES:SEIZE>
              <NOTE IS="n"/><DES:WAIT FOR="4"/><DES:RELEASE RESOURCE="desk"/>
            </DES:PROCESS>"#
        )
}

#[test]
fn a_line_goes_by_order_and_then_by_arrival() {
    story(
        &customers("1", "0, 1, 1, 2, 3", r#"ORDER="[0, 2, 0.5, -1, 0.5][n]""#),
        "1@0 4@4 3@8 5@12 2@16",
    );
}

#[test]
fn a_small_request_does_not_pass_a_large_one_of_its_order() {
    story(&customers("3", "0, 1, 2", r#"AMOUNT="[2, 2, 1][n]""#), "1@0 2@4 3@4");
    story(&customers("3", "0, 1, 2", r#"AMOUNT="[2, 2, 1][n]" ORDER="-n""#), "1@0 3@2 2@4");
}

#[test]
fn those_behind_move_up_when_the_first_gives_up() {
    let how = r#"AMOUNT="[2, 2, 1][n]" PATIENCE="[9, 2, 9][n]""#;
    story(&customers("3", "0, 1, 2", how), "1@0 -2@3 3@3");
}

#[test]
fn fractions_fill_a_capacity_exactly() {
    story(&customers("0.3", "0, 0, 0, 0", r#"AMOUNT="0.1""#), "1@0 2@0 3@0 4@4");
}

#[test]
fn no_patience_balks() {
    story(&customers("1", "0, 0, 5", r#"PATIENCE="0""#), "1@0 -2@0 3@5");
}

#[test]
fn a_tie_of_patience_and_a_release_goes_to_what_was_scheduled_first() {
    story(&customers("1", "0, 1", r#"PATIENCE="3""#), "1@0 2@4");
    story(&customers("1", "0, 1, 2", r#"PATIENCE="[9, 9, 6][n]""#), "1@0 2@4 -3@8");
}

#[test]
fn patience_that_was_not_needed_does_not_prolong_the_run() {
    expect(&des(r#"RECORD="desk.busy""#, &customers("1", "0, 1", r#"PATIENCE="100""#)), "8,0");
}

#[test]
fn one_that_gives_up_with_no_else_ends() {
    let body = customers("1", "0, 1", r#"PATIENCE="1""#);
    story(&body.replace(r#"<ELSE><NOTE IS="-n"/><RETURN/></ELSE>"#, ""), "1@0");
}

#[test]
fn a_rise_in_capacity_serves_the_line_and_a_fall_ejects_nobody() {
    let staff = r#"<VARIABLE NAME="staff" INITIAL="0"/>
        <EVENT NAME="open" AT="2"><ASSIGN NAME="staff" IS="2"/></EVENT>
        <EVENT NAME="lunch" AT="3"><ASSIGN NAME="staff" IS="1"/></EVENT>"#;
    let body = customers("staff", "0, 0, 0, 0", "") + staff;
    story(&body, "1@2 2@2 3@6 4@10");
    // 16 units of work, in 2 * 1 + 1 * 11 on offer.
    expect(&des(r#"RECORD="13 * desk.utilization, desk.capacity""#, &body), "14,16,1");
}

#[test]
fn a_capacity_may_follow_time_a_table_or_its_own_line() {
    story(&customers("if(time lt 3, 0, 2)", "0, 1, 2", ""), "1@3 2@3 3@7");
    let shifts = r#"<TABLE NAME="shift" X="0, 1, 2" Y="1, 0, 3" BETWEEN="HOLD"/>"#;
    story(&(customers("shift(time)", "0, 0, 1.5", "") + shifts), "1@0 2@2 3@2");
    story(&customers("if(desk.queue ge 2, desk.busy + 1, 1)", "0, 1, 2, 3", ""), "1@0 2@2 3@3 4@7");
}

#[test]
fn a_capacity_may_come_through_a_pipe() {
    let feed = r#"<VARIABLE NAME="staff" INITIAL="0"/><VARIABLE NAME="hired" INITIAL="0"/>
        <PIPE FROM="hired" TO="staff" DELAY="2"/>
        <EVENT NAME="hire" AT="1"><ASSIGN NAME="hired" IS="1"/></EVENT>"#;
    story(&(customers("staff", "0", "") + feed), "1@3");
}

#[test]
fn a_capacity_that_never_rests_is_an_error() {
    fails(
        &des(r#"STOP="5""#, &customers("1 + time", "0", "")),
        &["`desk`", "all the time", "floor"],
    );
}

#[test]
fn units_go_back_in_parts_or_all_at_once_also_from_a_method() {
    story(
        &(starting("p", "0")
            + r#"<DES:RESOURCE NAME="work crew" CAPACITY="5"/>
            <METHOD NAME="dismiss"><DES:RELEASE RESOURCE="work_crew"/></METHOD>
            <DES:PROCESS NAME="p" TAKES="n">
              <DES:SEIZE RESOURCE="work crew" AMOUNT="3"/><DES:SEIZE RESOURCE="Work Crew"/>
              <DES:WAIT FOR="2"/><DES:RELEASE RESOURCE="work crew" AMOUNT="1"/><NOTE IS="work_crew.busy"/>
              <CALL METHOD="dismiss"/><NOTE IS="work_crew.busy"/>
            </DES:PROCESS>"#),
        "3@2 0@2",
    );
}

#[test]
fn a_process_that_ends_gives_back_what_it_holds_with_a_warning() {
    let body = customers("1", "0, 1", "").replace(r#"<DES:RELEASE RESOURCE="desk"/>"#, "");
    let (trail, warnings) = told("", &body);
    assert_eq!(trail, "1@0 2@4");
    assert_says(&warnings, &["`visit` ended while it held `desk`"]);
}

#[test]
fn each_member_of_an_array_has_its_own_capacity_and_line() {
    let body = starting("visit", "0, 0, 0, 0")
        + r#"<SET NAME="Kind" OF="slow, fast"/><SET NAME="Floor" SIZE="2"/>
        <DES:RESOURCE NAME="desk" OVER="f in Floor, k in Kind" CAPACITY="if(k = 'fast', f, 1)"/>
        <DES:TALLY NAME="wait" OVER="Kind"/>
        <DES:PROCESS NAME="visit" TAKES="n">
          <DES:SEIZE RESOURCE="desk[if(n = 1, 1, 2), fast]"/><DES:OBSERVE TALLY="wait['fast']" IS="time"/>
          <NOTE IS="desk[2, fast].queue"/>
          <DES:WAIT FOR="4"/><DES:RELEASE RESOURCE="desk[if(n = 1, 1, 2)][2]"/>
        </DES:PROCESS>"#;
    story(&body, "0@0 0@0 0@0 0@4");
    expect(&des(r#"RECORD="desk.utilization, wait.mean""#, &body), "8,0,0.5,0,0.75,,1");
}
