//! Panics, kills and full disks. A test that needs a process of its own runs itself again, in a
//! temporary folder, and finds there that it is the child.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use fuseline::ErrorKind;
use fuseline::prelude::*;

use super::{FORMATS, Format, assert_says, contents, names, numbers};
use crate::support::with_threads;

const CHILD: &str = "FUSELINE_TEST_CHILD";

fn is_child() -> bool {
    std::env::var_os(CHILD).is_some()
}

/// Runs `test` in `folder`. The words of `wrapper` come before the program.
fn child(test: &str, folder: &Path, wrapper: &[&str]) -> Command {
    let program = std::env::current_exe().unwrap();
    let mut words = wrapper.iter().copied().chain(program.to_str());
    let mut command = Command::new(words.next().unwrap());
    command.args(words).arg(format!("writing::failures::{test}"));
    command.args(["--exact", "--include-ignored", "--nocapture"]);
    command.env(CHILD, "1").current_dir(folder).stdout(Stdio::piped());
    command
}

fn assert_passes(mut child: Command) {
    let output = child.output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && report.contains("1 passed"), "{report}");
}

#[test]
fn a_panic_reaches_the_caller_and_changes_nothing() {
    let failing = numbers(0..70_000).map(|n| if n == 69_000 { panic!("user code") } else { n });
    let folder = tempfile::tempdir().unwrap();
    numbers(0..3).write().parquet(folder.path().join("old")).unwrap();
    let before = contents(folder.path());
    for (name, mode, threads) in [
        ("old", SaveMode::Overwrite, 1),
        ("old", SaveMode::Append, 4),
        ("new", SaveMode::Overwrite, 4),
    ] {
        let write = || {
            with_threads(threads, || failing.write().mode(mode).parquet(folder.path().join(name)))
        };
        let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(write)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"user code"));
        assert_eq!(contents(folder.path()), before);
    }
}

#[test]
fn a_killed_job_leaves_one_whole_output() {
    const ROWS: usize = 12;
    let generation =
        |number: i64| (0..ROWS as i64).map(|row| (row % 4, number)).collect::<Dataset<_>>();
    let write = |number, path: &Path| {
        let mode = if number % 3 == 2 { SaveMode::Append } else { SaveMode::Overwrite };
        generation(number).write().mode(mode).partition_by(["_1"]).csv(path).unwrap();
    };
    if is_child() {
        println!("started");
        // Far longer than the parent waits, yet it ends should the parent die.
        return (0..10_000).for_each(|number| write(number, Path::new("out")));
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    write(0, &path);
    let (mut random, mut interrupted) = (fastrand::Rng::with_seed(4), 0);
    for _ in 0..25 {
        let mut job =
            child("a_killed_job_leaves_one_whole_output", folder.path(), &[]).spawn().unwrap();
        let mut lines = BufReader::new(job.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains("started")));
        std::thread::sleep(Duration::from_micros(random.u64(..40_000)));
        job.kill().unwrap();
        job.wait().unwrap();
        interrupted += usize::from(std::fs::read_dir(folder.path()).unwrap().count() > 1);
        let mut found: Vec<i64> =
            Format::Csv.read::<(i64, i64)>(&path).unwrap().iter().map(|row| row.1).collect();
        found.sort_unstable();
        let generations = if found[found.len() - 1] % 3 == 2 { 2 } else { 1 };
        let whole: Vec<i64> =
            (found[0]..).take(generations).flat_map(|number| [number; ROWS]).collect();
        assert_eq!(found, whole);
    }
    assert!(interrupted > 0);
    write(0, &path);
    assert!(
        names(folder.path()).iter().all(|name| name.starts_with("out/")),
        "the next job clears up"
    );
}

/// Overwrites a small output with one that is too large for the current folder.
fn overwrite_without_room(symptom: &str) {
    let mut random = fastrand::Rng::with_seed(5);
    let large: Dataset<i64> = (0..70_000).map(|_| random.i64(..)).collect();
    for (format, single) in FORMATS.into_iter().flat_map(|format| [(format, false), (format, true)])
    {
        let write = |rows: &Dataset<i64>| {
            format
                .write(rows.write().mode(SaveMode::Overwrite).single_file(single), Path::new("out"))
        };
        write(&numbers(0..3)).unwrap();
        let before = contents(Path::new("."));
        let error = write(&large).unwrap_err();
        assert_eq!(
            (error.kind(), error.file()),
            (ErrorKind::Io, Some(Path::new("out"))),
            "{format:?}: {error}"
        );
        assert_says(Err(error), &[symptom]);
        assert_eq!(contents(Path::new(".")), before);
    }
}

#[cfg(unix)]
#[test]
fn a_file_size_limit_spares_the_old_output() {
    if is_child() {
        return overwrite_without_room("too large");
    }
    let folder = tempfile::tempdir().unwrap();
    let limited = ["sh", "-c", r#"trap "" XFSZ; ulimit -f 100; exec "$0" "$@""#];
    assert_passes(child("a_file_size_limit_spares_the_old_output", folder.path(), &limited));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "mounts a small file system in a namespace of its own, which needs `unshare`"]
fn a_full_disk_spares_the_old_output() {
    if is_child() {
        return overwrite_without_room("No space left");
    }
    let folder = tempfile::tempdir().unwrap();
    let script =
        r#"mkdir disk && mount -t tmpfs -o size=400k tmpfs disk && cd disk && exec "$0" "$@""#;
    assert_passes(child(
        "a_full_disk_spares_the_old_output",
        folder.path(),
        &["unshare", "-rm", "sh", "-c", script],
    ));
}

#[test]
fn the_current_directory_is_never_replaced() {
    if is_child() {
        let write = numbers(0..1).write().replace_other_files(true);
        for mode in [SaveMode::Overwrite, SaveMode::Append] {
            for path in [".", "./", "..", "../work", "../../home"] {
                assert_says(write.clone().mode(mode).csv(path), &["current or the home directory"]);
            }
            assert_says(write.clone().mode(mode).csv(""), &["must end in a name"]);
        }
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let [work, home] = ["project/work", "home"].map(|name| folder.path().join(name));
    [&work, &home].iter().for_each(|path| std::fs::create_dir_all(path).unwrap());
    let mut job = child("the_current_directory_is_never_replaced", &work, &[]);
    job.env("HOME", &home).env("USERPROFILE", &home);
    assert_passes(job);
    assert_eq!(names(folder.path()), ["home/", "project/work/"]);
}
