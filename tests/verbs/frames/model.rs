//! Seeded rows, in several partitions, beside models of plain iterators.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use fuseline::frame::functions::*;
use fuseline::prelude::*;
use fuseline::{Job, Result};

use super::lines;
use crate::support::{assert_rows, assert_rows_in_any_order, assert_spills};

#[derive(Encoder, Clone, Debug)]
struct Sale {
    id: i64,
    store: Option<i32>,
    kind: Option<String>,
    units: Option<i64>,
    price: Option<f64>,
    tags: Option<Vec<Option<i32>>>,
}

/// With none, and with more than a batch.
const SIZES: [usize; 2] = [0, 9000];

fn sales(count: usize, seed: u64) -> (Vec<Sale>, DataFrame) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut maybe = |bound: i32| Some(random.i32(-1..bound)).filter(|&number| number >= 0);
    let sale = |id| Sale {
        id,
        store: maybe(150),
        kind: maybe(4).map(|kind| format!("a kind with a long name, {kind}")),
        units: maybe(7).map(|units| i64::from(units) - 3),
        price: maybe(4).map(|at| [f64::NAN, f64::INFINITY, -1.5, 0.0][at as usize]),
        tags: maybe(4).map(|count| (0..count).map(|_| maybe(5)).collect()),
    };
    let rows: Vec<Sale> = (0..count as i64).map(sale).collect();
    let part = |part: &[Sale]| Dataset::from(part.to_vec());
    let parts = rows.chunks(count / 3 + 1).fold(part(&[]), |all, rows| all.union(&part(rows)));
    (rows, parts.to_frame())
}

/// The columns in turn, as a tuple's fields.
#[track_caller]
fn tuples<T: Encoder>(frame: Result<DataFrame>) -> Dataset<T> {
    let frame = frame.unwrap();
    let names = frame.column_names();
    let numbered = (1..).zip(&names).map(|(number, name)| col(name).alias(format!("_{number}")));
    frame.select(numbered).unwrap().as_typed().unwrap()
}

fn grouped<K: Ord>(rows: &[Sale], key: impl Fn(&Sale) -> K) -> BTreeMap<K, Vec<&Sale>> {
    let mut groups = BTreeMap::<K, Vec<&Sale>>::new();
    rows.iter().for_each(|row| groups.entry(key(row)).or_default().push(row));
    groups
}

fn units(rows: &[&Sale]) -> Option<i64> {
    rows.iter().filter_map(|row| row.units).reduce(|sum, units| sum + units)
}

/// How many times there is each row, as text, in which NaN equals itself.
fn bag<T: Debug + Clone>(rows: &[T]) -> BTreeMap<String, (T, usize)> {
    let mut bag = BTreeMap::new();
    rows.iter().for_each(|row| bag.entry(format!("{row:?}")).or_insert((row.clone(), 0)).1 += 1);
    bag
}

#[test]
fn set_operations_count_rows_as_bags_do() {
    type Operation = fn(&DataFrame, &DataFrame) -> Result<DataFrame>;
    type Copies = fn(usize, usize) -> usize;
    let operations: [(Operation, Copies); 4] = [
        (DataFrame::except, |_, theirs| usize::from(theirs == 0)),
        (DataFrame::except_all, |ours, theirs| ours.saturating_sub(theirs)),
        (DataFrame::intersect, |_, theirs| usize::from(theirs > 0)),
        (DataFrame::intersect_all, usize::min),
    ];
    for sizes in [[0, 50], [50, 0], [3000, 1000]] {
        let [(ours, left), (theirs, right)] = [0, 1].map(|side| sales(sizes[side], side as u64));
        let pair = |row: &Sale| (row.store.map(i64::from), row.price);
        let [ours, theirs] = [ours, theirs].map(|rows| Vec::from_iter(rows.iter().map(pair)));
        let left = left.select(["store", "price"]).unwrap();
        let right = right.select([(col("store") + 0i64).alias("store"), col("price")]).unwrap();
        let swapped = right.select(["price", "store"]).unwrap();
        assert_rows(&tuples(left.union_by_name(&swapped)), &[&ours[..], &theirs].concat());
        let theirs = bag(&theirs);
        for (operation, copies) in operations {
            let kept = |(text, (row, count))| {
                vec![row; copies(count, theirs.get(&text).map_or(0, |found| found.1))]
            };
            let expected: Vec<_> = bag(&ours).into_iter().flat_map(kept).collect();
            assert_rows_in_any_order(&tuples(operation(&left, &right)), &expected);
        }
    }
}

