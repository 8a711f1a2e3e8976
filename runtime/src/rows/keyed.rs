//! Folds the values of each key within a partition.
//!
//! Keys are grouped as columns, by the engine's own tables. So they follow its rules for floats
//! and nulls and need no `Hash`, and keys that arrive as columns are never decoded on the way.

use arrow_array::ArrayRef;

use super::{RowStream, offers_rows, open_rows};
use crate::data::{BATCH_ROWS, Batch, Column, Layout};
use crate::encoder::{Builder, decode_array, encode_array};
use crate::keys::Groups;
use crate::plan::{Partition, Plan, Request};
use crate::shuffle::KEY;
use crate::{Encoder, Result};

const VALUE: usize = 1;

/// A partition of pairs.
pub(crate) enum KeyedStream<K, V> {
    Columns(Partition),
    Rows(RowStream<(K, V)>),
}

pub(crate) fn open_keyed<K: Encoder, V: Encoder>(plan: &Plan) -> Result<Vec<KeyedStream<K, V>>> {
    Ok(match offers_rows(plan) {
        true => open_rows(plan)?.into_iter().map(KeyedStream::Rows).collect(),
        false => plan
            .start(&Request::all(plan.schema()))?
            .into_iter()
            .map(KeyedStream::Columns)
            .collect(),
    })
}

impl<K: Encoder, V: Encoder> KeyedStream<K, V> {
    pub(crate) fn waits(&self) -> bool {
        match self {
            KeyedStream::Columns(partition) => partition.waits,
            KeyedStream::Rows(stream) => stream.waits,
        }
    }

    /// The keys of the next rows, whose values it appends to `values`.
    fn next(&mut self, values: &mut Vec<V>) -> Result<Option<Column>> {
        match self {
            KeyedStream::Columns(partition) => {
                let Some(batch) = partition.next().transpose()? else { return Ok(None) };
                decode_array(&batch.column(VALUE).dense(), values)?;
                Ok(Some(batch.column(KEY).clone()))
            }
            KeyedStream::Rows(stream) => {
                let mut keys = K::Builder::with_capacity(BATCH_ROWS + BATCH_ROWS / 4);
                let rows = stream.pull(BATCH_ROWS, |chunk| {
                    values.extend(chunk.map(|(key, value)| {
                        key.append(&mut keys);
                        value
                    }));
                })?;
                (rows > 0).then(|| Ok(keys.finish(None)?.into())).transpose()
            }
        }
    }
}

/// A state for each key that has been seen.
struct Table<A> {
    groups: Groups,
    /// A state is out of its place only while the user's function has it.
    states: Vec<Option<A>>,
}

impl<A> Table<A> {
    fn new<K: Encoder>() -> Table<A> {
        Table { groups: Groups::new(&[Layout::of::<K>().column("key")], 0), states: Vec::new() }
    }

    /// Folds in rows until they end or there are `max_keys`.
    fn absorb<K: Encoder, V: Encoder>(
        &mut self,
        input: &mut KeyedStream<K, V>,
        max_keys: usize,
        step: impl Fn(Option<A>, V) -> A,
    ) -> Result<()> {
        let (mut values, mut numbers) = (Vec::new(), Vec::new());
        while self.states.len() < max_keys
            && let Some(keys) = input.next(&mut values)?
        {
            self.groups
                .assign(&Batch { columns: vec![Some(keys)], len: values.len() }, &mut numbers);
            self.states.resize_with(self.groups.len(), || None);
            let states = self.states.as_mut_slice();
            for (&number, value) in numbers.iter().zip(values.drain(..)) {
                let state = &mut states[number as usize];
                *state = Some(step(state.take(), value));
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<Folded<A>> {
        let states = self.states.into_iter().map(|state| state.expect("every key has had a row"));
        Ok(Folded { keys: self.groups.into_keys()?.arrays().remove(0), states: states.collect() })
    }
}

/// Distinct keys, and the state of each.
pub(crate) struct Folded<A> {
    keys: ArrayRef,
    states: Vec<A>,
}

impl<A> Folded<A> {
    pub(crate) fn into_rows<K: Encoder>(self) -> Result<impl Iterator<Item = Result<(K, A)>>> {
        let mut keys = Vec::new();
        decode_array(&self.keys, &mut keys)?;
        Ok(keys.into_iter().zip(self.states).map(Ok))
    }

    /// One batch of any length, or none if there are no keys.
    pub(crate) fn into_batch(self) -> Result<Option<Batch>>
    where
        A: Encoder,
    {
        let (len, states) = (self.states.len(), encode_array(&self.states)?);
        Ok((len > 0).then(|| Batch::from_arrays([self.keys, states], len)))
    }
}

/// Folds each key's values in their order. It stops early, with rows left, at `max_keys`.
pub(crate) fn fold_by_key<K: Encoder, V: Encoder, A>(
    input: &mut KeyedStream<K, V>,
    max_keys: usize,
    step: impl Fn(Option<A>, V) -> A,
) -> Result<Folded<A>> {
    let mut table = Table::new::<K>();
    table.absorb(input, max_keys, step)?;
    table.finish()
}

/// Each key's values on both sides.
pub(crate) fn cogroup<K: Encoder, V: Encoder, W: Encoder>(
    left: Partition,
    right: Partition,
) -> Result<Folded<(Vec<V>, Vec<W>)>> {
    let mut table = Table::<(Vec<V>, Vec<W>)>::new::<K>();
    table.absorb(&mut KeyedStream::<K, V>::Columns(left), usize::MAX, |sides, value| {
        let mut sides = sides.unwrap_or_default();
        sides.0.push(value);
        sides
    })?;
    table.absorb(&mut KeyedStream::<K, W>::Columns(right), usize::MAX, |sides, value| {
        let mut sides = sides.unwrap_or_default();
        sides.1.push(value);
        sides
    })?;
    table.finish()
}
