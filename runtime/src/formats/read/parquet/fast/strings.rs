//! Plainly encoded strings, as views of the page that they are in.

use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryViewArray, StringViewArray};
use arrow_buffer::{Buffer, ScalarBuffer};

use crate::data::INLINE_BYTES;
use crate::simd::prefetch;

/// A copy of so many strings stays in the first cache.
const COPIED_STRINGS: usize = 128;
/// Each length says where the next is, so a miss would be waited for.
const PREFETCH_BYTES: usize = 1024;

/// Takes `count` strings from byte `at` of `page`. They come as text if they are to be `text` and
/// are all UTF-8, and otherwise as bytes, whose conversion will name the row at fault.
pub(super) fn take(page: &Buffer, at: &mut usize, count: usize, text: bool) -> Option<ArrayRef> {
    let bytes = page.get(*at..).filter(|bytes| count <= bytes.len() / 4)?;
    u32::try_from(page.len()).ok()?;
    let mut views = vec![0u128; count];
    let (mut rest, mut length_bits, mut longest) = (bytes, 0, 0);
    for view in &mut views {
        let (&len, after) = rest.split_first_chunk::<4>()?;
        let len = u32::from_le_bytes(len) as usize;
        prefetch(after.as_ptr().wrapping_add(PREFETCH_BYTES));
        prefetch(after.as_ptr().wrapping_add(PREFETCH_BYTES + 64));
        let head = after
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| after.get(at).copied().unwrap_or(0)));
        let head = u128::from_le_bytes(head) << 32 | len as u128;
        let offset = (page.len() - after.len()) as u128;
        let inline = head & INLINE_MASKS[len.min(INLINE_BYTES as usize)];
        let pointer = u128::from(head as u64) | offset << 96;
        *view = std::hint::select_unpredictable(len <= INLINE_BYTES as usize, inline, pointer);
        rest = after.get(len..)?;
        length_bits |= len;
        longest = longest.max(len);
    }
    let used = &bytes[..bytes.len() - rest.len()];
    *at += used.len();
    let views = ScalarBuffer::from(views);
    let buffers = if longest > INLINE_BYTES as usize { vec![page.clone()] } else { Vec::new() };
    // Where every byte of every length is ASCII, no character can lie across two strings.
    let lengths_are_ascii = length_bits & 0x8080_8080 == 0;
    if text && if lengths_are_ascii { is_utf8(used) } else { each_is_utf8(used, &views) } {
        // SAFETY: as below, and every string has just been found to be UTF-8.
        return Some(Arc::new(unsafe {
            StringViewArray::new_unchecked(views, buffers.into(), None)
        }));
    }
    // SAFETY: a short view has its bytes and then zeros. A long one has its first four bytes, the
    // buffer 0, and an offset at which the page has `len` bytes.
    Some(Arc::new(unsafe { BinaryViewArray::new_unchecked(views, buffers.into(), None) }))
}

/// For each length, the bits of a view that hold it and so many bytes.
static INLINE_MASKS: [u128; INLINE_BYTES as usize + 1] = {
    let mut masks = [u128::MAX; INLINE_BYTES as usize + 1];
    let mut len = 0;
    while len < INLINE_BYTES as usize {
        masks[len] = (1 << (32 + 8 * len)) - 1;
        len += 1;
    }
    masks
};

fn is_utf8(bytes: &[u8]) -> bool {
    simdutf8::basic::from_utf8(bytes).is_ok()
}

/// Tests a copy in which the lengths are blanked, so that many strings are still tested at once.
fn each_is_utf8(mut bytes: &[u8], views: &[u128]) -> bool {
    let mut copy = Vec::new();
    views.chunks(COPIED_STRINGS).all(|views| {
        let sizes = views.iter().map(|&view| 4 + view as u32 as usize);
        let Some(own) = bytes.split_off(..sizes.clone().sum()) else { return false };
        copy.clear();
        copy.extend_from_slice(own);
        sizes.fold(0, |start, size| {
            copy[start..start + 4].fill(0);
            start + size
        });
        is_utf8(&copy)
    })
}
