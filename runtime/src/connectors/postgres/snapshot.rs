//! One version of a table, and the connections that read it.
//!
//! The leader's transaction holds the snapshot and the locks, and workers import the snapshot. A
//! worker streams a split at the pace of the job. The leader reads one only into a spool, all at
//! once, so it is always free again soon: a split that can have no worker waits for it, and never
//! for a job that is waiting for that split.

use std::io::{BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use fuseline::{Error, ErrorKind, Result};
use tempfile::SpooledTempFile;

use super::super::sql::lock;
use super::catalog::{self, Column, Storage};
use super::connection::{Connection, get};
use super::copy::{Consumer, CopyOut, Pause};
use super::server::Server;

/// A table this small is read sooner than a worker can log in. A spool this small stays in memory.
const SMALL_BYTES: u64 = 2 << 20;
const MOST_TRIES: usize = 5;

const BEGIN: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
/// Rows must come in the same order each time, and a transaction may idle while the job computes.
const SETTINGS: &str = "SET LOCAL synchronize_seqscans = off; \
    SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL idle_in_transaction_session_timeout = 0";
/// An index then serves only bitmap scans, which keep the order of the table.
const HEAP_SETTINGS: &str =
    "SET LOCAL enable_indexscan = off; SET LOCAL enable_indexonlyscan = off";

/// `TRUNCATE`, `DROP` and a rewrite take effect even for an older snapshot, which then sees no rows.
/// This finds one that came between the snapshot and our locks.
const IS_STALE: &str = "EXISTS (SELECT FROM pg_catalog.pg_locks \
    LEFT JOIN pg_catalog.pg_class c ON c.oid = relation \
    WHERE pid = pg_backend_pid() AND locktype = 'relation' \
    AND (c.oid IS NULL OR relfilenode NOT IN (0, coalesce(pg_relation_filenode(relation), 0))))";

/// What is read, and from where.
pub(super) struct Input {
    pub(super) server: Arc<Server>,
    /// A table's name or a subquery, as SQL.
    pub(super) from: String,
    pub(super) is_table: bool,
    pub(super) max_connections: usize,
}

impl Input {
    pub(super) fn storage(&self, connection: &Connection) -> Result<Storage> {
        if self.is_table {
            catalog::storage(connection, &self.from)
        } else {
            Ok(Storage::default())
        }
    }

    /// Takes the locks that reading needs.
    fn locking(&self) -> String {
        format!("SELECT FROM {} LIMIT 0", self.from)
    }
}

pub(super) struct Snapshot {
    input: Arc<Input>,
    pub(super) columns: Vec<Column>,
    pub(super) storage: Storage,
    pub(super) is_utf8: bool,
    /// Whether the server can scan a range of pages, as it can from version 14.
    pub(super) scans_ranges: bool,
    /// The SQL that makes a new connection a worker.
    joining: String,
    pool: Mutex<Pool>,
    pool_changed: Condvar,
}

struct Pool {
    /// `None` while it is in use. After a failure it is gone, and every split reports that failure.
    leader: Result<Option<Connection>>,
    idle: Vec<Connection>,
    /// How many more workers may be opened.
    room: usize,
}

impl Snapshot {
    pub(super) fn take(input: Arc<Input>) -> Result<Snapshot> {
        let leader = Connection::open(&input.server)?;
        let facts = format!(
            "SELECT {IS_STALE}, pg_export_snapshot(), current_setting('server_encoding') = 'UTF8', \
             current_setting('server_version_num')::int4 >= 140000"
        );
        for _ in 0..MOST_TRIES {
            leader.execute(&format!("{BEGIN}; {SETTINGS}; {}", input.locking()))?;
            let facts = leader.query(&facts, &[])?.remove(0);
            if get(&facts, 0)? {
                leader.execute("ROLLBACK")?;
                continue;
            }
            let (columns, storage) =
                (catalog::columns(&leader, &input.from)?, input.storage(&leader)?);
            let heap_settings = if storage.is_heap { HEAP_SETTINGS } else { "" };
            leader.execute(heap_settings)?;
            // A worker would queue behind an `ALTER TABLE` that is itself waiting for the leader.
            let joining = format!(
                "{BEGIN}; SET TRANSACTION SNAPSHOT '{}'; {SETTINGS}; {heap_settings}; \
                 SET LOCAL lock_timeout = '500ms'; {}; SET LOCAL lock_timeout TO DEFAULT",
                get::<&str>(&facts, 1)?.replace('\'', "''"),
                input.locking(),
            );
            let is_small = storage.is_heap && storage.bytes <= SMALL_BYTES;
            let room = if is_small { 0 } else { input.max_connections - 1 };
            return Ok(Snapshot {
                input,
                columns,
                storage,
                is_utf8: get(&facts, 2)?,
                scans_ranges: get(&facts, 3)?,
                joining,
                pool: Mutex::new(Pool { leader: Ok(Some(leader)), idle: Vec::new(), room }),
                pool_changed: Condvar::new(),
            });
        }
        let message = "the table was replaced each time that it was about to be read";
        Err(Error::new(ErrorKind::InputChanged, message))
    }

    /// The rows of a `SELECT`, as this version has them.
    pub(super) fn rows(self: Arc<Self>, select: &str) -> Result<Rows> {
        let copy = |connection| CopyOut::new(connection, self.input.server.clone(), select);
        let mut pool = lock(&self.pool);
        let worker = loop {
            pool.leader.as_ref().map_err(Error::clone)?;
            if let Some(worker) = pool.idle.pop() {
                drop(pool);
                break worker;
            } else if pool.room > 0 {
                pool.room -= 1;
                drop(pool);
                let joined = Connection::open(&self.input.server)
                    .and_then(|worker| worker.execute(&self.joining).map(|()| worker));
                if let Ok(worker) = joined {
                    break worker;
                }
                // If that was for more than a lack of room, the leader fails too, and says why.
                pool = lock(&self.pool);
                pool.room = 0;
            } else if let Some(leader) = pool.leader.as_mut().ok().and_then(Option::take) {
                drop(pool);
                let mut copy = copy(leader);
                let spooled = spool(&mut copy);
                let leader = spooled.as_ref().map(|_| copy.finish()).map_err(Error::clone);
                self.change_pool(|pool| pool.leader = leader);
                return spooled.map(|file| Rows::Spooled(BufReader::new(file)));
            } else {
                pool = self.pool_changed.wait(pool).unwrap_or_else(PoisonError::into_inner);
            }
        };
        Ok(Rows::Streamed(Lease { copy: Some(Box::new(copy(worker))), snapshot: self }))
    }

    fn change_pool(&self, change: impl FnOnce(&mut Pool)) {
        change(&mut lock(&self.pool));
        self.pool_changed.notify_all();
    }
}

/// Each row goes after its length.
fn spool(copy: &mut CopyOut) -> Result<SpooledTempFile> {
    let mut file = BufWriter::new(SpooledTempFile::new(SMALL_BYTES as usize));
    let mut keep = |row: &[u8]| {
        file.write_all(&row.len().to_ne_bytes())?;
        file.write_all(row)?;
        Ok(true)
    };
    while copy.read(&mut keep)? != Pause::Ended {}
    let mut file = file.into_inner().map_err(|failure| failure.into_error())?;
    file.rewind()?;
    Ok(file)
}

pub(super) enum Rows {
    Streamed(Lease),
    Spooled(BufReader<SpooledTempFile>),
}

impl Rows {
    pub(super) fn read(&mut self, consume: &mut Consumer<'_>) -> Result<Pause> {
        match self {
            Rows::Streamed(lease) => lease.read(consume),
            Rows::Spooled(file) => {
                let (mut len, mut row) = (0usize.to_ne_bytes(), Vec::new());
                while !file.fill_buf()?.is_empty() {
                    file.read_exact(&mut len)?;
                    row.resize(usize::from_ne_bytes(len), 0);
                    file.read_exact(&mut row)?;
                    if !consume(&row)? {
                        return Ok(Pause::Full);
                    }
                }
                Ok(Pause::Ended)
            }
        }
    }
}

/// A worker that is reading a split.
pub(super) struct Lease {
    copy: Option<Box<CopyOut>>,
    snapshot: Arc<Snapshot>,
}

impl Lease {
    fn read(&mut self, consume: &mut Consumer<'_>) -> Result<Pause> {
        let pause = self.copy.as_mut().map_or(Ok(Pause::Ended), |copy| copy.read(consume))?;
        if let Some(copy) = self.copy.take_if(|_| pause == Pause::Ended) {
            self.snapshot.change_pool(|pool| pool.idle.extend(copy.finish()));
        }
        Ok(pause)
    }
}

impl Drop for Lease {
    /// A worker that is left in the middle of a split is closed, and another may take its place.
    fn drop(&mut self) {
        if self.copy.take().is_some() {
            self.snapshot.change_pool(|pool| pool.room += 1);
        }
    }
}
