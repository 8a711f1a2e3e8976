//! Which columns a dataset has, as a type.
//!
//! A shape has two faces. `Columns` is a struct with a field for each column, so that `_.prix` is a
//! field access: rustc suggests the right spelling, and an editor completes it. `Names` is a search
//! tree that the trait solver walks, to find a column's type through joins, drops and renames.

mod checks;
mod collected;
mod has;
mod lists;
mod names;
mod pairings;
mod scalars;
mod united;

use std::marker::PhantomData;

use collected::Collected;

pub use checks::*;
pub(crate) use collected::Composed;
pub use collected::{Assemble, Link};
pub use has::{Has, Only, WithSomeColumns};
pub use names::*;
pub use pairings::{SameNames, SameTypes, Unmatched};
pub use scalars::{Literal, NotLiteral, SingleColumn, SingleName};
pub use united::{OtherSides, Retyped, RetypedSides, ShapelessSides, Sides, United, Unites};

/// The type parameter of a dataset whose columns `pipeline!` can name.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no columns to name",
    label = "this needs a type that implements `Encoder`",
    note = "for a type of your own, add `#[derive(Encoder)]`"
)]
pub trait Shape {
    type Names;
    /// Dereferences to `Rest`, which holds the columns that come after these.
    type Columns<Rest>;
}

/// The type of each field of a `Columns` struct. No such struct is ever made.
pub struct Column<T, Rest>(PhantomData<fn() -> (T, Rest)>);

/// Every type, as an associated type of itself.
pub trait Same {
    type This;
}

impl<T> Same for T {
    type This = T;
}

/// Ends a chain of `Columns`.
pub struct End;

/// The body of a `Columns` struct's `deref`, which is only ever type-checked.
pub fn never_called() -> ! {
    unreachable!("no value of a `Columns` struct exists")
}

/// The rows of `Base`, with the columns of `Changes` added, replaced or dropped.
pub struct Changed<Base, Changes>(Collected, PhantomData<fn() -> (Base, Changes)>);

impl<Base: Shape, Changes: Shape> Shape for Changed<Base, Changes> {
    type Names = Over<Changes::Names, Base::Names>;
    type Columns<Rest> = Changes::Columns<Base::Columns<Rest>>;
}

/// The columns of both sides of a join.
pub struct Joined<Left, Right>(Collected, PhantomData<fn() -> (Left, Right)>);

impl<Left: Shape, Right: Shape> Shape for Joined<Left, Right> {
    type Names = Beside<Left::Names, Right::Names>;
    type Columns<Rest> = Left::Columns<Right::Columns<Rest>>;
}

/// The side of an outer join that can be absent: each of its columns is an `Option`.
pub struct MaybeAbsent<Side>(PhantomData<fn() -> Side>);

impl<Side: Shape> Shape for MaybeAbsent<Side> {
    type Names = OrNull<Side::Names>;
    type Columns<Rest> = Side::Columns<Rest>;
}
