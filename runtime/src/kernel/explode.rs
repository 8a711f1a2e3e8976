//! `explode` of a hash table. Its own order changes from run to run, and that of a job's rows must not.

use std::collections::{HashMap, HashSet};

use super::Explode;
use crate::Encoder;

impl<K: Encoder, V, S> Explode<HashMap<K, V, S>> {
    pub fn without_null(self) -> Vec<(K, V)> {
        let mut entries = Vec::from_iter(self.0);
        entries.sort_unstable_by(|this, other| K::compare(&this.0, &other.0));
        entries
    }
}

impl<T: Encoder, S> Explode<HashSet<T, S>> {
    pub fn without_null(self) -> Vec<T> {
        let mut items = Vec::from_iter(self.0);
        items.sort_unstable_by(T::compare);
        items
    }
}
