//! Huge pages for the many small arrays of a large result, which all live about as long.
//!
//! One by one from the allocator, they would cost a page fault for every 4 KB that is written, and
//! later a TLB miss for every 4 KB that is read.

use std::mem::MaybeUninit;
use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray, StringViewArray, downcast_primitive_array,
};
use arrow_buffer::{ArrowNativeType, Buffer, NullBuffer, ScalarBuffer};
use arrow_schema::DataType;

use super::Column;
use super::arrays::pack_bits;
use super::chunk::{CHUNK_BYTES, Chunk};
use super::pages::HUGE_PAGE;
use crate::scheduler::lock;
use crate::simd::prefetch;

/// A result smaller than this is left to the allocator.
const SMALL_RESULT_BYTES: usize = 4 << 20;
const ALIGNMENT: usize = 64;
/// Picking from more than this misses the cache often enough for prefetching to pay.
const UNCACHED_BYTES: usize = 32 << 20;
const PREFETCH_DISTANCE: usize = 32;

/// An arena for each task that is running. A later task goes on where an earlier one stopped.
#[derive(Default)]
pub(crate) struct Arenas(Mutex<Vec<Arena>>);

impl Arenas {
    pub(crate) fn with<R>(&self, task: impl FnOnce(&mut Arena) -> R) -> R {
        let mut arena = lock(&self.0).pop().unwrap_or_default();
        let result = task(&mut arena);
        lock(&self.0).push(arena);
        result
    }
}

#[derive(Default)]
pub(crate) struct Arena {
    bytes_asked: usize,
    /// The chunk that is being filled, and how much of it is taken.
    current: Option<(Arc<Chunk>, usize)>,
}

impl Arena {
    /// The column's values in row order, as a plain array that shares at most the bytes of strings.
    pub(crate) fn gather(&mut self, column: &Column) -> ArrayRef {
        let (array, rows) = (column.array.as_ref(), column.rows.as_deref());
        downcast_primitive_array!(
            array => self.numbers(array, rows),
            DataType::Utf8View => {
                let text = array.as_string_view();
                let (views, nulls) = (self.values(text.views(), rows), nulls_at(array, rows));
                // SAFETY: the views are those of a valid array, and keep its buffers.
                Arc::new(unsafe {
                    StringViewArray::new_unchecked(views, text.data_buffers().clone(), nulls)
                })
            }
            _ => column.dense(),
        )
    }

    fn numbers<T: ArrowPrimitiveType>(
        &mut self,
        array: &PrimitiveArray<T>,
        rows: Option<&[u32]>,
    ) -> ArrayRef {
        let numbers =
            PrimitiveArray::<T>::new(self.values(array.values(), rows), nulls_at(array, rows));
        Arc::new(numbers.with_data_type(array.data_type().clone()))
    }

    /// A copy of the `values` at `rows`, or of all of them.
    pub(crate) fn values<T: ArrowNativeType>(
        &mut self,
        values: &[T],
        rows: Option<&[u32]>,
    ) -> ScalarBuffer<T> {
        let len = rows.map_or(values.len(), <[u32]>::len);
        let bytes = len * size_of::<T>();
        self.bytes_asked += bytes;
        if self.bytes_asked <= SMALL_RESULT_BYTES || bytes > HUGE_PAGE {
            let picked = |rows: &[u32]| rows.iter().map(|&row| values[row as usize]).collect();
            return rows.map_or_else(|| values.to_vec(), picked).into();
        }
        self.current.take_if(|(_, used)| *used + bytes > CHUNK_BYTES);
        let (chunk, used) = self.current.get_or_insert_with(|| (Arc::new(Chunk::new()), 0));
        // SAFETY: the chunk has `bytes` more after `used`, aligned for any value, and nothing else
        // refers to them.
        let (start, room) = unsafe {
            let start = chunk.start.add(*used);
            (start, std::slice::from_raw_parts_mut(start.cast::<MaybeUninit<T>>().as_ptr(), len))
        };
        *used += bytes.next_multiple_of(ALIGNMENT);
        match rows {
            Some(rows) if size_of_val(values) > UNCACHED_BYTES => {
                for (at, (place, &row)) in room.iter_mut().zip(rows).enumerate() {
                    if let Some(&ahead) = rows.get(at + PREFETCH_DISTANCE) {
                        prefetch(values.as_ptr().wrapping_add(ahead as usize));
                    }
                    place.write(values[row as usize]);
                }
            }
            Some(rows) => (room.iter_mut().zip(rows))
                .for_each(|(place, &row)| _ = place.write(values[row as usize])),
            None => room.iter_mut().zip(values).for_each(|(place, &value)| _ = place.write(value)),
        }
        // SAFETY: all `bytes` have just been written, and the chunk lives as long as the buffer.
        unsafe { Buffer::from_custom_allocation(start, bytes, chunk.clone()) }.into()
    }
}

fn nulls_at(array: &dyn Array, rows: Option<&[u32]>) -> Option<NullBuffer> {
    let nulls = array.nulls().filter(|nulls| nulls.null_count() > 0)?;
    let Some(rows) = rows else { return Some(nulls.clone()) };
    let last = nulls.len() - 1;
    // An outer join's table has such a null, for the rows that found no partner.
    let flags: Vec<bool> = match nulls.null_count() == 1 && nulls.is_null(last) {
        true => rows.iter().map(|&row| row != last as u32).collect(),
        false => rows.iter().map(|&row| nulls.is_valid(row as usize)).collect(),
    };
    let valid = pack_bits(&flags);
    Some(NullBuffer::new(valid)).filter(|nulls| nulls.null_count() > 0)
}
