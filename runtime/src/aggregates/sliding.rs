//! Aggregates over a frame of a window. Each costs about a fixed amount a row, however wide the frame.

use std::marker::PhantomData;
use std::mem::needs_drop;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array};

use super::frames::Frames;
use super::{Frame, Holistic, Results, Windows, merge_into};
use crate::data::Rows;
use crate::encoder::{RowRange, decode_array, encode_array, to_owned};
use crate::{Aggregate, Encoder, Result};

/// Of the states that own memory, only one in this many is kept until the frame's start comes near.
const ROWS_PER_KEPT_STATE: usize = 256;

pub struct FramedAggregate {
    pub(crate) frame: Frame,
    pub(crate) holistic: Option<Holistic>,
    /// See [`Aggregate::IS_PURE_FOLD`].
    pub(crate) is_pure: bool,
    pub(crate) typed: Box<dyn Slide>,
}

/// What a frame moves over.
pub(crate) struct Track<'a> {
    pub(crate) values: &'a dyn Array,
    /// The position of a null that stands for many rows that were left out, and their state.
    pub(crate) gap: Option<(usize, &'a ArrayRef)>,
    /// The results end early once they are larger than this.
    pub(crate) most_bytes: usize,
}

type Numbered<'a> = dyn Iterator<Item = (ArrayRef, &'a Rows)> + 'a;

/// An aggregate, with its types erased.
pub(crate) trait Slide: Send + Sync {
    /// The results of `frames`, which are those of this many `rows`.
    fn slide(&self, track: Track<'_>, rows: usize, frames: &mut Frames<'_>) -> Result<ArrayRef>;
    /// The result of each of so many `windows`, given batches of values and the window of each.
    fn totals(&self, windows: usize, batches: &mut Numbered<'_>) -> Result<ArrayRef>;
    /// The one state of the rows that have the state `earlier`, some `values`, and the `later` rows.
    fn fold(
        &self,
        earlier: Option<&ArrayRef>,
        values: &dyn Array,
        later: Option<&ArrayRef>,
    ) -> Result<ArrayRef>;
}

impl FramedAggregate {
    pub(super) fn new<A: Aggregate<T>, T: Encoder>(aggregate: A, frame: Frame) -> FramedAggregate {
        let holistic = aggregate.as_holistic();
        FramedAggregate {
            frame,
            holistic,
            is_pure: A::IS_PURE_FOLD,
            typed: Box::new(Typed(aggregate, PhantomData)),
        }
    }

    pub(super) fn evaluate(
        &self,
        windows: &Windows<'_>,
        values: &ArrayRef,
        most_bytes: usize,
    ) -> Result<ArrayRef> {
        let frames: &mut Frames<'_> = &mut |visit| self.frame.for_each(windows, visit);
        match self.holistic.filter(|_| !self.frame.is_whole(windows.is_ordered())) {
            Some(holistic) => holistic.slide(self.comparable(values)?, frames),
            None => self.typed.slide(Track { values, gap: None, most_bytes }, values.len(), frames),
        }
    }

