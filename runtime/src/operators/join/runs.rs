//! A build side's rows, sorted by a word within each key, and the search for many words at once.
//!
//! A directory on the leading bits of a run's words takes a search to within a few places of its
//! end. Each step is taken for a whole batch before the next, so that the cache misses overlap.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, UInt64Array};

use super::index::{Hits, JoinIndex, Scratch};
use super::run_layout::{NO_ROW, RunLayout};
use crate::data::{Batch, large_zeroed};
use crate::keys::{Direction, Sorter};
use crate::simd::{Simd, prefetch};
use crate::{Result, scheduler};

/// A search ends by comparing this many words at once.
const WINDOW: usize = 8;
/// A run has a bucket for at least this many rows, and for at most twice as many if they are even.
const ROWS_PER_BUCKET: usize = 2;
/// One word in this many at each end of a run may be an outlier, and has no say in the buckets' width.
const OUTLIER_SHARE: usize = 128;
/// A task sorts runs until it has this many rows.
const ROWS_PER_TASK: usize = 32 * 1024;
/// A run up to this long is sorted by comparisons.
const SHORT_RUN: usize = 128;
pub(super) const PREFETCH_DISTANCE: usize = 16;

pub(super) struct SortedRuns {
    keys: Option<JoinIndex>,
    runs: Vec<Run>,
    words: Vec<u64>,
    /// The row at each place. Those with equal words are in the input's order.
    pub(super) rows: Vec<u32>,
    /// For each run, the place where each bucket starts, and then where the last ends.
    directory: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Run {
    start: u32,
    end: u32,
    /// Where its part of the directory starts.
    first_slot: usize,
    least: u64,
    shift: u32,
    last_bucket: u32,
}

impl Run {
    #[inline(always)]
    fn bucket(&self, word: u64) -> usize {
        (word.saturating_sub(self.least) >> self.shift).min(self.last_bucket.into()) as usize
    }

    /// Sorts the run that starts at `start`, and fills its part of the directory.
    fn new(start: u32, first_slot: usize, part: Part<'_>) -> Result<Run> {
        let len = without_absent_rows(part.words, part.rows);
        let words = &mut part.words[..len];
        sort(words, &mut part.rows[..len])?;
        let word = |at: usize| words.get(at).copied().unwrap_or(0);
        let outliers = len / OUTLIER_SHARE;
        let (least, most) = (word(outliers), word(len.saturating_sub(outliers + 1)));
        let buckets = (len / ROWS_PER_BUCKET) as u64;
        let shift = (0..63).find(|shift| (most - least) >> shift <= buckets).unwrap_or(63);
        let last_bucket = ((most - least) >> shift).min(buckets) as u32;
        let run = Run { start, end: start + len as u32, first_slot, least, shift, last_bucket };
        let slots = &mut part.slots[..last_bucket as usize + 2];
        // Each bucket's last row leaves its end, and an empty bucket then takes the end before it.
        (start + 1..).zip(&*words).for_each(|(end, &word)| slots[run.bucket(word) + 1] = end);
        let mut latest = start;
        for slot in slots {
            latest = latest.max(*slot);
            *slot = latest;
        }
        Ok(run)
    }
}

fn without_absent_rows(words: &mut [u64], rows: &mut [u32]) -> usize {
    if !rows.contains(&NO_ROW) {
        return rows.len();
    }
    let mut kept = 0;
    for at in 0..rows.len() {
        (words[kept], rows[kept]) = (words[at], rows[at]);
        kept += usize::from(rows[at] != NO_ROW);
    }
    kept
}

fn sort(words: &mut [u64], rows: &mut [u32]) -> Result<()> {
    if words.is_sorted() {
        return Ok(());
    }
    if words.len() <= SHORT_RUN {
        let mut pairs: Vec<(u64, u32)> = words.iter().copied().zip(rows.iter().copied()).collect();
        pairs.sort_unstable();
        pairs.into_iter().enumerate().for_each(|(at, pair)| (words[at], rows[at]) = pair);
        return Ok(());
    }
    let (unsorted, unsorted_rows) = (UInt64Array::from(words.to_vec()), rows.to_vec());
    let key: ArrayRef = Arc::new(unsorted.clone());
    let order = Sorter::new(&[(key.into(), Direction::ASCENDING)], words.len()).sort()?;
    for ((word, row), &from) in words.iter_mut().zip(rows).zip(order.iter()) {
        (*word, *row) = (unsorted.values()[from as usize], unsorted_rows[from as usize]);
    }
    Ok(())
}

/// What belongs to some neighbouring runs.
struct Part<'a> {
    words: &'a mut [u64],
    rows: &'a mut [u32],
    slots: &'a mut [u32],
}

impl<'a> Part<'a> {
    fn split_off(&mut self, rows: usize, slots: usize) -> Part<'a> {
        const THERE: &str = "the runs' sizes add up to the whole";
        Part {
            words: self.words.split_off_mut(..rows).expect(THERE),
            rows: self.rows.split_off_mut(..rows).expect(THERE),
            slots: self.slots.split_off_mut(..slots).expect(THERE),
        }
    }
}

