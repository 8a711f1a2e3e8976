//! Session windows: runs of times with no gap between them that is longer than a given one.

use std::sync::Arc;
use std::time::Duration;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, ArrayRef, TimestampMicrosecondArray};
use arrow_buffer::ScalarBuffer;
use arrow_schema::{DataType, Fields};

use super::Windows;
use crate::data::Column;
use crate::encoder::pack;
use crate::keys::Direction;
use crate::{Error, ErrorKind, Result};

/// A session is its first time, and its last plus the gap. A time right at that end still belongs to
/// it, as in Spark.
pub(crate) struct Sessions {
    gap: i64,
    fields: Fields,
}

impl Sessions {
    /// `session` is the type of the struct that stands for one.
    pub(crate) fn new(gap: Duration, session: &DataType) -> Result<Sessions> {
        let DataType::Struct(fields) = session else { unreachable!("a session is a struct") };
        Ok(Sessions { gap: whole_micros(gap)?, fields: fields.clone() })
    }

    pub(crate) fn times(key: &Column, direction: Direction) -> Result<ScalarBuffer<i64>> {
        let key = key.dense();
        let times = (key.as_primitive_opt::<TimestampMicrosecondType>())
            .filter(|times| times.null_count() == 0 && !direction.descending);
        let refusal =
            || Error::schema("sessions are made of ascending timestamps that are not null");
        times.map(|times| times.values().clone()).ok_or_else(refusal)
    }

    pub(crate) fn goes_on(&self, time: i64, next: i64) -> bool {
        next.abs_diff(time) <= self.gap.unsigned_abs()
    }

    pub(crate) fn end_after(&self, last: i64) -> Result<i64> {
        last.checked_add(self.gap).ok_or_else(|| {
            let message = "this time's session reaches beyond what a timestamp holds";
            Error::new(ErrorKind::Overflow, message).with_value(last.to_string())
        })
    }

    pub(crate) fn column(&self, starts: Vec<i64>, ends: Vec<i64>) -> Result<ArrayRef> {
        let (len, data_type) = (starts.len(), self.fields[0].data_type());
        let column = |times: Vec<i64>| -> ArrayRef {
            Arc::new(TimestampMicrosecondArray::from(times).with_data_type(data_type.clone()))
        };
        pack(self.fields.clone(), vec![column(starts), column(ends)], len)
    }

    /// Each row's session.
    pub(super) fn of(&self, all: &Windows<'_>) -> Result<ArrayRef> {
        let (key, direction) = all.only_key()?;
        let times = Sessions::times(&key, direction)?;
        let [mut starts, mut ends] = [(); 2].map(|()| Vec::with_capacity(times.len()));
        for window in &all.windows {
            for run in times[window.clone()].chunk_by(|&time, &next| self.goes_on(time, next)) {
                starts.resize(starts.len() + run.len(), run[0]);
                ends.resize(starts.len(), self.end_after(run[run.len() - 1])?);
            }
        }
        self.column(starts, ends)
    }
}

fn whole_micros(gap: Duration) -> Result<i64> {
    let is_valid = !gap.is_zero() && gap.subsec_nanos().is_multiple_of(1000);
    i64::try_from(gap.as_micros()).ok().filter(|_| is_valid).ok_or_else(|| {
        Error::invalid_argument(format!(
            "a session's gap is whole microseconds, at least one, that fit in an i64, not {gap:?}"
        ))
    })
}
