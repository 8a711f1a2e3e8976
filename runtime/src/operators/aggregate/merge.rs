//! The final aggregate: the partitions' states meet, by key.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use super::Aggregation;
use super::distinct::Counting;
use super::holistic::Spilling;
use super::quantiles::Selecting;
use crate::aggregates::{Finisher, Merger};
use crate::data::{Batch, Partition, Schema, SchemaColumn};
use crate::job::Memory;
use crate::keys::{Groups, integer_ordinals};
use crate::partitioning::{hash_partition_ids, scatter, scatter_by_hash};
use crate::plan::Request;
use crate::spill::{
    Held, Workspace, by_hash, fits_in_memory, keeping, load_all, rows_of, working_bytes,
};
use crate::{Result, scheduler};

/// A partition of about this many partial rows merges within the cache.
const PARTITION_ROWS: usize = 16 * 1024;
const MAX_PARTITIONS: usize = 256;
/// Fewer rows are still cut into a few partitions, for the sake of threads.
const SMALLEST_PARTITION_ROWS: usize = 8 * 1024;
const SMALL_PARTITIONS: usize = 8;
/// Rows with this many bytes for each column, as lists of values can have, are not worth copying to a partition.
const HEAVY_VALUE_BYTES: usize = 1024;
const HEAVY_PARTITION_BYTES: usize = 1 << 20;
/// Results keep the partial results' strings alive, unless there are this many times as many of those.
const MAX_ROWS_PER_BORROWER: usize = 4;

/// Merges partial results. States always meet in the input's order, which fixes a float's bits.
#[derive(Clone)]
pub(super) struct Merge {
    schema: Schema,
    /// The keys, and the grouping id if there is one.
    keys: Vec<usize>,
    pub(super) finishers: Vec<Arc<dyn Finisher>>,
    is_total: bool,
    wanted: Vec<bool>,
}

impl Merge {
    pub(super) fn of(aggregation: &Aggregation, request: &Request) -> Merge {
        let mut finishers = aggregation.finishers().to_vec();
        for &(number, column) in aggregation.distinct_counts() {
            let values = aggregation.input[column].data_type();
            finishers[number] = Counting::replacing(&finishers[number], values);
        }
        finishers.iter_mut().for_each(|own| *own = Selecting::replacing(own));
        Merge {
            schema: aggregation.schema.clone(),
            keys: aggregation.partial_keys(),
            finishers,
            is_total: aggregation.is_total(),
            wanted: request.columns.clone(),
        }
    }

    pub(super) fn open(self, mut partials: Vec<Held>) -> Result<Vec<Partition>> {
        partials.retain(|partial| partial.rows > 0);
        let (memory, own) = (Memory::current()?, Arc::new(self));
        if fits_in_memory(&partials)? {
            let workspace = Workspace::for_all(&partials)?;
            let bytes = partials.iter().map(Held::bytes).sum();
            let merged = match own.is_total {
                true => vec![own.merge_partition(partials.into_iter().map(Held::into_batch), 1)?],
                false => own.merge_in_memory(load_all(partials)?, bytes)?,
            };
            return Ok(workspace.into_partitions(cut(merged, memory.batch_bytes())));
        }
        let spilling = Arc::new(own.spilling_values(&partials[0].load()?));
        if own.is_total {
            let _reserved = memory.reserve(memory.task_bytes())?;
            let total = spilling.merge_partition(partials.into_iter().map(Held::into_batch), 1)?;
            return Ok(vec![vec![total].into()]);
        }
        let deferred = |[partition]: [Vec<Held>; 1]| {
            // One that is still too large has few keys, or it would have been split again.
            let (bytes, memory) = (working_bytes(&partition), memory.clone());
            let fits = bytes <= memory.task_bytes();
            let merge = if fits { own.clone() } else { spilling.clone() };
            let groups = if fits { rows_of(&partition).min(8 * PARTITION_ROWS) } else { 0 };
            Partition::deferred(move || {
                let reserved = Arc::new(memory.reserve(bytes.min(memory.task_bytes()))?);
                let parts = partition.into_iter().map(Held::into_batch);
                let merged = cut(vec![merge.merge_partition(parts, groups)?], memory.batch_bytes());
                Ok(keeping(merged.into(), reserved))
            })
        };
        Ok(by_hash([partials], [&own.keys])?.into_iter().map(deferred).collect())
    }

