use std::io::Write;
use std::process::Stdio;
use std::sync::{Arc, Once};

use fuseline::prelude::*;
use fuseline::{ErrorKind, Job, Result};

use super::support::Database;
use crate::sql::{Item, Probe, check_filters, items, probe_values};

/// So many rows take as many pages as make four splits, since each page is left nearly empty.
const SPARSE_ROWS: i64 = 4200;

fn sparse(name: &str, ids: &str) -> String {
    format!(
        "CREATE TABLE {name} (id int8, name text) WITH (fillfactor = 10, autovacuum_enabled = off);
         INSERT INTO {name} SELECT id, repeat('x', 500) FROM generate_series({ids}) id;"
    )
}

fn large_table() -> Database {
    Database::with(&sparse("t", &format!("0, {}", SPARSE_ROWS - 1)))
}

fn ids(rows: &Dataset<Item>) -> Result<Vec<i64>> {
    Ok(rows.collect()?.iter().map(|row| row.id).collect())
}

/// The same rows, which run `step` when the first of them has been read.
fn upon_first_row(rows: &Dataset<Item>, step: impl Fn() + Send + Sync + 'static) -> Dataset<Item> {
    let once = Once::new();
    rows.map(move |row| {
        once.call_once(&step);
        row
    })
}

fn on_threads<T: Send>(threads: usize, action: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(action)
}

