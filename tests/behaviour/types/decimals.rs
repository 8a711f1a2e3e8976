//! Decimals, against Spark's answers, whose text also shows each result's scale.

use fuseline::ErrorKind;
use fuseline::prelude::*;

use super::answers;

#[derive(Encoder)]
struct Numbers {
    k: i32,
    a: Decimal<2>,
    b: Decimal<3>,
}

fn numbers() -> Dataset<Numbers> {
    let parse = |row: Vec<String>| Numbers {
        k: row[0].parse().unwrap(),
        a: row[1].parse().unwrap(),
        b: row[2].parse().unwrap(),
    };
    answers("decimals.csv").into_iter().map(parse).collect()
}

#[test]
fn operators_give_sparks_digits() {
    let results = pipeline!(numbers().map((
        _.a + _.b,
        _.a - _.b,
        _.a * _.b,
        _.a / _.b,
        _.a % _.b,
        _.b.rescale::<1>(),
        _.a < _.b
    )));
    let results: Vec<String> =
        results.collect().unwrap().iter().map(|row| format!("{row:?}")).collect();
    let expected: Vec<String> =
        answers("decimals.csv").iter().map(|row| format!("({})", row[3..].join(", "))).collect();
    assert_eq!(results, expected);
}

#[test]
fn aggregates_give_sparks_digits() {
    let totals = pipeline!(
        numbers()
            .group_by(_.k)
            .agg(sum = sum(_.a), mean = avg(_.a), products = sum(_.a * _.b), most = max(_.b))
            .sort_by(_.k)
    );
    let lines: Vec<String> = (totals.collect().unwrap().iter())
        .map(|row| format!("{},{},{},{},{}", row.k, row.sum, row.mean, row.products, row.most))
        .collect();
    let expected: Vec<String> =
        answers("decimal_totals.csv").iter().map(|row| row.join(",")).collect();
    assert_eq!(lines, expected);
}

#[test]
fn integers_and_constants_mix_in() {
    let prices =
        Dataset::from(vec![(decimal!(19.99), decimal!(0.15)), (decimal!(5.00), decimal!(0.00))]);
    let net = pipeline!(
        prices
            .filter(_.1 > decimal!(0.1) && _.0 < 20)
            .select(net = _.0 * (1 - _.1) * 2)
            .map(_.net.abs())
    );
    let net: Vec<Decimal<4>> = net.collect().unwrap();
    assert_eq!(net, [decimal!(33.983)]);
}

#[test]
fn only_the_final_sum_has_to_fit() {
    let total = |values: Vec<Decimal<2>>| {
        pipeline!(Dataset::from(values).agg(sum = sum(_.value))).collect().map(|rows| rows[0].sum)
    };
    let (max, min, cent) = (Decimal::MAX, Decimal::MIN, decimal!(0.01));
    assert_eq!(total(vec![max, max, max, max, min, min, min, min, cent]).unwrap(), Some(cent));
    assert_eq!(total(vec![min, min, min, max, max]).unwrap(), Some(min));
    assert_eq!(total(vec![]).unwrap(), None);
    for too_much in [vec![max, cent], vec![min; 4]] {
        assert_eq!(total(too_much).unwrap_err().kind(), ErrorKind::Overflow);
    }
    let mean = pipeline!(Dataset::from(vec![max]).agg(mean = avg(_.value))).collect();
    assert_eq!(mean.unwrap_err().kind(), ErrorKind::Overflow);

    let wide = pipeline!(
        Dataset::from(vec![1i128 << 100, 1 << 101]).agg(sum = sum(_.value), mean = avg(_.value))
    );
    let wide = wide.collect().unwrap().remove(0);
    assert_eq!((wide.sum, wide.mean), (Some(3 << 100), Some(1.5 * 2f64.powi(100))));
}

#[test]
fn nothing_wraps_at_the_ends_of_the_range() {
    let (max, tiny) = (Decimal::<0>::MAX, Decimal::<38>::from_unscaled(1).unwrap());
    assert_eq!(max.checked_add(decimal!(1)), None);
    assert_eq!(max.checked_mul(max), None);
    assert_eq!(max.checked_div(tiny), None);
    assert_eq!(max.checked_div(decimal!(0)), None);
    assert_eq!(max.checked_rescale::<1>(), None);
    assert!(max > tiny && -max < tiny && tiny > 0);
    assert_eq!(max % tiny, 0);
    assert_eq!(decimal!(1) - Decimal::<38>::MAX, tiny);
    assert_eq!(tiny * decimal!(0.5), tiny);
    assert!(std::panic::catch_unwind(|| max + 1).is_err());
}

#[test]
fn text_is_exact() {
    let parse = |text: &str| text.parse::<Decimal<2>>().ok().map(Decimal::unscaled);
    assert_eq!(["-.5", "+3.", "1.2500", "007"].map(parse), [-50, 300, 125, 700].map(Some));
    assert_eq!(
        ["", "-", ".", "1.255", "1e3", "1.2.3", " 1", &"9".repeat(37)].map(parse),
        [None; 8]
    );
    let number = decimal!(-1_234.565);
    assert_eq!(
        format!("{number} {number:.2} {number:.0} {number:>12.4}"),
        "-1234.565 -1234.57 -1235   -1234.5650"
    );
    assert_eq!(serde_json::to_string(&number).unwrap(), "\"-1234.565\"");
    assert_eq!((number.to_f64(), Decimal::<0>::MAX.to_f64()), (-1234.565, 1e38));
    assert_eq!(
        [f64::NAN, 1e37, -0.125].map(Decimal::<2>::from_f64),
        [None, None, Some(decimal!(-0.13))]
    );
}
