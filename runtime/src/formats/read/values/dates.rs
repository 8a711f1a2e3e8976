//! Dates and times in their usual spellings.

use chrono::format::{Parsed, StrftimeItems};
use chrono::{Month, Timelike, Weekday};

use super::{Refusal, Spelling, epoch};
use crate::time::DAY;
use crate::{Date, Timestamp, Zone};

/// The order of the parts of a date such as `01/02/03`. A year of four digits at the start always
/// means year, month, day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    DayFirst,
    /// Month, day, year, as in the United States.
    MonthFirst,
    /// Year, month, day, even if the year has two digits.
    YearFirst,
}

/// A date and a time, as written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    pub(super) date: Date,
    /// Nanoseconds since midnight, if there was a time.
    pub(super) time: Option<i64>,
    /// How far it is ahead of UTC, if it says.
    offset_seconds: Option<i64>,
    pub(super) has_short_year: bool,
    /// Whether its spelling is read only for a field that asks for a date or a time.
    pub(super) is_rare: bool,
}

const SECOND: i64 = 1_000_000_000;

pub(super) fn date(text: &str, spelling: &Spelling) -> Result<i32, Refusal> {
    let moment = match read(text, spelling) {
        Err(Refusal::Malformed) => {
            let micros = epoch::micros(text, spelling).ok_or(Refusal::Malformed)??;
            let days = (micros % DAY == 0).then_some((micros / DAY) as i32);
            return days.ok_or(Refusal::TimeOfDay);
        }
        moment => moment?,
    };
    match moment.time {
        None | Some(0) => Ok(moment.date.epoch_days()),
        Some(_) => Err(Refusal::TimeOfDay),
    }
}

/// Microseconds since 1970. A time with no offset is in `zone`.
pub(super) fn timestamp(text: &str, spelling: &Spelling, zone: Zone) -> Result<i64, Refusal> {
    let moment = read(text, spelling);
    // With a unit, even the eight digits of `20201201` are a count.
    let may_be_count = spelling.epoch_unit.is_some() && spelling.date_format.is_none();
    if (may_be_count || moment == Err(Refusal::Malformed))
        && let Some(micros) = epoch::micros(text, spelling)
    {
        return micros;
    }
    let moment = moment?;
    let nanos = moment.time.unwrap_or(0) - moment.offset_seconds.unwrap_or(0) * SECOND;
    if nanos % 1000 != 0 && !spelling.truncate_nanoseconds {
        return Err(Refusal::Nanoseconds);
    }
    let midnight = i128::from(moment.date.epoch_days()) * i128::from(DAY);
    let micros = i64::try_from(midnight + i128::from(nanos.div_euclid(1000)));
    let zone = if moment.offset_seconds.is_some() { Zone::UTC } else { zone };
    let at =
        micros.ok().and_then(|own| Timestamp::from_epoch_micros(own).checked_assume_zone(zone));
    at.map(Timestamp::epoch_micros).ok_or(Refusal::OutOfRange)
}

/// Microseconds since midnight. With no date, an offset could not be applied.
pub(super) fn time_of_day(text: &str, spelling: &Spelling) -> Result<i64, Refusal> {
    match Rest(text).clock() {
        Some((nanos, None | Some(0))) if nanos % 1000 == 0 || spelling.truncate_nanoseconds => {
            Ok(nanos / 1000)
        }
        Some((_, None | Some(0))) => Err(Refusal::Nanoseconds),
        _ => Err(Refusal::Malformed),
    }
}

fn read(text: &str, spelling: &Spelling) -> Result<Moment, Refusal> {
    let formatted = spelling.date_format.as_deref().and_then(|format| formatted(text, format));
    if let Some(moment) = formatted.or_else(|| compact(text).filter(|_| !spelling.inferred)) {
        return Ok(moment);
    }
    if let Some(order) = spelling.date_order {
        return parse(text, order).ok_or_else(|| refusal(text));
    }
    let moment = match (parse(text, DateOrder::DayFirst), parse(text, DateOrder::MonthFirst)) {
        (Some(one), Some(other)) if one != other && !is_dotted(text) => {
            return Err(Refusal::UnknownDateOrder);
        }
        (one, other) => one.or(other).ok_or_else(|| refusal(text))?,
    };
    let is_two_sided = || parse(text, DateOrder::YearFirst).is_some_and(|other| other != moment);
    match moment.has_short_year && is_dashed(text) && is_two_sided() {
        true => Err(Refusal::UnknownYear),
        false => Ok(moment),
    }
}

