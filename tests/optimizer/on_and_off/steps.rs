//! The steps of one input, each as a pipeline, as a frame's methods and as a model.

use std::collections::BTreeMap;

use fuseline::frame::{expr, max, min, sum};
use fuseline::prelude::*;

use super::rows::{COLUMNS, Row, in_order};

/// What a step does to the order of its rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Keeps,
    Loses,
    Sets,
    /// Its rows depend on the order, so that must be a promised one.
    Needs,
}

/// Each function also takes a number below 40, to vary its constants by.
pub struct Step {
    pub name: &'static str,
    pub order: Order,
    pub typed: fn(&Dataset<Row>, i64) -> Dataset<Row>,
    /// Frames have no windows, for example.
    pub frame: Option<fn(&DataFrame, i64) -> fuseline::Result<DataFrame>>,
    pub model: fn(Vec<Row>, i64) -> Vec<Row>,
}

macro_rules! filter {
    (|$r:ident, $p:ident| $model:expr, $sql:literal, $($condition:tt)*) => {
        Step {
            name: stringify!(filter($($condition)*)),
            order: Order::Keeps,
            typed: |rows, $p| {
                let _ = $p;
                pipeline!(rows.filter($($condition)*))
            },
            frame: Some(|rows, p| rows.filter($sql.replace('P', &p.to_string()))),
            model: |rows, $p| {
                let _ = $p;
                rows.into_iter().filter(|$r| $model).collect()
            },
        }
    };
}

pub const FILTERS: &[Step] = &[
    filter!(|r, p| r.k <= p, "k <= P", _.k <= p),
    filter!(
        |r, p| r.id >= p && r.id < 20_000,
        "id >= P AND id < 20000",
        (p..20_000).contains(&_.id)
    ),
    filter!(|r, p| [p, 3, 7].contains(&r.k), "k IN (P, 3, 7)", [p, 3, 7].contains(&_.k)),
    filter!(
        |r, p| r.v == 0 || (4..=9).contains(&r.v),
        "v = 0 OR v BETWEEN 4 AND 9",
        matches!(_.v, 0 | 4..=9)
    ),
    filter!(|r, p| r.n.is_some_and(|n| n > p), "n > P", _.n? > p),
    filter!(|r, p| r.n.is_none(), "n IS NULL", _.n.is_none()),
    filter!(
        |r, p| r.n.is_some() && r.x < 40.0,
        "n IS NOT NULL AND x < 40",
        _.n.is_some() && _.x < 40.0
    ),
    filter!(|r, p| r.n != Some(p), "NOT (n <=> P)", _.n != Some(p)),
    filter!(|r, p| r.n.unwrap_or(0) < p, "coalesce(n, 0) < P", _.n.unwrap_or(0) < p),
    filter!(|r, p| r.s.starts_with('a'), "s LIKE 'a%'", _.s.starts_with("a")),
    filter!(
        |r, p| r.k < p && r.v > 3 || r.n.is_some_and(|n| n < 5) && r.s.as_str() < "b",
        "k < P AND v > 3 OR n < 5 AND s < 'b'",
        _.k < p && _.v > 3 || _.n? < 5 && _.s < "b"
    ),
    filter!(|r, p| r.n.is_none() || r.k > p, "n IS NULL OR k > P", _.n.is_none() || _.k > p),
    filter!(|r, p| r.k % 3 > 0 && r.k != r.v, "k % 3 > 0 AND k != v", _.k % 3 > 0 && _.k != _.v),
    filter!(
        |r, p| r.v != 0 && r.id % r.v < 3 && r.k >= p,
        "v != 0 AND id % v < 3 AND k >= P",
        _.v != 0 && _.id % _.v < 3 && _.k >= p
    ),
];

fn groups<K: Ord>(rows: Vec<Row>, key: fn(&Row) -> K) -> impl Iterator<Item = Vec<Row>> {
    let mut groups = BTreeMap::<K, Vec<Row>>::new();
    rows.into_iter().for_each(|row| groups.entry(key(&row)).or_default().push(row));
    groups.into_values()
}

