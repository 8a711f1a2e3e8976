//! The second half of an aggregation: the partitions' states meet, by key.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, new_null_array};

use super::Aggregation;
use crate::data::{Batch, Column};
use crate::keys::Groups;
use crate::operators::exchange::split_by_hash;
use crate::{Result, scheduler};

/// A bucket of about this many partial rows merges within the cache.
const BUCKET_ROWS: usize = 32 * 1024;
const MAX_BUCKETS: usize = 256;

impl Aggregation {
    /// The finished groups. States always merge in partition order, which fixes a float's bits.
    pub(super) fn merge(&self, partials: Vec<Batch>) -> Result<Vec<Batch>> {
        let partials: Vec<Batch> = match &self.sets {
            Some(sets) => (sets.iter())
                .flat_map(|&set| partials.iter().map(move |partial| self.for_set(partial, set)))
                .collect(),
            None => partials,
        };
        let rows: usize = partials.iter().map(|partial| partial.len).sum();
        let buckets = (rows / BUCKET_ROWS).clamp(1, MAX_BUCKETS);
        let keys: Vec<usize> = (0..self.key_count()).collect();
        let split = scheduler::map_sized(rows, partials, |partial| {
            Ok(split_by_hash(&partial, &keys, buckets))
        })?;
        scheduler::map(0..buckets, |bucket| {
            self.merge_bucket(split.iter().map(|parts| &parts[bucket]))
        })
    }

    /// The keys, and the grouping id if there is one.
    fn key_count(&self) -> usize {
        self.keys.len() + usize::from(self.sets.is_some())
    }

    /// The same states, under the keys of a grouping set.
    fn for_set(&self, partial: &Batch, set: i64) -> Batch {
        let mut batch = partial.clone();
        for (position, key) in self.key_columns.iter().enumerate() {
            if set >> (self.keys.len() - 1 - position) & 1 == 1 {
                batch.columns[position] = Some(new_null_array(key.data_type(), batch.len).into());
            }
        }
        let id: ArrayRef = Arc::new(Int64Array::from_value(set, batch.len));
        batch.columns.insert(self.keys.len(), Some(Column::from(id)));
        batch
    }

    fn merge_bucket<'a>(&self, parts: impl Iterator<Item = &'a Batch> + Clone) -> Result<Batch> {
        let key_count = self.key_count();
        let at_least = parts.clone().map(|part| part.len).max().unwrap_or(0);
        let mut groups = Groups::new(&self.schema[..key_count], at_least);
        let mut mergers: Vec<_> =
            self.finishers().iter().map(|finisher| finisher.merger()).collect();
        let mut numbers = Vec::new();
        for batch in parts.flat_map(|part| part.clone().split()) {
            groups.assign(
                &Batch { columns: batch.columns[..key_count].to_vec(), len: batch.len },
                &mut numbers,
            );
            for (merger, position) in mergers.iter_mut().zip(key_count..) {
                merger.grow(groups.len());
                merger.merge(&numbers, &batch.column(position).dense())?;
            }
        }
        let len = if self.is_total() { 1 } else { groups.len() };
        let mut columns = groups.into_keys()?;
        for (mut merger, result) in mergers.into_iter().zip(&self.schema[key_count..]) {
            merger.grow(len);
            columns.push(merger.finish().map_err(|error| error.in_column(result.field.name()))?);
        }
        Ok(Batch::from_arrays(columns, len))
    }
}
