//! A table as a stream's sink.

use fuseline::streaming::{Query, Watch};

use super::*;

/// Puts a file of three visits in the folder `in` beside the table, for each of these batches.
pub(super) fn land(table: &Table, batches: std::ops::Range<i64>) {
    for batch in batches {
        let file = table.path.with_file_name("in").join(format!("{batch:02}.json"));
        writer(&visits(3 * batch..3 * batch + 3), SaveMode::ErrorIfExists)
            .single_file(true)
            .json(file)
            .unwrap();
    }
}

fn landed(table: &Table) -> Stream<Visit> {
    let watch = Watch::new().max_files_per_batch(1).settle_time(std::time::Duration::ZERO);
    read::json(table.path.with_file_name("in")).stream_with(watch).unwrap()
}

pub(super) fn start(table: &Table) -> fuseline::Result<Query> {
    let writer = landed(table).write().checkpoint(table.path.with_file_name("checkpoint"));
    writer
        .trigger(Trigger::AvailableNow)
        .file_options(|files| files.partition_by(["site"]))
        .delta(table)
}

#[test]
fn each_batch_is_one_commit_across_restarts() {
    let table = Table::new();
    for batches in [0..2, 2..2, 2..3] {
        land(&table, batches);
        start(&table).unwrap().wait().unwrap();
    }
    assert_eq!((table.sorted(), table.version()), (visits(0..9), 2));
}

#[test]
fn a_checkpoint_that_is_older_than_the_table_stops_the_query() {
    let table = Table::new();
    let checkpoint = table.path.with_file_name("checkpoint");
    land(&table, 0..1);
    start(&table).unwrap().wait().unwrap();
    let entries = || fs::read_dir(&checkpoint).unwrap().map(|entry| entry.unwrap().path());
    let saved: Vec<_> = entries().map(|path| (fs::read(&path).unwrap(), path)).collect();
    land(&table, 1..3);
    start(&table).unwrap().wait().unwrap();
    entries().for_each(|path| fs::remove_file(path).unwrap());
    saved.iter().for_each(|(bytes, path)| fs::write(path, bytes).unwrap());
    assert_fails(start(&table).unwrap().wait(), &["newer than the checkpoint"]);
    assert_eq!(table.sorted(), visits(0..9));
}

#[test]
fn complete_mode_replaces_the_table_and_update_mode_is_refused() {
    let table = Table::new();
    land(&table, 0..3);
    let visits = landed(&table);
    let totals = pipeline!(visits.group_by(is_odd = _.id % 2).agg(total = sum(_.id)));
    assert_fails(totals.write().update().delta(&table), &["update mode"]);
    totals.write().complete().trigger(Trigger::AvailableNow).delta(&table).unwrap().wait().unwrap();
    #[derive(Encoder, Debug, PartialEq)]
    struct Total {
        total: i64,
    }
    let rows = read::delta(&table).load::<Total>().unwrap();
    assert_eq!(
        pipeline!(rows.sort_by(_.total)).collect().unwrap(),
        [Total { total: 16 }, Total { total: 20 }]
    );
}

#[test]
fn a_table_that_does_not_fit_is_refused_before_the_query_starts() {
    let table = Table::new();
    Dataset::range(0..1).write().delta(&table).unwrap();
    land(&table, 0..1);
    assert_fails(start(&table), &["my table"]);
    assert!(!table.path.with_file_name("checkpoint").exists());
}