    /// The values as a holistic aggregate compares them. A quantile's are floats.
    pub(crate) fn comparable(&self, values: &ArrayRef) -> Result<ArrayRef> {
        let Some(Holistic::Quantile(_)) = self.holistic else { return Ok(values.clone()) };
        let state = self.typed.fold(None, values, None)?;
        let mut floats = state.as_list::<i32>().values().as_primitive::<Float64Type>().iter();
        let float = |row: usize| values.is_valid(row).then(|| floats.next())??;
        Ok(Arc::new((0..values.len()).map(float).collect::<Float64Array>()))
    }
}

struct Typed<A, T>(A, PhantomData<fn(T)>);

fn decode_state<S: Encoder>(state: Option<&ArrayRef>) -> Result<Option<S>> {
    let mut decoded: Vec<Option<S>> = Vec::new();
    state.map(|state| decode_array(state, &mut decoded)).transpose()?;
    Ok(decoded.pop().flatten())
}

impl<A: Aggregate<T>, T: Encoder> Slide for Typed<A, T> {
    // The frame is a queue made of two stacks. Rows enter `newer`, which is one running state. When
    // one has to leave, `newer`'s rows move to `older`, which holds the state from each of them on.
    // Nothing is ever subtracted, so any aggregate works and floats do not drift.
    fn slide(&self, track: Track<'_>, rows: usize, frames: &mut Frames<'_>) -> Result<ArrayRef> {
        let (Track { values, gap, most_bytes }, aggregate) = (track, &self.0);
        let mut results = Results::<A, T>::new(aggregate, rows).within(most_bytes);
        let gap_state = decode_state::<A::State>(gap.map(|gap| gap.1))?;
        let gap = gap.map_or(usize::MAX, |gap| gap.0);
        RowRange::scope(values, values.len(), |values, rows| {
            let (valid, reader) = (rows.cells(values).validity(), T::reader(rows.cells(values))?);
            let update = |state: &mut Option<A::State>, at: usize| {
                let row = rows.row(at);
                if valid.get(row) {
                    aggregate.update(
                        state.get_or_insert_with(|| aggregate.init()),
                        T::read(&reader, row),
                    );
                } else if at == gap {
                    merge_into(aggregate, state, to_owned(&gap_state));
                }
            };
            let (mut older, mut running, mut running_rows) = (Vec::new(), None, 0..0);
            // So many at the bottom of `older` are thinned out.
            let mut thinned = 0;
            frames(&mut |spans| {
                // As locals, these stay in registers.
                let (mut newer, mut newer_rows) = (running.take(), running_rows.clone());
                for (frame, copies) in spans {
                    if results.is_full() {
                        return Ok(());
                    }
                    if frame.start > newer_rows.start {
                        older.clear();
                        let end = newer_rows.end.max(frame.start);
                        (newer, newer_rows) = (None, end..end);
                    }
                    let depth = newer_rows.start - frame.start;
                    older.truncate(depth);
                    if needs_drop::<A::State>() && (depth <= thinned || older.is_empty()) {
                        thinned =
                            depth.saturating_sub(1) / ROWS_PER_KEPT_STATE * ROWS_PER_KEPT_STATE;
                        older.truncate(thinned);
                    }
                    for below in older.len()..depth {
                        let mut state = None;
                        update(&mut state, newer_rows.start - 1 - below);
                        let is_thinned = below < thinned && below % ROWS_PER_KEPT_STATE != 0;
                        let later = match needs_drop::<A::State>() && is_thinned {
                            true => older.last_mut().and_then(Option::take),
                            false => older.last().and_then(to_owned),
                        };
                        merge_into(aggregate, &mut state, later);
                        older.push(state);
                    }
                    (newer_rows.end..frame.end).for_each(|at| update(&mut newer, at));
                    newer_rows.end = frame.end;
                    let mut state = older.last().and_then(to_owned);
                    merge_into(aggregate, &mut state, to_owned(&newer));
                    results.push(state, *copies)?;
                }
                (running, running_rows) = (newer, newer_rows);
                Ok(())
            })
        })?;
        results.finish()
    }

    fn totals(&self, windows: usize, batches: &mut Numbered<'_>) -> Result<ArrayRef> {
        let mut states = Vec::from_iter((0..windows).map(|_| None));
        for (values, windows) in batches {
            RowRange::scope(values.as_ref(), windows.len(), |values, rows| {
                let (valid, reader) =
                    (rows.cells(values).validity(), T::reader(rows.cells(values))?);
                for (row, &window) in rows.zip(windows).filter(|&(row, _)| valid.get(row)) {
                    let state = states[window as usize].get_or_insert_with(|| self.0.init());
                    self.0.update(state, T::read(&reader, row));
                }
                Result::<()>::Ok(())
            })?;
        }
        let mut results = Results::<A, T>::new(&self.0, windows);
        states.into_iter().try_for_each(|state| results.push(state, 1))?;
        results.finish()
    }

    fn fold(
        &self,
        earlier: Option<&ArrayRef>,
        values: &dyn Array,
        later: Option<&ArrayRef>,
    ) -> Result<ArrayRef> {
        let mut state = decode_state(earlier)?;
        RowRange::scope(values, values.len(), |values, rows| {
            let (valid, reader) = (rows.cells(values).validity(), T::reader(rows.cells(values))?);
            for row in rows.filter(|&row| valid.get(row)) {
                self.0.update(state.get_or_insert_with(|| self.0.init()), T::read(&reader, row));
            }
            Result::<()>::Ok(())
        })?;
        merge_into(&self.0, &mut state, decode_state(later)?);
        encode_array(&[state])
    }
}
