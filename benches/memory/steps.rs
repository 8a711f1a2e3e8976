//! Steps from rows to rows, which plans are chained from. Each is written as a pipeline and as a model.

use std::collections::{BTreeSet, HashMap, HashSet};

use fuseline::prelude::*;

use crate::rows::{Row, row, scrambled};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Filter,
    Rewrite,
    Sort,
    /// The first rows by key, as so many hundredths of the table's.
    Top(i64),
    /// The first rows, as so many hundredths of the table's.
    Limit(i64),
    ZipWithIndex,
    DistinctBy,
    Distinct,
    Group,
    ReduceByKey,
    /// With the whole table.
    Join,
    /// A full join with the whole table, in which nine keys in ten are null on both sides.
    JoinNulls,
    /// With the whole table, where every row of both sides has one key, and few pairs match.
    SemiJoinOneKey,
    AntiJoin,
    /// With one table of a fiftieth of the rows, this many times.
    Lookups(i64),
    AsOfJoin,
    /// A running sum in this many windows.
    Windows(i64),
    /// A rank, a neighbour and a moving maximum, with no partitions.
    OneWindow,
    /// With no partitions.
    RunningMedian,
    /// Of two uses of the same rows.
    Union,
    Repartition,
    Persist,
}

use Step::*;

/// The table that plans start from, and that they join.
pub struct Table {
    pub rows: Dataset<Row>,
    pub len: i64,
}

const FOR_RANDOM_PLANS: [Step; 21] = [
    Filter,
    Rewrite,
    Sort,
    Top(20),
    Limit(90),
    ZipWithIndex,
    DistinctBy,
    Distinct,
    Group,
    ReduceByKey,
    Join,
    JoinNulls,
    AntiJoin,
    Lookups(3),
    AsOfJoin,
    Windows(3),
    Windows(50_000),
    OneWindow,
    Union,
    Repartition,
    Persist,
];

/// Four to six steps, each of which has one right answer.
pub fn random_plan(seed: u64) -> Vec<Step> {
    let (mut random, mut steps) = (fastrand::Rng::with_seed(seed), Vec::new());
    let len = random.usize(4..=6);
    while steps.len() < len {
        let step = FOR_RANDOM_PLANS[random.usize(..FOR_RANDOM_PLANS.len())];
        if is_ordered(&steps) || !matches!(step, Limit(_) | ZipWithIndex | DistinctBy) {
            steps.push(step);
        }
    }
    steps
}

/// Whether the result has a promised order.
pub fn is_ordered(steps: &[Step]) -> bool {
    steps.iter().fold(true, |is_ordered, step| match step {
        Sort | Top(_) => true,
        Distinct | Group | ReduceByKey | Join | JoinNulls | SemiJoinOneKey | AntiJoin
        | Lookups(_) | Repartition => false,
        _ => is_ordered,
    })
}

fn rewritten(text: &str, key: i64) -> String {
    format!("{}{}", key % 10, &text[1..])
}

fn mostly_null(id: i64) -> Option<i64> {
    (id % 10 == 0).then_some(id)
}

/// The ids of the rows that only the right side of a full join has, after `steps` others.
fn new_id(id: i64, len: i64, steps: usize) -> i64 {
    id + len * (steps as i64 + 1)
}

