//! Rule bases that are refused, or warned of.

use super::{aggregate, fact, query, rule};
use crate::support::{assert_says, folder_with, hdps, project, refused, root};

#[track_caller]
fn refuse(mistake: &str, words: &[&str]) {
    let body =
        fact("owns('a', 'b')") + r#"<PARAMETER NAME="sizes" OVER="[1, 2]" IS="3"/>"# + mistake;
    for chaining in ["FORWARD", "BACKWARD"] {
        refused(&root("", chaining, &body), words);
    }
}

#[test]
fn negation_through_recursion_names_the_cycle() {
    let rules = rule("owns(?a, _) and not c(?a)", "a(?a)")
        + &rule("a(?x)", "b(?x)")
        + &rule("b(?x)", "c(?x)");
    refuse(
        &rules,
        &[
            "negation through recursion",
            "`a` depends on not `c`, which depends on `b`, which depends on `a`",
        ],
    );
    refuse(&rule("not liar", "liar"), &["`liar` depends on not `liar`"]);
}

#[test]
fn a_variable_that_gets_no_value_is_named() {
    refuse(&rule("owns(?a, _)", "p(?b)"), &["nothing gives `?b` a value"]);
    refuse(&rule("owns(?owner, _)", "p(?onwer + 1)"), &["`?onwer`", "did you mean `?owner`"]);
    refuse(&rule("not owns(?a, _)", "p(?a)"), &["`?a`", "outside `not`"]);
    refuse(&query("q", "?c > 1 and ?c = ?d + 1"), &["`?d`"]);
    refuse(&query("q", "owns(?a + 1, _)"), &["`?a`"]);
    refuse(&query("q", "not (owns(?a, _) and ?a > ?b)"), &["`?b`"]);
    refuse(
        &aggregate("q", "owns(?a, _) and not owns(?b, ?a)", "count(?b)"),
        &["GOAL gives `?b` no value"],
    );
    refuse(&aggregate("q", "owns(?a, _)", "?a + 1"), &["each answer", "sum(?a)"]);
    refuse(&fact("owns(?a, 'b')"), &["`?a`"]);
}

#[test]
fn a_predicate_must_be_known_and_keep_its_arguments() {
    refuse(&query("q", "onws(?a, ?b)"), &["unknown predicate `onws`", "did you mean `owns`"]);
    refuse(&query("q", "owns(?a, _) and not banned(?a)"), &["unknown predicate `banned`", "FACT"]);
    refuse(&(fact("alarm") + &query("q", "alarn")), &["did you mean `alarm`"]);
    refuse(&query("q", "owns(?a)"), &["`owns` has 1 argument here, but 2 on line 1"]);
    refuse(&query("q", "owns"), &["0 arguments"]);
    refuse(&fact("owns(1, 2, 3)"), &["3 arguments"]);
    refuse(
        r#"<EVENT NAME="e"><RULES:RETRACT FACT="own(_, _)"/></EVENT>"#,
        &["did you mean `owns`"],
    );
}

#[test]
fn patterns_and_wildcards_stand_only_where_they_have_a_meaning() {
    refuse(&query("q", "owns(?a, _) or owns(_, ?a)"), &["`or` cannot join patterns"]);
    refuse(&query("q", "if(owns('a', 'b'), 1, 0)"), &["inside an expression"]);
    refuse(&query("q", "owns(_ + 1, _)"), &["whole argument"]);
    refuse(&query("q", "owns(ash, _)"), &["unknown name `ash`", "'ash'"]);
    refuse(&rule("owns(?a, _)", "p(?a, _)"), &["cannot have `_`"]);
    refuse(&fact("owns(_, 1)"), &["cannot have `_`"]);
    refuse(&rule("owns(?a, _)", "?a = 1"), &["THEN must be a fact"]);
    refuse(&fact("not owns(1, 2)"), &["must be a fact"]);
    refuse(&fact("owns(sizes, 1)"), &["single values"]);
    refuse(&query("q", "sizes > 1"), &["one number"]);
    refuse(&query("q", &("not ".repeat(9) + "owns(_, _)")), &["too many `not`s"]);
    refuse(&query("q", &["owns(_, _)"; 101].join(" and ")), &["more than 100 parts"]);
}

#[test]
fn rules_and_queries_may_not_draw() {
    refuse(&rule("bernoulli(0.5)", "p"), &["draws at random"]);
    refuse(&rule("owns(_, _)", "p(uniform(0, 1))"), &["draws at random"]);
    refuse(&aggregate("q", "owns(?a, _)", "sum(normal(?a, 1))"), &["draws at random"]);
}

#[test]
fn elements_must_be_in_their_place() {
    refuse(r#"<RULES:RULE NAME="r" IF="owns(_, _)"/>"#, &["rule `r` does nothing"]);
    refuse(&rule("owns(_, _)", "p").repeat(2), &["declared twice"]);
    refuse(r#"<RULES:ASSERT FACT="owns(1, 2)"/>"#, &["ASSERT"]);
    refuse(r#"<EVENT NAME="e"><RULES:FACT IS="owns(1, 2)"/></EVENT>"#, &["FACT"]);
    refuse(
        &(query("q", "owns(_, _)") + r#"<EVENT NAME="e"><ASSIGN NAME="q" IS="1"/></EVENT>"#),
        &["cannot be set"],
    );
    refuse(&(query("q", "r > 0") + &query("r", "q > 0")), &["loop of queries", "`q`", "`r`"]);
    let acting = r#"<RULES:RULE NAME="r" IF="true"><LOG IS="1"/></RULES:RULE>"#;
    refused(&root("", "BACKWARD", acting), &["rule `r` has actions", "FORWARD"]);
}

#[test]
fn what_is_allowed_but_seldom_meant_gets_a_warning() {
    let body = [
        fact("order('a', 5)"),
        aggregate("q", "order(_, ?n)", "sum(?n)"),
        r#"<RULES:RULE NAME="r" SALIENCE="1" IF="order(?a, _)" THEN="buyer(?a)"/>"#.into(),
        r#"<EVENT NAME="e"><RULES:RETRACT FACT="buyer(_)"/></EVENT>"#.into(),
    ];
    let folder = folder_with(&[("model.xml", &project(&root("", "FORWARD", &body.concat())))]);
    let ran = hdps(folder.path(), &["run", "model.xml", "-o", "-"]);
    assert_eq!((ran.status, ran.out.as_str()), (0, "time,q\n0,5\n"));
    assert_says(&ran.err, &["counts once", "SALIENCE changes nothing", "retracts nothing"]);
}
