//! A stable sort, or only its first rows when no more are wanted.

use super::external_sort::sort_in_ranges;
use super::top_rows::contenders;
use crate::Result;
use crate::data::{Batch, Partition, concat_present};
use crate::keys::Sorter;
use crate::plan::{Request, SortKey};
use crate::spill::{Held, Spool, Workspace, fits_in_memory, load_all, replay};

/// The `input` has the keys, and the columns of `request`.
pub(crate) fn sort(
    input: Vec<Partition>,
    keys: &[SortKey],
    request: &Request,
) -> Result<Vec<Partition>> {
    let mut held = match request.top_rows() {
        Some(count) => contenders(input, keys, count)?,
        None => Spool::drain(input)?,
    };
    if let Some(count) = request.top_rows()
        && !fits_in_memory(&held)?
    {
        held = contenders(vec![replay(held)], keys, count)?;
    }
    let sorted = sort_held(held, keys)?;
    Ok(sorted.into_iter().map(|partition| partition.trimmed(&request.columns)).collect())
}

/// Sorts batches that all have the same columns present, in memory if they fit.
pub(crate) fn sort_partitions(
    partitions: Vec<Partition>,
    keys: &[SortKey],
) -> Result<Vec<Partition>> {
    sort_held(Spool::drain(partitions)?, keys)
}

pub(super) fn sort_held(held: Vec<Held>, keys: &[SortKey]) -> Result<Vec<Partition>> {
    if held.is_empty() {
        return Ok(Vec::new());
    }
    if !fits_in_memory(&held)? {
        return sort_in_ranges(held, keys);
    }
    let workspace = Workspace::for_all(&held)?;
    let sorted = workspace.batches(sorted(load_all(held)?, keys)?);
    Ok(workspace.into_partitions(sorted))
}

pub(super) fn sorted(batches: Vec<Batch>, keys: &[SortKey]) -> Result<Batch> {
    let table = concat_present(&batches)?;
    drop(batches);
    Ok(table.select(&sorter(&table, keys).sort()?))
}

pub(super) fn sorter(table: &Batch, keys: &[SortKey]) -> Sorter {
    let key = |&(position, direction): &SortKey| (table.column(position).clone(), direction);
    Sorter::new(&keys.iter().map(key).collect::<Vec<_>>(), table.len)
}
