//! Keeping a dataset's rows for later actions.

use super::Dataset;
use crate::plan::{Node, StorageLevel};

impl<T> Dataset<T> {
    /// The same rows, computed by the first action that needs them and then kept in memory, as
    /// columns, until [`unpersist`](Self::unpersist) or until the last dataset that uses them is
    /// dropped. Use the dataset that this returns: `self` is not changed.
    pub fn cache(&self) -> Dataset<T> {
        self.persist(StorageLevel::MemoryOnly)
    }

    /// A [`cache`](Self::cache) that keeps the rows in memory, on disk or both. They are computed
    /// once, even if several actions start together, unless waiting could deadlock with a closure that
    /// uses rayon. If that fails, the next action tries again.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let squares = Dataset::range(0..100).map(|n| n * n).persist(StorageLevel::DiskOnly);
    /// assert_eq!(squares.count()?, 100);
    /// assert_eq!(squares.top(1)?, [99 * 99]); // read from the file
    /// squares.unpersist();
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn persist(&self, level: StorageLevel) -> Dataset<T> {
        self.keeping_keys(self.plan.cached(level))
    }

    /// Frees the rows of a dataset that `cache` or `persist` returned. It and the datasets made from
    /// it still work, and compute them anew for each action. On any other dataset this does nothing.
    pub fn unpersist(&self) {
        if let Node::Cache(cache, _) = self.plan.node() {
            cache.release();
        }
    }
}
