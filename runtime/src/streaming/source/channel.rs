//! Rows that other threads send.

use std::sync::mpsc::{Receiver, TryRecvError};
use std::time::{Duration, Instant};

use super::Source;
use crate::streaming::Stream;
use crate::{Dataset, Encoder, Result};

/// A batch is cut after this long, from senders so fast that the channel never runs empty.
const LONGEST_DRAIN: Duration = Duration::from_secs(1);
const ROWS_BETWEEN_CLOCKS: u64 = 4096;

impl<T: Encoder> Stream<T> {
    /// A stream of the rows that are sent to a channel. It ends when every sender has been dropped.
    ///
    /// Rows that are not yet committed are lost if the process dies. If only the query fails, the
    /// next one on this stream gets them. A `sync_channel` makes senders wait for the query.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let (sender, receiver) = std::sync::mpsc::channel();
    /// let numbers = Stream::<i64>::from_channel(receiver);
    /// let (query, table) = pipeline!(numbers.filter(_.value > 1)).write().memory()?;
    /// (1..=3).for_each(|number| sender.send(number).unwrap());
    /// drop(sender);
    /// query.wait()?;
    /// assert_eq!(table.rows().collect()?, [2, 3]);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn from_channel(receiver: Receiver<T>) -> Stream<T> {
        Stream::from_source(Channel { receiver, taken: None, is_closed: false })
    }
}

struct Channel<T> {
    receiver: Receiver<T>,
    taken: Option<Taken<T>>,
    is_closed: bool,
}

/// Rows that have left the channel, and are not yet committed.
struct Taken<T> {
    rows: Dataset<T>,
    count: u64,
    end: u64,
}

impl<T: Encoder> Channel<T> {
    fn drain(&mut self) -> Option<Taken<T>> {
        let (started, mut count) = (Instant::now(), 0_u64);
        let receive = || {
            if count.is_multiple_of(ROWS_BETWEEN_CLOCKS) && started.elapsed() > LONGEST_DRAIN {
                return None;
            }
            let received = self.receiver.try_recv();
            self.is_closed = matches!(received, Err(TryRecvError::Disconnected));
            received.ok().inspect(|_| count += 1)
        };
        let rows = std::iter::from_fn(receive).collect();
        (count > 0).then_some(Taken { rows, count, end: u64::MAX })
    }
}

impl<T: Encoder> Source for Channel<T> {
    type Row = T;
    type Offset = u64;
    const NAME: &'static str = "channel";

    fn latest(&mut self, from: &u64) -> Result<u64> {
        if self.taken.is_none() {
            self.taken = self.drain();
        }
        let Some(taken) = &mut self.taken else { return Ok(*from) };
        // A query with no checkpoint counts from zero again.
        taken.end = from + taken.count;
        Ok(taken.end)
    }

    fn read(&mut self, _: &u64, to: &u64) -> Result<(Dataset<T>, u64)> {
        Ok((self.taken.as_ref().expect("`latest` has taken rows").rows.clone(), *to))
    }

    fn release(&mut self, offset: &u64) -> Result<()> {
        self.taken.take_if(|taken| taken.end == *offset);
        Ok(())
    }

    fn ends_at(&self, _: &u64) -> bool {
        self.is_closed
    }
}
