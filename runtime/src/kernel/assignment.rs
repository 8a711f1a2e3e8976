//! The new value that `update` gives a column.

use super::Slot;
use crate::Encoder;
use crate::encoder::{MaybeNull, NotNull, Value, Wrap};

/// A column's type, and an expression's value. rustc tries the three methods `inferred` in order, and
/// the first two give a literal or a `None` the column's type.
pub struct Assignment<T, V>(pub Slot<T>, pub V);

impl<T> Assignment<T, T> {
    #[inline(always)]
    pub fn inferred(self) -> T {
        self.1
    }
}

pub trait AsPresent<T> {
    fn inferred(self) -> Option<T>;
}

impl<T> AsPresent<T> for Assignment<Option<T>, T> {
    #[inline(always)]
    fn inferred(self) -> Option<T> {
        Some(self.1)
    }
}

pub trait AsWritten<V> {
    fn inferred(&self) -> &V;
}

impl<T, V> AsWritten<V> for Assignment<T, V> {
    #[inline(always)]
    fn inferred(&self) -> &V {
        &self.1
    }
}

/// The type of a value's column, if it may go in a column of `T`.
#[diagnostic::on_unimplemented(
    message = "`update` keeps a column's type, which is `{T}`, but this is `{Self}`",
    label = "this must be of type `{T}`",
    note = "convert the value, or use `with_column`, which gives the rows another type"
)]
pub trait Updates<T>: Sized {
    /// Whether the value is to be put in an `Option`.
    type Wrap: Wrap;

    #[inline(always)]
    fn check(_: Slot<(Self, T)>) -> Self::Wrap {
        Default::default()
    }
}

#[diagnostic::do_not_recommend]
impl<T> Updates<T> for T {
    type Wrap = NotNull;
}

#[diagnostic::do_not_recommend]
impl<T: Encoder<Nulls = NotNull>> Updates<Option<T>> for T {
    type Wrap = MaybeNull;
}

/// What [`Updates`] checks, and the value.
#[inline(always)]
pub fn assigned<T, V: Value>(_: Slot<T>, value: V) -> (Slot<(V::Column, T)>, Option<V>) {
    (Slot::new(), Some(value))
}