#[test]
fn a_union_widens_within_structs_and_maps() {
    let narrow = Dataset::from(vec![((1i8, 2i32), BTreeMap::from([(3i32, 4.5f32)]))]);
    let wide = Dataset::from(vec![((None::<i64>, 6i8), BTreeMap::from([(7i64, None::<f64>)]))]);
    let both = narrow.to_frame().union(&wide.to_frame()).unwrap();
    let schema =
        "_1 STRUCT<_1: BIGINT, _2: INT NOT NULL> NOT NULL, _2 MAP<BIGINT, DOUBLE> NOT NULL";
    assert_eq!(both.schema().to_string(), schema);
    assert_eq!(lines(Ok(both.clone())), ["[{1, 2},{3 -> 4.5}]", "[{NULL, 6},{7 -> NULL}]"]);
    assert_eq!(lines(both.select([explode("_2")])), ["[3,4.5]", "[7,NULL]"]);
    assert_eq!(lines(both.select([expr("_2[3]"), size("_2")])), ["[4.5,1]", "[NULL,1]"]);
}

#[test]
fn rows_are_kept_or_dropped_in_order() {
    for count in SIZES {
        let (rows, frame) = sales(count, 2);
        let assert_kept = |frame: Result<DataFrame>, keeps: &mut dyn FnMut(&Sale) -> bool| {
            let kept: Vec<i64> = rows.iter().filter(|row| keeps(row)).map(|row| row.id).collect();
            assert_rows(&frame.unwrap().select(["id"]).unwrap().as_typed().unwrap(), &kept);
        };
        let mut seen = BTreeSet::new();
        assert_kept(frame.drop_duplicates(["store", "price"]), &mut |row| {
            seen.insert((row.store, row.price.map(f64::to_bits)))
        });
        assert_kept(Ok(frame.offset(4000)), &mut |row| row.id >= 4000);
        let present = |row: &Sale| {
            let has_price = row.price.is_some_and(|price| !price.is_nan());
            [row.units.is_some(), has_price, row.tags.is_some()]
                .into_iter()
                .filter(|&it| it)
                .count()
        };
        let three = frame.na().subset(["units", "price", "tags"]);
        assert_kept(three.drop(), &mut |row| present(row) == 3);
        assert_kept(three.drop_thresh(2), &mut |row| present(row) >= 2);
        assert_kept(three.drop_all(), &mut |row| present(row) >= 1);
        let typed = frame.as_typed::<Sale>().unwrap().sample(false, 0.3, 8).collect().unwrap();
        assert!((count / 4..=count / 3).contains(&typed.len()));
        let sampled = BTreeSet::from_iter(typed.iter().map(|row| row.id));
        assert_kept(Ok(frame.sample(false, 0.3, 8)), &mut |row| sampled.contains(&row.id));
    }
}

#[test]
fn filling_replaces_nulls_and_nans_of_its_kind() {
    let (rows, frame) = sales(500, 3);
    let filled = frame.na().fill(-9).and_then(|it| it.select(["store", "price", "kind"]));
    let model = |row: &Sale| {
        let price = row.price.filter(|price| !price.is_nan());
        (row.store.unwrap_or(-9), price.unwrap_or(-9.0), row.kind.clone())
    };
    assert_rows(&tuples(filled), &Vec::from_iter(rows.iter().map(model)));
}

#[test]
fn explode_gives_each_item_in_order() {
    for count in SIZES {
        let (rows, frame) = sales(count, 4);
        let items = |row: &Sale, is_outer: bool| {
            let tags = (0..).zip(row.tags.iter().flatten());
            let mut items = Vec::from_iter(tags.map(|(at, &tag)| (row.id, Some(at), tag)));
            items.extend((items.is_empty() && is_outer).then_some((row.id, None::<i32>, None)));
            items
        };
        for (generator, is_outer) in [(posexplode("tags"), false), (posexplode_outer("tags"), true)]
        {
            let mut expected = Vec::from_iter(rows.iter().flat_map(|row| items(row, is_outer)));
            let exploded = frame.select([col("id"), generator]).unwrap();
            assert_eq!(exploded.count().unwrap(), expected.len());
            expected.retain(|&(id, _, tag)| id % 2 == 0 && tag != Some(1));
            assert_rows(&tuples(exploded.filter("id % 2 = 0 AND NOT col <=> 1")), &expected);
        }
    }
}

