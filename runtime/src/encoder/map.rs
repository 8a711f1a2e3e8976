//! Maps are Arrow maps, and sets are lists. Both are stored in the order of their keys, so equal
//! ones have equal columns however they were filled.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, MapArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Field};

use super::list::{ListBuilder, ListReader, Offsets, Ranges, compare_lists};
use super::record::{bad_value, finish_fields};
use super::{
    Builder, Cells, Encoder, Intake, NotNull, Row, Transparent, Value, is_nullable, read_owned,
    record_type, to_owned,
};
use crate::Result;

pub(super) const KEY_TWICE: &str = "this map has a key twice";
pub(super) const ITEM_TWICE: &str = "this set has an item twice";

pub(super) fn map_type(key: DataType, value: DataType, nullable_values: bool) -> DataType {
    let entry = [Field::new("key", key, false), Field::new("value", value, nullable_values)];
    DataType::Map(Arc::new(Field::new("key_value", record_type(entry), false)), false)
}

fn stored_type<K: Encoder, V: Encoder>() -> DataType {
    map_type(Transparent::<K>::data_type(), V::data_type(), is_nullable::<V>())
}

/// Keys that differ only in a skipped field are stored alike, and then their values decide.
#[inline]
fn compare_entries<K: Encoder, V: Encoder>(this: &(&K, &V), other: &(&K, &V)) -> Ordering {
    K::compare(this.0, other.0).then_with(|| V::compare(this.1, other.1))
}

#[inline]
fn sorted<T>(items: impl IntoIterator<Item = T>, order: impl Fn(&T, &T) -> Ordering) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable_by(order);
    items
}

pub struct MapBuilder<K: Encoder, V: Encoder> {
    keys: Transparent<K>,
    values: V::Builder,
    offsets: Offsets,
}

impl<K: Encoder, V: Encoder> MapBuilder<K, V> {
    #[inline]
    fn append<'a>(&mut self, entries: impl ExactSizeIterator<Item = (&'a K, &'a V)> + Clone) {
        self.offsets.push(entries.len());
        let append = |(key, value): (&K, &V)| {
            key.append(&mut self.keys.0);
            value.append(&mut self.values);
        };
        if entries.clone().is_sorted_by(|this, next| K::compare(this.0, next.0).is_lt()) {
            entries.for_each(append);
        } else {
            sorted(entries, compare_entries).into_iter().for_each(append);
        }
    }
}

impl<K: Encoder, V: Encoder> Builder for MapBuilder<K, V> {
    const IS_FIXED_SIZE: bool = false;

    #[inline(always)]
    fn bytes_built(&self) -> usize {
        self.keys.bytes_built() + self.values.bytes_built()
    }

    fn with_capacity(rows: usize) -> Self {
        let (keys, values) = (Builder::with_capacity(rows), Builder::with_capacity(rows));
        MapBuilder { keys, values, offsets: Offsets::with_capacity(rows) }
    }

    #[inline]
    fn append_placeholder(&mut self) {
        self.offsets.push(0);
    }

    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        let halves = vec![self.keys.finish(None), self.values.finish(None)];
        finish_map(stored_type::<K, V>(), self.offsets, halves, nulls)
    }
}

fn finish_map(
    data_type: DataType,
    offsets: Offsets,
    halves: Vec<Result<ArrayRef>>,
    nulls: Option<NullBuffer>,
) -> Result<ArrayRef> {
    let DataType::Map(entry, _) = data_type else { unreachable!("a map's type is a map") };
    let offsets = offsets.finish()?;
    let len = offsets[offsets.len() - 1] as usize;
    let entries = finish_fields(entry.data_type().clone(), halves, None, len)?;
    Ok(Arc::new(MapArray::try_new(entry, offsets, entries.as_struct().clone(), nulls, false)?))
}

pub struct MapReader<'b, K: Encoder, V: Encoder> {
    ranges: Ranges<'b>,
    keys: K::Reader<'b>,
    values: V::Reader<'b>,
}

impl<'b, K: Encoder, V: Encoder> MapReader<'b, K, V> {
    fn new(cells: &Cells<'b>) -> Result<Self> {
        let maps = cells.array().as_map();
        let ranges = Ranges(maps.value_offsets());
        // SAFETY: the entries' readers are private, are given only rows within the offsets, and
        // give out only owned values.
        let entries = unsafe { cells.items(maps.entries(), ranges.0, K::INTAKE.max(V::INTAKE)) };
        let keys = Transparent::<K>::reader(entries.child(0))
            .map_err(|error| ranges.locate(entries.in_field(0, error)))?;
        let values = entries.field::<V>(1).map_err(|error| ranges.locate(error))?;
        Ok(MapReader { ranges, keys, values })
    }

