//! The binary form of `numeric`: groups of four decimal digits, and the power of 10,000 of the first.

use std::fmt::Write;

use fuseline::Result;

use super::super::sql::Value;
use super::decode::{malformed, take};

const GROUP: i128 = 10_000;
const POSITIVE: u16 = 0;
const NEGATIVE: u16 = 0x4000;
const NAN: u16 = 0xc000;
const INFINITY: u16 = 0xd000;

pub(super) struct Numeric<'a> {
    weight: i32,
    sign: u16,
    /// How many digits it shows after the point.
    scale: usize,
    groups: &'a [[u8; 2]],
}

impl<'a> Numeric<'a> {
    #[inline]
    pub(super) fn parse(mut bytes: &'a [u8]) -> Result<Numeric<'a>> {
        let count = u16::from_be_bytes(take(&mut bytes)?);
        let weight = i16::from_be_bytes(take(&mut bytes)?).into();
        let sign = u16::from_be_bytes(take(&mut bytes)?);
        let scale = u16::from_be_bytes(take(&mut bytes)?).into();
        let (groups, _) = bytes.as_chunks();
        let numeric = Numeric { weight, sign, scale, groups };
        if groups.len() == usize::from(count) { Ok(numeric) } else { Err(malformed()) }
    }

    /// A decimal, or a float if it is not finite.
    #[inline]
    pub(super) fn value(&self) -> Result<Value<'static>> {
        let sign = match self.sign {
            POSITIVE => 1,
            NEGATIVE => -1,
            NAN => return Ok(Value::Float(f64::NAN)),
            INFINITY => return Ok(Value::Float(f64::INFINITY)),
            _ => return Ok(Value::Float(f64::NEG_INFINITY)),
        };
        let Some((&last, leading)) = self.groups.split_last() else {
            return Ok(Value::Decimal(0, 0));
        };
        // The zeros that fill the last group could be what makes 38 digits overflow.
        let (mut last, mut unit) = (u16::from_be_bytes(last), GROUP as u16);
        let mut scale = 4 * (leading.len() as i32 - self.weight);
        while unit > 10 && last.is_multiple_of(10) {
            (last, unit, scale) = (last / 10, unit / 10, scale - 1);
        }
        let append = |digits: i128, unit: i128, group: u16| {
            digits.checked_mul(unit)?.checked_add(group.into())
        };
        (leading
            .iter()
            .try_fold(0, |digits, &group| append(digits, GROUP, u16::from_be_bytes(group))))
        .and_then(|digits| append(digits, unit.into(), last))
        .map(|digits| Value::Decimal(sign * digits, scale))
        .ok_or_else(|| Value::Text(&self.text()).refused("this number has more than 38 digits"))
    }

    /// As the server writes it.
    pub(super) fn text(&self) -> String {
        let mut text = String::from(match self.sign {
            POSITIVE => "",
            NEGATIVE => "-",
            NAN => return "NaN".into(),
            INFINITY => return "Infinity".into(),
            _ => return "-Infinity".into(),
        });
        let group = |power: i32| {
            let stored =
                usize::try_from(self.weight - power).ok().and_then(|at| self.groups.get(at));
            stored.map_or(0, |&group| u16::from_be_bytes(group))
        };
        let top = self.weight.max(0);
        for power in (-(self.scale.div_ceil(4) as i32)..=top).rev() {
            let (point, width) =
                (if power == -1 { "." } else { "" }, if power == top { 1 } else { 4 });
            let _ = write!(text, "{point}{:0width$}", group(power));
        }
        text.truncate(text.len() - (self.scale.next_multiple_of(4) - self.scale));
        text
    }
}

pub(super) fn encode(digits: i128, scale: i32, out: &mut Vec<u8>) {
    // The point must fall between two groups, so the last may have fewer digits than four.
    let padding = (-scale).rem_euclid(4) as u32;
    let (mut rest, mut groups, mut count) = (digits.unsigned_abs(), [0u16; 11], 0);
    let mut unit = 10u128.pow(4 - padding);
    while rest > 0 {
        groups[count] = (rest % unit * (GROUP as u128 / unit)) as u16;
        (rest, unit, count) = (rest / unit, GROUP as u128, count + 1);
    }
    let weight = count as i32 - 1 - (scale + padding as i32) / 4;
    let sign = if digits < 0 { NEGATIVE } else { POSITIVE };
    let header = [count as u16, weight as u16, sign, scale.max(0) as u16];
    for word in header.into_iter().chain(groups[..count].iter().rev().copied()) {
        out.extend(word.to_be_bytes());
    }
}
