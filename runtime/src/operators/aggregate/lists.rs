//! The states of an aggregate that keeps its values, which are merged without being copied.

use std::ops::Range;

use arrow_array::{Array, ListArray};
use arrow_buffer::{ArrowNativeType, ScalarBuffer};

use crate::Result;
use crate::partitioning::Scatter;

/// Lists of values, each of which belongs to a group.
#[derive(Default)]
pub(super) struct GroupedLists {
    pub(super) groups: usize,
    owners: Vec<u32>,
    pub(super) lists: Vec<ListArray>,
}

impl GroupedLists {
    pub(super) fn add(&mut self, groups: &[u32], lists: &ListArray) {
        self.owners.extend_from_slice(groups);
        self.lists.push(lists.slice(0, groups.len()));
    }

    /// Each array of lists, with their groups.
    pub(super) fn arrays(&self) -> impl Iterator<Item = (&[u32], &ListArray)> {
        let mut owners = self.owners.as_slice();
        self.lists
            .iter()
            .map(move |lists| (owners.split_off(..lists.len()).unwrap_or_default(), lists))
    }

    /// What `result` gives for each group's lists, whose values must be as wide as a `T`.
    pub(super) fn map<T: ArrowNativeType, R>(
        &self,
        mut result: impl FnMut(&[&[T]]) -> Result<R>,
    ) -> Result<Vec<R>> {
        let values = |lists: &ListArray| {
            let values = lists.values().to_data();
            ScalarBuffer::<T>::new(values.buffers()[0].clone(), values.offset(), values.len())
        };
        let values: Vec<_> = self.lists.iter().map(values).collect();
        let mut all: Vec<&[T]> = Vec::with_capacity(self.owners.len());
        for (lists, values) in self.lists.iter().zip(&values) {
            let ends = lists.value_offsets().windows(2);
            all.extend(ends.map(|ends| &values[ends[0] as usize..ends[1] as usize]));
        }
        let (by_group, mut own) = (Scatter::of(&self.owners, self.groups), Vec::new());
        let of_group = |lists: Range<usize>| {
            own.clear();
            own.extend(by_group.rows[lists].iter().map(|&list| all[list as usize]));
            result(&own)
        };
        by_group.ranges().map(of_group).collect()
    }
}
