//! Numbers the groups of a stream of batches, and keeps each group's key.

use arrow_array::ArrayRef;
use arrow_schema::DataType;

use super::{KeyTable, PackedKeys, Packer, canonical};
use crate::Result;
use crate::data::{Batch, Column, Rows, SchemaColumn, compact, concat};

pub(crate) struct Groups {
    types: Vec<DataType>,
    packer: Packer,
    table: KeyTable,
    /// For each key column, pieces that together hold every group's value in order.
    keys: Vec<Vec<ArrayRef>>,
    packed: PackedKeys,
    hashes: Vec<u64>,
}

impl Groups {
    pub(crate) fn new(keys: &[SchemaColumn], expected: usize) -> Groups {
        let packer = Packer::new(keys.iter().map(|key| (key.data_type(), key.is_nullable())));
        Groups {
            types: keys.iter().map(|key| key.data_type().clone()).collect(),
            table: KeyTable::with_capacity(packer.width(), expected),
            packer,
            keys: vec![Vec::new(); keys.len()],
            packed: PackedKeys::default(),
            hashes: Vec::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    /// Sets `numbers` to the group of each row of a batch of key columns. Groups are numbered from
    /// zero, in the order of their first rows.
    pub(crate) fn assign(&mut self, keys: &Batch, numbers: &mut Vec<u32>) {
        let columns: Vec<Column> = keys.columns.iter().flatten().cloned().collect();
        self.packer.pack(&columns, keys.len, &mut self.packed);
        self.packed.hash_into(&mut self.hashes);
        numbers.resize(keys.len, 0);
        let mut first_rows = Vec::new();
        self.table.insert_all(&self.packed, &self.hashes, 0..keys.len, |row, number, is_new| {
            numbers[row] = number;
            if is_new {
                first_rows.push(row as u32);
            }
        });
        if !first_rows.is_empty() {
            let new_keys = keys.select(&Rows::from(first_rows)).arrays();
            (self.keys.iter_mut().zip(new_keys))
                .for_each(|(pieces, new)| pieces.push(compact(new)));
        }
    }

    /// The key columns, with a row for each group.
    pub(crate) fn into_keys(self) -> Result<Vec<ArrayRef>> {
        let columns = self.keys.iter().zip(&self.types);
        columns.map(|(pieces, data_type)| concat(pieces, data_type).map(canonical)).collect()
    }
}
