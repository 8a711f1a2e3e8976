//! Tells the scan below a sort under a limit which rows can be among the first, so that it reads less.
//!
//! The starts of the first and the last partition give a bound on the leading key, which prunes nearly everything if
//! the rows are stored in about that order or its reverse. Where other columns would have to be decoded,
//! the keys of the first rows are then found from the keys alone, and only their batches are read
//! whole: late materialization. Each pass follows from the data, so the threads have no say.

use std::ops::Bound;

use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use crate::Result;
use crate::data::{Partition, collect_batches, concat_present};
use crate::operators::{first_rows, sort};
use crate::plan::{Executor, Plan, Request, SortKey};
use crate::predicate::{Predicate, Scalar};

/// Of fewer partitions, two are too large a part.
const MIN_PARTITIONS_TO_SAMPLE: usize = 8;
/// There must be this many rows for each that is wanted, or most pages would have one.
const MIN_ROWS_PER_WANTED: u64 = 32 * 1024;

/// Opens the input of the sort `plan`, perhaps without some rows that `request` will not reach.
pub(super) fn open_input(
    executor: &dyn Executor,
    plan: &Plan,
    keys: &[SortKey],
    request: &Request,
) -> Result<Vec<Partition>> {
    let (input, whole) = (plan.input(), plan.input_request(0, request));
    let partitions = executor.open(input, &whole)?;
    let Some(count) = request.top_rows() else { return Ok(partitions) };
    let origin = input.origin(keys[0].0).filter(|origin| origin.is_pure);
    let Some(source) = origin.map(|origin| origin.source) else { return Ok(partitions) };
    let known = source.statistics();
    if !executor.applies_rules()
        || !known.is_cheap_to_reread
        || known.rows.is_none_or(|rows| rows / MIN_ROWS_PER_WANTED < count as u64)
    {
        return Ok(partitions);
    }
    let narrow = Request {
        may_split: true,
        ..Request::of(input.schema(), keys.iter().map(|&(key, _)| key))
    };
    let first_keys = |rows: Vec<Partition>| first_keys(rows, keys, &narrow, count);
    let mut needed = Predicate::TRUE;
    if partitions.len() >= MIN_PARTITIONS_TO_SAMPLE && can_bound(input, keys[0]) {
        let mut ends = executor.open(input, &narrow)?;
        ends.drain(1..ends.len().max(2) - 1);
        let ends = ends.into_iter().map(|rows| start_of(rows, count)).collect();
        let found = first_keys(ends)?.into_iter().next().filter(|leading| leading.len() == count);
        needed = found.and_then(|leading| up_to_last(&leading, keys[0])).unwrap_or(needed);
    }
    if !source.files().is_empty() && gains_by_late_columns(input, &narrow, &whole) {
        let found = first_keys(executor.open(input, &narrow.clone().needing(needed))?)?;
        let listed = keys.iter().zip(found).filter_map(|(&(key, _), values)| among(key, &values));
        needed = Predicate::all(listed);
    }
    if needed.is_true() { Ok(partitions) } else { executor.open(input, &whole.needing(needed)) }
}

/// The batches that have the first `count` rows.
fn start_of(rows: Partition, count: usize) -> Partition {
    let mut left = count;
    rows.adapt(|mut batches| {
        std::iter::from_fn(move || {
            let batch = (left > 0).then(|| batches.next())??;
            left = left.saturating_sub(batch.as_ref().map_or(left, |batch| batch.len));
            Some(batch)
        })
    })
}

/// Each key's values in the first `count` rows, unless there is no row.
fn first_keys(
    rows: Vec<Partition>,
    keys: &[SortKey],
    columns: &Request,
    count: usize,
) -> Result<Vec<ArrayRef>> {
    let sorted = sort(rows, keys, &columns.clone().with_limit(Some(count)))?;
    let batches = collect_batches(first_rows(sorted, count)?)?;
    if batches.is_empty() {
        return Ok(Vec::new());
    }
    let first = concat_present(&batches)?;
    Ok(keys.iter().map(|&(key, _)| first.column(key).dense()).collect())
}

/// Text is seldom stored in order, and is slow to test. NaN is the greatest float, but in no range.
fn can_bound(input: &Plan, (key, direction): SortKey) -> bool {
    let data_type = input.schema()[key].data_type();
    data_type.is_primitive() && !(data_type.is_floating() && direction.descending)
}

/// That a key does not sort after the last of `values`.
fn up_to_last(values: &dyn Array, (key, direction): SortKey) -> Option<Predicate> {
    let last = Bound::Included(Scalar::at(values, values.len() - 1)?);
    let range = match direction.descending {
        true => Predicate::Range(key, last, Bound::Unbounded),
        false => Predicate::Range(key, Bound::Unbounded, last),
    };
    Some(Predicate::any(
        [range].into_iter().chain(direction.nulls_first.then_some(Predicate::IsNull(key))),
    ))
}

/// That a key is one of `values`.
fn among(key: usize, values: &dyn Array) -> Option<Predicate> {
    let present = (0..values.len()).filter(|&row| values.is_valid(row));
    let listed =
        Predicate::one_of(key, present.map(|row| Scalar::at(values, row)).collect::<Option<_>>()?);
    let null = (values.null_count() > 0).then_some(Predicate::IsNull(key));
    Some(Predicate::any([listed].into_iter().chain(null)))
}

/// Whether the scan has much more to decode for `whole` than for `narrow`.
fn gains_by_late_columns(mut plan: &Plan, narrow: &Request, whole: &Request) -> bool {
    let mut requests = [narrow.clone(), whole.clone()];
    while !plan.inputs().is_empty() {
        requests = requests.map(|request| plan.input_request(0, &request));
        plan = plan.input();
    }
    let [narrow, whole] = requests;
    let late: Vec<usize> = whole.positions().filter(|&at| !narrow.columns[at]).collect();
    late.len() > 1 || late.iter().any(|&at| *plan.schema()[at].data_type() == DataType::Utf8View)
}
