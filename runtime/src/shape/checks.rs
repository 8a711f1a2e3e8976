//! The rules about names that a pipeline can break, each with the words that rustc then uses.
//!
//! Three habits keep each mistake to one short error, here and in `kernel::checks`:
//! - A rule is a trait, and generated code calls the trait's own function. A bound on any other
//!   function would make rustc quote that function.
//! - Impls are `do_not_recommend`, so that rustc neither lists them nor looks inside them.
//! - A broken rule leaves its result's type unknown (see [`After`]), and rustc says nothing more
//!   about what it cannot know.

use super::{
    Ambiguous, Changed, End, Find, Found, Joined, MaybeAbsent, Missing, Outcome, Removed, Shape,
};
use crate::Encoder;
use crate::encoder::{NonNull, NotNull, Nulls};
use crate::kernel::Slot;

/// Every type, but only once rustc has inferred it.
pub trait Known {
    type Then<U>;
}

impl<T> Known for T {
    type Then<U> = U;
}

/// `U`, which stays unknown for as long as `T` does.
pub type After<T, U> = <T as Known>::Then<U>;

/// The answers of [`Slot::has_shape`]. A bound would not do, since rustc takes the one impl of `Shape`
/// for all numbers to be every other type's too, and carries on.
pub struct Derived;
pub struct NotDerived;

pub trait WithoutShape<S> {
    fn has_shape(&self) -> Slot<(NotDerived, S)> {
        Slot::new()
    }
}

impl<S> WithoutShape<S> for Slot<S> {}

impl<S: Shape> Slot<S> {
    pub fn has_shape(self) -> Slot<(Derived, S)> {
        Slot::new()
    }
}

#[diagnostic::on_unimplemented(
    message = "rows of type `{Row}` have no columns to name",
    label = "this needs rows that implement `Encoder`",
    note = "for a type of your own, add `#[derive(Encoder)]`; for a generic one, add the bound `Has<YourStruct>`"
)]
pub trait HasColumns<Row>: Sized {
    type Row;

    fn check(_: Slot<(Self, Row)>) -> Slot<Self::Row> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<Row> HasColumns<Row> for Derived {
    type Row = Row;
}

/// A lookup that did not meet a removed column. `Field` is the type of the field access.
#[diagnostic::on_unimplemented(
    message = "this column no longer exists",
    label = "an earlier `drop` or `rename` removed it"
)]
pub trait Exists<Field>: Sized {
    type Checked;

    #[inline(always)]
    fn check(_: Slot<(Self, Field)>) -> Slot<Self::Checked> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T, Field> Exists<Field> for Found<T> {
    type Checked = Self;
}

#[diagnostic::do_not_recommend]
impl<Field> Exists<Field> for Ambiguous {
    type Checked = Self;
}

// The field access has failed too, with a better message than one here could be.
#[diagnostic::do_not_recommend]
impl<Field> Exists<Field> for Missing {
    type Checked = After<Field, Self>;
}

#[diagnostic::on_unimplemented(
    message = "both sides of a join have a column of this name",
    label = "this could be either of them",
    note = "`rename` or `drop` it on one side before the join, or join with `using(..)` if it is the key"
)]
pub trait Unambiguous: Sized {
    type Column;

    #[inline(always)]
    fn check(_: Slot<Self>) -> Slot<Self::Column> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T> Unambiguous for Found<T> {
    type Column = T;
}

#[diagnostic::on_unimplemented(
    message = "this column is never null: its type is `{Self}`, not an `Option`",
    label = "there are no nulls here to drop or fill"
)]
pub trait Optional: Sized {
    type Inner;

    #[inline(always)]
    fn check(_: Slot<Self>) -> Slot<Self::Inner> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T> Optional for Option<T> {
    type Inner = T;
}

#[diagnostic::on_unimplemented(
    message = "the whole row cannot be used here, because it has no Rust type",
    label = "this stands for the whole row",
    note = "after a join, `with_column`, `drop` or `rename`, use the columns one by one, \
            or put `select(..)` or `into::<YourStruct>()` first"
)]
pub trait WholeRow<Proof>: Sized {
    #[inline(always)]
    fn check(_: Slot<Self>) -> Slot<After<Proof, Self>> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Encoder<Nulls = Proof>, Proof> WholeRow<Proof> for T {}

impl<S> Slot<S> {
    /// Never runs. Generated code makes a row of these, only to have its type inferred.
    pub fn value(self) -> S {
        super::never_called()
    }

    /// Never runs. Generated code looks inside only to have its field accesses checked.
    pub fn columns<'a>(self) -> &'a S::Columns<End>
    where
        S: Shape,
    {
        super::never_called()
    }

