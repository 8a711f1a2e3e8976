//! Each operation against what PySpark answered, as `tests/data/rdd/record.py` stored it.

use std::sync::Mutex;

use fuseline::arrow::array::cast::AsArray;
use fuseline::prelude::*;
use fuseline::{PipeCommand, Result};
use serde_json::{Map, Value, json};

use super::sorted;
use crate::support::repository_file;

type Pairs = Dataset<(String, i64)>;

/// The answers that have not been compared yet.
struct Answers(&'static str, Map<String, Value>);

impl Answers {
    fn take(&mut self, name: &str) -> Value {
        self.1.remove(name).unwrap_or_else(|| panic!("{} has no {name}", self.0))
    }

    fn input(&mut self, name: &str, partitions: usize) -> Pairs {
        let rows: Vec<(String, i64)> = serde_json::from_value(self.take(name)).unwrap();
        Dataset::from(rows).with_partitions(partitions)
    }

    fn same(&mut self, name: &str, ours: Value) {
        assert_eq!(ours, self.take(name), "{name} in {}", self.0);
    }

    fn same_bag(&mut self, name: &str, ours: Value) {
        let bag = |rows: Value| sorted(rows.as_array().unwrap().iter().map(Value::to_string));
        assert_eq!(bag(ours), bag(self.take(name)), "{name} in {}", self.0);
    }
}

macro_rules! rows {
    ($dataset:expr) => {
        json!($dataset.collect()?)
    };
}

#[test]
fn every_operation_gives_sparks_answer() -> Result<()> {
    for case in ["mixed", "sparse", "empty"] {
        let text = std::fs::read(repository_file(&format!("tests/data/rdd/{case}.json")))?;
        let mut spark = Answers(case, serde_json::from_slice(&text).unwrap());
        let (left, right) = (spark.input("left", 3), spark.input("right", 2));
        transformations(&mut spark, &left, &right)?;
        pairs(&mut spark, &left, &right)?;
        groups(&mut spark, &left, &right)?;
        actions(&mut spark, &left)?;
        describe(&mut spark, &left)?;
        assert_eq!(spark.1.keys().collect::<Vec<_>>(), ["spark"], "answers were not compared");
    }
    Ok(())
}

fn transformations(spark: &mut Answers, left: &Pairs, right: &Pairs) -> Result<()> {
    let numbers = left.values();
    spark.same("map", rows!(numbers.map(|n| n * n)));
    spark.same("filter", rows!(numbers.filter(|n| n % 2 == 0)));
    spark.same("flat_map", rows!(numbers.flat_map(|n| 0..n)));
    spark.same("map_partitions", rows!(numbers.map_partitions(|rows| [rows.sum::<i64>()])));
    let numbered = numbers.map_partitions_with_index(|at, rows| rows.map(move |n| (at as i64, n)));
    spark.same("map_partitions_with_index", rows!(numbered));
    spark.same("union", rows!(left.union(right)));
    spark.same("glom", rows!(numbers.glom()));
    spark.same("coalesce", rows!(numbers.coalesce(1).glom()));
    let by_size = |pair: &(String, i64)| (pair.1.abs(), pair.clone());
    spark.same("sort_by", rows!(left.sort_by(by_size)));
    spark.same("sort_by_desc", rows!(left.sort_by_desc(by_size).with_partitions(3)));
    spark.same("key_by", rows!(numbers.key_by(|n| n.abs())));
    spark.same("zip_with_index", rows!(numbers.zip_with_index()));
    spark.same("persist", rows!(left.map(|pair| pair).persist(StorageLevel::DiskOnly)));
    spark.same_bag("distinct", rows!(left.distinct()));
    spark.same_bag("intersection", rows!(left.intersection(right)));
    spark.same_bag("subtract", rows!(left.subtract(right)));
    spark.same_bag("cartesian", rows!(numbers.filter(|&n| n > 3).cartesian(&right.keys())));
    spark.same_bag("repartition", rows!(left.repartition(4)));
    spark.same_bag("sample_all", rows!(left.sample(false, 1.0, 7)));
    spark.same_bag("sample_none", rows!(left.sample(true, 0.0, 7)));
    if cfg!(unix) {
        let command = PipeCommand::from("sh -c 'sed s/a/$TO/'").env("TO", "_");
        spark.same("pipe", rows!(left.keys().pipe(command)));
    } else {
        spark.take("pipe");
    }
    Ok(())
}

fn pairs(spark: &mut Answers, left: &Pairs, right: &Pairs) -> Result<()> {
    let add = |a: i64, b: i64| a + b;
    spark.same("map_values", rows!(left.map_values(|n| n.to_string())));
    spark.same("keys", rows!(left.keys()));
    spark.same("values", rows!(left.values()));
    spark.same("sort_by_key", rows!(left.sort_by_key(true).keys()));
    spark.same("sort_by_key_descending", rows!(left.sort_by_key(false).with_partitions(4).keys()));
    let placed = left.repartition_and_sort_within_partitions(Partitioner::custom(3, String::len));
    spark.same("repartition_and_sort_within_partitions", rows!(placed.keys().glom()));
    spark.same("count_by_key", json!(left.count_by_key()?));
    spark.same_bag("group_by_key", rows!(left.group_by_key().map_values(sorted)));
    spark.same_bag("reduce_by_key", rows!(left.reduce_by_key(add)));
    spark.same_bag("aggregate_by_key", rows!(left.aggregate_by_key(100, |a, n| a + n * n, add)));
    spark.same_bag("combine_by_key", rows!(left.combine_by_key(|n| n * 100, add, add)));
    spark.same_bag("subtract_by_key", rows!(left.subtract_by_key(right)));
    spark.same_bag("join", rows!(left.join(right)));
    spark.same_bag("left_outer_join", rows!(left.left_outer_join(right)));
    spark.same_bag("right_outer_join", rows!(left.right_outer_join(right)));
    spark.same_bag("full_outer_join", rows!(left.full_outer_join(right)));
    let both = left.cogroup(right).map_values(|(left, right)| (sorted(left), sorted(right)));
    spark.same_bag("cogroup", rows!(both));

    // Counted from the partitions themselves, and not from what the plan says of them.
    let counts = [
        left.repartition(5).glom().count()?,
        left.coalesce(2).glom().count()?,
        left.coalesce(9).glom().count()?,
        left.union(right).num_partitions()?,
        left.reduce_by_key(add).num_partitions()?,
        left.reduce_by_key(add).with_partitions(7).glom().count()?,
        left.group_by_key().with_partitions(2).glom().count()?,
        left.distinct().with_partitions(4).glom().count()?,
        left.join(right).with_partitions(6).glom().count()?,
        left.cogroup(right).with_partitions(8).glom().count()?,
    ];
    spark.same("num_partitions", json!(counts));
    Ok(())
}

fn groups(spark: &mut Answers, left: &Pairs, right: &Pairs) -> Result<()> {
    let by_size = |pairs: &Pairs| pairs.values().group_by(|n| n.abs());
    let (left, right) = (by_size(left), by_size(right));
    spark.same_bag("groups_count", rows!(left.count()));
    let sums = left.map_groups(|key, rows| key * 1000 + rows.sum::<i64>());
    spark.same_bag("groups_map_groups", rows!(sums));
    let rest = left.flat_map_groups(|_, rows| sorted(rows).into_iter().skip(1));
    spark.same_bag("groups_flat_map_groups", rows!(rest));
    let least = left.map_values(|n| n + 1).reduce_groups(i64::min);
    spark.same_bag("groups_reduce_groups", rows!(least));
    let sizes = left.cogroup(&right, |key, l, r| [(key, l.count() as i64, r.count() as i64)]);
    spark.same_bag("groups_cogroup", rows!(sizes));
    Ok(())
}

fn actions(spark: &mut Answers, left: &Pairs) -> Result<()> {
    spark.same("count", json!(left.count()?));
    spark.same("reduce", json!(left.keys().reduce(|a, b| a + &b)?));
    spark.same("fold", json!(left.values().fold(100, |a, b| a + b)?));
    let initial =
        |text: String, (key, _): (String, i64)| text + &key.chars().take(1).collect::<String>();
    spark.same("aggregate", json!(left.aggregate("z".to_owned(), initial, |a, b| a + &b)?));
    spark.same("take", json!(left.take(3)?));
    spark.same("take_ordered", json!(left.take_ordered(4)?));
    spark.same("top", json!(left.top(4)?));
    spark.same("is_empty", json!(left.is_empty()?));
    let streamed = left.to_local_iterator()?.collect::<Result<Vec<_>>>()?;
    spark.same("to_local_iterator", json!(streamed));

    let (rows, partitions) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    left.for_each(|row| rows.lock().unwrap().push(row))?;
    left.for_each_partition(|rows| partitions.lock().unwrap().push(Vec::from_iter(rows)))?;
    assert_eq!(sorted(rows.into_inner().unwrap()), sorted(streamed));
    assert_eq!(sorted(partitions.into_inner().unwrap()), sorted(left.glom().collect()?));

    let folder = tempfile::tempdir()?;
    let saved = folder.path().join("out");
    left.keys().save_as_text_file(&saved)?;
    spark.same("save_as_text_file", rows!(read::text(saved).load::<String>()?));
    Ok(())
}

fn describe(spark: &mut Answers, left: &Pairs) -> Result<()> {
    let expected: Vec<Vec<Option<String>>> =
        serde_json::from_value(spark.take("describe")).unwrap();
    let table = &left.describe()?.to_record_batches()?[0];
    assert_eq!((table.num_rows(), table.num_columns()), (expected.len(), expected[0].len()));
    for (at, column) in table.columns().iter().enumerate() {
        let cells = column.as_string_view();
        for (ours, row) in cells.iter().zip(&expected) {
            let number = |cell: Option<&str>| cell?.parse::<f64>().ok();
            match (number(ours), number(row[at].as_deref())) {
                (Some(ours), Some(spark)) => assert!((ours - spark).abs() < 1e-12, "{row:?}"),
                _ => assert_eq!(ours, row[at].as_deref(), "{row:?}"),
            }
        }
    }
    Ok(())
}
