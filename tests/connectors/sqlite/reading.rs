use std::sync::{Arc, Once};

use fuseline::prelude::*;
use fuseline::{ErrorKind, Job, Result};

use super::Database;
use crate::sql::{Item, Probe, check_filters, items, place, probe_values};

#[derive(Encoder)]
struct One<T> {
    value: T,
}

fn second<T: Encoder>(declared: &str, values: &str) -> Result<T> {
    let database = Database::with(&format!(
        "CREATE TABLE t (value {declared}); INSERT INTO t VALUES {values}"
    ));
    Ok(database.table("t").load::<One<T>>()?.collect()?.remove(1).value)
}

#[test]
fn a_field_chooses_how_a_column_is_read() -> Result<()> {
    assert_eq!(second::<i32>("", "(1), (2.0)")?, 2);
    assert_eq!(second::<f64>("NUMERIC", "(0.5), (2)")?, 2.0);
    assert!(second::<bool>("INTEGER", "(0), (1)")?);
    assert_eq!(second::<Decimal<2>>("DECIMAL(9, 2)", "(1), (19.99)")?, decimal!(19.99));
    assert_eq!(
        second::<Date>("TEXT", "('2024-01-01'), ('2024-02-29 00:00:00')")?,
        date!("2024-02-29")
    );
    let at = second::<Timestamp>("DATETIME", "(datetime()), ('1970-01-01T01:00:01+01:00')")?;
    assert_eq!(at, Timestamp::from_epoch_micros(1_000_000));
    assert_eq!(second::<Vec<u16>>("TEXT", "('[]'), (json_array(1, 2))")?, [1, 2]);
    Ok(())
}

#[test]
fn a_value_of_the_wrong_class_is_an_error() {
    for (error, shown) in [
        (second::<i64>("INTEGER", "(1), ('many')").err(), Some("many")),
        (second::<i64>("INTEGER", "(1), (1.5)").err(), Some("1.5")),
        (second::<i64>("INTEGER", "(1), (NULL)").err(), None),
        (second::<i32>("INTEGER", "(1), (2147483648)").err(), Some("2147483648")),
        (second::<bool>("BOOLEAN", "(1), (2)").err(), Some("2")),
        (second::<f64>("", "(1), (9007199254740993)").err(), Some("9007199254740993")),
        (second::<String>("", "('a'), (7)").err(), Some("7")),
        (second::<String>("TEXT", "('a'), (CAST(x'ff' AS TEXT))").err(), Some(r"\xff")),
        (second::<Date>("DATE", "('2024-01-01'), (20240101)").err(), Some("20240101")),
        (second::<Date>("DATE", "('2024-01-01'), ('2023-02-29')").err(), Some("2023-02-29")),
        (second::<Decimal<2>>("REAL", "(1), (0.125)").err(), Some("0.125")),
        (second::<Vec<u16>>("JSON", "('[]'), ('[1')").err(), Some("[1")),
    ] {
        assert_eq!(place(&error.unwrap()), (ErrorKind::Data, Some(2), Some("value"), shown));
    }
    assert_eq!(second::<i64>("TEXT", "(1), (2)").unwrap_err().kind(), ErrorKind::Schema);
    assert_eq!(second::<String>("INTEGER", "(1), (2)").unwrap_err().kind(), ErrorKind::Schema);
}

#[test]
fn a_frame_goes_by_declared_types_and_then_by_values() -> Result<()> {
    let database = Database::with(
        "CREATE TABLE t (a bigint NOT NULL, b varchar(3), c date, d decimal(5, 1), e numeric, f, g boolean);
         INSERT INTO t VALUES (1, 'x', '2024-01-01', 1, 1, NULL, 1), (2, NULL, NULL, 1.5, 1.5, NULL, 0)",
    );
    let frame = read::sqlite(&database.path)
        .query("SELECT *, a + 1 AS h FROM t ORDER BY a DESC; ")
        .frame()?;
    let schema = frame.schema_string();
    let types: Vec<_> = schema.lines().skip(1).filter_map(|line| line.split(' ').nth(3)).collect();
    assert_eq!(
        types,
        ["long", "string", "date", "decimal(5,1)", "double", "string", "boolean", "long"]
    );
    assert_eq!(frame.collect()?[0].get::<i64>("h")?, 3);
    assert!(database.table("T").frame()?.schema_string().contains("a: long (nullable = false)"));
    Ok(())
}

