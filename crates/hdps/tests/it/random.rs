//! Draws: their distributions, and what they depend on.

use hdps::RunOptions;

use crate::support::*;

#[test]
fn each_distribution_has_its_mean_and_variance() {
    let e = std::f64::consts::E;
    let cases = [
        ("uniform(2, 6)", 4.0, 16.0 / 12.0),
        ("normal(3, 2)", 3.0, 4.0),
        ("exponential(2)", 2.0, 4.0),
        ("lognormal(0, 0.5)", e.powf(0.125), (e.powf(0.25) - 1.0) * e.powf(0.25)),
        ("triangular(0, 1, 5)", 2.0, 21.0 / 18.0),
        ("poisson(3)", 3.0, 3.0),
        ("gamma(2, 3)", 6.0, 18.0),
        ("beta(2, 6)", 0.25, 1.0 / 48.0),
        ("weibull(1, 2)", 2.0, 4.0),
        ("bernoulli(0.3)", 0.3, 0.21),
        ("pick([1, 2, 6])", 3.0, 14.0 / 3.0),
    ];
    for (draw, mean, variance) in cases {
        let body = format!(
            r#"<SET NAME="N" SIZE="20000"/><PARAMETER NAME="x" OVER="N" IS="{draw}"/><FORMULA NAME="m" IS="mean(x)"/><FORMULA NAME="v" IS="var(x)"/>"#
        );
        let table = run(&root(r#"RECORD="m, v""#, "GENERIC", &body));
        let (m, v) = (table.numbers("m").unwrap()[0], table.numbers("v").unwrap()[0]);
        assert!(
            (m - mean).abs() < 4.0 * (variance / 20000f64).sqrt()
                && (v / variance - 1.0).abs() < 0.08,
            "{draw}: {m}, {v}"
        );
    }
}

fn gambler() -> String {
    generic(
        "Gambler",
        r#"<VARIABLE NAME="start" INITIAL="uniform(0, 1)"/><VARIABLE NAME="x" INITIAL="0"/><EVENT NAME="play" EVERY="1"><ASSIGN NAME="x" IS="normal(0, 1)"/></EVENT>"#,
    )
}

#[test]
fn adding_a_model_or_a_value_changes_no_others_draws() {
    let content = |more: &str| {
        story(
            3,
            "a.start, a.x, own",
            &format!(
                r#"{more}<PARAMETER NAME="own" IS="uniform(0, 1)"/><INSTANCE NAME="a" DEFINITION="Gambler"/>"#
            ),
        ) + &gambler()
    };
    let alone = run(&content(""));
    assert_eq!(
        alone,
        run(&content(
            r#"<PARAMETER NAME="first" IS="uniform(0, 1)"/><INSTANCE NAME="b" DEFINITION="Gambler" COUNT="poisson(3)"/>"#
        ))
    );
    assert_resumes(&load(&content("")));
    for options in [RunOptions::new().seed(2), RunOptions::new().replication(2)] {
        assert_ne!(alone.rows[0], try_run(&content(""), &options).unwrap().rows[0]);
    }
    assert_eq!(
        try_run(&content(""), &RunOptions::new().seed(7)).unwrap(),
        run(&content("").replace("<RUN ", r#"<RUN SEED="7" "#))
    );
}

#[test]
fn namesakes_and_members_draw_differently() {
    let body = r#"<INSTANCE NAME="a" DEFINITION="Gambler"/><INSTANCE NAME="all" DEFINITION="Gambler" COUNT="2"/><SET NAME="N" SIZE="2"/><VARIABLE NAME="v" OVER="N" INITIAL="0"/>
        <EVENT NAME="again" AT="1"><DROP NAME="a"/><INSTANCE NAME="a" DEFINITION="Gambler"/><ASSIGN NAME="v" IS="v + uniform(0, 1)"/></EVENT>"#;
    let table = run(&(story(1, "a.start, all.start, v", body) + &gambler()));
    let mut draws: Vec<_> =
        table.rows[1][1..].iter().chain([&table.rows[0][1]]).map(ToString::to_string).collect();
    draws.sort();
    draws.dedup();
    assert_eq!(draws.len(), 6);
}

#[test]
fn picking_among_members_that_come_and_go_resumes_exactly() {
    let body = r#"<INSTANCE NAME="all" DEFINITION="Gambler" COUNT="20"/><EVENT NAME="churn" EVERY="0.25"><DROP NAME="pick(Gambler)"/><DROP NAME="pick(all)"/><INSTANCE IN="all" DEFINITION="Gambler"/></EVENT>"#;
    assert_resumes(&load(&(story(4, "sum(all.x)", body) + &gambler())));
}

#[test]
fn draws_are_refused_where_a_value_must_hold_still() {
    refused(&root("", "GENERIC", r#"<FORMULA NAME="f" IS="normal(0, 1)"/>"#), &["a formula"]);
    refused(&root("", "GENERIC", r#"<EVENT NAME="e" WHEN="bernoulli(0.5)"/>"#), &["a WHEN"]);
    refused(
        &root("", "GENERIC", r#"<FUNCTION NAME="f" TAKES="x" IS="pick(x)"/>"#),
        &["a function"],
    );
    refused(
        &root("", "GENERIC", r#"<PARAMETER NAME="p" IS="normal(0, -1)"/>"#),
        &["normal(0, -1)", "sd"],
    );
    refused(&root("", "GENERIC", r#"<PARAMETER NAME="p" IS="pick([])"/>"#), &["nothing to pick"]);
}
