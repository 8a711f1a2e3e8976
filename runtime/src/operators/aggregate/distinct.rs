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

use super::merge::distinct_rows;
use crate::aggregates::{Finisher, Holistic, Merger};
use crate::data::{Batch, Column, SchemaColumn};
use crate::encoder::finish_list;
use crate::keys::Groups;
use crate::partitioning::Scatter;
use crate::{Error, ErrorKind, Result};

/// The value comes first, so that a partition can be a range of values.
pub(super) const VALUE: usize = 0;
pub(super) const GROUP: usize = 1;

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
}

impl Values {
    pub(super) fn new(values: &DataType) -> Values {
        Values { pairs: Groups::new(&pair_columns(values), 0), numbers: Vec::new() }
    }

    pub(super) fn add(&mut self, groups: Vec<u32>, values: &Column) {
        let mut pairs = pairs(groups, values.clone());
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
        let groups = pairs.column(GROUP).dense();
        if i32::try_from(pairs.len).is_err() {
            let message = "one partition has 2^31 different values or more";
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        let by_group = Scatter::of(groups.as_primitive::<UInt32Type>().values(), empty.len());
        let offsets = OffsetBuffer::from_lengths(by_group.ranges().map(|range| range.len()));
        let values = pairs.column(VALUE).select(&by_group.rows).dense();
        let fields = empty.as_struct().fields();
        let lists = finish_list(fields[0].data_type().clone(), offsets, values, None)?;
        let sorted = Arc::new(UInt64Array::from_value(0, empty.len()));
        Ok(Arc::new(StructArray::try_new(fields.clone(), vec![lists, sorted], None)?))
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
struct Counter {
    groups: usize,
    pairs: Vec<Batch>,
}

impl Merger for Counter {
    fn grow(&mut self, groups: usize) {
        self.groups = groups;
    }

    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()> {
        self.pairs.extend(listed_pairs(groups, states.as_struct().column(0).as_list()));
        Ok(())
    }

    fn states(&self, _: &[u32]) -> Result<ArrayRef> {
        unreachable!("states that are kept go through the aggregate's own finisher")
    }

    fn finish(self: Box<Self>) -> Result<ArrayRef> {
        let Some(first) = self.pairs.first() else {
            return Ok(Arc::new(Int64Array::from_value(0, self.groups)));
        };
        let columns = pair_columns(first.column(VALUE).array.data_type());
        let mut counts = vec![0; self.groups];
        for pairs in distinct_rows(&columns, self.pairs)? {
            let groups = pairs.column(GROUP).dense();
            for run in groups.as_primitive::<UInt32Type>().values().chunk_by(u32::eq) {
                counts[run[0] as usize] += run.len() as i64;
            }
        }
        Ok(Arc::new(Int64Array::from(counts)))
    }
}
