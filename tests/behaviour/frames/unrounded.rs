//! Where Spark would round a value to compare or choose it. The expected values are exact.

use fuseline::ErrorKind;
use fuseline::frame::{JoinType, expr};
use fuseline::prelude::*;

use super::{assert_says, lines};
use crate::support::repository_file;

fn file(name: &str) -> DataFrame {
    let path = repository_file(&format!("tests/data/frame/decimal_38_{name}.parquet"));
    read::parquet(path).frame().unwrap()
}

/// Invoices 1, 2 and 3 are of 1.50, 3.33 and 10.00.
fn invoices() -> DataFrame {
    file("2_invoices")
}

/// Payments 10, 20 and 30 are of 1.5000, 3.3301 and 9.9950.
fn payments() -> DataFrame {
    file("4_payments")
}

/// One column, `name`, of these values.
fn column(name: &str, data_type: &str, values: &[&str]) -> DataFrame {
    let texts = Dataset::from(values.iter().map(|text| text.to_string()).collect::<Vec<_>>());
    let value = expr(&format!("CAST(value AS {data_type})"));
    texts.to_frame().select([value.alias(name)]).unwrap().cache()
}

#[test]
fn decimals_of_38_digits_join_only_where_they_are_equal() {
    use JoinType::*;
    let renamed = payments().with_column_renamed("amount", "paid").unwrap();
    for (how, rows) in [(Inner, 1), (Left, 3), (Right, 3), (Full, 5), (Semi, 1), (Anti, 2)] {
        assert_eq!(lines(invoices().join(&payments(), ["amount"], how)).len(), rows, "{how:?}");
        for on in ["amount = paid", "amount <=> paid", "amount IN (paid)", "NOT amount != paid"] {
            assert_eq!(lines(invoices().join_on(&renamed, on, how)).len(), rows, "{how:?} {on}");
        }
    }
    assert_eq!(
        lines(invoices().join(&payments(), ["amount"], Full)),
        [
            "[1.5000,1,10]",
            "[10.0000,3,NULL]",
            "[3.3300,2,NULL]",
            "[3.3301,NULL,20]",
            "[9.9950,NULL,30]"
        ]
    );
    let product = invoices().join_on(&renamed, lit(true), Inner).unwrap();
    assert_eq!(lines(product.filter("amount = paid")), ["[1.50,1,1.5000,10]"]);
}

#[test]
fn a_key_too_large_for_the_other_side_matches_nothing() {
    let huge = "9".repeat(36);
    let left = column("amount", "DECIMAL(38, 2)", &[&huge, "1.5"]);
    let unmatched = left.join(&payments(), ["amount"], JoinType::Anti);
    assert_eq!(lines(unmatched), [format!("[{huge}.00]")]);
}

#[test]
fn a_constant_with_more_places_neither_rounds_nor_prunes_wrongly() {
    for (test, expected) in [
        ("amount = 3.3301", ""),
        ("amount = 3.3300", "[2]"),
        ("amount <=> 9.995", ""),
        ("amount != 9.995", "[1][2][3]"),
        ("amount > 9.995", "[3]"),
        ("9.995 < amount", "[3]"),
        ("amount < 1.504", "[1]"),
        ("amount <= 1.495", ""),
        ("amount >= 10.001", ""),
        ("amount BETWEEN 1.501 AND 9.999", "[2]"),
        ("amount IN (1.500, 3.3301, 9.995)", "[1]"),
        ("amount NOT IN (1.500, 3.3301)", "[2][3]"),
        ("amount < 99999999999999999999999999999999999999", "[1][2][3]"),
        ("amount = '3.33000000000000000001'", ""),
        ("amount < '1.50000000000000000001'", "[1]"),
        ("CASE amount WHEN 3.3301 THEN false ELSE true END", "[1][2][3]"),
        ("nullif(amount, 3.3301) IS NULL", ""),
    ] {
        for frame in [invoices(), invoices().cache()] {
            let found = lines(frame.filter(test).and_then(|frame| frame.select(["invoice"])));
            assert_eq!(found.concat(), expected, "{test}");
        }
    }
    let plan = invoices().filter("amount IN (1.500, 9.995)").unwrap().explain_string();
    assert!(plan.contains("amount == 1.50"), "{plan}");
}

#[test]
fn text_is_compared_with_a_decimal_digit_for_digit() {
    let ids = column("d", "DECIMAL(20, 0)", &["2", "12345678901234567890", "12345678901234567891"]);
    let texts = column("t", "STRING", &["2.4", "1.6", "12345678901234567891.0", "1e50", "NaN"]);
    assert_eq!(lines(ids.filter("d = '2.4'")).len(), 0);
    assert_eq!(lines(ids.filter("d = '12345678901234567891'")), ["[12345678901234567891]"]);
    for on in ["d = t", "t <=> d", "d >= t AND d <= t"] {
        let joined = lines(ids.join_on(&texts, on, JoinType::Inner));
        assert_eq!(joined, ["[12345678901234567891,12345678901234567891.0]"], "{on}");
    }
    assert_eq!(lines(texts.filter("t IN (2.0, 1.6, 12345678901234567890)")), ["[1.6]"]);
    let bad = ids.join_on(&column("t", "STRING", &["two"]), "d = t", JoinType::Inner);
    assert_says(bad.unwrap().count(), &["two", "not a valid number"]);
}

#[test]
fn a_long_integer_is_not_rounded_to_meet_a_float() {
    let longs = column("l", "BIGINT", &["9007199254740992", "9007199254740993"]);
    let doubles = column("d", "DOUBLE", &["9007199254740992", "0.5", "NaN", "-1e300"]);
    assert_eq!(lines(longs.filter("l > 9007199254740992e0")), ["[9007199254740993]"]);
    assert_eq!(lines(doubles.filter("d IN (9007199254740993, 1)")).len(), 0);
    for (on, pairs) in [("l = d", 1), ("l <=> d", 1), ("l < d", 2), ("l > d", 5)] {
        assert_eq!(lines(longs.join_on(&doubles, on, JoinType::Inner)).len(), pairs, "{on}");
    }
}

#[test]
fn a_choice_or_a_sum_keeps_every_place() {
    let row = |sql: &str| invoices().filter("invoice = 1")?.select([expr(sql)])?.collect();
    for (sql, expected) in [
        ("coalesce(nullif(amount, 1.5), 3.3301)", "3.3301"),
        ("CASE WHEN invoice > 1 THEN amount ELSE CAST(9.995 AS DECIMAL(38, 4)) END", "9.9950"),
        ("if(invoice > 1, CAST(amount AS DECIMAL(38, 0)), '2.4')", "2.4"),
        ("if(invoice > 1, amount, '12345678901234567.89')", "12345678901234567.89"),
        ("CAST(invoice AS DECIMAL(38, 0)) + '0.4'", "1.4"),
        ("CAST(amount AS DECIMAL(38, 10)) + 0.0000000001", "1.5000000001"),
        ("CAST(amount AS DECIMAL(38, 10)) - 0.0000000001", "1.4999999999"),
    ] {
        assert_eq!(row(sql).unwrap()[0].to_string(), format!("[{expected}]"), "{sql}");
    }
    let too_long = row(&format!("if(invoice = 1, {}, amount)", "9".repeat(38)));
    assert_eq!(too_long.unwrap_err().kind(), ErrorKind::Overflow);
    assert_says(
        row("CAST(invoice AS DECIMAL(38, 0)) + (invoice || '.4')"),
        &["1.4", "not exactly"],
    );
}
