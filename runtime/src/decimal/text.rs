//! Decimals as text, which is also how serde sees them: a float would lose digits.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::literal::{Excess, parse};
use super::{Decimal, Unscaled};
use crate::{Error, Result};

impl fmt::Debug for Unscaled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wanted = f.precision().unwrap_or(self.scale.into());
        let kept = wanted.min(self.scale.into());
        let unscaled = self.at_scale(kept as u8).unwrap_or(self.digits);
        let mut digits = format!("{:01$}", unscaled.unsigned_abs(), kept + 1);
        if wanted > 0 {
            digits.insert(digits.len() - kept, '.');
            digits += &"0".repeat(wanted - kept);
        }
        f.pad_integral(unscaled >= 0, "", &digits)
    }
}

/// Every digit of the scale, or as many as a precision such as `{:.1}` asks for.
impl<const SCALE: u8> fmt::Display for Decimal<SCALE> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.parts(), f)
    }
}

impl<const SCALE: u8> fmt::Debug for Decimal<SCALE> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Reads a number such as `-12.50`. It is an error if the scale would drop a digit other than zero.
impl<const SCALE: u8> FromStr for Decimal<SCALE> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(text, SCALE, Excess::Refused)
            .map(Decimal)
            .map_err(|why| Error::data(why).with_value(text))
    }
}

impl<const SCALE: u8> Serialize for Decimal<SCALE> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de, const SCALE: u8> Deserialize<'de> for Decimal<SCALE> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
