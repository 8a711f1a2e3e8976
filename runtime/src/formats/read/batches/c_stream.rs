//! Batches from a producer of Arrow's C stream interface, which Arrow imports without checking them.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{
    Array, ArrayRef, GenericStringArray, OffsetSizeTrait, RecordBatch, RecordBatchIterator,
    RecordBatchOptions,
};
use arrow_schema::{ArrowError, DataType, Schema};

use super::producer::{Producer, refusal};
use super::{BatchesReader, NAME, Origin, Reader, from_arrow};
use crate::error::panic_message;
use crate::{Error, Result};

/// Reads a C `ArrowArrayStream`, such as DuckDB, Polars and pyarrow give, sharing its buffers. It needs
/// the `ffi` feature.
///
/// It can be read once, as [`record_batches`](super::record_batches) can. Each column that an action
/// uses is validated first, so text that is not UTF-8 or an offset out of bounds is an `Err`.
/// [`LazyRecordBatches::into_c_stream`](crate::LazyRecordBatches::into_c_stream) has an example.
pub fn c_stream(stream: FFI_ArrowArrayStream) -> BatchesReader {
    let origin = match import(stream).map_err(|error| error.in_file(NAME)) {
        Ok(reader) => Origin::once(reader),
        Err(error) => Origin::Repeated(Arc::new(move || Err(error.clone()))),
    };
    BatchesReader { check: validate, ..BatchesReader::new(origin) }
}

fn import(stream: FFI_ArrowArrayStream) -> Result<Reader> {
    let mut producer = Producer(stream);
    let fields = unwinding_as_error(|| producer.fields()).map_err(from_arrow)?;
    let schema = Arc::new(Schema::new(fields.clone()));
    // A null in a column that claims to have none is reported later, with its row.
    let nullable = fields.iter().map(|field| field.as_ref().clone().with_nullable(true));
    let lenient = Arc::new(Schema::new(Vec::from_iter(nullable)));
    let mut next = move || {
        let Some(rows) = producer.next(&fields)? else { return Ok(None) };
        if rows.null_count() > 0 {
            return Err(refusal("a whole row is null"));
        }
        let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
        let columns = rows.columns().to_vec();
        RecordBatch::try_new_with_options(lenient.clone(), columns, &options).map(Some)
    };
    let batches = std::iter::from_fn(move || unwinding_as_error(&mut next).transpose());
    Ok(Box::new(RecordBatchIterator::new(batches, schema)))
}

/// Arrow asserts that an array has the children and the lengths that its type calls for.
fn unwinding_as_error<T>(import: impl FnOnce() -> Result<T, ArrowError>) -> Result<T, ArrowError> {
    panic::catch_unwind(AssertUnwindSafe(import)).unwrap_or_else(|payload| {
        let reason = panic_message(&*payload);
        Err(refusal(&format!("the producer's data is malformed: {reason}")))
    })
}

fn validate(array: &ArrayRef) -> Result<()> {
    let validated = unwinding_as_error(|| match array.data_type() {
        DataType::Utf8 => validate_text(array.as_string::<i32>()),
        DataType::LargeUtf8 => validate_text(array.as_string::<i64>()),
        _ => array.to_data().validate_full(),
    });
    validated.map_err(|cause| Error::data(format!("the array is not valid: {cause}")))
}

/// Arrow would check all the bytes before a slice too, and so take quadratic time over a table's slices.
fn validate_text<O: OffsetSizeTrait>(text: &GenericStringArray<O>) -> Result<(), ArrowError> {
    let data = text.to_data();
    data.validate().and_then(|()| data.validate_nulls())?;
    let invalid = |what: &str| ArrowError::InvalidArgumentError(what.into());
    let offsets = text.value_offsets();
    if !offsets.is_sorted() {
        return Err(invalid("its offsets do not ascend"));
    }
    let (start, end) = (offsets[0].as_usize(), offsets[text.len()].as_usize());
    let used =
        text.value_data().get(start..end).ok_or_else(|| invalid("an offset is too large"))?;
    let is_cut_between_letters =
        |used: &str| offsets.iter().all(|offset| used.is_char_boundary(offset.as_usize() - start));
    match simdutf8::basic::from_utf8(used).is_ok_and(is_cut_between_letters) {
        true => Ok(()),
        false => Err(invalid("its text is not UTF-8")),
    }
}
