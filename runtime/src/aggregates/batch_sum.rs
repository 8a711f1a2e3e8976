//! Adds up one batch's integers in words of their own width. No vector holds an `i128`, and a loop
//! that widens its values takes half as many at a time.

use crate::data::BATCH_ROWS;

/// For each width, the wrapped sum, and the sum of the values' upper halves. That one cannot overflow
/// within a batch, and what it leaves out is less than a word, so the wrapped sum supplies it.
#[derive(Clone, Copy, Default)]
pub(super) struct BatchSum {
    /// Values of up to 16 bits cannot overflow this.
    short: i32,
    narrow: (u32, i32),
    wide: (u64, i64),
}

const _: () = assert!(BATCH_ROWS <= 1 << 15);

impl BatchSum {
    /// `value` is a `T`, of at most 64 bits.
    #[inline(always)]
    pub(super) fn add<T>(&mut self, value: i128) {
        if size_of::<T>() <= size_of::<u16>() {
            self.short += value as i32;
        } else if size_of::<T>() <= size_of::<u32>() {
            let (wrapped, upper) = self.narrow;
            self.narrow = (wrapped.wrapping_add(value as u32), upper + (value >> 16) as i32);
        } else {
            let (wrapped, upper) = self.wide;
            self.wide = (wrapped.wrapping_add(value as u64), upper + (value >> 32) as i64);
        }
    }

    #[inline(always)]
    pub(super) fn value(self) -> i128 {
        let uppers = (i128::from(self.narrow.1) << 16, i128::from(self.wide.1) << 32);
        let narrow_rest = self.narrow.0.wrapping_sub(uppers.0 as u32);
        let wide_rest = self.wide.0.wrapping_sub(uppers.1 as u64);
        i128::from(self.short)
            + uppers.0
            + i128::from(narrow_rest)
            + uppers.1
            + i128::from(wide_rest)
    }
}
