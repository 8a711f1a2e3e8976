//! `Vec<T>` and `[T; N]` are Arrow lists, whose items are stored as `element`, the name that Parquet
//! gives them. A list of `u8` is binary instead, as Spark's `Array[Byte]` is.

use std::any::{Any, TypeId};
use std::cmp::Ordering;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt8Type;
use arrow_array::{ArrayRef, BinaryArray, BinaryViewArray, ListArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{DataType, Field};

use super::access::Bytes;
use super::record::bad_value;
use super::{
    Builder, Cells, Encoder, Intake, NotNull, Row, Value, field, is_nullable, read_owned, to_owned,
};
use crate::{Error, ErrorKind, Result};

#[inline(always)]
pub(super) fn is_byte<T: 'static>() -> bool {
    TypeId::of::<T>() == TypeId::of::<u8>()
}

/// Where each list of a column starts, and where the last one ends.
pub(super) struct Offsets {
    offsets: Vec<i32>,
    items: usize,
}

impl Offsets {
    pub(super) fn with_capacity(rows: usize) -> Offsets {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Offsets { offsets, items: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, items: usize) {
        self.items += items;
        // `finish` fails if this has ever wrapped.
        self.offsets.push(self.items as i32);
    }

    pub(super) fn finish(self) -> Result<OffsetBuffer<i32>> {
        if i32::try_from(self.items).is_err() {
            let message = "the lists of one batch hold 2^31 items or more";
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        Ok(OffsetBuffer::new(self.offsets.into()))
    }
}

/// Which items each row of a list or a map has.
#[derive(Clone, Copy)]
pub struct Ranges<'b>(pub(super) &'b [i32]);

impl<'b> Ranges<'b> {
    /// The rows to give the reader of the items, and no other.
    #[inline]
    pub(super) fn of(self, row: Row<'b>) -> impl ExactSizeIterator<Item = Row<'b>> {
        let (start, end) = (self.0[row.index()], self.0[row.index() + 1]);
        // SAFETY: Arrow guarantees that a list's offsets lie within its items.
        (start as usize..end as usize).map(|item| unsafe { Row::new(item) })
    }

    /// Moves an error from an item to the row that has it.
    #[cold]
    pub(super) fn locate(self, error: Error) -> Error {
        match error.row() {
            Some(item) => {
                error.at_row(self.0.partition_point(|&start| (start as u64) < item) as u64)
            }
            None => error,
        }
    }
}

pub struct ListBuilder<T: Encoder> {
    items: T::Builder,
    offsets: Offsets,
}

impl<T: Encoder> ListBuilder<T> {
    #[inline]
    pub(super) fn append_slice<V: Value<Column = T>>(&mut self, items: &[V]) {
        V::append_all(items, &mut self.items);
        self.offsets.push(items.len());
    }
}

impl<T: Encoder> Builder for ListBuilder<T> {
    const IS_FIXED_SIZE: bool = false;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.items.bytes_built()
    }

    fn with_capacity(rows: usize) -> Self {
        ListBuilder { items: Builder::with_capacity(rows), offsets: Offsets::with_capacity(rows) }
    }

    #[inline]
    fn append_placeholder(&mut self) {
        self.offsets.push(0);
    }

    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        finish_list(Vec::<T>::data_type(), self.offsets.finish()?, self.items.finish(None)?, nulls)
    }
}

pub(crate) fn finish_list(
    data_type: DataType,
    offsets: OffsetBuffer<i32>,
    items: ArrayRef,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    if let DataType::List(item) = data_type {
        return Ok(Arc::new(ListArray::try_new(item, offsets, items, nulls)?));
    }
    let bytes = items.as_primitive::<UInt8Type>().values().inner().clone();
    Ok(Arc::new(BinaryViewArray::from(&BinaryArray::try_new(offsets, bytes, nulls)?)))
}

pub struct ListReader<'b, T: Encoder>(Stored<'b, T>);

enum Stored<'b, T: Encoder> {
    Items(Ranges<'b>, T::Reader<'b>),
    Bytes(Bytes<'b>),
}

impl<'b, T: Encoder> ListReader<'b, T> {
    fn len(&self, row: Row<'b>) -> usize {
        match &self.0 {
            Stored::Items(ranges, _) => ranges.of(row).len(),
            Stored::Bytes(bytes) => bytes.get(row).len(),
        }
    }
}

/// `value` as a `T`, which is the same type.
#[inline(always)]
fn same<V: 'static, T: 'static>(value: V) -> T {
    let value: &mut dyn Any = &mut Some(value);
    value.downcast_mut().and_then(Option::take).expect("only a list of `u8` is stored as bytes")
}

pub(super) fn compare_lists<T>(
    this: &[T],
    other: &[T],
    compare: impl Fn(&T, &T) -> Ordering,
) -> Ordering {
    let mut items = this.iter().zip(other).map(|(this, other)| compare(this, other));
    items.find(|order| order.is_ne()).unwrap_or(this.len().cmp(&other.len()))
}

