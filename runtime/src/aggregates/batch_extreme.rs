//! Finds one batch's least or greatest number as the least of some integer keys, which is vectorized
//! even among nulls. No instruction orders floats as `sort_by` does.

use crate::Encoder;
use crate::data::BATCH_ROWS;
use crate::encoder::ValueKind;

/// A float's keys from zero up to this stand for zeros: their place in the batch, and then their sign.
/// Zeros of either sign tie, so the first must win.
const ZERO_KEYS: i64 = 2 * BATCH_ROWS as i64;
const NAN_MAGNITUDE: i64 = f64::INFINITY.to_bits() as i64 + 1;

/// Its methods take a `direction`: 1 to find the least, and -1 for the greatest.
#[derive(Clone, Copy)]
pub(super) struct BatchExtreme {
    least_key: i64,
    has_value: i64,
    /// The greatest key. If the compiler knew that, it would skip nulls in a way that is not vectorized.
    null_key: i64,
}

impl BatchExtreme {
    #[inline(always)]
    pub(super) fn new() -> BatchExtreme {
        BatchExtreme { least_key: i64::MAX, has_value: 0, null_key: std::hint::black_box(i64::MAX) }
    }

    /// Takes in the [word](Encoder::to_word) of a `T`, or a null.
    #[inline(always)]
    pub(super) fn add<T: Encoder>(&mut self, word: Option<i64>, place: i64, direction: i64) {
        let key = match T::ENCODED_KIND {
            ValueKind::Float => float_key(word.unwrap_or(0), place, direction),
            _ => word.unwrap_or(0) ^ direction >> 1,
        };
        self.least_key = self.least_key.min(if word.is_some() { key } else { self.null_key });
        self.has_value |= i64::from(word.is_some());
    }

    #[inline(always)]
    pub(super) fn value<T: Encoder>(self, direction: i64) -> Option<T> {
        T::from_word(match T::ENCODED_KIND {
            _ if self.has_value == 0 => return None,
            ValueKind::Float => float_of(self.least_key, direction).to_bits() as i64,
            _ => self.least_key ^ direction >> 1,
        })
    }
}

#[inline(always)]
fn float_key(bits: i64, place: i64, direction: i64) -> i64 {
    let magnitude = bits & i64::MAX;
    let signed = if bits < 0 { -magnitude } else { magnitude };
    let rank = direction * if magnitude >= NAN_MAGNITUDE { NAN_MAGNITUDE } else { signed };
    let key = rank + if rank > 0 { ZERO_KEYS } else { 0 };
    if rank == 0 { 2 * place + i64::from(bits < 0) } else { key }
}

fn float_of(key: i64, direction: i64) -> f64 {
    match direction * if key > 0 { key - ZERO_KEYS } else { key } {
        _ if (0..ZERO_KEYS).contains(&key) => [0.0, -0.0][key as usize % 2],
        NAN_MAGNITUDE => f64::NAN,
        signed => f64::from_bits(signed.unsigned_abs()).copysign(signed as f64),
    }
}
