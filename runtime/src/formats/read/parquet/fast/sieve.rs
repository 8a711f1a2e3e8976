//! Finds the batches that have no row that is needed, so that their other columns are not decoded.

use std::sync::Arc;

use arrow_array::ArrayRef;

use super::Decoded;
use crate::data::{Batch, Column, sort_indirectly};
use crate::formats::read::scan::Pruning;
use crate::kernel::PreparedKernel;
use crate::plan::source::Predicate;
use crate::simd::{Bitmap, Simd};

/// A conjunct is given up as wasted once it has let through so many more batches than it ruled out.
const PATIENCE: usize = 2;
/// Rows are tested so many at a time, until one passes.
const TESTED_ROWS: usize = 1024;

/// Conditions that every needed row meets, the most promising first.
#[derive(Clone, Default)]
pub(super) struct Sieve(Vec<Conjunct>);

#[derive(Clone)]
struct Conjunct {
    test: Test,
    reads: Vec<usize>,
    patience: usize,
    /// The latest dictionary, and which of its values pass.
    passing: Option<(ArrayRef, Bitmap)>,
}

#[derive(Clone)]
enum Test {
    Predicate(Predicate),
    Condition(Arc<PreparedKernel>),
}

impl Test {
    /// A value that the condition cannot read is reported by the step that it is in.
    fn select(&self, mut batch: Batch) -> Vec<u32> {
        match self {
            Test::Predicate(predicate) => predicate.select(&batch),
            Test::Condition(kernel) => {
                kernel.select(&mut batch).unwrap_or_else(|_| (0..batch.len as u32).collect())
            }
        }
    }
}

impl Sieve {
    pub(super) fn new(pruning: &Pruning) -> Sieve {
        let mut parts = match pruning.predicate {
            Predicate::And(parts) => parts.to_vec(),
            other => vec![other.clone()],
        };
        let listed = |part: &Predicate| match part {
            Predicate::In(_, values) => values.len(),
            _ => usize::MAX,
        };
        sort_indirectly(&mut parts, |one, other| listed(one).cmp(&listed(other)));
        let parts = parts.into_iter().map(|part| (part.columns(), Test::Predicate(part)));
        let conditions = pruning.conditions.iter().cloned();
        let tests = parts.chain(conditions.map(|(kernel, reads)| (reads, Test::Condition(kernel))));
        Sieve(
            tests
                .map(|(reads, test)| Conjunct { test, reads, patience: PATIENCE, passing: None })
                .collect(),
        )
    }

    /// Without the conjuncts that read a column that is not `available`.
    pub(super) fn reading(mut self, available: impl Fn(usize) -> bool) -> Sieve {
        self.0.retain(|one| one.reads.iter().copied().all(&available));
        self
    }

    /// Whether no row of `batch` is needed. `decode` adds a column to it, unless it is there.
    pub(super) fn rules_out(
        &mut self,
        batch: &mut Batch,
        mut decode: impl FnMut(usize, &mut Batch) -> Decoded<()>,
    ) -> Decoded<bool> {
        self.0.retain(|one| one.patience > 0);
        for at in 0..self.0.len() {
            let conjunct = &mut self.0[at];
            conjunct.reads.iter().try_for_each(|&column| decode(column, batch))?;
            if !conjunct.holds_for_some(batch) {
                conjunct.patience += 1;
                self.0.swap(0, at);
                return Ok(true);
            }
            conjunct.patience -= 1;
        }
        Ok(false)
    }
}

impl Conjunct {
    fn holds_for_some(&mut self, batch: &Batch) -> bool {
        // Once it has proved its worth, a dictionary is tested in place of the rows.
        if let (&[position], Test::Predicate(predicate)) = (&self.reads[..], &self.test)
            && let Column { array, rows: Some(codes), .. } = batch.column(position)
            && self.patience > PATIENCE
        {
            self.passing.take_if(|(known, _)| !Arc::ptr_eq(known, array));
            let (_, passing) = self.passing.get_or_insert_with(|| {
                let mut values = Batch { columns: vec![None; position + 1], len: array.len() };
                values.columns[position] = Some(array.clone().into());
                let passing = predicate.select(&values).into_iter();
                (array.clone(), Bitmap::of(passing, array.len() as u32, |words| vec![0; words]))
            });
            return !passing.select(codes, Simd::current()).is_empty();
        }
        (0..batch.len).step_by(TESTED_ROWS).any(|start| {
            let some = batch.slice(start..batch.len.min(start + TESTED_ROWS));
            !self.test.select(some).is_empty()
        })
    }
}
