//! Calendar dates and instants, laid out as Arrow and Spark lay them out, and time zones.

mod convert;
mod database;
mod date;
mod pattern;
mod rules;
mod timestamp;
mod zone;
mod zoned;

pub use date::Date;
pub use timestamp::Timestamp;
pub(crate) use timestamp::{DAY, HOUR, MINUTE, SECOND};
pub(crate) use zone::NOT_A_ZONE;
pub use zone::{Zone, fixed_zone, named_zone};
pub use zoned::ZonedTime;

/// Serializes a type as its `Display` text, and reads it back with `FromStr`.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = String::deserialize(deserializer)?;
                text.parse().map_err(serde::de::Error::custom)
            }
        }

        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    };
}

serde_as_text!(Date);
serde_as_text!(Timestamp);
serde_as_text!(Zone);
