//! Runs the examples in the README and the docs.
//!
//! An `xml` block that is a whole project is run, and must give the `csv` block that follows it, if
//! one does. A block marked `file=NAME` is written out for the page's later examples. In a `console`
//! block, each `$ hdps` line is run, and must print the lines below it; `...` stands for any lines.

use std::path::Path;

use crate::support::{files_under, hdps, is_alike, repository, write};

pub fn blocks(page: &str) -> Vec<(&str, String)> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(label) = lines.find_map(|line| line.strip_prefix("```")) {
        blocks.push((
            label,
            lines
                .by_ref()
                .take_while(|line| !line.starts_with("```"))
                .map(|line| format!("{line}\n"))
                .collect(),
        ));
    }
    blocks
}

fn check_page(path: &Path) -> usize {
    let page = std::fs::read_to_string(path).unwrap();
    let (blocks, folder, mut examples) = (blocks(&page), tempfile::tempdir().unwrap(), 0);
    #[cfg(unix)]
    for shipped in ["definitions", "instances"] {
        std::os::unix::fs::symlink(repository().join(shipped), folder.path().join(shipped))
            .unwrap();
    }
    for (at, (label, text)) in blocks.iter().enumerate() {
        if let Some((_, name)) = label.split_once("file=") {
            write(&folder.path().join(name.trim()), text);
        } else if *label == "console" {
            check_session(folder.path(), text);
            examples += 1;
        } else if *label == "xml" && text.trim_end().ends_with("PROJECT>") {
            write(&folder.path().join("example.xml"), text);
            let ran = hdps(folder.path(), &["run", "example.xml", "-o", "-"]);
            assert_eq!(ran.status, 0, "{}:\n{}", path.display(), ran.err);
            if let Some((_, expected)) = blocks.get(at + 1).filter(|it| it.0 == "csv") {
                assert!(
                    is_alike(&ran.out, expected, 1e-5),
                    "{}: expected\n{expected}found\n{}",
                    path.display(),
                    ran.out
                );
            }
            examples += 1;
        }
    }
    examples
}

fn check_session(folder: &Path, session: &str) {
    for exchange in format!("\n{session}").split("\n$ ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let Some(arguments) = command.strip_prefix("hdps ") else { continue };
        let quoted = arguments.split('"').enumerate();
        let arguments: Vec<_> = quoted
            .flat_map(
                |(at, part)| {
                    if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
                },
            )
            .collect();
        let ran = hdps(folder, &arguments);
        assert_eq!(
            ran.status != 0,
            expected.lines().any(|it| it.starts_with("error:")),
            "{command}:\n{}",
            ran.err
        );
        let printed = ran.err + &ran.out;
        let mut lines = printed.lines().map(str::trim_end).filter(|it| !it.is_empty());
        let mut may_skip = false;
        for line in expected.lines().map(str::trim_end).filter(|it| !it.is_empty()) {
            let is_same = |found: &str| is_alike(found, line, 1e-5);
            let found = line == "..."
                || if may_skip { lines.any(is_same) } else { lines.next().is_some_and(is_same) };
            assert!(found, "{command}: expected\n{line}\nin\n{printed}");
            may_skip = line == "...";
        }
    }
}

#[test]
fn examples_in_the_docs_run() {
    let pages = [
        vec![repository().join("README.md")],
        files_under(&repository().join("docs"), "md"),
        files_under(&repository().join("definitions"), "md"),
    ];
    let (mut examples, mut wrong) = (0, Vec::new());
    for page in pages.concat() {
        match std::panic::catch_unwind(|| check_page(&page)) {
            Ok(count) => examples += count,
            Err(_) => wrong.push(page),
        }
    }
    assert!(wrong.is_empty(), "these pages have examples that fail: {wrong:?}");
    assert!(examples > 0);
}

#[test]
fn the_page_on_expressions_names_every_function() {
    let page = std::fs::read_to_string(repository().join("docs/expressions.md")).unwrap();
    let words: Vec<_> = page.split(['`', '(', ' ']).collect();
    let missing: Vec<_> = hdps_expr::function_names().filter(|it| !words.contains(it)).collect();
    assert!(missing.is_empty(), "not listed: {missing:?}");
}
