//! Reading columns with no bounds checks, through an interface that is safe.
//!
//! The lifetime `'b` is a brand. It is invariant, and each [`RowRange::scope`] makes a new one, so a
//! `Row<'b>` can only meet the `Cells<'b>` that were checked against the same row count.
//!
//! Anybody can implement `Encoder`, so nothing here trusts a type's constants, or that its reader
//! suits its column. What is trusted is that an Arrow array is valid, which only `unsafe` code can
//! break: arrays from a dependency that has such code are checked where they come in.

use std::marker::PhantomData;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_buffer::NullBuffer;

use super::Intake;
use super::flags::Flags;
use crate::data::INLINE_BYTES;
use crate::simd::prefetch;
use crate::{Encoder, Error, Result};

type Brand<'b> = PhantomData<fn(&'b ()) -> &'b ()>;

/// A position that every column of the same brand has.
#[derive(Clone, Copy)]
pub struct Row<'b>(usize, Brand<'b>);

impl<'b> Row<'b> {
    /// # Safety
    /// The row may be used only with columns that have more than `index` values.
    #[inline(always)]
    pub(crate) unsafe fn new(index: usize) -> Row<'b> {
        Row(index, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

/// Which of a column's rows a value is for, and how many rows there are.
#[derive(Clone, Copy)]
pub struct Place {
    index: usize,
    rows: usize,
}

impl Place {
    /// # Safety
    /// `row` must be below `rows`.
    #[inline(always)]
    pub(crate) unsafe fn new(row: Row<'_>, rows: usize) -> Place {
        Place { index: row.0, rows }
    }

    /// The index, which the compiler then knows to be below `capacity`.
    ///
    /// Anybody's `Value::append` can swap its builder for a smaller one, so the capacity is checked.
    /// The check does not depend on the row, and is compiled out of a loop whose values swap none.
    #[inline(always)]
    pub(super) fn within(self, capacity: usize) -> usize {
        assert!(self.rows <= capacity, "a column's builder has no room for the rows of its batch");
        // SAFETY: `index` is below `rows`, which is at most `capacity`.
        unsafe { std::hint::assert_unchecked(self.index < capacity) };
        self.index
    }
}

/// The rows of one brand, as an iterator.
#[derive(Clone)]
pub struct RowRange<'b>(Range<usize>, Brand<'b>);

impl<'b> RowRange<'b> {
    /// Calls `body` with `data` and the rows `0..len`, under a new brand.
    pub(crate) fn scope<D: ?Sized, R>(
        data: &D,
        len: usize,
        body: impl for<'new> FnOnce(&'new D, RowRange<'new>) -> R,
    ) -> R {
        body(data, RowRange(0..len, PhantomData))
    }

    /// Brands an array.
    ///
    /// # Panics
    /// If it is shorter than the rows, or some of them have been taken already.
    pub(crate) fn cells(&self, array: &'b dyn Array) -> Cells<'b> {
        assert!(
            self.0.start == 0 && array.len() >= self.0.end,
            "a column is shorter than its batch"
        );
        // SAFETY: the range is whole (only its front is ever taken), and the array covers it.
        Cells { span: self.0.clone(), ..unsafe { Cells::new(array) } }
    }

    /// Brands the values of `array` at `picks`, for a type that is `READS_PICKED`.
    pub(crate) fn picked_cells(&self, array: &'b dyn Array, picks: &'b [u32]) -> Cells<'b> {
        assert!(
            self.0.start == 0 && picks.len() >= self.0.end,
            "a column is shorter than its batch"
        );
        assert!(
            array.as_string_view_opt().is_some(),
            "only strings are read through their positions"
        );
        // SAFETY: there is a pick for every row, and `strings` checks each against the array. Every
        // other way to read cells refuses picks or strings.
        Cells { picks: Some(picks), ..unsafe { Cells::new(array) } }
    }

    #[inline(always)]
    pub(crate) fn row(&self, index: usize) -> Row<'b> {
        assert!(index < self.0.end);
        Row(index, PhantomData)
    }

    /// Splits off up to `count` rows from the front.
    #[inline(always)]
    pub(crate) fn take_front(&mut self, count: usize) -> RowRun<'b> {
        let (start, len) = (self.0.start, count.min(self.0.len()));
        self.0.start += len;
        RowRun { start, places: 0..len, brand: PhantomData }
    }
}

impl<'b> Iterator for RowRange<'b> {
    type Item = Row<'b>;

