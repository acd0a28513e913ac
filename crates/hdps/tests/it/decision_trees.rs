//! Agents that follow decision trees. The bodies here write `D:` for `DTREE:`.

mod adaptive;
mod bookstore;
mod mistakes;
mod text;

use crate::support::{assert_close, assert_resumes, definition, gives, load, run};

fn dtree(name: &str, body: &str) -> String {
    definition(name, "DTREE", &body.replace("<D:", "<DTREE:").replace("</D:", "</DTREE:"))
}

/// A world that runs to `stop`, and saves a row at each whole time.
fn world(stop: u32, record: &str, body: &str) -> String {
    format!(r#"<RUN STOP="{stop}" SAVE_EVERY="1" RECORD="{record}"/>{}"#, dtree("Main", body))
}

/// The recorded values at the end of the run.
fn last(content: &str) -> Vec<f64> {
    let table = run(content);
    let columns = table.columns.iter().skip(1);
    columns.map(|it| *table.numbers(&it.name).unwrap().last().unwrap()).collect()
}

#[test]
fn events_carry_data_and_their_sender_to_one_or_to_all() {
    let body = r#"
        <D:EVENT NAME="offer"><D:DATA NAME="price"/></D:EVENT>
        <D:EVENT NAME="order"><D:DATA NAME="price"/><D:DATA NAME="note" TYPE="STRING"/></D:EVENT>
        <D:KIND NAME="Seller">
          <D:ATTRIBUTE NAME="price" INITIAL="25"/><D:ATTRIBUTE NAME="cash"/>
          <D:TREE NAME="start"><LET NAME="price" IS="price - 5"/>
            <D:SEND EVENT="offer" AFTER="1"><WITH NAME="price" IS="price"/></D:SEND></D:TREE>
          <D:TREE NAME="order"><ASSIGN NAME="cash" IS="cash + event.price * sender.price"/></D:TREE>
        </D:KIND>
        <D:KIND NAME="Buyer">
          <D:ATTRIBUTE NAME="price" INITIAL="10 * index"/>
          <D:TREE NAME="offer"><D:ASK IF="event.price le price">
            <D:YES><D:SEND EVENT="order" TO="event.sender" AFTER="1">
              <WITH NAME="price" IS="event.price"/><WITH NAME="note" IS="'event.price )'"/></D:SEND></D:YES>
            <D:NO><ASSIGN NAME="price" IS="price + 1"/></D:NO>
          </D:ASK></D:TREE>
        </D:KIND>
        <D:POPULATION NAME="sellers" KIND="Seller"/><D:POPULATION NAME="buyers" KIND="Buyer" COUNT="3"/>"#;
    gives(&world(2, "sum(sellers.cash), sum(buyers.price)", body), "0,0,60 1,0,61 2,1000,61");
}

#[test]
fn questions_have_many_answers_and_actions_on_the_way() {
    let body = r#"<D:ATTRIBUTE NAME="x"/><D:ATTRIBUTE NAME="asked" TYPE="INTEGER"/>
        <D:TREE NAME="tick" EVERY="1">
          <D:ASK IS="time">
            <D:ANSWER IS="0, 2"><ASSIGN NAME="x" IS="10"/></D:ANSWER>
            <D:ANSWER IS="1"><ASSIGN NAME="x" IS="20"/></D:ANSWER>
            <D:OTHERWISE><ASSIGN NAME="asked" IS="asked + 1"/><D:ASK>
              <D:ANSWER IF="asked > 1"><ASSIGN NAME="x" IS="30"/></D:ANSWER>
              <D:ANSWER IF="asked > 0"><ASSIGN NAME="x" IS="40"/></D:ANSWER>
              <D:OTHERWISE/></D:ASK></D:OTHERWISE>
          </D:ASK></D:TREE>"#;
    gives(&world(4, "x, asked", body), "0,10,0 1,20,0 2,10,0 3,40,1 4,30,2");
}

#[test]
fn chances_give_their_shares() {
    let body = r#"<PARAMETER NAME="p" IS="0.3"/>
        <D:KIND NAME="K"><D:ATTRIBUTE NAME="x"/><D:TREE NAME="start"><D:CHANCE>
          <D:OUTCOME P="0.2"><ASSIGN NAME="x" IS="1"/></D:OUTCOME>
          <D:OUTCOME P="p"><ASSIGN NAME="x" IS="2"/></D:OUTCOME>
          <D:OUTCOME><D:ASK CHANCE="0.8"><D:YES><ASSIGN NAME="x" IS="3"/></D:YES><D:NO/></D:ASK></D:OUTCOME>
        </D:CHANCE></D:TREE></D:KIND><D:POPULATION NAME="ks" KIND="K" COUNT="4000"/>
        <FORMULA NAME="shares" IS="[HowMany(K, x = n) / 4000 for n in range(0, 3)]"/>"#;
    let found = last(&world(1, "shares[1], shares[2], shares[3], shares[4]", body));
    for (found, p) in found.into_iter().zip([0.1_f64, 0.2, 0.3, 0.4]) {
        assert!((found - p).abs() < 4.0 * (p * (1.0 - p) / 4000.0).sqrt(), "{found} for {p}");
    }
}

#[test]
fn a_query_reads_the_values_of_its_candidates() {
    let body = r#"<D:KIND NAME="Base"><D:ATTRIBUTE NAME="wealth" INITIAL="10 * index"/></D:KIND>
        <D:KIND NAME="K" EXTENDS="Base">
          <D:ATTRIBUTE NAME="richer"/><D:ATTRIBUTE NAME="top"/><D:ATTRIBUTE NAME="others"/>
          <D:TREE NAME="start">
            <ASSIGN NAME="richer" IS="HowMany(K, (wealth) > self.wealth)"/>
            <ASSIGN NAME="others" IS="12 / howmany (K, it != self) + HowMany(Base) * 100"/>
            <ASSIGN NAME="top" IS="TheOne(K, HowMany(K, wealth > 25) * 20 = wealth).wealth + wealth"/>
          </D:TREE></D:KIND><D:POPULATION NAME="ks" KIND="K" COUNT="4"/>"#;
    gives(
        &world(1, "ks[1].richer, ks[4].richer, ks[1].others, ks[1].top", body),
        "0,3,0,404,50 1,3,0,404,50",
    );
}

#[test]
fn temperature_blurs_what_is_sensed_and_keeps_its_mean() {
    let body = r#"<D:ENVIRONMENT TEMPERATURE="0.5"/>
        <D:STATISTIC NAME="a"/><D:STATISTIC NAME="b"/><D:STATISTIC NAME="c"/><D:STATISTIC NAME="d"/>
        <D:KIND NAME="K"><D:ATTRIBUTE NAME="price" INITIAL="10"/><D:ATTRIBUTE NAME="id" TYPE="INTEGER" INITIAL="7"/></D:KIND>
        <D:POPULATION NAME="ks" KIND="K" COUNT="10"/>
        <D:TREE NAME="start"><FOR_EACH OVER="n in range(1, 2000)">
          <D:OBSERVE STATISTIC="a" IS="Sense(10)"/><D:OBSERVE STATISTIC="b" IS="TheOne(K).price"/>
          <D:OBSERVE STATISTIC="c" IS="HowMany(K)"/><D:OBSERVE STATISTIC="d" IS="TheOne(K, price = 10).id"/>
        </FOR_EACH></D:TREE>"#;
    let found = last(&world(1, "a.mean, a.sd, b.mean, b.sd, c.mean, c.sd, d.mean, d.sd", body));
    // A lognormal's standard deviation is its mean times sqrt(exp(sigma^2) - 1).
    for pair in found[..6].chunks(2) {
        assert_close(pair[0], 10.0, 0.05);
        assert_close(pair[1], 10.0 * 0.25_f64.exp_m1().sqrt(), 0.12);
    }
    assert_eq!(found[6..], [7.0, 0.0]);
}

#[test]
fn statistics_are_empty_until_they_have_values() {
    let body = r#"<D:STATISTIC NAME="s"/>
        <D:TREE NAME="tick" AT="1" EVERY="1"><D:OBSERVE STATISTIC="s" IS="[5, 1, 9][time]"/></D:TREE>"#;
    gives(
        &world(3, "s.count, s.sum, s.mean, s.sd, s.min, s.max", body),
        "0,0,0,,,, 1,1,5,5,,5,5 2,2,6,3,2.8284271247461903,1,5 3,3,15,5,4,1,9",
    );
}

#[test]
fn a_run_ends_at_a_steady_state() {
    // The halvings leave the band for the last time at t = 6, from 2 to 1.
    let body = r#"<D:ATTRIBUTE NAME="x" INITIAL="64"/><D:STEADY OF="x, 3" FOR="2.5" WITHIN="0.9"/>
        <D:TREE NAME="tick" AT="1" EVERY="1"><ASSIGN NAME="x" IS="x / 2"/></D:TREE>"#;
    gives(
        &world(100, "x, steady.reached", body),
        "0,64,0 1,32,0 2,16,0 3,8,0 4,4,0 5,2,0 6,1,0 7,0.5,0 8,0.25,0 8.5,0.25,1",
    );
}

#[test]
fn an_heir_hears_once_and_may_build_on_its_ancestors_tree() {
    let body = r#"<D:EVENT NAME="pay"><D:DATA NAME="x"/></D:EVENT>
        <D:TREE NAME="start"><D:SEND EVENT="pay" AT="1"><WITH NAME="x" IS="2"/></D:SEND></D:TREE>
        <D:KIND NAME="A"><D:ATTRIBUTE NAME="x"/><D:TREE NAME="pay"><ASSIGN NAME="x" IS="x + event.x"/></D:TREE></D:KIND>
        <D:KIND NAME="B" EXTENDS="A"><D:TREE NAME="pay"><INHERITED/><ASSIGN NAME="x" IS="x * 10"/></D:TREE></D:KIND>
        <D:KIND NAME="C" EXTENDS="Outer"><D:TREE NAME="pay"><INHERITED/><ASSIGN NAME="x" IS="x * 100"/></D:TREE></D:KIND>
        <GENERIC:CLASS NAME="E" EXTENDS="A"/>
        <D:POPULATION NAME="p" KIND="A"/><D:POPULATION NAME="q" KIND="B"><WITH NAME="x" IS="1"/></D:POPULATION>
        <D:POPULATION NAME="r" KIND="C"/><D:POPULATION NAME="s" KIND="E"/>"#;
    let outer =
        r#"<D:ATTRIBUTE NAME="x"/><D:TREE NAME="pay"><ASSIGN NAME="x" IS="x + event.x"/></D:TREE>"#;
    let record = "p[1].x, q[1].x, r[1].x, s[1].x";
    gives(&(world(1, record, body) + &dtree("Outer", outer)), "0,0,1,0,0 1,2,30,200,2");
}

#[test]
fn two_worlds_keep_their_events_and_queries_apart() {
    let main = r#"<INSTANCE NAME="towns" DEFINITION="Town" COUNT="2"/>"#;
    let town = r#"<D:STATISTIC NAME="heard"/><D:EVENT NAME="call"/><D:EVENT NAME="wave"/>
        <D:KIND NAME="Local">
          <D:TREE NAME="call"><D:OBSERVE STATISTIC="heard" IS="HowMany(Crier)"/><D:SEND EVENT="wave" TO="Crier"/></D:TREE>
        </D:KIND>
        <D:POPULATION NAME="locals" KIND="Local" COUNT="3"/><D:POPULATION NAME="criers" KIND="Crier" COUNT="index"/>"#;
    let crier = r#"<D:TREE NAME="start"><D:SEND EVENT="call" AFTER="1"/></D:TREE>
        <D:TREE NAME="wave"><D:OBSERVE STATISTIC="heard" IS="100"/></D:TREE>"#;
    let content = crate::support::story(1, "towns.heard.sum", main)
        + &dtree("Town", town)
        + &dtree("Crier", crier);
    gives(&content, "0,0,0 1,303,1212");
}

#[test]
fn a_kind_holds_other_paradigms_and_joins_them_with_pipes() {
    let main = r#"<INSTANCE NAME="keeper" DEFINITION="Keeper"/><INSTANCE NAME="tank" DEFINITION="Tank"/>
        <PIPE FROM="keeper.flow" TO="tank.flow"/><PIPE FROM="tank.low" TO="keeper.low"/>"#;
    let tank = r#"<ODE:STATE NAME="level" INITIAL="2" RATE="flow - 1"/>
        <EVENT NAME="alarm" WHEN="level lt 1"><PUSH CONNECTOR="low"><WITH NAME="flow" IS="10"/></PUSH></EVENT>
        <INTERFACE><CONNECTOR NAME="flow" DIRECTION="IN"/><CONNECTOR NAME="low" DIRECTION="OUT" CARRIES="EVENTS"/></INTERFACE>"#;
    let keeper = r#"<D:ATTRIBUTE NAME="flow"/><D:EVENT NAME="low"><D:DATA NAME="flow"/></D:EVENT>
        <INSTANCE NAME="plan" DEFINITION="Plan"/>
        <D:TREE NAME="low"><D:ASK IF="event.flow > flow">
          <D:YES><EVALUATE NAME="plan"/><ASSIGN NAME="flow" IS="plan.pumped"/></D:YES><D:NO/></D:ASK></D:TREE>
        <INTERFACE><CONNECTOR NAME="flow" DIRECTION="OUT"/><CONNECTOR NAME="low" DIRECTION="IN" CARRIES="EVENTS"/></INTERFACE>"#;
    let plan = r#"<OPT:DECISION NAME="pumped" MIN="0"/><OPT:MAXIMIZE NAME="most" IS="pumped"/>
        <OPT:CONSTRAINT NAME="power" IS="2 * pumped le 6"/>"#;
    let content = crate::support::story(3, "tank.level", main)
        + &definition("Tank", "ODE", tank)
        + &dtree("Keeper", keeper)
        + &definition("Plan", "LP", plan);
    crate::support::assert_rows(&run(&content), "0,2 1,1 2,3 3,5", 1e-6);
    assert_resumes(&load(&content));
}
