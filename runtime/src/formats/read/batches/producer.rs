//! The calls to a C `ArrowArrayStream`. Arrow's own reader refuses the null columns of Polars.

use std::ffi::{CStr, c_int, c_void};

use arrow_array::StructArray;
use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_schema::{ArrowError, DataType, Fields};

use crate::formats::conform::item;

/// Only `unsafe` code can make a stream whose callbacks break the interface, and it has vouched for them.
pub(super) struct Producer(pub(super) FFI_ArrowArrayStream);

type Callback<T> = unsafe extern "C" fn(*mut FFI_ArrowArrayStream, *mut T) -> c_int;

impl Producer {
    pub(super) fn fields(&mut self) -> Result<Fields, ArrowError> {
        let schema = self.call(self.0.get_schema(), FFI_ArrowSchema::empty())?;
        match DataType::try_from(&schema)? {
            DataType::Struct(fields) => Ok(fields),
            _ => Err(refusal("it has one column's values, and not a table's rows")),
        }
    }

    /// The arrays have the buffers that their lengths call for. What is in them is not checked.
    pub(super) fn next(&mut self, fields: &Fields) -> Result<Option<StructArray>, ArrowError> {
        let mut array = self.call(self.0.get_next(), FFI_ArrowArray::empty())?;
        if array.is_released() {
            return Ok(None);
        }
        let data_type = DataType::Struct(fields.clone());
        // SAFETY: the producer has given us this array, of the type that its schema has.
        let data = unsafe {
            forget_buffers_of_nulls((&raw mut array).cast(), &data_type);
            from_ffi_and_data_type(array, data_type)?
        };
        data.validate()?;
        Ok(Some(data.into()))
    }

    fn call<T>(&mut self, callback: Option<Callback<T>>, mut out: T) -> Result<T, ArrowError> {
        let callback = callback.filter(|_| self.0.release().is_some());
        let callback = callback.ok_or_else(|| refusal("the stream is already released"))?;
        // SAFETY: the callback is this stream's, which has not been released.
        let code = unsafe { callback(&raw mut self.0, &raw mut out) };
        if code == 0 {
            return Ok(out);
        }
        // SAFETY: the last call has failed, and its message, if any, lasts until the next.
        let message = self.0.get_last_error().and_then(|last_error| unsafe {
            let text = last_error(&raw mut self.0);
            (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
        });
        let message = message.unwrap_or_else(|| format!("error code {code}"));
        Err(ArrowError::ExternalError(format!("its producer failed: {message}").into()))
    }
}

pub(super) fn refusal(why: &str) -> ArrowError {
    ArrowError::CDataInterface(why.into())
}

/// The start of the interface's `ArrowArray`, whose fields Arrow's struct does not let us set.
#[repr(C)]
struct ArrayHead {
    length: i64,
    null_count: i64,
    offset: i64,
    n_buffers: i64,
    n_children: i64,
    buffers: *mut *const c_void,
    children: *mut *mut ArrayHead,
}

/// An array of the null type has no buffers, but Polars counts one for its validity.
///
/// # Safety
/// `array` must be a valid `ArrowArray` that nothing else is using.
unsafe fn forget_buffers_of_nulls(array: *mut ArrayHead, data_type: &DataType) {
    // SAFETY: the caller says so.
    let array = unsafe { &mut *array };
    let children = match data_type {
        DataType::Null => return array.n_buffers = 0,
        DataType::Struct(fields) => &fields[..],
        other => item(other).map_or(&[][..], std::slice::from_ref),
    };
    for (at, field) in (0..array.n_children).zip(children) {
        // SAFETY: it has so many children, each a valid array that belongs to it.
        unsafe { forget_buffers_of_nulls(*array.children.add(at as usize), field.data_type()) };
    }
}