    #[inline(always)]
    fn next(&mut self) -> Option<Row<'b>> {
        self.0.next().map(|index| Row(index, PhantomData))
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for RowRange<'_> {}

/// Some consecutive rows of a [`RowRange`], each with its place among them.
///
/// The places are what is counted, so that the compiler sees their bound. With a bounds check on
/// them, it would leave the last vector of every run to a scalar loop.
pub struct RowRun<'b> {
    start: usize,
    places: Range<usize>,
    brand: Brand<'b>,
}

impl<'b> Iterator for RowRun<'b> {
    type Item = (usize, Row<'b>);

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, Row<'b>)> {
        self.places.next().map(|place| (place, Row(self.start + place, self.brand)))
    }
}

/// An array that has a value at every [`Row`] of its brand.
#[derive(Clone)]
pub struct Cells<'b> {
    array: &'b dyn Array,
    nulls: Option<NullBuffer>,
    /// The slots that will be read. The lists of one batch may use few of their array's items.
    span: Range<usize>,
    /// Whether the array came from outside, rather than from one of our builders.
    foreign: bool,
    /// If present, a row's value is at this position of the array, which holds strings.
    picks: Option<&'b [u32]>,
    brand: Brand<'b>,
}

impl<'b> Cells<'b> {
    /// # Safety
    /// Whatever reads the cells may be given only rows that the array has.
    pub(crate) unsafe fn new(array: &'b dyn Array) -> Cells<'b> {
        let (nulls, span) = (array.nulls().cloned(), 0..array.len());
        Cells { array, nulls, span, foreign: false, picks: None, brand: PhantomData }
    }

    pub(super) fn into_foreign(self) -> Cells<'b> {
        Cells { foreign: true, ..self }
    }

    pub(super) fn is_foreign(&self) -> bool {
        self.foreign
    }

    pub(super) fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// A value as `show` prints it, for an error.
    #[cold]
    pub(super) fn text(&self, row: Row<'b>) -> String {
        crate::display::cell_text(self.array, row.0)
    }

