//! Types that users write, in XSD and XSLT.

use std::path::PathBuf;

use hdps_xml::xslt::Datum;

use crate::*;

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/types").join(name)
}

fn sheet(import: &str, templates: &str) -> String {
    let prefixes = "xmlns='urn:HDPS' xmlns:hdps='urn:HDPS' xmlns:T='urn:T' xmlns:U='urn:U' xmlns:GENERIC='urn:GENERIC' \
        xmlns:model='urn:MODEL' xmlns:system='urn:SYSTEM' xmlns:fast='urn:plugin:fast'";
    format!(
        "<x:stylesheet version='1.0' xmlns:x='{}' {prefixes}><x:import href='hdps:{import}'/>{templates}</x:stylesheet>",
        hdps_xml::xslt::XSL
    )
}

/// Loads `models` beside a type `T` with those attributes, and other files.
fn load_typed(attributes: &str, files: &[(&str, &str)], models: &str) -> Loaded {
    let (main, declaration) =
        (project(models), format!("<TYPE xmlns='urn:HDPS' NAME='T' {attributes}/>"));
    let own = [("main.xml", &*main), ("types/T/type.xml", &*declaration)];
    let functions: hdps_model::FindFunction = |library, _, name| {
        let double = |arguments: &[Datum]| Ok(Datum::Text(arguments[0].text().repeat(2)));
        Ok((library.ends_with("libfast.so") && name == "double").then(|| Box::new(double) as _))
    };
    load_files(
        &[&own, files].concat(),
        &LoadOptions { functions: Some(functions), ..LoadOptions::default() },
    )
}

fn load_rewritten(templates: &str, models: &str) -> Loaded {
    let files = [("types/T/t.xslt", &*sheet("HDPS", templates)), ("plugins/libfast.so", "")];
    load_typed("EXTENDS='GENERIC' TRANSFORM='t.xslt'", &files, models)
}

fn typed(body: &str) -> String {
    format!("<MODEL NAME='A' TYPE='T'><T:MODEL>{body}</T:MODEL></MODEL>")
}

fn body_of(loaded: Loaded) -> String {
    outline(&loaded.unwrap().definitions[0].body)
}

#[test]
fn a_value_put_together_by_two_types_points_to_each_of_its_sources() {
    let loaded = hdps_model::load(&case("two-levels.xml"), &LoadOptions::default()).unwrap();
    let buzz = &loaded.definitions[0];
    assert_eq!((&*buzz.body.namespace, &*buzz.types[1]), ("urn:ODE", "COMPARTMENT"));
    let rate = buzz.body.elements().nth(1).unwrap().attribute("RATE").unwrap();
    assert_eq!(rate.value, "0 + ((0.8) * talking) * unaware - (0.2) * talking");
    let line = |part| {
        rate.value.find(part).map(|at| rate.span.within(&rate.value, at..at + 3).position().0)
    };
    assert_eq!((rate.span.position().0, line("0.8"), line("0.2")), (6, Some(8), Some(9)));
    assert_refused(
        hdps_model::load(&case("against-schema.xml"), &LoadOptions::default()),
        &["against-schema.xml:7", "SIZE"],
    );
}

#[test]
fn an_expansion_loads_as_the_same_definition() {
    for name in ["two-levels.xml", "event-transform.xml"] {
        let expanded = hdps_model::expand(&case(name), None, &LoadOptions::default()).unwrap();
        assert_eq!(
            body_of(load(&expanded)),
            body_of(hdps_model::load(&case(name), &LoadOptions::default()))
        );
    }
    let unknown = hdps_model::expand(&case("two-levels.xml"), Some("Buz"), &LoadOptions::default());
    assert!(unknown.unwrap_err()[0].render(false).contains("did you mean `Buzz`"));
}

