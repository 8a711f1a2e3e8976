//! A stratified sample of keys, from which range partitioning learns their distribution.

use crate::Result;
use crate::data::{Batch, Rows, compact, concat_present};
use crate::random::Random;

/// One key from every run of `2^halvings` rows. It is a random one, since a fixed step can fall in
/// with a period of the data.
pub(crate) struct Sample {
    pub(crate) keys: Batch,
    pub(crate) halvings: u32,
    /// The number of each key's row, unless the sample was taken in another process.
    pub(super) rows: Vec<usize>,
}

impl Sample {
    /// About `size` to twice as many of `keys`, however many there turn out to be, or all if they
    /// are fewer. They follow `offset` other rows in the partition `source`, which is the only seed.
    pub(crate) fn take(
        keys: impl IntoIterator<Item = Result<Batch>>,
        size: usize,
        (source, offset): (usize, usize),
    ) -> Result<Option<Sample>> {
        let seed = Random::new(offset as u64, source).below(usize::MAX) as u64;
        let (mut kept, mut rows) = (Vec::new(), Vec::new());
        let (mut seen, mut halvings) = (0, 0);
        for batch in keys {
            let batch = batch?;
            let (own, halvings_before) = (seen..seen + batch.len, halvings);
            seen = own.end;
            while seen >> halvings > 2 * size.max(1) {
                halvings += 1;
            }
            let chosen = |run: usize| chosen_row(seed, halvings, run);
            if halvings > halvings_before && !rows.is_empty() {
                let stays = |&at: &u32| rows[at as usize] == chosen(rows[at as usize] >> halvings);
                let staying: Rows = (0..rows.len() as u32).filter(stays).collect();
                kept = vec![copy(&concat_present(&kept)?, &staying)];
                rows = staying.iter().map(|&at| rows[at as usize]).collect();
            }
            let (known, runs) = (rows.len(), own.start >> halvings..=own.end >> halvings);
            rows.extend(runs.map(chosen).filter(|row| own.contains(row)));
            if rows.len() > known {
                let new = rows[known..].iter().map(|row| (row - own.start) as u32);
                kept.push(copy(&batch, &new.collect()));
            }
        }
        if rows.is_empty() {
            return Ok(None);
        }
        rows.iter_mut().for_each(|row| *row += offset);
        Ok(Some(Sample { keys: concat_present(&kept)?, halvings, rows }))
    }

    /// A sample that another process took.
    pub(crate) fn received(keys: Batch, halvings: u32) -> Sample {
        Sample { keys, halvings, rows: Vec::new() }
    }
}

/// The row that stands for a run. It is the one that stood for one of the run's halves, so a sample
/// can be thinned without the rows that it has passed over.
fn chosen_row(seed: u64, halvings: u32, run: usize) -> usize {
    let half =
        |run: usize, level: u32| 2 * run + Random::new(seed ^ u64::from(level), run).below(2);
    (0..halvings).rev().fold(run, half)
}

/// A sample outlives its batches, and must not keep their buffers or dictionaries alive.
fn copy(keys: &Batch, rows: &Rows) -> Batch {
    Batch::from_arrays(keys.select(rows).arrays().into_iter().map(compact), rows.len())
}
