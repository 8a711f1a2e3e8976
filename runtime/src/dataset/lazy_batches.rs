//! A result as Arrow record batches that are computed as they are read.

use std::fmt;
use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

use super::Dataset;
use crate::data::{Batch, Partition};
use crate::exec::{Chunks, ReadAhead};
use crate::job::Detached;
use crate::plan::Request;
use crate::{Result, remote};

impl<T> Dataset<T> {
    /// Every row, in order, as an Arrow [`RecordBatchReader`] that any thread can read.
    ///
    /// Nothing runs until the first batch is asked for. From then on the current rayon pool computes a
    /// bounded distance ahead, and dropping the reader stops it. The action belongs to the
    /// [`Job`](crate::Job) in which this is called. Columns are as for
    /// [`to_record_batches`](Self::to_record_batches), but no rows give no batch.
    ///
    /// ```
    /// let mut batches = fuseline::Dataset::range(0..i64::MAX).lazy_record_batches();
    /// assert_eq!(batches.next().unwrap()?.num_rows(), 8192);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn lazy_record_batches(&self) -> LazyRecordBatches {
        let (action, open) = (Detached::of_this_thread(), self.record_batch_chunks());
        let ahead = match remote::current() {
            // A cluster's processes must meet its actions in the same order.
            Some(_) => {
                let gathered = open();
                ReadAhead::new(action, || gathered)
            }
            None => ReadAhead::new(action, open),
        };
        LazyRecordBatches { schema: self.plan.schema().to_arrow(), ahead: Some(ahead) }
    }

    /// What opens the plan, with one record batch in each chunk.
    pub(crate) fn record_batch_chunks(
        &self,
    ) -> Box<dyn FnOnce() -> Result<Vec<Chunks<RecordBatch>>> + Send> {
        let (rows, schema) =
            (Dataset::<()>::from_plan(self.plan.clone()), self.plan.schema().to_arrow());
        let export = move |batch: Batch| {
            let options = RecordBatchOptions::new().with_row_count(Some(batch.len));
            Ok(vec![RecordBatch::try_new_with_options(schema.clone(), batch.arrays(), &options)?])
        };
        let chunks = move |partition: Partition| Chunks::of_batches(partition, export.clone());
        Box::new(move || {
            Ok(rows.open(&Request::all(rows.plan.schema()))?.into_iter().map(chunks).collect())
        })
    }
}

/// The rows of a dataset or a frame, as [`Dataset::lazy_record_batches`] gives them.
///
/// It ends after its first error, which is an [`ArrowError::ExternalError`] around an
/// [`Error`](crate::Error). A panic in user code reaches the thread that reads.
#[must_use = "no row is computed until a batch is read"]
pub struct LazyRecordBatches {
    schema: SchemaRef,
    /// Nothing, once it has ended.
    ahead: Option<Arc<ReadAhead<RecordBatch>>>,
}

impl Iterator for LazyRecordBatches {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        // It is put back only if it can go on, and so not after a panic.
        let ahead = self.ahead.take()?;
        match ahead.next()? {
            Ok(mut one) => {
                self.ahead = Some(ahead);
                one.pop().map(Ok)
            }
            Err(error) => {
                ahead.cancel();
                Some(Err(ArrowError::ExternalError(Box::new(error))))
            }
        }
    }
}

impl RecordBatchReader for LazyRecordBatches {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

impl Drop for LazyRecordBatches {
    fn drop(&mut self) {
        self.ahead.iter().for_each(|ahead| ahead.cancel());
    }
}

impl fmt::Debug for LazyRecordBatches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LazyRecordBatches").field("schema", &self.schema).finish_non_exhaustive()
    }
}
