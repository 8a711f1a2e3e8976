//! Session windows: runs of times with no gap between them that is longer than a given one.

use std::sync::Arc;
use std::time::Duration;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, ArrayRef, TimestampMicrosecondArray};
use arrow_schema::DataType;

use super::Windows;
use crate::encoder::pack;
use crate::{Error, ErrorKind, Result};

/// Each row's session, as a struct of type `session`: its first time, and its last plus the gap. A time
/// right at that end still belongs to it, as in Spark.
pub(super) fn sessions(all: &Windows<'_>, gap: Duration, session: &DataType) -> Result<ArrayRef> {
    let DataType::Struct(fields) = session else { unreachable!("a session is a struct") };
    let (gap, (key, direction)) = (whole_micros(gap)?, all.only_key()?);
    let key = key.dense();
    let times = (key.as_primitive_opt::<TimestampMicrosecondType>())
        .filter(|times| times.null_count() == 0 && !direction.descending)
        .ok_or_else(|| {
            Error::schema("sessions are made of ascending timestamps that are not null")
        })?;
    let (mut starts, mut ends) = (Vec::with_capacity(times.len()), Vec::with_capacity(times.len()));
    let goes_on = |time: &i64, next: &i64| next.abs_diff(*time) <= gap.unsigned_abs();
    for run in
        all.windows.iter().flat_map(|window| times.values()[window.clone()].chunk_by(goes_on))
    {
        let last = run[run.len() - 1];
        let end = last.checked_add(gap).ok_or_else(|| {
            let message = "this time's session reaches beyond what a timestamp holds";
            Error::new(ErrorKind::Overflow, message).with_value(last.to_string())
        })?;
        starts.resize(starts.len() + run.len(), run[0]);
        ends.resize(starts.len(), end);
    }
    let column = |times: Vec<i64>| -> ArrayRef {
        Arc::new(
            TimestampMicrosecondArray::from(times).with_data_type(fields[0].data_type().clone()),
        )
    };
    pack(fields.clone(), vec![column(starts), column(ends)], times.len())
}

fn whole_micros(gap: Duration) -> Result<i64> {
    let is_valid = !gap.is_zero() && gap.subsec_nanos().is_multiple_of(1000);
    i64::try_from(gap.as_micros()).ok().filter(|_| is_valid).ok_or_else(|| {
        Error::invalid_argument(format!(
            "a session's gap is whole microseconds, at least one, that fit in an i64, not {gap:?}"
        ))
    })
}
