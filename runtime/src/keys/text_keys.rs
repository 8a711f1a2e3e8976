//! Groups by keys of which some are text. Each string is replaced by its number, so a single key is
//! looked up just once, and several become integers that lie close together.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{ArrayRef, UInt32Array};
use arrow_schema::DataType;

use super::Groups;
use super::interner::Interner;
use super::leaf::Leaf;
use crate::Result;
use crate::data::{Batch, Column, SchemaColumn, gather};

pub(super) enum TextKeys {
    One(Interner),
    /// An interner for each key that is text, and the groups of the numbers and the other keys.
    Several(Vec<Option<Interner>>, Groups),
}

pub(super) fn is_text(key: &SchemaColumn) -> bool {
    *key.data_type() == DataType::Utf8View
}

impl TextKeys {
    /// See [`Groups::borrowing`].
    pub(super) fn new(keys: &[SchemaColumn], expected_groups: usize, borrows: bool) -> TextKeys {
        if keys.len() == 1 {
            return TextKeys::One(Interner::new(expected_groups, borrows));
        }
        let numbered = |key: &SchemaColumn| match is_text(key) {
            true => SchemaColumn::new("", DataType::UInt32, false),
            false => key.clone(),
        };
        TextKeys::Several(
            keys.iter().map(|key| is_text(key).then(|| Interner::new(0, borrows))).collect(),
            Groups::new(&keys.iter().map(numbered).collect::<Vec<_>>(), expected_groups),
        )
    }

    /// As [`Groups::assign`], and gives how many groups there now are.
    pub(super) fn assign(&mut self, keys: &[Column], numbers: &mut Vec<u32>) -> usize {
        let len = numbers.len();
        match self {
            TextKeys::One(interner) => {
                interner.intern(&Leaf(keys[0].clone()), numbers);
                interner.len()
            }
            TextKeys::Several(interners, groups) => {
                let numbered = |(key, interner): (&Column, &mut Option<Interner>)| {
                    let Some(interner) = interner else { return Some(key.clone()) };
                    let mut numbers = vec![0; len];
                    interner.intern(&Leaf(key.clone()), &mut numbers);
                    Some((Arc::new(UInt32Array::from(numbers)) as ArrayRef).into())
                };
                let columns = keys.iter().zip(interners).map(numbered).collect();
                groups.assign(&Batch { columns, len }, numbers);
                groups.len()
            }
        }
    }

    pub(super) fn into_keys(self) -> Result<Batch> {
        match self {
            TextKeys::One(interner) => {
                let len = interner.len();
                Ok(Batch::from_arrays([interner.into_text()], len))
            }
            TextKeys::Several(interners, groups) => {
                let mut keys = groups.into_keys()?;
                for (key, interner) in keys.columns.iter_mut().flatten().zip(interners) {
                    let Some(interner) = interner else { continue };
                    let numbers = key.dense();
                    let numbers = numbers.as_primitive::<UInt32Type>().values();
                    *key = gather(&interner.into_text(), numbers).into();
                }
                Ok(keys)
            }
        }
    }
}
