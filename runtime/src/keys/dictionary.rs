//! Stores a string column that repeats itself as codes into one dictionary.
//!
//! A code is a quarter the size of a string view. More than that, groups are then found by
//! indexing, and a filter or a join looks at each distinct string only once.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use super::{Groups, estimate_keys};
use crate::data::{Arena, Arenas, Batch, Column, Schema, compact, concat};
use crate::{Result, scheduler};

/// A larger one's table would take too long to fill on one thread.
const MAX_VALUES: usize = 1 << 24;
/// A dictionary must save at least this factor, unless it is small enough to stay in cache anyway.
const MIN_ROWS_PER_VALUE: usize = 2;
const SMALL_DICTIONARY: usize = 1024;
/// After this many rows, their repeats show whether the rest are worth trying.
const TRIAL_ROWS: usize = 32 * 1024;
/// The dictionaries of a join's table are merged if that saves this factor.
const MIN_ROWS_PER_SHARED_VALUE: usize = 4;

/// Codes whichever string columns of `batches` gain by it.
pub(crate) fn code_strings(
    mut batches: Vec<&mut Batch>,
    schema: &Schema,
    arenas: &Arenas,
) -> Result<()> {
    let rows = batches.iter().map(|batch| batch.len).sum();
    let strings = (0..schema.len()).filter(|&at| *schema[at].data_type() == DataType::Utf8View);
    let coded = scheduler::map_sized(rows, strings, |at| {
        Ok((at, arenas.with(|arena| coded(&batches, schema, at, rows, arena))?))
    })?;
    for (at, columns) in coded {
        for (batch, column) in batches.iter_mut().zip(columns.into_iter().flatten()) {
            batch.columns[at] = Some(column);
        }
    }
    Ok(())
}

fn coded(
    batches: &[&mut Batch],
    schema: &Schema,
    at: usize,
    rows: usize,
    arena: &mut Arena,
) -> Result<Option<Vec<Column>>> {
    let most = (rows / MIN_ROWS_PER_VALUE).clamp(SMALL_DICTIONARY, MAX_VALUES);
    let mut groups = Groups::new(&schema[at..=at], 0);
    let mut codes = Vec::with_capacity(batches.len());
    for batch in batches {
        let mut numbers = Vec::new();
        groups.assign(
            &Batch { columns: vec![batch.columns[at].clone()], len: batch.len },
            &mut numbers,
        );
        let (seen, distinct) = (groups.rows_seen(), groups.len());
        // The estimate is too low where a few values are common, so a fair part must repeat too.
        let barely_repeats = seen >= TRIAL_ROWS
            && (estimate_keys(seen, distinct) > most || seen > rows / 8 && distinct > seen / 8 * 7);
        if groups.len() > most || barely_repeats {
            return Ok(None);
        }
        codes.push(numbers);
    }
    let dictionary = compact(groups.into_keys()?.column(0).dense());
    Ok(Some(
        codes
            .into_iter()
            .map(|codes| Column::coded(dictionary.clone(), arena.values(&codes, None)))
            .collect(),
    ))
}

/// Where one of the `wanted` string columns picks from several small dictionaries, as the row groups
/// of a file do, gives it one. It then stays coded when the batches are joined.
pub(crate) fn share_dictionaries(
    batches: &mut [Batch],
    schema: &Schema,
    wanted: &[bool],
) -> Result<()> {
    let rows: usize = batches.iter().map(|batch| batch.len).sum();
    for at in
        (0..schema.len()).filter(|&at| wanted[at] && *schema[at].data_type() == DataType::Utf8View)
    {
        // Each batch's first value among all of theirs. Neighbours often have the same dictionary.
        let (mut arrays, mut starts, mut values) = (Vec::<ArrayRef>::new(), Vec::new(), 0);
        for array in batches.iter().map(|batch| &batch.column(at).array) {
            if !arrays.last().is_some_and(|last| Arc::ptr_eq(last, array)) {
                arrays.push(array.clone());
                values += array.len();
            }
            starts.push(values - array.len());
        }
        if arrays.len() < 2 || values > rows / MIN_ROWS_PER_SHARED_VALUE {
            continue;
        }
        let all = Batch::from_arrays([concat(&arrays, &DataType::Utf8View)?], values);
        let (mut groups, mut codes, mut numbers) =
            (Groups::new(&[schema[at].with_nullable(true)], 0), Vec::new(), Vec::new());
        for piece in all.split() {
            groups.assign(&piece, &mut numbers);
            codes.extend_from_slice(&numbers);
        }
        let dictionary = groups.into_keys()?.column(0).dense();
        for (batch, start) in batches.iter_mut().zip(starts) {
            let own: Vec<u32> = match &batch.column(at).rows {
                Some(rows) => rows.iter().map(|&row| codes[start + row as usize]).collect(),
                None => codes[start..start + batch.len].to_vec(),
            };
            batch.columns[at] = Some(Column::coded(dictionary.clone(), own.into()));
        }
    }
    Ok(())
}
