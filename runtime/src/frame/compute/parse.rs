//! The spellings that Spark's `CAST` takes from text, once it is trimmed.

use std::str::FromStr;

use crate::{Date, Timestamp};

pub(super) fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "t" | "true" | "y" | "yes" | "1" => Some(true),
        "f" | "false" | "n" | "no" | "0" => Some(false),
        _ => None,
    }
}

/// Java lets a number end in the letter of its type.
pub(super) fn float<F: FromStr>(text: &str) -> Option<F> {
    let bare = || {
        text.strip_suffix(['d', 'D', 'f', 'F']).filter(|bare| !bare.ends_with(char::is_alphabetic))
    };
    text.parse().ok().or_else(|| bare()?.parse().ok())
}

/// The number times `10^scale`, with halves rounded away from zero.
pub(super) fn decimal(text: &str, scale: i32) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    if digits().count() == 0 || !digits().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let kept = whole.len() as i64 + i64::from(exponent.parse::<i32>().ok()?) + i64::from(scale);
    let Ok(kept) = usize::try_from(kept) else { return Some(0) };
    let mut size = 0i128;
    for digit in digits().take(kept) {
        size = size.checked_mul(10)?.checked_add((digit - b'0').into())?;
    }
    if size > 0 {
        size =
            size.checked_mul(10i128.checked_pow(kept.saturating_sub(digits().count()) as u32)?)?;
    }
    size = size.checked_add(digits().nth(kept).is_some_and(|digit| digit >= b'5').into())?;
    Some(if mantissa.starts_with('-') { -size } else { size })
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
    let (time, zone) = rest.split_at(rest.find(['Z', 'U', '+', '-', ' ']).unwrap_or(rest.len()));
    let (clock, fraction) = time.split_once('.').unwrap_or((time, ""));
    let clock =
        numbers(clock, ':', [2; 3]).filter(|clock| fraction.is_empty() || clock.len() == 3)?;
    let part = |parts: &[u32], at: usize| *parts.get(at).unwrap_or(&0);
    let micros = fraction
        .bytes()
        .all(|digit| digit.is_ascii_digit())
        .then(|| format!("{fraction:0<6.6}"))?;
    let offset = match zone.trim_start() {
        "" | "Z" | "UTC" => 0,
        zone => {
            let size = numbers(zone.strip_prefix(['+', '-'])?, ':', [2; 3])
                .filter(|size| size[0] <= 18)?;
            let seconds = i64::from(size[0] * 3600 + part(&size, 1) * 60 + part(&size, 2));
            if zone.starts_with('-') { -seconds } else { seconds }
        }
    };
    let local = Timestamp::from_date_hms(date(text)?, clock[0], part(&clock, 1), part(&clock, 2))?;
    let offset = if is_instant { offset * 1_000_000 } else { 0 };
    local.epoch_micros().checked_add(micros.parse::<i64>().ok()? - offset)
}
