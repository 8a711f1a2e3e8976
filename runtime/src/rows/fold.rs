//! Folds the values of each key of a partition, in tables that never outgrow their task's memory.

use std::mem::needs_drop;
use std::sync::Arc;

use super::keyed::{KeyedStates, KeyedStream, Pairs, Values, key_numbers};
use super::words::WordTable;
use crate::data::{Batch, Partition};
use crate::encoder::{Builder, encode_array};
use crate::job::Memory;
use crate::partitioning::KEY;
use crate::spill::{Held, Spool, by_hash, replay};
use crate::{Encoder, Result};

/// About what a key's slot takes, in a table that is between a quarter and half full.
const BYTES_PER_SLOT: usize = 48;
/// A key or a state is in the table, and then also in the columns that are made from it.
const COPIES: usize = 3;
const SAMPLED_VALUES: usize = 16;

/// With this many keys in one batch, a partition's table is a large part of the partition.
const MANY_KEYS: usize = 1024;
const MIN_TASKS: usize = 8;
const MAX_PARTITIONS_IN_TASK: usize = 8;

/// Joins neighbouring partitions if their keys are so many that each by itself would hardly shrink.
/// The first batch decides, so the data alone does.
pub(crate) fn share_tables<K: Encoder, V: Encoder>(
    mut streams: Vec<KeyedStream<V>>,
) -> Vec<KeyedStream<V>> {
    let each = streams.len().div_ceil(MIN_TASKS).min(MAX_PARTITIONS_IN_TASK);
    if each <= 1 {
        return streams;
    }
    let mut first = streams.remove(0);
    let (sample, mut keys, mut numbers) = (first.chunks.next(), key_numbers::<K>(), Vec::new());
    sample.iter().flatten().for_each(|pairs| keys.assign(&pairs.keys, &mut numbers));
    first.chunks = Box::new(sample.into_iter().chain(first.chunks));
    streams.insert(0, first);
    // Keys that come in runs, or never repeat, gain nothing from a larger table.
    if keys.len() < MANY_KEYS || numbers.is_sorted() {
        return streams;
    }
    let (mut streams, mut tasks) = (streams.into_iter().peekable(), Vec::new());
    while let Some(KeyedStream { chunks, waits }) = streams.next() {
        let others = std::iter::from_fn(|| streams.next_if(|stream| !stream.waits));
        let others: Vec<_> = others.take(each - 1).map(|stream| stream.chunks).collect();
        tasks.push(KeyedStream {
            chunks: Box::new(chunks.chain(others.into_iter().flatten())),
            waits,
        });
    }
    tasks
}

/// Pairs of a key and a state. A key has one for each table that it was in, in their order.
pub(crate) fn fold_partly<K: Encoder, V: Encoder, A: Encoder>(
    mut pairs: KeyedStream<V>,
    add: Arc<impl Fn(Option<A>, V) -> A + Send + Sync + 'static>,
) -> Result<Partition> {
    let (most_bytes, waits, mut is_full) =
        (2 * Memory::current()?.buffer_bytes(), pairs.waits, true);
    let mut tables = Partition::new(std::iter::from_fn(move || {
        let table = std::mem::take(&mut is_full)
            .then(|| fill_table::<K, V, A>(&mut pairs, most_bytes, &*add))?;
        Some(table.map(|table| {
            is_full = table.is_full;
            table.pairs
        }))
    }));
    tables.waits = waits;
    Ok(tables.map_batches(Ok))
}

/// One pair for each key, for one of `tasks`. If a table fills, it and those that follow are cut
/// into spill partitions on disk, and each spill partition's states are merged.
pub(crate) fn fold_wholly<K: Encoder, V: Encoder, A: Encoder>(
    mut pairs: KeyedStream<V>,
    tasks: usize,
    add: Arc<impl Fn(Option<A>, V) -> A + Send + Sync + 'static>,
    merge: Arc<impl Fn(Option<A>, A) -> A + Send + Sync + 'static>,
) -> Result<Partition> {
    let (most_bytes, waits) = (Memory::current()?.share_of(tasks), pairs.waits);
    let mut folded = Partition::deferred(move || {
        let next_table = || fill_table::<K, V, A>(&mut pairs, most_bytes, &*add);
        let merge_spill_partition = move |spill_partition: Vec<Held>| {
            let mut table = KeyedStates::new::<K>();
            table.absorb_all(replay(spill_partition), &*merge)?;
            encode_table(table)
        };
        merge_tables(next_table, Box::new(merge_spill_partition))
    });
    folded.waits = waits;
    Ok(folded.map_batches(Ok))
}

