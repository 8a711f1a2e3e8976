//! Rewrites lists and maps as byte strings that compare as the values do.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::builder::BinaryViewBuilder;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use super::leaf::{Form, Leaf, push_leaves};

pub(crate) fn ordered_bytes(array: &ArrayRef) -> ArrayRef {
    let mut builder = BinaryViewBuilder::with_capacity(array.len());
    let (offsets, items): (&[i32], ArrayRef) = match array.data_type() {
        DataType::List(_) => {
            (array.as_list().value_offsets(), array.as_list::<i32>().values().clone())
        }
        DataType::Map(..) => {
            (array.as_map().value_offsets(), Arc::new(array.as_map().entries().clone()))
        }
        DataType::Null => {
            (0..array.len()).for_each(|_| builder.append_null());
            return Arc::new(builder.finish());
        }
        other => unreachable!("no column is stored as {other}"),
    };
    let first = offsets[0] as usize;
    let items = items.slice(first, offsets[offsets.len() - 1] as usize - first);
    let mut leaves = Vec::new();
    push_leaves(&items.clone().into(), true, &mut leaves);
    let writers: Vec<ItemWriter> =
        leaves.iter().map(|leaf| ItemWriter::new(leaf, items.len())).collect();

    let is_map = matches!(array.data_type(), DataType::Map(..));
    let (mut bytes, mut spans) = (Vec::new(), Vec::new());
    for (row, ends) in offsets.windows(2).enumerate() {
        bytes.clear();
        spans.clear();
        for item in ends[0] as usize - first..ends[1] as usize - first {
            let start = bytes.len();
            writers.iter().for_each(|writer| writer.write(item, &mut bytes));
            spans.extend(is_map.then_some(start..bytes.len()));
        }
        sort_entries(&mut bytes, &mut spans);
        builder.append_option(array.is_valid(row).then_some(&bytes));
    }
    Arc::new(builder.finish())
}

/// A file keeps a map's entries in the order that they were written in, which is no part of its value.
fn sort_entries(bytes: &mut Vec<u8>, spans: &mut [Range<usize>]) {
    let entry = |span: &Range<usize>| &bytes[span.clone()];
    if !spans.is_sorted_by_key(entry) {
        spans.sort_unstable_by_key(entry);
        *bytes = spans.iter().flat_map(entry).copied().collect();
    }
}

struct ItemWriter<'a> {
    leaf: &'a Leaf,
    ordinals: Vec<u64>,
}

impl<'a> ItemWriter<'a> {
    fn new(leaf: &'a Leaf, len: usize) -> ItemWriter<'a> {
        let mut ordinals = Vec::new();
        if let Form::Ordinal(_) = leaf.form() {
            ordinals.resize(len, 0);
            leaf.zip_ordinals(&mut ordinals, |out, ordinal| *out = ordinal);
        }
        ItemWriter { leaf, ordinals }
    }

    /// No item's bytes begin with another's, so lists compare item by item, and then by length.
    fn write(&self, item: usize, bytes: &mut Vec<u8>) {
        if self.leaf.nulls().is_some_and(|nulls| nulls.is_null(item)) {
            return bytes.push(0);
        }
        bytes.push(1);
        match self.leaf.form() {
            Form::Ordinal(bits) => {
                bytes.extend(&self.ordinals[item].to_be_bytes()[8 - bits.div_ceil(8) as usize..]);
            }
            Form::Wide => bytes.extend((self.leaf.wide_values()[item] ^ i128::MIN).to_be_bytes()),
            Form::Bytes => {
                let strings = self.leaf.byte_strings();
                for &byte in strings.bytes(&strings.views[item]) {
                    bytes.push(byte);
                    if byte == 0 {
                        bytes.push(1);
                    }
                }
                bytes.extend([0, 0]);
            }
        }
    }
}
