//! Turns a flag or a bit for each row into the numbers of the rows that have it set.

use arrow_buffer::BooleanBuffer;

#[cfg(target_arch = "x86_64")]
use super::Level;
use super::{BLOCK, Simd};

/// A selection vector is written several rows at a time, of which some may not count.
const SPARE_LANES: usize = 16;
/// With up to this many rows in a block, finding each is quicker than moving whole registers.
const SPARSE_ROWS: usize = 4;

impl Simd {
    /// The rows whose flags are set, in order.
    pub(crate) fn selection_vector(self, flags: &[bool]) -> Vec<u32> {
        self.selection_vector_within(flags, None)
    }

    /// The same, without the rows that are not `valid`.
    pub(crate) fn selection_vector_within(
        self,
        flags: &[bool],
        valid: Option<&BooleanBuffer>,
    ) -> Vec<u32> {
        let (blocks, rest) = flags.as_chunks::<BLOCK>();
        let mut masks = Vec::with_capacity(blocks.len() + 1);
        match self.0 {
            // SAFETY: a `Simd` never holds a level above the one that `detect` found.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 | Level::Avx512 => unsafe { x86::pack(blocks, &mut masks) },
            _ => masks.extend(blocks.iter().map(|block| mask_of(block))),
        }
        masks.push(mask_of(rest));
        self.set_bits_within(&mut masks, valid)
    }

    /// [`set_bits`](Self::set_bits), of those that are `valid` too.
    pub(crate) fn set_bits_within(
        self,
        masks: &mut [u64],
        valid: Option<&BooleanBuffer>,
    ) -> Vec<u32> {
        if let Some(valid) = valid {
            masks
                .iter_mut()
                .zip(valid.bit_chunks().iter_padded())
                .for_each(|(mask, valid)| *mask &= valid);
        }
        self.set_bits(masks)
    }

    /// The numbers of the bits that are set, in order.
    pub(crate) fn set_bits(self, masks: &[u64]) -> Vec<u32> {
        self.with(
            masks,
            #[inline(always)]
            |masks| {
                let count = masks.iter().map(|mask| mask.count_ones() as usize).sum::<usize>();
                if count == 0 {
                    return Vec::new();
                }
                let mut rows = Vec::with_capacity(count + SPARE_LANES);
                match self.0 {
                    _ if count <= SPARSE_ROWS * masks.len() => find_each(masks, count, &mut rows),
                    // SAFETY: a `Simd` never holds a level above the one that `detect` found, and
                    // there is room for every set bit and the spare lanes.
                    #[cfg(target_arch = "x86_64")]
                    Level::Avx512 => unsafe { x86::compress(masks, &mut rows) },
                    // SAFETY: as above.
                    #[cfg(target_arch = "x86_64")]
                    Level::Avx2 => unsafe { x86::look_up(masks, &mut rows) },
                    _ => find_each(masks, count, &mut rows),
                }
                rows
            },
        )
    }
}

fn mask_of(flags: &[bool]) -> u64 {
    flags.iter().rfold(0, |mask, &flag| mask << 1 | u64::from(flag))
}

/// A few rows are written for each mask whether it has them or not, which spares most branches.
#[inline(always)]
fn find_each(masks: &[u64], count: usize, rows: &mut Vec<u32>) {
    rows.resize(count + SPARSE_ROWS, 0);
    let mut len = 0;
    for (first, &mask) in (0..).step_by(BLOCK).zip(masks) {
        let (mut left, mut at) = (mask, len);
        loop {
            for row in &mut rows[at..at + SPARSE_ROWS] {
                *row = first + left.trailing_zeros();
                left &= left.wrapping_sub(1);
            }
            at += SPARSE_ROWS;
            if left == 0 {
                break;
            }
        }
        len += mask.count_ones() as usize;
    }
    rows.truncate(count);
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::BLOCK;

    #[target_feature(enable = "avx2")]
    pub(super) fn pack(blocks: &[[bool; BLOCK]], masks: &mut Vec<u64>) {
        let half = |flags: &[bool]| {
            // SAFETY: half a block is 32 bytes.
            let bytes = unsafe { _mm256_loadu_si256(flags.as_ptr().cast()) };
            u64::from(_mm256_movemask_epi8(_mm256_slli_epi16::<7>(bytes)) as u32)
        };
        masks.extend(blocks.iter().map(|block| half(&block[..32]) | half(&block[32..]) << 32));
    }

    /// Fills the empty `rows` with the numbers of the set bits, 16 bits at a time.
    ///
    /// # Safety
    /// `rows` must have room for those, and for `SPARE_LANES` more.
    #[target_feature(enable = "avx512f,popcnt")]
    pub(super) unsafe fn compress(masks: &[u64], rows: &mut Vec<u32>) {
        let mut lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        let mut len = 0;
        for mask in masks {
            for set in [0, 16, 32, 48].map(|shift| (mask >> shift) as u16) {
                // Merging into `lanes` avoids the zeroing form's false dependency on AMD CPUs.
                let packed = _mm512_mask_compress_epi32(lanes, set, lanes);
                // SAFETY: `len` is at most the number of set bits, so the 16 lanes that are stored
                // lie within the room that there is.
                unsafe { _mm512_storeu_si512(rows.as_mut_ptr().add(len).cast(), packed) };
                len += set.count_ones() as usize;
                lanes = _mm512_add_epi32(lanes, _mm512_set1_epi32(16));
            }
        }
        // SAFETY: the stores above wrote every element below `len`.
        unsafe { rows.set_len(len) };
    }

    /// For each byte, the numbers of its set bits, one in each byte of the entry.
    static SET_BITS: [u64; 256] = {
        let mut table = [0; 256];
        let mut byte = 1;
        while byte < 256 {
            table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
            byte += 1;
        }
        table
    };

    /// Like [`compress`], with a table in place of the instruction.
    ///
    /// # Safety
    /// As for [`compress`].
    #[target_feature(enable = "avx2,popcnt")]
    pub(super) unsafe fn look_up(masks: &[u64], rows: &mut Vec<u32>) {
        let (mut base, mut len) = (_mm256_setzero_si256(), 0);
        for mask in masks {
            for set in mask.to_le_bytes() {
                let offsets = _mm_cvtsi64_si128(SET_BITS[usize::from(set)] as i64);
                let packed = _mm256_add_epi32(base, _mm256_cvtepu8_epi32(offsets));
                // SAFETY: `len` is at most the number of set bits, so the eight lanes that are
                // stored lie within the room that there is.
                unsafe { _mm256_storeu_si256(rows.as_mut_ptr().add(len).cast(), packed) };
                len += set.count_ones() as usize;
                base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
            }
        }
        // SAFETY: the stores above wrote every element below `len`.
        unsafe { rows.set_len(len) };
    }
}

#[cfg(test)]
mod tests {
    use crate::simd::{levels, noise};

    #[test]
    fn every_instruction_set_selects_the_flagged_rows() {
        for (len, one_in) in [(0, 1), (63, 2), (64, 1), (1000, 3), (1000, 17), (8192, 200)] {
            let flags: Vec<bool> = noise().take(len).map(|any| any % one_in == 0).collect();
            let expected: Vec<u32> = (0..len as u32).filter(|&row| flags[row as usize]).collect();
            levels().for_each(|simd| assert_eq!(simd.selection_vector(&flags), expected));
        }
    }
}
