//! `SaveMode::OverwritePartitions`.

mod failures;
mod refusals;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use fuseline::Result;
use fuseline::prelude::*;
use fuseline::write::Writer;

use crate::support::{under_tiny_limit, with_threads};

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Sale {
    city: Option<String>,
    shop: Option<String>,
    day: Option<i32>,
    amount: i64,
}

/// A sale for each pair of a day and an amount.
fn sales(rows: impl IntoIterator<Item = (i32, i64)>) -> Dataset<Sale> {
    let sale = |(day, amount)| Sale { city: None, shop: None, day: Some(day), amount };
    rows.into_iter().map(sale).collect()
}

fn by_day(rows: &Dataset<Sale>) -> Writer {
    rows.write().mode(SaveMode::OverwritePartitions).partition_by(["day"])
}

fn load(path: &Path) -> Result<Dataset<Sale>> {
    read::csv(path).load()
}

/// The days and amounts that are at the path, sorted.
fn found(path: &Path) -> Result<Vec<(i32, i64)>> {
    let rows = load(path)?.collect()?;
    let mut pairs: Vec<_> = rows.iter().map(|sale| (sale.day.unwrap(), sale.amount)).collect();
    pairs.sort();
    Ok(pairs)
}

/// Each file under the folder, hidden or not, with its bytes and the time of its last write.
fn files(folder: &Path) -> BTreeMap<PathBuf, (Vec<u8>, SystemTime)> {
    let mut all = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        match fs::read(&path) {
            Ok(bytes) => {
                all.insert(path.clone(), (bytes, path.metadata().unwrap().modified().unwrap()));
            }
            Err(_) => all.extend(files(&path)),
        }
    }
    all
}

fn put(path: PathBuf, contents: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
}

#[test]
fn a_sequence_of_writes_leaves_what_a_model_does() {
    const TEXTS: [Option<&str>; 6] =
        [None, Some(""), Some("a"), Some("a/b="), Some("null"), Some("__HIVE_DEFAULT_PARTITION__")];
    let layouts: [&[&str]; 5] =
        [&[], &["day"], &["city"], &["city", "shop"], &["shop", "day", "city"]];
    for (seed, keys) in (0..).zip(layouts) {
        let (mut random, folder) = (fastrand::Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let (path, mut model) = (folder.path().join("sales"), Vec::<Sale>::new());
        let partition = |sale: &Sale| {
            let (city, shop) = (sale.city.clone(), sale.shop.clone());
            let has = |key| keys.contains(&key);
            (
                has("city").then_some(city),
                has("shop").then_some(shop),
                has("day").then_some(sale.day),
            )
        };
        for step in 0..24 {
            let (count, mode) = match if step == 0 { 0 } else { random.u8(1..12) } {
                0 | 1 => (20, SaveMode::Overwrite),
                2 | 3 => (6, SaveMode::Append),
                4 => (0, SaveMode::OverwritePartitions),
                _ => (random.i64(1..8), SaveMode::OverwritePartitions),
            };
            let sale = |row| {
                let [city, shop] = [6, 3].map(|most| TEXTS[random.usize(..most)].map(Into::into));
                let day = [None, Some(1), Some(10), Some(i32::MIN)][random.usize(..4)];
                Sale { city, shop, day, amount: step * 100 + row }
            };
            let rows: Vec<Sale> = (0..count).map(sale).collect();
            let writer = Dataset::from(rows.clone()).with_partitions(random.usize(1..4)).write();
            let writer = writer.mode(mode).partition_by(keys.to_vec());
            let writer = writer.single_file(!keys.is_empty() && random.bool());
            let write = || if seed % 2 == 0 { writer.json(&path) } else { writer.parquet(&path) };
            if random.bool() { under_tiny_limit(write) } else { with_threads(1, write) }.unwrap();

            model.retain(|old| match mode {
                SaveMode::Overwrite => false,
                SaveMode::Append => true,
                _ => rows.iter().all(|new| partition(new) != partition(old)),
            });
            model.extend(rows);
            let stored = match seed % 2 {
                0 => read::json(&path).load::<Sale>(),
                _ => read::parquet(&path).load(),
            };
            let mut stored = stored.unwrap().collect().unwrap();
            stored.sort();
            model.sort();
            assert_eq!(stored, model, "by {keys:?}, after step {step} in {mode:?}");
        }
    }
}

#[test]
fn other_partitions_keep_their_files_and_no_rows_change_nothing() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [days, flat, one] = ["days", "flat", "one.csv"].map(|name| folder.path().join(name));
    let write_all = |rows: Dataset<Sale>| {
        let writer = rows.write().mode(SaveMode::OverwritePartitions);
        by_day(&rows).csv(&days).and(writer.csv(&flat)).and(writer.single_file(true).csv(&one))
    };
    write_all(sales([]))?;
    assert!(days.is_dir() && found(&flat)?.is_empty() && found(&one)?.is_empty());
    write_all(sales([(1, 1), (2, 2), (2, 3)]).with_partitions(3))?;
    let before = files(folder.path());
    write_all(sales([]))?;
    write_all(sales([(1, 1), (2, 2)]).with_partitions(2).filter(|_| false))?;
    assert_eq!(files(folder.path()), before);

    let first_day = files(&days.join("day=1"));
    write_all(sales([(2, 4), (3, 5)]))?;
    assert_eq!(files(&days.join("day=1")), first_day);
    assert_eq!(found(&days)?, [(1, 1), (2, 4), (3, 5)]);
    assert_eq!([found(&flat)?, found(&one)?], [[(2, 4), (3, 5)]; 2]);
    Ok(())
}

