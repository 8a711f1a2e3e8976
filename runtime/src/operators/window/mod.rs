//! Window functions: each adds a column, computed over the ordered rows that share a key.
//!
//! Only the columns that the functions read are put in window order. The rows themselves keep the
//! order that they came in, and pick their results from the sorted ones.

mod frames;
mod functions;
mod partitions;
mod top_n;

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, UInt64Array};

pub use self::frames::Frame;
pub use self::functions::WindowFunction;
use self::top_n::{MAX_RANK, TopN};
use super::sort::{SortKey, describe_keys, sort_partitions, sorter};
use crate::data::{
    Batch, Column, Rows, Schema, SchemaColumn, concat, concat_batches, concat_present, large_zeroed,
};
use crate::keys::{Direction, Groups, Sorter};
use crate::partitioning::{Scatter, scatter_by_hash};
use crate::plan::{Bound, Bounded, Operator, Partition, Plan, Request, partition_batches};
use crate::spill::{
    Held, Spool, fits_in_memory, load_all, partitions_for, redistribute, working_bytes,
};
use crate::{Result, scheduler};

/// One task takes whole windows until it has this many rows.
const TASK_ROWS: usize = 64 * 1024;

pub(crate) struct WindowColumn {
    pub(crate) column: SchemaColumn,
    pub(crate) function: WindowFunction,
    pub(crate) argument: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Window {
    input: Plan,
    partition_by: Vec<SortKey>,
    order_by: Vec<SortKey>,
    columns: Arc<[WindowColumn]>,
    schema: Schema,
}

/// Some whole windows, in sorted order.
pub struct Windows<'a> {
    /// The input row at each sorted position.
    rows: Rows,
    /// Each window's positions.
    windows: Vec<Range<usize>>,
    order: &'a Sorter,
    /// Whether each position ties in the order with the one before.
    ties: OnceCell<Vec<bool>>,
}

impl Windows<'_> {
    /// The runs of a window whose rows tie in the order.
    fn peers(&self, window: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let mut start = window.start;
        let ties = self.ties.get_or_init(|| self.order.ties(&self.rows));
        ties[window.clone()].chunk_by(|_, &ties| ties).map(move |run| {
            start += run.len();
            start - run.len()..start
        })
    }
}

impl Window {
    pub(crate) fn plan(
        input: Plan,
        partition_by: Vec<usize>,
        order_by: Vec<SortKey>,
        columns: Vec<WindowColumn>,
    ) -> Plan {
        let added = columns.iter().map(|added| &added.column);
        let schema = input.schema().iter().chain(added).cloned().collect();
        let partition_by =
            partition_by.into_iter().map(|key| (key, Direction::ASCENDING)).collect();
        Arc::new(Window { input, partition_by, order_by, columns: columns.into(), schema })
    }

    /// The same functions of other rows, which may have more columns after the input's.
    #[cfg(feature = "spark")]
    pub(crate) fn over(&self, input: Plan) -> Plan {
        let added = self.columns.iter().map(|added| &added.column);
        let schema = input.schema().iter().chain(added).cloned().collect();
        Arc::new(Window { input, schema, ..self.clone() })
    }

