//! Window functions: each adds a column, computed over the ordered rows that share a key.
//!
//! Only the columns that the functions read are put in window order. The rows themselves keep the
//! order that they came in, and pick their results from the sorted ones.

mod large;
mod large_aggregates;
mod large_holistic;
mod partitions;
mod sequence;
mod spilled;
mod top_n;
mod totals;

use std::ops::Range;

use self::top_n::{MAX_RANK, TopN};
use crate::aggregates::{WindowFunction, WindowOrder, Windows};
use crate::data::{
    Batch, Column, Partition, Schema, SchemaColumn, concat, concat_batches, concat_present,
};
use crate::job::Memory;
use crate::keys::Groups;
use crate::partitioning::Scatter;
use crate::plan::{Plan, Request, Window, WindowColumn};
use crate::spill::{Held, Spool, Workspace, load_all, rows_of, working_bytes};
use crate::{Result, scheduler};

/// One task takes whole windows until it has this many rows.
const TASK_ROWS: usize = 64 * 1024;

/// What a function takes for each row: its results in pieces and whole, and more if it ranks the values.
const RESULT_BYTES: usize = 16;
const HOLISTIC_BYTES: usize = 48;
/// Results that differ in size, as lists do, may take this fraction of the memory limit.
const RESULTS_SHARE: usize = 5;

#[derive(Clone)]
pub(crate) struct WindowOperator {
    window: Window,
    input: Schema,
    schema: Schema,
}

impl WindowOperator {
    pub(crate) fn new(plan: &Plan, window: &Window) -> WindowOperator {
        let (input, schema) = (plan.input().schema().clone(), plan.schema().clone());
        WindowOperator { window: window.clone(), input, schema }
    }

    pub(crate) fn run(&self, input: Vec<Partition>, request: &Request) -> Result<Vec<Partition>> {
        if self.wanted(request).next().is_none() {
            let width = self.schema.len();
            let widen = move |mut batch: Batch| {
                batch.columns.resize(width, None);
                Ok(batch)
            };
            return Ok(input.into_iter().map(|partition| partition.map_batches(widen)).collect());
        }
        let (held, memory) = (Spool::drain(input)?, Memory::current()?);
        if !memory.allows(self.working_bytes(&held, request)) {
            return self.open_spilled(held, request);
        }
        let row_bytes = memory.limit() / RESULTS_SHARE / rows_of(&held).max(1);
        let workspace = Workspace::for_all(&held)?;
        match self.extend(load_all(held)?, request, row_bytes)? {
            Ok(rows) => {
                Ok(workspace.into_partitions(rows.iter().map(|it| it.only(&request.columns))))
            }
            Err(rows) => self.open_spilled(Spool::drain(workspace.into_partitions(rows))?, request),
        }
    }

