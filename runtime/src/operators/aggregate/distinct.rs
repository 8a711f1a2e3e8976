//! `count_distinct`, on columns: each pair of a group and a value is a key of a table of its own.
//!
//! Between the partial and the final aggregate, its state is what the aggregate itself keeps in a
//! window or a stream: a list of values, and how many of them are known to be sorted, which here
//! is none.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{Array, ArrayRef, Int64Array, ListArray, StructArray, UInt32Array, UInt64Array};
use arrow_buffer::OffsetBuffer;
use arrow_schema::DataType;

use super::lists::GroupedLists;
use super::merge::distinct_rows;
use crate::aggregates::{Finisher, Holistic, Merger};
use crate::data::{Batch, Column, SchemaColumn};
use crate::encoder::finish_list;
use crate::keys::{DistinctWords, Groups};
use crate::partitioning::Scatter;
use crate::{Error, ErrorKind, Result};

/// The value comes first, so that a partition can be a range of values.
pub(super) const VALUE: usize = 0;
pub(super) const GROUP: usize = 1;

/// A table of more pairs leaves the cache, and is not worth that while so many rows are still new to it.
const CACHED_PAIRS: usize = 8 * 1024;
const WASTED_PERCENT_NEW: usize = 50;

pub(super) fn pair_columns(values: &DataType) -> [SchemaColumn; 2] {
    [
        SchemaColumn::new("value", values.clone(), false),
        SchemaColumn::new("group", DataType::UInt32, false),
    ]
}

fn pairs(groups: Vec<u32>, values: Column) -> Batch {
    let len = groups.len();
    let groups: ArrayRef = Arc::new(UInt32Array::from(groups));
    Batch { columns: vec![Some(values), Some(groups.into())], len }
}

/// A pair for each item of `lists`, which belong to `groups`, unless there is none.
pub(super) fn listed_pairs(groups: &[u32], lists: &ListArray) -> Option<Batch> {
    let mut owners = Vec::new();
    for (&group, len) in groups.iter().zip(lists.offsets().lengths()) {
        owners.resize(owners.len() + len, group);
    }
    let values = lists.values().slice(lists.value_offsets()[0] as usize, owners.len());
    (!owners.is_empty()).then(|| pairs(owners, values.into()))
}

/// The different values that each group has had in one partition.
pub(super) struct Values {
    pub(super) pairs: Groups,
    numbers: Vec<u32>,
    are_words: bool,
}

/// Whether the final count takes values of this type as integers, which costs less than a large table.
fn is_word(values: &DataType) -> bool {
    matches!(values.primitive_width(), Some(4 | 8))
}

impl Values {
    pub(super) fn new(values: &DataType, is_total: bool) -> Values {
        let keys = &pair_columns(values)[..if is_total { GROUP } else { GROUP + 1 }];
        Values { pairs: Groups::new(keys, 0), numbers: Vec::new(), are_words: is_word(values) }
    }

    /// Has it only list the values from now on, if the final count is quick to drop the repeats.
    pub(super) fn only_list_words(&mut self) {
        if self.are_words {
            self.pairs.stop_matching();
        }
    }

    pub(super) fn stop_matching_if_wasted(&mut self) {
        self.pairs.stop_matching_if_wasted();
        if self.pairs.len() >= CACHED_PAIRS && self.pairs.percent_new() >= WASTED_PERCENT_NEW {
            self.only_list_words();
        }
    }

    /// Whether it drops no repeats, and leaves that to a final count that reads the values where they are.
    pub(super) fn only_lists_words(&self) -> bool {
        self.are_words && self.pairs.unmatched().is_some()
    }

    /// A total has no `groups`.
    pub(super) fn add(&mut self, groups: Option<&[u32]>, values: &Column, len: usize) {
        let mut pairs = match groups {
            Some(groups) => pairs(groups.to_vec(), values.clone()),
            None => Batch { columns: vec![Some(values.clone())], len },
        };
        if values.array.null_count() > 0 {
            let values = values.dense();
            if let Some(nulls) = values.nulls() {
                pairs = pairs.select(&nulls.valid_indices().map(|row| row as u32).collect());
            }
        }
        self.pairs.assign(&pairs, &mut self.numbers);
    }

