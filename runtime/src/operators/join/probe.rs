//! Streams the larger side of a join past the table of the smaller.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use arrow_array::new_null_array;

use super::HashJoin;
use super::blocks::Block;
use super::index::{Hits, JoinIndex, Scratch};
use super::ranges::{Candidates, RangeIndex};
use crate::Result;
use crate::data::{
    BATCH_ROWS, Batch, Column, Partition, Rows, Schema, is_collection, partition_batches,
};
use crate::job::Reservation;
use crate::kernel::PreparedKernel;
use crate::plan::{JoinKind, LEFT};
use crate::simd::Simd;

/// Up to this many matches of a row are quicker to push than to copy.
const FEW_MATCHES: usize = 8;

/// Finds the table's rows that may match a probing row.
pub(super) enum Index {
    Keys(JoinIndex),
    Ranges(RangeIndex),
}

/// What every probing partition shares.
pub(super) struct Prober {
    kind: JoinKind,
    built: usize,
    table: Batch,
    index: Index,
    _counted: Reservation,
    /// Which of the table's rows have found a match, if any are given on their own.
    table_matched: Vec<AtomicBool>,
    probe_schema: Schema,
    probe_keys: Vec<usize>,
    probe_carried: Vec<bool>,
    conditions: Vec<PreparedKernel>,
    /// For each condition, whether the pairs that a search of ranges is sure of need no test.
    settled: Vec<bool>,
    wanted: Vec<bool>,
    /// If the table is only a part of its side.
    block: Option<Block>,
}

impl Prober {
    pub(super) fn new(
        join: &HashJoin,
        built: usize,
        table: Batch,
        index: Index,
        counted: Reservation,
    ) -> Prober {
        let (kind, probe) = (join.kind, &join.sides[1 - built]);
        let rows = table.len - usize::from(kind.can_be_absent(built));
        let tracked = if kind.gives_alone(built).is_some() { rows } else { 0 };
        Prober {
            kind,
            built,
            table,
            index,
            _counted: counted,
            table_matched: (0..tracked).map(|_| AtomicBool::new(false)).collect(),
            probe_schema: probe.schema.clone(),
            probe_keys: probe.keys.clone(),
            probe_carried: probe.carried.clone(),
            conditions: join.conditions.iter().map(|kernel| kernel.prepare([])).collect(),
            settled: join.ranges.as_ref().map(|it| it.settles.clone()).unwrap_or_default(),
            wanted: join.wanted.clone(),
            block: None,
        }
    }

    pub(super) fn for_block(self, block: Block) -> Prober {
        Prober { block: Some(block), ..self }
    }

    pub(super) fn partitions(self, probing: Vec<Partition>) -> Vec<Partition> {
        let prober = Arc::new(self);
        let mut probed = prober.probe_schema.iter().zip(&prober.probe_carried);
        let repeats_collections = prober.table.has_collections()
            || probed.any(|(column, &carried)| carried && is_collection(column.data_type()));
        let probe = |partition: Partition| {
            let (prober, scratch) = (prober.clone(), Scratch::default());
            let pairs = partition.adapt(|input| Probe { prober, input, scratch, current: None });
            if repeats_collections { pairs.bounded() } else { pairs }
        };
        let mut partitions: Vec<Partition> = probing.into_iter().map(probe).collect();
        if let Some(matched) = prober.kind.gives_alone(prober.built) {
            let mut start = 0;
            for batches in
                partition_batches([Batch { columns: Vec::new(), len: prober.table_matched.len() }])
            {
                let end = start + batches.iter().map(|batch| batch.len).sum::<usize>();
                let prober = prober.clone();
                let mut partition =
                    Partition::deferred(move || Ok(prober.table_rows_alone(start..end, matched)));
                // Only when every probe has ended is it known which of the table's rows matched.
                partition.waits = start == 0;
                partitions.push(partition);
                start = end;
            }
        }
        partitions
    }

    fn table_rows_alone(
        &self,
        range: std::ops::Range<usize>,
        matched: bool,
    ) -> impl Iterator<Item = Result<Batch>> + use<> {
        let flags: Vec<bool> = self.table_matched[range.clone()]
            .iter()
            .map(|flag| flag.load(Ordering::Relaxed) == matched)
            .collect();
        let rows = self.table.slice(range).select(&Simd::current().selection_vector(&flags).into());
        let absent = |(column, &carried): (&crate::data::SchemaColumn, &bool)| {
            carried.then(|| {
                Column::picked(new_null_array(column.data_type(), 1), vec![0; rows.len].into())
            })
        };
        let columns = self.probe_schema.iter().zip(&self.probe_carried).map(absent).collect();
        self.output(self.pair(Batch { columns, len: rows.len }, rows)).split().map(Ok)
    }

