//! Conditions and rates that change briefly, between the points that a solver would try.

use std::f64::consts::PI;

use crate::support::{
    assert_close, assert_resumes, assert_says, definition, fails, folder_with, hdps, load, project,
    root, run,
};

/// A run to `stop` in which `x` rises from 0 at the pace of time, and `cash` grows by 5%.
fn model(stop: f64, record: &str, body: &str) -> String {
    let shared = r#"<ODE:STATE NAME="x" INITIAL="0" RATE="1"/>
        <ODE:STATE NAME="cash" INITIAL="1e6" RATE="0.05 * cash"/>
        <TABLE NAME="spike" X="0, 50, 50.01, 50.02" Y="0, 0, 100, 0"/>
        <TABLE NAME="gate" X="0, 50, 50.01" Y="0, 1, 0" BETWEEN="HOLD"/>"#;
    let run = format!(r#"STOP="{stop}" SAVE_EVERY="{}" RECORD="{record}""#, stop / 4.0);
    root(&run, "ODE", &format!("{shared}{body}"))
}

fn counting(condition: &str) -> String {
    format!(
        r#"<VARIABLE NAME="n" INITIAL="0"/><VARIABLE NAME="total" INITIAL="0"/>
        <EVENT NAME="met" WHEN="{condition}">
          <ASSIGN NAME="n" IS="n + 1"/><ASSIGN NAME="total" IS="total + time"/>
        </EVENT>"#
    )
}

fn last(content: &str) -> f64 {
    run(content).rows.last().and_then(|row| row[1].as_number()).unwrap()
}

#[test]
fn a_condition_fires_each_time_that_it_turns_true() {
    for (condition, count) in [
        ("x gt 50 and x lt 50.001", 1),
        ("x mod 7 lt 0.01", 15),
        ("x mod 1 gt 0.999", 100),
        ("3 * x - floor(3 * x) gt 0.99", 300),
        ("isodd(x)", 50),
        ("spike(x) gt 50", 1),
        ("gate(x)", 1),
        ("abs(x - 50) lt 0.001", 1),
        ("max(0, 1 - 100 * abs(x - 50)) gt 0.5", 1),
        ("(x - 50)^2 lt 1e-6", 1),
        ("exp(-(100 * (x - 70))^2) gt 0.5", 1),
        ("1 / (1 + (100 * (x - 70))^2) gt 0.5", 1),
        ("sin(x) gt 0.9999", 16),
        ("sin(2 * pi() * x) gt 0.9", 100),
        ("sin(x)^200 gt 0.5", 32),
        // 1 January 2026 is a Thursday.
        ("weekday(date(2026, 1, 1) + x) = 2", 14),
        ("weekday(date(2026, 1, 1) + time) = 2", 14),
        ("x mod 7 = 0", 15),
        ("abs(x - 50.3) le 0", 1),
        ("floor(x) = 50.5", 0),
    ] {
        assert_eq!(last(&model(100.0, "n", &counting(condition))), f64::from(count), "{condition}");
    }
}

#[test]
fn a_condition_on_both_time_and_a_state_fires_at_its_crossings() {
    let shares = (1..40).map(|k| f64::from(k) / 41.0);
    for share in shares {
        let condition = format!("sin(time + {share} * x) gt 0.3");
        let crossings = (0..).map(|k| (0.3_f64.asin() + 2.0 * PI * f64::from(k)) / (1.0 + share));
        let total: f64 = crossings.take_while(|&time| time < 30.0).sum();
        assert_close(last(&model(30.0, "total", &counting(&condition))), total, 1e-9);
    }
}

#[test]
fn a_crossing_that_follows_a_switch_of_time_is_on_time() {
    let body = counting("cos(time mod 4.68) le 0.9 + 1e-15 * x");
    let total = (0..60).map(|k| 4.68 * f64::from(k) + 0.9_f64.acos()).sum();
    assert_close(last(&model(280.0, "total", &body)), total, 1e-9);
}

#[test]
fn rounding_never_makes_one_crossing_fire_twice() {
    let group = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="60"/>"#;
    let main = root(r#"STOP="50" RECORD="count(f for f in firms if f.n = 1)""#, "ODE", group);
    for condition in ["income ge cost", "income = cost", "max(0, cost - income) gt 0"] {
        for (gap, bonus) in [(1.0, "0"), (1e-4, "0"), (1e-4, "1e-4 * (income gt cost)")] {
            let states = format!(
                r#"<PARAMETER NAME="lead" IS="{gap} * (0.3 + index / 77)"/>
                <ODE:STATE NAME="income" INITIAL="0" RATE="100 + 0.01 * income + {bonus}"/>
                <ODE:STATE NAME="cost" INITIAL="10 * lead" RATE="100 + 0.01 * income - lead"/>"#
            );
            let firm = definition("Firm", "ODE", &(states + &counting(condition)));
            assert_eq!(last(&format!("{main}{firm}")), 60.0, "{condition}, {gap}, {bonus}");
        }
    }
}

fn ball(stop: f64, condition: &str) -> String {
    let body = format!(
        r#"<ODE:STATE NAME="h" INITIAL="5" RATE="v"/><ODE:STATE NAME="v" INITIAL="0" RATE="-10"/>
        <EVENT NAME="bounce" WHEN="{condition}"><ASSIGN NAME="v" IS="-0.5 * v"/></EVENT>"#
    );
    model(stop, "h", &body)
}

#[test]
fn a_ball_bounces_until_its_bounces_pile_up() {
    // It lands at 1, 2, 2.5, 2.75 and so on.
    for condition in ["h le 0", "h lt 0", "h = 0", "h le 0 and v lt 0"] {
        assert_close(last(&ball(2.625, condition)), 5.0 / 64.0, 1e-9);
        fails(
            &ball(4.0, condition),
            &["the WHEN of `bounce`", "time 2.9999", "ever shorter intervals"],
        );
    }
}

#[test]
fn stairs_waves_and_rounding_errors_that_cannot_matter_are_not_followed() {
    for (condition, count) in [
        ("round(cash, 2) gt 2e6", 1.0),
        ("abs(round(cash, 2) - cash) gt 1", 0.0),
        ("iferror(round(cash, 2) / cash, 0) lt 0.5", 0.0),
        ("abs(cash / 3 + cash / 7 - cash / 2.1) gt 1e-9", 0.0),
        ("x + 0.001 * sin(1e9 * x) gt 200", 0.0),
    ] {
        let file = project(&model(20.0, "n", &counting(condition)));
        let folder = folder_with(&[("m.xml", &file)]);
        let ran = hdps(folder.path(), &["run", "m.xml", "-o", "-", "--limit", "solver-steps=5000"]);
        assert!(ran.out.ends_with(&format!("20,{count}\n")), "{condition}: {ran:?}");
    }
}

#[test]
fn a_condition_that_cannot_be_followed_names_the_limit() {
    let file = project(&model(1.0, "n", &counting("sin(1e9 * x)^2 + cos(1e9 * x)^2 gt 1.5")));
    let folder = folder_with(&[("m.xml", &file)]);
    let ran = hdps(folder.path(), &["run", "m.xml", "--limit", "solver-steps=1000"]);
    assert_eq!(ran.status, 1);
    assert_says(&ran.err, &["the WHEN of `met`", "cos(1e9 * x)", "--limit solver-steps="]);
}

#[test]
fn a_rate_counts_each_of_its_pulses() {
    let crest = 2.0 * (1.0 - 0.99_f64.powi(2)).sqrt() - 2.0 * 0.99 * 0.99_f64.acos();
    for (rate, area) in [
        ("spike(x)", 1.0),
        ("100 * gate(x)", 1.0),
        ("spike(50 + spike(x) / 1000)", 0.2),
        ("lookup(x, [0, 50, 50.01], [0, 100, 0])", 1.0),
        ("time^2 gt 2500 and time^2 lt 2501", 2501_f64.sqrt() - 50.0),
        ("max(0, sin(2 * pi() * time) - 0.99)", 100.0 * crest / (2.0 * PI)),
        ("sqrt(max(0, time mod 4.23 - 4))", 23.0 * 0.23_f64.powf(1.5) / 1.5),
        ("max(0, 0.3 - time mod 0.7)^1.5", 143.0 * 0.3_f64.powf(2.5) / 2.5),
        ("norm.dist(x, 70, 0.01, false)", 1.0),
        ("weekday(date(2026, 1, 1) + x) = 2", 14.0),
        ("day(date(2026, 1, 1) + time) = 31", 2.0),
    ] {
        let state = format!(r#"<ODE:STATE NAME="y" INITIAL="0" RATE="{rate}"/>"#);
        let found = last(&model(100.0, "y", &state));
        assert!((found / area - 1.0).abs() < 1e-5, "{rate} gave {found} for {area}");
    }
}

#[test]
fn a_run_resumes_exactly_among_pulses() {
    let state = r#"<ODE:STATE NAME="y" INITIAL="0" RATE="x mod 5 gt 4.99"/>"#;
    let body = counting("sin(time + y) gt 0.999") + state;
    assert_resumes(&load(&model(40.0, "n, total, y", &body)));
}
