//! The shipped bookstore, with fewer customers.

use hdps::{Model, RunOptions, Scenario};

use crate::support::{assert_resumes, repository};

fn load(file: &str) -> Model {
    Model::load(repository().join("definitions/bookstore").join(file)).unwrap()
}

fn small(seed: u64) -> RunOptions {
    RunOptions::new().set("size", 30.0).seed(seed)
}

#[test]
fn sales_fall_after_the_rumour_and_not_without_it() {
    let model = load("project.xml");
    let sold = |options: RunOptions| {
        let totals = model.run(&options.stop(750.0).save_every(250.0)).unwrap();
        let totals = totals.numbers("sales.count").unwrap();
        (totals[2] - totals[1], totals[3] - totals[2])
    };
    for seed in 1..=6 {
        let (before, calm) = sold(small(seed));
        let (same, after) = sold(small(seed).scenario(Scenario::named("rumour")));
        assert_eq!(before, same);
        assert!(after < 0.6 * before && calm > 0.7 * before, "{seed}: {before} {calm} {after}");
    }
}

#[test]
fn the_text_files_give_what_the_xml_gives() {
    let (xml, options) = (load("project.xml"), small(3));
    let rows = |model: &Model, options: &RunOptions| model.run(options).unwrap().rows;
    assert_eq!(rows(&load("shop.world"), &options), rows(&xml, &options));
    let rumour = load("rumour.environment");
    assert_eq!(rows(&rumour, &options), rows(&xml, &small(3).scenario(Scenario::named("rumour"))));
    for file in ["shop.world", "customer.kind", "store.kind", "publisher.kind"] {
        assert!(rumour.files().iter().any(|it| it.ends_with(file)), "{file}");
    }
}

#[test]
fn the_bookstore_resumes() {
    let text = std::fs::read_to_string(repository().join("definitions/bookstore/project.xml"));
    let text = text.unwrap().replace(r#"IS="200""#, r#"IS="8""#);
    let text = text.replace(r#"NAME="scandal" IS="0""#, r#"NAME="scandal" IS="0.8""#);
    assert_resumes(&Model::from_xml(&text).unwrap());
}
