//! `COPY` in both directions, as a stream of bytes.

use std::pin::Pin;
use std::sync::Arc;

use bytes::Bytes;
use fuseline::Result;
use futures_util::stream::BoxStream;
use futures_util::{SinkExt, StreamExt, TryFutureExt};
use tokio::time::timeout;
use tokio_postgres::CopyInSink;

use super::super::sql::PATIENCE;
use super::connection::{Connection, FAREWELL, Failure};
use super::server::Server;

/// How binary data starts: a signature, no flags, and no extension.
pub(super) const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
/// How it ends, where a row would say how many fields it has.
pub(super) const TRAILER: &[u8] = &(-1i16).to_be_bytes();

/// Why reading has stopped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pause {
    /// No more rows were wanted.
    Full,
    /// The server is taking its time.
    Waiting,
    Ended,
}

/// Takes one row, and says whether it wants another.
pub(super) type Consumer<'a> = dyn FnMut(&[u8]) -> Result<bool> + Send + 'a;

/// A connection in the middle of something, which is cut off if it is dropped so.
struct Busy(Option<Connection>);

impl Busy {
    fn get(&self) -> &Connection {
        self.0.as_ref().expect("nothing is copied after the end")
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(Connection::abandon);
    }
}

pub(super) struct CopyOut {
    messages: BoxStream<'static, Result<Bytes, Failure>>,
    connection: Busy,
    server: Arc<Server>,
    is_past_header: bool,
    is_waiting: bool,
}

impl CopyOut {
    pub(super) fn new(connection: Connection, server: Arc<Server>, select: &str) -> CopyOut {
        let sql = format!("COPY ({select}) TO STDOUT (FORMAT binary)");
        let client = connection.client.clone();
        let messages = async move { client.copy_out(&sql).await }.try_flatten_stream().boxed();
        let connection = Busy(Some(connection));
        CopyOut { messages, connection, server, is_past_header: false, is_waiting: false }
    }

    pub(super) fn read(&mut self, consume: &mut Consumer<'_>) -> Result<Pause> {
        let (connection, messages) = (self.connection.get(), &mut self.messages);
        let is_past_header = &mut self.is_past_header;
        // The protocol has a message for each row. The header shares the first.
        let rows = async {
            while let Some(message) = messages.next().await {
                let message = message.map_err(|failure| connection.error(&failure))?;
                let row = match std::mem::replace(is_past_header, true) {
                    true => &message[..],
                    false => message.strip_prefix(HEADER).ok_or_else(super::decode::malformed)?,
                };
                if !row.is_empty() && row != TRAILER && !consume(row)? {
                    return Ok(Pause::Full);
                }
            }
            Ok(Pause::Ended)
        };
        let pause = connection.block_on(async { timeout(PATIENCE, rows).await });
        self.is_waiting = pause.is_err();
        pause.unwrap_or(Ok(Pause::Waiting))
    }

    /// The connection, once reading has [ended](Pause::Ended).
    pub(super) fn finish(mut self) -> Option<Connection> {
        self.connection.0.take()
    }
}

impl Drop for CopyOut {
    /// A server notices a closed connection only when it next has a row to send.
    fn drop(&mut self) {
        if let Some(connection) = self.connection.0.as_ref().filter(|_| self.is_waiting) {
            let token = connection.client.cancel_token();
            let cancel = token.cancel_query(self.server.tls.clone());
            let _ = connection.block_on(async { timeout(FAREWELL, cancel).await });
        }
    }
}

pub(super) struct CopyIn {
    sink: Pin<Box<CopyInSink<Bytes>>>,
    connection: Busy,
}

impl CopyIn {
    /// `table` is SQL: a name, and perhaps a list of columns.
    pub(super) fn start(connection: Connection, table: &str) -> Result<CopyIn> {
        let sql = format!("COPY {table} FROM STDIN (FORMAT binary)");
        let sink = Box::pin(connection.run(connection.client.copy_in(&sql))?);
        let mut copy = CopyIn { sink, connection: Busy(Some(connection)) };
        copy.send(HEADER.into())?;
        Ok(copy)
    }

    /// Waits while the server is behind.
    pub(super) fn send(&mut self, rows: Vec<u8>) -> Result<()> {
        self.connection.get().run(async {
            self.sink.send(rows.into()).await?;
            // The driver then starts on these rows, which the server takes while the next are made.
            tokio::task::yield_now().await;
            Ok(())
        })
    }

    pub(super) fn finish(mut self) -> Result<Option<Connection>> {
        self.send(TRAILER.into())?;
        self.connection.get().run(self.sink.as_mut().finish())?;
        Ok(self.connection.0.take())
    }
}
