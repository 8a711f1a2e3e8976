//! Frames by value, as SQL's `RANGE` has them.
//!
//! Keys become integers that ascend in the window's order. Each end of a frame is then the first
//! position whose key reaches a threshold, which only ever moves forward.

use std::ops::Bound;
use std::time::Duration;

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float32Type, Float64Type};
use arrow_schema::{DataType, TimeUnit};

use super::frames::Spans;
use super::quantile::ordinal;
use super::{Frame, Windows};
use crate::data::Column;
use crate::decimal::power_of_ten;
use crate::keys::{Direction, leading_words};
use crate::{Error, Result};

/// How far an end of a frame is from the current row's key.
#[derive(Clone, Copy, Debug)]
pub enum Distance {
    /// A whole number or a decimal. Between dates, it is days.
    Exact {
        unscaled: i128,
        scale: u8,
    },
    Float(f64),
}

/// How many keys are compared at once with a threshold. An end seldom moves further for one row, so
/// how far it does move is counted rather than branched on.
const LOOKAHEAD: usize = 4;

/// One end of a frame. It is just before the keys at its distance, or just after them.
#[derive(Clone, Copy)]
struct Edge {
    distance: Distance,
    is_end: bool,
    is_after: bool,
}

impl Edge {
    /// What to add to a key with this many places, for the least key that is past the edge.
    fn exact_step(self, places: u8) -> Result<i128> {
        let Distance::Exact { unscaled, scale } = self.distance else {
            return Err(Error::invalid_argument(
                "only a frame over floats has ends that are floats",
            ));
        };
        if let Some(more) = places.checked_sub(scale) {
            let step = unscaled.saturating_mul(power_of_ten(more));
            return Ok(step.saturating_add(self.is_after.into()));
        }
        let unit = power_of_ten(scale - places);
        Ok(unscaled.div_euclid(unit) + i128::from(self.is_after || unscaled % unit != 0))
    }

    fn float_distance(self) -> Result<f64> {
        match self.distance {
            Distance::Exact { unscaled, scale } => Ok(unscaled as f64 / power_of_ten(scale) as f64),
            Distance::Float(distance) if distance.is_finite() => Ok(distance),
            Distance::Float(distance) => Err(Error::invalid_argument(format!(
                "an end of a frame must be finite, not {distance}: for no limit, leave it out, as in `..=0.0`"
            ))),
        }
    }
}

/// Some rows' order key.
#[derive(Clone, Copy)]
struct Key<'a> {
    column: &'a Column,
    len: usize,
    direction: Direction,
}

/// What is done with the rows' keys, once they are integers. `threshold` gives the least key that is
/// past an edge, as seen from a position. A null key is at no distance from any other, so its frame is
/// the other nulls, and what lies towards an open end.
trait Ruler {
    fn measure<K: Copy + Into<i128>, E: Copy>(
        &mut self,
        key: Key<'_>,
        keys: &[K],
        edges: [Option<E>; 2],
        threshold: impl Fn(usize, E) -> i128,
    ) -> Result<()>;
}

pub(super) fn of_all(frame: Frame, all: &Windows<'_>, spans: &mut Spans<'_, '_>) -> Result<()> {
    let (column, direction) = all.only_key()?;
    measure(frame, Key { column: &column, len: all.rows.len(), direction }, &mut (all, spans))
}

/// For a part of a window that is too large for memory: each row's key, and the thresholds of those
/// ends of its frame that are not open.
#[derive(Default)]
pub(crate) struct Marks {
    pub(crate) keys: Vec<i128>,
    pub(crate) thresholds: [Option<Vec<i128>>; 2],
}

impl Marks {
    pub(crate) fn of(
        frame: Frame,
        column: &Column,
        len: usize,
        direction: Direction,
    ) -> Result<Marks> {
        let mut marks = Marks::default();
        measure(frame, Key { column, len, direction }, &mut marks).map(|()| marks)
    }
}