/// Why `text` is no date.
fn refusal(text: &str) -> Refusal {
    let is_infinity = text.trim_start_matches(['+', '-']).eq_ignore_ascii_case("infinity");
    // MySQL has zeros for the parts that are unknown.
    let has_zeros = matches!(text.as_bytes(), [_, _, _, _, b'-', b'0', b'0', b'-', ..])
        || matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', b'0', b'0', ..]);
    let has_year_first = || {
        let orders = [DateOrder::YearFirst, DateOrder::DayFirst, DateOrder::MonthFirst];
        orders.map(|order| parse(text, order).is_some()) == [true, false, false]
    };
    match () {
        () if is_infinity || has_zeros => Refusal::Placeholder,
        () if has_year_first() => Refusal::UnknownYear,
        () => Refusal::Malformed,
    }
}

pub(super) fn is_dashed(text: &str) -> bool {
    text.bytes().take(3).any(|byte| byte == b'-')
}

/// Nobody who writes the month first separates it with dots.
pub(super) fn is_dotted(text: &str) -> bool {
    text.bytes().take(3).any(|byte| byte == b'.')
}

pub(super) fn formatted(text: &str, format: &str) -> Option<Moment> {
    let mut parsed = Parsed::new();
    chrono::format::parse(&mut parsed, text, StrftimeItems::new(format)).ok()?;
    let (date, time) = match parsed.to_naive_datetime_with_offset(parsed.offset().unwrap_or(0)) {
        Ok(moment) => (moment.date(), Some(moment.time())),
        Err(_) if parsed.hour_mod_12().is_none() => (parsed.to_naive_date().ok()?, None),
        Err(_) => return None,
    };
    let nanos = |time: chrono::NaiveTime| {
        i64::from(time.num_seconds_from_midnight()) * SECOND + i64::from(time.nanosecond())
    };
    // chrono skips a zone's name, and a count of seconds needs none.
    let is_utc = parsed.timestamp().is_some()
        || (format.contains("%Z") && ["UTC", "GMT"].iter().any(|name| text.contains(name)));
    Some(Moment {
        date: Date::from_epoch_days(date.to_epoch_days()),
        time: time.map(nanos),
        offset_seconds: parsed.offset().map(i64::from).or(is_utc.then_some(0)),
        has_short_year: false,
        is_rare: false,
    })
}

/// `20201201`, which only a column that is known to hold dates can be read as.
fn compact(text: &str) -> Option<Moment> {
    let mut rest = Rest(text);
    let (digits, 8) = rest.number()? else { return None };
    let date = Date::from_ymd((digits / 10_000) as i32, digits / 100 % 100, digits % 100)?;
    rest.time_after(date, false)
}

/// Reads `text`, taking `order` for a date that does not show its own.
pub(super) fn parse(text: &str, order: DateOrder) -> Option<Moment> {
    let mut rest = Rest(text);
    let mut ahead = rest;
    let weekday = ahead.word().parse::<Weekday>().ok();
    if weekday.is_some() {
        ahead.skip(&[',', '.', ' ']);
        rest = ahead;
    }
    let sign = rest.take(&['+', '-']);
    let first = rest.part()?;
    let separator = rest.separator()?;
    let second = rest.part()?;
    let same_separator = rest.separator()? == separator;
    let third = rest.part()?;
    use Part::{Digits, Name};
    let (year, month, day) = match (first, second, third) {
        (Digits(year, len @ 4..), Name(month), Digits(day, ..=2)) => ((year, len), month, day),
        (Name(month), Digits(day, ..=2), Digits(year, len))
        | (Digits(day, ..=2), Name(month), Digits(year, len)) => ((year, len), month, day),
        _ if !same_separator || separator == ' ' => return None,
        (Digits(year, len @ 4..), Digits(month, ..=2), Digits(day, ..=2)) => {
            ((year, len), month, day)
        }
        (Digits(a, a_len @ ..=2), Digits(b, b_len @ ..=2), Digits(c, c_len)) => match order {
            DateOrder::YearFirst if c_len <= 2 => ((a, a_len), b, c),
            // `1.2.20` is a version.
            _ if separator == '.' && c_len == 2 && a_len + b_len < 4 => return None,
            DateOrder::MonthFirst => ((c, c_len), a, b),
            _ => ((c, c_len), b, a),
        },
        _ => return None,
    };
    let full_year = match (year, sign) {
        ((year, 2), None) => year as i32 + if year < 69 { 2000 } else { 1900 },
        ((year, 4), None) | ((year, 4..), Some('+')) => year as i32,
        ((year, 4..), Some(_)) => -(year as i32),
        _ => return None,
    };
    let date = Date::from_ymd(full_year, month, day)?;
    if weekday.is_some_and(|weekday| weekday.number_from_monday() != date.iso_weekday()) {
        return None;
    }
    // Hungarian, Croatian and Korean dates end in a dot.
    let has_final_dot = separator == '.' && rest.take(&['.']).is_some();
    let moment = rest.time_after(date, year.1 == 2)?;
    Some(Moment { is_rare: moment.is_rare || has_final_dot, ..moment })
}

