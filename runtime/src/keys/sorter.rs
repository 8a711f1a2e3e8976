//! A stable sort by any key columns, with no comparator.
//!
//! A key is read as a sequence of words that are in the wanted order. Rows are sorted by their
//! first word, and only those that tie are sorted by the next.

use std::ops::Range;

use super::radix::{Entry, sort_entries};
use super::sort_words::{Part, STRING_STEP};
use crate::data::{Column, Rows, large_vec};
use crate::{Result, scheduler};

/// How one key is ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction {
    pub descending: bool,
    pub nulls_first: bool,
}

impl Direction {
    pub(crate) const ASCENDING: Direction = Direction { descending: false, nulls_first: true };
    pub(crate) const DESCENDING: Direction = Direction { descending: true, nulls_first: false };
}

/// Sorting fewer rows than this is not worth splitting between threads.
const PARALLEL_ROWS: usize = 32 * 1024;
/// Large sorts are cut into ranges of about this many rows, which then sort within the cache.
const RANGE_ROWS: usize = 32 * 1024;
/// A range's number is a byte.
const MAX_RANGES: usize = 256;
const SAMPLES_PER_RANGE: usize = 16;
const LOADED_TOGETHER: usize = 32;

/// Which word of the key is being compared.
#[derive(Clone, Copy, Default)]
struct Depth {
    part: usize,
    /// How many bytes of a string are already known to tie.
    offset: usize,
}

pub(crate) struct Sorter {
    parts: Vec<Part>,
    len: usize,
}

impl Sorter {
    pub(crate) fn new(keys: &[(Column, Direction)], len: usize) -> Sorter {
        Sorter { parts: Part::of_keys(keys, len), len }
    }

    /// The rows in order.
    pub(crate) fn sort(&self) -> Result<Rows> {
        self.sort_runs(0..self.len as u32, std::iter::once(0..self.len))
    }

    /// The same `rows`, with each of the `runs` of them in order.
    pub(crate) fn sort_runs(
        &self,
        rows: impl Iterator<Item = u32>,
        runs: impl Iterator<Item = Range<usize>>,
    ) -> Result<Rows> {
        let mut sorted = large_vec(self.len);
        if self.parts.is_empty() {
            sorted.extend(rows);
            return Ok(sorted.into());
        }
        let mut entries = large_vec(self.len);
        entries.extend(rows.map(|row| Entry { word: 0, row }));
        let runs = runs.filter(|run| run.len() > 1).map(|run| (run, Depth::default()));
        self.sort_ties(&mut entries, runs.collect())?;
        sorted.extend(entries.iter().map(|entry| entry.row));
        Ok(sorted.into())
    }

    /// Whether each of `rows` has the same key as the one before it.
    pub(crate) fn ties(&self, rows: &[u32]) -> Vec<bool> {
        let mut ties = vec![true; rows.len()];
        if let Some((first, others)) = ties.split_first_mut() {
            *first = false;
            self.parts.iter().for_each(|part| part.clear_unless_tied(rows, others));
        }
        ties
    }

    /// Sorts each `pending` range, whose entries tie on every word before its depth. It is a list
    /// of work rather than recursion, because equal strings can be any length.
    fn sort_ties(
        &self,
        entries: &mut [Entry],
        mut pending: Vec<(Range<usize>, Depth)>,
    ) -> Result<()> {
        let mut scratch = Vec::new();
        while !pending.is_empty() {
            // Asking ahead for the words of many short ranges overlaps their cache misses.
            let ranges = pending.split_off(pending.len().saturating_sub(LOADED_TOGETHER));
            for (range, depth) in &ranges {
                self.parts[depth.part].prefetch(&entries[range.clone()], depth.offset);
            }
            for (range, depth) in ranges {
                let (start, entries) = (range.start, &mut entries[range]);
                self.parts[depth.part].load(entries, depth.offset);
                if entries.len() >= PARALLEL_ROWS * 2
                    && !entries.is_sorted_by_key(|entry| entry.word)
                {
                    self.sort_in_ranges(entries, depth)?;
                    continue;
                }
                sort_entries(entries, &mut scratch);
                self.for_each_tie(entries, depth, |tie, next| {
                    pending.push((start + tie.start..start + tie.end, next));
                });
            }
        }
        Ok(())
    }

    /// Visits each run of sorted entries that tie at `depth` and have a further word to compare.
    fn for_each_tie(
        &self,
        entries: &[Entry],
        depth: Depth,
        mut visit: impl FnMut(Range<usize>, Depth),
    ) {
        let (part, mut start) = (&self.parts[depth.part], 0);
        if depth.part + 1 == self.parts.len() && matches!(part, Part::Words(_)) {
            return;
        }
        for run in entries.chunk_by(|a, b| a.word == b.word) {
            let next = match part.goes_on(run[0].word) {
                true => Depth { offset: depth.offset + STRING_STEP, ..depth },
                false => Depth { part: depth.part + 1, offset: 0 },
            };
            if run.len() > 1 && next.part < self.parts.len() {
                visit(start..start + run.len(), next);
            }
            start += run.len();
        }
    }

    /// Deals loaded entries into ranges of words, in order, and sorts the ranges in parallel.
    fn sort_in_ranges(&self, entries: &mut [Entry], depth: Depth) -> Result<()> {
        let wanted = (entries.len() / RANGE_ROWS).clamp(2, MAX_RANGES);
        let step = entries.len() / (wanted * SAMPLES_PER_RANGE);
        let mut sample: Vec<u64> = entries.iter().step_by(step).map(|entry| entry.word).collect();
        sample.sort_unstable();
        let mut bounds: Vec<u64> = sample.into_iter().step_by(SAMPLES_PER_RANGE).skip(1).collect();
        bounds.dedup();
        bounds.truncate(MAX_RANGES - 1);

        let piece = entries.len().div_ceil(scheduler::threads());
        let scattered = scheduler::map(entries.chunks(piece), |piece| {
            let range_of =
                |entry: &Entry| bounds.partition_point(|&bound| bound < entry.word) as u8;
            let (ranges, mut starts) =
                (Vec::from_iter(piece.iter().map(range_of)), [0; MAX_RANGES + 1]);
            ranges.iter().for_each(|&range| starts[usize::from(range) + 1] += 1);
            (0..MAX_RANGES).for_each(|range| starts[range + 1] += starts[range]);
            let (mut next, mut scattered) = (starts, large_vec(piece.len()));
            scattered.extend_from_slice(piece);
            for (entry, range) in piece.iter().zip(ranges) {
                scattered[next[usize::from(range)]] = *entry;
                next[usize::from(range)] += 1;
            }
            Ok((scattered, starts))
        })?;
        let pieces = |range: usize| {
            scattered
                .iter()
                .map(move |(entries, starts)| &entries[starts[range]..starts[range + 1]])
        };

        let mut rest = entries;
        let targets = (0..=bounds.len()).map(|range| {
            let len: usize = pieces(range).map(<[Entry]>::len).sum();
            (range, rest.split_off_mut(..len).expect("the ranges hold every entry"))
        });
        scheduler::map(targets, |(range, target)| {
            let mut filled = 0;
            for entries in pieces(range) {
                target[filled..][..entries.len()].copy_from_slice(entries);
                filled += entries.len();
            }
            sort_entries(target, &mut Vec::new());
            let mut ties = Vec::new();
            self.for_each_tie(target, depth, |tie, next| ties.push((tie, next)));
            self.sort_ties(target, ties)
        })?;
        Ok(())
    }
}
