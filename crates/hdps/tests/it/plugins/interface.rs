//! What the host does for a paradigm plugin, and what it does about a faulty one.

use hdps::{ErrorKind, RunOptions, Value};

use super::{assert_error, load, run};
use crate::support::{assert_rows, assert_says, csv, definition, folder_with, root};

fn odd(what: &str, body: &str) -> String {
    root("", "ODD", body).replace("<ODD:MODEL>", &format!(r#"<ODD:MODEL DO="{what}">"#))
}

fn tally(run: &str, body: &str) -> String {
    root(run, "TALLY", &format!(r#"<TALLY:SUM NAME="sum" OF="[1, time]"/>{body}"#))
}

#[test]
fn the_modellers_actions_follow_the_plugins_and_it_can_cancel_its_events() {
    let body = r#"<VARIABLE NAME="first" INITIAL="sum"/><VARIABLE NAME="copy" INITIAL="0"/>
        <EVENT NAME="TICK"><ASSIGN NAME="copy" IS="sum"/></EVENT><EVENT NAME="HALT" AT="3.5"/>"#;
    assert_rows(
        &run(&tally(r#"RECORD="first, sum, copy""#, body), &[]).unwrap(),
        "3.5,-1,10,10",
        0.0,
    );
}

#[test]
fn a_plugin_walks_its_elements_or_takes_them_as_xml() {
    let nested = r#"<TALLY:SUM NAME="sum" OF="1"><TALLY:A>é</TALLY:A><TALLY:B/></TALLY:SUM>"#;
    let table = run(&root(r#"STOP="0" RECORD="sum.words""#, "TALLY", nested), &[]).unwrap();
    assert_rows(&table, "0,A=é;B=;", 0.0);
    let model = load(&odd("xml", r#"<PARAMETER NAME="p" IS="1 &lt; 2"/>"#), &[]).unwrap();
    let mut run = model.start(&RunOptions::new()).unwrap();
    run.finish().unwrap();
    let Value::Text(xml) = run.get("result").unwrap() else { panic!("no text") };
    assert_says(&xml, &[r#"xmlns="urn:ODD""#, r#"IS="1 &lt; 2""#]);
}

#[test]
fn draws_follow_the_seed_and_a_resumed_run() {
    let model = load(&tally(r#"STOP="40" SAVE_EVERY="1" RECORD="sum.draw""#, ""), &[]).unwrap();
    let draws =
        |seed| model.run(&RunOptions::new().seed(seed)).unwrap().numbers("sum.draw").unwrap();
    assert!(draws(1) == draws(1) && draws(1) != draws(2));
    assert!(draws(1).iter().all(|it| (0.0..1.0).contains(it)));
    assert!((draws(1).iter().sum::<f64>() / 41.0 - 0.5).abs() < 0.2);

    let (folder, mut run) = (folder_with(&[]), model.start(&RunOptions::new()).unwrap());
    run.run_until(20.0).unwrap();
    run.save(folder.path().join("s.xml")).unwrap();
    let rest =
        model.resume(folder.path().join("s.xml"), &RunOptions::new()).unwrap().finish().unwrap();
    assert!(
        draws(1).ends_with(&rest.numbers("sum.draw").unwrap()) && rest.rows.len() >= 20,
        "{}",
        csv(&rest)
    );
}

#[test]
fn a_plugin_hears_of_the_end() {
    let mut run = load(&tally(r#"STOP="2""#, ""), &[]).unwrap().start(&RunOptions::new()).unwrap();
    run.finish().unwrap();
    assert_eq!(run.warnings()[0].text(), "ended after 6, removed: false");
}

#[test]
fn every_state_is_freed() {
    let main = r#"<INSTANCE NAME="own" DEFINITION="Odd" CLOCK="OWN"/>
        <EVENT NAME="enter" EVERY="1"><EVALUATE NAME="own" RESET="YES"/><INSTANCE NAME="a" DEFINITION="Odd"/></EVENT>
        <EVENT NAME="leave" AT="0.5" EVERY="1"><DROP NAME="a"/></EVENT>"#;
    let part =
        definition("Odd", "ODD", "").replace("<ODD:MODEL>", r#"<ODD:MODEL DO="count states">"#);
    let content = root(r#"STOP="3" SAVE_EVERY="1" RECORD="a.result""#, "GENERIC", main) + &part;
    for _ in 0..2 {
        assert_rows(&run(&content, &[]).unwrap(), "0,2 1,2 2,2 3,2", 0.0);
    }
}

#[test]
fn mistakes_in_a_model_are_shown_at_their_line() {
    let shelf = |stock: &str| {
        run(
            &root(r#"STOP="3""#, "SHELF", &format!("<EVENT NAME='TRADE' EVERY='1'/>\n{stock}")),
            &[],
        )
    };
    assert_error(shelf("<SHELF:STOCK NAME='a' LIFE='1'\nDELIVERY='tim'/>"), 3, &["`tim`"]);
    assert_error(shelf("<SHELF:STOCK NAME='a' DELIVERY='1'/>"), 2, &["LIFE"]);
    assert_error(shelf("<SHELF:STOK NAME='a'/>"), 2, &["STOK"]);
    assert_error(shelf("<SHELF:STOCK NAME='a' LIFE='1'\nDELIVERY='[1, 2]'/>"), 3, &["array"]);
    let negative = shelf("<SHELF:STOCK NAME='a' LIFE='1'\nDELIVERY='1 - time'/>");
    let error = assert_error(negative, 3, &["`TRADE` in Main, at time 2", "negative", "max(0"]);
    assert_eq!(error.kind(), ErrorKind::Run);
    let assigning = "<SHELF:STOCK NAME='a' LIFE='1' DELIVERY='1'/><EVENT NAME='e'>\n<ASSIGN NAME='a' IS='1'/></EVENT>";
    assert_error(shelf(assigning), 3, &["`a`"]);
    let acting = "<EVENT NAME='e'>\n<SHELF:STOCK NAME='a' LIFE='1' DELIVERY='1'/></EVENT>";
    assert_error(shelf(acting), 3, &["STOCK"]);
}

#[test]
fn what_a_plugin_passes_over_is_not_silently_ignored() {
    assert_error(
        load(&tally("", "\n<TALLY:OTHER NAME='b'/>"), &[]),
        2,
        &["`tally` cannot run OTHER"],
    );
    let model = load(&tally("", "").replace(" OF=", " DOC='x' OFF='2' OF="), &[]).unwrap();
    let warnings: Vec<_> = model.warnings().iter().map(|it| it.text().to_string()).collect();
    assert_eq!(warnings, ["OFF has no effect under the plugin `tally`"]);
}

#[test]
fn a_panic_is_an_error() {
    let panicking = |when: &str| {
        run(
            &tally(r#"STOP="3""#, "")
                .replace("<TALLY:MODEL>", &format!("<TALLY:MODEL PANIC='{when}'>")),
            &[],
        )
    };
    let words = ["panicked at", "tally.rs:", "on purpose", "the plugin `tally`"];
    assert_eq!(assert_error(panicking("define"), 1, &words).kind(), ErrorKind::Input);
    let error = assert_error(panicking("handle"), 1, &words);
    assert_says(&error.to_string(), &["`TICK` in Main, at time 2"]);
}

#[test]
fn a_plugin_that_breaks_the_rules_is_stopped() {
    for (what, words) in [
        ("read early", "outside start, handle and end"),
        ("no element", "an element that there is not"),
        ("declare late", "outside define"),
        ("set input", "not one of its outputs"),
        ("no value", "a value that it has not declared"),
        ("no event", "an event that it has not declared"),
        ("not finite", "`result` is not a finite number"),
        ("too many", "3 numbers for the 2 of `pair`"),
        ("go back", "time cannot go back"),
        ("never", "not a finite number"),
        ("write", "outside save"),
        ("endless", "goes on for ever"),
    ] {
        assert_error(run(&odd(what, ""), &[]), 1, &[words]);
    }
}

#[test]
fn a_state_that_a_plugin_cannot_save_is_not_left_out() {
    let folder = folder_with(&[]);
    let save = |what| {
        load(&odd(what, ""), &[])?.start(&RunOptions::new())?.save(folder.path().join("s.xml"))
    };
    assert_error(save("keep"), 1, &["`odd` cannot save its state"]);
    save("nothing").unwrap();
}

/// Runs a model whose stylesheet gives the parameter `p` the value of an XPath expression.
fn evaluated(xpath: &str, of_type: &str, body: &str) -> Result<String, hdps::Error> {
    let sheet = format!(
        r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
            xmlns:named="urn:plugin:tally" xmlns:own="urn:TALLY"><xsl:import href="hdps:HDPS"/>
          <xsl:template match="@IS"><xsl:attribute name="IS">'<xsl:value-of select="{xpath}"/>'</xsl:attribute></xsl:template>
        </xsl:stylesheet>"#
    );
    let folder = folder_with(&[("s.xslt", &sheet)]);
    let head = format!(r#"<MODEL TRANSFORM="{}""#, folder.path().join("s.xslt").display());
    let content =
        root(r#"STOP="0" RECORD="p""#, of_type, &format!("{body}\n<PARAMETER NAME='p' IS='21'/>"));
    Ok(run(&content.replacen("<MODEL", &head, 1), &[])?.rows[0][1].to_string())
}

#[test]
fn a_plugin_adds_xslt_functions() {
    let plain = |xpath| evaluated(xpath, "GENERIC", "");
    assert_eq!(plain("named:join(named:twice(.) + 1, named:is-short(.))").unwrap(), "43true");
    assert_eq!(evaluated("own:twice(4)", "TALLY", "<TALLY:SUM NAME='s' OF='1'/>").unwrap(), "8");
    assert_error(plain("named:twice('x')"), 2, &["invalid float", "`twice`"]);
    assert_error(plain("named:twice()"), 2, &["takes 1 argument(s), not 0"]);
    assert_error(plain("named:fall()"), 2, &["panicked", "on purpose"]);
    for unknown in ["named:thrice(1)", "own:twice(4)"] {
        assert_says(&plain(unknown).unwrap_err().to_string(), &["has no function"]);
    }
}
