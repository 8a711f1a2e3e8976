//! The loop of a running query: take what has arrived, run it, commit it, deliver it.

use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use arrow_schema::SchemaRef;
use serde_json::Value;

use super::checkpoint::{Checkpoint, Commit};
use super::disk::{reached, resolved};
use super::query::Control;
use super::sink::{HeldRows, Prepared, Sink};
use super::state::{Chain, StateRows};
use super::writer::Mode;
use super::{Progress, Trigger};
use crate::data::{Batch, Partition, Schema, partition_batches};
use crate::formats::write::syncs::Syncs;
use crate::operators::MemoryScan;
use crate::plan::{Feed, Plan, Poll, Request};
use crate::{Error, Result, Timestamp};

/// With nothing to do, the source is asked this often, unless that would keep a core busy for more
/// than a tenth of the time.
const IDLE_WAIT: Duration = Duration::from_millis(5);
const LONGEST_IDLE_WAIT: Duration = Duration::from_secs(1);
const IDLE_WAITS_PER_POLL: u32 = 10;

pub(super) struct Driver {
    /// It comes first, so that it ends before the sink and the checkpoint are unlocked.
    syncs: Syncs,
    chain: Chain,
    feed: Box<dyn Feed>,
    sink: Sink,
    checkpoint: Option<Checkpoint>,
    schema: Schema,
    query: String,
    /// How many have been committed.
    batches: u64,
    /// Output that an earlier run committed and did not deliver.
    undelivered: Option<Plan>,
    /// Whether a sink that is to hold the whole result lacks it.
    owes_result: bool,
}

impl Driver {
    /// Restores what the checkpoint holds. Nothing is changed until every check has passed.
    pub(super) fn start(
        plan: &Plan,
        mode: Mode,
        checkpoint: Option<&Path>,
        mut sink: Sink,
    ) -> Result<Driver> {
        let (mut chain, schema) = (Chain::new(plan, mode)?, plan.schema().clone());
        let mut feed = chain.connect()?;
        check_places(feed.as_ref(), checkpoint, &sink)?;
        let restore = |commit: &Commit, states: &[StateRows]| {
            if commit.source != feed.name() {
                return Err(Error::schema(format!(
                    "this checkpoint's source is `{}`, but the query's is `{}`; name a new checkpoint",
                    commit.source,
                    feed.name()
                )));
            }
            chain.restore(&commit.steps, states, commit.watermarks)?;
            if commit.position.is_null() { Ok(()) } else { feed.restore(commit.position.clone()) }
        };
        let (mut checkpoint, latest) =
            checkpoint.map(|folder| Checkpoint::open(folder, restore)).transpose()?.unzip();
        let latest =
            latest.flatten().unwrap_or_else(|| Commit { query: new_name(), ..Commit::default() });
        let mut undelivered = None;
        if let Some(checkpoint) = &checkpoint {
            let takes = matches!(sink, Sink::Calls { .. }).then(|| stored_schema(&schema));
            undelivered = (checkpoint.stored_output(&latest, takes.as_ref())?)
                .map(|rows| MemoryScan::plan(schema.clone(), Ok(partition_batches(rows))));
        }
        if let Sink::Files(files) = &mut sink {
            files.open(&latest.query, latest.batches)?;
        }

        let Commit { query, batches, files: staged, .. } = latest;
        checkpoint.iter_mut().try_for_each(|checkpoint| checkpoint.adopt(&query, batches))?;
        let lacks_result = match &mut sink {
            Sink::Files(files) => files.adopt(&query, &staged).map(|()| !files.has_result())?,
            Sink::Calls { is_volatile, .. } => *is_volatile && batches > 0 && undelivered.is_none(),
        };
        let owes_result = lacks_result && mode == Mode::Complete;
        Ok(Driver {
            syncs: Syncs::default(),
            chain,
            feed,
            sink,
            checkpoint,
            schema,
            query,
            batches,
            undelivered,
            owes_result,
        })
    }

    /// Runs until the source ends, the query is stopped, or something fails.
    pub(super) fn run(mut self, trigger: Trigger, control: &Control) -> Result<()> {
        if let Some(rows) = self.undelivered.take() {
            self.deliver(self.batches - 1, Prepared::Rows(rows))?;
        }
        if self.batches > 0 {
            self.feed.release()?;
        }
        let interval = match trigger {
            Trigger::Interval(interval) => interval,
            Trigger::AvailableNow => self.feed.end_here().map(|()| Duration::ZERO)?,
        };
        let (mut started, mut pause) = (Instant::now(), Duration::ZERO);
        while let Some(round) = control.next_round(started, pause)? {
            (started, pause) = (Instant::now(), interval);
            let has_work = self.owes_result || self.chain.may_close_groups();
            match self.feed.poll()? {
                Poll::Rows { plan, change } => {
                    control.report(self.batch(Some(plan), change, started)?)
                }
                _ if has_work => {
                    control.report(self.batch(None, Value::Null, started)?);
                }
                Poll::Ended => break,
                idle => {
                    self.syncs.wait()?;
                    if matches!(idle, Poll::Nothing) {
                        control.caught_up(round);
                    }
                    let wait = started.elapsed() * IDLE_WAITS_PER_POLL;
                    pause = interval.max(wait.clamp(IDLE_WAIT, LONGEST_IDLE_WAIT));
                }
            }
        }
        self.syncs.wait()
    }

