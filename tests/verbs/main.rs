//! The stages, joins, aggregates and times of everyday jobs, each beside a model of plain iterators.

mod aggregates;
mod collected;
mod composing;
mod frames;
mod joins;
mod limits;
mod orders;
mod pivots;
mod released;
mod saving;
mod sessions;
mod shortcuts;
mod show;
mod stages;
mod support;
mod time;
mod windows;
