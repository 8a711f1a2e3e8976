//! Which rows of a batch a loop still has to visit.

use std::marker::PhantomData;

use super::Slot;
use crate::aggregates::{Folds, LANES};
use crate::data::BATCH_ROWS;
use crate::encoder::{Row, RowRange, RowRun};
use crate::simd::Simd;

type Brand<'b> = PhantomData<Row<'b>>;

const fn run_length<F: Folds>() -> usize {
    if F::IS_SPREAD { LANES } else { BATCH_ROWS }
}

/// A flag for every row. A loop that fills it has no branches, and so is vectorized.
pub struct Mask<'b> {
    flags: [bool; BATCH_ROWS],
    len: usize,
    simd: Simd,
    brand: Brand<'b>,
}

impl<'b> Mask<'b> {
    /// # Safety
    /// `len` must be the number of rows of the brand.
    #[inline(always)]
    pub(super) unsafe fn new(len: usize, simd: Simd) -> Mask<'b> {
        assert!(len <= BATCH_ROWS);
        Mask { flags: [false; BATCH_ROWS], len, simd, brand: PhantomData }
    }

    #[inline(always)]
    pub fn set(&mut self, row: Row<'b>, keep: bool) {
        // SAFETY: there is a flag for every row of the brand.
        unsafe { *self.flags.get_unchecked_mut(row.index()) = keep };
    }

    #[inline(always)]
    pub fn finish(&self) -> Selection<'b> {
        Selection { rows: self.simd.selection_vector(&self.flags[..self.len]), brand: PhantomData }
    }
}

/// Some rows of a batch, in order.
pub struct Selection<'b> {
    pub(super) rows: Vec<u32>,
    brand: Brand<'b>,
}

impl<'b> Selection<'b> {
    /// # Safety
    /// Each of `rows` must be a row of the brand.
    pub(super) unsafe fn new(rows: Vec<u32>) -> Selection<'b> {
        Selection { rows, brand: PhantomData }
    }

    #[inline(always)]
    pub(super) fn indices(&self) -> &[u32] {
        &self.rows
    }

    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Row<'b>> {
        // SAFETY: a selection holds only the indices of rows of its brand.
        self.rows.iter().map(|&index| unsafe { Row::new(index as usize) })
    }

    /// The rows in runs, each with its place in the run: one run, unless the folds need [`LANES`].
    #[inline(always)]
    pub fn lanes<F: Folds>(
        &self,
        _: Slot<F>,
    ) -> impl Iterator<Item = impl Iterator<Item = (usize, Row<'b>)>> {
        // A volatile read keeps the loop scalar. For AVX-512 the compiler would use gather
        // instructions, with which a sum of integers takes twice as long on an EPYC.
        let row = |index: &u32| {
            // SAFETY: a reference can be read, and a selection holds only rows of its brand.
            unsafe {
                let index = if F::IS_SPREAD { *index } else { std::ptr::read_volatile(index) };
                Row::new(index as usize)
            }
        };
        self.rows.chunks(run_length::<F>()).map(move |run| run.iter().map(row).enumerate())
    }
}

impl<'b> RowRange<'b> {
    #[inline(always)]
    pub fn iter(&self) -> RowRange<'b> {
        self.clone()
    }

    /// As [`Selection::lanes`].
    #[inline(always)]
    pub fn lanes<F: Folds>(&self, _: Slot<F>) -> impl Iterator<Item = RowRun<'b>> + use<'b, F> {
        let mut rest = self.clone();
        std::iter::from_fn(
            #[inline(always)]
            move || (rest.len() > 0).then(|| rest.take_front(run_length::<F>())),
        )
    }
}

/// Collects the rows that pass a test, without branching on it.
pub struct Kept<'b> {
    rows: Vec<u32>,
    len: usize,
    brand: Brand<'b>,
}

impl<'b> Kept<'b> {
    #[inline(always)]
    pub(super) fn new(capacity: usize) -> Kept<'b> {
        Kept { rows: vec![0; capacity], len: 0, brand: PhantomData }
    }

    /// For a loop that visits each row once.
    #[inline(always)]
    pub fn set(&mut self, row: Row<'b>, keep: bool) {
        self.rows[self.len] = row.index() as u32;
        self.len += usize::from(keep);
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.len * size_of::<u32>()
    }

    /// For a loop that may keep a row any number of times.
    #[inline(always)]
    pub fn repeat(&mut self, row: Row<'b>) {
        if self.len == self.rows.len() {
            self.rows.resize(self.len * 2 + 1, 0);
        }
        self.set(row, true);
    }

    #[inline(always)]
    pub fn finish(mut self) -> Selection<'b> {
        self.rows.truncate(self.len);
        Selection { rows: self.rows, brand: PhantomData }
    }
}
