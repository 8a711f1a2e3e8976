//! Rows as Rust values, in chunks for a consumer that an action runs ahead of.

use super::Dataset;
use crate::data::{Batch, Schema};
use crate::encoder::Builder;
use crate::exec::{Chunk, Chunks};
use crate::plan::Request;
use crate::rows::RowStream;
use crate::{Encoder, Result};

/// A chunk costs a lock and perhaps a wake-up, so it takes rows until it has this many or this size.
const ENOUGH_ROWS: usize = 1024;
const ENOUGH_BYTES: usize = 256 * 1024;

impl<T> Dataset<T> {
    /// For rows that are always decoded from columns.
    pub(crate) fn decoded_chunks<R: 'static>(
        &self,
        decode: fn(Batch, &Schema) -> Result<Vec<R>>,
    ) -> Result<Vec<Chunks<R>>> {
        let chunks = |partition| {
            let schema = self.plan.schema().clone();
            Chunks::of_batches(partition, move |batch| decode(batch, &schema))
        };
        Ok(self.open(&Request::all(self.plan.schema()))?.into_iter().map(chunks).collect())
    }
}

impl<T: Encoder> Dataset<T> {
    /// For rows that a closure may hand over as they are.
    pub(super) fn value_chunks(&self) -> Result<Vec<Chunks<T>>> {
        let chunks = |mut rows: RowStream<T>| {
            Chunks::new(rows.waits, std::iter::from_fn(move || next_chunk(&mut rows).transpose()))
        };
        Ok(self.open_rows()?.into_iter().map(chunks).collect())
    }
}

fn next_chunk<T: Encoder>(stream: &mut RowStream<T>) -> Result<Option<Chunk<T>>> {
    let (mut items, mut row_bytes) = (Vec::new(), None);
    let mut bytes_of =
        |items: &[T]| items.len() * *row_bytes.get_or_insert_with(|| size(&items[0]));
    let rows = stream.pull(ENOUGH_ROWS, |more| {
        items.extend(more);
        bytes_of(&items) >= ENOUGH_BYTES
    })?;
    Ok((rows > 0).then(|| Chunk { bytes: bytes_of(&items), items, rows }))
}

/// What a row owns can be found only by encoding it.
fn size<T: Encoder>(row: &T) -> usize {
    if !std::mem::needs_drop::<T>() {
        return size_of::<T>();
    }
    let mut builder = T::Builder::with_capacity(1);
    row.append(&mut builder);
    size_of::<T>() + builder.bytes_built()
}
