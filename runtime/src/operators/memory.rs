//! Batches that are already in memory.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use arrow_schema::{DataType, SchemaRef};

use crate::data::{
    Arena, Arenas, BATCH_ROWS, Batch, Column, Partition, Schema, compact, concat_batches,
    partition_batches, run_partitions,
};
use crate::keys::{code_strings, partition_hashes};
use crate::plan::source::sealed::Dictionary;
use crate::plan::source::{ColumnStatistics, ScanRequest, Split, Statistics, TableSource};
use crate::plan::{Plan, Request};
use crate::{Result, scheduler};

/// This many batches show about what a column holds, and whether its values are clustered.
const SAMPLED_BATCHES: usize = 8;

/// Fewer partitions than this leave a large machine idle. If nobody can tell, they are cut into about
/// so many, of at least so many batches.
const FEW_PARTITIONS: usize = 20;
const FINE_PARTITIONS: usize = 32;
const LEAST_BATCHES: usize = 2;

/// Partitions of batches, which any number of actions can read at once.
pub(crate) struct MemoryScan {
    schema: Schema,
    /// Making a dataset cannot fail, so a value that could not be encoded waits here for an action.
    partitions: Result<Arc<[Vec<Batch>]>>,
    rows: usize,
    /// Whether it coded its own strings, so that a column has one dictionary or none.
    is_cache: bool,
    /// For each column, what its sampled batches hold. It is found when it is first asked for.
    samples: Vec<OnceLock<Vec<ColumnStatistics>>>,
    /// For each column whose values are clustered, the same for every batch: its zone map.
    zones: Vec<OnceLock<Vec<ColumnStatistics>>>,
}

impl MemoryScan {
    fn new(schema: Schema, partitions: Result<Vec<Vec<Batch>>>) -> MemoryScan {
        let rows = partitions.iter().flatten().flatten().map(|batch| batch.len).sum();
        let samples = vec![OnceLock::new(); schema.len()];
        let zones = if rows > BATCH_ROWS { samples.clone() } else { Vec::new() };
        MemoryScan {
            schema,
            partitions: partitions.map(Arc::from),
            rows,
            is_cache: false,
            samples,
            zones,
        }
    }

    pub(crate) fn plan(schema: Schema, partitions: Result<Vec<Vec<Batch>>>) -> Plan {
        Plan::scan(MemoryScan::new(schema.clone(), partitions), schema)
    }

    /// Runs `partitions`, which have every column of `schema`, and keeps what they give.
    pub(crate) fn collect(partitions: Vec<Partition>, schema: &Schema) -> Result<MemoryScan> {
        let store = |partition: Partition, arena: &mut Arena| {
            let (mut stored, mut pending, mut pending_rows) = (Vec::new(), Vec::new(), 0);
            for batch in partition {
                let batch = batch?;
                if pending_rows + batch.len > BATCH_ROWS {
                    stored.push(settle(std::mem::take(&mut pending), schema, arena)?);
                    pending_rows = 0;
                }
                pending_rows += batch.len;
                pending.push(batch);
            }
            if !pending.is_empty() {
                stored.push(settle(pending, schema, arena)?);
            }
            Ok(stored)
        };
        let arenas = Arenas::default();
        let mut stored: Vec<Vec<Batch>> =
            run_partitions(partitions, |partition| arenas.with(|arena| store(partition, arena)))?;
        code_strings(stored.iter_mut().flatten().collect(), schema, &arenas)?;
        Ok(MemoryScan { is_cache: true, ..MemoryScan::new(schema.clone(), Ok(stored)) })
    }

    fn batches(&self) -> impl Iterator<Item = &Batch> + Clone {
        self.partitions.iter().flat_map(|partitions| partitions.iter().flatten())
    }

    fn sample(&self, column: usize) -> &[ColumnStatistics] {
        let take = || {
            let batches: Vec<&Batch> = self.batches().collect();
            let count = SAMPLED_BATCHES.min(batches.len());
            let picked =
                (0..count).map(|at| batches[at * (batches.len() - 1) / (count - 1).max(1)]);
            picked.map(|batch| statistics_of(batch.column(column))).collect()
        };
        self.samples[column].get_or_init(take)
    }

    /// What each batch holds of a column, if batches differ enough for that to rule many out.
    fn zones(&self, column: usize) -> Result<Option<&[ColumnStatistics]>> {
        let span = |known: &ColumnStatistics| {
            Some(known.greatest.as_ref()?.as_float()? - known.least.as_ref()?.as_float()?)
        };
        let sample = self.sample(column);
        let mean_span = sample.iter().filter_map(span).sum::<f64>() / sample.len() as f64;
        if !span(&self.column_statistics(column)).is_some_and(|whole| mean_span < whole / 2.0) {
            return Ok(None);
        }
        self.every_zone(column).map(Some)
    }

    fn every_zone(&self, column: usize) -> Result<&[ColumnStatistics]> {
        if self.zones[column].get().is_none() {
            let zones =
                scheduler::map(self.batches(), |batch| Ok(statistics_of(batch.column(column))))?;
            self.zones[column].get_or_init(|| zones);
        }
        Ok(self.zones[column].get().map_or(&[], Vec::as_slice))
    }