#[diagnostic::do_not_recommend]
impl<T: Encoder> Encoder for Vec<T> {
    type View<'a> = Vec<T>;
    type Reader<'b> = ListReader<'b, T>;
    type Builder = ListBuilder<T>;
    type Nulls = NotNull;
    const INTAKE: Intake = T::INTAKE;
    const ENCODING_ROUND_TRIPS: bool = T::ENCODING_ROUND_TRIPS;

    fn data_type() -> DataType {
        if is_byte::<T>() {
            DataType::BinaryView
        } else {
            DataType::List(field::<T>("element").into())
        }
    }

    fn source_type() -> DataType {
        let item = Field::new("element", T::source_type(), is_nullable::<T>());
        if is_byte::<T>() { DataType::BinaryView } else { DataType::List(item.into()) }
    }

    fn reader(cells: Cells<'_>) -> Result<ListReader<'_, T>> {
        if is_byte::<T>() {
            return Ok(ListReader(Stored::Bytes(cells.bytes())));
        }
        let lists = cells.array().as_list::<i32>();
        let ranges = Ranges(lists.value_offsets());
        // SAFETY: the items' reader is private, is given only rows within the offsets, and gives
        // out only owned values.
        let items = T::reader(unsafe { cells.items(lists.values().as_ref(), ranges.0, T::INTAKE) });
        Ok(ListReader(Stored::Items(ranges, items.map_err(|error| ranges.locate(error))?)))
    }

    #[inline]
    fn read<'b>(reader: &ListReader<'b, T>, row: Row<'b>) -> Vec<T> {
        match &reader.0 {
            Stored::Items(ranges, items) => {
                ranges.of(row).map(|item| read_owned::<T>(items, item)).collect()
            }
            Stored::Bytes(bytes) => same(bytes.get(row).to_vec()),
        }
    }

    #[inline]
    fn own(view: Vec<T>) -> Vec<T> {
        view
    }

    fn compare(this: &Vec<T>, other: &Vec<T>) -> Ordering {
        compare_lists(this, other, T::compare)
    }
}

macro_rules! list_value {
    ($($type:ty),*) => {$(
        impl<V: Value> Value for $type {
            type Column = Vec<V::Column>;

            #[inline]
            fn append(&self, builder: &mut ListBuilder<V::Column>) {
                builder.append_slice(self);
            }

            #[inline]
            fn view(&self) -> Vec<V::Column> {
                self.iter().map(to_owned).collect()
            }
        }
    )*};
}

list_value!([V], Vec<V>);

#[diagnostic::do_not_recommend]
impl<T: Encoder, const N: usize> Encoder for [T; N] {
    type View<'a> = [T; N];
    type Reader<'b> = ListReader<'b, T>;
    type Builder = ListBuilder<T>;
    type Nulls = NotNull;
    const INTAKE: Intake = T::INTAKE.max(Intake::Checked);
    const ENCODING_ROUND_TRIPS: bool = T::ENCODING_ROUND_TRIPS;

    fn data_type() -> DataType {
        Vec::<T>::data_type()
    }

    fn source_type() -> DataType {
        Vec::<T>::source_type()
    }

    fn reader(cells: Cells<'_>) -> Result<ListReader<'_, T>> {
        let reader = Vec::<T>::reader(cells.clone())?;
        refuse_other_lengths(&cells, N, |row| reader.len(row))?;
        Ok(reader)
    }

    #[inline]
    fn read<'b>(reader: &ListReader<'b, T>, row: Row<'b>) -> [T; N] {
        match &reader.0 {
            Stored::Items(ranges, items) => {
                let mut rows = ranges.of(row);
                let mut next = || rows.next().expect("the reader has checked the length");
                std::array::from_fn(|_| read_owned::<T>(items, next()))
            }
            Stored::Bytes(bytes) => std::array::from_fn(|at| same(bytes.get(row)[at])),
        }
    }

    #[inline]
    fn own(view: [T; N]) -> [T; N] {
        view
    }

    fn compare(this: &[T; N], other: &[T; N]) -> Ordering {
        compare_lists(this, other, T::compare)
    }
}

impl<V: Value, const N: usize> Value for [V; N] {
    type Column = [V::Column; N];

    #[inline]
    fn append(&self, builder: &mut ListBuilder<V::Column>) {
        builder.append_slice(self);
    }

    #[inline]
    fn view(&self) -> [V::Column; N] {
        self.each_ref().map(to_owned)
    }
}

pub(super) fn refuse_other_lengths<'b>(
    cells: &Cells<'b>,
    items: usize,
    len: impl Fn(Row<'b>) -> usize,
) -> Result<()> {
    let Some(row) = cells.valid_rows().find(|&row| len(row) != items) else { return Ok(()) };
    let why = format!("the array has {items} items, but this has {}", len(row));
    Err(bad_value(row, cells.text(row), why))
}