    /// The same for groups whose values may not fit in memory. `partial` shows the states' types.
    fn spilling_values(&self, partial: &Batch) -> Merge {
        let finisher = |(at, own): (usize, &Arc<dyn Finisher>)| {
            let [states, result] =
                [partial.column(at).array.data_type(), self.schema[at].data_type()];
            Spilling::replacing(own, states, result).unwrap_or_else(|| own.clone())
        };
        Merge {
            finishers: (self.keys.len()..).zip(&self.finishers).map(finisher).collect(),
            ..self.clone()
        }
    }

    fn merge_in_memory(&self, partials: Vec<Batch>, bytes: usize) -> Result<Vec<Batch>> {
        let rows: usize = partials.iter().map(|partial| partial.len).sum();
        let by_partition = if self.keys.is_empty() {
            vec![partials]
        } else if bytes > rows * self.schema.len() * HEAVY_VALUE_BYTES
            && partials[0]
                .columns
                .iter()
                .flatten()
                .all(|column| slices_cheaply(column.array.data_type()))
        {
            self.scatter_heavy(&partials, (bytes / HEAVY_PARTITION_BYTES).clamp(1, MAX_PARTITIONS))
        } else {
            let for_threads = (rows / SMALLEST_PARTITION_ROWS).max(bytes / HEAVY_PARTITION_BYTES);
            let least = for_threads.clamp(1, SMALL_PARTITIONS);
            self.scatter(partials, rows, (rows / PARTITION_ROWS).clamp(least, MAX_PARTITIONS))?
        };
        scheduler::map(by_partition, |parts: Vec<Batch>| {
            let rows = parts.iter().map(|part| part.len).sum::<usize>().min(2 * PARTITION_ROWS);
            let all_rows: usize = parts.iter().map(|part| part.len).sum();
            let groups = Groups::new(self.key_columns(), rows).borrowing(true);
            let merged = self.merge_into(groups, parts.into_iter().map(Ok))?;
            Ok(if merged.len < all_rows / MAX_ROWS_PER_BORROWER {
                merged.detached()
            } else {
                merged
            })
        })
    }

    fn scatter(&self, partials: Vec<Batch>, rows: usize, count: usize) -> Result<Vec<Vec<Batch>>> {
        let range = (count > 1).then(|| KeyRange::of(&partials, rows, count)).flatten();
        let split = scheduler::map_sized(rows, partials, |partial| {
            Ok(match &range {
                Some(range) => range.scatter(&partial, count),
                None => scatter_by_hash(&partial, &self.keys, count, 0),
            })
        })?;
        let mut by_partition = vec![Vec::new(); count];
        for parts in split {
            by_partition.iter_mut().zip(parts).for_each(|(partition, part)| partition.push(part));
        }
        Ok(by_partition)
    }

    /// Each row goes to its partition as a slice.
    fn scatter_heavy(&self, partials: &[Batch], count: usize) -> Vec<Vec<Batch>> {
        let mut by_partition = vec![Vec::new(); count];
        for partial in partials {
            for (row, id) in
                hash_partition_ids(partial, &self.keys, count, 0).into_iter().enumerate()
            {
                by_partition[id as usize].push(partial.slice(row..row + 1));
            }
        }
        by_partition.retain(|partition| !partition.is_empty());
        by_partition
    }

    fn merge_partition(
        &self,
        parts: impl Iterator<Item = Result<Batch>>,
        expected_groups: usize,
    ) -> Result<Batch> {
        self.merge_into(Groups::new(self.key_columns(), expected_groups), parts)
    }

    fn key_columns(&self) -> &[SchemaColumn] {
        &self.schema[..self.keys.len()]
    }

    fn merge_into(
        &self,
        groups: Groups,
        parts: impl Iterator<Item = Result<Batch>>,
    ) -> Result<Batch> {
        let mut table = MergeTable::new(groups, &self.finishers);
        for part in parts {
            table.merge(part?)?;
        }
        let MergeTable { groups, mergers, .. } = table;
        let mut keys = groups.into_keys()?;
        keys.len = keys.len.max(usize::from(self.is_total));
        let (len, mergers) = (keys.len, mergers.into_iter());
        self.with_results(
            keys,
            mergers.map(|mut merger| {
                merger.grow(len);
                merger.finish()
            }),
        )
    }

    /// The results of a partial result whose groups have no other states.
    pub(super) fn finish_each(&self, mut partial: Batch) -> Result<Batch> {
        let (states, groups) =
            (partial.columns.split_off(self.keys.len()), Vec::from_iter(0..partial.len as u32));
        let results =
            self.finishers.iter().zip(states.into_iter().flatten()).map(|(finisher, states)| {
                let mut merger = finisher.merger();
                merger.grow(groups.len());
                merger.merge(&groups, &states.dense())?;
                merger.finish()
            });
        self.with_results(partial, results)
    }

