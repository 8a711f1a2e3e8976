//! Runs a loop of narrow stages: it drops rows and appends computed columns.

use std::sync::Arc;

use crate::data::{Batch, Partition};
use crate::plan::{FusedLoop, Plan, Request};

pub(crate) fn run_loop(
    plan: &Plan,
    fused: &FusedLoop,
    input: Vec<Partition>,
    request: &Request,
) -> Vec<Partition> {
    let (passed, wanted) = plan.split(request);
    let kernel = (!fused.is_idle(wanted)).then(|| fused.kernel.prepare(fused.inputs_for(wanted)));
    let (passed, wanted) = (passed.to_vec(), wanted.to_vec());
    let step = Arc::new(move |mut batch: Batch| {
        let Some(kernel) = &kernel else {
            batch.columns.resize(passed.len() + wanted.len(), None);
            return Ok(batch);
        };
        let outcome = kernel.run(&mut batch, &wanted, None)?;
        batch.retain(&passed);
        if let Some(kept) = outcome.kept.filter(|kept| !is_every_row(kept, batch.len)) {
            batch = batch.select(&kept.into());
        }
        batch.columns.extend(outcome.outputs);
        Ok(batch)
    });
    let run = |partition: Partition| {
        let step = step.clone();
        partition.map_batches(move |batch| step(batch))
    };
    input.into_iter().map(run).collect()
}

fn is_every_row(kept: &[u32], len: usize) -> bool {
    kept.len() == len
        && kept.iter().zip(0..).fold(true, |same, (&row, index)| same & (row == index))
}
