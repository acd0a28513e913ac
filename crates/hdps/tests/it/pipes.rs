//! Connectors and pipes of all three kinds.

use crate::support::*;

fn sink(attributes: &str) -> String {
    generic(
        "Sink",
        &format!(
            r#"<FORMULA NAME="when" IS="stamp(x)"/><INTERFACE><CONNECTOR NAME="x" DIRECTION="IN" {attributes}/></INTERFACE>"#
        ),
    )
}

const TWO_SENDERS: &str = r#"<VARIABLE NAME="a" INITIAL="1"/><VARIABLE NAME="raw" INITIAL="1"/><FORMULA NAME="b" IS="min(2 * raw, 40)"/>
    <INSTANCE NAME="sink" DEFINITION="Sink"/><PIPE FROM="a" TO="sink.x"/><PIPE FROM="b" TO="sink.x"/>
    <EVENT NAME="one" AT="1"><ASSIGN NAME="raw" IS="10"/><ASSIGN NAME="a" IS="10"/></EVENT>
    <EVENT NAME="two" AT="2"><ASSIGN NAME="a" IS="11"/><ASSIGN NAME="raw" IS="20"/></EVENT>
    <EVENT NAME="three" AT="3"><ASSIGN NAME="a" IS="12"/><ASSIGN NAME="raw" IS="30"/></EVENT>"#;

