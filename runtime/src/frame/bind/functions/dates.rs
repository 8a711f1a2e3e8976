//! Functions of dates and timestamps, in UTC.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Int32Type, TimestampMicrosecondType};
use arrow_schema::DataType::{self, Date32, Decimal128, Int32, Utf8View};
use arrow_schema::TimeUnit;

use super::date_pattern::DatePattern;
use super::rows::Kind::{self, Day, Double, Flag, Instant, Int, Long, Number, Text};
use super::rows::{Arguments, Cell, Outcome, double, text, whole};
use super::{Function, bind, rows, terms};
use crate::frame::bind::operators::{computed, operation};
use crate::frame::compute::{Operation, exact, from_exact, rescale};
use crate::frame::meaning::Meaning;
use crate::frame::term::Term;
use crate::{Date, Error, Result, Timestamp, Zone};

const UNIT: Kind = Kind::Pattern(|name| Unit::named(name).map(drop));
const DATE_UNIT: Kind = Kind::Pattern(|name| Unit::of_dates(name).map(drop));
const WEEKDAY: Kind = Kind::Pattern(|name| weekday(name).map(drop));
const ZONE: Kind = Kind::Pattern(|name| name.parse::<Zone>().map(drop));
const TO_PRINT: Kind = Kind::Pattern(|pattern| DatePattern::to_print(pattern).map(drop));
const TO_PARSE: Kind = Kind::Pattern(|pattern| DatePattern::to_parse(pattern).map(drop));

/// What `unix_timestamp` reads and `from_unixtime` writes, unless they are told otherwise.
const USUAL_PATTERN: &str = "yyyy-MM-dd HH:mm:ss";
const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;

