//! Breaks a key column of any type into leaves: columns of numbers or of byte strings.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type,
    Int64Type, Time64MicrosecondType, TimestampMicrosecondType, UInt8Type, UInt16Type, UInt32Type,
    UInt64Type,
};
use arrow_array::{Array, ArrayRef, BooleanArray, make_array};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_schema::{DataType, TimeUnit};

use super::ordered_bytes::ordered_bytes;
use crate::data::{Column, INLINE_BYTES, large_zeroed, nulls_at};
use crate::simd::Simd;
use crate::{Result, scheduler};

/// The form of a leaf's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// An unsigned number of this many bits, in the same order as the values.
    Ordinal(u32),
    /// A 128-bit integer.
    Wide,
    Bytes,
}

impl Form {
    pub(super) fn of(data_type: &DataType) -> Form {
        match data_type {
            DataType::Boolean => Form::Ordinal(1),
            DataType::Decimal128(..) => Form::Wide,
            DataType::Int8 | DataType::UInt8 => Form::Ordinal(8),
            DataType::Int16 | DataType::UInt16 => Form::Ordinal(16),
            DataType::Int32 | DataType::UInt32 | DataType::Float32 | DataType::Date32 => {
                Form::Ordinal(32)
            }
            DataType::Int64
            | DataType::UInt64
            | DataType::Float64
            | DataType::Timestamp(TimeUnit::Microsecond, _)
            | DataType::Time64(TimeUnit::Microsecond) => Form::Ordinal(64),
            _ => Form::Bytes,
        }
    }
}

/// Appends the form of each leaf that [`push_leaves`] gives, and whether it can be null.
pub(super) fn push_forms(data_type: &DataType, nullable: bool, forms: &mut Vec<(Form, bool)>) {
    let DataType::Struct(fields) = data_type else {
        return forms.push((Form::of(data_type), nullable));
    };
    if nullable {
        forms.push((Form::Ordinal(1), true));
    }
    for field in fields {
        push_forms(field.data_type(), nullable || field.is_nullable(), forms);
    }
}

/// A struct gives its fields' leaves, after one that holds only its nulls if it is `nullable`.
/// Any other type that is neither a number nor a string is rewritten as ordered bytes.
pub(super) fn push_leaves(column: &Column, nullable: bool, leaves: &mut Vec<Leaf>) {
    match column.array.data_type() {
        DataType::Struct(fields) => {
            let array = column.dense();
            let nulls = array.nulls().filter(|_| nullable);
            if nullable {
                let marker =
                    BooleanArray::new(BooleanBuffer::new_unset(array.len()), nulls.cloned());
                leaves.push(Leaf((Arc::new(marker) as ArrayRef).into()));
            }
            for (field, child) in fields.iter().zip(array.as_struct().columns()) {
                let child = masked(child, nulls).into();
                push_leaves(&child, nullable || field.is_nullable(), leaves);
            }
        }
        DataType::Utf8View | DataType::BinaryView => leaves.push(Leaf(column.clone())),
        other if Form::of(other) == Form::Bytes => {
            leaves.push(Leaf(ordered_bytes(&column.dense()).into()));
        }
        _ => leaves.push(Leaf(column.clone())),
    }
}

fn masked(array: &ArrayRef, outer: Option<&NullBuffer>) -> ArrayRef {
    if outer.is_none() || array.data_type().is_null() {
        return array.clone();
    }
    let data = array.to_data().into_builder().nulls(NullBuffer::union(outer, array.nulls()));
    make_array(data.build().expect("more nulls leave an array valid"))
}

/// A value whose order, and equality, is that of an unsigned number.
pub(super) trait Ordinal: Copy {
    fn ordinal(self) -> u64;
}

