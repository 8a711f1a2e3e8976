//! A stable sort, or only its first rows when no more are wanted.

use std::sync::Arc;

use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Schema, compact, concat_batches};
use crate::keys::{Direction, Sorter};
use crate::plan::{
    Operator, Partition, Plan, Request, collect_batches, partition_batches, run_partitions,
};

pub(crate) type SortKey = (usize, Direction);

/// Past this many rows, keeping the best of each partition costs more than sorting them all.
const MAX_TOP_ROWS: usize = 64 * 1024;

pub(crate) struct Sort {
    input: Plan,
    keys: Vec<SortKey>,
}

impl Sort {
    pub(crate) fn plan(input: Plan, keys: Vec<SortKey>) -> Plan {
        Arc::new(Sort { input, keys })
    }

    fn input_request(&self, request: &Request) -> Request {
        request.and(self.keys.iter().map(|&(position, _)| position))
    }

    fn sorted(&self, batches: &[Batch], present: &[bool]) -> Result<Batch> {
        let table = concat_batches(batches, self.schema(), present)?;
        Ok(table.select(&sorter(&table, &self.keys).sort()?))
    }

    /// The first `count` rows of a partition in sorted order, in memory that does not grow with it.
    fn top(&self, partition: Partition, count: usize, present: &[bool]) -> Result<Vec<Batch>> {
        let (mut candidates, mut rows) = (Vec::new(), 0);
        let mut last_kept: Option<Batch> = None;
        for batch in partition {
            let mut batch = batch?;
            if let Some(last_kept) = &last_kept {
                let (position, direction) = self.keys[0];
                let (column, bound) = (batch.column(position), last_kept.column(position));
                batch =
                    batch.select(&crate::keys::rows_not_after(column, batch.len, bound, direction));
            }
            rows += batch.len;
            candidates.extend((batch.len > 0).then_some(batch));
            if rows >= (2 * count).max(BATCH_ROWS / 4)
                || candidates.len() > MAX_TOP_ROWS / BATCH_ROWS * 4
            {
                let mut best = self.sorted(&candidates, present)?.slice(0..count.min(rows));
                for column in best.columns.iter_mut().flatten() {
                    *column = compact(column.dense()).into();
                }
                rows = best.len;
                last_kept = (rows == count).then(|| best.slice(count - 1..count));
                candidates = vec![best];
            }
        }
        Ok(candidates)
    }
}

pub(super) fn sorter(table: &Batch, keys: &[SortKey]) -> Sorter {
    let key = |&(position, direction): &SortKey| (table.column(position).clone(), direction);
    Sorter::new(&keys.iter().map(key).collect::<Vec<_>>(), table.len)
}

pub(super) fn describe_keys(schema: &Schema, keys: &[SortKey]) -> String {
    let describe = |&(position, Direction { descending, nulls_first }): &SortKey| {
        let nulls = match (descending, nulls_first) {
            (true, true) => " nulls first",
            (false, false) => " nulls last",
            _ => "",
        };
        format!("{}{}{nulls}", schema[position].shown_name(), if descending { " desc" } else { "" })
    };
    format!("[{}]", keys.iter().map(describe).collect::<Vec<_>>().join(", "))
}

fn top_rows(request: &Request) -> Option<usize> {
    request.limit.filter(|&limit| (1..=MAX_TOP_ROWS).contains(&limit))
}

impl Operator for Sort {
    fn schema(&self) -> &Schema {
        self.input.schema()
    }

    fn inputs(&self, request: &Request) -> Vec<(&Plan, Request)> {
        vec![(&self.input, self.input_request(request))]
    }

    fn describe(&self, request: &Request) -> Vec<String> {
        let keys = describe_keys(self.schema(), &self.keys);
        match top_rows(request) {
            Some(count) => {
                let top = format!("Top {count} by {keys}");
                vec![top.clone(), "Exchange: gather".to_owned(), format!("{top}, partial")]
            }
            None => vec![format!("Sort by {keys}"), format!("Exchange: range of {keys}")],
        }
    }

    fn open(&self, request: &Request) -> Result<Vec<Partition>> {
        let input_request = self.input_request(request);
        let partitions = self.input.open(&input_request)?;
        let present = &input_request.columns;
        let batches = match top_rows(request) {
            Some(count) => {
                run_partitions(partitions, |partition| self.top(partition, count, present))?
                    .concat()
            }
            None => collect_batches(partitions)?,
        };
        let sorted = self.sorted(&batches, present)?.only(&request.columns);
        Ok(partition_batches([sorted]).into_iter().map(Partition::from).collect())
    }
}
