//! Finds the batches that have no row that is needed, so that their other columns are not decoded.

use super::Decoded;
use crate::data::Batch;
use crate::plan::source::Predicate;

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
}

impl Sieve {
    pub(super) fn new(predicate: &Predicate) -> Sieve {
        let mut parts = match predicate {
            Predicate::And(parts) => parts.to_vec(),
            other => vec![other.clone()],
        };
        parts.sort_by_key(|part| match part {
            Predicate::In(_, values) => values.len(),
            _ => usize::MAX,
        });
        Sieve(
            parts.into_iter().map(|predicate| Conjunct { predicate, patience: PATIENCE }).collect(),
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
            let Conjunct { predicate, patience } = &mut self.0[at];
            predicate.columns().into_iter().try_for_each(|column| decode(column, batch))?;
            let some_pass = |start: usize| {
                !predicate
                    .select(&batch.slice(start..batch.len.min(start + TESTED_ROWS)))
                    .is_empty()
            };
            if !(0..batch.len).step_by(TESTED_ROWS).any(some_pass) {
                *patience += 1;
                self.0.swap(0, at);
                return Ok(true);
            }
            *patience -= 1;
        }
        Ok(false)
    }
}
