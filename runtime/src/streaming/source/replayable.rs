//! Sources that count their rows by an offset, the user's own among them.

use std::sync::{Arc, Mutex};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Feed, Poll, arrivals, from_value, to_value};
use crate::data::Layout;
use crate::scheduler::lock;
use crate::streaming::Stream;
use crate::{Dataset, Encoder, Error, Result};

/// A source that can give its rows again from any offset that has not been released, such as a log
/// or a table with a rising key. [`Stream::from_source`] makes a stream of it.
///
/// A query stores the offset together with its state and its output, so each row counts once
/// however the process ends. An `Err` from any method ends the query.
///
/// ```
/// use fuseline::prelude::*;
/// use fuseline::streaming::Source;
///
/// struct Log(Vec<String>);
///
/// impl Source for Log {
///     type Row = String;
///     type Offset = usize;
///     const NAME: &str = "log";
///
///     fn latest(&mut self, _: &usize) -> fuseline::Result<usize> {
///         Ok(self.0.len())
///     }
///     fn read(&mut self, from: &usize, to: &usize) -> fuseline::Result<(Dataset<String>, usize)> {
///         let to = (*to).min(from + 1000);
///         Ok((Dataset::from(self.0[*from..to].to_vec()), to))
///     }
/// }
///
/// let lines = Stream::from_source(Log(vec!["up".into(), "down".into()]));
/// let (query, table) = lines.write().trigger(Trigger::AvailableNow).memory()?;
/// query.wait()?;
/// assert_eq!(table.rows().collect()?, ["up", "down"]);
/// # Ok::<(), fuseline::Error>(())
/// ```
pub trait Source: Send + 'static {
    /// The type of its rows.
    type Row: Encoder;
    /// A place between two rows, which is stored as JSON. The default is before the first row.
    type Offset: Default + PartialEq + Serialize + DeserializeOwned + Send;
    /// What checkpoints know it by. One that another source wrote is refused.
    const NAME: &'static str;

    /// The offset after the newest row, or `from` if there is none after that. It should not block.
    fn latest(&mut self, from: &Self::Offset) -> Result<Self::Offset>;

    /// The rows from one offset up to another that `latest` gave, and the offset after them. To keep
    /// a batch small, it may stop short of `to`.
    fn read(
        &mut self,
        from: &Self::Offset,
        to: &Self::Offset,
    ) -> Result<(Dataset<Self::Row>, Self::Offset)>;

    /// Says that the rows before `offset` are committed. The same offset can come more than once.
    fn release(&mut self, offset: &Self::Offset) -> Result<()> {
        let _ = offset;
        Ok(())
    }

    /// Whether no row will ever follow `offset`. The query then ends.
    fn ends_at(&self, offset: &Self::Offset) -> bool {
        let _ = offset;
        false
    }
}

impl<T: Encoder> Stream<T> {
    /// A stream of the rows of your own [`Source`]. One query at a time can read it.
    pub fn from_source<S: Source<Row = T>>(source: S) -> Stream<T> {
        let home = Arc::new(Mutex::new(Some(source)));
        let connect = move || {
            let source = lock(&home).take().ok_or_else(|| {
                Error::invalid_argument(format!("another query is reading this {}", S::NAME))
            })?;
            let (source, home) = (Some(source), home.clone());
            Ok(Box::new(Borrowed { source, home, offset: S::Offset::default(), end: None }) as _)
        };
        Stream::from_plan(arrivals(S::NAME, Layout::of::<T>().schema(), connect))
    }
}

/// A query has the source to itself, and gives it back when it ends.
struct Borrowed<S: Source> {
    source: Option<S>,
    home: Arc<Mutex<Option<S>>>,
    offset: S::Offset,
    end: Option<S::Offset>,
}

const HELD: &str = "the source is given back only on drop";

#[derive(Serialize, Deserialize)]
struct Stored<O> {
    offset: O,
}

impl<S: Source> Feed for Borrowed<S> {
    fn name(&self) -> String {
        S::NAME.to_owned()
    }

    fn restore(&mut self, change: Value) -> Result<()> {
        self.offset = from_value::<Stored<S::Offset>>(change)?.offset;
        Ok(())
    }

    fn position(&self) -> Result<Value> {
        to_value(&Stored { offset: &self.offset })
    }

    fn end_here(&mut self) -> Result<()> {
        self.end = Some(self.source.as_mut().expect(HELD).latest(&self.offset)?);
        Ok(())
    }

    fn poll(&mut self) -> Result<Poll> {
        let source = self.source.as_mut().expect(HELD);
        let to = match &self.end {
            Some(end) => end,
            None => &source.latest(&self.offset)?,
        };
        if *to == self.offset {
            let has_ended = self.end.is_some() || source.ends_at(to);
            return Ok(if has_ended { Poll::Ended } else { Poll::Nothing });
        }
        let (rows, reached) = source.read(&self.offset, to)?;
        if reached == self.offset {
            return Ok(Poll::Soon);
        }
        self.offset = reached;
        Ok(Poll::Rows { plan: rows.plan, change: self.position()? })
    }

    fn release(&mut self) -> Result<()> {
        self.source.as_mut().expect(HELD).release(&self.offset)
    }
}

impl<S: Source> Drop for Borrowed<S> {
    fn drop(&mut self) {
        *lock(&self.home) = self.source.take();
    }
}
