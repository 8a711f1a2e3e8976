//! Each file in `mistakes/` makes one mistake, and the snapshot beside it is what its author sees.
//!
//! To accept new output, run these tests with `TRYBUILD=overwrite`, and then read the diff.

use std::fs;
use std::path::{Path, PathBuf};

const MOST_LINES: usize = 25;

fn in_package(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

/// Each mistake's name, and its snapshot.
fn snapshots() -> Vec<(String, String)> {
    let paths = fs::read_dir(in_package("mistakes")).unwrap().map(|entry| entry.unwrap().path());
    let snapshot = |case: PathBuf| {
        let name = case.file_stem().unwrap().to_string_lossy().into_owned();
        (name, read(&case.with_extension("stderr")))
    };
    paths.filter(|path| path.extension().is_some_and(|end| end == "rs")).map(snapshot).collect()
}

/// What is wrong with a snapshot, as something for a user to read.
fn fault(name: &str, snapshot: &str) -> Option<&'static str> {
    let is_heading = |line: &&str| line.starts_with("error") || line.starts_with("warning");
    let first_place = snapshot.lines().find_map(|line| line.trim_start().strip_prefix("--> "));
    if snapshot.lines().filter(is_heading).count() != 1 {
        Some("there is not exactly one message")
    } else if snapshot.lines().count() > MOST_LINES {
        Some("it is too long")
    } else if !first_place.is_some_and(|place| place.starts_with(&format!("mistakes/{name}.rs"))) {
        Some("it does not point at the user's code")
    } else if snapshot.contains("$RUST") || snapshot.contains("$CARGO") {
        Some("it quotes sources that another machine may not have")
    } else if snapshot.contains("other types implement") || snapshot.contains("$N others") {
        Some("it lists a trait's implementors, which grow")
    } else {
        None
    }
}

#[rustversion::attr(
    not(stable(1.95)),
    ignore = "rustc's wording changes, and the snapshots are 1.95's"
)]
#[test]
fn the_compiler_says_what_the_snapshots_do() {
    trybuild::TestCases::new().compile_fail("mistakes/*.rs");
}

#[test]
fn each_mistake_gives_one_short_error_in_the_users_code() {
    let snapshots = snapshots();
    assert!(snapshots.len() >= 60);
    let faults: Vec<_> = (snapshots.iter())
        .filter_map(|(name, snapshot)| Some((name, fault(name, snapshot)?)))
        .collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_readme_shows_real_errors() {
    let readme = read(&in_package("../README.md"));
    let section = readme.split("\n## ").find(|section| section.starts_with("Compile errors"));
    let blocks = section.unwrap().split("```text\n").skip(1);
    let shown: Vec<&str> = blocks.map(|block| block.split("```").next().unwrap()).collect();
    let snapshots = snapshots();
    assert_eq!(shown.len(), 2);
    for error in shown {
        assert!(snapshots.iter().any(|(_, snapshot)| snapshot == error), "no snapshot is\n{error}");
    }
}
