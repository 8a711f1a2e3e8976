//! Tests a condition on a string column without running it on each row.

use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::search::Search;
use crate::data::Column;
use crate::simd::{Bitmap, Simd};

const MIN_SEARCHED_ROWS: usize = 256;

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

/// The `chosen` rows, or else all `len`, that pass a search, if it is worth making for every row.
pub(super) fn searched(
    search: Search,
    column: &Column,
    len: usize,
    chosen: Option<&[u32]>,
) -> Option<Vec<u32>> {
    let count = chosen.map_or(len, <[u32]>::len);
    (count >= MIN_SEARCHED_ROWS.max(len / 4) && column.array.null_count() == 0).then_some(())?;
    let mut passing = search.select(column.array.as_string_view_opt()?, len)?;
    if let Some(chosen) = chosen {
        let mut is_chosen = vec![false; len];
        chosen.iter().for_each(|&row| is_chosen[row as usize] = true);
        passing.retain(|&row| is_chosen[row as usize]);
    }
    Some(passing)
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
