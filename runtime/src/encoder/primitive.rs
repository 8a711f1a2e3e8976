//! Numbers, booleans, dates and timestamps.

use std::cmp::Ordering;
use std::convert::identity;
use std::marker::PhantomData;
use std::sync::Arc;

use arrow_array::types::{
    Date32Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
    TimestampMicrosecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, TimeUnit};

use super::access::Values;
use super::flags::Flags;
use super::{Builder, Cells, Encoder, NotNull, Place, Row, Value, ValueKind};
use crate::data::pack_bits;
use crate::{Date, Result, Timestamp};

/// A `Vec` whose spare room is initialized, so that its length can be set freely.
pub struct Slots<T> {
    slots: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Slots<T> {
    #[inline(always)]
    pub(super) fn with_capacity(rows: usize) -> Slots<T> {
        Slots { slots: vec![T::default(); rows], len: 0 }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: T) {
        if self.len >= self.slots.len() {
            // By value, so that the builder's address never escapes and it can live in registers.
            self.slots = doubled(std::mem::take(&mut self.slots));
        }
        self.slots[self.len] = value;
        self.len += 1;
    }

    #[inline]
    pub(super) fn extend(&mut self, values: impl ExactSizeIterator<Item = T>) {
        let end = self.len + values.len();
        while end > self.slots.len() {
            self.slots = doubled(std::mem::take(&mut self.slots));
        }
        self.slots[self.len..end].iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        self.len = end;
    }

    #[inline(always)]
    pub(super) fn seek(&mut self, place: Place) {
        self.len = place.within(self.slots.len());
    }

    #[inline(always)]
    pub(super) fn into_vec(mut self) -> Vec<T> {
        self.slots.truncate(self.len);
        self.slots
    }
}

#[cold]
fn doubled<T: Copy + Default>(mut slots: Vec<T>) -> Vec<T> {
    slots.resize((slots.len() * 2).max(16), T::default());
    slots
}

/// Builds a column of `E`, which Arrow stores as `A`.
pub struct PrimitiveBuilder<A: ArrowPrimitiveType, E>(Slots<A::Native>, PhantomData<E>);

impl<A: ArrowPrimitiveType, E> PrimitiveBuilder<A, E> {
    #[inline(always)]
    pub(crate) fn push(&mut self, value: A::Native) {
        self.0.push(value);
    }
}

impl<A: ArrowPrimitiveType, E: Encoder> Builder for PrimitiveBuilder<A, E> {
    const IS_FIXED_SIZE: bool = true;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.0.len * size_of::<A::Native>()
    }

    #[inline(always)]
    fn with_capacity(rows: usize) -> Self {
        PrimitiveBuilder(Slots::with_capacity(rows), PhantomData)
    }

    #[inline(always)]
    fn append_placeholder(&mut self) {
        self.0.push(A::Native::default());
    }

    #[inline(always)]
    fn seek(&mut self, place: Place) {
        self.0.seek(place);
    }

    #[inline(always)]
    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        Ok(primitive_array::<A>(self.0.into_vec(), nulls, E::data_type()))
    }
}

fn primitive_array<A: ArrowPrimitiveType>(
    values: Vec<A::Native>,
    nulls: Option<NullBuffer>,
    data_type: DataType,
) -> ArrayRef {
    Arc::new(PrimitiveArray::<A>::new(values.into(), nulls).with_data_type(data_type))
}

#[inline(always)]
fn compare_with_nan_last<T: PartialOrd>(this: &T, other: &T) -> Ordering {
    let is_nan = |value: &T| value.partial_cmp(value).is_none();
    this.partial_cmp(other).unwrap_or_else(|| is_nan(this).cmp(&is_nan(other)))
}

/// What must be flipped for an Arrow type's numbers to keep their order as `i64`s.
macro_rules! order_bit {
    ($arrow:ty) => {
        if <$arrow as ArrowPrimitiveType>::Native::MAX as u64 == u64::MAX { i64::MIN } else { 0 }
    };
}

