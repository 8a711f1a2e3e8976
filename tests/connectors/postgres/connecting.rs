use std::net::TcpListener;

use fuseline::prelude::*;
use fuseline::{ErrorKind, Result};

use super::support::Database;
use crate::sql::{Item, items};

fn is_encrypted(url: &str) -> Result<bool> {
    let own = "SELECT ssl AS value FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
    Ok(read::postgres(url).query(own).load::<bool>()?.collect()?[0])
}

fn create_role(database: &Database, role: &str) {
    database.ask(&format!(
        "DROP ROLE IF EXISTS {role}; CREATE ROLE {role} LOGIN PASSWORD 'p@ss/w''rd'"
    ));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn each_sslmode_means_what_it_does_to_libpq() {
    let database = Database::with("");
    create_role(&database, "only_tls");
    create_role(&database, "by_certificate");
    let folder = std::env::var("FUSELINE_TEST_POSTGRES_CERTS").unwrap();
    // The certificate is for `localhost`, and the URL has the address.
    let named = "host=localhost&hostaddr=127.0.0.1";
    for (options, expected) in [
        ("sslmode=disable", Some(false)),
        ("sslmode=allow", Some(false)),
        ("sslmode=allow&user=only_tls", Some(true)),
        ("sslmode=disable&user=only_tls", None),
        ("sslmode=prefer", Some(true)),
        ("sslmode=prefer&sslrootcert=~/stranger.crt", Some(false)),
        ("sslmode=require", Some(true)),
        ("sslmode=require&sslrootcert=~/stranger.crt", None),
        ("sslmode=verify-ca&sslrootcert=~/root.crt", Some(true)),
        ("sslmode=verify-ca&sslrootcert=~/stranger.crt", None),
        ("sslmode=verify-ca&sslrootcert=~/missing.crt", None),
        ("sslmode=verify-full&sslrootcert=~/root.crt", None),
        (&format!("sslmode=verify-full&sslrootcert=~/root.crt&{named}"), Some(true)),
        (&format!("sslmode=verify-full&sslrootcert=~/stranger.crt&{named}"), None),
        (&format!("sslmode=verify-full&sslrootcert=system&{named}"), None),
        ("sslmode=require&user=by_certificate", None),
        (
            "sslmode=require&user=by_certificate&sslcert=~/client.crt&sslkey=~/client.key",
            Some(true),
        ),
    ] {
        let url = format!("{}&{}", database.url, options.replace('~', &folder));
        let found = is_encrypted(&url);
        assert_eq!(found.as_ref().ok(), expected.as_ref(), "{options}: {found:?}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_password_logs_in_and_is_never_shown() -> Result<()> {
    let database = Database::with("");
    create_role(&database, "by_password");
    let port = database.ask("SHOW port");
    let url = format!(
        "postgresql://by_password:p@ss%2Fw'rd@127.0.0.1:{port}/postgres?channel_binding=require"
    );
    let pairs = format!(
        r"host=127.0.0.1 port = {port} dbname=postgres user=by_password password='p@ss/w\'rd'"
    );
    for text in [&url, &pairs] {
        let reader = read::postgres(text).query("SELECT 1");
        let shown = format!("{reader:?} {}", reader.frame()?.explain_string());
        assert!(
            shown.contains(&format!("127.0.0.1:{port}/postgres")) && !shown.contains("p@ss"),
            "{shown}"
        );
    }
    let wrong = is_encrypted(&url.replace("'rd", "ord")).unwrap_err().to_string();
    assert!(wrong.contains("password authentication failed") && !wrong.contains("p@ss"), "{wrong}");
    Ok(())
}

#[test]
fn no_error_has_any_of_a_password() {
    // It accepts connections, and never answers.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = silent.local_addr().unwrap().port();
    for (text, kind) in [
        (format!("postgres://u:hunter@127.0.0.1:{port}/d?connect_timeout=1"), ErrorKind::Io),
        (format!("postgres://u:12/hunter@127.0.0.1:{port}/d"), ErrorKind::InvalidArgument),
        (format!("postgres://u:12?hunter=x@127.0.0.1:{port}/d"), ErrorKind::InvalidArgument),
        (format!("postgres://u:hunter%ff@127.0.0.1:{port}/d"), ErrorKind::InvalidArgument),
        (format!("postgres://u:hunter@127.0.0.1:{port}/d?sslmode=on"), ErrorKind::InvalidArgument),
        (format!("mysql://u:hunter@127.0.0.1:{port}/d?a=b"), ErrorKind::InvalidArgument),
        (format!("host=127.0.0.1 port={port} password=x hunter=y"), ErrorKind::InvalidArgument),
        (format!("host=127.0.0.1 port={port} password='hunter"), ErrorKind::InvalidArgument),
        ("postgres://127.0.0.1:hunter/d".into(), ErrorKind::InvalidArgument),
    ] {
        let reader = read::postgres(&text).table("t");
        for error in
            [reader.frame().unwrap_err(), items(0..1).write().postgres(&text, "t").unwrap_err()]
        {
            assert_eq!(error.kind(), kind, "{text}: {error}");
            assert!(!format!("{error} {reader:?}").contains("hunter"), "{error} {reader:?}");
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn actions_can_be_called_inside_a_tokio_runtime() -> Result<()> {
    let database = Database::with("");
    tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
        items(0..20_000).write().postgres(&database.url, "t")?;
        assert_eq!(
            database.query("TABLE t").load::<Item>()?.collect()?,
            items(0..20_000).collect()?
        );
        Ok(())
    })
}