#[test]
fn an_ancestors_actions_run_first_and_once_even_if_imported() {
    let action = |by| {
        format!(
            "<x:template match='hdps:MODEL' mode='ACTION'><LOG IS='{by} {{hdps:CurrentEvent()}}'/><x:apply-imports/></x:template>"
        )
    };
    let files = [
        ("types/T/t.xslt", &*sheet("HDPS", &action("T"))),
        (
            "types/T/i.xml",
            "<INVARIANTS xmlns='urn:HDPS'><EVENT NAME='go' AT='1' EVERY='1'><LOG IS='invariant'/></EVENT></INVARIANTS>",
        ),
        ("types/U/type.xml", "<TYPE xmlns='urn:HDPS' NAME='U' EXTENDS='T' TRANSFORM='u.xslt'/>"),
        ("types/U/u.xslt", &*sheet("T", &action("U"))),
    ];
    let model = "<MODEL NAME='A' TYPE='U'><U:MODEL><EVENT NAME='Go' AT='2'><LOG IS='own'/></EVENT></U:MODEL></MODEL>";
    assert_eq!(
        body_of(load_typed(
            "EXTENDS='GENERIC' TRANSFORM='t.xslt' INVARIANTS='i.xml'",
            &files,
            model
        )),
        "EVENT(NAME=Go AT=2 EVERY=1)[BLOCK[LOG(IS=T Go)] BLOCK[LOG(IS=invariant)] BLOCK[LOG(IS=U Go)] LOG(IS=own)]"
    );
}

#[test]
fn a_stylesheet_sees_whole_definitions_and_classes_and_may_write_classes() {
    let templates = "<x:template match='T:ITEM'><PIPE FROM='{count(../T:ITEM)}'/></x:template>
        <x:template match='T:KIND'><GENERIC:CLASS NAME='{@NAME}' EXTENDS='D'/><EVENT NAME='BUILD'><STOP/></EVENT></x:template>";
    let base = "<T:ITEM/><GENERIC:CLASS NAME='C'><T:ITEM/></GENERIC:CLASS><EVENT NAME='BUILD'><LOG/></EVENT>";
    let heir = "<MODEL NAME='B' EXTENDS='A'><MODEL><T:ITEM/><T:KIND NAME='K'/><GENERIC:CLASS NAME='D' EXTENDS='C'><T:ITEM/></GENERIC:CLASS></MODEL></MODEL>";
    let loaded = load_rewritten(templates, &(heir.to_string() + &typed(base))).unwrap();
    assert_eq!(
        outline(&loaded.definitions[0].body),
        "PIPE(FROM=2) EVENT(NAME=BUILD)[BLOCK[STOP] LOG] PIPE(FROM=2)"
    );
    assert_eq!(outline(&named(&loaded, "K").body), "PIPE(FROM=2) PIPE(FROM=2)");
}

#[test]
fn functions_look_up_definitions_and_refuse_models() {
    let templates = "<x:template match='T:USE'>
        <x:if test='not(model:Exists(@OF))'><x:value-of select=\"system:error(@OF, 'unknown', 'add it')\"/></x:if>
        <x:value-of select=\"system:warning(., 'costly')\"/>
        <LOG IS=\"{model:Definition(@OF)/*/hdps:SET/@NAME} {model:HasType(@OF, 'hdps')} {count(model:Definitions())} {model:Shared()/@IS} {fast:double(@OF)}\"/>
      </x:template>";
    let others = generic("B", "<SET NAME='s'/>") + "<PARAMETER NAME='p' IS='7'/>";
    let loaded = load_rewritten(templates, &(typed("<T:USE OF='b'/>") + &others)).unwrap();
    assert_eq!(
        (&*outline(&loaded.definitions[0].body), &*loaded.warnings[0].message),
        ("LOG(IS=s true 2 7 bb)", "costly")
    );
    assert_refused(
        load_rewritten(templates, &typed("<T:USE\nOF='b'/>")),
        &["unknown", "main.xml:2", "add it"],
    );
}

