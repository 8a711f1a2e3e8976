//! Databases from a cluster of subprocesses. Its tasks are copies of this program, so it has a `main`.
//!
//! Like the other tests that need a server, it runs only with `--ignored` or `--include-ignored`.

#[allow(dead_code)]
mod support;

use fuseline::cluster::Cluster;
use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use self::support::Database;

/// Doubles the numbers of `t` in place, or fails at the last.
fn double((url, name, fails): (String, String, bool)) -> Result<()> {
    let database = Database { url: url.clone(), name };
    let numbers = database.table("t").load::<i64>()?.repartition(3);
    let doubled = numbers.try_map(move |number| {
        if number == 1 {
            // What an attempt leaves whose receipt was lost.
            let staging = database.tables().replace(",t", "");
            database.ask(&format!("INSERT INTO {staging} VALUES (1000000, 0, 1)"));
        }
        if fails && number == 1000 { Err("too far") } else { Ok(2 * number) }
    });
    doubled.write().mode(SaveMode::Overwrite).postgres(url, "t")
}

fn to_sqlite(path: std::path::PathBuf) -> Result<()> {
    Dataset::range(0..3).write().sqlite(path, "t")
}

fn main() -> Result<()> {
    let jobs = Cluster::builder().job("double", double).job("to SQLite", to_sqlite);
    let cluster = jobs.master("subprocesses").start()?;
    if !std::env::args().any(|word| word.ends_with("-ignored")) {
        return Ok(());
    }
    let database =
        Database::with("CREATE TABLE t AS SELECT generate_series(1, 1000)::int8 AS value");
    for (fails, total) in [(true, "1000|500500"), (false, "1000|1001000")] {
        let outcome = cluster.run(double, (database.url.clone(), database.name.clone(), fails));
        let failure = outcome.err().map(|error| error.to_string());
        assert_eq!(failure.as_deref(), fails.then_some("too far"));
        assert_eq!(database.ask("SELECT count(*), sum(value) FROM t"), total);
        assert_eq!(database.tables(), "t");
    }

    let folder = tempfile::tempdir()?;
    let refusal = cluster.run(to_sqlite, folder.path().join("db")).unwrap_err();
    assert_eq!(
        (refusal.kind(), folder.path().read_dir()?.count()),
        (ErrorKind::InvalidArgument, 0)
    );
    println!("databases on a cluster ... ok");
    Ok(())
}