    #[inline(always)]
    pub fn find<Name, Field>(self, _: &Field) -> Slot<(<S::Names as Find<Name>>::Outcome, Field)>
    where
        S: Shape<Names: Find<Name>>,
    {
        Slot::new()
    }

    pub fn outcome<Name>(self) -> Slot<<S::Names as Find<Name>>::Outcome>
    where
        S: Shape<Names: Find<Name>>,
    {
        Slot::new()
    }

    pub fn if_missing<Then, Else>(self, _: Slot<(Then, Else)>) -> Slot<S::IfMissing<Then, Else>>
    where
        S: Outcome,
    {
        Slot::new()
    }

    #[inline(always)]
    pub fn changed<Changes>(self, _: Slot<Changes>) -> Slot<Changed<S, Changes>> {
        Slot::new()
    }

    #[inline(always)]
    pub fn joined<Right>(self, _: Slot<Right>) -> Slot<Joined<S, Right>> {
        Slot::new()
    }

    /// `Later`, once this type is known.
    #[inline(always)]
    pub fn before<Later>(self, _: Slot<Later>) -> Slot<After<S, Later>> {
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

    /// The two keys of a join. The first waits for the second, or rustc would infer one from the other.
    #[inline(always)]
    pub fn keys<U: Encoder>(self, _: Slot<U>) -> Slot<KeyPair<NonNull<T>, NonNull<U>>> {
        Slot::new()
    }
}

type KeyPair<L, R> = (After<R, L>, R);

#[diagnostic::on_unimplemented(
    message = "`into` cannot make rows of type `{Self}`",
    label = "this needs a struct with `#[derive(Encoder)]`"
)]
pub trait IntoTarget: Sized {
    /// `Self`, which stays unknown if this rule is broken.
    type Row;
    /// Has a method `are_in`, with a bound for each field. rustc shows the field whose bound fails.
    type Fields;

    #[inline(always)]
    fn check(_: Slot<Self>) -> Slot<Self::Row> {
        Slot::new()
    }
}

impl<T: IntoTarget> Slot<T> {
    /// Never runs.
    pub fn fields(self) -> T::Fields {
        super::never_called()
    }
}

/// A lookup that met exactly one column. `Field` is a type with the field's name.
#[diagnostic::on_unimplemented(
    message = "`into` needs a column `{Field}`, and there is none here",
    label = "each field of this struct takes the column of its name",
    note = "make it with `with_column({Field} = ..)` or `rename({Field} = ..)`; \
            a name that both sides of a join have does not count"
)]
pub trait HasColumn<Field> {
    type Column;
}

#[diagnostic::do_not_recommend]
impl<Field, T> HasColumn<Field> for Found<T> {
    type Column = T;
}

/// A column that can fill a field of type `T`.
#[diagnostic::on_unimplemented(
    message = "`into` needs the column `{Field}` to be `{T}`, but it is `{Self}`",
    label = "a field has its column's type, or an `Option` of it",
    note = "change the field, or first change the column with `with_column`, `fill_null` or `drop_nulls`"
)]
pub trait Supplies<Field, T> {}

#[diagnostic::do_not_recommend]
impl<Field, T> Supplies<Field, T> for T {}

#[diagnostic::do_not_recommend]
impl<Field, T: Encoder<Nulls = NotNull>> Supplies<Field, Option<T>> for T {}

#[diagnostic::on_unimplemented(
    message = "a join cannot match a key of type `{Self}` with one of type `{Right}`",
    label = "the two sides must have the same type, though either may be an `Option`",
    note = "widen one side in the condition, as in `|l, r| i64::from(l.id) == r.id`"
)]
pub trait SameKey<Right>: Sized {
    #[inline(always)]
    fn check(_: Slot<(Self, Right)>) {}
}

#[diagnostic::do_not_recommend]
impl<T> SameKey<T> for T {}

#[diagnostic::on_unimplemented(
    message = "`unpivot` cannot put values of `{Self}` and of `{Right}` in one column",
    label = "the columns must have one type, though any may be an `Option`",
    note = "convert some of them first, as in `with_column(a = f64::from(_.a))`"
)]
pub trait SameValues<Right>: Sized {
    fn check(_: Slot<(Self, Right)>) -> Slot<()> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T> SameValues<T> for T {}

#[diagnostic::on_unimplemented(
    message = "another column has this name already",
    label = "that column would be lost",
    note = "choose another name, or `drop` the column first"
)]
pub trait Free: Sized {
    fn check(_: Slot<Self>) -> Slot<()> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl Free for Missing {}

#[diagnostic::do_not_recommend]
impl Free for Removed {}
