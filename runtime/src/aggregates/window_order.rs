//! The order of the rows within each window.

use std::sync::OnceLock;

use arrow_schema::{DataType, TimeUnit};

use crate::Result;
use crate::data::{Column, Rows};
use crate::keys::{Direction, Sorter, leading_words};
use crate::partitioning::Scatter;

pub(crate) struct WindowOrder {
    pub(super) keys: Vec<(Column, Direction)>,
    len: usize,
    /// Rows that come in order may never need it.
    sorter: OnceLock<Sorter>,
}

impl WindowOrder {
    pub(crate) fn new(keys: Vec<(Column, Direction)>, len: usize) -> WindowOrder {
        WindowOrder { keys, len, sorter: OnceLock::new() }
    }

    pub(super) fn sorter(&self) -> &Sorter {
        self.sorter.get_or_init(|| Sorter::new(&self.keys, self.len))
    }

    /// The rows of `windows`, with each window in order.
    pub(crate) fn sort(&self, windows: &Scatter) -> Result<Rows> {
        if self.is_plainly_sorted(windows) {
            return Ok(windows.rows.clone());
        }
        self.sorter().sort_runs(windows.rows.iter().copied(), windows.ranges())
    }

    /// Events tend to be stored in order of time, or of a number that counts them.
    fn is_plainly_sorted(&self, windows: &Scatter) -> bool {
        let [(key, direction)] = &self.keys[..] else { return self.keys.is_empty() };
        let is_one_word = key.array.data_type().is_integer()
            || matches!(
                key.array.data_type(),
                DataType::Date32 | DataType::Timestamp(TimeUnit::Microsecond, _)
            );
        if !is_one_word || key.array.null_count() > 0 {
            return false;
        }
        let words = leading_words(key, self.len, *direction);
        let word = |&row: &u32| words[row as usize];
        words.is_sorted()
            || windows.ranges().all(|window| windows.rows[window].is_sorted_by_key(word))
    }
}
