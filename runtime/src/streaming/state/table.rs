//! The groups that a query holds, with their keys and states.
//!
//! A batch costs in proportion to the groups that it touches. A closed group is only marked, until
//! there are more of those than of open ones and the table is built again.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef};

use crate::Result;
use crate::aggregates::{Finisher, Merger};
use crate::data::without_slack;
use crate::data::{BATCH_ROWS, Batch, Schema, concat};
use crate::keys::Groups;
use crate::streaming::window::closing_times;

const NEVER: i64 = i64::MAX;

pub(super) struct StateStore {
    /// The keys, and then the results.
    schema: Schema,
    finishers: Vec<Arc<dyn Finisher>>,
    /// The key that says when a group closes.
    time_key: Option<usize>,
    groups: Groups,
    keys: Keys,
    mergers: Vec<Box<dyn Merger>>,
    /// With a time key: when each group closes, or `None` once it has.
    closes_at: Vec<Option<i64>>,
    next_closing: i64,
    closed: usize,
}

impl StateStore {
    pub(super) fn new(
        schema: Schema,
        finishers: Vec<Arc<dyn Finisher>>,
        time_key: Option<usize>,
    ) -> StateStore {
        StateStore {
            groups: Groups::new(&schema[..schema.len() - finishers.len()], 0),
            keys: Keys::default(),
            mergers: finishers.iter().map(|finisher| finisher.merger()).collect(),
            closes_at: Vec::new(),
            next_closing: NEVER,
            closed: 0,
            schema,
            finishers,
            time_key,
        }
    }

    fn key_count(&self) -> usize {
        self.schema.len() - self.finishers.len()
    }

    pub(super) fn open_count(&self) -> usize {
        self.groups.len() - self.closed
    }

    pub(super) fn open_groups(&self) -> Vec<u32> {
        let is_open = |&group: &u32| self.closes_at.get(group as usize) != Some(&None);
        (0..self.groups.len() as u32).filter(is_open).collect()
    }

    /// Merges in rows of keys and states, no two of one key and none of a closed group. Gives the
    /// group of each row, and the rows whose group is new.
    pub(super) fn merge(&mut self, rows: &Batch) -> Result<(Vec<u32>, Vec<u32>)> {
        let (known, mut groups) = (self.groups.len() as u32, Vec::new());
        // The table keeps keys for long, and must not keep the files that they point into.
        let own = |at| without_slack(rows.column(at).dense());
        let keys: Vec<ArrayRef> = (0..self.key_count()).map(own).collect::<Result<_>>()?;
        let keys = Batch::from_arrays(keys, rows.len);
        self.groups.assign(&keys, &mut groups);
        for (merger, position) in self.mergers.iter_mut().zip(keys.columns.len()..) {
            merger.grow(self.groups.len());
            merger.merge(&groups, &rows.column(position).dense())?;
        }
        let new: Vec<u32> =
            (0..rows.len as u32).filter(|&row| groups[row as usize] >= known).collect();
        if !new.is_empty() {
            let picked = keys.select(&new.clone().into()).arrays();
            let picked: Vec<ArrayRef> =
                picked.into_iter().map(without_slack).collect::<Result<_>>()?;
            for time in self.time_key.iter().flat_map(|&key| closing_times(&picked[key])) {
                self.closes_at.push(Some(time.unwrap_or(NEVER)));
                self.next_closing = self.next_closing.min(time.unwrap_or(NEVER));
            }
            self.keys.push(known, picked)?;
        }
        Ok((groups, new))
    }

    /// The keys and the states of `groups`.
    pub(super) fn states(&self, groups: &[u32]) -> Result<Vec<Batch>> {
        self.rows(groups, |at, groups| self.mergers[at].states(groups))
    }

    /// The keys and the results of `groups`, whose states stay as they are.
    pub(super) fn results(&self, groups: &[u32]) -> Result<Vec<Batch>> {
        self.rows(groups, |at, groups| {
            let mut copy = self.finishers[at].merger();
            copy.grow(groups.len());
            let in_order: Vec<u32> = (0..groups.len() as u32).collect();
            copy.merge(&in_order, &self.mergers[at].states(groups)?)?;
            let result = &self.schema[self.key_count() + at];
            copy.finish().map_err(|error| error.in_column(result.field.name()))
        })
    }

    fn rows(
        &self,
        groups: &[u32],
        aggregate: impl Fn(usize, &[u32]) -> Result<ArrayRef>,
    ) -> Result<Vec<Batch>> {
        let batch = |groups: &[u32]| {
            let mut columns = self.keys.of(groups)?;
            for at in 0..self.mergers.len() {
                columns.push(aggregate(at, groups)?);
            }
            Ok(Batch::from_arrays(columns, groups.len()))
        };
        groups.chunks(BATCH_ROWS).map(batch).collect()
    }

    /// Closes the groups that end by the `watermark`, and gives them. They can be read until the
    /// next [`sweep`](Self::sweep).
    pub(super) fn close(&mut self, watermark: Option<i64>) -> Vec<u32> {
        let Some(watermark) = watermark.filter(|&watermark| watermark >= self.next_closing) else {
            return Vec::new();
        };
        let mut closed = Vec::new();
        self.next_closing = NEVER;
        for (group, closes_at) in (0..).zip(&mut self.closes_at) {
            if closes_at.take_if(|time| *time <= watermark).is_some() {
                closed.push(group);
            }
            self.next_closing = self.next_closing.min(closes_at.unwrap_or(NEVER));
        }
        self.closed += closed.len();
        closed
    }

    /// Frees the closed groups, if they have come to outnumber the open ones.
    pub(super) fn sweep(&mut self) -> Result<()> {
        if self.closed > self.open_count() {
            let open = self.states(&self.open_groups())?;
            *self = StateStore::new(self.schema.clone(), self.finishers.clone(), self.time_key);
            open.iter().try_for_each(|rows| self.merge(rows).map(drop))?;
        }
        Ok(())
    }
}

/// Each group's key, in chunks of falling length, so that neither adding nor finding one is slow.
#[derive(Default)]
struct Keys {
    /// Each chunk's first group, and its columns.
    chunks: Vec<(u32, Vec<ArrayRef>)>,
}

impl Keys {
    fn push(&mut self, mut first: u32, mut columns: Vec<ArrayRef>) -> Result<()> {
        let len = |columns: &[ArrayRef]| columns.first().map_or(0, |column| column.len());
        while let Some((start, earlier)) =
            self.chunks.pop_if(|(_, earlier)| len(earlier) < 2 * len(&columns))
        {
            let join = |(earlier, later): (&ArrayRef, ArrayRef)| {
                without_slack(concat(&[earlier.clone(), later], earlier.data_type())?)
            };
            (first, columns) =
                (start, earlier.iter().zip(columns).map(join).collect::<Result<_>>()?);
        }
        self.chunks.push((first, columns));
        Ok(())
    }

    /// There must be at least one group.
    fn of(&self, groups: &[u32]) -> Result<Vec<ArrayRef>> {
        let place = |&group: &u32| {
            let chunk = self.chunks.partition_point(|(first, _)| *first <= group) - 1;
            (chunk, (group - self.chunks[chunk].0) as usize)
        };
        let places: Vec<(usize, usize)> = groups.iter().map(place).collect();
        let column = |at: usize| {
            let chunks: Vec<&dyn Array> =
                self.chunks.iter().map(|(_, columns)| columns[at].as_ref()).collect();
            Ok(arrow_select::interleave::interleave(&chunks, &places)?)
        };
        (0..self.chunks[0].1.len()).map(column).collect()
    }
}
