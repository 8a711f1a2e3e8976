//! The stages, joins, aggregates and times of everyday jobs, each beside a model of plain iterators.

mod saving;
mod show;
mod support;
