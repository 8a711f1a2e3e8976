//! The aggregates beyond the basic ones, and `.when(..)`.

mod conditional;
mod names;
mod sketches;

use std::collections::BTreeMap;
use std::fs;

use fuseline::prelude::*;

use crate::support::{assert_rows, assert_rows_in_any_order, assert_spills};

#[derive(Encoder, Clone, Debug)]
struct Sale {
    store: i32,
    units: i64,
    price: Option<f64>,
    country: String,
    note: Option<String>,
    is_gift: Option<bool>,
}

const COUNTRIES: [&str; 6] = ["FR", "UK", "DE", "", "a country with a long name", "IT"];

fn random_sales(rows: usize, stores: i32) -> Vec<Sale> {
    let mut random = fastrand::Rng::with_seed(15);
    let prices = [f64::NAN, f64::INFINITY, -1.5, 0.0, 2.0, 2.0, 7.25];
    let sale = |_| Sale {
        store: random.i32(0..stores),
        units: random.i64(-3..4),
        price: prices.get(random.usize(..9)).copied(),
        country: COUNTRIES[random.usize(..6)].to_owned(),
        note: (random.u8(..3) > 0).then(|| "ab".repeat(random.usize(..9))),
        is_gift: (random.u8(..3) > 0).then(|| random.bool()),
    };
    (0..rows).map(sale).collect()
}

fn by_store(sales: &[Sale]) -> BTreeMap<i32, Vec<&Sale>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    sales.iter().for_each(|sale| groups.entry(sale.store).or_default().push(sale));
    groups
}

#[derive(Encoder, Debug)]
struct Summary {
    store: Option<i32>,
    gifts: i64,
    any_gift: Option<bool>,
    all_sold: bool,
    dearest: Option<String>,
    smallest: String,
    usual_units: i64,
    usual_note: Option<String>,
    notes: Option<String>,
}

fn most_frequent<T: Ord>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    let most = counts.values().copied().max()?;
    counts.into_iter().find(|&(_, count)| count == most).map(|(value, _)| value)
}

fn summary(store: Option<i32>, sales: &[&Sale]) -> Summary {
    let gifts = || sales.iter().filter_map(|sale| sale.is_gift);
    let notes = || sales.iter().filter_map(|sale| sale.note.clone());
    let priced = sales.iter().filter_map(|sale| sale.note.clone().zip(sale.price));
    Summary {
        store,
        gifts: gifts().filter(|&is_gift| is_gift).count() as i64,
        any_gift: gifts().max(),
        all_sold: sales.iter().all(|sale| sale.units > -3),
        dearest: priced.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(note, _)| note),
        smallest: sales.iter().min_by_key(|sale| sale.units).unwrap().country.clone(),
        usual_units: most_frequent(sales.iter().map(|sale| sale.units)).unwrap(),
        usual_note: most_frequent(notes()),
        notes: notes().reduce(|joined, note| joined + ", " + &note),
    }
}

#[test]
fn picks_and_conditions_match_a_model_in_groups_and_subtotals() {
    for (rows, stores) in [(0, 1), (1, 1), (700, 3), (9000, 2500)] {
        let sales = random_sales(rows, stores);
        let input = Dataset::from(sales.clone()).with_partitions(3);
        let found = pipeline!(
            input
                .rollup(_.store)
                .agg(
                    gifts = count_if(_.is_gift),
                    any_gift = any(_.is_gift),
                    all_sold = all(_.units > -3),
                    dearest = max_by(_.note, _.price),
                    smallest = min_by(_.country, _.units),
                    usual_units = mode(_.units),
                    usual_note = mode(_.note),
                    notes = string_agg(_.note, ", "),
                )
                .into::<Summary>()
        );
        let groups =
            by_store(&sales).into_iter().map(|(store, sales)| summary(Some(store), &sales));
        let total = (rows > 0).then(|| summary(None, &Vec::from_iter(&sales)));
        assert_rows_in_any_order(&found, &Vec::from_iter(groups.chain(total)));
        if stores > 3 {
            assert_spills(&found);
        }
    }
}