#[test]
fn window_functions_see_their_own_rows() {
    for count in SIZES {
        let (rows, frame) = sales(count, 5);
        let window = Window::new().partition_by(["store"]).order_by([desc("units")]);
        let near = window.clone().rows_between(-2, 1);
        let columns = [
            col("id"),
            row_number().over(&window),
            rank().over(&window),
            lag_or("units", 2, 99).over(&window),
            sum("units").over(&window),
            sum("units").over(&near),
            count_if(col("units").gt(0)).over(&Window::new().partition_by(["store"])),
        ];
        let mut expected = Vec::new();
        for mut sorted in grouped(&rows, |row| row.store).into_values() {
            sorted.sort_by_key(|row| std::cmp::Reverse(row.units));
            for (at, row) in sorted.iter().enumerate() {
                let ahead = sorted.partition_point(|other| other.units > row.units);
                let with_peers = sorted.partition_point(|other| other.units >= row.units);
                expected.push((
                    row.id,
                    at as i64 + 1,
                    ahead as i64 + 1,
                    at.checked_sub(2).map_or(Some(99), |before| sorted[before].units),
                    units(&sorted[..with_peers]),
                    units(&sorted[at.saturating_sub(2)..sorted.len().min(at + 2)]),
                    sorted.partition_point(|other| other.units > Some(0)) as i64,
                ));
            }
        }
        expected.sort_unstable();
        let windowed = tuples(frame.select(columns));
        assert_rows(&windowed, &expected);
        assert_eq!(windowed.explain_string().matches("Window ").count(), 2);
        if count > 0 {
            assert_spills(&windowed);
        }
    }
}

#[test]
fn a_frame_by_value_has_the_rows_within_its_distances() {
    let (rows, frame) = sales(2000, 12);
    let window = Window::new().partition_by(["store"]).order_by(["units"]).range_between(-2, 1);
    let stores = grouped(&rows, |row| row.store);
    let model = |row: &Sale| {
        let is_near = |other: &&&Sale| match (other.units, row.units) {
            (Some(other), Some(own)) => (own - 2..=own + 1).contains(&other),
            (other, own) => other == own,
        };
        (row.id, stores[&row.store].iter().filter(is_near).map(|it| it.id).sum::<i64>())
    };
    let sums = frame.select([col("id"), sum("id").over(&window)]);
    assert_rows(&tuples(sums), &Vec::from_iter(rows.iter().map(model)));
}

#[test]
fn a_value_is_picked_by_its_key_whatever_their_types() {
    for count in SIZES {
        let (rows, frame) = sales(count, 13);
        let picks = [max_by("id", "price"), min_by("price", "kind"), min_by("kind", "units")];
        let model = |(store, rows): (Option<i32>, Vec<&Sale>)| {
            let priced = || rows.iter().filter_map(|row| Some((row, row.price?)));
            let dearest = priced().min_by(|one, other| other.1.total_cmp(&one.1));
            let first_kind = priced().filter(|it| it.0.kind.is_some()).min_by_key(|it| &it.0.kind);
            let both = rows.iter().filter(|row| row.kind.is_some() && row.units.is_some());
            let fewest = both.min_by_key(|row| row.units).and_then(|row| row.kind.clone());
            (store, dearest.map(|it| it.0.id), first_kind.map(|it| it.1), fewest)
        };
        let expected = Vec::from_iter(grouped(&rows, |row| row.store).into_iter().map(model));
        assert_rows_in_any_order(&tuples(frame.group_by(["store"]).agg(picks)), &expected);
    }
}

#[test]
fn estimates_are_near_the_exact_figures() {
    let estimates = [approx_count_distinct("id"), approx_percentile("id", 0.5)];
    let (ids, middle): (i64, f64) = tuples(sales(9000, 14).1.agg(estimates)).collect().unwrap()[0];
    assert!((8500..9500).contains(&ids) && (4450.0..4550.0).contains(&middle), "{ids} {middle}");
}

#[test]
fn a_window_function_can_take_another() {
    let numbers = Dataset::from(vec![1, 1, 2, 2, 2, 1]).zip_with_index().to_frame();
    let window = Window::new().order_by(["_2"]);
    let changes = col("_1").ne(lag("_1", 1).over(&window));
    let runs = numbers.select([count_if(changes).over(&window)]);
    assert_eq!(lines(runs), ["[0]", "[0]", "[1]", "[1]", "[1]", "[2]"]);
}

#[test]
fn a_filter_on_a_rank_changes_no_row() {
    let (rows, frame) = sales(9000, 6);
    let window = Window::new().partition_by(["store"]).order_by([desc("id")]);
    let latest = frame.with_column("n", row_number().over(&window)).unwrap().filter("n <= 2");
    let latest: Dataset<i64> = latest.unwrap().select(["id"]).unwrap().as_typed().unwrap();
    let groups = grouped(&rows, |row| row.store).into_values();
    let mut ids =
        Vec::from_iter(groups.flat_map(|rows| rows.into_iter().rev().take(2).map(|it| it.id)));
    ids.sort_unstable();
    assert_rows(&latest, &ids);
    assert_eq!(Job::new().optimize(false).run(|| latest.collect()).unwrap(), ids);
}

