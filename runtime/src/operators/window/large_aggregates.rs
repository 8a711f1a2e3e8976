//! An aggregate over the frames of a window that is too large for memory.
//!
//! Only the blocks in which a frame starts and ends are loaded. Those between are a single state.

use std::ops::Range;

use arrow_array::{ArrayRef, new_null_array};

use super::large::LargeWindow;
use super::sequence::{Sequence, Writer};
use crate::Result;
use crate::aggregates::{FramedAggregate, Span, Track};
use crate::data::{BATCH_ROWS, concat};
use crate::job::Memory;

impl LargeWindow<'_> {
    pub(super) fn aggregate(
        &self,
        aggregate: &FramedAggregate,
        column: usize,
        output: &mut Writer,
    ) -> Result<()> {
        let rows = &self.rows;
        let mut between =
            Between { aggregate, rows, column, older: Vec::new(), newer: None, newer_blocks: 0..0 };
        let (mut pending, mut pending_rows, mut blocks) = (Vec::new(), 0, [0; 2]);
        self.frames(aggregate.frame, &mut |spans| {
            for (frame, copies) in spans {
                let last_row = frame.end.saturating_sub(1).max(frame.start);
                let is_same = rows.positions(blocks[0]).contains(&frame.start)
                    && rows.positions(blocks[1]).contains(&last_row);
                let own = if is_same {
                    blocks
                } else {
                    [frame.start, last_row].map(|at| rows.block_of(at))
                };
                let mut copies = *copies;
                while copies > 0 {
                    if own != blocks || pending_rows == BATCH_ROWS {
                        between.evaluate(blocks, std::mem::take(&mut pending), output)?;
                        (blocks, pending_rows) = (own, 0);
                    }
                    let taken = copies.min(BATCH_ROWS - pending_rows);
                    pending.push((frame.clone(), taken));
                    (copies, pending_rows) = (copies - taken, pending_rows + taken);
                }
            }
            Ok(())
        })?;
        between.evaluate(blocks, pending, output)
    }
}

/// The state of the blocks between a frame's ends. It is a queue of two stacks, as that of rows is.
struct Between<'a> {
    aggregate: &'a FramedAggregate,
    rows: &'a Sequence,
    column: usize,
    /// The state from each block on, the first block's last, up to the `newer_blocks`.
    older: Vec<ArrayRef>,
    newer: Option<ArrayRef>,
    newer_blocks: Range<usize>,
}

impl Between<'_> {
    fn values(&self, block: usize) -> Result<ArrayRef> {
        Ok(self.rows.load(block)?.column(self.column).dense())
    }

    fn state(&mut self, blocks: Range<usize>) -> Result<ArrayRef> {
        let typed = &self.aggregate.typed;
        if blocks.start > self.newer_blocks.start {
            let end = self.newer_blocks.end.max(blocks.start);
            (self.older, self.newer, self.newer_blocks) = (Vec::new(), None, end..end);
            for block in (blocks.start..end).rev() {
                let state = typed.fold(None, &self.values(block)?, self.older.last())?;
                self.older.push(state);
            }
        }
        self.older.truncate(self.newer_blocks.start - blocks.start);
        for block in self.newer_blocks.end..blocks.end {
            self.newer = Some(typed.fold(self.newer.as_ref(), &self.values(block)?, None)?);
        }
        self.newer_blocks.end = blocks.end;
        typed.fold(self.older.last(), &self.values(blocks.start)?.slice(0, 0), self.newer.as_ref())
    }

    /// The results of frames that start in the block `first` and end in the block `last`.
    fn evaluate(
        &mut self,
        [first, last]: [usize; 2],
        mut spans: Vec<Span>,
        output: &mut Writer,
    ) -> Result<()> {
        if spans.is_empty() {
            return Ok(());
        }
        let (head, tail) = (self.rows.positions(first), self.rows.positions(last));
        let mut parts = vec![self.values(first)?];
        let gap = (last > first + 1).then(|| self.state(first + 1..last)).transpose()?;
        parts.extend(gap.as_ref().map(|_| new_null_array(parts[0].data_type(), 1)));
        parts.extend((last > first).then(|| self.values(last)).transpose()?);
        let values = concat(&parts, parts[0].data_type())?;
        for (frame, _) in &mut spans {
            *frame = frame.start - head.start..values.len() - (tail.end - frame.end);
        }
        let (most_bytes, mut spans) = (Memory::current()?.batch_bytes(), spans.as_mut_slice());
        while !spans.is_empty() {
            let track = Track {
                values: &values,
                gap: gap.as_ref().map(|gap| (head.len(), gap)),
                most_bytes,
            };
            let rows = spans.iter().map(|span| span.1).sum();
            let results = self.aggregate.typed.slide(track, rows, &mut |visit| visit(spans))?;
            let mut done = results.len();
            while let Some((_, copies)) = spans.first_mut().filter(|_| done > 0) {
                let taken = done.min(*copies);
                (*copies, done) = (*copies - taken, done - taken);
                let finished = usize::from(*copies == 0);
                spans = &mut spans[finished..];
            }
            output.push_array(results)?;
        }
        Ok(())
    }
}
