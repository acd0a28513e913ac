use super::{des, starting, story};
use crate::support::{expect, fails};

/// Makers put their number, and eaters note what they get.
fn kitchen(store: &str, makers: (&str, &str), eaters: (&str, &str)) -> String {
    starting("maker", makers.0)
        + &starting("eater", eaters.0)
        + &format!(
            r#"<DES:STORE NAME="shelf" {store}/>
            <DES:PROCESS NAME="maker" TAKES="n">
              <DES:PUT STORE="shelf" IS="n" {}><ELSE><NOTE IS="'spoilt'"/><RETURN/></ELSE></DES:PUT>
              <NOTE IS="concat('put', n)"/>
            </DES:PROCESS>
            <DES:PROCESS NAME="eater" TAKES="n">
              <DES:GET STORE="shelf" INTO="item" {}><ELSE><NOTE IS="'hungry'"/><RETURN/></ELSE></DES:GET>
              <NOTE IS="concat(n, 'got', item)"/>
            </DES:PROCESS>"#,
            makers.1, eaters.1
        )
}

#[test]
fn items_leave_in_the_order_in_which_they_came() {
    story(
        &kitchen("", ("0, 1, 8", ""), ("3, 3, 3", "")),
        "put1@0 put2@1 1got1@3 2got2@3 put3@8 3got3@8",
    );
}

#[test]
fn a_full_store_holds_up_those_who_put() {
    let body = kitchen(r#"CAPACITY="1""#, ("0, 1, 2", r#"ORDER="-n""#), ("3, 5, 6", ""));
    story(&body, "put1@0 1got1@3 put3@3 2got3@5 put2@5 3got2@6");
    let run = r#"STOP="8" SAVE_EVERY="2" RECORD="shelf.count, shelf.blocked, shelf.mean_count""#;
    expect(&des(run, &body), "0,1,0, 2,1,2,1 4,1,1,1 6,0,0,1 8,0,0,0.75");
}

#[test]
fn with_no_room_at_all_the_two_sides_meet() {
    story(&kitchen(r#"CAPACITY="0""#, ("0, 6", ""), ("3, 5", "")), "1got1@3 put1@3 put2@6 2got2@6");
}

#[test]
fn both_sides_can_give_up_and_takers_go_by_order() {
    story(
        &kitchen(r#"CAPACITY="1""#, ("0, 1", r#"PATIENCE="2""#), ("5", "")),
        "put1@0 spoilt@3 1got1@5",
    );
    let body = kitchen("", ("2", ""), ("0, 1", r#"PATIENCE="6" ORDER="-n""#));
    story(&body, "put1@2 2got1@2 hungry@6");
    expect(
        &des(r#"STOP="2" SAVE_EVERY="1" RECORD="shelf.queue, shelf.mean_queue""#, &body),
        "0,1, 1,2,1 2,1,1.5",
    );
}

#[test]
fn more_room_lets_those_in_who_wait() {
    let body = kitchen(r#"CAPACITY="if(time lt 5, 1, 2)""#, ("0, 1", ""), ("9", ""));
    story(&body, "put1@0 put2@5 1got1@9");
}

#[test]
fn events_put_and_get_without_waiting_and_items_are_any_values() {
    story(
        r#"<SET NAME="Two" SIZE="2"/><DES:STORE NAME="bin" OVER="Two" CAPACITY="[1, 2]"/>
        <VARIABLE NAME="last" INITIAL="[]"/>
        <EVENT NAME="fill" AT="1">
          <DES:PUT STORE="bin[2]" IS="['a', 2]"/><DES:PUT STORE="bin[1]"/>
          <DES:PUT STORE="bin[1]"><ELSE><NOTE IS="'full'"/></ELSE></DES:PUT>
        </EVENT>
        <EVENT NAME="empty" AT="5">
          <DES:GET STORE="bin[2]" INTO="last" PATIENCE="0"/><NOTE IS="last[1]"/>
          <DES:GET STORE="bin[2]" PATIENCE="0"><ELSE><NOTE IS="'none'"/></ELSE></DES:GET>
        </EVENT>"#,
        "full@1 a@5 none@5",
    );
    let body = r#"<DES:STORE NAME="bin" CAPACITY="0"/><EVENT NAME="fill" AT="1"><DES:PUT STORE="bin"/></EVENT>"#;
    fails(&des("", body), &["`bin` is full", "time 1", "ELSE"]);
}
