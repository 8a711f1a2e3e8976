//! The plans. Each is run by the engine, and by a model of plain iterators, and gives a digest.

use std::collections::HashMap;

use fuseline::frame::functions as spark;
use fuseline::prelude::*;

use crate::Result;
use crate::rows::{
    self, Row, digest, digest_rows, hash, letters, model_digest, model_digest_rows, scrambled,
};
use crate::steps::Step::{self, *};
use crate::steps::{Table, is_ordered, random_plan};

pub enum Plan {
    Steps(Vec<Step>),
    /// The model is given the number of the table's rows.
    Own(fn(&Table) -> Result<u64>, fn(i64) -> u64),
}

impl Plan {
    pub fn run(&self, table: &Table) -> Result<u64> {
        match self {
            Plan::Steps(steps) => {
                let apply = |rows, (at, step): (usize, &Step)| step.run(&rows, table, at);
                digest_rows(
                    &steps.iter().enumerate().fold(table.rows.clone(), apply),
                    is_ordered(steps),
                )
            }
            Plan::Own(run, _) => run(table),
        }
    }

    pub fn model(&self, len: i64) -> u64 {
        match self {
            Plan::Steps(steps) => {
                let apply = |rows, (at, step): (usize, &Step)| step.model(rows, len, at);
                model_digest_rows(
                    &steps.iter().enumerate().fold(table(len), apply),
                    is_ordered(steps),
                )
            }
            Plan::Own(_, model) => model(len),
        }
    }
}

fn table(len: i64) -> Vec<Row> {
    (0..len).map(|id| rows::row(id, len)).collect()
}

fn whole_table_model(len: i64) -> u64 {
    model_digest_rows(&table(len), false)
}

/// The plans that have names, and then one for each of `seeds`.
pub fn all(seeds: std::ops::Range<u64>) -> Vec<(String, Plan)> {
    let one = |step: Step| Plan::Steps(vec![step]);
    let named = [
        ("sort", one(Sort)),
        ("top", one(Top(1))),
        ("limit", one(Limit(97))),
        ("zip-with-index", one(ZipWithIndex)),
        ("null-keys", one(JoinNulls)),
        ("thirty-joins", one(Lookups(30))),
        ("semi-join-one-key", one(SemiJoinOneKey)),
        ("one-window", one(OneWindow)),
        ("running-median", one(RunningMedian)),
        (
            "flat-map",
            Plan::Own(
                |table| flat_map(2000, numbers(table.len)),
                |len| flat_map_model(2000, numbers(len)),
            ),
        ),
        (
            "flat-map-one-row",
            Plan::Own(
                |table| flat_map(1, numbers(table.len)),
                |len| flat_map_model(1, numbers(len)),
            ),
        ),
        ("long-strings", Plan::Own(long_strings, long_strings_model)),
        ("long-strings-closure", Plan::Own(long_strings_by_closure, long_strings_model)),
        ("long-strings-frame", Plan::Own(long_strings_in_frame, long_strings_model)),
        ("fifty-distincts", Plan::Own(fifty_distincts, whole_table_model)),
        ("concurrent-sorts", Plan::Own(concurrent_sorts, concurrent_sorts_model)),
        ("wide-distinct", Plan::Own(wide_distinct, wide_distinct_model)),
        ("join-one-key", Plan::Own(join_one_key, join_one_key_model)),
        ("one-group", Plan::Own(one_group, one_group_model)),
        ("lists-over-windows", Plan::Own(lists_over_windows, lists_over_windows_model)),
        ("partition-by", Plan::Own(partition_by, whole_table_model)),
    ];
    let named = named.into_iter().map(|(name, plan)| (name.to_owned(), plan));
    named
        .chain(seeds.map(|seed| (format!("random-{seed}"), Plan::Steps(random_plan(seed)))))
        .collect()
}

/// How many integers take as much room as a table of `len` rows.
fn numbers(len: i64) -> i64 {
    len * rows::ROW_BYTES as i64 / 8
}

