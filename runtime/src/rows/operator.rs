//! The step of a plan that runs users' closures, and how the next such step finds its rows.

use std::any::Any;
use std::sync::Arc;

use super::RowStream;
use crate::data::{BATCH_ROWS, Layout, Schema};
use crate::operators::{Coalesce, Union};
use crate::plan::{Operator, Partition, Plan, Request, downcast};
use crate::{Encoder, Result};

type OpenRows<T> = Arc<dyn Fn() -> Result<Vec<RowStream<T>>> + Send + Sync>;
type OpenColumns = Box<dyn Fn(&Request) -> Result<Vec<Partition>> + Send + Sync>;

/// A run of steps that pass rows to each other without encoding them.
pub(crate) struct RowOperator {
    steps: Vec<&'static str>,
    /// What feeds the first step.
    inputs: Vec<Plan>,
    schema: Schema,
    /// An `OpenRows` of the row type, unless the last step makes columns by itself.
    rows: Option<Box<dyn Any + Send + Sync>>,
    columns: OpenColumns,
}

impl RowOperator {
    /// A step that gives rows. `open` reads `inputs`, whole.
    pub(crate) fn plan<T: Encoder>(
        step: &'static str,
        inputs: Vec<Plan>,
        open: impl Fn() -> Result<Vec<RowStream<T>>> + Send + Sync + 'static,
    ) -> Plan {
        RowOperator::of_rows::<T>(step, inputs, Arc::new(open)).fused()
    }

    /// A step that gives rows, but takes its input as columns.
    pub(crate) fn after_columns<T: Encoder>(
        step: &'static str,
        input: Plan,
        open: impl Fn() -> Result<Vec<RowStream<T>>> + Send + Sync + 'static,
    ) -> Plan {
        Arc::new(RowOperator::of_rows::<T>(step, vec![input], Arc::new(open)))
    }

    /// A step that gives columns.
    pub(crate) fn of_columns(
        step: &'static str,
        input: Plan,
        schema: Schema,
        columns: OpenColumns,
    ) -> Plan {
        RowOperator { steps: vec![step], inputs: vec![input], schema, rows: None, columns }.fused()
    }

    fn of_rows<T: Encoder>(
        step: &'static str,
        inputs: Vec<Plan>,
        open: OpenRows<T>,
    ) -> RowOperator {
        let rows = Some(Box::new(open.clone()) as _);
        let columns = Box::new(move |request: &Request| {
            let batch_rows = request.limit.map_or(BATCH_ROWS, |limit| limit.clamp(1, BATCH_ROWS));
            let encode = |stream: RowStream<T>| stream.encode(request.columns.clone(), batch_rows);
            Ok(open()?.into_iter().map(encode).collect())
        });
        RowOperator { steps: vec![step], inputs, schema: Layout::of::<T>().schema(), rows, columns }
    }

    /// Takes the place of the steps that hand it their rows, since they all run as one loop.
    fn fused(mut self) -> Plan {
        if let [input] = self.inputs.as_slice()
            && let Some(earlier) = downcast::<RowOperator>(input)
            && earlier.rows.is_some()
        {
            self.steps = [earlier.steps.as_slice(), &self.steps].concat();
            self.inputs = earlier.inputs.clone();
        }
        Arc::new(self)
    }
}

impl Operator for RowOperator {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, _: &Request) -> Vec<(&Plan, Request)> {
        self.inputs.iter().map(|input| (input, Request::all(input.schema()))).collect()
    }

    fn describe(&self, _: &Request) -> Vec<String> {
        vec![format!("Row loop: {}", self.steps.join(" -> "))]
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        (self.columns)(request)
    }
}

/// Whether the plan has its rows, or some of them, as Rust values rather than columns.
pub(crate) fn offers_rows(plan: &Plan) -> bool {
    downcast::<RowOperator>(plan).is_some_and(|operator| operator.rows.is_some())
        || downcast::<Union>(plan).is_some_and(|union| union.inputs.iter().any(offers_rows))
        || downcast::<Coalesce>(plan).is_some_and(|coalesce| offers_rows(&coalesce.input))
}

/// The plan's partitions as rows, which are decoded only if it has nothing but columns.
pub(crate) fn open_rows<T: Encoder>(plan: &Plan) -> Result<Vec<RowStream<T>>> {
    let offered = downcast::<RowOperator>(plan).and_then(|operator| operator.rows.as_ref());
    if let Some(open) = offered.and_then(|rows| rows.downcast_ref::<OpenRows<T>>()) {
        return open();
    }
    if let Some(union) = downcast::<Union>(plan) {
        let sides = union.inputs.iter().map(open_rows).collect::<Result<Vec<_>>>()?;
        return Ok(sides.into_iter().flatten().collect());
    }
    if let Some(coalesce) = downcast::<Coalesce>(plan) {
        return Ok(coalesce.runs(open_rows(&coalesce.input)?).map(RowStream::chain).collect());
    }
    Ok(plan.start(&Request::all(plan.schema()))?.into_iter().map(RowStream::decode).collect())
}
