//! Puts each row in its windows of event time. A row whose time or zone is null is in none, as in Spark.

mod local;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, TimestampMicrosecondArray};
use arrow_schema::DataType;

use crate::data::{BATCH_ROWS, Batch, Partition};
use crate::encoder::{decode_array, pack};
use crate::plan::{Clock, Lengths, Plan, Request};
use crate::time::DAY;
use crate::{Error, ErrorKind, Result, Zone};

/// Each row once for each of its windows.
struct Assigned {
    rows: Vec<u32>,
    starts: Vec<i64>,
    ends: Vec<i64>,
}

impl Assigned {
    #[inline]
    fn push(&mut self, row: usize, start: i64, end: i64) {
        self.rows.push(row as u32);
        self.starts.push(start);
        self.ends.push(end);
    }
}

impl Lengths {
    /// The starts of the windows that hold `time`, on a clock that never changes.
    #[inline]
    fn starts(self, time: i64) -> impl Iterator<Item = i64> {
        let mut first = time - (time - self.offset).rem_euclid(self.slide);
        if self.slide < self.size {
            first -= (self.size - 1 - (time - first)) / self.slide * self.slide;
        }
        std::iter::successors(Some(first), move |start| {
            Some(start + self.slide).filter(|&next| next <= time)
        })
    }

    fn assign(self, times: &TimestampMicrosecondArray, batch: &Batch) -> Result<Assigned> {
        let mut zones: Vec<Option<Zone>> = Vec::new();
        if let Some(column) = self.zone_column() {
            decode_array(&batch.column(column).dense(), &mut zones)?;
        }
        let [starts, ends] = [(); 2].map(|()| Vec::with_capacity(times.len()));
        let mut assigned = Assigned { rows: Vec::with_capacity(times.len()), starts, ends };
        for row in (0..times.len()).filter(|&row| times.is_valid(row)) {
            let zone = if let Clock::Of(zone) = self.clock { Some(zone) } else { zones[row] };
            let (Some(zone), time) = (zone, times.value(row)) else { continue };
            // An offset is applied twice: to the time, and back from the window's ends.
            let reach = self.size.checked_add(if zone == Zone::UTC { 0 } else { 2 * DAY });
            if reach
                .and_then(|reach| time.checked_add(reach).and(time.checked_sub(reach)))
                .is_none()
            {
                let message = "this time's window reaches beyond what a timestamp holds";
                return Err(Error::new(ErrorKind::Overflow, message).with_value(time.to_string()));
            }
            if zone == Zone::UTC {
                self.starts(time).for_each(|start| assigned.push(row, start, start + self.size));
            } else {
                local::assign(self, zone, (row, time), &mut assigned);
            }
        }
        Ok(assigned)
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
            let Assigned { rows, starts, ends } = lengths.assign(times.as_primitive(), &batch)?;
            batch.retain(&passed);
            if !rows.iter().copied().eq(0..batch.len as u32) {
                batch = batch.select(&rows.into());
            }
            batch.columns.push(Some(window_column(&window, starts, ends)?.into()));
            Ok(batch)
        })
    };
    input.into_iter().map(run).collect()
}

fn window_column(window: &DataType, starts: Vec<i64>, ends: Vec<i64>) -> Result<ArrayRef> {
    let DataType::Struct(fields) = window else { unreachable!("a window is a struct") };
    let len = starts.len();
    let column = |times: Vec<i64>| -> ArrayRef {
        let times = TimestampMicrosecondArray::from(times);
        Arc::new(times.with_data_type(fields[0].data_type().clone()))
    };
    pack(fields.clone(), vec![column(starts), column(ends)], len)
}
