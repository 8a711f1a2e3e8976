//! Cuts one stream of unknown length into splits that tasks read side by side.
//!
//! Each split has a range of row numbers that is fixed beforehand, so the threads have no say in the
//! result. Whichever task lacks a batch reads the stream, and queues what it passes for the earlier
//! splits. Tasks start in order, so that is little, but if not it goes to disk.

use std::any::Any;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use arrow_array::{Array, RecordBatch, RecordBatchOptions};
use arrow_schema::{Field, Schema, SchemaRef};

use crate::data::{BATCH_ROWS, Batch};
use crate::job::{Context, Holding, Memory, note_spilled};
use crate::scheduler::lock;
use crate::spill::SpillFile;
use crate::{Error, ErrorKind, Result};

const FIRST_SPLIT_ROWS: usize = 32 * 1024;
const SPLITS_OF_ONE_SIZE: usize = 32;
const MOST_DOUBLINGS: usize = 5;
/// The batches that are queued in memory have up to this fraction of the limit.
const SHARE_OF_LIMIT: usize = 4;
/// How often a task that waits for the stream looks whether it has been cancelled.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

type Batches = Box<dyn Iterator<Item = Result<RecordBatch>> + Send>;

pub(super) struct Dealer {
    /// With every column nullable, which is checked later, with the row's number.
    schema: SchemaRef,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    /// Nothing while a task is reading it, and after its end.
    stream: Option<Stream>,
    /// The split that the next rows belong to.
    filling: usize,
    /// It is an error for this split and all later ones, if the stream has failed.
    end: Option<Result<()>>,
    panic: Option<Box<dyn Any + Send>>,
    /// Nothing for a split that has been dropped.
    queues: Vec<Option<VecDeque<Queued>>>,
}

struct Stream {
    batches: Batches,
    /// What is left of the latest batch, and the size of one of its rows.
    rest: Option<(RecordBatch, usize)>,
    /// How many rows the split that is being filled has had.
    dealt: usize,
    file: Option<Arc<SpillFile>>,
}

enum Queued {
    Memory(RecordBatch, Option<Holding>),
    Disk(Arc<SpillFile>, usize),
}

/// The batches of one split.
pub(super) struct Hand {
    dealer: Arc<Dealer>,
    split: usize,
}

impl Dealer {
    pub(super) fn deal(batches: Batches, schema: SchemaRef, splits: usize) -> Vec<Hand> {
        let stream = Some(Stream { batches, rest: None, dealt: 0, file: None });
        let queues = (0..splits).map(|_| Some(VecDeque::new())).collect();
        let state = Mutex::new(State { stream, filling: 0, end: None, panic: None, queues });
        let nullable = |field: &Arc<Field>| field.as_ref().clone().with_nullable(true);
        let schema = Arc::new(Schema::new(Vec::from_iter(schema.fields().iter().map(nullable))));
        let dealer = Arc::new(Dealer { schema, state, changed: Condvar::new() });
        (0..splits).map(|split| Hand { dealer: dealer.clone(), split }).collect()
    }

    fn next(&self, split: usize) -> Result<Option<Queued>> {
        let mut state = lock(&self.state);
        loop {
            if let Some(queued) = state.queues[split].as_mut().and_then(VecDeque::pop_front) {
                return Ok(Some(queued));
            }
            if split < state.filling {
                return Ok(None);
            }
            if let Some(end) = state.end.clone() {
                // The earliest split's failure is the one that is reported.
                let is_first = split == state.filling;
                if let Some(payload) = state.panic.take_if(|_| is_first) {
                    drop(state);
                    panic::resume_unwind(payload);
                }
                return end.map(|()| None);
            }
            Context::check_job()?;
            let Some(mut stream) = state.stream.take() else {
                let woken = self.changed.wait_timeout(state, POLL_INTERVAL);
                state = woken.unwrap_or_else(PoisonError::into_inner).0;
                continue;
            };
            let (filling, is_last) = (state.filling, state.filling + 1 == state.queues.len());
            let size = if is_last { usize::MAX } else { split_rows(filling) };
            drop(state);
            let read = panic::catch_unwind(AssertUnwindSafe(move || {
                Ok(stream.read(size, filling == split)?.map(|queued| (queued, stream)))
            }));
            state = lock(&self.state);
            match read {
                Ok(Ok(Some((queued, mut stream)))) => {
                    if let Some(queue) = &mut state.queues[filling] {
                        queue.push_back(queued);
                    }
                    if stream.dealt == size {
                        (stream.dealt, state.filling) = (0, filling + 1);
                    }
                    state.stream = Some(stream);
                }
                Ok(ended) => state.end = Some(ended.map(drop)),
                Err(payload) => {
                    let failure = Error::new(ErrorKind::External, "its reader panicked");
                    (state.end, state.panic) = (Some(Err(failure)), Some(payload));
                }
            }
            self.changed.notify_all();
        }
    }

    fn load(&self, queued: Queued) -> Result<RecordBatch> {
        match queued {
            Queued::Memory(batch, _counted) => Ok(batch),
            Queued::Disk(file, index) => {
                let batch = file.read(index)?;
                let options = RecordBatchOptions::new().with_row_count(Some(batch.len));
                Ok(RecordBatch::try_new_with_options(
                    self.schema.clone(),
                    batch.arrays(),
                    &options,
                )?)
            }
        }
    }
}

/// Short streams need small splits to have several, and long ones large splits not to run out.
fn split_rows(split: usize) -> usize {
    FIRST_SPLIT_ROWS << (split / SPLITS_OF_ONE_SIZE).min(MOST_DOUBLINGS)
}

impl Stream {
    /// The next rows of a split that is to have `size`. They are counted unless they are `used_at_once`.
    fn read(&mut self, size: usize, used_at_once: bool) -> Result<Option<Queued>> {
        let (batch, row_bytes) = loop {
            if let Some(rest) = self.rest.take().filter(|(rest, _)| rest.num_rows() > 0) {
                break rest;
            }
            Context::check_cancelled()?;
            let Some(batch) = self.batches.next().transpose()? else { return Ok(None) };
            let bytes = |array: &dyn Array| array.to_data().get_slice_memory_size();
            let bytes =
                batch.columns().iter().map(|array| bytes(array)).sum::<Result<usize, _>>()?;
            self.rest = Some((batch.clone(), bytes.div_ceil(batch.num_rows().max(1))));
        };
        let rows = batch.num_rows().min(size - self.dealt).min(BATCH_ROWS);
        let left = batch.num_rows() - rows;
        self.rest = (left > 0).then(|| (batch.slice(rows, left), row_bytes));
        self.dealt += rows;
        let (piece, bytes) = (batch.slice(0, rows), rows * row_bytes);
        if used_at_once {
            return Ok(Some(Queued::Memory(piece, None)));
        }
        if let Some(counted) = Memory::current()?.try_hold(bytes, SHARE_OF_LIMIT) {
            return Ok(Some(Queued::Memory(piece, Some(counted))));
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Arc::new(SpillFile::create()?)),
        };
        note_spilled(bytes);
        let index = file.write(&Batch::from_arrays(piece.columns().iter().cloned(), rows))?;
        Ok(Some(Queued::Disk(file.clone(), index)))
    }
}

impl Iterator for Hand {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Result<RecordBatch>> {
        let queued = self.dealer.next(self.split).transpose()?;
        Some(queued.and_then(|queued| self.dealer.load(queued)))
    }
}

impl Drop for Hand {
    fn drop(&mut self) {
        // Freeing a foreign batch calls its producer, which is not done under the lock.
        let _unread = lock(&self.dealer.state).queues[self.split].take();
    }
}
