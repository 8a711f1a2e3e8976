//! What the values of a column show about its type and its spelling.

use std::ops::Range;

use arrow_schema::{DataType, TimeUnit};

use super::amounts::{self, Amount, Unit};
use super::dates::{self, DateOrder, Moment};
use super::numbers::{Mark, Number, is_special_float};
use super::short_dates::ShortDates;
use super::{Cells, Spelling, is_usual_null, plain};

/// How many values could be read only one way or only the other, and one that could be either.
#[derive(Clone, Debug, Default)]
pub(crate) struct Votes {
    pub(crate) counts: [u64; 2],
    pub(crate) undecided: Option<String>,
}

impl Votes {
    fn merge(&mut self, other: &Votes) {
        self.counts = [0, 1].map(|side| self.counts[side] + other.counts[side]);
        self.undecided = self.undecided.take().or_else(|| other.undecided.clone());
    }

    fn winner<T: Copy>(&self, sides: [T; 2]) -> Option<T> {
        (self.counts != [0, 0]).then(|| sides[usize::from(self.counts[1] > self.counts[0])])
    }

    pub(crate) fn is_split(&self) -> bool {
        self.counts.iter().all(|&count| count > 0)
    }
}

const BOOLEAN: u32 = 1;
const INTEGER: u32 = 1 << 1;
const FRACTION: u32 = 1 << 2;
const DATE: u32 = 1 << 3;
const TIME: u32 = 1 << 4;
const TEXT: u32 = 1 << 5;
/// A number with a currency, a percent sign or an accountant's negative.
const AMOUNT: u32 = 1 << 18;
const KINDS: u32 = BOOLEAN | INTEGER | FRACTION | DATE | TIME | TEXT | AMOUNT;
const OVER_I32: u32 = 1 << 6;
const OVER_I64: u32 = 1 << 7;
const OVER_F64: u32 = 1 << 8;
/// An exponent, a NaN or an infinity, which no decimal can stand for.
const APPROXIMATE: u32 = 1 << 9;
const SHORT_YEAR: u32 = 1 << 10;
/// Anything but the form that Rust itself would write.
const UNUSUAL: u32 = 1 << 11;
const DECIMAL_COMMA: u32 = 1 << 12;
const GROUPED: u32 = 1 << 13;
const YES: u32 = 1 << 14;
const NO: u32 = 1 << 15;
/// `1.234` and `1,234`, which are integers or not by what the decimal mark turns out to be.
const LONE_POINT: u32 = 1 << 16;
const LONE_COMMA: u32 = 1 << 17;
/// Such a value ends in a zero, or in anything but three of them.
const LONE_PADDED: u32 = 1 << 19;
const LONE_UNEVEN: u32 = 1 << 20;
/// An integer with no separator: from 1 to 999, and beyond.
const SHORT_INTEGER: u32 = 1 << 21;
const LONG_INTEGER: u32 = 1 << 22;
const ODD_EXPONENT: u32 = 1 << 23;
/// A fraction or an exponent as programs write them, beside which an odd exponent is a number too.
const PLAIN_FRACTION: u32 = 1 << 24;
const RARE_DATE: u32 = 1 << 25;

/// After this many values that are plainly text, a column has nothing more to show.
const ENOUGH_TEXT: u32 = 256;

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    seen: u32,
    texts: u32,
    whole_digits: usize,
    places: usize,
    /// Point against comma.
    pub(crate) marks: Votes,
    /// The mark of the file's other columns, if this one does not show its own.
    pub(super) assumed_mark: Option<Mark>,
    /// Day first against month first.
    pub(crate) orders: Votes,
    pub(super) short_dates: ShortDates,
    /// The first currency that occurred.
    pub(super) currency: Option<String>,
    /// Whether the first number other than zero had a percent sign.
    pub(super) is_percent: Option<bool>,
    /// The words for null that occurred.
    pub(crate) nulls: Vec<String>,
}

impl Evidence {
    pub(crate) fn observe(&mut self, text: &str) {
        self.observe_as(text, &Spelling::default());
    }

    /// Takes in a number or a boolean of a format that spells them in only one way.
    pub(crate) fn observe_literal(&mut self, text: &str) {
        self.observe_as(text, &Spelling { mark: Some(Mark::Point), ..Spelling::default() });
        self.seen &= !ODD_EXPONENT;
    }

    /// Takes in a value that is not stored as text, and so says nothing of how the others are spelled.
    #[cfg(feature = "excel")]
    pub(crate) fn observe_stored(&mut self, text: &str) {
        let spelled = (self.marks.counts, self.is_percent);
        self.observe_literal(text);
        (self.marks.counts, self.is_percent) = spelled;
    }