    fn pair(&self, probe: Batch, table: Batch) -> Batch {
        let (mut left, right) = if self.built == LEFT { (table, probe) } else { (probe, table) };
        left.columns.extend(right.columns);
        left
    }

    fn pair_rows(&self, batch: &Batch, probe_rows: &Rows, table_rows: &Rows) -> Batch {
        // A batch whose rows all match once passes through untouched.
        let all_in_place = probe_rows.len() == batch.len
            && (self.unique_keys().is_some() || probe_rows.is_sorted_by(|a, b| a < b));
        let probe = if all_in_place { batch.clone() } else { batch.select(probe_rows) };
        self.pair(probe, self.table.select(table_rows))
    }

    fn unique_keys(&self) -> Option<&JoinIndex> {
        match &self.index {
            Index::Keys(index) if !index.has_repeated_keys() => Some(index),
            _ => None,
        }
    }

    /// The index, if this is an outer join that only looks up a partner for each probing row.
    fn only_looks_up(&self) -> Option<&JoinIndex> {
        let is_outer = self.kind.can_be_absent(self.built) && self.kind != JoinKind::Full;
        self.unique_keys()
            .filter(|_| is_outer && self.conditions.is_empty() && self.block.is_none())
    }

    /// The batch as it is, beside each row's partner or else the table's row of nulls.
    fn pair_in_place(&self, index: &JoinIndex, mut batch: Batch, scratch: &mut Scratch) -> Batch {
        if self.table.columns.iter().all(Option::is_none) {
            let len = batch.len;
            return self.pair(batch, Batch { len, ..self.table.clone() });
        }
        let Hits { rows, keys } = index.look_up(&batch, &self.probe_keys, scratch);
        batch.retain(&self.probe_carried);
        let mut partners = vec![self.table.len as u32 - 1; batch.len];
        for (row, partner) in rows.into_iter().zip(index.only_rows(keys)) {
            partners[row as usize] = partner;
        }
        self.pair(batch, self.table.select(&partners.into()))
    }

    fn output(&self, mut pairs: Batch) -> Batch {
        pairs.retain(&self.wanted);
        pairs
    }

    /// Whether a match only has to be noted, so that one for each row is enough.
    fn only_notes_matches(&self) -> bool {
        !self.kind.gives_pairs() && self.conditions.is_empty()
    }
}

/// One partition's stream.
struct Probe {
    prober: Arc<Prober>,
    input: Partition,
    scratch: Scratch,
    current: Option<Cursor>,
}

/// A batch whose matches are being given out, a bounded number at a time.
struct Cursor {
    batch: Batch,
    pending: Pending,
    /// Which of the batch's rows have found a match, if any are given on their own.
    matched: Vec<bool>,
}

/// The pairs that are still to be tested.
enum Pending {
    Keys(KeyMatches),
    Ranges(Candidates),
}

struct KeyMatches {
    hits: Hits,
    next_hit: usize,
    /// How many of the next hit's rows have been given already.
    given: usize,
}