enum Part {
    /// A number, and how many digits it was written with.
    Digits(u32, usize),
    Name(u32),
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    fn run(&mut self, belongs: impl Fn(&u8) -> bool) -> &'a str {
        let (run, rest) = self.0.split_at(self.0.bytes().take_while(belongs).count());
        self.0 = rest;
        run
    }

    fn word(&mut self) -> &'a str {
        self.run(u8::is_ascii_alphabetic)
    }

    fn number(&mut self) -> Option<(u32, usize)> {
        let digits = self.run(u8::is_ascii_digit);
        Some((digits.parse().ok().filter(|_| digits.len() <= 8)?, digits.len()))
    }

    fn take(&mut self, choices: &[char]) -> Option<char> {
        let first = self.0.chars().next().filter(|first| choices.contains(first))?;
        self.0 = &self.0[first.len_utf8()..];
        Some(first)
    }

    fn skip(&mut self, choices: &[char]) {
        self.0 = self.0.trim_start_matches(choices);
    }

    fn separator(&mut self) -> Option<char> {
        let separator = self.take(&['-', '/', '.', ' ', ','])?;
        self.skip(&[' ']);
        Some(if separator == ',' { ' ' } else { separator })
    }

    fn part(&mut self) -> Option<Part> {
        match self.word() {
            "" => {
                let (value, len) = self.number()?;
                let suffix =
                    ["st", "nd", "rd", "th"].iter().find_map(|end| self.0.strip_prefix(end));
                self.0 = suffix.unwrap_or(self.0);
                Some(Part::Digits(value, len))
            }
            name if name.eq_ignore_ascii_case("sept") => Some(Part::Name(9)),
            name => Some(Part::Name(name.parse::<Month>().ok()?.number_from_month())),
        }
    }

    fn two_digits(&mut self) -> Option<i64> {
        self.number().filter(|&(value, len)| len == 2 && value < 60).map(|(value, _)| value.into())
    }

    fn time_after(mut self, date: Date, has_short_year: bool) -> Option<Moment> {
        let day = Moment { date, time: None, offset_seconds: None, has_short_year, is_rare: false };
        if self.0.is_empty() {
            return Some(day);
        }
        self.take(&['T', 't', ' ', ','])?;
        self.skip(&[' ']);
        let (nanos, offset_seconds) = self.clock()?;
        let is_rare = offset_seconds.is_some_and(|seconds| seconds % 60 != 0);
        Some(Moment { time: Some(nanos), offset_seconds, is_rare, ..day })
    }

    /// Nanoseconds since midnight, and the zone's offset in seconds if there is one.
    fn clock(mut self) -> Option<(i64, Option<i64>)> {
        let (hour, ..=2) = self.number()? else { return None };
        self.take(&[':'])?;
        let mut nanos = self.two_digits()? * 60 * SECOND;
        if self.take(&[':']).is_some() {
            nanos += self.two_digits()? * SECOND;
            if self.take(&['.', ',']).is_some() {
                let places = self.run(u8::is_ascii_digit);
                let missing = 9u32.checked_sub(places.len() as u32)?;
                nanos += places.parse::<i64>().ok()? * 10i64.pow(missing);
            }
        }
        self.skip(&[' ', '\u{a0}', '\u{202f}']);
        let mut ahead = self;
        let half = ahead.word();
        let half = ["am", "pm"].iter().position(|name| name.eq_ignore_ascii_case(half));
        let hour = match (half, hour) {
            (None, 0..24) => hour,
            (Some(half), 1..=12) => {
                self = ahead;
                hour % 12 + 12 * half as u32
            }
            _ => return None,
        };
        self.skip(&[' ']);
        let offset = if self.0.is_empty() { None } else { Some(self.offset()?) };
        Some((i64::from(hour) * 3600 * SECOND + nanos, offset))
    }

    /// Zones other than UTC must be offsets: `CST` alone has three meanings.
    fn offset(mut self) -> Option<i64> {
        if !["", "Z", "z", "UTC", "GMT"].contains(&self.word()) {
            return None;
        }
        let Some(sign) = self.take(&['+', '-']) else { return self.0.is_empty().then_some(0) };
        let (hours, minutes) = match self.number()? {
            (both, 4) => (i64::from(both / 100), i64::from(both % 100)),
            (hours, ..=2) if self.take(&[':']).is_some() => (hours.into(), self.two_digits()?),
            (hours, ..=2) => (hours.into(), 0),
            _ => return None,
        };
        // PostgreSQL writes the local mean times of before 1900 to the second.
        let seconds = if self.take(&[':']).is_some() { self.two_digits()? } else { 0 };
        let seconds = ((hours * 60 + minutes) * 60 + seconds) * if sign == '-' { -1 } else { 1 };
        (self.0.is_empty() && hours <= 18 && minutes < 60).then_some(seconds)
    }
}
