//! Numbers of two types, compared and converted without rounding either.
//!
//! No decimal type holds every `DECIMAL(38, 2)` and every `DECIMAL(38, 4)`, nor every number that
//! text can spell, so such pairs cannot first be cast to a common type.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, Decimal128Array};
use arrow_schema::DataType;

use super::{exact, floats, from_exact, parse, scale};
use crate::{Error, Result};

/// A number cut at some scale. Two of them are in their numbers' order, if either lost nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Truncated {
    digits: i128,
    /// How the number stands to those digits.
    rest: Ordering,
}

impl Truncated {
    /// `digits` is `None` if there are too many, and `is_cut` if any but zeros followed them.
    pub(super) fn new(is_negative: bool, digits: Option<i128>, is_cut: bool) -> Truncated {
        let (limit, beyond) = if is_negative { (i128::MIN, Less) } else { (i128::MAX, Greater) };
        let rest = if is_cut || digits.is_none() { beyond } else { Equal };
        Truncated { digits: digits.unwrap_or(limit), rest }
    }

    /// At a scale of 0. NaN is above every number.
    pub(super) fn of_float(value: f64) -> Truncated {
        let digits = (value.abs() < i128::MAX as f64).then_some(value as i128);
        Truncated::new(value < 0.0, digits, value.fract() != 0.0)
    }

    fn of_exact(digits: i128, factor: i128, is_raised: bool) -> Truncated {
        match is_raised {
            true => Truncated::new(digits < 0, digits.checked_mul(factor), false),
            false => Truncated::new(digits < 0, Some(digits / factor), digits % factor != 0),
        }
    }
}

/// Exact numbers or text at any scale, or floats at a scale of 0.
pub(super) fn truncated(array: &dyn Array, to: i32) -> Result<Vec<Option<Truncated>>> {
    if let Some(texts) = array.as_string_view_opt() {
        let number = |text: &str| {
            parse::truncated(parse::trimmed(text), to)
                .ok_or_else(|| Error::data("this STRING is not a valid number").with_value(text))
        };
        return texts.iter().map(|text| text.map(number).transpose()).collect();
    }
    if array.data_type().is_floating() {
        return Ok(floats(array).iter().map(|value| value.map(Truncated::of_float)).collect());
    }
    let places = to - scale(array.data_type());
    let factor = 10i128.pow(places.unsigned_abs());
    let cut = |digits: Option<i128>| Some(Truncated::of_exact(digits?, factor, places >= 0));
    Ok(exact(array).iter().map(cut).collect())
}

/// The same numbers as an exact type, and null for each that no value of that type equals.
pub(in crate::frame) fn losslessly(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    if array.data_type() == to {
        return Ok(array.clone());
    }
    let whole = |number: Option<Truncated>| Some(number.filter(|it| it.rest == Equal)?.digits);
    let digits: Decimal128Array = truncated(array, scale(to))?.into_iter().map(whole).collect();
    Ok(from_exact(&digits, to))
}
