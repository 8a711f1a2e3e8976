//! Users' own types, through columns and files.

mod calendar;
mod decimals;
mod derive;
mod foreign;
mod hidden_traits;
mod hygiene;
mod layouts;
mod nesting;
mod random;

use std::fmt::Debug;

use fuseline::prelude::*;

/// Checks that the rows come back from columns, and from those columns taken as somebody else's.
#[track_caller]
fn assert_round_trips<T: Encoder + Clone + Debug + PartialEq>(rows: &[T]) {
    let dataset = Dataset::from(rows.to_vec());
    assert_eq!(dataset.collect().unwrap(), rows);
    let batches = dataset.to_record_batches().unwrap();
    for column in batches.iter().flat_map(|batch| batch.columns()) {
        column.to_data().validate_full().unwrap();
    }
    assert_eq!(Dataset::<T>::from_record_batches(batches).unwrap().collect().unwrap(), rows);
}

/// The message with which the rows are refused.
#[track_caller]
fn refusal<T: Encoder>(rows: Vec<T>) -> String {
    Dataset::from(rows).count().unwrap_err().to_string()
}

/// The lines of a file in `tests/data/types`, each split at its commas.
fn answers(name: &str) -> Vec<Vec<String>> {
    let path = crate::support::repository_file("tests/data/types").join(name);
    let text = std::fs::read_to_string(path).unwrap();
    assert!(!text.is_empty());
    text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect()
}
