//! Facts, conditions and queries, which mean the same under FORWARD and BACKWARD.

mod actions;
mod mistakes;
mod saving;

use crate::support::{definition, expect, fails, root};

fn fact(is: &str) -> String {
    format!(r#"<RULES:FACT IS="{is}"/>"#)
}

/// A rule that is named after its text.
fn rule(condition: &str, then: &str) -> String {
    format!(r#"<RULES:RULE NAME="{condition} {then}" IF="{condition}" THEN="{then}"/>"#)
}

fn query(name: &str, goal: &str) -> String {
    format!(r#"<RULES:QUERY NAME="{name}" GOAL="{goal}"/>"#)
}

fn aggregate(name: &str, goal: &str, is: &str) -> String {
    format!(r#"<RULES:QUERY NAME="{name}" GOAL="{goal}" IS="{is}"/>"#)
}

#[track_caller]
fn expect_of_both(run: &str, body: &[String], rows: &str) {
    for chaining in ["FORWARD", "BACKWARD"] {
        expect(&root(run, chaining, &body.concat()), rows);
    }
}

#[test]
fn facts_are_a_set_in_which_text_ignores_case_and_spaces() {
    let facts = fact(
        "p('North Sea') and P('north_sea') and p(1) and p(2 / 2) and p('1') and p(0) and p(-0) and p(0.5) and p(-3)",
    );
    expect_of_both(
        "",
        &[
            facts,
            query("all", "p(?x)"),
            query("sea", "p('NORTH SEA')"),
            query("half", "p(1 / 2) and p(-3)"),
        ],
        "0,6,1,1",
    );
}

#[test]
fn fact_over_goes_through_sets_and_arrays_with_a_filter() {
    let declarations = r#"
        <SET NAME="Shop" OF="a, b, c"/><PARAMETER NAME="size" OVER="Shop" IS="[5, 7, 9]"/>
        <RULES:FACT OVER="s in Shop, t in Shop if size[s] > size[t]" IS="larger(s, t)" DOC="By floor area"/>
        <RULES:FACT OVER="n in size" IS="area(n)"/>"#;
    let gaps = aggregate("gaps", "larger(?s, ?t)", "sum(size[?s] - size[?t])");
    let places = aggregate("places", "larger(?s, 'A')", "sum(Shop[?s])");
    expect_of_both(
        r#"RECORD="gaps, places, top""#,
        &[declarations.into(), gaps, places, aggregate("top", "area(?n)", "max(?n)")],
        "0,8,5,9",
    );
}

#[test]
fn a_fact_is_worked_out_once_and_a_consequence_at_each_eval() {
    let declarations = r#"
        <VARIABLE NAME="level" INITIAL="1"/>
        <EVENT NAME="rise" EVERY="1" ORDER="-1"><ASSIGN NAME="level" IS="level + 1"/></EVENT>
        <EVENT NAME="EVAL" EVERY="1"/>"#;
    let body = [
        declarations.into(),
        fact("first(level)"),
        rule("first(?n) and level le 3", "gain(level - ?n)"),
        aggregate("gained", "gain(?n)", "sum(?n)"),
    ];
    expect_of_both(r#"STOP="2" SAVE_EVERY="1" RECORD="gained""#, &body, "0,1 1,2 2,0");
}

#[test]
fn the_parts_of_a_condition_may_come_in_any_order() {
    let parts = ["?c > 3", "not banned(?a)", "?c = ?a + ?b", "pair(?a, ?b)"];
    for first in 0..4 {
        for step in [1, 3] {
            let goal: Vec<&str> = (0..4).map(|at| parts[(first + step * at) % 4]).collect();
            let facts =
                fact("pair(1, 2) and pair(2, 3) and pair(3, 4) and pair(4, 5) and banned(3)");
            expect_of_both(
                "",
                &[
                    facts,
                    rule(&goal.join(" and "), "total(?c)"),
                    aggregate("q", "total(?c)", "sum(?c)"),
                ],
                "0,14",
            );
        }
    }
}

#[test]
fn a_test_or_a_pattern_protects_what_is_written_after_it() {
    let body = [
        fact("n(0) and n(2) and n(4) and safe(2) and safe(4)"),
        query("by_test", "?x != 0 and 4 / ?x > 1 and n(?x)"),
        rule("n(?x) and safe(?x)", "share(?x, 1 / ?x)"),
        query("by_pattern", "share(0, _)"),
    ];
    expect_of_both("", &body, "0,1,0");
    let unprotected =
        [fact("n(0)"), rule("n(?x)", "share(1 / ?x)"), query("q", "share(_)")].concat();
    fails(
        &root("", "BACKWARD", &unprotected),
        &["rule `n(?x) share(1 / ?x)`", "Main", "time 0", "1 / 0"],
    );
}

#[test]
fn variables_inside_not_are_its_own() {
    let body = [
        fact("bid('a', 3) and bid('b', 8) and bid('c', 5) and knows('a', 'b')"),
        aggregate("best", "bid(_, ?n) and not (bid(_, ?m) and ?m > ?n)", "min(?n)"),
        query("strangers", "bid(?who, _) and not knows(?who, ?x) and not knows(?x, ?who)"),
        query("gaps", "bid(_, ?n) and not bid(_, ?n + 2)"),
    ];
    expect_of_both("", &body, "0,8,1,2");
}

#[test]
fn a_predicate_may_have_no_arguments() {
    let body = [
        fact("alarm"),
        rule("alarm() and not quiet", "wake and leave()"),
        rule("1 > 2", "quiet"),
        query("wake", "wake and leave"),
        query("q", "quiet()"),
    ];
    expect_of_both("", &body, "0,1,0");
}

#[test]
fn a_predicate_may_share_its_name_with_a_value_or_a_function() {
    let body = [
        r#"<PARAMETER NAME="stock" IS="3"/>"#.into(),
        fact("stock('a', 2) and stock('b', 5) and max(4)"),
        query("q", "stock(?i, ?n) and max(?m) and stock and max(?n, stock) > ?m"),
    ];
    expect_of_both(r#"RECORD="q""#, &body, "0,1");
}

#[test]
fn recursion_computes() {
    let body = [
        fact("fib(1, 1) and fib(2, 1)"),
        rule("fib(?n, ?a) and fib(?n + 1, ?b) and ?n le 28", "fib(?n + 2, ?a + ?b)"),
        aggregate("thirtieth", "fib(30, ?f)", "max(?f)"),
    ];
    expect_of_both("", &body, "0,832040");
}

#[test]
fn aggregates_run_over_distinct_answers() {
    let facts = fact("order('a', 5) and order('b', 5) and order('c', 2) and order('d', 8)");
    for (goal, is, value) in [
        ("order(?w, ?n)", "sum(?n)", "20"),
        ("order(_, ?n)", "sum(?n)", "15"),
        ("order(?w, ?n)", "count(?w)", "4"),
        ("order(?w, ?n)", "mean(?n) + max(?n) - min(?n)", "11"),
        ("order(?w, ?n)", "sum(?n * ?n) / sum(?n)", "5.9"),
        ("order(?w, ?n)", "sum(max(?n, 5))", "23"),
        ("order(?w, ?n)", "max(0, sum(if(?w = 'a', ?n, 0)) - 1)", "4"),
        ("order(?w, ?n)", "percentile(?n, 1) + median(?n)", "13"),
        ("order(?w, ?n)", "sum(?n > mean(?n))", "1"),
        ("order(?w, ?n) and ?n > 9", "sum(?n) + count(?n)", "0"),
        ("order(?w, ?n) and ?n > 9", "min(?n)", ""),
        ("order(?w, ?n) and ?n > 9", "2 * mean(?n)", ""),
    ] {
        expect_of_both("", &[facts.clone(), aggregate("q", goal, is)], &format!("0,{value}"));
    }
    let empty = [
        facts,
        aggregate("q", "order('z', ?n)", "mean(?n)"),
        r#"<FORMULA NAME="f" IS="q + 1"/>"#.into(),
    ];
    fails(
        &root(
            r#"RECORD="q""#,
            "FORWARD",
            &(empty.concat() + r#"<EVENT NAME="EVAL"><LOG IS="f"/></EVENT>"#),
        ),
        &["statistic of nothing"],
    );
}

#[test]
fn a_query_is_0_until_the_first_eval_and_holds_until_the_next() {
    let events = r#"
        <EVENT NAME="EVAL" AT="1" EVERY="2"/>
        <EVENT NAME="add" EVERY="1" ORDER="1"><RULES:ASSERT FACT="seen(time)" DOC="One a step"/></EVENT>"#;
    let body =
        [events.into(), query("n", "seen(?t)"), aggregate("latest", "seen(?t)", "max(?t) + 1")];
    expect_of_both(r#"STOP="3" SAVE_EVERY="1""#, &body, "0,0,0 1,1,1 2,1,1 3,3,3");
}

#[test]
fn a_query_over_a_set_is_an_array() {
    let declarations = r#"
        <SET NAME="Item" OF="desk, lamp"/>
        <RULES:QUERY NAME="q" OVER="i in Item, least in [1, 5]" GOAL="big(?id, i, ?n) and ?n ge least" IS="sum(?n)" UNIT="pieces"/>"#;
    let facts = fact("order(1, 'desk', 4) and order(2, 'lamp', 6) and order(3, 'desk', 5)");
    expect_of_both(
        "",
        &[declarations.into(), facts, rule("order(?a, ?b, ?c)", "big(?a, ?b, ?c)")],
        "0,9,5,6,6",
    );
}

#[test]
fn a_query_reads_the_new_value_of_another_and_a_rule_the_old() {
    let body = [
        r#"<EVENT NAME="EVAL" EVERY="1"/><FORMULA NAME="bar" IS="average + 0"/>"#.into(),
        fact("n(1) and n(2) and n(6)"),
        query("above", "n(?x) and ?x > bar"),
        aggregate("average", "n(?x)", "mean(?x)"),
        rule("n(?x) and ?x > average", "high(?x)"),
        query("lagging", "high(?x) and average > 0"),
    ];
    expect_of_both(r#"STOP="1" SAVE_EVERY="1" RECORD="above, lagging""#, &body, "0,1,3 1,1,1");
}

#[test]
fn retract_takes_wildcards_and_works_in_methods() {
    let actions = r#"
        <METHOD NAME="leave" TAKES="who"><RULES:RETRACT FACT="knows(who, _) and knows(_, who)" DOC="Both ways"/></METHOD>
        <EVENT NAME="first" AT="1" ORDER="-1">
          <CALL METHOD="leave"><WITH NAME="who" IS="'A'"/></CALL><RULES:RETRACT FACT="knows('nobody', 2.5)"/>
        </EVENT>
        <EVENT NAME="second" AT="2" ORDER="-1"><RULES:RETRACT FACT="knows(_, _)"/></EVENT>
        <EVENT NAME="EVAL" EVERY="1"/>"#;
    let body = [
        actions.into(),
        fact("knows('a', 'b') and knows('c', 'a') and knows('b', 'c')"),
        query("q", "knows(?a, ?b)"),
    ];
    expect_of_both(r#"STOP="2" SAVE_EVERY="1""#, &body, "0,3 1,1 2,0");
}

#[test]
fn facts_outlast_the_freeing_of_retracted_ones() {
    let churn = r#"
        <EVENT NAME="BUILD"><FOR_EACH OVER="i in range(1, 9000)">
          <RULES:ASSERT FACT="item(concat('n', i), i + 0.5)"/><RULES:RETRACT FACT="item(_, i - 2.5)"/>
        </FOR_EACH></EVENT>"#;
    let body = [
        churn.into(),
        fact("item('kept', 0.25)"),
        aggregate("q", "item(?name, ?n) and ?name != 'N8999'", "sum(?n)"),
    ];
    expect_of_both("", &body, "0,17999.25");
}

#[test]
fn facts_hold_instances_and_the_arrays_of_children() {
    let firm = r#"<PARAMETER NAME="cash" IS="10 * index"/><PARAMETER NAME="debts" IS="[3, 4]"/>"#;
    let body = [
        r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="4"/><RULES:FACT OVER="f in firms, d in f.debts" IS="owes(f, d)"/>"#.into(),
        aggregate("q", "owes(?f, ?d) and ?f.cash > 15 and ?f != firms[3]", "sum(?d * ?f.cash)"),
    ];
    expect(&(root("", "FORWARD", &body.concat()) + &definition("Firm", "GENERIC", firm)), "0,420");
}

#[test]
fn each_instance_has_its_own_facts_and_reset_restores_them() {
    let child = [
        r#"<EVENT NAME="EVAL"><RULES:ASSERT FACT="n(q + 1)"/></EVENT>"#.into(),
        fact("n(1)"),
        query("q", "n(?x)"),
    ];
    let parent = r#"
        <INSTANCE NAME="a" DEFINITION="Child" CLOCK="OWN"/><INSTANCE NAME="b" DEFINITION="Child" CLOCK="OWN"/>
        <EVENT NAME="step" EVERY="1"><EVALUATE NAME="a"/><EVALUATE NAME="b" RESET="YES"/></EVENT>"#;
    let run = r#"STOP="2" SAVE_EVERY="1" RECORD="a.q, b.q""#;
    expect(
        &(root(run, "GENERIC", parent) + &definition("Child", "FORWARD", &child.concat())),
        "0,1,1 1,2,1 2,3,1",
    );
}

#[test]
fn backward_chaining_leaves_alone_what_no_query_needs() {
    let body = [
        r#"<SET NAME="Link" SIZE="20000"/><RULES:FACT OVER="i in Link" IS="owns(i, i + 1)"/>"#
            .into(),
        rule("controls(?a, ?b) and owns(?b, ?c)", "controls(?a, ?c)"),
        rule("owns(?a, ?b)", "controls(?a, ?b)"),
        fact("natural(0)"),
        rule("natural(?n)", "natural(?n + 1)"),
        query("held", "controls(2, ?x)"),
    ];
    expect(&root("", "BACKWARD", &body.concat()), "0,19999");
}

#[test]
fn a_long_chain_of_negations_needs_no_deep_stack() {
    let rules = (1..=1501).map(|at| rule(&format!("not p{}", at - 1), &format!("p{at}")));
    expect_of_both(
        "",
        &[fact("p0"), rules.collect(), query("odd", "p1501"), query("even", "p1500")],
        "0,0,1",
    );
}
