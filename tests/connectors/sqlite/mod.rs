//! Files are set up and looked into with SQLite itself.

mod python;
mod reading;
mod writing;

use std::path::PathBuf;

use fuseline::read::{self, SqliteReader};
use rusqlite::Connection;
use tempfile::TempDir;

struct Database {
    folder: TempDir,
    path: PathBuf,
}

impl Database {
    fn missing() -> Database {
        let folder = tempfile::tempdir().unwrap();
        Database { path: folder.path().join("db"), folder }
    }

    fn with(setup: &str) -> Database {
        let database = Database::missing();
        database.run(setup);
        database
    }

    /// The connection, which may be in a transaction.
    #[track_caller]
    fn run(&self, sql: &str) -> Connection {
        let connection = Connection::open(&self.path).unwrap();
        connection.execute_batch(&format!("PRAGMA synchronous = OFF; {sql}")).unwrap();
        connection
    }

    /// An expression's value in each row, joined with commas.
    #[track_caller]
    fn list(&self, value: &str, table: &str) -> String {
        let sql = format!("SELECT coalesce(group_concat({value}), '') FROM {table}");
        self.run("").query_row(&sql, [], |row| row.get(0)).unwrap()
    }

    fn table(&self, name: &str) -> SqliteReader {
        read::sqlite(&self.path).table(name)
    }

    fn files(&self) -> usize {
        self.folder.path().read_dir().unwrap().count()
    }
}
