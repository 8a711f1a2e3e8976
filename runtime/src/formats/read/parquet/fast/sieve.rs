//! Finds the batches that have no row that is needed, so that their other columns are not decoded.

use std::sync::Arc;

use arrow_array::ArrayRef;

use super::Decoded;
use crate::data::{Batch, Column, sort_indirectly};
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
    predicate: Predicate,
    patience: usize,
    /// The latest dictionary, and which of its values pass.
    passing: Option<(ArrayRef, Bitmap)>,
}

impl Sieve {
    pub(super) fn new(predicate: &Predicate) -> Sieve {
        let mut parts = match predicate {
            Predicate::And(parts) => parts.to_vec(),
            other => vec![other.clone()],
        };
        let listed = |part: &Predicate| match part {
            Predicate::In(_, values) => values.len(),
            _ => usize::MAX,
        };
        sort_indirectly(&mut parts, |one, other| listed(one).cmp(&listed(other)));
        Sieve(
            parts
                .into_iter()
                .map(|predicate| Conjunct { predicate, patience: PATIENCE, passing: None })
                .collect(),
        )
    }

    /// Without the conjuncts that read a column that is not `available`.
    pub(super) fn reading(mut self, available: impl Fn(usize) -> bool) -> Sieve {
        self.0.retain(|one| one.predicate.columns().into_iter().all(&available));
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
            let reads = conjunct.predicate.columns();
            reads.iter().try_for_each(|&column| decode(column, batch))?;
            if !conjunct.holds_for_some(batch, &reads) {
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
    fn holds_for_some(&mut self, batch: &Batch, reads: &[usize]) -> bool {
        // Once it has proved its worth, a dictionary is tested in place of the rows.
        if let &[position] = reads
            && let Column { array, rows: Some(codes), .. } = batch.column(position)
            && self.patience > PATIENCE
        {
            self.passing.take_if(|(known, _)| !Arc::ptr_eq(known, array));
            let (_, passing) = self.passing.get_or_insert_with(|| {
                let mut values = Batch { columns: vec![None; position + 1], len: array.len() };
                values.columns[position] = Some(array.clone().into());
                let passing = self.predicate.select(&values).into_iter();
                (array.clone(), Bitmap::of(passing, array.len() as u32, |words| vec![0; words]))
            });
            return !passing.select(codes, Simd::current()).is_empty();
        }
        (0..batch.len).step_by(TESTED_ROWS).any(|start| {
            let some = batch.slice(start..batch.len.min(start + TESTED_ROWS));
            !self.predicate.select(&some).is_empty()
        })
    }
}