#[test]
fn a_filter_selects_what_ours_does_whatever_the_affinity_and_collation() -> Result<()> {
    for (at, (encoding, number, text, options)) in (0..).zip([
        ("UTF-8", "INTEGER", "TEXT COLLATE NOCASE", ""),
        ("UTF-8", "", "COLLATE RTRIM", "WITHOUT ROWID"),
        ("UTF-8", "ANY", "ANY", "STRICT"),
        ("UTF-16le", "NUMERIC", "TEXT", ""),
    ]) {
        let real = number.replace("INTEGER", "REAL");
        let database = Database::with(&format!(
            "PRAGMA encoding = '{encoding}';
             CREATE TABLE t (id INTEGER PRIMARY KEY, number {number}, real {real}, text {text}, day TEXT) {options};
             INSERT INTO t VALUES {}; CREATE INDEX by_text ON t (text); CREATE INDEX by_number ON t (number);
             UPDATE t SET day = replace(day, '-03-', '-3-') WHERE id % 5 = 0;
             UPDATE t SET real = 'NaN' WHERE id % 14 = 0; ANALYZE;
             CREATE VIEW v AS SELECT * FROM t NOT INDEXED",
            probe_values()
        ));
        for name in ["t", "v"] {
            check_filters(&database.table(name).load::<Probe>()?, 15 * at..15 * at + 15)?;
        }
    }
    // A column of this affinity would make a number of the text that it is compared with.
    let database =
        Database::with("CREATE TABLE t (value STRING); INSERT INTO t VALUES ('0x'), ('a')");
    let texts = database.table("t").load::<String>()?;
    assert_eq!(pipeline!(texts.filter(_.value < "10")).collect()?, ["0x"]);
    Ok(())
}

#[test]
fn only_what_is_needed_is_read_but_a_filter_hides_no_bad_value_of_its_own() -> Result<()> {
    let database = Database::with(
        "CREATE TABLE t (id INTEGER, name TEXT); INSERT INTO t VALUES (1, 'a'), (2, x'00')",
    );
    let rows = database.table("t").load::<Item>()?;
    assert!(rows.collect().is_err());
    assert_eq!(pipeline!(rows.filter(_.id < 2)).collect()?.len(), 1);
    assert_eq!((rows.limit(1).collect()?.len(), rows.count()?), (1, 2));
    assert_eq!(pipeline!(rows.select(_.id)).collect()?.len(), 2);
    database.run("INSERT INTO t VALUES ('one', 'b')");
    assert_eq!(pipeline!(rows.filter(_.id < 2)).collect().unwrap_err().value(), Some("one"));
    Ok(())
}

#[test]
fn reading_creates_and_changes_nothing() -> Result<()> {
    let database = Database::missing();
    let error = database.table("t").frame().unwrap_err();
    assert_eq!((error.kind(), database.files()), (ErrorKind::Io, 0));
    std::fs::write(&database.path, "this is some text, and no database at all")?;
    assert_eq!(database.table("t").frame().unwrap_err().kind(), ErrorKind::Data);

    let database = Database::with("PRAGMA journal_mode = WAL; CREATE TABLE t AS SELECT 1 AS id");
    assert_eq!(database.table("none").frame().unwrap_err().kind(), ErrorKind::Schema);
    for sql in [
        "DELETE FROM t RETURNING id",
        "SELECT 1; DROP TABLE t",
        "SELECT 1), (SELECT 2",
        "SELECT ?",
        "",
    ] {
        let error = read::sqlite(&database.path).query(sql).frame().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument, "{sql}: {error}");
    }
    assert_eq!((database.table("t").frame()?.count()?, database.files()), (1, 1));
    Ok(())
}

#[test]
fn an_action_sees_one_version_and_notices_other_columns() -> Result<()> {
    let database = Arc::new(Database::with("PRAGMA journal_mode = WAL"));
    items(0..40_000).write().sqlite(&database.path, "t")?;
    let (rows, other, once) = (database.table("t").load::<Item>()?, database.clone(), Once::new());
    let disturbed = rows.map(move |row| {
        once.call_once(|| drop(other.run("DELETE FROM t WHERE id > 0")));
        row
    });
    assert_eq!(disturbed.union(&rows).collect()?.len(), 80_000);
    assert_eq!(rows.count()?, 1);
    for change in ["ALTER TABLE t RENAME name TO label", "DROP TABLE t"] {
        database.run(change);
        assert_eq!(rows.collect().unwrap_err().kind(), ErrorKind::InputChanged, "{change}");
    }
    Ok(())
}

#[test]
fn a_lock_that_stays_is_an_error() {
    let database = Database::with("CREATE TABLE t (id INTEGER, name TEXT)");
    let _holder = database.run("BEGIN EXCLUSIVE");
    std::thread::scope(|scope| {
        let writing = scope.spawn(|| items(0..1).write().sqlite(&database.path, "other"));
        for error in
            [database.table("t").frame().unwrap_err(), writing.join().unwrap().unwrap_err()]
        {
            assert!(
                error.kind() == ErrorKind::Io && error.to_string().contains("locked"),
                "{error}"
            );
        }
    });
}

#[test]
fn cancelling_a_job_stops_its_query() -> Result<()> {
    let (database, job) = (Database::with("CREATE TABLE t (id)"), Job::new());
    // It gives more than a batch, and then never another row.
    let endless = "WITH RECURSIVE n(value) AS (SELECT 1 UNION ALL SELECT value + 1 FROM n) \
                   SELECT value FROM n WHERE value < 10000";
    let numbers = read::sqlite(&database.path).query(endless).load::<i64>()?;
    let own = job.clone();
    let error = job.run(|| numbers.for_each(move |_| own.cancel())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    Ok(())
}
