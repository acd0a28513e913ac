//! `INCLUDE` and `LOAD_MODEL_DEF`.

use crate::*;

fn load_all(files: &[(&str, String)]) -> Loaded {
    let texts: Vec<_> = files.iter().map(|(name, inside)| (*name, project(inside))).collect();
    let files: Vec<_> = texts.iter().map(|(name, text)| (*name, text.as_str())).collect();
    load_files(&files, &LoadOptions::default())
}

#[test]
fn a_file_included_twice_counts_once_and_gives_no_run() {
    let loaded = load_all(&[
        (
            "main.xml",
            format!("<INCLUDE FILE='parts\\a.xml'/><INCLUDE FILE='b.xml'/>{}", generic("Main", "")),
        ),
        ("parts/a.xml", format!("<RUN STOP='1'/><INCLUDE FILE='../b.xml'/>{}", generic("A", ""))),
        ("b.xml", format!("<PARAMETER NAME='p' IS='1'/>{}", generic("B", ""))),
    ])
    .unwrap();
    assert_eq!(loaded.definitions[loaded.root].name, "Main");
    assert_eq!((loaded.definitions.len(), loaded.shared.len(), loaded.files.len()), (3, 1, 3));
    assert!(loaded.run.is_none());
}

#[test]
fn cycles_missing_files_and_clashes_are_refused() {
    let a =
        || ("a.xml", format!("\n<INCLUDE FILE='part.xml'/><SET NAME='S'/>{}", generic("A", "")));
    assert_refused(
        load_all(&[a(), ("part.xml", "<INCLUDE FILE='a.xml'/>".into())]),
        &["cycle", "part.xml:1"],
    );
    assert_refused(
        load_all(&[a(), ("parts.xml", String::new())]),
        &["a.xml:2", "did you mean `parts.xml`"],
    );
    assert_refused(
        load_all(&[a(), ("part.xml", generic("a", ""))]),
        &["two definitions", "part.xml:1"],
    );
    assert_refused(load_all(&[a(), ("part.xml", "<PARAMETER NAME='s'/>".into())]), &["two shared"]);
}

#[test]
fn a_chain_of_includes_has_a_limit() {
    let names: Vec<_> = (0..150).map(|n| format!("{n}.xml")).collect();
    let files: Vec<_> =
        names.windows(2).map(|it| (&*it[0], format!("<INCLUDE FILE='{}'/>", it[1]))).collect();
    assert_refused(load_all(&files), &["--limit include-depth=N"]);
}

fn library() -> (&'static str, String) {
    let plant = generic(
        "Plant",
        "<INSTANCE NAME='m' DEFINITION='Machine'/><VARIABLE NAME='other' INITIAL='other'/>",
    );
    ("lib.xml", format!("<SET NAME='S'/>{plant}{}{}", generic("Machine", ""), generic("Other", "")))
}

#[test]
fn a_loaded_definition_brings_what_it_needs_and_no_more() {
    let load = "<LOAD_MODEL_DEF FILE='lib.xml' NAME='Plant' TYPE='Des' TRANSFORM='Des.XSLT' IMPLEMENTATION='HDPSLib.dll'/>";
    let main = generic("Main", &format!("<EVENT NAME='BUILD'>{load}{load}</EVENT>"))
        + &generic("Other", "");
    let loaded = load_all(&[("main.xml", main), library()]).unwrap();
    let keys: Vec<_> = loaded.definitions.iter().map(|it| &*it.key).collect();
    assert_eq!(keys, ["Main", "Other", "Plant", "Machine"]);
    assert_eq!((&*named(&loaded, "Plant").types[0], loaded.shared.len()), ("DES", 1));
    assert_eq!(outline(&loaded.definitions[0].body), "EVENT(NAME=BUILD)");
}

#[test]
fn an_only_definition_takes_the_name_given() {
    let main = generic("Main", "<LOAD_MODEL_DEF FILE='one.xml' NAME='Child'/>");
    let loaded = load_all(&[("main.xml", main), ("one.xml", generic("Main", ""))]).unwrap();
    assert_eq!(loaded.definitions[1].name, "Child");
}

#[test]
fn a_load_that_is_unclear_or_clashes_is_refused() {
    let main = |name| generic("Main", &format!("<LOAD_MODEL_DEF FILE='lib.xml' NAME='{name}'/>"));
    assert_refused(load_all(&[("main.xml", main("Plan")), library()]), &["did you mean `Plant`"]);
    let clash = main("Plant") + &generic("Machine", "");
    assert_refused(
        load_all(&[("main.xml", clash), library()]),
        &["needs its own file's `Machine`"],
    );
}

#[test]
fn an_importer_is_asked_first() {
    let importer: hdps_model::Importer = |path, bytes| {
        let text = project(&generic(std::str::from_utf8(bytes).ok()?, ""));
        (path.extension()? == "name")
            .then(|| Ok(hdps_xml::parse(&hdps_xml::Source::new(path, text)).unwrap()))
    };
    let options = LoadOptions { importer: Some(importer), ..LoadOptions::default() };
    let main = project("<RUN MODEL='Imported'/><INCLUDE FILE='a.name'/>");
    let loaded = load_files(&[("main.xml", &main), ("a.name", "Imported")], &options).unwrap();
    assert_eq!(loaded.definitions[loaded.root].name, "Imported");
}
