//! One test for each rule of what results mean. Thread counts and CPUs are in `properties`, join
//! keys in `joins`, and bad files with the readers.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use fuseline::ErrorKind;
use fuseline::prelude::*;

use crate::model::{MANY_ROWS, fields};
use crate::support::with_threads;

fn bits(floats: &[f64]) -> Vec<u64> {
    floats.iter().map(|float| float.to_bits()).collect()
}

#[test]
fn all_nans_are_one_key_above_infinity_and_both_zeros_are_one() {
    let other_nan = f64::from_bits(0xfff8_0000_0000_0123);
    let floats = Dataset::from(vec![other_nan, -0.0, f64::INFINITY, 0.0, f64::NAN, -1.0]);
    let groups = pipeline!(floats.group_by(_.value).agg(rows = count()).sort_by(_.value));
    assert_eq!(bits(&fields!(groups, value)), bits(&[-1.0, 0.0, f64::INFINITY, f64::NAN]));
    assert_eq!(fields!(groups, rows), [1, 2, 1, 2]);
    assert_eq!(pipeline!(floats.map(_ as f32).distinct()).count().unwrap(), 4);

    let sorted = pipeline!(floats.sort_by(_.value)).collect().unwrap();
    assert_eq!(bits(&sorted), bits(&[-1.0, -0.0, 0.0, f64::INFINITY, other_nan, f64::NAN]));
    let ends = pipeline!(floats.agg(
        min = min(_.value),
        max = max(_.value),
        kinds = count_distinct(_.value)
    ));
    let (min, max, kinds) = fields!(ends, min, max, kinds)[0];
    assert_eq!((min, max.map(f64::is_nan), kinds), (Some(-1.0), Some(true), 4));
}

#[test]
fn null_keys_are_one_group_and_sort_first_ascending_and_last_descending() {
    let keys = Dataset::from(vec![Some(0), None, Some(-1), None]);
    let groups = pipeline!(keys.group_by(_.value).agg(rows = count()).sort_by(_.value));
    assert_eq!(fields!(groups, value, rows), [(None, 2), (Some(-1), 1), (Some(0), 1)]);
    assert_eq!(
        pipeline!(keys.sort_by(desc(_.value))).collect().unwrap(),
        [Some(0), Some(-1), None, None]
    );
}

#[test]
fn aggregates_skip_nulls_and_are_null_with_no_value() {
    let rows = Dataset::from(vec![(1, None), (2, None), (2, Some(4i32)), (2, None)]);
    let groups = pipeline!(
        rows.group_by(k = _.0)
            .agg(
                all = count(),
                n = count(_.1),
                kinds = count_distinct(_.1),
                sum = sum(_.1),
                avg = avg(_.1),
                min = min(_.1),
                first = first(_.1),
                last = last(_.1),
                median = median(_.1),
                stddev = stddev(_.1),
                list = collect_list(_.1),
            )
            .sort_by(_.k)
    );
    assert_eq!(
        fields!(groups, all, n, kinds, sum, avg, min, first, last, median, stddev, list),
        [
            (1, 0, 0, None, None, None, None, None, None, None, None),
            (
                3,
                1,
                1,
                Some(4),
                Some(4.0),
                Some(4),
                Some(4),
                Some(4),
                Some(4.0),
                None,
                Some(vec![4])
            ),
        ]
    );

    for empty in [Dataset::from(vec![]), pipeline!(rows.filter(_.0 > 9))] {
        let total = pipeline!(empty.agg(all = count(), sum = sum(_.0), max = max(_.1)));
        assert_eq!(fields!(total, all, sum, max), [(0, None, None)]);
        assert_eq!(pipeline!(empty.group_by(_.0).agg(all = count())).count().unwrap(), 0);
    }
}

#[test]
fn sums_widen() {
    let rows = Dataset::from(vec![(i8::MAX, u32::MAX, 16_777_216f32), (i8::MAX, u32::MAX, 1.0)]);
    let sums = pipeline!(rows.agg(a = sum(_.0), b = sum(_.1), c = sum(_.2)));
    assert_eq!(
        fields!(sums, a, b, c),
        [(Some(254i64), Some(8_589_934_590u64), Some(16_777_217f64))]
    );
}

