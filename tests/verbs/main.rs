//! The stages, joins, aggregates and times of everyday jobs, each beside a model of plain iterators.

mod joins;
mod support;