pub(super) const FUNCTIONS: &[Function] = &[
    terms("year", [1, 1], |x| Ok(date_part(x, Date::year)?.meaning(Meaning::Year))),
    terms("quarter", [1, 1], |x| date_part(x, |date| date.quarter() as i32)),
    terms("month", [1, 1], |x| date_part(x, |date| date.month() as i32)),
    terms("day dayofmonth", [1, 1], |x| date_part(x, |date| date.day() as i32)),
    terms("dayofweek", [1, 1], |x| date_part(x, |date| date.iso_weekday() as i32 % 7 + 1)),
    terms("weekday", [1, 1], |x| date_part(x, |date| date.iso_weekday() as i32 - 1)),
    terms("dayofyear", [1, 1], |x| date_part(x, |date| date.day_of_year() as i32)),
    terms("weekofyear", [1, 1], |x| date_part(x, |date| date.iso_week() as i32)),
    terms("hour", [1, 1], |x| time_part(x, Timestamp::hour)),
    terms("minute", [1, 1], |x| time_part(x, Timestamp::minute)),
    terms("second", [1, 1], |x| time_part(x, Timestamp::second)),
    terms("date_part extract", [2, 2], named_part),
    terms("datediff date_diff", [2, 2], |x| {
        Ok(computed(Operation::Subtract, vec![x[0].cast(&Date32)?, x[1].cast(&Date32)?], Int32))
    }),
    terms("date_add dateadd", [2, 2], |x| operation(Operation::Add, &x[0].cast(&Date32)?, &x[1])),
    terms("date_sub", [2, 2], |x| operation(Operation::Subtract, &x[0].cast(&Date32)?, &x[1])),
    rows("add_months", &[Day, Int], Day, |x| day(x.day(0).checked_add_months(x.int(1)))).fallible(),
    rows("last_day", &[Day], Day, |x| day(x.day(0).checked_last_day_of_month())).fallible(),
    rows("next_day", &[Day, WEEKDAY], Day, next_day).fallible(),
    rows("months_between", &[Instant, Instant, Flag], Double, months_between).optional(1),
    rows("timestampadd", &[UNIT, Long, Instant], Instant, add).fallible(),
    rows("timestampdiff", &[UNIT, Instant, Instant], Long, difference).fallible(),
    rows("trunc", &[Day, DATE_UNIT], Day, |x| {
        day(x.compiled(x.text(1), Unit::of_dates)?.first_day(x.day(0)))
    })
    .fallible(),
    rows("date_trunc", &[UNIT, Instant], Instant, truncate).fallible(),
    rows("from_utc_timestamp", &[Instant, ZONE], Instant, |x| {
        let ahead = x.instant(0).in_zone(zone(x)?).offset_seconds();
        instant(x.instant(0).checked_shift(ahead.into(), SECOND))
    })
    .fallible(),
    rows("to_utc_timestamp", &[Instant, ZONE], Instant, |x| {
        instant(x.instant(0).checked_assume_zone(zone(x)?))
    })
    .fallible(),
    rows("make_date", &[Int, Int, Int], Day, make_date).fallible(),
    rows("date_format", &[Instant, TO_PRINT], Text, |x| print(x, x.instant(0))),
    rows("from_unixtime", &[Long, TO_PRINT], Text, |x| match x.long(0).checked_mul(SECOND) {
        Some(micros) => print(x, Timestamp::from_epoch_micros(micros)),
        None => Ok(Cell::Null),
    })
    .optional(1)
    .fallible(),
    terms("to_date", [1, 1], |x| x[0].cast(&Date32)),
    terms("to_date", [2, 2], |x| parsed(x, false)?.cast(&Date32)),
    terms("to_timestamp", [1, 1], |x| x[0].cast(&Instant.data_type())),
    terms("to_timestamp", [2, 2], |x| parsed(x, false)),
    terms("try_to_timestamp", [1, 1], |x| x[0].cast_or(&Instant.data_type(), true)),
    terms("try_to_timestamp", [2, 2], |x| parsed(x, true)),
    terms("unix_timestamp", [1, 2], |x| TOWARD_1970.bind(&[parsed(x, false)?])),
    rows("unix_seconds", &[Instant], Long, |x| whole(x.instant(0).epoch_seconds())),
    rows("unix_millis", &[Instant], Long, |x| whole(x.instant(0).epoch_micros().div_euclid(1000))),
    rows("unix_micros", &[Instant], Long, |x| whole(x.instant(0).epoch_micros())),
    rows("timestamp_seconds", &[Number], Instant, from_seconds).fallible(),
    rows("timestamp_millis", &[Long], Instant, |x| whole(i128::from(x.long(0)) * 1000)).fallible(),
    rows("timestamp_micros", &[Long], Instant, |x| whole(x.long(0))),
];

/// Whole seconds. Unlike `unix_seconds`, Spark's `unix_timestamp` rounds an earlier time up.
const TOWARD_1970: Function =
    rows("", &[Instant], Long, |x| whole(x.instant(0).epoch_micros() / SECOND));

#[derive(Clone, Copy)]
enum Unit {
    Months(i32),
    Week,
    Micros(i64),
}

impl Unit {
    fn named(name: &str) -> Result<Unit> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "year" | "yyyy" | "yy" => Unit::Months(12),
            "quarter" => Unit::Months(3),
            "month" | "mon" | "mm" => Unit::Months(1),
            "week" => Unit::Week,
            "day" | "dd" => Unit::Micros(DAY),
            "hour" => Unit::Micros(3600 * SECOND),
            "minute" => Unit::Micros(60 * SECOND),
            "second" => Unit::Micros(SECOND),
            "millisecond" => Unit::Micros(1000),
            "microsecond" => Unit::Micros(1),
            _ => {
                let message = "the units are year, quarter, month, week, day, hour, minute, \
                    second, millisecond and microsecond";
                return Err(Error::invalid_argument(message).with_value(name));
            }
        })
    }

    fn of_dates(name: &str) -> Result<Unit> {
        let message = "a date's units are year, quarter, month and week";
        let unit = Unit::named(name).ok().filter(|unit| !matches!(unit, Unit::Micros(_)));
        unit.ok_or_else(|| Error::invalid_argument(message).with_value(name))
    }

    fn first_day(self, date: Date) -> Option<Date> {
        match self {
            Unit::Months(12) => date.checked_trunc_year(),
            Unit::Months(3) => date.checked_trunc_quarter(),
            Unit::Months(_) => date.checked_trunc_month(),
            Unit::Week => date.checked_trunc_week(),
            Unit::Micros(_) => Some(date),
        }
    }
}

