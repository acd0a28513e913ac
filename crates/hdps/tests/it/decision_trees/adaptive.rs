//! Trees that change in a run.

use std::collections::BTreeSet;

use super::{last, world};
use crate::support::{assert_resumes, assert_says, gives, load, run, try_run};

const TRADER: &str = r#"<D:ATTRIBUTE NAME="bid"/>
    <D:TREE NAME="trade" EVERY="1" ADAPTIVE="YES">
      <D:ASK IF="time > 0">
        <D:YES NAME="later"><ASSIGN NAME="bid" IS="1"/></D:YES>
        <D:NO><ASSIGN NAME="bid" IS="2"/></D:NO>
      </D:ASK>
      <D:SUBTREE NAME="bold"><ASSIGN NAME="bid" IS="10"/><D:ASK IS="time">
        <D:OTHERWISE/><D:ANSWER IS="3"><ASSIGN NAME="bid" IS="bid + 5"/></D:ANSWER></D:ASK></D:SUBTREE>
    </D:TREE>"#;

#[test]
fn a_branch_is_replaced_imitated_and_restored() {
    let body = format!(
        r#"<D:KIND NAME="Trader">{TRADER}</D:KIND>
        <D:KIND NAME="Leader" EXTENDS="Trader">
          <EVENT NAME="dare" AT="1.5"><D:REPLACE TREE="trade" BRANCH="later" BY="bold"/></EVENT>
          <EVENT NAME="repent" AT="3.5"><D:REPLACE TREE="trade" BRANCH="later" BY="later"/></EVENT></D:KIND>
        <D:KIND NAME="Follower" EXTENDS="Trader">
          <EVENT NAME="copy" AT="2.5"><D:REPLACE TREE="trade" BRANCH="later" FROM="TheOne(Leader)"/></EVENT>
          <EVENT NAME="forget" AT="4.5"><D:REPLACE TREE="trade" BY="trade"/></EVENT></D:KIND>
        <D:POPULATION NAME="a" KIND="Leader"/><D:POPULATION NAME="b" KIND="Follower"/>"#
    );
    gives(
        &world(5, "a[1].bid, b[1].bid, a[1].trade.size", &body),
        "0,2,2,3 1,1,1,3 2,10,1,5 3,15,15,5 4,1,10,3 5,1,1,3",
    );
}

#[test]
fn an_adaptive_tree_that_is_left_alone_acts_like_a_fixed_one() {
    let path = crate::support::repository().join("definitions/bookstore/project.xml");
    let fixed = std::fs::read_to_string(path).unwrap();
    let adaptive = fixed.replace("<DTREE:TREE ", r#"<DTREE:TREE ADAPTIVE="YES" "#);
    let options = hdps::RunOptions::new().set("size", 10.0);
    let rows = |text| hdps::Model::from_xml(text).unwrap().run(&options).unwrap().rows;
    assert_eq!(rows(&fixed), rows(&adaptive));
}

/// Each step of the tree appends its digit to `path`.
fn family(tree: &str, births: &str) -> String {
    let step = |digit| format!(r#"<ASSIGN NAME="path" IS="10 * path + {digit}"/>"#);
    let (one, two, three, four) = (step(1), step(2), step(3), step(4));
    format!(
        r#"<D:KIND NAME="K"><D:ATTRIBUTE NAME="path"/><D:EVENT NAME="act"/>
          <D:TREE NAME="act" ADAPTIVE="YES" {tree}>{one}<D:ASK IF="true"><D:YES>{two}</D:YES><D:NO>{three}</D:NO></D:ASK>
            <D:SUBTREE NAME="other">{four}</D:SUBTREE></D:TREE>
          <D:TREE NAME="start"><IF TEST="index = 2"><D:REPLACE TREE="act" BY="other"/></IF></D:TREE></D:KIND>
        <D:POPULATION NAME="ks" KIND="K" COUNT="2"/>
        <EVENT NAME="breed" AT="1">{births}<D:SEND EVENT="act"/></EVENT>"#
    )
}

fn paths_of_children(tree: &str, parents: &str) -> BTreeSet<u32> {
    let births = format!(
        r#"<FOR_EACH OVER="n in range(1, 90)"><D:ADD TO="ks" PARENTS="{parents}"/></FOR_EACH>"#
    );
    let record: Vec<_> = (3..=92).map(|it| format!("ks[{it}].path")).collect();
    let table = run(&world(1, &record.join(", "), &family(tree, &births)));
    table.rows[1][1..].iter().map(|it| it.to_string().parse().unwrap()).collect()
}

#[test]
fn a_cross_puts_any_part_of_one_tree_in_any_place_of_the_other() {
    assert_eq!(paths_of_children("", "ks[2]"), [4].into());
    assert_eq!(paths_of_children("", "ks[1], ks[2]"), [4, 14, 12].into());
    assert_eq!(paths_of_children("", "ks[2], ks[1]"), [12, 2, 3].into());
    assert_eq!(paths_of_children("", "ks[1], ks[1]"), [12, 2, 3, 112, 13].into());
    assert_eq!(paths_of_children(r#"MAX_SIZE="3""#, "ks[1], ks[1]"), [12, 2, 3, 13].into());
}

#[test]
fn generations_of_crosses_stay_whole_trees_and_resume() {
    let births = r#"<SCHEDULE EVENT="breed" AFTER="1"/><FOR_EACH OVER="n in range(1, 4)">
        <D:ADD TO="ks" PARENTS="TheOne(K), TheOne(K)"/></FOR_EACH>"#;
    let record = "count(ks), sum(mod(ks.act.size, 2)), max(ks.act.size)";
    let content = world(8, record, &family("", births));
    // Each question has two branches, so a whole tree has an odd number of nodes.
    let found = last(&content);
    assert!(found[..2] == [34.0, 34.0] && found[2] > 3.0, "{found:?}");
    assert_resumes(&load(&content));
}

#[test]
fn trees_that_were_written_differently_do_not_cross() {
    let stranger = r#"<D:KIND NAME="S"><D:TREE NAME="act" ADAPTIVE="YES"/></D:KIND><D:POPULATION NAME="ss" KIND="S"/>"#;
    let body = family("", r#"<D:ADD TO="ks" PARENTS="ks[1], ss[1]"/>"#) + stranger;
    let error = try_run(&world(1, "count(ks)", &body), &hdps::RunOptions::new()).unwrap_err();
    assert_says(&error.to_string(), &["different trees for `act`", "project.xml:6:"]);
}
