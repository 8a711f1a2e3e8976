//! Going through all of a shape's columns, in the trait solver.
//!
//! The list is read off the trie of names, so no generated code spells it. It is a tree of pairs,
//! which keeps any number of columns within rustc's recursion limit.

use std::marker::PhantomData;

use super::{Beside, Fork, Missing, Named, OrNull, Over, Removed, Shape};

/// The digits that lead to a node of the trie.
pub trait Path {
    /// The name that goes on with `Rest`.
    type Then<Rest>;
}

pub struct Root;

impl Path for Root {
    type Then<Rest> = Rest;
}

/// A path, and one more digit.
pub struct Below<Above, Digit>(PhantomData<(Above, Digit)>);

impl<Above: Path, Digit: Path> Path for Below<Above, Digit> {
    type Then<Rest> = Above::Then<Digit::Then<Rest>>;
}

/// A name that some part of a shape has, with a type that errors can call it by. A later part may
/// have removed the column, or given it another type than `T`.
pub struct Entry<Name, Label, T>(PhantomData<(Name, Label, T)>);

/// No entry, one, or a pair of lists. Pairs have no empty half, so that errors print short types.
pub trait List {
    type And<Next: List>: List;
    /// `Earlier`, which is not empty, and then this.
    type After<Earlier: List>: List;
    type IfSingle<Single, Other>;
}

impl List for () {
    type And<Next: List> = Next;
    type After<Earlier: List> = Earlier;
    type IfSingle<Single, Other> = Other;
}

impl<Name, Label, T> List for Entry<Name, Label, T> {
    type And<Next: List> = Next::After<Self>;
    type After<Earlier: List> = (Earlier, Self);
    type IfSingle<Single, Other> = Single;
}

impl<A, B> List for (A, B) {
    type And<Next: List> = Next::After<Self>;
    type After<Earlier: List> = (Earlier, Self);
    type IfSingle<Single, Other> = Other;
}

#[diagnostic::on_unimplemented(
    message = "these rows have a generic type, so not all of their columns are known",
    label = "this needs to know every column",
    note = "`select` the columns first, or give both sides the same type"
)]
pub trait Listed<At> {
    type List: List;
}

pub type ListOf<S> = <<S as Shape>::Names as Listed<Root>>::List;

impl<At> Listed<At> for Missing {
    type List = ();
}

impl<At> Listed<At> for Removed {
    type List = ();
}

impl<At: Path, Label, T> Listed<At> for Named<Label, T> {
    type List = Entry<At::Then<()>, Label, T>;
}

impl<At, Top: Listed<At>, Base: Listed<At>> Listed<At> for Over<Top, Base> {
    type List = <Base::List as List>::And<Top::List>;
}

impl<At, Left: Listed<At>, Right: Listed<At>> Listed<At> for Beside<Left, Right> {
    type List = <Left::List as List>::And<Right::List>;
}

impl<At, Names: Listed<At>> Listed<At> for OrNull<Names> {
    type List = Names::List;
}

macro_rules! listed_digits {
    ($($digit:ident $child:ident)*) => {
        $(
            impl Path for super::$digit<()> {
                type Then<Rest> = super::$digit<Rest>;
            }

            impl<At, Next> Listed<At> for super::$digit<Next>
            where
                Next: Listed<Below<At, super::$digit<()>>>,
            {
                type List = Next::List;
            }
        )*

        impl<At, $($child),*> Listed<At> for Fork<($($child,)*)>
        where
            $($child: Listed<Below<At, super::$digit<()>>>,)*
        {
            type List = Sixteen<$($child::List),*>;
        }
    };
}

listed_digits!(
    __X0 A __X1 B __X2 C __X3 D __X4 E __X5 F __X6 G __X7 H
    __X8 I __X9 J __Xa K __Xb L __Xc M __Xd N __Xe O __Xf P
);

type Two<A, B> = <A as List>::And<B>;
type Four<A, B, C, D> = Two<Two<A, B>, Two<C, D>>;
type Sixteen<A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P> =
    Four<Four<A, B, C, D>, Four<E, F, G, H>, Four<I, J, K, L>, Four<M, N, O, P>>;
