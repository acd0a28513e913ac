//! `hdps types`, `expand` and `query`.

use std::path::Path;

use crate::support::{assert_says, definition, folder_with, hdps, project, write};

fn printed(folder: &Path, arguments: &[&str]) -> String {
    let ran = hdps(folder, arguments);
    assert_eq!(ran.status, 0, "{}", ran.err);
    ran.out
}

#[track_caller]
fn refused(folder: &Path, arguments: &[&str], words: &[&str]) {
    let ran = hdps(folder, arguments);
    assert_eq!((ran.status, &*ran.out), (2, ""), "{}", ran.err);
    assert_says(&ran.err, words);
}

#[test]
fn types_shows_the_hierarchy_and_finds_plugins_without_loading_them() {
    let own = |name: &str, plugin: &str| {
        format!(r#"<TYPE xmlns="urn:HDPS" NAME="{name}" EXTENDS="ODE" {plugin} DOC="Mine"/>"#)
    };
    let folder = folder_with(&[
        ("m/types/AA/type.xml", &own("AA", "")),
        ("m/types/AB/type.xml", &own("AB", r#"IMPLEMENTATION="absent""#)),
        ("m/types/AC/type.xml", &own("AC", r#"IMPLEMENTATION="own.dll""#)),
        ("m/plugins/libown.so", "no library\0hdps-implements:AC\0"),
        ("m/plugins/rival.dll", "no library\0hdps-implements:AA\0"),
        ("m/plugins/notes.txt", "hdps-implements:AA\0"),
    ]);
    let shown = printed(folder.path(), &["types", "m"]);
    let squeezed: Vec<_> =
        shown.lines().map(|it| it.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_says(
        &squeezed.join("\n"),
        &[
            "\n├─ CALCULATION built in",
            "─ OPT abstract",
            "├─ AA as ODE, rival Mine (m/types/AA)",
            "─ AB absent (not found) Mine",
            "─ AC own.dll Mine",
            "\nown AC m/plugins/libown.so",
        ],
    );
    assert!(!shown.contains("notes") && !printed(folder.path(), &["types"]).contains("rival"));
    refused(folder.path(), &["types", "nowhere"], &["no folder nowhere"]);
}

#[test]
fn an_expanded_definition_runs_to_the_same_result_without_its_type() {
    let (folder, bare) = (folder_with(&[]), folder_with(&[]));
    printed(folder.path(), &["new", "--type", "OWN"]);
    let expanded = printed(folder.path(), &["expand", "project.xml"]);
    assert!(!expanded.contains("OWN"), "{expanded}");
    let run = printed(folder.path(), &["query", "project.xml", "/PROJECT/RUN"]);
    write(&bare.path().join("project.xml"), &project(&(run + &expanded)));
    let table = |folder: &Path| printed(folder, &["run", "project.xml", "-o", "-"]);
    assert_eq!(table(bare.path()), table(folder.path()));
}

fn two_definitions() -> tempfile::TempDir {
    let tank = definition("Tank", "ODE", r#"<ODE:STATE NAME="level" INITIAL="3" RATE="1"/>"#);
    let plain = definition("Plain", "GENERIC", r#"<PARAMETER NAME="size" IS="4"/>"#);
    folder_with(&[("p.xml", &project(&(tank + &plain))), ("broken.xml", "<PROJECT>\n<A></B>")])
}

#[test]
fn expand_takes_a_definition_by_name() {
    let folder = two_definitions();
    assert_says(&printed(folder.path(), &["expand", "p.xml"]), &["level"]);
    assert_says(&printed(folder.path(), &["expand", "p.xml", "plain"]), &["size"]);
    refused(folder.path(), &["expand", "p.xml", "Plian"], &["did you mean `Plain`"]);
}

#[test]
fn query_prints_an_item_a_line() {
    let folder = two_definitions();
    let query = |xpath| printed(folder.path(), &["query", "p.xml", xpath]);
    assert_eq!(query("//MODEL/@NAME"), "Tank\nPlain\n");
    assert_eq!(query("-sum(//ODE:STATE/@INITIAL | //@IS)"), "-7\n");
    assert_eq!(query("//NOTHING"), "");
    refused(folder.path(), &["query", "p.xml", "//MODEL["], &["XPath"]);
    refused(folder.path(), &["query", "broken.xml", "/"], &["broken.xml:2"]);
}
