//! Looking up a column's name in the trait solver.
//!
//! Stable Rust cannot ask whether two constants differ, so a name is spelled as a type: ten
//! hexadecimal digits of its hash, such as `__X3<__Xa<..<()>>>`. A row's names form a trie of the same
//! digits, whose leaves say what is known of the column. A lookup takes ten steps however many
//! columns there are.

use std::marker::PhantomData;

use crate::Encoder;
use crate::encoder::Nullable;

/// A column of type `T`.
pub struct Found<T>(PhantomData<T>);
/// The leaf of a column. `Label` is a type with the column's name, for errors.
pub struct Named<Label, T>(PhantomData<(Label, T)>);
/// No such column.
pub struct Missing;
/// A column that `drop` or `rename` took away.
pub struct Removed;
/// A name that both sides of a join have.
pub struct Ambiguous;

/// What a lookup can give, and how two of them combine.
pub trait Outcome {
    /// This, unless it is `Missing`.
    type Or<Next: Outcome>: Outcome;
    /// This on one side of a join, and `Other` on the other.
    type Beside<Other: Outcome>: Outcome;
    /// The same, where the other side is known to have the column `Present`.
    type BesidePresent<Present: Outcome>: Outcome;
    type OrNull: Outcome;
    type IfMissing<Then, Else>;
}

impl<T: Encoder> Outcome for Found<T> {
    type Or<Next: Outcome> = Self;
    type Beside<Other: Outcome> = Other::BesidePresent<Self>;
    type BesidePresent<Present: Outcome> = Ambiguous;
    type OrNull = Found<Nullable<T>>;
    type IfMissing<Then, Else> = Else;
}

impl Outcome for Missing {
    type Or<Next: Outcome> = Next;
    type Beside<Other: Outcome> = Other;
    type BesidePresent<Present: Outcome> = Present;
    type OrNull = Self;
    type IfMissing<Then, Else> = Then;
}

impl Outcome for Removed {
    type Or<Next: Outcome> = Self;
    type Beside<Other: Outcome> = Other::Or<Self>;
    type BesidePresent<Present: Outcome> = Present;
    type OrNull = Self;
    type IfMissing<Then, Else> = Else;
}

impl Outcome for Ambiguous {
    type Or<Next: Outcome> = Self;
    type Beside<Other: Outcome> = Self;
    type BesidePresent<Present: Outcome> = Self;
    type OrNull = Self;
    type IfMissing<Then, Else> = Else;
}

pub trait Find<Name> {
    type Outcome: Outcome;
}

impl<Name> Find<Name> for Missing {
    type Outcome = Missing;
}

impl<Label, T: Encoder> Find<()> for Named<Label, T> {
    type Outcome = Found<T>;
}

impl Find<()> for Removed {
    type Outcome = Self;
}

/// The names of `Top`, and those of `Base` that it does not have.
pub struct Over<Top, Base>(PhantomData<(Top, Base)>);

impl<Name, Top: Find<Name>, Base: Find<Name>> Find<Name> for Over<Top, Base> {
    type Outcome = <Top::Outcome as Outcome>::Or<Base::Outcome>;
}

/// The names of both sides of a join.
pub struct Beside<Left, Right>(PhantomData<(Left, Right)>);

impl<Name, Left: Find<Name>, Right: Find<Name>> Find<Name> for Beside<Left, Right> {
    type Outcome = <Left::Outcome as Outcome>::Beside<Right::Outcome>;
}

/// The same names, each nullable.
pub struct OrNull<Names>(PhantomData<Names>);

impl<Name, Names: Find<Name>> Find<Name> for OrNull<Names> {
    type Outcome = <Names::Outcome as Outcome>::OrNull;
}

/// A node of the trie with a tuple of sixteen children, one for each digit.
pub struct Fork<Children>(PhantomData<Children>);

/// Defines each digit, which is also a node of the trie with that one child.
macro_rules! digits {
    ($all:tt [$($before:ident)*]) => {};
    ([$($all:ident)*] [$($before:ident)*] $digit:ident $child:ident $($after:ident $later:ident)*) => {
        pub struct $digit<Next>(PhantomData<Next>);

        impl<Rest, Next: Find<Rest>> Find<$digit<Rest>> for $digit<Next> {
            type Outcome = Next::Outcome;
        }

        $(impl<Rest, Next> Find<$before<Rest>> for $digit<Next> {
            type Outcome = Missing;
        })*

        $(impl<Rest, Next> Find<$after<Rest>> for $digit<Next> {
            type Outcome = Missing;
        })*

        impl<Rest, $($all),*> Find<$digit<Rest>> for Fork<($($all,)*)>
        where
            $child: Find<Rest>,
        {
            type Outcome = <$child as Find<Rest>>::Outcome;
        }

        digits!([$($all)*] [$($before)* $digit] $($after $later)*);
    };
}

digits!(
    [A B C D E F G H I J K L M N O P] []
    __X0 A __X1 B __X2 C __X3 D __X4 E __X5 F __X6 G __X7 H
    __X8 I __X9 J __Xa K __Xb L __Xc M __Xd N __Xe O __Xf P
);

/// What generated code imports to spell names. None of these can hide a type of the user's.
pub mod spelling {
    pub use super::{
        __X0, __X1, __X2, __X3, __X4, __X5, __X6, __X7, __X8, __X9, __Xa, __Xb, __Xc, __Xd, __Xe,
        __Xf, Fork as __Fork, Missing as __Missing,
    };
}
