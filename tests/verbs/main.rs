//! The stages, joins, aggregates and times of everyday jobs, each beside a model of plain iterators.

mod aggregates;
mod sessions;
mod support;
mod windows;
