//! Aggregates of whole windows, where those are few. No row is moved: each picks its window's result.

use arrow_array::ArrayRef;

use super::WindowOperator;
use crate::aggregates::{FramedAggregate, WindowFunction};
use crate::data::{Batch, Column, Rows};
use crate::keys::Groups;
use crate::plan::{Request, WindowColumn};
use crate::{Result, scheduler};

/// The states of more would miss the cache, and one thread would take longer than many do to move the rows.
const MAX_WINDOWS: usize = 64 * 1024;

impl WindowOperator {
    /// The wanted functions' columns for each of `batches`, if they can be had in this way. Each takes its
    /// rows in order on one thread, so floats come out as they do in any other.
    pub(super) fn totals(
        &self,
        batches: &[Batch],
        request: &Request,
    ) -> Result<Option<Vec<Batch>>> {
        let totals = self.wanted(request).map(|(at, added)| Some((at, self.as_total(added)?)));
        let Some(totals) = totals.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let Some((count, windows)) = self.few_windows(batches) else { return Ok(None) };
        let rows = batches.iter().map(|batch| batch.len).sum();
        let results = scheduler::map_sized(rows, totals, |(position, (aggregate, argument))| {
            let values = batches.iter().map(|batch| batch.column(argument).dense());
            let results = aggregate.typed.totals(count, &mut values.zip(&windows));
            let name = self.schema[position].field.name();
            Ok((position, results.map_err(|error| error.in_column(name))?))
        })?;
        let added = |windows: Rows| {
            let mut columns = vec![None; self.window.columns.len()];
            for (position, results) in &results {
                let own = Column::picked(ArrayRef::clone(results), windows.clone());
                columns[position - self.input.len()] = Some(own);
            }
            Batch { columns, len: windows.len() }
        };
        Ok(Some(windows.into_iter().map(added).collect()))
    }

    /// The aggregate and its argument, if it has a small state and takes in its whole window.
    fn as_total<'a>(&self, added: &'a WindowColumn) -> Option<(&'a FramedAggregate, usize)> {
        let WindowFunction::Aggregate(aggregate) = &added.function else { return None };
        let is_whole = aggregate.frame.is_whole(!self.window.order_by.is_empty());
        (aggregate.is_pure && is_whole).then_some((aggregate, added.argument?))
    }

    /// How many windows there are, and that of each row, unless they are many.
    fn few_windows(&self, batches: &[Batch]) -> Option<(usize, Vec<Rows>)> {
        let (mut groups, keys) = (Groups::new(&self.key_columns(), 0), &self.window.partition_by);
        let of_batch = |batch: &Batch| {
            let mut numbers = vec![0; batch.len];
            if !keys.is_empty() {
                groups.assign(&batch.columns_at(keys), &mut numbers);
            }
            (groups.len() <= MAX_WINDOWS).then(|| numbers.into())
        };
        let windows = batches.iter().map(of_batch).collect::<Option<_>>()?;
        Some((groups.len().max(1), windows))
    }
}
