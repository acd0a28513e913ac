//! The schemas that editors use say what the loader, the kernel and the paradigms accept.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use hdps_kernel::compile::{ACTIONS, DECLARATIONS, INTERFACE, OTHERS, RUN};
use hdps_model::HDPS;
use hdps_paradigms::{BUILT_IN, dataio};
use hdps_xml::{Diagnostic, Element, ElementSpec, Schema};

use crate::support::repository;

/// Each element's attributes by its namespace and name. A required one ends in `!`.
type Vocabulary = BTreeMap<(String, String), BTreeSet<String>>;

fn parse(path: &Path) -> Result<Element, Diagnostic> {
    hdps_xml::parse(&hdps_xml::decode(path, &hdps_xml::read_file(path)?)?)
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The name of each shipped type, with its `type.xml` and its schema.
fn shipped() -> Vec<(String, Element, Element)> {
    let files = files_under(&repository().join("types")).into_iter();
    let types = files.filter(|it| it.ends_with("type.xml")).filter_map(|file| {
        let declaration = parse(&file).unwrap();
        let schema = parse(&declaration.attribute("SCHEMA")?.path()).unwrap();
        Some((declaration.get("NAME").unwrap().into(), declaration, schema))
    });
    types.collect()
}

/// The attributes that `declaration` gives its element, through any types and groups in `schemas`.
fn attributes(declaration: &Element, schemas: &[Element]) -> BTreeSet<String> {
    let of_global = |kind: &str, name: Option<&str>| {
        let mut globals = schemas.iter().flat_map(Element::elements).filter(|it| it.name == kind);
        let found =
            name.and_then(|name| globals.find(|it| it.get("name") == name.rsplit(':').next()));
        found.map(|it| attributes(it, schemas)).unwrap_or_default()
    };
    let of_part = |part: &Element| match part.name.as_str() {
        "attribute" => {
            let mark = if part.get("use") == Some("required") { "!" } else { "" };
            BTreeSet::from([format!("{}{mark}", part.get("name").unwrap())])
        }
        "attributeGroup" => of_global("attributeGroup", part.get("ref")),
        "complexType" => attributes(part, schemas),
        _ => BTreeSet::new(),
    };
    declaration
        .elements()
        .flat_map(of_part)
        .chain(of_global("complexType", declaration.get("type")))
        .collect()
}

/// What the schemas declare for the types that Rust reads.
fn declared() -> Vocabulary {
    let is_read_in_rust = |it: &Element| {
        it.get("IMPLEMENTATION") == Some("HDPSLib.dll") || it.get("ABSTRACT").is_some()
    };
    let of_types = shipped().into_iter().filter(|it| is_read_in_rust(&it.1)).map(|it| it.2);
    let schemas: Vec<_> =
        of_types.chain([parse(&repository().join("schemas/type.xsd")).unwrap()]).collect();
    let mut vocabulary = Vocabulary::new();
    for schema in &schemas {
        for element in schema.elements().filter(|it| it.name == "element") {
            let key = (
                schema.get("targetNamespace").unwrap().into(),
                element.get("name").unwrap().into(),
            );
            vocabulary.insert(key, attributes(element, &schemas));
        }
    }
    vocabulary
}

fn accepted() -> Vocabulary {
    let mut vocabulary = Vocabulary::new();
    let mut add = |namespace: &str, spec: &ElementSpec| {
        let required = spec.required.iter().map(|it| format!("{it}!"));
        let known = vocabulary.entry((namespace.into(), spec.name.into())).or_default();
        known.extend(required.chain(spec.optional.iter().map(|it| it.to_string())));
    };
    let rewritten_at_load = [ElementSpec::new(HDPS, "INSTANCE", &[], &["INSTANCE", "TYPE"])];
    let general = [
        hdps_model::VOCABULARY,
        DECLARATIONS,
        INTERFACE,
        ACTIONS,
        OTHERS,
        &[RUN],
        &rewritten_at_load,
    ];
    let tables: [&[ElementSpec]; 2] = [&dataio::READERS, &[dataio::WHERE]];
    general
        .into_iter()
        .chain(tables)
        .chain(BUILT_IN.iter().map(|it| it.1))
        .flatten()
        .for_each(|it| add(it.namespace, it));
    // A body may also stand in the namespace of the implementation's own type.
    for (name, _, schema) in shipped() {
        let Some(paradigm) = BUILT_IN.iter().find(|it| it.0 == name) else { continue };
        let bare = ElementSpec::new(HDPS, "MODEL", &[], &[]);
        add(
            schema.get("targetNamespace").unwrap(),
            paradigm.1.iter().find(|it| it.name == "MODEL").unwrap_or(&bare),
        );
    }
    vocabulary
}

#[test]
fn schemas_and_readers_know_the_same_elements_and_attributes() {
    let (declared, accepted) = (declared(), accepted());
    let elements: BTreeSet<_> = declared.keys().chain(accepted.keys()).collect();
    let differing = elements.into_iter().filter(|it| declared.get(it) != accepted.get(it));
    let report = differing.map(|it| {
        format!("{it:?}\n  schema: {:?}\n  reader: {:?}\n", declared.get(it), accepted.get(it))
    });
    let report: String = report.collect();
    assert!(report.is_empty(), "update types/*/schema.xsd:\n{report}");
}

#[test]
fn the_project_schema_imports_every_shipped_type() {
    let project = parse(&repository().join("schemas/project.xsd")).unwrap();
    let imported: Vec<_> = project
        .elements()
        .map(|it| it.attribute("schemaLocation").unwrap().path().canonicalize().unwrap())
        .collect();
    for (name, _, schema) in shipped() {
        assert!(
            imported.contains(&schema.span.path().canonicalize().unwrap()),
            "add {name} to schemas/project.xsd"
        );
    }
}

#[test]
fn every_case_example_and_type_is_valid() {
    let mut read = |reference: &str, base: &Path| match reference.strip_prefix("hdps:") {
        Some(_) => Err(Diagnostic::new("an editor needs a relative path here")),
        None => parse(&base.with_file_name(reference)),
    };
    let schema =
        Schema::compile(parse(&repository().join("schemas/type.xsd")).unwrap(), &mut read).unwrap();
    let namespaces: Vec<String> =
        shipped().iter().map(|it| it.2.get("targetNamespace").unwrap().into()).collect();
    let faults = |roots: &mut [Element]| -> Vec<String> {
        let faults = namespaces.iter().flat_map(|it| schema.validate(&mut *roots, it, &[]));
        faults.map(|it| it.to_string()).collect()
    };
    let folders = ["tests/cases", "definitions", "types", "crates/hdps-model/starter"];
    let files = folders.iter().flat_map(|it| files_under(&repository().join(it)));
    let roots = files
        .filter(|it| it.extension().is_some_and(|it| it == "xml"))
        .map(|it| parse(&it).unwrap());
    let is_described =
        |root: &Element| ["PROJECT", "TYPE", "INVARIANTS"].iter().any(|it| root.is(HDPS, it));
    let mut roots: Vec<Element> = roots.filter(is_described).collect();
    let found = faults(&mut roots);
    assert!(roots.len() > 50 && found.is_empty(), "{}", found.join("\n"));

    let slip = crate::support::project(&crate::support::root(
        "",
        "ODE",
        r#"<ODE:STATE NAME="x" INITIAL="0" RAET="1"/>"#,
    ));
    let slip = hdps_xml::parse(&hdps_xml::Source::new("slip.xml", slip)).unwrap();
    assert!(faults(&mut [slip]).iter().any(|it| it.contains("did you mean `RATE`")));
}
