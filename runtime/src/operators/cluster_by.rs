//! Brings rows with equal keys together, in their order, for a writer that makes files for each key.

use super::coalesce;
use super::sort::sort_partitions;
use crate::Result;
use crate::data::Partition;
use crate::job::Context;
use crate::plan::SortKey;

/// A key may have rows in this many partitions, if that saves moving them.
const FEW_PARTITIONS: usize = 4;
/// A sort's partitions are too small for a file each.
const SORTED_PARTITIONS_TOGETHER: usize = 4;

/// Each partition is sorted by `keys`, and a key is in only a few of them, unless it has very many rows.
pub(crate) fn cluster_by(input: Vec<Partition>, keys: &[SortKey]) -> Result<Vec<Partition>> {
    let count = input.len();
    if keys.is_empty() {
        return Ok(input);
    } else if count > FEW_PARTITIONS {
        let sorted = sort_partitions(input, keys)?;
        let count = sorted.len().div_ceil(SORTED_PARTITIONS_TOGETHER);
        return Ok(coalesce(sorted, count));
    }
    let sort = |rows: Partition| {
        let keys = keys.to_vec();
        Partition::deferred(move || {
            Ok(Context::among(count, || sort_partitions(vec![rows], &keys))?.into_iter().flatten())
        })
    };
    Ok(input.into_iter().map(|rows| rows.adapt(sort)).collect())
}
