//! Frames of many partitions, against plain iterators.

use std::collections::BTreeMap;

use fuseline::frame::{JoinType, count, first, last, max, sum};
use fuseline::prelude::*;

use crate::support::with_threads;

#[derive(Encoder, Clone)]
struct Event {
    key: Option<String>,
    amount: Option<i32>,
    size: u64,
}

#[derive(Encoder, Debug, Default, PartialEq)]
struct Total {
    key: Option<String>,
    rows: i64,
    total: Option<i64>,
    largest: u64,
    earliest: Option<i32>,
    latest: Option<i32>,
}

fn events() -> Vec<Event> {
    let mut random = fastrand::Rng::with_seed(3);
    let event = |_| Event {
        key: (random.u8(..) > 9).then(|| format!("a rather long key {}", random.u32(..500))),
        amount: random.bool().then(|| random.i32(..)),
        size: random.u64(..),
    };
    (0..80_000).map(event).collect()
}

#[test]
fn filter_group_and_sort_match_iterators_at_any_thread_count() {
    let events = events();
    let mut totals: BTreeMap<Option<String>, Total> = BTreeMap::new();
    for Event { key, amount, size } in events.iter().filter(|event| event.size % 3 != 0).cloned() {
        let total = totals.entry(key.clone()).or_insert(Total { key, ..Total::default() });
        total.rows += 1;
        total.total =
            amount.map(|amount| total.total.unwrap_or(0) + i64::from(amount)).or(total.total);
        total.largest = total.largest.max(size);
        (total.earliest, total.latest) = (total.earliest.or(amount), amount.or(total.latest));
    }
    let expected: Vec<Total> = totals.into_values().collect();
    let aggregates = [
        count("*").alias("rows"),
        sum("amount").alias("total"),
        max("size").alias("largest"),
        first("amount").alias("earliest"),
        last("amount").alias("latest"),
    ];
    let kept = Dataset::from(events).to_frame().filter("size % 3 != 0").unwrap();
    let totals = kept.group_by(["key"]).agg(aggregates).unwrap().sort(["key"]).unwrap();
    let totals = totals.as_typed::<Total>().unwrap();
    for threads in [1, 4] {
        assert_eq!(with_threads(threads, || totals.collect().unwrap()), expected);
    }
}

#[test]
fn an_outer_join_tests_its_condition_on_each_match() {
    let events = events();
    let limits = &events[..300];
    let mut by_key: BTreeMap<&String, Vec<u64>> = BTreeMap::new();
    for (key, size) in limits.iter().filter_map(|limit| Some((limit.key.as_ref()?, limit.size))) {
        by_key.entry(key).or_default().push(size);
    }
    let matches = |event: &Event| {
        let sizes = event.key.as_ref().and_then(|key| by_key.get(key)).into_iter().flatten();
        sizes.filter(|&&size| event.size < size).count()
    };
    let expected =
        (events.iter().map(|event| matches(event).max(1)).sum(), events.iter().map(matches).sum());
    let right = Dataset::from(limits.to_vec()).to_frame();
    let right = right.select([col("key").alias("other"), col("size").alias("most")]).unwrap();
    let joined = Dataset::from(events.clone())
        .to_frame()
        .join_on(&right, "key = other AND size < most", JoinType::Left)
        .unwrap();
    assert!(joined.explain_string().contains("Hash join left on [key] = [other]"));
    let matched = joined.filter("most IS NOT NULL").unwrap();
    assert_eq!((joined.count().unwrap(), matched.count().unwrap()), expected);
}

#[test]
fn only_the_columns_in_use_are_read() {
    let frame = super::table().with_column("unused", col("d") * 2).unwrap();
    let plan = frame.filter("i > 0").unwrap().group_by(["s"]).sum(["m"]).unwrap().explain_string();
    assert!(plan.contains("Filter (i > 0)") && plan.contains("reading [i, m, s]"), "{plan}");
}
