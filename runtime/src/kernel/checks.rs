//! The rules about values that a pipeline can break. `shape::checks` explains their form.

use std::ops::{Add, Div, Mul, RangeBounds, Rem, Sub};

use super::{Call, Program, Slot};
use crate::aggregates::{Frame, Summable};
use crate::encoder::{NonNull, NotNull, Value};
use crate::shape::After;
use crate::{Aggregate, Encoder, Result};

#[diagnostic::on_unimplemented(
    message = "a column cannot hold values of type `{Self}`",
    label = "this needs a type that implements `Encoder`",
    note = "`collect` an iterator into a `Vec`; for a type of your own, add `#[derive(Encoder)]`"
)]
pub trait Storable<T> {
    /// Says that the value goes in a column of this type.
    fn bind(&self, _: Slot<T>) -> After<T, &Self>;
}

#[diagnostic::do_not_recommend]
impl<V: Value<Column = T>, T> Storable<T> for V {
    #[inline(always)]
    fn bind(&self, _: Slot<T>) -> &V {
        self
    }
}

/// Something that only [`NotNull`] has.
pub trait Present {
    type Proof;
}

impl Present for NotNull {
    type Proof = ();
}

#[diagnostic::on_unimplemented(
    message = "this column can be null: its type is `{Self}`",
    label = "this must not be null here",
    note = "write `?` after it: a null then makes the result null, even from inside an `if`, and fails a filter",
    note = "or remove its nulls in an earlier stage, with `fill_null` or `drop_nulls`"
)]
pub trait NeverNull<Proof>: Sized {
    #[inline(always)]
    fn check<V>(_: Slot<Self>, value: V) -> After<Proof, V> {
        value
    }
}

#[diagnostic::do_not_recommend]
impl<T: Encoder<Nulls: Present<Proof = Proof>>, Proof> NeverNull<Proof> for T {}

#[diagnostic::on_unimplemented(
    message = "this aggregate needs numbers, but the column holds `{Self}`",
    label = "not a number",
    note = "`count`, `min`, `max` and `first` take any column; a `bool` adds up as `sum(i64::from(..))`"
)]
pub trait Numbers<Proof>: Sized {
    #[inline(always)]
    fn check(_: Slot<Self>) -> Slot<After<Proof, Self>> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Encoder, Proof> Numbers<Proof> for T where NonNull<T>: Summable<Total = Proof> {}

#[diagnostic::on_unimplemented(
    message = "`{Function}` cannot aggregate a column of `{Self}`",
    label = "`{Function}` must implement `fuseline::Aggregate` for these values"
)]
pub trait AcceptedBy<Function, Proof>: Sized {
    #[inline(always)]
    fn check(_: Slot<(Self, Function)>) -> Slot<After<Proof, Self>> {
        Slot::new()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Encoder, A: Aggregate<NonNull<T>, Output = Proof>, Proof> AcceptedBy<A, Proof> for T {}

#[diagnostic::on_unimplemented(
    message = "a condition must be a `bool`, but this is `{Self}`",
    label = "neither true nor false",
    note = "compare it with something, as in `_.a > 0`; an `Option<bool>` needs only a `?` after it"
)]
pub trait Condition {
    fn holds(self) -> bool;
}

#[diagnostic::do_not_recommend]
impl Condition for bool {
    #[inline(always)]
    fn holds(self) -> bool {
        self
    }
}

#[diagnostic::on_unimplemented(
    message = "a number of rows must be a `usize`, but this is `{Self}`",
    label = "convert it, as with `usize::try_from(..)`"
)]
pub trait NumberOfRows {
    fn rows(self) -> usize;
}

#[diagnostic::do_not_recommend]
impl NumberOfRows for usize {
    fn rows(self) -> usize {
        self
    }
}

#[diagnostic::on_unimplemented(
    message = "a frame is a range of `i64` offsets from the current row, but this is `{Self}`",
    label = "`-2..=0` is this row and the two before it, and `..` is the whole partition"
)]
pub trait Offsets {
    fn frame(self) -> Frame;
}

#[diagnostic::do_not_recommend]
impl<R: RangeBounds<i64>> Offsets for R {
    fn frame(self) -> Frame {
        Frame::rows(self)
    }
}

/// Gives the closure of a pipeline its signature.
#[inline(always)]
pub fn loops<F: Fn(Call<'_, '_>, bool) -> Result<()>>(loops: F) -> F {
    loops
}

