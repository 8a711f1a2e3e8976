//! One partition, as Rust values that are pulled a chunk at a time.

use std::collections::VecDeque;
use std::mem::needs_drop;

use arrow_array::Array;

use crate::data::{BATCH_ROWS, Batch, Partition, run_in_waves};
use crate::encoder::{Builder, batch_of, decode_rows};
use crate::stack::{Link, with_room};
use crate::{Encoder, Error, Result};

type Fill<T> = dyn FnMut(&mut Vec<T>) -> Result<bool> + Send;

pub(crate) struct RowStream<T> {
    fill: Link<Box<Fill<T>>>,
    /// A failure waits behind the rows that came before it, which may be all that is wanted.
    failure: Option<Error>,
    /// As for a [`Partition`].
    pub(crate) waits: bool,
}

/// How many rows to make before passing them on. An allocator reuses its last few freed blocks far
/// faster than others, so rows that own memory go in short chunks.
const fn chunk_rows<T>() -> usize {
    if needs_drop::<T>() { 8 } else { 1024 }
}

/// Rows that own memory can be of any size, so their batches start short and aim at this size.
const BATCH_BYTES: usize = 4 << 20;
const FIRST_BATCH_ROWS: usize = 128;

impl<T: Send + 'static> RowStream<T> {
    /// `fill` appends some rows, or none, and says whether more may follow.
    pub(crate) fn new(
        waits: bool,
        fill: impl FnMut(&mut Vec<T>) -> Result<bool> + Send + 'static,
    ) -> RowStream<T> {
        RowStream { fill: Link(Some(Box::new(fill))), failure: None, waits }
    }

    /// The rows of an iterator that `start` makes when the first is pulled.
    pub(crate) fn deferred<I>(
        waits: bool,
        start: impl FnOnce() -> Result<I> + Send + 'static,
    ) -> RowStream<T>
    where
        I: Iterator<Item = Result<T>> + Send + 'static,
    {
        let (mut start, mut started) = (Some(start), None);
        RowStream::new(waits, move |out| {
            if let Some(start) = start.take() {
                started = Some(start()?);
            }
            let before = out.len();
            for row in started.iter_mut().flatten().take(chunk_rows::<T>()) {
                out.push(row?);
            }
            Ok(out.len() - before == chunk_rows::<T>())
        })
    }

    pub(crate) fn chain(streams: Vec<RowStream<T>>) -> RowStream<T> {
        RowStream::deferred_chain(streams.iter().any(|stream| stream.waits), || Ok(streams))
    }

    /// The rows of the streams that `start` makes when the first is pulled.
    pub(crate) fn deferred_chain(
        waits: bool,
        start: impl FnOnce() -> Result<Vec<RowStream<T>>> + Send + 'static,
    ) -> RowStream<T> {
        let (mut start, mut streams) = (Some(start), VecDeque::new());
        RowStream::new(waits, move |out| {
            if let Some(start) = start.take() {
                streams = start()?.into();
            }
            let Some(stream) = streams.front_mut() else { return Ok(false) };
            if !stream.fill(out)? {
                streams.pop_front();
            }
            Ok(true)
        })
    }

    /// Appends at least one row to `out`, or else gives `false`: the stream has ended.
    pub(crate) fn fill(&mut self, out: &mut Vec<T>) -> Result<bool> {
        let before = out.len();
        while out.len() == before {
            let Some(fill) = &mut self.fill.0 else {
                return self.failure.take().map_or(Ok(false), Err);
            };
            match with_room(|| fill(out)) {
                Ok(true) => {}
                ended => (self.fill, self.failure) = (Link(None), ended.err()),
            }
        }
        Ok(true)
    }

    /// Turns each chunk of rows into any number of others.
    pub(crate) fn map_chunks<U: Send + 'static>(
        mut self,
        mut step: impl FnMut(std::vec::Drain<'_, T>, &mut Vec<U>) -> Result<()> + Send + 'static,
    ) -> RowStream<U> {
        let mut chunk = Vec::new();
        RowStream::new(self.waits, move |out| {
            let more = self.fill(&mut chunk)?;
            step(chunk.drain(..), out)?;
            Ok(more)
        })
    }

    /// A row may become any number of others, so they are not all made at once.
    pub(crate) fn flat_map<I>(
        mut self,
        mut step: impl FnMut(T) -> I + Send + 'static,
    ) -> RowStream<I::Item>
    where
        I: Iterator<Item: Send + 'static> + Send + 'static,
    {
        let (mut inputs, mut unfinished) = (Vec::new().into_iter(), None::<I>);
        RowStream::new(self.waits, move |out| {
            let enough = out.len() + chunk_rows::<I::Item>();
            while out.len() < enough {
                let Some(mut items) = unfinished.take().or_else(|| inputs.next().map(&mut step))
                else {
                    if out.len() + chunk_rows::<I::Item>() > enough {
                        break;
                    }
                    let mut chunk = Vec::new();
                    if !self.fill(&mut chunk)? {
                        return Ok(false);
                    }
                    inputs = chunk.into_iter();
                    continue;
                };
                let before = out.len();
                out.extend(items.by_ref().take(BATCH_ROWS));
                unfinished = (out.len() - before == BATCH_ROWS).then_some(items);
            }
            Ok(true)
        })
    }

    pub(crate) fn try_fold<A>(
        mut self,
        mut state: A,
        mut step: impl FnMut(A, T) -> Result<A>,
    ) -> Result<A> {
        let mut chunk = Vec::new();
        while self.fill(&mut chunk)? {
            state = chunk.drain(..).try_fold(state, &mut step)?;
        }
        Ok(state)
    }

    pub(crate) fn collect(mut self) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        while self.fill(&mut rows)? {}
        Ok(rows)
    }

    /// Calls `take` with each chunk until there have been `enough` rows, and gives their number. If
    /// it is not zero, a failure is left for the next call.
    pub(super) fn pull(
        &mut self,
        enough: usize,
        mut take: impl FnMut(std::vec::Drain<'_, T>),
    ) -> Result<usize> {
        let (mut chunk, mut rows) = (Vec::new(), 0);
        while rows < enough {
            match self.fill(&mut chunk) {
                Ok(true) => rows += chunk.len(),
                Ok(false) => break,
                Err(error) if rows == 0 => return Err(error),
                Err(error) => {
                    self.failure = Some(error);
                    break;
                }
            }
            take(chunk.drain(..));
        }
        Ok(rows)
    }
}