    /// Takes in a value, given what the user has `set` by hand.
    pub(crate) fn observe_as(&mut self, text: &str, set: &Spelling) {
        let text = text.trim();
        if text.is_empty() || self.is_settled() || set.nulls.iter().any(|null| null == text) {
            return;
        }
        let has_digits = text.bytes().any(|byte| byte.is_ascii_digit());
        let is = |word: &str| word.eq_ignore_ascii_case(text);
        if let Some(moment) = set.date_format.as_ref().and_then(|form| dates::formatted(text, form))
        {
            self.moment(moment, set);
        } else if has_digits && (self.number(text, set) || self.date(text, set)) {
        } else if is("true") || is("false") {
            self.seen |= BOOLEAN;
        } else if is("yes") || is("no") {
            self.seen |= BOOLEAN | UNUSUAL | if is("yes") { YES } else { NO };
        } else if is_special_float(text) {
            self.seen |= FRACTION | APPROXIMATE | UNUSUAL;
        } else if !set.nulls_are_given && is_usual_null(text) {
            self.null(text);
        } else if self.amount(text, set) {
            self.seen |= AMOUNT;
            self.texts += u32::from(!self.has_doubt());
        } else {
            self.seen |= TEXT;
            self.texts += 1;
        }
    }

    pub(crate) fn observe_cells(&mut self, cells: &Cells, set: &Spelling) {
        let text = cells.text.as_bytes();
        let is_plain = set.nulls.is_empty() && set.date_format.is_none();
        for &row in cells.rows {
            if self.is_settled() {
                return;
            }
            if !(is_plain && self.adds_nothing(text, cells.span(row))) {
                self.observe_as(&cells.get(row).0, set);
            }
        }
    }

    /// Whether a value is a plain one of a kind and size that has been seen, as nearly all are.
    #[inline]
    pub(crate) fn adds_nothing(&self, text: &[u8], span: Range<usize>) -> bool {
        let has = |flags: u32| self.seen & flags != 0;
        if !has(INTEGER | FRACTION) {
            return (has(DATE) && plain::date(text, span.clone()).is_some())
                || (has(TIME) && plain::timestamp(text, span).is_some());
        }
        let long = || {
            let (value, places) = plain::exact_float(text.get(span.clone())?)?;
            Some((value < 0.0, 0, places))
        };
        let Some((negative, size, places)) = plain::decimal(text, span.clone(), b'.').or_else(long)
        else {
            return false;
        };
        let whole_digits = span.len() - usize::from(negative) - places - usize::from(places > 0);
        let is_known = match places {
            0 => {
                has(INTEGER)
                    && (size == 0 || has(if size < 1000 { SHORT_INTEGER } else { LONG_INTEGER }))
                    && (size <= i32::MAX as u64 || has(OVER_I32))
                    && text[span.end - 1] != b'.'
            }
            _ => {
                has(PLAIN_FRACTION)
                    && self.marks.counts[0] > 0
                    && self.marks.counts[1] == 0
                    && places <= self.places
            }
        };
        is_known && whole_digits <= self.whole_digits && !plain::has_leading_zero(text, span)
    }

    /// Whether a value could be read in two ways, and none has shown which is meant.
    pub(crate) fn has_doubt(&self) -> bool {
        (self.marks.undecided.is_some() && !self.has_votes()) || self.has_date_doubt()
    }

    pub(crate) fn has_date_doubt(&self) -> bool {
        (self.orders.undecided.is_some() && !self.has_votes()) || self.short_dates.doubt().is_some()
    }

    /// Whether some values can be read only one way, and some only the other.
    pub(crate) fn is_split(&self) -> bool {
        self.marks.is_split() || self.orders.is_split()
    }

    pub(crate) fn has_votes(&self) -> bool {
        self.mark().is_some() || (self.date_order().is_some() && self.short_dates.doubt().is_none())
    }

    fn is_settled(&self) -> bool {
        self.texts >= ENOUGH_TEXT
    }

    fn null(&mut self, word: &str) {
        if !self.nulls.iter().any(|null| null == word) {
            self.nulls.push(word.to_owned());
        }
    }

