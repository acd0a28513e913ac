//! Properties of whole models, on seeded random cases.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Values that each depend on two earlier ones, some of them through a child and its pipe.
fn declarations(links: &[(usize, usize, usize)]) -> Vec<String> {
    let mut all = vec![r#"<PARAMETER NAME="v0" IS="uniform(1, 2)"/>"#.to_string()];
    for (n, &(kind, a, b)) in (1..).zip(links) {
        let is = format!("v{} / 2 + sin(v{})", a % n, b % n);
        match kind {
            0 => all.push(format!(r#"<PARAMETER NAME="v{n}" IS="{is} + uniform(0, 1)"/>"#)),
            1 => all.push(format!(r#"<VARIABLE NAME="v{n}" INITIAL="{is} + normal(0, 1)"/>"#)),
            2 => all.push(format!(r#"<FORMULA NAME="v{n}" IS="{is}"/>"#)),
            3 => all.push(format!(r#"<ODE:STATE NAME="v{n}" INITIAL="{is}" RATE="{is} - v{n}"/>"#)),
            _ => all.extend([
                format!(r#"<INSTANCE NAME="c{n}" DEFINITION="Gain"/>"#),
                format!(r#"<PIPE FROM="v{}" TO="c{n}.x"/>"#, a % n),
                format!(r#"<VARIABLE NAME="v{n}" INITIAL="c{n}.y"/>"#),
            ]),
        }
    }
    all
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_order_of_value_declarations_changes_nothing(
        (written, shuffled) in prop::collection::vec((0..5usize, 0..99usize, 0..99usize), 8)
            .prop_map(|links| declarations(&links))
            .prop_flat_map(|all| (Just(all.clone()), Just(all).prop_shuffle()))
    ) {
        let gain = generic("Gain", r#"<VARIABLE NAME="y" INITIAL="3 * x + uniform(0, 1)"/><INTERFACE><CONNECTOR NAME="x" DIRECTION="IN"/></INTERFACE>"#);
        let table = |all: &[String]| run(&(root(r#"STOP="2" SAVE_EVERY="1" RECORD="v0, v1, v2, v3, v4, v5, v6, v7, v8""#, "ODE", &all.concat()) + &gain));
        prop_assert_eq!(table(&written), table(&shuffled));
    }

    #[test]
    fn splitting_an_ode_across_instances_changes_nothing_beyond_its_tolerance(
        weights in prop::collection::vec(-1.5..1.5f64, 16),
        homes in prop::collection::vec(0..3usize, 4),
    ) {
        let state = |i: usize| {
            let terms: String = (0..4).map(|j| format!(" + ({}) * tanh(x{j})", weights[4 * i + j])).collect();
            format!(r#"<ODE:STATE NAME="x{i}" INITIAL="{i} + 1" RATE="-0.2 * x{i}{terms}"/>"#)
        };
        let plan = |paths: Vec<String>| format!(r#"STOP="5" SAVE_EVERY="1" RECORD="{}""#, paths.join(", "));
        let whole = run(&root(&plan((0..4).map(|i| format!("x{i}")).collect()), "ODE", &(0..4).map(state).collect::<String>()));
        let (mut body, mut parts) = (String::new(), String::new());
        for part in 0..3 {
            let connector = |i: usize| format!(r#"<CONNECTOR NAME="x{i}" DIRECTION="{}"/>"#, if homes[i] == part { "OUT" } else { "IN" });
            let states: String = (0..4).filter(|&i| homes[i] == part).map(state).collect();
            parts += &definition(&format!("P{part}"), "ODE", &format!("{states}<INTERFACE>{}</INTERFACE>", (0..4).map(connector).collect::<String>()));
            body += &format!(r#"<INSTANCE NAME="p{part}" DEFINITION="P{part}"/>"#);
            body.extend((0..4).filter(|&i| homes[i] != part).map(|i| format!(r#"<PIPE FROM="p{}.x{i}" TO="p{part}.x{i}"/>"#, homes[i])));
        }
        let split = run(&(root(&plan((0..4).map(|i| format!("p{}.x{i}", homes[i])).collect()), "GENERIC", &body) + &parts));
        assert_rows(&split, csv(&whole).split_once('\n').unwrap().1, 1e-7);
    }

    /// The oracle sorts the firings by the rule in the format, in whole tenths.
    #[test]
    fn periodic_events_run_in_the_total_order(
        events in prop::collection::vec((0..5u32, 1..5u32, -1..2i32), 3),
        orders in prop::collection::vec(-1..2i32, 2),
    ) {
        let event = |(place, (at, every, order)): (usize, &(u32, u32, i32))| format!(r#"<EVENT NAME="e{place}" AT="0.{at}" EVERY="0.{every}" ORDER="{order}">
            <CALL METHOD="note" ON="parent"><WITH NAME="id" IS="100 * group + 10 * index + {place}"/></CALL></EVENT>"#);
        let member = generic("Member", &(events.iter().enumerate().map(event).collect::<String>() + r#"<PARAMETER NAME="group" IS="0"/>"#));
        let group = |(n, order): (usize, &i32)| format!(r#"<INSTANCE NAME="g{n}" DEFINITION="Member" COUNT="2" ORDER="{order}"><WITH NAME="group" IS="{n}"/></INSTANCE>"#);
        let body = orders.iter().enumerate().map(group).collect::<String>()
            + r#"<VARIABLE NAME="trail" INITIAL="[]"/><METHOD NAME="note" TAKES="id"><ASSIGN NAME="trail" IS="append(trail, id)"/></METHOD>"#;
        let mut run = load(&(story(2, "time", &body) + &member)).start(&hdps::RunOptions::new()).unwrap();
        run.finish().unwrap();
        let mut firings = Vec::new();
        for (place, &(at, every, order)) in (0..).zip(&events) {
            for (group, index) in [(0, 1), (0, 2), (1, 1), (1, 2)] {
                firings.extend((at..=20).step_by(every as usize).map(|time| (time, order, orders[group as usize], 100 * group + 10 * index + place)));
            }
        }
        firings.sort();
        prop_assert_eq!(run.get("trail").unwrap(), firings.into_iter().map(|it| it.3).collect::<Vec<i32>>().into());
    }
}
