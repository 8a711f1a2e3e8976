//! Every stage, aggregate and window function, on ten times the rows.

use std::hint::black_box;
use std::time::Duration;

use fuseline::prelude::*;

use crate::{Report, Result};

#[derive(Encoder)]
struct Row {
    id: i64,
    /// About four rows have each.
    key: i64,
    kind: i64,
    x: f64,
    maybe: Option<i64>,
    at: Timestamp,
    text: String,
}

fn table(len: i64) -> Dataset<Row> {
    let row = move |id: i64| {
        let mut random = fastrand::Rng::with_seed(id as u64);
        Row {
            id,
            key: random.i64(0..len / 4),
            kind: random.i64(0..3),
            x: random.f64(),
            maybe: random.bool().then(|| random.i64(0..len)),
            at: Timestamp::from_epoch_micros(id * 1_000_000),
            text: format!("text {}", random.i64(0..len)),
        }
    };
    Dataset::range(0..len).map(row).cache()
}

/// What the machine's caches do to work that has nothing of the engine in it.
fn time_yardsticks(report: &mut Report, lens: [i64; 2]) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    let keys = lens.map(|len| Vec::from_iter((0..len).map(|_| random.i64(0..len / 4))));
    report.show("yardstick: the standard sort, of row numbers by a key", &|size| {
        let mut order = Vec::from_iter(0..keys[size].len());
        order.sort_unstable_by_key(|&row| keys[size][row]);
        black_box(order);
        Ok(())
    })?;
    report.show("yardstick: counting keys in a HashMap", &|size| {
        let mut counts = foldhash::HashMap::default();
        keys[size].iter().for_each(|&key| *counts.entry(key).or_insert(0) += 1);
        black_box(counts);
        Ok(())
    })?;
    Ok(())
}

