//! Behaviour through the public API. Expected values come from Spark or from plain iterators.

mod aggregates;
mod distinct_counts;
mod frames;
mod hygiene;
mod jobs;
mod joins;
mod long_chains;
mod model;
mod parquet_scan;
mod plans;
mod properties;
mod rdd;
mod reading;
mod rules;
mod shortcuts;
mod skipping;
mod spark_answers;
mod spilling;
mod stages;
mod streaming;
mod subtotal_order;
mod support;
mod types;
mod windows;
mod writing;