fn day<'a>(date: Option<Date>) -> Outcome<'a> {
    date.map_or(Ok(Cell::Null), |date| whole(date.epoch_days()))
}

fn instant<'a>(time: Option<Timestamp>) -> Outcome<'a> {
    time.map_or(Ok(Cell::Null), |time| whole(time.epoch_micros()))
}

fn date_part(operands: &[Term], part: fn(Date) -> i32) -> Result<Term> {
    Ok(Term::function(vec![operands[0].cast(&Date32)?], Int32, move |dates| {
        let days = dates[0].as_primitive::<Date32Type>();
        Ok(Arc::new(days.unary::<_, Int32Type>(|days| part(Date::from_epoch_days(days)))))
    })
    .meaning(Meaning::Strict))
}

fn time_part(operands: &[Term], part: fn(Timestamp) -> u32) -> Result<Term> {
    // Text with an offset is first brought to UTC. A number is no time at all.
    let zone = (operands[0].data_type == Utf8View).then(|| "UTC".into());
    let stamp = operands[0].cast(&DataType::Timestamp(TimeUnit::Microsecond, zone))?;
    Ok(Term::function(vec![stamp], Int32, move |stamps| {
        let part = |micros| part(Timestamp::from_epoch_micros(micros)) as i32;
        Ok(Arc::new(
            stamps[0].as_primitive::<TimestampMicrosecondType>().unary::<_, Int32Type>(part),
        ))
    })
    .meaning(Meaning::Strict))
}

fn named_part(operands: &[Term]) -> Result<Term> {
    const SECONDS: DataType = Decimal128(8, 6);
    let name = operands[0].text().unwrap_or_default().to_ascii_lowercase();
    let function = match name.as_str() {
        "year" | "quarter" | "month" | "day" | "dayofweek" | "hour" | "minute" => &name,
        "week" => "weekofyear",
        "dow" => "dayofweek",
        "doy" => "dayofyear",
        "second" => {
            return Ok(Term::function(vec![Instant.convert(&operands[1])?], SECONDS, |x| {
                let seconds = exact(&x[0]).unary(|micros| micros.rem_euclid((60 * SECOND).into()));
                Ok(from_exact(&seconds, &SECONDS))
            }));
        }
        _ => {
            let message = "the part must be a constant: year, quarter, month, week, day, dow, \
                doy, hour, minute or second";
            return Err(Error::invalid_argument(message));
        }
    };
    bind(function, &operands[1..])
}

/// From 1 for Monday.
fn weekday(name: &str) -> Result<i32> {
    let is_named = |full: &&str| {
        [&full[..2], &full[..3], full].iter().any(|own| own.eq_ignore_ascii_case(name))
    };
    let number = super::date_pattern::WEEKDAYS.iter().position(is_named);
    let unknown = || Error::invalid_argument("this is no day of the week").with_value(name);
    number.map(|number| number as i32 + 1).ok_or_else(unknown)
}

fn next_day<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let ahead = *x.compiled(x.text(1), weekday)? - x.day(0).iso_weekday() as i32;
    day(x.day(0).checked_add_days((ahead - 1).rem_euclid(7) + 1))
}

fn zone(x: &Arguments) -> Result<Zone> {
    Ok(*x.compiled(x.text(1), str::parse::<Zone>)?)
}

fn make_date<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let [year, month, of_month] = [x.int(0), x.int(1), x.int(2)];
    match Date::from_ymd(year, month as u32, of_month as u32) {
        None => {
            Err(Error::data("there is no such date")
                .with_value(format!("{year}-{month}-{of_month}")))
        }
        date => day(date),
    }
}

