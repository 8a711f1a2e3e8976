//! The shapes of rows that are not structs: a tuple's columns are `0`, `1` and so on, and any other
//! value is one column named `value`.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Deref;
use std::sync::Arc;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Utc};
use fuseline_macros::{collected_values, name_trie};

use super::spelling::*;
use super::{Column, Shape, never_called};
use crate::encoder::for_each_tuple;
use crate::kernel::Slot;
use crate::{Date, Decimal, Encoder, Json, Timestamp, Zone};

pub struct SingleColumn<T, Rest> {
    pub value: Column<T, Rest>,
}

impl<T, Rest> Deref for SingleColumn<T, Rest> {
    type Target = Rest;

    fn deref(&self) -> &Rest {
        never_called()
    }
}

collected_values!(SingleColumn < T, Rest > value);

/// The labels of these shapes' columns.
#[allow(non_camel_case_types, reason = "errors print them as the columns' names")]
mod __column {
    macro_rules! labels {
        ($($label:ident)*) => { $(pub enum $label {})* };
    }

    labels!(value _0 _1 _2 _3 _4 _5 _6 _7 _8 _9 _10 _11);
}

pub type SingleName<T> = name_trie!(value: T);

/// Gives each type, after its generic parameters in brackets, the shape of one column.
macro_rules! single_column {
    ($([$($generics:tt)*] $type:ty),* $(,)?) => {$(
        impl<$($generics)*> $crate::shape::Shape for $type {
            type Names = $crate::shape::SingleName<Self>;
            type Columns<Rest> = $crate::shape::SingleColumn<Self, Rest>;
        }
    )*};
}

single_column!(
    [] bool, [] String, [] Date, [] Timestamp, [] Zone,
    [] char, [] (), [] Box<str>, [] Arc<str>, [const SCALE: u8] Decimal<SCALE>, [T] Json<T>,
    [] NaiveDate, [] NaiveTime, [] NaiveDateTime, [] DateTime<Utc>, [] TimeDelta,
    [T: Encoder] Option<T>, [T: Encoder] Vec<T>, [T, const N: usize] [T; N],
    [T] BTreeSet<T>, [T, S] HashSet<T, S>, [K, V] BTreeMap<K, V>, [K, V, S] HashMap<K, V, S>,
);

impl<T: Shape> Shape for Box<T> {
    type Names = T::Names;
    type Columns<Rest> = T::Columns<Rest>;
}

/// Numbers share one impl, so that rustc can choose it for `Dataset::from(vec![1, 2])` before it
/// has settled on `i32`.
pub trait Number {}

/// Another crate could make its own `Box` a `Number`, as far as rustc knows, but not this of one.
pub struct Unboxed<T>(T);

macro_rules! numbers {
    ($($type:ty)*) => { $(impl Number for $type {} impl Number for Unboxed<$type> {})* };
}

numbers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);

#[diagnostic::do_not_recommend]
impl<T: Number> Shape for T
where
    Unboxed<T>: Number,
{
    type Names = SingleName<T>;
    type Columns<Rest> = SingleColumn<T, Rest>;
}

macro_rules! tuple_shape {
    ($($T:ident $at:tt),*) => {
        const _: () = {
            pub struct TupleColumns<$($T,)* Rest>($(pub Column<$T, Rest>),*);

            impl<$($T,)* Rest> Deref for TupleColumns<$($T,)* Rest> {
                type Target = Rest;

                fn deref(&self) -> &Rest {
                    never_called()
                }
            }

            collected_values!(TupleColumns<$($T,)* Rest> $($at)*);

            impl<$($T: Encoder),*> Shape for ($($T,)*) {
                type Names = name_trie!($($at: $T),*);
                type Columns<Rest> = TupleColumns<$($T,)* Rest>;
            }
        };
    };
}

for_each_tuple!(tuple_shape);

/// A column whose type may still be that of a bare literal. Only one impl can match an `{integer}`
/// or a `{float}`, so choosing this method makes it `i32` or `f64`.
pub trait Literal: Sized {
    fn settle(self) {}
}

impl Literal for Slot<i32> {}
impl Literal for Slot<f64> {}
impl Literal for Slot<Option<i32>> {}
impl Literal for Slot<Option<f64>> {}

/// Any other column. Its method takes a reference, so rustc tries it second.
pub trait NotLiteral {
    fn settle(&self) {}
}

impl<T> NotLiteral for Slot<T> {}
