//! Fitting parameters to data.

use hdps::Model;

use super::*;

const BASS: &str = r#"<PARAMETER NAME="p" IS="0.01"/><PARAMETER NAME="q" IS="0.1"/><PARAMETER NAME="m" IS="500"/>
    <PARAMETER NAME="idle" IS="1"/><ODE:STATE NAME="users" INITIAL="0" RATE="(p + q * users / m) * (m - users)"/>"#;

/// Bass's closed form with p = 0.03, q = 0.38 and m = 16,000, at uneven times and with a gap.
fn bass() -> tempfile::TempDir {
    let users = |time: f64| {
        16e3 * (1.0 - (-0.41 * time).exp()) / (1.0 + 0.38 / 0.03 * (-0.41 * time).exp())
    };
    let rows =
        [9.0, 0.5, 1.0, 2.7, 4.0, 6.1, 12.0, 15.0].map(|time| format!("{time},{}\n", users(time)));
    let data = format!("time,users\n7,\n{}", rows.concat());
    folder_with(&[("p.xml", &project(&root(r#"STOP="20""#, "ODE", BASS))), ("sales.csv", &data)])
}

fn fit(folder: &tempfile::TempDir, more: &str) -> Finished {
    let line = format!("experiment p.xml --data sales.csv --fit p=0..1 --fit q=0..2 {more}");
    hdps(folder.path(), &line.split_whitespace().collect::<Vec<_>>())
}

fn column(text: &str, at: usize) -> String {
    text.lines().skip(1).map(|it| it.split(',').nth(at).unwrap()).collect::<Vec<_>>().join(" ")
}

#[test]
fn recovers_known_parameters_on_any_number_of_threads() {
    let folder = bass();
    let ran = fit(&folder, "--fit m=1.. --jobs 1 -o -");
    assert!(is_alike(&column(&ran.out, 1), "0.03 0.38 16000", 1e-5), "{ran:?}");
    assert_eq!(ran.err, "");
    assert_eq!(fit(&folder, "--fit m=1.. --jobs 3 -o -").out, ran.out);
    let residuals = fit(&folder, "--set m=16000 --table residuals -o -").out;
    assert_eq!(column(&residuals, 1), "0.5 1 2.7 4 6.1 9 12 15");
    assert!(is_alike(&column(&residuals, 3), &column(&residuals, 2), 1e-5));
}

#[test]
fn the_report_gives_the_estimates() {
    let folder = bass();
    assert_eq!(fit(&folder, "--fit m=1.. -o fit.html").status, 0);
    assert_says(
        &std::fs::read_to_string(folder.path().join("fit.html")).unwrap(),
        &[">0.38<", ">0.03<"],
    );
}

#[test]
fn warns_of_a_bound_and_of_a_parameter_that_does_nothing() {
    let ran = fit(&bass(), "--fit m=100..15000 --fit idle");
    assert_says(&ran.err, &["`m` ended at a bound", "do not determine `idle`"]);
    assert_says(&ran.out, &["sum of squares", "8 observations"]);
}

#[test]
fn several_starts_find_the_better_minimum_and_weights_count() {
    let body = r#"<PARAMETER NAME="w" IS="0.5"/><PARAMETER NAME="k" IS="0"/><FORMULA NAME="y" IS="sin(w * time)"/>"#;
    let experiment = r#"<EXPERIMENT STARTS="16"><FIT PATH="w" MIN="0.1" MAX="5"/><FIT PATH="k" MIN="0" MAX="9" INITIAL="5"/>
        <DATA FILE="d.csv" TIME="t"><MATCH PATH="y"/><MATCH PATH="k" COLUMN="u"/><MATCH PATH="k" COLUMN="v" WEIGHT="3"/></DATA></EXPERIMENT>"#;
    let rows: String = (1..12)
        .map(|it| f64::from(it) / 2.0)
        .map(|t| format!("{t},{},0,4\n", (4.0 * t).sin()))
        .collect();
    let folder = folder_with(&[
        ("p.xml", &project(&(root("", "CALCULATION", body) + experiment))),
        ("d.csv", &format!("t,y,u,v\n{rows}")),
    ]);
    let ran = hdps(folder.path(), &["experiment", "p.xml", "-o", "-"]);
    assert!(is_alike(&column(&ran.out, 1), "4 3", 1e-5), "{ran:?}");
}

#[test]
fn data_may_have_dates_and_notes() {
    let model = project(&root(
        "",
        "CALCULATION",
        r#"<PARAMETER NAME="k" IS="1"/><FORMULA NAME="y" IS="k * time"/>"#,
    ));
    let folder = folder_with(&[
        ("p.xml", &model),
        ("d.csv", "time,y,note\n2020-02-01,3,\n2020-04-01,9,strike\n"),
    ]);
    let line = "experiment p.xml --fit k --data d.csv --data-option origin=2020-01-01 --data-option time_unit=month -o -";
    let ran = hdps(folder.path(), &line.split(' ').collect::<Vec<_>>());
    assert!(is_alike(&column(&ran.out, 1), "3", 1e-6), "{ran:?}");
}

#[test]
fn data_that_do_not_suit_the_model_are_refused() {
    let folder = bass();
    let says = |more: &str, words: &[&str]| {
        let ran = fit(&folder, more);
        assert_eq!(ran.status, 2);
        assert_says(&ran.err, words);
    };
    says("--stop 10", &["data for time 15", "sales.csv:10"]);
    says("--match users=usres", &["did you mean `users`"]);
    says("--shard 1/2", &["cannot be split"]);
    write(&folder.path().join("sales.csv"), "time,usres\n1,2\n");
    says("", &["no value `usres`", "--match"]);
}

/// The data are not part of the project, so this runs only where they are beside it.
#[test]
fn the_ibm_generations_fit_as_well_as_with_scipy() {
    let places =
        [std::env::var_os("HDPS_SHARED").map(Into::into), Some(repository().join("../shared"))];
    let mut files = places
        .into_iter()
        .flatten()
        .map(|it: std::path::PathBuf| it.join("data/ibm_generations.csv"));
    let Some(data) = files.find(|it| it.exists()) else { return };
    let folder = folder_with(&[]);
    std::fs::copy(data, folder.path().join("ibm_generations.csv")).unwrap();
    std::fs::copy(
        repository().join("definitions/ibm-generations/project.xml"),
        folder.path().join("p.xml"),
    )
    .unwrap();
    let study =
        Experiment::new().prepare(&Model::load(folder.path().join("p.xml")).unwrap()).unwrap();
    // What definitions/ibm-generations/peer.py prints.
    assert_close(
        study.run(&Options::new()).unwrap().fit().unwrap().sum_of_squares,
        140_489_081.3,
        1e-5,
    );
}
