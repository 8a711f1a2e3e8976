//! Errors, panics, kills, and readers and writers at once.

use std::io::{BufRead, BufReader};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use fuseline::{ErrorKind, Result};

use super::{by_day, files, found, sales};

/// Tells a copy of the test to write to this path until it is killed.
const WRITE_TO: &str = "FUSELINE_TEST_WRITE_TO";

/// Days 1 to 3 of a version, whose number is the amount. Versions differ in their numbers of files.
fn version(number: i64) -> Vec<(i32, i64)> {
    (1..=3).flat_map(|day| vec![(day, number); 1 + number as usize % 3]).collect()
}

fn write_version(number: i64, path: &Path) -> Result<()> {
    by_day(&sales(version(number)).with_partitions(6)).csv(path)
}

/// Writes day 0, which no version has, and then the first version.
fn start(path: &Path) -> Result<()> {
    by_day(&sales([(0, -1)])).csv(path).and_then(|()| write_version(0, path))
}

/// Gives the number of the version.
#[track_caller]
fn assert_whole(rows: &[(i32, i64)]) -> i64 {
    assert_eq!((rows[0], &rows[1..]), ((0, -1), &version(rows[1].1)[..]));
    rows[1].1
}

#[test]
fn an_error_or_a_panic_changes_nothing() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("sales");
    start(&path)?;
    let (before, rows) = (files(folder.path()), sales(version(2)).with_partitions(3));
    let failing = rows.try_map(|sale| if sale.day == Some(3) { Err("too far") } else { Ok(sale) });
    assert!(by_day(&failing).csv(&path).unwrap_err().to_string().contains("too far"));
    let panicking = rows.map(|sale| if sale.day == Some(3) { panic!("user code") } else { sale });
    assert!(catch_unwind(AssertUnwindSafe(|| by_day(&panicking).csv(&path))).is_err());
    assert_eq!(files(folder.path()), before);
    Ok(())
}

#[test]
fn a_killed_job_leaves_one_whole_version() -> Result<()> {
    if let Some(path) = std::env::var_os(WRITE_TO) {
        // Far longer than the parent waits, yet it ends should the parent die.
        return (1..5000).try_for_each(|number| {
            write_version(number, path.as_ref()).inspect(|()| println!("written"))
        });
    }
    let folder = tempfile::tempdir()?;
    let (path, mut random) = (folder.path().join("sales"), fastrand::Rng::with_seed(15));
    start(&path)?;
    for _ in 0..15 {
        let mut job = Command::new(std::env::current_exe()?)
            .args(["--exact", "--nocapture", std::thread::current().name().unwrap()])
            .env(WRITE_TO, &path)
            .stdout(Stdio::piped())
            .spawn()?;
        let mut lines = BufReader::new(job.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains("written")));
        std::thread::sleep(Duration::from_micros(random.u64(..40_000)));
        job.kill()?;
        job.wait()?;
        assert!(assert_whole(&found(&path)?) > 0);
    }
    write_version(0, &path)?;
    assert_eq!(std::fs::read_dir(folder.path())?.count(), 1, "the next job clears up");
    Ok(())
}

#[test]
fn a_reader_sees_one_version_or_is_told() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("sales");
    start(&path)?;
    std::thread::scope(|threads| {
        let writer = threads.spawn(|| (1..=30).try_for_each(|number| write_version(number, &path)));
        while !writer.is_finished() {
            match found(&path) {
                Ok(rows) => _ = assert_whole(&rows),
                Err(error) => assert_eq!(error.kind(), ErrorKind::InputChanged, "{error}"),
            }
        }
        writer.join().unwrap()
    })?;
    assert_eq!(assert_whole(&found(&path)?), 30);
    Ok(())
}

#[test]
fn jobs_for_different_days_all_take_effect() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = &folder.path().join("sales");
    let job = |day| (1..=4).for_each(|amount| by_day(&sales([(day, amount)])).csv(path).unwrap());
    std::thread::scope(|threads| (0..3).for_each(|day| _ = threads.spawn(move || job(day))));
    assert_eq!(found(path)?, [(0, 4), (1, 4), (2, 4)]);
    Ok(())
}
