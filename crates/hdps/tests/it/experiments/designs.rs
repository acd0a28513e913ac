//! Scenarios, replications, grids, samples and sensitivity.

use hdps::experiment::Design;

use super::*;

fn formula(expression: &str, experiment: &str) -> String {
    let body = format!(
        r#"<PARAMETER NAME="a" IS="1"/><PARAMETER NAME="b" IS="1"/><PARAMETER NAME="c" IS="1"/><FORMULA NAME="y" IS="{expression}"/>"#
    );
    root(r#"RECORD="a, y""#, "CALCULATION", &body) + experiment
}

#[test]
fn a_grid_has_every_combination_under_each_scenario() {
    let experiment = r#"<SCENARIO NAME="high"><SET PATH="c" IS="100"/></SCENARIO>
        <EXPERIMENT SCENARIOS="base, high"><SET PATH="c" IS="10"/>
          <VARY PATH="a" VALUES="1, max(2, 0)"/><VARY PATH="b" MIN="0.1" MAX="0.5" STEPS="3"/></EXPERIMENT>"#;
    let text = csv(&table(&formula("a + b + c", experiment), View::Runs));
    assert!(text.starts_with(
        "run,scenario,a,b,replication,time,y,error\n1,base,1,0.1,1,0,11.1,\n2,base,1,0.3,"
    ));
    assert!(text.ends_with("\n12,high,2,0.5,1,0,102.5,\n"), "{text}");
}

#[test]
fn the_library_samples_a_range_with_one_point_in_each_part() {
    let experiment =
        Experiment::new().vary_between("a", 10.0, 18.0).sample(Design::LatinHypercube, 8);
    let results =
        experiment.prepare(&load(&formula("a", ""))).unwrap().run(&Options::new()).unwrap();
    let mut values = results.table(View::Runs).unwrap().numbers("y").unwrap();
    values.sort_by(f64::total_cmp);
    assert!(values.iter().map(|it| it.floor()).eq((10..18).map(f64::from)), "{values:?}");
}

#[test]
fn ranges_may_be_logarithmic_or_whole() {
    let values = |vary: &str| {
        table(
            &formula("a", &format!(r#"<EXPERIMENT><VARY PATH="a" {vary}/></EXPERIMENT>"#)),
            View::Runs,
        )
        .numbers("y")
        .unwrap()
    };
    assert_eq!(values(r#"MIN="0.01" MAX="10" STEPS="4" SCALE="LOG""#), [0.01, 0.1, 1.0, 10.0]);
    assert_eq!(values(r#"MIN="1.5" MAX="4" INTEGER="YES""#), [2.0, 3.0, 4.0]);
}

#[test]
fn bands_have_the_moments_and_percentiles_of_a_random_walk() {
    let results = results(&walk(
        r#"<EXPERIMENT REPLICATIONS="2000" CONFIDENCE="0.99" PERCENTILES="84.134, 50"/>"#,
    ));
    let group = results.groups().next().unwrap();
    let bands = &group.series[0].bands;
    assert_eq!(bands.iter().map(|it| it.time.unwrap()).collect::<Vec<_>>(), [0.0, 2.0, 4.0]);
    let end = &bands[2];
    assert!((end.mean.value - 4.0).abs() < end.mean.margin.unwrap());
    assert_close(end.mean.margin.unwrap(), 2.5783 * end.sd.unwrap() / 2000f64.sqrt(), 1e-4);
    assert_close(end.sd.unwrap(), 2.0, 0.05);
    assert_close(end.percentiles[0], 4.0, 0.05);
    assert_close(end.percentiles[1], 6.0, 0.05);
}

#[test]
fn scenarios_share_their_draws_so_a_difference_has_no_noise() {
    let more = r#"<SCENARIO NAME="later"><SET PATH="drift" IS="2" AT="1"/></SCENARIO>"#;
    let study = Experiment::new().replications(20).prepare(&load(&walk(more))).unwrap();
    let summary = study.run(&Options::new()).unwrap().table(View::Summary).unwrap();
    for column in ["difference", "difference_low", "difference_high"] {
        let found = summary.numbers(column).unwrap();
        assert!(found[..3].iter().all(|it| it.is_nan()));
        assert_close(found[4], 1.0, 1e-12);
        assert_close(found[5], 3.0, 1e-12);
    }
}

#[test]
fn sampled_designs_give_the_distribution_of_a_result() {
    for design in ["LHS", "SOBOL"] {
        let experiment = format!(
            r#"<EXPERIMENT DESIGN="{design}" POINTS="1024"><VARY PATH="a" MIN="8" MAX="12"/><VARY PATH="b" IS="normal(1000, 100)"/></EXPERIMENT>"#
        );
        let summary = table(&formula("a * b - 7000", &experiment), View::Summary);
        assert_close(summary.numbers("mean").unwrap()[0], 3000.0, 0.005);
        assert_close(summary.numbers("sd").unwrap()[0], 1531.88, 0.03);
    }
}

#[test]
fn sobol_indices_of_the_ishigami_function_are_within_two_hundredths() {
    let vary =
        ["a", "b", "c"].map(|it| format!(r#"<VARY PATH="{it}" MIN="-pi()" MAX="pi()"/>"#)).concat();
    let experiment = format!(r#"<EXPERIMENT DESIGN="SENSITIVITY">{vary}</EXPERIMENT>"#);
    let indices =
        table(&formula("sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)", &experiment), View::Indices);
    for (column, exact) in
        [("first_order", [0.3139, 0.4424, 0.0]), ("total", [0.5576, 0.4424, 0.2437])]
    {
        let found = indices.numbers(column).unwrap();
        assert_eq!(found.len(), 3);
        assert!(found.iter().zip(exact).all(|(a, b)| (a - b).abs() < 0.02), "{column}: {found:?}");
    }
}

#[test]
fn a_definition_is_compared_under_several_types() {
    let body = r#"<OPT:DECISION NAME="x" MIN="0" MAX="4"/><OPT:MAXIMIZE NAME="gain" IS="3 * x"/>"#;
    let content = root(r#"RECORD="gain""#, "LP", body)
        + r#"<EXPERIMENT><COMPARE DEFINITION="Main" TYPES="LP, NLP"/></EXPERIMENT>"#;
    assert_rows(&table(&content, View::Runs), "1,LP,1,0,12, 2,NLP,1,0,12,", 1e-6);
    refuses(&content.replace("LP, NLP", "LP, NLQ"), &["under NLQ", "NLP"]);
}

#[test]
fn a_failed_run_is_recorded_and_the_rest_go_on() {
    let results = results(&formula(
        "sqrt(a)",
        r#"<EXPERIMENT><VARY PATH="a" VALUES="4, -1, 9"/></EXPERIMENT>"#,
    ));
    let text = csv(&results.table(View::Runs).unwrap());
    assert_says(
        &text,
        &["\n1,4,1,0,2,\n2,-1,1,,,`y` in Main, at time 0", "(project.xml:1)\n3,9,1,0,3,\n"],
    );
    assert_eq!(results.failures()[0].run, 2);
    assert_says(results.warnings()[0].text(), &["1 of 3 runs failed"]);
    assert!(results.total_failure().is_none());
}

#[test]
fn runs_with_different_columns_share_one_table() {
    let body = r#"<PARAMETER NAME="n" IS="1"/><SET NAME="S" SIZE="n"/><FORMULA NAME="run" OVER="i in S" IS="i"/><FORMULA NAME="error" IS="7"/>"#;
    let content = root("", "CALCULATION", body)
        + r#"<EXPERIMENT><VARY PATH="n" VALUES="1, 2"/></EXPERIMENT>"#;
    let expected = "run,n,replication,time,run[1],error (recorded),run[2],error\n1,1,1,0,1,7,,\n2,2,1,0,1,7,2,\n";
    assert_eq!(csv(&table(&content, View::Runs)), expected);
}

#[test]
fn mistakes_are_refused_before_any_run() {
    let cases: [(&str, &str, &[&str]); 10] = [
        ("", r#"<VARY PATH="drfit" VALUES="1"/>"#, &["did you mean `drift`"]),
        ("", r#"<VARY PATH="x" VALUES="1"/>"#, &["not a parameter"]),
        ("", r#"<VARY PATH="drift" VALUES="1" MAX="2"/>"#, &["MAX does not go with VALUES"]),
        ("", r#"<VARY PATH="drift" IS="normal(1, -1)"/>"#, &["not a distribution"]),
        ("", r#"<VARI PATH="drift"/>"#, &["did you mean `VARY`"]),
        (r#"DESIGN="GRID""#, r#"<VARY PATH="drift" MIN="0" MAX="1"/>"#, &["STEPS"]),
        (r#"DESIGN="SOBOL""#, "", &["needs a VARY"]),
        (r#"REPLICATIONS="0""#, "", &["whole number from 1"]),
        (r#"REPLICATIONS="1e15""#, "", &["number of runs", "--limit"]),
        (r#"SCENARIOS="hihg""#, "", &["no scenario `hihg`"]),
    ];
    for (attributes, body, words) in cases {
        refuses(&walk(&format!("<EXPERIMENT {attributes}>{body}</EXPERIMENT>")), words);
    }
    let folder = folder_with(&[("p.xml", &project(&walk(r#"<EXPERIMENT POINST="3"/>"#)))]);
    assert_says(&hdps(folder.path(), &["check", "p.xml"]).err, &["did you mean `POINTS`"]);
}
