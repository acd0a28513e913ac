//! Faults are told in the modeller's terms, at the modeller's line.

use super::world;
use crate::support::{assert_says, try_run};

/// Puts `actions` on the second line of a world, in a tree for an event with data.
#[track_caller]
fn says(tree: &str, actions: &str, kind: hdps::ErrorKind, words: &str) {
    let body = format!(
        r#"<D:KIND NAME="K"><D:ATTRIBUTE NAME="money"/><D:EVENT NAME="go"><D:DATA NAME="n" TYPE="INTEGER"/></D:EVENT><D:TREE NAME="go" {tree}>
        {actions}
        </D:TREE></D:KIND><D:POPULATION NAME="ks" KIND="K"/>
        <D:TREE NAME="start"><D:SEND EVENT="go"><WITH NAME="n" IS="7"/></D:SEND></D:TREE>"#
    );
    let error = try_run(&world(1, "count(ks)", &body), &hdps::RunOptions::new()).expect_err(words);
    let first = &error.messages()[0];
    assert_says(&format!("{}\n{}", first.text(), first.hint().unwrap_or("")), &[words]);
    assert!(error.kind() == kind && error.to_string().contains(":2:"), "{error}");
}

#[test]
fn a_faulty_tree_is_refused() {
    for (actions, words) in [
        (r#"<D:ASK IF="1"><D:YES/></D:ASK>"#, "no branch for `no`"),
        (r#"<D:ASK IF="1"><D:YES/><D:YES/><D:NO/></D:ASK>"#, "a second YES"),
        (r#"<D:ASK IS="1"><D:YES/><D:NO/></D:ASK>"#, "do not suit the question"),
        (r#"<D:ASK><D:ANSWER IF="1"/></D:ASK>"#, "when no condition holds"),
        (r#"<D:ASK IS="1"><D:ANSWER IS="1"/><D:ANSWER IS="1"/></D:ASK>"#, "has a branch already"),
        (r#"<D:ASK CHANCE="30"><D:YES/><D:NO/></D:ASK>"#, "a chance cannot be 30"),
        (r#"<D:CHANCE><D:OUTCOME P="0.5"/><D:OUTCOME P="0.4"/></D:CHANCE>"#, "add up to 0.9"),
        (r#"<D:ASK IF="mony > event.n"><D:YES/><D:NO/></D:ASK>"#, "did you mean `money`"),
        (r#"<ASSIGN NAME="money" IS="event.m"/>"#, "`go` carries no `m`"),
        (r#"<ASSIGN NAME="money" IS="HowMany(J, 1)"/>"#, "no kind `J`"),
        (r#"<D:SEND EVENT="og"/>"#, "no event `og`"),
        (r#"<D:SEND EVENT="go"/>"#, "without its `n`"),
        (r#"<D:OBSERVE STATISTIC="s" IS="1"/>"#, "no statistic `s`"),
        (r#"<D:REPLACE TREE="go" BY="go"/>"#, "no adaptive tree `go`"),
        (r#"<D:ADD TO="js"/>"#, "no population `js`"),
        (r#"<D:ADD TO="ks" PARENTS="self"/>"#, "no adaptive tree"),
        (r#"<D:YES/>"#, "in an ASK"),
        (r#"</D:TREE><D:TREE NAME="stop">"#, "no event `stop`"),
        (
            r#"</D:TREE><D:POPULATION NAME="k" KIND="K" COUNT="0"/><D:TREE NAME="start">"#,
            "name of a kind",
        ),
        (r#"</D:TREE><D:TREE NAME="go">"#, "a second tree `go`"),
    ] {
        says("", actions, hdps::ErrorKind::Input, words);
    }
}

#[test]
fn a_faulty_adaptive_tree_is_refused() {
    for (actions, words) in [
        (r#"<D:ASK IF="1"><D:YES/><D:NO/></D:ASK><STOP/>"#, "must end its branch"),
        (r#"<D:REPLACE TREE="go" BY="bold"/>"#, "no branch `bold`"),
        (r#"<D:SUBTREE NAME="a"/><D:SUBTREE NAME="A"/>"#, "two parts named"),
    ] {
        says(r#"ADAPTIVE="YES""#, actions, hdps::ErrorKind::Input, words);
    }
}

#[test]
fn what_only_a_run_can_show_fails_it() {
    for (actions, words) in [
        (r#"<D:ASK IS="event.n"><D:ANSWER IS="1"/></D:ASK>"#, "no branch for the answer 7"),
        (r#"<D:ASK CHANCE="event.n"><D:YES/><D:NO/></D:ASK>"#, "from 0 to 1, but it is 7"),
        (
            r#"<D:CHANCE><D:OUTCOME P="event.n / 10"/><D:OUTCOME P="0.5"/></D:CHANCE>"#,
            "add up to 1.2",
        ),
        (r#"<ASSIGN NAME="money" IS="TheOne(K, money > 0).money"/>"#, "TheOne found no `k`"),
        (r#"<D:SEND EVENT="go"><WITH NAME="n" IS="0.5"/></D:SEND>"#, "integer, and cannot be 0.5"),
    ] {
        says("", actions, hdps::ErrorKind::Run, words);
    }
}
