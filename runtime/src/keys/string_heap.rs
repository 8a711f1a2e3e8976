//! The strings of a hash table, which are read while they are added to, and then become a column.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringViewArray};
use arrow_buffer::{Buffer, NullBuffer};

use crate::data::{INLINE_BYTES, large_vec};

const FIRST_BLOCK_BYTES: usize = 8 << 10;
const LARGEST_BLOCK_BYTES: usize = 8 << 20;

#[derive(Default)]
pub(super) struct StringHeap {
    views: Vec<u128>,
    buffers: Vec<Buffer>,
    /// The buffer after those, which copies are added to.
    block: Vec<u8>,
    borrows: bool,
    /// The latest buffers that were borrowed, and the number that the first of them has here.
    borrowed: Option<(Arc<[Buffer]>, u32)>,
    /// Whether some string need not be UTF-8.
    has_binary: bool,
}

impl StringHeap {
    pub(super) fn new(borrows: bool) -> StringHeap {
        StringHeap { borrows, ..StringHeap::default() }
    }

    #[inline(always)]
    pub(super) fn views(&self) -> &[u128] {
        &self.views
    }

    /// The bytes of one of its views that is too long to hold them.
    #[inline(always)]
    pub(super) fn long_bytes(&self, view: u128) -> &[u8] {
        let buffer = self.buffers.get((view >> 64) as u32 as usize);
        &buffer.map_or(self.block.as_slice(), Buffer::as_slice)[(view >> 96) as usize..]
            [..view as u32 as usize]
    }

    /// Says which array the next strings are of.
    pub(super) fn take_from(&mut self, is_text: bool, buffers: &Arc<[Buffer]>) {
        self.has_binary |= !is_text;
        if self.borrows && !self.borrowed.as_ref().is_some_and(|(own, _)| Arc::ptr_eq(own, buffers))
        {
            let first = u32::try_from(self.buffers.len() + buffers.len())
                .expect("there are fewer than 2^32 buffers");
            self.borrowed = Some((buffers.clone(), first - buffers.len() as u32));
            self.buffers.extend(buffers.iter().cloned());
        }
    }

    /// Adds a string of that array, and gives its number.
    #[inline(always)]
    pub(super) fn push<'a>(&mut self, view: u128, bytes: impl Fn() -> &'a [u8]) -> u32 {
        let own = match &self.borrowed {
            _ if view as u32 <= INLINE_BYTES => view,
            Some((_, first)) => view + (u128::from(*first) << 64),
            None => u128::from(view as u64) | self.copy(bytes()) << 64,
        };
        self.views.push(own);
        self.views.len() as u32 - 1
    }

    pub(super) fn push_empty(&mut self) -> u32 {
        self.push(0, || &[])
    }

    /// Gives the buffer's number and the offset, as a view has them.
    #[inline(always)]
    fn copy(&mut self, bytes: &[u8]) -> u128 {
        if bytes.len() > self.block.capacity() - self.block.len() {
            let size = (4 * self.block.capacity()).clamp(FIRST_BLOCK_BYTES, LARGEST_BLOCK_BYTES);
            self.replace_block(large_vec(size.max(bytes.len())));
        }
        let offset = self.block.len();
        self.block.extend_from_slice(bytes);
        self.buffers.len() as u128 | (offset as u128) << 32
    }

    #[cold]
    fn replace_block(&mut self, next: Vec<u8>) {
        let mut full = std::mem::replace(&mut self.block, next);
        if !full.is_empty() {
            full.shrink_to_fit();
            self.buffers.push(Buffer::from_vec(full));
        }
    }

    pub(super) fn into_text(mut self, nulls: Option<NullBuffer>) -> ArrayRef {
        assert!(!self.has_binary && nulls.as_ref().is_none_or(|it| it.len() == self.views.len()));
        self.replace_block(Vec::new());
        // SAFETY: each view is empty or is one of a valid array of text, with the place of a long
        // string changed to where its bytes were copied, or to where its buffer is among these.
        Arc::new(unsafe {
            StringViewArray::new_unchecked(self.views.into(), self.buffers.into(), nulls)
        })
    }
}
