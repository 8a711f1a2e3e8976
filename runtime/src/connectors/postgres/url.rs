//! libpq's connection strings, as options.
//!
//! tokio-postgres reads them too, but refuses most options of TLS, and quotes a malformed string in
//! its errors, of which any part may be a password.

use std::collections::BTreeMap;

use fuseline::{Error, Result};
use percent_encoding::percent_decode_str;

use super::super::sql::invalid;

pub(super) type Options = BTreeMap<String, String>;

/// Each option, and the environment variable that stands in for it.
const KNOWN: [(&str, Option<&str>); 22] = [
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("port", Some("PGPORT")),
    ("dbname", Some("PGDATABASE")),
    ("user", Some("PGUSER")),
    ("password", Some("PGPASSWORD")),
    ("options", Some("PGOPTIONS")),
    ("application_name", Some("PGAPPNAME")),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("sslmode", Some("PGSSLMODE")),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslkey", Some("PGSSLKEY")),
    ("sslnegotiation", Some("PGSSLNEGOTIATION")),
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS")),
    ("keepalives", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("keepalives_count", None),
    ("tcp_user_timeout", None),
];

/// The options of a URL or of `key=value` pairs, and then those of the environment. None is empty.
pub(super) fn options(text: &str) -> Result<Options> {
    let text = text.trim();
    let url = ["postgres://", "postgresql://"].iter().find_map(|scheme| text.strip_prefix(scheme));
    let mut options = url.map_or_else(|| of_pairs(text), of_url).ok_or_else(malformed)?;
    let is_unknown = |key: &&String| KNOWN.iter().all(|(known, _)| known != key);
    if let Some(key) = options.keys().find(is_unknown) {
        // What looks like an option can be the rest of a password that was not escaped.
        let may_be_secret = text.contains("password=")
            || text.split_once('?').is_some_and(|(_, query)| query.contains('@'))
            || url.is_none() && options.contains_key("password")
            || !key.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        let shown = if may_be_secret { String::new() } else { format!(", `{key}`,") };
        let known = KNOWN.map(|(known, _)| known).join(", ");
        return Err(invalid(format!(
            "the PostgreSQL URL has an option{shown} that is not one of {known}"
        )));
    }
    options.retain(|_, value| !value.is_empty());
    for (key, variable) in KNOWN {
        let value = variable.and_then(|variable| std::env::var(variable).ok());
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            options.entry(key.into()).or_insert(value);
        }
    }
    Ok(options)
}

fn malformed() -> Error {
    invalid(
        "this is not a PostgreSQL URL such as postgres://user:password@host:5432/database; \
         in a password, write `/` as %2F, `?` as %3F and `%` as %25",
    )
}

fn of_url(url: &str) -> Option<Options> {
    let (url, query) = url.split_once('?').unwrap_or((url, ""));
    let (authority, database) = url.split_once('/').unwrap_or((url, ""));
    let (login, addresses) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    // The `@` ends a password that has a `/`, and what was taken for a port is the start of it.
    if database.contains('@') {
        return None;
    }
    let (mut hosts, mut ports) = (Vec::new(), Vec::new());
    for address in addresses.split(',') {
        let (host, port) = match address.strip_prefix('[') {
            Some(bracketed) => bracketed.split_once(']')?,
            None => address.split_at(address.find(':').unwrap_or(address.len())),
        };
        hosts.push(host);
        ports.push(if port.is_empty() { port } else { port.strip_prefix(':')? });
    }
    let (hosts, ports) = (hosts.join(","), ports.join(","));
    let parts = [("user", user), ("password", password), ("dbname", database)];
    let parts = parts.into_iter().chain([("host", &*hosts), ("port", &*ports)]).map(Some);
    let pairs = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('='));
    let decoded = |text: &str| Some(percent_decode_str(text).decode_utf8().ok()?.into_owned());
    parts.chain(pairs).map(|pair| decoded(pair?.0).zip(decoded(pair?.1))).collect()
}

/// A value ends at a space unless it is in single quotes, and a backslash escapes anything.
fn of_pairs(mut text: &str) -> Option<Options> {
    let mut options = Options::new();
    while !text.is_empty() {
        let (key, rest) = text.split_once('=')?;
        let rest = rest.trim_start();
        let is_quoted = rest.starts_with('\'');
        let (mut letters, mut value) = (rest[usize::from(is_quoted)..].chars(), String::new());
        loop {
            match letters.next() {
                Some('\\') => value.push(letters.next()?),
                Some('\'') if is_quoted => break,
                Some(letter) if is_quoted || !letter.is_whitespace() => value.push(letter),
                _ if is_quoted => return None,
                _ => break,
            }
        }
        options.insert(key.trim_end().into(), value);
        text = letters.as_str().trim_start();
    }
    Some(options)
}
