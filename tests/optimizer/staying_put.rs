//! What must not prune, and what must not move.

use std::cmp::Ordering;

use fuseline::frame::JoinType;
use fuseline::prelude::*;
use tempfile::NamedTempFile;

use crate::support::{assert_rows, assert_scans, on_and_off, write_row_groups};

/// A file with a row group for every two rows.
fn stored<T>(rows: &Dataset<T>) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(".parquet").unwrap();
    write_row_groups(rows, 2, file.path());
    file
}

fn ids_where(frame: &DataFrame, condition: &str) -> Dataset<i64> {
    frame.filter(condition).unwrap().select([col("id").alias("value")]).unwrap().as_typed().unwrap()
}

#[derive(Encoder)]
struct Measured<T> {
    id: i64,
    level: T,
}

fn measured<T>(levels: impl IntoIterator<Item = T>) -> Dataset<Measured<T>>
where
    Measured<T>: Encoder,
{
    (0..).zip(levels).map(|(id, level)| Measured { id, level }).collect()
}

#[test]
fn a_default_stands_for_stored_nulls() {
    #[derive(Encoder)]
    struct Defaulted {
        id: i64,
        #[encoder(default)]
        level: i32,
    }
    let rows = measured([None, None, Some(5), None, Some(5), Some(6)]);
    let (file, folder) = (stored(&rows), tempfile::tempdir().unwrap());
    let folders = folder.path().join("levels");
    rows.write().partition_by(["level"]).parquet(&folders).unwrap();
    let zero = Dataset::from(vec![0]);
    for reader in [read::parquet(file.path()), read::parquet(&folders)] {
        for rows in [reader.load::<Defaulted>(), reader.frame().unwrap().as_typed()] {
            let rows = rows.unwrap();
            assert_rows(&pipeline!(rows.filter(_.level == 0).map(_.id)), [0, 1, 3]);
            assert_rows(&ids_where(&rows.to_frame(), "level < 5 AND level IS NOT NULL"), [0, 1, 3]);
            let joined = pipeline!(rows.join(zero, |l, r| l.level == r.value).map(_.id));
            assert_rows(&joined, [0, 1, 3]);
        }
    }
}

#[test]
fn nan_is_greatest_in_a_frame_and_unordered_in_a_pipeline() {
    let levels = [1.0, f64::NAN, f64::NAN, f64::NAN, 2.0, 3.0, f64::NAN, 9.0];
    let ids = |keeps: fn(f64) -> bool| (0..8).filter(move |&id| keeps(levels[id as usize]));
    let file = stored(&measured(levels));
    let rows = read::parquet(file.path()).load::<Measured<f64>>().unwrap();
    assert_rows(&pipeline!(rows.filter(_.level > 5.0).map(_.id)), [7]);
    assert_rows(&pipeline!(rows.filter(_.level != 1.0).map(_.id)), 1..8);
    let not_low = pipeline!(rows.filter(!(0.0..5.0).contains(&_.level)).map(_.id));
    assert_rows(&not_low, ids(|level| level.is_nan() || level >= 5.0));

    let frame = rows.to_frame();
    assert_rows(&ids_where(&frame, "level > 5"), ids(|level| level.is_nan() || level > 5.0));
    assert_rows(&ids_where(&frame, "level < 5"), ids(|level| level < 5.0));
    for nan in ["level = CAST('NaN' AS DOUBLE)", "level IN (CAST('NaN' AS DOUBLE), 77)"] {
        assert_rows(&ids_where(&frame, nan), ids(f64::is_nan));
    }
    assert_rows(&ids_where(&frame, "level <= CAST('NaN' AS DOUBLE)"), 0..8);

    // As a key NaN matches itself, which `==` in a filter does not.
    let wanted = Dataset::from(vec![f64::NAN, 9.0]);
    let by_key = pipeline!(rows.join(wanted, |l, r| l.level == r.value).map(_.id));
    assert_rows(&by_key, ids(|level| level.is_nan() || level == 9.0));
    assert_rows(&pipeline!(rows.cross_join(wanted).filter(_.level == _.value).map(_.id)), [7]);
}

#[test]
fn a_literal_is_compared_as_an_f32() {
    let file = stored(&measured([0.1f32, 0.1, 0.7, 0.7]));
    let rows = read::parquet(file.path()).load::<Measured<f32>>().unwrap();
    // The first is above its literal as an `f64`, and the second below.
    assert_rows(&pipeline!(rows.filter(_.level <= 0.1).map(_.id)), [0, 1]);
    assert_rows(&pipeline!(rows.filter(_.level >= 0.7).map(_.id)), [2, 3]);
    assert_rows(&pipeline!(rows.filter([0.1, 0.5].contains(&_.level)).map(_.id)), [0, 1]);
}