    /// Puts each aggregate's results after the keys.
    pub(super) fn with_results(
        &self,
        mut keys: Batch,
        results: impl IntoIterator<Item = Result<ArrayRef>>,
    ) -> Result<Batch> {
        for (values, result) in results.into_iter().zip(&self.schema[self.keys.len()..]) {
            let values = values.map_err(|error| error.in_column(result.field.name()))?;
            keys.columns.push(Some(values.into()));
        }
        Ok(keys.only(&self.wanted))
    }
}

/// Results in batches that may flow on.
fn cut(results: Vec<Batch>, most_bytes: usize) -> Vec<Batch> {
    results.into_iter().flat_map(Batch::split).flat_map(|it| it.roughly_cut(most_bytes)).collect()
}

/// The merged states of some groups.
pub(super) struct MergeTable {
    pub(super) groups: Groups,
    pub(super) mergers: Vec<Box<dyn Merger>>,
    keys: Vec<usize>,
    numbers: Vec<u32>,
}

impl MergeTable {
    pub(super) fn new(groups: Groups, finishers: &[Arc<dyn Finisher>]) -> MergeTable {
        MergeTable {
            keys: (0..groups.width()).collect(),
            groups,
            mergers: finishers.iter().map(|finisher| finisher.merger()).collect(),
            numbers: Vec::new(),
        }
    }

    /// Takes in rows of keys and then states, in order.
    pub(super) fn merge(&mut self, partial: Batch) -> Result<()> {
        for batch in partial.split() {
            self.groups.assign(&batch.columns_at(&self.keys), &mut self.numbers);
            for (merger, position) in self.mergers.iter_mut().zip(self.keys.len()..) {
                merger.grow(self.groups.len());
                merger.merge(&self.numbers, &batch.column(position).dense())?;
            }
        }
        Ok(())
    }
}

/// Whether reading one row costs nothing for the others. Nested items are prepared for all at once.
fn slices_cheaply(data_type: &DataType) -> bool {
    match data_type {
        DataType::Struct(fields) => fields.iter().all(|field| slices_cheaply(field.data_type())),
        DataType::List(item) => !item.is_nullable() && !item.data_type().is_nested(),
        other => !other.is_nested(),
    }
}

/// One of each row of `batches`.
pub(super) fn distinct_rows(columns: &[SchemaColumn], batches: Vec<Batch>) -> Result<Vec<Batch>> {
    let merge = Merge {
        schema: columns.iter().cloned().collect(),
        keys: (0..columns.len()).collect(),
        finishers: Vec::new(),
        is_total: false,
        wanted: vec![true; columns.len()],
    };
    if batches.is_empty() { Ok(batches) } else { merge.merge_in_memory(batches, 0) }
}

/// The values of a first key whose integers lie close together. Partitions that are ranges of it can
/// index their groups directly, and input that is in key order is not moved at all.
struct KeyRange {
    least: u64,
    /// A partition has `2^shift` values.
    shift: u32,
}

impl KeyRange {
    const MIN_VALUES_IN_PARTITION: u64 = 256;
    const MAX_VALUES_PER_ROW: u64 = 8;

    fn of(partials: &[Batch], rows: usize, count: usize) -> Option<KeyRange> {
        let ends = |partial: &Batch| {
            let mut ordinals = Vec::new();
            let are_integers = integer_ordinals(partial.column(0), partial.len, &mut ordinals);
            Ok(are_integers.then(|| {
                ordinals.iter().fold((u64::MAX, 0), |(low, high), &x| (x.min(low), x.max(high)))
            }))
        };
        let ends: Vec<(u64, u64)> =
            scheduler::map(partials, ends).ok()?.into_iter().collect::<Option<_>>()?;
        let least = ends.iter().map(|ends| ends.0).min()?;
        let span = ends.iter().map(|ends| ends.1).max()? - least;
        let suits = count as u64 * KeyRange::MIN_VALUES_IN_PARTITION
            ..rows as u64 * KeyRange::MAX_VALUES_PER_ROW;
        suits.contains(&span).then(|| KeyRange {
            least,
            shift: (span / count as u64 + 1).next_power_of_two().ilog2(),
        })
    }

    fn scatter(&self, partial: &Batch, count: usize) -> Vec<Batch> {
        let mut ordinals = Vec::new();
        integer_ordinals(partial.column(0), partial.len, &mut ordinals);
        let id = |ordinal: u64| ((ordinal - self.least) >> self.shift) as u32;
        scatter(partial, &ordinals.into_iter().map(id).collect::<Vec<_>>(), count)
    }
}
