//! Every kind of join under several conditions, as a pipeline, as a frame's and as a model.

use std::collections::HashMap;

use fuseline::frame::{JoinType, expr};
use fuseline::prelude::*;

use super::rows::{COLUMNS, Other, Row};

/// A plan with a larger result than this takes too long.
pub const MAX_ROWS: usize = 70_000;

pub const KINDS: [JoinType; 6] = [
    JoinType::Inner,
    JoinType::Left,
    JoinType::Right,
    JoinType::Full,
    JoinType::Semi,
    JoinType::Anti,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum On {
    ForeignKey,
    /// A nullable key, a condition on each side and one on both.
    Nullable,
    /// Two keys, one of them text, and a division behind its guard.
    Guarded,
    /// An inner join only: an equality in a filter after a cross join.
    Product,
    /// An inner join only: a later filter divides by the key, and only the join removes its zeros.
    Divisor,
}

impl On {
    /// The keys, unless one is null.
    fn keys(self, row: &Row, is_left: bool) -> Option<(i64, &str)> {
        match (self, is_left) {
            (On::ForeignKey | On::Product | On::Divisor, true) => Some((row.k, "")),
            (On::ForeignKey | On::Product, false) => Some((row.id, "")),
            (On::Divisor, false) => (row.id > 0).then_some((row.id, "")),
            (On::Nullable, _) => Some((row.n?, "")),
            (On::Guarded, _) => Some((row.k, &row.s)),
        }
    }

    fn accepts(self, left: &Row, right: &Row) -> bool {
        match self {
            On::ForeignKey | On::Product => true,
            On::Nullable => left.k > 9 && right.v < 8 && left.v != right.v,
            On::Guarded => right.v != 0 && left.id % right.v == 0,
            On::Divisor => 100 % left.k < 9,
        }
    }
}

/// A column of the side that can be absent comes through as `n`, where a later filter can test it.
fn paired(kind: JoinType, left: Option<&Row>, right: Option<&Row>) -> Row {
    match (kind, left, right) {
        (JoinType::Inner, Some(l), Some(r)) => Row { n: r.n, v: r.v, ..l.clone() },
        (JoinType::Left, Some(l), r) => Row { n: r.map(|r| r.k), ..l.clone() },
        (JoinType::Right, l, Some(r)) => Row { n: l.map(|l| l.k), ..r.clone() },
        (_, l, r) => Row {
            id: l.map_or(0, |l| l.id),
            k: r.map_or(0, |r| r.k),
            n: l.map(|l| l.v),
            v: r.map_or(0, |r| r.v),
            s: l.map_or("", |l| &l.s).to_owned(),
            x: r.map_or(0.0, |r| r.x),
        },
    }
}

/// `None` if there would be too many pairs to test.
pub fn model(kind: JoinType, on: On, left: &[Row], right: &[Row]) -> Option<Vec<Row>> {
    let mut index = HashMap::<_, Vec<usize>>::new();
    for (at, row) in right.iter().enumerate() {
        on.keys(row, false).into_iter().for_each(|keys| index.entry(keys).or_default().push(at));
    }
    let candidates =
        |row| on.keys(row, true).and_then(|keys| index.get(&keys)).map_or(&[][..], |all| all);
    let tested = match on {
        On::Product => left.len() * right.len() / 8,
        _ => left.iter().map(|row| candidates(row).len()).sum(),
    };
    (tested <= MAX_ROWS).then_some(())?;
    let (mut rows, mut is_matched) = (Vec::new(), vec![false; right.len()]);
    for l in left {
        let matches: Vec<usize> =
            candidates(l).iter().copied().filter(|&at| on.accepts(l, &right[at])).collect();
        match (kind, matches.is_empty()) {
            (JoinType::Semi, false) | (JoinType::Anti, true) => rows.push(l.clone()),
            (JoinType::Semi | JoinType::Anti, _) => {}
            (JoinType::Left | JoinType::Full, true) => rows.push(paired(kind, Some(l), None)),
            _ => rows.extend(matches.iter().map(|&at| paired(kind, Some(l), Some(&right[at])))),
        }
        matches.into_iter().for_each(|at| is_matched[at] = true);
    }
    if let JoinType::Right | JoinType::Full = kind {
        let unmatched = right.iter().zip(is_matched).filter(|(_, is_matched)| !is_matched);
        rows.extend(unmatched.map(|(r, _)| paired(kind, None, Some(r))));
    }
    Some(rows)
}

pub fn typed(kind: JoinType, on: On, left: &Dataset<Row>, right: &Dataset<Row>) -> Dataset<Row> {
    let right = pipeline!(
        right.select(id2 = _.id, k2 = _.k, n2 = _.n, v2 = _.v, s2 = _.s, x2 = _.x).into::<Other>()
    );
    macro_rules! joined {
        ($join:ident $($rest:tt)*) => {
            match on {
                On::Nullable => pipeline!(
                    left.$join(right, |l, r| l.n == r.n2 && l.k > 9 && r.v2 < 8 && l.v != r.v2)
                        $($rest)*
                ),
                On::Guarded => pipeline!(
                    left.$join(right, |l, r| l.k == r.k2 && l.s == r.s2 && r.v2 != 0 && l.id % r.v2 == 0)
                        $($rest)*
                ),
                _ => pipeline!(left.$join(right, |l, r| l.k == r.id2) $($rest)*),
            }
        };
    }
    match (kind, on) {
        (_, On::Product) => pipeline!(
            left.cross_join(right)
                .filter(_.id2 == _.k)
                .with_column(n = _.n2, v = _.v2)
                .into::<Row>()
        ),
        (_, On::Divisor) => pipeline!(
            left.join(right.filter(_.id2 > 0), |l, r| l.k == r.id2)
                .filter(100 % _.k < 9)
                .with_column(n = _.n2, v = _.v2)
                .into::<Row>()
        ),
        (JoinType::Inner, _) => joined!(join.with_column(n = _.n2, v = _.v2).into::<Row>()),
        (JoinType::Left, _) => joined!(left_join.with_column(n = _.k2).into::<Row>()),
        (JoinType::Right, _) => joined!(
            right_join
                .select(id = _.id2, k = _.k2, n = _.k, v = _.v2, s = _.s2, x = _.x2)
                .into::<Row>()
        ),
        (JoinType::Full, _) => joined!(
            full_join
                .select(
                    id = _.id.unwrap_or(0),
                    k = _.k2.unwrap_or(0),
                    n = _.v,
                    v = _.v2.unwrap_or(0),
                    s = _.s.unwrap_or(""),
                    x = _.x2.unwrap_or(0.0),
                )
                .into::<Row>()
        ),
        (JoinType::Semi, _) => joined!(semi_join),
        _ => joined!(anti_join),
    }
}

pub fn frame(
    kind: JoinType,
    on: On,
    left: &DataFrame,
    right: &DataFrame,
) -> fuseline::Result<DataFrame> {
    let right = right.select(COLUMNS.map(|name| col(name).alias(format!("{name}2"))))?;
    let joined = match on {
        On::ForeignKey => left.join_on(&right, "k = id2", kind),
        On::Nullable => left.join_on(&right, "n = n2 AND k > 9 AND v2 < 8 AND v != v2", kind),
        On::Guarded => left.join_on(&right, "k = k2 AND s = s2 AND v2 != 0 AND id % v2 = 0", kind),
        On::Product => left.join_on(&right, lit(true), kind)?.filter("id2 = k"),
        On::Divisor => {
            left.join_on(&right.filter("id2 > 0")?, "k = id2", kind)?.filter("100 % k < 9")
        }
    }?;
    let sources = match kind {
        JoinType::Inner => ["id", "k", "n2", "v2", "s", "x"],
        JoinType::Left => ["id", "k", "k2", "v", "s", "x"],
        JoinType::Right => ["id2", "k2", "k", "v2", "s2", "x2"],
        JoinType::Full => [
            "coalesce(id, 0)",
            "coalesce(k2, 0)",
            "v",
            "coalesce(v2, 0)",
            "coalesce(s, '')",
            "coalesce(x2, 0)",
        ],
        _ => COLUMNS,
    };
    joined.select(sources.into_iter().zip(COLUMNS).map(|(source, name)| expr(source).alias(name)))
}
