//! Seeded nested values, with nulls at every level, against plain iterators.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use fastrand::Rng;
use fuseline::chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use fuseline::prelude::*;

use super::assert_round_trips;
use super::random::{Random, any};
use crate::support::with_threads;

// Columns sort variants by name. These are declared in that order, so the derived `Ord` is a model.
#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    High,
    LongerThanTwelveBytes,
    LongerThanTwelveBytez,
}

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Choice<T> {
    Fields { first: T, level: Option<Level> },
    Nothing,
    Tuple(Vec<T>),
}

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Newtype<T>(T);

#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Pair<A, B> {
    left: A,
    right: B,
}

impl Random for Level {
    fn random(rng: &mut Rng) -> Level {
        rng.choice([Level::High, Level::LongerThanTwelveBytes, Level::LongerThanTwelveBytez])
            .unwrap()
    }
}

impl<T: Random> Random for Choice<T> {
    fn random(rng: &mut Rng) -> Self {
        match rng.u8(..3) {
            0 => Choice::Fields { first: any(rng), level: any(rng) },
            1 => Choice::Nothing,
            _ => Choice::Tuple(any(rng)),
        }
    }
}

impl<T: Random> Random for Newtype<T> {
    fn random(rng: &mut Rng) -> Self {
        Newtype(any(rng))
    }
}

impl<A: Random, B: Random> Random for Pair<A, B> {
    fn random(rng: &mut Rng) -> Self {
        Pair { left: any(rng), right: any(rng) }
    }
}

type Lists = Option<Vec<Option<Vec<Option<Option<String>>>>>>;
type Enums = Option<Choice<Option<Choice<Option<char>>>>>;
type Maps = Option<BTreeMap<Option<String>, Option<Pair<Option<Vec<u8>>, BTreeSet<i32>>>>>;
type Wrappers = Option<Pair<Option<Newtype<Option<Box<Option<()>>>>>, Option<[Option<Level>; 2]>>>;
type Scalars = Option<Vec<(Option<(i128, Decimal<2>)>, Option<(NaiveDate, DateTime<Utc>)>)>>;

fn values<T: Random>(seed: u64, count: usize) -> Vec<T> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|_| any(&mut rng)).collect()
}

#[test]
fn values_come_back_from_columns() {
    for (seed, count) in [(1, 0), (2, 1), (3, 65), (4, 4097)] {
        assert_round_trips(&values::<Lists>(seed, count));
        assert_round_trips(&values::<Enums>(seed, count));
        assert_round_trips(&values::<Maps>(seed, count));
        assert_round_trips(&values::<Wrappers>(seed, count));
        assert_round_trips(&values::<Scalars>(seed, count));
        assert_round_trips(&values::<Newtype<Option<[u8; 2]>>>(seed, count));
        assert_round_trips(&values::<Box<Pair<Option<NaiveTime>, HashMap<char, Option<bool>>>>>(
            seed, count,
        ));
    }
}

#[test]
fn values_come_back_from_parquet() {
    type All = Pair<(Lists, Enums), (Maps, (Wrappers, Scalars))>;
    let (rows, folder) = (values::<All>(5, 500), tempfile::tempdir().unwrap());
    let path = folder.path().join("all");
    Dataset::from(rows.clone()).write().parquet(&path).unwrap();
    assert_eq!(read::parquet(&path).load::<All>().unwrap().collect().unwrap(), rows);
}

#[test]
fn a_slice_of_longer_columns_is_read_alone() {
    let rows = values::<Pair<Vec<Enums>, Maps>>(6, 300);
    let batch = Dataset::from(rows.clone()).to_record_batches().unwrap().remove(0);
    let sliced = Dataset::<Pair<Vec<Enums>, Maps>>::from_record_batches([batch.slice(101, 50)]);
    assert_eq!(sliced.unwrap().collect().unwrap(), rows[101..151]);
}

/// One type, so that one set of pipelines covers every kind of key.
#[derive(Encoder, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Enums(Enums),
    Lists(Lists),
    Maps(Maps),
    Scalars(Scalars),
    Wrappers(Wrappers),
}

