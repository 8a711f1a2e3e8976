//! Types as values, so that generated code can pass around types that it cannot name.

use std::marker::PhantomData;

use crate::data::Layout;
use crate::encoder::{Cells, NonNull, Nulls, Then, Value, Wrap, is_nullable};
use crate::{Encoder, Result};

/// Stands for the type `T`, which rustc infers from the slot's uses.
pub struct Slot<T>(PhantomData<fn(T) -> T>);

impl<T> Clone for Slot<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slot<T> {}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Slot::new()
    }
}

#[inline(always)]
pub fn slot_of<T>(_: &T) -> Slot<T> {
    Slot::new()
}

impl<T> Slot<T> {
    #[inline(always)]
    pub const fn new() -> Slot<T> {
        Slot(PhantomData)
    }

    /// Says that both slots stand for one type.
    #[inline(always)]
    pub fn is(self, _: Slot<T>) {}

    /// Says that `value` goes in a column of this type. If it cannot be stored at all, the type of
    /// the result is left unknown, so that its later uses cause no more errors.
    #[inline(always)]
    pub fn bind<V: Value<Column = T>>(self, value: &V) -> Then<V::Column, &V>
    where
        T: Encoder,
    {
        <<V::Column as Encoder>::Nulls as Nulls<V::Column>>::then(value)
    }
}

impl<T: Encoder> Slot<T> {
    pub fn layout(self) -> Layout {
        Layout::of::<T>()
    }

    #[inline(always)]
    pub fn nullable(self) -> Slot<crate::encoder::Nullable<T>> {
        Slot::new()
    }

    #[inline(always)]
    pub fn is_plain(self) -> bool {
        T::PLAIN
    }

    /// Adds this column's nullability to that of the others in an arithmetic expression.
    #[inline(always)]
    pub fn or_null<N: Wrap>(self, _: N) -> <T::Nulls as Nulls<T>>::Or<N> {
        Default::default()
    }

    #[inline(always)]
    pub fn present<'a>(self, view: T::View<'a>) -> Option<crate::View<'a, NonNull<T>>> {
        crate::encoder::present::<T>(view)
    }

    #[inline(always)]
    pub fn reader(self, cells: Cells<'_>) -> Result<Reader<'_, T>> {
        Ok(Reader(T::reader(cells)?))
    }

    /// The cells of the field `name`, from cells of this type.
    pub fn field<'b>(self, cells: Cells<'b>, name: &str) -> Cells<'b> {
        let names = NonNull::<T>::FIELD_NAMES.unwrap_or_default();
        match names.iter().position(|&field| field == name) {
            Some(position) => cells.child(position),
            None if is_nullable::<NonNull<T>>() => cells.child(0),
            None => cells,
        }
    }
}

/// Reads the values of one column.
pub struct Reader<'b, T: Encoder>(pub(super) T::Reader<'b>);
