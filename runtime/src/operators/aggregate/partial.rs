//! The partial aggregate, within one partition.

use std::collections::BTreeSet;

use super::Aggregation;
use super::distinct::Values;
use super::growth::Growth;
use super::merge::Merge;
use super::quantiles::Observations;
use super::sample::Sample;
use crate::Result;
use crate::aggregates::{FoldSet, States};
use crate::data::{Batch, Partition, SchemaColumn};
use crate::job::Memory;
use crate::kernel::{Grouping, PreparedKernel};
use crate::keys::Groups;

/// With about this many groups, a partition repeats each key only a few times, and its partial
/// result is nearly as large as it is. Several partitions then share one table.
const SHARED_TABLE_GROUPS: std::ops::Range<usize> = 4096..1 << 20;
const MIN_TASKS: usize = 8;
const MAX_PARTITIONS_IN_TASK: usize = 8;

/// Rows that are not matched are handed on this many at a time, to be scattered within the cache.
const UNMATCHED_ROWS: usize = 96 * 1024;

/// About what a group's slot and each of its states take, with their copies while they are encoded.
const BYTES_PER_GROUP: usize = 32;
const BYTES_PER_STATE: usize = 32;
const BYTES_PER_OBSERVATION: usize = 20;

/// One table, as it fills.
pub(super) struct PartialTable {
    groups: Groups,
    states: Box<dyn States>,
    numbers: Vec<u32>,
    distinct: Vec<Values>,
    /// For each column that some quantile is of.
    observed: Vec<(usize, Observations)>,
}

impl PartialTable {
    /// Whether it keeps values that are best handed on a batch at a time, since they are then not copied.
    fn only_lists_values(&self) -> bool {
        !(self.distinct.is_empty() && self.observed.is_empty())
            && self.distinct.iter().all(Values::only_lists_words)
    }

    fn all_groups(&mut self) -> impl Iterator<Item = &mut Groups> {
        let pairs = self.distinct.iter_mut().map(|values| &mut values.pairs);
        std::iter::once(&mut self.groups).chain(pairs)
    }
}

impl Aggregation {
    /// The partitions to aggregate, each of which may be several of the input's.
    pub(super) fn tasks(partitions: Vec<Partition>, sample: Option<Sample>) -> Vec<Partition> {
        let each = (partitions.len() / MIN_TASKS).min(MAX_PARTITIONS_IN_TASK);
        if each <= 1
            || !sample.is_some_and(|it| SHARED_TABLE_GROUPS.contains(&it.estimated_groups()))
        {
            return partitions;
        }
        let (mut partitions, mut tasks) = (partitions.into_iter().peekable(), Vec::new());
        while let Some(first) = partitions.next() {
            let others = std::iter::from_fn(|| partitions.next_if(|partition| !partition.waits));
            let others: Vec<Partition> = others.take(each - 1).collect();
            tasks.push(first.adapt(|first| first.chain(others.into_iter().flatten())));
        }
        tasks
    }

    /// A table that will have all the rows of its groups, which stay in memory for as long as it does.
    pub(super) fn final_table(&self, expected_groups: usize) -> PartialTable {
        let mut table = self.table(&self.key_columns);
        table.groups = Groups::new(&self.key_columns, expected_groups).borrowing(true);
        table.states.expect(expected_groups);
        table.distinct.iter_mut().for_each(Values::only_list_words);
        table
    }

    /// The results of such a table.
    pub(super) fn finish(&self, mut table: PartialTable, merge: &Merge) -> Result<Batch> {
        let are_plain =
            self.finishers().iter().all(|one| !one.is_left_to_operator() && !one.is_unfinished());
        match are_plain.then(|| table.states.finish()).flatten() {
            Some(results) => merge.with_results(table.groups.into_keys()?, results),
            None => merge.finish_each(self.encode(table)?),
        }
    }

    pub(super) fn table(&self, keys: &[SchemaColumn]) -> PartialTable {
        let mut states =
            self.aggregates.as_ref().map_or_else(|| ().states(), |all| all.folds.states());
        states.grow(usize::from(self.is_total()));
        let values =
            |&(_, at): &(usize, usize)| Values::new(self.input[at].data_type(), self.is_total());
        let distinct = self.distinct_counts().iter().map(values).collect();
        let columns: BTreeSet<usize> = self.quantiles().iter().map(|&(_, at)| at).collect();
        let observed = columns.into_iter().map(|at| (at, Observations::default())).collect();
        PartialTable {
            groups: Groups::new(keys, 0),
            states,
            numbers: Vec::new(),
            distinct,
            observed,
        }
    }

