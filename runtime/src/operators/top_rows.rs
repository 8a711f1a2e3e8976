//! The partial step of a sort under a limit: it drops the rows that cannot be among the first.

use super::sort::sorted;
use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Partition, run_partitions};
use crate::job::Memory;
use crate::keys::leading_words;
use crate::plan::SortKey;
use crate::simd::Simd;
use crate::spill::{Held, Spool};

/// Some of the rows, among which are the first `count` in sorted order. Ties keep their order.
pub(super) fn contenders(
    input: Vec<Partition>,
    keys: &[SortKey],
    count: usize,
) -> Result<Vec<Held>> {
    let spool = Spool::new()?;
    let kept = run_partitions(input, |partition| of_partition(partition, keys, count, &spool))?;
    Ok(kept.into_iter().flatten().collect())
}

/// The memory that it takes does not grow with the partition. If even `count` rows are too large for
/// a task, they are handed on as they come.
fn of_partition(
    partition: Partition,
    keys: &[SortKey],
    count: usize,
    spool: &Spool,
) -> Result<Vec<Held>> {
    let memory = Memory::current()?;
    let (most_bytes, mut reserved) = (memory.task_bytes() / 2, memory.reserve(0)?);
    let (mut held, mut candidates, mut rows, mut bytes) = (Vec::new(), Vec::new(), 0, 0);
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
        let batch = batch.detached_if_sparse();
        (rows, bytes) = (rows + batch.len, bytes + batch.value_bytes() + batch.overhead_bytes());
        candidates.push(batch);
        if rows < (2 * count).max(BATCH_ROWS / 4) && bytes <= most_bytes {
            continue;
        }
        reserved.cover(2 * bytes.min(most_bytes))?;
        let best = sorted(candidates, keys)?.slice(0..count.min(rows)).detached();
        if best.len == count {
            last_kept = leading_words(&best.slice(count - 1..count)).pop();
        }
        (rows, bytes, candidates) = (best.len, best.value_bytes(), vec![best]);
        if bytes > most_bytes / 8 * 7 {
            spool.push(candidates.remove(0), &mut held)?;
            (rows, bytes) = (0, 0);
        }
    }
    candidates.into_iter().try_for_each(|batch| spool.push(batch, &mut held))?;
    Ok(held)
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
