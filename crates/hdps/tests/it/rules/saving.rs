//! Facts that go through a state file's text come back as they were.

use std::path::Path;
use std::sync::{Arc, Mutex};

use hdps_expr::{Outcome, Stream};
use hdps_kernel::{Setup, Simulation, Surroundings};
use hdps_xml::{Element, Source, Span};

use crate::support::{assert_says, definition, project, root};

const BODY: &str = r#"
    <INSTANCE NAME="firms" DEFINITION="Firm" COUNT="3"/>
    <RULES:FACT OVER="f in firms" IS="firm(f)"/>
    <RULES:FACT IS="item(concat('O''', 'Hare'), 0.1) and item(concat(' b', '&lt;'), -1e300) and item(concat('Gon', 'e'), 3) and ready"/>
    <EVENT NAME="change" AT="1">
      <RULES:RETRACT FACT="item(_, 0.1) and item(_, 3)"/><RULES:ASSERT FACT="item(concat('O''', 'HARE'), 1 / 3)"/>
      <DROP NAME="firms[1]"/><DROP NAME="firms[2]"/>
    </EVENT>
    <EVENT NAME="EVAL" AT="3"/><EVENT NAME="again" AT="2"><RULES:ASSERT FACT="item(concat('GON', 'E'), 4)"/></EVENT>
    <RULES:RULE NAME="items" IF="ready and item(?name, ?n)"><LOG IS="[?name, ?n]"/></RULES:RULE>
    <RULES:RULE NAME="firms" IF="firm(?f)"><LOG IS="?f"/></RULES:RULE>"#;

/// What the rules log, when the facts are replaced at time 1 by their saved text after `edit`.
fn log_after_restoring(edit: impl Fn(String) -> String) -> Outcome<Vec<String>> {
    let text = project(&(root("", "FORWARD", BODY) + &definition("Firm", "GENERIC", "")));
    let project =
        hdps_model::load_text(Path::new("project.xml"), &text, &Default::default()).unwrap();
    let program = hdps_kernel::compile(&project, &mut hdps_paradigms::paradigm_of).unwrap();
    let lines = Arc::new(Mutex::new(Vec::new()));
    let sink = lines.clone();
    let log = move |line: &str| sink.lock().unwrap().push(line.replace("time 3, Main: ", ""));
    let surroundings = Surroundings { log: Some(Arc::new(log)), ..Surroundings::default() };
    let setup = Setup {
        root: program.root,
        start: 0.0,
        seed: Stream(1),
        settings: Vec::new(),
        surroundings,
    };
    let mut simulation = Simulation::new(&program, setup)?;
    simulation.run(Some(1.0))?;

    let (rules, me) = (&program.blueprint(program.root).implementation, simulation.root());
    let mut saved = Element::new("urn:STATE", "PRIVATE", &Span::of_text("state", ""));
    rules.save(&mut simulation, me, &mut saved)?;
    let read = hdps_xml::parse(&Source::new("state.xml", edit(saved.to_xml()))).unwrap();
    rules.restore(&mut simulation, me, &read)?;
    simulation.run(None)?;
    Ok(lines.lock().unwrap().clone())
}

#[test]
fn order_digits_spelling_and_instances_survive() {
    let dropped = "a dropped instance";
    let expected = [
        "[ b<, -1e300]",
        "[O'Hare, 0.3333333333333333]",
        "[Gone, 4]",
        dropped,
        dropped,
        "firms[3]",
    ];
    assert_eq!(log_after_restoring(|text| text).unwrap(), expected);
}

#[test]
fn facts_that_do_not_fit_the_model_are_refused() {
    for (old, new, reason) in [
        (r#""ready""#, r#""item""#, "no fact `item` of 0 arguments"),
        ("firms[3]", "firms[4]", "cannot be read"),
        ("-1e300", "much", "cannot be read"),
    ] {
        let fault = log_after_restoring(|text| text.replace(old, new)).unwrap_err();
        assert_says(&fault.diagnostic.message, &[reason]);
    }
}
