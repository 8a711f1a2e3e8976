//! What a condition on days says of a column of instants, and the other way round.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::ops::Bound;

use super::constant::Constant;
use crate::data::sort_indirectly;
use crate::encoder::ValueKind;
use crate::predicate::{Predicate, Scalar};
use crate::{Date, Zone};

/// The same comparison with a constant of the `kind` that it is compared with. A date stands for its
/// midnight in UTC.
pub(super) fn in_kind_of(
    kind: ValueKind,
    accepted: &[Ordering],
    constant: Scalar,
) -> Option<(&[Ordering], Scalar)> {
    match (kind, &constant) {
        (ValueKind::Timestamp, &Scalar::Date(day)) => Some((accepted, midnight(day, 0)?)),
        (ValueKind::Date, &Scalar::Timestamp(at)) => {
            let accepted: &[Ordering] = match [Less, Greater].map(|to| accepted.contains(&to)) {
                _ if midnight(at.date(), 0).as_ref() == Some(&constant) => accepted,
                [true, false] => &[Less, Equal],
                [false, true] => &[Greater],
                _ => return None,
            };
            Some((accepted, Scalar::Date(at.date())))
        }
        _ => Some((accepted, constant)),
    }
}

fn midnight(day: Date, days_later: i32) -> Option<Scalar> {
    day.checked_add_days(days_later)?.checked_midnight_in(Zone::UTC).map(Scalar::Timestamp)
}

/// That a column of instants lies within `margin` days of the span of a list or a range of days.
pub(super) fn in_days(column: usize, margin: i32, days: Constant) -> Option<Predicate> {
    let (first, last) = match days {
        Constant::Range(first, last) => (first, last),
        Constant::List(days) => {
            let mut days = days?;
            sort_indirectly(&mut days, |one, other| one.as_integer().cmp(&other.as_integer()));
            (Bound::Included(days.first()?.clone()), Bound::Included(days.pop()?))
        }
        _ => return None,
    };
    let start = match first {
        Bound::Included(Scalar::Date(day)) => midnight(day, -margin),
        Bound::Excluded(Scalar::Date(day)) => midnight(day, 1 - margin),
        _ => None,
    };
    let end = match last {
        Bound::Included(Scalar::Date(day)) => midnight(day, 1 + margin),
        Bound::Excluded(Scalar::Date(day)) => midnight(day, margin),
        _ => None,
    };
    (start.is_some() || end.is_some()).then(|| {
        let start = start.map_or(Bound::Unbounded, Bound::Included);
        Predicate::Range(column, start, end.map_or(Bound::Unbounded, Bound::Excluded))
    })
}