/// The keys are the same throughout a group, so the least of each column serves for them too.
fn summary(group: Vec<Row>) -> Row {
    Row {
        id: group.iter().map(|row| row.id).min().unwrap(),
        k: group.iter().map(|row| row.k).min().unwrap(),
        n: group.iter().filter_map(|row| row.n).max(),
        v: group.iter().map(|row| row.v).sum(),
        s: group.iter().map(|row| &row.s).min().unwrap().clone(),
        x: group.iter().map(|row| row.x).sum(),
    }
}

fn summarize(rows: &DataFrame, keys: &[&str]) -> fuseline::Result<DataFrame> {
    let all = [min("id"), min("k"), max("n"), sum("v"), min("s"), sum("x")];
    let rest = all.into_iter().zip(COLUMNS).filter(|(_, name)| !keys.contains(name));
    rows.group_by(keys).agg(rest.map(|(value, name)| value.alias(name)))?.select(COLUMNS)
}

pub const GROUPS: &[Step] = &[
    Step {
        name: "group by k",
        order: Order::Loses,
        typed: |rows, _| {
            pipeline!(
                rows.group_by(_.k)
                    .agg(id = min(_.id), n = max(_.n), v = sum(_.v), s = min(_.s), x = sum(_.x))
                    .into::<Row>()
            )
        },
        frame: Some(|rows, _| summarize(rows, &["k"])),
        model: |rows, _| groups(rows, |row| row.k).map(summary).collect(),
    },
    Step {
        name: "group by n and s",
        order: Order::Loses,
        typed: |rows, _| {
            pipeline!(
                rows.group_by(_.n, _.s)
                    .agg(id = min(_.id), k = min(_.k), v = sum(_.v), x = sum(_.x))
                    .into::<Row>()
            )
        },
        frame: Some(|rows, _| summarize(rows, &["n", "s"])),
        model: |rows, _| groups(rows, |row| (row.n, row.s.clone())).map(summary).collect(),
    },
    // After a join on `k` its aggregates read one side only, and so can run before it.
    Step {
        name: "totals by k and n",
        order: Order::Loses,
        typed: |rows, _| {
            pipeline!(
                rows.group_by(_.k, _.n)
                    .agg(id = count(), s = min(_.s), x = sum(_.x))
                    .with_column(v = 1i64)
                    .into::<Row>()
            )
        },
        frame: Some(|rows, _| {
            let all = [expr("count(*)"), min("s"), sum("x")];
            let named = all.into_iter().zip(["id", "s", "x"]).map(|(all, as_)| all.alias(as_));
            rows.group_by(["k", "n"]).agg(named)?.with_column("v", lit(1i64))?.select(COLUMNS)
        }),
        model: |rows, _| {
            let total = |group: Vec<Row>| Row { id: group.len() as i64, v: 1, ..summary(group) };
            groups(rows, |row| (row.k, row.n)).map(total).collect()
        },
    },
];

