use super::{starting, story, told};
use crate::support::assert_says;

fn at(time: u32, actions: &str) -> String {
    format!(r#"<EVENT NAME="at {time}" AT="{time}">{actions}</EVENT>"#)
}

const ALARM: &str = r#"<DES:INTERRUPT PROCESS="p"/>"#;

#[test]
fn a_wait_runs_its_else_or_just_goes_on() {
    let body = starting("p", "0, 1, 9")
        + &at(3, ALARM)
        + r#"<DES:PROCESS NAME="p" TAKES="n">
          <IF TEST="n = 1"><DES:WAIT FOR="50"/>
            <ELSE><DES:WAIT UNTIL="n = 3"><ELSE><NOTE IS="'woken'"/></ELSE></DES:WAIT></ELSE>
          </IF><NOTE IS="n"/></DES:PROCESS>"#;
    story(&body, "1@3 woken@3 2@3 3@9");
}

#[test]
fn work_can_go_on_with_the_time_that_was_left() {
    let body = starting("p", "0")
        + &at(3, ALARM)
        + &at(6, ALARM)
        + r#"<DES:PROCESS NAME="p" TAKES="n"><LET NAME="work" IS="10"/>
          <WHILE TEST="work > 0">
            <DES:WAIT FOR="work" LEFT="work"><ELSE><NOTE IS="work"/><DES:WAIT FOR="2"/></ELSE></DES:WAIT>
          </WHILE><NOTE IS="'done'"/></DES:PROCESS>"#;
    story(&body, "7@3 6@6 done@14");
}

const AT_THE_DESK: &str = r#"<DES:RESOURCE NAME="desk"/>
    <DES:PROCESS NAME="p" TAKES="n">
      <DES:SEIZE RESOURCE="desk"><ELSE><NOTE IS="-n"/><RETURN/></ELSE></DES:SEIZE>
      <DES:WAIT FOR="10"/><NOTE IS="n"/><DES:RELEASE RESOURCE="desk"/>
    </DES:PROCESS>"#;

#[test]
fn one_that_queues_never_goes_on_as_if_it_was_served() {
    let body = starting("p", "0, 1") + &at(3, ALARM) + AT_THE_DESK;
    story(&body, "1@3 -2@3");
    let (trail, warnings) = told("", &body.replace(r#"<ELSE><NOTE IS="-n"/><RETURN/></ELSE>"#, ""));
    assert_eq!(trail, "1@3");
    assert_says(&warnings, &["`p` was interrupted", "no ELSE"]);
}

#[test]
fn holding_spares_those_that_queue() {
    for which in [r#"HOLDING="desk""#, r#"PROCESS="p" HOLDING="desk""#] {
        let alarm = format!("<DES:INTERRUPT {which}/>");
        story(&(starting("p", "0, 1") + &at(3, &alarm) + AT_THE_DESK), "1@3 2@13");
    }
}

#[test]
fn a_get_and_a_put_leave_their_lines() {
    let body = starting("p", "0, 1")
        + &at(3, ALARM)
        + &at(5, r#"<NOTE IS="a.queue + b.blocked + b.count"/>"#)
        + r#"<DES:STORE NAME="a"/><DES:STORE NAME="b" CAPACITY="0"/>
        <DES:PROCESS NAME="p" TAKES="n"><IF TEST="n = 1">
          <DES:GET STORE="a" PATIENCE="4"><ELSE><NOTE IS="'get'"/></ELSE></DES:GET>
          <ELSE><DES:PUT STORE="b"><ELSE><NOTE IS="'put'"/></ELSE></DES:PUT></ELSE>
        </IF></DES:PROCESS>"#;
    story(&body, "get@3 put@3 0@5");
}

#[test]
fn an_id_names_one_process() {
    let body = starting("p", "0, 0, 0")
        + &at(2, r#"<DES:INTERRUPT ID="second"/>"#)
        + &at(3, r#"<DES:INTERRUPT ID="second"/>"#)
        + &at(
            5,
            r#"<DES:START PROCESS="p" AS="fourth"><WITH NAME="n" IS="4"/></DES:START>
            <DES:INTERRUPT PROCESS="p" ID="fourth"/>"#,
        )
        + r#"<VARIABLE NAME="second" INITIAL="0"/>
        <DES:PROCESS NAME="p" TAKES="n" AS="me">
          <IF TEST="n = 2"><ASSIGN NAME="second" IS="me"/></IF><DES:WAIT FOR="9"/><NOTE IS="n"/>
        </DES:PROCESS>"#;
    story(&body, "2@2 4@5 1@9 3@9");
}

#[test]
fn a_process_does_not_interrupt_itself() {
    let body = starting("p", "0, 2")
        + &format!(
            r#"<DES:PROCESS NAME="p" TAKES="n">{ALARM}<DES:WAIT FOR="5"/><NOTE IS="n"/></DES:PROCESS>"#
        );
    story(&body, "1@2 2@7");
}
