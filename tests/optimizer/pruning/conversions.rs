//! Columns whose values a pipeline sees otherwise than they are stored, or in another order.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use fuseline::Json;
use fuseline::arrow::array::*;
use fuseline::arrow::schema::SchemaRef;
use fuseline::frame::JoinType;
use fuseline::prelude::*;
use fuseline::read::Calendar;
use fuseline::source::{Predicate, ScanRequest, Split, TableSource};
use parquet::arrow::ArrowWriter;
use parquet::data_type::Int32Type;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::stores::{Eager, both_ways, each_store};
use crate::support::{assert_rows, assert_scans, lasting_folder, on_and_off};

#[derive(Encoder, Clone)]
struct Row<T> {
    id: i64,
    x: T,
}

fn rows<T: Encoder>(values: impl IntoIterator<Item = T>) -> Dataset<Row<T>> {
    (0..).zip(values).map(|(id, x)| Row { id, x }).collect()
}

fn batch(values: impl Array + 'static) -> RecordBatch {
    let ids: ArrayRef = Arc::new(Int64Array::from_iter_values(0..values.len() as i64));
    RecordBatch::try_from_iter([("id", ids), ("x", Arc::new(values))]).unwrap()
}

/// A file with two values in each row group, whose statistics keep three bytes of a string.
fn file(name: &str, values: impl Array + 'static) -> PathBuf {
    let (path, batch) = (lasting_folder(name).join("values.parquet"), batch(values));
    let layout = WriterProperties::builder()
        .set_max_row_group_row_count(Some(2))
        .set_statistics_truncate_length(Some(3));
    let file = std::fs::File::create(&path).unwrap();
    let mut writer = ArrowWriter::try_new(file, batch.schema(), Some(layout.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
    path
}

/// Compares each row's value with all the others in every way, and joins on it.
macro_rules! check_each_value {
    ($rows:expr) => {{
        let rows = $rows;
        let all = rows.collect().unwrap();
        for Row { x: value, .. } in all.clone() {
            let ids = |test: fn(std::cmp::Ordering) -> bool| {
                let passes =
                    |row: &&Row<_>| PartialOrd::partial_cmp(&row.x, &value).is_some_and(test);
                all.iter().filter(passes).map(|row| row.id).collect::<Vec<_>>()
            };
            assert_rows(&pipeline!(rows.filter(_.x == value).map(_.id)), ids(|is| is.is_eq()));
            assert_rows(&pipeline!(rows.filter(_.x <= value).map(_.id)), ids(|is| is.is_le()));
            assert_rows(&pipeline!(rows.filter(_.x > value).map(_.id)), ids(|is| is.is_gt()));
        }
        check_joins(&rows);
    }};
}

/// Each row is found by a join with its own value.
fn check_joins<T: Encoder + Clone>(rows: &Dataset<Row<T>>) {
    for row in rows.collect().unwrap() {
        let keys = Dataset::from(vec![(row.x,)]).to_frame().with_column_renamed("_1", "x").unwrap();
        let joined = rows.to_frame().join(&keys, ["x"], JoinType::Inner).unwrap();
        let [on, off] = on_and_off().map(|job| job.run(|| joined.count()).unwrap());
        assert!(on == off && on > 0, "row {}: {on} and {off}", row.id);
    }
}

#[test]
fn json_is_matched_however_it_was_spelled() {
    type Tags = Json<BTreeMap<String, i32>>;
    let texts = [r#"{"b": 2, "a": 1}"#, r#"{ "a":1,"b":2 }"#, r#"{"c":3}"#].map(str::to_owned);
    let wanted = rows([Json(BTreeMap::from([("a".to_owned(), 1), ("b".to_owned(), 2)]))]);
    let wanted = pipeline!(wanted.select(_.x));
    for tagged in each_store::<Row<Tags>>("json", &rows(texts), "x") {
        assert_rows(&pipeline!(tagged.join(wanted, using(x)).map(_.id)), [0, 1]);
        let canonical = tagged.to_frame().filter(col("x").eq(lit(r#"{"a":1,"b":2}"#))).unwrap();
        assert_eq!(canonical.count().unwrap(), 2);
    }
}

#[test]
fn a_unit_is_matched_whatever_was_stored_for_it() {
    for units in both_ways::<Row<()>>(&file("units", BooleanArray::from(vec![false, true]))) {
        check_joins(&units);
    }
}

#[test]
fn a_type_of_the_users_is_compared_in_its_own_way() {
    #[derive(Encoder, Clone, Copy, PartialEq, PartialOrd)]
    enum Size {
        Small,
        Medium,
        Large,
    }
    #[derive(Encoder, Clone, Copy)]
    struct Magnitude(i64);
    impl PartialEq for Magnitude {
        fn eq(&self, other: &Magnitude) -> bool {
            self.0.abs() == other.0.abs()
        }
    }
    impl PartialOrd for Magnitude {
        fn partial_cmp(&self, other: &Magnitude) -> Option<std::cmp::Ordering> {
            self.0.abs().partial_cmp(&other.0.abs())
        }
    }
    for sizes in
        each_store::<Row<Size>>("sizes", &rows([Size::Large, Size::Small, Size::Medium]), "x")
    {
        check_each_value!(sizes);
    }
    for numbers in each_store::<Row<Magnitude>>("magnitudes", &rows([-9i64, 2, 9, -1]), "x") {
        check_each_value!(numbers);
    }
}

#[test]
fn integers_keep_their_order_in_any_type() {
    let path = file("unsigned", UInt32Array::from(vec![1, u32::MAX, 1 << 31, 7]));
    both_ways::<Row<u32>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    both_ways::<Row<i64>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    both_ways::<Row<f64>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    both_ways::<Row<Decimal<2>>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    let path = file("long", UInt64Array::from(vec![1, u64::MAX, 1 << 63, 7]));
    both_ways::<Row<u64>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    both_ways::<Row<i128>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    let path = file("signed", Int8Array::from(vec![-128, 3, -1, 127]));
    both_ways::<Row<i64>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
}

#[test]
fn a_byte_that_was_stored_with_more_bits_is_found() {
    let path = lasting_folder("bytes").join("bytes.parquet");
    let schema = parse_message_type("message m { required int32 value (UINT_8); }").unwrap();
    let file = std::fs::File::create(&path).unwrap();
    let mut writer = SerializedFileWriter::new(file, schema.into(), Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    // The last is 200 with its top bit extended, and so is stored as the greatest.
    column.typed::<Int32Type>().write_batch(&[100, 250, -56], None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    writer.close().unwrap();
    let bytes = read::parquet(path).load::<u8>().unwrap();
    assert_rows(&pipeline!(bytes.filter(_.value > 220)), [250]);
}

#[test]
fn decimals_keep_their_order_at_any_scale() {
    for digits in [9, 18, 30] {
        let cents = Decimal128Array::from(vec![-150, 20, 1000, -10, 20, 990]);
        let path = file("decimals", cents.with_precision_and_scale(digits, 2).unwrap());
        both_ways::<Row<Decimal<1>>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
        both_ways::<Row<Decimal<4>>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
        both_ways::<Row<f64>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    }
}

#[test]
fn nan_and_negative_zero_are_not_pruned_away() {
    let nan = f32::NAN;
    let values = vec![nan, 1.0, -0.0, -0.0, 0.0, 0.1, 5.0, -nan, nan, nan, f32::INFINITY, -0.1];
    let path = file("floats", Float32Array::from(values.clone()));
    both_ways::<Row<f32>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    for floats in both_ways::<Row<f64>>(&path) {
        assert_rows(&pipeline!(floats.filter(_.x != 1.0 && _.id < 2).map(_.id)), [0]);
        assert_rows(&pipeline!(floats.filter(_.x.is_nan()).map(_.id)), [0, 7, 8, 9]);
        // In a frame, NaN is above every number.
        assert_eq!(floats.to_frame().filter(col("x").gt(lit(6.0))).unwrap().count().unwrap(), 5);
        check_each_value!(floats);
    }
}

#[test]
fn timestamps_keep_their_order_in_any_unit() {
    let path = file("millis", TimestampMillisecondArray::from(vec![-1, 5, 7000, 3]));
    both_ways::<Row<Timestamp>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    let path = file("days", Date32Array::from(vec![-1, 5, 7000, 3]));
    both_ways::<Row<Timestamp>>(&path).into_iter().for_each(|rows| check_each_value!(rows));
    let path = file("nanos", TimestampNanosecondArray::from(vec![-1500, -1, 1, 999, 1001, 2999]));
    check_each_value!(
        read::parquet(path).truncate_nanoseconds(true).load::<Row<Timestamp>>().unwrap()
    );
}

#[test]
fn the_times_around_a_julian_leap_day_are_found() {
    const HOUR: i64 = 3_600_000_000;
    // February 29, 1500. It is read as March 1, and so is the next day.
    let leap_day = i64::from(date!("1500-03-10").epoch_days());
    let hours = [23, 24 + 1, 23, 24 + 30, -3, 24 + 1, 24 * 40_000, 24 * 40_001];
    let stamps = hours.map(|hour| (24 * leap_day + hour) * HOUR).to_vec();
    let path = file("julian", TimestampMicrosecondArray::from(stamps.clone()).with_timezone("UTC"));
    let moments = read::parquet(path).calendar(Calendar::Julian).load::<Row<Timestamp>>().unwrap();
    let read = moments.collect().unwrap();
    assert!(read[0].x > read[1].x);
    let last = read[7].x;
    assert_scans(&pipeline!(moments.filter(_.x == last)), 2);
    check_each_value!(moments);

    let days = [-1, 0, 0, 1, 1, 2].map(|day| leap_day as i32 + day).to_vec();
    let path = file("julian-days", Date32Array::from(days));
    check_each_value!(read::parquet(path).calendar(Calendar::Julian).load::<Row<Date>>().unwrap());
}

#[test]
fn strings_are_found_by_statistics_that_were_cut_short() {
    let texts =
        ["abcd", "abcz", "ab\u{e9}a", "ab\u{e9}z", "", "\u{10FFFF}\u{10FFFF}", "zz\u{7f}a", "zz"];
    for strings in both_ways::<Row<String>>(&file("strings", StringArray::from(texts.to_vec()))) {
        for text in texts {
            let ids = |test: &dyn Fn(&str) -> bool| {
                (0..)
                    .zip(texts)
                    .filter(|(_, own)| test(own))
                    .map(|(id, _)| id)
                    .collect::<Vec<i64>>()
            };
            assert_rows(&pipeline!(strings.filter(_.x == text).map(_.id)), ids(&|x| x == text));
            assert_rows(&pipeline!(strings.filter(_.x >= text).map(_.id)), ids(&|x| x >= text));
            let prefixed = pipeline!(strings.filter(_.x.starts_with(text)).map(_.id));
            assert_rows(&prefixed, ids(&|x| x.starts_with(text)));
        }
    }
}

#[test]
fn a_source_is_told_nothing_about_the_text_that_its_durations_become() {
    struct ExpectsNoPredicate(Eager);
    impl TableSource for ExpectsNoPredicate {
        fn name(&self) -> String {
            self.0.name()
        }

        fn schema(&self) -> SchemaRef {
            self.0.schema()
        }

        fn scan(&self, request: &ScanRequest) -> fuseline::Result<Vec<Split>> {
            assert_eq!(request.predicate(), &Predicate::And(Vec::new()));
            self.0.scan(request)
        }
    }
    let source = ExpectsNoPredicate(Eager(batch(DurationSecondArray::from(vec![9, 10]))));
    let durations = read::source(source).load::<Row<String>>().unwrap();
    assert_rows(&pipeline!(durations.filter(_.x < "PT9S").map(_.id)), [1]);
}
