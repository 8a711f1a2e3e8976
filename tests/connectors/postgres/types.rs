use std::collections::BTreeMap;

use fuseline::chrono::{NaiveTime, TimeDelta};
use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use super::support::Database;
use crate::sql::{EveryType, assert_same_rows, every_type, place};

#[derive(Encoder)]
struct One<T> {
    value: T,
}

fn value<T: Encoder>(database: &Database, sql: &str) -> Result<T> {
    let query = database.query(&format!("SELECT {sql} AS value"));
    Ok(query.load::<One<T>>()?.collect()?.remove(0).value)
}

#[test]
#[ignore = "needs PostgreSQL"]
fn every_type_of_ours_round_trips() -> Result<()> {
    let database = Database::with("");
    let rows: Vec<_> = (0..300).map(|seed| every_type(seed, u64::MAX)).collect();
    Dataset::from(rows.clone()).write().postgres(&database.url, "every")?;
    assert_same_rows(&database.table("every").load::<EveryType>()?.collect()?, &rows);
    let types = "SELECT string_agg(DISTINCT format_type(atttypid, atttypmod), '; ') \
                 FROM pg_attribute WHERE attrelid = 'every'::regclass AND attnum > 0";
    assert_eq!(
        database.ask(types),
        "bigint; bigint[]; boolean; bytea; date; double precision; integer; integer[]; jsonb; \
         numeric(20,0); numeric(38,0); numeric(38,2); numeric(38,3)[]; numeric(38,37); real; \
         smallint; text; text[]; time without time zone; timestamp with time zone; \
         timestamp without time zone"
    );
    Ok(())
}

