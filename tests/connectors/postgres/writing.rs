use std::sync::Arc;

use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use super::support::Database;
use crate::sql::{Item, check_save_modes, items, items_failing_at};

const IDS: &str = "SELECT string_agg(id::text, ',') FROM t";

fn overwrite<T>(rows: &Dataset<T>, database: &Database) -> Result<()> {
    rows.write().mode(SaveMode::Overwrite).postgres(&database.url, "t")
}

#[test]
#[ignore = "needs PostgreSQL"]
fn each_save_mode_does_what_it_says() -> Result<()> {
    let database = Database::with("");
    assert!(items_failing_at(10).write().postgres(&database.url, "t").is_err());
    assert_eq!(database.tables(), "");
    check_save_modes(|writer| writer.postgres(&database.url, "t"), || database.ask(IDS))
}

#[test]
#[ignore = "needs PostgreSQL"]
fn overwriting_keeps_a_table_whose_columns_fit() -> Result<()> {
    let database = Database::with(
        r#"CREATE TABLE t (added serial, "Name" varchar(9), id int4 GENERATED ALWAYS AS IDENTITY PRIMARY KEY);
           INSERT INTO t ("Name") VALUES ('old'); GRANT SELECT ON t TO PUBLIC; CREATE VIEW v AS TABLE t"#,
    );
    let identity = "SELECT oid, relacl, relhasindex FROM pg_class WHERE oid = 't'::regclass";
    let before = database.ask(identity);
    overwrite(&items(1..3), &database)?;
    assert_eq!(database.ask("TABLE v"), "2|item 1|1\n3|item 2|2");
    assert_eq!(database.ask(identity), before);

    let doubled = overwrite(&items(5..6).union(&items(5..6)), &database).unwrap_err();
    assert!(
        doubled.kind() == ErrorKind::Data && doubled.to_string().contains("(id)=(5)"),
        "{doubled}"
    );
    let refusal = overwrite(&Dataset::range(0..1), &database).unwrap_err();
    assert!(refusal.to_string().contains("view v depends on table t"), "{refusal}");
    database.ask("CREATE TABLE child AS SELECT 1 AS id; ALTER TABLE child ADD FOREIGN KEY (id) REFERENCES t ON DELETE CASCADE");
    assert_eq!(overwrite(&items(1..3), &database).unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert_eq!((database.ask(IDS), database.ask("TABLE child")), ("1,2".into(), "1".into()));
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_job_overwrites_the_table_that_it_reads() -> Result<()> {
    let database = Database::with("");
    // A job that waited for itself would then fail, and not hang.
    let url = database.url.replace("options=", "options=-clock_timeout%3D20s%20");
    let database = Database { url, ..database };
    items(0..60_000).write().postgres(&database.url, "t")?;
    let rows = database.table("t").load::<Item>()?;
    overwrite(&pipeline!(rows.update(id = _.id + 1)), &database)?;
    assert_eq!(database.ask("SELECT count(*), min(id), max(id) FROM t"), "60000|1|60000");
    overwrite(&pipeline!(rows.limit(2).select(_.id, half = _.id as f64 / 2.0)), &database)?;
    assert_eq!((database.ask("TABLE t"), database.tables()), ("1|0.5\n2|1".into(), "t".into()));
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_connection_that_drops_in_mid_write_leaves_the_table_as_it_was() -> Result<()> {
    let database =
        Arc::new(Database::with("CREATE TABLE t AS SELECT 7::int8 AS id, 'old' AS name"));
    let other = database.clone();
    let rows = items(0..100_000).map(move |item| {
        if item.id == 90_000 {
            let copied = format!(
                "SELECT tuples_processed > 0 FROM pg_stat_progress_copy JOIN {}",
                other.sessions()
            );
            other.wait_until(&copied.replace(" WHERE", " USING (pid) WHERE"), "t");
            assert_eq!(other.ask("TABLE t"), "7|old");
            other
                .ask(&format!("SELECT pg_terminate_backend(pid, 10000) FROM {}", other.sessions()));
        }
        item
    });
    let other_columns = pipeline!(rows.with_column(more = 1));
    for (writer, table) in [
        (rows.write().mode(SaveMode::Append), "t"),
        (rows.write().mode(SaveMode::Overwrite), "t"),
        (other_columns.write().mode(SaveMode::Overwrite), "t"),
        (rows.write(), "new"),
    ] {
        let error = writer.postgres(&database.url, table).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io, "{error}");
        assert_eq!((database.ask("TABLE t"), database.tables()), ("7|old".into(), "t".into()));
    }
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn writes_beside_each_other_lose_and_double_nothing() {
    let database = Database::with("");
    for (mode, rows) in [(SaveMode::Append, "8000"), (SaveMode::Overwrite, "2000")] {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    items(0..2000).write().mode(mode).postgres(&database.url, "t").unwrap()
                });
            }
        });
        assert_eq!(database.ask("SELECT count(*) FROM t"), rows);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn views_and_partitioned_tables_take_rows() -> Result<()> {
    let database = Database::with(
        "CREATE TABLE t (id int8, name text) PARTITION BY LIST (id);
         CREATE TABLE rest PARTITION OF t DEFAULT; CREATE VIEW v AS TABLE t",
    );
    overwrite(&items(0..2), &database)?;
    items(2..3).write().mode(SaveMode::Append).postgres(&database.url, "v")?;
    assert_eq!(overwrite(&Dataset::range(0..1), &database).unwrap_err().kind(), ErrorKind::Schema);
    assert_eq!(database.ask(IDS), "0,1,2");
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn names_are_data() -> Result<()> {
    let database = Database::with("CREATE TABLE t (id int)");
    let column = r#"a "b"); --"#;
    let rows = items(0..1).to_frame().with_column_renamed("name", column)?;
    let qualified = format!("{}.Mixed Case", database.name);
    for (given, stored) in [
        (r#"x"; DROP TABLE t; --"#, r#"x"; DROP TABLE t; --"#),
        (r#""a.""b""#, r#"a."b"#),
        (r"it's \ é", r"it's \ é"),
        (&qualified, "Mixed Case"),
    ] {
        for _ in 0..2 {
            rows.write().mode(SaveMode::Overwrite).postgres(&database.url, given)?;
        }
        assert!(database.tables().split(',').any(|own| own == stored), "{stored}");
        assert_eq!(database.table(given).frame()?.collect()?[0].get::<String>(column)?, "item 0");
    }
    for name in ["", "a\0", "a.", &"n".repeat(64)] {
        let error = rows.write().postgres(&database.url, name).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument, "{name}");
    }
    assert_eq!(database.tables().split(',').count(), 5);
    Ok(())
}
