//! Tests many numbers at once for their bits in a bitmap.

use arrow_buffer::BooleanBuffer;

use super::Simd;

/// How many numbers are tested together: one for each bit of a mask.
pub(crate) const BLOCK: usize = 64;

/// A register holds this many words.
const LANES: usize = 8;

/// A set of numbers from zero up, 32 to a word. It ends in a register of empty words, which stands
/// for all greater numbers.
#[derive(Clone)]
pub(crate) struct Bitmap(Vec<u32>);

impl Bitmap {
    /// `zeroed` gives so many words. No member may be greater than `greatest`.
    #[inline(always)]
    pub(crate) fn of(
        members: impl Iterator<Item = u32>,
        greatest: u32,
        zeroed: fn(usize) -> Vec<u32>,
    ) -> Bitmap {
        let used = greatest as usize / 32 + 1;
        let mut words = zeroed(used + LANES);
        assert_eq!(words.len(), used + LANES);
        let own = &mut words[..used];
        members.for_each(|member| own[member as usize / 32] |= 1 << (member % 32));
        Bitmap(words)
    }

    /// The set whose words `fill` writes. No member may be greater than `greatest`.
    pub(crate) fn filled<E>(
        greatest: u32,
        zeroed: fn(usize) -> Vec<u32>,
        fill: impl FnOnce(&mut [u32]) -> Result<(), E>,
    ) -> Result<Bitmap, E> {
        let mut bitmap = Bitmap::of(std::iter::empty(), greatest, zeroed);
        let used = bitmap.words().len();
        fill(&mut bitmap.0[..used]).map(|()| bitmap)
    }

    /// The numbers of the bits that are set.
    pub(crate) fn of_bits(bits: &BooleanBuffer) -> Bitmap {
        let mut words = Vec::with_capacity(bits.len() / 32 + 2 + LANES);
        for pair in bits.bit_chunks().iter_padded() {
            words.extend([pair as u32, (pair >> 32) as u32]);
        }
        words.extend([0; LANES]);
        Bitmap(words)
    }

    /// Those that can have members.
    pub(crate) fn words(&self) -> &[u32] {
        &self.0[..self.0.len() - LANES]
    }

    /// A bit for each number that is a member. It belongs in a loop that `simd` runs.
    #[inline(always)]
    pub(crate) fn test(&self, numbers: &[u32; BLOCK], simd: Simd) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if simd.has_avx2() {
            // SAFETY: the CPU has AVX2, and the words end in a register of their own.
            return unsafe { x86::test(&self.0, numbers) };
        }
        let _ = simd;
        let word = |number: u32| self.0[(number as usize / 32).min(self.0.len() - 1)];
        (numbers.iter())
            .rfold(0, |mask, &number| mask << 1 | u64::from(word(number) >> (number % 32) & 1))
    }

    /// The positions of the numbers that are members.
    pub(crate) fn select(&self, numbers: &[u32], simd: Simd) -> Vec<u32> {
        simd.set_bits(&self.test_all(numbers, simd))
    }

    /// A bit for each of them that is.
    pub(crate) fn test_all(&self, numbers: &[u32], simd: Simd) -> Vec<u64> {
        let mut masks = vec![0; numbers.len().div_ceil(BLOCK)];
        let (blocks, rest) = numbers.as_chunks();
        simd.with(
            masks.as_mut_slice(),
            #[inline(always)]
            |masks| {
                for (mask, block) in masks.iter_mut().zip(blocks) {
                    *mask = self.test(block, simd);
                }
            },
        );
        if let Some(last) = masks.get_mut(blocks.len()) {
            let mut padded = [0; BLOCK];
            padded[..rest.len()].copy_from_slice(rest);
            *last = self.test(&padded, simd) & ((1 << rest.len()) - 1);
        }
        masks
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{BLOCK, LANES};

    /// Numbers that lie close together, as sorted keys and a small dictionary's codes do, find their
    /// words in one register. The others' are loaded one by one, which beats the gather instruction.
    ///
    /// # Safety
    /// The CPU must have AVX2, and `words` at least `LANES` words.
    #[inline(always)]
    pub(super) unsafe fn test(words: &[u32], numbers: &[u32; BLOCK]) -> u64 {
        // SAFETY: each place is cut down to `last`, from which a whole register of words follows.
        // The other loads and the stores are of arrays of one register.
        unsafe {
            let load = |from: *const u32| _mm256_loadu_si256(from.cast());
            let (last, groups) = (words.len() - LANES, numbers.as_chunks::<LANES>().0);
            let (mut places, mut spread) = ([[0u32; LANES]; BLOCK / LANES], _mm256_setzero_si256());
            let start_bits = if last < LANES { 0 } else { -1 };
            for (places, group) in places.iter_mut().zip(groups) {
                let own = _mm256_srli_epi32::<5>(load(group.as_ptr()));
                let own = _mm256_min_epu32(own, _mm256_set1_epi32(last as i32));
                _mm256_storeu_si256(places.as_mut_ptr().cast(), own);
                let first = _mm256_broadcastd_epi32(_mm256_castsi256_si128(own));
                let first = _mm256_and_si256(first, _mm256_set1_epi32(start_bits));
                spread = _mm256_or_si256(spread, _mm256_sub_epi32(own, first));
            }
            let are_close = _mm256_testz_si256(spread, _mm256_set1_epi32(!7)) == 1;
            let mut mask = 0;
            for (at, (places, group)) in places.iter().zip(groups).enumerate() {
                // Reading the places back keeps the compiler from picking them out of a register.
                let place = |lane: usize| std::ptr::read_volatile(&places[lane]);
                let found = if are_close {
                    let first = place(0) & start_bits as u32;
                    let near =
                        _mm256_sub_epi32(load(places.as_ptr()), _mm256_set1_epi32(first as i32));
                    _mm256_permutevar8x32_epi32(load(words.as_ptr().add(first as usize)), near)
                } else {
                    let word = |lane: usize| *words.get_unchecked(place(lane) as usize) as i32;
                    _mm256_setr_epi32(
                        word(0),
                        word(1),
                        word(2),
                        word(3),
                        word(4),
                        word(5),
                        word(6),
                        word(7),
                    )
                };
                let to_sign = _mm256_andnot_si256(load(group.as_ptr()), _mm256_set1_epi32(31));
                let signs = _mm256_castsi256_ps(_mm256_sllv_epi32(found, to_sign));
                mask |= (_mm256_movemask_ps(signs) as u64) << (at * LANES);
            }
            mask
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{levels, noise};

    #[test]
    fn every_instruction_set_finds_the_members() {
        for greatest in [0, 31, 200, 255, 256, 5000] {
            let is_member = |number: u32| number <= greatest && number % 3 != 1;
            let members = (0..=greatest).filter(|&number| is_member(number));
            let bitmap = Bitmap::of(members, greatest, |words| vec![0; words]);
            let scattered = noise().take(1000).map(|any| any % (2 * greatest + 2)).collect();
            let sorted = (0..2001).map(|at| 3 * at + at % 2).collect();
            let far = noise().take(70).chain([0, u32::MAX]).collect();
            for numbers in [scattered, sorted, far, Vec::<u32>::new()] {
                let rows = 0..numbers.len() as u32;
                let expected: Vec<u32> =
                    rows.filter(|&at| is_member(numbers[at as usize])).collect();
                levels().for_each(|simd| assert_eq!(bitmap.select(&numbers, simd), expected));
            }
        }
    }
}
