//! Partitions: ordered streams of batches, each of which one task pulls.

use super::{BATCH_ROWS, Batch, concat_present};
use crate::job::{Context, Memory, Progress};
use crate::stack::{Link, with_room};
use crate::{Result, scheduler};

type Batches = Box<dyn Iterator<Item = Result<Batch>> + Send>;

/// A lazy stream of batches, none empty and none longer than `BATCH_ROWS`.
///
/// Pulling a batch runs every narrow operator between here and the scan or exchange below.
pub(crate) struct Partition {
    batches: Link<Batches>,
    /// Whether every earlier partition must be drained before this one is pulled.
    pub(crate) waits: bool,
    /// Whether its batches are as [`roughly_bounded`](Self::roughly_bounded) left them.
    pub(crate) is_bounded: bool,
}

impl Partition {
    pub(crate) fn new(batches: impl Iterator<Item = Result<Batch>> + Send + 'static) -> Partition {
        Partition { batches: Link(Some(Box::new(batches))), waits: false, is_bounded: false }
    }

    /// A partition whose `start`, such as opening a file, runs when it is first pulled.
    pub(crate) fn deferred<I>(start: impl FnOnce() -> Result<I> + Send + 'static) -> Partition
    where
        I: Iterator<Item = Result<Batch>> + Send + 'static,
    {
        Partition::started_by(Box::new(|| Ok(Box::new(start()?))))
    }

    fn started_by(start: Box<dyn FnOnce() -> Result<Batches> + Send>) -> Partition {
        Partition::new(std::iter::once_with(start).flat_map(|started| {
            let (batches, failure) = match started {
                Ok(batches) => (Some(batches), None),
                Err(error) => (None, Some(Err(error))),
            };
            batches.into_iter().flatten().chain(failure)
        }))
    }

    /// Rewrites the stream, and keeps its place among the other partitions.
    pub(crate) fn adapt<I>(self, adapt: impl FnOnce(Partition) -> I) -> Partition
    where
        I: Iterator<Item = Result<Batch>> + Send + 'static,
    {
        Partition { waits: self.waits, ..Partition::new(adapt(self)) }
    }

    /// Turns each batch into another, which may be empty or too long.
    pub(crate) fn map_batches(
        self,
        step: impl FnMut(Batch) -> Result<Batch> + Send + 'static,
    ) -> Partition {
        self.mapped_by(Box::new(step))
    }

    fn mapped_by(self, mut step: Box<dyn FnMut(Batch) -> Result<Batch> + Send>) -> Partition {
        let mut rest = None;
        self.adapt(|mut input| {
            std::iter::from_fn(move || {
                loop {
                    if let Some(piece) = rest.as_mut().and_then(Iterator::next) {
                        return Some(Ok(piece));
                    }
                    match input.next()?.and_then(&mut step) {
                        Ok(batch) if batch.len == 0 => {}
                        Ok(batch) if batch.len > BATCH_ROWS => {
                            rest = Some(batch.split());
                        }
                        other => return Some(other),
                    }
                }
            })
        })
    }
}

impl Partition {
    /// Turns each batch into any number of others.
    fn flat_mapped(self, step: Box<dyn Fn(Batch) -> Result<Vec<Batch>> + Send>) -> Partition {
        let mut pieces = Vec::new().into_iter();
        self.adapt(|mut input| {
            std::iter::from_fn(move || {
                while pieces.len() == 0 {
                    match input.next()?.and_then(&step) {
                        Ok(next) => pieces = next.into_iter(),
                        Err(error) => return Some(Err(error)),
                    }
                }
                pieces.next().map(Ok)
            })
        })
    }

    /// The same rows, in batches of at most this many.
    pub(crate) fn in_batches_of(self, rows: usize) -> Partition {
        if rows >= BATCH_ROWS {
            return self;
        }
        self.flat_mapped(Box::new(move |batch| Ok(batch.pieces(rows).collect())))
    }

    /// The same rows, in batches that are small enough to be copied. A batch that only refers to its
    /// strings, as after a join or from a dictionary, can stand for any number of bytes.
    pub(crate) fn bounded(self) -> Partition {
        self.flat_mapped(Box::new(|batch| {
            let pieces = batch.cut(Memory::current()?.batch_bytes());
            Ok(pieces.into_iter().map(|(piece, _)| piece).collect())
        }))
    }

    /// The same for rows that may never be read. See [`Batch::roughly_cut`].
    pub(crate) fn roughly_bounded(self, most_bytes: usize) -> Partition {
        if self.is_bounded {
            return self;
        }
        let bounded = self.flat_mapped(Box::new(move |batch| Ok(batch.roughly_cut(most_bytes))));
        Partition { is_bounded: true, ..bounded }
    }