    /// Rows among which each `wanted` column has its least and its greatest value, if the zones and the
    /// dictionaries tell.
    fn with_extremes(&self, wanted: &Request) -> Result<Option<Vec<Batch>>> {
        let is_exact = |own: &DataType| own.is_primitive() && !own.is_floating();
        let (texts, numbers): (Vec<usize>, Vec<usize>) =
            wanted.positions().partition(|&at| self.cached_dictionary(at).is_some());
        if self.zones.is_empty() || !numbers.iter().all(|&at| is_exact(self.schema[at].data_type()))
        {
            return Ok(None);
        }
        let mut chosen = BTreeSet::new();
        for column in numbers {
            let zones = self.every_zone(column)?;
            let whole = zones.iter().cloned().reduce(ColumnStatistics::merged).unwrap_or_default();
            if whole.least.is_none() || whole.greatest.is_none() {
                return Ok(None);
            }
            chosen.extend(zones.iter().position(|zone| zone.least == whole.least));
            chosen.extend(zones.iter().position(|zone| zone.greatest == whole.greatest));
        }
        let batches = self.batches().enumerate().filter(|(at, _)| chosen.contains(at));
        let mut found: Vec<Batch> = batches.map(|(_, batch)| batch.only(&wanted.columns)).collect();
        // Each value of a dictionary is some row's, and here has the first row's other columns.
        for (first, column) in self.batches().take(1).cycle().zip(texts) {
            let (len, first) = (first.column(column).array.len(), first.only(&wanted.columns));
            let mut rows = first.select(&vec![0; len].into());
            rows.columns[column] = Some(first.column(column).at((0..len as u32).collect()));
            found.push(rows);
        }
        Ok(Some(found))
    }
}

fn statistics_of(column: &Column) -> ColumnStatistics {
    let mut known = match column.array.data_type().is_primitive() {
        true => ColumnStatistics::of(&column.dense()),
        false => ColumnStatistics::default(),
    };
    known.distinct_values = column.is_coded.then(|| column.array.len() as u64);
    known
}

impl TableSource for MemoryScan {
    fn name(&self) -> String {
        "memory".to_owned()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.to_arrow()
    }

    fn statistics(&self) -> Statistics {
        let ignores_predicates = self.zones.is_empty();
        Statistics { rows: Some(self.rows as u64), is_cheap_to_reread: true, ignores_predicates }
    }

    fn column_statistics(&self, column: usize) -> ColumnStatistics {
        self.sample(column).iter().cloned().reduce(ColumnStatistics::merged).unwrap_or_default()
    }

    fn cached_dictionary(&self, column: usize) -> Option<Dictionary> {
        let first = self.batches().next().filter(|_| self.is_cache)?.column(column);
        first.is_coded.then(|| Dictionary(first.array.clone()))
    }

    fn version(&self) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        for batch in self.partitions.clone()?.iter().flatten() {
            let columns: Vec<Column> = batch.columns.iter().flatten().cloned().collect();
            partition_hashes(&columns, batch.len).hash(&mut hasher);
        }
        Ok(hasher.finish())
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let (partitions, predicate) = (self.partitions.clone()?, request.predicate());
        if request.wanted.only_extremes
            && let Some(batches) = self.with_extremes(&request.wanted)?
        {
            return Ok(partition_batches(batches).into_iter().map(|it| Split(it.into())).collect());
        }
        let mut zones = vec![None; self.schema.len()];
        for column in predicate.columns().into_iter().filter(|_| !self.zones.is_empty()) {
            zones[column] = self.zones(column)?;
        }
        let wanted: Arc<[bool]> = request.wanted.columns.as_slice().into();
        // A predicate that no row can meet needs none.
        let has_zones = zones.iter().any(Option::is_some)
            || !predicate.may_match(&|_| ColumnStatistics::default());
        let mut numbers = 0..;
        let may_match = |(_, number): &(usize, usize)| {
            !has_zones
                || predicate.may_match(&|column| {
                    zones[column].map(|zones| zones[*number].clone()).unwrap_or_default()
                })
        };
        let kept = |batches: &Vec<Batch>| -> Vec<usize> {
            (0..batches.len()).zip(&mut numbers).filter(may_match).map(|(at, _)| at).collect()
        };
        let mut pieces: Vec<(usize, Vec<usize>)> =
            partitions.iter().map(kept).enumerate().collect();
        if request.wanted.may_split {
            pieces = finer(pieces);
        }
        let split = |(index, batches): (usize, Vec<usize>)| {
            let (partitions, wanted) = (partitions.clone(), wanted.clone());
            Split(Partition::new(
                batches.into_iter().map(move |at| Ok(partitions[index][at].only(&wanted))),
            ))
        };
        Ok(pieces.into_iter().map(split).collect())
    }
}

/// The same batches of each numbered partition, with no empty piece, and in enough for a large machine.
fn finer(mut pieces: Vec<(usize, Vec<usize>)>) -> Vec<(usize, Vec<usize>)> {
    pieces.retain(|(_, batches)| !batches.is_empty());
    if pieces.len() >= FEW_PARTITIONS {
        return pieces;
    }
    let total: usize = pieces.iter().map(|(_, batches)| batches.len()).sum();
    let (most, mut finer) = (total.div_ceil(FINE_PARTITIONS).max(LEAST_BATCHES), Vec::new());
    for (index, batches) in pieces {
        let even = batches.len().div_ceil(batches.len().div_ceil(most));
        finer.extend(batches.chunks(even).map(|batches| (index, batches.to_vec())));
    }
    finer
}

/// Makes one batch of several, which holds no more memory than its own rows need.
fn settle(batches: Vec<Batch>, schema: &Schema, arena: &mut Arena) -> Result<Batch> {
    let joined = concat_batches(&batches, schema, &vec![true; schema.len()])?;
    drop(batches);
    // Strings may yet be coded, and an array that somebody else keeps would be held twice.
    let keep = |column: Column| {
        let is_own = column.rows.is_some() || Arc::strong_count(&column.array) == 1;
        let is_number = column.array.data_type().is_primitive();
        if is_own && is_number { arena.gather(&column) } else { compact(column.dense()) }
    };
    Ok(Batch::from_arrays(joined.columns.into_iter().flatten().map(keep), joined.len))
}
