//! Windows over more rows than fit in memory. The rows are numbered, split into partitions of whole
//! windows, and sorted back afterwards.
//!
//! A partition that stays too large is sorted, and then cut between its windows. Any that is too large
//! by itself is left to [`large`](super::large).

use std::sync::Arc;

use super::WindowOperator;
use super::sequence::Ties;
use crate::Result;
use crate::data::{Batch, Partition, concat_present};
use crate::job::Memory;
use crate::keys::Direction;
use crate::operators::sort::{sort_held, sort_partitions};
use crate::plan::Request;
use crate::spill::{Held, Spool, Workspace, by_hash_sized, load_all, numbered, replay, rows_of};

/// What is known of some rows that are whole windows.
#[derive(Clone, Copy, PartialEq)]
enum Arrangement {
    Any,
    Sorted,
    /// They are sorted, and have one key.
    OneWindow,
}

impl WindowOperator {
    pub(super) fn open_spilled(
        &self,
        held: Vec<Held>,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let (task_bytes, job) =
            (Memory::current()?.task_bytes(), Arc::new((self.clone(), request.clone())));
        let need = |[held]: &[Vec<Held>; 1]| self.working_bytes(held, request);
        let mut computed = Vec::new();
        for rows in by_hash_sized([numbered(held)], [&self.window.partition_by], &need)? {
            let (fits, [rows]) = (need(&rows) <= task_bytes, rows);
            match fits {
                true => computed.push(deferred(&job, rows, Arrangement::Any)),
                false => computed.extend(self.cut_between_windows(&job, rows)?),
            }
        }
        let (width, kept) = (self.schema.len(), [request.columns.as_slice(), &[true]].concat());
        let computed = computed.into_iter().map(|partition| partition.trimmed(&kept)).collect();
        let sorted = sort_partitions(computed, &[(width, Direction::ASCENDING)])?;
        Ok(sorted.into_iter().map(|partition| partition.trimmed(&request.columns)).collect())
    }

    /// A partition for each window that reaches across batches, and for the others of each batch.
    fn cut_between_windows(&self, job: &Job, rows: Vec<Held>) -> Result<Vec<Partition>> {
        let keys = &self.window.partition_by;
        let order = keys.iter().map(|&key| (key, Direction::ASCENDING));
        let order = Vec::from_iter(order.chain(self.window.order_by.iter().copied()));
        let sorted = if order.is_empty() { rows } else { Spool::drain(sort_held(rows, &order)?)? };
        if keys.is_empty() {
            return Ok(vec![deferred(job, sorted, Arrangement::OneWindow)]);
        }
        let (spool, mut ties) = (Spool::new()?, Ties::new(keys.clone()));
        let (mut partitions, mut open) = (Vec::new(), Vec::new());
        for held in sorted {
            let batch = held.load()?;
            let ties = ties.of(&batch)?;
            let (Some(first), Some(last)) =
                (ties.iter().position(|tie| !tie), ties.iter().rposition(|tie| !tie))
            else {
                open.push(held);
                continue;
            };
            let hold = |rows: Batch| (rows.len > 0).then(|| spool.hold(rows)).transpose();
            open.extend(hold(batch.slice(0..first))?);
            partitions.push(deferred(job, std::mem::take(&mut open), Arrangement::OneWindow));
            let whole = Vec::from_iter(hold(batch.slice(first..last))?);
            partitions.push(deferred(job, whole, Arrangement::Sorted));
            open.extend(hold(batch.slice(last..batch.len))?);
        }
        partitions.push(deferred(job, open, Arrangement::OneWindow));
        Ok(partitions)
    }

    /// A partition for each window of one sorted batch.
    fn each_window(&self, job: &Job, sorted: &Batch) -> Result<Vec<Partition>> {
        let (spool, mut start) = (Spool::new()?, 0);
        let ties = Ties::new(self.window.partition_by.clone()).of(sorted)?;
        let window = |run: &[bool]| {
            start += run.len();
            let rows = spool.hold(sorted.slice(start - run.len()..start))?;
            Ok(deferred(job, vec![rows], Arrangement::OneWindow))
        };
        ties.chunk_by(|_, &is_tie| is_tie).map(window).collect()
    }
}

type Job = Arc<(WindowOperator, Request)>;

/// Computes the `rows` in memory, if they and their results fit in a task, and otherwise in smaller parts.
fn deferred(job: &Job, rows: Vec<Held>, arrangement: Arrangement) -> Partition {
    let job = job.clone();
    Partition::deferred(move || {
        let ((operator, request), task_bytes) = (&*job, Memory::current()?.task_bytes());
        if rows.is_empty() {
            return Ok(replay(rows));
        }
        if operator.working_bytes(&rows, request) <= task_bytes {
            let workspace = Workspace::for_all(&rows)?;
            let batches = rows.iter().map(Held::load).collect::<Result<Vec<_>>>()?;
            let whole = workspace.batches(concat_present(&batches)?).collect();
            drop(batches);
            if let Ok(extended) =
                operator.extend(whole, request, task_bytes / 2 / rows_of(&rows))?
            {
                return Ok(workspace.into_partition(extended));
            }
        }
        let parts = match arrangement {
            Arrangement::Any => operator.cut_between_windows(&job, rows)?,
            Arrangement::Sorted => {
                operator.each_window(&job, &concat_present(&load_all(rows)?)?)?
            }
            Arrangement::OneWindow => return operator.extend_large(rows, request),
        };
        Ok(Partition::new(parts.into_iter().flatten()))
    })
}
