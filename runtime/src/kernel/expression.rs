//! What the parts of a user's expression turn into.
//!
//! These are functions rather than methods so that the macro can give a call the exact span of the
//! user's own tokens, and an error in its bounds then points there.

use std::sync::Arc;

use super::{Reader, Slot};
use crate::encoder::{NonNull, Nullable, Nulls, Row, Value, Wrap, present, to_owned};
use crate::shape::After;
use crate::{Encoder, View};

/// `_.column`, read from the input.
#[inline(always)]
pub fn get<'b, T: Encoder>(reader: &Reader<'b, T>, row: Row<'b>) -> T::View<'b> {
    T::read(&reader.0, row)
}

/// Says that a later row of the column will be read, as this one is.
#[inline(always)]
pub fn look_ahead<'b, T: Encoder>(reader: &Reader<'b, T>, row: Row<'b>) {
    T::look_ahead(&reader.0, row);
}

/// `_.column == "text"`, if there is a quicker way to tell than by comparing them.
#[inline(always)]
pub fn reads_as<'b, T: Encoder>(reader: &Reader<'b, T>, row: Row<'b>, text: &str) -> Option<bool> {
    T::reads_as(&reader.0, row, text)
}

/// `_.column`, computed earlier in the same loop.
#[inline(always)]
pub fn view<V: Value>(value: &V) -> View<'_, V::Column> {
    value.view()
}

/// The result of arithmetic on aggregates: an `Option` if any of them is.
#[inline(always)]
pub fn wrap<N: Wrap, V>(nulls: N, value: Option<V>) -> N::Wrapped<V> {
    nulls.wrap(value)
}

#[diagnostic::on_unimplemented(
    message = "in a pipeline, `?` passes on a null, but this is `{Self}`, not an `Option`",
    label = "this cannot be null",
    note = "a value that is never null needs no `?`; to make a `Result`'s error a null, write `.ok()?`"
)]
pub trait MayBeNull {
    type Present;

    fn into_option(self) -> Option<Self::Present>;
}

#[diagnostic::do_not_recommend]
impl<V> MayBeNull for Option<V> {
    type Present = V;

    #[inline(always)]
    fn into_option(self) -> Option<V> {
        self
    }
}

/// The result of an expression that uses `?`: an `Option`, and never an `Option` of one.
#[inline(always)]
pub fn or_null<V>(value: Option<V>) -> Flattened<V> {
    Flattened(value)
}

pub struct Flattened<V>(Option<V>);

impl<V: Value> Value for Flattened<V> {
    type Column = Nullable<V::Column>;

    #[inline(always)]
    fn append(&self, builder: &mut <Self::Column as Encoder>::Builder) {
        self.view().append(builder);
    }

    #[inline(always)]
    fn view(&self) -> View<'_, Self::Column> {
        self.0.as_ref().and_then(|value| present::<V::Column>(value.view()))
    }
}

/// Whether two values would match as the keys of a join.
#[inline(always)]
pub fn same_key<L: Value, R: Value>(left: &L, right: &R) -> bool
where
    <R::Column as Encoder>::Nulls: Nulls<R::Column, NonNull = NonNull<L::Column>>,
{
    let both = present::<L::Column>(left.view()).zip(present::<R::Column>(right.view()));
    both.is_some_and(|(left, right)| {
        NonNull::<L::Column>::compare_view(&left, &to_owned(&right)).is_eq()
    })
}

/// A value that came from a column, or the one that `fill_null` puts in place of its null.
pub enum Filled<A, B> {
    Present(A),
    Default(B),
}

impl<A: Value, B: Value<Column = A::Column>> Value for Filled<A, B> {
    type Column = A::Column;

    #[inline(always)]
    fn append(&self, builder: &mut <A::Column as Encoder>::Builder) {
        match self {
            Filled::Present(value) => value.append(builder),
            Filled::Default(value) => value.append(builder),
        }
    }

    #[inline(always)]
    fn view(&self) -> View<'_, A::Column> {
        match self {
            Filled::Present(value) => value.view(),
            Filled::Default(value) => value.view(),
        }
    }
}

/// What `fill_null` may put in a column of `T`. With one impl for most types, a literal takes the
/// column's type.
#[diagnostic::on_unimplemented(
    message = "a column of `{T}` cannot be filled with a value of type `{Self}`",
    label = "this must be of type `{T}`",
    note = "to fill it from what can be null too, write `with_column(a = _.a.or(_.b))`"
)]
pub trait Fills<T> {
    type Filler: Value<Column = T>;

    fn filler(_: Slot<T>, value: Self) -> Self::Filler;
}

macro_rules! fills {
    ($([$($generics:tt)*] $value:ty => $column:ty, as $filler:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Fills<$column> for $value {
            type Filler = $filler;

            #[inline(always)]
            fn filler(_: Slot<$column>, value: Self) -> $filler {
                value.into()
            }
        }
    )*};
}

fills! {
    [T: Encoder] T => T, as T;
    [] &str => String, as Self;
    [] &String => String, as Self;
    [] &str => Box<str>, as Box<str>;
    [] &str => Arc<str>, as Arc<str>;
}

#[diagnostic::on_unimplemented(
    message = "this stage makes a row of each element, but `{Self}` has no elements",
    label = "this must be a list or an iterator",
    note = "to make rows of a text's parts, `split` it"
)]
pub trait HasElements<Element>: Sized {
    #[inline(always)]
    fn check(self) -> After<Element, Self> {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<I: IntoIterator<Item = Element>, Element> HasElements<Element> for I {}

/// The argument of `explode`. An `Option` has a method of its own, which wins over the trait's.
pub struct Explode<L>(pub L);

impl<L: IntoIterator> Explode<Option<L>> {
    #[inline(always)]
    pub fn without_null(self) -> impl Iterator<Item = L::Item> {
        self.0.into_iter().flatten()
    }
}

pub trait ExplodeAny<L> {
    fn without_null(self) -> L;
}

impl<L> ExplodeAny<L> for Explode<L> {
    #[inline(always)]
    fn without_null(self) -> L {
        self.0
    }
}
