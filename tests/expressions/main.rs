//! What a pipeline's expressions mean, which is the same in a debug and a release build.

mod arithmetic;
mod inference;
mod logic;
mod null_safe;
mod random;
mod traps;

use fuseline::{Dataset, Encoder};

fn rows<T: Encoder>(dataset: &Dataset<T>) -> Vec<T> {
    dataset.collect().unwrap()
}

fn sorted<T: Encoder + Ord>(dataset: &Dataset<T>) -> Vec<T> {
    let mut rows = rows(dataset);
    rows.sort();
    rows
}

fn failure<T: Encoder>(dataset: &Dataset<T>) -> String {
    dataset.collect().err().expect("it gave rows").to_string()
}
