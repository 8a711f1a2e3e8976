//! Rows in a spool that are read by position, for a window that is too large for memory.

use std::ops::Range;

use arrow_array::{ArrayRef, new_null_array};

use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Column, Partition, concat, concat_present};
use crate::job::Context;
use crate::keys::{Direction, Sorter};
use crate::spill::{Held, Spool};

pub(super) struct Sequence {
    blocks: Vec<Held>,
    /// The position at which each block starts, and then the number of rows.
    starts: Vec<usize>,
}

impl Sequence {
    pub(super) fn new(blocks: Vec<Held>) -> Sequence {
        let mut starts = vec![0];
        blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.rows));
        Sequence { blocks, starts }
    }

    pub(super) fn len(&self) -> usize {
        self.starts[self.blocks.len()]
    }

    /// The block that has this position, or else the last.
    pub(super) fn block_of(&self, position: usize) -> usize {
        self.starts[1..self.blocks.len()].partition_point(|&start| start <= position)
    }

    pub(super) fn positions(&self, block: usize) -> Range<usize> {
        self.starts[block]..self.starts[block + 1]
    }

    pub(super) fn load(&self, block: usize) -> Result<Batch> {
        Context::check_cancelled()?;
        self.blocks[block].load()
    }

    pub(super) fn batches(&self) -> impl Iterator<Item = Result<Batch>> {
        (0..self.blocks.len()).map(|block| self.load(block))
    }

    /// Reads what `decode` makes of each block. Positions that ascend load each block once.
    pub(super) fn reader<'a, T>(
        &'a self,
        decode: impl Fn(Batch) -> Result<T> + 'a,
    ) -> Reader<'a, T> {
        Reader { sequence: self, decode: Box::new(decode), current: None }
    }

    /// Reads one column, with a null after the values of each block.
    pub(super) fn picker(&self, column: usize) -> Reader<'_, ArrayRef> {
        self.reader(move |block| {
            let values = block.column(column).dense();
            concat(&[values.clone(), new_null_array(values.data_type(), 1)], values.data_type())
        })
    }
}

pub(super) struct Reader<'a, T> {
    sequence: &'a Sequence,
    decode: Box<dyn Fn(Batch) -> Result<T> + 'a>,
    current: Option<(Range<usize>, T)>,
}

impl<T> Reader<'_, T> {
    /// The block that has `position`, and its positions.
    pub(super) fn at(&mut self, position: usize) -> Result<&(Range<usize>, T)> {
        self.current.take_if(|(positions, _)| !positions.contains(&position));
        match &mut self.current {
            Some(current) => Ok(current),
            none => {
                let block = self.sequence.block_of(position);
                let decoded = (self.decode)(self.sequence.load(block)?)?;
                Ok(none.insert((self.sequence.positions(block), decoded)))
            }
        }
    }
}

impl Reader<'_, ArrayRef> {
    /// The values at `positions`, or else nulls, in as many pieces as they have blocks.
    pub(super) fn pick(
        &mut self,
        mut positions: &[Option<usize>],
        mut emit: impl FnMut(Column, usize) -> Result<()>,
    ) -> Result<()> {
        while !positions.is_empty() {
            let known = self.current.as_ref().map_or(0, |(block, _)| block.start);
            let (block, values) = self.at(*positions.iter().flatten().next().unwrap_or(&known))?;
            let row = |position: &Option<usize>| match position {
                Some(position) => block.contains(position).then(|| (position - block.start) as u32),
                None => Some(block.len() as u32),
            };
            let rows: Vec<u32> = positions.iter().map_while(row).collect();
            let len = rows.len();
            emit(Column::picked(values.clone(), rows.into()), len)?;
            positions = &positions[len..];
        }
        Ok(())
    }
}

/// Makes a sequence.
pub(super) struct Writer {
    spool: Spool,
    blocks: Vec<Held>,
}

impl Writer {
    pub(super) fn new() -> Result<Writer> {
        Ok(Writer { spool: Spool::new()?, blocks: Vec::new() })
    }

    pub(super) fn push(&mut self, rows: Batch) -> Result<()> {
        rows.split().try_for_each(|block| self.spool.push(block, &mut self.blocks))
    }

    pub(super) fn push_array(&mut self, values: ArrayRef) -> Result<()> {
        let len = values.len();
        self.push(Batch::from_arrays([values], len))
    }

    pub(super) fn finish(self) -> Vec<Held> {
        self.blocks
    }
}

/// Gathers values, each of which may be repeated any number of times, into batches.
pub(super) struct Repeats<'a, T> {
    pending: Vec<T>,
    emit: Box<Emit<'a, T>>,
}

type Emit<'a, T> = dyn FnMut(&[T]) -> Result<()> + 'a;

impl<'a, T: Clone> Repeats<'a, T> {
    pub(super) fn new(emit: impl FnMut(&[T]) -> Result<()> + 'a) -> Self {
        Repeats { pending: Vec::new(), emit: Box::new(emit) }
    }

    pub(super) fn push(&mut self, value: T, mut copies: usize) -> Result<()> {
        while copies > 0 {
            let taken = copies.min(BATCH_ROWS - self.pending.len());
            self.pending.resize(self.pending.len() + taken, value.clone());
            copies -= taken;
            if self.pending.len() == BATCH_ROWS {
                (self.emit)(&self.pending)?;
                self.pending.clear();
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if self.pending.is_empty() { Ok(()) } else { (self.emit)(&self.pending) }
    }
}

/// Finds where the keys of sorted batches change.
pub(super) struct Ties {
    keys: Vec<usize>,
    latest: Option<Batch>,
}

impl Ties {
    pub(super) fn new(keys: Vec<usize>) -> Ties {
        Ties { keys, latest: None }
    }

    /// Whether each row of the next batch has the keys of the row before it.
    pub(super) fn of(&mut self, batch: &Batch) -> Result<Vec<bool>> {
        let own = batch.columns_at(&self.keys);
        let before = self.latest.replace(own.slice(own.len - 1..own.len).copied_out()?);
        let all = concat_present(&Vec::from_iter(before.into_iter().chain([own])))?;
        let keys = all.columns.iter().flatten().map(|key| (key.clone(), Direction::ASCENDING));
        let sorter = Sorter::new(&Vec::from_iter(keys), all.len);
        Ok(sorter.ties(&Vec::from_iter(0..all.len as u32)).split_off(all.len - batch.len))
    }
}

/// The columns of `added`, whose batches have any lengths, put among those of `rows` at `position`.
pub(super) fn zip(rows: Partition, position: usize, added: Vec<Option<Partition>>) -> Partition {
    let empty = || Batch { columns: Vec::new(), len: 0 };
    let mut streams: Vec<_> =
        std::iter::once(Some(rows)).chain(added).map(|it| it.map(|it| (it, empty()))).collect();
    let mut next = move || {
        let mut len = usize::MAX;
        for (stream, rest) in streams.iter_mut().flatten() {
            if rest.len == 0 {
                let Some(batch) = stream.next().transpose()? else { return Ok(None) };
                *rest = batch;
            }
            len = len.min(rest.len);
        }
        let mut parts = streams.iter_mut().map(|stream| match stream {
            Some((_, rest)) => {
                let columns = rest.slice(0..len).columns;
                *rest = rest.slice(len..rest.len);
                columns
            }
            None => vec![None],
        });
        let mut columns = parts.next().unwrap_or_default();
        columns.splice(position..position, parts.flatten());
        Ok(Some(Batch { columns, len }))
    };
    Partition::new(std::iter::from_fn(move || next().transpose()))
}
