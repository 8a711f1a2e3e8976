//! Turns a row's keys into one small number, while they are integers that lie close together or
//! codes of a dictionary. Such a number indexes a table directly, or at least hashes as one word.

use std::sync::Arc;

use arrow_array::ArrayRef;

use super::PackedKeys;
use super::interner::Interner;
use super::leaf::{Form, Leaf};
use crate::data::Column;
use crate::simd::Simd;

#[derive(Clone)]
enum Digit {
    /// A number from `least` to `least + 2^bits`, with one more bit if nulls have been seen.
    Window {
        least: u64,
        bits: u32,
        type_bits: u32,
        has_null: bool,
    },
    Dictionary(ArrayRef),
}

impl Digit {
    fn bits(&self) -> u32 {
        match self {
            Digit::Window { bits, has_null, .. } => bits + u32::from(*has_null),
            Digit::Dictionary(values) => bits_for(values.len().saturating_sub(1) as u64),
        }
    }

    /// A digit that covers `column`, and everything that `old` does.
    fn covering(column: &Column, len: usize, old: Option<&Digit>) -> Option<Digit> {
        let leaf = Leaf(column.clone());
        let type_bits = match (leaf.form(), old) {
            (Form::Ordinal(type_bits), _) => type_bits,
            (_, Some(old)) => return old.is_dictionary_of(column).then(|| old.clone()),
            (_, None) => {
                return is_dictionary(column).then(|| Digit::Dictionary(column.array.clone()));
            }
        };
        let (mut ordinals, null_rows) = (vec![0; len], leaf.null_rows(len));
        leaf.zip_ordinals(&mut ordinals, |slot, ordinal| *slot = ordinal);
        // The last null goes first, so that none takes the place of another.
        null_rows.iter().rev().for_each(|&row| _ = ordinals.swap_remove(row as usize));
        let has_null = !null_rows.is_empty();
        let (low, high) = Simd::current().with(
            ordinals.as_slice(),
            #[inline(always)]
            |present| {
                present.iter().fold((u64::MAX, 0), |(low, high), &x| (x.min(low), x.max(high)))
            },
        );
        let (least, bits, has_null) = match old {
            Some(&Digit::Window { least, bits, has_null: had_null, .. }) => {
                let old_high = least + mask(bits);
                let bits = bits_for(high.max(old_high) - low.min(least));
                // The room that is gained goes on the side where the keys are heading.
                let least =
                    if low < least { high.max(old_high).saturating_sub(mask(bits)) } else { least };
                (least, bits, has_null || had_null)
            }
            _ => {
                let span = high.saturating_sub(low);
                let bits = bits_for(span.saturating_add(span / 32));
                (low.min(high).saturating_sub((mask(bits) - span).min(span / 16)), bits, has_null)
            }
        };
        Some(Digit::window(least, bits, type_bits, has_null))
    }

    fn window(least: u64, bits: u32, type_bits: u32, has_null: bool) -> Digit {
        let bits = bits.min(type_bits);
        Digit::Window { least: least.min(mask(type_bits) - mask(bits)), bits, type_bits, has_null }
    }

    fn is_dictionary_of(&self, column: &Column) -> bool {
        matches!(self, Digit::Dictionary(values) if column.rows.is_some() && Arc::ptr_eq(values, &column.array))
    }

    /// Shifts each code up and adds this digit. Says whether every value was covered.
    #[inline(always)]
    fn append(&self, column: &Column, codes: &mut [u64]) -> bool {
        // A digit of 64 bits is the only one, so there is nothing to shift.
        let shift = self.bits() % 64;
        let &Digit::Window { least, bits, has_null, .. } = self else {
            let Some(rows) = column.rows.as_ref().filter(|_| self.is_dictionary_of(column)) else {
                return false;
            };
            for (code, &row) in codes.iter_mut().zip(rows.iter()) {
                *code = *code << shift | u64::from(row);
            }
            return true;
        };
        let (leaf, mut all_bits) = (Leaf(column.clone()), 0);
        if leaf.nulls().is_none() {
            leaf.zip_ordinals(codes, |code, ordinal| {
                let digit = ordinal.wrapping_sub(least);
                all_bits |= digit;
                *code = *code << shift | digit;
            });
            return all_bits <= mask(bits);
        }
        let (mut digits, null_rows) = (vec![0; codes.len()], leaf.null_rows(codes.len()));
        leaf.zip_ordinals(&mut digits, |digit, ordinal| *digit = ordinal.wrapping_sub(least));
        null_rows.iter().for_each(|&row| digits[row as usize] = 0);
        for (code, digit) in codes.iter_mut().zip(digits) {
            all_bits |= digit;
            *code = *code << shift | digit;
        }
        null_rows.iter().for_each(|&row| codes[row as usize] |= mask(bits).wrapping_add(1));
        all_bits <= mask(bits) && (has_null || null_rows.is_empty())
    }
}

fn bits_for(greatest: u64) -> u32 {
    u64::BITS - greatest.leading_zeros()
}

fn mask(bits: u32) -> u64 {
    u64::MAX.checked_shr(64 - bits).unwrap_or(0)
}

/// Whether the column picks from values that are all different.
fn is_dictionary(column: &Column) -> bool {
    let (values, len) = (&column.array, column.array.len());
    if column.is_coded || !column.picks_from_few() {
        return column.is_coded;
    }
    let mut interner = Interner::new(len, true);
    interner.intern(&Leaf(values.clone().into()), &mut vec![0; len]);
    interner.len() == len
}

/// A digit for each key column.
#[derive(Clone)]
pub(super) struct Coding(Vec<Digit>);

impl Coding {
    /// A coding of these keys and of all that `old` covers, if there is one within 64 bits.
    pub(super) fn covering(keys: &[Column], len: usize, old: Option<&Coding>) -> Option<Coding> {
        let digit = |(at, key)| Digit::covering(key, len, old.map(|old| &old.0[at]));
        let coding = Coding(keys.iter().enumerate().map(digit).collect::<Option<_>>()?);
        (coding.bits() <= 64).then_some(coding)
    }

    pub(super) fn bits(&self) -> u32 {
        self.0.iter().map(Digit::bits).sum()
    }

    /// Whether each row's code is simply its position in the one key's dictionary.
    pub(super) fn is_codes_of(&self, keys: &[Column]) -> bool {
        matches!((self.0.as_slice(), keys), ([digit], [key]) if digit.is_dictionary_of(key))
    }

    /// Spends the unused bits on wider windows. Codes that are hashed gain nothing by being small.
    pub(super) fn widened(mut self) -> Coding {
        let spare = (64 - self.bits()) / self.0.len().max(1) as u32;
        for digit in &mut self.0 {
            if let Digit::Window { least, bits, type_bits, has_null } = *digit {
                let margin = (mask(bits + spare) - mask(bits)) / 2;
                let wider = (bits + spare).min(type_bits);
                let least = least.saturating_sub(margin.min((mask(wider) - mask(bits)) / 2));
                *digit = Digit::window(least, wider, type_bits, has_null);
            }
        }
        self
    }

    /// Writes each row's code, unless some value is not covered.
    pub(super) fn encode(&self, keys: &[Column], len: usize, codes: &mut PackedKeys) -> bool {
        (codes.width, codes.len) = (1, len);
        codes.words.clear();
        codes.words.resize(len, 0);
        Simd::current().with(
            codes.words.as_mut_slice(),
            #[inline(always)]
            |codes| {
                for (digit, key) in self.0.iter().zip(keys) {
                    if !digit.append(key, codes) {
                        return false;
                    }
                }
                true
            },
        )
    }
}
