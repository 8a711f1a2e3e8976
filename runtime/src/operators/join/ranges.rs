//! Finds the rows of the build side that satisfy one or two inequalities with a probing row.
//!
//! With some words inverted, any two read `start <= a` and `end >= b`, where `start` and `end` are
//! the build side's. Rows are sorted by their starts, so one search gives those that pass the first.
//! Among them, a tree of the greatest ends skips those that fail the second. So the work follows the
//! number of matches, however the ranges overlap or nest.

use super::index::Scratch;
use super::measures::{Numbers, State, combine, compute};
use super::run_layout::RunLayout;
use super::runs::{PREFETCH_DISTANCE, SortedRuns};
use super::words::{Coding, Operand};
use crate::data::{BATCH_ROWS, Batch, Schema, sort_indirectly};
use crate::kernel::{Comparison, Measure, Unary};
use crate::plan::Inequality;
use crate::simd::prefetch;
use crate::{Result, scheduler};

const FAN_OUT: usize = 8;

pub(super) struct RangeIndex {
    /// That of the starts, and that of the ends if there is one.
    axes: Vec<Axis>,
    runs: SortedRuns,
    /// The end at each place, and then level by level the greatest of each few.
    ends: Vec<Vec<u64>>,
    /// For each place, the greatest end in its run so far.
    reach: Vec<u64>,
    has_unknown_rows: bool,
}

/// One inequality.
struct Axis {
    /// The build side's, and the probing side's.
    operands: [Operand; 2],
    coding: Coding,
    /// All ones if the words are inverted.
    flip: u64,
    is_strict: bool,
    /// Unknown for a probing row whose difference from some row of the build side overflows.
    safe: Option<Measure>,
}

impl Axis {
    fn new(
        inequality: &Inequality,
        built: usize,
        pieces: &[Batch],
        is_start: bool,
    ) -> Result<Axis> {
        let Comparison { is_strict, order, ref overflow, .. } = inequality.comparison;
        let operands = [built, 1 - built]
            .map(|side| Operand { measure: inequality.measure(side).clone(), order });
        let is_lesser = inequality.lesser == built;
        let safe = overflow.as_ref().map(|([one, other], widest)| match is_lesser {
            true => {
                let most = extremes(one, pieces)[1];
                other.clone().then(Unary::Within([most.saturating_sub(*widest), i128::MAX]))
            }
            false => {
                let least = extremes(other, pieces)[0];
                one.clone().then(Unary::Within([i128::MIN, least.saturating_add(*widest)]))
            }
        });
        let flip = if is_lesser == is_start { 0 } else { u64::MAX };
        Ok(Axis { coding: Coding::of(&operands[0], pieces)?, operands, flip, is_strict, safe })
    }
}

/// The least and the greatest known value of an exact measure.
fn extremes(measure: &Measure, pieces: &[Batch]) -> [i128; 2] {
    let [mut least, mut most] = [i128::MAX, i128::MIN];
    for piece in pieces {
        let (Numbers::Exact(numbers), states) = compute(measure, piece) else { continue };
        for (number, _) in numbers.into_iter().zip(states).filter(|it| it.1 == State::Known) {
            [least, most] = [least.min(number), most.max(number)];
        }
    }
    [least, most]
}

/// A batch's words on each axis, and the state of each row.
fn place(axes: &[Axis], batch: &Batch, is_probing: bool) -> (Vec<Vec<u64>>, Vec<State>) {
    let (mut each, mut states) = (Vec::new(), vec![State::Known; batch.len]);
    for axis in axes {
        let (mut words, own) = axis.coding.words(&axis.operands[usize::from(is_probing)], batch);
        words.iter_mut().for_each(|word| *word ^= axis.flip);
        each.push(words);
        combine(&mut states, &own);
        if let Some(safe) = axis.safe.as_ref().filter(|_| is_probing) {
            combine(&mut states, &compute(safe, batch).1);
        }
    }
    let widest = if is_probing { [u64::MAX, 0] } else { [0, u64::MAX] };
    for (row, _) in states.iter().enumerate().filter(|(_, state)| **state == State::Unknown) {
        each.iter_mut().zip(widest).for_each(|(words, word)| words[row] = word);
    }
    (each, states)
}

