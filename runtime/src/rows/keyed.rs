//! Pairs whose keys are a column and whose values are Rust values, and a table that folds them.
//!
//! Keys are grouped as columns, by the engine's own tables. So they follow its rules for floats
//! and nulls and need no `Hash`, and keys that arrive as columns are never decoded on the way.

use arrow_array::ArrayRef;

use super::{RowStream, offers_rows, open_rows};
use crate::data::{BATCH_ROWS, Batch, Layout};
use crate::encoder::{Builder, decode_array};
use crate::keys::Groups;
use crate::plan::{Partition, Plan, Request};
use crate::shuffle::KEY;
use crate::{Encoder, Result};

pub(super) const VALUE: usize = 1;

/// Some pairs, at least one.
pub(super) struct Pairs<V> {
    pub(super) keys: Batch,
    pub(super) values: Vec<V>,
}

/// A partition of pairs.
pub(crate) struct KeyedStream<V> {
    pub(super) chunks: Box<dyn Iterator<Item = Result<Pairs<V>>> + Send>,
    /// As for a [`Partition`].
    pub(super) waits: bool,
}

pub(crate) fn open_keyed<K: Encoder, V: Encoder>(plan: &Plan) -> Result<Vec<KeyedStream<V>>> {
    if offers_rows(plan) {
        return Ok(open_rows::<(K, V)>(plan)?.into_iter().map(KeyedStream::of_rows).collect());
    }
    let partitions = plan.start(&Request::all(plan.schema()))?;
    Ok(partitions.into_iter().map(KeyedStream::of_columns).collect())
}

impl<V: Encoder> KeyedStream<V> {
    pub(super) fn of_columns(partition: Partition) -> KeyedStream<V> {
        let decode = |batch: Result<Batch>| {
            let (batch, mut values) = (batch?, Vec::new());
            decode_array(&batch.column(VALUE).dense(), &mut values)?;
            Ok(Pairs { keys: batch.columns_at(&[KEY]), values })
        };
        KeyedStream { waits: partition.waits, chunks: Box::new(partition.map(decode)) }
    }

    fn of_rows<K: Encoder>(mut stream: RowStream<(K, V)>) -> KeyedStream<V> {
        // The last pull goes a little past a batch.
        const ROOM: usize = BATCH_ROWS + BATCH_ROWS / 4;
        let waits = stream.waits;
        let mut next = move || {
            let (mut keys, mut values) =
                (K::Builder::with_capacity(ROOM), Vec::with_capacity(ROOM));
            let len = stream.pull(BATCH_ROWS, |chunk| {
                values.extend(chunk.map(|(key, value)| {
                    key.append(&mut keys);
                    value
                }));
            })?;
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
pub(super) struct Table<A> {
    groups: Groups,
    /// A state is out of its place only while the user's function has it.
    pub(super) states: Vec<Option<A>>,
    numbers: Vec<u32>,
}

impl<A> Table<A> {
    pub(super) fn new<K: Encoder>() -> Table<A> {
        Table { groups: key_numbers::<K>(), states: Vec::new(), numbers: Vec::new() }
    }

    /// Folds each value into its key's state, in order.
    pub(super) fn absorb<V>(&mut self, pairs: Pairs<V>, step: impl Fn(Option<A>, V) -> A) {
        self.groups.assign(&pairs.keys, &mut self.numbers);
        self.states.resize_with(self.groups.len(), || None);
        let states = self.states.as_mut_slice();
        for (&number, value) in self.numbers.iter().zip(pairs.values) {
            let state = &mut states[number as usize];
            *state = Some(step(state.take(), value));
        }
    }

    pub(super) fn absorb_all<V: Encoder>(
        &mut self,
        pairs: Partition,
        step: impl Fn(Option<A>, V) -> A,
    ) -> Result<()> {
        KeyedStream::of_columns(pairs).chunks.try_for_each(|pairs| {
            self.absorb(pairs?, &step);
            Ok(())
        })
    }

    /// The keys, and the state of each.
    pub(super) fn finish(self) -> Result<(ArrayRef, impl Iterator<Item = A>)> {
        let states = self.states.into_iter().map(|state| state.expect("every key has had a row"));
        Ok((self.groups.into_keys()?.column(KEY).dense(), states))
    }
}