#[test]
fn the_body_keeps_the_attributes_that_are_not_used_up() {
    let templates = "<x:template match='T:POOL'><LOG IS='{../@SCALE} {../@STEP}'/></x:template>";
    let model = "<MODEL NAME='A' TYPE='T'><T:MODEL SCALE='2' STEP='1' OTHER='3'><T:POOL/></T:MODEL></MODEL>";
    let loaded = load_typed(
        "EXTENDS='ODE' TRANSFORM='t.xslt'",
        &[("types/T/t.xslt", &sheet("HDPS", templates))],
        model,
    )
    .unwrap();
    let kept: Vec<_> = loaded.definitions[0].body.attributes.iter().map(|it| &*it.name).collect();
    assert_eq!(kept, ["STEP", "OTHER"]);
}

#[test]
fn a_definition_may_have_a_stylesheet_of_its_own() {
    let model = "<MODEL NAME='A' TYPE='T' TRANSFORM='own.xslt'><T:MODEL><U:MACRO/><T:ITEM/></T:MODEL></MODEL>";
    let of_type = sheet(
        "HDPS",
        "<x:template match='T:ITEM'><LOG/></x:template><x:template match='hdps:LOG'><STOP/></x:template>",
    );
    for (import, made) in [("HDPS", "<T:ITEM/>"), ("T", "<LOG/>")] {
        let own = sheet(import, &format!("<x:template match='U:MACRO'>{made}</x:template>"));
        let files = [("types/T/t.xslt", &*of_type), ("own.xslt", &own)];
        assert_eq!(
            body_of(load_typed("EXTENDS='GENERIC' TRANSFORM='t.xslt'", &files, model)),
            "LOG LOG"
        );
    }
    assert_refused(
        load("<MODEL NAME='A' TYPE='ODE' TRANSFORM='LP.XSLT'><MODEL/></MODEL>"),
        &["LP.XSLT", "no such file"],
    );
}

const SCHEMA: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:T' xmlns:T='urn:T' elementFormDefault='qualified'>
  <xs:include schemaLocation='kinds.xsd'/>
  <xs:element name='BOX'><xs:complexType>
    <xs:sequence><xs:element name='LID'><xs:complexType/></xs:element><xs:any namespace='urn:HDPS' processContents='skip' minOccurs='0'/></xs:sequence>
    <xs:attribute name='NAME' use='required'/><xs:attribute name='KIND' type='T:kind' default='big'/>
  </xs:complexType></xs:element></xs:schema>";
const KINDS: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:simpleType name='kind'>
  <xs:restriction base='xs:string'><xs:enumeration value='big'/><xs:enumeration value='small'/></xs:restriction></xs:simpleType></xs:schema>";

#[test]
fn a_schema_is_enforced_at_the_modellers_line() {
    let rewriting = sheet("HDPS", "<x:template match='T:BOX'><LOG IS='{@KIND}'/></x:template>");
    let load = |schema: &str, body: &str| {
        let files = [
            ("types/T/s.xsd", schema),
            ("types/T/kinds.xsd", KINDS),
            ("types/T/t.xslt", &rewriting),
        ];
        load_typed("EXTENDS='GENERIC' SCHEMA='s.xsd' TRANSFORM='t.xslt'", &files, &typed(body))
    };
    assert_eq!(body_of(load(SCHEMA, "<T:BOX NAME='b' DOC='d'><T:LID/></T:BOX>")), "LOG(IS=big)");
    let cases = [
        ("<T:BOX\nname='b'><T:LID/></T:BOX>", "did you mean `NAME`"),
        ("<T:BOX NAME='b'\nKIND='huge'><T:LID/></T:BOX>", "KIND cannot be `huge`"),
        ("\n<T:BOX NAME='b'/>", "add LID"),
        ("<T:BOX NAME='b'><T:LID/>\n<T:LID/></T:BOX>", "`LID` cannot stand here"),
        ("<EVENT NAME='e'>\n<T:BOXX/></EVENT>", "did you mean `BOX`"),
        (
            "<T:BOX NAME='b'><T:LID/><IF>\n<T:BOX><T:LID/></T:BOX></IF></T:BOX>",
            "needs the attribute NAME",
        ),
    ];
    cases.iter().for_each(|(body, said)| assert_refused(load(SCHEMA, body), &[said, "main.xml:2"]));
    assert_refused(load(&SCHEMA.replace("T:kind", "T:knid"), ""), &["s.xsd:", "knid"]);
    assert_refused(
        load(&SCHEMA.replace("kinds.xsd", "kind.xsd"), ""),
        &["s.xsd:2", "did you mean `kinds.xsd`"],
    );
}