impl Iterator for Probe {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        let prober = &*self.prober;
        loop {
            let output = match &mut self.current {
                None => match self.input.next()? {
                    Ok(batch) => {
                        let Some(index) = prober.only_looks_up() else {
                            self.current = Some(Cursor::new(prober, batch, &mut self.scratch));
                            continue;
                        };
                        Ok(Some(prober.pair_in_place(index, batch, &mut self.scratch)))
                    }
                    Err(error) => Err(error),
                },
                Some(cursor) if cursor.has_pairs_left() => cursor.next_pairs(prober),
                finished => Ok(finished.take().and_then(|cursor| cursor.rows_alone(prober))),
            };
            match output {
                Ok(Some(batch)) if batch.len > 0 => return Some(Ok(prober.output(batch))),
                Ok(_) => {}
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

impl KeyMatches {
    /// Up to a batch of matches: the probing rows, and the table's.
    fn next(&mut self, prober: &Prober, index: &JoinIndex) -> (Vec<u32>, Vec<u32>) {
        if !index.has_repeated_keys() {
            let keys = std::mem::take(&mut self.hits.keys);
            return (std::mem::take(&mut self.hits.rows), index.only_rows(keys));
        }
        let room = (2 * self.hits.rows.len()).min(BATCH_ROWS);
        let (mut probe_rows, mut table_rows) = (Vec::with_capacity(room), Vec::with_capacity(room));
        while self.next_hit < self.hits.rows.len() && probe_rows.len() < BATCH_ROWS {
            let probe_row = self.hits.rows[self.next_hit];
            let mut rest = &index.rows_of(self.hits.keys[self.next_hit])[self.given..];
            // Whoever marked a key's first row goes on to mark the others.
            if prober.only_notes_matches()
                && self.given == 0
                && prober.table_matched[rest[0] as usize].load(Ordering::Relaxed)
            {
                rest = &[];
            }
            let taken = rest.len().min(BATCH_ROWS - probe_rows.len());
            if taken > FEW_MATCHES {
                probe_rows.resize(probe_rows.len() + taken, probe_row);
                table_rows.extend_from_slice(&rest[..taken]);
            } else {
                for &table_row in &rest[..taken] {
                    probe_rows.push(probe_row);
                    table_rows.push(table_row);
                }
            }
            self.given += taken;
            if taken == rest.len() {
                (self.next_hit, self.given) = (self.next_hit + 1, 0);
            }
        }
        (probe_rows, table_rows)
    }
}

impl Cursor {
    fn new(prober: &Prober, mut batch: Batch, scratch: &mut Scratch) -> Cursor {
        let mut matched = Vec::new();
        if prober.kind.gives_alone(1 - prober.built).is_some() {
            let earlier = prober.block.as_ref().and_then(Block::recall);
            matched = earlier.unwrap_or_else(|| vec![false; batch.len]);
        }
        let wants_any = !prober.kind.gives_pairs() && prober.built != LEFT;
        let pending = match &prober.index {
            Index::Keys(index) => {
                let mut hits = index.look_up(&batch, &prober.probe_keys, scratch);
                if wants_any && prober.only_notes_matches() {
                    hits.rows.drain(..).for_each(|row| matched[row as usize] = true);
                }
                Pending::Keys(KeyMatches { hits, next_hit: 0, given: 0 })
            }
            Index::Ranges(index) => {
                Pending::Ranges(index.search(&batch, &prober.probe_keys, wants_any, scratch))
            }
        };
        batch.retain(&prober.probe_carried);
        Cursor { batch, pending, matched }
    }

    fn has_pairs_left(&self) -> bool {
        match &self.pending {
            Pending::Keys(matches) => matches.next_hit < matches.hits.rows.len(),
            Pending::Ranges(candidates) => candidates.are_left(),
        }
    }

    fn next_pairs(&mut self, prober: &Prober) -> Result<Option<Batch>> {
        let ((probe_rows, table_rows), are_exact) = match (&mut self.pending, &prober.index) {
            (Pending::Keys(matches), Index::Keys(index)) => (matches.next(prober, index), false),
            (Pending::Ranges(candidates), Index::Ranges(index)) => {
                (candidates.next(index, &self.matched), candidates.are_exact)
            }
            _ => unreachable!("the pairs were found in the prober's index"),
        };
        let (mut probe_rows, mut table_rows) = (Rows::from(probe_rows), Rows::from(table_rows));
        for (at, condition) in prober.conditions.iter().enumerate() {
            if probe_rows.is_empty() || are_exact && prober.settled[at] {
                continue;
            }
            let kept =
                condition.select(&mut prober.pair_rows(&self.batch, &probe_rows, &table_rows))?;
            let keep = |rows: &Rows| Simd::current().gather(rows, &kept).into();
            (probe_rows, table_rows) = (keep(&probe_rows), keep(&table_rows));
        }
        if !self.matched.is_empty() {
            probe_rows.iter().for_each(|&row| self.matched[row as usize] = true);
        }
        if !prober.table_matched.is_empty() {
            for flag in table_rows.iter().map(|&row| &prober.table_matched[row as usize]) {
                // Writing only once keeps the cache line shared between cores.
                if !flag.load(Ordering::Relaxed) {
                    flag.store(true, Ordering::Relaxed);
                }
            }
        }
        Ok(prober
            .kind
            .gives_pairs()
            .then(|| prober.pair_rows(&self.batch, &probe_rows, &table_rows)))
    }

    /// The batch's rows that are given without a partner.
    fn rows_alone(mut self, prober: &Prober) -> Option<Batch> {
        let gives_matched = prober.kind.gives_alone(1 - prober.built)?;
        if prober.block.as_ref().is_some_and(|block| block.hand_on(&self.matched)) {
            return None;
        }
        if !gives_matched {
            self.matched.iter_mut().for_each(|flag| *flag = !*flag);
        }
        let rows = self.batch.select(&Simd::current().selection_vector(&self.matched).into());
        if !prober.kind.gives_pairs() {
            return Some(rows);
        }
        let nulls = prober.table.select(&vec![prober.table.len as u32 - 1; rows.len].into());
        Some(prober.pair(rows, nulls))
    }
}