impl RangeIndex {
    pub(super) fn build(
        table: Batch,
        (schema, keys): (&Schema, &[usize]),
        inequalities: &[Inequality],
        built: usize,
    ) -> Result<RangeIndex> {
        let (len, pieces) = (table.len, Vec::from_iter(table.split()));
        // Ranges often come in the order of their starts, and then need no sorting.
        let mut inequalities = Vec::from_iter(inequalities);
        sort_indirectly(&mut inequalities, |a, b| (a.lesser != built).cmp(&(b.lesser != built)));
        let axis = |(at, inequality)| Axis::new(inequality, built, &pieces, at == 0);
        let axes = inequalities.into_iter().enumerate().map(axis).collect::<Result<Vec<_>>>()?;
        let placed = scheduler::map_sized(len, &pieces, |piece| Ok(place(&axes, piece, false)))?;
        let starts = |piece: usize| (placed[piece].0[0].clone(), placed[piece].1.clone());
        let runs = SortedRuns::new(RunLayout::new(&pieces, schema, keys, &starts)?)?;
        let (mut ends, mut reach) = (Vec::new(), Vec::new());
        if axes.len() > 1 {
            ends.push(vec![0; len]);
            reach.resize(len, 0);
            for run in runs.each_run() {
                let mut greatest = 0;
                for at in run {
                    let row = runs.rows[at] as usize;
                    ends[0][at] = placed[row / BATCH_ROWS].0[1][row % BATCH_ROWS];
                    greatest = ends[0][at].max(greatest);
                    reach[at] = greatest;
                }
            }
        }
        while let Some(level) = ends.last().filter(|level| level.len() > FAN_OUT) {
            let greatest = |few: &[u64]| few.iter().copied().fold(0, u64::max);
            ends.push(level.chunks(FAN_OUT).map(greatest).collect());
        }
        let has_unknown_rows = placed.iter().any(|(_, states)| states.contains(&State::Unknown));
        Ok(RangeIndex { axes, runs, ends, reach, has_unknown_rows })
    }

    /// If `wants_any`, a row that has found a match needs no others.
    pub(super) fn search(
        &self,
        batch: &Batch,
        keys: &[usize],
        wants_any: bool,
        scratch: &mut Scratch,
    ) -> Candidates {
        let (mut words, states) = place(&self.axes, batch, true);
        let mut are_exact = !self.has_unknown_rows && !states.contains(&State::Unknown);
        for ((axis, words), step) in self.axes.iter().zip(&mut words).zip([-1, 1]) {
            for (word, _) in
                words.iter_mut().zip(&states).filter(|it| axis.is_strict && *it.1 == State::Known)
            {
                // No word lies beyond the first and the last, so there the condition has to decide.
                are_exact &= word.checked_add_signed(step).is_some();
                *word = word.saturating_add_signed(step);
            }
        }
        let hits = self.runs.look_up(batch, keys, scratch);
        let sought: Vec<u64> = hits.rows.iter().map(|&row| words[0][row as usize]).collect();
        let ends = self.runs.search(&hits.keys, &sought);
        let search = |((row, run), end): ((u32, u32), u32)| {
            let is_absent = states[row as usize] == State::Absent;
            let start = if is_absent { end } else { self.runs.places(run).start };
            Search { row, start, end, least: words.get(1).map_or(0, |words| words[row as usize]) }
        };
        let mut searches = hits.rows.into_iter().zip(hits.keys).zip(ends).map(search).collect();
        let are_single = self.drop_fruitless(&mut searches);
        let per_row = if wants_any { 1 } else { usize::MAX };
        Candidates { searches, are_single, next: 0, per_row, are_exact }
    }

    /// Keeps the searches that have a match, and says whether each has only the one at its last
    /// place. Whether an address is in some range cannot be predicted, so this has no branch on it.
    fn drop_fruitless(&self, searches: &mut Vec<Search>) -> bool {
        let reach = |place: u32| self.reach.get(place as usize).copied().unwrap_or(u64::MAX);
        let (mut kept, mut are_single) = (0, true);
        for at in 0..searches.len() {
            if let Some(ahead) = searches.get(at + PREFETCH_DISTANCE) {
                prefetch(self.reach.as_ptr().wrapping_add(ahead.end.saturating_sub(1) as usize));
                prefetch(self.reach.as_ptr().wrapping_add(ahead.end.saturating_sub(2) as usize));
            }
            let search @ Search { start, end, least, .. } = searches[at];
            let reaches =
                |back: u32| (end - start >= back) & (reach(end.wrapping_sub(back)) >= least);
            are_single &= !reaches(2);
            searches[kept] = search;
            kept += usize::from(reaches(1));
        }
        searches.truncate(kept);
        are_single
    }