#[test]
fn both_zeros_are_equal_to_a_filter_and_to_a_join() {
    let file = stored(&measured([-0.0, -0.0, 0.0, 0.0, 1.0, 2.0]));
    let rows = read::parquet(file.path()).load::<Measured<f64>>().unwrap();
    for zero in [0.0, -0.0] {
        assert_rows(&pipeline!(rows.sort_by(_.id).filter(_.level == zero).map(_.id)), 0..4);
        let wanted = Dataset::from(vec![zero]);
        assert_rows(&pipeline!(rows.join(wanted, |l, r| l.level == r.value).map(_.id)), 0..4);
    }
    assert_rows(&ids_where(&rows.to_frame(), "level IN (0.0, 7.0)"), 0..4);
}

#[test]
fn code_that_tells_the_zeros_apart_stays_above_their_group() {
    let rows = measured([0.0, -0.0, 0.0, -0.0, -0.0]);
    let groups = pipeline!(rows.group_by(_.level).agg(n = count()));
    let positive = pipeline!(groups.filter(1.0 / _.level > 0.0).map(_.n));
    // Whichever zero stands for the group, it has every row.
    assert_rows(&positive.union(&pipeline!(groups.filter(1.0 / _.level < 0.0).map(_.n))), [5]);
    let alone =
        pipeline!(rows.group_by(_.level).agg(n = count()).filter(1.0 / _.level > 0.0).map(_.n));
    assert_rows(&alone, [5]);
    let counted = pipeline!(
        rows.window(partition_by(_.level), n = count()).filter(1.0 / _.level < 0.0).map(_.n)
    );
    assert_rows(&counted, [5, 5, 5]);
}

#[test]
fn a_filter_stays_after_a_limit() {
    let file = stored(&measured(0..10));
    let rows = read::parquet(file.path()).load::<Measured<i32>>().unwrap();
    assert_rows(&pipeline!(rows.limit(5).filter(_.level > 2).map(_.id)), [3, 4]);
    let top = pipeline!(rows.sort_by(desc(_.level)).limit(3));
    assert_rows(&pipeline!(top.filter(_.level < 8).map(_.id)), [7]);
    assert_rows(&ids_where(&rows.to_frame().limit(5), "level > 2"), [3, 4]);
    let wanted = Dataset::from(vec![1, 8]);
    assert_rows(&pipeline!(top.join(wanted, |l, r| l.level == r.value).map(_.id)), [8]);
}

#[test]
fn a_filter_stays_after_a_rollup_and_off_a_windows_other_columns() {
    let file = stored(&measured([Some(1), Some(1), Some(2), Some(2), None, None]));
    let rows = read::parquet(file.path()).load::<Measured<Option<i32>>>().unwrap();
    let rolled =
        pipeline!(rows.rollup(_.level).agg(n = count()).filter(_.level.is_none()).map(_.n));
    assert_rows(&rolled, [2, 6]);
    assert_scans(&rolled, 6);
    let numbered = pipeline!(
        rows.window(partition_by(_.level), order_by(_.id), n = row_number())
            .filter(_.id == 3)
            .map(_.n)
    );
    assert_rows(&numbered, [2]);
}

#[test]
#[expect(deprecated, reason = "`None` is less than any value")]
fn a_test_for_null_stays_off_the_side_that_can_be_absent() {
    let file = stored(&measured([Some(1), Some(1), None, None]));
    let right = read::parquet(file.path()).load::<Measured<Option<i32>>>().unwrap();
    let left = Dataset::range(0..6);
    let joined = || pipeline!(left.left_join(right, |l, r| l.value == r.id));
    assert_rows(&pipeline!(joined().filter(_.level.is_none()).map(_.value)), 2..6);
    assert_rows(&pipeline!(joined().filter(_.id.is_none()).map(_.value)), 4..6);
    assert_rows(&pipeline!(joined().filter(_.level != Some(1)).map(_.value)), 2..6);
    assert_rows(&pipeline!(joined().filter(_.level < Some(1)).map(_.value)), 2..6);
    assert_rows(&pipeline!(joined().filter(_.id? == 0 || _.value == 5).map(_.value)), [0, 5]);

    let joined = left.to_frame().join_on(&right.to_frame(), "value = id", JoinType::Left).unwrap();
    for condition in ["level IS NULL", "coalesce(level, 0) = 0", "NOT (level <=> 1)"] {
        let found = joined.filter(condition).unwrap().select(["value"]).unwrap();
        assert_rows(&found.as_typed::<i64>().unwrap(), 2..6);
    }
}

#[test]
#[expect(deprecated, reason = "`None` equals `None`")]
fn an_equality_of_options_is_no_key() {
    let (left, right) = (measured([None, Some(1)]), Dataset::from(vec![None, Some(1), Some(2)]));
    let product = pipeline!(left.cross_join(right).filter(_.level == _.value).map(_.id));
    assert_rows(&product, [0, 1]);
}

/// Its order is the reverse of the stored one.
#[derive(Encoder, Clone, Copy, PartialEq)]
struct Priority(i32);

impl PartialOrd for Priority {
    fn partial_cmp(&self, other: &Priority) -> Option<Ordering> {
        assert!(self.0 >= 0, "it was given a row that the join removes");
        other.0.partial_cmp(&self.0)
    }
}

