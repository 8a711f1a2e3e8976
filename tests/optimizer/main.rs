//! The plan and its optimizer, through the public API. Expected values come from plain iterators.

mod depth;
mod layers;
mod on_and_off;
mod pruning;
mod sharing;
mod sources;
mod staying_put;
mod support;
