//! The QUEUE type, against hand calculation and queueing theory.

use hdps::{Model, RunOptions};

use crate::processes::assert_resumes;
use crate::support::{
    assert_close, assert_says, definition, example, expect, fails, load, project, refused, root,
    run,
};

/// In `blocks`, `Q:` stands for the type's prefix. There is a sink, `out`.
fn network(run: &str, blocks: &str) -> String {
    root(run, "QUEUE", &format!(r#"{blocks}<Q:SINK NAME="out"/>"#).replace("Q:", "QUEUE:"))
}

#[track_caller]
fn ends_with(record: &str, blocks: &str, row: &str) {
    expect(&network(&format!(r#"RECORD="{record}""#), blocks), row);
}

fn source(every: &str, limit: u32, to: &str) -> String {
    format!(r#"<Q:SOURCE NAME="in" EVERY="{every}" LIMIT="{limit}" TO="{to}"/>"#)
}

#[test]
fn each_block_keeps_its_statistics() {
    // Jobs come at 0, 1 and 2, are served from 0, 3 and 6, and leave at 5, 8 and 11.
    let blocks = source("1", 3, "line")
        + r#"<Q:QUEUE NAME="line" TO="front desk"/><Q:SERVER NAME="Front Desk" TIME="3" TO="walk"/>
        <Q:DELAY NAME="walk" TIME="2" TO="out"/>"#;
    ends_with(
        "line.wait.mean, 11 * line.length.mean, line.length.peak, line.count",
        &blocks,
        "11,2,6,2,3",
    );
    ends_with(
        "11 * front_desk.utilization, front_desk.wait.max, 11 * walk.jobs.mean",
        &blocks,
        "11,9,4,6",
    );
    ends_with(
        "in.count, 11 * out.throughput, out.time_in_system.mean, 11 * network.jobs.mean",
        &blocks,
        "11,3,3,7,21",
    );
}

fn shop(every: &str, limit: u32, line: &str, time: &str) -> String {
    source(every, limit, "line")
        + &format!(
            r#"<Q:QUEUE NAME="line" TO="desk" {line}/><Q:SERVER NAME="desk" TIME="{time}" TO="out"/>"#
        )
}

#[test]
fn jobs_balk_renege_and_overflow() {
    let record = "line.balked, line.reneged, line.lost, out.count, network.jobs";
    ends_with(record, &shop("0", 5, r#"CAPACITY="2""#, "3"), "9,2,0,2,3,0");
    ends_with(record, &shop("0", 5, r#"CAPACITY="0""#, "3"), "3,4,0,4,1,0");
    ends_with(
        record,
        &shop("0", 5, r#"CAPACITY="2" PATIENCE="4" OVERFLOW="out""#, "3"),
        "6,2,1,3,5,0",
    );
}

#[test]
fn a_place_that_is_freed_in_an_instant_can_be_taken_in_it() {
    // Of those who come at 0 to 6, only 3 and 5 find the line full.
    ends_with("line.balked, line.length.peak", &shop("1", 7, r#"CAPACITY="1""#, "2"), "10,2,1");
}

#[test]
fn attributes_set_priorities_times_and_routes() {
    let blocks = r#"<Q:ATTRIBUTE NAME="size" INITIAL="4"/><Q:ATTRIBUTE NAME="visits"/>
        <Q:SOURCE NAME="large" EVERY="1" UNTIL="1" TO="line"/>
        <Q:SOURCE NAME="small" EVERY="1" AT="2" LIMIT="1" TO="line"><WITH NAME="size" IS="1"/></Q:SOURCE>
        <Q:QUEUE NAME="line" ORDER="size" TO="desk"/><Q:SERVER NAME="desk" TIME="size" TO="stamp"/>
        <Q:STEP NAME="stamp" TO="check"><ASSIGN NAME="visits" IS="visits + 1"/><RETURN/></Q:STEP>
        <Q:ROUTER NAME="check">
          <Q:ROUTE IF="size > 1" TO="out"/><Q:ROUTE IF="visits lt 2" TO="line"/><Q:ROUTE TO="quick"/>
        </Q:ROUTER><Q:SINK NAME="quick"/>"#;
    // The small job is served from 4 to 5, and again after the second large one, from 9 to 10.
    ends_with("quick.time_in_system.mean, out.time_in_system.max, check.count", blocks, "10,8,8,4");
}

fn two_desks(router: &str, routes: [&str; 2], limit: u32) -> String {
    source("0", limit, "door")
        + &format!(
            r#"<Q:ROUTER NAME="door" {router}><Q:ROUTE TO="a" {}/><Q:ROUTE TO="line" {}/></Q:ROUTER>
            <Q:SERVER NAME="a" TIME="1" TO="out"/>
            <Q:QUEUE NAME="line" TO="b"/><Q:SERVER NAME="b" TIME="1" CAPACITY="2" TO="out"/>"#,
            routes[0], routes[1]
        )
}

#[test]
fn routers_take_turns_the_shortest_line_or_a_share() {
    ends_with("a.count, b.count", &two_desks(r#"BY="TURNS""#, ["", ""], 5), "3,3,2");
    let later = r#"<EVENT NAME="more" AT="1.5"><Q:SEND TO="door"/></EVENT>"#;
    ends_with("a.count, b.count", &(two_desks(r#"BY="shortest""#, ["", ""], 4) + later), "2.5,2,3");
    let table = run(&network("", &two_desks("", [r#"SHARE="0.3""#, r#"SHARE="0.7""#], 5000)));
    assert_close(table.numbers("a.count").unwrap()[0], 1500.0, 0.07);
}

#[test]
fn blocks_mix_with_processes_and_pipes() {
    let plant = r#"<QUEUE:ATTRIBUTE NAME="size"/><DES:RESOURCE NAME="pallet" CAPACITY="1"/>
        <EVENT NAME="order" TAKES="n"><QUEUE:SEND TO="load"><WITH NAME="size" IS="n"/></QUEUE:SEND></EVENT>
        <QUEUE:STEP NAME="load" TO="oven"><DES:SEIZE RESOURCE="pallet"/></QUEUE:STEP>
        <QUEUE:SERVER NAME="oven" CAPACITY="ovens" TIME="size" TO="unload"/>
        <QUEUE:STEP NAME="unload" TO="out"><DES:RELEASE RESOURCE="pallet"/></QUEUE:STEP>
        <QUEUE:SINK NAME="out"/>
        <INTERFACE><CONNECTOR NAME="ovens" DIRECTION="IN"/></INTERFACE>"#;
    let office = r#"<INSTANCE NAME="plant" DEFINITION="Plant"/>
        <FORMULA NAME="lit" IS="if(time lt 2, 0, 5)"/><PIPE FROM="lit" TO="plant.ovens"/>
        <EVENT NAME="BUILD"><FOR_EACH OVER="n in [1, 3]">
          <SCHEDULE EVENT="order" TO="plant"><WITH NAME="n" IS="n"/></SCHEDULE></FOR_EACH></EVENT>"#;
    let run = r#"RECORD="plant.out.time_in_system.mean, plant.oven.wait.max""#;
    expect(&(root(run, "GENERIC", office) + &definition("Plant", "QUEUE", plant)), "6,4.5,2");
}

#[test]
fn a_warm_up_is_left_out_of_the_statistics() {
    let model = network(
        r#"RECORD="out.count, out.throughput, line.balked, line.wait.mean""#,
        &shop("0", 5, r#"CAPACITY="2""#, "3"),
    );
    expect(&model.replace("<QUEUE:MODEL>", r#"<QUEUE:MODEL WARM_UP="4">"#), "9,2,0.4,0,6");
}

#[test]
fn a_finite_queue_loses_what_the_birth_and_death_equations_say() {
    // With a load of 2 and room for 3 in all, the states weigh 1, 2, 4 and 8.
    let model = network("", &shop("exponential(1)", 10_000, r#"CAPACITY="2""#, "exponential(2)"));
    assert_close(run(&model).numbers("line.lost").unwrap()[0] / 1e4, 8.0 / 15.0, 0.04);
    assert_resumes(&load(&model.replace("10000", "50")));
}

#[test]
fn the_example_agrees_with_jacksons_theorem() {
    let model = example("queue-network");
    let table = model.run(&RunOptions::new().stop(15_000.0)).unwrap();
    let last = |name| *table.numbers(name).unwrap().last().unwrap();
    // Each station sees one job an hour: M/M/1 at 0.5, M/M/2 at 0.6 and M/M/1 at 0.4.
    let jobs = 1.0 + 2.0 * 0.6 / (1.0 - 0.36) + 0.4 / 0.6;
    assert_close(last("theory.jobs"), jobs, 1e-12);
    assert_close(last("network.jobs.mean"), jobs, 0.07);
    assert_close(last("shipped.time_in_system.mean"), jobs, 0.07);
    for (server, load) in
        [("diagnosis.utilization", 0.5), ("repair.utilization", 0.6), ("testing.utilization", 0.4)]
    {
        assert_close(last(server), load, 0.04);
    }
}

#[test]
fn a_wrong_network_is_refused_in_its_own_terms() {
    let router = |how, routes| two_desks(how, routes, 1);
    for (blocks, words) in [
        (source("1", 1, "uot"), &["no block `uot`", "out"][..]),
        (source("1", 1, "in"), &["enter the source"]),
        (source("1", 1, "out") + r#"<Q:DELAY NAME="Out" TIME="1" TO="out"/>"#, &["two blocks"]),
        (source("1", 1, "q") + r#"<Q:QUEUE NAME="q" TO="out"/>"#, &["`out` is a SINK"]),
        (shop("1", 1, r#"OVERFLOW="out""#, "1"), &["never overflows"]),
        (shop("1", 1, "", "-1"), &["TIME cannot be below 0"]),
        (shop("1", 1, "", "sise"), &["unknown name `sise`"]),
        (router("", [r#"SHARE="0.3""#, r#"SHARE="0.6""#]), &["add up to 0.9"]),
        (router("", ["", ""]), &["needs a SHARE or an IF"]),
        (router("", [r#"SHARE="0.3""#, r#"IF="true""#]), &["more than one way"]),
        (router(r#"BY="LUCK""#, ["", ""]), &["SHORTEST"]),
        (router(r#"BY="SHORTEST""#, ["", ""]).replace(r#"TO="a""#, r#"TO="out""#), &["no line"]),
        (r#"<Q:ATTRIBUTE NAME="born"/>"#.into(), &["name of an attribute"]),
        (r#"<Q:SEND TO="out"/>"#.into(), &["is an action"]),
        (r#"<EVENT NAME="e"><Q:SINK NAME="s"/></EVENT>"#.into(), &["cannot stand in EVENT"]),
        (
            r#"<EVENT NAME="e"><Q:SEND TO="out"><WITH NAME="x" IS="1"/></Q:SEND></EVENT>"#.into(),
            &["no attribute `x`"],
        ),
    ] {
        refused(&network("", &blocks), words);
    }
}

#[test]
fn a_job_with_no_route_stops_the_run() {
    fails(
        &network("", &two_desks("", [r#"IF="false""#, r#"IF="born > 0""#], 1)),
        &["no ROUTE of door"],
    );
    fails(
        &network("", &two_desks("", [r#"SHARE="1 / 2""#, r#"SHARE="1 / 3""#], 1)),
        &["less than 1"],
    );
}

#[test]
fn messages_point_to_the_modellers_line() {
    let lines = network("", "\n<Q:DELAY NAME=\"walk\"\n TIME=\"2 * pase\" TO=\"out\"/>");
    assert_says(&Model::from_xml(&project(&lines)).err().unwrap().to_string(), &[":3:12"]);
    assert_says(
        load(&lines.replace("pase", "1")).warnings()[0].text(),
        &["no job can reach `walk`"],
    );
}
