//! `count_distinct`, on columns: each pair of a group and a value is a key of a table of its own.
//!
//! Between the partial and the final aggregate, its state is what the aggregate itself keeps in a
//! window or a stream: a list of values, and how many of them are known to be sorted, which here
//! is none.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{Array, ArrayRef, Int64Array, StructArray, UInt32Array, UInt64Array};
use arrow_buffer::OffsetBuffer;
use arrow_schema::DataType;

use super::merge::distinct_rows;
use crate::aggregates::{Finisher, Merger};
use crate::data::{Batch, Column, SchemaColumn};
use crate::encoder::finish_list;
use crate::job::Memory;
use crate::keys::Groups;
use crate::partitioning::Scatter;
use crate::{Error, ErrorKind, Result, scheduler};

/// The value comes first, so that a partition can be a range of values.
const VALUE: usize = 0;
const GROUP: usize = 1;
/// Removing repeats takes about this many times the memory of the pairs.
const COPIES: usize = 4;

fn pair_columns(values: &DataType) -> [SchemaColumn; 2] {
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
}

#[derive(Default)]
struct Counter {
    groups: usize,
    pairs: Vec<Batch>,
    /// The size of the pairs, now and when repeats were last removed.
    bytes: usize,
    settled_bytes: usize,
}

impl Counter {
    fn settle(&mut self) -> Result<()> {
        if let Some(first) = self.pairs.first() {
            let columns = pair_columns(first.column(VALUE).array.data_type());
            self.pairs = distinct_rows(&columns, std::mem::take(&mut self.pairs))?;
        }
        Ok(())
    }
}

impl Merger for Counter {
    fn grow(&mut self, groups: usize) {
        self.groups = groups;
    }

    fn merge(&mut self, groups: &[u32], states: &dyn Array) -> Result<()> {
        let lists = states.as_struct().column(0).as_list::<i32>();
        let mut owners = Vec::new();
        for (&group, len) in groups.iter().zip(lists.offsets().lengths()) {
            owners.resize(owners.len() + len, group);
        }
        if owners.is_empty() {
            return Ok(());
        }
        let values = lists.values().slice(lists.value_offsets()[0] as usize, owners.len());
        let pairs = pairs(owners, values.into());
        self.bytes += pairs.value_bytes();
        self.pairs.push(pairs);
        if self.bytes
            > 2 * self.settled_bytes + Memory::current()?.share_of(COPIES * scheduler::threads())
        {
            self.settle()?;
            self.bytes = self.pairs.iter().map(Batch::value_bytes).sum();
            self.settled_bytes = self.bytes;
        }
        Ok(())
    }

    fn states(&self, _: &[u32]) -> Result<ArrayRef> {
        unreachable!("states that are kept go through the aggregate's own finisher")
    }

    fn finish(mut self: Box<Self>) -> Result<ArrayRef> {
        self.settle()?;
        let mut counts = vec![0; self.groups];
        for pairs in &self.pairs {
            let groups = pairs.column(GROUP).dense();
            for run in groups.as_primitive::<UInt32Type>().values().chunk_by(u32::eq) {
                counts[run[0] as usize] += run.len() as i64;
            }
        }
        Ok(Arc::new(Int64Array::from(counts)))
    }
}
