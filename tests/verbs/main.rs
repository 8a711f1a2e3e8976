//! The stages, joins, aggregates and times of everyday jobs, each beside a model of plain iterators.

mod support;
mod time;