pub const OTHERS: &[Step] = &[
    Step {
        name: "swap k and v",
        order: Order::Keeps,
        typed: |rows, _| pipeline!(rows.with_column(k = _.v, v = _.k).into::<Row>()),
        frame: Some(|rows, _| {
            let sources = ["id", "v", "n", "k", "s", "x"].into_iter().zip(COLUMNS);
            rows.select(sources.map(|(source, name)| col(source).alias(name)))
        }),
        model: |rows, _| rows.into_iter().map(|row| Row { k: row.v, v: row.k, ..row }).collect(),
    },
    Step {
        name: "compute k",
        order: Order::Keeps,
        typed: |rows, p| pipeline!(rows.with_column(k = (_.k + p) % 50).into::<Row>()),
        frame: Some(|rows, p| rows.with_column("k", (col("k") + p) % 50i64)),
        model: |rows, p| rows.into_iter().map(|row| Row { k: (row.k + p) % 50, ..row }).collect(),
    },
    Step {
        name: "divide after an earlier pipeline's guard",
        order: Order::Keeps,
        typed: |rows, _| {
            let guarded = pipeline!(rows.filter(_.v > 0));
            pipeline!(guarded.with_column(k = _.id % _.v).filter(_.k != 1).into::<Row>())
        },
        frame: Some(|rows, _| {
            rows.filter("v > 0")?.with_column("k", expr("id % v"))?.filter("k != 1")
        }),
        model: |rows, _| {
            let divided = rows.into_iter().filter(|row| row.v > 0);
            divided.map(|row| Row { k: row.id % row.v, ..row }).filter(|row| row.k != 1).collect()
        },
    },
    Step {
        name: "unwrap after a guard and a sort",
        order: Order::Keeps,
        typed: |rows, p| {
            pipeline!(rows.filter(_.n.is_some()).sort_by(_.v).filter(_.n.unwrap() != p))
        },
        frame: Some(|rows, p| rows.filter("n IS NOT NULL")?.sort(["v"])?.filter(col("n").ne(p))),
        model: |mut rows, p| {
            rows.retain(|row| row.n.is_some_and(|n| n != p));
            rows.sort_by_key(|row| row.v);
            rows
        },
    },
    Step {
        name: "distinct",
        order: Order::Loses,
        typed: |rows, _| rows.distinct(),
        frame: Some(|rows, _| Ok(rows.distinct())),
        model: |rows, _| {
            let mut rows = in_order(rows);
            rows.dedup();
            rows
        },
    },
    Step {
        name: "sort by everything",
        order: Order::Sets,
        typed: |rows, _| pipeline!(rows.sort_by(_.id, _.k, _.n, _.v, _.s, _.x)),
        frame: Some(|rows, _| rows.sort(COLUMNS)),
        model: |rows, _| in_order(rows),
    },
    Step {
        name: "the first rows by everything",
        order: Order::Sets,
        typed: |rows, p| {
            pipeline!(rows.sort_by(_.id, _.k, _.n, _.v, _.s, _.x)).limit(p as usize * 5)
        },
        frame: Some(|rows, p| Ok(rows.sort(COLUMNS)?.limit(p as usize * 5))),
        model: |rows, p| in_order(rows).into_iter().take(p as usize * 5).collect(),
    },
    Step {
        name: "limit",
        order: Order::Needs,
        typed: |rows, p| rows.limit((p * p * 10) as usize),
        frame: Some(|rows, p| Ok(rows.limit((p * p * 10) as usize))),
        model: |rows, p| rows.into_iter().take((p * p * 10) as usize).collect(),
    },
    Step {
        name: "rank by id within k, as v",
        order: Order::Keeps,
        typed: |rows, _| {
            pipeline!(
                rows.window(partition_by(_.k), order_by(_.id), place = rank())
                    .with_column(v = _.place)
                    .into::<Row>()
            )
        },
        frame: None,
        model: |rows, _| {
            let mut all: Vec<_> = rows.iter().map(|row| (row.k, row.id)).collect();
            all.sort();
            let before = |key: (i64, i64)| all.partition_point(|&other| other < key) as i64;
            let ranked =
                |row: Row| Row { v: before((row.k, row.id)) - before((row.k, -1)) + 1, ..row };
            rows.into_iter().map(ranked).collect()
        },
    },
    Step {
        name: "total within n, as v",
        order: Order::Keeps,
        typed: |rows, _| {
            pipeline!(
                rows.window(partition_by(_.n), total = sum(_.v))
                    .with_column(v = _.total)
                    .into::<Row>()
            )
        },
        frame: None,
        model: |rows, _| {
            let mut totals = BTreeMap::new();
            rows.iter().for_each(|row| *totals.entry(row.n).or_insert(0) += row.v);
            rows.into_iter().map(|row| Row { v: totals[&row.n], ..row }).collect()
        },
    },
    Step {
        name: "cache",
        order: Order::Keeps,
        typed: |rows, p| match p % 3 {
            0 => rows.persist(StorageLevel::DiskOnly),
            _ => rows.cache(),
        },
        frame: Some(|rows, _| Ok(rows.cache())),
        model: |rows, _| rows,
    },
    Step {
        name: "closure",
        order: Order::Keeps,
        typed: |rows, p| rows.filter(move |row| row.id % 40 != p),
        frame: None,
        model: |rows, p| rows.into_iter().filter(|row| row.id % 40 != p).collect(),
    },
];
