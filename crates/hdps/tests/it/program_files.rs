//! MPS and LP files run as they are, and an LP instance is exported as MPS.

use crate::support::{assert_says, definition, folder_with, hdps, project, root};

const PLAN: &str = "Maximize\n 3 x[1,2] + 2 time + 1\nSubject To\n time: x[1,2] + time <= 4.5\nBounds\n x[1,2] <= 3\nGeneral\n time\nEnd\n";

#[test]
fn a_file_records_its_objective_and_decisions() {
    let folder = folder_with(&[("plan.LP", PLAN)]);
    let ran = hdps(folder.path(), &["run", "plan.LP", "-o", "-"]);
    assert_eq!(ran.out, "time,objective,\"x[1,2]\",time_2\n0,12.5,2.5,2\n", "{}", ran.err);
}

#[test]
fn an_infeasible_file_is_pointed_at() {
    let folder = folder_with(&[("plan.lp", &PLAN.replace("4.5", "-1"))]);
    let ran = hdps(folder.path(), &["run", "plan.lp"]);
    assert_eq!(ran.status, 1);
    assert_says(&ran.err, &["infeasible", "plan.lp:4:"]);
}

#[test]
fn a_file_may_be_part_of_a_project() {
    let body = r#"<INSTANCE NAME="plan" DEFINITION="plan"/><EVENT NAME="EVAL"><EVALUATE NAME="plan"/></EVENT>
        <FORMULA NAME="best" IS="plan.objective + plan.`x[1,2]`"/>"#;
    let main = project(&format!(r#"<INCLUDE FILE="plan.lp"/>{}"#, root("", "GENERIC", body)));
    let folder = folder_with(&[("plan.lp", PLAN), ("main.xml", &main)]);
    let ran = hdps(folder.path(), &["run", "main.xml", "-o", "-"]);
    assert_eq!(ran.out, "time,best\n0,15\n", "{}", ran.err);
}

#[test]
fn an_export_has_the_inputs_of_its_time() {
    let shop = r#"<SET NAME="S" OF="oak, white pine"/><PARAMETER NAME="room" IS="4"/>
        <OPT:DECISION NAME="cut" OVER="S" MIN="0" INTEGER="YES"/>
        <OPT:MAXIMIZE NAME="gain" IS="sum([2, 3] * cut) + 1"/>
        <OPT:CONSTRAINT NAME="fits" IS="1 le sum(cut) le room + time"/>"#;
    let body =
        r#"<INSTANCE NAME="north" DEFINITION="Shop"/><INSTANCE NAME="south" DEFINITION="Shop"/>"#;
    let main = project(&(root(r#"STOP="5""#, "GENERIC", body) + &definition("Shop", "LP", shop)));
    let folder = folder_with(&[("main.xml", &main)]);
    let export = |more: &[&str]| hdps(folder.path(), &[&["export", "main.xml"], more].concat());
    let written = export(&["south", "--at", "2", "--set", "south.room=10", "-o", "out.mps"]);
    assert_eq!(written.status, 0, "{}", written.err);
    let solved = hdps(folder.path(), &["run", "out.mps", "-o", "-"]);
    assert_eq!(solved.out, "time,objective,cut[oak],cut[white_pine]\n0,37,0,12\n");
    assert_says(&export(&["north", "-o", "-"]).out, &["RANGES\n    RANGE     fits      3\n"]);
    for (arguments, words) in [
        (&["-o", "out.mps"][..], "north, south"),
        (&["soth", "-o", "out.mps"], "did you mean `south`"),
        (&["north", "-o", "main.xml"], ".mps"),
        (&["--type", "Shop=NLP", "-o", "out.mps"], "no LP instance"),
    ] {
        let ran = export(arguments);
        assert_eq!(ran.status, 2);
        assert_says(&ran.err, &[words]);
    }
}