impl Step {
    /// `steps` others come before it.
    pub fn run(self, rows: &Dataset<Row>, table: &Table, steps: usize) -> Dataset<Row> {
        let (len, base) = (table.len, &table.rows);
        let others = || pipeline!(base.select(other = _.id, its_key = _.key, its_text = _.text));
        match self {
            Filter => pipeline!(rows.filter(_.value % 8 != 0)),
            Rewrite => pipeline!(
                rows.update(text = rewritten(_.text, _.key), key = scrambled(_.id + 7, len))
            ),
            Sort => pipeline!(rows.sort_by(_.key, _.id)),
            Top(share) => pipeline!(rows.sort_by(_.key, _.id).limit((len * share / 100) as usize)),
            Limit(share) => pipeline!(rows.limit((len * share / 100) as usize)),
            ZipWithIndex => rows.zip_with_index().map(|(row, value)| Row { value, ..row }),
            DistinctBy => pipeline!(rows.distinct_by(_.key)),
            Distinct => pipeline!(rows.distinct()),
            Group => pipeline!(
                rows.group_by(_.key)
                    .agg(id = min(_.id), value = sum(_.value), text = max(_.text))
                    .into::<Row>()
            ),
            ReduceByKey => (rows.key_by(|row| row.key))
                .reduce_by_key(|one, other| if one.id < other.id { one } else { other })
                .values(),
            Join => {
                let others = others();
                pipeline!(
                    rows.join(others, |l, r| l.key == r.other)
                        .select(_.id, key = _.its_key, _.value, text = _.its_text)
                        .into::<Row>()
                )
            }
            JoinNulls => {
                let others = others();
                let others = pipeline!(others.with_column(wanted = mostly_null(_.other)));
                pipeline!(
                    rows.with_column(link = mostly_null(_.id))
                        .full_join(others, |l, r| l.link == r.wanted)
                        .select(
                            id = _.id.unwrap_or_else(|| new_id(_.other.unwrap_or(0), len, steps)),
                            key = _.its_key.or(_.key).unwrap_or(0),
                            value = _.value.unwrap_or(0),
                            text = _.text.or(_.its_text).unwrap_or("").to_owned(),
                        )
                        .into::<Row>()
                )
            }
            SemiJoinOneKey => {
                let others = pipeline!(base.select(same = _.id / len, its_text = _.text));
                let rows = pipeline!(rows.with_column(one = _.key / len));
                pipeline!(rows.semi_join(others, |l, r| l.one == r.same).drop(_.one).into::<Row>())
            }
            AntiJoin => {
                let others = pipeline!(base.filter(_.id % 4 == 0).select(its_text = _.text));
                pipeline!(rows.anti_join(others, |l, r| l.text == r.its_text))
            }
            Lookups(times) => {
                let small = len / 50;
                let others = others();
                let others = pipeline!(others.filter(_.other < small));
                (0..times).fold(rows.clone(), |rows, time| {
                    pipeline!(
                        rows.with_column(link = (_.key + time) % small)
                            .join(others, |l, r| l.link == r.other)
                            .select(
                                _.id,
                                _.key,
                                value = _.value + i64::from(_.its_text.as_bytes()[0]),
                                _.text
                            )
                            .into::<Row>()
                    )
                })
            }
            AsOfJoin => {
                let others = others();
                let others = pipeline!(others.filter(_.other % 3 == 0));
                pipeline!(
                    rows.asof_join(others, |l, r| r.other <= l.key)
                        .select(_.id, _.key, _.value, text = _.its_text.unwrap_or("").to_owned())
                        .into::<Row>()
                )
            }
            Windows(count) => pipeline!(
                rows.with_column(part = _.key % count)
                    .window(partition_by(_.part), order_by(_.id), total = sum(_.value))
                    .select(_.id, _.key, value = _.total % 1_000_003, _.text)
                    .into::<Row>()
            ),
            OneWindow => pipeline!(
                rows.window(
                    order_by(_.key, _.id),
                    place = rank(),
                    before = lag(_.text),
                    most = max(_.value).rows(-2..=0)
                )
                .select(
                    _.id,
                    _.key,
                    value = _.place + _.most,
                    text = _.before.unwrap_or(_.text).to_owned()
                )
                .into::<Row>()
            ),
            RunningMedian => pipeline!(
                rows.window(order_by(_.id), middle = median(_.value))
                    .select(_.id, _.key, value = (_.middle * 2.0) as i64, _.text)
                    .into::<Row>()
            ),
            Union => {
                let odd = pipeline!(rows.filter(_.id % 2 == 1));
                pipeline!(rows.filter(_.id % 2 == 0)).union(&odd)
            }
            Repartition => rows.repartition(24),
            Persist => rows.persist(StorageLevel::MemoryAndDisk),
        }
    }

