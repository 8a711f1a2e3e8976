//! What is known of a column's values without reading them, and what that rules out.

use std::ops::Bound;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrowPrimitiveType, PrimitiveArray, downcast_primitive_array};
use arrow_schema::DataType;

use super::{Predicate, Scalar};

/// What is known of one column, in a table or in a part of one. The default knows nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ColumnStatistics {
    /// No value is less than this.
    pub least: Option<Scalar>,
    /// No value is greater than this.
    pub greatest: Option<Scalar>,
    /// Whether it is certain that no row is null.
    pub has_no_nulls: bool,
    /// Whether it is certain that every row is null.
    pub has_only_nulls: bool,
    /// About how many different values there are.
    pub distinct_values: Option<u64>,
}

impl ColumnStatistics {
    /// Of values that lie between these two, and may include nulls.
    pub fn between(least: Scalar, greatest: Scalar) -> ColumnStatistics {
        ColumnStatistics { least: Some(least), greatest: Some(greatest), ..Default::default() }
    }

    /// Of every value of an array. Text has ends only if there is a single value.
    pub(crate) fn of(array: &dyn Array) -> ColumnStatistics {
        let [least, greatest] = match array.data_type() {
            _ if array.len() == 1 => [0, 0].map(|row| Scalar::at(array, row)),
            DataType::Float32 => ends(array.as_primitive::<Float32Type>()),
            DataType::Float64 => ends(array.as_primitive::<Float64Type>()),
            DataType::Float16 | DataType::Interval(_) => [None, None],
            _ => downcast_primitive_array!(array => ends(array), _ => [None, None]),
        };
        let nulls = array.logical_null_count();
        let (has_no_nulls, has_only_nulls) = (nulls == 0, nulls == array.len());
        ColumnStatistics { least, greatest, has_no_nulls, has_only_nulls, distinct_values: None }
    }

    /// Of the rows of both.
    pub fn merged(self, other: ColumnStatistics) -> ColumnStatistics {
        if self.has_only_nulls != other.has_only_nulls {
            let values = if self.has_only_nulls { other } else { self };
            return ColumnStatistics { has_no_nulls: false, ..values };
        }
        let least = self.least.zip(other.least).map(|(a, b)| if b < a { b } else { a });
        let greatest = self.greatest.zip(other.greatest).map(|(a, b)| if b > a { b } else { a });
        ColumnStatistics {
            least,
            greatest,
            has_no_nulls: self.has_no_nulls && other.has_no_nulls,
            has_only_nulls: self.has_only_nulls,
            distinct_values: self.distinct_values.zip(other.distinct_values).map(|(a, b)| a.max(b)),
        }
    }

    /// Whether every value is known to be less than `value`.
    fn is_below(&self, value: &Scalar, or_equal: bool) -> bool {
        self.greatest.as_ref().is_some_and(|end| end < value || or_equal && end == value)
    }

    fn is_above(&self, value: &Scalar, or_equal: bool) -> bool {
        self.least.as_ref().is_some_and(|end| end > value || or_equal && end == value)
    }
}

/// The least and the greatest value. No comparison picks a NaN, unless it comes first.
fn ends<T: ArrowPrimitiveType>(array: &PrimitiveArray<T>) -> [Option<Scalar>; 2] {
    let widen = |[least, greatest]: [T::Native; 2], value: T::Native| {
        [if value < least { value } else { least }, if value > greatest { value } else { greatest }]
    };
    let Some(first) = array.iter().flatten().next() else { return [None, None] };
    let ends = match array.null_count() {
        0 => array.values().iter().copied().fold([first; 2], widen),
        _ => array.iter().flatten().fold([first; 2], widen),
    };
    let ends =
        PrimitiveArray::<T>::from_iter_values(ends).with_data_type(array.data_type().clone());
    [0, 1].map(|row| Scalar::at(&ends, row))
}

impl Predicate {
    /// Whether some row of a part of a table could pass, given what is known of each column there.
    ///
    /// ```
    /// use fuseline::source::{ColumnStatistics, Predicate, Scalar};
    ///
    /// let sevens = Predicate::In(0, [Scalar::Integer(7)].into());
    /// let teens = ColumnStatistics::between(Scalar::Integer(13), Scalar::Integer(19));
    /// assert!(!sevens.may_match(&|_| teens.clone()));
    /// assert!(sevens.may_match(&|_| ColumnStatistics::default()));
    /// ```
    pub fn may_match(&self, statistics: &dyn Fn(usize) -> ColumnStatistics) -> bool {
        let of_values = |column: usize, test: &dyn Fn(&ColumnStatistics) -> bool| {
            let known = statistics(column);
            !known.has_only_nulls && test(&known)
        };
        match self {
            Predicate::And(parts) => parts.iter().all(|part| part.may_match(statistics)),
            Predicate::Or(parts) => parts.iter().any(|part| part.may_match(statistics)),
            Predicate::IsNull(column) => !statistics(*column).has_no_nulls,
            Predicate::IsNotNull(column) => of_values(*column, &|_| true),
            Predicate::Range(column, least, greatest) => of_values(*column, &|known| {
                !(end_of(least).is_some_and(|(end, is_open)| known.is_below(end, is_open))
                    || end_of(greatest).is_some_and(|(end, is_open)| known.is_above(end, is_open)))
            }),
            Predicate::In(column, values) => of_values(*column, &|known| {
                let first = values.partition_point(|value| known.is_above(value, false));
                values.get(first).is_some_and(|value| !known.is_below(value, false))
            }),
            Predicate::Prefix(column, prefix) => of_values(*column, &|known| {
                let [least, greatest] =
                    [&known.least, &known.greatest].map(|end| end.as_ref()?.as_text());
                least.is_none_or(|least| least <= prefix.as_str() || least.starts_with(prefix))
                    && greatest.is_none_or(|greatest| greatest >= prefix.as_str())
            }),
        }
    }
}

/// A bound's value, and whether that is excluded.
fn end_of(bound: &Bound<Scalar>) -> Option<(&Scalar, bool)> {
    match bound {
        Bound::Included(value) => Some((value, false)),
        Bound::Excluded(value) => Some((value, true)),
        Bound::Unbounded => None,
    }
}
