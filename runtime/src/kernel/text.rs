//! Tests a condition on a string column once for each string of its dictionary, not for each row.
//!
//! The loop tests the [`samples`], and [`alike`] then finds the rows that have a string that passed.
//! Where there is no dictionary that is worth it, the samples are simply all the rows.

use arrow_schema::DataType;

use crate::data::Column;
use crate::simd::{Bitmap, Simd};

/// The column's codes, if they repeat enough among `rows`.
fn codes(column: &Column, rows: usize) -> Option<&[u32]> {
    let is_text = *column.array.data_type() == DataType::Utf8View;
    column.rows.as_deref().filter(|_| is_text && column.array.len() <= rows / 2)
}

/// The first row with each string, among the `chosen` rows or else all `len` of them.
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

/// The rows that have the same string as one of the samples that `passed`.
pub(super) fn alike(
    column: &Column,
    len: usize,
    chosen: Option<&[u32]>,
    passed: Vec<u32>,
    simd: Simd,
) -> Vec<u32> {
    let codes = codes(column, chosen.map_or(len, <[u32]>::len));
    let Some(codes) = codes.filter(|_| !passed.is_empty()) else { return passed };
    let passed = passed.iter().map(|&row| codes[row as usize]);
    let Some(chosen) = chosen else {
        let answers = Bitmap::of(passed, column.array.len() as u32, |words| vec![0; words]);
        return answers.select(&codes[..len], simd);
    };
    let mut answers = vec![false; column.array.len()];
    passed.for_each(|code| answers[code as usize] = true);
    let (mut kept, mut count) = (vec![0; chosen.len()], 0);
    for &row in chosen {
        kept[count] = row;
        count += usize::from(answers[codes[row as usize] as usize]);
    }
    kept.truncate(count);
    kept
}