macro_rules! integer_ordinal {
    ($($signed:ty, $unsigned:ty);*) => {$(
        impl Ordinal for $unsigned {
            #[inline(always)]
            fn ordinal(self) -> u64 {
                self.into()
            }
        }

        impl Ordinal for $signed {
            #[inline(always)]
            fn ordinal(self) -> u64 {
                ((self ^ <$signed>::MIN) as $unsigned).into()
            }
        }
    )*};
}

integer_ordinal!(i8, u8; i16, u16; i32, u32; i64, u64);

macro_rules! float_ordinal {
    ($($float:ty, $signed:ty);*) => {$(
        impl Ordinal for $float {
            #[inline(always)]
            fn ordinal(self) -> u64 {
                // Adding zero turns -0.0 into 0.0. Negative floats' bits run backwards.
                let bits = if self.is_nan() { <$signed>::MAX } else { (self + 0.0).to_bits() as $signed };
                (if bits < 0 { bits ^ <$signed>::MAX } else { bits }).ordinal()
            }
        }
    )*};
}

float_ordinal!(f32, i32; f64, i64);

/// Shows a float key as the one value that stands for its group, as Spark does.
pub(crate) fn canonical(array: ArrayRef) -> ArrayRef {
    macro_rules! canonical {
        ($arrow:ty, $float:ty) => {
            Arc::new(
                (array.as_primitive::<$arrow>())
                    .unary::<_, $arrow>(|x| if x.is_nan() { <$float>::NAN } else { x + 0.0 }),
            )
        };
    }
    match array.data_type() {
        DataType::Float32 => canonical!(Float32Type, f32),
        DataType::Float64 => canonical!(Float64Type, f64),
        _ => array,
    }
}

/// A column whose values have one of the three [`Form`]s.
pub(super) struct Leaf(pub(super) Column);

impl Leaf {
    pub(super) fn form(&self) -> Form {
        Form::of(self.0.array.data_type())
    }

    pub(super) fn nulls(&self) -> Option<&NullBuffer> {
        self.0.array.nulls().filter(|nulls| nulls.null_count() > 0)
    }

    /// Where a row's value is in the array.
    #[inline(always)]
    pub(super) fn position(&self, row: usize) -> usize {
        self.0.rows.as_ref().map_or(row, |rows| rows[row] as usize)
    }

    /// Calls `put` with each of `out` and the element of `values` at the same row.
    #[inline(always)]
    pub(super) fn zip<T, O>(&self, values: &[T], out: &mut [O], mut put: impl FnMut(&mut O, &T)) {
        // Plain loops, which are sure to be inlined into a function for each instruction set.
        match &self.0.rows {
            None => {
                for (out, value) in out.iter_mut().zip(values) {
                    put(out, value);
                }
            }
            Some(rows) => {
                for (out, &row) in out.iter_mut().zip(rows.iter()) {
                    put(out, &values[row as usize]);
                }
            }
        }
    }

    /// Calls `put` with each of `out` and the ordinal at the same row, null or not.
    #[inline(always)]
    pub(super) fn zip_ordinals<O>(&self, out: &mut [O], mut put: impl FnMut(&mut O, u64)) {
        let array = &self.0.array;
        macro_rules! zip {
            ($arrow:ty) => {
                self.zip(
                    array.as_primitive::<$arrow>().values(),
                    out,
                    #[inline(always)]
                    |out, x| put(out, x.ordinal()),
                )
            };
        }
        match array.data_type() {
            DataType::Int8 => zip!(Int8Type),
            DataType::Int16 => zip!(Int16Type),
            DataType::Int32 => zip!(Int32Type),
            DataType::Int64 => zip!(Int64Type),
            DataType::UInt8 => zip!(UInt8Type),
            DataType::UInt16 => zip!(UInt16Type),
            DataType::UInt32 => zip!(UInt32Type),
            DataType::UInt64 => zip!(UInt64Type),
            DataType::Float32 => zip!(Float32Type),
            DataType::Float64 => zip!(Float64Type),
            DataType::Date32 => zip!(Date32Type),
            DataType::Timestamp(..) => zip!(TimestampMicrosecondType),
            DataType::Time64(_) => zip!(Time64MicrosecondType),
            _ => {
                let flags = array.as_boolean().values();
                for (row, out) in out.iter_mut().enumerate() {
                    put(out, flags.value(self.position(row)).into());
                }
            }
        }
    }

