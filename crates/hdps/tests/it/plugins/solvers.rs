//! The host checks what a solver plugin gives.

use super::{assert_error, run};
use crate::support::{assert_rows, root};

fn program(more: &str) -> String {
    let body = r#"<OPT:DECISION NAME="x" MIN="0"/><OPT:DECISION NAME="y" MAX="9"/>
        <OPT:MAXIMIZE NAME="gain" IS="1 + 3 * x - 5 * y"/>
        <OPT:CONSTRAINT NAME="a" IS="2 * x le 8"/><OPT:CONSTRAINT NAME="b" IS="y ge 1"/>"#;
    root(r#"RECORD="gain, x, y, a.dual, b.dual""#, "LP", &format!("{body}{more}"))
}

#[test]
fn a_solver_gives_the_point_and_the_duals() {
    assert_rows(&run(&program(""), &[("LP", "box")]).unwrap(), "0,8,4,1,1.5,-5", 0.0);
}

#[test]
fn the_host_explains_a_failed_solve_with_the_plugins_help() {
    let infeasible = program(r#"<OPT:CONSTRAINT NAME="c" IS="x ge 5"/>"#);
    assert_error(run(&infeasible, &[("LP", "box")]), 3, &["infeasible", "`a` and `c`"]);
    let unbounded = program("").replace("2 * x le 8", "x ge 1");
    assert_error(run(&unbounded, &[("LP", "box")]), 2, &["unbounded"]);
}

#[test]
fn a_wrong_answer_is_refused() {
    for (plugin, words) in [
        ("box_outside", "breaks row 1"),
        ("box_suboptimal", "not optimal"),
        ("box_few", "1 values for 2"),
        ("box_status", "unknown status 99"),
        ("box_error", "the licence has run out (in the plugin `box_error`)"),
    ] {
        assert_error(run(&program(""), &[("Main", plugin)]), 1, &[words]);
    }
}
