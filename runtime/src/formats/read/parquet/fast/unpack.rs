//! Widens bit-packed numbers to 32 bits.

#[cfg(target_arch = "x86_64")]
use crate::simd::Simd;

pub(super) struct Unpacker {
    width: usize,
    #[cfg(target_arch = "x86_64")]
    lanes: Option<x86::Lanes>,
}

impl Unpacker {
    /// Room for this many more values than are asked for saves growing the vector.
    pub(super) const SLACK: usize = 32;

    pub(super) fn new(width: usize) -> Option<Unpacker> {
        (width <= 32).then(|| Unpacker {
            width,
            #[cfg(target_arch = "x86_64")]
            lanes: x86::Lanes::new(width, Simd::current()),
        })
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// Appends the `count` values that start `bit` bits into `bytes`.
    #[inline(always)]
    pub(super) fn extend(&self, values: &mut Vec<u32>, bytes: &[u8], bit: usize, count: usize) {
        let end = values.len() + count;
        #[cfg(target_arch = "x86_64")]
        let mut bit = bit;
        #[cfg(target_arch = "x86_64")]
        if let Some(lanes) = &self.lanes {
            while !bit.is_multiple_of(8) && values.len() < end {
                values.push(self.one(bytes, bit));
                bit += self.width;
            }
            bit += self.width * lanes.extend(values, &bytes[bit / 8..], end - values.len());
        }
        values.extend((0..end - values.len()).map(|at| self.one(bytes, bit + at * self.width)));
    }

    #[inline(always)]
    fn one(&self, bytes: &[u8], bit: usize) -> u32 {
        let rest = &bytes[bit / 8..];
        let word = match rest.first_chunk() {
            Some(&word) => u64::from_le_bytes(word),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        (word >> (bit % 8) & ((1 << self.width) - 1)) as u32
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use crate::simd::Simd;

    /// How to move eight packed values into eight lanes. It exists only on a CPU that has AVX2.
    pub(super) struct Lanes {
        width: usize,
        /// For each lane, the four bytes of its half of the register that hold its value.
        bytes: [u32; 8],
        shifts: [u32; 8],
    }

    impl Lanes {
        pub(super) fn new(width: usize, simd: Simd) -> Option<Lanes> {
            // The upper half is loaded from the byte in which the fifth value starts.
            let bit = |lane: usize| (lane * width - lane / 4 * (width / 2) * 8) as u32;
            // A wider value can lie across five bytes.
            (simd.has_avx2() && width <= 25).then(|| Lanes {
                width,
                bytes: std::array::from_fn(|lane| bit(lane) / 8 * 0x0101_0101 + 0x0302_0100),
                shifts: std::array::from_fn(|lane| bit(lane) % 8),
            })
        }

        /// Appends `count` values, or fewer near the end of `bytes`, and says how many.
        #[inline(always)]
        pub(super) fn extend(&self, values: &mut Vec<u32>, bytes: &[u8], count: usize) -> usize {
            let mut groups = count.div_ceil(8);
            if groups * self.width + 32 > bytes.len() {
                groups = bytes.len().saturating_sub(32).checked_div(self.width).unwrap_or(0);
            }
            values.reserve(8 * groups);
            let done = count.min(8 * groups);
            // SAFETY: the CPU has AVX2, or `self` would not exist. Each group reads under 32 bytes
            // from its start, which `bytes` has, and writes eight of the values that were reserved.
            unsafe {
                let load = |lanes: &[u32; 8]| _mm256_loadu_si256(lanes.as_ptr().cast());
                let (order, shifts) = (load(&self.bytes), load(&self.shifts));
                let mask = _mm256_set1_epi32((1 << self.width) - 1);
                let output = values.as_mut_ptr().add(values.len());
                for group in 0..groups {
                    let low = bytes.as_ptr().add(group * self.width);
                    let packed = _mm256_loadu2_m128i(low.add(self.width / 2).cast(), low.cast());
                    let lanes = _mm256_srlv_epi32(_mm256_shuffle_epi8(packed, order), shifts);
                    _mm256_storeu_si256(
                        output.add(8 * group).cast(),
                        _mm256_and_si256(lanes, mask),
                    );
                }
                values.set_len(values.len() + done);
            }
            done
        }
    }
}