    /// Calls `put` with each of `out` whose row is null.
    #[inline]
    pub(super) fn zip_nulls<O>(&self, out: &mut [O], mut put: impl FnMut(&mut O)) {
        self.null_rows(out.len()).into_iter().for_each(|row| put(&mut out[row as usize]));
    }

    /// Which of the first `len` rows are null.
    pub(super) fn null_rows(&self, len: usize) -> Vec<u32> {
        let rows = self.0.rows.as_deref().map(|rows| &rows[..len.min(rows.len())]);
        let Some(nulls) = nulls_at(&self.0.array, rows) else { return Vec::new() };
        let absent = !&nulls.inner().slice(0, len.min(nulls.len()));
        Simd::current().set_bits(&absent.bit_chunks().iter_padded().collect::<Vec<_>>())
    }

    pub(super) fn wide_values(&self) -> &[i128] {
        self.0.array.as_primitive::<Decimal128Type>().values()
    }

    pub(super) fn byte_strings(&self) -> ByteStrings<'_> {
        match self.0.array.as_string_view_opt() {
            Some(text) => ByteStrings { views: text.views(), buffers: text.data_buffers() },
            None => {
                let bytes = self.0.array.as_binary_view();
                ByteStrings { views: bytes.views(), buffers: bytes.data_buffers() }
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct ByteStrings<'a> {
    pub(super) views: &'a [u128],
    buffers: &'a [Buffer],
}

impl<'a> ByteStrings<'a> {
    pub(super) fn may_be_long(self) -> bool {
        !self.buffers.is_empty()
    }

    /// The bytes that one of `views` stands for.
    #[inline(always)]
    pub(super) fn bytes<'v>(self, view: &'v u128) -> &'v [u8]
    where
        'a: 'v,
    {
        use arrow_buffer::ToByteSlice;
        let len = *view as u32;
        if len <= INLINE_BYTES {
            &std::slice::from_ref(view).to_byte_slice()[4..4 + len as usize]
        } else {
            &self.buffers[(*view >> 64) as u32 as usize][(*view >> 96) as usize..][..len as usize]
        }
    }
}

/// Whether a column is of integers, dates or times, and has no nulls.
pub(crate) fn is_integers(column: &Column) -> bool {
    let data_type = column.array.data_type();
    matches!(Form::of(data_type), Form::Ordinal(_))
        && !data_type.is_floating()
        && column.array.null_count() == 0
}

/// [`integer_ordinals`] for a column of any length.
pub(crate) fn all_integer_ordinals(column: &Column, len: usize) -> Result<Option<Vec<u64>>> {
    if !is_integers(column) {
        return Ok(None);
    }
    let mut ordinals = large_zeroed(len);
    let fill = |start: usize, piece: &mut [u64]| {
        write_ordinals(&Leaf(column.slice(&(start..start + piece.len()))), piece)
    };
    scheduler::for_pieces(&mut ordinals, &fill).map(|()| Some(ordinals))
}

/// Sets `ordinals` to each row's value, as a number in the same order, if the column [`is_integers`].
pub(crate) fn integer_ordinals(column: &Column, len: usize, ordinals: &mut Vec<u64>) -> bool {
    if !is_integers(column) {
        return false;
    }
    ordinals.resize(len, 0);
    write_ordinals(&Leaf(column.clone()), ordinals);
    true
}

fn write_ordinals(leaf: &Leaf, ordinals: &mut [u64]) {
    Simd::current().with(
        ordinals,
        #[inline(always)]
        |ordinals| leaf.zip_ordinals(ordinals, |slot, ordinal| *slot = ordinal),
    );
}
