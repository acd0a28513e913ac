//! A descendant is its ancestor with namesakes replaced.

use crate::*;

const BASE: &str = "<MODEL NAME='Base' TYPE='ODE'><ODE:MODEL METHOD='RK4' STEP='1'>
    <PARAMETER NAME='growth rate' IS='1'/>
    <EVENT NAME='tick' AT='1' EVERY='2'><ACTIONS><LOG IS='1'/></ACTIONS></EVENT>
    <VARIABLE NAME='tick' INITIAL='0'/>
  </ODE:MODEL><INTERFACE><CONNECTOR NAME='a'/><CONNECTOR NAME='b'/></INTERFACE></MODEL>";

#[test]
fn namesakes_are_replaced_in_place_and_events_keep_their_timing() {
    let loaded = load(&format!(
        "<MODEL NAME='Last' EXTENDS='next'><MODEL><EVENT NAME='tick'><LOG IS='3'/><INHERITED/></EVENT></MODEL></MODEL>
         <MODEL NAME='Next' EXTENDS='Base'><ODE:MODEL STEP='2'>
           <SET NAME='new' SIZE='1'/>
           <EVENT NAME='TICK' EVERY='3'><INHERITED/><LOG IS='2'/></EVENT>
           <FORMULA NAME='Growth_Rate' IS='2'/>
         </ODE:MODEL><INTERFACE><ARGUMENT NAME='a'/></INTERFACE></MODEL>{BASE}"
    ))
    .unwrap();
    let last = &loaded.definitions[loaded.root];
    assert_eq!(
        outline(&last.body),
        "FORMULA(NAME=Growth_Rate IS=2) EVENT(NAME=tick AT=1 EVERY=3)[LOG(IS=3) BLOCK[BLOCK[LOG(IS=1)] LOG(IS=2)]] \
         VARIABLE(NAME=tick INITIAL=0) SET(NAME=new SIZE=1)"
    );
    assert_eq!((last.body.get("METHOD"), last.body.get("STEP")), (Some("RK4"), Some("2")));
    assert_eq!(
        last.interface.iter().map(|it| &*it.name).collect::<Vec<_>>(),
        ["ARGUMENT", "CONNECTOR"]
    );
    assert_eq!(last.types, ["ODE", "CALCULATION", "HDPS"]);
    assert_eq!(last.extends, loaded.find("Next", None));
}

#[test]
fn only_the_types_own_events_may_inherit_from_nothing() {
    let loaded = load(&generic("A", "<EVENT NAME='BUILD'><INHERITED/></EVENT>")).unwrap();
    assert_eq!(outline(&loaded.definitions[0].body), "EVENT(NAME=BUILD)[BLOCK]");
    let orphan =
        generic("A", "<EVENT NAME='go'>\n<INHERITED/></EVENT>") + "<MODEL NAME='B' EXTENDS='A'/>";
    assert_refused(load(&orphan), &["`go` has nothing to inherit", "project.xml:2"]);
}

#[test]
fn cycles_and_unknown_ancestors_are_refused() {
    assert_refused(
        load("<MODEL NAME='A' EXTENDS='B'/><MODEL NAME='B' EXTENDS='A'/>"),
        &["A → B → A"],
    );
    assert_refused(load("<MODEL NAME='A' EXTENDS='A'/>"), &["A → A"]);
    assert_refused(
        load(&format!("<MODEL NAME='A' EXTENDS='Bsae'/>{BASE}")),
        &["did you mean `Base`"],
    );
}

#[test]
fn a_long_chain_and_a_wide_definition_load() {
    let chain: String =
        (0..3000).map(|n| format!("<MODEL NAME='M{n}' EXTENDS='M{}'/>", n + 1)).collect();
    assert_eq!(load(&(chain + &generic("M3000", ""))).unwrap().definitions.len(), 3001);
    let wide: String = (0..10_000).map(|n| format!("<PARAMETER NAME='p{n}' IS='1'/>")).collect();
    let both =
        format!("<MODEL NAME='B' EXTENDS='A'><MODEL>{wide}</MODEL></MODEL>{}", generic("A", &wide));
    assert_eq!(load(&both).unwrap().definitions[0].body.elements().count(), 10_000);
}
