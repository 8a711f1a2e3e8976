//! A stable sort, or only its first rows when no more are wanted.

use super::external_sort::sort_in_ranges;
use crate::Result;
use crate::data::{
    BATCH_ROWS, Batch, Partition, concat_present, partition_batches, run_partitions,
};
use crate::keys::{Sorter, leading_words};
use crate::plan::{MAX_TOP_ROWS, Request, SortKey};
use crate::simd::Simd;
use crate::spill::{Spool, fits_in_memory, load_all};

/// The `input` has the keys, and the columns of `request`.
pub(crate) fn sort(
    mut input: Vec<Partition>,
    keys: &[SortKey],
    request: &Request,
) -> Result<Vec<Partition>> {
    if let Some(count) = request.top_rows() {
        let best = run_partitions(input, |partition| top(partition, keys, count))?;
        input = vec![best.concat().into()];
    }
    let sorted = sort_partitions(input, keys)?;
    Ok(sorted.into_iter().map(|partition| partition.trimmed(&request.columns)).collect())
}

/// The first `count` rows of a partition in sorted order, in memory that does not grow with it.
fn top(partition: Partition, keys: &[SortKey], count: usize) -> Result<Vec<Batch>> {
    let (mut candidates, mut rows) = (Vec::new(), 0);
    let (first_key, direction) = keys[0];
    let leading_words =
        |batch: &Batch| leading_words(batch.column(first_key), batch.len, direction);
    let mut last_kept: Option<u64> = None;
    for batch in partition {
        let mut batch = batch?;
        if let Some(last_kept) = last_kept {
            let rows = positions_up_to(&leading_words(&batch), last_kept);
            if rows.is_empty() {
                continue;
            }
            batch = batch.select(&rows.into());
        }
        rows += batch.len;
        candidates.push(batch);
        if rows >= (2 * count).max(BATCH_ROWS / 4)
            || candidates.len() > MAX_TOP_ROWS / BATCH_ROWS * 4
        {
            let best = sorted(&candidates, keys)?.slice(0..count.min(rows)).detached();
            rows = best.len;
            last_kept = (rows == count).then(|| leading_words(&best)[count - 1]);
            candidates = vec![best];
        }
    }
    Ok(candidates)
}

fn positions_up_to(words: &[u64], last: u64) -> Vec<u32> {
    let (simd, mut flags) = (Simd::current(), vec![false; words.len()]);
    simd.with(
        (flags.as_mut_slice(), words),
        #[inline(always)]
        |(flags, words)| {
            for (flag, &word) in flags.iter_mut().zip(words) {
                *flag = word <= last;
            }
        },
    );
    simd.selection_vector(&flags)
}

/// Sorts batches that all have the same columns present, in memory if they fit.
pub(crate) fn sort_partitions(
    partitions: Vec<Partition>,
    keys: &[SortKey],
) -> Result<Vec<Partition>> {
    let held = Spool::drain(partitions)?;
    if held.is_empty() {
        return Ok(Vec::new());
    }
    if !fits_in_memory(&held)? {
        return sort_in_ranges(held, keys);
    }
    Ok(partition_batches([sorted(&load_all(held)?, keys)?])
        .into_iter()
        .map(Partition::from)
        .collect())
}

pub(super) fn sorted(batches: &[Batch], keys: &[SortKey]) -> Result<Batch> {
    let table = concat_present(batches)?;
    Ok(table.select(&sorter(&table, keys).sort()?))
}

pub(super) fn sorter(table: &Batch, keys: &[SortKey]) -> Sorter {
    let key = |&(position, direction): &SortKey| (table.column(position).clone(), direction);
    Sorter::new(&keys.iter().map(key).collect::<Vec<_>>(), table.len)
}
