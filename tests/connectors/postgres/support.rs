use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use fuseline::read::{self, PostgresReader};

/// A schema of one test's own. Its connections have its name as their `application_name`.
pub struct Database {
    pub url: String,
    pub name: String,
}

impl Database {
    pub fn with(setup: &str) -> Database {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let server = std::env::var("FUSELINE_TEST_POSTGRES").expect("run under with_server.sh");
        let name = format!("test_{}_{}", std::process::id(), MADE.fetch_add(1, Ordering::Relaxed));
        let options = format!("options=-csearch_path%3D{name}&application_name={name}");
        let database = Database { url: format!("{server}?{options}&sslmode=disable"), name };
        database.ask(&format!("CREATE SCHEMA {}; {setup}", database.name));
        database
    }

    pub fn psql(&self) -> Command {
        let mut psql = Command::new("psql");
        psql.args(["-XAtq", "-vON_ERROR_STOP=1", &format!("{}&application_name=psql", self.url)]);
        psql.env("PGCLIENTENCODING", "UTF8").env("PGTZ", "UTC");
        psql
    }

    /// A line for each row, with `|` between its values.
    #[track_caller]
    pub fn ask(&self, sql: &str) -> String {
        let output = self.psql().args(["-c", sql]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim_end_matches('\n').into()
    }

    #[track_caller]
    pub fn wait_until(&self, sql: &str, answer: &str) {
        let start = Instant::now();
        while self.ask(sql) != answer {
            assert!(start.elapsed() < Duration::from_secs(60), "{sql} never gave {answer}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// SQL for the server's list of the connections that fuseline has made.
    pub fn sessions(&self) -> String {
        format!("pg_stat_activity WHERE application_name = '{}'", self.name)
    }

    pub fn table(&self, name: &str) -> PostgresReader {
        read::postgres(&self.url).table(name)
    }

    pub fn query(&self, sql: &str) -> PostgresReader {
        read::postgres(&self.url).query(sql)
    }

    pub fn tables(&self) -> String {
        self.ask("SELECT string_agg(tablename, ',' ORDER BY tablename) FROM pg_tables WHERE schemaname = current_schema")
    }
}