pub fn time_all(report: &mut Report, rows: i64) -> Result<()> {
    let (lens, minute) = ([rows, 10 * rows], Duration::from_secs(60));
    let tables = lens.map(table);
    time_yardsticks(report, lens)?;
    // Each case is a chain of stages from `t`, which has `len` rows. `o` has its ids and keys.
    macro_rules! cases {
        (|$t:ident, $o:ident, $len:ident| $($name:literal: $dataset:expr;)*) => {$(
            report.time($name, &|size| {
                let ($t, $len) = (&tables[size], lens[size]);
                let $o = pipeline!($t.select(other = _.id, its_key = _.key));
                let _ = ($len, &$o);
                Ok($dataset.to_record_batches().map(drop)?)
            })?;
        )*};
    }
    cases! { |t, o, len|
        "filter": pipeline!(t.filter(_.x < 0.5));
        "select": pipeline!(t.select(y = _.x * 2.0, loud = _.text.to_uppercase()));
        "update": pipeline!(t.update(x = _.x + 1.0));
        "drop_nulls and fill_null": pipeline!(t.with_column(too = _.maybe).drop_nulls(_.maybe).fill_null(too = 0));
        "flat_map": pipeline!(t.flat_map(0.._.kind));
        "explode": pipeline!(t.explode(item = vec![_.id; _.kind as usize]));
        "unpivot": pipeline!(t.unpivot(name, number, _.id, _.key));
        "limit and offset": pipeline!(t.offset(len as usize / 4).limit(len as usize / 2));
        "sample": t.sample(false, 0.5, 1);
        "sort_by": pipeline!(t.sort_by(_.x));
        "sort_by text": pipeline!(t.sort_by(_.text));
        "sort_by and limit": pipeline!(t.sort_by(desc(_.id)).limit(5000));
        "distinct": pipeline!(t.select(_.key, _.kind).distinct());
        "distinct_by": pipeline!(t.distinct_by(_.key));
        "union": pipeline!(t.union(t));
        "except": pipeline!(t.select(its_key = _.id).except(o.select(_.its_key)));
        "intersect_all": pipeline!(t.select(its_key = _.kind).intersect_all(o.select(_.its_key)));
        "join": pipeline!(t.join(o, |l, r| l.key == r.other));
        "full_join": pipeline!(t.full_join(o, |l, r| l.maybe == r.other));
        "semi_join on one key": pipeline!(t.semi_join(o.select(zero = _.other / len), |l, r| l.kind == r.zero));
        "anti_join": pipeline!(t.anti_join(o, |l, r| l.id == r.its_key));
        "range join": pipeline!(t.join(o, |l, r| l.key >= r.other && l.key < r.other + 1));
        "asof_join": pipeline!(t.asof_join(o, |l, r| r.its_key <= l.key));
        "group_by": pipeline!(t.group_by(_.key).agg(n = count(), total = sum(_.x)));
        "group_by text": pipeline!(t.group_by(_.text).agg(n = count()));
        "rollup": pipeline!(t.rollup(_.kind, _.key).agg(total = sum(_.x), one = first(_.x)));
        "pivot": pipeline!(t.group_by(_.key).pivot(_.kind, a = 0, b = 1).agg(sum(_.x)));
        "sliding windows": pipeline!(t.group_by(w = sliding(_.at, 2 * minute, minute)).agg(n = count()));
        "sessions": pipeline!(t.group_by(_.kind, s = session(_.at, minute / 6)).agg(n = count()));
        "zip_with_index": pipeline!(t.map(_.id)).zip_with_index();
        "repartition": t.repartition(16);
        "reduce_by_key": pipeline!(t.map((_.key, _.id))).reduce_by_key(|a, b| a + b);
        "group_by_key": pipeline!(t.map((_.kind, _.id))).group_by_key();
        "sums and extremes": pipeline!(t.group_by(_.kind).agg(a = avg(_.x), b = max(_.text), c = min_by(_.id, _.x), d = last(_.x)));
        "moments": pipeline!(t.group_by(_.kind).agg(a = stddev(_.x), b = corr(_.x, _.id), c = count_if(_.x < 0.5)));
        "count_distinct": pipeline!(t.group_by(_.kind).agg(n = count_distinct(_.text)));
        "median": pipeline!(t.group_by(_.kind).agg(m = median(_.x)));
        "mode": pipeline!(t.group_by(_.kind).agg(m = mode(_.key)));
        "collect_list and string_agg": pipeline!(t.group_by(_.kind).agg(l = collect_list(_.id), s = string_agg(_.text, ",")));
        "collect_set": pipeline!(t.group_by(_.kind).agg(s = collect_set(_.key)));
        "sketches": pipeline!(t.group_by(_.kind).agg(n = approx_count_distinct(_.key), q = approx_quantile(_.x, 0.9)));
        "ranks": pipeline!(t.window(partition_by(_.kind), order_by(_.x), r = rank(), c = cume_dist(), b = lag(_.id)));
        "small windows": pipeline!(t.window(partition_by(_.key), order_by(_.x), n = row_number(), m = median(_.x)));
        "running sum": pipeline!(t.window(order_by(_.id), s = sum(_.x), d = stddev(_.x)));
        "moving extremes": pipeline!(t.window(order_by(_.id), m = max(_.x).rows(-len / 10..=0), s = min(_.text).range(-len / 10..=0)));
        "running median": pipeline!(t.window(order_by(_.id), m = median(_.x)));
        "moving quantile": pipeline!(t.window(order_by(_.id), q = quantile(_.x, 0.9).rows(-len / 10..=0)));
        "running count_distinct": pipeline!(t.window(order_by(_.id), n = count_distinct(_.key)));
        "running mode": pipeline!(t.window(order_by(_.id), m = mode(_.key)));
        "moving mode": pipeline!(t.window(order_by(_.id), m = mode(_.key).rows(-len / 10..=0)));
        "running collect_set": pipeline!(t.window(order_by(_.id), s = collect_set(_.kind)));
        "running sketches": pipeline!(
            t.limit(len as usize / 50).window(order_by(_.id), n = approx_count_distinct(_.key), q = approx_quantile(_.x, 0.9))
        );
    }
    Ok(())
}
