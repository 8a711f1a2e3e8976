//! Top-N for each partition: when only the first few ranks of each window are wanted, finds the rows
//! that can have them without sorting the rest.

use crate::data::{Batch, SchemaColumn};
use crate::keys::{Groups, leading_words};
use crate::plan::SortKey;
use crate::simd::Simd;
use crate::{Result, scheduler};

/// With more ranks than this, few rows would be ruled out.
pub(super) const MAX_RANK: usize = 32;
const ROWS_PER_TASK: usize = 256 * 1024;

pub(super) struct TopN<'a> {
    pub(super) keys: Vec<usize>,
    pub(super) key_columns: Vec<SchemaColumn>,
    pub(super) first_order: &'a SortKey,
    pub(super) ranks: usize,
}

impl TopN<'_> {
    /// The rows that are no later than their window's last wanted rank, judging by the first word
    /// of the order. However the work is divided, the last round leaves exactly those.
    pub(super) fn select(&self, batches: Vec<Batch>) -> Result<Vec<Batch>> {
        let rows: usize = batches.iter().map(|batch| batch.len).sum();
        let tasks = scheduler::threads().min(rows / ROWS_PER_TASK);
        if tasks <= 1 {
            return Ok(self.select_among(&batches, 0));
        }
        let survivors = scheduler::map(batches.chunks(batches.len().div_ceil(tasks)), |part| {
            let mut survivors = self.select_among(part, 0);
            // Otherwise the one thread of the last round would miss the cache on every row.
            for batch in &mut survivors {
                for &at in self.keys.iter().chain([&self.first_order.0]) {
                    batch.columns[at] = Some(batch.column(at).detached());
                }
            }
            Ok(survivors)
        })?;
        let windows = survivors[0].iter().map(|batch| batch.len).sum::<usize>() / self.ranks;
        Ok(self.select_among(&survivors.concat(), windows.min(ROWS_PER_TASK)))
    }

    fn select_among(&self, batches: &[Batch], expected_windows: usize) -> Vec<Batch> {
        let (mut groups, mut numbers, ranks) =
            (Groups::new(&self.key_columns, expected_windows), Vec::new(), self.ranks);
        // For each window, the least words so far, in order.
        let mut best: Vec<u64> = Vec::new();
        let mut candidates: Vec<Vec<(u32, u32, u64)>> = Vec::with_capacity(batches.len());
        for batch in batches {
            groups.assign(&batch.columns_at(&self.keys), &mut numbers);
            best.resize(groups.len() * ranks, u64::MAX);
            let words =
                leading_words(batch.column(self.first_order.0), batch.len, self.first_order.1);
            let may_rank =
                |(&window, &word): (&u32, &u64)| word <= best[window as usize * ranks + ranks - 1];
            let flags: Vec<bool> = numbers.iter().zip(&words).map(may_rank).collect();
            let enter = |row: u32| {
                let (window, word) = (numbers[row as usize], words[row as usize]);
                let mut carried = word;
                for held in &mut best[window as usize * ranks..][..ranks] {
                    (*held, carried) = (carried.min(*held), carried.max(*held));
                }
                (row, window, word)
            };
            candidates
                .push(Simd::current().selection_vector(&flags).into_iter().map(enter).collect());
        }
        let still_ranks = |&(_, window, word): &(u32, u32, u64)| {
            word <= best[window as usize * ranks + ranks - 1]
        };
        (batches.iter().zip(candidates))
            .map(|(batch, rows)| {
                batch.select(&rows.into_iter().filter(still_ranks).map(|(row, ..)| row).collect())
            })
            .filter(|batch| batch.len > 0)
            .collect()
    }
}
