//! A result as an async stream.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, ready};

use futures_core::stream::{FusedStream, Stream};

use super::refuse_on_cluster;
use super::threads::{ACTIONS, STREAMS};
use crate::Result;
use crate::exec::{Chunks, Lack, Next, ReadAhead};
use crate::job::Detached;

/// The rows or the record batches of a result, in order, as a [`Stream`].
/// [`AsyncActions`](super::AsyncActions) makes one.
///
/// The action runs only a bounded distance ahead, and holds no thread while it waits to be polled. It
/// stops when this is dropped. The stream ends after its first error.
#[must_use = "no row is computed until the stream is polled"]
pub struct ResultStream<T: Send + 'static> {
    running: Option<Running<T>>,
    chunk: std::vec::IntoIter<T>,
    /// Tells an item how many came before it.
    number: fn(&mut T, u64),
    given: u64,
    has_yielded: bool,
}

struct Running<T: Send + 'static> {
    /// It is taken only to be dropped.
    ahead: Option<Arc<ReadAhead<T>>>,
    /// Whether a request to advance it is waiting for a thread.
    is_queued: Arc<AtomicBool>,
}

impl<T: Send + 'static> ResultStream<T> {
    pub(super) fn new(
        open: impl FnOnce() -> Result<Vec<Chunks<T>>> + Send + 'static,
        number: fn(&mut T, u64),
    ) -> ResultStream<T> {
        let allowed = refuse_on_cluster();
        let ahead = Some(ReadAhead::new(Detached::apart(), || allowed.and_then(|()| open())));
        let running = Some(Running { ahead, is_queued: Arc::default() });
        ResultStream { running, chunk: Vec::new().into_iter(), number, given: 0, has_yielded: true }
    }

    /// The next item, or `None` at the end. No item is lost if the future is dropped.
    ///
    /// This spares a dependency on a crate of stream adaptors, all of which work too.
    pub async fn try_next(&mut self) -> Result<Option<T>> {
        std::future::poll_fn(|context| Pin::new(&mut *self).poll_next(context)).await.transpose()
    }
}

impl<T: Send + 'static> Running<T> {
    fn poll(&self, context: &Context<'_>) -> Poll<Next<T>> {
        let ahead = self.ahead.as_ref().expect("it has not been dropped");
        let threads = match ahead.poll(context.waker()) {
            Ok(next) => return Poll::Ready(next),
            Err(Lack::InProgress) => return Poll::Pending,
            Err(Lack::Unopened) => &ACTIONS,
            Err(Lack::Stalled) => &STREAMS,
        };
        if !self.is_queued.swap(true, SeqCst) {
            let (ahead, is_queued) = (ahead.clone(), self.is_queued.clone());
            threads.submit(Box::new(move || {
                is_queued.store(false, SeqCst);
                ahead.advance();
            }))?;
        }
        Poll::Pending
    }
}

impl<T: Send + 'static> Drop for Running<T> {
    fn drop(&mut self) {
        let Some(ahead) = self.ahead.take() else { return };
        ahead.cancel();
        // Freeing tables and closing connections can block. With no thread to be had, it is done here.
        let _ = STREAMS.submit(Box::new(|| drop(ahead)));
    }
}

impl<T: Send + 'static> Stream for ResultStream<T> {
    type Item = Result<T>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let this = self.get_mut();
        loop {
            if let Some(mut item) = this.chunk.next() {
                (this.number)(&mut item, this.given);
                this.given += 1;
                return Poll::Ready(Some(Ok(item)));
            }
            // A stream that was always ready would keep the runtime's thread from its other tasks.
            if !std::mem::replace(&mut this.has_yielded, true) {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            // It is put back only if it can go on, and so not after a panic.
            let Some(running) = this.running.take() else { return Poll::Ready(None) };
            let polled = running.poll(context);
            if matches!(polled, Poll::Pending | Poll::Ready(Some(Ok(_)))) {
                this.running = Some(running);
            }
            if let Some(items) = ready!(polled?) {
                (this.chunk, this.has_yielded) = (items.into_iter(), false);
            }
        }
    }
}

impl<T: Send + 'static> FusedStream for ResultStream<T> {
    fn is_terminated(&self) -> bool {
        self.running.is_none()
    }
}

// No item is ever pinned.
impl<T: Send + 'static> Unpin for ResultStream<T> {}

impl<T: Send + 'static> fmt::Debug for ResultStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResultStream").field("given", &self.given).finish_non_exhaustive()
    }
}
