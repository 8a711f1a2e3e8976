//! Runs a loop of narrow stages: it drops rows and appends computed columns.
//!
//! What a loop makes of a batch can be any size. A generated one stops when its outputs are full, and
//! is run again on the rows that it did not reach. An interpreted one is given few rows at first.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::Arc;

use super::memoized::Memoized;
use crate::Result;
use crate::data::{
    BATCH_ROWS, Batch, Column, Partition, has_variable_size, is_collection, rows_within,
};
use crate::job::{Context, Memory};
use crate::kernel::{Outcome, OutputBounds, PreparedKernel};
use crate::plan::{FusedLoop, Plan, Request};
use crate::spill::{Held, Spool};

/// An interpreted loop starts with this many rows, and then takes at most this many times as many.
const FIRST_ROWS: usize = 32;

pub(crate) fn run_loop(
    plan: &Plan,
    fused: &FusedLoop,
    input: Vec<Partition>,
    request: &Request,
) -> Result<Vec<Partition>> {
    let ((passed, wanted), width) = (plan.split(request), request.columns.len());
    if fused.is_idle(wanted) {
        let widen = move |mut batch: Batch| {
            batch.columns.resize(width, None);
            Ok(batch)
        };
        return Ok(input.into_iter().map(|partition| partition.map_batches(widen)).collect());
    }
    let most_bytes = Memory::current()?.batch_bytes();
    let types = plan.schema().iter().map(|column| column.data_type());
    let mut outputs = types.clone().skip(passed.len()).zip(wanted);
    let repeats_rows = fused.kernel.repeats_rows();
    let step = Arc::new(Step {
        kernel: fused.kernel.prepare(fused.inputs_for(wanted)),
        memoized: Memoized::of(plan, fused, wanted)?,
        passed: passed.to_vec(),
        wanted: wanted.to_vec(),
        repeats_rows,
        is_paced: !fused.kernel.is_generated()
            && (repeats_rows
                || outputs.any(|(output, &wanted)| wanted && has_variable_size(output))),
        most_rows: plan.schema().batch_rows(&request.columns, most_bytes),
        most_bytes,
    });
    let repeats_collections =
        repeats_rows && types.zip(passed).any(|(column, &passed)| passed && is_collection(column));
    let run = |partition: Partition| {
        let rows_at_once = if step.is_paced { FIRST_ROWS } else { BATCH_ROWS }.min(step.most_rows);
        let (step, waiting, overflowed, last) = (step.clone(), Vec::new(), VecDeque::new(), None);
        let most_rows = step.most_rows;
        let output = partition.adapt(|input| Running {
            step,
            input,
            rows_at_once,
            waiting,
            overflowed,
            last,
        });
        match (repeats_rows, repeats_collections) {
            (false, _) => output,
            (true, false) => output.map_batches(Ok).in_batches_of(most_rows),
            (true, true) => output.map_batches(Ok).in_batches_of(most_rows).bounded(),
        }
    };
    Ok(input.into_iter().map(run).collect())
}

struct Step {
    kernel: PreparedKernel,
    memoized: Option<Memoized>,
    passed: Vec<bool>,
    wanted: Vec<bool>,
    repeats_rows: bool,
    /// Whether its outputs can be large, though it cannot stop by itself.
    is_paced: bool,
    most_rows: usize,
    most_bytes: usize,
}

/// One partition's stream.
struct Running {
    step: Arc<Step>,
    input: Partition,
    rows_at_once: usize,
    /// Input, the next last, each with whether it has passed the leading conditions.
    waiting: Vec<(Batch, bool)>,
    /// The output of the latest run: what it had to hand over on the way, and the rest.
    overflowed: VecDeque<Held>,
    last: Option<Batch>,
}

