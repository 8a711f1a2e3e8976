//! Finds the values that serde_json would write as `null` without saying so.

use serde::ser::{self, Error as _, Serialize, Serializer};
use serde_json::Error;

/// Walks a value, and fails on a float that is not finite or a `Some` that looks like `None`.
pub(super) struct Losses;

/// Whether the value is written as `null`.
type IsNull = Result<bool, Error>;

macro_rules! leaves {
    ($($method:ident($($argument:ty),*) => $is_null:literal),* $(,)?) => {$(
        fn $method(self, $(_: $argument),*) -> IsNull {
            Ok($is_null)
        }
    )*};
}

macro_rules! containers {
    ($($method:ident($($argument:ty),*) => $associated:ident),* $(,)?) => {$(
        type $associated = Losses;

        fn $method(self, $(_: $argument),*) -> Result<Losses, Error> {
            Ok(Losses)
        }
    )*};
}

impl Serializer for Losses {
    type Ok = bool;
    type Error = Error;

    leaves! {
        serialize_i8(i8) => false, serialize_i16(i16) => false, serialize_i32(i32) => false,
        serialize_i64(i64) => false, serialize_i128(i128) => false,
        serialize_u8(u8) => false, serialize_u16(u16) => false, serialize_u32(u32) => false,
        serialize_u64(u64) => false, serialize_u128(u128) => false,
        serialize_bool(bool) => false, serialize_char(char) => false,
        serialize_str(&str) => false, serialize_bytes(&[u8]) => false,
        serialize_unit_variant(&'static str, u32, &'static str) => false,
        serialize_none() => true, serialize_unit() => true,
        serialize_unit_struct(&'static str) => true,
    }

    containers! {
        serialize_seq(Option<usize>) => SerializeSeq,
        serialize_tuple(usize) => SerializeTuple,
        serialize_tuple_struct(&'static str, usize) => SerializeTupleStruct,
        serialize_tuple_variant(&'static str, u32, &'static str, usize) => SerializeTupleVariant,
        serialize_map(Option<usize>) => SerializeMap,
        serialize_struct(&'static str, usize) => SerializeStruct,
        serialize_struct_variant(&'static str, u32, &'static str, usize) => SerializeStructVariant,
    }

    fn serialize_f32(self, value: f32) -> IsNull {
        self.serialize_f64(value.into())
    }

    fn serialize_f64(self, value: f64) -> IsNull {
        if value.is_finite() { Ok(false) } else { Err(Error::custom(format!("it has no {value}"))) }
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> IsNull {
        match value.serialize(Losses)? {
            true => Err(Error::custom("`Some` of a null would be read back as `None`")),
            false => Ok(false),
        }
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> IsNull {
        value.serialize(Losses)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        value: &T,
    ) -> IsNull {
        value.serialize(Losses).map(|_| false)
    }
}

macro_rules! members {
    ($($container:ident: $($method:ident($($key:ty)?)),+;)*) => {$(
        impl ser::$container for Losses {
            type Ok = bool;
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $(_: $key,)? value: &T) -> Result<(), Error> {
                value.serialize(Losses).map(drop)
            })+

            fn end(self) -> IsNull {
                Ok(false)
            }
        }
    )*};
}

members! {
    SerializeSeq: serialize_element();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeTupleVariant: serialize_field();
    SerializeMap: serialize_key(), serialize_value();
    SerializeStruct: serialize_field(&'static str);
    SerializeStructVariant: serialize_field(&'static str);
}