/// The months since the year 0, and the microseconds since the month began.
fn month_and_rest(time: Timestamp) -> (i64, i64) {
    let rest = i64::from(time.day() - 1) * DAY + time.epoch_micros().rem_euclid(DAY);
    (i64::from(time.year()) * 12 + i64::from(time.month()), rest)
}

/// A part of a month is so many 31sts, unless both days are alike or both end their months.
fn months_between<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (end, start) = (x.instant(0), x.instant(1));
    let ((end_month, end_rest), (start_month, start_rest)) =
        (month_and_rest(end), month_and_rest(start));
    let is_last = |time: Timestamp| time.date().checked_last_day_of_month() == Some(time.date());
    let months = (end_month - start_month) as f64;
    if end.day() == start.day() || (is_last(end) && is_last(start)) {
        return double(months);
    }
    let seconds = end_rest / SECOND - start_rest / SECOND;
    let months = months + seconds as f64 / (31 * DAY / SECOND) as f64;
    double(if x.has(2) && !x.flag(2) { months } else { (months * 1e8 + 0.5).floor() / 1e8 })
}

fn add<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (count, time) = (x.long(1), x.instant(2));
    instant(match *x.compiled(x.text(0), Unit::named)? {
        Unit::Months(months) => (i32::try_from(count).ok())
            .and_then(|count| time.checked_add_months(count.checked_mul(months)?)),
        Unit::Week => time.checked_shift(count, 7 * DAY),
        Unit::Micros(micros) => time.checked_shift(count, micros),
    })
}

/// How many whole units pass from the first time to the second.
fn difference<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let (start, end) = (x.instant(1), x.instant(2));
    let micros = i128::from(end.epoch_micros()) - i128::from(start.epoch_micros());
    match *x.compiled(x.text(0), Unit::named)? {
        Unit::Months(length) => {
            let (start, end) = (month_and_rest(start), month_and_rest(end));
            let months = end.0 - start.0;
            let is_short = (end.1 - start.1).signum() == -months.signum();
            whole((months - if is_short { months.signum() } else { 0 }) / i64::from(length))
        }
        Unit::Week => whole(micros / i128::from(7 * DAY)),
        Unit::Micros(length) => whole(micros / i128::from(length)),
    }
}

fn truncate<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    instant(match *x.compiled(x.text(0), Unit::named)? {
        Unit::Micros(length) => x.instant(1).checked_trunc(length),
        unit => (unit.first_day(x.instant(1).date()))
            .and_then(|date| Timestamp::from_date_hms(date, 0, 0, 0)),
    })
}

fn from_seconds<'a>(x: &Arguments<'a>) -> Outcome<'a> {
    let micros = match x.decimal(0) {
        Some((digits, scale)) => rescale(digits, 6 - scale),
        None => Some(x.double(0) * SECOND as f64).filter(|it| !it.is_nan()).map(|it| it as i128),
    };
    micros.map_or(Ok(Cell::Null), whole)
}

fn print<'a>(x: &Arguments<'a>, time: Timestamp) -> Outcome<'a> {
    text(x.compiled(x.text_or(1, USUAL_PATTERN), DatePattern::to_print)?.print(time))
}

/// Text as a timestamp, by a pattern. A date or a timestamp needs none.
fn parsed(operands: &[Term], or_null: bool) -> Result<Term> {
    const STRICT: Function = rows("", &[Text, TO_PARSE], Instant, |x| match parse(x)? {
        None => {
            let message = format!("this is no time of the form `{}`", x.text_or(1, USUAL_PATTERN));
            Err(Error::data(message).with_value(x.text(0)))
        }
        time => instant(time),
    });
    const LENIENT: Function = rows("", &[Text, TO_PARSE], Instant, |x| instant(parse(x)?));
    match () {
        () if operands[0].data_type.is_temporal() => Instant.convert(&operands[0]),
        () if or_null => LENIENT.nullable().bind(operands),
        () => STRICT.fallible().bind(operands),
    }
}

fn parse(x: &Arguments) -> Result<Option<Timestamp>> {
    Ok(x.compiled(x.text_or(1, USUAL_PATTERN), DatePattern::to_parse)?.parse(x.text(0)))
}
