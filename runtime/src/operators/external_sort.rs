//! Sorts more rows than fit in memory, by cutting them into ranges of keys that each do.

use super::sort::{SortKey, sorted, sorter};
use crate::data::{Batch, Rows, concat_present};
use crate::plan::Partition;
use crate::spill::{Held, buckets_for, load_all, redistribute, working_bytes};
use crate::{Result, scheduler};

const SAMPLED_BATCHES_PER_RANGE: usize = 8;
const SAMPLED_ROWS_PER_RANGE: usize = 256;

/// A partition for each range, in order, which is sorted when it is first pulled.
pub(super) fn sort_in_ranges(held: Vec<Held>, keys: &[SortKey]) -> Result<Vec<Partition>> {
    let bounds = RangeBounds::sample(&held, keys, buckets_for(working_bytes(&held))?)?;
    let ranges = redistribute(held, bounds.places.len() + 1, |chunk, rows_before| {
        bounds.split(&chunk, rows_before, keys)
    })?;
    let sort = |range: Vec<Held>| {
        let keys = keys.to_vec();
        Partition::deferred(move || Ok(sorted(&load_all(range)?, &keys)?.split().map(Ok)))
    };
    Ok(ranges.into_iter().filter(|range| !range.is_empty()).map(sort).collect())
}

/// The rows at which ranges end, in order.
struct RangeBounds {
    keys: Batch,
    /// Where each was in the input. Rows that tie with a bound are on its one side if they came
    /// before it, and on the other if after, so even a key that most rows share is spread out.
    places: Vec<usize>,
}

fn only_keys(batch: &Batch, keys: &[SortKey]) -> Batch {
    let is_key = |position| keys.iter().any(|&(key, _)| key == position);
    batch.only(&(0..batch.columns.len()).map(is_key).collect::<Vec<_>>())
}

impl RangeBounds {
    fn sample(held: &[Held], keys: &[SortKey], ranges: usize) -> Result<RangeBounds> {
        let stride = (held.len() / (ranges * SAMPLED_BATCHES_PER_RANGE)).max(1);
        let starts =
            held.iter().scan(0, |rows, batch| Some(std::mem::replace(rows, *rows + batch.rows)));
        let chosen: Vec<(&Held, usize)> = held.iter().zip(starts).step_by(stride).collect();
        let step = (chosen.iter().map(|(batch, _)| batch.rows).sum::<usize>()
            / (ranges * SAMPLED_ROWS_PER_RANGE))
            .max(1);
        let samples = scheduler::map(chosen, |(batch, start)| {
            let rows: Rows = (0..batch.rows as u32).step_by(step).collect();
            let places: Vec<usize> = rows.iter().map(|&row| start + row as usize).collect();
            Ok((only_keys(&batch.load()?, keys).select(&rows).copied(), places))
        })?;
        let (samples, places): (Vec<Batch>, Vec<Vec<usize>>) = samples.into_iter().unzip();
        let (samples, places) = (concat_present(&samples)?, places.concat());
        let order = sorter(&samples, keys).sort()?;
        let picked: Rows = (1..ranges).map(|range| order[range * order.len() / ranges]).collect();
        let places = picked.iter().map(|&row| places[row as usize]).collect();
        Ok(RangeBounds { keys: samples.select(&picked), places })
    }

    /// Sorts a chunk together with the bounds, and cuts it where they land.
    fn split(&self, chunk: &Batch, rows_before: usize, keys: &[SortKey]) -> Result<Vec<Batch>> {
        let (earlier, later): (Vec<u32>, Vec<u32>) = (0..self.places.len() as u32)
            .partition(|&bound| self.places[bound as usize] < rows_before);
        let own_rows = earlier.len() as u32..(earlier.len() + chunk.len) as u32;
        let together = [
            self.keys.select(&earlier.into()),
            only_keys(chunk, keys),
            self.keys.select(&later.into()),
        ];
        let (mut rows, mut cuts) = (Vec::with_capacity(chunk.len), vec![0]);
        for row in sorter(&concat_present(&together)?, keys).sort()?.iter() {
            if own_rows.contains(row) {
                rows.push(row - own_rows.start)
            } else {
                cuts.push(rows.len())
            }
        }
        cuts.push(rows.len());
        let sorted = chunk.select(&rows.into()).gathered();
        Ok(cuts.windows(2).map(|ends| sorted.slice(ends[0]..ends[1])).collect())
    }
}
