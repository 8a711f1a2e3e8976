//! Arithmetic on scales, as types: stable Rust cannot write `Decimal<{ A + B }>`.

use std::fmt::Debug;

use super::Decimal;
use crate::Encoder;

/// The scale of a [`Decimal`], as a type. Code that is generic over the scale needs the bound
/// `Scale<SCALE>: Places` to put a decimal in a column.
pub struct Scale<const SCALE: u8>;

/// The scales that a [`Decimal`] can have: 0 to 38. The trait's items are the library's own.
#[diagnostic::on_unimplemented(
    message = "a decimal has from 0 to 38 digits after the point",
    label = "`{Self}` is not known to be in that range",
    note = "where the scale is a parameter, add `where Scale<SCALE>: Places`"
)]
pub trait Places {
    #[doc(hidden)]
    type Decimal: Scaled;
    /// One more, but at most 38.
    #[doc(hidden)]
    type Next: Places;
    /// One less, but at least 0.
    #[doc(hidden)]
    type Previous: Places;
    #[doc(hidden)]
    type Plus<Other: Places>: Places;
    #[doc(hidden)]
    type Larger<Other: Places>: Places;
}

/// A decimal whose scale was computed.
pub trait Scaled: Encoder + Copy + Debug {
    const SCALE: u8;

    /// `unscaled` has at most 38 digits.
    fn new(unscaled: i128) -> Self;
}

impl<const SCALE: u8> Scaled for Decimal<SCALE>
where
    Scale<SCALE>: Places,
{
    const SCALE: u8 = SCALE;

    #[inline(always)]
    fn new(unscaled: i128) -> Self {
        Decimal(unscaled)
    }
}

/// `Decimal<A + B>`.
pub type AtSum<const A: u8, const B: u8> =
    <<Scale<A> as Places>::Plus<Scale<B>> as Places>::Decimal;
/// `Decimal<max(A, B)>`.
pub type AtLarger<const A: u8, const B: u8> =
    <<Scale<A> as Places>::Larger<Scale<B>> as Places>::Decimal;

#[diagnostic::do_not_recommend]
impl Places for Scale<0> {
    type Decimal = Decimal<0>;
    type Next = Scale<1>;
    type Previous = Scale<0>;
    type Plus<Other: Places> = Other;
    type Larger<Other: Places> = Other;
}

macro_rules! places {
    ($previous:literal $this:literal $next:literal $($later:literal)*) => {
        #[diagnostic::do_not_recommend]
        impl Places for Scale<$this> {
            type Decimal = Decimal<$this>;
            type Next = Scale<$next>;
            type Previous = Scale<$previous>;
            type Plus<Other: Places> = <Scale<$previous> as Places>::Plus<Other::Next>;
            type Larger<Other: Places> =
                <<Scale<$previous> as Places>::Larger<Other::Previous> as Places>::Next;
        }

        places!($this $next $($later)*);
    };
    ($previous:literal $last:literal) => {};
}

places!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 38);