    /// The same rows, with just the `wanted` columns.
    pub(crate) fn trimmed(self, wanted: &[bool]) -> Partition {
        let wanted = wanted.to_vec();
        self.map_batches(move |mut batch| {
            batch.retain(&wanted);
            Ok(batch)
        })
    }
}

/// A batch with fewer rows than this costs more to handle than its rows do.
const SHORT_BATCH_ROWS: usize = 512;
/// Each may hold on to whole arrays until it is joined, and together they must fit in one batch.
const MAX_SHORT_BATCHES: usize = BATCH_ROWS / SHORT_BATCH_ROWS;

impl Partition {
    /// Joins each run of short batches into one. An operator that holds its input does this as it
    /// pulls, so that the scattered rows are gathered by every thread and not afterwards by one.
    pub(crate) fn with_short_batches_joined(self) -> Partition {
        self.adapt(|input| {
            let (mut input, mut most_bytes) = (input.fuse().peekable(), None);
            std::iter::from_fn(move || {
                let (mut short, mut bytes) = (Vec::new(), 0);
                let mut has_room = |batch: &Batch| {
                    bytes += batch.value_bytes();
                    let of_job = || Memory::current().map_or(0, |memory| memory.batch_bytes());
                    bytes <= *most_bytes.get_or_insert_with(of_job)
                };
                while short.len() < MAX_SHORT_BATCHES
                    && let Some(Ok(batch)) = input.next_if(|next| {
                        next.as_ref().is_ok_and(|it| it.len < SHORT_BATCH_ROWS && has_room(it))
                    })
                {
                    short.push(batch);
                }
                if short.is_empty() { input.next() } else { Some(concat_present(&short)) }
            })
        })
    }
}

impl Iterator for Partition {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        let next = || with_room(|| self.batches.0.as_mut()?.next());
        Context::check_cancelled().err().map(Err).or_else(next)
    }
}

/// Runs `task` on each partition in parallel, and gives the results in partition order.
pub(crate) fn run_partitions<R: Send>(
    partitions: Vec<Partition>,
    task: impl Fn(Partition) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    run_in_waves(partitions, |partition| partition.waits, task)
}

/// [`run_partitions`] for a task that is also given the partition's number.
pub(crate) fn run_numbered<R: Send>(
    partitions: Vec<Partition>,
    task: impl Fn(usize, Partition) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let numbered = partitions.into_iter().enumerate().collect();
    run_in_waves(numbered, |(_, partition)| partition.waits, |(at, partition)| task(at, partition))
}

/// [`run_partitions`] for partitions in any form.
pub(crate) fn run_in_waves<P: Send, R: Send>(
    partitions: Vec<P>,
    waits: impl Fn(&P) -> bool,
    task: impl Fn(P) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    waves(partitions, &waits, &task)
}

fn waves<P: Send, R: Send>(
    partitions: Vec<P>,
    waits: &dyn Fn(&P) -> bool,
    task: &(dyn Fn(P) -> Result<R> + Sync),
) -> Result<Vec<R>> {
    let mut results = Vec::with_capacity(partitions.len());
    let progress = Progress::new(partitions.len());
    let task = |partition| task(partition).inspect(|_| progress.finish_task());
    let mut partitions = partitions.into_iter().peekable();
    while let Some(first) = partitions.next() {
        let others = std::iter::from_fn(|| partitions.next_if(|partition| !waits(partition)));
        results.extend(scheduler::map(std::iter::once(first).chain(others), task)?);
    }
    Ok(results)
}

/// Every batch, in order.
pub(crate) fn collect_batches(partitions: Vec<Partition>) -> Result<Vec<Batch>> {
    let batches = run_partitions(partitions, Iterator::collect::<Result<Vec<Batch>>>)?;
    Ok(batches.into_iter().flatten().collect())
}

/// Smaller partitions cost more to schedule and merge than they gain in balance.
const MIN_PARTITION_ROWS: usize = 32 * 1024;
/// Enough partitions to keep a large machine busy, few enough that partial aggregates shrink.
const TARGET_PARTITIONS: usize = 32;
const MAX_PARTITION_ROWS: usize = 1024 * 1024;

/// How many of `total` rows go in each partition.
pub(crate) fn partition_rows(total: usize) -> usize {
    total.div_ceil(TARGET_PARTITIONS).clamp(MIN_PARTITION_ROWS, MAX_PARTITION_ROWS)
}

/// Groups batches that are in memory into partitions, by their sizes alone.
pub(crate) fn partition_batches(batches: impl IntoIterator<Item = Batch>) -> Vec<Vec<Batch>> {
    in_partitions(batches.into_iter().flat_map(Batch::split).collect(), |batch| batch.len)
}

/// [`partition_batches`] for batches in any form, of which `rows` gives the length.
pub(crate) fn in_partitions<B>(batches: Vec<B>, rows: fn(&B) -> usize) -> Vec<Vec<B>> {
    let size = partition_rows(batches.iter().map(rows).sum());
    let mut partitions: Vec<Vec<B>> = Vec::new();
    let mut filled = size;
    for batch in batches {
        if filled >= size {
            partitions.push(Vec::new());
            filled = 0;
        }
        filled += rows(&batch);
        partitions.last_mut().expect("one was just added").push(batch);
    }
    partitions
}

/// The same values, as groups of lists that are each a task's worth.
pub(crate) fn even_pieces<'a, T>(lists: &[&'a [T]]) -> Vec<Vec<&'a [T]>> {
    const VALUES: usize = 64 * 1024;
    let (mut pieces, mut filled) = (Vec::<Vec<&[T]>>::new(), VALUES);
    for list in lists.iter().flat_map(|list| list.chunks(VALUES)) {
        if filled + list.len() > VALUES {
            pieces.push(Vec::new());
            filled = 0;
        }
        filled += list.len();
        pieces.last_mut().expect("one was just added").push(list);
    }
    pieces
}

impl From<Vec<Batch>> for Partition {
    fn from(batches: Vec<Batch>) -> Partition {
        Partition::new(batches.into_iter().map(Ok))
    }
}