#[test]
fn a_schema_may_build_on_a_shipped_one() {
    let schema = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:T' xmlns:hdps='urn:HDPS'>
      <xs:import namespace='urn:HDPS' schemaLocation='hdps:HDPS'/><xs:import namespace='urn:ODE' schemaLocation='hdps:ODE'/>
      <xs:element name='ON'><xs:complexType><xs:group ref='hdps:action' maxOccurs='unbounded'/></xs:complexType></xs:element></xs:schema>";
    let rewriting = sheet(
        "HDPS",
        "<x:template match='T:ON'><EVENT NAME='e'><x:apply-templates/></EVENT></x:template>",
    );
    let files = [("types/T/s.xsd", schema), ("types/T/t.xslt", &rewriting)];
    let load =
        |body| load_typed("EXTENDS='ODE' SCHEMA='s.xsd' TRANSFORM='t.xslt'", &files, &typed(body));
    assert_eq!(
        body_of(load("<T:ON><EVALUATE NAME='c' RESET='Yes'/></T:ON>")),
        "EVENT(NAME=e)[EVALUATE(NAME=c RESET=Yes)]"
    );
    assert_refused(load("<T:ON><ASIGN/></T:ON>"), &["did you mean `ASSIGN`"]);
}

#[test]
fn faults_in_a_type_are_named() {
    assert_refused(load_typed("EXTENDS='T'", &[], &typed("")), &["T → T"]);
    assert_refused(load_typed("", &[], &typed("")), &["needs the attribute EXTENDS", "type.xml:1"]);
    assert_refused(
        load_typed("EXTENDS='ODE' TRANSFORM='t.xslt'", &[], &typed("")),
        &["t.xslt", "type.xml:1"],
    );
    assert_refused(load_rewritten("", &typed("\n<T:ITEM/>")), &["no template of T", "main.xml:2"]);
    assert_refused(
        load_rewritten("<x:template match='hdps:MODEL'/>", &typed("")),
        &["into one MODEL"],
    );
    let slip = "<x:template match='T:ITEM'>\n<LOG IS='{hdps:IsEvnt(1)}'/></x:template>";
    assert_refused(
        load_rewritten(slip, &typed("\n\n<T:ITEM/>")),
        &["t.xslt:2", "main.xml:3", "did you mean `IsEvent`"],
    );
}

#[test]
fn the_starter_type_loads_and_is_listed_under_its_parent() {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in hdps_model::starter_type("Tanks").unwrap() {
        std::fs::create_dir_all(folder.path().join(&path).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(path), text).unwrap();
    }
    assert_eq!(
        body_of(hdps_model::load(&folder.path().join("project.xml"), &LoadOptions::default())),
        "STATE(NAME=upper INITIAL=100 RATE=0 - (0.2) * `upper`) STATE(NAME=lower INITIAL=0 RATE=0 + (0.2) * `upper`)"
    );
    let listed = hdps_model::list_types(Path::new("nowhere"), &[folder.path().into()]).unwrap();
    let tanks = listed.iter().position(|it| it.name == "TANKS").unwrap();
    let parent = listed[..tanks].iter().rfind(|it| it.depth < listed[tanks].depth).unwrap();
    assert_eq!(
        (&*parent.name, listed[tanks].runs_as.as_deref(), parent.folder.as_ref()),
        ("ODE", Some("ODE"), None)
    );
    assert!(hdps_model::starter_type("ode").is_err() && hdps_model::starter_type("a b").is_err());
}