    /// Gives `emit` a row for each of the partition's groups: its keys, the grouping id if there
    /// are sets, and then its states.
    pub(super) fn partial(
        &self,
        kernel: Option<&PreparedKernel>,
        partition: Partition,
        keeps_matching: bool,
        most_bytes: usize,
        mut emit: impl FnMut(Batch) -> Result<()>,
    ) -> Result<()> {
        if self.has_ordered_subtotals() {
            return self.ordered_subtotals(kernel, partition, most_bytes, emit);
        }
        let (memory, mut table) = (Memory::current()?, self.table(&self.key_columns));
        let mut growth = Growth::of(&table.states.encode(0..0)?, memory.batch_bytes());
        let (mut reserved, mut bytes) = (memory.reserve(0)?, 0);
        let partition = match growth.states_vary() {
            true => partition.roughly_bounded(memory.batch_bytes()),
            false => partition,
        };
        for batch in partition {
            let mut rest = batch?;
            while rest.len > 0 {
                let mut batch = growth.next_rows(&mut rest);
                let (keys, known) = (batch.columns_at(&self.keys), table.groups.len());
                let new_values = self.update(&mut table, kernel, &mut batch, &keys)?;
                let count = table.groups.len();
                if count > known {
                    bytes += (count - known) * self.group_bytes(keys.estimated_bytes() / keys.len);
                }
                bytes += new_values * (BYTES_PER_GROUP + BYTES_PER_STATE);
                bytes += batch.len * table.observed.len() * BYTES_PER_OBSERVATION;
                let groups = if self.is_total() { 0..1 } else { known..count };
                bytes += growth.added_bytes(&batch, table.states.as_mut(), groups)?;
                if !keeps_matching {
                    table.groups.stop_matching_if_wasted();
                    table.distinct.iter_mut().for_each(Values::stop_matching_if_wasted);
                }
                reserved.cover(bytes.min(most_bytes))?;
                // A table is handed on before it outgrows its task. The merge finds its keys again.
                if table.all_groups().any(|groups| groups.unmatched() >= Some(UNMATCHED_ROWS))
                    || bytes > most_bytes
                    || !keeps_matching && self.is_total() && table.only_lists_values()
                {
                    let mut full = std::mem::replace(&mut table, self.table(&self.key_columns));
                    let tables = table.all_groups().zip(full.all_groups());
                    tables.for_each(|(new, old)| new.follow(old));
                    self.for_each_set(self.encode(full)?, &mut emit)?;
                    bytes = 0;
                }
            }
        }
        self.for_each_set(self.encode(table)?, emit)
    }

    /// Takes in the rows of `batch`, and says how many values were new to a `count_distinct`.
    pub(super) fn update(
        &self,
        PartialTable { groups, states, numbers, distinct, observed }: &mut PartialTable,
        kernel: Option<&PreparedKernel>,
        batch: &mut Batch,
        keys: &Batch,
    ) -> Result<usize> {
        match kernel {
            Some(kernel) => {
                _ = kernel.run(batch, &[], Some(Grouping { keys, groups, states, numbers }))?
            }
            None => groups.assign(keys, numbers),
        }
        let mut new_values = 0;
        for (values, &(_, column)) in distinct.iter_mut().zip(self.distinct_counts()) {
            let known = values.pairs.len();
            values.add((!self.is_total()).then_some(numbers), batch.column(column), batch.len);
            new_values += values.pairs.len() - known;
        }
        for (column, values) in observed {
            values.add((!self.is_total()).then_some(numbers), batch.column(*column));
        }
        Ok(new_values)
    }

    /// About what a group takes in a table, unless its states grow.
    pub(super) fn group_bytes(&self, key_bytes: usize) -> usize {
        let states = self.finishers().iter().map(|one| one.state_bytes().max(BYTES_PER_STATE));
        BYTES_PER_GROUP + 3 * key_bytes + states.sum::<usize>()
    }

    pub(super) fn encode(&self, mut table: PartialTable) -> Result<Batch> {
        let mut partial = table.groups.into_keys()?;
        partial.len = partial.len.max(usize::from(self.is_total()));
        table.states.grow(partial.len);
        let mut states = table.states.encode(0..partial.len)?;
        for (values, &(number, _)) in table.distinct.into_iter().zip(self.distinct_counts()) {
            states[number] = values.into_states(&states[number])?;
        }
        for (column, values) in table.observed {
            let mut numbers = self.quantiles().iter().filter(|own| own.1 == column).peekable();
            let first = numbers.peek().expect("some quantile is of it").0;
            let lists = values.into_states(&states[first], &self.arenas)?;
            numbers.for_each(|&(number, _)| states[number] = lists.clone());
        }
        partial.columns.extend(states.into_iter().map(|states| Some(states.into())));
        Ok(partial)
    }
}
