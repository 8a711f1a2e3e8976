//! A stream's plan, cut at each step that has a state, and run a piece at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::time::Duration;

use arrow_schema::{DataType, Field};

use super::groups::Grouped;
use super::limit::Limited;
use super::{StateRows, Step, Watermarks};
use crate::formats::conform::type_name;
use crate::job::Context;
use crate::operators::{Aggregation, Cache, Fused, HashJoin, Limit, MemoryScan, Project};
use crate::plan::{Partition, Plan, Request, downcast};
use crate::streaming::operators::{MicroBatch, Stateful, Tally, Watermark};
use crate::streaming::source::{Arrivals, Feed};
use crate::streaming::window::{Lengths, TimeWindows};
use crate::streaming::writer::Mode;
use crate::{Dataset, Error, Result};

pub(crate) struct Chain {
    plan: Plan,
    arrivals: Plan,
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
        loop {
            if let Some(Stateful { step }) = downcast(at) {
                steps.push(match downcast::<Limit>(step) {
                    Some(limit) => Box::new(Limited::new(limit)),
                    None => Box::new(Grouped::new(step.clone(), mode)?),
                });
            } else if let Some(windows) = downcast::<TimeWindows>(at) {
                windows.lengths.clone()?;
            } else if let Some(watermark) = downcast::<Watermark>(at) {
                delay = Some(watermark.delay);
            }
            let inputs = at.inputs(&Request::all(at.schema()));
            match inputs.into_iter().find(|(input, _)| is_stream(input)) {
                Some((input, _)) => at = input,
                None => break,
            }
        }
        steps.reverse();
        let watermarks = Watermarks::default();
        Ok(Chain { plan: plan.clone(), arrivals: at.clone(), steps, delay, watermarks })
    }

    pub(crate) fn connect(&self) -> Result<Box<dyn Feed>> {
        (downcast::<Arrivals>(&self.arrivals).expect("a stream starts at its source").connect)()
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
        let given = |rows: Plan| {
            Context::current().with_micro_batch(Arc::new(MicroBatch { rows, tally: tally.clone() }))
        };
        let no_rows = || MemoryScan::plan(self.arrivals.schema().clone(), Ok(Vec::new()));
        let (mut rows, mut changes, mut late_rows) = (input.unwrap_or_else(no_rows), Vec::new(), 0);
        for step in &mut self.steps {
            let outcome = given(rows).enter(|| step.run(self.watermarks))?;
            changes.push(StateRows { schema: step.state_schema(), batches: outcome.change });
            (rows, late_rows) = (outcome.output, late_rows + outcome.late_rows);
        }
        let (output, all) =
            (Dataset::<()>::from_plan(self.plan.clone()), Request::all(self.plan.schema()));
        let consumed = given(rows).enter(|| consume(output.open(&all)?))?;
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

/// The other side of a join is always cached, so no more than that of it need be searched.
fn is_stream(plan: &Plan) -> bool {
    let inputs = || plan.inputs(&Request::all(plan.schema())).into_iter();
    downcast::<Arrivals>(plan).is_some()
        || downcast::<Cache>(plan).is_none() && inputs().any(|(input, _)| is_stream(input))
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

/// How a column stands to event time.
#[derive(Default)]
pub(super) struct Lineage {
    /// Whether it is the watermark's column, under any name, or a window of that.
    pub(super) has_watermark: bool,
    pub(super) windows: Option<Lengths>,
}

pub(super) fn lineage(plan: &Plan, column: usize) -> Lineage {
    let inputs = plan.inputs(&Request::of(plan.schema(), [column]));
    let Some((first, request)) = inputs.first() else { return Lineage::default() };
    let width = first.schema().len();
    if let Some(watermark) = downcast::<Watermark>(plan) {
        return Lineage { has_watermark: watermark.column == column, windows: None };
    }
    if let Some(windows) = downcast::<TimeWindows>(plan).filter(|_| column == width) {
        return Lineage { windows: windows.lengths.clone().ok(), ..lineage(first, windows.time) };
    }
    let source = if downcast::<Project>(plan).is_some() {
        // A struct, or a field of one, has another type than what it is made from.
        let is_same =
            |&at: &usize| first.schema()[at].data_type() == plan.schema()[column].data_type();
        request.positions().next().filter(is_same).map(|at| (*first, at))
    } else if downcast::<HashJoin>(plan).is_some() && column >= width {
        Some((inputs[1].0, column - width))
    } else if let Some(aggregation) = downcast::<Aggregation>(plan) {
        aggregation.keys().get(column).map(|&key| (*first, key))
    } else {
        (keeps_columns(plan) && column < width).then_some((*first, column))
    };
    source.map_or_else(Lineage::default, |(input, column)| lineage(input, column))
}

/// Whether the operator's columns start with those of its first input.
fn keeps_columns(plan: &Plan) -> bool {
    downcast::<Fused>(plan).is_some()
        || downcast::<HashJoin>(plan).is_some()
        || downcast::<TimeWindows>(plan).is_some()
        || downcast::<Stateful>(plan).is_some()
        || downcast::<Limit>(plan).is_some()
}
