//! Aggregates over a frame of a window. Each costs a fixed amount a row, however wide the frame.

use std::marker::PhantomData;
use std::ops::{Bound, Range, RangeBounds};

use arrow_array::{Array, ArrayRef};

use super::{Results, Windows, merge_into};
use crate::encoder::{RowRange, to_owned};
use crate::{Aggregate, Encoder, Result};

/// The rows that an aggregate sees from a given row of a window.
#[derive(Clone, Copy, Debug)]
pub enum Frame {
    /// From the first row to the last that ties with this one: with no order, the whole window.
    UpToPeers,
    /// From this row plus `start` to before this row plus `end`.
    Rows { start: i64, end: i64 },
}

/// Further than any window reaches, and still safe to add to a position.
const UNBOUNDED: i64 = 1 << 40;

impl Frame {
    pub fn rows(offsets: impl RangeBounds<i64>) -> Frame {
        let near = |offset: i64| offset.clamp(-UNBOUNDED, UNBOUNDED);
        let start = match offsets.start_bound() {
            Bound::Included(&offset) => near(offset),
            Bound::Excluded(&offset) => near(offset) + 1,
            Bound::Unbounded => -UNBOUNDED,
        };
        let end = match offsets.end_bound() {
            Bound::Included(&offset) => near(offset) + 1,
            Bound::Excluded(&offset) => near(offset),
            Bound::Unbounded => UNBOUNDED,
        };
        Frame::Rows { start, end }
    }

    /// Calls `visit` with each frame in turn, and how many rows in a row have it. Neither end of
    /// the frame ever moves back.
    fn for_each(
        self,
        all: &Windows<'_>,
        visit: &mut dyn FnMut(Range<usize>, usize) -> Result<()>,
    ) -> Result<()> {
        for window in &all.windows {
            let within = |at: usize, offset: i64| {
                (at as i64 + offset).clamp(window.start as i64, window.end as i64) as usize
            };
            match self {
                Frame::UpToPeers => all
                    .peers(window)
                    .try_for_each(|peers| visit(window.start..peers.end, peers.len()))?,
                Frame::Rows { start, end } if start <= -UNBOUNDED && end >= UNBOUNDED => {
                    visit(window.clone(), window.len())?
                }
                Frame::Rows { start, end } => {
                    window.clone().try_for_each(|at| {
                        visit(within(at, start)..within(at, end.max(start)), 1)
                    })?;
                }
            }
        }
        Ok(())
    }
}

pub trait FramedAggregate: Send + Sync {
    fn evaluate(&self, windows: &Windows<'_>, values: &dyn Array) -> Result<ArrayRef>;
}

pub(super) fn framed<A: Aggregate<T>, T: Encoder>(
    aggregate: A,
    frame: Frame,
) -> Box<dyn FramedAggregate> {
    Box::new(Framed { aggregate, frame, input: PhantomData })
}

struct Framed<A, T> {
    aggregate: A,
    frame: Frame,
    input: PhantomData<fn(T)>,
}

impl<A: Aggregate<T>, T: Encoder> FramedAggregate for Framed<A, T> {
    // The frame is a queue made of two stacks. Rows enter `newer`, which is one running state. When
    // one has to leave, `newer`'s rows move to `older`, which holds the state from each of them on.
    // Nothing is ever subtracted, so any aggregate works and floats do not drift.
    fn evaluate(&self, windows: &Windows<'_>, values: &dyn Array) -> Result<ArrayRef> {
        let aggregate = &self.aggregate;
        RowRange::scope(values, values.len(), |values, rows| {
            let (valid, reader) = (rows.cells(values).validity(), T::reader(rows.cells(values))?);
            let update = |state: &mut Option<A::State>, at: usize| {
                let row = rows.row(at);
                if valid.get(row) {
                    aggregate.update(
                        state.get_or_insert_with(|| aggregate.init()),
                        T::read(&reader, row),
                    );
                }
            };
            let mut results = Results::<A, T>::new(aggregate, values.len());
            let (mut older, mut newer, mut newer_rows) = (Vec::new(), None, 0..0);
            self.frame.for_each(windows, &mut |frame, copies| {
                if frame.start > newer_rows.start {
                    older.clear();
                    for at in (frame.start..newer_rows.end).rev() {
                        let mut state = None;
                        update(&mut state, at);
                        merge_into(aggregate, &mut state, older.last().and_then(to_owned));
                        older.push(state);
                    }
                    let end = newer_rows.end.max(frame.start);
                    (newer, newer_rows) = (None, end..end);
                }
                older.truncate(newer_rows.start - frame.start);
                (newer_rows.end..frame.end).for_each(|at| update(&mut newer, at));
                newer_rows.end = frame.end;
                let mut state = older.last().and_then(to_owned);
                merge_into(aggregate, &mut state, to_owned(&newer));
                results.push(state, copies)
            })?;
            results.finish()
        })
    }
}
