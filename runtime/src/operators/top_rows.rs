//! The partial step of a sort under a limit: it drops the rows that cannot be among the first.

use super::sort::sorted;
use crate::Result;
use crate::data::{Batch, Partition, run_partitions};
use crate::job::Memory;
use crate::keys::{rows_before, rows_leading};
use crate::plan::SortKey;
use crate::spill::{Held, Spool};

/// With this many rows for each that is kept, most are dropped by their leading key before a sort.
const MIN_ROWS_PER_KEPT: usize = 4;
/// Fewer new candidates are not worth sorting for a closer threshold.
const MIN_SORTED_ROWS: usize = 256;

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
    let mut last_kept: Option<Batch> = None;
    for batch in partition {
        let mut batch = batch?;
        if let Some(last_kept) = &last_kept {
            let rows = rows_before(&batch, keys, last_kept);
            if rows.is_empty() {
                continue;
            }
            batch = batch.select(&rows.into());
        }
        if batch.len / MIN_ROWS_PER_KEPT > count {
            let (key, direction) = keys[0];
            batch =
                batch.select(&rows_leading(batch.column(key), batch.len, direction, count).into());
        }
        let batch = batch.detached_if_sparse();
        (rows, bytes) = (rows + batch.len, bytes + batch.value_bytes() + batch.overhead_bytes());
        candidates.push(batch);
        let enough = if last_kept.is_none() { count } else { (2 * count).max(MIN_SORTED_ROWS) };
        if rows < enough && bytes <= most_bytes {
            continue;
        }
        reserved.cover(2 * bytes.min(most_bytes))?;
        let best = sorted(candidates, keys)?.slice(0..count.min(rows)).detached();
        if best.len == count {
            last_kept = Some(best.slice(count - 1..count));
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
