//! Cuts sorted keys into ranges of about equal rows: tasks sample, and the driver picks the bounds.

use crate::Result;
use crate::data::{Batch, Rows, concat_present};
use crate::keys::{Direction, Sorter};
use crate::operators::Sort;
use crate::plan::{Plan, downcast};
use crate::shuffle::{Exchange, KEY, Routing};

/// The keys of a sort, or of an exchange by range.
pub(super) struct Keys {
    positions: Vec<usize>,
    directions: Vec<Direction>,
}

/// One key in every `2^halvings`.
pub(super) struct Sample {
    pub(super) keys: Batch,
    pub(super) halvings: u32,
}

impl Keys {
    pub(super) fn of(plan: &Plan) -> Keys {
        let keys = match (downcast::<Sort>(plan), downcast::<Exchange>(plan)) {
            (Some(sort), _) => sort.keys().to_vec(),
            (_, Some(Exchange { routing: Routing::Range(way), .. })) => vec![(KEY, *way)],
            _ => unreachable!("nothing else has ranges"),
        };
        let (positions, directions) = keys.into_iter().unzip();
        Keys { positions, directions }
    }

    /// Keeps between `rows` and twice as many keys, evenly spaced, however many there turn out to be.
    pub(super) fn sample(
        &self,
        batches: impl Iterator<Item = Result<Batch>>,
        rows: usize,
    ) -> Result<Option<Sample>> {
        let every = |step: usize, first: usize, batch: &Batch| {
            batch.select(&(first..batch.len).step_by(step).map(|row| row as u32).collect()).copied()
        };
        let (mut kept, mut count, mut seen, mut halvings) = (Vec::new(), 0, 0usize, 0);
        for batch in batches {
            let (keys, step) = (batch?.columns_at(&self.positions), 1 << halvings);
            let picked = every(step, seen.next_multiple_of(step) - seen, &keys);
            (seen, count) = (seen + keys.len, count + picked.len);
            kept.extend((picked.len > 0).then_some(picked));
            while count > 2 * rows {
                kept = vec![every(2, 0, &concat_present(&kept)?)];
                (count, halvings) = (kept[0].len, halvings + 1);
            }
        }
        (count > 0).then(|| Ok(Sample { keys: concat_present(&kept)?, halvings })).transpose()
    }

    /// The last key of every range but the last, unless there is only one range or no key.
    pub(super) fn bounds(&self, samples: Vec<Sample>, ranges: usize) -> Result<Option<Batch>> {
        if samples.is_empty() || ranges == 1 {
            return Ok(None);
        }
        let weights = |sample: &Sample| std::iter::repeat_n(1 << sample.halvings, sample.keys.len);
        let weights: Vec<u128> = samples.iter().flat_map(weights).collect();
        let keys: Vec<Batch> = samples.into_iter().map(|sample| sample.keys).collect();
        let (keys, total) = (concat_present(&keys)?, weights.iter().sum::<u128>());
        let (mut last_rows, mut passed) = (Vec::new(), 0);
        for &row in self.sort(&keys)?.iter() {
            passed += weights[row as usize];
            last_rows.resize(((passed * ranges as u128 / total) as usize).min(ranges - 1), row);
        }
        Ok(Some(keys.select(&last_rows.into())))
    }

    /// Each row's range. The sort is stable, so a bound follows the keys that are equal to it.
    pub(super) fn places(&self, batch: &Batch, bounds: &Batch) -> Result<Vec<u64>> {
        let together = concat_present(&[batch.columns_at(&self.positions), bounds.clone()])?;
        let (mut places, mut range) = (vec![0; batch.len], 0);
        for &row in self.sort(&together)?.iter() {
            places.get_mut(row as usize).into_iter().for_each(|place| *place = range);
            range += u64::from(row as usize >= batch.len);
        }
        Ok(places)
    }

    fn sort(&self, keys: &Batch) -> Result<Rows> {
        let columns = keys.columns.iter().flatten().cloned();
        Sorter::new(&columns.zip(self.directions.clone()).collect::<Vec<_>>(), keys.len).sort()
    }
}