impl SortedRuns {
    pub(super) fn new(layout: RunLayout) -> Result<SortedRuns> {
        let RunLayout { keys, starts, mut words, mut rows } = layout;
        let (count, len) = (starts.len() - 1, rows.len());
        let slot = |run: usize| starts[run] as usize / ROWS_PER_BUCKET + 2 * run;
        let sizes = |runs: &Range<usize>| {
            ((starts[runs.end] - starts[runs.start]) as usize, slot(runs.end) - slot(runs.start))
        };
        let mut directory = large_zeroed(slot(count));
        let mut rest = Part { words: &mut words, rows: &mut rows, slots: &mut directory };
        let (mut tasks, mut first) = (Vec::new(), 0);
        for end in 1..=count {
            let (rows, slots) = sizes(&(first..end));
            if rows >= ROWS_PER_TASK || end == count {
                tasks.push((std::mem::replace(&mut first, end)..end, rest.split_off(rows, slots)));
            }
        }
        let runs = scheduler::map_sized(len, tasks, |(runs, mut part)| {
            let run = |run: usize| {
                let (rows, slots) = sizes(&(run..run + 1));
                Run::new(starts[run], slot(run), part.split_off(rows, slots))
            };
            runs.map(run).collect::<Result<Vec<Run>>>()
        })?;
        Ok(SortedRuns { keys, runs: runs.concat(), words, rows, directory })
    }

    /// The rows of a probing batch whose keys have a run, and those runs' numbers.
    pub(super) fn look_up(&self, batch: &Batch, keys: &[usize], scratch: &mut Scratch) -> Hits {
        match &self.keys {
            Some(index) => index.look_up(batch, keys, scratch),
            None => Hits { rows: (0..batch.len as u32).collect(), keys: vec![0; batch.len] },
        }
    }

    #[inline]
    pub(super) fn places(&self, run: u32) -> Range<u32> {
        self.runs[run as usize].start..self.runs[run as usize].end
    }

    pub(super) fn each_run(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs.iter().map(|run| run.start as usize..run.end as usize)
    }

    /// For each of `runs`, the place after its last word that is no greater than the `sought` one.
    pub(super) fn search(&self, runs: &[u32], sought: &[u64]) -> Vec<u32> {
        let slot = |(&run, &word): (&u32, &u64)| {
            let run = &self.runs[run as usize];
            run.first_slot + run.bucket(word)
        };
        let slots: Vec<usize> = runs.iter().zip(sought).map(slot).collect();
        let (mut starts, mut lens) = (vec![0; slots.len()], vec![0; slots.len()]);
        for (at, (start, len)) in starts.iter_mut().zip(&mut lens).enumerate() {
            if let Some(&ahead) = slots.get(at + 2 * PREFETCH_DISTANCE) {
                prefetch(self.directory.as_ptr().wrapping_add(ahead));
            }
            *start = self.directory[slots[at]];
            *len = self.directory[slots[at] + 1] - *start;
        }
        self.halve_crowded(&mut starts, &mut lens, sought);
        Simd::current().with(
            (self.words.as_slice(), starts.as_mut_slice(), lens.as_slice(), sought),
            #[inline(always)]
            |(words, starts, lens, sought)| {
                for at in 0..starts.len() {
                    if let Some(&ahead) = starts.get(at + PREFETCH_DISTANCE) {
                        prefetch(words.as_ptr().wrapping_add(ahead as usize));
                        prefetch(words.as_ptr().wrapping_add(ahead as usize + WINDOW - 1));
                    }
                    starts[at] +=
                        count_up_to(&words[starts[at] as usize..], sought[at]).min(lens[at]);
                }
            },
        );
        starts
    }

    /// Narrows each search to a window, by a binary search that takes one step for all in turn.
    fn halve_crowded(&self, starts: &mut [u32], lens: &mut [u32], sought: &[u64]) {
        let is_crowded: Vec<bool> = lens.iter().map(|&len| len as usize > WINDOW).collect();
        let mut crowded = Simd::current().selection_vector(&is_crowded);
        while !crowded.is_empty() {
            let mut kept = 0;
            for next in 0..crowded.len() {
                let at = crowded[next] as usize;
                let half = lens[at] / 2;
                let is_later = self.words[(starts[at] + half) as usize] <= sought[at];
                starts[at] += half * u32::from(is_later);
                lens[at] -= half;
                crowded[kept] = at as u32;
                kept += usize::from(lens[at] as usize > WINDOW);
            }
            crowded.truncate(kept);
        }
    }
}

/// How many words at the start of a window are no greater than `sought`.
#[inline(always)]
fn count_up_to(words: &[u64], sought: u64) -> u32 {
    let Some(window) = words.first_chunk::<WINDOW>() else {
        return words.iter().take_while(|&&word| word <= sought).count() as u32;
    };
    let mut passed = 0_u32;
    for (at, &word) in window.iter().enumerate() {
        passed |= u32::from(word <= sought) << at;
    }
    passed.trailing_ones()
}