/// A type, a value of it, and how a frame shows that.
type Case = (&'static str, &'static str, &'static str);

const THEIRS: &[Case] = &[
    ("bool", "t", "true"),
    ("int2", "-32768", "-32768"),
    ("int4", "2147483647", "2147483647"),
    ("int8", "-9223372036854775808", "-9223372036854775808"),
    ("float4", "0.1", "0.1"),
    ("float8", "-Infinity", "-Infinity"),
    ("numeric(9, 4)", "-0.0012", "-0.0012"),
    ("numeric(5, -3)", "12000", "12000"),
    ("numeric(60, 2)", "10000.50", "10000.50"),
    ("numeric", "1.000000000000000001", "1.000000000000000001"),
    ("text", "é\\\t", "é\\\t"),
    ("varchar(3)", "ééé", "ééé"),
    ("char(4)", "ab", "ab  "),
    ("name", "a name", "a name"),
    ("bytea", "abc", "abc"),
    ("date", "1999-12-31", "1999-12-31"),
    ("timestamp(3)", "1969-12-31 23:59:59.5", "1969-12-31 23:59:59.5"),
    ("timestamptz", "2024-03-01 01:00+02", "2024-02-29 23:00:00"),
    ("time", "08:26:00.25", "08:26:00.25"),
    ("interval", "1 year -2 days 0.5 seconds", "P12M-2DT0.5S"),
    ("uuid", "123E4567-e89b-12d3-a456-426614174000", "123e4567-e89b-12d3-a456-426614174000"),
    ("json", r#"{"b":  1, "a": 2}"#, r#"{"b":  1, "a": 2}"#),
    ("jsonb", r#"{"b":  1, "a": 2}"#, r#"{"a": 2, "b": 1}"#),
    ("mood", "calm", "calm"),
    ("price", "1.25", "1.25"),
    ("int4[]", "{1,NULL}", "[1, NULL]"),
    ("price[]", "{1.25}", "[1.25]"),
    ("mood[]", "{calm,angry}", "[calm, angry]"),
    ("interval[]", "{90s}", "[PT90S]"),
    ("cidr[]", "{10.0.0.0/8}", "[10.0.0.0/8]"),
    ("pair", "(1.25,{})", "{1.25, []}"),
    ("pair[]", r#"{"(,{x})"}"#, "[{NULL, [x]}]"),
    ("inet", "10.1.2.3/8", "10.1.2.3/8"),
    ("int4range", "[1,3]", "[1,4)"),
    ("bit(3)", "101", "101"),
    ("timetz", "08:00+02", "08:00:00+02"),
    ("point", "(1,2)", "(1,2)"),
    ("oid", "42", "42"),
];

#[test]
#[ignore = "needs PostgreSQL"]
fn every_type_of_theirs_round_trips() -> Result<()> {
    let list = |part: &dyn Fn(usize, &Case) -> String| {
        THEIRS.iter().enumerate().map(|(at, own)| part(at, own)).collect::<Vec<_>>().join(", ")
    };
    let database = Database::with(&format!(
        "CREATE TYPE mood AS ENUM ('calm', 'angry'); CREATE DOMAIN price AS numeric(6, 2);
         CREATE TYPE pair AS (cost price, tags text[]);
         CREATE TABLE theirs ({}); INSERT INTO theirs VALUES ({}); INSERT INTO theirs DEFAULT VALUES;
         CREATE TABLE copied (LIKE theirs)",
        list(&|at, (name, ..)| format!("c{at} {name}")),
        list(&|_, (_, value, _)| format!("'{value}'")),
    ));
    let frame = database.table("theirs").frame()?;
    let texts: Vec<_> = (0..THEIRS.len())
        .map(|at| col(format!("c{at}")).cast(fuseline::frame::DataType::String))
        .collect();
    let rows = frame.select(texts)?.collect()?;
    for (at, (name, _, shown)) in THEIRS.iter().enumerate() {
        assert_eq!(rows[0].get::<String>(at)?, *shown, "{name}");
        assert!(rows[1].is_null(at)?, "{name}");
    }
    frame.write().mode(SaveMode::Append).postgres(&database.url, "copied")?;
    assert_eq!(database.ask("TABLE copied"), database.ask("TABLE theirs"));
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_field_chooses_how_a_column_is_read() -> Result<()> {
    let database = &Database::with("");
    assert_eq!(value::<Decimal<1>>(database, "2.50")?, decimal!(2.5));
    assert_eq!(value::<f64>(database, "0.1")?, 0.1);
    assert_eq!(value::<i64>(database, "sum(5000000000)")?, 5_000_000_000);
    for number in ["0", "-0.00120", "100000000", "NaN", &format!("{}.00001", "9".repeat(50))] {
        assert_eq!(value::<String>(database, &format!("'{number}'::numeric"))?, number);
    }
    assert_eq!(value::<TimeDelta>(database, "interval '1 day -1s'")?, TimeDelta::seconds(86_399));
    assert_eq!(
        value::<NaiveTime>(database, "time '00:01'")?,
        NaiveTime::MIN + TimeDelta::minutes(1)
    );
    assert_eq!(value::<[u8; 16]>(database, "repeat('0a', 16)::uuid")?, [10; 16]);
    assert_eq!(value::<Vec<Vec<i64>>>(database, "ARRAY[[1, 2], [3, 4]]")?, [[1, 2], [3, 4]]);
    let sizes =
        value::<BTreeMap<String, Decimal<1>>>(database, r#"'{"b": 1e2, "aa": 0.5}'::jsonb"#)?;
    assert_eq!(sizes, [("aa".into(), decimal!(0.5)), ("b".into(), decimal!(100.0))].into());
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_value_that_would_change_is_not_read() {
    let database = &Database::with("");
    let long = "1".repeat(45);
    for (error, shown) in [
        (value::<Decimal<2>>(database, "1.005").err(), Some("1.005")),
        (value::<Decimal<2>>(database, "'NaN'::numeric").err(), Some("NaN")),
        (value::<Decimal<2>>(database, "'-Infinity'::numeric").err(), Some("-inf")),
        (value::<Decimal<2>>(database, &long).err(), Some(&long)),
        (value::<Decimal<2>>(database, "1e36").err(), Some("1e36")),
        (value::<f64>(database, "1 / 3.0").err(), Some("0.33333333333333333333")),
        (value::<u8>(database, "256::int2").err(), Some("256")),
        (value::<Date>(database, "date 'infinity'").err(), Some("infinity")),
        (value::<Timestamp>(database, "timestamptz '-infinity'").err(), Some("-infinity")),
        (value::<Timestamp>(database, "timestamp '294276-01-01'").err(), None),
        (value::<TimeDelta>(database, "interval '1 month'").err(), Some("P1MT0S")),
        (value::<Vec<i64>>(database, "ARRAY[[1], [2]]").err(), None),
        (value::<Vec<i64>>(database, "'[1.5]'::json").err(), Some("1.5")),
        (value::<i64>(database, "NULL::int8").err(), None),
    ] {
        assert_eq!(place(&error.unwrap()), (ErrorKind::Data, Some(1), Some("value"), shown));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_value_that_would_change_is_not_written() -> Result<()> {
    let database = Database::with("CREATE DOMAIN price AS numeric(4, 1)");
    let append = |sql: &str, declared: &str| {
        database.ask(&format!("DROP TABLE IF EXISTS t; CREATE TABLE t (value {declared})"));
        let rows = database.query(&format!("SELECT {sql} AS value")).frame()?;
        rows.write().mode(SaveMode::Append).postgres(&database.url, "t")
    };
    for (sql, declared, shown) in [
        ("32768", "int2", "32768"),
        ("0.1::float8", "float4", "0.1"),
        ("9007199254740993", "float8", "9007199254740993"),
        ("1.25::numeric(3, 2)", "price", "1.25"),
        ("ARRAY[1.25::float8]", "price[]", "1.25"),
        ("1000", "price", "1000"),
        ("'ab  '", "varchar(3)", "ab  "),
        ("timestamp '2024-01-01 00:00:00.5'", "timestamp(0)", "2024-01-01 00:00:00.5"),
        ("'00:00:00.25'", "time(1)", "00:00:00.25"),
        ("'12'", "uuid", "12"),
    ] {
        let error = append(sql, declared).unwrap_err();
        assert_eq!(place(&error), (ErrorKind::Data, Some(1), Some("value"), Some(shown)));
    }
    assert_eq!(append("'1011'", "bit(3)").unwrap_err().kind(), ErrorKind::Data);
    assert_eq!(append("'1'", "int4").unwrap_err().kind(), ErrorKind::Schema);
    append("999.9::float8", "price")?;
    assert_eq!(database.ask("TABLE t"), "999.9");

    let nul = Dataset::from(vec!["a".to_owned(), "b\0".to_owned()])
        .write()
        .postgres(&database.url, "new");
    assert_eq!(place(&nul.unwrap_err()), (ErrorKind::Data, Some(2), Some("value"), Some("b\0")));
    assert_eq!(database.tables(), "t");
    Ok(())
}
