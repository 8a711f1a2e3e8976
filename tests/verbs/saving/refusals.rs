//! Where the mode cannot be followed, nothing is written.

use std::sync::atomic::{AtomicBool, Ordering};

use fuseline::Result;
use fuseline::arrow::array::RecordBatch;
use fuseline::prelude::*;
use fuseline::sink::{PartitionInfo, PartitionWriter, TableSink, WriteInfo};

use super::{Sale, by_day, files, found, put, sales};

#[track_caller]
fn assert_says<T>(outcome: Result<T>, says: &str) {
    let error = outcome.map(drop).unwrap_err().to_string();
    assert!(error.contains(says), "{says:?} is not in: {error}");
}

fn never_computed() -> Dataset<Sale> {
    sales([(1, 1)]).map(|_| -> Sale { panic!("a row was computed") })
}

#[test]
fn another_layout_is_refused_before_any_row() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [days, deep, flat, one, delta] =
        ["days", "deep", "flat", "one.csv", "delta"].map(|name| folder.path().join(name));
    let rows = sales([(1, 1), (2, 2)]);
    by_day(&rows).csv(&days)?;
    by_day(&rows).partition_by(["day", "city"]).csv(&deep)?;
    rows.write().csv(&flat)?;
    rows.write().single_file(true).csv(&one)?;
    put(delta.join("_delta_log/00000000000000000000.json"), "");
    let before = files(folder.path());
    for may_replace in [false, true] {
        let writer = by_day(&never_computed()).replace_other_files(may_replace);
        let by = |keys: &[&str]| writer.clone().partition_by(keys.to_vec());
        assert_says(by(&[]).csv(&days), "\"day=1\", which does not go with");
        assert_says(by(&["city"]).csv(&days), "partitioned by [city]");
        assert_says(by(&["day", "city"]).csv(&days), "partitioned by [day, city]");
        assert_says(by(&["city", "day"]).csv(&deep), "partitioned by [city, day]");
        assert_says(writer.csv(&deep), "partitioned by [day]");
        assert_says(writer.csv(&flat), "partitioned by [day]");
        assert_says(writer.json(&days), "does not go with .json files");
        assert_says(writer.csv(&one), "this is a file");
        assert_says(by(&[]).single_file(true).csv(&days), "this is a folder");
        assert_says(writer.csv(&delta), "a Delta table");
    }
    assert_eq!(files(folder.path()), before);
    Ok(())
}

#[test]
fn other_files_go_only_if_asked_and_only_with_their_partition() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("sales");
    put(path.join("day=1/mine.csv"), "city,shop,amount\n,,1\n");
    put(path.join("day=2/mine.csv"), "city,shop,amount\n,,2\n");
    put(path.join("day=2/drafts/thesis.tex"), "precious");
    let before = files(folder.path());
    assert_says(by_day(&never_computed()).csv(&path), "mine.csv\", which no job wrote");
    let replace = |day| by_day(&sales([(day, 9)])).replace_other_files(true).csv(&path);
    assert_says(replace(1), "thesis.tex\", which does not go with");
    assert_eq!(files(folder.path()), before);
    replace(2)?;
    assert_eq!(found(&path)?, [(1, 1), (2, 9)]);
    Ok(())
}

#[test]
fn a_file_that_comes_while_the_job_runs_is_not_deleted() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (path, late) = (folder.path().join("sales"), folder.path().join("sales/day=1/late.csv"));
    by_day(&sales([(1, 1)])).csv(&path)?;
    let rows = sales([(1, 3)]).map(move |sale| {
        put(late.clone(), "city,shop,amount\n,,2\n");
        sale
    });
    assert_says(by_day(&rows).csv(&path), "late.csv");
    assert_eq!(found(&path)?, [(1, 1), (1, 2)]);
    Ok(())
}

/// Notes that a write has begun. Only the second kind says that it follows the mode.
#[derive(Default)]
struct Unaware(AtomicBool);
#[derive(Default)]
struct Aware(AtomicBool);
struct Discard;

macro_rules! sink {
    ($name:ident { $($more:item)? }) => {
        impl TableSink for $name {
            type Transaction = ();
            type Ticket = ();
            type Receipt = ();

            $($more)?

            fn begin(&self, write: &WriteInfo) -> Result<Option<((), ())>> {
                self.0.store(write.mode == SaveMode::OverwritePartitions, Ordering::Relaxed);
                Ok(None)
            }

            fn writer(&self, _: &(), _: &PartitionInfo) -> Result<impl PartitionWriter<()>> {
                Ok(Discard)
            }

            fn commit(&self, _: (), _: Vec<()>) -> Result<()> {
                Ok(())
            }

            fn abort(&self, _: (), _: Vec<()>) {}
        }
    };
}

sink!(Unaware {});
sink!(Aware {
    fn can_overwrite_partitions(&self) -> bool {
        true
    }
});

impl PartitionWriter<()> for Discard {
    fn write(&mut self, _: RecordBatch) -> Result<()> {
        Ok(())
    }

    fn finish(self) -> Result<()> {
        Ok(())
    }
}

#[test]
fn a_sink_gets_the_mode_only_if_it_asks() -> Result<()> {
    let (unaware, aware, writer) = (Unaware::default(), Aware::default(), by_day(&sales([(1, 1)])));
    assert_says(writer.sink(&unaware), "can_overwrite_partitions");
    writer.sink(&aware)?;
    assert_eq!((unaware.0.into_inner(), aware.0.into_inner()), (false, true));
    Ok(())
}

#[test]
fn a_stream_follows_it_only_batch_by_batch() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (input, path) = (folder.path().join("input"), folder.path().join("sales"));
    put(input.join("1.csv"), "city,shop,day,amount\n,,2,5\n");
    let stream = read::csv(&input).stream::<Sale>()?;
    let files = stream.write().file_options(|files| files.mode(SaveMode::OverwritePartitions));
    assert_says(files.csv(&path), "for_each_batch");
    assert!(!path.exists());

    by_day(&sales([(1, 1), (2, 2)])).csv(&path)?;
    let output = path.clone();
    let query = stream.write().for_each_batch(move |rows, _| by_day(&rows).csv(&output))?;
    query.catch_up()?;
    assert_eq!(found(&path)?, [(1, 1), (2, 5)]);
    Ok(())
}
