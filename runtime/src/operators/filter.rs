//! Runs the tests that the optimizer has brought together, the most useful first.
//!
//! Every few batches, each test is tried on a sample. Its place in the order follows from its cost
//! and the share of rows that it drops, and an optional test that drops few is left out. Each
//! partition decides from its own rows, so the threads have no say in the result.

use std::sync::Arc;

use arrow_schema::DataType;

use crate::Result;
use crate::data::{Batch, Partition, Rows, sort_indirectly};
use crate::kernel::PreparedKernel;
use crate::keys::Lookups;
use crate::plan::{FilterTest, Request, RuntimeFilter, Test};
use crate::predicate::{KeySet, Predicate};

const SAMPLED_ROWS: usize = 512;
const BATCHES_PER_SAMPLE: usize = 16;
/// Neighbouring rows are often alike, but a few of them come from memory for the price of one.
const SAMPLED_RUN: usize = 8;
/// An optional test that keeps more than this share of rows costs more than it saves.
const MAX_OPTIONAL_SELECTIVITY: f64 = 0.6;
/// About how many nanoseconds it takes to test a number or a code, and a string.
const NUMBER_COST: f64 = 0.3;
const TEXT_COST: f64 = 8.0;

struct PreparedTest {
    form: Form,
    reads: Vec<usize>,
    is_optional: bool,
}

enum Form {
    Condition(PreparedKernel),
    Implied(Predicate),
    Runtime(Arc<RuntimeFilter>),
}

pub(crate) fn filter(
    tests: &[FilterTest],
    input: Vec<Partition>,
    request: &Request,
) -> Result<Vec<Partition>> {
    for test in tests {
        if let Test::Runtime(filter, _) = &test.test {
            filter.keys.get().map(KeySet::prepare).transpose()?;
        }
    }
    let prepare = |FilterTest { test, is_optional }: &FilterTest| {
        let form = match test {
            Test::Condition(kernel) => Form::Condition(kernel.prepare([])),
            Test::Implied(predicate) => Form::Implied(predicate.clone()),
            Test::Runtime(filter, _) => filter.keys.get().map(|_| Form::Runtime(filter.clone()))?,
        };
        Some(PreparedTest { form, reads: test.reads(), is_optional: *is_optional })
    };
    let tests: Arc<[PreparedTest]> = tests.iter().filter_map(prepare).collect();
    let wanted: Arc<[bool]> = request.columns.as_slice().into();
    let run = |partition: Partition| {
        let (tests, wanted) = (tests.clone(), wanted.clone());
        let (mut order, mut batches) = (Vec::from_iter(0..tests.len()), 0);
        let mut lookups: Vec<Lookups> = tests.iter().map(|_| Lookups::default()).collect();
        let has_choice = tests.len() > 1 || tests.iter().any(|test| test.is_optional);
        partition.map_batches(move |mut batch| {
            if has_choice && batch.len > SAMPLED_ROWS {
                if batches % BATCHES_PER_SAMPLE == 0 {
                    order = best_order(&tests, &batch)?;
                }
                batches += 1;
            }
            let kept = select(&tests, &order, &mut lookups, &mut batch)?;
            batch.retain(&wanted);
            Ok(kept.map_or_else(|| batch.clone(), |rows| batch.select(&rows)))
        })
    };
    Ok(input.into_iter().map(run).collect())
}

/// The rows that pass every test, unless that is all of them.
fn select(
    tests: &[PreparedTest],
    order: &[usize],
    lookups: &mut [Lookups],
    batch: &mut Batch,
) -> Result<Option<Rows>> {
    let mut kept: Option<Rows> = None;
    for &at in order {
        let (test, lookups) = (&tests[at], &mut lookups[at]);
        kept = match kept {
            None => Some(test.select(batch, lookups)?)
                .filter(|rows| rows.len() < batch.len)
                .map(Rows::from),
            Some(rows) if rows.is_empty() => return Ok(Some(rows)),
            Some(rows) => {
                let mut passed =
                    test.select(&mut test.own_columns(batch).select(&rows), lookups)?;
                passed.iter_mut().for_each(|at| *at = rows[*at as usize]);
                Some(passed.into())
            }
        };
    }
    Ok(kept)
}

fn best_order(tests: &[PreparedTest], batch: &Batch) -> Result<Vec<usize>> {
    let row = |at: usize| (at - at % SAMPLED_RUN) * batch.len / SAMPLED_ROWS + at % SAMPLED_RUN;
    let sample: Rows = (0..SAMPLED_ROWS).map(|at| row(at) as u32).collect();
    let mut ranked = Vec::with_capacity(tests.len());
    for (at, test) in tests.iter().enumerate() {
        let passed =
            test.select(&mut test.own_columns(batch).select(&sample), &mut Lookups::default())?;
        let selectivity = passed.len() as f64 / SAMPLED_ROWS as f64;
        if !test.is_optional || selectivity <= MAX_OPTIONAL_SELECTIVITY {
            // Each row that passes has to be picked out for the next test.
            ranked.push(((test.cost(batch) + 2.0 * selectivity) / (1.0 - selectivity), at));
        }
    }
    sort_indirectly(&mut ranked, |a, b| a.0.total_cmp(&b.0));
    Ok(ranked.into_iter().map(|(_, at)| at).collect())
}

impl PreparedTest {
    fn own_columns(&self, batch: &Batch) -> Batch {
        let mut columns = vec![None; batch.columns.len()];
        self.reads.iter().for_each(|&at| columns[at].clone_from(&batch.columns[at]));
        Batch { columns, len: batch.len }
    }

    fn select(&self, batch: &mut Batch, lookups: &mut Lookups) -> Result<Vec<u32>> {
        Ok(match &self.form {
            Form::Condition(kernel) => kernel.select(batch)?,
            Form::Implied(predicate) => predicate.select(batch),
            Form::Runtime(filter) => filter.keys.get().expect("it was checked").select(
                batch.column(self.reads[0]),
                batch.len,
                lookups,
            ),
        })
    }

    fn cost(&self, batch: &Batch) -> f64 {
        let of_column = |&at: &usize| {
            let column = batch.column(at);
            let is_text = *column.array.data_type() == DataType::Utf8View;
            let has_dictionary = column.rows.is_some() && column.array.len() <= batch.len / 2;
            if is_text && !has_dictionary { TEXT_COST } else { NUMBER_COST }
        };
        match &self.form {
            Form::Runtime(filter) => filter.keys.get().map_or(0.0, |keys| keys.cost()),
            Form::Condition(_) => self.reads.iter().map(of_column).sum(),
            Form::Implied(_) => 2.0 * self.reads.iter().map(of_column).sum::<f64>(),
        }
    }
}