fn flat_map(inputs: i64, outputs: i64) -> Result<u64> {
    let (numbers, each) = (Dataset::range(0..inputs), outputs / inputs);
    let all = pipeline!(
        numbers
            .flat_map(_.value * each..(_.value + 1) * each)
            .agg(most = max(_.value), rows = count())
    );
    Ok(hash(all.first()?.map(|row| (row.most, row.rows))))
}

fn flat_map_model(inputs: i64, outputs: i64) -> u64 {
    let rows = outputs / inputs * inputs;
    hash(Some((Some(rows - 1), rows)))
}

const LONG_BYTES: usize = 40_000;

fn long_count(len: i64) -> i64 {
    numbers(len) * 8 / LONG_BYTES as i64
}

fn long_string(number: i64) -> String {
    letters(number, 40).repeat(LONG_BYTES / 40)
}

fn digest_sorted(strings: &Dataset<String>) -> Result<u64> {
    digest(&pipeline!(strings.sort_by(_.value).map(hash(_.value))), true)
}

fn long_strings(table: &Table) -> Result<u64> {
    let numbers = Dataset::range(0..long_count(table.len));
    digest_sorted(&pipeline!(numbers.map(long_string(_.value))))
}

fn long_strings_by_closure(table: &Table) -> Result<u64> {
    digest_sorted(&Dataset::range(0..long_count(table.len)).map(long_string))
}

fn long_strings_in_frame(table: &Table) -> Result<u64> {
    let short =
        Dataset::range(0..long_count(table.len)).map(|number| letters(number, 40)).to_frame();
    digest_sorted(&short.with_column("value", spark::repeat(col("value"), 1000))?.as_typed()?)
}

fn long_strings_model(len: i64) -> u64 {
    let mut strings = Vec::from_iter((0..long_count(len)).map(long_string));
    strings.sort();
    model_digest(strings.iter().map(hash), true)
}

fn fifty_distincts(table: &Table) -> Result<u64> {
    let (rows, each) = (&table.rows, table.len / 50 + 1);
    let part =
        |at: i64| pipeline!(rows.filter(_.id >= at * each && _.id < (at + 1) * each).distinct());
    digest_rows(&(1..50).fold(part(0), |all, at| all.union(&part(at))), false)
}

const SORTS: i64 = 16;

/// Each sort would fit in the limit by itself. There are several rounds, to get through all the rows.
fn concurrent_sorts(table: &Table) -> Result<u64> {
    let (rows, each) = (&table.rows, table.len / SORTS / 3);
    let sort = |at: i64| {
        let sorted = pipeline!(
            rows.filter(_.id >= at * each && _.id < (at + 1) * each).sort_by(_.key, _.id)
        );
        digest_rows(&sorted, true).map_err(|error| error.to_string())
    };
    let digests = std::thread::scope(|scope| {
        let spawn = |thread: i64| {
            scope.spawn(move || Vec::from_iter((3 * thread..3 * thread + 3).map(sort)))
        };
        let threads = Vec::from_iter((0..SORTS).map(spawn));
        threads
            .into_iter()
            .flat_map(|thread| thread.join().expect("no sort panics"))
            .collect::<Vec<_>>()
    });
    Ok(hash(digests.into_iter().collect::<std::result::Result<Vec<u64>, String>>()?))
}

fn concurrent_sorts_model(len: i64) -> u64 {
    let rows = table(len);
    let parts = rows.chunks((len / SORTS / 3) as usize).take(3 * SORTS as usize);
    hash(Vec::from_iter(
        parts.map(|part| model_digest_rows(&Sort.model(part.to_vec(), len, 0), true)),
    ))
}

const WIDTH: i64 = 2000;

/// One row in ten comes twice.
fn wide_distinct(table: &Table) -> Result<u64> {
    let rows = numbers(table.len) / WIDTH;
    let column = |at: i64| (col("value") % (rows / 10 * 9) * (at + 1)).alias(format!("c{at}"));
    let distinct = Dataset::range(0..rows).to_frame().select((0..WIDTH).map(column))?.distinct();
    let sums = distinct.agg((0..WIDTH).map(|at| spark::sum(col(format!("c{at}")))))?.collect()?;
    Ok(hash(
        (0..WIDTH as usize)
            .map(|at| sums[0].get::<i64>(at))
            .collect::<fuseline::Result<Vec<_>>>()?,
    ))
}

