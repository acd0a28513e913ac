use super::{des, story, told};
use crate::support::{assert_close, expect, run};

const VISIT: &str = r#"<DES:PROCESS NAME="visit"><NOTE IS="'v'"/></DES:PROCESS>"#;

#[test]
fn the_first_is_at_the_start_or_at_and_the_last_is_set_by_limit_or_until() {
    let arrive = |how: &str, trail| {
        story(&format!(r#"<DES:ARRIVALS PROCESS="visit" {how}/>{VISIT}"#), trail)
    };
    arrive(r#"EVERY="2" LIMIT="3""#, "v@0 v@2 v@4");
    arrive(r#"EVERY="0.1" AT="3" UNTIL="3.3""#, "v@3 v@3.1 v@3.2 v@3.3");
    arrive(r#"EVERY="0" AT="1" LIMIT="2""#, "v@1 v@1");
    arrive(r#"EVERY="time + 1" LIMIT="4""#, "v@0 v@1 v@3 v@7");
    arrive(r#"EVERY="1" LIMIT="0""#, "");
}

#[test]
fn arguments_are_worked_out_for_each_arrival() {
    story(
        r#"<DES:ARRIVALS PROCESS="visit" EVERY="2" LIMIT="2"><WITH NAME="size" IS="10 + time"/></DES:ARRIVALS>
        <DES:PROCESS NAME="visit" TAKES="size"><NOTE IS="size"/></DES:PROCESS>"#,
        "10@0 12@2",
    );
}

#[test]
fn an_instance_made_in_mid_run_joins_a_series_that_has_begun() {
    let body = format!(
        r#"<GENERIC:CLASS NAME="Door"><DES:ARRIVALS PROCESS="visit" AT="1" EVERY="2"/>{VISIT}</GENERIC:CLASS>
        <EVENT NAME="open" AT="5"><INSTANCE NAME="door" DEFINITION="Door"/></EVENT>"#
    );
    assert_eq!(told(r#"STOP="10""#, &body).0, "v@7 v@9");
}

#[test]
fn a_run_that_starts_late_keeps_the_arrival_of_its_first_instant() {
    let body = r#"<DES:TALLY NAME="t"/><DES:ARRIVALS PROCESS="p" AT="1" EVERY="2" LIMIT="2"/>
        <DES:PROCESS NAME="p"><DES:OBSERVE TALLY="t" IS="time"/></DES:PROCESS>"#;
    expect(&des(r#"START="5" RECORD="t.min, t.max""#, body), "7,5,7");
}

#[test]
fn a_steady_period_does_not_drift() {
    let body = r#"<DES:ARRIVALS PROCESS="p" EVERY="1 / 7" LIMIT="7001"/><DES:PROCESS NAME="p"/>"#;
    assert_close(run(&des("", body)).numbers("time").unwrap()[0], 1000.0, 0.0);
}
