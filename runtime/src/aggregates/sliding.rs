//! Aggregates over a frame of a window. Each costs a fixed amount a row, however wide the frame.

use std::marker::PhantomData;

use arrow_array::{Array, ArrayRef};

use super::{Frame, Results, Windows, merge_into};
use crate::encoder::{RowRange, to_owned};
use crate::{Aggregate, Encoder, Result};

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
            let (mut older, mut running, mut running_rows) = (Vec::new(), None, 0..0);
            self.frame.for_each(windows, &mut |spans| {
                // As locals, these stay in registers.
                let (mut newer, mut newer_rows) = (running.take(), running_rows.clone());
                for (frame, copies) in spans {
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
                    results.push(state, *copies)?;
                }
                (running, running_rows) = (newer, newer_rows);
                Ok(())
            })?;
            results.finish()
        })
    }
}
