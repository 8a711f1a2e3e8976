//! PostgreSQL, through binary `COPY`.

mod catalog;
mod connection;
mod copy;
mod decode;
mod encode;
mod filter;
mod numeric;
mod server;
mod sink;
mod snapshot;
mod source;
mod target;
mod tls;
mod types;
mod url;

use std::fmt;
use std::sync::Arc;

use fuseline::read::{self, SourceReader};
use fuseline::{DataFrame, Dataset, Encoder, Result};

use self::server::Server;
pub(crate) use self::sink::PostgresSink;
use self::source::PostgresSource;
use super::sql::{Relation, invalid};

const DEFAULT_CONNECTIONS: usize = 8;

/// Reads a table, a view or a query from PostgreSQL.
///
/// `url` is a connection string as libpq takes it: `postgres://user:password@host/database`, or
/// `host=.. dbname=..`. What it leaves out comes from `PGHOST`, `PGPASSWORD` and their kin.
///
/// ```no_run
/// use fuseline::prelude::*;
///
/// #[derive(Encoder)]
/// struct Order { id: i64, city: String, total: Decimal<2> }
///
/// let url = "postgres://analyst@db.example.com/shop?sslmode=verify-full";
/// let orders = read::postgres(url).table("sales.orders").load::<Order>()?;
/// pipeline!(orders.filter(_.city == "Rabat").agg(total = sum(_.total))).show(1)?;
/// # Ok::<(), fuseline::Error>(())
/// ```
pub fn postgres(url: impl AsRef<str>) -> PostgresReader {
    let server = Server::new(url.as_ref()).map(Arc::new);
    PostgresReader { server, relation: None, max_connections: DEFAULT_CONNECTIONS }
}

/// The options of a read from PostgreSQL. [`postgres`] makes one.
#[derive(Clone)]
#[must_use = "a reader does nothing until `load` or `frame`"]
pub struct PostgresReader {
    server: Result<Arc<Server>>,
    relation: Option<Relation>,
    max_connections: usize,
}

impl PostgresReader {
    /// Reads a table or a view, such as `orders` or `sales.orders`.
    ///
    /// The name is never SQL, and keeps its case. Put double quotes around a part that has a dot.
    pub fn table(self, name: impl Into<String>) -> PostgresReader {
        PostgresReader { relation: Some(Relation::Table(name.into())), ..self }
    }

    /// Reads the rows of one `SELECT`. Each action runs it, in a read-only transaction.
    pub fn query(self, sql: impl AsRef<str>) -> PostgresReader {
        PostgresReader { relation: Some(Relation::query(sql.as_ref())), ..self }
    }

    /// How many connections an action may have open for this input. Unless set, that is 8.
    ///
    /// One of them holds the snapshot. An action makes do with fewer if the server refuses more.
    pub fn max_connections(self, max_connections: usize) -> PostgresReader {
        PostgresReader { max_connections, ..self }
    }

    /// A dataset of the rows.
    ///
    /// This asks the server for the columns. It fails if a field of `T` has no column, or one of a
    /// type that cannot become the field's. Rows are read, and checked, by each action.
    pub fn load<T: Encoder>(&self) -> Result<Dataset<T>> {
        self.source()?.load()
    }

    /// An untyped view of the rows.
    pub fn frame(&self) -> Result<DataFrame> {
        self.source()?.frame()
    }

    fn source(&self) -> Result<SourceReader> {
        let (server, relation) =
            (self.server.clone()?, Relation::required(self.relation.as_ref())?);
        if self.max_connections == 0 {
            return Err(invalid("`max_connections` must be at least 1"));
        }
        PostgresSource::describe(server, relation, self.max_connections).map(read::source)
    }
}

impl fmt::Debug for PostgresReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let server = self.server.as_ref().map_or("an invalid URL", |server| &server.name);
        let place = self.relation.as_ref().map_or(server.into(), |own| own.place(server));
        f.debug_tuple("PostgresReader").field(&place).finish()
    }
}
