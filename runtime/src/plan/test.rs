//! The tests that the optimizer moves through a plan.

use std::sync::{Arc, OnceLock};

use crate::data::Schema;
use crate::kernel::Kernel;
use crate::predicate::{KeySet, Predicate};

/// A test of a row that can neither fail nor have an effect.
#[derive(Clone)]
pub(crate) enum Test {
    /// Conditions that the user wrote.
    Condition(Kernel),
    /// What follows from such conditions.
    Implied(Predicate),
    /// That a column has one of the keys that the other side of a join turns out to have.
    Runtime(Arc<RuntimeFilter>, usize),
}

/// Where a join leaves one side's keys, before it opens the other side. If it leaves none, every
/// row passes.
pub(crate) struct RuntimeFilter {
    /// The name of the column that the keys come from.
    pub(crate) source: String,
    pub(crate) keys: OnceLock<KeySet>,
}

#[derive(Clone)]
pub(crate) struct FilterTest {
    pub(crate) test: Test,
    /// Whether it only saves later steps work, so that it may be skipped where it drops few rows.
    pub(crate) is_optional: bool,
}

impl Test {
    pub(crate) fn reads(&self) -> Vec<usize> {
        match self {
            Test::Condition(kernel) => kernel.reads().collect(),
            Test::Implied(predicate) => predicate.columns(),
            Test::Runtime(_, column) => vec![*column],
        }
    }

    /// The same test on another schema, if `place` finds every column that it reads there.
    pub(crate) fn remapped(&self, place: &dyn Fn(usize) -> Option<usize>) -> Option<Test> {
        match self {
            Test::Condition(kernel) => kernel.remapped(place).map(Test::Condition),
            Test::Implied(predicate) => {
                (predicate.columns().into_iter().all(|at| place(at).is_some()))
                    .then(|| Test::Implied(predicate.restricted(place)))
            }
            Test::Runtime(filter, column) => Some(Test::Runtime(filter.clone(), place(*column)?)),
        }
    }

    /// What is known by now to hold for every row that passes.
    pub(crate) fn predicate(&self) -> Predicate {
        match self {
            Test::Condition(kernel) => kernel.predicate(),
            Test::Implied(predicate) => predicate.clone(),
            Test::Runtime(filter, column) => {
                filter.keys.get().map_or(Predicate::TRUE, |keys| keys.summary(*column))
            }
        }
    }

    /// As `explain` prints it.
    pub(crate) fn text(&self, schema: &Schema) -> String {
        match self {
            Test::Condition(kernel) => kernel.condition_text(),
            Test::Implied(predicate) => predicate.text(schema),
            Test::Runtime(filter, column) => {
                format!("{} in runtime filter of {}", schema[*column].shown_name(), filter.source)
            }
        }
    }
}
