//! A library whose pipelines take and give Arrow's C streams. `arrow_exchange.py` calls it from Python.
//!
//! ```text
//! cargo build --release --example arrow_exchange --features ffi
//! ```

use std::ffi::{CString, c_char};

use fuseline::arrow::array::ffi_stream::FFI_ArrowArrayStream;
use fuseline::prelude::*;

#[derive(Encoder)]
struct Order {
    id: i64,
    city: String,
    price: f64,
}

/// Replaces a stream of orders with one that also has their tax.
///
/// # Safety
///
/// `stream` must be a valid `ArrowArrayStream`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn with_tax(stream: &mut FFI_ArrowArrayStream, report: Report) {
    replace(stream, report, |rows| {
        let orders = rows.load::<Order>()?;
        Ok(pipeline!(orders.with_column(tax = _.price * 0.25)).to_frame())
    });
}

/// Replaces any stream with one of the same rows, in fuseline's types.
///
/// # Safety
///
/// As for [`with_tax`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unchanged(stream: &mut FFI_ArrowArrayStream, report: Report) {
    replace(stream, report, |rows| rows.frame());
}

/// Is called with the message if the columns do not fit. Later errors are the stream's own.
type Report = extern "C" fn(*const c_char);

fn replace(
    stream: &mut FFI_ArrowArrayStream,
    report: Report,
    plan: fn(read::BatchesReader) -> fuseline::Result<DataFrame>,
) {
    match plan(read::c_stream(std::mem::replace(stream, FFI_ArrowArrayStream::empty()))) {
        Ok(result) => *stream = result.lazy_record_batches().into_c_stream(),
        Err(error) => report(CString::new(error.to_string()).unwrap_or_default().as_ptr()),
    }
}
