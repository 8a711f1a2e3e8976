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
use arrow_buffer::{ArrowNativeType, Buffer, ScalarBuffer};
use arrow_schema::DataType;

use super::Column;
use super::arrays::nulls_at;
use super::chunk::{CHUNK_BYTES, Chunk};
use super::pages::large_vec;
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
        self.filled(len, |room| match rows {
            Some(rows) if size_of_val(values) > UNCACHED_BYTES => {
                room.extend(rows.iter().enumerate().map(|(at, &row)| {
                    if let Some(&ahead) = rows.get(at + PREFETCH_DISTANCE) {
                        prefetch(values.as_ptr().wrapping_add(ahead as usize));
                    }
                    values[row as usize]
                }))
            }
            Some(rows) => room.extend(rows.iter().map(|&row| values[row as usize])),
            None => room.extend(values.iter().copied()),
        })
    }

    /// A buffer of `len` values, all of which `fill` must write.
    pub(crate) fn filled<T: ArrowNativeType>(
        &mut self,
        len: usize,
        fill: impl FnOnce(&mut Room<'_, T>),
    ) -> ScalarBuffer<T> {
        let fill = |places: &mut [MaybeUninit<T>]| {
            let mut room = Room(places);
            fill(&mut room);
            assert!(room.0.is_empty(), "a buffer is written to its end");
        };
        let bytes = len * size_of::<T>();
        self.bytes_asked += bytes;
        if self.bytes_asked <= SMALL_RESULT_BYTES || bytes > CHUNK_BYTES / 4 {
            let mut values = large_vec(len);
            fill(&mut values.spare_capacity_mut()[..len]);
            // SAFETY: all `len` values have just been written.
            unsafe { values.set_len(len) };
            return values.into();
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
        fill(room);
        // SAFETY: all `bytes` have just been written, and the chunk lives as long as the buffer.
        unsafe { Buffer::from_custom_allocation(start, bytes, chunk.clone()) }.into()
    }
}

/// The places of a buffer that have not been written yet.
pub(crate) struct Room<'a, T>(&'a mut [MaybeUninit<T>]);

impl<T> Room<'_, T> {
    #[inline(always)]
    pub(crate) fn extend(&mut self, values: impl Iterator<Item = T>) {
        let mut written = 0;
        for (place, value) in self.0.iter_mut().zip(values) {
            place.write(value);
            written += 1;
        }
        self.0 = &mut std::mem::take(&mut self.0)[written..];
    }
}
