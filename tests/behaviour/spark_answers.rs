//! Pipelines over real files, against what Apache Spark computed from them.

use fuseline::prelude::*;

use crate::support::{public_file, repository_file};

/// Compares what `show` prints with one of Spark's answers. Spark adds floats in another order.
fn assert_is_sparks<T>(found: &Dataset<T>, answer: &str) {
    let expected =
        std::fs::read_to_string(repository_file(&format!("tests/data/expected/{answer}.csv")))
            .unwrap();
    let table = found.show_string(usize::MAX, 0).unwrap();
    let found: Vec<&str> =
        table.lines().filter_map(|line| line.strip_prefix('|')?.strip_suffix('|')).collect();
    assert_eq!(found.len(), expected.lines().count());
    for (found, expected) in found.iter().zip(expected.lines()) {
        let mut in_quotes = false;
        let is_separator = |character| {
            in_quotes ^= character == '"';
            character == ',' && !in_quotes
        };
        let expected: Vec<&str> =
            expected.split(is_separator).map(|cell| cell.trim_matches('"')).collect();
        let found: Vec<&str> = found
            .split('|')
            .map(str::trim)
            .map(|cell| if cell == "NULL" { "" } else { cell })
            .collect();
        let agree = |(found, expected): (&&str, &&str)| match (
            found.parse::<f64>(),
            expected.parse::<f64>(),
        ) {
            (Ok(found), Ok(expected)) => (found - expected).abs() <= expected.abs() * 1e-12,
            _ => found.eq_ignore_ascii_case(expected),
        };
        assert!(
            found.len() == expected.len() && found.iter().zip(&expected).all(agree),
            "{found:?} is not {expected:?}"
        );
    }
}

#[derive(Encoder)]
#[encoder(rename_all = "SCREAMING_SNAKE_CASE")]
struct Flight {
    dest_country_name: String,
    origin_country_name: String,
    #[encoder(rename = "count")]
    count: i64,
}

fn flights() -> Dataset<Flight> {
    read::parquet(public_file("definitive-guide/flight-data/parquet/2010-summary.parquet"))
        .load()
        .unwrap()
}

#[derive(Encoder)]
#[encoder(rename_all = "PascalCase")]
struct Purchase {
    quantity: i32,
    invoice_date: Timestamp,
    #[encoder(rename = "CustomerID")]
    customer_id: Option<f64>,
    country: String,
}

fn retail() -> Dataset<Purchase> {
    read::csv(public_file("definitive-guide/retail-data/by-day")).load().unwrap()
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn stocks_open_over_100() {
    #[derive(Encoder)]
    #[encoder(rename_all = "PascalCase")]
    struct Stock {
        date: Date,
        open: f64,
        close: f64,
    }
    let stocks = read::csv(public_file("aapl/AAPL.csv")).load::<Stock>().unwrap();
    let years = pipeline!(
        stocks
            .filter(_.open > 100.0)
            .group_by(year = _.date.year())
            .agg(days = count(), close = avg(_.close))
            .sort_by(_.year)
    );
    assert_is_sparks(&years, "stocks_open_over_100");
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn flights_same_country() {
    let domestic = pipeline!(flights().filter(_.origin_country_name == _.dest_country_name));
    assert_is_sparks(&domestic, "flights_same_country");
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn flights_by_destination() {
    let destinations = pipeline!(
        flights()
            .group_by(_.dest_country_name)
            .agg(routes = count(), flights = sum(_.count))
            .sort_by(_.dest_country_name)
    );
    assert_is_sparks(&destinations, "flights_by_destination");
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn flights_join_range() {
    let range: Dataset<i64> = (0..500).collect();
    let matches = pipeline!(
        flights()
            .join(range, |l, r| l.count == r.value)
            .agg(matches = count(), flights = sum(_.count))
    );
    assert_is_sparks(&matches, "flights_join_range");
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn retail_rollup() {
    let totals = pipeline!(
        retail()
            .rollup(day = _.invoice_date.date(), _.country)
            .agg(quantity = sum(_.quantity), level = grouping_id())
            .sort_by(_.level, _.day, _.country)
    );
    assert_is_sparks(&totals, "retail_rollup");
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn retail_cube() {
    let lines = pipeline!(
        retail()
            .cube(_.country, customerid = _.customer_id)
            .agg(lines = count(), level = grouping_id())
            .sort_by(_.level, _.country, _.customerid)
    );
    assert_is_sparks(&lines, "retail_cube");
}
