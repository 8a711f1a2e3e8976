//! One partition, as Rust values that are pulled a chunk at a time.

use std::collections::VecDeque;
use std::mem::needs_drop;

use crate::data::{BATCH_ROWS, Batch, Partition, run_in_waves};
use crate::encoder::{Builder, batch_of, decode_rows};
use crate::job::Memory;
use crate::stack::{Link, with_room};
use crate::{Encoder, Error, Result};

type Fill<T> = dyn FnMut(&mut Vec<T>) -> Result<bool> + Send;

type Chunk<'a, T> = std::collections::vec_deque::Drain<'a, T>;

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

/// Rows that own memory can be of any size, so their batches end at this one.
pub(super) fn batch_bytes() -> Result<usize> {
    Ok(Memory::current()?.batch_bytes().min(4 << 20))
}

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

    /// Turns each chunk of rows into as many others, or fewer.
    pub(crate) fn map_chunks<U: Send + 'static>(
        mut self,
        mut step: impl FnMut(Chunk<'_, T>, &mut Vec<U>) -> Result<()> + Send + 'static,
    ) -> RowStream<U> {
        let mut pulled = VecDeque::new();
        RowStream::new(self.waits, move |out| {
            if pulled.is_empty() {
                let mut rows = Vec::from(std::mem::take(&mut pulled));
                if !self.fill(&mut rows)? {
                    return Ok(false);
                }
                pulled = rows.into();
            }
            let rows = if needs_drop::<U>() { chunk_rows::<U>() } else { BATCH_ROWS };
            step(pulled.drain(..rows.min(pulled.len())), out).map(|()| true)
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
                let (before, most) = (out.len(), 8 * chunk_rows::<I::Item>());
                out.extend(items.by_ref().take(most));
                unfinished = (out.len() - before == most).then_some(items);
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

    /// Calls `take` with each chunk until there have been `enough` rows, or it says that it is full,
    /// and gives their number. If that is not zero, a failure is left for the next call.
    pub(crate) fn pull(
        &mut self,
        enough: usize,
        mut take: impl FnMut(std::vec::Drain<'_, T>) -> bool,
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
            if take(chunk.drain(..)) {
                break;
            }
        }
        Ok(rows)
    }
}

impl<T: Encoder> RowStream<T> {
    pub(crate) fn decode(partition: Partition) -> RowStream<T> {
        let mut partition = if needs_drop::<T>() { partition.bounded() } else { partition };
        RowStream::new(partition.waits, move |out| match partition.next() {
            Some(batch) => decode_rows(&batch?, out).map(|()| true),
            None => Ok(false),
        })
    }

    /// Batches of up to about `most_rows` rows, with the `wanted` columns.
    pub(super) fn encode(mut self, wanted: Vec<bool>, most_rows: usize) -> Partition {
        let mut room = if needs_drop::<T>() { most_rows.min(128) } else { most_rows };
        let (waits, any_wanted) = (self.waits, wanted.contains(&true));
        let mut next_batch = move || {
            if !any_wanted {
                let len = self.pull(most_rows, |_| false)?;
                return Ok((len > 0).then(|| Batch { columns: vec![None; wanted.len()], len }));
            }
            let (mut builder, most_bytes) = (T::Builder::with_capacity(room), batch_bytes()?);
            let len = self.pull(most_rows, |chunk| {
                chunk.for_each(|row| row.append(&mut builder));
                builder.bytes_built() > most_bytes
            })?;
            if len == 0 {
                return Ok(None);
            }
            room = len;
            Ok(Some(batch_of::<T>(builder.finish(None)?).only(&wanted)))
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
