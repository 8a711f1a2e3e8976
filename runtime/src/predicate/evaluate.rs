//! Tests a predicate on the rows of a batch.

use std::ops::Bound;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, TimestampMicrosecondType,
};
use arrow_array::{Array, downcast_integer_array};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, TimeUnit};

use super::{Predicate, Scalar};
use crate::data::Batch;
use crate::simd::Simd;

/// A longer list is searched.
const SHORT_LIST: usize = 8;

impl Predicate {
    /// The rows that pass.
    pub(crate) fn select(&self, batch: &Batch) -> Vec<u32> {
        if let Some(rows) = self.select_in_range(batch) {
            return rows;
        }
        Simd::current().selection_vector(&self.flags(batch))
    }

    /// The same for a range of a plain column of integers, which is the test that most joins leave.
    fn select_in_range(&self, batch: &Batch) -> Option<Vec<u32>> {
        let column = batch.column(self.integer_range()?.0);
        let valid = column.array.nulls().map(NullBuffer::inner);
        let flags = self.test_range(column.rows.is_none().then_some(&column.array)?, batch.len)?;
        Some(Simd::current().selection_vector_within(&flags, valid))
    }

    /// Its column and both ends, if it is a range of integers or just one.
    fn integer_range(&self) -> Option<(usize, i128, i128)> {
        let end = |end: &Bound<Scalar>, inward: i128, open: i128| match end {
            Bound::Included(end) => end.as_integer(),
            Bound::Excluded(end) => end.as_integer()?.checked_add(inward),
            Bound::Unbounded => Some(open),
        };
        match self {
            Predicate::Range(at, least, most) => {
                Some((*at, end(least, 1, i128::MIN)?, end(most, -1, i128::MAX)?))
            }
            Predicate::In(at, values) if values.len() == 1 => {
                values[0].as_integer().map(|only| (*at, only, only))
            }
            _ => None,
        }
    }

    /// Whether each of the first `len` values is in that range, null or not.
    fn test_range(&self, array: &dyn Array, len: usize) -> Option<Vec<bool>> {
        let ((_, least, most), data_type) = (self.integer_range()?, array.data_type());
        let is_time =
            matches!(data_type, DataType::Date32 | DataType::Timestamp(TimeUnit::Microsecond, _));
        let width = data_type.primitive_width().filter(|_| data_type.is_integer() || is_time)?;
        let first = if data_type.is_unsigned_integer() { 0 } else { -1 << (8 * width - 1) };
        let (least, most) = (least.max(first), most.min(first + (1 << (8 * width)) - 1));
        let (mut flags, data) = (vec![false; len], array.to_data());
        macro_rules! test {
            ($word:ty) => {{
                let (least, span) = (least as $word, (most - least) as $word);
                Simd::current().with(
                    (flags.as_mut_slice(), data.buffer::<$word>(0)),
                    #[inline(always)]
                    |(flags, values)| {
                        for (flag, value) in flags.iter_mut().zip(values) {
                            *flag = value.wrapping_sub(least) <= span;
                        }
                    },
                )
            }};
        }
        match width {
            _ if least > most => {}
            1 => test!(u8),
            2 => test!(u16),
            4 => test!(u32),
            _ => test!(u64),
        }
        Some(flags)
    }

    fn flags(&self, batch: &Batch) -> Vec<bool> {
        if let Predicate::And(parts) | Predicate::Or(parts) = self {
            let is_and = matches!(self, Predicate::And(_));
            let mut flags = vec![is_and; batch.len];
            for part in parts {
                let pairs = flags.iter_mut().zip(part.flags(batch));
                pairs.for_each(|(flag, holds)| {
                    *flag = if is_and { *flag & holds } else { *flag | holds }
                });
            }
            return flags;
        }
        let column = batch.column(self.columns()[0]);
        match &column.rows {
            Some(rows) if column.array.len() <= rows.len() => {
                let of_dictionary = self.test(&column.array);
                rows.iter().map(|&row| of_dictionary[row as usize]).collect()
            }
            _ => self.test(&column.dense().slice(0, batch.len)),
        }
    }

