//! Where a server is, and how to log in to it.

use std::error::Error as _;
use std::path::Path;
use std::time::Duration;

use fuseline::Result;
use tokio_postgres::Config;
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::super::sql::invalid;
use super::{tls, url};

/// Where most distributions put the socket of a local server.
const SOCKETS: &str = "/var/run/postgresql";

/// It has no `Debug`, because it holds a password.
pub(super) struct Server {
    /// A URL of just the host, the port and the database.
    pub(super) name: String,
    pub(super) config: Config,
    /// What to try if the server is there, but the first way in fails.
    pub(super) second_mode: Option<SslMode>,
    pub(super) tls: MakeRustlsConnect,
    /// For the whole of logging in, on all hosts.
    pub(super) login_timeout: Duration,
}

impl Server {
    pub(super) fn new(text: &str) -> Result<Server> {
        let mut options = url::options(text)?;
        let local = if Path::new(SOCKETS).is_dir() { SOCKETS } else { "localhost" };
        let host = options.get("hostaddr").map_or(local, String::as_str).to_owned();
        for (key, default) in [
            ("host", &*host),
            ("port", "5432"),
            ("application_name", "fuseline"),
            ("connect_timeout", "30"),
            // A link that goes dead in silence would otherwise hold a job for two hours.
            ("keepalives_idle", "60"),
        ] {
            options.entry(key.into()).or_insert_with(|| default.into());
        }
        if let Some(count) = options.remove("keepalives_count") {
            options.insert("keepalives_retries".into(), count);
        }
        let tls::Settings { mode, second_mode, connector } =
            tls::Settings::take_from(&mut options)?;
        let pair = |(key, value): (&String, &String)| {
            format!("{key}='{}' ", value.replace('\\', r"\\").replace('\'', r"\'"))
        };
        let mut config =
            options.iter().map(pair).collect::<String>().parse::<Config>().map_err(|error| {
                // This names an option, and never has its value.
                let why = error.source().map_or_else(|| error.to_string(), ToString::to_string);
                invalid(format!("the PostgreSQL URL cannot be used: {why}"))
            })?;
        config.ssl_mode(mode);
        let database = options.get("dbname").or(options.get("user")).map_or("", String::as_str);
        let each_host = config.get_connect_timeout().copied().unwrap_or(Duration::MAX);
        Ok(Server {
            name: format!("postgres://{}:{}/{database}", options["host"], options["port"]),
            login_timeout: each_host.saturating_mul(config.get_hosts().len() as u32),
            config,
            second_mode,
            tls: connector,
        })
    }
}
