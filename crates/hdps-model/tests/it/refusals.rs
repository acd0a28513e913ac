//! Each mistake gets one error, with its place and a hint.

use crate::*;

#[test]
fn mistakes_in_a_project() {
    let cases: &[(&str, &[&str])] = &[
        ("<model NAME='A'/>", &["did you mean `MODEL`"]),
        ("<MODEL name='A' TYPE='ODE'/>", &["did you mean `NAME`"]),
        ("<MODEL NAME='A'><MODEL/></MODEL>", &["needs the attribute TYPE"]),
        ("<MODEL NAME='A' TYPE='ODEE'><MODEL/></MODEL>", &["did you mean `ODE`"]),
        ("<MODEL NAME='A' TYPE='ODE'/>", &["no body", "<ODE:MODEL>"]),
        ("<MODEL NAME='A' TYPE='ODE'><SET NAME='s'/></MODEL>", &["<ODE:MODEL>"]),
        ("<MODEL NAME='A' TYPE='ODE'><DES:MODEL/></MODEL>", &["type ODE", "DES:MODEL"]),
        (
            "<MODEL NAME='A' TYPE='ODE'><MODEL><GENERIC:CLASS NAME='c'/></MODEL></MODEL>",
            &["type GENERIC"],
        ),
        (
            "<MODEL NAME='A' TYPE='ODE'><MODEL xmlns='urn:ode'/></MODEL>",
            &["did you mean `urn:ODE`"],
        ),
        ("<RUN MODEL='B'/><MODEL NAME='A' TYPE='HDPS'><MODEL/></MODEL>", &["no definition `B`"]),
        ("<RUN/><RUN/>", &["at most one RUN"]),
        ("", &["no MODEL to run"]),
    ];
    cases.iter().for_each(|(inside, parts)| assert_refused(load(inside), parts));
}

#[test]
fn mistakes_in_a_body() {
    let cases: &[(&str, &[&str])] = &[
        ("<EVENT NAME='e'>\n<ODE:STATE/></EVENT>", &["project.xml:2", "belongs to the type ODE"]),
        ("<GENERIC:CLASS NAME='c'><ODE:STATE/></GENERIC:CLASS>", &["`c` is of type GENERIC"]),
        ("<GENERIC:Class NAME='c'/>", &["did you mean `CLASS`"]),
        ("<CLASS NAME='c'/>", &["write GENERIC:CLASS"]),
        ("<GENERIC:OBJECT NAME='o' TYPE='Interger'/>", &["did you mean `INTEGER`"]),
        ("<EVENT NAME='e'/><EVENT NAME='E'/>", &["two events"]),
        ("<GENERIC:CLASS NAME='c'/><GENERIC:CLASS NAME='C'/>", &["two classes"]),
        ("<FORMULA NAME='f'>\n1 + 2</FORMULA>", &["project.xml:2", "text `1 + 2`"]),
        ("<INTERFACE/>", &["follows the body"]),
    ];
    cases.iter().for_each(|(body, parts)| assert_refused(load(&generic("A", body)), parts));
}

#[test]
fn nesting_up_to_the_limit_fits_a_small_stack() {
    let nested = |depth| {
        generic(
            "A",
            &format!("<EVENT NAME='e'>{}{}</EVENT>", "<IF>".repeat(depth), "</IF>".repeat(depth)),
        )
    };
    let depth = hdps_xml::limits::XML_DEPTH.get() as usize;
    assert_eq!(
        load(&(nested(depth - 4) + "<MODEL NAME='B' EXTENDS='A'/>")).unwrap().definitions.len(),
        2
    );
    assert_refused(load(&nested(depth)), &["--limit xml-depth=N"]);
}

#[test]
fn all_errors_come_at_once() {
    let models = generic("A", "<ODE:STATE/><OPT:DECISION/>")
        + "<MODEL NAME='B' TYPE='X' KIND='y'><MODEL/></MODEL>";
    assert_eq!(load(&models).unwrap_err().len(), 4);
}
