use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch, StringArray};

use super::{Answer, checksum, published};

fn batch(rows: &[(&str, Option<f64>)]) -> [RecordBatch; 1] {
    let ids: ArrayRef = Arc::new(StringArray::from_iter_values(rows.iter().map(|row| row.0)));
    let values: ArrayRef = Arc::new(Float64Array::from_iter(rows.iter().map(|row| row.1)));
    [RecordBatch::try_from_iter([("id", ids), ("value", values)]).unwrap()]
}

fn answer(rows: &[(&str, Option<f64>)]) -> Answer {
    Answer::from_batches(&batch(rows)).unwrap()
}

#[test]
fn floats_may_differ_by_rounding_only() {
    let agrees = |value| answer(&[("a", Some(1.0))]).compare(&answer(&[("a", value)]), &[]).is_ok();
    assert!(agrees(Some(1.0 + 1e-12)));
    for wrong in [Some(1.000_001), Some(f64::NAN), Some(f64::INFINITY), None] {
        assert!(!agrees(wrong), "{wrong:?}");
    }
}

#[test]
fn missing_and_repeated_rows_disagree() {
    let both = answer(&[("a", None), ("b", None)]);
    assert!(both.compare(&answer(&[("a", None)]), &[]).is_err());
    assert!(both.compare(&answer(&[("a", None), ("a", None)]), &[]).is_err());
}

#[test]
fn order_counts_only_where_the_query_defines_it() {
    let forward = answer(&[("a", Some(1.0)), ("b", Some(1.0))]);
    let backward = answer(&[("b", Some(1.0)), ("a", Some(1.0))]);
    assert!(forward.compare(&backward, &[]).is_ok());
    assert!(forward.compare(&backward, &["value"]).is_ok());
    assert!(forward.compare(&backward, &["value", "id"]).is_err());
}

#[test]
fn checksums_ignore_row_order_but_not_which_row_has_a_value() {
    let sums = |rows| checksum::of(vec!["id".into(), "value".into()], &batch(rows)).unwrap();
    let right = sums(&[("id1", Some(1.0)), ("id2", Some(2.0))]);
    assert!(right.compare(&sums(&[("id2", Some(2.0)), ("id1", Some(1.0))]), &[]).is_ok());
    assert!(right.compare(&sums(&[("id1", Some(2.0)), ("id2", Some(1.0))]), &[]).is_err());
}

#[test]
fn a_published_answer_is_matched_to_the_cent() {
    let q6 = |revenue: f64| {
        let column: ArrayRef = Arc::new(Float64Array::from(vec![revenue]));
        let batch = RecordBatch::try_from_iter([("revenue", column)]).unwrap();
        published::compare("q6", &Answer::from_batches(&[batch]).unwrap())
    };
    assert!(q6(123_141_078.228).is_ok());
    assert!(q6(123_141_078.25).is_err());
}
