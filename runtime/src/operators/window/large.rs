//! One window that is too large for memory. Each function is computed by itself, in a pass or a few
//! over the columns that it reads, and the results are then put beside the rows.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use arrow_array::{Float64Array, Int64Array};
use arrow_schema::DataType;

use super::WindowOperator;
use super::sequence::{Reader, Repeats, Sequence, Ties, Writer, zip};
use crate::Result;
use crate::aggregates::{Frame, Marks, Sessions, Spans, Visit, WindowFunction, only_key, tiles};
use crate::data::{Batch, Partition};
use crate::job::Memory;
use crate::plan::{Request, SortKey, WindowColumn};
use crate::spill::{Held, replay};

pub(super) struct LargeWindow<'a> {
    /// In the window's order, with only the columns that the functions read.
    pub(super) rows: Sequence,
    order_by: &'a [SortKey],
}

impl WindowOperator {
    /// Adds the functions' columns to the sorted rows of one window.
    pub(super) fn extend_large(&self, rows: Vec<Held>, request: &Request) -> Result<Partition> {
        let memory = Memory::current()?;
        let _reserved = memory.reserve(memory.task_bytes())?;
        let (read, mut narrow) = (self.read_columns(request), Writer::new()?);
        rows.iter().try_for_each(|batch| narrow.push(batch.load()?.only(&read)))?;
        let rows_read = Sequence::new(narrow.finish());
        let window = LargeWindow { rows: rows_read, order_by: &self.window.order_by };
        let mut added = Vec::from_iter(self.window.columns.iter().map(|_| None));
        for (position, column) in self.wanted(request) {
            let (result, mut output) = (&self.schema[position], Writer::new()?);
            (window.evaluate(column, result.data_type(), &mut output))
                .map_err(|error| error.in_column(result.field.name()))?;
            added[position - self.input.len()] = Some(replay(output.finish()));
        }
        Ok(zip(replay(rows), self.input.len(), added))
    }
}

