//! Overflow and division by zero are errors that say where, and with which values.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use fuseline::ErrorKind;
use fuseline::chrono::{Days, NaiveDate, TimeDelta};
use fuseline::prelude::*;

use crate::{failure, rows, sorted};

#[derive(Encoder)]
struct Line {
    qty: i32,
    cents: i32,
}

fn lines() -> Dataset<Line> {
    [(2, 50), (80_995, 38_970), (7, 0)]
        .map(|(qty, cents)| Line { qty, cents })
        .into_iter()
        .collect()
}

#[track_caller]
fn assert_fails<T: Encoder>(dataset: &Dataset<T>, ending: &str) {
    let message = failure(dataset);
    assert!(message.ends_with(ending), "{message}");
}

#[test]
fn an_error_names_the_stage_the_expression_and_the_values() {
    let overflow = pipeline!(lines().agg(total = sum(_.qty * _.cents))).collect().unwrap_err();
    assert_eq!(overflow.kind(), ErrorKind::Overflow);
    assert_eq!(
        overflow.to_string(),
        "in `agg(total = sum(_.qty * _.cents))`, `_.qty * _.cents` is 80995 * 38970: an overflow of `i32`"
    );
    let by_zero = pipeline!(lines().filter(|r| 1 + r.qty / r.cents > 0)).count().unwrap_err();
    assert_eq!(by_zero.kind(), ErrorKind::Data);
    assert_eq!(
        by_zero.to_string(),
        "in `filter(|r| 1 + r.qty / r.cents > 0)`, `r.qty / r.cents` is 7 / 0: a division by zero"
    );
    let widened = pipeline!(lines().agg(total = sum(i64::from(_.qty) * i64::from(_.cents))));
    assert_eq!(rows(&widened)[0].total, Some(3_156_375_250));
}

#[test]
fn arithmetic_between_aggregates_is_checked() {
    assert_fails(
        &pipeline!(lines().agg(x = max(_.qty) * max(_.cents))),
        "`max(_.qty) * max(_.cents)` is 80995 * 38970: an overflow of `i32`",
    );
    assert_fails(
        &pipeline!(lines().group_by(_.qty).agg(x = count() / sum(_.cents))),
        "`count() / sum(_.cents)` is 1 / 0: a division by zero",
    );
    let none = pipeline!(lines().filter(_.qty < 0).agg(x = sum(_.qty) / count()).map(_.x));
    assert_eq!(rows(&none), [None]);
}

#[test]
fn the_first_failure_is_reported_and_not_what_follows_from_it() {
    let numbers: Dataset<i32> = (0..100_000).collect();
    // The product wraps to zero at 65,536.
    assert_fails(
        &pipeline!(numbers.map(1 / ((_.value + 1) * (_.value + 1)))),
        "is 46341 * 46341: an overflow of `i32`",
    );
}

#[test]
fn every_integer_type_is_checked() {
    macro_rules! check {
        ($($integer:ident)*) => {$(
            let ends = Dataset::from(vec![($integer::MIN, $integer::MAX)]);
            let overflow = format!("an overflow of `{}`", stringify!($integer));
            assert_fails(&pipeline!(ends.map(_.1 + 1)), &overflow);
            assert_fails(&pipeline!(ends.map((_.1 - 1 + 1, _.1 / 2 * 2, _.0 * 1, _.1 * _.1))), &overflow);
        )*};
    }
    check!(i8 i16 i64 isize u8 u16 u32 u64 usize);
    let large = Dataset::from(vec![(1_i128 << 100, 1_u128 << 100)]);
    assert_fails(&pipeline!(large.map(_.0 * _.0)), "an overflow of `i128`");
    assert_fails(&pipeline!(large.map(1 - _.1)), "an overflow of `u128`");
    let bytes = Dataset::from(vec![(3_u8, 4_u8)]);
    assert_fails(&pipeline!(bytes.map(_.0 - _.1)), "is 3 - 4: an overflow of `u8`");
}

