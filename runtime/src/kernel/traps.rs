//! The warnings for what compiles but seldom means what it says.
//!
//! Stable Rust lets a macro warn only by calling something deprecated. Generated code asks a
//! [`Probe`] what its types are, and calls the trap's method on the answer: only one answer's is.
//!
//! rustc tries the traits below in order, each behind one reference fewer. The first also takes a
//! type that it has yet to infer, which is always that of a bare number.

use super::Slot;
use crate::Encoder;
use crate::aggregates::Summable;
use crate::encoder::NotNull;

pub struct Probe<Left, Right>(pub Slot<Left>, pub Slot<Right>);

pub struct Nulls;
pub struct Bools;
pub struct Harmless;

impl Nulls {
    #[deprecated(note = "this can be null, and here a null is less than every value. \
                         Write `?` after each side that can be null, as in `_.a? > _.b?`")]
    pub fn ordered(self) {}

    #[deprecated(note = "both sides can be null, and here two nulls are equal. \
                         Write `?` after each for SQL's rule, or put `null_safe(..)` around the comparison")]
    pub fn equated(self) {}
}

impl Bools {
    #[deprecated(note = "`count` counts every value, true or false. \
                         To count the rows where this holds, write `count((..).then_some(1))`")]
    pub fn counted(self) {}
}

impl Harmless {
    pub fn ordered(self) {}
    pub fn equated(self) {}
    pub fn counted(self) {}
}

macro_rules! answers {
    ($($name:ident [$($generics:tt)*] $probe:ty => $question:ident $answer:ident;)*) => {$(
        pub trait $name {
            fn $question(&self) -> $answer {
                $answer
            }
        }

        impl<$($generics)*> $name for $probe {}
    )*};
}

answers! {
    LeftNotNull [L: Encoder<Nulls = NotNull>, R] &&&Probe<L, R> => nulls Harmless;
    RightNotNull [L, R: Encoder<Nulls = NotNull>] &&Probe<L, R> => nulls Harmless;
    BothNullable [L, R] &Probe<Option<L>, Option<R>> => nulls Nulls;
    MaybeNullable [L, R] Probe<L, R> => nulls Harmless;

    Number [L: Summable, R] &&&Probe<L, R> => bools Harmless;
    Bool [R] &&Probe<bool, R> => bools Bools;
    NotBool [L, R] &Probe<L, R> => bools Harmless;
}
