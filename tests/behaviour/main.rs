//! Behaviour through the public API. Expected values come from Spark or from plain iterators.

mod reading;
mod stages;
mod support;