#[test]
fn the_other_operators_and_methods_are_checked() {
    let least = Dataset::from(vec![(i32::MIN, 40_u32, 0)]);
    assert_fails(&pipeline!(least.map(-_.0)), "`-_.0` is -(-2147483648): an overflow of `i32`");
    assert_fails(&pipeline!(least.map(_.0 / -1)), "an overflow of `i32`");
    assert_fails(&pipeline!(least.map(_.0.abs())), "is (-2147483648).abs(): an overflow of `i32`");
    assert_fails(&pipeline!(least.map(2_i32.pow(_.1))), "is (2).pow(40): an overflow of `i32`");
    assert_fails(&pipeline!(least.map(i32::abs(_.0))), "an overflow of `i32`");
    assert_fails(&pipeline!(least.map([1, _.0][_.1 as usize - 39].pow(2))), "an overflow of `i32`");
    assert_fails(
        &pipeline!(least.map((Duration::ZERO - Duration::new(0, _.1)).as_secs())),
        "`Duration`",
    );
    assert_fails(&pipeline!(least.map(1 << _.1)), "is 1 << 40: an overflow of `i32`");
    assert_fails(&pipeline!(least.map(_.0.rem_euclid(_.2))), "a division by zero");
    assert_eq!(rows(&pipeline!(least.map((1_i64 << _.1, _.0 >> (_.1 - 9))))), [(1 << 40, -1)]);
}

#[test]
fn arithmetic_is_checked_wherever_it_is_nested() {
    let lists = Dataset::from(vec![(i32::MAX, vec![1, i32::MAX])]);
    let overflow = "an overflow of `i32`";
    assert_fails(&pipeline!(lists.map(_.1.iter().fold(0, |total, n| total + n))), overflow);
    assert_fails(&pipeline!(lists.map(format!("{}", _.0 + 1))), overflow);
    assert_fails(&pipeline!(lists.map(vec![_.0 + 1; 2])), overflow);
    assert_fails(&pipeline!(lists.filter(matches!(_.0, n if n * 2 > 0))), overflow);
    let added = pipeline!(lists.map({
        let mut totals = [0];
        for n in _.1 {
            totals[0] += n;
        }
        totals[0]
    }));
    assert_fails(&added, "`totals[0] += n` is 1 + 2147483647: an overflow of `i32`");
}

#[test]
fn a_generic_function_is_checked_for_the_type_that_it_gets() {
    fn doubled<T: Encoder + Copy + Sync + std::ops::Add<Output = T>>(value: T) -> Dataset<T> {
        pipeline!(Dataset::range(0..1).map(value + value))
    }
    assert_eq!(rows(&doubled(1e308)), [f64::INFINITY]);
    assert_fails(&doubled(100_i8), "is 100 + 100: an overflow of `i8`");
}

#[test]
fn decimals_are_checked() {
    let amounts = Dataset::from(vec![(Decimal::<2>::MAX, decimal!(-1.50), decimal!(0.0))]);
    let most = "999999999999999999999999999999999999.99";
    assert_fails(
        &pipeline!(amounts.map(_.0 - _.1)),
        &format!("is {most} - -1.50: an overflow of `Decimal<2>`"),
    );
    assert_fails(&pipeline!(amounts.map(_.0 * _.1)), "an overflow of `Decimal<4>`");
    assert_fails(&pipeline!(amounts.map(1 + _.0)), "an overflow of `Decimal<2>`");
    assert_fails(&pipeline!(amounts.map(_.0 / 1)), "an overflow of `Decimal<6>`");
    assert_fails(&pipeline!(amounts.map(_.0.rescale::<3>())), "an overflow of `Decimal<3>`");
    assert_fails(&pipeline!(amounts.map(_.1 / _.2)), "is -1.50 / 0.0: a division by zero");
    assert_fails(&pipeline!(amounts.agg(x = sum(_.1) % sum(_.2))), "a division by zero");
    let exact = pipeline!(amounts.map((_.1 * _.1, 1 - _.1, _.1 / 4, _.1 % 1, _.1.rescale::<0>())));
    let expected =
        (decimal!(2.2500), decimal!(2.50), decimal!(-0.375000), decimal!(-0.50), decimal!(-2));
    assert_eq!(rows(&exact), [expected]);
}