#[test]
fn a_sum_that_does_not_fit_is_an_error() {
    let sum_of = |values: Vec<i64>| {
        pipeline!(Dataset::from(values).agg(total = sum(_.value)).map(_.total)).first()
    };
    let error = sum_of(vec![i64::MAX, 1]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Overflow);
    assert_eq!(
        error.to_string(),
        r#"column `total`, value "9223372036854775808": the sum does not fit in i64"#
    );
    assert!(
        sum_of(vec![i64::MIN / 60_000; MANY_ROWS]).is_err(),
        "each partition's sum fits, but not theirs"
    );
    assert_eq!(sum_of(vec![i64::MAX, 1, -2]).unwrap(), Some(Some(i64::MAX - 1)));

    let grouped =
        pipeline!(Dataset::from(vec![u64::MAX; 2]).group_by(k = _ % 2).agg(total = sum(_.value)));
    assert_eq!(grouped.collect().unwrap_err().kind(), ErrorKind::Overflow);
}

#[test]
fn aggregates_are_options_only_where_null_can_occur() {
    let rows = Dataset::from(vec![(1, 2i32, Some(2i32))]);
    let keyed = pipeline!(rows.group_by(_.0).agg(
        a = sum(_.1),
        b = sum(_.2),
        c = count(_.2),
        d = variance(_.1),
        e = avg(_.1)
    ));
    type Outcome = (i64, Option<i64>, i64, Option<f64>, f64);
    let keyed: Vec<Outcome> = fields!(keyed, a, b, c, d, e);
    assert_eq!(keyed, [(2, Some(2), 1, None, 2.0)]);
    let total: Vec<(Option<i32>, Option<i32>, i64)> =
        fields!(pipeline!(rows.agg(a = min(_.1), b = min(_.2), c = count())), a, b, c);
    assert_eq!(total, [(Some(2), Some(2), 1)]);
}

#[test]
fn user_code_never_runs_on_a_removed_row_or_under_a_null() {
    let numbers: Dataset<(i64, Option<i64>)> =
        (0..5000).map(|n| (n % 5, (n % 3 > 0).then_some(n % 3))).collect();
    let one_filter = pipeline!(numbers.filter(_.0 != 0 && 8 / _.0 == 2 && _.0 < 4));
    let two_stages = pipeline!(
        numbers.with_column(d = _.0 - 1).filter(_.d != 0).group_by(_.0).agg(s = sum(6 / _.d))
    );
    let total = pipeline!(numbers.filter(_.0 > 0).agg(s = sum(12 / _.0)));
    assert_eq!(one_filter.count().unwrap(), 1000);
    assert_eq!(two_stages.count().unwrap(), 4);
    assert_eq!(fields!(total, s), [Some(25_000)]);

    // The value under each null is zero.
    let unwrapped = pipeline!(numbers.drop_nulls(_.1).agg(s = sum(2 / _.1)));
    let passed_on = pipeline!(numbers.agg(s = sum(2 / _.1?)));
    assert_eq!(
        (fields!(unwrapped, s), fields!(passed_on, s)),
        (vec![Some(5000)], vec![Some(5000)])
    );
}

#[test]
fn user_code_runs_once_for_each_row_that_reaches_it() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn counted(value: i64) -> i64 {
        CALLS.fetch_add(1, Ordering::Relaxed);
        value
    }
    let numbers: Dataset<i64> = (0..10_000).collect();
    let grouped = pipeline!(
        numbers
            .filter(_ < 6000)
            .with_column(n = counted(_.value))
            .filter(_.n % 2 == 0)
            .group_by(k = _.n % 4)
            .agg(a = sum(_.n), b = max(_.n))
    );
    assert_eq!((grouped.count().unwrap(), CALLS.load(Ordering::Relaxed)), (2, 6000));
}

#[test]
fn expressions_have_rusts_meaning() {
    let rows = Dataset::from(vec![(-7i32, f64::NAN)]);
    let values = pipeline!(rows.select(
        quotient = _.0 / 2,
        byte = _.0 as u8,
        is_less = _.1 < 1.0,
        is_more = _.1 >= 1.0
    ));
    assert_eq!(fields!(values, quotient, byte, is_less, is_more), [(-3, 249, false, false)]);
}

#[test]
fn a_panic_reaches_the_caller_and_leaves_the_pool_usable() {
    let numbers: Dataset<usize> = (0..MANY_ROWS).collect();
    let failing =
        pipeline!(numbers.map(if _ % 40_000 == 39_999 { panic!("row {}", _.value) } else { _ }))
            .cache();
    with_threads(4, || {
        for _ in 0..2 {
            let panic = catch_unwind(AssertUnwindSafe(|| failing.collect())).unwrap_err();
            assert_eq!(panic.downcast_ref::<String>().unwrap(), "row 39999");
            assert_eq!(pipeline!(numbers.filter(_ % 2 == 0)).count().unwrap(), MANY_ROWS / 2);
        }
    });
}
