use std::sync::Arc;

use fuseline::ErrorKind;
use fuseline::arrow::array::builder::{Int32Builder, LargeListBuilder};
use fuseline::arrow::array::cast::AsArray;
use fuseline::arrow::array::types::{Float64Type, Int8Type};
use fuseline::arrow::array::*;
use fuseline::prelude::*;

use super::assert_mentions;

fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

fn values<T: Encoder>(array: impl Array + 'static) -> fuseline::Result<Vec<T>> {
    Dataset::<T>::from_record_batches([batch([("value", Arc::new(array))])])?.collect()
}

#[derive(Encoder, Debug, PartialEq)]
struct Item {
    name: String,
    price: f64,
}

#[test]
fn batches_go_in_and_out_without_a_copy() {
    let prices = Float64Array::from_iter_values((0..10_000).map(f64::from));
    let names =
        StringArray::from_iter_values((0..10_000).map(|n| format!("a name that is long {n}")));
    let source = batch([("price", Arc::new(prices.clone())), ("name", Arc::new(names.clone()))]);
    let mut row = 0;
    for out in Dataset::<Item>::from_record_batches([source]).unwrap().to_record_batches().unwrap()
    {
        assert_eq!(
            out["price"].as_primitive::<Float64Type>().values().as_ptr(),
            prices.values()[row..].as_ptr()
        );
        assert_eq!(out["name"].as_string_view().value(0).as_ptr(), names.value(row).as_ptr());
        row += out.num_rows();
    }
    assert_eq!(row, 10_000);
}

#[test]
fn columns_are_widened() {
    assert_eq!(values::<i64>(UInt32Array::from(vec![u32::MAX])).unwrap(), [4_294_967_295]);
    assert_eq!(values::<f64>(Float32Array::from(vec![0.5])).unwrap(), [0.5]);
    let sliced = Int16Array::from(vec![Some(1), None, Some(-3)]).slice(1, 2);
    assert_eq!(values::<Option<i32>>(sliced).unwrap(), [None, Some(-3)]);
    let money = Decimal128Array::from(vec![-12_345, 10]).with_precision_and_scale(15, 2).unwrap();
    assert_eq!(values::<f64>(money).unwrap(), [-123.45, 0.1]);
    let stamps = values::<Timestamp>(TimestampSecondArray::from(vec![-1])).unwrap();
    assert_eq!(stamps[0].to_string(), "1969-12-31 23:59:59");
    let coded: DictionaryArray<Int8Type> = [Some("b"), None, Some("b")].into_iter().collect();
    assert_eq!(
        values::<Option<String>>(coded).unwrap(),
        [Some("b".into()), None, Some("b".into())]
    );
    assert_eq!(values::<Option<Date>>(NullArray::new(1)).unwrap(), [None]);
}

#[test]
fn a_value_that_would_change_is_an_error() {
    let error = values::<f64>(Int64Array::from(vec![1, (1 << 53) + 1])).unwrap_err();
    assert_eq!((error.row(), error.value()), (Some(2), Some("9007199254740993")));
    assert_eq!(values::<u64>(Int64Array::from(vec![-1])).unwrap_err().value(), Some("-1"));
    assert!(values::<Timestamp>(TimestampNanosecondArray::from(vec![1500])).is_err());
    assert!(values::<Timestamp>(TimestampSecondArray::from(vec![i64::MAX])).is_err());
    assert!(values::<String>(BinaryArray::from(vec![&b"\xff"[..]])).is_err());
    let error = values::<i32>(Int32Array::from(vec![Some(1), None])).unwrap_err();
    assert_eq!((error.row(), error.column()), (Some(2), Some("value")));
}

#[test]
fn lists_are_converted_by_their_items() {
    let mut lists = LargeListBuilder::new(Int32Builder::new());
    lists.append_value([None]);
    lists.append_value([Some(1), Some(2)]);
    lists.values().append_null();
    lists.append(false);
    lists.append_value([Some(3), None]);
    let lists = lists.finish();
    assert_eq!(values::<Option<Vec<i64>>>(lists.slice(1, 2)).unwrap(), [Some(vec![1, 2]), None]);
    let error = values::<Option<Vec<i64>>>(lists.slice(1, 3)).unwrap_err();
    assert_eq!((error.row(), error.column()), (Some(3), Some("value.element")));
}

#[test]
fn every_mismatch_is_reported_at_once() {
    let text: ArrayRef = Arc::new(StringArray::from(vec!["x"]));
    let source = batch([("nmae", text.clone()), ("price", text)]);
    let error = Dataset::<Item>::from_record_batches([source]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Schema);
    assert_mentions(
        &error,
        &["did you mean `nmae`", "`price` is String and cannot be read as f64"],
    );
    assert_eq!(values::<i32>(Int64Array::from(vec![1])).unwrap_err().kind(), ErrorKind::Schema);
}