    pub fn model(self, mut rows: Vec<Row>, len: i64, steps: usize) -> Vec<Row> {
        let base = |id: i64| row(id, len);
        match self {
            Filter => rows.retain(|row| row.value % 8 != 0),
            Rewrite => rows.iter_mut().for_each(|row| {
                (row.text, row.key) = (rewritten(&row.text, row.key), scrambled(row.id + 7, len));
            }),
            Sort => rows.sort_by_key(|row| (row.key, row.id)),
            Top(share) => return Limit(share).model(Sort.model(rows, len, steps), len, steps),
            Limit(share) => rows.truncate((len * share / 100) as usize),
            ZipWithIndex => rows.iter_mut().zip(0..).for_each(|(row, index)| row.value = index),
            DistinctBy => {
                let mut seen = HashSet::new();
                rows.retain(|row| seen.insert(row.key));
            }
            Distinct | Repartition | Persist | SemiJoinOneKey => {}
            Group | ReduceByKey => {
                rows.sort_by_key(|row| (row.key, row.id));
                rows.dedup_by(|later, kept| {
                    if self == Group && later.key == kept.key {
                        kept.value += later.value;
                        kept.text = kept.text.as_str().max(&later.text).to_owned();
                    }
                    later.key == kept.key
                });
            }
            Join => rows.iter_mut().for_each(|row| {
                let other = base(row.key);
                (row.key, row.text) = (other.key, other.text);
            }),
            JoinNulls => {
                let mut matched = HashSet::new();
                for row in
                    rows.iter_mut().filter(|row| mostly_null(row.id).is_some() && row.id < len)
                {
                    matched.insert(row.id);
                    row.key = base(row.id).key;
                }
                let alone = (0..len).filter(|id| !matched.contains(id));
                rows.extend(alone.map(|id| Row {
                    id: new_id(id, len, steps),
                    value: 0,
                    ..base(id)
                }));
            }
            AntiJoin => {
                let texts: HashSet<String> = (0..len).step_by(4).map(|id| base(id).text).collect();
                rows.retain(|row| !texts.contains(&row.text));
            }
            Lookups(times) => {
                let firsts = Vec::from_iter((0..len / 50).map(|id| base(id).text.as_bytes()[0]));
                let first = |link: i64| i64::from(firsts[link as usize % firsts.len()]);
                rows.iter_mut().for_each(|row| {
                    row.value += (row.key..row.key + times).map(first).sum::<i64>()
                });
            }
            AsOfJoin => rows.iter_mut().for_each(|row| row.text = base(row.key / 3 * 3).text),
            Windows(count) => {
                let mut totals = HashMap::new();
                for row in in_order(&mut rows, |row| (0, row.id)) {
                    let total = totals.entry(row.key % count).or_insert(0);
                    *total += row.value;
                    row.value = *total % 1_000_003;
                }
            }
            OneWindow => {
                let (mut recent, mut before) = ([i64::MIN; 3], None);
                for (row, place) in
                    in_order(&mut rows, |row| (row.key, row.id)).into_iter().zip(1..)
                {
                    recent = [recent[1], recent[2], row.value];
                    row.value = place + recent.into_iter().fold(i64::MIN, i64::max);
                    if let Some(text) = before.replace(row.text.clone()) {
                        row.text = text;
                    }
                }
            }
            RunningMedian => {
                let mut halves = Halves::default();
                in_order(&mut rows, |row| (0, row.id))
                    .into_iter()
                    .for_each(|row| row.value = halves.add(row));
            }
            Union => rows.sort_by_key(|row| row.id % 2),
        }
        rows
    }
}

fn in_order(rows: &mut [Row], key: fn(&Row) -> (i64, i64)) -> Vec<&mut Row> {
    let mut ordered = Vec::from_iter(rows);
    ordered.sort_by_key(|row| key(row));
    ordered
}

/// The values so far, by value and id. The lower half has the odd one.
#[derive(Default)]
struct Halves([BTreeSet<(i64, i64)>; 2]);

impl Halves {
    /// Gives twice the median.
    fn add(&mut self, row: &Row) -> i64 {
        let [low, high] = &mut self.0;
        low.insert((row.value, row.id));
        high.extend(low.pop_last());
        if high.len() > low.len() {
            low.extend(high.pop_first());
        }
        let below = low.last().map_or(0, |last| last.0);
        below + high.first().filter(|_| high.len() == low.len()).map_or(below, |first| first.0)
    }
}