impl Ruler for Marks {
    fn measure<K: Copy + Into<i128>, E: Copy>(
        &mut self,
        key: Key<'_>,
        keys: &[K],
        edges: [Option<E>; 2],
        threshold: impl Fn(usize, E) -> i128,
    ) -> Result<()> {
        let (values, null) =
            (key.column.dense(), if key.direction.nulls_first { i128::MIN } else { i128::MAX - 1 });
        let each = |of_null: i128, of_value: &dyn Fn(usize) -> i128| {
            let mark = |at| match values.is_null(at) {
                true => of_null,
                false => of_value(at).clamp(i128::MIN + 1, i128::MAX - 1),
            };
            (0..key.len).map(mark).collect()
        };
        self.keys = each(null, &|at| keys[at].into());
        self.thresholds = [0, 1]
            .map(|end| edges[end].map(|edge| each(null + end as i128, &|at| threshold(at, edge))));
        Ok(())
    }
}

fn measure(frame: Frame, key: Key<'_>, ruler: &mut impl Ruler) -> Result<()> {
    match frame {
        Frame::Range { start, end } => by_value(key, [start, end], ruler),
        Frame::Trailing(length) => trailing(key, length, ruler),
        Frame::UpToPeers | Frame::Rows { .. } => unreachable!("it is not a frame by value"),
    }
}

fn by_value(
    key: Key<'_>,
    [start, end]: [Bound<Distance>; 2],
    ruler: &mut impl Ruler,
) -> Result<()> {
    let edge = |bound, is_end: bool| match bound {
        Bound::Included(distance) => Some(Edge { distance, is_end, is_after: is_end }),
        Bound::Excluded(distance) => Some(Edge { distance, is_end, is_after: !is_end }),
        Bound::Unbounded => None,
    };
    let edges = [edge(start, false), edge(end, true)];
    match *key.column.array.data_type() {
        DataType::Float32 | DataType::Float64 => over_floats(key, edges, ruler),
        DataType::Decimal128(_, places @ 0..) => {
            let (values, sign) =
                (key.column.dense(), if key.direction.descending { -1 } else { 1 });
            let values = values.as_primitive::<Decimal128Type>().values().iter();
            let keys: Vec<i128> = values.map(|value| value.wrapping_mul(sign)).collect();
            let steps = each(edges, |edge| edge.exact_step(places as u8))?;
            ruler.measure(key, &keys, steps, |at, step| keys[at].saturating_add(step))
        }
        ref whole if whole.is_integer() || *whole == DataType::Date32 => {
            over_integers(key, each(edges, |edge| edge.exact_step(0))?, ruler)
        }
        ref other => Err(Error::schema(format!(
            "a frame by value needs an order key that is a number or a date, not {other}"
        ))),
    }
}

fn trailing(key: Key<'_>, length: Duration, ruler: &mut impl Ruler) -> Result<()> {
    if length.is_zero() {
        return Err(Error::invalid_argument("a trailing frame's length must not be zero"));
    }
    if !matches!(key.column.array.data_type(), DataType::Timestamp(TimeUnit::Microsecond, _)) {
        return Err(Error::schema("a trailing frame needs an order key that is a timestamp"));
    }
    let micros = length.as_nanos().div_ceil(1000) as i128;
    over_integers(key, [Some(1 - micros), Some(1)], ruler)
}

fn each<T>(edges: [Option<Edge>; 2], of: impl Fn(Edge) -> Result<T>) -> Result<[Option<T>; 2]> {
    let [start, end] = edges.map(|edge| edge.map(&of).transpose());
    Ok([start?, end?])
}

fn over_integers(key: Key<'_>, steps: [Option<i128>; 2], ruler: &mut impl Ruler) -> Result<()> {
    // Integers' words are as far apart as they are.
    let words = leading_words(key.column, key.len, key.direction);
    let steps = steps.map(|step| step.map(|step| step.clamp(-1 << 65, 1 << 65)));
    ruler.measure(key, &words, steps, |at, step| i128::from(words[at]) + step)
}

