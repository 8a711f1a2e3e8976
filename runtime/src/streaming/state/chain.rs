//! A stream's plan, cut at each step that has a state, and run a piece at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::time::Duration;

use arrow_schema::{DataType, Field};

use super::groups::Grouped;
use super::limit::Limited;
use super::{StateRows, Step, Watermarks};
use crate::data::{Partition, Schema};
use crate::formats::conform::type_name;
use crate::operators::MemoryScan;
use crate::plan::{Connect, Feed, Node, Plan, Request, StreamStep};
use crate::streaming::micro_batch::{PieceInput, Tally};
use crate::streaming::writer::Mode;
use crate::{Error, Result};

pub(crate) struct Chain {
    plan: Plan,
    /// The source's columns.
    arrivals: Schema,
    connect: Arc<Connect>,
    steps: Vec<Box<dyn Step>>,
    delay: Option<Duration>,
    /// Those of the next batch.
    pub(crate) watermarks: Watermarks,
}

/// What a batch came to.
pub(crate) struct Ran<R> {
    pub(crate) consumed: R,
    pub(crate) changes: Vec<StateRows>,
    pub(crate) input_rows: u64,
    pub(crate) late_rows: u64,
}

impl Chain {
    pub(crate) fn new(plan: &Plan, mode: Mode) -> Result<Chain> {
        let (mut steps, mut delay, mut at) = (Vec::<Box<dyn Step>>::new(), None, plan);
        let connect = loop {
            match at.node() {
                Node::Stream(StreamStep::Arrivals(_, connect)) => break connect.clone(),
                Node::Stream(StreamStep::Watermark(_, own)) => delay = Some(*own),
                Node::Stream(StreamStep::Stateful) => steps.push(match at.input().node() {
                    &Node::Limit(rows) => Box::new(Limited::new(at.input().input(), rows)),
                    Node::Aggregate(aggregate) => {
                        Box::new(Grouped::new(at.input(), aggregate, mode)?)
                    }
                    _ => unreachable!("no other step has a state"),
                }),
                Node::TimeWindows(_, lengths) => _ = lengths.clone()?,
                _ => {}
            }
            let stream = at.inputs().iter().find(|input| input.contents().has_stream);
            at = stream.expect("a stream starts at its source");
        };
        steps.reverse();
        let (arrivals, watermarks) = (at.schema().clone(), Watermarks::default());
        Ok(Chain { plan: plan.clone(), arrivals, connect, steps, delay, watermarks })
    }

    pub(crate) fn connect(&self) -> Result<Box<dyn Feed>> {
        (self.connect)()
    }

    /// Runs a batch of `input`, or of no rows, and has `consume` pull the output.
    pub(crate) fn run<R>(
        &mut self,
        input: Option<Plan>,
        consume: impl FnOnce(Vec<Partition>) -> Result<R>,
    ) -> Result<Ran<R>> {
        let tally = Arc::new(Tally {
            input_rows: AtomicU64::new(0),
            latest_time: AtomicI64::new(i64::MIN),
        });
        let given = |rows: Plan| PieceInput { rows, tally: tally.clone() };
        let no_rows = || MemoryScan::plan(self.arrivals.clone(), Ok(Vec::new()));
        let (mut rows, mut changes, mut late_rows) = (input.unwrap_or_else(no_rows), Vec::new(), 0);
        for step in &mut self.steps {
            let outcome = step.run(&given(rows), self.watermarks)?;
            changes.push(StateRows { schema: step.state_schema(), batches: outcome.change });
            (rows, late_rows) = (outcome.output, late_rows + outcome.late_rows);
        }
        let consumed = consume(given(rows).run(&self.plan, &Request::all(self.plan.schema()))?)?;
        self.advance(tally.latest_time.load(Ordering::Relaxed));
        Ok(Ran {
            consumed,
            changes,
            input_rows: tally.input_rows.load(Ordering::Relaxed),
            late_rows,
        })
    }

    /// As in Spark, the watermark is in whole milliseconds, and takes effect in the next batch.
    fn advance(&mut self, latest_time: i64) {
        let reached = self.delay.and_then(|delay| {
            let delay = i64::try_from(delay.as_millis()).ok()?;
            latest_time.div_euclid(1000).checked_sub(delay)?.checked_mul(1000)
        });
        let closed = self.watermarks.closing;
        self.watermarks = Watermarks { closed, closing: closed.max(reached) };
    }

    /// Whether a batch could close groups even if it had no rows.
    pub(crate) fn may_close_groups(&self) -> bool {
        self.watermarks.closing > self.watermarks.closed
            && self.steps.iter().any(|step| step.closes())
    }

    pub(crate) fn rows_held(&self) -> u64 {
        self.steps.iter().map(|step| step.rows_held() as u64).sum()
    }

    pub(crate) fn meanings(&self) -> Vec<String> {
        self.steps.iter().map(|step| step.meaning()).collect()
    }

    pub(crate) fn snapshot(&self) -> Result<Vec<StateRows>> {
        let rows = |step: &dyn Step| {
            Ok(StateRows { schema: step.state_schema(), batches: step.snapshot()? })
        };
        self.steps.iter().map(|step| rows(step.as_ref())).collect()
    }

    /// Applies what a commit stored, if this pipeline's state has the same form.
    pub(crate) fn restore(
        &mut self,
        meanings: &[String],
        stored: &[StateRows],
        watermarks: Watermarks,
    ) -> Result<()> {
        let (own_meanings, own) =
            (self.meanings(), self.steps.iter().map(|step| step.state_schema()));
        let own: Vec<_> = own.collect();
        let theirs: Vec<_> = stored.iter().map(|rows| rows.schema.clone()).collect();
        if own_meanings != meanings || own != theirs {
            return Err(Error::schema(format!(
                "the pipeline's state no longer fits this checkpoint, which holds {}, where the \
                 pipeline has {}; undo the change, or start again with a new checkpoint",
                describe(meanings, &theirs),
                describe(&own_meanings, &own),
            )));
        }
        self.watermarks = watermarks;
        (self.steps.iter_mut().zip(stored))
            .try_for_each(|(step, rows)| step.restore(&rows.batches, watermarks.closed))
    }
}

fn describe(meanings: &[String], schemas: &[arrow_schema::SchemaRef]) -> String {
    fn columns(fields: &arrow_schema::Fields) -> String {
        let column = |field: &Field| {
            let ty = match field.data_type() {
                DataType::Struct(fields) => format!("({})", columns(fields)),
                other => type_name(other),
            };
            // Every state can be null, so only of a key is that worth saying.
            match field.is_nullable() && !field.name().contains(" = ") {
                true => format!("{}: Option<{ty}>", field.name()),
                false => format!("{}: {ty}", field.name()),
            }
        };
        fields.iter().map(|field| column(field)).collect::<Vec<_>>().join(", ")
    }
    let steps = meanings.iter().zip(schemas);
    let steps: Vec<String> = steps
        .map(|(meaning, schema)| format!("[{meaning}; {}]", columns(schema.fields())))
        .collect();
    if steps.is_empty() { "no state".to_owned() } else { steps.join(" and ") }
}
