//! Window functions: ranks, neighbours, sessions, and aggregates over a frame.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, UInt32Array};
use arrow_schema::DataType;

use super::{Aggregate, Fold, Frame, FramedAggregate, Sessions, WindowOrder};
use crate::data::{Column, Rows};
use crate::encoder::NonNull;
use crate::keys::Direction;
use crate::{Encoder, Error, Result};

/// Some whole windows, in sorted order.
pub struct Windows<'a> {
    /// The input row at each sorted position.
    pub(crate) rows: Rows,
    /// Each window's positions.
    pub(super) windows: Vec<Range<usize>>,
    order: &'a WindowOrder,
    /// Whether each position ties in the order with the one before.
    ties: OnceCell<Vec<bool>>,
}

impl<'a> Windows<'a> {
    pub(crate) fn new(
        rows: Rows,
        windows: Vec<Range<usize>>,
        order: &'a WindowOrder,
    ) -> Windows<'a> {
        Windows { rows, windows, order, ties: OnceCell::new() }
    }

    pub(super) fn is_ordered(&self) -> bool {
        !self.order.keys.is_empty()
    }

    /// The order's key at each sorted position, for a function that measures distances by it.
    pub(super) fn only_key(&self) -> Result<(Column, Direction)> {
        let (key, direction) = only_key(&self.order.keys)?;
        Ok((key.select(&self.rows), *direction))
    }

    /// The runs of a window whose rows tie in the order.
    pub(super) fn peers(&self, window: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let mut start = window.start;
        let ties = self.ties.get_or_init(|| self.order.sorter().ties(&self.rows));
        ties[window.clone()].chunk_by(|_, &ties| ties).map(move |run| {
            start += run.len();
            start - run.len()..start
        })
    }
}

pub(crate) fn only_key<K>(keys: &[K]) -> Result<&K> {
    match keys {
        [only] => Ok(only),
        _ => Err(Error::invalid_argument("a frame by value needs exactly one order key")),
    }
}

pub enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    /// The rank less one, as a share of the window's other rows.
    PercentRank,
    /// The share of the window's rows that come no later than this one's last peer.
    CumeDist,
    /// The row's bucket, of this many. The first buckets take a row more if they cannot be equal.
    Ntile(usize),
    /// The value in the row of this number in the frame, counting from one.
    NthValue(usize, Frame),
    /// The row's session, with this gap, among the times of the one order key.
    Session(Duration),
    /// The value this many rows later in the window, or earlier if it is negative.
    Neighbour(i128),
    Aggregate(FramedAggregate),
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
        WindowFunction::Aggregate(FramedAggregate::new::<A, NonNull<In>>(fold.0, frame))
    }

    /// The function's value at each sorted position, given its argument there and the result's type.
    /// An aggregate's results end early if they are larger than `most_bytes`.
    pub(crate) fn evaluate(
        &self,
        all: &Windows<'_>,
        argument: Option<ArrayRef>,
        result: &DataType,
        most_bytes: usize,
    ) -> Result<ArrayRef> {
        self.check()?;
        let windows = all.windows.iter();
        let argument = || argument.as_ref().expect("this function was planned with an argument");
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
            WindowFunction::PercentRank | WindowFunction::CumeDist => return Ok(self.shares(all)),
            WindowFunction::Ntile(buckets) => {
                for (bucket, size) in windows.flat_map(|window| tiles(window.len(), *buckets)) {
                    numbers.resize(numbers.len() + size, bucket);
                }
            }
            WindowFunction::NthValue(number, frame) => {
                return nth_values(all, argument(), *number, *frame);
            }
            WindowFunction::Session(gap) => return Sessions::new(*gap, result)?.of(all),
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
            WindowFunction::Aggregate(aggregate) => {
                return aggregate.evaluate(all, argument(), most_bytes);
            }
        }
        Ok(Arc::new(Int64Array::from(numbers)))
    }

    /// Refuses a number that no window could have.
    pub(crate) fn check(&self) -> Result<()> {
        Err(Error::invalid_argument(match self {
            WindowFunction::Ntile(0) => "`ntile` needs at least one bucket, not 0",
            WindowFunction::NthValue(0, _) => "`nth_value` counts rows from 1, not from 0",
            _ => return Ok(()),
        }))
    }

    /// The `percent_rank` or the `cume_dist` of some peers, counted from the start of their window.
    pub(crate) fn share(&self, peers: &Range<usize>, rows: usize) -> f64 {
        match self {
            WindowFunction::PercentRank => peers.start as f64 / (rows - 1).max(1) as f64,
            _ => peers.end as f64 / rows as f64,
        }
    }

    fn shares(&self, all: &Windows<'_>) -> ArrayRef {
        let mut shares = Vec::with_capacity(all.rows.len());
        for window in &all.windows {
            for peers in all.peers(window) {
                let within = peers.start - window.start..peers.end - window.start;
                shares.resize(peers.end, self.share(&within, window.len()));
            }
        }
        Arc::new(Float64Array::from(shares))
    }
}

/// The number and the size of each of `ntile`'s buckets that has rows.
pub(crate) fn tiles(rows: usize, buckets: usize) -> impl Iterator<Item = (i64, usize)> {
    let size = move |bucket: usize| rows / buckets + usize::from(bucket < rows % buckets);
    (0..rows.min(buckets)).map(move |bucket| (bucket as i64 + 1, size(bucket)))
}

fn nth_values(
    all: &Windows<'_>,
    values: &dyn Array,
    number: usize,
    frame: Frame,
) -> Result<ArrayRef> {
    let mut places = Vec::with_capacity(values.len());
    frame.for_each(all, &mut |spans| {
        for (frame, copies) in spans {
            let place = frame.clone().nth(number - 1).map(|at| at as u32);
            places.resize(places.len() + copies, place);
        }
        Ok(())
    })?;
    Ok(arrow_select::take::take(values, &UInt32Array::from(places), None)?)
}