    fn wanted<'a>(
        &'a self,
        request: &'a Request,
    ) -> impl Iterator<Item = (usize, &'a WindowColumn)> {
        (self.input.schema().len()..)
            .zip(self.columns.iter())
            .filter(|(position, _)| request.columns[*position])
    }

    /// The columns that the wanted functions read.
    fn reads(&self, request: &Request) -> Request {
        let keys = self.partition_by.iter().chain(&self.order_by).map(|&(position, _)| position);
        let reads =
            self.wanted(request).flat_map(|(_, column)| keys.clone().chain(column.argument));
        Request::of(self.input.schema(), reads)
    }

    fn input_request(&self, request: &Request) -> Request {
        self.reads(request)
            .and(request.positions().filter(|&position| position < self.input.schema().len()))
    }

    pub(crate) fn partition_keys(&self) -> Vec<usize> {
        self.partition_by.iter().map(|&(position, _)| position).collect()
    }

    fn key_columns(&self) -> Vec<SchemaColumn> {
        self.partition_by.iter().map(|&(key, _)| self.schema[key].clone()).collect()
    }

    /// How to drop rows early, if only ranks are wanted and a later filter keeps just the first few.
    fn top_n(&self, request: &Request) -> Option<TopN<'_>> {
        let is_rank = |added: &WindowColumn| {
            matches!(added.function, WindowFunction::RowNumber | WindowFunction::Rank)
        };
        let last_rank = |bound: &Bound| {
            self.wanted(request).find(|&(position, _)| position == bound.column)?;
            usize::try_from(bound.greatest.as_ref()?.as_primitive_opt::<Int64Type>()?.value(0)).ok()
        };
        let ranks = request
            .bounds
            .iter()
            .filter_map(last_rank)
            .min()
            .filter(|ranks| (1..=MAX_RANK).contains(ranks))?;
        self.wanted(request).all(|(_, added)| is_rank(added)).then_some(())?;
        let (keys, key_columns) = (self.partition_keys(), self.key_columns());
        Some(TopN { keys, key_columns, first_order: self.order_by.first()?, ranks })
    }

    /// Adds the functions' columns to batches that hold whole windows. Any column beyond the input's
    /// stays last.
    fn extend(&self, mut batches: Vec<Batch>, request: &Request) -> Result<Vec<Batch>> {
        if let Some(top_n) = self.top_n(request) {
            batches = top_n.select(batches)?;
        }
        let (added, mut start, width) =
            (self.compute_all(&batches, request)?, 0, self.input.schema().len());
        for batch in &mut batches {
            batch.columns.splice(width..width, added.slice(start..start + batch.len).columns);
            start += batch.len;
        }
        Ok(batches)
    }

    /// Numbers the rows, computes a partition of windows at a time, and sorts the rows back.
    fn open_spilled(&self, held: Vec<Held>, request: &Request) -> Result<Vec<Partition>> {
        let keys = self.partition_keys();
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

    /// The wanted functions' columns, for every row of `batches`.
    fn compute_all(&self, batches: &[Batch], request: &Request) -> Result<Batch> {
        let (read, keys) = (self.reads(request).columns, self.partition_keys());
        let count = partitions::partition_count(batches.iter().map(|batch| batch.len).sum());
        if count == 1 || keys.is_empty() {
            return self.compute(&concat_batches(batches, self.input.schema(), &read)?, request);
        }
        let batches: Vec<Batch> = batches.iter().map(|batch| batch.only(&read)).collect();
        let (partitions, places) = partitions::scatter(&batches, &keys, count)?;
        let results = scheduler::map(partitions, |pieces| {
            Ok(self.compute(&concat_present(&pieces)?, request)?.gathered())
        })?;
        Ok(concat_present(&results)?.select(&places))
    }

    /// The rows of `table`, a window at a time.
    fn windows(&self, table: &Batch) -> Scatter {
        if self.partition_by.is_empty() && table.len > 0 {
            return Scatter::as_one(table.len);
        }
        let (mut groups, mut numbers) = (Groups::new(&self.key_columns(), 0), Vec::new());
        let mut all = Vec::with_capacity(table.len);
        for keys in table.columns_at(&self.partition_keys()).split() {
            groups.assign(&keys, &mut numbers);
            all.extend_from_slice(&numbers);
        }
        Scatter::of(&all, groups.len())
    }

    /// The wanted functions' columns, for a `table` of whole windows.
    fn compute(&self, table: &Batch, request: &Request) -> Result<Batch> {
        let (windows, by_order) = (self.windows(table), sorter(table, &self.order_by));
        let sorted = by_order.sort_runs(windows.rows.iter().copied(), windows.ranges())?;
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
            let windows = Windows {
                rows: sorted.slice(start, end - start),
                windows,
                order: &by_order,
                ties: OnceCell::new(),
            };
            let evaluate = |(_, added): (usize, &WindowColumn)| {
                let argument = added
                    .argument
                    .map(|position| table.column(position).select(&windows.rows).dense());
                (added.function.evaluate(&windows, argument))
                    .map_err(|error| error.in_column(added.column.field.name()))
            };
            self.wanted(request).map(evaluate).collect::<Result<Vec<_>>>()
        })?;
        let mut places = large_zeroed(table.len);
        (0..).zip(sorted.iter()).for_each(|(place, &row)| places[row as usize] = place);
        let places = Rows::from(places);
        let mut columns = vec![None; self.columns.len()];
        for (number, (position, added)) in self.wanted(request).enumerate() {
            let arrays: Vec<_> = pieces.iter().map(|piece| piece[number].clone()).collect();
            let column = Column::picked(concat(&arrays, added.column.data_type())?, places.clone());
            columns[position - self.input.schema().len()] = Some(column);
        }
        Ok(Batch { columns, len: table.len })
    }
}

impl Operator for Window {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        if self.wanted(request).next().is_none() {
            return Vec::new();
        }
        let added = self.schema.list(self.wanted(request).map(|(position, _)| position));
        let [keys, order] =
            [&self.partition_by, &self.order_by].map(|keys| describe_keys(&self.schema, keys));
        vec![
            format!("Window {added} for each {keys}, ordered by {order}"),
            format!("Exchange: hash of {keys}"),
        ]
    }

    fn narrowed(self: Arc<Self>, bounds: &[Bound]) -> Option<Plan> {
        Some(Bounded::plan(self, bounds))
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let partitions = self.input.start(&self.input_request(request))?;
        if self.wanted(request).next().is_none() {
            let width = self.schema.len();
            let widen = move |mut batch: Batch| {
                batch.columns.resize(width, None);
                Ok(batch)
            };
            return Ok(partitions
                .into_iter()
                .map(|partition| partition.map_batches(widen))
                .collect());
        }
        let held = Spool::drain(partitions)?;
        if !fits_in_memory(&held)? {
            return self.open_spilled(held, request);
        }
        let batches = self
            .extend(load_all(held)?, request)?
            .into_iter()
            .map(|batch| batch.only(&request.columns));
        Ok(partition_batches(batches).into_iter().map(Partition::from).collect())
    }
}