    /// The states of as many groups as there are `empty` ones.
    pub(super) fn into_states(self, empty: &dyn Array) -> Result<ArrayRef> {
        let pairs = self.pairs.into_keys()?;
        if i32::try_from(pairs.len).is_err() {
            let message = "one partition has 2^31 different values or more";
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        let (offsets, values) = if empty.len() == 1 {
            (OffsetBuffer::from_lengths([pairs.len]), pairs.column(VALUE).dense())
        } else {
            let groups = pairs.column(GROUP).dense();
            let by_group = Scatter::of(groups.as_primitive::<UInt32Type>().values(), empty.len());
            let offsets = OffsetBuffer::from_lengths(by_group.ranges().map(|range| range.len()));
            (offsets, pairs.column(VALUE).select(&by_group.rows).dense())
        };
        // The values may be codes, in the place of the strings that the aggregate was written for.
        let mut fields = empty.as_struct().fields().to_vec();
        if let DataType::List(item) = fields[0].data_type() {
            let item = item.as_ref().clone().with_data_type(values.data_type().clone());
            fields[0] =
                fields[0].as_ref().clone().with_data_type(DataType::List(item.into())).into();
        }
        let lists = finish_list(fields[0].data_type().clone(), offsets, values, None)?;
        let sorted = Arc::new(UInt64Array::from_value(0, empty.len()));
        Ok(Arc::new(StructArray::try_new(fields.into(), vec![lists, sorted], None)?))
    }
}

/// Counts in the place of the aggregate's own finisher.
pub(super) struct Counting(&'static str);

impl Counting {
    /// Lists of bytes are stored as binary, and have too few values to gain.
    pub(super) fn replacing(own: &Arc<dyn Finisher>, values: &DataType) -> Arc<dyn Finisher> {
        if *values == DataType::UInt8 { own.clone() } else { Arc::new(Counting(own.name())) }
    }
}

impl Finisher for Counting {
    fn merger(&self) -> Box<dyn Merger> {
        Box::new(Counter::default())
    }

    fn name(&self) -> &'static str {
        self.0
    }

    fn holistic(&self) -> Option<Holistic> {
        Some(Holistic::CountDistinct)
    }
}

#[derive(Default)]
struct Counter(GroupedLists);

impl Merger for Counter {
    fn grow(&mut self, groups: usize) {
        self.0.groups = groups;
    }

    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()> {
        self.0.add(groups, states.as_struct().column(0).as_list());
        Ok(())
    }

    fn states(&self, _: &[u32]) -> Result<ArrayRef> {
        unreachable!("states that are kept go through the aggregate's own finisher")
    }

    fn finish(self: Box<Self>) -> Result<ArrayRef> {
        let Counter(lists) = *self;
        let Some(values) = lists.lists.first().map(ListArray::value_type) else {
            return Ok(Arc::new(Int64Array::from_value(0, lists.groups)));
        };
        if is_word(&values) {
            let mut set = DistinctWords::default();
            let counts = match values.primitive_width() {
                Some(4) => lists.map(|own: &[&[u32]]| Ok(set.count(own)? as i64)),
                _ => lists.map(|own: &[&[u64]]| Ok(set.count(own)? as i64)),
            };
            return Ok(Arc::new(Int64Array::from(counts?)));
        }
        if lists.groups == 1 {
            let pairs = lists.arrays().filter_map(|(groups, lists)| listed_pairs(groups, lists));
            let all = pairs.map(|pairs| pairs.columns_at(&[VALUE])).collect();
            let distinct = distinct_rows(&pair_columns(&values)[..=VALUE], all)?;
            return Ok(Arc::new(Int64Array::from_value(
                distinct.iter().map(|rows| rows.len as i64).sum(),
                1,
            )));
        }
        let pairs = lists.arrays().filter_map(|(groups, lists)| listed_pairs(groups, lists));
        let (pairs, mut counts) = (pairs.collect::<Vec<_>>(), vec![0; lists.groups]);
        for pairs in distinct_rows(&pair_columns(&values), pairs)? {
            let groups = pairs.column(GROUP).dense();
            for run in groups.as_primitive::<UInt32Type>().values().chunk_by(u32::eq) {
                counts[run[0] as usize] += run.len() as i64;
            }
        }
        Ok(Arc::new(Int64Array::from(counts)))
    }
}
