use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use super::Database;
use crate::sql::{
    EveryType, Item, assert_same_rows, check_save_modes, every_type, items, items_failing_at, place,
};

#[test]
fn every_type_round_trips() -> Result<()> {
    let database = Database::missing();
    let rows: Vec<_> = (1000..1300).map(|seed| every_type(seed, i64::MAX as u64)).collect();
    Dataset::from(rows.clone()).write().sqlite(&database.path, "typed")?;
    // A frame must keep them too, by the declared types alone.
    database.table("typed").frame()?.write().sqlite(&database.path, "untyped")?;
    for name in ["typed", "untyped"] {
        assert_same_rows(&database.table(name).load::<EveryType>()?.collect()?, &rows);
    }
    Ok(())
}

#[test]
fn each_save_mode_does_what_it_says() -> Result<()> {
    let database = Database::missing();
    assert!(items_failing_at(20_000).write().sqlite(&database.path, "t").is_err());
    assert_eq!(database.files(), 0);
    check_save_modes(|writer| writer.sqlite(&database.path, "t"), || database.list("id", "t"))?;
    assert_eq!(database.files(), 1);
    Ok(())
}

#[test]
fn overwriting_keeps_a_table_whose_columns_fit() -> Result<()> {
    let database = Database::with(
        "CREATE TABLE t (Name TEXT, id INTEGER PRIMARY KEY, added DEFAULT 'today', note TEXT);
         CREATE INDEX by_name ON t (name); INSERT INTO t VALUES ('old', 1, 'then', 'old');
         CREATE TABLE child (id REFERENCES t); INSERT INTO child VALUES (1)",
    );
    let overwrite =
        |rows: Dataset<Item>| rows.write().mode(SaveMode::Overwrite).sqlite(&database.path, "t");
    overwrite(items(1..3))?;
    assert_eq!(database.list("name", "sqlite_schema"), "t,by_name,child");
    for broken in [items(1..2).union(&items(1..2)), items(2..3)] {
        assert_eq!(overwrite(broken).unwrap_err().kind(), ErrorKind::Data);
    }
    database.run("CREATE TABLE follower (id REFERENCES T ON DELETE CASCADE)");
    assert_eq!(overwrite(items(1..2)).unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert_eq!(database.list("name || ' ' || added", "t"), "item 1 today,item 2 today");
    Ok(())
}

#[test]
fn a_job_overwrites_the_table_that_it_reads() -> Result<()> {
    for journal in ["DELETE", "WAL"] {
        let database = Database::with(&format!("PRAGMA journal_mode = {journal}"));
        // More than SQLite's cache holds, which it would write to the file before the commit.
        let long = items(0..30_000).map(|item| Item { name: item.name.repeat(12), ..item });
        long.write().sqlite(&database.path, "t")?;
        let rows = database.table("t").load::<Item>()?;
        pipeline!(rows.update(id = _.id + 1))
            .write()
            .mode(SaveMode::Overwrite)
            .sqlite(&database.path, "t")?;
        let halves =
            pipeline!(rows.filter(_.id % 2 == 1).limit(2).select(half = _.id as f64 / 2.0));
        halves.write().mode(SaveMode::Overwrite).sqlite(&database.path, "t")?;
        assert_eq!(database.list("half", "t"), "0.5,1.5");
    }
    Ok(())
}

#[test]
fn a_value_that_would_change_is_not_written() -> Result<()> {
    let append = |rows: DataFrame, declared: &str| {
        let database = Database::with(&format!("CREATE TABLE t (value {declared})"));
        let written = rows.write().mode(SaveMode::Append).sqlite(&database.path, "t");
        written.map(|()| database.list("quote(value)", "t"))
    };
    let texts = || Dataset::from(vec!["x".to_owned(), " 007".to_owned()]).to_frame();
    let decimals = || Dataset::from(vec![decimal!(0.10), decimal!(1234567890123456.78)]).to_frame();
    for (rows, declared, shown) in [
        (texts(), "STRING", " 007"),
        (decimals(), "DECIMAL(18, 2)", "1234567890123456.78"),
        (Dataset::from(vec![0, u64::MAX]).to_frame(), "INTEGER", "18446744073709551615"),
        (Dataset::from(vec![0, i64::MAX]).to_frame(), "REAL", "9223372036854775807"),
    ] {
        let error = append(rows, declared).unwrap_err();
        assert_eq!(place(&error), (ErrorKind::Data, Some(2), Some("value"), Some(shown)));
    }
    assert_eq!(append(texts(), "INTEGER").unwrap_err().kind(), ErrorKind::Schema);
    assert_eq!(append(texts(), "")?, "'x',' 007'");
    assert_eq!(append(decimals().limit(1), "NUMERIC")?, "0.1");
    Ok(())
}

#[test]
fn names_are_data() -> Result<()> {
    let database = Database::with("CREATE TABLE t (id)");
    let rows = items(0..2)
        .to_frame()
        .with_column_renamed("name", "a \"b\"); --")?
        .with_column_renamed("id", "rowid")?;
    for name in ["x\"; DROP TABLE t; --", "main.t", "staging"] {
        rows.write().sqlite(&database.path, name)?;
        assert_eq!(database.table(name).frame()?.collect()?[1].get::<String>(1)?, "item 1");
    }
    assert_eq!(database.list("name", "sqlite_schema"), "t,x\"; DROP TABLE t; --,main.t,staging");
    assert_eq!(
        rows.write().sqlite(&database.path, "a\0").unwrap_err().kind(),
        ErrorKind::InvalidArgument
    );
    Ok(())
}