impl LargeWindow<'_> {
    fn evaluate(
        &self,
        column: &WindowColumn,
        result: &DataType,
        output: &mut Writer,
    ) -> Result<()> {
        let (function, len) = (&column.function, self.rows.len());
        let argument = || column.argument.expect("this function was planned with an argument");
        function.check()?;
        match function {
            WindowFunction::RowNumber => integers(output, |numbers| {
                (1..=len as i64).try_for_each(|number| numbers.push(number, 1))
            }),
            WindowFunction::Rank => integers(output, |ranks| {
                self.peers(&mut |peers| ranks.push(peers.start as i64 + 1, peers.len()))
            }),
            WindowFunction::DenseRank => integers(output, |ranks| {
                let mut rank = 0;
                self.peers(&mut |peers| {
                    rank += 1;
                    ranks.push(rank, peers.len())
                })
            }),
            WindowFunction::Ntile(buckets) => integers(output, |numbers| {
                tiles(len, *buckets).try_for_each(|(bucket, size)| numbers.push(bucket, size))
            }),
            WindowFunction::PercentRank | WindowFunction::CumeDist => {
                let mut shares = Repeats::new(|shares: &[f64]| {
                    output.push_array(Arc::new(Float64Array::from(shares.to_vec())))
                });
                self.peers(&mut |peers| shares.push(function.share(&peers, len), peers.len()))?;
                shares.finish()
            }
            WindowFunction::Neighbour(offset) => self.picks(argument(), output, |positions| {
                let neighbour =
                    |at| usize::try_from(at as i128 + offset).ok().filter(|&at| at < len);
                (0..len).try_for_each(|at| positions.push(neighbour(at), 1))
            }),
            WindowFunction::NthValue(number, frame) => {
                self.picks(argument(), output, |positions| {
                    self.frames(*frame, &mut |spans| {
                        spans.iter().try_for_each(|(frame, copies)| {
                            positions.push(frame.clone().nth(number - 1), *copies)
                        })
                    })
                })
            }
            WindowFunction::Session(gap) => self.sessions(*gap, result, output),
            WindowFunction::Aggregate(aggregate) => match aggregate.holistic {
                Some(kind) => self.holistic(kind, aggregate, argument(), output),
                None => self.aggregate(aggregate, argument(), output),
            },
        }
    }

    /// The values of a column at the positions that `find` gives, which never go back.
    fn picks(
        &self,
        column: usize,
        output: &mut Writer,
        find: impl FnOnce(&mut Repeats<'_, Option<usize>>) -> Result<()>,
    ) -> Result<()> {
        let mut picker = self.rows.picker(column);
        let mut positions = Repeats::new(|positions: &[Option<usize>]| {
            picker.pick(positions, |values, len| {
                output.push(Batch { columns: vec![Some(values)], len })
            })
        });
        find(&mut positions)?;
        positions.finish()
    }

    /// Visits each run of rows that tie in the order.
    fn peers(&self, visit: &mut dyn FnMut(Range<usize>) -> Result<()>) -> Result<()> {
        let mut ties = Ties::new(self.order_by.iter().map(|key| key.0).collect());
        let mut run = 0..0;
        for batch in self.rows.batches() {
            for is_tie in ties.of(&batch?)? {
                if !is_tie && run.end > 0 {
                    visit(run.clone())?;
                    run.start = run.end;
                }
                run.end += 1;
            }
        }
        visit(run)
    }

    /// Gives `visit` every row's frame, in order, a few at a time.
    pub(super) fn frames(&self, frame: Frame, visit: &mut Visit<'_>) -> Result<()> {
        let mut spans = Spans::new(visit);
        match frame {
            Frame::UpToPeers => self.peers(&mut |peers| spans.push(0..peers.end, peers.len())),
            Frame::Rows { start, end } => spans.push_by_rows(&(0..self.rows.len()), [start, end]),
            Frame::Range { .. } | Frame::Trailing(_) => self.frames_by_value(frame, &mut spans),
        }?;
        spans.finish()
    }

    fn frames_by_value(&self, frame: Frame, spans: &mut Spans<'_, '_>) -> Result<()> {
        let (&(key, direction), len) = (only_key(self.order_by)?, self.rows.len());
        let marks = |block: Batch| Marks::of(frame, block.column(key), block.len, direction);
        let advance = |keys: &mut Reader<'_, Marks>, mut at: usize, threshold: i128| {
            while at < len {
                let (block, marks) = keys.at(at)?;
                if marks.keys[at - block.start] >= threshold {
                    break;
                }
                at += 1;
            }
            Result::<usize>::Ok(at)
        };
        let (mut readers, mut ends) = ([(); 2].map(|()| self.rows.reader(marks)), [0; 2]);
        for block in self.rows.batches() {
            let Marks { keys, thresholds } = marks(block?)?;
            for row in 0..keys.len() {
                for end in 0..2 {
                    ends[end] = match &thresholds[end] {
                        Some(thresholds) => advance(&mut readers[end], ends[end], thresholds[row])?,
                        None => end * len,
                    };
                }
                spans.push(ends[0]..ends[1].max(ends[0]), 1)?;
            }
        }
        Ok(())
    }

    fn sessions(&self, gap: Duration, session: &DataType, output: &mut Writer) -> Result<()> {
        let (sessions, &(key, direction)) =
            (Sessions::new(gap, session)?, only_key(self.order_by)?);
        let mut ends = Repeats::new(|both: &[(i64, i64)]| {
            let (starts, ends) = both.iter().copied().unzip();
            output.push_array(sessions.column(starts, ends)?)
        });
        let (mut first, mut last, mut rows) = (0, 0, 0);
        for block in self.rows.batches() {
            for &time in Sessions::times(block?.column(key), direction)?.iter() {
                if rows > 0 && !sessions.goes_on(last, time) {
                    ends.push((first, sessions.end_after(last)?), std::mem::take(&mut rows))?;
                }
                (first, last, rows) = (if rows == 0 { time } else { first }, time, rows + 1);
            }
        }
        ends.push((first, sessions.end_after(last)?), rows)?;
        ends.finish()
    }
}

fn integers(
    output: &mut Writer,
    make: impl FnOnce(&mut Repeats<'_, i64>) -> Result<()>,
) -> Result<()> {
    let mut integers = Repeats::new(|values: &[i64]| {
        output.push_array(Arc::new(Int64Array::from(values.to_vec())))
    });
    make(&mut integers)?;
    integers.finish()
}