#[test]
fn a_job_replaces_part_of_its_own_input() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("sales");
    put(path.join("day=1/by_hand.csv"), "city,shop,amount\n,,1\n");
    put(path.join("day=2/by_hand.csv"), "city,shop,amount\n,,2\n");
    let doubled = (load(&path)?.filter(|sale| sale.day == Some(2)))
        .map(|sale| Sale { amount: sale.amount * 2, ..sale });
    for expected in [4, 8] {
        by_day(&doubled).csv(&path)?;
        assert_eq!(found(&path)?, [(1, 1), (2, expected)]);
    }
    Ok(())
}

#[test]
fn a_partition_is_known_however_another_engine_spelled_it() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("sales");
    for old in ["day=01/city=New%20York", "day=1/city=", "day=02/city=New%20York", "day=2/city=x"] {
        put(path.join(old).join("part-00000.csv"), "shop,amount\n,0\n");
        put(path.join(old).join(".part-00000.csv.crc"), "stale");
    }
    put(path.join("_metadata"), "stale");
    let sale = |day, city: &str| Sale { city: Some(city.into()), shop: None, day, amount: 7 };
    let rows = vec![sale(Some(1), "New York"), sale(Some(1), ""), sale(Some(2), "x")];
    by_day(&Dataset::from(rows)).partition_by(["day", "city"]).csv(&path)?;
    assert_eq!(found(&path)?, [(1, 7), (1, 7), (2, 0), (2, 7)]);
    for gone in ["day=01", "day=1/city=", "day=2/city=x/.part-00000.csv.crc", "_metadata"] {
        assert!(!path.join(gone).exists(), "{gone}");
    }
    assert!(path.join("day=02/city=New%20York/.part-00000.csv.crc").exists());
    Ok(())
}

#[test]
fn values_of_any_type_name_one_partition_each() -> Result<()> {
    fn check<K: Encoder + Clone>(values: &[K]) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("out");
        let write = |values: &[K], amount: i64| {
            let rows: Dataset<_> = values.iter().map(|value| (value.clone(), amount)).collect();
            rows.write().mode(SaveMode::OverwritePartitions).partition_by(["_1"]).csv(&path)
        };
        write(values, 0)?;
        for (done, value) in (1..).zip(values) {
            write(std::slice::from_ref(value), 1)?;
            let texts: Vec<Vec<u8>> = files(&path).into_values().map(|file| file.0).collect();
            let count = |text: &[u8]| texts.iter().filter(|found| *found == text).count();
            assert_eq!((count(b"_2\n1\n"), count(b"_2\n0\n")), (done, values.len() - done));
        }
        Ok(())
    }
    check(&[0.0, -0.0, f64::NAN, f64::INFINITY, 1e7, 1e-300, 0.1 + 0.2, 0.3])?;
    check(&[0, 1, 1000, 86_400_000_000, i64::MAX / 2].map(Timestamp::from_epoch_micros))?;
    check(&["1", "01", "1.0", " 1", "1 ", "%31", "NULL", "a.tmp"].map(String::from))
}
