//! Puts each row in its windows of event time. A row whose time is null is in none, as in Spark.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, TimestampMicrosecondArray};
use arrow_schema::DataType;

use crate::data::{BATCH_ROWS, Batch, Partition};
use crate::encoder::pack;
use crate::plan::{Lengths, Plan, Request};
use crate::{Error, ErrorKind, Result};

impl Lengths {
    /// The start of the last window that holds `time`, if the ends of all of them can be stored.
    #[inline]
    fn last_start(self, time: i64) -> Option<i64> {
        time.checked_add(self.size).and(time.checked_sub(self.size))?;
        Some(time - (time - self.offset).rem_euclid(self.slide))
    }

    /// Each of these rows once for each of its windows, and the starts of those windows.
    fn assign(
        self,
        times: &TimestampMicrosecondArray,
        rows: Range<usize>,
    ) -> Result<(Vec<u32>, Vec<i64>)> {
        let (mut picked, mut starts) =
            (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
        for row in rows.filter(|&row| times.is_valid(row)) {
            let time = times.value(row);
            let mut start = self.last_start(time).ok_or_else(|| {
                let message = "this time's window reaches beyond what a timestamp holds";
                Error::new(ErrorKind::Overflow, message).with_value(time.to_string())
            })?;
            if self.slide < self.size {
                start -= (self.size - 1 - (time - start)) / self.slide * self.slide;
            }
            while start <= time {
                picked.push(row as u32);
                starts.push(start);
                start += self.slide;
            }
        }
        Ok((picked, starts))
    }
}

pub(crate) fn assign_time_windows(
    plan: &Plan,
    (time, lengths): (usize, Lengths),
    input: Vec<Partition>,
    request: &Request,
) -> Vec<Partition> {
    let passed: Arc<[bool]> = plan.split(request).0.into();
    let rows_at_once = (BATCH_ROWS / (lengths.size / lengths.slide) as usize).max(1);
    let pieces = move |batch: Result<Batch>| match batch {
        Ok(batch) => (0..batch.len)
            .step_by(rows_at_once)
            .map(|first| Ok(batch.slice(first..batch.len.min(first + rows_at_once))))
            .collect(),
        Err(error) => vec![Err(error)],
    };
    let run = |partition: Partition| {
        let (passed, window) = (passed.clone(), plan.schema()[passed.len()].data_type().clone());
        partition.adapt(|batches| batches.flat_map(pieces)).map_batches(move |mut batch| {
            let times = batch.column(time).dense();
            let (rows, starts) = lengths.assign(times.as_primitive(), 0..batch.len)?;
            batch.retain(&passed);
            if rows.len() != batch.len || times.null_count() > 0 {
                batch = batch.select(&rows.into());
            }
            batch.columns.push(Some(window_column(&window, starts, lengths.size)?.into()));
            Ok(batch)
        })
    };
    input.into_iter().map(run).collect()
}

fn window_column(window: &DataType, starts: Vec<i64>, size: i64) -> Result<ArrayRef> {
    let DataType::Struct(fields) = window else { unreachable!("a window is a struct") };
    let (len, ends) = (starts.len(), starts.iter().map(|start| start + size).collect());
    let column = |times: Vec<i64>| -> ArrayRef {
        let times = TimestampMicrosecondArray::from(times);
        Arc::new(times.with_data_type(fields[0].data_type().clone()))
    };
    pack(fields.clone(), vec![column(starts), column(ends)], len)
}
