//! Runs a generated loop of narrow stages: it drops rows and appends computed columns.

use std::sync::Arc;

use crate::Result;
use crate::data::{Batch, Schema, SchemaColumn};
use crate::kernel::Kernel;
use crate::plan::{Bound, Operator, Partition, Plan, Request, narrow};

#[derive(Clone)]
pub(crate) struct FusedOutput {
    pub(crate) column: SchemaColumn,
    /// Which of the loop's inputs it is computed from.
    pub(crate) reads: &'static [usize],
}

#[derive(Clone)]
pub(crate) struct Fused {
    input: Plan,
    kernel: Kernel,
    outputs: Vec<FusedOutput>,
    schema: Schema,
}

impl Fused {
    pub(crate) fn plan(input: Plan, kernel: Kernel, outputs: Vec<FusedOutput>) -> Plan {
        let bounds = kernel.bounds(input.schema());
        let input = narrow(input, &bounds);
        let added = outputs.iter().map(|output| &output.column);
        let schema = input.schema().iter().chain(added).cloned().collect();
        Arc::new(Fused { input, kernel, outputs, schema })
    }

    /// The wanted columns that pass through, and the wanted outputs.
    fn split<'r>(&self, request: &'r Request) -> (&'r [bool], &'r [bool]) {
        request.columns.split_at(self.input.schema().len())
    }

    fn reads(&self, request: &Request) -> Vec<usize> {
        let outputs = self.outputs.iter().zip(self.split(request).1).filter(|(_, wanted)| **wanted);
        let for_outputs =
            outputs.flat_map(|(output, _)| output.reads).map(|&at| self.kernel.inputs[at]);
        self.kernel.always_read().chain(for_outputs).collect()
    }

    fn is_idle(&self, request: &Request) -> bool {
        !self.kernel.spec.changes_rows && !self.split(request).1.contains(&true)
    }

    fn input_request(&self, request: &Request) -> Request {
        let passed = Request::new(self.split(request).0.to_vec());
        passed
            .and(self.reads(request))
            .with_limit(request.limit.filter(|_| !self.kernel.spec.changes_rows))
    }
}

impl Operator for Fused {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        let line = format!("Fused loop: {}", self.kernel.spec.stages.join(" -> "));
        (!self.is_idle(request)).then_some(line).into_iter().collect()
    }

    fn narrowed(self: Arc<Self>, bounds: &[Bound]) -> Option<Plan> {
        let passed: Vec<Bound> = bounds
            .iter()
            .filter(|bound| bound.column < self.input.schema().len())
            .cloned()
            .collect();
        let input = self.input.clone().narrowed(&passed)?;
        Some(Arc::new(Fused { input, ..Fused::clone(&self) }))
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let input_request = self.input_request(request);
        let kernel = self.kernel.prepare(self.input.schema(), &input_request.columns);
        let (passed, wanted) = self.split(request);
        let (passed, wanted, idle) = (passed.to_vec(), wanted.to_vec(), self.is_idle(request));
        let step = Arc::new(move |mut batch: Batch| {
            if idle {
                batch.columns.resize(passed.len() + wanted.len(), None);
                return Ok(batch);
            }
            let outcome = kernel.run(&mut batch, &wanted, None)?;
            batch.retain(&passed);
            if let Some(kept) = outcome.kept.filter(|kept| !is_every_row(kept, batch.len)) {
                batch = batch.select(&kept.into());
            }
            batch.columns.extend(outcome.outputs.into_iter().map(|output| output.map(Into::into)));
            Ok(batch)
        });
        let run = |partition: Partition| {
            let step = step.clone();
            partition.map_batches(move |batch| step(batch))
        };
        Ok(self.input.start(&input_request)?.into_iter().map(run).collect())
    }
}

fn is_every_row(kept: &[u32], len: usize) -> bool {
    kept.len() == len
        && kept.iter().zip(0..).fold(true, |same, (&row, index)| same & (row == index))
}
