//! The ways in which a derived type's field can be stored.

use std::cmp::Ordering;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Encoder, Json, json, to_owned};

/// Stores a `T` in a column that may have another type.
pub trait Codec<T> {
    type Column: Encoder;

    fn append(value: &T, builder: &mut <Self::Column as Encoder>::Builder);
    fn take(stored: Self::Column) -> T;
    fn duplicate(value: &T) -> T;
    fn compare(this: &T, other: &T) -> Ordering;

    #[inline(always)]
    fn break_tie(order: &mut Ordering, this: &T, other: &T) {
        if order.is_eq() {
            *order = Self::compare(this, other);
        }
    }
}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Self}` cannot be stored in a column",
    label = "this type, or one inside it, does not implement `Encoder`",
    note = "add `#[derive(Encoder)]` to a type of your own, or mark the field `#[encoder(serde)]` \
            to store it as JSON, or `#[encoder(skip)]` to leave it out"
)]
pub trait Encodable {
    /// The derive passes this to a codec: if it does not compile, rustc reports that once, and keeps
    /// quiet about every type that is made from the constant.
    const CHECKED: bool = true;
}

#[diagnostic::do_not_recommend]
impl<T: Encoder> Encodable for T {}

#[diagnostic::on_unimplemented(
    message = "`#[encoder(serde)]` cannot store a `{Self}`",
    label = "this must implement serde's `Serialize` and `Deserialize`, and be `Send`"
)]
pub trait Serializable {
    /// As [`Encodable::CHECKED`].
    const CHECKED: bool = true;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned + Send + 'static> Serializable for T {}

pub struct AsItself<const ENCODABLE: bool = true>;

impl<T: Encoder> Codec<T> for AsItself {
    type Column = T;

    #[inline(always)]
    fn append(value: &T, builder: &mut T::Builder) {
        value.append(builder);
    }

    #[inline(always)]
    fn take(stored: T) -> T {
        stored
    }

    #[inline(always)]
    fn duplicate(value: &T) -> T {
        to_owned(value)
    }

    #[inline(always)]
    fn compare(this: &T, other: &T) -> Ordering {
        T::compare(this, other)
    }
}

/// `#[encoder(serde)]`.
pub struct AsJson<const ENCODABLE: bool = true>;

impl<T: Serialize + DeserializeOwned + Send + 'static> Codec<T> for AsJson {
    type Column = Json<T>;

    fn append(value: &T, builder: &mut json::JsonBuilder) {
        builder.append(value);
    }

    fn take(stored: Json<T>) -> T {
        stored.0
    }

    fn duplicate(value: &T) -> T {
        json::duplicate(value)
    }

    fn compare(this: &T, other: &T) -> Ordering {
        json::compare(this, other)
    }
}
