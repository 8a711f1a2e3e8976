//! Lends a partition to user code as a plain iterator, and learns afterwards how it really ended.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::RowStream;
use crate::scheduler::lock;
use crate::{Error, Result};

/// The rows of one partition, computed as they are pulled.
///
/// If computing them fails, the iterator ends early. Whatever is then made of it is thrown away,
/// and the action returns the error.
pub struct PartitionRows<T> {
    chunk: std::vec::IntoIter<T>,
    shared: Arc<Shared<T>>,
}

struct Shared<T> {
    stream: Mutex<Result<RowStream<T>, Error>>,
    failed: AtomicBool,
}

impl<T: Send + 'static> Shared<T> {
    fn next_chunk(&self) -> Option<Vec<T>> {
        let (mut stream, mut chunk) = (lock(&self.stream), Vec::new());
        match stream.as_mut().ok()?.fill(&mut chunk) {
            Ok(more) => more.then_some(chunk),
            Err(error) => {
                *stream = Err(error);
                self.failed.store(true, Ordering::Release);
                None
            }
        }
    }
}

impl<T: Send + 'static> Iterator for PartitionRows<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.chunk.next().or_else(|| {
            self.chunk = self.shared.next_chunk()?.into_iter();
            self.chunk.next()
        })
    }
}

impl<T> fmt::Debug for PartitionRows<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PartitionRows").finish_non_exhaustive()
    }
}

/// The lender's end.
pub(crate) struct Loan<T> {
    shared: Arc<Shared<T>>,
    must_drain: bool,
}

/// Whether partitions have to be read to their ends, because a later one waits for that.
pub(crate) fn must_drain<T>(streams: &[RowStream<T>]) -> bool {
    streams.iter().skip(1).any(|stream| stream.waits)
}

impl<T: Send + 'static> Loan<T> {
    pub(crate) fn of(stream: RowStream<T>, must_drain: bool) -> (Loan<T>, PartitionRows<T>) {
        let shared = Arc::new(Shared { stream: Mutex::new(Ok(stream)), failed: false.into() });
        let rows = PartitionRows { chunk: Vec::new().into_iter(), shared: shared.clone() };
        (Loan { shared, must_drain }, rows)
    }

    /// The error that cut the rows short, if one has.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if !self.shared.failed.load(Ordering::Acquire) {
            return Ok(());
        }
        lock(&self.shared.stream).as_ref().map(drop).map_err(Clone::clone)
    }

    pub(crate) fn finish(&self) -> Result<()> {
        while self.must_drain && self.shared.next_chunk().is_some() {}
        self.check()
    }
}
