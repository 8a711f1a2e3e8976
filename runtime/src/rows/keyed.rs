//! Pairs whose keys are a column and whose values are Rust values, and a table that folds them.
//!
//! Keys are grouped as columns, by the engine's own tables. So they follow its rules for floats
//! and nulls and need no `Hash`, and keys that arrive as columns are never decoded on the way.

use std::mem::needs_drop;

use arrow_array::ArrayRef;

use super::fold::typical_bytes;
use super::stream::batch_bytes;
use super::{RowStream, open_rows};
use crate::data::{BATCH_ROWS, Batch, Layout, Partition};
use crate::encoder::{Builder, RowRange};
use crate::keys::Groups;
use crate::partitioning::KEY;
use crate::plan::{Executor, Plan, Request};
use crate::simd::prefetch;
use crate::{Encoder, Result};

pub(super) const VALUE: usize = 1;

const PREFETCH_DISTANCE: usize = 16;

/// Some pairs, at least one.
pub(super) struct Pairs<V> {
    pub(super) keys: Batch,
    pub(super) values: Values<V>,
}

pub(super) enum Values<V> {
    /// Each is decoded only as it is used.
    Column(ArrayRef),
    Rows(Vec<V>),
}

impl<V: Encoder> Values<V> {
    /// Calls `take` with each value, its position, and the item of `others` that is there.
    #[inline(always)]
    pub(super) fn zip<O: Copy>(
        self,
        others: &[O],
        mut take: impl FnMut(usize, O, V),
    ) -> Result<()> {
        match self {
            Values::Column(array) => RowRange::scope(&array, others.len(), |array, rows| {
                let reader = V::reader(rows.cells(array))?;
                for (at, (row, &other)) in rows.zip(others).enumerate() {
                    take(at, other, V::own(V::read(&reader, row)));
                }
                Ok(())
            }),
            Values::Rows(values) => {
                for (at, (value, &other)) in values.into_iter().zip(others).enumerate() {
                    take(at, other, value);
                }
                Ok(())
            }
        }
    }
}

/// A partition of pairs.
pub(crate) struct KeyedStream<V> {
    pub(super) chunks: Box<dyn Iterator<Item = Result<Pairs<V>>> + Send>,
    /// As for a [`Partition`].
    pub(super) waits: bool,
}

pub(crate) fn open_keyed<K: Encoder, V: Encoder>(
    executor: &dyn Executor,
    plan: &Plan,
) -> Result<Vec<KeyedStream<V>>> {
    if plan.contents().offers_rows {
        return Ok(open_rows::<(K, V)>(executor, plan)?
            .into_iter()
            .map(KeyedStream::of_rows)
            .collect());
    }
    let partitions = executor.open(plan, &Request::all(plan.schema()))?;
    Ok(partitions.into_iter().map(KeyedStream::of_columns).collect())
}

impl<V: Encoder> KeyedStream<V> {
    pub(super) fn of_columns(partition: Partition) -> KeyedStream<V> {
        let pairs = |batch: Batch| Pairs {
            keys: batch.columns_at(&[KEY]),
            values: Values::Column(batch.column(VALUE).dense()),
        };
        let waits = partition.waits;
        let partition = if needs_drop::<V>() { partition.bounded() } else { partition };
        KeyedStream { waits, chunks: Box::new(partition.map(move |batch| batch.map(pairs))) }
    }

    fn of_rows<K: Encoder>(mut stream: RowStream<(K, V)>) -> KeyedStream<V> {
        // The last pull goes a little past a batch.
        const ROOM: usize = BATCH_ROWS + BATCH_ROWS / 4;
        let waits = stream.waits;
        let mut next = move || {
            let (mut keys, mut values) =
                (K::Builder::with_capacity(ROOM), Vec::with_capacity(ROOM));
            let (most_bytes, mut value_bytes) = (batch_bytes()?, None);
            let len = stream.pull(BATCH_ROWS, |chunk| {
                values.extend(chunk.map(|(key, value)| {
                    key.append(&mut keys);
                    value
                }));
                let first = || if needs_drop::<V>() { typical_bytes(values.iter()) } else { 0 };
                keys.bytes_built() + values.len() * *value_bytes.get_or_insert_with(first)
                    > most_bytes
            })?;
            let values = Values::Rows(values);
            let pairs =
                || Ok(Pairs { keys: Batch::from_arrays([keys.finish(None)?], len), values });
            (len > 0).then(pairs).transpose()
        };
        KeyedStream { waits, chunks: Box::new(std::iter::from_fn(move || next().transpose())) }
    }
}

/// Numbers the keys of batches that have them as their only column.
pub(super) fn key_numbers<K: Encoder>() -> Groups {
    Groups::new(&[Layout::of::<K>().column("key")], 0)
}

/// A state for each key that has been seen.
pub(super) struct KeyedStates<A> {
    groups: Groups,
    /// A state is out of its place only while the user's function has it.
    pub(super) states: Vec<Option<A>>,
    numbers: Vec<u32>,
}

impl<A> KeyedStates<A> {
    pub(super) fn new<K: Encoder>() -> KeyedStates<A> {
        KeyedStates { groups: key_numbers::<K>(), states: Vec::new(), numbers: Vec::new() }
    }

    /// Folds each value into its key's state, in order.
    pub(super) fn absorb<V: Encoder>(
        &mut self,
        pairs: Pairs<V>,
        step: impl Fn(Option<A>, V) -> A,
    ) -> Result<()> {
        self.groups.assign(&pairs.keys, &mut self.numbers);
        self.states.resize_with(self.groups.len(), || None);
        let (states, numbers) = (self.states.as_mut_slice(), self.numbers.as_slice());
        pairs.values.zip(
            numbers,
            #[inline(always)]
            |row, number, value| {
                if let Some(&ahead) = numbers.get(row + PREFETCH_DISTANCE) {
                    prefetch(states.as_ptr().wrapping_add(ahead as usize));
                }
                let state = &mut states[number as usize];
                *state = Some(step(state.take(), value));
            },
        )
    }

    pub(super) fn absorb_all<V: Encoder>(
        &mut self,
        pairs: Partition,
        step: impl Fn(Option<A>, V) -> A,
    ) -> Result<()> {
        KeyedStream::of_columns(pairs).chunks.try_for_each(|pairs| self.absorb(pairs?, &step))
    }

    /// The keys, and the state of each.
    pub(super) fn finish(self) -> Result<(ArrayRef, impl Iterator<Item = A>)> {
        let states = self.states.into_iter().map(|state| state.expect("every key has had a row"));
        Ok((self.groups.into_keys()?.column(KEY).dense(), states))
    }
}
