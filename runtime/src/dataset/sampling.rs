//! Random parts of a dataset. They need no Rust type for the rows.

use std::borrow::Borrow;

use super::Dataset;
use crate::operators::{Draw, RandomSample};

impl<T> Dataset<T> {
    /// A random sample, in the rows' order. The same seed and partitions give the same sample.
    ///
    /// Without replacement each row is kept with probability `fraction`. With it, `fraction` is how
    /// many times each row appears on average, and may be more than one.
    ///
    /// ```
    /// let tenth = fuseline::Dataset::range(0..10_000).sample(false, 0.1, 42);
    /// assert!((900..1100).contains(&tenth.count()?));
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn sample(&self, with_replacement: bool, fraction: f64, seed: u64) -> Dataset<T> {
        let (most, how, draw) = match with_replacement {
            true => (1e9, "with", Draw::Poisson(fraction)),
            false => (1.0, "without", Draw::Within(0.0..fraction)),
        };
        if !(0.0..=most).contains(&fraction) {
            return self.failing(format!(
                "the fraction of a sample {how} replacement is from 0 to {most}, not {fraction}"
            ));
        }
        self.drawn(draw, seed)
    }

    /// Puts each row in exactly one of several parts, at random and in proportion to their weights.
    /// The same seed and partitions give the same parts, in the rows' order.
    ///
    /// Each part computes this dataset again. After a join or an aggregate, the partitions depend on
    /// the memory limit too: `cache` the dataset if the parts may be read under different limits.
    ///
    /// ```
    /// let [train, test] = fuseline::Dataset::range(0..10_000).random_split([0.8, 0.2], 42);
    /// assert!((7800..8200).contains(&train.count()?));
    /// assert_eq!(train.count()? + test.count()?, 10_000);
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn random_split<const PARTS: usize>(
        &self,
        weights: impl Borrow<[f64; PARTS]>,
        seed: u64,
    ) -> [Dataset<T>; PARTS] {
        let weights = weights.borrow();
        let total: f64 = weights.iter().sum();
        if !(weights.iter().all(|&weight| weight >= 0.0) && total > 0.0 && total.is_finite()) {
            let message = format!(
                "the weights of a split are finite, not negative, and not all zero, unlike {weights:?}"
            );
            return weights.map(|_| self.failing(message.clone()));
        }
        // These are the sums that made the total, so the last part ends at exactly one.
        let mut so_far = 0.0;
        weights.map(|weight| {
            let start = so_far / total;
            so_far += weight;
            self.drawn(Draw::Within(start..so_far / total), seed)
        })
    }

    fn drawn(&self, draw: Draw, seed: u64) -> Dataset<T> {
        self.keeping_keys(RandomSample::plan::<T>(&self.plan, draw, seed))
    }
}
