//! Scatters a build side's rows into a run for each key, in parallel and without changing their order.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::index::{JoinIndex, Scratch};
use super::measures::State;
use crate::data::{Batch, Schema, concat_batches, large_vec, large_zeroed};
use crate::keys::Groups;
use crate::{Result, scheduler};

/// Takes the place of a row that matches nothing.
pub(super) const NO_ROW: u32 = u32::MAX;

/// The words of the batch of this number, and which of them are absent.
pub(super) type WordsOf<'a> = &'a (dyn Fn(usize) -> (Vec<u64>, Vec<State>) + Sync);

pub(super) struct RunLayout {
    /// Gives a key the number of its run. With no key there is one run.
    pub(super) keys: Option<JoinIndex>,
    /// Where each run starts, and then where the last ends.
    pub(super) starts: Vec<u32>,
    pub(super) words: Vec<u64>,
    pub(super) rows: Vec<u32>,
}

/// Neighbouring batches, whose keys one task has numbered by itself.
struct Share {
    first_batch: usize,
    batches: usize,
    /// The group of each row. With no key this is empty.
    groups: Vec<u32>,
    /// How many rows each group has, and later where its next row goes.
    places: Vec<u32>,
}

impl RunLayout {
    /// `keys` are positions in `schema`. The result does not depend on the number of threads.
    pub(super) fn new(
        batches: &[Batch],
        schema: &Schema,
        keys: &[usize],
        words_of: WordsOf<'_>,
    ) -> Result<RunLayout> {
        let key_schema: Schema = keys.iter().map(|&key| schema[key].clone()).collect();
        let len: usize = batches.iter().map(|batch| batch.len).sum();
        let per_share = batches.len().div_ceil(scheduler::threads()).max(1);
        let counted =
            scheduler::map_sized(len, batches.chunks(per_share).enumerate(), |(at, own)| {
                Share::count(at * per_share, own, &key_schema, keys)
            })?;
        let (mut shares, distinct): (Vec<Share>, Vec<Batch>) = counted.into_iter().unzip();
        let (index, runs, run_count) = number_runs(&distinct, &key_schema)?;
        let starts = assign_places(&mut shares, &runs, run_count);

        let words: Vec<AtomicU64> = large_zeroed(len).into_iter().map(AtomicU64::new).collect();
        let rows: Vec<AtomicU32> = large_zeroed(len).into_iter().map(AtomicU32::new).collect();
        scheduler::map_sized(len, shares, |share| {
            share.scatter(batches, words_of, &words, &rows);
            Ok(())
        })?;
        Ok(RunLayout {
            keys: index,
            starts,
            words: words.into_iter().map(AtomicU64::into_inner).collect(),
            rows: rows.into_iter().map(AtomicU32::into_inner).collect(),
        })
    }
}

/// The index of the keys, the run of each of `distinct` in turn, and the number of runs. Null keys
/// come after the last.
fn number_runs(
    distinct: &[Batch],
    schema: &Schema,
) -> Result<(Option<JoinIndex>, Vec<u32>, usize)> {
    if schema.is_empty() {
        return Ok((None, vec![0; distinct.len()], 1));
    }
    let all = concat_batches(distinct, schema, &vec![true; schema.len()])?;
    let positions: Vec<usize> = (0..schema.len()).collect();
    let index = JoinIndex::build(&all, &positions, false)?;
    let count = index.key_count();
    let runs = scheduler::map_sized(all.len, all.split(), |keys| {
        let hits = index.look_up(&keys, &positions, &mut Scratch::default());
        let mut runs = vec![count as u32; keys.len];
        hits.rows.iter().zip(hits.keys).for_each(|(&row, run)| runs[row as usize] = run);
        Ok(runs)
    })?;
    Ok((Some(index), runs.concat(), count))
}

/// Turns each group's count into its place, and gives the runs' starts.
fn assign_places(shares: &mut [Share], runs: &[u32], run_count: usize) -> Vec<u32> {
    let mut starts = vec![0; run_count + 1];
    let counts = shares.iter().flat_map(|share| &share.places);
    counts.zip(runs).for_each(|(count, &run)| starts[run as usize] += count);
    let mut end = 0;
    for start in &mut starts {
        end += std::mem::replace(start, end);
    }
    let mut next = starts.clone();
    for (place, &run) in shares.iter_mut().flat_map(|share| &mut share.places).zip(runs) {
        let next = &mut next[run as usize];
        *next += std::mem::replace(place, *next);
    }
    starts
}

impl Share {
    /// Also gives the key of each group.
    fn count(
        first_batch: usize,
        batches: &[Batch],
        schema: &Schema,
        keys: &[usize],
    ) -> Result<(Share, Batch)> {
        let len: usize = batches.iter().map(|batch| batch.len).sum();
        let share = |groups, places| Share { first_batch, batches: batches.len(), groups, places };
        if keys.is_empty() {
            return Ok((share(Vec::new(), vec![len as u32]), Batch::from_arrays([], 1)));
        }
        let (mut table, mut numbers) = (Groups::new(schema, 0), Vec::new());
        let (mut groups, mut counts) = (large_vec(len), Vec::new());
        for batch in batches {
            table.assign(&batch.columns_at(keys), &mut numbers);
            counts.resize(table.len(), 0);
            numbers.iter().for_each(|&group| counts[group as usize] += 1);
            groups.extend_from_slice(&numbers);
        }
        Ok((share(groups, counts), table.into_keys()?))
    }

    /// The atomics only let tasks write to different places in one array.
    fn scatter(
        mut self,
        all: &[Batch],
        words_of: WordsOf<'_>,
        words: &[AtomicU64],
        rows: &[AtomicU32],
    ) {
        let mut row = all[..self.first_batch].iter().map(|batch| batch.len as u32).sum();
        let mut groups = self.groups.iter();
        for batch in self.first_batch..self.first_batch + self.batches {
            let (own, states) = words_of(batch);
            for (word, state) in own.into_iter().zip(states) {
                let place = &mut self.places[groups.next().map_or(0, |&group| group as usize)];
                words[*place as usize].store(word, Ordering::Relaxed);
                let kept = if state == State::Absent { NO_ROW } else { row };
                rows[*place as usize].store(kept, Ordering::Relaxed);
                (*place, row) = (*place + 1, row + 1);
            }
        }
    }
}