    fn batch(&mut self, input: Option<Plan>, moved: Value, started: Instant) -> Result<Progress> {
        let (id, watermark) = (self.batches, self.chain.watermarks.closing);
        let output_rows = Arc::new(AtomicU64::new(0));
        let ran = self.chain.run(input, |partitions| {
            let partitions =
                partitions.into_iter().map(|rows| counted(rows, &output_rows)).collect();
            match &self.sink {
                Sink::Files(files) => files.stage(id, partitions, &self.syncs).map(Prepared::Files),
                Sink::Calls { .. } => {
                    HeldRows::collect(partitions, &self.schema).map(Prepared::Rows)
                }
            }
        })?;
        self.feed.confirm()?;
        self.commit(&ran.consumed, moved, ran.changes)?;
        (self.batches, self.owes_result) = (id + 1, false);
        self.deliver(id, ran.consumed)?;
        if self.checkpoint.is_none() {
            // Nothing could deliver the output again, once the source has let go of its rows.
            self.syncs.wait()?;
        }
        self.feed.release()?;
        reached("input released");
        Ok(Progress {
            batch_id: id,
            input_rows: ran.input_rows,
            output_rows: output_rows.load(Ordering::Relaxed),
            late_rows: ran.late_rows,
            state_rows: self.chain.rows_held(),
            watermark: watermark.map(Timestamp::from_epoch_micros),
            duration: started.elapsed(),
            total_input_rows: ran.input_rows,
            total_late_rows: ran.late_rows,
        })
    }

    fn commit(&mut self, output: &Prepared, moved: Value, changes: Vec<StateRows>) -> Result<()> {
        let Some(checkpoint) = &mut self.checkpoint else { return self.syncs.wait() };
        let files = match output {
            Prepared::Files(files) => files.clone(),
            Prepared::Rows(rows) => {
                let rows =
                    crate::exec::open(rows, &Request::all(&self.schema))?.into_iter().flatten();
                checkpoint.store_output(
                    &self.query,
                    self.batches,
                    &stored_schema(&self.schema),
                    rows,
                    &self.syncs,
                )?;
                Vec::new()
            }
        };
        reached("output prepared");
        let bytes: usize =
            changes.iter().flat_map(|rows| &rows.batches).map(Batch::value_bytes).sum();
        let earlier = match self.batches {
            0 => 0,
            _ => checkpoint.records_to_build_on(bytes as u64),
        };
        let (position, states) = match earlier {
            0 => (self.feed.position()?, self.chain.snapshot()?),
            _ => (moved, changes),
        };
        let commit = Commit {
            query: self.query.clone(),
            batches: self.batches + 1,
            earlier,
            source: self.feed.name(),
            position,
            steps: self.chain.meanings(),
            watermarks: self.chain.watermarks,
            files,
        };
        checkpoint.commit(&commit, &states, &self.syncs)
    }

    fn deliver(&mut self, id: u64, output: Prepared) -> Result<()> {
        match (&mut self.sink, output) {
            (Sink::Files(sink), Prepared::Files(files)) => sink.publish(&files, &self.syncs),
            (Sink::Calls { call, .. }, Prepared::Rows(rows)) => {
                call(rows, id, &self.query)?;
                reached("sink called");
                self.checkpoint.iter().try_for_each(|checkpoint| checkpoint.forget_output(id))
            }
            _ => unreachable!("output is prepared for the sink that it goes to"),
        }
    }
}

fn check_places(feed: &dyn Feed, checkpoint: Option<&Path>, sink: &Sink) -> Result<()> {
    let output = match sink {
        Sink::Files(files) => Some(files.folder.as_path()),
        Sink::Calls { .. } => None,
    };
    if let Some(folder) =
        checkpoint.into_iter().chain(output).find(|folder| feed.would_read(folder))
    {
        let message = "the stream would read what it writes here; name a folder outside its input";
        return Err(Error::invalid_argument(message).in_file(folder));
    }
    match (checkpoint, output) {
        (None, _) if feed.destroys_input() => Err(Error::invalid_argument(
            "a query that deletes or archives its input needs a checkpoint",
        )),
        (Some(checkpoint), Some(output)) if resolved(checkpoint) == resolved(output) => {
            let message = "the checkpoint and the output each need a folder of their own";
            Err(Error::invalid_argument(message).in_file(output))
        }
        _ => Ok(()),
    }
}

fn counted(partition: Partition, rows: &Arc<AtomicU64>) -> Partition {
    let rows = rows.clone();
    partition.map_batches(move |batch| {
        rows.fetch_add(batch.len as u64, Ordering::Relaxed);
        Ok(batch)
    })
}

fn stored_schema(schema: &Schema) -> SchemaRef {
    Arc::new(arrow_schema::Schema::new(schema.fields()))
}

/// A name that no other query has.
fn new_name() -> String {
    let half = || RandomState::new().hash_one((SystemTime::now(), std::process::id()));
    format!("{:016x}{:016x}", half(), half())
}
