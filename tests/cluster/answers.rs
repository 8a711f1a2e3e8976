//! Every stage and RDD operation, beside a local run. The other tests hold local runs to Spark's answers.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use fuseline::Result;
use fuseline::cluster::Cluster;
use fuseline::frame::sum;
use fuseline::prelude::*;

use crate::Check;
use crate::data::{SALES, Sale, sales, stores};

/// Gives a line for each action that it calls.
pub type Case = (&'static str, fn(&Path) -> Result<Vec<String>>);

pub const CASES: &[Case] = &[
    ("a report", report),
    ("folds by key", folds_by_key),
    ("narrow stages", narrow),
    ("aggregates", aggregates),
    ("joins", joins),
    ("nearest matches and ranges", crate::joins::nearest_and_ranges),
    ("sorts and limits", sorts_and_limits),
    ("windows", windows),
    ("chosen rows", crate::stages::chosen_rows),
    ("combined and reshaped rows", crate::stages::combined_and_reshaped_rows),
    ("frames", frames),
    ("frame verbs", crate::frames::verbs),
    ("sketches, frames by value and sessions", crate::folds::sketches_frames_and_sessions),
    ("partitioners", partitioners),
    ("pair joins and sets", pair_joins_and_sets),
    ("actions", actions),
    ("empty inputs", empty_inputs),
    ("time zones", crate::time::zones),
];

pub fn answer((name, folder): (String, PathBuf)) -> Result<Vec<String>> {
    CASES.iter().find(|case| case.0 == name).expect("the case is listed").1(&folder)
}

pub fn compare(name: &str, cluster: &Cluster, folder: &Path) -> Result<()> {
    let argument = (name.to_owned(), folder.to_owned());
    let (local, spread) = (answer(argument.clone())?, cluster.run(answer, argument)?);
    assert!(cluster.last_stages().iter().any(|stage| stage.tasks > 1), "nothing ran in tasks");
    assert_eq!(local.len(), spread.len());
    for (action, (local, spread)) in local.iter().zip(&spread).enumerate() {
        assert!(local == spread, "action {action} gave\n{spread:.600}\nbut locally\n{local:.600}");
    }
    Ok(())
}

fn text(value: impl Debug) -> String {
    format!("{value:?}")
}

pub fn in_order<T: Encoder + Debug>(rows: Dataset<T>) -> Result<String> {
    rows.collect().map(text)
}

/// For results whose order is not promised.
pub fn in_any_order<T>(rows: Dataset<T>) -> Result<String> {
    let table = rows.show_string(usize::MAX, 0)?;
    let mut lines: Vec<&str> = table.lines().collect();
    lines.sort_unstable();
    Ok(lines.join("\n"))
}

fn pairs(folder: &Path) -> Result<Dataset<(i32, i64)>> {
    Ok(sales(folder)?.map(|sale| (sale.store.unwrap_or(-1), sale.id)))
}

/// A cache, an action whose result the next plan uses, a join, a window and a sort.
fn report(folder: &Path) -> Result<Vec<String>> {
    let (sales, stores) = (sales(folder)?, stores(folder)?);
    let totals = pipeline!(sales.group_by(_.store, _.product).agg(total = sum(_.price))).cache();
    let mean = pipeline!(totals.agg(mean = avg(_.total))).first()?.and_then(|row| row.mean);
    let best = pipeline!(
        totals
            .filter(Some(_.total) > mean)
            .join(stores, using(store))
            .window(partition_by(_.store), order_by(desc(_.total)), place = rank())
            .select(_.store, _.product, _.total, _.area, _.place)
            .sort_by(_.store, _.place, _.product, _.area)
    );
    Ok(vec![text(mean), in_order(best)?])
}

fn folds_by_key(folder: &Path) -> Result<Vec<String>> {
    let pairs = pairs(folder)?;
    // Neither of these is commutative, so they show the order in which values met.
    let chain = |a: i64, b: i64| (a * 31 + b) % 1_000_003;
    let listed =
        pairs.combine_by_key(|id| id.to_string(), |a, id| format!("{a},{id}"), |a, b| a + ";" + &b);
    Ok(vec![
        in_order(pairs.reduce_by_key(chain).aggregate_by_key(7, chain, chain))?,
        in_any_order(pairs.repartition(10).union(&pairs).reduce_by_key(|a, b| a + b))?,
        in_order(listed.with_partitions(3).glom())?,
        in_order(
            pairs
                .group_by(|pair| pair.1 % 7)
                .map_groups(|key, rows| (key, rows.collect::<Vec<_>>())),
        )?,
    ])
}

fn narrow(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let tags = pipeline!(
        sales.filter(_.id > 900).drop_nulls(_.store).explode(tag = _.tags).select(_.store, _.tag)
    );
    let ids = sales.map(|sale| sale.id).union(&Dataset::range(0..40_000)).union(&vec![-1].into());
    let sizes =
        ids.coalesce(3).map_partitions_with_index(|index, ids| [(index as u64, ids.sum::<i64>())]);
    Ok(vec![
        in_order(tags)?,
        in_order(sizes)?,
        in_order(sales.sample(true, 0.2, 5).zip_with_index())?,
        in_order(sales.map(|sale| sale.product).pipe("tr a-z A-Z"))?,
    ])
}

fn aggregates(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let by_store = pipeline!(sales.group_by(_.store).agg(
        rows = count(),
        range = max(_.price) - min(_.price),
        products = count_distinct(_.product),
        middle = median(_.price),
        earliest = first(_.product),
        ids = collect_list(_.id)
    ));
    Ok(vec![
        in_any_order(by_store)?,
        in_any_order(pipeline!(
            sales.cube(_.store, odd = _.id % 2).agg(level = grouping_id(), total = sum(_.price))
        ))?,
        in_any_order(pipeline!(sales.select(_.store, _.tags).distinct()))?,
        in_order(pipeline!(sales.agg(total = sum(_.price), latest = last(_.store))))?,
    ])
}

fn joins(folder: &Path) -> Result<Vec<String>> {
    let (sales, stores) = (sales(folder)?, stores(folder)?);
    let sales = pipeline!(sales.filter(_.id % 5 == 0).select(_.id, _.store, _.price));
    let sized = pipeline!(stores.select(number = _.store, _.area));
    let counts = pipeline!(sales.group_by(_.store).agg(rows = count()));
    Ok(vec![
        in_any_order(pipeline!(sales.join(sized, |l, r| l.store == r.number && l.price < r.area)))?,
        in_any_order(pipeline!(sales.left_join(stores, using(store))))?,
        in_any_order(pipeline!(sales.right_join(stores, using(store))))?,
        in_any_order(pipeline!(sales.full_join(stores, using(store))))?,
        in_any_order(pipeline!(stores.semi_join(sales, using(store))))?,
        in_any_order(pipeline!(sales.anti_join(stores, using(store))))?,
        in_any_order(pipeline!(sales.join(sized, |l, r| l.price < r.area - 230.0)))?,
        in_any_order(pipeline!(sales.full_join(sized, |l, r| l.price < r.area - 230.0)))?,
        // One operator, read twice within a stage.
        in_any_order(counts.union(&pipeline!(counts.semi_join(counts, using(store)))))?,
    ])
}

fn sorts_and_limits(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let sorted = pipeline!(sales.sort_by(nulls_first(desc(_.store)), _.product));
    Ok(vec![
        in_order(sorted.clone())?,
        in_order(pipeline!(sorted.limit(25).map(_.id)))?,
        in_order(sorted.limit(2000).filter(|sale| sale.id % 2 == 0).limit(900))?,
        in_order(sales.limit(1300).sort_by_desc(|sale| sale.tags.clone()).zip_with_index())?,
        text(sales.limit(usize::MAX).count()?),
        text(sales.limit(0).collect()?),
    ])
}

fn windows(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let ranked = pipeline!(sales.window(
        partition_by(_.store),
        order_by(_.price),
        n = row_number(),
        before = lag(_.product),
        near = sum(_.price).rows(-2..=0)
    ));
    Ok(vec![
        in_order(pipeline!(ranked.select(_.id, _.n, _.before, _.near)))?,
        in_order(pipeline!(ranked.filter(_.n <= 2).map(_.id)))?,
        in_order(pipeline!(ranked.map(_.id)))?,
        in_order(pipeline!(sales.window(order_by(_.price), place = dense_rank()).map(_.place)))?,
    ])
}

fn frames(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?.to_frame();
    let totals = sales.group_by(["store"]).agg([sum(col("price")).alias("area")])?;
    let totals = totals.filter("area > 17000")?.sort(["store"])?;
    let again = totals.as_typed::<crate::data::Store>()?;
    Ok(vec![text(totals.collect()?), in_order(again)?])
}

fn partitioners(folder: &Path) -> Result<Vec<String>> {
    let pairs = pairs(folder)?;
    let thirds = Partitioner::custom(3, |key: &i32| key.unsigned_abs() as usize);
    // Where ranges end depends on a sample, so only their order and their evenness are compared.
    let ranged = pairs.sort_by_key(false).with_partitions(4);
    let sizes = ranged.glom().map(|rows| rows.len() as i64).collect()?;
    Ok(vec![
        in_order(pairs.repartition(7).glom())?,
        in_order(pairs.with_partitions(3).coalesce(2).glom())?,
        in_order(pairs.partition_by(Partitioner::hash(4)).group_by_key().glom())?,
        in_order(pairs.repartition_and_sort_within_partitions(thirds).glom())?,
        in_order(ranged)?,
        text(sizes.iter().map(|size| (SALES / 8..SALES / 2).contains(size)).collect::<Vec<_>>()),
    ])
}

fn pair_joins_and_sets(folder: &Path) -> Result<Vec<String>> {
    let left = pairs(folder)?.filter(|pair| pair.1 % 10 == 0);
    let right = stores(folder)?.map(|store| (store.store.unwrap_or(-2), store.area));
    let placed = left.partition_by(Partitioner::hash(3));
    let numbered =
        |index, rows: fuseline::PartitionRows<_>| rows.map(move |row| (index as u64, row));
    let (keys, others) = (left.keys(), right.keys());
    Ok(vec![
        in_order(left.cogroup(&right))?,
        in_any_order(placed.left_outer_join(&right).map_partitions_with_index(numbered))?,
        in_any_order(left.join(&right))?,
        in_any_order(left.full_outer_join(&right))?,
        in_any_order(left.subtract_by_key(&right))?,
        in_any_order(keys.intersection(&others).union(&others.subtract(&keys)))?,
        in_any_order(keys.distinct().with_partitions(2).cartesian(&others.limit(3)))?,
    ])
}

fn actions(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let ids = sales.map(|sale| sale.id).persist(StorageLevel::DiskOnly);
    let chain = |a: i64, b: i64| (a * 31 + b) % 1_000_003;
    let mut lines = vec![
        text((ids.reduce(chain)?, ids.fold(1, chain)?, ids.tree_aggregate(2, chain, chain)?)),
        text(ids.aggregate(0usize, |rows, _| rows + 1, |a, b| a + b)?),
        text((ids.top(3)?, ids.first()?, ids.num_partitions()?, sales.num_partitions()?)),
        text(ids.to_local_iterator()?.collect::<Result<Vec<_>>>()?),
        text(pairs(folder)?.count_by_key()?),
        sales.describe()?.show_string(5, 0)?,
    ];
    ids.unpersist();
    lines.push(text(ids.count()?));
    Ok(lines)
}

fn empty_inputs(folder: &Path) -> Result<Vec<String>> {
    let sales = sales(folder)?;
    let mut lines = Vec::new();
    for none in [sales.filter(|_| false), Dataset::<Sale>::from(Vec::new())] {
        lines.extend([
            in_order(pipeline!(none.agg(rows = count(), top = max(_.price))))?,
            in_order(pipeline!(none.rollup(_.store).agg(rows = count()).sort_by(_.rows)))?,
            text(pipeline!(sales.anti_join(none, using(id))).count()?),
            text(none.cache().with_partitions(2).zip_with_index().glom().collect()?),
        ]);
    }
    Ok(lines)
}

/// Checks of what is shuffled, which no answer shows.
pub const PLANS: &[(&str, Check)] =
    &[("only partial aggregates are shuffled", |cluster, folder| {
        cluster.run(total_by_area, folder.to_owned())?;
        let stages = cluster.last_stages();
        let [gathered, shuffled, counted] = &stages[..] else { panic!("{stages:#?}") };
        assert!(gathered.name.contains("gather for Hash join") && !gathered.is_shuffled);
        // The rows' keys and prices alone would be 16 bytes each.
        assert!(shuffled.is_shuffled && shuffled.bytes < 4 * SALES as u64, "{shuffled:?}");
        assert_eq!((shuffled.tasks, counted.tasks), (2, 2));
        Ok(())
    })];

pub fn total_by_area(folder: PathBuf) -> Result<usize> {
    let (sales, stores) = (sales(&folder)?, stores(&folder)?);
    pipeline!(sales.join(stores, using(store)).group_by(_.area).agg(total = sum(_.price))).count()
}
