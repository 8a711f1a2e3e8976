//! Compares rows with one other, by sort keys.

use std::cmp::Ordering;

use arrow_array::Array;
use arrow_schema::DataType;

use super::Direction;
use super::leaf::{Form, Leaf};
use super::sort_words::leading_words;
use crate::data::{Batch, Column, Rows};
use crate::simd::{Simd, prefetch};

const PREFETCH_DISTANCE: usize = 16;

/// The rows of `batch` that sort before the one row of `last`, and perhaps some that tie with it or
/// follow it. They are in order.
pub(crate) fn rows_before(batch: &Batch, keys: &[(usize, Direction)], last: &Batch) -> Vec<u32> {
    let (mut before, mut tied) = (Vec::new(), None::<Rows>);
    for &(key, direction) in keys {
        let column = batch.column(key);
        let column = tied.as_ref().map_or_else(|| column.clone(), |rows| column.select(rows));
        let len = tied.as_ref().map_or(batch.len, |rows| rows.len());
        let [mut less, mut equal] = compare(&column, len, direction, last.column(key));
        if let Some(rows) = &tied {
            less.iter_mut().chain(&mut equal).for_each(|at| *at = rows[*at as usize]);
        }
        before.extend(less);
        if equal.is_empty() {
            break;
        }
        tied = Some(equal.into());
    }
    if tied.is_some() {
        before.sort_unstable();
    }
    before
}

/// The rows that may come before `last`, and those that are certain to tie with it.
fn compare(column: &Column, len: usize, direction: Direction, last: &Column) -> [Vec<u32>; 2] {
    let (leaf, last_value) = (Leaf(column.clone()), last.dense());
    if *column.array.data_type() == DataType::Utf8View && last_value.is_valid(0) {
        let last = Leaf(last_value.into());
        return compare_text(&leaf, len, direction, &last);
    }
    let (words, bound) =
        (leading_words(column, len, direction), leading_words(last, 1, direction)[0]);
    // A null shares its word with the least or the greatest value.
    let may_be_null =
        (leaf.nulls().is_some() || last_value.is_null(0)) && matches!(bound, 0 | u64::MAX);
    if !matches!(leaf.form(), Form::Ordinal(_)) || may_be_null {
        return [rows_where(&words, |word| word <= bound), Vec::new()];
    }
    [rows_where(&words, |word| word < bound), rows_where(&words, |word| word == bound)]
}

fn compare_text(leaf: &Leaf, len: usize, direction: Direction, last: &Leaf) -> [Vec<u32>; 2] {
    let (strings, own) = (leaf.byte_strings(), last.byte_strings());
    let (bound, mut orders) = (&own.views[0], vec![Ordering::Equal; len]);
    // A view has its string's first four bytes, or zeros after its end.
    let start = |view: &u128| ((view >> 32) as u32).swap_bytes();
    leaf.zip(strings.views, &mut orders, |order, view| *order = start(view).cmp(&start(bound)));
    let tied = rows_where(&orders, Ordering::is_eq);
    let views: Vec<u128> =
        tied.iter().map(|&row| strings.views[leaf.position(row as usize)]).collect();
    for (at, (&row, view)) in tied.iter().zip(&views).enumerate() {
        if let Some(ahead) = views.get(at + PREFETCH_DISTANCE) {
            prefetch(strings.bytes(ahead).as_ptr());
        }
        orders[row as usize] = strings.bytes(view).cmp(own.bytes(bound));
    }
    let first = if direction.descending { Ordering::Greater } else { Ordering::Less };
    leaf.zip_nulls(&mut orders, |order| {
        *order = if direction.nulls_first { first } else { first.reverse() }
    });
    [first, Ordering::Equal].map(|wanted| rows_where(&orders, |order| order == wanted))
}

fn rows_where<T: Copy>(values: &[T], holds: impl Fn(T) -> bool) -> Vec<u32> {
    let (simd, mut flags) = (Simd::current(), vec![false; values.len()]);
    simd.with(
        (flags.as_mut_slice(), values),
        #[inline(always)]
        |(flags, values)| {
            for (flag, &value) in flags.iter_mut().zip(values) {
                *flag = holds(value);
            }
        },
    );
    simd.selection_vector(&flags)
}

/// The rows whose leading key is not after that of the row that would be number `count` if sorted.
pub(crate) fn rows_leading(
    column: &Column,
    len: usize,
    direction: Direction,
    count: usize,
) -> Vec<u32> {
    let words = leading_words(column, len, direction);
    let bound = *words.clone().select_nth_unstable(count - 1).1;
    rows_where(&words, |word| word <= bound)
}
