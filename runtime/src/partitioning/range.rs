//! Range partitioning: consecutive ranges of sorted keys, about equal in rows.

use super::Sample;
use crate::Result;
use crate::data::{Batch, Rows, concat_present};
use crate::keys::{Direction, Sorter};

/// What becomes of rows whose keys are equal.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ties {
    /// They share a partition, as an exchange promises.
    Together,
    /// They may fill neighbouring partitions, in the input's order. So even a key that most rows
    /// share is sorted within the memory limit.
    Spread,
}

pub(crate) struct RangePartitioner {
    columns: Vec<usize>,
    directions: Vec<Direction>,
    /// The last key of every range but the last, unless there is only one range or no key.
    bounds: Option<Batch>,
    /// If ties are spread, the row that each bound was. Batches that start after it send the keys
    /// that equal it to a later range.
    bound_rows: Vec<usize>,
}

impl RangePartitioner {
    /// Cuts `count` ranges of `keys`, whose columns the samples have. To spread ties, the samples
    /// must be in the input's order and have numbered their rows throughout it.
    pub(crate) fn new(
        keys: &[(usize, Direction)],
        samples: Vec<Sample>,
        count: usize,
        ties: Ties,
    ) -> Result<RangePartitioner> {
        let mut ranges = RangePartitioner::with_bounds(keys, None);
        if samples.is_empty() || count == 1 {
            return Ok(ranges);
        }
        let (mut sampled, mut weights, mut rows) = (Vec::new(), Vec::<u128>::new(), Vec::new());
        for sample in samples {
            weights.resize(weights.len() + sample.keys.len, 1 << sample.halvings);
            rows.extend(sample.rows);
            sampled.push(sample.keys);
        }
        let (sampled, total) = (concat_present(&sampled)?, weights.iter().sum::<u128>());
        let (mut lasts, mut passed) = (Vec::new(), 0);
        for &at in ranges.sort(&sampled)?.iter() {
            passed += weights[at as usize];
            lasts.resize(((passed * count as u128 / total) as usize).min(count - 1), at);
        }
        if ties == Ties::Spread {
            ranges.bound_rows = lasts.iter().map(|&at| rows[at as usize]).collect();
        }
        ranges.bounds = Some(sampled.select(&lasts.into()));
        Ok(ranges)
    }

    /// Ranges that end at `bounds`, and keep ties together.
    pub(crate) fn with_bounds(
        keys: &[(usize, Direction)],
        bounds: Option<Batch>,
    ) -> RangePartitioner {
        let (columns, directions) = keys.iter().copied().unzip();
        RangePartitioner { columns, directions, bounds, bound_rows: Vec::new() }
    }

    pub(crate) fn into_bounds(self) -> Option<Batch> {
        self.bounds
    }

    /// The range of each row of `batch`, which follows `rows_before` others in the input.
    pub(crate) fn partition_ids(&self, batch: &Batch, rows_before: usize) -> Result<Vec<u32>> {
        let mut ids = vec![0; batch.len];
        let Some(bounds) = &self.bounds else { return Ok(ids) };
        // The bounds are sorted in among the keys. The sort is stable, so a bound that is put after
        // the keys follows those that equal it, and one that is put before precedes them.
        let is_earlier = |&bound: &u32| {
            self.bound_rows.get(bound as usize).is_some_and(|&row| row < rows_before)
        };
        let (earlier, later): (Vec<u32>, Vec<u32>) = (0..bounds.len as u32).partition(is_earlier);
        let own_rows = earlier.len()..earlier.len() + batch.len;
        let together = [
            bounds.select(&earlier.into()),
            batch.columns_at(&self.columns),
            bounds.select(&later.into()),
        ];
        let mut range = 0;
        for &row in self.sort(&concat_present(&together)?)?.iter() {
            match own_rows.contains(&(row as usize)) {
                true => ids[row as usize - own_rows.start] = range,
                false => range += 1,
            }
        }
        Ok(ids)
    }

    fn sort(&self, keys: &Batch) -> Result<Rows> {
        let columns = keys.columns.iter().flatten().cloned();
        let keys_in_order: Vec<_> = columns.zip(self.directions.iter().copied()).collect();
        Sorter::new(&keys_in_order, keys.len).sort()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoder::encode_rows;

    const ROWS: usize = 40_000;

    /// How many rows each of four ranges gets.
    fn sizes(key: impl Fn(usize) -> usize, ties: Ties) -> [usize; 4] {
        let keys: Vec<usize> = (0..ROWS).map(key).collect();
        let batches = || keys.chunks(500).map(encode_rows);
        let samples = Vec::from_iter(Sample::take(batches(), 400, (0, 0)).unwrap());
        assert!((400..=801).contains(&samples[0].keys.len));
        let ranges = RangePartitioner::new(&[(0, Direction::ASCENDING)], samples, 4, ties).unwrap();
        let mut ids = Vec::new();
        for batch in batches() {
            ids.extend(ranges.partition_ids(&batch.unwrap(), ids.len()).unwrap());
        }
        let mut by_key: Vec<_> = keys.iter().zip(&ids).collect();
        by_key.sort_by_key(|&(key, _)| key);
        assert!(by_key.is_sorted_by_key(|&(_, id)| id));
        [0, 1, 2, 3].map(|range| ids.iter().filter(|&&id| id == range).count())
    }

    fn are_even(sizes: [usize; 4]) -> bool {
        sizes.iter().all(|size| size.abs_diff(ROWS / 4) < ROWS / 16)
    }

    #[test]
    fn sorted_and_periodic_keys_give_even_ranges() {
        assert!(are_even(sizes(|row| row, Ties::Together)));
        assert!(are_even(sizes(|row| row % 64, Ties::Together)));
    }

    #[test]
    fn a_common_key_is_spread_only_on_request() {
        assert_eq!(sizes(|_| 7, Ties::Together), [ROWS, 0, 0, 0]);
        assert!(are_even(sizes(|_| 7, Ties::Spread)));
    }
}
