//! Seeded random numbers. The generator is our own so that no upgrade changes what a seed samples.

/// SplitMix64.
pub(crate) struct Random(u64);

impl Random {
    /// One of many independent streams of a seed.
    pub(crate) fn new(seed: u64, stream: usize) -> Random {
        Random(Random(Random(seed).next() ^ stream as u64).next())
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.next()) * bound as u128) >> 64) as usize
    }

    /// Uniform in `0.0..1.0`.
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A Poisson count: how many exponential gaps fit in `mean`.
    pub(crate) fn poisson(&mut self, mean: f64) -> usize {
        let (mut count, mut left) = (0, mean);
        loop {
            left += (1.0 - self.fraction()).ln();
            if left <= 0.0 {
                return count;
            }
            count += 1;
        }
    }
}
