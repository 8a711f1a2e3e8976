//! A result for a consumer of Arrow's C stream interface, into whose code nothing may unwind.

use std::panic::{self, AssertUnwindSafe};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

use super::LazyRecordBatches;
use crate::error::panic_message;

impl LazyRecordBatches {
    /// The same batches as a C `ArrowArrayStream`, which DuckDB, Polars and pyarrow read without copying
    /// them. It needs the `ffi` feature.
    ///
    /// A panic in user code becomes the stream's error. Releasing the stream stops the action.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let stream = Dataset::range(0..100).lazy_record_batches().into_c_stream();
    /// assert_eq!(read::c_stream(stream).load::<i64>()?.count()?, 100);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn into_c_stream(self) -> FFI_ArrowArrayStream {
        FFI_ArrowArrayStream::new(Box::new(Exported { schema: self.schema(), batches: Ok(self) }))
    }
}

struct Exported {
    schema: SchemaRef,
    /// A failure is repeated, lest a consumer that asks again take it for the end.
    batches: Result<LazyRecordBatches, String>,
}

impl Exported {
    fn stop(&mut self, reason: String) {
        // It owns the user's closures, which can panic as they are dropped.
        let batches = std::mem::replace(&mut self.batches, Err(reason));
        let _ = panic::catch_unwind(AssertUnwindSafe(|| drop(batches)));
    }
}

impl Iterator for Exported {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Ok(batches) = &mut self.batches {
            let reason = match panic::catch_unwind(AssertUnwindSafe(|| batches.next())) {
                Ok(Some(Err(ArrowError::ExternalError(error)))) => error.to_string(),
                Ok(next) => return next,
                Err(payload) => format!("the action panicked: {}", panic_message(&*payload)),
            };
            // Arrow panics if it cannot make a C string of the message.
            self.stop(reason.replace('\0', "\\0"));
        }
        let reason = self.batches.as_ref().err()?;
        Some(Err(ArrowError::ExternalError(reason.as_str().into())))
    }
}

impl RecordBatchReader for Exported {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

impl Drop for Exported {
    fn drop(&mut self) {
        self.stop(String::new());
    }
}
