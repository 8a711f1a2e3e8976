//! What an error of arithmetic says, and which rows it may come from.

use std::sync::Arc;

use fuseline::arrow::array::{ArrayRef, Decimal128Array, Int32Array, RecordBatch};
use fuseline::frame::{JoinType, expr};
use fuseline::prelude::*;

use super::{assert_says, lines, table};

#[test]
fn an_overflow_names_its_stage_its_expression_and_its_values() {
    let (table, next) = (table(), || expr("(i + 1) % 2"));
    let other = table.select([col("id").alias("other")]).unwrap();
    for (stage, frame) in [
        ("filter", table.filter(next().eq(0))),
        ("select", table.select([next().alias("x")])),
        ("select", table.select([expr("max(i + 1) AS x")])),
        ("with_column", table.with_column("x", next())),
        ("sort", table.sort([next()])),
        ("group_by", table.group_by([next()]).count()),
        ("agg", table.group_by(["s"]).sum([next()])),
        ("agg", table.group_by(["i"]).agg([next().alias("x")])),
        ("join_on", table.join_on(&other, next().eq(col("other")), JoinType::Left)),
        ("join_on", table.join_on(&other, next().lt(col("other")), JoinType::Inner)),
    ] {
        let place = format!("in `(i + 1)` of `{stage}`");
        assert_says(frame.unwrap().collect(), &["2147483647 + 1", "does not fit in INT", &place]);
    }
    let between = table.agg([expr("1 DIV (max(b) - 127) AS x")]).unwrap();
    assert_says(between.collect(), &["1 DIV 0", "by zero", "`(1 DIV (max(b) - 127))` of `agg`"]);
}

#[test]
fn a_computed_key_does_not_fail_on_a_row_that_an_earlier_term_rejects() {
    let table = table();
    let other = table.select([col("id").alias("other"), col("b").alias("b2")]).unwrap();
    let other = other.filter("other IN (1, 7)").unwrap();
    let pairs = |on| table.join_on(&other, on, JoinType::Inner)?.select(["id", "other"]);
    let guarded = "i != 0 AND b2 != 0 AND 10 DIV i = 5 DIV b2";
    assert_eq!(lines(pairs(guarded)), ["[1,7]", "[6,7]"]);
    assert!(pairs(guarded).unwrap().explain_string().contains("Hash join"));
    assert_eq!(lines(pairs("id = other AND 10 DIV i = b2")), ["[1,1]"]);
    assert_eq!(lines(pairs("id > other + 4 AND 10 DIV i = b2")), ["[6,1]"]);
    assert_says(pairs("10 DIV i = b2").unwrap().count(), &["by zero"]);
}

#[test]
fn a_sum_in_a_later_key_is_hashed_and_fails_only_for_a_match() {
    let weeks = Dataset::from(vec![(1, 7), (1, 8), (2, i32::MAX)]);
    let left = pipeline!(weeks.select(id = _.0, week = _.1)).to_frame();
    let right = pipeline!(weeks.select(other = _.0, next = _.1)).to_frame();
    let first = right.filter("other = 1").unwrap();
    let joined = left.join_on(&first, "id = other AND week + 1 = next", JoinType::Inner);
    let plan = joined.as_ref().unwrap().explain_string();
    assert!(plan.contains("Hash join inner on [id, "), "{plan}");
    assert_eq!(lines(joined), ["[1,7,1,8]"]);
    let overflowing = left.join_on(&right, "id = other AND week + 1 - 1 = next", JoinType::Inner);
    assert_says(overflowing.unwrap().count(), &["2147483647 + 1"]);
}

#[test]
fn the_slot_under_a_null_is_never_an_error() {
    #[derive(Encoder)]
    struct Hidden {
        least: Option<i32>,
        zero: Option<i32>,
        huge: Option<Decimal<2>>,
    }
    let nulls = || Some(vec![false, true].into());
    let huge = Decimal128Array::new(vec![i128::MIN, 150].into(), nulls());
    let columns: [(_, ArrayRef); 3] = [
        ("least", Arc::new(Int32Array::new(vec![i32::MIN, 4].into(), nulls()))),
        ("zero", Arc::new(Int32Array::new(vec![0, 2].into(), nulls()))),
        ("huge", Arc::new(huge.with_precision_and_scale(38, 2).unwrap())),
    ];
    let rows =
        Dataset::<Hidden>::from_record_batches([RecordBatch::try_from_iter(columns).unwrap()]);
    let all =
        ["-least", "least - 1", "abs(least)", "8 DIV zero", "ceil(huge)", "-huge", "huge > 1.499"];
    assert_eq!(
        lines(rows.unwrap().to_frame().select(all.map(expr))),
        ["[-4,3,4,4,2,-1.50,true]", "[NULL,NULL,NULL,NULL,NULL,NULL,NULL]"]
    );
}

#[test]
fn no_hint_offers_a_function_that_means_something_else() {
    let calls = ["try_sum(i)", "regr_count(i, b)", "asinh(d)", "bin(i)", "rand(1)"];
    for call in calls.into_iter().chain(["to_time(s)", "sum(DISTINCT i)", "cot(d)"]) {
        let message = table().select([expr(call)]).unwrap_err().to_string();
        assert!(!message.contains("did you mean"), "{message}");
    }
}
