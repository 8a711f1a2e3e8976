//! A column of booleans, or which of a column's rows are null, as a loop reads it.

use std::marker::PhantomData;
use std::ops::Range;

use arrow_buffer::BooleanBuffer;

use super::Row;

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

/// The eight flags of each byte. Multiplying would spread them too, but in the widest vectors that slows
/// some processors down for all that follows.
static SPREAD: [[u8; 8]; 256] = {
    let (mut table, mut bit) = ([[0; 8]; 256], 0);
    while bit < 8 * 256 {
        table[bit / 8][bit % 8] = ((bit / 8) >> (bit % 8)) as u8 & 1;
        bit += 1;
    }
    table
};

fn bytes_of(bits: Option<&BooleanBuffer>, rows: &Range<usize>) -> Vec<[u8; 8]> {
    let Some(bits) = bits else { return vec![[1; 8]; rows.len().div_ceil(8)] };
    let packed = bits.slice(rows.start, rows.len()).sliced();
    packed[..rows.len().div_ceil(8)].iter().map(|&byte| SPREAD[usize::from(byte)]).collect()
}
