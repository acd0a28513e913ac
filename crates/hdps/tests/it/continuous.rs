//! Continuous states, against closed forms.

use hdps::RunOptions;

use crate::support::*;

fn ode(name: &str, method: &str, body: &str) -> String {
    definition(name, "ODE", body).replacen("<ODE:MODEL>", &format!("<ODE:MODEL {method}>"), 1)
}

fn flow(stop: f64, record: &str, method: &str, body: &str) -> String {
    format!(
        r#"<RUN STOP="{stop}" SAVE_EVERY="{}" RECORD="{record}"/>{}"#,
        stop / 2.0,
        ode("Main", method, body)
    )
}

fn state(initial: &str, rate: &str) -> String {
    format!(r#"<ODE:STATE NAME="x" INITIAL="{initial}" RATE="{rate}"/>"#)
}

#[test]
fn every_method_follows_a_decay() {
    let expected = format!("0,1 1,{} 2,{}", (-1f64).exp(), (-2f64).exp());
    for method in [
        "",
        r#"METHOD="RK45""#,
        r#"METHOD="BDF""#,
        r#"METHOD="RK4" STEP="0.01""#,
        r#"METHOD="auto" STEP="0.1" TOLERANCE="1e-10""#,
    ] {
        gives_within(&flow(2.0, "x", method, &state("1", "-x")), &expected, 1e-6);
    }
    gives(
        &flow(2.0, "x", r#"METHOD="EULER" STEP="0.5""#, &state("1", "-x")),
        "0,1 1,0.25 2,0.0625",
    );
    refused(&flow(2.0, "x", r#"METHOD="EULER""#, &state("1", "-x")), &["needs a STEP"]);
    refused(&flow(2.0, "x", r#"METHOD="RK5""#, &state("1", "-x")), &["RK4"]);
}

#[test]
fn a_switch_in_time_is_never_stepped_over() {
    for method in ["", r#"METHOD="EULER" STEP="10""#, r#"METHOD="BDF""#] {
        gives_within(
            &flow(1000.0, "x", method, &state("0", "if(time > 701 and time lt 701.001, 1000, 0)")),
            "0,0 500,0 1000,1",
            1e-7,
        );
    }
    gives(&flow(28.0, "x", "", &state("0", "time mod 7 lt 2")), "0,0 14,4 28,8");
    gives(
        &flow(
            4.0,
            "x",
            "",
            &(state("0", "t(time)") + r#"<TABLE NAME="t" X="1, 1.5, 2" Y="0, 8, 0"/>"#),
        ),
        "0,0 2,4 4,4",
    );
    gives(
        &flow(4.0, "x", r#"METHOD="EULER" STEP="1" SWITCHES="GRID""#, &state("0", "time > 0.5")),
        "0,0 2,1 4,3",
    );
}

#[test]
fn saving_rows_changes_no_trajectory() {
    for method in
        ["", r#"METHOD="EULER" STEP="0.7""#, r#"METHOD="RK4" STEP="0.7""#, r#"METHOD="BDF""#]
    {
        let model = load(&flow(
            9.0,
            "x",
            method,
            &(state("1", "sin(time) - x^2")
                + r#"<EVENT NAME="kick" WHEN="x lt 0.5"><ASSIGN NAME="x" IS="1"/></EVENT>"#),
        ));
        let last = |every| model.run(&RunOptions::new().save_every(every)).unwrap().rows.pop();
        assert_eq!(last(9.0), last(0.13), "{method}");
    }
}

#[test]
fn a_fixed_step_is_cut_only_by_a_change_and_returns_to_its_grid() {
    let content = |action: &str| {
        flow(
            2.0,
            "x",
            r#"METHOD="EULER" STEP="1""#,
            &(state("1", "min(k, 1) * x")
                + &format!(
                    r#"<VARIABLE NAME="k" INITIAL="1"/><VARIABLE NAME="other" INITIAL="0"/><EVENT NAME="e" AT="0.5">{action}</EVENT>"#
                )),
        )
    };
    gives(&content(r#"<ASSIGN NAME="other" IS="x"/><ASSIGN NAME="k" IS="2"/>"#), "0,1 1,2 2,4");
    gives(&content(r#"<ASSIGN NAME="k" IS="0.5"/>"#), "0,1 1,1.875 2,2.8125");
    gives(&content(r#"<ASSIGN NAME="x" IS="2"/>"#), "0,1 1,3 2,6");
}

fn integrator(name: &str, method: &str) -> String {
    ode(
        name,
        method,
        &(state("0", "inflow")
            + r#"<INTERFACE><CONNECTOR NAME="inflow" DIRECTION="IN" DEFAULT="1"/><CONNECTOR NAME="x" DIRECTION="OUT"/></INTERFACE>"#),
    )
}

#[test]
fn a_fixed_step_holds_its_inputs_and_an_adaptive_one_follows_them() {
    let content = |first, second| {
        story(
            2,
            "b.x",
            r#"<INSTANCE NAME="a" DEFINITION="A"/><INSTANCE NAME="b" DEFINITION="B"/><PIPE FROM="a.x" TO="b.inflow"/>"#,
        ) + &integrator("A", first)
            + &integrator("B", second)
    };
    gives(&content("", r#"METHOD="RK4" STEP="0.5""#), "0,0 1,0.25 2,1.5");
    gives(&content(r#"METHOD="EULER" STEP="0.75""#, ""), "0,0 1,0.5 2,2");
    gives(&content(r#"METHOD="RK4" STEP="0.75""#, ""), "0,0 1,0.5 2,2");
    gives(&content(r#"METHOD="EULER" STEP="0.25""#, r#"METHOD="EULER" STEP="1""#), "0,0 1,0 2,1");
}

#[test]
fn systems_follow_members_and_pipes_that_come_and_go() {
    let body = state("0", "sum(tanks.x)")
        + r#"<INSTANCE NAME="tanks" DEFINITION="Tank" COUNT="1"/>
        <EVENT NAME="entry" AT="1"><INSTANCE IN="tanks" DEFINITION="Tank"/></EVENT><EVENT NAME="exit" AT="3"><DROP NAME="tanks[1]"/></EVENT>
        <PARAMETER NAME="nothing" IS="0"/><EVENT NAME="shut" AT="3"><PIPE FROM="nothing" TO="tanks.inflow"/></EVENT>"#;
    gives(&(flow(4.0, "x", "", &body) + &integrator("Tank", "")), "0,0 2,2.5 4,8.5");
}

fn crossing(method: &str, rate: &str, when: &str, action: &str) -> String {
    let counted = format!(
        r#"<VARIABLE NAME="n" INITIAL="0"/><VARIABLE NAME="at" INITIAL="0"/>
        <EVENT NAME="cross" WHEN="{when}"><ASSIGN NAME="n" IS="n + 1"/><ASSIGN NAME="at" IS="time"/>{action}</EVENT>"#
    );
    flow(10.0, "n, at", method, &(state("0", rate) + &counted))
}

#[test]
fn a_crossing_fires_once_each_time() {
    gives_within(
        &crossing("", "cos(time)", "x > 0.9999", ""),
        &format!(
            "0,0,0 5,1,{0} 10,2,{1}",
            0.9999f64.asin(),
            0.9999f64.asin() + std::f64::consts::TAU
        ),
        1e-5,
    );
    gives(&crossing("", "1", "x = 2.2", ""), "0,0,0 5,1,2.2 10,1,2.2");
    gives(&crossing("", "1", "x ge 1.9", r#"<ASSIGN NAME="x" IS="0"/>"#), "0,0,0 5,2,3.8 10,5,9.5");
    gives(&crossing("", "1", "x > 3 and x lt 3.001", ""), "0,0,0 5,1,3 10,1,3");
    gives(&crossing("", "1", "time > 6 and x > 3", ""), "0,0,0 5,0,0 10,1,6");
    for when in ["x ge 5", "x > 5"] {
        gives(&crossing(r#"METHOD="EULER" STEP="1""#, "1", when, ""), "0,0,0 5,1,5 10,1,5");
    }
}

#[test]
fn a_rate_may_choose_filter_and_index_by_a_state() {
    let mode = r#"<FORMULA NAME="mode" IS="if(x lt 1, 'slow', 'fast')"/>"#;
    for rate in [
        "if(mode = 'slow', 1, 2)",
        "count(n for n in [0, 1] if x ge n)",
        "[1, 2][1 + (x ge 1)]",
        "if(x ge 1 or x lt -5, 2, 1)",
    ] {
        gives_within(&flow(4.0, "x", "", &(state("0", rate) + mode)), "0,0 2,3 4,7", 1e-6);
    }
}

#[test]
fn arrays_of_states_take_arrays_of_rates() {
    let body = r#"<SET NAME="N" SIZE="3"/><ODE:STATE NAME="x" OVER="n in N" INITIAL="n = 1" RATE="if(n = 1, 0, x[n - 1])"/><EVENT NAME="e" AT="1"><ASSIGN NAME="x[3]" IS="0"/></EVENT>"#;
    gives(&flow(2.0, "x", "", body), "0,1,0,0 1,1,1,0 2,1,2,1.5");
}

#[test]
fn a_state_that_cannot_go_on_is_named_with_its_time() {
    fails(&flow(4.0, "x", "", &state("1", "x^2")), &["`x`", "Main", "time"]);
    fails(
        &flow(
            4.0,
            "x",
            "",
            &(state("1", "1 / k")
                + r#"<VARIABLE NAME="k" INITIAL="1"/><EVENT NAME="e" AT="3"><ASSIGN NAME="k" IS="0"/></EVENT>"#),
        ),
        &["rate of `x`", "time 3"],
    );
    refused(&flow(4.0, "x", "", &state("1", "uniform(0, 1)")), &["at random", "a rate"]);
}
