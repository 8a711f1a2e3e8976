//! Window functions: each adds a column, computed over the ordered rows that share a key.
//!
//! Only the columns that the functions read are put in window order. The rows themselves keep the
//! order that they came in, and pick their results from the sorted ones.

mod partitions;
mod top_n;

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, UInt64Array};

use self::top_n::{MAX_RANK, TopN};
use super::sort::sort_partitions;
use crate::aggregates::{WindowFunction, WindowOrder, Windows};
use crate::data::{
    Batch, Column, Partition, Schema, SchemaColumn, concat, concat_batches, concat_present,
    partition_batches,
};
use crate::keys::{Direction, Groups};
use crate::partitioning::{Scatter, scatter_by_hash};
use crate::plan::{Plan, Request, Window, WindowColumn};
use crate::spill::{
    Held, Spool, fits_in_memory, load_all, partitions_for, redistribute, working_bytes,
};
use crate::{Result, scheduler};

/// One task takes whole windows until it has this many rows.
const TASK_ROWS: usize = 64 * 1024;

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
        let held = Spool::drain(input)?;
        if !fits_in_memory(&held)? {
            return self.open_spilled(held, request);
        }
        let batches = self.extend(load_all(held)?, request)?;
        let batches = batches.into_iter().map(|batch| batch.only(&request.columns));
        Ok(partition_batches(batches).into_iter().map(Partition::from).collect())
    }

    fn wanted<'a>(
        &'a self,
        request: &'a Request,
    ) -> impl Iterator<Item = (usize, &'a WindowColumn)> {
        (self.input.len()..)
            .zip(self.window.columns.iter())
            .filter(|(position, _)| request.columns[*position])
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
    /// stays last.
    fn extend(&self, mut batches: Vec<Batch>, request: &Request) -> Result<Vec<Batch>> {
        if let Some(top_n) = self.top_n(request) {
            batches = top_n.select(batches)?;
        }
        let (added, width) = (self.compute_all(&batches, request)?, self.input.len());
        for (batch, added) in batches.iter_mut().zip(added) {
            batch.columns.splice(width..width, added.columns);
        }
        Ok(batches)
    }

    /// Numbers the rows, computes a partition of windows at a time, and sorts the rows back.
    fn open_spilled(&self, held: Vec<Held>, request: &Request) -> Result<Vec<Partition>> {
        let keys = self.window.partition_by.clone();
        let count = if keys.is_empty() { 1 } else { partitions_for(working_bytes(&held))? };
        let partitions = redistribute(held, count, |mut chunk, rows_before| {
            let numbers = (rows_before..rows_before + chunk.len).map(|number| number as u64);
            chunk
                .columns
                .push(Some((Arc::new(UInt64Array::from_iter_values(numbers)) as ArrayRef).into()));
            Ok(scatter_by_hash(&chunk, &keys, count, 0))
        })?;
        let (width, kept) = (self.schema.len(), [request.columns.as_slice(), &[true]].concat());
        let compute = |partition: Vec<Held>| {
            let (window, request, kept) = (self.clone(), request.clone(), kept.clone());
            Partition::deferred(move || {
                let whole = concat_present(&load_all(partition)?)?.split().collect();
                Ok(window
                    .extend(whole, &request)?
                    .into_iter()
                    .map(move |batch| Ok(batch.only(&kept))))
            })
        };
        let computed =
            partitions.into_iter().filter(|partition| !partition.is_empty()).map(compute).collect();
        let sorted = sort_partitions(computed, &[(width, Direction::ASCENDING)])?;
        let unnumber = move |mut batch: Batch| {
            batch.columns.truncate(width);
            Ok(batch)
        };
        Ok(sorted.into_iter().map(|partition| partition.map_batches(unnumber)).collect())
    }

    /// The wanted functions' columns, for each of `batches`.
    fn compute_all(&self, batches: &[Batch], request: &Request) -> Result<Vec<Batch>> {
        let reads = self.window.reads(&request.columns[self.input.len()..]);
        let (read, keys) = (Request::of(&self.input, reads).columns, &self.window.partition_by);
        let count = partitions::partition_count(batches.iter().map(|batch| batch.len).sum());
        if count == 1 || keys.is_empty() {
            let added = self.compute(&concat_batches(batches, &self.input, &read)?, request)?;
            return Ok(partitions::cut_like(&added, batches));
        }
        let batches: Vec<Batch> = batches.iter().map(|batch| batch.only(&read)).collect();
        let (partitions, origins) = partitions::scatter(&batches, keys, count)?;
        let results = scheduler::map(partitions, |pieces| {
            Ok(self.compute(&concat_present(&pieces)?, request)?.gathered())
        })?;
        origins.gather(&results, &batches)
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

    /// The wanted functions' columns, for a `table` of whole windows.
    fn compute(&self, table: &Batch, request: &Request) -> Result<Batch> {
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
                (added.function.evaluate(&windows, argument, result.data_type()))
                    .map_err(|error| error.in_column(result.field.name()))
            };
            self.wanted(request).map(evaluate).collect::<Result<Vec<_>>>()
        })?;
        let places = (!is_in_place).then(|| partitions::places(&sorted));
        let mut columns = vec![None; self.window.columns.len()];
        for (number, (position, _)) in self.wanted(request).enumerate() {
            let arrays: Vec<_> = pieces.iter().map(|piece| piece[number].clone()).collect();
            let array = concat(&arrays, self.schema[position].data_type())?;
            let column = Column { rows: places.clone(), ..array.into() };
            columns[position - self.input.len()] = Some(column);
        }
        Ok(Batch { columns, len: table.len })
    }
}
