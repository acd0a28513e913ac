//! `MOVE`, `HAND_OVER`, pipes to a definition, and `INSTANCE BESIDE`.

use hdps::RunOptions;

use crate::support::*;

const FIRM: &str = r#"<PARAMETER NAME="size" IS="10 * index"/><VARIABLE NAME="got" INITIAL="0"/>
    <EVENT NAME="order" TAKES="amount"><ASSIGN NAME="got" IS="got + amount"/></EVENT>
    <INTERFACE><CONNECTOR NAME="size" DIRECTION="OUT"/><CONNECTOR NAME="price" DIRECTION="IN" DEFAULT="-1"/>
    <CONNECTOR NAME="order" DIRECTION="IN" CARRIES="EVENTS"/><CONNECTOR NAME="mail" DIRECTION="IN" CARRIES="MESSAGES" USE="SUM"/></INTERFACE>"#;

const SUPPLY: &str = r#"<INTERFACE><CONNECTOR NAME="supply" USE="SUM"/>
    <CONNECTOR NAME="out" CARRIES="EVENTS"/><CONNECTOR NAME="post" CARRIES="MESSAGES"/></INTERFACE>"#;

fn market(stop: u32, record: &str, body: &str) -> String {
    story(stop, record, &format!("{body}{SUPPLY}")) + &generic("Firm", FIRM)
}

