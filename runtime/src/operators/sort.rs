//! A stable sort, or only its first rows when no more are wanted.

use std::sync::Arc;

use super::external_sort::sort_in_ranges;
use crate::Result;
use crate::data::{BATCH_ROWS, Batch, Schema, concat_present};
use crate::keys::{Direction, Sorter, leading_words};
use crate::plan::{Operator, Partition, Plan, Request, partition_batches, run_partitions};
use crate::simd::Simd;
use crate::spill::{Spool, fits_in_memory, load_all};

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

    #[cfg(feature = "spark")]
    pub(crate) fn keys(&self) -> &[SortKey] {
        &self.keys
    }

    fn input_request(&self, request: &Request) -> Request {
        request.and(self.keys.iter().map(|&(position, _)| position))
    }

    /// The first `count` rows of a partition in sorted order, in memory that does not grow with it.
    fn top(&self, partition: Partition, count: usize) -> Result<Vec<Batch>> {
        let (mut candidates, mut rows) = (Vec::new(), 0);
        let (first_key, direction) = self.keys[0];
        let leading_words =
            |batch: &Batch| leading_words(batch.column(first_key), batch.len, direction);
        let mut last_kept: Option<u64> = None;
        for batch in partition {
            let mut batch = batch?;
            if let Some(last_kept) = last_kept {
                let rows = positions_up_to(&leading_words(&batch), last_kept);
                if rows.is_empty() {
                    continue;
                }
                batch = batch.select(&rows.into());
            }
            rows += batch.len;
            candidates.push(batch);
            if rows >= (2 * count).max(BATCH_ROWS / 4)
                || candidates.len() > MAX_TOP_ROWS / BATCH_ROWS * 4
            {
                let best = sorted(&candidates, &self.keys)?.slice(0..count.min(rows)).detached();
                rows = best.len;
                last_kept = (rows == count).then(|| leading_words(&best)[count - 1]);
                candidates = vec![best];
            }
        }
        Ok(candidates)
    }
}

fn positions_up_to(words: &[u64], last: u64) -> Vec<u32> {
    let (simd, mut flags) = (Simd::current(), vec![false; words.len()]);
    simd.with(
        (flags.as_mut_slice(), words),
        #[inline(always)]
        |(flags, words)| {
            for (flag, &word) in flags.iter_mut().zip(words) {
                *flag = word <= last;
            }
        },
    );
    simd.selection_vector(&flags)
}

/// Sorts batches that all have the same columns present, in memory if they fit.
pub(crate) fn sort_partitions(
    partitions: Vec<Partition>,
    keys: &[SortKey],
) -> Result<Vec<Partition>> {
    let held = Spool::drain(partitions)?;
    if held.is_empty() {
        return Ok(Vec::new());
    }
    if !fits_in_memory(&held)? {
        return sort_in_ranges(held, keys);
    }
    Ok(partition_batches([sorted(&load_all(held)?, keys)?])
        .into_iter()
        .map(Partition::from)
        .collect())
}

pub(super) fn sorted(batches: &[Batch], keys: &[SortKey]) -> Result<Batch> {
    let table = concat_present(batches)?;
    Ok(table.select(&sorter(&table, keys).sort()?))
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
        let mut partitions = self.input.start(&input_request)?;
        if let Some(count) = top_rows(request) {
            let best = run_partitions(partitions, |partition| self.top(partition, count))?;
            partitions = vec![best.concat().into()];
        }
        let wanted: Arc<[bool]> = request.columns.as_slice().into();
        let trim = |partition: Partition| {
            let wanted = wanted.clone();
            partition.map_batches(move |batch| Ok(batch.only(&wanted)))
        };
        Ok(sort_partitions(partitions, &self.keys)?.into_iter().map(trim).collect())
    }
}
