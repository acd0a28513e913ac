//! The choice of type and implementation.

use hdps_model::ImplementationChoice::{BuiltIn, Plugin};

use crate::*;

const MIX: &str = "<MODEL NAME='Mix' TYPE='LP' TRANSFORM='LP.XSLT'><LP:MODEL><OPT:DECISION NAME='x'/></LP:MODEL></MODEL>";

fn pair(target: &str, value: &str) -> Vec<(String, String)> {
    vec![(target.into(), value.into())]
}

#[test]
fn an_instance_or_an_option_gives_another_type() {
    let two = "<INSTANCE INSTANCE='a' DEFINITION='mix' TYPE='nlp'/><INSTANCE NAME='b' DEFINITION='Mix' TYPE='NLP'/>";
    let loaded = load(&(generic("Main", two) + MIX)).unwrap();
    assert_eq!(
        outline(&loaded.definitions[0].body),
        "INSTANCE(DEFINITION=Mix (as NLP) NAME=a) INSTANCE(NAME=b DEFINITION=Mix (as NLP))"
    );
    let copy = named(&loaded, "Mix (as NLP)");
    assert_eq!((&copy.implementation, copy.extends), (&BuiltIn("NLP".into()), Some(1)));
    assert_eq!((&*copy.name, &*copy.body.namespace), ("Mix", "urn:NLP"));
    let options = LoadOptions { types: pair("mix", "NLP"), ..LoadOptions::default() };
    assert_eq!(load_with(MIX, &options).unwrap().definitions[0].types[0], "NLP");
}

#[test]
fn an_abstract_type_can_be_extended_but_not_run() {
    let base =
        "<MODEL NAME='Base' TYPE='OPT'><OPT:MODEL><OPT:DECISION NAME='x'/></OPT:MODEL></MODEL>";
    assert_refused(load(base), &["OPT is abstract", "LP or NLP"]);
    let loaded = load(&format!("<MODEL NAME='Mix' TYPE='LP' EXTENDS='Base'/>{base}")).unwrap();
    assert_eq!(outline(&loaded.definitions[0].body), "DECISION(NAME=x)");
}

#[test]
fn a_plugin_is_found_beside_the_project() {
    let text = project(MIX);
    let files = [("main.xml", &*text), ("plugins/libfast.so", "")];
    let choose = |target, name| {
        load_files(
            &files,
            &LoadOptions { implementations: pair(target, name), ..LoadOptions::default() },
        )
    };
    for target in ["Mix", "lp", "OPT"] {
        let loaded = choose(target, "fast").unwrap();
        let Plugin { name, library, base } = &loaded.definitions[0].implementation else {
            panic!()
        };
        assert!(name == "fast" && base == "LP" && library.ends_with("plugins/libfast.so"));
    }
    for (name, meant) in [("builtin", "LP"), ("HDPSLib.dll", "LP"), ("NLP", "NLP")] {
        assert_eq!(
            choose("Mix", name).unwrap().definitions[0].implementation,
            BuiltIn(meant.into())
        );
    }
    assert_refused(choose("Mix", "fist"), &["did you mean `fast`", "libfist.", "plugins"]);
    assert_refused(choose("Mix", "ODE"), &["ODE cannot run `OPT:DECISION`"]);
    assert_refused(choose("Mux", "fast"), &["Mux=fast", "did you mean `Mix`"]);
    assert_refused(choose("CALCULATION", "fast"), &["no definition or type"]);
    let options = LoadOptions { types: pair("Mux", "NLP"), ..LoadOptions::default() };
    assert_refused(load_with(MIX, &options), &["--type", "did you mean `Mix`"]);
}
