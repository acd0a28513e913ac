//! LP and NLP: decisions, constraints, results and failures.

use crate::support::{
    assert_rows, definition, fails, folder_with, hdps, project, refused, root, run,
};

const X: &str = r#"<OPT:DECISION NAME="x" MIN="0" MAX="10"/>"#;
const MOST: &str = r#"<OPT:MAXIMIZE NAME="gain" IS="3 * x"/>"#;

fn constraint(is: &str) -> String {
    format!(r#"<OPT:CONSTRAINT NAME="c" IS="{is}"/>"#)
}

/// Both types must give these rows.
#[track_caller]
fn both(run_attributes: &str, body: &str, rows: &str) {
    for type_name in ["LP", "NLP"] {
        assert_rows(&run(&root(run_attributes, type_name, body)), rows, 1e-7);
    }
}

#[test]
fn a_dual_is_the_change_per_unit_on_the_right() {
    for (is, row) in [
        ("x le 4", "0,4,3,0"),
        ("4 ge x", "0,4,-3,0"),
        ("2 * x = 4", "0,2,1.5,0"),
        ("2 * x le x + 4", "0,4,3,0"),
        ("x ge 4", "0,10,0,6"),
        ("x le 12", "0,10,0,2"),
        ("1 le x le 4", "0,4,3,0"),
        ("-4 le -x le -1", "0,4,-3,0"),
        ("15 ge x ge 8", "0,10,0,2"),
        ("x le 7 and x le 4", "0,4,3,0"),
        ("1 le 3", "0,10,0,2"),
    ] {
        both(r#"RECORD="x, c.dual, c.slack""#, &format!("{X}{MOST}{}", constraint(is)), row);
    }
    let least = format!(r#"{X}<OPT:MINIMIZE NAME="cost" IS="3 * x + 1"/>{}"#, constraint("x ge 4"));
    both(r#"RECORD="cost, c.dual""#, &least, "0,13,3");
}

#[test]
fn results_are_zero_before_a_solve_and_hold_until_the_next() {
    let body = format!(
        r#"<OPT:DECISION NAME="x" INITIAL="7" DOC="How many" UNIT="t"/>{MOST}{}<EVENT NAME="EVAL" AT="1" EVERY="2"/>"#,
        constraint("x le time")
    );
    both(
        r#"STOP="3" SAVE_EVERY="1" RECORD="x, gain, status, c.dual, c.slack""#,
        &body,
        "0,7,21,unsolved,0,0 1,1,3,optimal,3,0 2,1,3,optimal,3,0 3,3,9,optimal,3,0",
    );
}

#[test]
fn arrays_take_bounds_and_constraints_by_member_or_whole() {
    let body = r#"<SET NAME="S" OF="a, b, c"/>
        <OPT:DECISION NAME="x" OVER="s in S" MIN="-1" MAX="if(s = 'c', 2, 1e30)"/>
        <OPT:MAXIMIZE NAME="gain" IS="sum([1, 2, 3] * x)"/>"#;
    let record = r#"RECORD="x, c.dual, c.slack""#;
    both(record, &format!("{body}{}", constraint("x le [4, 5, 6]")), "0,4,5,2,1,2,0,0,0,4");
    let some = r#"<OPT:CONSTRAINT NAME="c" OVER="s in S if s != 'c'" IS="x[s] le 1"/>"#;
    both(record, &format!("{body}{some}"), "0,1,1,2,1,2,0,0,0,0");
}

#[test]
fn a_recurrence_of_formulas_is_seen_through() {
    // Making early costs 1 a period in stock, and the last period makes at most 4 of its 9.
    let body = r#"<SET NAME="T" SIZE="3"/><PARAMETER NAME="demand" OVER="T" IS="[1, 2, 9]"/>
        <FUNCTION NAME="charge" TAKES="made, held" IS="10 * made + held"/>
        <OPT:DECISION NAME="make" OVER="T" MIN="0" MAX="[9, 4, 4]"/>
        <FORMULA NAME="stock" OVER="t in T" IS="if(t = 1, 0, stock[t - 1]) + make[t] - demand[t]"/>
        <OPT:MINIMIZE NAME="cost" IS="sum(charge(make[t], stock[t]) for t in T)"/>
        <OPT:CONSTRAINT NAME="served" OVER="T" IS="stock ge 0"/>"#;
    both(r#"RECORD="cost, make, served[3].dual""#, body, "0,128,4,4,4,13");
}

#[test]
fn the_objective_may_come_through_a_child() {
    let market = r#"<FORMULA NAME="sold" IS="10 - price"/>
        <INTERFACE><CONNECTOR NAME="price" DIRECTION="IN"/></INTERFACE>"#;
    let body = r#"<INSTANCE NAME="market" DEFINITION="Market"/><PIPE FROM="price" TO="market.price"/>
        <OPT:DECISION NAME="price"/><OPT:MAXIMIZE NAME="takings" IS="price * market.sold"/>"#;
    let content = root(r#"RECORD="price, takings""#, "NLP", body)
        + &definition("Market", "CALCULATION", market);
    assert_rows(&run(&content), "0,5,25", 1e-9);
}

#[test]
fn a_constraint_may_apply_at_times() {
    for is in ["if(time = 1, x le 4, true)", "time != 1 or x le 4"] {
        let body = format!(r#"{X}{MOST}{}<EVENT NAME="EVAL" EVERY="1"/>"#, constraint(is));
        both(r#"STOP="2" SAVE_EVERY="1" RECORD="x, c.dual""#, &body, "0,10,0 1,4,3 2,10,0");
    }
}

#[test]
fn with_no_objective_any_feasible_point_will_do() {
    let body = format!(r#"{X}<OPT:DECISION NAME="y"/>{}"#, constraint("x + y = 5 and x - y = 1"));
    both(r#"RECORD="x, y, status""#, &body, "0,3,2,optimal");
}

#[test]
fn mathml_may_stand_for_is() {
    let math = |inside: &str| {
        format!(r#"<math xmlns="http://www.w3.org/1998/Math/MathML">{inside}</math>"#)
    };
    let body = format!(
        r#"{X}<OPT:MAXIMIZE NAME="gain">{}</OPT:MAXIMIZE><OPT:CONSTRAINT NAME="c">{}</OPT:CONSTRAINT>"#,
        math("<ci>x</ci>"),
        math("<apply><leq/><ci>x</ci><cn>4</cn></apply>")
    );
    both(r#"RECORD="gain""#, &body, "0,4");
}

#[test]
fn whole_numbers_are_held_for_duals() {
    let body = format!(
        r#"{X}<OPT:DECISION NAME="n" MIN="0" INTEGER="YES"/><OPT:MAXIMIZE NAME="gain" IS="5 * n + x"/>{}"#,
        constraint("2 * n + x le 7")
    );
    both(r#"RECORD="n, x, c.dual""#, &body, "0,3,1,1");
}

#[test]
fn a_large_program_has_duals_too() {
    // The 50 best of 1200 are taken whole, and half of the next, whose worth is the dual.
    let body = format!(
        r#"<SET NAME="I" SIZE="1200"/><OPT:DECISION NAME="x" OVER="I" MIN="0" MAX="1"/>
        <OPT:MAXIMIZE NAME="gain" IS="sum(i * x[i] for i in I)"/>{}"#,
        constraint("sum(x) le 50.5")
    );
    assert_rows(&run(&root(r#"RECORD="gain, c.dual""#, "LP", &body)), "0,59350,1150", 1e-9);
}

#[test]
fn gap_and_limit_shorten_a_search() {
    // The weights are even and the room is odd, so no packing meets the relaxation's bound.
    let body = format!(
        r#"<SET NAME="I" SIZE="16"/><PARAMETER NAME="weight" OVER="i in I" IS="2 * (100 + i^2)"/>
        <OPT:DECISION NAME="x" OVER="I" MIN="0" MAX="1" INTEGER="YES"/>{}
        <OPT:MAXIMIZE NAME="gain" IS="sum((weight[i] + sqrt(i) / 1000) * x[i] for i in I)"/>"#,
        constraint("sum(weight * x) le 3001")
    );
    let with = |settings: &str| {
        root(r#"RECORD="status, gain ge 3001 / 1.2""#, "LP", &body)
            .replace("<OPT:MODEL>", &format!("<OPT:MODEL {settings}>"))
    };
    fails(&with(r#"LIMIT="60""#), &["limit", "GAP", "FAILED"]);
    assert_rows(&run(&with(r#"LIMIT="60" GAP="0.2""#)), "0,optimal,1", 0.0);
    fails(&with(r#"GAP="-1""#), &["cannot be negative"]);
}

#[test]
fn failed_sees_the_status_and_may_solve_again() {
    let body = format!(
        r#"{X}{MOST}{}<VARIABLE NAME="need" INITIAL="12"/><VARIABLE NAME="seen" INITIAL="''"/>
        <EVENT NAME="FAILED"><ASSIGN NAME="seen" IS="status"/><ASSIGN NAME="need" IS="need - 1"/><SCHEDULE EVENT="EVAL"/></EVENT>"#,
        constraint("x ge need")
    );
    both(r#"RECORD="seen, need, status, x""#, &body, "0,infeasible,10,optimal,10");
    let endless = format!(r#"<OPT:DECISION NAME="x" INITIAL="2"/>{MOST}<EVENT NAME="FAILED"/>"#);
    both(r#"RECORD="status, x""#, &endless, "0,unbounded,2");
}

#[test]
fn a_failure_names_the_members_in_conflict() {
    let body = r#"<SET NAME="S" OF="a, b, c"/><OPT:DECISION NAME="x" OVER="S" MIN="0"/>
        <OPT:CONSTRAINT NAME="need" OVER="S" IS="x ge [1, 8, 0]"/>
        <OPT:CONSTRAINT NAME="room" IS="x['b'] + x['c'] le 5"/>"#;
    fails(&root("", "LP", body), &["Main", "time 0", "infeasible", "`need[b]`", "`room`"]);
    fails(&root("", "NLP", body), &["infeasible", "constraints `need[b]` and `room` cannot"]);
    fails(
        &root("", "LP", &format!("{X}{}", constraint("x ge 11"))),
        &["`c`", "`x` (MIN 0, MAX 10)"],
    );
    for type_name in ["LP", "NLP"] {
        let empty = r#"<OPT:DECISION NAME="n" MIN="0.2" MAX="0.8" INTEGER="YES"/>"#;
        fails(&root("", type_name, empty), &["infeasible", "`n` (MIN 0.2, MAX 0.8, INTEGER)"]);
        fails(
            &root("", type_name, &format!(r#"<OPT:DECISION NAME="x"/>{MOST}"#)),
            &["unbounded", "`gain`"],
        );
    }
    fails(
        &root("", "NLP", &format!("{X}{}", constraint("ln(-1 - x) le 1"))),
        &["`c` is not a finite"],
    );
    fails(
        &root("", "LP", &format!("{X}{}", constraint("x / time le 1"))),
        &["`c`", "not a finite"],
    );
}

#[test]
fn what_is_no_program_is_refused() {
    for (is, words) in [
        ("x lt 4", &["strict"][..]),
        ("x != 4", &["differ"]),
        ("x + 4", &["must compare"]),
        ("x le uniform(0, 1)", &["random"]),
        ("x le 2 or x ge 4", &["cannot depend on a decision"]),
        ("x * x le 4", &["`c` is not linear", "multiplies", "NLP"]),
        ("max(x, 1) le 4", &["`c` is not linear", "min or max"]),
        ("if(x > 1, x, 0) le 4", &["`c` is not linear", "tests"]),
    ] {
        refused(&root("", "LP", &format!("{X}{}", constraint(is))), words);
    }
    for (more, words) in [
        (r#"<OPT:MINIMIZE NAME="cost" IS="x"/>"#, &["second objective"][..]),
        (r#"<OPT:DECISION NAME="y" MAX="x"/>"#, &["MAX of `y` depends on a decision"]),
        (r#"<OPT:DECISION NAME="y" MAX="[1, 2]"/>"#, &["shape mismatch"]),
        (r#"<EVENT NAME="TRIAL"/>"#, &["TRIAL", "NLP"]),
        (r#"<EVENT NAME="e"><ASSIGN NAME="status" IS="1"/></EVENT>"#, &["status"]),
    ] {
        refused(&root("", "LP", &format!("{X}{MOST}{more}")), words);
    }
}

#[test]
fn a_search_starts_from_the_present_decisions() {
    let body = r#"<OPT:DECISION NAME="x" INITIAL="-3"/><OPT:MINIMIZE NAME="cost" IS="(x^2 - 4)^2"/>
        <EVENT NAME="EVAL" EVERY="1"/><EVENT NAME="jump" AT="1.5"><ASSIGN NAME="x" IS="3"/></EVENT>"#;
    assert_rows(
        &run(&root(r#"STOP="2" SAVE_EVERY="1" RECORD="x""#, "NLP", body)),
        "0,-2 1,-2 2,2",
        1e-9,
    );
}

#[test]
fn a_search_looks_beyond_a_price_break() {
    // Without the discount, the best order would be 354.
    let body = r#"<OPT:DECISION NAME="q" MIN="1" MAX="5000"/>
        <OPT:MINIMIZE NAME="cost" IS="1000 * if(q ge 600, 9.5, 10) + 50000 / q + 0.4 * q"/>"#;
    assert_rows(&run(&root(r#"RECORD="q""#, "NLP", body)), "0,600", 1e-5);
}

#[test]
fn trial_runs_before_each_evaluation_and_last_at_the_optimum() {
    let body = format!(
        r#"{X}<OPT:DECISION NAME="n" MIN="1" MAX="4" INTEGER="YES"/><VARIABLE NAME="tried" INITIAL="0"/>
        <EVENT NAME="TRIAL"><ASSERT TEST="0 le x le 10 and n = round(n) and n ge 1"/><ASSIGN NAME="tried" IS="x"/></EVENT>
        <OPT:MINIMIZE NAME="cost" IS="36 / tried + tried + (n - 2.2)^2"/>{}"#,
        constraint("tried le 4")
    );
    let record = r#"RECORD="x, n, tried = x, c.dual""#;
    assert_rows(&run(&root(record, "NLP", &body)), "0,4,2,1,-1.25", 1e-5);
    fails(
        &root(record, "NLP", &body.replace("x le 10", "x le 1")),
        &["TRIAL", "in the trial of x = "],
    );
    fails(&root(record, "NLP", &body.replace("tried le 4", "tried ge 11")), &["infeasible", "`c`"]);
}

#[test]
fn a_resumed_run_has_the_duals_of_the_last_solve() {
    // Under LP, a whole number makes the duals wait until they are read.
    let body = format!(
        r#"<SET NAME="S" SIZE="2"/><OPT:DECISION NAME="x" OVER="S"/>
        <OPT:DECISION NAME="n" MIN="0" MAX="1" INTEGER="YES"/><EVENT NAME="EVAL" EVERY="2"/>
        <OPT:MAXIMIZE NAME="gain" IS="(1 + time) * x[1] + x[2] / 4 + n"/>{}
        <FORMULA NAME="late" IS="if(time ge 3, sum(c.dual), 0)"/>"#,
        constraint("x le [1, 2]")
    );
    for type_name in ["LP", "NLP"] {
        let model =
            project(&root(r#"STOP="4" SAVE_EVERY="1" RECORD="late, status""#, type_name, &body));
        let folder = folder_with(&[("main.xml", &model)]);
        let whole = hdps(
            folder.path(),
            &["run", "main.xml", "-o", "-", "--save", "state.xml", "--save-at", "2"],
        );
        let resumed = hdps(folder.path(), &["resume", "state.xml", "-o", "-"]);
        for ran in [whole, resumed] {
            assert!(ran.out.ends_with("3,3.25,optimal\n4,5.25,optimal\n"), "{ran:?}");
        }
    }
}
