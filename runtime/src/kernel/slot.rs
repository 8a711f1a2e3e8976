//! Types as values, so that generated code can pass around types that it cannot name.

use std::marker::PhantomData;

use crate::aggregates::{Fold, fold};
use crate::data::Layout;
use crate::encoder::{Cells, NonNull, Nullable, Nulls, Wrap, is_nullable};
use crate::shape::{After, never_called};
use crate::{Aggregate, Encoder, Result};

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

    /// `value`, whose type stays unknown for as long as this one does.
    #[inline(always)]
    pub fn then<V>(self, value: V) -> After<T, V> {
        value
    }
}

impl<T: Encoder> Slot<T> {
    pub fn layout(self) -> Layout {
        Layout::of::<T>()
    }

    #[inline(always)]
    pub fn nullable(self) -> Slot<After<T, Nullable<T>>> {
        Slot::new()
    }

    #[inline(always)]
    pub fn null(self) -> Nullable<T> {
        None
    }

    /// Never runs. It shows an editor what an expression sees of the column.
    pub fn sample(self) -> T::View<'static> {
        never_called()
    }

    /// `aggregate` over a column of this type, and the type of its result.
    #[inline(always)]
    pub fn fold<A: Aggregate<NonNull<T>>>(
        self,
        aggregate: A,
        _: Slot<<T::Nulls as Nulls<T>>::Like<A::Output>>,
    ) -> Fold<A, T> {
        fold(aggregate)
    }

    #[inline(always)]
    pub fn is_nullable(self) -> bool {
        is_nullable::<T>()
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
