//! Spark's Dataset and RDD methods, over ordinary rows.

mod describe;
mod keys;
mod laziness;
mod partitions;
#[cfg(unix)]
mod pipe;
mod spark;
mod spilling;

/// The lines of a plan, without the instruction set.
fn plan_lines<T>(dataset: &fuseline::Dataset<T>) -> Vec<String> {
    dataset.explain_string().lines().skip(1).map(str::to_owned).collect()
}

/// How many exchanges a plan makes, and how many it skips.
fn exchanges<T>(dataset: &fuseline::Dataset<T>) -> (usize, usize) {
    let plan = dataset.explain_string();
    (plan.matches("Exchange:").count(), plan.matches("Exchange skipped").count())
}

fn sorted<T: Ord>(rows: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut rows: Vec<T> = rows.into_iter().collect();
    rows.sort();
    rows
}