    /// Appends up to `room` rows, and says whether they were the search's last.
    #[inline]
    fn report(&self, search: &mut Search, room: usize, rows: &mut Vec<u32>) -> bool {
        let (start, mut end, before) = (search.start as usize, search.end as usize, rows.len());
        if self.reach.is_empty() {
            let taken = room.min(end - start);
            rows.extend_from_slice(&self.runs.rows[start..start + taken]);
            search.start += taken as u32;
            return search.start == search.end;
        }
        let has_more = |end: usize| end > start && self.reach[end - 1] >= search.least;
        while has_more(end) && rows.len() - before < room {
            end = self.last_reaching(end, search.least);
            rows.push(self.runs.rows[end]);
        }
        rows[before..].reverse();
        let is_done = !has_more(end);
        search.end = end as u32;
        is_done
    }

    /// The last place before `end` whose end is at least `least`. There must be one.
    #[inline]
    fn last_reaching(&self, end: usize, least: u64) -> usize {
        let (mut level, mut at) = (0, end - 1);
        while self.ends[level][at] < least {
            if at.is_multiple_of(FAN_OUT) {
                (level, at) = (level + 1, at / FAN_OUT);
            }
            at -= 1;
        }
        for below in self.ends[..level].iter().rev() {
            at = at * FAN_OUT + FAN_OUT - 1;
            while below[at] < least {
                at -= 1;
            }
        }
        at
    }
}

/// A probing row, and the places at which it may still have matches.
#[derive(Clone, Copy)]
struct Search {
    row: u32,
    start: u32,
    end: u32,
    /// The least end that matches.
    least: u64,
}

/// The pairs of one probing batch, which are given out a bounded number at a time.
pub(super) struct Candidates {
    searches: Vec<Search>,
    /// Whether each has one match, at its last place, as where no ranges overlap.
    are_single: bool,
    next: usize,
    /// How many a row is given before the next row's turn.
    per_row: usize,
    /// Whether the inequalities hold for every pair.
    pub(super) are_exact: bool,
}

impl Candidates {
    pub(super) fn are_left(&self) -> bool {
        !self.searches.is_empty()
    }

    /// Up to a batch of pairs: the probing rows, and the table's. `matched` is read only if any
    /// match will do.
    pub(super) fn next(&mut self, index: &RangeIndex, matched: &[bool]) -> (Vec<u32>, Vec<u32>) {
        if self.are_single {
            let searches = std::mem::take(&mut self.searches);
            let only = |search: &Search| index.runs.rows[search.end as usize - 1];
            return (
                searches.iter().map(|it| it.row).collect(),
                searches.iter().map(only).collect(),
            );
        }
        if self.next == self.searches.len() {
            self.searches
                .retain(|search| search.start < search.end && !matched[search.row as usize]);
            (self.next, self.per_row) = (0, (4 * self.per_row).min(BATCH_ROWS));
        }
        let room = (2 * self.searches.len()).min(BATCH_ROWS);
        let (mut probe_rows, mut table_rows) = (Vec::with_capacity(room), Vec::with_capacity(room));
        while self.next < self.searches.len() && table_rows.len() < BATCH_ROWS {
            if let Some(ahead) = self.searches.get(self.next + PREFETCH_DISTANCE)
                && let Some(ends) = index.ends.first()
            {
                let last = ahead.end as usize - 1;
                prefetch(&index.reach[last]);
                prefetch(&ends[last]);
                prefetch(&index.runs.rows[last]);
            }
            let search = &mut self.searches[self.next];
            let room = self.per_row.min(BATCH_ROWS - table_rows.len());
            let is_done = index.report(search, room, &mut table_rows);
            probe_rows.resize(table_rows.len(), search.row);
            if is_done {
                search.start = search.end;
            }
            self.next += usize::from(is_done || self.per_row != usize::MAX);
        }
        if self.next == self.searches.len() && self.per_row == usize::MAX {
            self.searches.clear();
        }
        (probe_rows, table_rows)
    }
}