fn over_floats(key: Key<'_>, edges: [Option<Edge>; 2], ruler: &mut impl Ruler) -> Result<()> {
    let (array, sign) = (key.column.dense(), if key.direction.descending { -1 } else { 1 });
    let singles = array.as_primitive_opt::<Float32Type>();
    let values: Vec<f64> = match singles {
        Some(singles) => singles.values().iter().map(|&value| value.into()).collect(),
        None => array.as_primitive::<Float64Type>().values().to_vec(),
    };
    let rank = |value: f64| sign * ordinal(if value.is_nan() { f64::NAN } else { value + 0.0 });
    let keys: Vec<i64> = values.iter().map(|&value| rank(value)).collect();
    let threshold = |at: usize, (distance, edge): (f64, Edge)| {
        let (value, step) = (values[at], sign as f64 * distance);
        // As in Spark, the sum has the key's own precision.
        let moved = match singles {
            Some(_) => (value as f32 + (step as f32).clamp(f32::MIN, f32::MAX)).into(),
            None => value + step,
        };
        let past = i128::from(rank(moved)) + i128::from(edge.is_after);
        // `..1.0` holds the row itself, even if adding 1.0 does not change its key.
        if edge.is_end && distance > 0.0 { past.max(i128::from(keys[at]) + 1) } else { past }
    };
    let edges = each(edges, |edge| Ok((edge.float_distance()?, edge)))?;
    ruler.measure(key, &keys, edges, threshold)
}

/// Finds the frames of whole windows.
impl Ruler for (&Windows<'_>, &mut Spans<'_, '_>) {
    fn measure<K: Copy + Into<i128>, E: Copy>(
        &mut self,
        Key { column, .. }: Key<'_>,
        keys: &[K],
        [start, end]: [Option<E>; 2],
        threshold: impl Fn(usize, E) -> i128,
    ) -> Result<()> {
        let (all, spans) = self;
        let nulls =
            (column.array.null_count() > 0).then(|| column.dense().nulls().cloned()).flatten();
        for window in &all.windows {
            let is_null = |at: &usize| nulls.as_ref().is_some_and(|nulls| nulls.is_null(*at));
            let first = window.start + window.clone().take_while(is_null).count();
            let valid = first..window.end - (first..window.end).rev().take_while(is_null).count();
            let push_nulls = |rows: std::ops::Range<usize>, spans: &mut Spans<'_, '_>| {
                let frame = start.map_or(window.start, |_| rows.start)
                    ..end.map_or(window.end, |_| rows.end);
                if rows.is_empty() { Ok(()) } else { spans.push(frame, rows.len()) }
            };
            push_nulls(window.start..valid.start, spans)?;
            let keys = &keys[..valid.end];
            let mut from = start.map_or(window.start, |_| valid.start);
            let mut to = end.map_or(window.end, |_| valid.start);
            for at in valid.clone() {
                from = start.map_or(from, |edge| advance(keys, from, threshold(at, edge)));
                to = end.map_or(to, |edge| advance(keys, to, threshold(at, edge)));
                spans.push(from..to.max(from), 1)?;
            }
            push_nulls(valid.end..window.end, spans)?;
        }
        Ok(())
    }
}

/// The first position from `at` on whose key is at least `threshold`.
#[inline(always)]
fn advance<K: Copy + Into<i128>>(keys: &[K], mut at: usize, threshold: i128) -> usize {
    let is_before = |key: &&K| (**key).into() < threshold;
    while let Some(next) = keys[at..].first_chunk::<LOOKAHEAD>() {
        let passed = next.iter().filter(is_before).count();
        at += passed;
        if passed < LOOKAHEAD {
            return at;
        }
    }
    at + keys[at..].iter().filter(is_before).count()
}
