//! The stages, joins, aggregates and times of everyday jobs, each beside a model of plain iterators.

mod composing;
mod joins;
mod orders;
mod pivots;
mod saving;
mod show;
mod stages;
mod support;
mod time;