    fn number(&mut self, text: &str, set: &Spelling) -> bool {
        let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
        if unsigned.first().is_some_and(u8::is_ascii_alphabetic) {
            return false;
        }
        if matches!(unsigned, [b'1'..=b'9', ..] | [b'0'])
            && unsigned.len() <= 9
            && unsigned.iter().all(u8::is_ascii_digit)
        {
            self.seen |= INTEGER;
            if unsigned != b"0" {
                self.seen |= if unsigned.len() <= 3 { SHORT_INTEGER } else { LONG_INTEGER };
                self.is_percent.get_or_insert(false);
            }
            self.whole_digits = self.whole_digits.max(unsigned.len());
            return true;
        }
        let with = |mark| {
            set.mark.is_none_or(|set| set == mark).then(|| Number::parse(text, mark)).flatten()
        };
        let number = match (with(Mark::Point), with(Mark::Comma)) {
            (None, None) => return false,
            (Some(point), Some(comma)) if point == comma => point,
            (Some(point), Some(comma)) => {
                self.marks.undecided.get_or_insert_with(|| text.to_owned());
                self.whole_digits = self.whole_digits.max(6);
                self.places = self.places.max(3);
                let has_point = point.fraction.is_some();
                self.seen |= if has_point { LONE_POINT } else { LONE_COMMA }
                    | flag(text.ends_with('0'), LONE_PADDED)
                    | flag(!text.ends_with("000"), LONE_UNEVEN);
                if has_point { comma } else { point }
            }
            (Some(point), None) => {
                self.marks.counts[0] += 1;
                point
            }
            (None, Some(comma)) => {
                self.marks.counts[1] += 1;
                self.seen |= UNUSUAL | flag(comma.fraction.is_some(), DECIMAL_COMMA);
                comma
            }
        };
        let whole = (number.fraction.is_none() && number.exponent.is_none())
            .then(|| number.scaled(0).unwrap_or(i128::MAX));
        if self.is_percent.is_none() && !number.is_zero() {
            self.is_percent = Some(false);
        }
        self.seen |= flag(number.is_code(), TEXT)
            | flag(number.has_odd_exponent, ODD_EXPONENT)
            | flag(whole.is_none() && !number.has_odd_exponent, PLAIN_FRACTION)
            | flag(whole.is_some() && !number.is_grouped() && text.len() > 9, LONG_INTEGER)
            | if whole.is_some() { INTEGER } else { FRACTION }
            | flag(whole.is_some_and(|whole| i32::try_from(whole).is_err()), OVER_I32)
            | flag(whole.is_some_and(|whole| i64::try_from(whole).is_err()), OVER_I64)
            | flag(!number.fits_float(), OVER_F64)
            | flag(number.exponent.is_some(), APPROXIMATE)
            | flag(
                number.is_grouped()
                    && Number::parse(text, Mark::Point).is_none_or(|point| point.is_grouped()),
                UNUSUAL | GROUPED,
            );
        self.whole_digits = self.whole_digits.max(number.whole_digits());
        self.places = self.places.max(number.fraction.map_or(0, str::len));
        true
    }

    fn amount(&mut self, text: &str, set: &Spelling) -> bool {
        let Some(amount) = Amount::parse(text, set.currency.as_deref()) else {
            return amounts::is_dash(text);
        };
        let was_unknown = self.is_percent.is_none();
        if !self.number(amount.digits, set) {
            return false;
        }
        match amount.unit {
            Some(Unit::Percent) if was_unknown => self.is_percent = Some(true),
            Some(Unit::Currency(name)) if self.currency.is_none() => {
                self.currency = Some(name.into())
            }
            _ => {}
        }
        let is_lone = self.marks.undecided.as_deref() == Some(amount.digits);
        if is_lone && amount.has_decimal_point() && amount.digits.contains(',') {
            self.marks.counts[0] += 1;
        }
        true
    }

    fn date(&mut self, text: &str, set: &Spelling) -> bool {
        if plain::date(text.as_bytes(), 0..text.len()).is_some() {
            self.seen |= DATE;
            return true;
        }
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
        let moment = match orders.map(|order| dates::parse(text, set.date_order.unwrap_or(order))) {
            [None, None] => return false,
            [Some(one), Some(other)] if one == other => one,

            [Some(one), Some(_)] if !dates::is_dotted(text) => {
                self.orders.undecided.get_or_insert_with(|| text.to_owned());
                one
            }
            [Some(day_first), _] => {
                self.orders.counts[0] += 1;
                day_first
            }
            [None, Some(month_first)] => {
                self.orders.counts[1] += 1;
                month_first
            }
        };
        if moment.has_short_year && set.date_order.is_none() {
            self.short_dates.observe(text, moment);
        }
        let is_iso = text.as_bytes().get(4) == Some(&b'-') && !dates::is_dashed(text);
        self.seen |= flag(!is_iso, UNUSUAL);
        self.moment(moment, set);
        true
    }

    fn moment(&mut self, moment: Moment, set: &Spelling) {
        let has_nanoseconds = moment.time.is_some_and(|nanos| nanos % 1000 != 0);
        self.seen |= if moment.time.is_some() { TIME } else { DATE }
            | flag(has_nanoseconds && !set.truncate_nanoseconds, TEXT)
            | flag(moment.is_rare, RARE_DATE)
            | flag(moment.has_short_year, SHORT_YEAR);
    }

