//! A month of page views, as a web analytics service logs them, in one wide table.
//!
//! Users, pages and phrases are drawn by their rank in popularity. All that belongs to one follows
//! from a hash of that rank, so none of them is stored.

mod hits;
mod texts;

use fastrand::Rng;

pub use hits::generate;

/// What a rank is the rank of, so that equal ranks of different things have unrelated hashes.
#[derive(Clone, Copy)]
enum Kind {
    User = 1,
    Hit,
    Page,
    Url,
    Title,
    Phrase,
    Site,
}

impl Kind {
    /// SplitMix64, which gives no two inputs the same hash.
    fn hash(self, rank: u64) -> u64 {
        let bits = ((self as u64) << 56 | rank).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    /// Gives the same draws each time, for the attributes of one thing.
    fn rng(self, rank: u64) -> Rng {
        Rng::with_seed(self.hash(rank))
    }
}
