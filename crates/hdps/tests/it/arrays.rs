//! `SET` and `OVER`.

use hdps::RunOptions;

use crate::support::*;

const SETS: &str = r#"<SET NAME="Shop" OF="saw, paint"/><SET NAME="Year" SIZE="3"/>"#;

fn sheet(record: &str, body: &str) -> String {
    root(&format!(r#"RECORD="{record}""#), "CALCULATION", body) + SETS
}

#[test]
fn an_expression_gives_one_member_one_for_all_or_the_whole() {
    let body = r#"<PARAMETER NAME="all" OVER="Shop, Year" IS="7"/><PARAMETER NAME="whole" OVER="Shop, Year" IS="[[1, 2, 3], [4, 5, 6]]"/>
        <FORMULA NAME="each" OVER="s in Shop, y in Year" IS="whole[s, y] * y + all[s, y]"/>"#;
    let table = run(&sheet("each", body));
    assert_eq!(table.columns[4].name, "each[paint,1]");
    assert_rows(&table, "0,8,11,16,11,17,25", 0.0);
}

#[test]
fn a_member_may_follow_from_others() {
    let body = r#"<FORMULA NAME="opening" OVER="y in Year" IS="if(y = 1, 100, closing[y - 1])"/>
        <FORMULA NAME="closing" OVER="y in Year" IS="opening[y] * 2"/>
        <PARAMETER NAME="left" OVER="y in Year" IS="if(y = 3, 0, left[y + 1] + 1)"/>"#;
    gives(&sheet("closing, left", body), "0,200,400,800,2,1,0");
    refused(&sheet("x", r#"<FORMULA NAME="x" OVER="y in Year" IS="x[4 - y]"/>"#), &["loop", "`x`"]);
}

#[test]
fn a_long_recurrence_takes_no_deep_stack_and_no_exponential_time() {
    let body = r#"<SET NAME="N" SIZE="5000"/><FORMULA NAME="x" OVER="n in N" IS="if(n > 4998, 1, (x[n + 1] + x[n + 2]) / 2)"/>"#;
    expect(&sheet("x[1]", body), "0,1");
}

#[test]
fn one_member_can_be_read_though_another_fails() {
    gives(
        &sheet("ratio[2]", r#"<FORMULA NAME="ratio" OVER="y in Year" IS="1 / (y - 1)"/>"#),
        "0,1",
    );
    fails(
        &sheet("ratio", r#"<FORMULA NAME="ratio" OVER="y in Year" IS="1 / (y - 1)"/>"#),
        &["`ratio`", "for [1]"],
    );
}

#[test]
fn an_index_does_not_hide_the_set_that_it_is_named_after() {
    let body =
        r#"<FORMULA NAME="x" OVER="year in Year" IS="year * count(Year) + sum(y for y in Year)"/>"#;
    gives(&sheet("x", body), "0,9,12,15");
}

#[test]
fn a_subset_indexes_by_name() {
    let body = r#"<SET NAME="Some" OF="paint"/><PARAMETER NAME="hours" OVER="Shop" IS="[1, 2]"/><FORMULA NAME="x" OVER="s in Some" IS="hours[s]"/>"#;
    gives(&sheet("x, hours[paint]", body), "0,2,2");
}

#[test]
fn members_and_whole_arrays_are_assigned() {
    let body = r#"<VARIABLE NAME="stock" OVER="Shop" INITIAL="1"/><FORMULA NAME="total" IS="sum(stock)"/>
        <EVENT NAME="one" AT="1"><LET NAME="before" IS="stock"/><ASSIGN NAME="stock['paint']" IS="5"/><ASSIGN NAME="stock[1]" IS="sum(before)"/></EVENT>
        <EVENT NAME="whole" AT="2"><ASSIGN NAME="stock" IS="stock * [10, 100]"/></EVENT><EVENT NAME="all" AT="3"><ASSIGN NAME="stock" IS="0"/></EVENT>"#;
    gives(&(story(3, "stock, total", body) + SETS), "0,1,1,2 1,2,5,7 2,20,500,520 3,0,0,0");
}

#[test]
fn a_size_follows_a_parameter_in_each_instance() {
    let part = generic(
        "Part",
        r#"<PARAMETER NAME="n" IS="2"/><SET NAME="Item" SIZE="n"/><VARIABLE NAME="x" OVER="i in Item" INITIAL="i"/><FORMULA NAME="total" IS="sum(x)"/>"#,
    );
    let content = sheet(
        "a.total, b.total",
        r#"<INSTANCE NAME="a" DEFINITION="Part"/><INSTANCE NAME="b" DEFINITION="Part"><WITH NAME="n" IS="4"/></INSTANCE>"#,
    ) + &part;
    gives(&content, "0,3,10");
    assert_rows(&try_run(&content, &RunOptions::new().set("a.n", 3)).unwrap(), "0,6,10", 0.0);
}

#[test]
fn wrong_shapes_are_refused() {
    refused(
        &sheet("x", r#"<PARAMETER NAME="x" OVER="Shop" IS="[1, 2, 3]"/>"#),
        &["shape mismatch"],
    );
    refused(
        &sheet("x", r#"<PARAMETER NAME="x" OVER="Shop, Year" IS="[1, 2]"/>"#),
        &["shape mismatch"],
    );
    refused(
        &sheet(
            "x",
            r#"<SET NAME="Other" OF="a, b"/><PARAMETER NAME="p" OVER="Other" IS="1"/><FORMULA NAME="x" OVER="Shop" IS="p"/>"#,
        ),
        &["shape mismatch"],
    );
    refused(
        &sheet(
            "x",
            r#"<VARIABLE NAME="x" OVER="Shop" INITIAL="0"/><EVENT NAME="e" AT="1"><ASSIGN NAME="x" IS="[1, 2, 3]"/></EVENT>"#,
        ),
        &["shape mismatch"],
    );
    refused(&root("", "GENERIC", r#"<SET NAME="S" OF="a, A"/>"#), &["twice"]);
    refused(&root("", "GENERIC", r#"<SET NAME="S" SIZE="2.5"/>"#), &["whole number"]);
    refused(&root("", "GENERIC", r#"<SET NAME="S"/>"#), &["OF or SIZE"]);
}
