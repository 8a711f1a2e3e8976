//! Values that the engine has no type for, as their standard text.

use arrow_array::cast::AsArray;
use arrow_array::types::{IntervalMonthDayNanoType, Time64NanosecondType};
use arrow_array::{ArrayRef, FixedSizeBinaryArray, StringViewArray};
use arrow_buffer::{IntervalMonthDayNano, NullBuffer};
use arrow_schema::{DataType, TimeUnit};

use super::{Fault, numbers};

const SECOND: u128 = 1_000_000_000;

/// `.25`, or nothing for a whole number of seconds.
fn fraction(nanos: u128) -> String {
    format!(".{:09}", nanos % SECOND).trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn seconds(nanos: i128) -> String {
    let (sign, size) = (if nanos < 0 { "-" } else { "" }, nanos.unsigned_abs());
    format!("T{sign}{}{}S", size / SECOND, fraction(size))
}

/// `08:26:00.5`.
pub(super) fn times_of_day(
    array: &ArrayRef,
    nulls: Option<NullBuffer>,
) -> Result<StringViewArray, Fault> {
    let nanos = numbers::convert(array, &DataType::Time64(TimeUnit::Nanosecond), nulls)?;
    let text = |nanos: i64| {
        let whole = nanos / SECOND as i64;
        let fraction = fraction(nanos.unsigned_abs().into());
        format!("{:02}:{:02}:{:02}{fraction}", whole / 3600, whole / 60 % 60, whole % 60)
    };
    Ok(nanos.as_primitive::<Time64NanosecondType>().iter().map(|nanos| nanos.map(text)).collect())
}

/// `PT90.5S`.
pub(super) fn durations(array: &ArrayRef) -> Result<StringViewArray, Fault> {
    let step = numbers::nanoseconds(array.data_type()).unwrap_or(1);
    let steps = numbers::integers(array, &DataType::Utf8View)?;
    let text = |(at, steps): (usize, &i128)| {
        array.is_valid(at).then(|| format!("P{}", seconds(steps * step)))
    };
    Ok(steps.iter().enumerate().map(text).collect())
}

/// `P1M15DT0.5S`.
pub(super) fn intervals(array: &ArrayRef) -> StringViewArray {
    let text = |IntervalMonthDayNano { months, days, nanoseconds }| {
        format!("P{months}M{days}D{}", seconds(nanoseconds.into()))
    };
    array.as_primitive::<IntervalMonthDayNanoType>().iter().map(|span| span.map(text)).collect()
}

/// `123e4567-e89b-12d3-a456-426614174000`.
pub(super) fn uuids(array: &FixedSizeBinaryArray) -> StringViewArray {
    let text = |bytes: &[u8]| {
        let hex =
            format!("{:032x}", bytes.iter().fold(0, |all, &byte| all << 8 | u128::from(byte)));
        [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &hex[group]).join("-")
    };
    array.iter().map(|bytes| bytes.map(text)).collect()
}
