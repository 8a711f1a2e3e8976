//! Window functions: ranks, neighbours, and aggregates over a frame.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, UInt32Array};

use super::frames::{Frame, FramedAggregate, framed};
use super::{Aggregate, Fold};
use crate::data::Rows;
use crate::encoder::NonNull;
use crate::keys::Sorter;
use crate::{Encoder, Result};

/// Some whole windows, in sorted order.
pub struct Windows<'a> {
    /// The input row at each sorted position.
    pub(crate) rows: Rows,
    /// Each window's positions.
    pub(super) windows: Vec<Range<usize>>,
    order: &'a Sorter,
    /// Whether each position ties in the order with the one before.
    ties: OnceCell<Vec<bool>>,
}

impl<'a> Windows<'a> {
    pub(crate) fn new(rows: Rows, windows: Vec<Range<usize>>, order: &'a Sorter) -> Windows<'a> {
        Windows { rows, windows, order, ties: OnceCell::new() }
    }

    /// The runs of a window whose rows tie in the order.
    pub(super) fn peers(&self, window: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let mut start = window.start;
        let ties = self.ties.get_or_init(|| self.order.ties(&self.rows));
        ties[window.clone()].chunk_by(|_, &ties| ties).map(move |run| {
            start += run.len();
            start - run.len()..start
        })
    }
}

pub enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    /// The value this many rows later in the window, or earlier if it is negative.
    Neighbour(i128),
    Aggregate(Box<dyn FramedAggregate>),
}

impl WindowFunction {
    pub fn lag(rows: usize) -> WindowFunction {
        WindowFunction::Neighbour(-(rows as i128))
    }

    pub fn lead(rows: usize) -> WindowFunction {
        WindowFunction::Neighbour(rows as i128)
    }

    pub fn aggregate<A, In>(fold: Fold<A, In>, frame: Frame) -> WindowFunction
    where
        A: Aggregate<NonNull<In>>,
        In: Encoder,
    {
        WindowFunction::Aggregate(framed::<A, NonNull<In>>(fold.0, frame))
    }

    /// The function's value at each sorted position, given its argument there.
    pub(crate) fn evaluate(
        &self,
        all: &Windows<'_>,
        argument: Option<ArrayRef>,
    ) -> Result<ArrayRef> {
        let windows = all.windows.iter();
        let argument = || argument.as_deref().expect("this function was planned with an argument");
        let mut numbers: Vec<i64> = Vec::new();
        match self {
            WindowFunction::RowNumber => {
                windows.for_each(|window| numbers.extend(1..=window.len() as i64))
            }
            WindowFunction::Rank | WindowFunction::DenseRank => {
                for window in windows {
                    for (runs_before, peers) in all.peers(window).enumerate() {
                        let dense = matches!(self, WindowFunction::DenseRank);
                        let before = if dense { runs_before } else { peers.start - window.start };
                        numbers.resize(peers.end, before as i64 + 1);
                    }
                }
            }
            WindowFunction::Neighbour(offset) => {
                let neighbours: UInt32Array = (windows
                    .flat_map(|window| window.clone().map(move |at| (window, at))))
                .map(|(window, at)| {
                    usize::try_from(at as i128 + offset).ok().filter(|at| window.contains(at))
                })
                .map(|neighbour| neighbour.map(|at| at as u32))
                .collect();
                return Ok(arrow_select::take::take(argument(), &neighbours, None)?);
            }
            WindowFunction::Aggregate(aggregate) => return aggregate.evaluate(all, argument()),
        }
        Ok(Arc::new(Int64Array::from(numbers)))
    }
}
