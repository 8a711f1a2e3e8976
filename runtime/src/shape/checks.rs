//! The rules that a pipeline can break, each with the words that rustc then uses.

use super::{Changed, End, Find, Found, Joined, MaybeAbsent, Shape};
use crate::Encoder;
use crate::encoder::{NonNull, NotNull, Nulls, Then};
use crate::kernel::Slot;

/// A lookup that gave a column, or `Ambiguous` left to the next check.
///
/// `Field` is the type of the field access. If that has failed, rustc has said so already, and
/// stays silent about any bound that mentions it.
#[diagnostic::on_unimplemented(
    message = "this column no longer exists",
    label = "an earlier `drop` or `rename` removed it"
)]
pub trait Exists<Field> {
    type Checked;
}

#[diagnostic::do_not_recommend]
impl<T, Field> Exists<Field> for Found<T> {
    type Checked = Self;
}

#[diagnostic::do_not_recommend]
impl<Field> Exists<Field> for super::Ambiguous {
    type Checked = Self;
}

#[inline(always)]
pub fn existing<O: Exists<Field>, Field>(_: (Slot<O>, Slot<Field>)) -> Slot<O::Checked> {
    Slot::new()
}

#[diagnostic::on_unimplemented(
    message = "both sides of a join have a column of this name",
    label = "this could be either of them",
    note = "`rename` or `drop` it on one side before the join, or join with `using(..)` if it is the key"
)]
pub trait Unambiguous {
    type Column;
}

#[diagnostic::do_not_recommend]
impl<T> Unambiguous for Found<T> {
    type Column = T;
}

#[inline(always)]
pub fn unambiguous<O: Unambiguous>(_: Slot<O>) -> Slot<O::Column> {
    Slot::new()
}

#[diagnostic::on_unimplemented(
    message = "this column is never null: its type is `{Self}`, not an `Option`",
    label = "there are no nulls here to drop or fill"
)]
pub trait Optional {
    type Inner;
}

#[diagnostic::do_not_recommend]
impl<T> Optional for Option<T> {
    type Inner = T;
}

#[inline(always)]
pub fn without_option<T: Optional>(_: Slot<T>) -> Slot<T::Inner> {
    Slot::new()
}

/// The same type, if it is a row that can be used as a value.
#[inline(always)]
pub fn whole_row<T: Encoder>(_: Slot<T>) -> Slot<Then<T, T>> {
    Slot::new()
}

impl<S> Slot<S> {
    /// Always `None`. Generated code looks inside only to have its field accesses checked.
    #[inline(always)]
    pub fn columns(&self) -> Option<&S::Columns<End>>
    where
        S: Shape,
    {
        None
    }

    #[inline(always)]
    pub fn find<Name, Field>(
        self,
        _: &Field,
    ) -> (Slot<<S::Names as Find<Name>>::Outcome>, Slot<Field>)
    where
        S: Shape<Names: Find<Name>>,
    {
        (Slot::new(), Slot::new())
    }

    #[inline(always)]
    pub fn changed<Changes>(self, _: Slot<Changes>) -> Slot<Changed<S, Changes>> {
        Slot::new()
    }

    #[inline(always)]
    pub fn joined<Right>(self, _: Slot<Right>) -> Slot<Joined<S, Right>> {
        Slot::new()
    }

    #[inline(always)]
    pub fn maybe_absent(self) -> Slot<MaybeAbsent<S>> {
        Slot::new()
    }

    #[inline(always)]
    pub fn paired<Right>(self, _: Slot<Right>) -> Slot<(S, Right)> {
        Slot::new()
    }

    #[inline(always)]
    pub fn converted<T>(self) -> Slot<T>
    where
        S: Shape,
        T: IntoTarget<S::Names>,
    {
        Slot::new()
    }
}

impl<T: Encoder> Slot<T> {
    #[inline(always)]
    pub fn non_null(self) -> Slot<NonNull<T>> {
        Slot::new()
    }

    /// `U`, made nullable if `T` is: a field of a struct that may be null, say.
    #[inline(always)]
    pub fn passing_nulls_to<U: Encoder>(self, _: Slot<U>) -> Slot<<T::Nulls as Nulls<T>>::Like<U>> {
        Slot::new()
    }
}

/// A struct whose every field is among `Names`. The derive writes a bound for each.
#[diagnostic::on_unimplemented(
    message = "`into` cannot make rows of type `{Self}`",
    label = "this needs a struct with `#[derive(Encoder)]`"
)]
pub trait IntoTarget<Names> {}

/// A lookup that can fill a field of type `T`. `Field` is a type with the field's name.
#[diagnostic::on_unimplemented(
    message = "`into` needs a column `{Field}` of type `{T}`",
    label = "there is no such column here",
    note = "columns are matched by name, and must have the field's type; a field may add an `Option`"
)]
pub trait Supplies<Field, T> {}

#[diagnostic::do_not_recommend]
impl<Field, T> Supplies<Field, T> for Found<T> {}

#[diagnostic::do_not_recommend]
impl<Field, T: Encoder<Nulls = NotNull>> Supplies<Field, Option<T>> for Found<T> {}

#[diagnostic::on_unimplemented(
    message = "a join cannot match a key of type `{Self}` with one of type `{Right}`",
    label = "the two sides must have the same type, though either may be an `Option`",
    note = "convert one side in the condition, as in `i64::from(l.id) == r.id`"
)]
pub trait SameKey<Right> {}

#[diagnostic::do_not_recommend]
impl<T> SameKey<T> for T {}

#[inline(always)]
pub fn same_key<L: SameKey<R>, R>(_: Slot<L>, _: Slot<R>) {}