#[test]
fn subtotals_are_the_groups_of_each_set() {
    for count in SIZES {
        let (rows, frame) = sales(count, 7);
        let keys = || [(col("store") % 9).alias("area"), col("kind")];
        for (groups, sets) in
            [(frame.rollup(keys()), &[0, 1, 3][..]), (frame.cube(keys()), &[0, 1, 2, 3])]
        {
            let mut expected = Vec::new();
            for &set in sets {
                let key = |row: &Sale| {
                    let area = row.store.map(|store| store % 9).filter(|_| set & 2 == 0);
                    (area, row.kind.clone().filter(|_| set & 1 == 0))
                };
                for ((area, kind), rows) in grouped(&rows, key) {
                    expected.push((area, kind, set, set >> 1, units(&rows), rows[0].id));
                }
            }
            let outputs = [grouping_id(), grouping(col("store") % 9), sum("units"), first("id")];
            let found = tuples::<(_, _, i64, _, _, _)>(groups.agg(outputs));
            assert_rows_in_any_order(&found, &expected);
        }
    }
}

#[test]
fn a_pivot_has_a_cell_for_each_value_of_each_group() {
    for count in SIZES {
        let (rows, frame) = sales(count, 8);
        let (key, values) = ((col("id") % 2000).alias("key"), [Some(3), None]);
        let outputs = [sum("store").alias("sum"), count_distinct("kind"), collect_list("id")];
        let pivot = frame.group_by([key]).pivot_values("units", values).unwrap();
        let cell = |rows: &[&Sale], value: Option<i64>| {
            let rows = Vec::from_iter(rows.iter().filter(|row| row.units == value));
            let stores = rows.iter().filter_map(|row| row.store).map(i64::from);
            let kinds = BTreeSet::from_iter(rows.iter().filter_map(|row| row.kind.as_ref()));
            let ids =
                Some(Vec::from_iter(rows.iter().map(|row| row.id))).filter(|ids| !ids.is_empty());
            (stores.reduce(|sum, store| sum + store), ids.as_ref().map(|_| kinds.len() as i64), ids)
        };
        let model = |(key, rows): (i64, Vec<&Sale>)| {
            let [three, null] = values.map(|value| cell(&rows, value));
            (key, three.0, three.1, three.2, null.0, null.1, null.2)
        };
        let expected = Vec::from_iter(grouped(&rows, |row| row.id % 2000).into_iter().map(model));
        assert_rows_in_any_order(&tuples(pivot.agg(outputs)), &expected);
    }
}

#[test]
fn unpivot_undoes_a_pivot_of_discovered_values() {
    let (rows, frame) = sales(9000, 9);
    let wide = frame.group_by(["store"]).pivot("price").unwrap().sum(["units"]).unwrap();
    assert_eq!(wide.column_names(), ["store", "null", "-1.5", "0.0", "Infinity", "NaN"]);
    let long = wide.unpivot(["store"], [], "price", "units").unwrap().filter("units IS NOT NULL");
    let label = |price: f64| format!("{price:?}").replace("inf", "Infinity");
    let cells = grouped(&rows, |row| (row.store, row.price.map_or("null".to_owned(), label)));
    let cell = |((store, price), rows): (_, Vec<_>)| Some((store, price, units(&rows)?));
    assert_rows_in_any_order(&tuples(long), &Vec::from_iter(cells.into_iter().filter_map(cell)));

    let nothing = sales(0, 9).1.group_by(["store"]).pivot("price").unwrap().count().unwrap();
    assert_eq!((nothing.column_names(), nothing.count().unwrap()), (vec!["store".to_owned()], 0));
    let only_keys = frame.group_by(["kind"]).pivot_values("units", [0; 0]).unwrap().count();
    assert_eq!(lines(only_keys).len(), 5);
}

#[test]
fn a_printed_time_parses_back() {
    let mut random = fastrand::Rng::with_seed(10);
    let years = 4000 * 365 * 86_400_000_000;
    let times: Dataset<Timestamp> =
        (0..2000).map(|_| Timestamp::from_epoch_micros(random.i64(-years..3 * years))).collect();
    for pattern in
        ["yyyy-MM-dd HH:mm:ss.SSSSSSXXX", "d MMMM y, h:m:s a SSSSSS", "y/DDD HHmmssSSSSSS Z"]
    {
        let again = times.to_frame().select([to_timestamp(date_format("value", pattern), pattern)]);
        assert_rows(&again.unwrap().as_typed().unwrap(), &times.collect().unwrap());
    }
}

#[test]
fn the_last_stage_of_a_frame_counts_its_rows() {
    let plan = sales(100, 11).1.filter("id < 37").unwrap().explain_analyze_string().unwrap();
    assert!(plan.lines().any(|line| line.contains("37 rows")), "{plan}");
}
