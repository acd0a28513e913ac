//! However the runs are shared out, broken off and taken up again, the table is the same.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;

fn study(folder: &Path, more: &str) -> Finished {
    let line = format!("experiment p.xml --vary drift=0..1:3 --replications 7 {more}");
    hdps(folder, &line.split_whitespace().collect::<Vec<_>>())
}

fn folder() -> tempfile::TempDir {
    folder_with(&[("p.xml", &project(&walk("")))])
}

#[test]
fn threads_and_shards_give_the_same_bytes() {
    let (folder, mut joined) = (folder(), String::new());
    let folder = folder.path();
    let whole = study(folder, "--jobs 1 -o -").out;
    assert_eq!(whole.lines().count(), 1 + 3 * 7 * 3);
    assert_eq!(study(folder, "--jobs 4 -o -").out, whole);
    for shard in 1..=4 {
        let text = study(folder, &format!("--shard {shard}/4 -o {shard}.csv -o -")).out;
        joined += if shard == 1 { &text } else { text.split_once('\n').unwrap().1 };
    }
    assert_eq!(joined, whole);
    assert_eq!(study(folder, "--merge 4.csv 2.csv.journal 3.csv 1.csv -o -").out, whole);
    let summary = |more: &str| study(folder, &format!("--table summary -o - {more}")).out;
    assert_eq!(summary("--merge 1.csv 2.csv 3.csv 4.csv"), summary(""));
    assert_says(&study(folder, "--merge 1.csv 2.csv 4.csv").err, &["lack 5 of the 21 runs"]);
    assert_says(&study(folder, "--seed 2 --merge 1.csv").err, &["another model, design"]);
    assert_eq!(study(folder, "--shard 0/4").status, 2);
}

#[test]
fn any_run_can_be_repeated_alone() {
    let folder = folder();
    let last = |text: String| text.lines().last().unwrap().to_string();
    let row = last(study(folder.path(), "--run 10 -o -").out);
    assert!(row.starts_with("10,0.5,3,4,") && study(folder.path(), "-o -").out.contains(&row));
    let alone = hdps(
        folder.path(),
        &["run", "p.xml", "--set", "drift=0.5", "--replication", "3", "-o", "-"],
    );
    assert_eq!(format!("10,0.5,3,{},", last(alone.out)), row);
}

#[test]
fn a_journal_cut_at_any_byte_loses_only_the_run_that_was_cut() {
    let folder = folder_with(&[]);
    let path = folder.path().join("journal");
    let study = Experiment::new().replications(3).prepare(&load(&walk(""))).unwrap();
    let options = Options::new().jobs(1).journal(&path);
    let whole = study.run(&options).unwrap().table(View::Runs).unwrap();
    let bytes = std::fs::read(&path).unwrap();
    let heading = bytes.iter().position(|&it| it == b'\n').unwrap() + 1;
    for length in (0..=bytes.len()).rev().step_by(3) {
        std::fs::write(&path, &bytes[..length]).unwrap();
        let resumed = Arc::new(AtomicUsize::new(0));
        let seen = resumed.clone();
        let options = options.clone().on_progress(move |it| {
            seen.store(it.resumed, Ordering::Relaxed);
            true
        });
        assert_eq!(study.run(&options).unwrap().table(View::Runs).unwrap(), whole);
        assert_eq!(
            resumed.load(Ordering::Relaxed),
            length.saturating_sub(heading) * 3 / (bytes.len() - heading)
        );
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
    }
}

#[test]
fn the_command_resumes_from_a_journal_unless_the_model_has_changed() {
    let folder = folder();
    let (folder, journal) = (folder.path(), folder.path().join("out.csv.journal"));
    study(folder, "--shard 1/3 -o out.csv");
    let resumed = study(folder, "-o out.csv");
    assert_says(&resumed.err, &["holds 7 finished runs"]);
    assert_eq!(std::fs::read_to_string(folder.join("out.csv")).unwrap(), study(folder, "-o -").out);
    assert!(!journal.exists());

    study(folder, "--shard 1/3 -o out.csv");
    write(&folder.join("p.xml"), &project(&walk("")).replace("drift, 1", "drift, 2"));
    let refused = study(folder, "-o out.csv");
    assert_eq!(refused.status, 2);
    assert_says(&refused.err, &["another model", "--restart"]);
    assert_eq!(study(folder, "-o out.csv --restart").status, 0);
    assert_says(&study(folder, "--journal p.xml --restart").err, &["not the journal"]);
}

#[test]
fn a_timeout_breaks_off_a_run_and_records_no_failure() {
    let folder = folder();
    let ran = study(folder.path(), "--stop 1e12 --save-every 1e12 --timeout 0.1 -o out.csv");
    assert_eq!(ran.status, 1);
    assert_says(&ran.err, &["timeout", "after 0 runs", "out.csv.journal"]);
    assert!(!folder.path().join("out.csv").exists());
}

#[test]
fn if_every_run_fails_the_command_does() {
    let content = root(
        "",
        "CALCULATION",
        r#"<PARAMETER NAME="drift" IS="1"/><FORMULA NAME="y" IS="ln(-drift)"/>"#,
    );
    let ran = study(folder_with(&[("p.xml", &project(&content))]).path(), "");
    assert_eq!(ran.status, 1);
    assert_says(&ran.err, &["21 of 21 runs failed", "p.xml:1:"]);
}
