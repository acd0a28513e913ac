//! A class is a definition, and an object is an instance or a variable.

use hdps_model::ImplementationChoice::BuiltIn;

use crate::*;

const BANK: &str =
    "<GENERIC:OBJECT NAME='plain' TYPE='Account' COUNT='2'><WITH NAME='a' IS='1'/></GENERIC:OBJECT>
    <GENERIC:CLASS NAME='Savings' EXTENDS='Account'/>
    <GENERIC:CLASS NAME='Account'><EVENT NAME='close' AT='1'><STOP/></EVENT>
      <INTERFACE><CONNECTOR NAME='c'/></INTERFACE></GENERIC:CLASS>
    <GENERIC:OBJECT NAME='frozen' TYPE='Savings'><EVENT NAME='close'/></GENERIC:OBJECT>";

#[test]
fn classes_are_lifted_and_an_object_that_overrides_has_its_own() {
    let loaded = load(&generic("Bank", BANK)).unwrap();
    assert_eq!(
        outline(&loaded.definitions[0].body),
        "INSTANCE(NAME=plain COUNT=2 DEFINITION=Account)[WITH(NAME=a IS=1)] INSTANCE(NAME=frozen DEFINITION=Savings (for frozen))"
    );
    let frozen = &loaded.definitions[loaded.find("Savings (for frozen)", Some(0)).unwrap()];
    assert_eq!(outline(&frozen.body), "EVENT(NAME=close AT=1)");
    assert_eq!((frozen.extends, frozen.enclosing), (loaded.find("Savings", Some(0)), Some(0)));
    assert_eq!((&*frozen.name, frozen.interface.len()), ("Savings", 1));
    assert_eq!(loaded.find("Account", None), None);
}

#[test]
fn inherited_classes_are_copied_and_follow_a_replaced_ancestor() {
    let branch = "<MODEL NAME='Branch' EXTENDS='Bank'><GENERIC:MODEL><GENERIC:CLASS NAME='Account' EXTENDS='Account'>
        <EVENT NAME='close' AT='2'><INHERITED/></EVENT></GENERIC:CLASS></GENERIC:MODEL></MODEL>";
    let loaded = load(&(branch.to_string() + &generic("Bank", BANK))).unwrap();
    let inside = |key, model| &loaded.definitions[loaded.find(key, Some(model)).unwrap()];
    assert_eq!(outline(&inside("Savings", 0).body), "EVENT(NAME=close AT=2)[BLOCK[STOP]]");
    assert_eq!(outline(&inside("Savings", 1).body), "EVENT(NAME=close AT=1)[STOP]");
    assert_eq!(inside("Account", 0).extends, loaded.find("Account", Some(1)));
    assert_eq!(inside("Savings", 0).extends, loaded.find("Account", Some(0)));
}

#[test]
fn a_class_has_its_enclosing_type_unless_it_extends_a_model_of_another() {
    let loaded = load(
        "<MODEL NAME='Shop' TYPE='DES'><DES:MODEL>
           <GENERIC:CLASS NAME='Till'><DES:RESOURCE NAME='r' CAPACITY='1'/><GENERIC:CLASS NAME='Drawer'/></GENERIC:CLASS>
           <GENERIC:CLASS NAME='Tank' EXTENDS='Tank'><ODE:STATE NAME='y'/></GENERIC:CLASS>
         </DES:MODEL></MODEL>
         <MODEL NAME='Tank' TYPE='ODE'><ODE:MODEL><ODE:STATE NAME='x'/></ODE:MODEL></MODEL>",
    )
    .unwrap();
    assert_eq!(named(&loaded, "Drawer").implementation, BuiltIn("DES".into()));
    let tank = &loaded.definitions[loaded.find("Tank", Some(0)).unwrap()];
    assert_eq!((&tank.implementation, tank.extends), (&BuiltIn("ODE".into()), Some(1)));
    assert_eq!(outline(&tank.body), "STATE(NAME=x) STATE(NAME=y)");
}

#[test]
fn a_definition_that_holds_its_own_descendants_is_finite() {
    let body = "<GENERIC:CLASS NAME='X' EXTENDS='M'/><GENERIC:CLASS NAME='Y' EXTENDS='M'/>
        <METHOD NAME='grow'><GENERIC:OBJECT NAME='o' TYPE='M'><EVENT NAME='e'/></GENERIC:OBJECT></METHOD>";
    let loaded = load(&generic("M", body)).unwrap();
    assert!(loaded.definitions.len() < 8);
    assert_eq!(loaded.find("Y", loaded.find("X", Some(0))), loaded.find("Y", Some(0)));
}

#[test]
fn scalar_objects_are_variables() {
    let body = "<GENERIC:OBJECTS>
        <GENERIC:OBJECT NAME='n' TYPE='Integer'><GENERIC:ATTR NAME='VALUE' STATE='TRUE'/>
          <GENERIC:DEFAULT ATTR='VALUE'><VAL IS='250'/></GENERIC:DEFAULT></GENERIC:OBJECT>
        <GENERIC:OBJECT NAME='s' TYPE='STRING'/>
        <GENERIC:OBJECT NAME='p' TYPE='REAL'><GENERIC:ATTR NAME='x'/><GENERIC:ATTR NAME='y'/>
          <GENERIC:DEFAULT ATTR='y'><VAL IS='2'/></GENERIC:DEFAULT></GENERIC:OBJECT>
      </GENERIC:OBJECTS><LINK CONNECTOR='c' OBJECT='p' ATTR='y'/>";
    assert_eq!(
        outline(&load(&generic("A", body)).unwrap().definitions[0].body),
        "VARIABLE(NAME=n INITIAL=250 TYPE=INTEGER) VARIABLE(NAME=s INITIAL='' TYPE=STRING) \
         VARIABLE(NAME=p.x INITIAL=0 TYPE=REAL) VARIABLE(NAME=p.y INITIAL=2 TYPE=REAL) LINK(CONNECTOR=c OBJECT=p.y)"
    );
}
