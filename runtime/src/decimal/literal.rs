//! Reads a decimal's text. This runs at compile time too, for `decimal!`.

use super::{Decimal, MAX_UNSCALED};

/// A [`Decimal`](crate::Decimal) constant, whose scale is the number of digits written after the
/// point. Anything but a plain number of at most 38 digits is a compile error.
///
/// ```
/// use fuseline::prelude::*;
///
/// let rate: Decimal<3> = decimal!(0.050);
/// assert_eq!(rate, decimal!("0.05"));
/// ```
#[macro_export]
macro_rules! decimal {
    ($number:literal) => {{
        const NUMBER: $crate::Decimal<
            { $crate::typing::decimal_literal::scale(::core::stringify!($number)) },
        > = $crate::typing::decimal_literal::value(::core::stringify!($number));
        NUMBER
    }};
}

/// What becomes of digits, other than zeros, beyond the scale.
#[derive(Clone, Copy)]
pub(super) enum Excess {
    Refused,
    Rounded,
}

const MALFORMED: &str = "not a decimal number such as -12.50";
const TOO_LONG: &str = "a decimal has at most 38 digits";
const TOO_FINE: &str = "this has more digits after the point than the decimal's scale";

/// The digits of `text` at `scale`. A `_` may stand between two of them.
pub(super) const fn parse(text: &str, scale: u8, excess: Excess) -> Result<i128, &'static str> {
    let (sign, mut rest) = match text.as_bytes() {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let (mut unscaled, mut digits, mut places) = (0i128, 0usize, None::<usize>);
    let scale = scale as usize;
    while let [byte, after @ ..] = rest {
        rest = after;
        match (*byte, places) {
            (b'.', None) => places = Some(0),
            (b'_', _) if digits > 0 && matches!(after, [b'0'..=b'9', ..]) => {}
            (b'0'..=b'9', Some(place)) if place >= scale => {
                match excess {
                    Excess::Refused if *byte != b'0' => return Err(TOO_FINE),
                    Excess::Rounded if place == scale && *byte >= b'5' => unscaled += 1,
                    _ => {}
                }
                (digits, places) = (digits + 1, Some(place + 1));
            }
            (b'0'..=b'9', _) => {
                unscaled = unscaled.saturating_mul(10).saturating_add((*byte - b'0') as i128);
                digits += 1;
                if let Some(place) = places {
                    places = Some(place + 1);
                }
            }
            _ => return Err(MALFORMED),
        }
        if unscaled > MAX_UNSCALED {
            return Err(TOO_LONG);
        }
    }
    let missing = scale.saturating_sub(if let Some(places) = places { places } else { 0 });
    match unscaled.saturating_mul(10i128.saturating_pow(missing as u32)) {
        _ if digits == 0 => Err(MALFORMED),
        unscaled @ ..=MAX_UNSCALED => Ok(sign * unscaled),
        _ => Err(TOO_LONG),
    }
}

pub const fn scale(literal: &str) -> u8 {
    let (mut rest, mut places) = (literal.as_bytes(), 0u8);
    while let [before @ .., last] = rest {
        match last {
            b'.' => return places,
            b'0'..=b'9' => places = places.saturating_add(1),
            _ => {}
        }
        rest = before;
    }
    0
}

pub const fn value<const SCALE: u8>(literal: &str) -> Decimal<SCALE> {
    let text = match literal.as_bytes() {
        [b'"', .., b'"'] => literal.split_at(literal.len() - 1).0.split_at(1).1,
        _ => literal,
    };
    // Tokens that have passed through another macro are printed with a space after the sign.
    let (sign, text) = match literal.as_bytes() {
        [b'-', ..] => (-1, text.split_at(1).1.trim_ascii_start()),
        _ => (1, text),
    };
    match parse(text, SCALE, Excess::Refused) {
        Ok(unscaled) if SCALE <= 38 => Decimal(sign * unscaled),
        Ok(_) => panic!("{}", TOO_LONG),
        Err(why) => panic!("{}", why),
    }
}
