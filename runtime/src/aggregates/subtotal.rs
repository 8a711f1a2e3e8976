//! What an aggregate with no keys keeps in registers for the length of a batch.

use super::batch_extreme::BatchExtreme;
use super::batch_sum::BatchSum;

/// Each aggregate uses at most one part, and the compiler drops the others.
#[derive(Clone, Copy)]
pub struct Subtotal {
    pub(super) sum: BatchSum,
    pub(super) extreme: BatchExtreme,
    /// How many rows came before this one, null or not.
    pub(super) place: i64,
    /// Whether the values are of a column that can have nulls.
    pub(super) is_nullable: bool,
}

impl Subtotal {
    #[inline(always)]
    pub(super) fn new() -> Subtotal {
        Subtotal {
            sum: BatchSum::default(),
            extreme: BatchExtreme::new(),
            place: 0,
            is_nullable: false,
        }
    }
}