    fn wanted<'a>(
        &'a self,
        request: &'a Request,
    ) -> impl Iterator<Item = (usize, &'a WindowColumn)> {
        (self.input.len()..)
            .zip(self.window.columns.iter())
            .filter(|(position, _)| request.columns[*position])
    }

    fn read_columns(&self, request: &Request) -> Vec<bool> {
        Request::of(&self.input, self.window.reads(&request.columns[self.input.len()..])).columns
    }

    fn working_bytes(&self, held: &[Held], request: &Request) -> usize {
        let row_bytes = self.wanted(request).map(|(_, added)| match &added.function {
            WindowFunction::Aggregate(aggregate) if aggregate.holistic.is_some() => HOLISTIC_BYTES,
            _ => RESULT_BYTES,
        });
        working_bytes(held) + rows_of(held) * row_bytes.sum::<usize>()
    }

    fn key_columns(&self) -> Vec<SchemaColumn> {
        self.window.partition_by.iter().map(|&key| self.schema[key].clone()).collect()
    }

    /// How to drop rows early, if only ranks are wanted and a later filter keeps just the first few.
    fn top_n(&self, request: &Request) -> Option<TopN<'_>> {
        let is_rank = |added: &WindowColumn| {
            matches!(added.function, WindowFunction::RowNumber | WindowFunction::Rank)
        };
        let last_rank = |&(column, greatest): &(usize, i128)| {
            self.wanted(request).find(|&(position, _)| position == column)?;
            usize::try_from(greatest).ok()
        };
        let ranks = self.window.greatest_kept.iter().filter_map(last_rank).min();
        let ranks = ranks.filter(|ranks| (1..=MAX_RANK).contains(ranks))?;
        self.wanted(request).all(|(_, added)| is_rank(added)).then_some(())?;
        let (keys, key_columns) = (self.window.partition_by.clone(), self.key_columns());
        Some(TopN { keys, key_columns, first_order: self.window.order_by.first()?, ranks })
    }

    /// Adds the functions' columns to batches that hold whole windows. Any column beyond the input's
    /// stays last. If the results need more than `row_bytes` for each row, it gives the batches back.
    fn extend(
        &self,
        mut batches: Vec<Batch>,
        request: &Request,
        row_bytes: usize,
    ) -> Result<Result<Vec<Batch>, Vec<Batch>>> {
        if let Some(top_n) = self.top_n(request) {
            batches = top_n.select(batches)?;
        }
        let row_bytes = row_bytes / self.wanted(request).count();
        let Some(added) = self.compute_all(&batches, request, row_bytes)? else {
            return Ok(Err(batches));
        };
        let width = self.input.len();
        for (batch, added) in batches.iter_mut().zip(added) {
            batch.columns.splice(width..width, added.columns);
        }
        Ok(Ok(batches))
    }

    /// The wanted functions' columns for each of `batches`, unless one is too large.
    fn compute_all(
        &self,
        batches: &[Batch],
        request: &Request,
        row_bytes: usize,
    ) -> Result<Option<Vec<Batch>>> {
        if let Some(totals) = self.totals(batches, request)? {
            return Ok(Some(totals));
        }
        let (read, keys) = (self.read_columns(request), &self.window.partition_by);
        let count = partitions::partition_count(batches.iter().map(|batch| batch.len).sum());
        if count == 1 || keys.is_empty() {
            let added =
                self.compute(&concat_batches(batches, &self.input, &read)?, request, row_bytes)?;
            return Ok(added.map(|added| partitions::cut_like(&added, batches)));
        }
        let batches: Vec<Batch> = batches.iter().map(|batch| batch.only(&read)).collect();
        let (partitions, origins) = partitions::scatter(&batches, keys, count)?;
        let results = scheduler::map(partitions, |pieces| {
            Ok(self.compute(&concat_present(&pieces)?, request, row_bytes)?.map(Batch::gathered))
        })?;
        let results: Option<Vec<Batch>> = results.into_iter().collect();
        results.map(|results| origins.gather(&results, &batches)).transpose()
    }

    /// The rows of `table`, a window at a time.
    fn windows(&self, table: &Batch) -> Scatter {
        if self.window.partition_by.is_empty() && table.len > 0 {
            return Scatter::as_one(table.len);
        }
        let (mut groups, mut numbers) = (Groups::new(&self.key_columns(), 0), Vec::new());
        let mut all = Vec::with_capacity(table.len);
        for keys in table.columns_at(&self.window.partition_by).split() {
            groups.assign(&keys, &mut numbers);
            all.extend_from_slice(&numbers);
        }
        Scatter::of(&all, groups.len())
    }

    /// The wanted functions' columns, for a `table` of whole windows, unless one is too large.
    fn compute(&self, table: &Batch, request: &Request, row_bytes: usize) -> Result<Option<Batch>> {
        let keys = self.window.order_by.iter().map(|&(at, way)| (table.column(at).clone(), way));
        let (windows, by_order) =
            (self.windows(table), WindowOrder::new(keys.collect(), table.len));
        let sorted = by_order.sort(&windows)?;
        let is_in_place = sorted.is_sorted();
        let mut tasks: Vec<Vec<Range<usize>>> = Vec::new();
        for window in windows.ranges() {
            match tasks.last_mut() {
                Some(task) if window.start - task[0].start < TASK_ROWS => task.push(window),
                _ => tasks.push(vec![window]),
            }
        }
        let pieces = scheduler::map(tasks, |mut windows| {
            let (start, end) = (windows[0].start, windows[windows.len() - 1].end);
            windows
                .iter_mut()
                .for_each(|window| *window = window.start - start..window.end - start);
            let windows = Windows::new(sorted.slice(start, end - start), windows, &by_order);
            let evaluate = |(position, added): (usize, &WindowColumn)| {
                let argument = added.argument.map(|at| match is_in_place {
                    true => table.slice(start..end).column(at).dense(),
                    false => table.column(at).select(&windows.rows).dense(),
                });
                let result = &self.schema[position];
                let most_bytes = row_bytes.saturating_mul(end - start);
                (added.function.evaluate(&windows, argument, result.data_type(), most_bytes))
                    .map_err(|error| error.in_column(result.field.name()))
            };
            self.wanted(request).map(evaluate).collect::<Result<Vec<_>>>()
        })?;
        let places = (!is_in_place).then(|| partitions::places(&sorted));
        let mut columns = vec![None; self.window.columns.len()];
        for (number, (position, _)) in self.wanted(request).enumerate() {
            let arrays: Vec<_> = pieces.iter().map(|piece| piece[number].clone()).collect();
            if arrays.iter().map(|array| array.len()).sum::<usize>() < table.len {
                return Ok(None);
            }
            let array = concat(&arrays, self.schema[position].data_type())?;
            let column = Column { rows: places.clone(), ..array.into() };
            columns[position - self.input.len()] = Some(column);
        }
        Ok(Some(Batch { columns, len: table.len }))
    }
}
