//! Whether a column can be null, as a type.

use super::{Encoder, View};

/// Marks a column type that is not an `Option`.
#[derive(Clone, Copy, Default)]
pub struct NotNull;

/// Marks an `Option`.
#[derive(Clone, Copy, Default)]
pub struct MaybeNull;

/// What follows from `T` being, or not being, an `Option`.
pub trait Nulls<T: Encoder>: Default {
    const NULLABLE: bool;
    type NonNull: Encoder;
    type Nullable: Encoder;
    /// `U`, made nullable if `T` is.
    type Like<U: Encoder>: Encoder;
    /// `U` itself. Naming it this way leaves it unknown while `T` is, which stops one type error
    /// from causing more.
    type Then<U>;

    fn present(view: View<'_, T>) -> Option<View<'_, Self::NonNull>>;
}

impl<T: Encoder> Nulls<T> for NotNull {
    const NULLABLE: bool = false;
    type NonNull = T;
    type Nullable = Option<T>;
    type Like<U: Encoder> = U;
    type Then<U> = U;

    #[inline(always)]
    fn present(view: View<'_, T>) -> Option<View<'_, T>> {
        Some(view)
    }
}

impl<T: Encoder> Nulls<Option<T>> for MaybeNull {
    const NULLABLE: bool = true;
    type NonNull = T;
    type Nullable = Option<T>;
    type Like<U: Encoder> = Nullable<U>;
    type Then<U> = U;

    #[inline(always)]
    fn present(view: View<'_, Option<T>>) -> Option<View<'_, T>> {
        view
    }
}

/// `T` without its `Option`.
pub type NonNull<T> = <<T as Encoder>::Nulls as Nulls<T>>::NonNull;

/// `T` with exactly one `Option`.
pub type Nullable<T> = <<T as Encoder>::Nulls as Nulls<T>>::Nullable;

pub const fn is_nullable<T: Encoder>() -> bool {
    <T::Nulls as Nulls<T>>::NULLABLE
}

/// The value, unless it is null.
#[inline(always)]
pub fn present<T: Encoder>(view: View<'_, T>) -> Option<View<'_, NonNull<T>>> {
    <T::Nulls as Nulls<T>>::present(view)
}
