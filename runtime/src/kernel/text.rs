//! Tests a condition on a string column once for each string of its dictionary, not for each row.

use arrow_schema::DataType;

use crate::data::Column;
use crate::simd::{Bitmap, Simd};

/// The column's codes, if they repeat enough among `rows`.
fn codes(column: &Column, rows: usize) -> Option<&[u32]> {
    let is_text = *column.array.data_type() == DataType::Utf8View;
    column.rows.as_deref().filter(|_| is_text && column.array.len() <= rows / 2)
}

/// The first row with each string, among the `chosen` rows or else all `len` of them. Where there is
/// no dictionary that is worth it, these are simply all the rows.
pub(super) fn samples(column: &Column, len: usize, chosen: Option<&[u32]>) -> Vec<u32> {
    let Some(codes) = codes(column, chosen.map_or(len, <[u32]>::len)) else {
        return chosen.map_or_else(|| (0..len as u32).collect(), <[u32]>::to_vec);
    };
    let mut seen = vec![false; column.array.len()];
    let is_first = |&row: &u32| !std::mem::replace(&mut seen[codes[row as usize] as usize], true);
    match chosen {
        Some(rows) => rows.iter().copied().filter(is_first).take(column.array.len()).collect(),
        None => (0..len as u32).filter(is_first).take(column.array.len()).collect(),
    }
}

/// The `chosen` rows, or else all, whose codes are `passing`.
pub(super) fn rows_with(
    passing: &Bitmap,
    codes: &[u32],
    chosen: Option<&[u32]>,
    simd: Simd,
) -> Vec<u32> {
    let Some(chosen) = chosen else { return passing.select(codes, simd) };
    let own: Vec<u32> = chosen.iter().map(|&row| codes[row as usize]).collect();
    let mut kept = passing.select(&own, simd);
    kept.iter_mut().for_each(|at| *at = chosen[*at as usize]);
    kept
}
