//! What one instance declares, others use.

use super::{des, starting, story, told};
use crate::support::{definition, expect, fails, root};

fn agents(resource: &str, more: &str) -> String {
    format!(
        r#"<DES:RESOURCE NAME="dock"/>
        <GENERIC:CLASS NAME="Ship">
          <EVENT NAME="BUILD"><DES:START PROCESS="call" AFTER="index - 1"/></EVENT>
          <DES:PROCESS NAME="call">
            <DES:SEIZE RESOURCE="{resource}"/><NOTE IS="index"/>
            <DES:WAIT FOR="5"/><DES:RELEASE RESOURCE="{resource}"/>
          </DES:PROCESS>
        </GENERIC:CLASS>
        <GENERIC:OBJECT NAME="ships" TYPE="Ship" COUNT="3"/>{more}"#
    )
}

#[test]
fn agents_compete_for_their_parents_resource() {
    for resource in ["dock", "parent.dock"] {
        story(&agents(resource, ""), "1@0 2@5 3@10");
    }
}

#[test]
fn a_dropped_agent_gives_up_its_units_and_its_place() {
    let sinking =
        |ship| format!(r#"<EVENT NAME="sink" AT="3"><DROP NAME="ships[{ship}]"/></EVENT>"#);
    story(&agents("dock", &sinking(1)), "1@0 2@3 3@8");
    story(&agents("dock", &sinking(2)), "1@0 3@5");
}

#[test]
fn an_agent_may_drop_itself_in_mid_process() {
    let body = agents("dock", "").replace("<DES:RELEASE", r#"<DROP NAME="self"/><DES:RELEASE"#);
    story(&body, "1@0 2@5 3@10");
}

#[test]
fn processes_are_started_and_interrupted_on_other_instances() {
    let orders = r#"<EVENT NAME="storm" AT="3"><DES:INTERRUPT PROCESS="call" ON="ships[1]"/></EVENT>
        <EVENT NAME="again" AT="20"><DES:START PROCESS="call" ON="ships"/></EVENT>"#;
    story(&agents("dock", orders), "1@0 2@3 3@8 1@20 2@25 3@30");
}

#[test]
fn those_who_wait_at_a_dropped_instance_give_up() {
    let body = starting("visit", "0, 1")
        + r#"<GENERIC:CLASS NAME="Shop"><DES:RESOURCE NAME="till"/></GENERIC:CLASS>
        <GENERIC:OBJECT NAME="shop" TYPE="Shop"/>
        <EVENT NAME="close" AT="3"><DROP NAME="shop"/></EVENT>
        <DES:PROCESS NAME="visit" TAKES="n">
          <DES:SEIZE RESOURCE="shop.till"><ELSE><NOTE IS="-n"/><RETURN/></ELSE></DES:SEIZE>
          <DES:WAIT FOR="5"/><IF TEST="exists(shop)"><DES:RELEASE RESOURCE="shop.till"/></IF><NOTE IS="n"/>
        </DES:PROCESS>"#;
    story(&body, "-2@3 1@5");
}

#[test]
fn an_item_is_not_lost_with_the_agent_that_was_about_to_take_it() {
    let body = r#"<DES:STORE NAME="mail"/>
        <GENERIC:CLASS NAME="Reader">
          <EVENT NAME="BUILD"><DES:START PROCESS="read"/></EVENT>
          <DES:PROCESS NAME="read"><DES:GET STORE="mail" INTO="letter"/><NOTE IS="letter + index"/></DES:PROCESS>
        </GENERIC:CLASS><GENERIC:OBJECT NAME="readers" TYPE="Reader" COUNT="2"/>
        <EVENT NAME="post" AT="2"><DES:PUT STORE="mail" IS="70"/><DROP NAME="readers[1]"/></EVENT>"#;
    assert_eq!(told("", body), ("72@2".into(), String::new()));
}

#[test]
fn a_child_on_its_own_clock_starts_afresh_at_a_reset() {
    let shop = r#"<PARAMETER NAME="tills" IS="1"/><DES:RESOURCE NAME="till" CAPACITY="tills"/>
        <DES:TALLY NAME="wait"/><DES:ARRIVALS PROCESS="visit" EVERY="0" LIMIT="4"/>
        <DES:PROCESS NAME="visit"><DES:SEIZE RESOURCE="till"/><DES:OBSERVE TALLY="wait" IS="time"/>
          <DES:WAIT FOR="2"/><DES:RELEASE RESOURCE="till"/></DES:PROCESS>"#;
    let planner = r#"<INSTANCE NAME="shop" DEFINITION="Shop" CLOCK="OWN"/>
        <EVENT NAME="try" EVERY="1">
          <EVALUATE NAME="shop" RESET="YES" UNTIL="5"><WITH NAME="tills" IS="time + 1"/></EVALUATE>
        </EVENT>"#;
    let run = r#"STOP="2" SAVE_EVERY="1" RECORD="shop.wait.count, shop.wait.mean""#;
    expect(
        &(root(run, "GENERIC", planner) + &definition("Shop", "DES", shop)),
        "0,3,2 1,4,1 2,4,0.5",
    );
}

#[test]
fn a_resource_is_not_seized_across_clocks() {
    let body = agents("dock", r#"<EVENT NAME="go" AT="1"><EVALUATE NAME="ships[1]"/></EVENT>"#);
    fails(
        &des("", &body.replace("COUNT=", r#"CLOCK="OWN" COUNT="#)),
        &["`dock` is on another clock"],
    );
}

#[test]
fn a_field_of_each_member_of_a_group_is_recorded() {
    let run = r#"STOP="6" SAVE_EVERY="6" RECORD="ships.call.running""#;
    expect(&des(run, &agents("dock", "")), "0,1,1,1 6,0,1,1");
}