#[test]
fn a_decimal_literal_can_be_negative() {
    let amounts = Dataset::from(vec![decimal!(-1.50), decimal!(2.00)]);
    let moved =
        pipeline!(amounts.filter(_.value == decimal!(-1.50)).map(_.value + decimal!(-0.255)));
    assert_eq!(rows(&moved)[0].to_string(), "-1.755");
}

#[test]
fn dates_are_checked() {
    let days = Dataset::from(vec![(date!("2020-01-31"), i32::MAX)]);
    assert_fails(
        &pipeline!(days.map(_.0.add_days(_.1))),
        "`_.0.add_days(_.1)` is (2020-01-31).add_days(2147483647): an overflow of `Date`",
    );
    assert_fails(&pipeline!(days.map(_.0.add_months(_.1))), "an overflow of `Date`");
    assert_fails(&pipeline!(days.map(_.0.add_years(_.1))), "an overflow of `Date`");
    let timestamp = "an overflow of `Timestamp`";
    assert_fails(&pipeline!(days.map(_.0.add_years(1_000_000).midnight())), timestamp);
    assert_fails(&pipeline!(days.map(_.0.midnight().add_days(_.1))), timestamp);
    assert_fails(&pipeline!(days.map(_.0.midnight().add_hours(i64::MAX))), timestamp);
    let start = date!("2020-01-01");
    assert_fails(&pipeline!(days.map(start.add_days(_.1))), "an overflow of `Date`");

    let [first, last] = [i32::MIN, i32::MAX].map(Date::from_epoch_days);
    let ends = Dataset::from(vec![(first, last, Timestamp::from_epoch_micros(i64::MIN))]);
    assert_fails(&pipeline!(ends.map(_.0.trunc_month())), "trunc_month(): an overflow of `Date`");
    assert_fails(&pipeline!(ends.map(_.0.trunc_quarter())), "an overflow of `Date`");
    assert_fails(&pipeline!(ends.map(_.1.last_day_of_month())), "an overflow of `Date`");
    assert_fails(&pipeline!(ends.map(_.2.trunc_hour())), timestamp);

    let naive = Dataset::from(vec![(NaiveDate::from_ymd_opt(2020, 1, 1).unwrap(), 1_i64 << 27)]);
    assert_fails(&pipeline!(naive.map(_.0 + TimeDelta::days(_.1))), "an overflow of `NaiveDate`");
    assert_fails(&pipeline!(naive.map(_.0 - Days::new(_.1 as u64))), "an overflow of `NaiveDate`");
}

#[test]
fn wrapping_and_floats_are_as_in_rust() {
    let chosen = pipeline!(lines().map((
        _.qty.wrapping_mul(_.cents),
        _.qty.checked_mul(_.cents),
        _.qty.saturating_mul(_.cents),
        f64::from(_.qty) / f64::from(_.cents),
    )));
    let chosen = rows(&chosen);
    assert_eq!((chosen[1].0, chosen[1].1, chosen[1].2), (-1_138_592_146, None, i32::MAX));
    assert_eq!(chosen[2].3, f64::INFINITY);
}

#[test]
fn no_error_comes_from_a_row_that_was_removed() {
    let small = Dataset::from(vec![(2, 0), (7, 0)]);
    let (by_filter, by_and) = (
        pipeline!(lines().with_column(x = _.qty * _.cents).filter(_.qty < 9).map(_.x)),
        pipeline!(lines().map(_.qty < 9 && _.qty * _.cents > 0)),
    );
    let by_join = pipeline!(lines().join(small, |l, r| l.qty == r.0).map(_.qty * _.cents));
    let by_key = pipeline!(
        lines()
            .join(small.filter(_.0 == 2), |l, r| l.qty == r.0 && l.qty / l.cents == r.1)
            .map(_.qty)
    );
    assert_eq!(rows(&by_filter), [100, 0]);
    assert_eq!(rows(&by_and), [true, false, false]);
    assert_eq!(sorted(&by_join), [0, 100]);
    assert_eq!(rows(&by_key), [2]);
    let by_product =
        pipeline!(lines().semi_join(small, |l, r| l.qty == r.0 && l.qty * l.cents == r.1));
    assert_eq!(rows(&pipeline!(by_product.map(_.qty))), [7]);
    assert_eq!(rows(&pipeline!(lines().limit(1).map(_.qty * _.cents))), [100]);
    assert_fails(
        &pipeline!(lines().semi_join(small, |l, r| l.qty == r.0 && l.qty / l.cents == r.1)),
        "is 7 / 0: a division by zero",
    );
}

