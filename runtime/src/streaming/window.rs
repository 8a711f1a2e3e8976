//! Windows of event time, and the operator that puts each row in its windows.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, ArrayRef, TimestampMicrosecondArray};
use arrow_schema::DataType;
use serde::{Deserialize, Serialize};

use crate::data::{BATCH_ROWS, Batch, Layout, Schema};
use crate::encoder::pack;
use crate::plan::{Operator, Partition, Plan, Request};
use crate::{Encoder, Error, ErrorKind, Result, Timestamp};

/// The key that `tumbling` and `sliding` give in `group_by`, on a stream or a dataset.
///
/// ```
/// use std::time::Duration;
/// use fuseline::prelude::*;
///
/// let clicks = Dataset::from(vec!["2024-05-01 09:07:00".parse::<Timestamp>()?]);
/// let quarter = Duration::from_secs(15 * 60);
/// let counts = pipeline!(clicks.group_by(window = tumbling(_.value, quarter)).agg(n = count()));
/// assert_eq!(counts.collect()?[0].window.end, "2024-05-01 09:15:00".parse()?);
/// # Ok::<(), fuseline::Error>(())
/// ```
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Encoder, Serialize, Deserialize,
)]
pub struct TimeWindow {
    /// The first instant in the window.
    pub start: Timestamp,
    /// The first instant after it.
    pub end: Timestamp,
}

/// More than this is a mistake in the units, which would use all the memory there is.
const MAX_WINDOWS_OF_ROW: i64 = 100_000;

/// In microseconds. Windows start at `offset` after each multiple of `slide` since 1970.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    pub(super) size: i64,
    pub(super) slide: i64,
    pub(super) offset: i64,
}

impl Lengths {
    fn new([size, slide, offset]: [Option<Duration>; 3]) -> Result<Lengths> {
        let micros = |length: Option<Duration>| {
            let length = length.unwrap_or_default();
            let is_whole = length.subsec_nanos().is_multiple_of(1000);
            i64::try_from(length.as_micros()).ok().filter(|_| is_whole).ok_or_else(|| {
                Error::invalid_argument(format!(
                    "a window is measured in whole microseconds that fit in an i64, not {length:?}"
                ))
            })
        };
        let (size, slide, offset) = (micros(size)?, micros(slide.or(size))?, micros(offset)?);
        let fault = match () {
            () if size == 0 || slide == 0 => "a window's size and slide must not be zero".into(),
            () if slide > size => "a window's slide must not be longer than its size".into(),
            () if offset >= slide => "a window's offset must be shorter than its slide".into(),
            () if size / slide > MAX_WINDOWS_OF_ROW => {
                format!("this slide would put each row in more than {MAX_WINDOWS_OF_ROW} windows")
            }
            () => return Ok(Lengths { size, slide, offset }),
        };
        Err(Error::invalid_argument(fault))
    }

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

/// Appends a column of [`TimeWindow`]s. A row whose time is null is in none, as in Spark.
pub(super) struct TimeWindows {
    pub(super) input: Plan,
    pub(super) time: usize,
    /// A pipeline cannot fail, so a mistake in them waits here.
    pub(super) lengths: Result<Lengths>,
    schema: Schema,
}

impl TimeWindows {
    pub(super) fn plan(
        input: Plan,
        time: usize,
        name: &str,
        lengths: [Option<Duration>; 3],
    ) -> Plan {
        let window = Layout::of::<TimeWindow>().column(name);
        let schema = input.schema().iter().cloned().chain([window]).collect();
        Arc::new(TimeWindows { input, time, lengths: Lengths::new(lengths), schema })
    }

    fn passed<'r>(&self, request: &'r Request) -> &'r [bool] {
        &request.columns[..self.input.schema().len()]
    }

    fn input_request(&self, request: &Request) -> Request {
        Request::new(self.passed(request).to_vec()).and([self.time])
    }
}

impl Operator for TimeWindows {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("Time windows of {}", self.schema.list([self.time]))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let (lengths, time) = (self.lengths.clone()?, self.time);
        let passed: Arc<[bool]> = self.passed(request).into();
        let rows_at_once = (BATCH_ROWS / (lengths.size / lengths.slide) as usize).max(1);
        let pieces = move |batch: Result<Batch>| match batch {
            Ok(batch) => (0..batch.len)
                .step_by(rows_at_once)
                .map(|first| Ok(batch.slice(first..batch.len.min(first + rows_at_once))))
                .collect(),
            Err(error) => vec![Err(error)],
        };
        let run = |partition: Partition| {
            let passed = passed.clone();
            partition.adapt(|batches| batches.flat_map(pieces)).map_batches(move |mut batch| {
                let times = batch.column(time).dense();
                let (rows, starts) = lengths.assign(times.as_primitive(), 0..batch.len)?;
                batch.retain(&passed);
                if rows.len() != batch.len || times.null_count() > 0 {
                    batch = batch.select(&rows.into());
                }
                batch.columns.push(Some(window_column(starts, lengths.size)?.into()));
                Ok(batch)
            })
        };
        Ok(self.input.start(&self.input_request(request))?.into_iter().map(run).collect())
    }
}

fn window_column(starts: Vec<i64>, size: i64) -> Result<ArrayRef> {
    let DataType::Struct(fields) = TimeWindow::data_type() else { unreachable!("it is a struct") };
    let (len, ends) = (starts.len(), starts.iter().map(|start| start + size).collect());
    let column = |times: Vec<i64>| -> ArrayRef {
        Arc::new(TimestampMicrosecondArray::from(times).with_data_type(Timestamp::data_type()))
    };
    pack(fields, vec![column(starts), column(ends)], len)
}

/// For a column of times or of windows, the watermark at which each row's group closes.
pub(super) fn closing_times(column: &dyn Array) -> &TimestampMicrosecondArray {
    let times = column.as_struct_opt().map_or(column, |windows| windows.column(1).as_ref());
    times.as_primitive::<TimestampMicrosecondType>()
}
