//! Every kind of join, on every shape of condition. Frames make these without compiling a loop for each.

use fastrand::Rng;
use fuseline::frame::JoinType::{self, *};
use fuseline::prelude::*;

use super::{sometimes_extreme, sometimes_null};
use crate::support::{assert_rows_in_any_order, assert_spills};

/// An id, a key, a start and an end.
type Span = (i32, Option<i32>, Option<i64>, i64);

#[derive(Encoder, Debug)]
struct Pair {
    l: Option<i32>,
    r: Option<i32>,
}

/// Most are short. Some nest, some are reversed, and a few hold nearly all the others.
fn spans(random: &mut Rng, count: i32) -> Vec<Span> {
    let span = |id| {
        let (start, length) = (random.i64(-9000..9000), random.i64(-2..12));
        let end = match random.u16(..400) {
            0 => i64::MAX,
            1..5 => start + random.i64(0..900),
            _ => start + length,
        };
        let start = if id % 9 == 0 { sometimes_extreme(random, start, &[i64::MIN]) } else { start };
        (id, sometimes_null(random, |it| it.i32(0..3)), sometimes_null(random, |_| start), end)
    };
    (0..count).map(span).collect()
}

fn frame(rows: &[Span], side: &str) -> DataFrame {
    let names = ["", "_key", "_start", "_end"].map(|name| format!("{side}{name}"));
    let rows = Dataset::from(rows.to_vec()).with_partitions(3).to_frame();
    let old = rows.column_names();
    rows.select(old.iter().zip(names).map(|(old, new)| fuseline::frame::col(old).alias(new)))
        .unwrap()
}

fn joined([left, right]: &[Vec<Span>; 2], on: &str, how: JoinType) -> Dataset<Pair> {
    let mut pairs = frame(left, "l").join_on(&frame(right, "r"), on, how).unwrap();
    if matches!(how, Semi | Anti) {
        pairs = pairs.with_column("r", fuseline::frame::expr("CAST(NULL AS INT)")).unwrap();
    }
    pairs.as_typed().unwrap()
}

fn model(matches: &[(i32, i32)], [left, right]: &[Vec<Span>; 2], how: JoinType) -> Vec<Pair> {
    let mut matched = [vec![false; left.len()], vec![false; right.len()]];
    matches
        .iter()
        .for_each(|&(l, r)| (matched[0][l as usize], matched[1][r as usize]) = (true, true));
    let alone = |side: usize, wanted: bool| {
        let ids = (0..).zip(&matched[side]).filter(move |(_, matched)| **matched == wanted);
        ids.map(move |(id, _)| Pair { l: (side == 0).then_some(id), r: (side == 1).then_some(id) })
    };
    let pairs = matches.iter().map(|&(l, r)| Pair { l: Some(l), r: Some(r) });
    match how {
        Inner => pairs.collect(),
        Left => pairs.chain(alone(0, false)).collect(),
        Right => pairs.chain(alone(1, false)).collect(),
        Full => pairs.chain(alone(0, false)).chain(alone(1, false)).collect(),
        Semi => alone(0, true).collect(),
        _ => alone(0, false).collect(),
    }
}

fn check(
    on: &str,
    kinds: &[JoinType],
    holds: fn(&Span, &Span) -> Option<bool>,
    sizes: &[[i32; 2]],
) {
    for (seed, size) in (0..).zip(sizes) {
        let sides = size.map(|count| spans(&mut Rng::with_seed(seed * 7 + count as u64), count));
        let pairs = sides[0].iter().flat_map(|l| sides[1].iter().map(move |r| (l, r)));
        let matches = pairs.filter(|(l, r)| holds(l, r) == Some(true)).map(|(l, r)| (l.0, r.0));
        let matches: Vec<(i32, i32)> = matches.collect();
        for &how in kinds {
            let rows = joined(&sides, on, how);
            assert!(rows.explain_string().contains(", searching by ["), "{on}");
            assert_rows_in_any_order(&rows, &model(&matches, &sides, how));
        }
    }
}

const KINDS: &[JoinType] = &[Inner, Left, Right, Full, Semi, Anti];
const SIZES: &[[i32; 2]] = &[[900, 300], [300, 900], [0, 30], [30, 0]];

#[test]
fn a_point_in_a_range() {
    let holds = |l: &Span, r: &Span| Some(r.2? <= l.2? && l.2? <= r.3);
    check("l_start BETWEEN r_start AND r_end", KINDS, holds, SIZES);
}

#[test]
fn ranges_that_overlap_and_share_a_key() {
    let holds = |l: &Span, r: &Span| Some(l.1? == r.1? && l.2? < r.3 && r.2? < l.3);
    check("l_key = r_key AND l_start < r_end AND r_start < l_end", KINDS, holds, SIZES);
}

#[test]
fn one_inequality_and_two_in_one_direction() {
    let sizes = &[[90, 40], [40, 90]];
    check("l_start > r_end", KINDS, |l, r| Some(l.2? > r.3), sizes);
    let holds = |l: &Span, r: &Span| Some(l.2? < r.2? && l.3 <= r.3 && l.0 % 5 == r.0 % 7 % 5 + 1);
    let on = "l_start < r_start AND l_end <= r_end AND l % 5 - r % 7 % 5 = 1";
    check(on, KINDS, holds, sizes);
}

#[test]
fn computed_bounds() {
    check(
        "r >= l - 2 AND r < l + 1",
        KINDS,
        |l, r| Some((l.0 - 2..=l.0).contains(&r.0)),
        &SIZES[..2],
    );
    check("abs(l - r) <= r_key", &[Full], |l, r| Some((l.0 - r.0).abs() <= r.1?), &SIZES[..2]);
}

#[test]
fn a_side_that_does_not_fit_is_joined_in_blocks() {
    // The short spans of each side meet only their neighbours, so the model need not test every pair.
    let side =
        |count| (0..count).map(|id| (id, Some(0), Some(i64::from(id) * 3), i64::from(id) * 3 + 1));
    let sides: [Vec<Span>; 2] = [
        side(9000).collect(),
        side(10_000)
            .map(|(id, key, start, end)| (id, key, start.filter(|_| id % 4 > 0), end + 2))
            .collect(),
    ];
    let near = (0..9000).flat_map(|l| [(l, l - 1), (l, l)]);
    let matches: Vec<(i32, i32)> = near.filter(|&(_, r)| r % 4 > 0).collect();
    let ranges = "r_start <= l_start AND l_start <= r_end";
    for (on, how) in
        [(ranges, Full), (ranges, Semi), (&format!("l_key = r_key AND {ranges}"), Right)]
    {
        let rows = joined(&sides, on, how);
        assert_rows_in_any_order(&rows, &model(&matches, &sides, how));
        assert_spills(&rows);
    }
}
