//! A checkpoint holds each sketch in the format of the crate that it comes from. An upgrade of that
//! crate must still open this one, which was left by [`estimates`] of the first file alone.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, SystemTime};

use fuseline::prelude::*;

#[derive(Encoder)]
struct Reading {
    level: i64,
}

fn add_file(folder: &Path, name: &str, levels: Range<i64>) {
    let (file, lines) = (folder.join("in").join(name), levels.map(|level| format!("{level}\n")));
    fs::create_dir_all(folder.join("in")).unwrap();
    fs::write(&file, "level\n".to_owned() + &lines.collect::<String>()).unwrap();
    // A file that has only just been written may still be growing, and would be left for later.
    let earlier = SystemTime::now() - Duration::from_secs(60);
    fs::File::options().write(true).open(file).unwrap().set_modified(earlier).unwrap();
}

/// The estimates, and how many rows were read for them.
fn estimates(folder: &Path) -> ((i64, Option<f64>), u64) {
    let readings: Stream<Reading> = read::csv(folder.join("in")).stream().unwrap();
    let totals = pipeline!(
        readings
            .agg(levels = approx_count_distinct(_.level), middle = approx_quantile(_.level, 0.5))
            .map((_.levels, _.middle))
    );
    let writer = totals.write().complete().checkpoint(folder.join("checkpoint"));
    let (query, table) = writer.trigger(Trigger::AvailableNow).memory().unwrap();
    query.wait().unwrap();
    (table.rows().collect().unwrap()[0], query.progress().unwrap().total_input_rows)
}

#[test]
fn sketches_in_a_version_1_checkpoint_resume() {
    let folder = tempfile::tempdir().unwrap();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/streaming/version-1-sketches");
    fs::create_dir(folder.path().join("checkpoint")).unwrap();
    for file in fs::read_dir(stored).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path().join("checkpoint").join(file.file_name())).unwrap();
    }
    add_file(folder.path(), "1.csv", 1000..2000);
    add_file(folder.path(), "2.csv", 1500..2100);

    // Of the 1,600 values 1,100 differ, and the 800th is 1,649.
    let ((levels, middle), rows_read) = estimates(folder.path());
    assert_eq!(rows_read, 600);
    assert!(levels.abs_diff(1100) < 55 && (middle.unwrap() - 1649.0).abs() < 2.0);
}
