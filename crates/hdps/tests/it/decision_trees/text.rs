//! World, kind and environment files.

use hdps::{Model, RunOptions};

use crate::support::{assert_resumes, assert_rows, assert_says, csv, folder_with, hdps};

const WORLD: &str = r#"World { "bee.kind": 2 instances with { honey = 10; flights = 0 } }"#;

fn hive(behaviour: &str) -> String {
    format!(
        "Kind bee {{ Attributes {{ honey: real // grams\n; flights: integer }}
        Events {{ event FLY {{ far: integer ; wait: real }} event LAND {{ load: integer }} }}
        Behavior {{ {behaviour} }} }}"
    )
}

#[test]
fn an_environment_starts_a_world_and_logs_it() {
    let kind = hive(
        "on FLY { [ addEvent ( LAND { load = 5\n , event.wait) ] }
        on LAND { ask (!(event.load > honey + Random()) && /* all */ HowMany(bee, honey >= 10) == 2) {
          yes: { [ flights = flights + 1 ] }  no: { [ honey = 0 ] } } }",
    );
    let day = r#"Environment { world = "hive.world"; log = true; addEvent(FLY { far = 1; wait = 2 }, 1) }"#;
    let folder =
        folder_with(&[("hive.world", WORLD), ("bee.kind", &kind), ("day.environment", day)]);
    let ran = hdps(folder.path(), &["run", "day.environment", "-o", "-"]);
    assert_eq!(ran.out, "time,mean(bees.honey),mean(bees.flights)\n3,10,2\n", "{}", ran.err);
    assert_says(&ran.err, &["time 1, bees[2]: on FLY, far = 1, wait = 2", "? yes"]);
}

#[test]
fn trees_adapt_and_agents_come_and_go() {
    let kind = hive(
        "on START { [ addEvent(LAND { load = index }, 1, self) ] }
        on LAND adaptive {
          ask (event.load) {
            1 as first: { [ replace(LAND, rich); addAgent(bees { honey = 1 }, self) ] }
            2, 4: { [ let half = honey / 2; log(half); remove(self) ] }
            otherwise: { [ honey = -1 ] }
          }
          subtree rich { [ honey = 100 ] }
        }",
    );
    let world = WORLD.to_owned()
        + "Environment { saveEvery = 1; maxTime = 50; steady = sum(bees.honey); steadyFor = 2; record = count(bee), sum(bee.honey) }";
    let folder = folder_with(&[("hive.world", &world), ("bee.kind", &kind)]);
    let model = Model::load(folder.path().join("hive.world")).unwrap();
    let table = model.run(&RunOptions::new()).unwrap();
    assert!(csv(&table).starts_with("time,count(bee),sum(bee.honey)"));
    assert_rows(&table, "0,2,20 1,2,11 2,2,110 3,2,110 4,2,110", 0.0);
    assert_resumes(&model);
}

#[test]
fn errors_point_into_the_text() {
    for (behaviour, place, words) in [
        ("on LAND {\n[ honey = hony + event.load ] }", "bee.kind:5:11", "did you mean `honey`"),
        ("on LAND {\nask (honey > 1) { yes: { } } }", "bee.kind:5:1", "no branch for `no`"),
        ("\non LAMD { }", "bee.kind:5:4", "no event `LAMD`"),
        ("on LAND {\n[ adEvent(FLY) ] }", "bee.kind:5:3", "did you mean `addEvent`"),
        ("on LAND { [ honey = 1\nflights = 2 ] }", "bee.kind:5:1", "expected `;`"),
        ("on LAND {\nchance { 0.5: { } 0.7: { } } }", "bee.kind:5:1", "add up to 1.2"),
        ("on LAND {\n[ honey = (1 ; ] }", "bee.kind:5:11", "never closed"),
    ] {
        let folder = folder_with(&[("hive.world", WORLD), ("bee.kind", &hive(behaviour))]);
        let error = Model::load(folder.path().join("hive.world")).expect_err(words);
        assert_says(&error.to_string(), &[place, words]);
    }
    let error = Model::load(folder_with(&[("hive.world", WORLD)]).path().join("hive.world"));
    assert_says(&error.unwrap_err().to_string(), &["hive.world:1:10", "no such file"]);
    let error = Model::load(folder_with(&[("bee.kind", &hive(""))]).path().join("bee.kind"));
    assert_says(&error.unwrap_err().to_string(), &["run the .world file"]);
}

#[test]
fn deep_nesting_is_refused() {
    let kind = hive(&format!("on LAND {{ {}", "ask (1) { yes: { ".repeat(100_000)));
    let folder = folder_with(&[("hive.world", WORLD), ("bee.kind", &kind)]);
    let error = Model::load(folder.path().join("hive.world")).unwrap_err();
    assert_says(error.messages()[0].text(), &["nesting of blocks"]);
}

#[test]
fn damaged_files_are_read_or_refused_with_a_place() {
    let shipped = crate::support::repository().join("definitions/bookstore");
    let names =
        ["rumour.environment", "shop.world", "customer.kind", "store.kind", "publisher.kind"];
    let files = names.map(|name| (name, std::fs::read_to_string(shipped.join(name)).unwrap()));
    let folder = folder_with(&files.each_ref().map(|(name, text)| (*name, text.as_str())));
    let (start, mut state) = (folder.path().join(names[0]), 75_u64);
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % limit
    };
    let pieces =
        ["", "{", "}", "[", "]", "(", ")", ";", ",", ":", "=", "\"", "/*", "é", "\r", " as "];
    let mut refused = 0;
    for round in 0..600 {
        let (name, whole) = &files[below(files.len())];
        let mut text = whole.clone();
        let at = below(text.len());
        text.replace_range(at..text.len().min(at + below(12)), pieces[below(pieces.len())]);
        std::fs::write(folder.path().join(name), text).unwrap();
        match hdps_formats::import(&start, &std::fs::read(&start).unwrap()).unwrap() {
            Err(errors) => {
                assert!(errors[0].span.is_some() && errors[0].hint.is_some(), "{}", errors[0]);
                refused += 1;
            }
            // The type's turn takes far longer, so only some get it.
            Ok(_) if round % 25 == 0 => drop(Model::load(&start)),
            Ok(_) => {}
        }
        std::fs::write(folder.path().join(name), whole).unwrap();
    }
    assert!((200..600).contains(&refused), "{refused}");
}
