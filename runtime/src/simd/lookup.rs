//! Picks values by their positions. A small dictionary is held in registers.

use super::Simd;

impl Simd {
    /// The `values` at `rows`, which are plain numbers.
    ///
    /// # Panics
    /// If a row is out of bounds.
    pub(crate) fn gather<T: Word>(self, values: &[T], rows: &[u32]) -> Vec<T> {
        let last = self.with(
            rows,
            #[inline(always)]
            |rows| rows.iter().fold(0, |last, &row| row.max(last)),
        );
        assert!(rows.is_empty() || (last as usize) < values.len(), "a row is out of bounds");
        let mut picked = Vec::with_capacity(rows.len());
        #[cfg(target_arch = "x86_64")]
        if self.0 == super::Level::Avx512 && size_of::<T>() <= 8 && rows.len() >= x86::MIN_ROWS {
            // SAFETY: a `Simd` never holds a level above the one that `detect` found.
            unsafe { x86::permute(&values[..=last as usize], rows, &mut picked) };
        }
        // SAFETY: no row is past `last`, which is in bounds.
        let value = |&row: &u32| unsafe { *values.get_unchecked(row as usize) };
        picked.extend(rows[picked.len()..].iter().map(value));
        picked
    }
}

/// An unsigned integer, of which any bits are a value.
pub(crate) trait Word: Copy + Into<u128> {}

impl Word for u8 {}
impl Word for u16 {}
impl Word for u32 {}
impl Word for u64 {}
impl Word for u128 {}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Word;

    pub(super) const MIN_ROWS: usize = 256;
    const LANES: usize = 16;
    /// One instruction picks from two registers, and with more pairs than this it is no quicker.
    const MAX_PAIRS: usize = 4;

    /// Appends the values of whole registers of `rows`, unless there are too many `values`.
    #[target_feature(enable = "avx512f")]
    pub(super) fn permute<T: Word>(values: &[T], rows: &[u32], picked: &mut Vec<T>) {
        let is_wide = size_of::<T>() == size_of::<u64>();
        let in_pair = if is_wide { LANES } else { 2 * LANES };
        if values.len() > MAX_PAIRS * in_pair {
            return;
        }
        let mut table = [0u32; MAX_PAIRS * 2 * LANES];
        for (at, value) in values.iter().map(|&value| value.into()).enumerate() {
            match is_wide {
                true => [table[2 * at], table[2 * at + 1]] = [value as u32, (value >> 32) as u32],
                false => table[at] = value as u32,
            }
        }
        let (pairs, groups) = (values.len().div_ceil(in_pair), rows.as_chunks::<LANES>().0);
        picked.reserve(groups.len() * LANES);
        // SAFETY: each load is of a whole array or half of one. Each group's `LANES` values are stored
        // in the room that was reserved, and any bits are a `T`.
        unsafe {
            let load = |lanes: &[u32]| _mm512_loadu_si512(lanes.as_ptr().cast());
            let registers: [__m512i; 2 * MAX_PAIRS] =
                std::array::from_fn(|at| load(&table[at * LANES..]));
            let mut output = picked.as_mut_ptr().add(picked.len());
            for group in groups {
                if is_wide {
                    for half in [0, LANES / 2] {
                        let rows = _mm512_cvtepu32_epi64(_mm256_loadu_si256(
                            group[half..].as_ptr().cast(),
                        ));
                        let mut found = _mm512_permutex2var_epi64(registers[0], rows, registers[1]);
                        for pair in 1..pairs {
                            let own = _mm512_permutex2var_epi64(
                                registers[2 * pair],
                                rows,
                                registers[2 * pair + 1],
                            );
                            let is_own = _mm512_cmpge_epu64_mask(
                                rows,
                                _mm512_set1_epi64((pair * in_pair) as i64),
                            );
                            found = _mm512_mask_mov_epi64(found, is_own, own);
                        }
                        _mm512_storeu_si512(output.add(half).cast(), found);
                    }
                } else {
                    let rows = load(group);
                    let mut found = _mm512_permutex2var_epi32(registers[0], rows, registers[1]);
                    for pair in 1..pairs {
                        let own = _mm512_permutex2var_epi32(
                            registers[2 * pair],
                            rows,
                            registers[2 * pair + 1],
                        );
                        let is_own = _mm512_cmpge_epu32_mask(
                            rows,
                            _mm512_set1_epi32((pair * in_pair) as i32),
                        );
                        found = _mm512_mask_mov_epi32(found, is_own, own);
                    }
                    match size_of::<T>() {
                        1 => _mm_storeu_si128(output.cast(), _mm512_cvtepi32_epi8(found)),
                        2 => _mm256_storeu_si256(output.cast(), _mm512_cvtepi32_epi16(found)),
                        _ => _mm512_storeu_si512(output.cast(), found),
                    }
                }
                output = output.add(LANES);
            }
            picked.set_len(picked.len() + groups.len() * LANES);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Word;
    use crate::simd::{levels, noise};

    fn picks<T: Word + PartialEq + std::fmt::Debug>(value: fn(u128) -> T) {
        for len in [1, 16, 17, 32, 33, 64, 65, 128, 129, 1000] {
            let values: Vec<T> =
                (1..=len).map(|at| value(at * 0x9e37_79b9_7f4a_7c15_f39c)).collect();
            let rows: Vec<u32> = noise().take(1003).map(|any| any % len as u32).collect();
            let expected: Vec<T> = rows.iter().map(|&row| values[row as usize]).collect();
            levels().for_each(|simd| assert_eq!(simd.gather(&values, &rows), expected));
        }
    }

    #[test]
    fn every_instruction_set_picks_the_values() {
        picks(|bits| bits as u8);
        picks(|bits| bits as u16);
        picks(|bits| bits as u32);
        picks(|bits| bits as u64);
        picks(|bits| bits);
    }
}
