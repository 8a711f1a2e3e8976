//! The Parquet scan's own page decoder, and the work that it skips.

mod by_hand;
mod damage;
mod decoding;
mod files;
mod text;