fn wide_distinct_model(len: i64) -> u64 {
    let sum: i64 = (0..numbers(len) / WIDTH / 10 * 9).sum();
    hash(Vec::from_iter((1..=WIDTH).map(|factor| sum * factor)))
}

/// The side with fewer rows has all the bytes, and all of its rows have one key.
fn join_one_key(table: &Table) -> Result<u64> {
    let (rows, len) = (&table.rows, table.len);
    let others = pipeline!(
        Dataset::range(0..4 * len).select(other = _.value, its_key = i64::from(_.value >= 2))
    );
    let pairs = pipeline!(
        rows.with_column(zero = _.id / len)
            .join(others, |l, r| l.zero == r.its_key)
            .map(hash((_.other, _.text)))
    );
    digest(&pairs, false)
}

fn join_one_key_model(len: i64) -> u64 {
    model_digest(
        table(len).iter().flat_map(|row| [0_i64, 1].map(|other| hash((other, &row.text)))),
        false,
    )
}

fn one_group(table: &Table) -> Result<u64> {
    let count = numbers(table.len);
    let summary = pipeline!(
        Dataset::range(0..count)
            .select(group = _.value / (count - 5), x = scrambled(_.value, count))
            .group_by(_.group)
            .agg(
                different = count_distinct(_.x),
                middle = median(_.x),
                high = quantile(_.x, 0.75),
                usual = mode(_.x)
            )
            .sort_by(_.group)
            .map(hash((_.different, (_.middle * 4.0) as i64, (_.high * 4.0) as i64, _.usual)))
    );
    digest(&summary, true)
}

fn one_group_model(len: i64) -> u64 {
    let count = numbers(len);
    let summary = |rows: std::ops::Range<i64>| {
        let mut values = Vec::from_iter(rows.map(|number| scrambled(number, count)));
        values.sort_unstable();
        let fourfold = |quarters: usize| {
            let (below, part) =
                ((values.len() - 1) * quarters / 4, (values.len() - 1) * quarters % 4);
            values[below] * 4 + (values[below + 1] - values[below]) * part as i64
        };
        let runs = || values.chunk_by(i64::eq);
        let usual = runs().rev().max_by_key(|run| run.len()).map_or(0, |run| run[0]);
        hash((runs().count() as i64, fourfold(2), fourfold(3), usual))
    };
    model_digest([0..count - 5, count - 5..count].into_iter().map(summary), true)
}

const LIST_LEN: i64 = 1000;

/// The input is small, and the results are not.
fn lists_over_windows(table: &Table) -> Result<u64> {
    let rows = Dataset::range(0..numbers(table.len) / LIST_LEN);
    let lists = pipeline!(
        rows.with_column(part = _.value / LIST_LEN)
            .window(partition_by(_.part), all = collect_list(_.value))
            .map(hash((_.value, _.all.into_iter().sum::<i64>())))
    );
    digest(&lists, true)
}

fn lists_over_windows_model(len: i64) -> u64 {
    let (rows, mut sums) = (0..numbers(len) / LIST_LEN, HashMap::new());
    rows.clone().for_each(|value| *sums.entry(value / LIST_LEN).or_insert(0_i64) += value);
    model_digest(rows.map(|value| hash((value, sums[&(value / LIST_LEN)]))), true)
}

fn partition_by(table: &Table) -> Result<u64> {
    let (rows, folder) = (&table.rows, tempfile::tempdir()?);
    let output = folder.path().join("by_part");
    pipeline!(rows.with_column(part = _.key % 300))
        .write()
        .partition_by(["part"])
        .parquet(&output)?;
    digest_rows(&read::parquet(&output).load::<Row>()?, false)
}
