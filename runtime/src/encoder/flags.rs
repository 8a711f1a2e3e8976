//! A column of booleans, or which of a column's rows are null, as a loop reads it.

use std::marker::PhantomData;
use std::ops::Range;

use arrow_buffer::BooleanBuffer;

use super::Row;
use crate::simd::Simd;

/// A byte for each row. A loop that picked Arrow's bits out one by one would not be vectorized.
pub struct Flags<'b> {
    /// Where the byte of row zero would be. A loop keeps it in a register.
    origin: *const u8,
    _bytes: Vec<[u8; 8]>,
    brand: PhantomData<Row<'b>>,
}

impl<'b> Flags<'b> {
    /// The `rows` of `bits`. With no bits, all are set.
    ///
    /// # Safety
    /// It may be asked only about those rows.
    #[inline]
    pub(super) unsafe fn new(bits: Option<&BooleanBuffer>, rows: Range<usize>) -> Flags<'b> {
        let bytes = bytes_of(bits, &rows);
        let origin = bytes.as_ptr().cast::<u8>().wrapping_sub(rows.start);
        Flags { origin, _bytes: bytes, brand: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: Row<'b>) -> bool {
        // SAFETY: `_bytes` has a byte for every row that may be asked about.
        unsafe { *self.origin.wrapping_add(row.index()) != 0 }
    }
}

fn bytes_of(bits: Option<&BooleanBuffer>, rows: &Range<usize>) -> Vec<[u8; 8]> {
    let mut bytes = vec![[1; 8]; rows.len().div_ceil(8)];
    let Some(bits) = bits else { return bytes };
    Simd::current().with(
        (bytes.as_mut_slice(), bits.slice(rows.start, rows.len()).sliced().as_slice()),
        #[inline(always)]
        |(bytes, bits)| {
            for (eight, &byte) in bytes.iter_mut().zip(bits) {
                // Each of eight copies keeps its own bit.
                let copies = u64::from(byte) * 0x0101_0101_0101_0101;
                *eight = (copies & 0x8040_2010_0804_0201).to_le_bytes();
            }
        },
    );
    bytes
}