macro_rules! primitive {
    ($kind:ident: $($type:ty as $arrow:ty);*) => {$(
        primitive!($kind: $type as $arrow, <$arrow>::DATA_TYPE, identity, identity);
    )*};
    ($kind:ident: $type:ty as $arrow:ty, $data_type:expr, $store:expr, $load:expr) => {
        #[diagnostic::do_not_recommend]
        impl Encoder for $type {
            type View<'a> = $type;
            type Reader<'b> = Values<'b, <$arrow as ArrowPrimitiveType>::Native>;
            type Builder = PrimitiveBuilder<$arrow, $type>;
            type Nulls = NotNull;
            const PLAIN: bool = true;
            const ENCODING_ROUND_TRIPS: bool = true;
            const ENCODED_KIND: ValueKind = ValueKind::$kind;
            const IS_WORD: bool = true;

            fn data_type() -> DataType {
                $data_type
            }

            #[inline(always)]
            fn reader(cells: Cells<'_>) -> Result<Self::Reader<'_>> {
                Ok(cells.values::<$arrow>())
            }

            #[inline(always)]
            fn read<'b>(reader: &Self::Reader<'b>, row: Row<'b>) -> $type {
                $load(*reader.get(row))
            }

            #[inline(always)]
            fn own(view: $type) -> $type {
                view
            }

            #[inline(always)]
            fn to_word(view: $type) -> i64 {
                match ValueKind::$kind {
                    ValueKind::Float => ($store(view) as f64).to_bits() as i64,
                    _ => $store(view) as i64 ^ order_bit!($arrow),
                }
            }

            #[inline(always)]
            fn from_word(word: i64) -> Option<$type> {
                Some($load(match ValueKind::$kind {
                    ValueKind::Float => f64::from_bits(word as u64) as <$arrow as ArrowPrimitiveType>::Native,
                    _ => (word ^ order_bit!($arrow)) as <$arrow as ArrowPrimitiveType>::Native,
                }))
            }

            #[inline(always)]
            fn compare(this: &$type, other: &$type) -> Ordering {
                compare_with_nan_last(this, other)
            }
        }

        impl Value for $type {
            type Column = $type;

            #[inline(always)]
            fn append(&self, builder: &mut PrimitiveBuilder<$arrow, $type>) {
                builder.0.push($store(*self));
            }

            #[inline]
            fn append_all(values: &[$type], builder: &mut PrimitiveBuilder<$arrow, $type>) {
                builder.0.extend(values.iter().map(|&value| $store(value)));
            }

            #[inline(always)]
            fn view(&self) -> $type {
                *self
            }
        }
    };
}

primitive!(Integer: i8 as Int8Type; i16 as Int16Type; i32 as Int32Type; i64 as Int64Type);
primitive!(Integer: u8 as UInt8Type; u16 as UInt16Type; u32 as UInt32Type; u64 as UInt64Type);
primitive!(Float: f32 as Float32Type; f64 as Float64Type);
primitive!(Integer: isize as Int64Type, DataType::Int64, |n| n as i64, |n| n as isize);
primitive!(Integer: usize as UInt64Type, DataType::UInt64, |n| n as u64, |n| n as usize);
primitive!(Date: Date as Date32Type, DataType::Date32, Date::epoch_days, Date::from_epoch_days);
primitive!(
    Timestamp: Timestamp as TimestampMicrosecondType,
    DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
    Timestamp::epoch_micros,
    Timestamp::from_epoch_micros
);

impl Builder for Slots<bool> {
    const IS_FIXED_SIZE: bool = true;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn with_capacity(rows: usize) -> Self {
        Slots::with_capacity(rows)
    }

    #[inline(always)]
    fn append_placeholder(&mut self) {
        self.push(false);
    }

    #[inline(always)]
    fn seek(&mut self, place: Place) {
        Slots::seek(self, place);
    }

    #[inline(always)]
    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        Ok(Arc::new(BooleanArray::new(pack_bits(&self.into_vec()), nulls)))
    }
}

#[diagnostic::do_not_recommend]
impl Encoder for bool {
    type View<'a> = bool;
    type Reader<'b> = Flags<'b>;
    type Builder = Slots<bool>;
    type Nulls = NotNull;
    const PLAIN: bool = true;
    const ENCODING_ROUND_TRIPS: bool = true;
    const ENCODED_KIND: ValueKind = ValueKind::Bool;

    fn data_type() -> DataType {
        DataType::Boolean
    }

    #[inline(always)]
    fn reader(cells: Cells<'_>) -> Result<Flags<'_>> {
        Ok(cells.booleans())
    }

    #[inline(always)]
    fn read<'b>(reader: &Flags<'b>, row: Row<'b>) -> bool {
        reader.get(row)
    }

    #[inline(always)]
    fn own(view: bool) -> bool {
        view
    }

    #[inline(always)]
    fn compare(this: &bool, other: &bool) -> Ordering {
        this.cmp(other)
    }
}

impl Value for bool {
    type Column = bool;

    #[inline(always)]
    fn append(&self, builder: &mut Slots<bool>) {
        builder.push(*self);
    }

    #[inline(always)]
    fn view(&self) -> bool {
        *self
    }
}