impl Random for Key {
    fn random(rng: &mut Rng) -> Key {
        match rng.u8(..5) {
            0 => Key::Enums(any(rng)),
            1 => Key::Lists(any(rng)),
            2 => Key::Maps(any(rng)),
            3 => Key::Scalars(any(rng)),
            _ => Key::Wrappers(any(rng)),
        }
    }
}

type Keyed = (Option<Key>, i32);

fn keyed(seed: u64, count: usize) -> (Vec<Keyed>, Dataset<Keyed>) {
    let rows: Vec<Keyed> = values(seed, count).into_iter().zip(0..).collect();
    (rows.clone(), Dataset::from(rows))
}

#[test]
fn filters_sorts_and_groups_agree_with_iterators() {
    for (seed, count, threads) in [(7, 1, 1), (8, 300, 2), (9, 4200, 3)] {
        let (rows, dataset) = keyed(seed, count);
        with_threads(threads, || {
            let kept = pipeline!(
                dataset.filter(_.1 % 3 > 0 && !matches!(_.0, Some(Key::Maps(None)))).sort_by(_.0)
            );
            let mut expected = rows.clone();
            expected.retain(|(key, at)| at % 3 > 0 && *key != Some(Key::Maps(None)));
            expected.sort();
            assert_eq!(kept.collect().unwrap(), expected);

            let mut counts = BTreeMap::new();
            rows.iter().for_each(|(key, _)| *counts.entry(key.clone()).or_insert(0) += 1);
            let grouped =
                pipeline!(dataset.group_by(key = _.0).agg(rows = count())).collect().unwrap();
            let mut grouped: Vec<_> = grouped.into_iter().map(|row| (row.key, row.rows)).collect();
            grouped.sort();
            assert_eq!(grouped, counts.clone().into_iter().collect::<Vec<_>>());

            let mut distinct = pipeline!(dataset.map(_.0).distinct()).collect().unwrap();
            distinct.sort();
            assert_eq!(distinct, counts.keys().cloned().collect::<Vec<_>>());

            // `collect_set` orders Rust values, where `sort_by` orders columns.
            let set = pipeline!(dataset.agg(keys = collect_set(_.0))).collect().unwrap().remove(0);
            assert_eq!(
                set.keys.unwrap_or_default(),
                counts.into_keys().flatten().collect::<Vec<_>>()
            );
        });
    }
}

#[test]
fn joins_match_equal_values_and_keep_the_others() {
    let ((left_rows, left), (right_rows, right)) = (keyed(10, 400), keyed(11, 90));
    let right = pipeline!(right.select(key = _.0, number = _.1));
    let joined = pipeline!(left.left_join(right, |l, r| l.0 == r.key).map((_.1, _.number, _.key)));
    let mut joined = joined.collect().unwrap();
    joined.sort();
    let mut expected = Vec::new();
    for (key, at) in &left_rows {
        let before = expected.len();
        let matches = right_rows.iter().filter(|(other, _)| key.is_some() && other == key);
        expected.extend(matches.map(|(key, number)| (*at, Some(*number), key.clone())));
        if expected.len() == before {
            expected.push((*at, None, None));
        }
    }
    assert!(expected.iter().filter(|row| row.1.is_some()).count() > 100);
    assert_eq!(joined, expected);
}

#[test]
fn equal_hash_maps_are_one_key_and_explode_in_order() {
    let mut rng = Rng::with_seed(12);
    let shuffled = |_| {
        let mut entries: Vec<(i32, i32)> = (0..20).map(|key| (key, -key)).collect();
        rng.shuffle(&mut entries);
        entries.into_iter().collect::<HashMap<_, _>>()
    };
    let maps: Dataset<HashMap<i32, i32>> = (0..50).map(shuffled).collect();
    let entries = pipeline!(maps.distinct().explode(entry = _.value).map(_.entry));
    assert_eq!(entries.collect().unwrap(), (0..20).map(|key| (key, -key)).collect::<Vec<_>>());
}
