//! Statistics against hand calculation and queueing theory.

use hdps::RunOptions;

use super::{assert_resumes, des};
use crate::support::{assert_close, assert_rows, definition, expect, load, run};

#[test]
fn a_tally_keeps_its_precision_far_from_zero() {
    let body = r#"<DES:TALLY NAME="t"/>
        <EVENT NAME="see" AT="1" EVERY="1"><DES:OBSERVE TALLY="t" IS="1e9 + [4, 7, 1][time]"/></EVENT>"#;
    let run = r#"STOP="3" SAVE_EVERY="1" RECORD="t.count, t.mean, t.sd, t.min, t.max""#;
    let rows = "0,0,,,, 1,1,1000000004,,1000000004,1000000004 \
        2,2,1000000005.5,2.1213203435596424,1000000004,1000000007 3,3,1000000004,3,1000000001,1000000007";
    expect(&des(run, body), rows);
}

const SHIFT: &str = r#"<DES:RESOURCE NAME="desk" CAPACITY="2"/><DES:TALLY NAME="stay"/><DES:LEVEL NAME="inside"/>
    <DES:ARRIVALS PROCESS="visit" EVERY="0" LIMIT="3"/>
    <DES:PROCESS NAME="visit">
      <DES:CHANGE LEVEL="inside" BY="1"/><DES:SEIZE RESOURCE="desk"/><DES:WAIT FOR="2"/>
      <DES:RELEASE RESOURCE="desk"/><DES:CHANGE LEVEL="inside" BY="-1"/><DES:OBSERVE TALLY="stay" IS="time"/>
    </DES:PROCESS>"#;

#[test]
fn averages_over_time_are_current_between_events() {
    let run = r#"STOP="5" SAVE_EVERY="2.5"
        RECORD="desk.utilization, desk.mean_busy, desk.mean_queue, inside, inside.mean, inside.peak""#;
    expect(&des(run, SHIFT), "0,,,,3,,3 2.5,0.9,1.8,0.8,1,2.6,3 5,0.6,1.2,0.4,0,1.6,3");
}

#[test]
fn statistics_can_start_afresh() {
    let body = format!(r#"{SHIFT}<EVENT NAME="warm" AT="3"><DES:RESET_STATISTICS/></EVENT>"#);
    let run = r#"STOP="5" SAVE_EVERY="5" RECORD="desk.utilization, stay.count, inside.mean, inside.peak""#;
    expect(&des(run, &body), "0,,0,,3 5,0.25,1,0.5,1");
}

#[test]
fn a_condition_and_a_rate_follow_an_average_as_it_moves() {
    let watch = r#"<VARIABLE NAME="slack_at" INITIAL="0"/>
        <EVENT NAME="slack" WHEN="stay.count > 0 and desk.utilization lt 0.3"><ASSIGN NAME="slack_at" IS="time"/></EVENT>
        <INSTANCE NAME="meter" DEFINITION="Meter"/>"#;
    let meter = r#"<ODE:STATE NAME="area" INITIAL="0" RATE="if(parent.stay.count = 3, parent.desk.utilization, 0)"/>"#;
    let model = des(
        r#"STOP="12" SAVE_EVERY="12" RECORD="slack_at, meter.area""#,
        &format!("{SHIFT}{watch}"),
    );
    // From time 4 on, the utilization is 3 / time.
    let rows = format!("0,0,0 12,10,{}", 3.0 * 3f64.ln());
    assert_rows(&run(&(model + &definition("Meter", "ODE", meter))), &rows, 1e-6);
}

fn counter(servers: u32, service: &str, customers: u32, seize: &str) -> String {
    let body = format!(
        r#"<DES:RESOURCE NAME="desk" CAPACITY="{servers}"/><DES:TALLY NAME="wait"/><DES:TALLY NAME="work"/>
        <DES:ARRIVALS PROCESS="visit" EVERY="exponential(1)" LIMIT="{customers}"/>
        <DES:PROCESS NAME="visit"><LET NAME="came" IS="time"/>
          <DES:SEIZE RESOURCE="desk" {seize}><ELSE><DES:OBSERVE TALLY="wait" IS="time - came"/><RETURN/></ELSE></DES:SEIZE>
          <DES:OBSERVE TALLY="wait" IS="time - came"/><LET NAME="began" IS="time"/>
          <DES:WAIT FOR="{service}"/><DES:OBSERVE TALLY="work" IS="time - began"/><DES:RELEASE RESOURCE="desk"/>
        </DES:PROCESS>"#
    );
    des("", &body)
}

fn last(model: &str, path: &str) -> f64 {
    run(model).numbers(path).unwrap()[0]
}

#[test]
fn the_wait_at_one_server_is_pollaczek_and_khinchines() {
    // The rate times the service's second moment, over twice the idle share.
    let second_moment = (0.2f64.powi(2) + 0.2 * 0.6 + 0.6f64.powi(2)) / 3.0;
    let model = counter(1, "uniform(0.2, 0.6)", 20_000, "");
    assert_close(last(&model, "wait.mean"), second_moment / (2.0 * 0.6), 0.06);
}

#[test]
fn the_share_that_balks_is_erlangs_whatever_the_service() {
    // With a load of 2 on 3 servers: (8 / 6) / (1 + 2 + 2 + 8 / 6).
    let model = counter(3, "2", 20_000, r#"PATIENCE="0""#);
    assert_close(1.0 - last(&model, "work.count") / 20_000.0, 4.0 / 19.0, 0.05);
}

#[test]
fn littles_law_holds_exactly_in_any_run_that_ends_empty() {
    let ways = ["", r#"ORDER="normal(0, 1)""#, r#"PATIENCE="exponential(2)" ORDER="poisson(1)""#];
    for seed in 0..12 {
        let servers = seed % 4 + 1;
        let model = load(&counter(servers, "gamma(2, 1.3)", 150, ways[seed as usize % 3]));
        let table = model.run(&RunOptions::new().seed(seed.into())).unwrap();
        let value = |name| table.numbers(name).unwrap()[0];
        assert_eq!(value("wait.count"), 150.0);
        assert_close(value("desk.mean_queue") * value("time"), 150.0 * value("wait.mean"), 1e-9);
        let offered = f64::from(servers) * value("time");
        assert_close(
            value("desk.utilization") * offered,
            value("work.count") * value("work.mean"),
            1e-9,
        );
        assert_resumes(&model);
    }
}
