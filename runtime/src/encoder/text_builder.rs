//! Builds a column of string views.
//!
//! Arrow's own builder copies a short string into its view a few bytes at a time and then reads the
//! view whole, which stalls the CPU. This one puts the view together in registers.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringViewArray};
use arrow_buffer::{Buffer, NullBuffer};

use super::Builder;
use crate::data::INLINE_BYTES;
use crate::{Error, ErrorKind, Result};

const FIRST_BLOCK_BYTES: usize = 8 << 10;
const LARGEST_BLOCK_BYTES: usize = 2 << 20;

pub struct TextBuilder {
    views: Vec<u128>,
    full_blocks: Vec<Buffer>,
    block: Vec<u8>,
    stored_bytes: usize,
    /// The length of a string that no view can describe.
    too_long: Option<usize>,
}

impl TextBuilder {
    #[inline]
    pub(super) fn push(&mut self, text: &str) {
        let bytes = text.as_bytes();
        let view = if bytes.len() <= INLINE_BYTES as usize {
            inline_view(bytes)
        } else {
            self.store(bytes)
        };
        self.views.push(view);
    }

    fn store(&mut self, bytes: &[u8]) -> u128 {
        if i32::try_from(bytes.len()).is_err() {
            self.too_long = Some(bytes.len());
            return 0;
        }
        if bytes.len() > self.block.capacity() - self.block.len() {
            let size = (2 * self.block.capacity()).clamp(FIRST_BLOCK_BYTES, LARGEST_BLOCK_BYTES);
            self.replace_block(Vec::with_capacity(size.max(bytes.len())));
        }
        let (block, offset) = (self.full_blocks.len() as u128, self.block.len() as u128);
        self.block.extend_from_slice(bytes);
        self.stored_bytes += bytes.len();
        bytes.len() as u128 | u128::from(four_at(bytes, 0)) << 32 | block << 64 | offset << 96
    }

    fn replace_block(&mut self, next: Vec<u8>) {
        let full = std::mem::replace(&mut self.block, next);
        self.full_blocks.extend((!full.is_empty()).then(|| Buffer::from_vec(full)));
    }
}

#[inline(always)]
fn four_at(bytes: &[u8], start: usize) -> u64 {
    u32::from_le_bytes(*bytes[start..].first_chunk().expect("four bytes are left")).into()
}

/// The length, the bytes, and then zeros.
#[inline(always)]
pub(super) fn inline_view(bytes: &[u8]) -> u128 {
    let len = bytes.len();
    let Some(last) = len.checked_sub(4) else {
        let text = bytes.iter().rev().fold(0, |text, &byte| text << 8 | u64::from(byte));
        return u128::from(len as u64 | text << 32);
    };
    // A load that would pass the end starts earlier, and the bytes that it repeats are shifted out.
    let word = |start: usize| {
        let from = start.min(last);
        four_at(bytes, from) >> (8 * (start - from).min(4))
    };
    u128::from(len as u64 | word(0) << 32) | u128::from(word(4) | word(8) << 32) << 64
}

impl Builder for TextBuilder {
    const IS_FIXED_SIZE: bool = false;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        size_of_val(self.views.as_slice()) + self.stored_bytes
    }

    fn with_capacity(rows: usize) -> Self {
        let views = Vec::with_capacity(rows);
        let (full_blocks, block) = Default::default();
        TextBuilder { views, full_blocks, block, stored_bytes: 0, too_long: None }
    }

    #[inline]
    fn append_placeholder(&mut self) {
        self.views.push(0);
    }

    fn finish(mut self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        if let Some(len) = self.too_long {
            let message = format!("a string of {len} bytes is longer than a column can hold");
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        assert!(nulls.as_ref().is_none_or(|nulls| nulls.len() == self.views.len()));
        self.replace_block(Vec::new());
        // SAFETY: each view is that of a `str`: its bytes and then zeros, or its first four bytes
        // and where all of it was copied to. The nulls are as long as the views.
        Ok(Arc::new(unsafe {
            StringViewArray::new_unchecked(self.views.into(), self.full_blocks.into(), nulls)
        }))
    }
}