    pub(crate) fn merge(&mut self, other: &Evidence) {
        self.seen |= other.seen;
        self.texts = self.texts.saturating_add(other.texts);
        self.whole_digits = self.whole_digits.max(other.whole_digits);
        self.places = self.places.max(other.places);
        self.marks.merge(&other.marks);
        self.assumed_mark = self.assumed_mark.or(other.assumed_mark);
        self.orders.merge(&other.orders);
        self.short_dates.merge(&other.short_dates);
        self.currency = self.currency.take().or_else(|| other.currency.clone());
        self.is_percent = self.is_percent.or(other.is_percent);
        other.nulls.iter().for_each(|null| self.null(null));
    }

    pub(crate) fn mark(&self) -> Option<Mark> {
        self.marks.winner([Mark::Point, Mark::Comma])
    }

    pub(crate) fn date_order(&self) -> Option<DateOrder> {
        self.orders.winner([DateOrder::DayFirst, DateOrder::MonthFirst])
    }

    pub(crate) fn has_values(&self) -> bool {
        self.seen != 0
    }

    pub(crate) fn has_short_years(&self) -> bool {
        self.seen & SHORT_YEAR != 0
    }

    pub(crate) fn has_grouped_digits(&self) -> bool {
        self.seen & GROUPED != 0
    }

    /// Whether its integers have no separator up to 999, and none goes without one beyond that.
    pub(super) fn has_only_short_integers(&self) -> bool {
        self.seen & (SHORT_INTEGER | LONG_INTEGER) == SHORT_INTEGER
    }

    /// Whether `1,230` stands beside `997`. What pads a fraction with zeros would have padded both.
    pub(super) fn shows_thousands_commas(&self) -> bool {
        let lone = self.seen & (LONE_POINT | LONE_COMMA | LONE_PADDED);
        lone == LONE_COMMA | LONE_PADDED && self.has_only_short_integers()
    }

    /// Whether a value such as `1,234` is whole only if it is thousands, as `1,000` is either way.
    pub(super) fn has_uneven_thousands(&self) -> bool {
        self.seen & LONE_UNEVEN != 0
    }

    /// Whether only dots between groups of digits speak for a decimal comma, as in an IP address.
    pub(crate) fn has_only_dotted_groups(&self) -> bool {
        self.marks.counts[1] > 0 && self.seen & DECIMAL_COMMA == 0
    }

    /// Whether every value is in the one form that needs no guess.
    pub(crate) fn is_plain(&self) -> bool {
        self.seen & UNUSUAL == 0
            && self.nulls.is_empty()
            && !self.marks.undecided.as_ref().is_some_and(|value| value.contains(','))
    }

    /// Whether its values are numbers, amounts, dates or booleans, and so unlike a column's name.
    pub(crate) fn is_typed(&self) -> bool {
        self.seen & KINDS & !(INTEGER | FRACTION) == AMOUNT
            || self.data_type(true) != DataType::Utf8View
    }

    /// The type to infer, which is text wherever the values could be codes or be read otherwise.
    pub(crate) fn inferred_type(&self, is_complete: bool) -> DataType {
        let could_be_text = self.seen & (ODD_EXPONENT | PLAIN_FRACTION) == ODD_EXPONENT
            || self.seen & RARE_DATE != 0
            || self.short_dates.could_be_codes()
            || self.short_dates.doubt().is_some();
        if could_be_text { DataType::Utf8View } else { self.data_type(is_complete) }
    }

    /// The narrowest type that holds every value. `is_complete` says that none went unseen.
    fn data_type(&self, is_complete: bool) -> DataType {
        let fractional = match self.mark().or(self.assumed_mark) {
            Some(Mark::Point) => LONE_POINT,
            Some(Mark::Comma) => LONE_COMMA,
            None => LONE_POINT | LONE_COMMA,
        };
        let seen = self.seen | flag(self.seen & fractional != 0, FRACTION);
        let has = |flags: u32| seen & flags != 0;
        let kinds = seen & KINDS;
        let only = |allowed: u32| kinds != 0 && kinds & !allowed == 0;
        match () {
            () if self.is_split() => DataType::Utf8View,
            () if only(BOOLEAN) && has(YES) == has(NO) => DataType::Boolean,
            () if only(DATE) => DataType::Date32,
            () if only(DATE | TIME) => {
                DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()))
            }
            () if only(INTEGER) && !has(OVER_I32) && is_complete => DataType::Int32,
            () if only(INTEGER) && !has(OVER_I64) => DataType::Int64,
            () if !only(INTEGER | FRACTION) => DataType::Utf8View,
            () if has(FRACTION) && !has(OVER_F64) => DataType::Float64,
            () if !has(APPROXIMATE) && self.whole_digits + self.places <= 38 => {
                DataType::Decimal128(38, self.places as i8)
            }
            () => DataType::Utf8View,
        }
    }
}

fn flag(condition: bool, flags: u32) -> u32 {
    if condition { flags } else { 0 }
}
