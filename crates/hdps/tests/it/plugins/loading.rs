//! Finding a plugin, and refusing what is none.

use std::env::consts::DLL_SUFFIX;
use std::path::Path;
use std::process::Command;

use super::libraries::{compile_c, home};
use super::{assert_error, load};
use crate::support::{assert_says, folder_with, hdps, is_alike, project, repository, root, write};

fn folder_with_model() -> tempfile::TempDir {
    folder_with(&[("p.xml", &project(&root("", "GENERIC", r#"<PARAMETER NAME="x" IS="1"/>"#)))])
}

#[track_caller]
fn assert_refused(folder: &Path, plugin: &str, words: &[&str]) {
    let ran = hdps(folder, &["run", "p.xml", "--implementation", &format!("Main={plugin}")]);
    assert_eq!(ran.status, 2, "{}", ran.err);
    assert_says(&ran.err, words);
    assert_says(&ran.err, &["hint"]);
}

#[test]
fn a_file_that_is_no_library_is_refused() {
    let folder = folder_with_model();
    let file = |name: &str| folder.path().join(format!("plugins/{name}{DLL_SUFFIX}"));
    write(&file("text"), &"not a library ".repeat(20));
    write(&file("empty"), "");
    let whole = std::fs::read(home().join(format!("plugins/shelf{DLL_SUFFIX}"))).unwrap();
    std::fs::write(file("half"), &whole[..whole.len() / 3]).unwrap();
    std::fs::create_dir(file("folder")).unwrap();
    for name in ["text", "empty", "half", "folder"] {
        assert_refused(
            folder.path(),
            name,
            &[&format!("plugins/{name}{DLL_SUFFIX} is not a plugin")],
        );
    }
    assert_refused(folder.path(), "txet", &["no implementation `txet`", "did you mean `text`"]);
}

#[test]
fn a_library_that_is_no_plugin_of_this_version_is_refused() {
    let giving = |table: &str| {
        format!(
            "const hdps_plugin *hdps_plugin_entry(void) {{ static const hdps_plugin it = {{{table}}}; return &it; }}"
        )
    };
    let folder = folder_with_model();
    for (source, words) in [
        ("int other;".into(), "does not export hdps_plugin_entry"),
        ("const hdps_plugin *hdps_plugin_entry(void) { return NULL; }".into(), "would not start"),
        (giving("2"), "interface version 2, and this hdps has version 1"),
        (giving("1, 8"), "too small"),
        (giving("1, sizeof it, sizeof(hdps_host) + 8"), "a later hdps"),
        (giving("HDPS_PLUGIN_HEAD"), "no `define`, `solve` or `function`"),
        (giving("HDPS_PLUGIN_HEAD, .functions = \"f\""), "must be like"),
    ] {
        write(&folder.path().join("x.c"), &format!("#include \"hdps_plugin.h\"\n{source}\n"));
        compile_c(&folder.path().join("x.c"), folder.path(), "x", &[]);
        assert_refused(folder.path(), "x", &[words]);
    }
}

#[test]
fn a_plugin_of_the_wrong_kind_is_refused() {
    for (of_type, plugin, words) in [
        ("ODE", "box", "solves linear programs"),
        ("NLP", "box", "solves linear programs"),
        ("LP", "tsp", "implements the type TSP"),
        ("SHELF", "tally", "implements the type TALLY"),
    ] {
        let loaded = load(&root("", of_type, ""), &[("Main", plugin)]);
        assert_error(loaded, 1, &[words, &format!("`Main`, of type {of_type}")]);
    }
}

#[test]
fn only_a_library_that_is_named_is_loaded() {
    let folder = folder_with_model();
    let source = "#include <stdio.h>\n__attribute__((constructor)) static void tell(void) { fputs(\"was loaded\", stderr); }\n";
    write(&folder.path().join("x.c"), source);
    compile_c(&folder.path().join("x.c"), folder.path(), "x", &[]);
    let own = r#"<TYPE xmlns="urn:HDPS" NAME="X" EXTENDS="GENERIC" IMPLEMENTATION="x"/>"#;
    write(&folder.path().join("types/X/type.xml"), own);
    for arguments in [&["run", "p.xml"][..], &["types"]] {
        let ran = hdps(folder.path(), arguments);
        assert!(ran.status == 0 && !ran.err.contains("was loaded"), "{}", ran.err);
    }
    assert_refused(folder.path(), "x", &["was loaded"]);
}

#[test]
fn types_lists_the_plugins_on_the_search_path() {
    let listed =
        Command::new(env!("CARGO_BIN_EXE_hdps")).arg("types").env("HDPS_PATH", home()).output();
    let listed = String::from_utf8(listed.unwrap().stdout).unwrap();
    let squeezed = listed.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_says(&squeezed, &["TSP as LP, tsp ", "LP built in, box,", "SHELF shelf Goods"]);
}

/// Day by day: 10 arrive and 4 are sold, oldest first, and what is left after 2.5 days spoils.
#[test]
fn a_new_plugin_builds_as_the_command_says_and_runs() {
    let folder = folder_with(&[]);
    let made = hdps(folder.path(), &["new", "mine", "--plugin", "larder"]);
    let build = made.out.lines().find_map(|it| it.strip_prefix("Build: cc ")).unwrap();
    let built = Command::new("cc").args(build.split(' ')).current_dir(folder.path()).status();
    assert!(built.unwrap().success());
    let ran = hdps(folder.path(), &["run", "mine/project.xml", "-o", "-"]);
    let expected = "time,milk,milk.sold,milk.wasted 0,6,4,0 1,12,8,0 2,18,12,0 3,24,16,0 4,26,20,4 5,26,24,10 6,26,28,16";
    assert!(is_alike(&ran.out, expected, 0.0) && ran.err.is_empty(), "{ran:?}");
}

#[test]
fn the_plugin_in_the_docs_builds_and_runs() {
    let page = std::fs::read_to_string(repository().join("docs/plugins.md")).unwrap();
    let (blocks, folder) = (crate::docs::blocks(&page), folder_with(&[]));
    for (label, text) in &blocks {
        if let Some((_, name)) = label.split_once("file=") {
            write(&folder.path().join(name), text);
        }
    }
    compile_c(&folder.path().join("plugins/window.c"), folder.path(), "window", &[]);
    let ran = hdps(folder.path(), &["run", "window.xml", "-o", "-"]);
    assert_eq!((&*ran.err, &ran.out), ("", &blocks.iter().find(|it| it.0 == "csv").unwrap().1));
}
