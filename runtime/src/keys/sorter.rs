//! A stable sort by any key columns, with no comparator.
//!
//! A key is read as a sequence of words that are in the wanted order. Rows are sorted by their
//! first word, and only those that tie are sorted by the next.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::radix::{Entry, sort_entries};
use super::sort_words::{Part, STRING_STEP};
use crate::data::{Column, Rows, large_vec, large_zeroed};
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

/// Gives the row that is at some place among those that are being sorted.
type RowAt<'a> = dyn Fn(usize) -> u32 + Sync + 'a;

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
        let (every_row, depth) = (&|at| at as u32, Depth::default());
        if !self.parts.is_empty() && self.gains_by_ranges(self.len, every_row, depth) {
            return Ok(self.sorted_in_ranges(self.len, every_row, depth)?.into());
        }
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
                let row_at = &|at: usize| entries[at].row;
                if self.gains_by_ranges(entries.len(), row_at, depth) {
                    let rows = self.sorted_in_ranges(entries.len(), row_at, depth)?;
                    entries.iter_mut().zip(rows).for_each(|(entry, row)| entry.row = row);
                    continue;
                }
                self.parts[depth.part].load(entries, depth.offset);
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

    /// Whether there are many rows, which do not all seem to tie. Strings with a long start in common would
    /// otherwise be dealt into one range for each word of it, each time a call deeper.
    fn gains_by_ranges(&self, len: usize, row_at: &RowAt<'_>, depth: Depth) -> bool {
        len >= 2 * PARALLEL_ROWS && {
            let sample = self.sample(len, row_at, depth);
            let [low, high] = [1, 15].map(|part| sample[sample.len() * part / 16].word);
            low != high
        }
    }

    /// The sorted words of some of the `len` rows that `row_at` gives.
    fn sample(&self, len: usize, row_at: &RowAt<'_>, depth: Depth) -> Vec<Entry> {
        let wanted = (len / RANGE_ROWS).clamp(2, MAX_RANGES);
        let places = (0..len).step_by(len / (wanted * SAMPLES_PER_RANGE));
        let mut sample: Vec<Entry> = places.map(|at| Entry { word: 0, row: row_at(at) }).collect();
        self.parts[depth.part].load(&mut sample, depth.offset);
        sort_entries(&mut sample, &mut Vec::new());
        sample
    }

    /// The rows in order. Pieces of them are dealt into ranges of words, and the ranges sorted, each
    /// within the cache and in parallel.
    fn sorted_in_ranges(&self, len: usize, row_at: &RowAt<'_>, depth: Depth) -> Result<Vec<u32>> {
        let sample = self.sample(len, row_at, depth);
        let mut bounds: Vec<u64> =
            sample.iter().step_by(SAMPLES_PER_RANGE).skip(1).map(|entry| entry.word).collect();
        bounds.dedup();
        bounds.truncate(MAX_RANGES - 1);
        let mut tree = [u64::MAX; MAX_RANGES];
        tree[..bounds.len()].copy_from_slice(&bounds);
        let range_of = |entry: &Entry| {
            let (word, mut range) = (entry.word, 0);
            for step in (0..MAX_RANGES.ilog2()).rev().map(|level| 1 << level) {
                range += usize::from(tree[range + step - 1] < word) * step;
            }
            range as u8
        };
        let mut dealt = large_vec::<Entry>(len);
        let places = dealt.spare_capacity_mut()[..len].chunks_mut(RANGE_ROWS);
        let pieces = scheduler::map((0..).step_by(RANGE_ROWS).zip(places), |(start, places)| {
            let mut loaded: Vec<Entry> = (start..start + places.len())
                .map(|at| Entry { word: 0, row: row_at(at) })
                .collect();
            self.parts[depth.part].load(&mut loaded, depth.offset);
            let (ranges, mut starts) =
                (Vec::from_iter(loaded.iter().map(range_of)), [0; MAX_RANGES + 1]);
            ranges.iter().for_each(|&range| starts[usize::from(range) + 1] += 1);
            (0..MAX_RANGES).for_each(|range| starts[range + 1] += starts[range]);
            // Writing them in order first brings the places into the cache.
            let (mut next, piece) = (starts, copied_into(places, &loaded));
            for (entry, range) in loaded.into_iter().zip(ranges) {
                piece[next[usize::from(range)]] = entry;
                next[usize::from(range)] += 1;
            }
            Ok((&*piece, starts))
        })?;
        let parts = |range: usize| {
            pieces.iter().map(move |(entries, starts)| &entries[starts[range]..starts[range + 1]])
        };

        let mut sorted = large_zeroed(len);
        let mut rest = sorted.as_mut_slice();
        let targets = (0..=bounds.len()).map(|range| {
            let len: usize = parts(range).map(<[Entry]>::len).sum();
            (range, rest.split_off_mut(..len).expect("the ranges hold every entry"))
        });
        scheduler::map(targets, |(range, rows)| {
            let (mut entries, mut ties) = (large_vec(rows.len()), Vec::new());
            parts(range).for_each(|part| entries.extend_from_slice(part));
            sort_entries(&mut entries, &mut Vec::new());
            self.for_each_tie(&entries, depth, |tie, next| ties.push((tie, next)));
            self.sort_ties(&mut entries, ties)?;
            rows.iter_mut().zip(entries).for_each(|(row, entry)| *row = entry.row);
            Ok(())
        })?;
        Ok(sorted)
    }
}

fn copied_into<'a>(places: &'a mut [MaybeUninit<Entry>], entries: &[Entry]) -> &'a mut [Entry] {
    assert_eq!(places.len(), entries.len());
    places.iter_mut().zip(entries).for_each(|(place, &entry)| _ = place.write(entry));
    // SAFETY: every place has just been written.
    unsafe { std::slice::from_raw_parts_mut(places.as_mut_ptr().cast(), places.len()) }
}