#[test]
fn a_sum_in_a_later_key_is_hashed_and_fails_only_for_a_match() {
    let weeks = Dataset::from(vec![(1, Some(7)), (1, Some(8)), (1, None), (2, Some(i32::MAX))]);
    let first = pipeline!(weeks.filter(_.0 == 1));
    let next = pipeline!(weeks.semi_join(first, |l, r| l.0 == r.0 && (l.1? + 1) * 2 == r.1? * 2));
    assert_eq!(rows(&next), [(1, Some(7))]);
    assert!(next.explain_string().contains("on [0, key] = [0, key]"), "{}", next.explain_string());
    let with_nulls =
        pipeline!(weeks.semi_join(first, |l, r| l.0 == r.0 && null_safe(l.1? + 1 == r.1)));
    assert_eq!(sorted(&with_nulls), [(1, None), (1, Some(7))]);
    assert_fails(
        &pipeline!(weeks.semi_join(weeks, |l, r| l.0 == r.0 && l.1? + 1 - 1 == r.1)),
        "`l.1? + 1` is 2147483647 + 1: an overflow of `i32`",
    );
}

#[test]
fn user_code_never_sees_a_wrapped_value() {
    struct Positive;

    impl std::ops::Mul<i32> for Positive {
        type Output = i32;

        fn mul(self, value: i32) -> i32 {
            assert!(value >= 0);
            value
        }
    }
    let overflow = "an overflow of `i32`";
    assert_fails(&pipeline!(lines().map(u32::try_from(_.qty * _.cents).unwrap())), overflow);
    assert_fails(&pipeline!(lines().map(Positive * (_.qty * _.cents))), overflow);
}

#[test]
fn a_panic_in_the_users_function_is_still_a_panic() {
    fn ratio(qty: i32, cents: i32) -> i32 {
        qty / cents
    }
    let ratios = pipeline!(lines().map(ratio(_.qty + 1, _.cents)));
    assert!(catch_unwind(AssertUnwindSafe(|| ratios.collect())).is_err());
}

#[test]
fn a_batch_that_only_comes_near_an_overflow_counts_once() {
    // Each side's greatest factor is large, but never in the same row.
    let factors =
        |at: i64| if at % 30_000 == 29_999 { (1 << 40, 3) } else { (at % 7 - 3, 1 << 40) };
    let pairs: Dataset<(i64, i64)> = (0..100_000).map(factors).collect();
    let products = (0..100_000).map(factors).map(|(a, b)| a * b);
    let totals = pipeline!(pairs.agg(total = sum(_.0 * _.1), n = count()).map((_.total, _.n)));
    assert_eq!(rows(&totals), [(Some(products.clone().sum()), 100_000)]);
    assert!(rows(&pipeline!(pairs.map(_.0 * _.1))).into_iter().eq(products.clone()));
    let positive = pipeline!(pairs.filter(_.0 * _.1 > 0)).count().unwrap();
    assert_eq!(positive, products.filter(|&product| product > 0).count());
}

#[test]
fn sums_of_extreme_integers_are_exact() {
    macro_rules! check {
        ($($integer:ident)*) => {$(
            let mut random = fastrand::Rng::with_seed(1);
            let extremes = [$integer::MIN, $integer::MAX, 1];
            for choices in [&extremes[..1], &extremes[1..2], &extremes] {
                let values: Vec<$integer> = (0..20_000).map(|_| *random.choice(choices).unwrap()).collect();
                let exact: i128 = values.iter().map(|&value| i128::from(value)).sum();
                let total = pipeline!(Dataset::from(values).agg(total = sum(_.value))).collect();
                match total {
                    Ok(total) => assert_eq!(total[0].total.map(i128::from), Some(exact)),
                    Err(error) => assert_eq!(error.value(), Some(&*exact.to_string())),
                }
            }
        )*};
    }
    check!(i8 i32 u32 i64 u64);
}