    #[inline]
    fn keys(&self, row: Row<'b>) -> impl Iterator<Item = K> {
        self.ranges.of(row).map(|entry| read_owned::<K>(&self.keys, entry))
    }

    #[inline]
    fn entries(&self, row: Row<'b>) -> impl Iterator<Item = (K, V)> {
        self.ranges
            .of(row)
            .map(|entry| (read_owned::<K>(&self.keys, entry), read_owned::<V>(&self.values, entry)))
    }
}

/// Reading a file's map or set would drop a key that it has twice.
pub(super) fn refuse_repeats<'b, K: Encoder>(
    cells: &Cells<'b>,
    keys_of: impl Fn(Row<'b>) -> Vec<K>,
    why: &str,
) -> Result<()> {
    let repeats = |&row: &Row<'b>| {
        let keys = sorted(keys_of(row), K::compare);
        keys.windows(2).any(|pair| K::compare(&pair[0], &pair[1]).is_eq())
    };
    match cells.valid_rows().take_while(|_| cells.is_foreign()).find(repeats) {
        Some(row) => Err(bad_value(row, cells.text(row), why)),
        None => Ok(()),
    }
}

macro_rules! map {
    ([$($generics:tt)*] $type:ty) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Encoder for $type {
            type View<'a> = Self;
            type Reader<'b> = MapReader<'b, K, V>;
            type Builder = MapBuilder<K, V>;
            type Nulls = NotNull;
            const INTAKE: Intake = Intake::Rebuilt;

            fn data_type() -> DataType {
                stored_type::<K, V>()
            }

            fn source_type() -> DataType {
                map_type(Transparent::<K>::source_type(), V::source_type(), is_nullable::<V>())
            }

            fn reader(cells: Cells<'_>) -> Result<MapReader<'_, K, V>> {
                let reader = MapReader::<K, V>::new(&cells)?;
                refuse_repeats(&cells, |row| reader.keys(row).collect(), KEY_TWICE)?;
                Ok(reader)
            }

            #[inline]
            fn read<'b>(reader: &MapReader<'b, K, V>, row: Row<'b>) -> Self {
                reader.entries(row).collect()
            }

            #[inline]
            fn own(view: Self) -> Self {
                view
            }

            fn compare(this: &Self, other: &Self) -> Ordering {
                let [this, other] = [this, other].map(|map| sorted(map, compare_entries));
                compare_lists(&this, &other, compare_entries)
            }
        }

        impl<$($generics)*> Value for $type {
            type Column = Self;

            #[inline]
            fn append(&self, builder: &mut MapBuilder<K, V>) {
                builder.append(self.iter());
            }

            fn view(&self) -> Self {
                self.iter().map(|(key, value)| (to_owned(key), to_owned(value))).collect()
            }
        }
    };
}

map!([K: Encoder + Ord, V: Encoder] BTreeMap<K, V>);
map!([K: Encoder + Eq + Hash, V: Encoder, S: BuildHasher + Default + Send + 'static] HashMap<K, V, S>);

fn sorted_items<'a, T: Encoder>(set: impl IntoIterator<Item = &'a T>) -> Vec<&'a T> {
    sorted(set, |this, other| T::compare(this, other))
}

macro_rules! set {
    ([$($generics:tt)*] $type:ty) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Encoder for $type {
            type View<'a> = Self;
            type Reader<'b> = ListReader<'b, T>;
            type Builder = ListBuilder<T>;
            type Nulls = NotNull;
            const INTAKE: Intake = Intake::Rebuilt;

            fn data_type() -> DataType {
                Vec::<T>::data_type()
            }

            fn source_type() -> DataType {
                Vec::<T>::source_type()
            }

            fn reader(cells: Cells<'_>) -> Result<ListReader<'_, T>> {
                let reader = Vec::<T>::reader(cells.clone())?;
                refuse_repeats(&cells, |row| Vec::<T>::read(&reader, row), ITEM_TWICE)?;
                Ok(reader)
            }

            fn read<'b>(reader: &ListReader<'b, T>, row: Row<'b>) -> Self {
                Vec::<T>::read(reader, row).into_iter().collect()
            }

            #[inline]
            fn own(view: Self) -> Self {
                view
            }

            fn compare(this: &Self, other: &Self) -> Ordering {
                compare_lists(&sorted_items(this), &sorted_items(other), |this, other| T::compare(this, other))
            }
        }

        impl<$($generics)*> Value for $type {
            type Column = Self;

            fn append(&self, builder: &mut ListBuilder<T>) {
                builder.append_slice(&sorted_items(self));
            }

            fn view(&self) -> Self {
                self.iter().map(to_owned).collect()
            }
        }
    };
}

set!([T: Encoder + Ord] BTreeSet<T>);
set!([T: Encoder + Eq + Hash, S: BuildHasher + Default + Send + 'static] HashSet<T, S>);
