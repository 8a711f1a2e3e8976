//! Whether a column can be null, as a type.

use super::{Encoder, View};

/// Marks a column type that is not an `Option`.
#[derive(Clone, Copy, Default)]
pub struct NotNull;

/// Marks an `Option`.
#[derive(Clone, Copy, Default)]
pub struct MaybeNull;

/// Gives a value an `Option`, or not, as the marker says.
pub trait Wrap: Copy + Default + Send + 'static {
    type Wrapped<V>;
    /// Records whether any value has been seen, where that can be in doubt.
    type Seen: Copy + Send;
    const UNSEEN: Self::Seen;

    fn note(seen: &mut Self::Seen, is_present: bool);
    fn was_seen(seen: Self::Seen) -> bool;
    fn wrap<V>(self, value: Option<V>) -> Self::Wrapped<V>;
}

impl Wrap for NotNull {
    type Wrapped<V> = V;
    type Seen = ();
    const UNSEEN: () = ();

    #[inline(always)]
    fn note((): &mut (), _: bool) {}

    #[inline(always)]
    fn was_seen((): ()) -> bool {
        true
    }

    #[inline(always)]
    fn wrap<V>(self, value: Option<V>) -> V {
        value.expect("a value made only of values that are not null is not null")
    }
}

impl Wrap for MaybeNull {
    type Wrapped<V> = Option<V>;
    // With a `bool`, a loop that keeps it in a register is not vectorized.
    type Seen = u8;
    const UNSEEN: u8 = 0;

    #[inline(always)]
    fn note(seen: &mut u8, is_present: bool) {
        *seen |= u8::from(is_present);
    }

    #[inline(always)]
    fn was_seen(seen: u8) -> bool {
        seen != 0
    }

    #[inline(always)]
    fn wrap<V>(self, value: Option<V>) -> Option<V> {
        value
    }
}

/// What follows from `T` being, or not being, an `Option`.
pub trait Nulls<T: Encoder>: Wrap {
    const NULLABLE: bool;
    type NonNull: Encoder;
    /// `U`, made nullable if `T` is.
    type Like<U: Encoder>: Encoder;
    /// `MaybeNull` if either `T` or the type that `Other` marks can be null.
    type Or<Other: Wrap>: Wrap;

    fn present(view: View<'_, T>) -> Option<View<'_, Self::NonNull>>;
}

impl<T: Encoder> Nulls<T> for NotNull {
    const NULLABLE: bool = false;
    type NonNull = T;
    type Like<U: Encoder> = U;
    type Or<Other: Wrap> = Other;

    #[inline(always)]
    fn present(view: View<'_, T>) -> Option<View<'_, T>> {
        Some(view)
    }
}

impl<T: Encoder> Nulls<Option<T>> for MaybeNull {
    const NULLABLE: bool = true;
    type NonNull = T;
    type Like<U: Encoder> = Nullable<U>;
    type Or<Other: Wrap> = MaybeNull;

    #[inline(always)]
    fn present(view: View<'_, Option<T>>) -> Option<View<'_, T>> {
        view
    }
}

/// `T` without its `Option`.
pub type NonNull<T> = <<T as Encoder>::Nulls as Nulls<T>>::NonNull;

/// `T` with exactly one `Option`, which rustc sees even before it has inferred `T`.
pub type Nullable<T> = Option<NonNull<T>>;

pub const fn is_nullable<T: Encoder>() -> bool {
    <T::Nulls as Nulls<T>>::NULLABLE
}

/// The value, unless it is null.
#[inline(always)]
pub fn present<T: Encoder>(view: View<'_, T>) -> Option<View<'_, NonNull<T>>> {
    <T::Nulls as Nulls<T>>::present(view)
}
