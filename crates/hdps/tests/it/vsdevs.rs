//! Variable-structure industries: the six structure actions, chaining, and interaction rules.

mod examples;
mod mistakes;

use crate::support::*;

/// A firm that counts what it is paid, and has a plant.
const FIRM: &str = r#"<PARAMETER NAME="size" IS="10 * index"/><VARIABLE NAME="got" INITIAL="0"/>
    <GENERIC:CLASS NAME="Plant"><VARIABLE NAME="age" INITIAL="0"/>
      <EVENT NAME="wear" AT="1" EVERY="1"><ASSIGN NAME="age" IS="age + 1"/></EVENT></GENERIC:CLASS>
    <INSTANCE NAME="plants" DEFINITION="Plant" COUNT="1"/>
    <EVENT NAME="pay" TAKES="amount"><ASSIGN NAME="got" IS="got + amount"/></EVENT>"#;

const PORTS: &str = r#"<INTERFACE><CONNECTOR NAME="size" DIRECTION="OUT"/>
    <CONNECTOR NAME="pay" DIRECTION="IN" CARRIES="EVENTS"/></INTERFACE>"#;

/// An industry of two firms, with more in the industry and in each firm.
fn industry(stop: u32, record: &str, own: &str, each: &str) -> String {
    let body = format!(
        r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="2"/><PIPE FROM="Firm.size" TO="supply"/>
        <VARIABLE NAME="log" INITIAL="0"/><EVENT NAME="note" TAKES="digit"><ASSIGN NAME="log" IS="10 * log + digit"/></EVENT>
        <EVENT NAME="tick" AT="1" EVERY="1"/>{own}
        <INTERFACE><CONNECTOR NAME="supply" USE="SUM"/><CONNECTOR NAME="out" CARRIES="EVENTS"/></INTERFACE>"#
    );
    root(&format!(r#"STOP="{stop}" SAVE_EVERY="1" RECORD="{record}""#), "VSDEVS", &body)
        + &definition("Firm", "VSDEVS", &format!("{FIRM}{each}{PORTS}"))
}

const PAYS_ALL: &str = r#"<VSDEVS:INTERACTION NAME="grant" ON="tick" TO="Firm" SELECTOR="pay"><WITH NAME="amount" IS="1"/></VSDEVS:INTERACTION>"#;

#[test]
fn a_sibling_joins_the_receivers_group_and_is_wired_in_by_its_class() {
    let each = r#"<VSDEVS:STRUCTURE_EVENT NAME="split" CONDITION="index = 2 and got ge 1" ACTION="ADD_SIBLING" AFTER="endow">
        <WITH NAME="size" IS="size / 4"/></VSDEVS:STRUCTURE_EVENT>
        <METHOD NAME="endow" TAKES="entrant"><SCHEDULE EVENT="pay" TO="entrant"><WITH NAME="amount" IS="100"/></SCHEDULE></METHOD>"#;
    gives(&industry(2, "supply, firms[3].got", PAYS_ALL, each), "0,30, 1,35,100 2,35,101");
}

#[test]
fn a_child_may_be_of_a_new_kind_and_of_any_type_at_any_receiver() {
    let own = r#"<VSDEVS:STRUCTURE_EVENT NAME="found" CONDITION="time gt 1" ACTION="ADD_CHILD" DEFINITION="Tank" IN="tanks"/>
        <VSDEVS:STRUCTURE_EVENT NAME="equip" AT="2" RECEIVER="firms" ACTION="ADD_CHILD" DEFINITION="Tank" IN="plants">
        <WITH NAME="inflow" IS="receiver.size"/></VSDEVS:STRUCTURE_EVENT>"#;
    let tank =
        r#"<PARAMETER NAME="inflow" IS="1"/><ODE:STATE NAME="level" INITIAL="0" RATE="inflow"/>"#;
    let model =
        industry(3, "count(tanks), count(firms[2].plants), sum(Tank.level), equip.done", own, "")
            + &definition("Tank", "ODE", tank);
    gives_within(&model, "0,0,1,0,0 1,1,1,0,0 2,1,2,1,2 3,1,2,32,2", 1e-9);
}

#[test]
fn an_exit_takes_children_pipes_and_incoming_events_but_not_what_was_sent() {
    let own = r#"<PIPE FROM="out" TO="firms.pay" DELAY="2"/>
        <EVENT NAME="send" AT="0"><PUSH CONNECTOR="out" IS="100"/></EVENT>
        <VSDEVS:INTERACTION NAME="grant" ON="tick" TO="firms[1], firms[2]" SELECTOR="pay" DELAY="1"><WITH NAME="amount" IS="1"/></VSDEVS:INTERACTION>
        <VSDEVS:STRUCTURE_EVENT NAME="ban" AT="1.5" RECEIVER="firms[2]" ACTION="EXIT" SELECTOR="protest"/>"#;
    let each = r#"<METHOD NAME="protest"/><FORMULA NAME="ages" IS="sum(Plant.age)"/>
        <VSDEVS:INTERACTION NAME="letter" ON="protest" TO="parent" SELECTOR="note" DELAY="1"><WITH NAME="digit" IS="index"/></VSDEVS:INTERACTION>"#;
    let model = industry(3, "supply, sum(Firm.got), firms[1].ages, log", own, each);
    gives(&model, "0,30,0,0,0 1,30,0,2,0 2,10,101,2,0 3,10,102,3,2");
}

#[test]
fn a_combination_merges_values_and_takes_over_children_pipes_and_events_in_flight() {
    let own = r#"<PIPE FROM="out" TO="firms[2].pay" DELAY="2"/>
        <EVENT NAME="send" EVERY="2"><PUSH CONNECTOR="out" IS="100"/></EVENT>
        <VSDEVS:INTERACTION NAME="grant" ON="tick" TO="firms[2]" SELECTOR="pay" DELAY="1"><WITH NAME="amount" IS="1"/></VSDEVS:INTERACTION>"#;
    let each = r#"<VSDEVS:STRUCTURE_EVENT NAME="buy" AT="1.5" CONDITION="index = 1" RECEIVER="parent.firms[2]" ACTION="COMBINE" SELECTOR="merge"/>
        <METHOD NAME="merge" TAKES="receiver"><ASSIGN NAME="got" IS="got + 1000 * receiver.size"/></METHOD>"#;
    let model = industry(4, "count(Firm), firms[1].got, sum(firms[1].plants.age)", own, each);
    gives(&model, "0,2,0,0 1,2,0,1 2,1,20101,4 3,1,20102,6 4,1,20203,8");
}

#[test]
fn an_added_interaction_starts_then_and_survives_a_combination_at_either_end() {
    let each = r#"<EVENT NAME="sell" AT="1" EVERY="1"/>
        <VSDEVS:INTERACTION NAME="fee" ON="sell" SELECTOR="pay"><WITH NAME="amount" IS="size"/></VSDEVS:INTERACTION>
        <VSDEVS:STRUCTURE_EVENT NAME="sign" AT="1.5" CONDITION="index = 2" RECEIVER="parent.more[2]" ACTION="ADD_INTERACTION" INTERACTION="fee"/>
        <VSDEVS:STRUCTURE_EVENT NAME="buy" AT="2.5" CONDITION="index = 1" ACTION="COMBINE"
          RECEIVER="if(size = 10, parent.firms[2], parent.more[2])"/>"#;
    let own = r#"<INSTANCE NAME="more" DEFINITION="Firm" COUNT="2"><WITH NAME="size" IS="0"/></INSTANCE>"#;
    gives(&industry(3, "more[1].got, more[2].got", own, each), "0,0,0 1,0,0 2,0,20 3,10,");
}

#[test]
fn a_removed_interaction_spares_one_of_a_class_until_it_is_added_again() {
    let own = format!(
        r#"{PAYS_ALL}<VSDEVS:STRUCTURE_EVENT NAME="cut" CONDITION="firms[2].got ge 1" RECEIVER="firms[2]" ACTION="REMOVE_INTERACTION" INTERACTION="grant"/>
        <VSDEVS:STRUCTURE_EVENT NAME="mend" AT="2.5" RECEIVER="firms" ACTION="ADD_INTERACTION" INTERACTION="grant"/>"#
    );
    let model = industry(3, "firms.got", &own, "");
    gives(&model, "0,0,0 1,1,1 2,2,1 3,3,2");
    assert_eq!(run(&model.replace(r#" RECORD="firms.got""#, "")).rows.len(), 4);
}

#[test]
fn before_action_selector_and_after_run_in_that_order_after_the_delay() {
    let own = r#"<VSDEVS:STRUCTURE_EVENT NAME="grow" CONDITION="time ge 1" DELAY="1.5" RECEIVER="firms[1]" ACTION="ADD_SIBLING"
          DEFINITION="Firm" BEFORE="look" SELECTOR="greet" AFTER="look"/>
        <METHOD NAME="look"><ASSIGN NAME="log" IS="10 * log + count(firms) + firms[1].got"/></METHOD>"#;
    let each = r#"<METHOD NAME="greet" TAKES="entrant"><ASSIGN NAME="got" IS="entrant.size / 10"/></METHOD>"#;
    gives(&industry(3, "grow.pending, log", own, each), "0,0,0 1,1,0 2,1,0 3,0,26");
}

#[test]
fn structure_events_chain_within_an_instant() {
    let own = r#"<VSDEVS:STRUCTURE_EVENT NAME="refill" CONDITION="count(firms) = 0" ACTION="ADD_CHILD" DEFINITION="Firm" IN="firms"/>
        <VSDEVS:STRUCTURE_EVENT NAME="boom" CONDITION="refill.done and count(firms) lt 4" REPEAT="YES" ACTION="ADD_CHILD" DEFINITION="Firm" IN="firms"/>
        <VSDEVS:STRUCTURE_EVENT NAME="shock" AT="1" RECEIVER="firms[1]" ACTION="EXIT"/>"#;
    let each = r#"<VSDEVS:STRUCTURE_EVENT NAME="follow" CONDITION="index = 2 and not exists(parent.firms[1])" ACTION="EXIT"/>"#;
    gives(&industry(1, "count(firms), supply", own, each), "0,2,30 1,4,180");
}

#[test]
fn a_condition_that_an_earlier_structure_event_ended_no_longer_fires() {
    let each = r#"<VSDEVS:STRUCTURE_EVENT NAME="quit" CONDITION="got ge 1 and count(Firm) gt 1" ACTION="EXIT" PRIORITY="5 - index"/>"#;
    gives(&industry(1, "supply", PAYS_ALL, each), "0,30 1,10");
    for moment in ["time gt 0.5", "time = 0.5", "time ^ 2 gt 0.3", "time ge 1"] {
        gives(&industry(1, "supply", "", &each.replace("got ge 1", moment)), "0,30 1,10");
    }
}

#[test]
fn a_structure_event_repeats_while_its_condition_holds() {
    for (timing, rows) in [
        (r#"CONDITION="time gt 1 and count(firms) lt 4""#, "0,2 1,4 2,4 3,4"),
        (r#"CONDITION="count(firms) lt 4" AT="2""#, "0,2 1,2 2,4 3,4"),
        (r#"CONDITION="count(firms) lt 4" DELAY="1""#, "0,2 1,3 2,4 3,4"),
        (r#"CONDITION="count(firms) lt 4" DELAY="0""#, "0,4 1,4 2,4 3,4"),
        (r#"CONDITION="count(firms) lt 4" DELAY="1" EVERY="0.5""#, "0,2 1,3 2,4 3,4"),
    ] {
        let own = format!(
            r#"<VSDEVS:STRUCTURE_EVENT NAME="e" {timing} REPEAT="YES" ACTION="ADD_CHILD" DEFINITION="Firm" IN="firms"/>"#
        );
        gives(&industry(3, "count(firms)", &own, ""), rows);
    }
}

#[test]
fn a_continuous_condition_fires_at_its_crossing() {
    let own = r#"<INSTANCE NAME="tank" DEFINITION="Tank"/><METHOD NAME="when"><ASSIGN NAME="log" IS="time"/></METHOD>
        <VSDEVS:STRUCTURE_EVENT NAME="dry" CONDITION="exists(tank) and tank.level lt 0.5" RECEIVER="tank" ACTION="EXIT" AFTER="when"/>"#;
    let tank = definition("Tank", "ODE", r#"<ODE:STATE NAME="level" INITIAL="1" RATE="-level"/>"#);
    gives_within(&(industry(1, "log", own, "") + &tank), "0,0 1,0.69314718", 1e-6);
    let passing = industry(1, "log", &own.replace("lt 0.5", "= 0.5"), "") + &tank;
    gives_within(&passing, "0,0 1,0.69314718", 1e-6);
}

#[test]
fn a_rule_between_classes_passes_the_sender_and_takes_agents_of_any_type() {
    let own = r#"<INSTANCE NAME="shops" DEFINITION="Shop" COUNT="1"/>
        <VSDEVS:STRUCTURE_EVENT NAME="open" AT="1.5" ACTION="ADD_CHILD" DEFINITION="Shop" IN="shops"/>
        <VSDEVS:INTERACTION NAME="buy" FROM="Shop" ON="sold" TO="Firm" SELECTOR="hear" CONDITION="receiver.size gt 10"/>
        <VSDEVS:INTERACTION NAME="tell" FROM="Firm" ON="hear" TO="self" SELECTOR="note"><WITH NAME="digit" IS="sender.got"/></VSDEVS:INTERACTION>"#;
    let each = r#"<EVENT NAME="hear"><ASSIGN NAME="got" IS="sender.number"/><RETURN/></EVENT>"#;
    let shop = r#"<PARAMETER NAME="number" IS="index"/><EVENT NAME="day" AT="1" EVERY="1"><PUSH CONNECTOR="sold"/></EVENT>
        <INTERFACE><CONNECTOR NAME="sold" DIRECTION="OUT" CARRIES="EVENTS"/></INTERFACE>"#;
    let model = industry(2, "log", own, each) + &definition("Shop", "CALCULATION", shop);
    gives(&model, "0,0 1,1 2,112");
}

#[test]
fn rule_priority_goes_before_object_priority() {
    let body = r#"<VARIABLE NAME="log" INITIAL="0"/><METHOD NAME="note" TAKES="digit"><ASSIGN NAME="log" IS="10 * log + digit"/></METHOD>
        <GENERIC:CLASS NAME="Clerk"><PARAMETER NAME="id" IS="1"/>
          <EVENT NAME="hear" TAKES="base"><CALL METHOD="note" ON="parent"><WITH NAME="digit" IS="base + id"/></CALL></EVENT></GENERIC:CLASS>
        <GENERIC:OBJECT NAME="a" TYPE="Clerk"/><GENERIC:OBJECT NAME="b" TYPE="Clerk" ORDER="-1"><WITH NAME="id" IS="2"/></GENERIC:OBJECT>
        <EVENT NAME="go" AT="0"/>
        <VSDEVS:INTERACTION NAME="late" ON="go" TO="Clerk" SELECTOR="hear" PRIORITY="2"><WITH NAME="base" IS="5"/></VSDEVS:INTERACTION>
        <VSDEVS:INTERACTION NAME="early" ON="go" TO="Clerk" SELECTOR="hear" PRIORITY="1"><WITH NAME="base" IS="0"/></VSDEVS:INTERACTION>"#;
    gives(&root(r#"RECORD="log""#, "VSDEVS", body), "0,2176");
}

#[test]
fn descendants_and_objects_keep_the_rules_of_their_class() {
    let body = r#"<VARIABLE NAME="heard" INITIAL="0"/><EVENT NAME="hear" TAKES="n"><ASSIGN NAME="heard" IS="heard + n"/></EVENT>
        <GENERIC:CLASS NAME="Base"><EVENT NAME="act" AT="1"/>
          <VSDEVS:INTERACTION NAME="tell" ON="act" TO="parent" SELECTOR="hear"><WITH NAME="n" IS="1"/></VSDEVS:INTERACTION></GENERIC:CLASS>
        <GENERIC:CLASS NAME="Heir" EXTENDS="Base"><EVENT NAME="act"><INHERITED/></EVENT></GENERIC:CLASS>
        <GENERIC:CLASS NAME="Cousin" EXTENDS="Far"><EVENT NAME="act"><LET NAME="x" IS="1"/></EVENT></GENERIC:CLASS>
        <GENERIC:OBJECT NAME="a" TYPE="Heir"/><GENERIC:OBJECT NAME="d" TYPE="Cousin"/>
        <GENERIC:OBJECT NAME="b" TYPE="Base"><EVENT NAME="act"><INHERITED/></EVENT></GENERIC:OBJECT>
        <GENERIC:OBJECT NAME="c" TYPE="Base"><EVENT NAME="act"><LET NAME="x" IS="1"/></EVENT>
          <VSDEVS:STRUCTURE_EVENT NAME="go" AT="2" ACTION="EXIT"/></GENERIC:OBJECT>
        <VSDEVS:INTERACTION NAME="watch" FROM="Base" ON="act" TO="self" SELECTOR="hear"><WITH NAME="n" IS="10"/></VSDEVS:INTERACTION>"#;
    let far = r#"<EVENT NAME="act" AT="1"/>
        <VSDEVS:INTERACTION NAME="tell" ON="act" TO="parent" SELECTOR="hear"><WITH NAME="n" IS="100"/></VSDEVS:INTERACTION>"#;
    let model =
        root(r#"RECORD="heard, count(Base)""#, "VSDEVS", body) + &definition("Far", "VSDEVS", far);
    gives(&model, "2,133,2");
}
