//! The tables of the `verbs` suite: a day of a stock market, and a year of a web server's log.

pub mod market;
pub mod web_log;

/// The rows of each large table.
fn rows(scale: f64) -> i64 {
    (10_000_000.0 * scale).round() as i64
}