    pub(super) fn has_nulls(&self) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls.null_count() > 0)
    }

    #[inline]
    pub(super) fn is_valid(&self, index: usize) -> bool {
        self.nulls.as_ref().is_none_or(|nulls| nulls.is_valid(index))
    }

    /// The rows that hold a value, and so the only ones to check.
    #[inline]
    pub(super) fn valid_rows(&self) -> impl Iterator<Item = Row<'b>> {
        assert!(self.picks.is_none(), "a column is gathered before it is checked");
        self.span().filter(|&index| self.is_valid(index)).map(|index| Row(index, PhantomData))
    }

    /// The items of a list or a map, whose offsets are `offsets`.
    ///
    /// # Safety
    /// The cells have the brand of their lists, but other rows. Their reader may be given only the
    /// items of the lists in the span, and neither it nor a view that it gives may reach whoever reads the lists.
    pub(super) unsafe fn items(
        &self,
        items: &'b dyn Array,
        offsets: &[i32],
        intake: Intake,
    ) -> Self {
        let of_row = |row: usize| offsets[row] as usize..offsets[row + 1] as usize;
        let span = offsets[self.span.start] as usize..offsets[self.span.end] as usize;
        assert!(span.end <= items.len());
        let mut nulls = items.nulls().cloned();
        // A null list may still cover items, which mean nothing and must not be checked.
        let hides_items = |row: usize| !self.is_valid(row) && !of_row(row).is_empty();
        if intake != Intake::Trusted && self.has_nulls() && self.span().any(hides_items) {
            let mut visible = vec![false; items.len()];
            self.valid_rows().for_each(|row| visible[of_row(row.0)].fill(true));
            nulls = NullBuffer::union(nulls.as_ref(), Some(&visible.into()));
        }
        Cells { array: items, nulls, span, foreign: self.foreign, picks: None, brand: PhantomData }
    }

    pub(crate) fn array(&self) -> &'b dyn Array {
        self.array
    }

    /// A field of a struct column. It is null wherever the struct is.
    pub fn child(&self, position: usize) -> Cells<'b> {
        let array = self.array.as_struct().column(position).as_ref();
        assert!(array.len() == self.array.len(), "a field is as long as its struct");
        let nulls = NullBuffer::union(self.nulls.as_ref(), array.nulls());
        Cells {
            array,
            nulls,
            span: self.span(),
            foreign: self.foreign,
            picks: None,
            brand: PhantomData,
        }
    }

    /// The reader of a field of a struct column.
    #[inline]
    pub fn field<T: Encoder>(&self, position: usize) -> Result<T::Reader<'b>> {
        T::reader(self.child(position)).map_err(|error| self.in_field(position, error))
    }

    #[cold]
    pub(super) fn in_field(&self, position: usize, error: Error) -> Error {
        super::record::within(self.array.as_struct().fields()[position].name(), error)
    }

    #[inline]
    pub(crate) fn values<T: ArrowPrimitiveType>(&self) -> Values<'b, T::Native> {
        Values(self.array.as_primitive::<T>().values(), PhantomData)
    }

    #[inline]
    pub(crate) fn booleans(&self) -> Flags<'b> {
        // SAFETY: whatever reads the cells is given only rows of their span.
        unsafe { Flags::new(Some(self.array.as_boolean().values()), self.span()) }
    }

    /// Which rows are not null.
    #[inline]
    pub(crate) fn validity(&self) -> Flags<'b> {
        assert!(self.picks.is_none(), "a nullable column is gathered before it is read");
        // SAFETY: as above.
        unsafe { Flags::new(self.nulls.as_ref().map(NullBuffer::inner), self.span()) }
    }

    #[inline]
    pub(crate) fn strings(&self) -> Strings<'b> {
        let array = self.array.as_string_view();
        Strings(Bytes {
            views: Values(array.views(), PhantomData),
            picks: self.picks.map(|picks| Values(picks, PhantomData)),
            buffers: array.data_buffers(),
        })
    }

    #[inline]
    pub(super) fn bytes(&self) -> Bytes<'b> {
        let array = self.array.as_binary_view();
        Bytes {
            views: Values(array.views(), PhantomData),
            picks: self.picks.map(|picks| Values(picks, PhantomData)),
            buffers: array.data_buffers(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Values<'b, T>(&'b [T], Brand<'b>);

impl<'b, T> Values<'b, T> {
    #[inline(always)]
    pub(crate) fn get(&self, row: Row<'b>) -> &'b T {
        // SAFETY: the slice came from cells of this brand, which have every row of it.
        unsafe { self.0.get_unchecked(row.0) }
    }
}

#[derive(Clone, Copy)]
pub struct Bytes<'b> {
    views: Values<'b, u128>,
    picks: Option<Values<'b, u32>>,
    buffers: &'b [arrow_buffer::Buffer],
}

impl<'b> Bytes<'b> {
    #[inline(always)]
    fn view(&self, row: Row<'b>) -> &'b u128 {
        match self.picks {
            Some(picks) => &self.views.0[*picks.get(row) as usize],
            None => self.views.get(row),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: Row<'b>) -> &'b [u8] {
        let view = self.view(row);
        let len = *view as u32 as usize;
        // SAFETY: every view of a valid array, null or not, is either its own bytes after a 4-byte
        // length, or lies within the buffer it names.
        unsafe {
            let start = if len <= INLINE_BYTES as usize {
                std::ptr::from_ref(view).cast::<u8>().add(4)
            } else {
                let buffer = self.buffers.get_unchecked((*view >> 64) as u32 as usize);
                buffer.as_ptr().add((*view >> 96) as usize)
            };
            std::slice::from_raw_parts(start, len)
        }
    }
}

#[derive(Clone, Copy)]
pub struct Strings<'b>(Bytes<'b>);

impl<'b> Strings<'b> {
    /// Strings that were gathered from a large dictionary lie all over memory.
    #[inline(always)]
    pub(super) fn look_ahead(&self, row: Row<'b>) {
        const ROWS_AHEAD: usize = 16;
        let Bytes { views, picks, buffers } = &self.0;
        if picks.is_none()
            && let Some(&view) = views.0.get(row.0 + ROWS_AHEAD)
            && let Some(last) = buffers.len().checked_sub(1)
        {
            // A short string's view gives some address of no use, which spares a branch.
            let buffer = &buffers[last.min((view >> 64) as u32 as usize)];
            let offset = if view as u32 > INLINE_BYTES { (view >> 96) as usize } else { 0 };
            let start = buffer.as_ptr().wrapping_add(offset);
            prefetch(start);
            prefetch(start.wrapping_add(view as u32 as usize));
        }
    }

    #[inline(always)]
    pub(super) fn view(&self, row: Row<'b>) -> u128 {
        *self.0.view(row)
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: Row<'b>) -> &'b str {
        // SAFETY: every value of a valid string array, null or not, is UTF-8. The `parquet` crate,
        // which would make invalid ones, is asked only for bytes.
        unsafe { std::str::from_utf8_unchecked(self.0.get(row)) }
    }
}
