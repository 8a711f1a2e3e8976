use std::sync::Arc;

use fuseline::ErrorKind;
use fuseline::arrow::array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use fuseline::arrow::array::types::Int32Type;
use fuseline::arrow::array::{
    ArrayRef, DictionaryArray, Int32Array, RecordBatch, RecordBatchIterator, StringArray,
    StringViewArray, StructArray,
};
use fuseline::arrow::buffer::{Buffer, OffsetBuffer};
use fuseline::arrow::schema::Schema;
use fuseline::prelude::*;

use super::Endless;

fn stream_of(column: ArrayRef) -> FFI_ArrowArrayStream {
    let batch = RecordBatch::try_from_iter([("value", column)]).unwrap();
    FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(
        [Ok(batch.clone())],
        batch.schema(),
    )))
}

#[test]
fn nested_rows_survive_the_round_trip() -> fuseline::Result<()> {
    let row = |n: i32| (n, (n % 3 > 0).then(|| format!("a long enough text {n}")), vec![(n, true)]);
    let rows: Vec<_> = (0..40_000).map(row).collect();
    let stream = Dataset::from(rows.clone()).lazy_record_batches().into_c_stream();
    assert!(
        rows == read::c_stream(stream)
            .load::<(i32, Option<String>, Vec<(i32, bool)>)>()?
            .collect()?
    );
    Ok(())
}

#[test]
fn a_panic_becomes_an_error_that_stays() {
    let numbers = Dataset::range(0..9).map(|n| if n < 5 { n } else { panic!("with a \0 in it") });
    let stream = numbers.lazy_record_batches().into_c_stream();
    let outcomes =
        RecordBatchStreamReader::try_new(stream).unwrap().skip_while(Result::is_ok).take(2);
    let messages: Vec<String> = outcomes.map(|outcome| outcome.unwrap_err().to_string()).collect();
    assert!(messages[1].ends_with(r"the action panicked: with a \0 in it"), "{messages:?}");
}

#[test]
fn releasing_it_stops_the_action() {
    let (numbers, endless) = Endless::new();
    let stream = numbers.lazy_record_batches().into_c_stream();
    assert!(RecordBatchStreamReader::try_new(stream).unwrap().next().unwrap().is_ok());
    drop(numbers);
    assert!(endless.stopped() >= 8192);
}

#[test]
fn invalid_arrays_are_refused_before_they_are_used() {
    // SAFETY: these arrays are only exported, which reads none of their values.
    let invalid: Vec<ArrayRef> = unsafe {
        let text = |offsets: Vec<i32>, bytes: &[u8]| -> ArrayRef {
            let offsets = OffsetBuffer::new_unchecked(offsets.into());
            Arc::new(StringArray::new_unchecked(offsets, bytes.into(), None))
        };
        let (view, buffers) = (20 | 100 << 96, vec![Buffer::from([0_u8; 30].as_slice())]);
        let nested = StructArray::try_from(vec![("inner", text(vec![0, 1], b"\xff"))]).unwrap();
        let keys = Int32Array::from(vec![7]);
        vec![
            text(vec![0, 2], b"a\xff"),
            text(vec![0, 1, 2], "é".as_bytes()),
            text(vec![0, 3, 1, 3], b"abc"),
            Arc::new(nested),
            Arc::new(StringViewArray::new_unchecked(vec![view].into(), buffers.into(), None)),
            Arc::new(DictionaryArray::<Int32Type>::new_unchecked(keys, text(vec![0, 1], b"a"))),
        ]
    };
    for column in invalid {
        let error = read::c_stream(stream_of(column)).frame().unwrap().collect().unwrap_err();
        assert_eq!((error.kind(), error.column()), (ErrorKind::Data, Some("value")));
        assert!(error.to_string().contains("the array is not valid"), "{error}");
    }
}

#[test]
fn a_stream_that_breaks_the_interface_is_an_error() {
    let error = read::c_stream(FFI_ArrowArrayStream::empty()).frame().unwrap_err();
    assert!(error.to_string().contains("already released"), "{error}");

    let column: ArrayRef = Arc::new(Int32Array::from(vec![1]));
    let batch = RecordBatch::try_from_iter([("a", column.clone()), ("b", column)]).unwrap();
    let narrower = Arc::new(Schema::new(vec![batch.schema().field(0).clone()]));
    let stream =
        FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch)], narrower)));
    let error = read::c_stream(stream).frame().unwrap().count().unwrap_err();
    assert!(error.to_string().contains("the producer's data is malformed"), "{error}");
}
