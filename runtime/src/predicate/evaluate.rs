//! Tests a predicate on the rows of a batch.

use std::ops::Bound;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, TimestampMicrosecondType,
};
use arrow_array::{Array, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};

use super::{Predicate, Scalar};
use crate::data::Batch;
use crate::simd::Simd;

/// A longer list is searched.
const SHORT_LIST: usize = 8;

impl Predicate {
    /// The rows that pass.
    pub(crate) fn select(&self, batch: &Batch) -> Vec<u32> {
        Simd::current().selection_vector(&self.flags(batch))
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
            _ => self.test_values(array),
        }
        .unwrap_or_else(|| vec![true; array.len()]);
        if let Some(nulls) = array.logical_nulls() {
            flags.iter_mut().zip(&nulls).for_each(|(flag, is_valid)| *flag &= is_valid);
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
