//! The reverse of a selection: puts values at the rows whose bits are set.

use arrow_buffer::BooleanBuffer;

use super::{BLOCK, Simd};

impl Simd {
    /// `values`, in order, at the rows that are `valid`, and `filler` at the others.
    ///
    /// # Panics
    /// Unless there is a value for each of those rows.
    pub(crate) fn expand(self, values: &[u32], valid: &BooleanBuffer, filler: u32) -> Vec<u32> {
        let (chunks, mut rest) = (valid.bit_chunks(), values);
        let mut expanded = vec![filler; valid.len().next_multiple_of(BLOCK)];
        self.with(
            (expanded.as_chunks_mut::<BLOCK>().0, &mut rest),
            #[inline(always)]
            |(blocks, rest)| {
                for (block, mut mask) in blocks.iter_mut().zip(chunks.iter_padded()) {
                    let own =
                        rest.split_off(..mask.count_ones() as usize).expect("each row has a value");
                    #[cfg(target_arch = "x86_64")]
                    if self.0 == super::Level::Avx512 {
                        // SAFETY: a `Simd` never holds a level above the one that `detect` found, and
                        // there is a value for each set bit.
                        unsafe { expand_block(own, mask, block) };
                        continue;
                    }
                    for &value in own {
                        block[mask.trailing_zeros() as usize % BLOCK] = value;
                        mask &= mask - 1;
                    }
                }
            },
        );
        expanded.truncate(valid.len());
        expanded
    }
}

/// # Safety
/// The CPU must have AVX-512, and `values` one for each bit of `mask`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn expand_block(values: &[u32], mask: u64, block: &mut [u32; BLOCK]) {
    use std::arch::x86_64::*;
    let mut next = values.as_ptr();
    for (at, lanes) in block.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        let set = (mask >> (16 * at)) as u16;
        // SAFETY: only as many values are loaded as there are set bits, and `lanes` is one register.
        unsafe {
            let fillers = _mm512_loadu_si512(lanes.as_ptr().cast());
            let expanded = _mm512_mask_expandloadu_epi32(fillers, set, next.cast());
            _mm512_storeu_si512(lanes.as_mut_ptr().cast(), expanded);
            next = next.add(set.count_ones() as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use arrow_buffer::BooleanBuffer;

    use crate::simd::{levels, noise};

    #[test]
    fn every_instruction_set_puts_each_value_at_its_row() {
        for (len, one_in) in [(0, 1), (63, 2), (64, 1), (1000, 3), (1000, 200)] {
            let flags: Vec<bool> = noise().take(len + 5).map(|any| any % one_in == 0).collect();
            let valid = BooleanBuffer::from(flags).slice(5, len);
            let values: Vec<u32> = noise().take(valid.count_set_bits()).collect();
            let mut rest = values.iter().copied();
            let expected =
                Vec::from_iter(valid.iter().map(|is| if is { rest.next().unwrap() } else { 7 }));
            levels().for_each(|simd| assert_eq!(simd.expand(&values, &valid, 7), expected));
        }
    }
}
