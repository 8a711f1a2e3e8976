//! Non-temporal stores, which write memory without first reading it into the cache.

use std::mem::MaybeUninit;

use arrow_buffer::ArrowNativeType;

/// So many values are gathered in the first cache, and then written as whole lines.
const STAGED: usize = 64;

/// Writes the `values` at `rows` to the first of the `places`, and says to how many. The caller
/// writes the rest, which on other CPUs are all of them.
pub(crate) fn gather_streaming<T: ArrowNativeType>(
    places: &mut [MaybeUninit<T>],
    values: &[T],
    rows: &[u32],
) -> usize {
    #[cfg(target_arch = "x86_64")]
    if places.as_ptr().addr().is_multiple_of(16) {
        use std::arch::x86_64::{__m128i, _mm_loadu_si128, _mm_sfence, _mm_stream_si128};

        /// Such stores are ordered with nothing until a fence, which a panic must not skip.
        struct Fence;
        impl Drop for Fence {
            fn drop(&mut self) {
                // SAFETY: every x86-64 CPU has the instruction.
                unsafe { _mm_sfence() }
            }
        }
        let (_fence, mut written) = (Fence, 0);
        let blocks =
            places.as_chunks_mut::<STAGED>().0.iter_mut().zip(rows.as_chunks::<STAGED>().0);
        for (places, rows) in blocks {
            let staged: [T; STAGED] = std::array::from_fn(|at| values[rows[at] as usize]);
            let (from, to) =
                (staged.as_ptr().cast::<__m128i>(), places.as_mut_ptr().cast::<__m128i>());
            for at in 0..size_of_val(&staged) / 16 {
                // SAFETY: both blocks have this many words, `to` is aligned because the first block
                // is, and Arrow's native types have no padding.
                unsafe { _mm_stream_si128(to.add(at), _mm_loadu_si128(from.add(at))) };
            }
            written += STAGED;
        }
        return written;
    }
    let _ = (places, values, rows, STAGED);
    0
}
