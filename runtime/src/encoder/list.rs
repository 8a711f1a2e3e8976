//! `Vec<T>` is an Arrow list. Its items are stored as `element`, the name that Parquet gives them.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, ListArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::DataType;

use super::{Builder, Cells, Encoder, NotNull, Row, Value, field, to_owned};
use crate::{Error, ErrorKind, Result};

pub struct ListBuilder<T: Encoder> {
    items: T::Builder,
    /// Where each list starts, and where the last one ends.
    offsets: Vec<usize>,
}

impl<T: Encoder> ListBuilder<T> {
    #[inline]
    pub(super) fn append_items<V: Value<Column = T>>(
        &mut self,
        items: impl IntoIterator<Item = V>,
    ) {
        let mut end = self.offsets[self.offsets.len() - 1];
        for item in items {
            item.append(&mut self.items);
            end += 1;
        }
        self.offsets.push(end);
    }
}

impl<T: Encoder> Builder for ListBuilder<T> {
    fn with_capacity(rows: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        ListBuilder { items: T::Builder::with_capacity(rows), offsets }
    }

    fn append_placeholder(&mut self) {
        self.append_items::<T>([]);
    }

    fn finish(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        let (offsets, items) = (narrow_offsets(&self.offsets)?, self.items.finish(None)?);
        Ok(Arc::new(ListArray::try_new(Arc::new(field::<T>("element")), offsets, items, nulls)?))
    }
}

fn narrow_offsets(offsets: &[usize]) -> Result<OffsetBuffer<i32>> {
    let narrow: Result<Vec<i32>, _> = offsets.iter().map(|&offset| offset.try_into()).collect();
    let narrow = narrow.map_err(|_| {
        Error::new(ErrorKind::Overflow, "the lists of one batch hold 2^31 items or more")
    })?;
    Ok(OffsetBuffer::new(narrow.into()))
}

pub struct ListReader<'b, T: Encoder> {
    offsets: &'b [i32],
    items: T::Reader<'b>,
}

impl<'b, T: Encoder> ListReader<'b, T> {
    #[inline]
    pub(super) fn items(&self, row: Row<'b>) -> impl ExactSizeIterator<Item = T::View<'b>> {
        let (start, end) = (self.offsets[row.index()], self.offsets[row.index() + 1]);
        // SAFETY: Arrow guarantees that a list's offsets lie within its items.
        (start as usize..end as usize).map(|item| T::read(&self.items, unsafe { Row::new(item) }))
    }
}

impl<T: Encoder> Encoder for Vec<T> {
    type View<'a> = Vec<T>;
    type Reader<'b> = ListReader<'b, T>;
    type Builder = ListBuilder<T>;
    type Nulls = NotNull;

    fn data_type() -> DataType {
        DataType::List(Arc::new(field::<T>("element")))
    }

    fn reader(cells: Cells<'_>) -> Result<ListReader<'_, T>> {
        let lists = cells.array().as_list::<i32>();
        // SAFETY: the items' reader is private, and `items` gives it only rows within the offsets.
        let items = T::reader(unsafe { Cells::new(lists.values().as_ref()) })?;
        Ok(ListReader { offsets: lists.value_offsets(), items })
    }

    #[inline]
    fn read<'b>(reader: &ListReader<'b, T>, row: Row<'b>) -> Vec<T> {
        reader.items(row).map(T::own).collect()
    }

    #[inline]
    fn own(view: Vec<T>) -> Vec<T> {
        view
    }

    fn compare(this: &Vec<T>, other: &Vec<T>) -> Ordering {
        let mut items = this.iter().zip(other).map(|(this, other)| T::compare(this, other));
        items.find(|order| order.is_ne()).unwrap_or(this.len().cmp(&other.len()))
    }
}

macro_rules! list_value {
    ($($type:ty),*) => {$(
        impl<V: Value> Value for $type {
            type Column = Vec<V::Column>;

            #[inline]
            fn append(&self, builder: &mut ListBuilder<V::Column>) {
                builder.append_items(self);
            }

            #[inline]
            fn view(&self) -> Vec<V::Column> {
                self.iter().map(to_owned).collect()
            }
        }
    )*};
}

list_value!([V], Vec<V>);