#[test]
#[ignore = "needs PostgreSQL"]
fn splits_and_order_follow_from_the_table() -> Result<()> {
    let database = large_table();
    database.ask("CREATE INDEX ON t (id DESC); ANALYZE t");
    for (threads, connections) in [(1, 8), (4, 8), (4, 2), (4, 1)] {
        let rows = database.table("t").max_connections(connections).load::<Item>()?;
        on_threads(threads, || {
            assert_eq!(ids(&rows)?, Vec::from_iter(0..SPARSE_ROWS));
            assert_eq!(rows.map_partitions(|rows| [rows.count() as i64]).collect()?, [1050; 4]);
            assert_eq!(
                ids(&pipeline!(rows.filter(_.id >= 1048 && _.id < 1052)))?,
                [1048, 1049, 1050, 1051]
            );
            assert_eq!((ids(&rows.limit(2))?, rows.count()?), (vec![0, 1], SPARSE_ROWS as _));
            Ok::<_, fuseline::Error>(())
        })?;
    }
    let cached = database.table("t").load::<Item>()?.cache();
    assert_eq!(cached.count()?, SPARSE_ROWS as usize);
    database.wait_until(&format!("SELECT count(*) FROM {}", database.sessions()), "0");
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_action_sees_one_version() -> Result<()> {
    let database = Arc::new(large_table());
    let (rows, other) = (database.table("t").load::<Item>()?, database.clone());
    let disturbed =
        upon_first_row(&rows, move || drop(other.ask("UPDATE t SET id = -1 WHERE id % 2 = 1")));
    let twice = on_threads(1, || ids(&disturbed.union(&rows)))?;
    assert_eq!(twice, Vec::from_iter((0..SPARSE_ROWS).chain(0..SPARSE_ROWS)));
    assert_eq!(pipeline!(rows.filter(_.id == -1)).count()?, SPARSE_ROWS as usize / 2);
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_table_that_is_reloaded_as_an_action_starts_is_not_seen_empty() -> Result<()> {
    let database = Database::with("CREATE TABLE t AS SELECT 1::int8 AS id, 'old' AS name");
    let rows = database.table("t").load::<Item>()?;
    let mut loader = database.psql().stdin(Stdio::piped()).spawn()?;
    let mut script = loader.stdin.take().unwrap();
    writeln!(script, "BEGIN; TRUNCATE t; INSERT INTO t VALUES (2, 'new');")?;
    let locks = "SELECT count(*) FROM pg_locks WHERE relation = 't'::regclass";
    database.wait_until(&format!("{locks} AND mode = 'AccessExclusiveLock'"), "1");
    let reader = std::thread::spawn(move || ids(&rows));
    database.wait_until(&format!("{locks} AND NOT granted"), "1");
    writeln!(script, "COMMIT;")?;
    drop(script);
    assert!(loader.wait()?.success());
    assert_eq!(reader.join().unwrap()?, [2]);
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_alter_table_that_waits_for_an_action_does_not_block_it() -> Result<()> {
    let database = Arc::new(large_table());
    let (other, (started, alteration)) = (database.clone(), std::sync::mpsc::channel());
    let rows = database.table("t").load::<Item>()?;
    // By then the action has its snapshot, and no worker yet.
    let first = upon_first_row(&items(-1..0), move || {
        started.send(other.psql().args(["-c", "ALTER TABLE t ADD more int"]).spawn()).unwrap();
        other.wait_until(
            "SELECT count(*) FROM pg_locks WHERE relation = 't'::regclass AND NOT granted",
            "1",
        );
    });
    assert_eq!(on_threads(1, || ids(&first.union(&rows)))?, Vec::from_iter(-1..SPARSE_ROWS));
    assert!(alteration.recv().unwrap()?.wait()?.success());
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn partitions_children_and_views_are_read_whole() -> Result<()> {
    let database = Database::with(&format!(
        "{} {} CREATE TABLE t (id int8, name text) PARTITION BY RANGE (id);
         ALTER TABLE t ATTACH PARTITION low FOR VALUES FROM (0) TO (2000);
         ALTER TABLE t ATTACH PARTITION high DEFAULT;
         CREATE TABLE parent (LIKE t); INSERT INTO parent VALUES (0, ''); {}
         ALTER TABLE child INHERIT parent;
         CREATE VIEW seen AS TABLE t; CREATE MATERIALIZED VIEW kept AS TABLE t",
        sparse("low", "0, 1999"),
        sparse("high", "2000, 2499"),
        sparse("child", "1, 2499"),
    ));
    for name in ["t", "parent", "seen", "kept"] {
        let mut found = ids(&database.table(name).load()?)?;
        found.sort();
        assert_eq!(found, Vec::from_iter(0..2500), "{name}");
    }
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn one_connection_and_some_columns_are_enough() -> Result<()> {
    let database = large_table();
    let user = &database.name;
    database.ask(&format!(
        "ALTER TABLE t ADD secret int; CREATE ROLE {user} LOGIN;
         GRANT USAGE ON SCHEMA {user} TO {user}; GRANT SELECT (id, name) ON t TO {user}"
    ));
    let rows = read::postgres(format!("{}&user={user}", database.url)).table("t").load::<Item>()?;
    assert_eq!(ids(&rows)?, Vec::from_iter(0..SPARSE_ROWS));
    database.wait_until(&format!("SELECT count(*) FROM {}", database.sessions()), "0");
    database.ask(&format!("GRANT SELECT ON t TO {user}; ALTER ROLE {user} CONNECTION LIMIT 1"));
    assert_eq!(on_threads(4, || ids(&rows))?, Vec::from_iter(0..SPARSE_ROWS));
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_filter_selects_what_ours_does_whatever_the_collation() -> Result<()> {
    let database = Database::with(
        "CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
         CREATE EXTENSION IF NOT EXISTS citext SCHEMA public",
    );
    let labels: Vec<_> =
        crate::sql::TEXTS.iter().rev().map(|text| text.replace('\'', "''")).collect();
    database.ask(&format!("CREATE TYPE label AS ENUM ('{}')", labels.join("', '")));
    let kinds = [
        "text COLLATE blind",
        r#"varchar(9) COLLATE "en-x-icu""#,
        "char(5)",
        "public.citext",
        "label",
    ];
    for (at, kind) in (0..).zip(kinds) {
        database.ask(&format!(
            "CREATE TABLE t{at} (id int8, number int2, real float{}, text {kind}, day date);
             INSERT INTO t{at} VALUES {}; CREATE INDEX ON t{at} (text);
             UPDATE t{at} SET real = 'NaN' WHERE id % 14 = 0",
            4 + at % 2 * 4,
            probe_values()
        ));
        let url =
            database.url.replace("options=", "options=-cstandard_conforming_strings%3Doff%20");
        check_filters(
            &read::postgres(url).table(format!("t{at}")).load::<Probe>()?,
            8 * at..8 * at + 8,
        )?;
    }
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_server_is_asked_only_for_what_is_needed() -> Result<()> {
    // `broken` fails in the last row, so a read succeeds only if that is never computed.
    let database = Database::with(
        "CREATE VIEW v AS SELECT n AS id, 1 / (3 - n) AS broken, 'n' || n AS text, n * 1.5::float4 AS real,
           n::numeric(4, 1) AS amount, date '2024-01-01' + n AS day, n = 3 AS flag,
           timestamptz '2024-01-01 00:00Z' + n * interval '1s' AS at, nullif(n, 3) AS maybe,
           (repeat('0', 31) || n)::uuid AS key
         FROM generate_series(1, 3) n",
    );
    let url = database
        .url
        .replace("options=", "options=-cTimeZone%3DAsia/Tokyo%20-cDateStyle%3DGerman%20");
    let frame = read::postgres(url).table("v").frame()?;
    assert!(frame.collect().unwrap_err().to_string().contains("division by zero"));
    assert_eq!(frame.select(["id"])?.collect()?.len(), 3);
    assert_eq!(frame.limit(2).collect()?.len(), 2);
    for filter in [
        "id < 3",
        "id IN (1, 2)",
        "text <= 'n2'",
        "real < 4",
        "amount < 2.1",
        "day <= DATE '2024-01-03'",
        "flag = false",
        "at <= TIMESTAMP '2024-01-01 00:00:02'",
        "maybe IS NOT NULL",
        "key <= '00000000-0000-0000-0000-000000000002'",
    ] {
        let rows = frame.filter(filter)?.collect();
        assert_eq!(
            rows.map(|rows| rows.len()).map_err(|error| error.to_string()),
            Ok(2),
            "{filter}"
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_query_is_one_statement_that_changes_nothing() -> Result<()> {
    let database = Database::with("CREATE SEQUENCE s; CREATE TABLE t (id int)");
    let sorted = "SELECT n AS id, '' AS name FROM generate_series(1, 3) n ORDER BY n DESC";
    for sql in [format!("{sorted};\n"), format!("{sorted} -- the end")] {
        assert_eq!(ids(&database.query(&sql).load()?)?, [3, 2, 1]);
    }
    for sql in [
        "SELECT 1; DROP TABLE t",
        "SELECT 1) a, (SELECT 2",
        "SELECT $1::int",
        "SELECT nextval('s')",
        "DROP TABLE t",
    ] {
        let error = database.query(sql).frame().and_then(|frame| frame.collect()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument, "{error}");
    }
    assert!(database.query("SELECT 1 AS a, 2 AS a").frame().is_err());
    assert_eq!(database.tables(), "t");
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn columns_are_checked_at_load_and_by_each_action() -> Result<()> {
    let database = Database::with("CREATE TABLE t (id text, nam text)");
    let message = database.table("t").load::<Item>().unwrap_err().to_string();
    assert!(message.contains("table t: 2 columns do not fit"), "{message}");
    assert!(message.contains("`name` is missing (did you mean `nam`?)"), "{message}");
    assert_eq!(database.table("none").frame().unwrap_err().kind(), ErrorKind::Schema);

    database.ask("DROP TABLE t; CREATE TABLE t (id int8, name varchar(1), other int)");
    let rows = database.table("t").load::<Item>()?;
    database.ask(
        "ALTER TABLE t DROP other, ALTER name TYPE varchar(2); INSERT INTO t VALUES (1, 'ab')",
    );
    assert_eq!(ids(&rows)?, [1]);
    for change in ["ALTER TABLE t ALTER id TYPE float8", "ALTER TABLE t DROP id", "DROP TABLE t"] {
        database.ask(change);
        assert_eq!(ids(&rows).unwrap_err().kind(), ErrorKind::InputChanged, "{change}");
    }
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_lost_connection_is_an_error_and_not_the_end_of_the_rows() -> Result<()> {
    let database = Arc::new(large_table());
    // The query has far more rows than the sockets hold, so the server must still be sending them.
    let endless = "SELECT generate_series(1, 1e12::int8) AS id, '' AS name";
    for reader in [database.table("t"), database.query(endless)] {
        let other = database.clone();
        let cut =
            move || {
                drop(other.ask(&format!(
                    "SELECT pg_terminate_backend(pid, 10000) FROM {}",
                    other.sessions()
                )))
            };
        let rows = upon_first_row(&reader.load()?, cut);
        let error = on_threads(1, || rows.for_each(drop)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io, "{error}");
    }
    Ok(())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn cancelling_a_job_stops_its_query() -> Result<()> {
    let (database, job) = (Database::with(""), Job::new());
    let rows = database.query("SELECT pg_sleep(600)::text AS value").load::<String>()?;
    let sessions = format!("SELECT count(*) FROM {}", database.sessions());
    std::thread::scope(|scope| {
        let reading = scope.spawn(|| job.run(|| rows.collect()));
        database.wait_until(&format!("{sessions} AND wait_event = 'PgSleep'"), "1");
        job.cancel();
        assert_eq!(reading.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
    database.wait_until(&sessions, "0");
    Ok(())
}