#[test]
fn a_pipe_to_a_definition_follows_its_instances_wherever_they_are() {
    let body = r#"<INSTANCE NAME="a" DEFINITION="Firm"/><VARIABLE NAME="p" INITIAL="7"/>
        <PIPE FROM="Firm.size" TO="supply"/><PIPE FROM="p" TO="Firm.price"/><PIPE FROM="out" TO="Firm.order"/>
        <EVENT NAME="enter" AT="1"><INSTANCE NAME="h" DEFINITION="Holding"/></EVENT>
        <EVENT NAME="send" AT="2"><PUSH CONNECTOR="out" IS="1"/></EVENT>
        <EVENT NAME="leave" AT="3"><DROP NAME="a"/></EVENT>"#;
    let others = generic("Holding", r#"<INSTANCE NAME="parts" DEFINITION="Special" COUNT="2"/>"#)
        + r#"<MODEL NAME="Special" EXTENDS="Firm"/>"#;
    let model = market(3, "supply, sum(Firm.price), sum(Firm.got)", body) + &others;
    gives(&model, "0,10,7,0 1,40,21,0 2,40,21,3 3,30,14,2");
}

#[test]
fn a_delayed_signal_from_a_definition_takes_in_entrants_and_lets_go_of_leavers() {
    let body = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="1"/><PIPE FROM="Firm.size" TO="supply" DELAY="1"/>
        <EVENT NAME="enter" AT="1"><INSTANCE IN="firms" DEFINITION="Firm"/></EVENT>
        <EVENT NAME="leave" AT="3"><DROP NAME="firms[1]"/></EVENT>"#;
    gives(&market(3, "supply", body), "0,0 1,10 2,30 3,20");
}

#[test]
fn a_moved_member_changes_its_group_pipes_and_keeps_its_own_pipes_and_events() {
    let body = r#"<INSTANCE NAME="home" DEFINITION="Firm" COUNT="2"/><INSTANCE NAME="away" DEFINITION="Firm" COUNT="0"/>
        <VARIABLE NAME="p" INITIAL="7"/><VARIABLE NAME="named" INITIAL="0"/>
        <PIPE FROM="p" TO="home.price"/><PIPE FROM="away.size" TO="supply"/><PIPE FROM="home[2].size" TO="named"/>
        <EVENT NAME="go" AT="1"><SCHEDULE EVENT="order" TO="home[2]" AFTER="1"><WITH NAME="amount" IS="5"/></SCHEDULE>
          <MOVE NAME="home[2]" IN="away"/></EVENT>
        <EVENT NAME="back" AT="3"><MOVE NAME="away" IN="home"/></EVENT>"#;
    let record = "supply, named, sum(Firm.price), sum(away.got), exists(home[2]), exists(home[3])";
    gives(
        &market(3, record, body),
        "0,0,20,14,0,1,0 1,20,20,6,0,0,0 2,20,20,6,5,0,0 3,0,20,14,0,0,1",
    );
}

#[test]
fn formulas_conditions_and_rates_follow_a_new_parent() {
    let plant = r#"<PARAMETER NAME="size" IS="0"/><FORMULA NAME="owner" IS="parent.rate"/>
        <ODE:STATE NAME="made" INITIAL="0" RATE="size * parent.rate"/><VARIABLE NAME="noticed" INITIAL="0"/>
        <EVENT NAME="notice" WHEN="parent.rate gt 5"><ASSIGN NAME="noticed" IS="time"/></EVENT>"#;
    let owner = r#"<PARAMETER NAME="rate" IS="1"/>
        <INSTANCE NAME="plants" DEFINITION="Plant" COUNT="rate = 1"><WITH NAME="size" IS="2 * rate"/></INSTANCE>"#;
    let body = r#"<INSTANCE NAME="a" DEFINITION="Owner"/><INSTANCE NAME="b" DEFINITION="Owner"><WITH NAME="rate" IS="10"/></INSTANCE>
        <EVENT NAME="sell" AT="1"><MOVE NAME="a.plants" TO="b"/><DROP NAME="a"/></EVENT>
        <EVENT NAME="again" AT="3"><EVALUATE NAME="b.plants" RESET="YES"/></EVENT>"#;
    let model = story(3, "Plant[1].owner, Plant[1].made, Plant[1].noticed, Plant[1].size", body)
        + &generic("Owner", owner)
        + &definition("Plant", "ODE", plant);
    gives_within(&model, "0,1,0,0,2 1,10,2,1,2 2,10,22,1,2 3,10,0,3,2", 1e-9);
}

#[test]
fn impossible_moves_are_named() {
    let holding = generic(
        "Holding",
        r#"<INSTANCE NAME="part" DEFINITION="Firm"/><INSTANCE NAME="parts" DEFINITION="Holding" COUNT="0"/>"#,
    );
    let model = |action: &str| {
        let body = format!(
            r#"<INSTANCE NAME="a" DEFINITION="Holding"/><INSTANCE NAME="b" DEFINITION="Holding"/>
            <INSTANCE NAME="c" DEFINITION="Holding" CLOCK="OWN"/><EVENT NAME="go" AT="1">{action}</EVENT>"#
        );
        market(1, "supply", &body) + &holding
    };
    fails(&model(r#"<MOVE NAME="a" TO="a" IN="parts"/>"#), &["a cannot move to a", "inside it"]);
    fails(&model(r#"<MOVE NAME="a.part" TO="b"/>"#), &["its place there is taken"]);
    fails(&model(r#"<MOVE NAME="a" TO="c" IN="parts"/>"#), &["another clock"]);
    fails(&model(r#"<MOVE NAME="self" TO="a"/>"#), &["the root cannot be moved"]);
    fails(&model(r#"<MOVE NAME="a.part"/>"#), &["Main has no group `part`"]);
    refused(&model(r#"<MOVE NAME="a" TO="b" IN="prats"/>"#), &["did you mean `parts`"]);
    fails(&model(r#"<HAND_OVER FROM="a" TO="a"/>"#), &["one instance"]);
    fails(&model(r#"<HAND_OVER FROM="a" TO="a.part"/>"#), &["inside it"]);
    fails(&model(r#"<INSTANCE BESIDE="a" DEFINITION="Firm"/>"#), &["a is in no group"]);
}

#[test]
fn an_heir_gets_pipes_mail_and_what_is_in_flight() {
    let body = r#"<INSTANCE NAME="a" DEFINITION="Reader"/><INSTANCE NAME="b" DEFINITION="Reader"><WITH NAME="size" IS="3"/></INSTANCE>
        <VARIABLE NAME="p" INITIAL="7"/><PIPE FROM="p" TO="b.price"/><PIPE FROM="b.size" TO="supply"/>
        <PIPE FROM="out" TO="b.order" DELAY="2"/><PIPE FROM="post" TO="b.mail"/>
        <EVENT NAME="send" EVERY="2"><PUSH CONNECTOR="out" IS="1"/><PUSH CONNECTOR="post" IS="4"/></EVENT>
        <EVENT NAME="once" AT="0"><SCHEDULE EVENT="order" TO="b" AT="3"><WITH NAME="amount" IS="100"/></SCHEDULE></EVENT>
        <EVENT NAME="merge" AT="1"><HAND_OVER FROM="b" TO="a"/><DROP NAME="b"/></EVENT>"#;
    let reader = r#"<MODEL NAME="Reader" EXTENDS="Firm"><GENERIC:MODEL><VARIABLE NAME="read" INITIAL="0"/>
        <EVENT NAME="BUILD"><SCHEDULE EVENT="order" AT="4"><WITH NAME="amount" IS="1000"/></SCHEDULE></EVENT>
        <EVENT NAME="look" AT="3"><PULL CONNECTOR="mail" INTO="read"/></EVENT></GENERIC:MODEL></MODEL>"#;
    let model = market(4, "supply, a.price, a.got, a.read", body) + reader;
    gives(&model, "0,3,-1,0,0 1,10,7,0,0 2,10,7,1,0 3,10,7,101,8 4,10,7,1102,8");
}

#[test]
fn an_heir_is_never_joined_twice_or_to_itself() {
    let model = |pipes: &str| {
        let body = format!(
            r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="1"/><INSTANCE NAME="b" DEFINITION="Firm"/>{pipes}
            <PIPE FROM="b.size" TO="supply"/><PIPE FROM="b.size" TO="firms[1].price"/>
            <EVENT NAME="merge" AT="1"><HAND_OVER FROM="b" TO="firms[1]"/><DROP NAME="b"/></EVENT>"#
        );
        market(1, "supply, firms[1].price", &body)
    };
    gives(&model(r#"<PIPE FROM="firms[1].size" TO="supply"/>"#), "0,20,10 1,10,-1");
    gives(&model(r#"<PIPE FROM="firms.size" TO="supply"/>"#), "0,20,10 1,10,-1");
}

#[test]
fn a_delayed_signal_goes_on_from_the_heir_without_a_gap() {
    let source = r#"<PARAMETER NAME="first" IS="1"/><VARIABLE NAME="x" INITIAL="first"/>
        <EVENT NAME="grow" AT="1" EVERY="1"><ASSIGN NAME="x" IS="x + first"/></EVENT>
        <INTERFACE><CONNECTOR NAME="x" DIRECTION="OUT"/></INTERFACE>"#;
    let body = r#"<INSTANCE NAME="a" DEFINITION="Source"><WITH NAME="first" IS="100"/></INSTANCE>
        <INSTANCE NAME="b" DEFINITION="Source"/><PIPE FROM="b.x" TO="supply" DELAY="2"/>
        <EVENT NAME="merge" AT="2.5"><HAND_OVER FROM="b" TO="a"/><DROP NAME="b"/></EVENT>"#;
    gives(&(market(5, "supply", body) + &generic("Source", source)), "0,0 1,0 2,1 3,2 4,3 5,400");
}

#[test]
fn single_children_move_with_the_pipes_that_their_parent_made() {
    let holding = r#"<PARAMETER NAME="owns" IS="0"/><INSTANCE NAME="others" DEFINITION="Firm" COUNT="0"/>
        <VARIABLE NAME="p" INITIAL="owns + 1"/><INSTANCE NAME="office" DEFINITION="Firm"/><PIPE FROM="p" TO="office.price"/>
        <EVENT NAME="BUILD"><IF TEST="owns"><INSTANCE NAME="lab" DEFINITION="Firm"/><PIPE FROM="p" TO="lab.price"/></IF></EVENT>"#;
    let model = |spare: &str| {
        let body = format!(
            r#"<INSTANCE NAME="a" DEFINITION="Holding"/><INSTANCE NAME="b" DEFINITION="Holding"><WITH NAME="owns" IS="1"/></INSTANCE>
            <EVENT NAME="merge" AT="1"><HAND_OVER FROM="b" TO="a" {spare}/><DROP NAME="b"/></EVENT>"#
        );
        market(1, "count(Firm), sum(Firm.price), a.lab.price", &body) + &generic("Holding", holding)
    };
    gives(&model(""), "0,3,5, 1,2,2,1");
    gives(&model(r#"IN="others""#), "0,3,5, 1,3,3,1");
}

#[test]
fn what_an_heir_cannot_take_is_lost_with_a_warning() {
    let body = r#"<INSTANCE NAME="a" DEFINITION="Shell"/><INSTANCE NAME="b" DEFINITION="Firm"/><PIPE FROM="b.size" TO="supply"/>
        <EVENT NAME="merge" AT="1"><HAND_OVER FROM="b" TO="a"/><DROP NAME="b"/></EVENT>"#;
    let model = load(&(market(1, "supply", body) + &generic("Shell", "")));
    let mut run = model.start(&RunOptions::new()).unwrap();
    assert_rows(&run.finish().unwrap(), "0,10 1,0", 0.0);
    assert_says(run.warnings()[0].text(), &["Shell has no", "`size`"]);
}

#[test]
fn instances_hear_of_a_hand_over() {
    let body = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="2"/><VARIABLE NAME="supplier" INITIAL="firms[2]"/>
        <METHOD NAME="HANDED_OVER" TAKES="new, old"><IF TEST="supplier = old"><ASSIGN NAME="supplier" IS="new"/></IF></METHOD>
        <EVENT NAME="merge" AT="1"><INSTANCE BESIDE="supplier" DEFINITION="Firm" LET="made"/>
          <HAND_OVER FROM="supplier" TO="made"/><DROP NAME="firms[2]"/></EVENT>"#;
    gives(&market(1, "supplier.size", body), "0,20 1,30");
}