impl Iterator for Running {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        loop {
            if let Some(held) = self.overflowed.pop_front() {
                return Some(held.into_batch());
            }
            if let Some(batch) = self.last.take().filter(|batch| batch.len > 0) {
                return Some(Ok(batch));
            }
            let next = self.waiting.pop().map(Ok);
            let next = next.or_else(|| Some(self.input.next()?.map(|batch| (batch, false))))?;
            if let Err(error) = next.and_then(|(batch, resumes)| self.run(batch, resumes)) {
                self.overflowed.clear();
                return Some(Err(error));
            }
        }
    }
}

impl Running {
    fn run(&mut self, mut batch: Batch, mut resumes: bool) -> Result<()> {
        let Running { step, waiting, overflowed, rows_at_once, .. } = self;
        if batch.len > *rows_at_once {
            waiting.push((batch.slice(*rows_at_once..batch.len), resumes));
            batch = batch.slice(0..*rows_at_once);
        }
        let (mut wanted, mut known) = (Cow::from(&step.wanted), Vec::new());
        if let Some(memoized) = &step.memoized {
            if let Some(conditions) = memoized.conditions.as_ref().filter(|_| !resumes) {
                let kept = conditions.select(&mut batch)?;
                (batch, resumes) = (batch.select(&kept.into()), true);
            }
            if batch.len == 0 {
                return Ok(());
            }
            known = memoized.outputs(&batch);
            known.iter().for_each(|&(output, _)| wanted.to_mut()[output] = false);
        }
        let (repeated, mut spool) = (step.repeats_rows.then(|| batch.only(&step.passed)), None);
        let overflow = &mut |kept: Vec<u32>, outputs: Vec<Option<Column>>| {
            let input = repeated.as_ref().expect("only a loop that repeats rows overflows");
            let (mut rows, mut held) = (input.select(&kept.into()), Vec::new());
            rows.columns.extend(outputs);
            let spool: &Spool = match &mut spool {
                Some(spool) => spool,
                none => none.insert(Spool::new()?),
            };
            spool.push(rows, &mut held)?;
            overflowed.extend(held);
            Context::check_cancelled()
        };
        let bounds = OutputBounds { most_bytes: step.most_bytes, resumes, overflow };
        let mut outcome = match known.is_empty() || wanted.contains(&true) {
            true => step.kernel.run_within(&mut batch, &wanted, None, bounds)?,
            false => Outcome::new(None, vec![None; wanted.len()]),
        };
        let mut visited = batch.len;
        if let Some(&first) = outcome.unvisited.first() {
            visited = first as usize;
            outcome.kept.iter_mut().for_each(|kept| {
                kept.truncate(kept.partition_point(|&row| row < first));
            });
            waiting.push((batch.select(&outcome.unvisited.into()), true));
            *rows_at_once = (2 * visited).min(step.most_rows);
        } else if step.is_paced {
            let len = outcome.kept.as_ref().map_or(batch.len, Vec::len);
            let bytes = Batch { columns: outcome.outputs.clone(), len }.value_bytes();
            let fitting = rows_within(step.most_bytes, (bytes + len * size_of::<u32>()) / visited);
            *rows_at_once = fitting.min(*rows_at_once * FIRST_ROWS).min(step.most_rows);
        } else {
            *rows_at_once = (2 * *rows_at_once).min(step.most_rows);
        }
        batch.retain(&step.passed);
        batch = match outcome.kept.filter(|kept| !is_every_row(kept, batch.len)) {
            Some(kept) => batch.select(&kept.into()),
            None if visited < batch.len => batch.slice(0..visited),
            None => batch,
        };
        for (output, column) in known {
            outcome.outputs[output] = Some(column.slice(&(0..visited)));
        }
        batch.columns.extend(outcome.outputs);
        self.last = Some(batch);
        Ok(())
    }
}

fn is_every_row(kept: &[u32], len: usize) -> bool {
    kept.len() == len
        && kept.iter().zip(0..).fold(true, |same, (&row, index)| same & (row == index))
}