#[diagnostic::on_unimplemented(
    message = "this pipeline uses a variable that threads cannot share",
    label = "every variable in a pipeline must be `Send` and `Sync`",
    note = "use `Arc` in place of `Rc`, and `Mutex` or an atomic in place of `Cell` or `RefCell`"
)]
pub trait Shared {
    fn program(self) -> Program
    where
        Self: 'static; // A dataset runs later, so it must own its variables: clone what is borrowed.
}

#[diagnostic::do_not_recommend]
impl<F: Fn(Call<'_, '_>, bool) -> Result<()> + Send + Sync> Shared for F {
    fn program(self) -> Program
    where
        F: 'static,
    {
        super::program(self)
    }
}

/// Rust's own operators, for where both operands' types are known. rustc's message for these would
/// list the operator's impls from every crate in the program.
macro_rules! arithmetic {
    ($($name:ident $operator:ident $method:ident $message:literal $note:literal)*) => {$(
        #[diagnostic::on_unimplemented(
            message = $message,
            label = "these types do not go together",
            note = $note
        )]
        pub trait $name<Right, Output> {
            fn $method(self, right: Right) -> Output;
        }

        // `After` stops rustc from guessing the right operand's type before it has seen it.
        #[diagnostic::do_not_recommend]
        impl<Left, Right, Output> $name<Right, Output> for Left
        where
            After<Right, Left>: $operator<Right, Output = Output>,
        {
            #[inline(always)]
            #[track_caller]
            fn $method(self, right: Right) -> Output {
                $operator::$method(self, right)
            }
        }
    )*};
}

arithmetic! {
    Plus Add add "cannot add `{Right}` to `{Self}`"
    "widen numbers to one type, with `i64::from` or `as f64`; join text with `format!`; move a date with `add_days`"
    Minus Sub sub "cannot subtract `{Right}` from `{Self}`"
    "`-` takes two dates, or two numbers of one type: widen with `i64::from` or `as f64`, or `parse` text"
    Times Mul mul "cannot multiply `{Self}` by `{Right}`"
    "numbers must have one type: widen one with `i64::from` or `as f64`; constants are `2.0` and `decimal!(1.2)`"
    DividedBy Div div "cannot divide `{Self}` by `{Right}`"
    "numbers must have one type, and integers drop the fraction: convert with `as f64`; constants are `2.0` and `decimal!(1.2)`"
    Modulo Rem rem "cannot take the remainder of `{Self}` divided by `{Right}`"
    "numbers must have one type: widen one with `i64::from` or `as f64`"
}

macro_rules! comparisons {
    ($($name:ident $operator:ident [$($method:ident)*])*) => {$(
        #[diagnostic::on_unimplemented(
            message = "cannot compare `{Self}` with `{Right}`",
            label = "these types do not go together",
            note = "widen numbers to one type, with `i64::from` or `as f64`, and put `?` after an `Option`",
            note = "constants are written as in `\"text\"`, `date!(\"2020-12-31\")` and `decimal!(9.99)`"
        )]
        pub trait $name<Right> {
            $(fn $method(self, right: Right) -> bool;)*
        }

        #[diagnostic::do_not_recommend]
        impl<Left, Right> $name<Right> for Left
        where
            After<Right, Left>: $operator<Right>,
        {
            $(
                #[inline(always)]
                fn $method(self, right: Right) -> bool {
                    $operator::$method(&self, &right)
                }
            )*
        }
    )*};
}

comparisons! {
    Equals PartialEq [eq ne]
    Compares PartialOrd [lt le gt ge]
}

/// What generated code falls back on for a name from another library, such as `col` or `is_null`,
/// if the user has nothing of that name.
pub struct Undefined;

/// Tells [`Undefined`] from anything else: its own method wins over the trait's.
pub struct Lookup<T>(pub T);

/// Something that the user did define.
pub struct Defined<T>(pub T);

impl Lookup<Undefined> {
    pub fn resolve(self) -> Undefined {
        Undefined
    }
}

pub trait Resolve<T> {
    fn resolve(self) -> Defined<T>;
}

impl<T> Resolve<T> for Lookup<T> {
    #[inline(always)]
    fn resolve(self) -> Defined<T> {
        Defined(self.0)
    }
}
