//! What is known of the rows that a filter keeps, as data.
//!
//! A filter is compiled code. Its [`Predicate`] holds for every row that the code keeps, and perhaps
//! for others, so it can prune files and be tested early, but never replaces the code.

mod evaluate;
mod key_set;
mod scalar;
mod statistics;

use std::cmp::Ordering;
use std::ops::Bound;
use std::sync::Arc;

pub(crate) use key_set::KeySet;
pub use scalar::Scalar;
pub use statistics::ColumnStatistics;

use crate::data::{Schema, sort_indirectly};

/// A condition on columns, which are given by their positions in the source's schema.
///
/// A null or a NaN is in no range and no list, and has no prefix.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Predicate {
    /// The column's value lies between the two bounds, the lower first.
    Range(usize, Bound<Scalar>, Bound<Scalar>),
    /// The column's value is one of these, which are in ascending order.
    In(usize, Arc<[Scalar]>),
    /// The column's text starts with this.
    Prefix(usize, String),
    /// The column is null.
    IsNull(usize),
    /// The column is not null.
    IsNotNull(usize),
    /// All of these hold. With none, every row passes.
    And(Vec<Predicate>),
    /// One of these holds. With none, no row passes.
    Or(Vec<Predicate>),
}

/// How many values of a list `explain` prints.
const LISTED_VALUES: usize = 6;

impl Predicate {
    pub(crate) const TRUE: Predicate = Predicate::And(Vec::new());
    pub(crate) const FALSE: Predicate = Predicate::Or(Vec::new());

    pub(crate) fn is_true(&self) -> bool {
        matches!(self, Predicate::And(parts) if parts.is_empty())
    }

    pub(crate) fn all(parts: impl IntoIterator<Item = Predicate>) -> Predicate {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Predicate::And(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Predicate::And(flat) }
    }

    pub(crate) fn any(parts: impl IntoIterator<Item = Predicate>) -> Predicate {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Predicate::Or(inner) => flat.extend(inner),
                other if other.is_true() => return other,
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Predicate::Or(flat) }
    }

    /// The values must be of one variant.
    pub(crate) fn one_of(column: usize, mut values: Vec<Scalar>) -> Predicate {
        sort_indirectly(&mut values, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        values.dedup();
        Predicate::In(column, values.into())
    }

    /// The column stands to `value` in one of the `accepted` orders.
    pub(crate) fn comparison(column: usize, accepted: &[Ordering], value: Scalar) -> Predicate {
        let end = |value| match accepted.contains(&Ordering::Equal) {
            true => Bound::Included(value),
            false => Bound::Excluded(value),
        };
        match [Ordering::Less, Ordering::Greater].map(|order| accepted.contains(&order)) {
            [false, false] => Predicate::In(column, [value].into()),
            [true, false] => Predicate::Range(column, Bound::Unbounded, end(value)),
            [false, true] => Predicate::Range(column, end(value), Bound::Unbounded),
            [true, true] => Predicate::IsNotNull(column),
        }
    }

    /// What follows for the columns that `place` maps, under their new positions. From an `||` of
    /// conjunctions over two tables, this derives a filter for each table.
    pub(crate) fn restricted(&self, place: &dyn Fn(usize) -> Option<usize>) -> Predicate {
        let restricted = |part: &Predicate| part.restricted(place);
        let moved = match self {
            Predicate::And(parts) => return Predicate::all(parts.iter().map(restricted)),
            Predicate::Or(parts) => return Predicate::any(parts.iter().map(restricted)),
            Predicate::Range(column, least, greatest) => {
                place(*column).map(|at| Predicate::Range(at, least.clone(), greatest.clone()))
            }
            Predicate::In(column, values) => {
                place(*column).map(|at| Predicate::In(at, values.clone()))
            }
            Predicate::Prefix(column, prefix) => {
                place(*column).map(|at| Predicate::Prefix(at, prefix.clone()))
            }
            Predicate::IsNull(column) => place(*column).map(Predicate::IsNull),
            Predicate::IsNotNull(column) => place(*column).map(Predicate::IsNotNull),
        };
        moved.unwrap_or(Predicate::TRUE)
    }

    /// The column of each comparison in it.
    pub(crate) fn columns(&self) -> Vec<usize> {
        match *self {
            Predicate::And(ref parts) | Predicate::Or(ref parts) => {
                parts.iter().flat_map(Predicate::columns).collect()
            }
            Predicate::Range(column, ..)
            | Predicate::In(column, _)
            | Predicate::Prefix(column, _)
            | Predicate::IsNull(column)
            | Predicate::IsNotNull(column) => vec![column],
        }
    }

    /// Whether it fails on every row where all the columns that `is_null` marks are null.
    pub(crate) fn rejects_nulls(&self, is_null: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Predicate::And(parts) => parts.iter().any(|part| part.rejects_nulls(is_null)),
            Predicate::Or(parts) => parts.iter().all(|part| part.rejects_nulls(is_null)),
            Predicate::IsNull(_) => false,
            comparison => is_null(comparison.columns()[0]),
        }
    }

    /// As `explain` prints it.
    pub(crate) fn text(&self, schema: &Schema) -> String {
        let name = |column: &usize| schema[*column].shown_name();
        let joined = |parts: &[Predicate], operator: &str| {
            let part = |part: &Predicate| match part {
                Predicate::And(_) | Predicate::Or(_) => format!("({})", part.text(schema)),
                _ => part.text(schema),
            };
            parts.iter().map(part).collect::<Vec<_>>().join(operator)
        };
        match self {
            Predicate::And(parts) | Predicate::Or(parts) if parts.is_empty() => {
                self.is_true().to_string()
            }
            Predicate::And(parts) => joined(parts, " && "),
            Predicate::Or(parts) => joined(parts, " || "),
            Predicate::Range(column, least, greatest) => {
                let sign = |end: &Bound<Scalar>, sign: &str| match end {
                    Bound::Included(value) => Some(format!("{} {sign}= {value}", name(column))),
                    Bound::Excluded(value) => Some(format!("{} {sign} {value}", name(column))),
                    Bound::Unbounded => None,
                };
                let ends: Vec<_> =
                    sign(least, ">").into_iter().chain(sign(greatest, "<")).collect();
                ends.join(" && ")
            }
            Predicate::In(column, values) if values.len() == 1 => {
                format!("{} == {}", name(column), values[0])
            }
            Predicate::In(column, values) => {
                let mut listed: Vec<_> =
                    values.iter().take(LISTED_VALUES).map(Scalar::to_string).collect();
                listed.extend((values.len() > LISTED_VALUES).then(|| "..".to_owned()));
                format!("{} in [{}]", name(column), listed.join(", "))
            }
            Predicate::Prefix(column, prefix) => format!("{} starts with {prefix:?}", name(column)),
            Predicate::IsNull(column) => format!("{} is null", name(column)),
            Predicate::IsNotNull(column) => format!("{} is not null", name(column)),
        }
    }
}

/// The text with which everything that matches a `like` pattern starts.
pub(crate) fn like_prefix(pattern: &str) -> &str {
    &pattern[..pattern.find(['%', '_', '\\']).unwrap_or(pattern.len())]
}