#[test]
fn moments_match_their_formulas_far_from_zero() {
    let sales = random_sales(3000, 900);
    let input = Dataset::from(sales.clone()).with_partitions(4);
    let found = pipeline!(
        input
            .group_by(_.store)
            .agg(
                variance = var_pop(_.units + 1_000_000_000),
                deviation = stddev_pop(_.units),
                link = covar(_.units + 1_000_000_000, _.note?.len()),
            )
            .sort_by(_.store)
    );
    let (found, groups) = (found.collect().unwrap(), by_store(&sales));
    assert_eq!(found.len(), groups.len());
    let products = |pairs: &[(f64, f64)]| {
        let (x, y) = pairs.iter().fold((0.0, 0.0), |sums, pair| (sums.0 + pair.0, sums.1 + pair.1));
        let count = pairs.len() as f64;
        pairs.iter().map(|pair| (pair.0 - x / count) * (pair.1 - y / count)).sum::<f64>()
    };
    for (row, sales) in found.iter().zip(groups.values()) {
        let units = Vec::from_iter(sales.iter().map(|sale| (sale.units as f64, sale.units as f64)));
        let variance = products(&units) / units.len() as f64;
        assert!(
            (row.variance - variance).abs() < 1e-9
                && (row.deviation - variance.sqrt()).abs() < 1e-9
        );
        let pair = |sale: &&Sale| Some((sale.units as f64, sale.note.as_ref()?.len() as f64));
        let pairs = Vec::from_iter(sales.iter().filter_map(pair));
        assert_eq!(row.link.is_some(), pairs.len() > 1);
        assert!(
            row.link.is_none_or(
                |link| (link - products(&pairs) / (pairs.len() - 1) as f64).abs() < 1e-9
            )
        );
    }
}

#[test]
fn with_no_rows_counts_are_zero_and_the_rest_null() {
    let none = Dataset::<Sale>::from(Vec::new());
    let found = pipeline!(
        none.agg(
            a = count_if(_.units > 0),
            b = approx_count_distinct(_.note),
            c = all(_.units > 0),
            d = max_by(_.units, _.store),
            e = mode(_.units),
            f = string_agg(_.country, '-'),
            g = var_pop(_.units),
            h = approx_quantile(_.units, 0.5),
        )
        .map((_.a, _.b, _.c, _.d, _.e, _.f, _.g, _.h))
    );
    assert_rows(&found, &[(0, 0, None, None, None, None, None, None)]);
}

#[derive(Encoder)]
struct Visit {
    page: String,
    seconds: i64,
}

#[test]
fn a_stream_resumes_their_states_from_its_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let (input, checkpoint) = (folder.path().join("input"), folder.path().join("checkpoint"));
    fs::create_dir(&input).unwrap();
    let add_and_run = |name: &str, rows: &str| {
        let file = input.join(name);
        fs::write(&file, format!("page,seconds\n{rows}")).unwrap();
        // A file that has only just been written may still be growing, and would be left for later.
        let earlier = std::time::SystemTime::now() - std::time::Duration::from_secs(60);
        fs::File::options().write(true).open(file).unwrap().set_modified(earlier).unwrap();
        let visits: Stream<Visit> = read::csv(&input).stream().unwrap();
        let totals = pipeline!(
            visits
                .agg(
                    pages = approx_count_distinct(_.page),
                    longest = approx_quantile(_.seconds, 1.0),
                    usual = mode(_.page),
                    slowest = max_by(_.page, _.seconds),
                    trail = string_agg(_.page, ">").when(_.seconds > 1),
                    bounces = count_if(_.seconds == 1),
                )
                .map(format!("{:?}", (_.pages, _.longest, _.usual, _.slowest, _.trail, _.bounces)))
        );
        let writer =
            totals.write().complete().checkpoint(&checkpoint).trigger(Trigger::AvailableNow);
        let (query, table) = writer.memory().unwrap();
        query.wait().unwrap();
        table.rows().collect().unwrap()
    };
    let first = add_and_run("1.csv", "b,9\nc,1\nc,2\n");
    assert_eq!(first, [r#"(2, Some(9.0), Some("c"), Some("b"), Some("b>c"), 1)"#]);
    let both = add_and_run("2.csv", "a,3\nb,1\n");
    assert_eq!(both, [r#"(3, Some(9.0), Some("b"), Some("b"), Some("b>c>a"), 2)"#]);
}
