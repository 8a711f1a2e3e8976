//! Frames: which rows of its window a function sees from each row.

use std::ops::{Bound, Range, RangeBounds};
use std::time::Duration;

use super::Windows;
use super::range_frames::{self, Distance};
use crate::Result;

/// The rows that an aggregate sees from a given row of a window.
#[derive(Clone, Copy, Debug)]
pub enum Frame {
    /// From the first row to the last that ties with this one: with no order, the whole window.
    UpToPeers,
    /// From this row plus `start` to before this row plus `end`.
    Rows { start: i64, end: i64 },
    /// The rows whose one order key lies within these distances of this row's. A negative distance is
    /// earlier in the order.
    Range { start: Bound<Distance>, end: Bound<Distance> },
    /// The rows whose time is less than this long before this row's in the order, and its peers.
    Trailing(Duration),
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

    /// Whether every row of a window has all of it.
    pub(crate) fn is_whole(self, is_ordered: bool) -> bool {
        match self {
            Frame::UpToPeers => !is_ordered,
            Frame::Rows { start, end } => start <= -UNBOUNDED && end >= UNBOUNDED,
            Frame::Range { .. } | Frame::Trailing(_) => false,
        }
    }

    /// Whether it starts at the window's first row, for every row.
    pub(crate) fn only_grows(self) -> bool {
        match self {
            Frame::UpToPeers | Frame::Range { start: Bound::Unbounded, .. } => true,
            Frame::Rows { start, .. } => start <= -UNBOUNDED,
            Frame::Range { .. } | Frame::Trailing(_) => false,
        }
    }

    /// Gives `visit` every row's frame, in order, a few at a time. Neither end of the frame ever moves back.
    pub(super) fn for_each(self, all: &Windows<'_>, visit: &mut Visit<'_>) -> Result<()> {
        let (mut spans, mut windows) = (Spans::new(visit), all.windows.iter());
        match self {
            Frame::UpToPeers => windows.try_for_each(|window| {
                (all.peers(window))
                    .try_for_each(|peers| spans.push(window.start..peers.end, peers.len()))
            }),
            Frame::Rows { start, end } => {
                windows.try_for_each(|window| spans.push_by_rows(window, [start, end]))
            }
            Frame::Range { .. } | Frame::Trailing(_) => range_frames::of_all(self, all, &mut spans),
        }?;
        spans.finish()
    }
}

/// A frame's positions, and how many rows in a row have it.
pub(crate) type Span = (Range<usize>, usize);

pub(crate) type Visit<'a> = dyn FnMut(&[Span]) -> Result<()> + 'a;

/// Has some frames visited.
pub(crate) type Frames<'a> = dyn FnMut(&mut Visit<'_>) -> Result<()> + 'a;

const SPANS_AT_ONCE: usize = 512;

/// Collects frames, so that the loops that find them and those that use them need not know each other.
pub(crate) struct Spans<'a, 'v> {
    pending: Vec<Span>,
    visit: &'a mut Visit<'v>,
}

impl<'a, 'v> Spans<'a, 'v> {
    pub(crate) fn new(visit: &'a mut Visit<'v>) -> Self {
        Spans { pending: Vec::with_capacity(SPANS_AT_ONCE), visit }
    }

    /// The frames of a whole window, for the ends of a [`Frame::Rows`].
    #[inline(always)]
    pub(crate) fn push_by_rows(
        &mut self,
        window: &Range<usize>,
        [start, end]: [i64; 2],
    ) -> Result<()> {
        if start <= -UNBOUNDED && end >= UNBOUNDED {
            return self.push(window.clone(), window.len());
        }
        let within = |at: usize, offset: i64| {
            (at as i64 + offset).clamp(window.start as i64, window.end as i64) as usize
        };
        window
            .clone()
            .try_for_each(|at| self.push(within(at, start)..within(at, end.max(start)), 1))
    }

    pub(crate) fn finish(self) -> Result<()> {
        (self.visit)(&self.pending)
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, frame: Range<usize>, copies: usize) -> Result<()> {
        if self.pending.len() == SPANS_AT_ONCE {
            (self.visit)(&self.pending)?;
            self.pending.clear();
        }
        self.pending.push((frame, copies));
        Ok(())
    }
}
