//! Stocks, flows, graphical functions and delays, against closed forms.

use hdps::RunOptions;

use crate::support::*;

fn model(settings: &str, record: &str, body: &str) -> String {
    let body = body.replace("<S:", "<STOCKFLOW:");
    root(&format!(r#"STOP="4" SAVE_EVERY="2" RECORD="{record}""#), "STOCKFLOW", &body)
        .replace("<STOCKFLOW:MODEL>", &format!("<STOCKFLOW:MODEL {settings}>"))
}

#[track_caller]
fn follows(content: &str, column: &str, exact: impl Fn(f64) -> f64) {
    let table = run(content);
    for (time, found) in [0.0, 2.0, 4.0].into_iter().zip(table.numbers(column).unwrap()) {
        assert!(
            (found - exact(time)).abs() < 1e-6,
            "{column} at {time}: {found}, not {}",
            exact(time)
        );
    }
}

/// The chance that `order` exponential stages of mean `mean` in all are over by `time`.
fn erlang(order: i32, mean: f64, time: f64) -> f64 {
    let x = f64::from(order) * time / mean;
    let terms = (0..order).map(|k| x.powi(k) / f64::from((1..=k).product::<i32>()));
    1.0 - (-x).exp() * terms.sum::<f64>()
}

#[test]
fn a_stock_sums_its_flows() {
    let tank = model(
        "",
        "tank, drain, still",
        r#"<S:STOCK NAME="tank" INITIAL="0"/><S:STOCK NAME="drain" INITIAL="0"/><S:STOCK NAME="still" INITIAL="7"/>
           <S:FLOW NAME="out flow" FROM="Tank" TO="drain" IS="tank * share"/><S:FLOW NAME="tap" TO="tank" IS="3"/>
           <S:AUXILIARY NAME="share" IS="1 / 2"/>"#,
    );
    let level = |t: f64| 6.0 * (1.0 - (-t / 2.0).exp());
    follows(&tank, "tank", level);
    follows(&tank, "drain", |t| 3.0 * t - level(t));
    follows(&tank, "still", |_| 7.0);
}

#[test]
fn smooths_and_delays_answer_a_step_as_erlang_says() {
    for order in [1, 3] {
        let chains = model(
            "",
            "seen, out",
            &format!(
                r#"<S:SMOOTH NAME="seen" OF="2 - 1" INITIAL="0" TIME="1 + 2" ORDER="{order}"/>
                   <S:DELAY NAME="out" OF="5" INITIAL="0" TIME="3" ORDER="{order}"/>"#
            ),
        );
        follows(&chains, "seen", |t| erlang(order, 3.0, t));
        follows(&chains, "out", |t| 5.0 * erlang(order, 3.0, t));
    }
}

#[test]
fn delays_start_in_balance() {
    let body = r#"<S:SMOOTH NAME="seen" OF="4" TIME="3" ORDER="2"/><S:DELAY NAME="out" OF="5" TIME="3" ORDER="2"/>"#;
    gives(&model("", "seen, out, out.in_transit", body), "0,4,5,15 2,4,5,15 4,4,5,15");
}

#[test]
fn nothing_is_lost_between_arrays_and_single_stocks_when_the_time_changes() {
    let body = r#"<SET NAME="Region" OF="north, south"/><PARAMETER NAME="pace" OVER="Region" IS="[1, 2]"/>
        <S:STOCK NAME="stock" OVER="r in Region" INITIAL="10"/><S:STOCK NAME="sold" INITIAL="0"/>
        <S:FLOW NAME="direct" FROM="stock" TO="sold" IS="0.5"/>
        <S:DELAY NAME="post" FROM="stock" TO="sold" OF="pace[r]" TIME="pace[r] + time" ORDER="2" INITIAL="0"/>"#;
    let content = model("", "stock, sum(stock) + sold + sum(post.in_transit)", body);
    gives_within(&content, "0,10,10,20 2,7,5,20 4,4,0,20", 1e-9);
}

#[test]
fn a_graph_interpolates_and_is_flat_outside() {
    let body = r#"<S:GRAPH NAME="line" OF="time" X="1, 3" Y="10, 30"/>
                  <S:GRAPH NAME="steps" OF="time" X="1, 3" Y="10, 30" BETWEEN="HOLD"/>"#;
    gives(&model("", "line, steps", body), "0,10,10 2,20,10 4,30,30");
}

#[test]
fn pipelines_in_a_row_add_their_times() {
    let body = r#"<S:PIPELINE NAME="second" OF="first" TIME="1.5"/>
                  <S:PIPELINE NAME="first" OF="time" TIME="1" INITIAL="-1"/>"#;
    gives(&model(r#"METHOD="EULER" STEP="0.5""#, "first, second", body), "0,-1,-1 2,1,-1 4,3,1.5");
    refused(&model("", "first", body), &["`second` has no step", "EVERY"]);
}

const LAGGED: &str =
    r#"<PARAMETER NAME="lag" IS="3"/><S:SMOOTH NAME="seen" OF="time" TIME="lag" ORDER="3"/>"#;

#[test]
fn a_short_delay_gets_a_warning_that_names_a_safe_step() {
    let warnings = |settings| load(&model(settings, "seen", LAGGED)).warnings();
    let found = warnings(r#"METHOD="EULER" STEP="1""#);
    assert_says(found[0].text(), &["`seen`", "too short for a STEP of 1"]);
    assert_eq!(found[0].hint(), Some("a STEP of 0.5 is safe"));
    assert!(warnings(r#"METHOD="EULER" STEP="0.5""#).is_empty());
    assert!(warnings(r#"STEP="1""#).is_empty());
}

#[test]
fn a_time_that_is_set_later_is_checked_by_the_run() {
    let content = model(r#"METHOD="RK4" STEP="0.5""#, "seen", LAGGED);
    let folder = folder_with(&[("m.xml", &project(&content))]);
    let said = |setting| hdps(folder.path(), &["run", "m.xml", "-o", "-", "--set", setting]).err;
    assert_says(&said("lag=1"), &["warning", "`seen`", "a STEP of 0.125 is safe"]);
    assert_eq!(said("lag=4"), "");
    let error = try_run(&content, &RunOptions::new().set("lag", -1.0)).unwrap_err();
    assert_says(error.messages()[0].text(), &["the TIME of `seen` must be above 0"]);
}

#[test]
fn mistakes_are_named_in_the_modellers_terms() {
    for (body, words) in [
        (r#"<S:FLOW NAME="f" TO="tnak" IS="1"/>"#, &["there is no stock `tnak`", "tank"][..]),
        (r#"<S:FLOW NAME="f" IS="1"/>"#, &["`f` fills and drains no stock"]),
        (r#"<S:FLOW NAME="f" FROM="tank" TO="tank" IS="1"/>"#, &["leads back into `tank`"]),
        (r#"<S:SMOOTH NAME="s" OF="1" TIME="0"/>"#, &["TIME of `s` must be above 0"]),
        (
            r#"<EVENT NAME="e"><S:STOCK NAME="s" INITIAL="1"/></EVENT>"#,
            &["STOCK cannot stand in EVENT"],
        ),
    ] {
        refused(&model("", "tank", &format!(r#"<S:STOCK NAME="tank" INITIAL="0"/>{body}"#)), words);
    }
}
