use fuseline::prelude::*;
use fuseline::read::Calendar;

use super::fixture;
use crate::support::public_file;

#[derive(Encoder, Debug, PartialEq)]
struct Flight {
    dest_country_name: String,
    origin_country_name: String,
    count: i64,
}

#[test]
#[ignore = "needs FUSELINE_PUBLIC_DATA"]
fn a_folder_from_spark_has_the_rows_of_its_csv() {
    let data = public_file("definitive-guide/flight-data");
    let parquet =
        read::parquet(data.join("parquet/2010-summary.parquet")).load::<Flight>().unwrap();
    let csv = read::csv(data.join("csv/2010-summary.csv")).load::<Flight>().unwrap();
    assert_eq!(parquet.count().unwrap(), 255);
    assert_eq!(parquet.collect().unwrap(), csv.collect().unwrap());
}

#[derive(Encoder, Debug, PartialEq)]
struct Old {
    day: Date,
    moments: Vec<Timestamp>,
}

#[test]
fn old_dates_read_as_spark_was_given_them_in_either_calendar() {
    let days = [
        "0001-01-01",
        "0200-02-28",
        "1000-03-01",
        "1500-02-28",
        "1582-10-04",
        "1582-10-15",
        "9999-12-31",
    ];
    let expected = days.map(|day| Old {
        day: day.parse().unwrap(),
        moments: vec![format!("{day} 01:00:00").parse().unwrap()],
    });
    for name in
        ["legacy-int96", "legacy-timestamp_millis", "corrected-int96", "corrected-timestamp_millis"]
    {
        let rows = read::parquet(fixture("spark/calendars").join(name)).load::<Old>().unwrap();
        assert_eq!(rows.collect().unwrap(), expected, "{name}");
    }
    let unshifted =
        read::parquet(fixture("spark/calendars/legacy-int96")).calendar(Calendar::Gregorian);
    assert_eq!(unshifted.load::<Old>().unwrap().collect().unwrap()[4].day, date!("1582-10-14"));
}

#[test]
fn nested_columns_are_matched_by_name() {
    #[derive(Encoder, Debug, PartialEq)]
    struct Address {
        since: Date,
        zip: i64,
        street: Option<String>,
    }
    #[derive(Encoder, Debug, PartialEq)]
    struct Score {
        key: String,
        value: Vec<f64>,
    }
    #[derive(Encoder, Debug, PartialEq)]
    struct Nested {
        price: f64,
        address: Address,
        numbers: Vec<Option<i64>>,
        scores: Vec<Score>,
    }
    let expected = Nested {
        price: -12.34,
        address: Address { since: date!("2020-02-29"), zip: 7, street: None },
        numbers: vec![Some(1), None],
        scores: vec![Score { key: "k".into(), value: vec![1.5] }],
    };
    assert_eq!(
        read::parquet(fixture("spark/nested")).load::<Nested>().unwrap().collect().unwrap(),
        [expected]
    );
}

#[test]
fn the_files_of_a_folder_may_differ() {
    #[derive(Encoder)]
    struct Item {
        id: i64,
        price: f64,
        note: Option<String>,
    }
    let items = read::parquet(fixture("evolving")).load::<Item>().unwrap();
    let rows = pipeline!(items.map((_.id, _.price, _.note))).collect().unwrap();
    assert_eq!(rows, [(1, 1.5, None), (1 << 40, 20.125, Some("new".into()))]);
}