impl<T: Encoder> RowStream<T> {
    pub(crate) fn decode(mut partition: Partition) -> RowStream<T> {
        RowStream::new(partition.waits, move |out| match partition.next() {
            Some(batch) => decode_rows(&batch?, out).map(|()| true),
            None => Ok(false),
        })
    }

    /// Batches of up to about `most_rows` rows, with the `wanted` columns.
    pub(super) fn encode(mut self, wanted: Vec<bool>, most_rows: usize) -> Partition {
        let mut rows = if needs_drop::<T>() { FIRST_BATCH_ROWS.min(most_rows) } else { most_rows };
        let (waits, any_wanted) = (self.waits, wanted.contains(&true));
        let mut next_batch = move || {
            if !any_wanted {
                let len = self.pull(rows, |_| {})?;
                return Ok((len > 0).then(|| Batch { columns: vec![None; wanted.len()], len }));
            }
            let mut builder = T::Builder::with_capacity(rows);
            let len = self.pull(rows, |chunk| chunk.for_each(|row| row.append(&mut builder)))?;
            if len == 0 {
                return Ok(None);
            }
            let array = builder.finish(None)?;
            rows = (BATCH_BYTES / (array.get_buffer_memory_size() / len + 1)).clamp(1, most_rows);
            Ok(Some(batch_of::<T>(array).only(&wanted)))
        };
        let mut partition = Partition::new(std::iter::from_fn(move || next_batch().transpose()));
        partition.waits = waits;
        partition.map_batches(Ok)
    }
}

/// Runs `task` on each stream in parallel, and gives the results in partition order.
pub(crate) fn run_streams<T, R: Send>(
    streams: Vec<RowStream<T>>,
    task: impl Fn(RowStream<T>) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    run_in_waves(streams, |stream| stream.waits, task)
}
