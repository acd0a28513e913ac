//! The plugin `highs`. `.ci/highs` builds it, and runs these with its folder in `HDPS_HIGHS`.

use hdps::{LoadOptions, Model, RunOptions};

use crate::support::{assert_rows, csv, is_alike, project, repository, root};

fn with_highs(target: &str) -> LoadOptions {
    LoadOptions::new()
        .search(std::env::var_os("HDPS_HIGHS").unwrap())
        .implementation(target, "highs")
}

#[test]
#[ignore = "needs the plugin highs"]
fn the_adoption_model_gives_the_same_table() {
    let path = repository().join("tests/cases/mgsam/project.xml");
    let [own, theirs] = [LoadOptions::new(), with_highs("Supply")].map(|options| {
        csv(&Model::load_with(&path, &options).unwrap().run(&RunOptions::new()).unwrap())
    });
    assert!(own.lines().count() > 10 && is_alike(&theirs, &own, 2e-4), "{own}\n{theirs}");
}

#[test]
#[ignore = "needs the plugin highs"]
fn optima_duals_and_failures() {
    let program = |objective: &str, whole: &str, limit: &str| {
        let body = format!(
            r#"<OPT:DECISION NAME="x" MIN="0" INTEGER="{whole}"/><OPT:DECISION NAME="y" MIN="0"/>
            <OPT:{objective} NAME="goal"/><EVENT NAME="FAILED"/>
            <OPT:CONSTRAINT NAME="a" IS="{limit}"/><OPT:CONSTRAINT NAME="b" IS="2 * y le 11"/>"#
        );
        project(&root(r#"RECORD="status, x, y, a.dual, b.dual""#, "LP", &body))
    };
    let (gain, room) = ("MAXIMIZE IS='3 * x + 5 * y'", "3 * x + 2 * y le 18");
    for (project, expected) in [
        (program(gain, "NO", room), "0,optimal,2.33333333333,5.5,1,1.5"),
        (
            program("MINIMIZE IS='7 - 3 * x - 5 * y'", "NO", room),
            "0,optimal,2.33333333333,5.5,-1,-1.5",
        ),
        (
            program("MAXIMIZE IS='3e-9 * x + 5e-9 * y'", "NO", room),
            "0,optimal,2.33333333333,5.5,1e-9,1.5e-9",
        ),
        (program(gain, "YES", room), "0,optimal,2,5.5,0,2.5"),
        (program(gain, "NO", "x + y le -1"), "0,infeasible,0,0,0,0"),
        (program(gain, "YES", "2 * x = 1"), "0,infeasible,0,0,0,0"),
        (program(gain, "NO", "x ge y"), "0,unbounded,0,0,0,0"),
        (program(gain, "YES", "x ge y"), "0,unbounded,0,0,0,0"),
    ] {
        let model = Model::from_xml_with(&project, &with_highs("LP")).unwrap();
        assert_rows(&model.run(&RunOptions::new()).unwrap(), expected, 1e-9);
    }
}