#[test]
fn first_and_last_go_by_when_each_value_changed() {
    gives(&(story(3, "sink.x", TWO_SENDERS) + &sink("")), "0,2 1,10 2,40 3,12");
    gives(&(story(3, "sink.x", TWO_SENDERS) + &sink(r#"USE="FIRST""#)), "0,1 1,20 2,11 3,40");
    let stamps =
        run(&(story(4, "sink.when", TWO_SENDERS) + &sink(""))).numbers("sink.when").unwrap();
    assert!(stamps[..4].is_sorted_by(|a, b| a < b) && stamps[3] == stamps[4], "{stamps:?}");
}

#[test]
fn a_signal_reaches_each_member_later_ones_too() {
    let body = r#"<FORMULA NAME="price" IS="10 + time"/><INSTANCE NAME="all" DEFINITION="Sink" COUNT="1"/><PIPE FROM="price" TO="all.x"/>
        <EVENT NAME="entry" AT="1"><INSTANCE IN="all" DEFINITION="Sink"/></EVENT>"#;
    gives(&(story(2, "sum(all.x)", body) + &sink("")), "0,10 1,22 2,24");
}

#[test]
fn a_dropped_sender_takes_its_pipe_with_it() {
    let source = generic(
        "Source",
        r#"<PARAMETER NAME="y" IS="5"/><INTERFACE><CONNECTOR NAME="y" DIRECTION="OUT"/></INTERFACE>"#,
    );
    let body = r#"<INSTANCE NAME="a" DEFINITION="Source"/><INSTANCE NAME="sink" DEFINITION="Sink"/><PIPE NAME="p" FROM="a.y" TO="sink.x"/>
        <EVENT NAME="exit" AT="1"><DROP NAME="a"/><INSTANCE NAME="a" DEFINITION="Source"/></EVENT>
        <EVENT NAME="join" AT="2"><ADD_PIPE NAME="p" FROM_MODEL="a" FROM_CONNECTOR="y" TO_MODEL="sink" TO_CONNECTOR="x"/></EVENT>"#;
    gives(&(story(2, "sink.x", body) + &sink(r#"DEFAULT="-1""#) + &source), "0,5 1,-1 2,5");
}

#[test]
fn a_signal_with_a_delay_arrives_late() {
    let body = r#"<VARIABLE NAME="v" INITIAL="1"/><EVENT NAME="up" AT="1" EVERY="1"><ASSIGN NAME="v" IS="v + 1"/></EVENT><FORMULA NAME="t" IS="time"/>
        <INSTANCE NAME="sink" DEFINITION="Sink"/><PIPE FROM="v" TO="sink.x" DELAY="2"/>"#;
    gives(&(story(4, "sink.x", body) + &sink(r#"DEFAULT="9""#)), "0,9 1,9 2,1 3,2 4,3");
    fails(
        &(story(4, "sink.x", &body.replace(r#"FROM="v""#, r#"FROM="t""#)) + &sink("")),
        &["cannot DELAY"],
    );
}

#[test]
fn between_two_variables_linked_both_the_newer_wins() {
    let peer = generic(
        "Peer",
        r#"<VARIABLE NAME="v" INITIAL="index"/><EVENT NAME="set" AT="index"><ASSIGN NAME="v" IS="10 * index"/></EVENT>
        <INTERFACE><CONNECTOR NAME="v"/></INTERFACE>"#,
    );
    let one_pipe = r#"<INSTANCE NAME="p" DEFINITION="Peer" COUNT="2"/><PIPE FROM="p[1].v" TO="p[2].v"/><EVENT NAME="again" AT="3"><SCHEDULE EVENT="set" TO="p[1]"/></EVENT>"#;
    gives(&(story(3, "p.v", one_pipe) + &peer), "0,1,1 1,10,10 2,20,20 3,10,10");
    let table =
        run(&(story(3, "p.v", &format!(r#"{one_pipe}<PIPE FROM="p[2].v" TO="p[1].v"/>"#)) + &peer));
    assert_eq!(table.numbers("p[1].v"), table.numbers("p[2].v"));
    assert_eq!(table.numbers("p[1].v").unwrap()[1..], [10.0, 20.0, 10.0]);
}

#[test]
fn a_link_binds_a_connector_to_a_value_of_another_name() {
    let part = |direction: &str| {
        generic(
            "Part",
            &format!(
                r#"<VARIABLE NAME="level" INITIAL="5"/><EVENT NAME="BUILD"><LINK CONNECTOR="port" OBJECT="level" DIRECTION="{direction}"/></EVENT>
        <METHOD NAME="raise"><ASSIGN NAME="level" IS="level + 1"/></METHOD><INTERFACE><CONNECTOR NAME="port"/></INTERFACE>"#
            ),
        )
    };
    let body = |later: &str| {
        format!(
            r#"<VARIABLE NAME="mine" INITIAL="100"/><INSTANCE NAME="part" DEFINITION="Part"/>{later}<INTERFACE><CONNECTOR NAME="mine"/></INTERFACE>"#
        )
    };
    let (raise, join) = (
        r#"<EVENT NAME="raise" AT="1" EVERY="2"><CALL METHOD="raise" ON="part"/></EVENT>"#,
        r#"<EVENT NAME="join" AT="2"><ASSIGN NAME="mine" IS="200"/><PIPE FROM="mine" TO="part.port"/></EVENT>"#,
    );
    let record = "mine, part.port, part.level";
    gives(&(story(1, record, &body(raise)) + &part("OUT")), "0,100,5,5 1,100,6,6");
    gives(&(story(2, record, &body(join)) + &part("IN")), "0,100,5,5 1,100,5,5 2,200,200,200");
    gives(
        &(story(3, record, &body(&format!("{raise}{join}"))) + &part("BOTH")),
        "0,100,5,5 1,100,6,6 2,200,200,200 3,201,201,201",
    );
}

fn mailbox(fold: &str) -> String {
    generic(
        "Box",
        &format!(
            r#"<VARIABLE NAME="mail" INITIAL="0"/><EVENT NAME="read" EVERY="1" ORDER="1"><PULL CONNECTOR="mail" INTO="mail"/></EVENT>
        <INTERFACE><CONNECTOR NAME="mail" DIRECTION="IN" CARRIES="MESSAGES" USE="{fold}"/></INTERFACE>"#
        ),
    )
}

fn posting(receiver: &str, pipe: &str, more: &str) -> String {
    format!(
        r#"<INSTANCE NAME="box" DEFINITION="{receiver}"/><PIPE NAME="post" FROM="out" TO="box.mail" {pipe}/>{more}
        <EVENT NAME="send" AT="1"><FOR_EACH OVER="n in [3, 2, 4]"><PUSH CONNECTOR="out" IS="n"/></FOR_EACH></EVENT>
        <INTERFACE><CONNECTOR NAME="out" DIRECTION="OUT" CARRIES="MESSAGES"/></INTERFACE>"#
    )
}

#[test]
fn a_pull_folds_the_waiting_messages() {
    for (fold, value) in [
        ("FIRST", 3),
        ("LAST", 4),
        ("MIN", 2),
        ("MAX", 4),
        ("AVERAGE", 3),
        ("PRODUCT", 24),
        ("SUM", 9),
    ] {
        gives(
            &(story(2, "box.mail", &posting("Box", "", "")) + &mailbox(fold)),
            &format!("0,0 1,{value} 2,{value}"),
        );
    }
}

#[test]
fn messages_pass_through_a_parent_and_may_be_delayed_or_cleared() {
    let office = generic(
        "Office",
        r#"<INSTANCE NAME="box" DEFINITION="Box"/><PIPE FROM="mail" TO="box.mail"/><INTERFACE><CONNECTOR NAME="mail" DIRECTION="IN" CARRIES="MESSAGES"/></INTERFACE>"#,
    );
    let content = |more| {
        story(3, "box.box.mail", &posting("Office", r#"DELAY="1.5""#, more))
            + &office
            + &mailbox("SUM")
    };
    gives(&content(""), "0,0 1,0 2,0 3,9");
    gives(
        &content(r#"<EVENT NAME="purge" AT="2"><CLEAR_PIPE NAME="post"/></EVENT>"#),
        "0,0 1,0 2,0 3,0",
    );
}

#[test]
fn events_all_arrive_unless_use_keeps_the_first_or_the_last() {
    let caller = generic(
        "Caller",
        r#"<EVENT NAME="dial" AT="1" EVERY="1"><PUSH CONNECTOR="ring"><WITH NAME="digit" IS="index"/></PUSH></EVENT>
        <INTERFACE><CONNECTOR NAME="ring" DIRECTION="OUT" CARRIES="EVENTS"/></INTERFACE>"#,
    );
    let desk = |fold: &str| {
        generic(
            "Desk",
            &format!(
                r#"<VARIABLE NAME="trail" INITIAL="0"/><EVENT NAME="ring" TAKES="digit"><ASSIGN NAME="trail" IS="10 * trail + digit"/></EVENT>
        <INTERFACE><CONNECTOR NAME="ring" DIRECTION="IN" CARRIES="EVENTS" {fold}/></INTERFACE>"#
            ),
        )
    };
    let main = story(
        2,
        "desk.trail",
        r#"<INSTANCE NAME="desk" DEFINITION="Desk"/><INSTANCE NAME="callers" DEFINITION="Caller" COUNT="3"/><PIPE FROM="callers.ring" TO="desk.ring"/>"#,
    );
    gives(&format!("{main}{caller}{}", desk("")), "0,0 1,123 2,123123");
    gives(&format!("{main}{caller}{}", desk(r#"USE="FIRST""#)), "0,0 1,1 2,11");
    gives(&format!("{main}{caller}{}", desk(r#"USE="LAST""#)), "0,0 1,3 2,33");
}

#[test]
fn an_event_in_transit_outlives_its_sender_and_may_end_at_the_owners_event() {
    let ship = generic(
        "Ship",
        r#"<EVENT NAME="sail" AT="1"><PUSH CONNECTOR="cargo" IS="7"/><DROP NAME="self"/></EVENT>
        <INTERFACE><CONNECTOR NAME="cargo" DIRECTION="OUT" CARRIES="EVENTS"/></INTERFACE>"#,
    );
    let body = r#"<VARIABLE NAME="stock" INITIAL="0"/><INSTANCE NAME="ship" DEFINITION="Ship"/><PIPE FROM="ship.cargo" TO="unload" DELAY="2"/>
        <EVENT NAME="unload" TAKES="tons"><ASSIGN NAME="stock" IS="tons + exists(sender)"/></EVENT>"#;
    gives(&(story(3, "stock", body) + &ship), "0,0 1,0 2,0 3,7");
}

#[test]
fn wrong_pipes_are_refused() {
    let with = |pipes: &str, attributes: &str| {
        root(
            "",
            "GENERIC",
            &format!(
                r#"<PARAMETER NAME="p" IS="1.5"/><FORMULA NAME="f" IS="1"/><SET NAME="S" SIZE="2"/><PARAMETER NAME="many" OVER="S" IS="1"/>
        <INSTANCE NAME="sink" DEFINITION="Sink"/>{pipes}"#
            ),
        ) + &sink(attributes)
    };
    refused(&with(r#"<PIPE FROM="p" TO="sink.y"/>"#, ""), &["no connector `y`", "`x`"]);
    refused(&with(r#"<PIPE FROM="p" TO="snik.x"/>"#, ""), &["unknown name `snik`"]);
    refused(&with(r#"<PIPE FROM="sink.when" TO="p"/>"#, ""), &["INTERFACE"]);
    refused(&with(r#"<PIPE FROM="sink.x" TO="p"/>"#, ""), &["DIRECTION IN"]);
    refused(&with(r#"<PIPE FROM="p" TO="f"/>"#, ""), &["a formula"]);
    refused(
        &with(r#"<PIPE FROM="p" TO="sink.x"/>"#, r#"CARRIES="MESSAGES""#),
        &["SIGNAL", "MESSAGES"],
    );
    refused(&with(r#"<PIPE FROM="p" TO="sink.x" PRESERVE="YES"/>"#, ""), &["PRESERVE"]);
    refused(&with(r#"<PIPE FROM="many" TO="sink.x"/>"#, ""), &["shape mismatch"]);
    refused(
        &with(r#"<PIPE FROM="many" TO="sink.x"/>"#, r#"OVER="[1, 2, 3]""#),
        &["shape mismatch"],
    );
    refused(&with(r#"<PIPE FROM="p" TO="sink.x"/>"#, r#"TYPE="INTEGER""#), &["INTEGER"]);
    refused(
        &with(
            r#"<PIPE FROM="p" TO="sink.x"/><PIPE FROM="f" TO="sink.x"/>"#,
            r#"MAX_CONNECTIONS="1""#,
        ),
        &["too many connections", "sink.x"],
    );
    refused(
        &with(r#"<EVENT NAME="e" AT="1"><REMOVE_PIPE NAME="theirs"/></EVENT>"#, ""),
        &["only the instance that made"],
    );
}

#[test]
fn a_loop_through_a_variable_is_fine_and_one_of_formulas_is_not() {
    let body = r#"<VARIABLE NAME="v" INITIAL="1"/><INSTANCE NAME="sink" DEFINITION="Sink"/><PIPE FROM="v" TO="sink.x"/>
        <EVENT NAME="double" AT="1" EVERY="1"><ASSIGN NAME="v" IS="2 * sink.x"/></EVENT>"#;
    gives(&(story(2, "v", body) + &sink("")), "0,1 1,2 2,4");
    refused(
        &root("", "GENERIC", r#"<FORMULA NAME="a" IS="if(1, 0, b)"/><FORMULA NAME="b" IS="a"/>"#),
        &["loop", "`a`", "`b`"],
    );
    refused(
        &root("", "GENERIC", r#"<VARIABLE NAME="a" INITIAL="b"/><PARAMETER NAME="b" IS="a"/>"#),
        &["loop", "`a`", "`b`"],
    );
}