#[test]
fn a_newtype_keeps_its_own_order() {
    let file = stored(&measured([1, 2, 8, 9, -1].map(Priority)));
    let rows = read::parquet(file.path()).load::<Measured<Priority>>().unwrap();
    let (valid, middle) = (Dataset::range(0..4), Priority(5));
    let urgent =
        pipeline!(rows.join(valid, |l, r| l.id == r.value).filter(_.level > middle).map(_.id));
    assert_rows(&urgent, [0, 1]);
}

/// Compares with a plain integer, by the user's code.
#[derive(Clone, Copy)]
struct DivisorOf(i64);

impl PartialEq<DivisorOf> for i64 {
    fn eq(&self, other: &DivisorOf) -> bool {
        other.0 % self == 0
    }
}

#[test]
fn a_comparison_with_a_variable_of_the_users_type_is_the_users_code() {
    let (rows, valid, twelve) = (measured(0..9i64), Dataset::range(1..9), DivisorOf(12));
    let divisors =
        pipeline!(rows.join(valid, |l, r| l.id == r.value).filter(_.level == twelve).map(_.id));
    assert_rows(&divisors, [1, 2, 3, 4, 6]);
}

#[test]
fn later_code_never_sees_a_part_of_a_group() {
    fn whole(rows: i64) -> bool {
        assert_eq!(rows, 600, "some of the group's rows are missing");
        true
    }
    let rows = pipeline!(Dataset::range(0..60_000).select(key = _.value % 100, id = _.value));
    let file = NamedTempFile::with_suffix(".parquet").unwrap();
    write_row_groups(&pipeline!(rows.sort_by(_.key)), 1000, file.path());
    #[derive(Encoder)]
    struct Keyed {
        key: i64,
        id: i64,
    }
    let wanted = Dataset::from(vec![1i64, 4, 98]);
    for rows in
        [pipeline!(rows.into::<Keyed>()).cache(), read::parquet(file.path()).load().unwrap()]
    {
        let groups = || pipeline!(rows.group_by(_.key).agg(n = count()).filter(whole(_.n)));
        let either = pipeline!(groups().filter(_.key == 1 && _.n > 0 || _.key == 4).map(_.key));
        assert_rows(&either, [1, 4]);
        let joined = pipeline!(groups().join(wanted, |l, r| l.key == r.value).map(_.key));
        assert_rows(&joined, [1, 4, 98]);
        let windowed = pipeline!(
            rows.window(partition_by(_.key), n = count())
                .filter(whole(_.n))
                .join(wanted, |l, r| l.key == r.value)
                .filter(_.id < 100)
                .map(_.id)
        );
        assert_rows(&windowed, [1, 4, 98]);
    }
}

#[test]
fn a_sum_that_overflows_only_on_rows_that_the_join_removes_is_no_error() {
    let amount = |at: i64| if at % 10 == 9 { i64::MAX } else { 1 };
    let facts: Dataset<(i64, i64)> = (0..100_000).map(|at| (at % 10, amount(at))).collect();
    let keys = Dataset::range(0..9);
    let joined = || pipeline!(facts.join(keys, |l, r| l.0 == r.value));
    assert_rows(&pipeline!(joined().agg(total = sum(_.1)).map(_.total)), [Some(90_000)]);
    assert_rows(&pipeline!(joined().agg(total = sum(_.1 + 1)).map(_.total)), [Some(180_000)]);

    let every_key = Dataset::range(0..10);
    let too_large = pipeline!(facts.join(every_key, |l, r| l.0 == r.value).agg(total = sum(_.1)));
    let [on, off] =
        on_and_off().map(|job| job.run(|| too_large.collect()).unwrap_err().to_string());
    assert_eq!(on, off);
}

#[derive(Encoder)]
struct Member {
    key: i64,
    team: i64,
    floor: i64,
}

/// Only the join removes the rows whose key is zero. The aggregate gains by running before it.
fn large_join() -> Dataset<Member> {
    let facts: Dataset<i64> = (0..100_000).map(|at| at % 10).collect();
    let teams: Dataset<(i64, i64, i64)> = (1..10).map(|key| (key, key / 5, key / 5)).collect();
    let joined = pipeline!(facts.join(teams, |l, r| l.value == r.0));
    pipeline!(joined.select(key = _.value, team = _.1, floor = _.2).into::<Member>())
}

fn shares_by_team() -> [i64; 2] {
    [1..5, 5..10].map(|keys| keys.map(|key| 100 % key * 10_000).sum())
}

#[test]
fn a_computed_column_stays_above_the_join_that_guards_it() {
    let shares = pipeline!(large_join().with_column(share = 100 % _.key));
    let totals = pipeline!(shares.group_by(_.team, _.floor).agg(total = sum(_.share)).map(_.total));
    assert_rows(&totals, shares_by_team());
}

#[test]
fn a_frames_computed_column_stays_above_the_join_that_guards_it() {
    let shares = large_join().to_frame().with_column("share", lit(100) % col("key")).unwrap();
    let totals =
        shares.group_by(["team", "floor"]).agg([fuseline::frame::sum("share").alias("value")]);
    assert_rows(&totals.unwrap().select(["value"]).unwrap().as_typed().unwrap(), shares_by_team());
}