fn merge_tables(
    mut next_table: impl FnMut() -> Result<Filled>,
    merge_spill_partition: Box<dyn Fn(Vec<Held>) -> Result<Batch> + Send>,
) -> Result<Partition> {
    let mut table = next_table()?;
    if !table.is_full {
        return Ok(vec![table.pairs].into());
    }
    let (spool, mut held) = (Spool::new()?, Vec::new());
    loop {
        for batch in table.pairs.split() {
            spool.push(batch, &mut held)?;
        }
        if !table.is_full {
            break;
        }
        table = next_table()?;
    }
    let spill_partitions = by_hash([held], [&[KEY]])?;
    Ok(Partition::new(
        spill_partitions
            .into_iter()
            .map(move |[spill_partition]| merge_spill_partition(spill_partition)),
    ))
}

struct Filled {
    /// Of any length.
    pairs: Batch,
    /// Whether pairs may be left in the input.
    is_full: bool,
}

/// Folds pairs until they end or the table takes about `most_bytes`. A state that owns memory is
/// taken to keep every value that it is given, since nothing can tell that it does not.
fn fill_table<K: Encoder, V: Encoder, A: Encoder>(
    input: &mut KeyedStream<V>,
    most_bytes: usize,
    add: impl Fn(Option<A>, V) -> A,
) -> Result<Filled> {
    let (mut chunks, mut reserved) =
        (input.chunks.by_ref().peekable(), Memory::current()?.reserve(0)?);
    if let Some(Ok(first)) = chunks.peek()
        && let Some(mut table) = WordTable::<A>::for_keys::<K>(&first.keys)
    {
        let key_bytes = BYTES_PER_SLOT + COPIES * size_of::<(u64, A)>();
        let most_keys = most_bytes / key_bytes + 1;
        while table.len() < most_keys
            && let Some(pairs) = chunks.next()
        {
            table.absorb(pairs?, &add)?;
            reserved.cover(table.len() * key_bytes)?;
        }
        let (keys, states) = table.finish()?;
        let pairs = Batch::from_arrays([keys, encode_array(&states)?], states.len());
        return Ok(Filled { is_full: pairs.len >= most_keys, pairs });
    }
    let (mut table, mut bytes, mut state_bytes) = (KeyedStates::<A>::new::<K>(), 0, None);
    while bytes < most_bytes
        && let Some(pairs) = chunks.next().transpose()?
    {
        let Pairs { keys, values } = &pairs;
        let (key_bytes, known) = (keys.value_bytes() / keys.len, table.states.len());
        if needs_drop::<A>() {
            bytes += COPIES * value_bytes(values);
        }
        table.absorb(pairs, &add)?;
        let state_bytes = *state_bytes.get_or_insert_with(|| {
            let states = table.states.iter().map(|state| state.as_ref().expect("it has had a row"));
            size_of::<Option<A>>() + if needs_drop::<A>() { typical_bytes(states) } else { 0 }
        });
        bytes +=
            (table.states.len() - known) * (BYTES_PER_SLOT + COPIES * (key_bytes + state_bytes));
        reserved.cover(bytes)?;
    }
    Ok(Filled { pairs: encode_table(table)?, is_full: bytes >= most_bytes })
}

fn value_bytes<V: Encoder>(values: &Values<V>) -> usize {
    match values {
        Values::Column(array) => Batch::from_arrays([array.clone()], array.len()).value_bytes(),
        Values::Rows(values) => values.len() * typical_bytes(values.iter()),
    }
}

/// The mean size of a few of `values` as columns. Those that cannot be encoded may never have to be.
pub(super) fn typical_bytes<'a, T: Encoder>(values: impl ExactSizeIterator<Item = &'a T>) -> usize {
    let step = values.len().div_ceil(SAMPLED_VALUES);
    let sample: Vec<&T> = values.step_by(step).collect();
    let bytes = |array| Batch::from_arrays([array], sample.len()).value_bytes() / sample.len();
    encode_array(&sample).map_or(size_of::<T>(), bytes)
}

fn encode_table<A: Encoder>(table: KeyedStates<A>) -> Result<Batch> {
    let len = table.states.len();
    let ((keys, states), mut column) = (table.finish()?, A::Builder::with_capacity(len));
    states.for_each(|state| state.append(&mut column));
    Ok(Batch::from_arrays([keys, column.finish(None)?], len))
}