    /// For a comparison of this one column.
    fn test(&self, array: &dyn Array) -> Vec<bool> {
        let mut flags = match self {
            Predicate::IsNull(_) | Predicate::IsNotNull(_) => None,
            _ => self.test_range(array, array.len()).or_else(|| self.test_values(array)),
        }
        .unwrap_or_else(|| vec![true; array.len()]);
        if let Some(nulls) = array.logical_nulls() {
            (!nulls.inner()).set_indices().for_each(|row| flags[row] = false);
        }
        if let Predicate::IsNull(_) = self {
            flags.iter_mut().for_each(|flag| *flag = !*flag);
        }
        flags
    }

    /// `None` if the column cannot hold the constants. Nothing is then ruled out.
    fn test_values(&self, array: &dyn Array) -> Option<Vec<bool>> {
        macro_rules! integers {
            ($array:expr) => {
                self.compare($array.values().iter().copied(), |constant| {
                    constant.as_integer()?.try_into().ok()
                })
            };
        }
        downcast_integer_array!(
            array => integers!(array),
            DataType::Date32 => integers!(array.as_primitive::<Date32Type>()),
            DataType::Timestamp(TimeUnit::Microsecond, _) => {
                integers!(array.as_primitive::<TimestampMicrosecondType>())
            }
            DataType::Decimal128(..) => {
                let digits = array.as_primitive::<Decimal128Type>().values();
                self.compare(digits.iter().copied(), Scalar::as_integer)
            }
            DataType::Boolean => {
                let values: Vec<i128> = array.as_boolean().values().iter().map(i128::from).collect();
                self.compare(values.iter().copied(), Scalar::as_integer)
            }
            DataType::Float32 => {
                let values = array.as_primitive::<Float32Type>().values();
                self.compare(values.iter().map(|&value| f64::from(value)), Scalar::as_float)
            }
            DataType::Float64 => {
                let values = array.as_primitive::<Float64Type>().values();
                self.compare(values.iter().copied(), Scalar::as_float)
            }
            DataType::Utf8View => {
                let array = array.as_string_view();
                let texts = (0..array.len()).map(|row| array.value(row));
                match self {
                    Predicate::Prefix(_, prefix) => {
                        Some(texts.map(|text| text.starts_with(prefix)).collect())
                    }
                    _ => self.compare(texts, Scalar::as_text),
                }
            }
            _ => None,
        )
    }

    fn compare<'a, T: PartialOrd + Copy>(
        &'a self,
        values: impl ExactSizeIterator<Item = T> + Clone,
        convert: impl Fn(&'a Scalar) -> Option<T>,
    ) -> Option<Vec<bool>> {
        let mut flags = vec![matches!(self, Predicate::Range(..)); values.len()];
        macro_rules! each {
            (|$value:ident| $update:tt $holds:expr) => {
                flags.iter_mut().zip(values.clone()).for_each(|(flag, $value)| *flag $update $holds)
            };
        }
        match self {
            Predicate::Range(_, least, greatest) => {
                let converted = |end: &'a Bound<Scalar>| match end {
                    Bound::Included(end) => convert(end).map(Bound::Included),
                    Bound::Excluded(end) => convert(end).map(Bound::Excluded),
                    Bound::Unbounded => Some(Bound::Unbounded),
                };
                match converted(least)? {
                    Bound::Included(end) => each!(|value| &= value >= end),
                    Bound::Excluded(end) => each!(|value| &= value > end),
                    Bound::Unbounded => {}
                }
                match converted(greatest)? {
                    Bound::Included(end) => each!(|value| &= value <= end),
                    Bound::Excluded(end) => each!(|value| &= value < end),
                    Bound::Unbounded => {}
                }
            }
            Predicate::In(_, listed) => {
                let listed: Vec<T> = listed.iter().map(convert).collect::<Option<_>>()?;
                if listed.len() <= SHORT_LIST {
                    listed.into_iter().for_each(|one| each!(|value| |= value == one));
                } else {
                    let nearest = |value: T| listed.get(listed.partition_point(|&one| one < value));
                    each!(|value| |= nearest(value) == Some(&value));
                }
            }
            _ => return None,
        }
        Some(flags)
    }
}
