//! The spellings that Spark's `CAST` takes from text, once it is trimmed.

use std::str::FromStr;

use super::lossless::Truncated;
use crate::frame::types::MAX_PRECISION;
use crate::{Date, Timestamp};

/// Java lets a number end in the letter of its type.
const TYPE_LETTERS: [char; 4] = ['d', 'D', 'f', 'F'];
const MAX_OFFSET_SECONDS: u32 = 18 * 3600;

pub(super) fn trimmed(text: &str) -> &str {
    text.trim_matches(|letter| letter <= ' ')
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "t" | "true" | "y" | "yes" | "1" => Some(true),
        "f" | "false" | "n" | "no" | "0" => Some(false),
        _ => None,
    }
}

pub(super) fn float<F: FromStr>(text: &str) -> Option<F> {
    let bare =
        || text.strip_suffix(TYPE_LETTERS).filter(|bare| !bare.ends_with(char::is_alphabetic));
    text.parse().ok().or_else(|| bare()?.parse().ok())
}

/// A number's digits, cut at some scale.
struct Digits {
    is_negative: bool,
    /// Those before the cut, unless there are too many.
    kept: Option<i128>,
    is_half_or_more_cut: bool,
    is_cut: bool,
}

impl Digits {
    fn of(text: &str, scale: i32) -> Option<Digits> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = || whole.bytes().chain(fraction.bytes());
        if digits().count() == 0 || !digits().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let cut = whole.len() as i64 + i64::from(exponent.parse::<i32>().ok()?) + i64::from(scale);
        let count = cut.max(0) as usize;
        let size = (digits().take(count)).try_fold(0i128, |size, digit| {
            size.checked_mul(10)?.checked_add((digit - b'0').into())
        });
        let padded = |size: i128| match size {
            0 => Some(0),
            _ => {
                size.checked_mul(10i128.checked_pow(count.saturating_sub(digits().count()) as u32)?)
            }
        };
        let is_negative = mantissa.starts_with('-');
        Some(Digits {
            is_negative,
            kept: size.and_then(padded).map(|size| if is_negative { -size } else { size }),
            is_half_or_more_cut: cut >= 0 && digits().nth(count).is_some_and(|digit| digit >= b'5'),
            is_cut: digits().skip(count).any(|digit| digit != b'0'),
        })
    }
}

/// The number times `10^scale`, with halves rounded away from zero.
pub(super) fn decimal(text: &str, scale: i32) -> Option<i128> {
    let Digits { is_negative, kept, is_half_or_more_cut, .. } = Digits::of(text, scale)?;
    kept?.checked_add(i128::from(is_half_or_more_cut) * if is_negative { -1 } else { 1 })
}

/// Any text that is a [`float`], since Spark compares it with a decimal as one.
pub(super) fn truncated(text: &str, scale: i32) -> Option<Truncated> {
    match Digits::of(text.strip_suffix(TYPE_LETTERS).unwrap_or(text), scale) {
        Some(digits) => Some(Truncated::new(digits.is_negative, digits.kept, digits.is_cut)),
        // Only zero, NaN and the infinities are left, which are the same at every scale.
        None => float(text).map(Truncated::of_float),
    }
}

/// The digits of a number, and the least scale that loses none of them.
pub(in crate::frame) fn decimal_constant(text: &str) -> Option<(i128, i8)> {
    (0..=MAX_PRECISION as i8).find_map(|scale| {
        let digits = Digits::of(trimmed(text), scale.into()).filter(|digits| !digits.is_cut)?;
        Some((digits.kept?, scale))
    })
}

/// Numbers between `separator`s, each with no more digits than its entry in `widths`.
fn numbers(text: &str, separator: char, widths: [usize; 3]) -> Option<Vec<u32>> {
    let number = |(at, part): (usize, &str)| {
        let is_plain =
            part.len() <= *widths.get(at)? && part.bytes().all(|byte| byte.is_ascii_digit());
        part.parse().ok().filter(|_| is_plain)
    };
    text.split(separator).enumerate().map(number).collect()
}

/// A year, and perhaps a month and a day. Whatever follows a whole date is ignored.
pub(super) fn date(text: &str) -> Option<Date> {
    let (day, rest) =
        text.split_once([' ', 'T']).map_or((text, None), |(day, rest)| (day, Some(rest)));
    let unsigned = day.strip_prefix(['+', '-']).unwrap_or(day);
    let parts = numbers(unsigned, '-', [7, 2, 2])?;
    if unsigned.find('-').unwrap_or(unsigned.len()) < 4 || (rest.is_some() && parts.len() < 3) {
        return None;
    }
    let year = parts[0] as i32 * if day.starts_with('-') { -1 } else { 1 };
    Date::from_ymd(year, *parts.get(1).unwrap_or(&1), *parts.get(2).unwrap_or(&1))
}

/// Microseconds since 1970. Text with no offset is in UTC, and one `is_instant` or ignores it.
pub(super) fn timestamp(text: &str, is_instant: bool) -> Option<i64> {
    let rest = text.split_once([' ', 'T']).map_or("0", |(_, rest)| rest);
    let is_of_zone = |letter: char| !matches!(letter, '0'..='9' | ':' | '.');
    let (time, zone) = rest.split_at(rest.find(is_of_zone).unwrap_or(rest.len()));
    let (clock, fraction) = time.split_once('.').unwrap_or((time, ""));
    let clock =
        numbers(clock, ':', [2; 3]).filter(|clock| fraction.is_empty() || clock.len() == 3)?;
    let part = |parts: &[u32], at: usize| *parts.get(at).unwrap_or(&0);
    let micros = fraction
        .bytes()
        .all(|digit| digit.is_ascii_digit())
        .then(|| format!("{fraction:0<6.6}"))?;
    let offset = offset(zone.trim_start())?;
    let local = Timestamp::from_date_hms(date(text)?, clock[0], part(&clock, 1), part(&clock, 2))?;
    let offset = if is_instant { offset * 1_000_000 } else { 0 };
    local.epoch_micros().checked_add(micros.parse::<i64>().ok()? - offset)
}

/// The seconds east of UTC of a zone that Java's `ZoneId` knows without a table of regions.
fn offset(zone: &str) -> Option<i64> {
    if matches!(zone, "" | "Z" | "UTC" | "GMT" | "UT" | "Etc/UTC" | "Etc/GMT") {
        return Some(0);
    }
    let signed = ["UTC", "GMT", "UT"].iter().find_map(|name| zone.strip_prefix(name));
    let signed = signed.unwrap_or(zone);
    let size = signed.strip_prefix(['+', '-']).filter(|size| size.is_ascii())?;
    let parts: Vec<&str> = match size.len() {
        4 | 6 if !size.contains(':') => {
            (0..size.len()).step_by(2).map(|at| &size[at..at + 2]).collect()
        }
        _ => size.split(':').collect(),
    };
    if parts.len() == 3 && parts[1..].iter().any(|part| part.len() != 2) {
        return None;
    }
    let parts = numbers(&parts.join(":"), ':', [2; 3])?;
    let seconds = parts.iter().zip([3600, 60, 1]).map(|(part, unit)| part * unit).sum::<u32>();
    let is_valid = parts.iter().all(|&part| part < 60) && seconds <= MAX_OFFSET_SECONDS;
    is_valid.then(|| i64::from(seconds) * if signed.starts_with('-') { -1 } else { 1 })
}
